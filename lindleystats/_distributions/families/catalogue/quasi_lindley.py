"""The quasi Lindley distribution."""

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed
from ..kernels.kernel import Kernel
from ..kernels.two_gammas import Lindley


class QuasiLindleyFamily(Family):
    r"""The quasi Lindley distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.
    alpha : float
        The odds of the exponential component against the gamma(2), non-negative.

    Notes
    -----
    The density is

    .. math:: f(x) = \frac{\theta (\alpha + \theta x)}{1 + \alpha} e^{-\theta x}, \qquad x \ge 0,

    which is ``two_param_lindley(theta, theta / alpha)``, and a gamma(2) at ``alpha=0``. Some
    sources allow `alpha` down to -1, for which the density goes negative.

    References
    ----------
    Shanker, R. and Mishra, A. (2013). A quasi Lindley distribution. African Journal of Mathematics
    and Computer Science Research, 6, 64-71. As cited by the R package LindleyR.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.quasi_lindley.mean(theta=0.5, alpha=[0, 1, 3]).round(4)
    array([4. , 3. , 2.5])
    """

    _shapes = (Parameter("theta"), Parameter("alpha", inclusive=(True, False)))
    _few_peaks = True
    _absorb_scale = ("theta",)
    _same_model_as = "two_param_lindley"

    def _kernel(self, theta: Real, alpha: Real) -> Kernel:
        return Lindley.with_odds(theta, alpha, 1.0)

    def _links(self, unit: Real, fixed: Fixed, theta: Real, alpha: Real) -> dict[str, Link]:
        return {"theta": Link(1 / unit)}


quasi_lindley = QuasiLindleyFamily(name="quasi_lindley")

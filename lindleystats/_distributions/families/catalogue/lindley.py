"""The Lindley distribution."""

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed, Lifetimes
from ..kernels.kernel import Kernel
from ..kernels.two_gammas import Lindley
from ._rates import estimate_rate


class LindleyFamily(Family):
    r"""The Lindley distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.

    Notes
    -----
    The density (Lindley, 1958) is

    .. math:: f(x) = \frac{\theta^2}{1 + \theta} (1 + x) e^{-\theta x}, \qquad x \ge 0,

    a mixture of an exponential and a gamma(2). The hazard increases. `theta` sets the weights as
    well as the rate, so it is not the reciprocal of `scale`.

    References
    ----------
    Lindley, D. V. (1958). Fiducial distributions and Bayes' theorem. Journal of the Royal
    Statistical Society, Series B, 20, 102-107. As cited by the R package LindleyR.

    Examples
    --------
    >>> import lindleystats as ls
    >>> X = ls.lindley(theta=1.5)
    >>> X.sf([0, 1, 2]).round(4)
    array([1.    , 0.357 , 0.1095])
    >>> X.isf(1e-20).round(4).item()
    32.719
    """

    _shapes = (Parameter("theta"),)

    def _kernel(self, theta: Real) -> Kernel:
        return Lindley.standard(theta)

    def _links(self, unit: Real, fixed: Fixed, theta: Real) -> dict[str, Link]:
        return {"theta": Link(1 / unit)}

    def _estimate(self, lives: Lifetimes, fixed: Fixed) -> dict[str, Real] | None:
        return {"theta": estimate_rate(lives)}


lindley = LindleyFamily(name="lindley")

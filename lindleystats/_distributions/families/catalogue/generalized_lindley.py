"""The generalized Lindley distribution."""

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed
from ..kernels.kernel import Kernel
from ..kernels.two_gammas import TwoGammas


class GeneralizedLindleyFamily(Family):
    r"""The generalized Lindley distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.
    alpha : float
        The shape, positive.
    beta : float
        The weight of the second component against `theta`, non-negative.

    Notes
    -----
    The density is

    .. math:: f(x) = \frac{\theta^2 (\theta x)^{\alpha - 1} (\alpha + \beta x) e^{-\theta x}}
        {(\theta + \beta) \Gamma(\alpha + 1)}, \qquad x > 0,

    a mixture of a gamma(`alpha`) and a gamma(`alpha` + 1). It is the gamma at ``beta=0``, and
    `weighted_lindley` at ``beta=alpha``.

    References
    ----------
    Zakerzadeh, H. and Dolati, A. (2009). Generalized Lindley distribution. Journal of Mathematical
    Extension, 3, 13-25. As cited by the R package LindleyR.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.generalized_lindley.mean(theta=1, alpha=2, beta=[0, 1, 3]).round(4)
    array([2.  , 2.5 , 2.75])
    """

    _shapes = (Parameter("theta"), Parameter("alpha"), Parameter("beta", inclusive=(True, False)))
    _special_cases = ({"alpha": 1}, {"beta": 0})
    _few_peaks = True
    _absorb_scale = ("theta", "beta")

    def _kernel(self, theta: Real, alpha: Real, beta: Real) -> Kernel:
        return TwoGammas.with_odds(theta, theta, beta, a=alpha)

    def _links(
        self, unit: Real, fixed: Fixed, theta: Real, alpha: Real, beta: Real
    ) -> dict[str, Link]:
        return {"theta": Link((1 + alpha) / unit), "beta": Link(theta)}


generalized_lindley = GeneralizedLindleyFamily(name="generalized_lindley")

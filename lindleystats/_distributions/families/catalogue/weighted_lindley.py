"""The Lindley density, weighted by a power of x."""

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed
from ..kernels.kernel import Kernel
from ..kernels.two_gammas import TwoGammas


class WeightedLindleyFamily(Family):
    r"""The weighted Lindley distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.
    alpha : float
        The shape, positive.

    Notes
    -----
    The density (Ghitany, Alqallaf, Al-Mutairi and Husain, 2011) is

    .. math:: f(x) = \frac{\theta^{\alpha + 1}}{(\theta + \alpha) \Gamma(\alpha)}
        x^{\alpha - 1} (1 + x) e^{-\theta x}, \qquad x > 0,

    a mixture of a gamma(`alpha`) and a gamma(`alpha` + 1). The hazard is a bathtub for
    ``alpha < 1``, and otherwise increases.

    References
    ----------
    Ghitany, M. E., Alqallaf, F., Al-Mutairi, D. K. and Husain, H. A. (2011). A two-parameter
    weighted Lindley distribution and its applications to survival data. Mathematics and Computers
    in Simulation, 81, 1190-1201. As cited by the R package LindleyR.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.weighted_lindley.hazard([0.01, 1, 100], theta=1, alpha=0.5).round(4)
    array([4.067 , 0.936 , 0.9951])
    """

    _shapes = (Parameter("theta"), Parameter("alpha"))
    _special_cases = ({"alpha": 1},)
    _few_peaks = True

    def _kernel(self, theta: Real, alpha: Real) -> Kernel:
        return TwoGammas.with_odds(theta, theta, alpha, a=alpha)

    def _links(self, unit: Real, fixed: Fixed, theta: Real, alpha: Real) -> dict[str, Link]:
        return {"theta": Link((1 + alpha) / unit)}


weighted_lindley = WeightedLindleyFamily(name="weighted_lindley")

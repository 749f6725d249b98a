"""The new weighted Lindley distribution."""

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed
from ..kernels.damped import Damped
from ..kernels.kernel import Kernel


class NewWeightedLindleyFamily(Family):
    r"""The new weighted Lindley distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.
    alpha : float
        How soon the weight rises from 0 to 1, positive.

    Notes
    -----
    The density (Asgharzadeh, Bakouch, Nadarajah and Sharafi, 2016) is

    .. math:: f(x) = \frac{\theta^2 (1 + \alpha)^2}{\alpha (\alpha\theta + \alpha + \theta + 2)}
        (1 + x) (1 - e^{-\theta \alpha x}) e^{-\theta x}, \qquad x \ge 0.

    It tends to `lindley` as `alpha` grows.

    References
    ----------
    Asgharzadeh, A., Bakouch, H. S., Nadarajah, S. and Sharafi, F. (2016). A new weighted Lindley
    distribution with application. Brazilian Journal of Probability and Statistics, 30, 1-27. As
    cited by the R package LindleyR.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.new_weighted_lindley.pdf([0, 1, 2], theta=1.2, alpha=2.3).round(4)
    array([0.    , 0.4658, 0.2237])
    """

    _shapes = (Parameter("theta"), Parameter("alpha"))
    _few_peaks = True

    def _kernel(self, theta: Real, alpha: Real) -> Kernel:
        return Damped(theta, alpha, w=theta / (1 + theta), v=1 / (1 + theta))

    def _links(self, unit: Real, fixed: Fixed, theta: Real, alpha: Real) -> dict[str, Link]:
        return {"theta": Link(2 / unit)}


new_weighted_lindley = NewWeightedLindleyFamily(name="new_weighted_lindley")

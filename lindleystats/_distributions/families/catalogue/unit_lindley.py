"""The unit-Lindley distribution."""

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ..base import Family
from ..hints import Fixed
from ..kernels.kernel import Kernel
from ..makers import UNIT
from .lindley import lindley


class UnitLindleyFamily(Family):
    r"""The unit-Lindley distribution, for proportions.

    Parameters
    ----------
    theta : float
        The rate of the odds, positive.

    Notes
    -----
    It is ``generate.unit(lindley)``: the odds :math:`X / (1 - X)` follow ``lindley(theta)``.

    .. math:: f(x) = \frac{\theta^2}{1 + \theta} (1 - x)^{-3} e^{-\theta x / (1 - x)},
        \qquad 0 \le x < 1.

    References
    ----------
    Mazucheli, J., Menezes, A. F. B. and Chakraborty, S. (2019). On the one parameter unit-Lindley
    distribution and its associated regression model for proportion data. Journal of Applied
    Statistics, 46, 700-714. Cited at second hand.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.unit_lindley.mean(theta=[1, 3]).round(6)
    array([0.5 , 0.25])
    """

    _shapes = lindley._shapes

    def _kernel(self, theta: Real) -> Kernel:
        return UNIT.kernel(lindley._kernel(theta))

    def _links(self, unit: Real, fixed: Fixed, theta: Real) -> dict[str, Link]:
        return lindley._links(UNIT.to_base(unit), fixed, theta)


unit_lindley = UnitLindleyFamily(b=1.0, name="unit_lindley")

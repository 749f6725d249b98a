"""The xgamma distribution."""

from ...._core.aliases import Real
from ..polynomial import PolynomialExponential


class XgammaFamily(PolynomialExponential):
    r"""The xgamma distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.

    Notes
    -----
    The density is

    .. math:: f(x) = \frac{\theta^2}{1 + \theta} (1 + \theta x^2 / 2) e^{-\theta x}, \qquad x \ge 0,

    a mixture of gammas of one rate.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.xgamma.hazard([0, 1, 100], theta=1.5).round(4)
    array([0.9   , 0.7683, 1.4801])
    """

    def _coefficients(self, theta: Real) -> tuple[Real, ...]:
        return 1.0, 0.0, theta / 2


xgamma = XgammaFamily(name="xgamma")

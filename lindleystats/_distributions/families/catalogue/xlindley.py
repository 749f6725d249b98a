"""The XLindley distribution."""

from ...._core.aliases import Real
from ..polynomial import PolynomialExponential


class XLindleyFamily(PolynomialExponential):
    r"""The XLindley distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.

    Notes
    -----
    The density is

    .. math:: f(x) = \frac{\theta^2}{(1 + \theta)^2} (2 + \theta + x) e^{-\theta x}, \qquad x \ge 0,

    a mixture of gammas of one rate.

    References
    ----------
    Chouia, S. and Zeghdoudi, H. (2021). The XLindley distribution: properties and application.
    Journal of Statistical Theory and Applications, 20, 318-327. Cited at second hand.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.xlindley.hazard([0, 1, 100], theta=1.5).round(4)
    array([1.26  , 1.3065, 1.4904])
    """

    def _coefficients(self, theta: Real) -> tuple[Real, ...]:
        return 2 + theta, 1.0


xlindley = XLindleyFamily(name="xlindley")

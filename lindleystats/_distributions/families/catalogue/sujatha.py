"""The Sujatha distribution."""

from ...._core.aliases import Real
from ..polynomial import PolynomialExponential


class SujathaFamily(PolynomialExponential):
    r"""The Sujatha distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.

    Notes
    -----
    The density is

    .. math:: f(x) = \frac{\theta^3}{\theta^2 + \theta + 2} (1 + x + x^2) e^{-\theta x},
        \qquad x \ge 0,

    a mixture of gammas of one rate.

    References
    ----------
    Shanker, R. (2016). Sujatha distribution and its applications. Statistics in Transition New
    Series, 17, 391-410. As cited by the R package SujathaDist.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.sujatha.hazard([0, 1, 100], theta=1.5).round(4)
    array([0.587 , 0.7642, 1.4802])
    """

    def _coefficients(self, theta: Real) -> tuple[Real, ...]:
        return 1.0, 1.0, 1.0


sujatha = SujathaFamily(name="sujatha")

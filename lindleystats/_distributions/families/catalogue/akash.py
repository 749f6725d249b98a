"""The Akash distribution."""

from ...._core.aliases import Real
from ..polynomial import PolynomialExponential


class AkashFamily(PolynomialExponential):
    r"""The Akash distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.

    Notes
    -----
    The density is

    .. math:: f(x) = \frac{\theta^3}{\theta^2 + 2} (1 + x^2) e^{-\theta x}, \qquad x \ge 0,

    a mixture of gammas of one rate.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.akash.hazard([0, 1, 100], theta=1.5).round(4)
    array([0.7941, 0.7105, 1.4801])
    """

    def _coefficients(self, theta: Real) -> tuple[Real, ...]:
        return 1.0, 0.0, 1.0


akash = AkashFamily(name="akash")

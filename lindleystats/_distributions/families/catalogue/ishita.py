"""The Ishita distribution."""

from ...._core.aliases import Real
from ..polynomial import PolynomialExponential


class IshitaFamily(PolynomialExponential):
    r"""The Ishita distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.

    Notes
    -----
    The density is

    .. math:: f(x) = \frac{\theta^3}{\theta^3 + 2} (\theta + x^2) e^{-\theta x}, \qquad x \ge 0,

    a mixture of gammas of one rate.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.ishita.hazard([0, 1, 100], theta=1.5).round(4)
    array([0.9419, 0.7941, 1.4801])
    """

    def _coefficients(self, theta: Real) -> tuple[Real, ...]:
        return theta, 0.0, 1.0


ishita = IshitaFamily(name="ishita")

"""The Shanker distribution."""

from ...._core.aliases import Real
from ..polynomial import PolynomialExponential


class ShankerFamily(PolynomialExponential):
    r"""The Shanker distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.

    Notes
    -----
    The density is

    .. math:: f(x) = \frac{\theta^2}{\theta^2 + 1} (\theta + x) e^{-\theta x}, \qquad x \ge 0,

    a mixture of gammas of one rate.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.shanker.hazard([0, 1, 100], theta=1.5).round(4)
    array([1.0385, 1.1842, 1.4902])
    """

    def _coefficients(self, theta: Real) -> tuple[Real, ...]:
        return theta, 1.0


shanker = ShankerFamily(name="shanker")

"""Clayton's, Gumbel's and Frank's copulas, rearranged so that no terms cancel in either tail."""

import numpy as np
from scipy import special

from .._core.aliases import Real
from .._core.numerics.logarithms import Tails, log_exprel
from .._core.scipy_shims.generators import Parameter
from .._distributions.copula import Copula, CopulaFamily

_AS_INDEPENDENT = 1e-20  # stands in for a Clayton parameter of 0, where the formulas divide by it
_FRANK_SERIES = [-1 / 2721600, 1 / 52920, -1 / 900, 1 / 9]  # of tau / theta, in theta**2
_NEGATIVE = " For negative dependence, use .rotated(90) or .rotated(270)."


class Clayton(CopulaFamily):
    r"""Clayton's copula, in which low values come together.

    Parameters
    ----------
    theta : float or array_like
        Not negative; 0 is independence.

    Notes
    -----
    .. math:: C(u, v) = (u^{-\theta} + v^{-\theta} - 1)^{-1/\theta}

    References
    ----------
    Nelsen, R. B. (2006). An Introduction to Copulas. Springer, New York. As cited by the R package
    copula.

    Examples
    --------
    >>> import lindleystats as ls
    >>> C = ls.copulas.clayton(2)
    >>> round(C.tau, 4), round(ls.stress_strength(ls.lindley(0.5), ls.lindley(2), copula=C), 4)
    (0.5, 0.9853)
    """

    _name = "clayton"
    _parameters = (Parameter("theta", inclusive=(True, False)),)
    _starts = ((0.2,), (1.0,), (5.0,))
    _remedy = _NEGATIVE
    _independent_at_an_edge = True

    def __call__(self, theta: Real) -> Copula:
        return self._freeze(theta)

    def _excess(self, u: Tails, v: Tails, theta: Real) -> tuple[Real, Real]:
        """log(1 + v**theta (u**-theta - 1)), and that over theta."""
        theta = np.maximum(theta, _AS_INDEPENDENT)
        log = theta * (v.lower - u.lower) + np.log(-u.lower * special.exprel(theta * u.lower))
        excess = np.logaddexp(0, log + np.log(theta))
        return excess, np.where(excess < 1e-17, np.exp(log), excess / theta)

    def _conditional(self, u: Tails, v: Tails, theta: Real) -> Tails:
        return Tails.from_log(-sum(self._excess(u, v, theta)))

    def _log_density(self, u: Tails, v: Tails, theta: Real) -> Real:
        excess, scaled = self._excess(u, v, theta)
        return np.log1p(theta) - u.lower + theta * (v.lower - u.lower) - 2 * excess - scaled

    def _tau(self, theta: Real) -> Real:
        return theta / (theta + 2)


class Gumbel(CopulaFamily):
    r"""Gumbel's copula, in which high values come together.

    Parameters
    ----------
    theta : float or array_like
        At least 1, which is independence.

    Notes
    -----
    .. math:: C(u, v) = \exp\left(-[(-\log u)^\theta + (-\log v)^\theta]^{1/\theta}\right)

    References
    ----------
    Nelsen, R. B. (2006). An Introduction to Copulas. Springer, New York. As cited by the R package
    copula.

    Examples
    --------
    >>> import lindleystats as ls
    >>> C = ls.copulas.gumbel(2)
    >>> round(C.tau, 4), round(ls.stress_strength(ls.lindley(0.5), ls.lindley(2), copula=C), 4)
    (0.5, 0.9629)
    """

    _name = "gumbel"
    _parameters = (Parameter("theta", (1.0, np.inf), (True, False)),)
    _starts = ((1.1,), (1.5,), (4.0,))
    _remedy = _NEGATIVE
    _independent_at_an_edge = True

    def __call__(self, theta: Real) -> Copula:
        return self._freeze(theta)

    def _terms(self, u: Tails, v: Tails, theta: Real) -> tuple[Real, Real, Real]:
        """With a = -log u, b = -log v and A = -log C: log(a / b), log(A / b) and A."""
        log_b = np.log(-v.lower)
        ratio = np.log(-u.lower) - log_b
        growth = np.logaddexp(0, theta * ratio) / theta
        return ratio, growth, np.exp(log_b + growth)

    def _conditional(self, u: Tails, v: Tails, theta: Real) -> Tails:
        _, growth, total = self._terms(u, v, theta)
        return Tails.from_log(total * np.expm1(-growth) - (theta - 1) * growth)

    def _log_density(self, u: Tails, v: Tails, theta: Real) -> Real:
        ratio, growth, total = self._terms(u, v, theta)
        powers = (theta - 1) * (ratio - 2 * growth) + np.log1p((theta - 1) / total)
        return total * np.expm1(-growth) - u.lower + powers

    def _tau(self, theta: Real) -> Real:
        return (theta - 1) / theta


class Frank(CopulaFamily):
    r"""Frank's copula, whose dependence fades in both tails.

    Parameters
    ----------
    theta : float or array_like
        Of either sign; 0 is independence.

    Notes
    -----
    .. math:: C(u, v) = -\frac{1}{\theta} \log\left(1 +
        \frac{(e^{-\theta u} - 1)(e^{-\theta v} - 1)}{e^{-\theta} - 1}\right)

    References
    ----------
    Nelsen, R. B. (2006). An Introduction to Copulas. Springer, New York. As cited by the R package
    copula.

    Examples
    --------
    >>> import lindleystats as ls
    >>> C = ls.copulas.frank(-5)
    >>> round(C.tau, 4), round(ls.stress_strength(ls.lindley(0.5), ls.lindley(2), copula=C), 4)
    (-0.4567, 0.8085)
    """

    _name = "frank"
    _bounded = True
    _parameters = (Parameter("theta", (-np.inf, np.inf)),)
    _starts = ((-10.0,), (-2.0,), (2.0,), (10.0,))

    def __call__(self, theta: Real) -> Copula:
        return self._freeze(theta)

    def _factors(self, u: Tails, theta: Real) -> list[Real]:
        """log((1 - exp(-theta p)) / theta), for p = u and p = 1 - u."""
        return [log + log_exprel(-theta * np.exp(log)) for log in u]

    def _conditional(self, u: Tails, v: Tails, theta: Real) -> Tails:
        lower, upper = self._factors(u, theta)
        return Tails.from_log_odds(theta * (np.exp(u.lower) - np.exp(v.lower)) + lower - upper)

    def _log_density(self, u: Tails, v: Tails, theta: Real) -> Real:
        slope_of_log_odds = log_exprel(-theta) - sum(self._factors(u, theta))
        return sum(self._conditional(u, v, theta)) + slope_of_log_odds

    def _tau(self, theta: Real) -> Real:
        size = np.abs(theta)
        rest = -np.expm1(-size)
        debye = (np.pi**2 / 6 + size * np.log(rest) - special.spence(rest)) / size
        series = theta * np.polyval(_FRANK_SERIES, size**2)  # near 0 the formula cancels
        return np.where(size < 0.2, series, np.sign(theta) * (1 - 4 * (1 - debye) / size))


clayton, gumbel, frank = Clayton(), Gumbel(), Frank()

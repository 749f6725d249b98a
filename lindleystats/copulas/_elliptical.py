"""The copulas of the bivariate normal and t distributions."""

from typing import Any

import numpy as np
from scipy import special

from .._core.aliases import Real
from .._core.numerics.logarithms import LOG_LARGE, Tails
from .._core.numerics.roots import increasing_root
from .._core.scipy_shims.generators import Parameter
from .._distributions.copula import Copula, CopulaFamily

_RHO = Parameter("rho", (-1.0, 1.0))
_PERFECT = " ls.failure_bounds covers every dependence, perfect ones too."
_POWER_LAW = 18.0  # the logarithm of t / sqrt(df) beyond which a tail is a power to the last digit
_AS_NORMAL = 1e16  # degrees of freedom that stand in for any more


def _spread(rho: Real) -> Real:
    """The standard deviation of one normal score, given the other."""
    return np.sqrt((1 - rho) * (1 + rho))


def _normal_score(u: Tails) -> Real:
    return special.ndtri_exp(np.minimum(*u)) * np.where(u.lower < u.upper, 1, -1)


def _symmetric(log_smaller: Real, score: Real) -> Tails:
    """The tails at a score of a symmetric distribution, from the smaller one."""
    tails = Tails.from_log(log_smaller)
    return tails.where(score < 0, tails.swapped())


def _normal_tails(z: Real) -> Tails:
    return _symmetric(special.log_ndtr(-np.abs(z)), z)


def _normal_pair(rng: Any, size: tuple[int, ...], rho: Real) -> tuple[Real, Real]:
    own, shared = rng.standard_normal((2, *size))
    return rho * shared + _spread(rho) * own, shared


class Gaussian(CopulaFamily):
    r"""The copula of the bivariate normal distribution.

    Parameters
    ----------
    rho : float or array_like
        The correlation of the normal scores, between -1 and 1; 0 is independence.

    Notes
    -----
    Two normals, or two lognormals, have a closed form for R under it.

    References
    ----------
    Nelsen, R. B. (2006). An Introduction to Copulas. Springer, New York. As cited by the R package
    copula.

    Examples
    --------
    >>> import lindleystats as ls
    >>> C = ls.copulas.gaussian(-0.5)
    >>> round(C.tau, 4), round(ls.stress_strength(ls.lindley(0.5), ls.lindley(2), copula=C), 4)
    (-0.3333, 0.8291)
    """

    _name = "gaussian"
    _parameters = (_RHO,)
    _starts = ((-0.8,), (-0.3,), (0.3,), (0.8,))
    _remedy = _PERFECT

    def __call__(self, rho: Real) -> Copula:
        return self._freeze(rho)

    def _conditional(self, u: Tails, v: Tails, rho: Real) -> Tails:
        return _normal_tails((_normal_score(u) - rho * _normal_score(v)) / _spread(rho))

    def _log_density(self, u: Tails, v: Tails, rho: Real) -> Real:
        x, spread = _normal_score(u), _spread(rho)
        return (x**2 - ((x - rho * _normal_score(v)) / spread) ** 2) / 2 - np.log(spread)

    def _tau(self, rho: Real) -> Real:
        return 2 / np.pi * np.arcsin(rho)

    def _draw(self, rng: Any, size: tuple[int, ...], rho: Real) -> tuple[Tails, Tails]:
        x, y = _normal_pair(rng, size, rho)
        return _normal_tails(x), _normal_tails(y)


# With few degrees of freedom a t score overflows long before its tail underflows. So a score is
# held as its sign and its "size", the logarithm of |t| / sqrt(df).


def _log_t_constant(df: Real) -> Real:
    """Far out, the logarithm of a tail is this less df times the size."""
    return np.log(special.poch(df / 2, 0.5) / (df * np.sqrt(np.pi)))


def _log_t_tail(size: Real, df: Real) -> Real:
    near = np.log(special.stdtr(df, -np.sqrt(df) * np.exp(np.minimum(size, _POWER_LAW))))
    return np.where(size < _POWER_LAW, near, _log_t_constant(df) - df * size)


def _t_size(u: Tails, df: Real) -> Real:
    log_tail, constant = np.minimum(*u), _log_t_constant(df)
    far = (constant - log_tail) / df
    log_tail = np.where(far < _POWER_LAW, np.maximum(log_tail, -LOG_LARGE), -1)

    def miss(angle: Real) -> tuple[Real, Real]:
        """In the angle, arcsinh(t / sqrt(df)), the tail's logarithm is nearly straight."""
        here = np.log(special.stdtr(df, -np.sqrt(df) * (ratio := np.sinh(angle))))
        return log_tail - here, df * np.exp(constant - df / 2 * np.log1p(ratio**2) - here)

    # scipy's quantile is only a start, since some releases lose digits or give up in the tails.
    start = np.abs(special.stdtrit(df, np.exp(log_tail))) / np.sqrt(df)
    most = np.arccosh(np.exp((np.log(0.5) - log_tail) / df) + 1e-15)
    angle = increasing_root(miss, np.fmin(np.arcsinh(start), most))
    return np.where(far < _POWER_LAW, np.log(np.sinh(np.abs(angle))), far)


class Student(CopulaFamily):
    r"""The copula of the bivariate t distribution, in which extremes come together.

    Parameters
    ----------
    rho : float or array_like
        The correlation, between -1 and 1.
    df : float or array_like
        The degrees of freedom, positive.

    Notes
    -----
    Even at ``rho=0`` the two are dependent: an extreme of one makes either extreme of the other
    likelier. It tends to `gaussian` as `df` grows.

    References
    ----------
    Nelsen, R. B. (2006). An Introduction to Copulas. Springer, New York. As cited by the R package
    copula.

    Examples
    --------
    >>> import lindleystats as ls
    >>> C = ls.copulas.student(0.5, 4)
    >>> round(C.tau, 4), round(ls.stress_strength(ls.lindley(0.5), ls.lindley(2), copula=C), 4)
    (0.3333, 0.9443)
    """

    _name = "student"
    _parameters = (_RHO, Parameter("df"))
    _starts = ((-0.8, 6.0), (-0.3, 6.0), (0.3, 6.0), (0.8, 6.0))
    _independent_at_an_edge = True

    def __call__(self, rho: Real, df: Real) -> Copula:
        return self._freeze(rho, df)

    def _scores(self, u: Tails, v: Tails, rho: Real, df: Real) -> tuple[Real, Real, Real, Real]:
        """The sizes of x and y, and the size and sign of (x - rho y) / sqrt(1 - rho**2)."""
        first, second = _t_size(u, df), _t_size(v, df)
        unit = np.maximum(np.maximum(first, second), 0)
        x, y = (np.copysign(np.exp(s - unit), p.log_odds) for s, p in [(first, u), (second, v)])
        residual = (x - rho * y) / _spread(rho)
        return first, second, np.log(np.abs(residual)) + unit, residual

    def _conditional(self, u: Tails, v: Tails, rho: Real, df: Real) -> Tails:
        df = np.minimum(df, _AS_NORMAL)
        _, given, size, sign = self._scores(u, v, rho, df)
        return _symmetric(_log_t_tail(size - np.logaddexp(0, 2 * given) / 2, df + 1), sign)

    def _log_density(self, u: Tails, v: Tails, rho: Real, df: Real) -> Real:
        df = np.minimum(df, _AS_NORMAL)
        first, second, size, _ = self._scores(u, v, rho, df)
        margins = np.logaddexp(0, 2 * first) + np.logaddexp(0, 2 * second)
        together = np.logaddexp(0, np.logaddexp(2 * second, 2 * size))
        constant = np.log(df / 2 / special.poch(df / 2, 0.5) ** 2 / _spread(rho))
        return constant + (df + 1) / 2 * margins - (df + 2) / 2 * together

    def _tau(self, rho: Real, df: Real) -> Real:
        return gaussian._tau(rho)

    def _draw(self, rng: Any, size: tuple[int, ...], rho: Real, df: Real) -> tuple[Tails, Tails]:
        df = np.minimum(df, _AS_NORMAL)
        # The logarithm of a chi-square variable, which itself may underflow.
        log = np.log(rng.chisquare(df + 2, size)) - 2 * rng.standard_exponential(size) / df
        u, v = (
            _symmetric(_log_t_tail(np.log(np.abs(z)) - log / 2, df), z)
            for z in _normal_pair(rng, size, rho)
        )
        return u, v


gaussian, student = Gaussian(), Student()

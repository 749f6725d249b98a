"""What an integral gains beyond the last point at which its integrand can be evaluated.

The integrand is exp(g(u)), where u is the logarithm of a distance y that grows towards an end of
the support. Floats stop at about u = 650, and a formula that underflows stops sooner. But by then
g has nearly always settled into one of a few forms, which says whether the integral converges.
"""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from ..._core.aliases import Array

# Where g is fitted, as shares of the last u. The first row is short, for a plain power that sets in
# late. The others have room for more terms, and the later ones serve if g is noisy far out.
WINDOWS = np.vstack(
    [np.linspace(1, 0.9, 16), np.outer(0.75 ** np.arange(5), np.linspace(1, 0.55, 16))]
)
STRETCH = np.geomspace(1, 0.1, 16)  # the same for `final_slope`
_STEPS_LEFT = 1e4  # the most by which the slope's whole rise exceeds that of one step there
_TO_THE_END = {"x_scale": "jac", "diff_step": 1e-6, "xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14}
_FITS = 1e-10  # a residual that is only rounding
_MISFITS = 1e-4  # a residual from which a form says nothing about what lies beyond
_CONTRADICTS = 3.0  # a miss at the last point that no noise explains
_LEVEL = 1e-12  # a slope of g that cannot be told from 0
_OUTER = 12  # the points of a second fit, whose difference from the first is the error
# The trapezoidal rule in log(u - last), which suits any rate of decay.
_STEP = 1 / 64
_LOG_NODES = np.arange(-40, 70, _STEP)


class Remainder(NamedTuple):
    """The integral beyond ``start``. Its logarithm is inf if it diverges, and NaN if unknown."""

    start: float
    log: float
    error: float = 0.0  # relative


def _series(u: Array, window: Array) -> list[Array]:
    return [np.exp(k * (window[-1] - u)) for k in range(1, 5)]


# The terms of each form, after a constant. The first term dominates, unless it vanishes.
Form = Callable[[Array, Array], list[Array]]
_FORMS: list[Form] = [
    lambda u, w: [u - w[0]],  # a power of y
    lambda u, w: [u - w[0], *_series(u, w)],  # times a series in 1 / y
    lambda u, w: [u - w[0], np.log(u / w[0]), w[0] / u, (w[0] / u) ** 2],  # times a power of log y
    lambda u, w: [np.exp(np.minimum(u - w[0], 200)), u - w[0], *_series(u, w)],  # times exp(-b y)
]


def remainder(u: Array, g: Array, step: float, cut_short: bool) -> Remainder:
    """Extrapolate from the values of g in `WINDOWS`, which is the simplest form that fits them.

    For a sum, ``step`` is the distance between its terms, in y. Unless g was ``cut_short`` by an
    underflow, it has been followed so far that an exponential factor would have shown.
    """
    tried, forms = [], _FORMS if cut_short else _FORMS[:-1]
    for row, (window, values) in enumerate(zip(u, g)):
        for form in forms[: None if row else 1] if np.isfinite(values).all() else ():
            coefficients, residual = _fit(form, window, values)
            if abs(_terms(form, u[0, :1], window) @ coefficients - g[0, 0]) > _CONTRADICTS:
                continue  # it fits only a stretch before the tail has set in
            tried.append((residual, form, window, values))
            if tried[-1][0] < _FITS:
                return _extrapolate(*tried[-1], step)
    least = min((each[0] for each in tried), default=np.inf)
    if least > _MISFITS:
        rises = not cut_short and np.all(np.diff(g[:2]) < 0)
        return Remainder(u[0, 0], np.inf if rises and _is_convex(u[1], g[1]) else np.nan)
    # A form with more terms always follows noise a little better, which is no reason to take it.
    return _extrapolate(*next(each for each in tried if each[0] <= 5 * least), step)


def final_slope(u: Array, g: Array) -> tuple[float, float]:
    """The slope that a falling g comes to, and its error, from the values of g in `STRETCH`.

    If a tail is like exp(-u**0.8), the least power of y overtakes it, but far beyond the floats.
    So where the slope still rises enough to matter, g is fitted as a line plus such a power.
    """
    u, g = u[np.isfinite(g)], g[np.isfinite(g)]
    if u.size < _OUTER:
        return -np.inf, 0.0
    slopes = np.diff(g) / np.diff(u)
    rises = -np.diff(slopes)  # u runs backwards
    if not (np.all(rises > _LEVEL * np.abs(slopes[0])) and slopes[0] + _STEPS_LEFT * rises[0] > 0):
        return slopes[0], 0.0

    def fitted(power_and_last: Array) -> tuple[float, Array]:
        power, last = power_and_last.clip([-3, 1 - 0.9 * STRETCH[-1]], [0.9999, 10])
        v = u / u[0] - 1 + last
        terms = np.column_stack([v, special.boxcox(v, power), np.log(v), np.ones(v.size)])
        coefficients = np.linalg.lstsq(terms, g)[0]
        return coefficients[0] / u[0], terms @ coefficients - g

    # The logarithm can make up for much of a wrong power, so the fit has false minima.
    searches = (
        optimize.least_squares(lambda pair: fitted(pair)[1], start, method="lm", **_TO_THE_END)
        for start in itertools.product([0.3, 0.7, 0.9, 0.98], [1.0, 1.05])
    )
    slope, residuals = fitted(min(searches, key=lambda search: search.cost).x)
    exact = np.abs(residuals).max() < _LEVEL * np.abs(g).max()
    return slope, abs(slope - slopes[0]) * (1e-6 if exact else 0.2)


def _is_convex(u: Array, g: Array) -> bool:
    return bool(np.all(np.diff(np.diff(g) / np.diff(u)) <= 0))  # u runs backwards


def _terms(form: Form, u: Array, window: Array) -> Array:
    return np.stack([np.ones_like(u), *form(u, window)], axis=1)


def _fit(form: Form, window: Array, g: Array, count: int | None = None) -> tuple[Array, float]:
    terms, g = _terms(form, window, window)[:count], g[:count]
    coefficients: Any = np.linalg.lstsq(terms, g, rcond=1e-14)[0]
    return coefficients, np.abs(terms @ coefficients - g).max()


def _extrapolate(residual: float, form: Form, window: Array, g: Array, step: float) -> Remainder:
    fits = np.array([_fit(form, window, g, count)[0] for count in (None, _OUTER)])
    doubts = 3 * np.abs(fits[0] - fits[1]) + _LEVEL + 10 * residual / np.ptp(window)
    start = window[0]
    if step:  # the sum of the later terms is nearly the integral from half a step before them
        start = np.log((np.floor(np.exp(start) / step) + 0.5) * step)
    # A leading term that cannot be told from 0 leaves the verdict to the next.
    for term in range(1, 2 + (form in _FORMS[2:])):
        limit = -1.0 if form is _FORMS[2] and term == 2 else 0.0  # 1 / u just diverges
        if fits[0, term] < limit - doubts[term]:
            break
        if fits[0, term] > limit + doubts[term]:
            return Remainder(start, np.inf)
        if doubts[term] > 100 * _MISFITS:
            return Remainder(start, np.nan)
        fits[:, term] = limit
    else:
        return Remainder(start, np.inf)
    logs = fits @ _terms(form, start + np.exp(_LOG_NODES), window).T + _LOG_NODES
    first, second = special.logsumexp(logs, axis=1) + np.log(_STEP)
    if step:  # Euler and Maclaurin's correction, from the terms on either side
        y = np.exp(start) + np.array([-0.5, 0.5]) * step
        beside = np.exp(_terms(form, np.log(y), window) @ fits[0] - first) * step / y
        first, second = np.array([first, second]) + np.log1p((beside[1] - beside[0]) / 24)
    return Remainder(start, first, abs(np.expm1(second - first)) + residual)

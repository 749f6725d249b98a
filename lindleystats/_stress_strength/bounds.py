"""``ls.failure_bounds``."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from .._core.aliases import Array, Distribution
from .._core.estimate import Interval
from .._core.numerics.roots import zoom_to_peaks
from .._core.progress import counted
from .._distributions.variables.composite import finest
from .._distributions.variables.defective import failing
from .._distributions.variables.reading import read
from .._distributions.variables.variable import Variable
from .accuracy import check_probability
from .contest import Contest, contest_shape
from .quadrature.discrete import at_or_below, atoms, is_number, just_below

_LEVELS = special.ndtr(-np.append(np.arange(0, 4, 0.02), np.arange(4, 37, 0.2)))
_PEAKS = 6  # of the grid, each of which is zoomed in on
_ZOOMS = 14  # eightfold each
_ROUNDING = 1e-13  # a difference of two tails that is smaller, relative to them, is none


def failure_bounds(X: Distribution, Y: Distribution) -> Interval:
    """The least and the greatest P(X <= Y), over every way in which X and Y could be dependent.

    No narrower limits follow from the two distributions alone.

    Parameters
    ----------
    X, Y : distribution or float
        The strength and the stress, as in `stress_strength`.

    Returns
    -------
    Interval
        ``(low, high)``, each a float or an array.

    Notes
    -----
    For any t, a failure needs X <= t or Y > t, and it is certain if X <= t <= Y. So ``high`` is the
    least value of P(X <= t) + P(Y > t), and ``low`` the greatest of P(X <= t) - P(Y < t).

    References
    ----------
    Makarov, G. D. (1982). Theory of Probability and its Applications, 26, 803-806. Cited at second
    hand.

    Examples
    --------
    >>> from scipy import stats
    >>> import lindleystats as ls
    >>> low, high = ls.failure_bounds(stats.norm(5, 1), stats.norm(0, 1))
    >>> low, round(high, 8)
    (0.0, 0.01241933)
    """
    contest = Contest(read(X, "the strength X"), read(Y, "the stress Y"))
    shape = contest_shape(contest)
    contest = contest.flatten(shape)
    rows = range(math.prod(shape))
    with np.errstate(all="ignore"):
        each = [_bounds(*contest.take(i).variables) for i in counted("bounds", rows)]
    values, errors = np.reshape(np.transpose(each), (2, 2, *shape))
    check_probability("bound", values, errors, contest.variables)
    low, high = values if shape else values.tolist()
    return Interval(low, high, "makarov")


def _bounds(X: Variable, Y: Variable) -> list[float]:
    """The two bounds, and their errors."""
    origin = 0.0 if X.discrete or Y.discrete else finest([X, Y])[0]
    X, Y = (part.affine(-origin).with_accurate_tails(np.inf) for part in (X, Y))
    strictly = Y.losing_ties(False)

    def certain(t: Array) -> Array:
        t, before = at_or_below(X, t), just_below(Y, t)
        F, G = X.cdf(t), strictly.cdf(before)
        larger, smaller = np.where(G < 0.5, [F, G], [strictly.sf(before), X.sf(t)])
        return np.where(larger > (1 + _ROUNDING) * smaller, larger - smaller, 0.0)

    def possible(t: Array) -> Array:
        chance = X.cdf(at_or_below(X, t)) + Y.sf(at_or_below(Y, t))
        if X.discrete:
            chance = np.minimum(chance, X.cdf(just_below(X, t)) + Y.sf(just_below(Y, t)))
        if X.has_demands:
            chance = np.minimum(chance, X.losing_ties(False).cdf(t) + strictly.sf(just_below(Y, t)))
        return np.minimum(chance, 1.0)

    # If one of the two is discrete, both extremes are at its values.
    listed = [part for part in (X, Y) if part.discrete]
    grid = atoms(max(listed, key=is_number), "a distribution") if listed else _grid(X, Y)
    low, first = _extreme(certain, 1, grid, zoom=not listed)
    high, second = _extreme(possible, -1, grid, zoom=not listed)
    t = np.array([first, second])
    upper = bool(Y.cdf(t)[0] >= 0.5)
    low_error = (X.tail(t, upper)[1] + Y.tail(t, upper)[1])[0] * (low > 0)
    return [max(low, Y.never), high, low_error, (X.tail(t, False)[1] + Y.tail(t, True)[1])[1]]


def _grid(X: Variable, Y: Variable) -> Array:
    # The quantiles only place the grid, so only those in the far tails need integrals.
    pair = [failing(part.with_accurate_tails()) for part in (X, Y)]
    points = [part.quantile(_LEVELS, upper) for part in pair for upper in (False, True)]
    grid = np.unique(np.concatenate([*points, X.knots(), Y.knots()]))
    return grid[np.isfinite(grid)]


def _extreme(
    function: Callable[[Array], Array], sign: int, grid: Array, zoom: bool
) -> tuple[float, float]:
    """The greatest value or, for a sign of -1, the least; and where it is."""
    if zoom:
        grid = zoom_to_peaks(lambda t: sign * np.log(function(t)), grid, _PEAKS, _ZOOMS)
    values = function(grid)
    best = (sign * values).argmax()
    return values[best], grid[best]

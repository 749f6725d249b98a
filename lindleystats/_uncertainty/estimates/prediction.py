"""The life of a new unit.

The unknown parameters are averaged over their posterior. A fit has that of the default prior.
"""

import functools
import reprlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.arguments import read_points
from ..._core.estimate import Interval, normal_scores
from ..._core.numerics.inversion import SupportTransform, bisect, invert
from ..._core.numerics.lattice import error_of_sum
from ..._core.progress import counted, progress
from ..._distributions.variables.normal_scores import snapped
from ..._distributions.variables.variable import LAST, Variable
from ..._fitting.fits.fitted import FittedModel
from ..limits.averaging import Models
from ..limits.refusal import NoLimit
from ..posteriors.posterior import MOST_POINTS, ParameterPosterior, weighted_rows
from ..posteriors.summary import check_reach
from ..sources.arguments import Arguments, under_each_family
from ..sources.recipes import Part, Recipe, with_rivals

_NEGLECTED = 1e-3  # the weight of an average's lightest families, which are left out
_SHARED = 4  # the families of an average share the rows that so many single fits would have
_FEWEST = 256  # rows for one family
_DEAR = 8  # times fewer rows, where each takes an integral. A limit is still right to 0.01 sd

# Weights, and a variable that has a column of parameters with a row for each, or else scalar ones.
Members = list[tuple[Array, Variable]]


@functools.lru_cache(maxsize=16)
def _posterior_of(fit: FittedModel) -> ParameterPosterior:
    if fit.determined(fit.model):
        raise NoLimit(
            "There is no prediction at conditions whose rows are all censored on one side, since "
            "the data leave the life there open. Use a one-sided limit of quantile or survival, or "
            "ls.posterior with a proper prior for every parameter."
        )
    return ParameterPosterior.of(fit.likelihood, None, fit)


def rows_by_family(
    recipe: Recipe, most: int = MOST_POINTS
) -> Iterator[tuple[Arguments, Array, Array]]:
    """Rows of each family's parameters, and their weights. All together share about ``most`` rows.

    A best fit predicts as its comparison's average does.
    """
    models = Models(*under_each_family(with_rivals([recipe]) or [recipe])).heaviest(_NEGLECTED)
    for weight, arguments in counted("models", [*zip(*models)]):
        own = arguments.affordable_rows
        if arguments.take_arrays and arguments.recipes[0].central.is_dear:
            own //= _DEAR
        # A family's error counts only by its weight.
        share = min(max(weight * min(most, _SHARED * own), _FEWEST), own)
        posteriors = arguments.posteriors or [*map(_posterior_of, arguments.fits)]
        rows, weights = weighted_rows(posteriors, 2 ** int(np.log2(share)))
        yield arguments, rows, weight * weights


def members_at(arguments: Arguments, rows: Array, weights: Array) -> Members:
    if arguments.take_arrays:
        # A formula of sources must take its table here, since a root is sought.
        return [(weights, arguments.variables(rows[:, None])[0].with_accurate_tails())]
    each = zip(weights[:, None], rows)
    return [(weight, arguments.variables(row)[0].untabulated()) for weight, row in each]


def log_lasting(variable: Variable, ages: Array) -> Array:
    return np.atleast_2d(variable.log_tail(ages, upper=True))


def _chances(upper: bool, log_sf: Array) -> Array:
    return np.exp(log_sf) if upper else -np.expm1(log_sf)


@np.errstate(all="ignore")
@progress("prediction", np.inf)
def prediction_interval(recipe: Recipe, level: float, alternative: str, given: Any) -> Interval:
    scores, age = normal_scores(level, alternative), read_points(given, "age")
    if age.ndim or not 0 <= age < np.inf:
        raise ValueError(f"age is {reprlib.repr(given)}; pass one finite number, 0 or more.")
    members: Members = []
    families = []  # the weights of each one's rows
    for arguments, rows, row_weights in rows_by_family(recipe):
        own = members_at(arguments, rows, row_weights)
        if isinstance(arguments.recipes[0], Part) and not age:
            # The members that are far into a tail add next to nothing, so they need no integrals.
            own = [(weights, X.with_accurate_tails(0.0)) for weights, X in own]
        members += own
        families.append(row_weights)
    spent = [log_lasting(X, age[None]) if age else np.zeros(1) for _, X in members]
    reaching = (w @ np.isfinite(own).ravel() for (w, _), own in zip(members, spent))
    if age and sum(reaching) < 0.5:  # most of the posterior rules that age out
        raise ValueError(f"age is {given}, which {recipe.label} gives no chance of reaching.")

    def logs_at(x: Array) -> list[Array]:
        """For each family, the log of the sf at each point (first axis) under each of its rows."""
        each = (log_lasting(X, x) - before for (_, X), before in zip(members, spent))
        logs = np.fmax(np.vstack(list(each)).T, -np.inf)
        return np.split(logs, np.cumsum([weights.size for weights in families])[:-1], axis=1)

    def tail(upper: bool, logs: list[Array]) -> Array:
        return np.minimum(sum(_chances(upper, own) @ w for own, w in zip(logs, families)), 1)

    def log_cdf(x: Array, _: Any) -> Array:
        logs = logs_at(x)
        below, above = tail(False, logs), tail(True, logs)
        return np.where(below < above, np.log(below), np.log1p(-above))

    _, each = under_each_family(with_rivals([recipe]) or [recipe])
    ends = np.array([own.recipes[0].widest_support for own in each])
    limits = [float(age) if age else ends.min(), ends.max()]
    typical = members[0][1]
    support = SupportTransform(
        *np.array([*limits, np.median(typical.loc), np.median(typical.scale)])
    )
    closed = np.flatnonzero(np.isfinite(scores))
    x, doubtful = np.empty(closed.size), np.ones(closed.size, bool)
    if not any(X.discrete for _, X in members):  # bisection would take five times as long
        x, doubtful = invert(log_cdf, lambda _: support, special.log_ndtr(scores[closed]), False)
        jumps = np.unique([at for _, X in members for at in X.jumps() if not np.ndim(at)])
        x = snapped(x, jumps, support) if jumps.size else x
    for i in np.flatnonzero(doubtful).tolist():
        upper = bool(closed[i])
        chance = special.ndtr(scores[closed[[i]]] * (-1 if upper else 1))
        (x[i],) = bisect(lambda x, upper=upper: tail(upper, logs_at(x)), support, chance, upper)  # type: ignore[misc]
    # A count's limit is one of the values beyond which the chance is taken.
    logs = logs_at(np.minimum(x, LAST) - typical.discrete * closed)
    for i, side in enumerate(closed.tolist()):
        at, limits[side] = [_chances(bool(side), own[i]) for own in logs], x[i]
        errors = (w.sum() * error_of_sum(own, w / w.sum()) for own, w in zip(at, families))
        check_reach(sum(errors), sum(map(np.matmul, at, families)))
    low, high = (float(x - age) if x < LAST else np.inf for x in limits)
    return Interval(low, high, "predictive")

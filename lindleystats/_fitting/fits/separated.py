"""A regression in which the life at some settings runs off, as at a level without failures.

The rows at those settings can be made certain without changing the fit at any other, so they add
nothing to the greatest likelihood. The other rows are therefore fitted alone, as an ordinary
regression. Whatever they determine takes its standard error and its limits from that fit.
"""

import contextlib
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np
from scipy import linalg, stats

from ..._core.aliases import Array, Labels
from ..._core.optimize.tolerances import DISTINCT, NEGLIGIBLE
from ..._data.rows.divided import Settings
from ..likelihood import Likelihood
from ..models.model import Model
from ..regression.conditional import ConditionalModel, Setting
from ..regression.distributional import DistributionalModel
from ..regression.model import RegressionModel
from ..regression.separation import COLLINEAR, separating_direction
from .bias import corrected
from .fitted import Determined, FittedModel

# How far to move the predictors. That of a loc is in the data's unit, which may be any.
_DISTANCES = np.geomspace(1e-15, 1e18, 221)
_UNMOVED = 1e-6  # of a predictor, along a direction that moves none by more than 1


class Span(NamedTuple):
    """At some settings, a matrix's ``dropped`` columns are its ``kept`` ones times ``weights``.

    ``sizes`` has the spread of each dropped column over all the settings.
    """

    kept: Labels
    dropped: Labels
    weights: Array
    sizes: Array

    @classmethod
    def of(cls, matrix: Array, free: np.ndarray, settings: np.ndarray) -> "Span":
        slopes = np.flatnonzero(free[1:]) + 1
        centre = matrix[settings].mean(axis=0) * free[0]
        sizes = np.abs(matrix - centre).max(axis=0)
        scaled = (matrix[settings] - centre)[:, slopes] / sizes[slopes]
        triangle, order = linalg.qr(scaled, mode="r", pivoting=True)
        rank = np.count_nonzero(np.abs(np.diag(triangle)) > COLLINEAR)
        basic, dropped = slopes[order[:rank]], slopes[order[rank:]]
        shares = np.linalg.solve(triangle[:rank, :rank], triangle[:rank, rank:])
        weights = np.zeros((free.size, dropped.size))
        weights[basic] = shares * (np.abs(shares) > COLLINEAR) * sizes[dropped] / sizes[basic, None]
        weights[0] = centre[dropped] - centre @ weights
        kept = np.setdiff1d(np.arange(free.size), dropped)
        return cls(kept, dropped, weights[kept], sizes[dropped])

    def holds(self, rows: Array) -> np.ndarray:
        """Whether those settings determine each row's product with the coefficients."""
        misses = rows[..., self.dropped] - rows[..., self.kept] @ self.weights
        return np.asarray((np.abs(misses) < COLLINEAR * self.sizes).all(axis=-1))


@dataclass(frozen=True, eq=False)
class SeparatedFit(FittedModel):
    """``rest`` is the fit to the rows at the settings that do not run off."""

    rest: FittedModel = field(kw_only=True)
    span: Span = field(kw_only=True)

    def determined(self, model: Model) -> Determined | None:
        whole, smaller = cast(RegressionModel, self.model), cast(RegressionModel, self.rest.model)
        names, part = set(whole.names[whole.count :]), cast(Model, smaller)
        if not isinstance(model, Setting):
            # In the unit of its own column, a coefficient moves the predictor by about 1.
            units = np.diag(np.abs(whole.matrix).max(axis=0))
            names |= {name for name, held in zip(whole.terms, self.span.holds(units)) if held}
        elif self.span.holds(model.row):
            names, part = set(model.reported.names), Setting(smaller, model.row[self.span.kept])
        if (inner := self.rest.determined(part)) is None:
            return Determined(self.rest, part, names & set(part.reported.names))
        return inner._replace(names=inner.names & names)


def fit_to_settings(model: ConditionalModel, sample: Settings) -> tuple[FittedModel, np.ndarray]:
    """As `FittedModel.of`, but rows whose life runs off are set aside first.

    It also returns which settings those are.
    """
    if not isinstance(model, RegressionModel):
        return corrected(_recentred(FittedModel.of(model, sample))), np.zeros(
            len(model.matrix), bool
        )
    columns = model.matrix[:, model.free]
    direction = separating_direction(columns, sample, model.own.widest_support)
    if direction is None:
        return corrected(FittedModel.of(model, sample)), np.zeros(len(columns), bool)
    moved = np.abs(columns @ direction) > _UNMOVED
    aside = Likelihood(model, _renumbered(sample[moved[sample.setting]], settings=False))
    with contextlib.suppress(stats.FitError, ValueError):
        if (separated := _separated(model, sample, ~moved, aside, direction)) is not None:
            return separated, moved
    # The other rows are too few to be fitted alone, or these cannot be made certain. A search of
    # them all stops somewhere on the way, where it may not see that a coefficient runs off.
    fit = FittedModel.of(model, sample)
    if (step := _uphill(model, aside, fit.values, direction)) is None:
        return fit, np.zeros_like(moved)
    limits = fit.optimum.limits | _limits_along(model, step)
    return replace(fit, optimum=replace(fit.optimum, limits=limits)), moved


def _recentred(fit: FittedModel) -> FittedModel:
    """With coordinates around the estimate, so that no prior depends on the user's start."""
    if not isinstance(model := fit.model, DistributionalModel) or fit.optimum.irregular:
        return fit
    centred = model.starting_at(fit.values)
    return replace(fit, likelihood=Likelihood(centred, fit.sample, fit.likelihood.guarded))


@np.errstate(all="ignore")
def _separated(
    model: RegressionModel,
    sample: Settings,
    staying: np.ndarray,
    aside: Likelihood,
    direction: Array,
) -> SeparatedFit | None:
    """None unless a move along the direction makes certain the rows that are set aside."""
    if not staying.any():
        return None
    matrix = model.matrix + model.origin
    span = Span.of(matrix, model.free, staying)
    terms = [model.terms[j] for j in span.kept]
    smaller = type(model)(
        model.own, model.acts_on, matrix[staying][:, span.kept], terms, model.fixed, model.link
    )
    if not smaller.parameters:
        return None
    rows = _renumbered(sample[staying[sample.setting]])
    rest, _ = fit_to_settings(smaller, rows)
    fit = _extended(model, sample, rest, span, aside, direction)
    if fit is None or not rest.biased:
        return fit
    biased = _extended(model, sample, rest.biased, span, aside, direction)
    return biased and replace(fit, biased=biased)


def _extended(
    model: RegressionModel,
    sample: Settings,
    rest: FittedModel,
    span: Span,
    aside: Likelihood,
    direction: Array,
) -> SeparatedFit | None:
    """The fit to the other rows, moved along the direction until those set aside are certain."""
    smaller = cast(RegressionModel, rest.model)
    coefficients = np.zeros(len(model.terms))
    coefficients[span.kept] = smaller.coefficients(rest.values)
    coefficients[0] += coefficients @ model.origin - coefficients[span.kept] @ smaller.origin
    start = np.append(coefficients[model.free], rest.values[smaller.count :])
    if (step := _uphill(model, aside, start, direction)) is None:
        return None
    trials = start + np.outer(_DISTANCES, step)
    if not (certain := aside.log(trials) > -NEGLIGIBLE).any():
        return None
    limits = rest.optimum.limits | _limits_along(model, step)
    optimum = replace(rest.optimum, values=trials[certain.argmax()], limits=limits)
    return SeparatedFit(Likelihood(model, sample, optimum.guarded), optimum, rest=rest, span=span)


def _uphill(
    model: RegressionModel, aside: Likelihood, values: Array, direction: Array
) -> Array | None:
    """A step in all the values, along the direction or against it, that makes these rows likelier.

    The direction supposes that a larger predictor lengthens life, as a loc or a scale does. A rate
    shortens it, and a shape may do neither, so the likelihood is then tried both ways.
    """
    step = np.pad(direction, (0, values.size - direction.size))
    if model.placing:
        return step
    back, here, on = aside.log(values + np.outer([-3, 0, 3], step))
    if max(back, on) < here - DISTINCT:
        return None
    return step if on >= back else -step


def _limits_along(model: RegressionModel, step: Array) -> dict[str, float]:
    """The reported coefficients that a step moves, and the infinity that each nears."""
    moves = np.append(step[0] - step[: model.count] @ model.origin[model.free], step[1:])
    return {name: np.inf * move for name, move in zip(model.names, moves) if move}


def _renumbered(rows: Settings, settings: bool = True) -> Settings:
    """With no gaps in the numbers of the lots, or of the settings."""
    if settings:
        rows = replace(rows, setting=np.unique(rows.setting, return_inverse=True)[1])
    if rows.lot is None:
        return rows
    present, lot = np.unique(rows.lot, return_inverse=True)
    return replace(rows, lot=lot, lot_names=tuple(rows.lot_names[i] for i in present))

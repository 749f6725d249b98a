"""Whether two fits are to the same data, and whether one model contains the other."""

from collections.abc import Sequence
from enum import Enum
from typing import Any

import numpy as np
from scipy import stats

from ..._data.rows.divided import Settings, Strata
from ..._data.rows.sample import Sample, stacked
from ..._distributions.variables.composite import Mixture
from ..._distributions.variables.variable import Variable
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.information import expectation_nodes
from ..._fitting.mixture.model import MixtureModel
from ..._fitting.models.family import FamilyModel
from ..._fitting.models.model import Model
from ..._fitting.regression.conditional import ConditionalModel
from ..._fitting.regression.model import RegressionModel
from .imitation import EXACT, imitation

_UNITS = 1e4  # in the ideal sample of the smaller model, to which the larger is fitted
# The log-likelihood by which the larger may then fall short: at a peak, and on the way to a limit.
_MATCHED, _APPROACHED = 0.01, 1.0
_IN_THE_SPAN = 1e-6  # of a predictor's spread
# An `Imitation` nears a limit if its firmness is under the first, and its miss under the second.
_FIRM, _NEAR = 1e-5, 0.01
_RAREST = 1e-10  # the least weight of a value in the ideal sample


class Nesting(Enum):
    """Where a smaller model lies in a larger one."""

    INSIDE = "at a regular point"
    IRREGULAR = "on its boundary, or nothing is known"
    OUTSIDE = "not in it"


def check_same_data(smaller: Sequence[FittedModel], larger: Sequence[FittedModel]) -> None:
    """Refuse fits whose likelihoods are not of the same observations."""
    models = [fit.model for fit in (*smaller, *larger)]
    if len({model.discrete for model in models}) > 1:
        raise ValueError(
            "One fit is of counts and the other is not; their likelihoods differ in kind."
        )
    low = _lowest(models)
    one, other = ([own for fit in fits for own in _parts(fit.sample)] for fits in (smaller, larger))
    if len(one) == 1:  # one sample may be all the others together
        other = [Sample(**stacked(other))]
    same = len(one) == len(other) and all(map(_have_same_units, one, other, [low] * len(one)))
    first, second = smaller[0].sample, larger[0].sample
    if not same or (first.component is None) != (second.component is None):
        raise ValueError(
            "smaller and larger are fits to different data: "
            f"{_describe(smaller)}, and {_describe(larger)}. Fit both to the same rows."
        )
    by_row = isinstance(first, Settings) or first.lot is not None
    if by_row and not have_same_rows(first, second, *models):
        raise ValueError(
            "smaller and larger have their rows in different orders, so their covariates or lots "
            "cannot be matched. Fit both to the same table."
        )


def have_same_rows(one: Sample, other: Sample, *models: Model) -> bool:
    """Whether these models see the same rows in both, in the same order."""
    return all(map(np.array_equal, *(_columns(own, _lowest(models)) for own in (one, other))))


def _lowest(models: Sequence[Model]) -> float:
    return max(model.widest_support[0] - model.discrete for model in models)


def _parts(sample: Sample) -> list[Sample]:
    return sample.parts if isinstance(sample, Strata) else [sample]


def _columns(sample: Sample, low: float) -> list[Any]:
    """An entry that excludes nothing has been dropped from some fits, and is ignored."""
    entry, cutoff = sample.window
    return [sample.lower.clip(low), sample.upper, sample.weights, entry.clip(low), cutoff]


def _have_same_units(one: Sample, other: Sample, low: float) -> bool:
    each = (_columns(Sample(*_columns(own, low)).distinct(), low) for own in (one, other))
    return all(map(np.array_equal, *each))


def _describe(fits: Sequence[FittedModel]) -> str:
    return " with ".join(fit.sample.describe() for fit in fits)


@np.errstate(all="ignore")
def nesting(smaller: Sequence[FittedModel], larger: Sequence[FittedModel]) -> Nesting:
    """It is judged at the smaller model's estimate, which is the point that the test rests on."""
    small, large = smaller[0], larger[0]
    if not _is_finer(large.sample, small.sample):
        return Nesting.OUTSIDE
    if smaller[1:] or larger[1:] or isinstance(large.sample, Strata):
        return Nesting.IRREGULAR
    if isinstance(large.model, ConditionalModel) and not _are_linear_alike(small, large):
        return _of_settings(small, large)
    found = {_of_families(_unit_model(large), _unit(small)), _of_predictors(small, large)}
    return next(kind for kind in reversed(Nesting) if kind in found)


def _are_linear_alike(small: FittedModel, large: FittedModel) -> bool:
    """Whether only one parameter varies, in the same linear way, so that algebra can decide."""
    one, other = small.model, large.model
    if not (isinstance(other, RegressionModel) and other.free[0]):
        return False
    if isinstance(one, RegressionModel):
        return (one.acts_on, one.link) == (other.acts_on, other.link)
    return not isinstance(one, ConditionalModel)


def _of_settings(small: FittedModel, large: FittedModel) -> Nesting:
    """For any regression. One that only nears the smaller model loses a parameter as it does."""
    miss, firmness = imitation(small, large)
    if firmness > _FIRM:
        return Nesting.INSIDE if miss < EXACT else Nesting.OUTSIDE
    return Nesting.IRREGULAR if miss < _NEAR else Nesting.OUTSIDE


def _is_finer(large: Sample, small: Sample) -> bool:
    """Whether the larger model tells apart all the rows that the smaller one does."""
    if small.lot is not None and not _refines(large.lot, small.lot):
        return False
    if small.lot is not None and small.n_lots != large.n_lots:
        return False
    settings = large.setting if isinstance(large, Settings) else None
    return not isinstance(small, Settings) or _refines(settings, small.setting)


def _refines(fine: np.ndarray | None, coarse: np.ndarray) -> bool:
    return fine is not None and np.unique([fine, coarse], axis=1).shape[1] == np.unique(fine).size


def _unit_model(fit: FittedModel) -> Model:
    """The family of one unit, without any covariates or lots."""
    model = getattr(fit.model, "own", fit.model)
    return getattr(model, "unit", model)


def _unit(fit: FittedModel) -> Variable:
    """The fitted distribution of a unit at the middle setting, in a lot with no effect."""
    model = fit.model
    values = (
        model.margins[0].report(fit.values) if isinstance(model, RegressionModel) else fit.values
    )
    own = _unit_model(fit)
    return (
        own.variable(values[: len(own.names)])
        if type(own) is FamilyModel
        else model.variable(values)
    )


def _of_families(model: Model, member: Variable) -> Nesting:
    """The model has the member if it fits that member's ideal sample as well as the member does."""
    if member.never or (isinstance(model, MixtureModel) and _has_as_a_part(model, member)):
        return Nesting.IRREGULAR
    x, weights = expectation_nodes(member)
    low, high = model.widest_support
    if weights[(x < low) | (x > high)].sum() > _RAREST:
        return Nesting.OUTSIDE
    x, counts = x[weights > _RAREST], _UNITS * weights[weights > _RAREST]
    try:
        fit = FittedModel.of(model, Sample(x, x, counts))
    except (stats.FitError, ValueError):
        return Nesting.IRREGULAR
    regular = type(model) is FamilyModel and fit.frame is not None and not fit.ends.estimated.any()
    if fit.log_likelihood < counts @ member.logpdf(x) - (_MATCHED if regular else _APPROACHED):
        return Nesting.OUTSIDE
    return Nesting.INSIDE if regular else Nesting.IRREGULAR


def _has_as_a_part(model: MixtureModel, member: Variable) -> bool:
    """A member that is a mixture itself is taken on trust, since no search is sure to find it."""
    each = (_of_families(own, member) for own in model.components)
    return isinstance(member, Mixture) or any(place is not Nesting.OUTSIDE for place in each)


def _of_predictors(small: FittedModel, large: FittedModel) -> Nesting:
    """Whether the larger regression can give each row the predictor that the smaller one does."""
    one, other = small.model, large.model
    if not (isinstance(other, RegressionModel) and isinstance(large.sample, Settings)):
        return Nesting.INSIDE
    target = np.zeros(len(other.matrix))
    if isinstance(one, RegressionModel) and isinstance(small.sample, Settings):
        target[large.sample.setting] = one.predictor(small.values, small.sample.setting)
    # Centred and scaled, covariates in any unit are equally well conditioned.
    columns, target = other.matrix[:, other.free][:, 1:], target - other.matrix @ other.held
    columns, target = (columns - columns.mean(axis=0)) / columns.std(axis=0), target - target.mean()
    left = target - columns @ np.linalg.lstsq(columns, target)[0]
    return Nesting.OUTSIDE if left.std() > _IN_THE_SPAN * target.std() else Nesting.INSIDE

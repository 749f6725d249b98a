"""The life of a unit whose conditions follow a history."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._data.columns.covariates import Covariate
from ..._data.rows.groups import distinct_columns
from ..._distributions.exposure.clock import Timetable
from ..._distributions.exposure.course import Course, together
from ..._distributions.history import History
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.models.linked import View
from ..._fitting.regression.along import Along, Exposure
from ..._fitting.regression.conditional import ConditionalModel, Setting
from .relations import Relations
from .rests import Rests

_SEED, _TRIALS, _NEARBY = 0, 4, 0.1  # values a little way from some others, in their coordinates


@np.errstate(all="ignore")
def along_history(
    fitted: FittedModel,
    relations: Relations,
    covariates: Sequence[Covariate],
    given: Mapping[str, Any],
) -> View[Any]:
    """``given`` has a history or one value for each covariate, as the user gave them."""
    model, names = fitted.model, [each.name for each in covariates]
    assert isinstance(model, ConditionalModel)
    courses = [_course(each, given[each.name]) for each in covariates]
    shown = {
        each.name: given[each.name]
        if isinstance(given[each.name], History)
        else each.plain(own.codes[0, 0])
        for each, own in zip(covariates, courses)
    }
    text = ", ".join(
        f"{each.name}={value}" if isinstance(value, History) else each.text(own.codes[0, 0])
        for each, own, value in zip(covariates, courses, shown.values())
    )
    codes, timetable = timetable_of([together(courses, names)])
    rests = Rests.among(relations, codes, np.array([each.values for each in covariates]))
    rows = np.empty((rests.at.size, rests.rows.shape[1]))
    rows[rests.at] = rests.rows
    if not rests.at.all():
        rows[~rests.at] = relations.defined_rows(covariates, codes[:, ~rests.at])
        if len(rows) == 1 and (steady := Setting(model, rows[0], text)).valid(fitted.values):
            return steady
    check_family(model)
    exposure = Exposure(model, rows, timetable, rests.at)
    check_shapes(exposure, near(fitted.likelihood.transform, fitted.point))
    rests.check(model, fitted.values, covariates)
    check_steps(exposure, fitted.values, covariates, codes)
    return Along(exposure, 0, text, shown)


def _course(covariate: Covariate, given: Any) -> Course:
    if not isinstance(given, History):
        return Course.constant(covariate.code(given))
    values = given.values
    if covariate.levels is None and values.dtype != object:
        for extreme in values.min(), values.max():
            covariate.code(float(extreme))  # it refuses a temperature in the wrong unit
        return Course.of(given, values)
    places = {value: covariate.code(value) for value in dict.fromkeys(values.tolist())}
    return Course.of(given, np.array([places[value] for value in values.tolist()], float))


def timetable_of(courses: Sequence[Course]) -> tuple[Array, Timetable]:
    """The distinct conditions of these courses, a column each, and the steps among those."""
    codes, condition = distinct_columns(np.hstack([each.codes for each in courses]))
    return codes, Timetable(courses, condition)


def near(transform: Any, point: Array) -> Array:
    """Rows of values at which nothing vanishes by chance, as a slope of exactly 0 would make it."""
    moves = np.random.default_rng(_SEED).uniform(-_NEARBY, _NEARBY, (_TRIALS, point.size))
    return transform.decode(point + moves)


def check_family(model: ConditionalModel) -> None:
    """Refuse a model in which the conditions do not just make time pass faster or slower."""
    own = model.own
    if own.discrete or own.fixed.get("loc") != 0 or own.widest_support[0] < 0:
        kind = "counts" if own.discrete else "values that need not be positive, or has a loc"
        raise ValueError(
            f"A history needs a family of ages from 0, but this {own.label} is one of {kind}. Fit "
            "a family such as weibull_min or lognorm to the lives themselves, with loc at 0."
        )
    if "scale" not in model.varying:
        raise ValueError(
            "A history needs covariates that act on the scale, since exposure is time over the "
            f"scale. These act on {' and '.join(model.varying)}. Fit with acts_on='scale', which "
            "also does all that a rate can."
        )


def check_shapes(exposure: Exposure, values: Array) -> None:
    if names := exposure.changing_shapes(values):
        raise ValueError(
            f"A history needs covariates that act on the scale alone, but {names[0]} would change "
            f"from step to step too. Fit a model in which {names[0]} is constant, or follows only "
            "covariates that stay the same during a life."
        )


def check_steps(
    exposure: Exposure, values: Array, covariates: Sequence[Covariate], codes: Array
) -> None:
    """Refuse a condition at which the model gives no life."""
    if (allowed := exposure.allowed(values)[0]).all():
        return
    at, model = allowed.argmin(), exposure.model
    text = ", ".join(each.text(code) for each, code in zip(covariates, codes[:, at]))
    there = dict(zip(model.own.names, model.family_at(values, exposure.rows[at])))
    found = ", ".join(f"{name} = {there[name]:g}" for name in model.varying)
    remedy = (
        "If that step is under a fatigue limit and does no harm, write np.maximum(S - limit, 0) "
        "in the place of S - limit, which makes its scale infinite."
        if np.isnan(there["scale"])
        else "Stay nearer to the conditions of the data."
    )
    raise ValueError(
        f"At the step with {text} the model has {found}, which {model.own.label} does not allow. "
        f"{remedy}"
    )

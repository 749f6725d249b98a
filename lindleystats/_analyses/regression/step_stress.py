"""Fitting lives whose conditions followed histories."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Labels
from ..._core.numerics.derivatives import cross
from ..._data.columns.covariates import Covariate
from ..._data.rows.divided import Settings
from ..._data.rows.sample import Sample
from ..._distributions.exposure.clock import Clock, Timetable
from ..._distributions.exposure.course import Course, together
from ..._fitting.estimators.refusals import check_problem
from ..._fitting.fits.bias import corrected
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.likelihood import Likelihood
from ..._fitting.regression.conditional import ConditionalModel
from ..._fitting.regression.stepped import SteppedModel
from .histories import check_family, check_shapes, near, timetable_of
from .relations import Relations
from .rests import Rests

MOST_STEPS_IN_ALL = 5_000_000
_STEP = 1e-5  # of a difference, in coordinates
_FLAT = 1e-7  # a change of the rows' terms, relative to the greatest, that may be only rounding
_ROUNDING = 1e-14  # of a time, relative to itself
_INVOLVED = 1e-4  # the least share of a flat direction with which a parameter is named


class Steps(NamedTuple):
    """A course for each setting of a sample. The conditions that any unit reached come first.

    The others are ``later``, with a row for each covariate; NaN for a level that no unit reached.
    Any ``rests`` that units reached lie between the two.
    """

    timetable: Timetable
    later: Array
    rests: Rests | None = None


def expand_histories(
    covariates: Sequence[Covariate], rows: Sample, setting: Labels
) -> tuple[tuple[Covariate, ...], Steps | None]:
    """From a value or a history for each setting, a value for each condition that units reached.

    There are no steps if no condition ever changes.
    """
    if all(each.courses is None for each in covariates):
        return tuple(covariates), None
    names, courses, steps = [each.name for each in covariates], [], 0
    for values in zip(*(each.values.tolist() for each in covariates)):
        own = [
            Course.constant(code) if each.courses is None else each.courses[int(code)]
            for each, code in zip(covariates, values)
        ]
        courses.append(together(own, names))
        if (steps := steps + courses[-1].lengths.size) > MOST_STEPS_IN_ALL:
            raise ValueError(
                f"The units' histories have more than {MOST_STEPS_IN_ALL:,} steps in all, which is "
                "the limit. Units count once if all their covariates are the same. Join short "
                "steps, or round the other covariates."
            )
    codes, table = timetable_of(courses)
    steady = [each._replace(values=own, courses=None) for each, own in zip(covariates, codes)]
    if steps == len(courses):
        return tuple(each._replace(values=each.values[table.condition]) for each in steady), None
    last_seen = np.where(rows.upper < np.inf, rows.upper, rows.lower).clip(0)
    reached = table.time_spent(setting, last_seen, rows.weights) > 0
    reached[table.condition[table.first]] = True
    table = table.with_conditions(np.argsort(~reached, kind="stable").argsort()[table.condition])
    later = np.array([_recoded(each, reached) for each in steady])
    return tuple(each.keep(reached) for each in steady), Steps(table, later)


def _recoded(covariate: Covariate, reached: np.ndarray) -> Array:
    """Its values at the other conditions, once it has only the levels that were reached."""
    others = covariate.values[~reached]
    if covariate.levels is None:
        return others
    kept = np.unique(covariate.values[reached])
    return np.where(np.isin(others, kept), kept.searchsorted(others), np.nan)


def set_rests_aside(
    covariates: tuple[Covariate, ...], steps: Steps, relations: Relations
) -> tuple[tuple[Covariate, ...], Steps]:
    """The covariates without the conditions that may be rests, which the steady model cannot have.

    Only the fit can show whether they are rests.
    """
    codes = np.array([each.values for each in covariates])
    defined = np.isfinite(relations.rows(codes)).all(axis=1)
    if defined.all() or not defined.any():
        return covariates, steps
    rests, table = Rests.among(relations, codes, codes[:, defined]), steps.timetable
    behind = np.append(rests.at, np.ones(steps.later.shape[1], bool))
    table = table.with_conditions(np.argsort(behind, kind="stable").argsort()[table.condition])
    working = tuple(each._replace(values=each.values[~rests.at]) for each in covariates)
    return working, Steps(table, steps.later, rests)


@np.errstate(all="ignore")
def fit_to_histories(
    steady: ConditionalModel,
    relations: Relations,
    covariates: Sequence[Covariate],
    steps: Steps,
    sample: Settings,
) -> FittedModel:
    """Without a warning. The settings of ``steady`` are the conditions that were reached."""
    check_family(steady)
    if sample.lot is not None:
        raise ValueError(
            "A fit with histories cannot allow for a random effect of lots. Give the lots as a "
            "covariate of text instead, which lets each have a level of its own."
        )
    if (steady.own.family.a, steady.own.family.b) != (0, np.inf):
        raise ValueError(
            f"The scale moves an end of the support of {steady.own.label}, which a fit with "
            "histories cannot allow for. Use a family on all positive ages, such as weibull_min."
        )
    model = _stepped(steady, relations, steps)
    if steps.rests is not None:
        _check_failures(model, sample, steps.rests, covariates)
    check_problem(model, sample, "mle")
    likelihood, starts = Likelihood(model, sample), model.starts(sample)
    best = likelihood.transform.encode_finite(starts[likelihood.log(starts).argmax()])
    # A start may have a shape at a limit of its family, where that shape does nothing.
    usual = np.where(np.isin(np.arange(best.size), model.scatter), 0, best)
    trials = np.vstack([near(likelihood.transform, each) for each in (best, usual, 0 * best)])
    check_shapes(model.exposure, trials)
    _check_determined(likelihood, trials)
    fitted = FittedModel.of(model, sample)
    # A slope may run off, as that of a step without failures does. A shape runs off on a ridge.
    by_a_slope = fitted.optimum.irregular and not fitted.optimum.irregular & {*model.own.names}
    if model.own.surface.one_peak and fitted.frame is None and not by_a_slope:
        raise stats.FitError(
            f"These data cannot tell the effect of the steps from the shape of {model.own.label}: "
            "the likelihood has a ridge and no peak. That happens if nearly all failures come in "
            "one step, or if all units follow one smooth ramp. Hold a parameter with fixed=, or "
            "add units with another history."
        )
    if steps.rests is not None:
        steps.rests.check(model, fitted.values, covariates)
    if np.isnan(model.exposure.family(fitted.values)[model.exposure.scale]).any():
        raise ValueError(
            "The fitted function for scale is not defined at a step that no unit reached, but "
            "which a unit of another sample might. End the history before that step."
        )
    return corrected(fitted)


def _stepped(steady: ConditionalModel, relations: Relations, steps: Steps) -> SteppedModel:
    """If a step that no unit reached is outside the model, the one before it goes on instead."""
    rests = steady.matrix[:0] if steps.rests is None else steps.rests.rows
    table, count = steps.timetable, len(steady.matrix) + len(rests)
    known = np.isfinite(steps.later).all(axis=0)
    later = np.full((known.size, steady.matrix.shape[1]), np.nan)
    if known.any():
        later[known] = relations.rows(steps.later[:, known])
    defined = np.append(np.ones(count, bool), np.isfinite(later).all(axis=1))
    step = np.maximum.accumulate(np.arange(table.condition.size) * defined[table.condition])
    table = table.with_conditions((defined.cumsum() - 1)[table.condition[step]])
    return SteppedModel(steady, table, np.vstack([rests, later[defined[count:]]]), len(rests))


def _check_failures(
    model: SteppedModel, sample: Settings, rests: Rests, covariates: Sequence[Covariate]
) -> None:
    """Refuse a failure that can only have come during a rest."""
    clock = Clock(model.timetable, 1.0 * ~model.exposure.rests[None])
    before, _ = clock.exposure(0, sample.setting, sample.lower.clip(0))
    after, rates = clock.exposure(0, sample.setting, sample.upper)
    if (wrong := (rates == 0) & np.isclose(after, before, _ROUNDING, 0)).any():
        course, age = sample.setting[wrong][0], sample.upper[wrong][0]
        place = int(model.timetable.condition_at(course, age)) - len(model.steady.matrix)
        raise ValueError(
            f"A unit failed at {age:g}, during a step with {rests.text(covariates, place)}. The "
            "terms are not finite there, so it is a rest, in which no unit fails. If the failure "
            "was only found then, give the ages between which it came to ls.Observations.between."
        )


def _check_determined(likelihood: Likelihood, trials: Array) -> None:
    """Refuse parameters that can move together and change no row, wherever they are."""
    model, transform, size = likelihood.model, likelihood.transform, trials.shape[1]
    values = transform.decode(transform.encode(trials)[:, None] + _STEP * cross(size)[1:])
    flat: list[Array] = []
    for around in values:
        terms = np.hstack([model.log_terms(group, around) for group in likelihood.groups])
        slopes = (terms[:size] - terms[size:]).T
        if not np.isfinite(slopes).all():
            continue
        # A row far out in a tail must not drown the others.
        slopes /= np.maximum(np.abs(slopes).max(axis=1, keepdims=True), _STEP)
        _, strengths, axes = np.linalg.svd(np.vstack([slopes, np.zeros((size, size))]), False)
        if strengths[-1] > _FLAT * strengths[0]:
            return
        moves = model.report(around[:size]) - model.report(around[size:])
        flat.append(np.abs(axes[-1] @ moves) / np.abs(moves).max(axis=0))
    if flat:
        names = [name for name, share in zip(model.reported.names, flat[0]) if share > _INVOLVED]
        fault = "cannot tell apart" if names[1:] else "say nothing of"
        raise ValueError(
            f"These data {fault} {' and '.join(names)}: a change can leave every row as likely as "
            "it was. Too few ages were observed, or all units divided their time alike between "
            "the steps. Hold a parameter with fixed=, or remove a covariate."
        )

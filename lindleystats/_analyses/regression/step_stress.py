"""Fitting lives whose conditions followed histories."""

from collections.abc import Sequence

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.derivatives import cross
from ..._data.columns.covariates import Covariate
from ..._data.rows.divided import Settings
from ..._distributions.exposure.clock import Timetable
from ..._distributions.exposure.course import Course, together
from ..._fitting.estimators.refusals import check_problem
from ..._fitting.fits.bias import corrected
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.likelihood import Likelihood
from ..._fitting.regression.conditional import ConditionalModel
from ..._fitting.regression.stepped import SteppedModel
from .histories import check_family, check_shapes, check_steps, near, timetable_of

MOST_STEPS_IN_ALL = 5_000_000
_STEP = 1e-5  # of a difference, in coordinates
_FLAT = 1e-7  # a change of the rows' terms, relative to the greatest, that may be only rounding
_INVOLVED = 1e-4  # the least share of a flat direction with which a parameter is named


def expand_histories(
    covariates: Sequence[Covariate],
) -> tuple[tuple[Covariate, ...], Timetable | None]:
    """From a value or a history for each setting, a value for each distinct condition of a step.

    The timetable has a course for each setting. It is None if no condition ever changes.
    """
    if all(each.courses is None for each in covariates):
        return tuple(covariates), None
    names, courses, steps = [each.name for each in covariates], [], 0
    for setting in zip(*(each.values.tolist() for each in covariates)):
        own = [
            Course.constant(code) if each.courses is None else each.courses[int(code)]
            for each, code in zip(covariates, setting)
        ]
        courses.append(together(own, names))
        if (steps := steps + courses[-1].lengths.size) > MOST_STEPS_IN_ALL:
            raise ValueError(
                f"The units' histories have more than {MOST_STEPS_IN_ALL:,} steps in all, which is "
                "the limit. Units count once if all their covariates are the same. Join short "
                "steps, or round the other covariates."
            )
    codes, timetable = timetable_of(courses)
    if steps == len(courses):
        codes = codes[:, timetable.condition]
    steady = tuple(each._replace(values=own, courses=None) for each, own in zip(covariates, codes))
    return steady, None if steps == len(courses) else timetable


@np.errstate(all="ignore")
def fit_to_histories(
    steady: ConditionalModel,
    timetable: Timetable,
    sample: Settings,
    covariates: Sequence[Covariate],
) -> FittedModel:
    """Without a warning. The settings of ``steady`` are the conditions of the covariates."""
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
    model = SteppedModel(steady, timetable)
    check_problem(model, sample, "mle")
    likelihood, codes = Likelihood(model, sample), np.array([each.values for each in covariates])
    starts = model.starts(sample)
    start = likelihood.transform.encode_finite(starts[likelihood.log(starts).argmax()])
    check_shapes(model.exposure, trials := near(likelihood.transform, start))
    _check_determined(likelihood, trials)
    fitted = corrected(FittedModel.of(model, sample))
    # New samples may reach steps that the real one did not.
    check_steps(model.exposure, fitted.values, covariates, codes)
    return fitted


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
            f"These data {fault} {' and '.join(names)}. A step that no unit reached gives no "
            "information, nor does a step that all units went through between the same two "
            "inspections. Remove a covariate, or hold a parameter with fixed=."
        )

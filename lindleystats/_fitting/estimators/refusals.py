"""Checks, made before any search, that refuse data for which a model has no estimate."""

import numpy as np
from scipy import stats

from ..._core.arguments import check_choice
from ..._data.columns.numbers import first_of
from ..._data.rows.sample import Sample
from ..models.linked import View
from ..models.model import Model
from .table import ESTIMATORS


def suited(sample: Sample, model: Model) -> Sample:
    """Check a user's sample against a model, and drop any truncation that excludes nothing."""
    if sample.design is not None:
        sample.design._check_continuous(model.discrete)
    if not sample.truncated:
        return sample
    if model.discrete and (at_entry := sample.exact & (sample.lower == sample.window[0])).any():
        raise ValueError(
            f"data holds {first_of(sample.lower, at_entry)}, which is its entry. A count is seen "
            "only if it exceeds its entry, so give the largest count that would have been missed."
        )
    low, high = model.widest_support
    return sample.within(low - model.discrete, high)


def check_information(sample: Sample, information: str) -> None:
    if information == "expected" and not sample.complete:
        raise ValueError(
            "information='expected' depends on how the censoring came about, which the data do "
            "not say. Use information='observed'."
        )
    if information == "expected" and sample.lot is not None:
        raise ValueError("information='expected' cannot allow for lots; use 'observed'.")


def check_problem(model: Model, sample: Sample, method: str) -> None:
    check_choice("method", method, ESTIMATORS)
    estimator = ESTIMATORS[method]
    if estimator.censoring == "right" and sample.lifetimes() is None:
        raise ValueError(
            f"method={method!r} takes exact and right-censored values without entry ages; use "
            "method='mle'."
        )
    if estimator.censoring == "none" and not sample.complete:
        raise ValueError(
            f"method={method!r} cannot use censored or truncated data; use method='mle'."
        )
    if model.discrete and not estimator.takes_discrete:
        raise ValueError(f"method={method!r} needs a continuous family; use 'mle' or 'mm'.")
    with np.errstate(all="ignore"):
        for margin, rows in model.by_margin(sample):
            check_support(margin.own if isinstance(margin, View) else margin, rows)
    for side, extreme in zip(("right", "left"), sample.extremes):
        if np.isinf(extreme):
            raise stats.FitError(
                f"Every observation is {side}-censored, so the likelihood has no maximum. At least "
                "one failure time is needed; censored= is true for units that have not failed, "
                "and failed= for those that have."
                + " With no failures, ls.zero_failure_bound gives a bound."
                * (side == "right")
            )
    model.check_sample(sample, method)


def check_support(model: Model, sample: Sample) -> None:
    """Refuse observations that no distribution of the model could have produced."""
    if model.discrete:
        bounds = np.append(sample.lower, sample.upper)
        if (fractional := bounds[bounds != np.floor(bounds)]).size:
            raise ValueError(
                f"{model.label} is a distribution of counts, but data holds {fractional[0]:g}. "
                "Pass whole numbers, or use a continuous family."
            )
    low, high = model.widest_support
    if model.discrete:
        low -= 0.5
    never = np.where(
        sample.exact,
        (sample.lower < low) | (sample.lower > high),
        (sample.points < low) | (sample.upper <= low) | (sample.lower >= high),
    )
    if never.any():
        lower, upper = sample.lower[never][0], sample.upper[never][0]
        bounded = -np.inf < lower < upper < np.inf
        shown = (
            f"the interval ({lower:g}, {upper:g})" if bounded else f"{sample.points[never][0]:g}"
        )
        raise ValueError(
            f"data holds {shown}, which is outside the support of "
            f"{model.label}, ({np.ceil(low) + 0 if model.discrete else low:g}, {high:g}). Correct "
            f"the data, choose another family, or {_wider_support(model, high)}."
        )
    for end in {low, high}.intersection(sample.extremes):
        if not model.discrete and (sample.exact & (sample.lower == end)).any():
            _check_density(model, sample, end)


def _wider_support(model: Model, high: float) -> str:
    if model.discrete:
        return "hold loc at another value"
    if high == np.inf:
        return "let loc be estimated"
    return (
        "hold scale at their upper end. To estimate that end, pass free='scale', or in a "
        "regression acts_on='scale'"
    )


def _check_density(model: Model, sample: Sample, end: float) -> None:
    transform = model.transform(sample)
    values = transform.decode(transform.candidates() + 0.01)  # avoid a shape of exactly 1
    density = model.variable(values[model.valid(values), None]).logpdf(np.array([end]))
    if not np.isfinite(density).all():
        raise ValueError(
            f"data holds exactly {end:g}, where the density of {model.label} is zero or infinite, "
            "so the likelihood has no maximum. If the value was rounded, pass it as left-censored "
            "at the resolution of the measurement, with ls.Observations.between; or use a family "
            "whose density there is finite and positive."
        )

"""From a model and a sample to an estimate, or to an error that says why there is none."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from .._arguments import check_choice
from .._optimize.boundary import settle, with_lone_limits
from .._optimize.newton import minimise
from .._optimize.problem import Optimum, Problem
from .._optimize.ridges import along_ridges
from .._optimize.search import search
from .._optimize.tolerances import DISTINCT
from .._typing import Array
from ..data._sample import Sample
from .criteria import CRITERIA, METHOD_NAMES
from .kinks import across_kinks
from .likelihood import Likelihood
from .model import Model
from .moments import match_moments
from .rank_regression import RANK_REGRESSIONS, rank_regression


def estimate(likelihood: Likelihood, method: str = "mle", guess: Array | None = None) -> Optimum:
    """Fit without a warning. ``guess`` is a start to try beside the usual ones."""
    check_problem(likelihood.model, likelihood.sample, method)
    if method in RANK_REGRESSIONS:
        return Optimum(rank_regression(likelihood.model, likelihood.sample, method))
    if redundancy := likelihood.model.redundancy:
        return _estimate_with_some_held(likelihood, method, *redundancy)
    likelihood = likelihood.thinned
    model, sample = likelihood.model, likelihood.sample
    first, last = sample.extremes
    # One point that agrees with every observation rewards a distribution that collapses on it.
    degenerate = last <= first and sample.exact.any() and not model.discrete
    with np.errstate(all="ignore"):
        values = model.closed_form(sample) if method == "mle" and not degenerate else None
        if values is not None and model.valid(values):
            return Optimum(values)
        if method == "mm":
            return match_moments(likelihood, guess)
        problem = likelihood.problem(CRITERIA[method](likelihood))
        optimum = _search(likelihood, problem, method, guess)
        if not optimum.singular and not likelihood.is_sound(optimum.values[None]):
            return replace(estimate(likelihood.guard(), method, guess), guarded=True)
        least = problem.loss(optimum.values[None])[0]
        if (
            last < first and least < DISTINCT
        ):  # a perfect fit, with room to spare in every direction
            optimum = with_lone_limits(problem, optimum)
        if not np.isfinite(least):
            raise stats.FitError(
                f"No parameters were found at which {model.label} can produce these data. Check "
                "that they lie in its support."
            )
        if degenerate and _collapsed(model, first, optimum):
            raise stats.FitError(
                f"The likelihood of {model.label} is unbounded: every failure is at {first:g} and "
                "no observation contradicts that value, so the fit collapses on it. Hold a "
                "parameter, or use a family with fewer."
            )
        if last < first and not optimum.edges and not optimum.limits and least < DISTINCT:
            raise stats.FitError(
                f"The data do not determine {model.label}: every observation allows the values "
                f"from {last:g} to {first:g}, and any distribution within them fits perfectly."
            )
    return optimum


def _estimate_with_some_held(
    likelihood: Likelihood, method: str, confounded: tuple[str, ...], smaller: Any
) -> Optimum:
    optimum = estimate(Likelihood(smaller, likelihood.sample, likelihood.guarded), method)
    named = smaller.fixed | dict(zip(smaller.names, optimum.values))
    values = np.array([named[name] for name in likelihood.model.names])
    return replace(optimum, values=values, confounded=confounded)


def describe_confounding(model: Model, optimum: Optimum) -> str:
    return (
        f"The parameters {', '.join(optimum.confounded)} of {model.label} are not identified: they "
        "can change together and leave the distribution as it is, so there are no standard errors. "
        "The fitted distribution is right. Use the simpler family, or hold one with fixed=."
    )


def _search(likelihood: Likelihood, problem: Problem, method: str, guess: Array | None) -> Optimum:
    """The many-start search, and what can be added to it from knowing the model."""
    model, sample, sketch = likelihood.model, likelihood.sample, likelihood.sketch.objective
    few_peaks = model.few_peaks and method == "mle" and not sample.truncated
    # A made family starts from its base's fits. If it has few peaks, it needs no other starts.
    direct = (model.unimodal and not sample.truncated) or (few_peaks and model.added_shapes)
    # A start that lies this far below the best may still lead to a higher peak.
    margin = 0 if direct else sample.n / 2 + 5
    rough = sketch if method == "mle" else problem.objective
    guesses = np.vstack([*([] if guess is None else [guess]), model.starts(sample)])
    derivatives = [
        model.derivatives(sample, each.groups) for each in (likelihood.sketch, likelihood)
    ]
    optimum = search(problem, sketch, rough, margin, guesses, derivatives, few_peaks)
    if method == "mle" and (limit := model.far_limit(sample)):
        optimum = _against_limit(problem, optimum, *limit)
    if method == "mle" and margin:
        optimum = across_kinks(likelihood, optimum)
    may_hide = model.added_shapes and optimum.values.size > 1 and not few_peaks
    if method == "mle" and may_hide and not optimum.singular:
        optimum = along_ridges(problem, sketch, optimum, model.added_shapes)
    if model.shapes_set_support and not optimum.singular:
        # The coordinates do not follow such an end, so a search can jam against it.
        ends, extremes = model.variable(optimum.values).support(), np.array(sample.extremes)
        jammed = (np.abs(ends - extremes) < DISTINCT * np.ptp(extremes)) & (
            ends != np.array(model.widest_support)
        )
        if (optimum.limits or optimum.edges) and jammed.any() and optimum.values.size > 1:
            optimum = replace(optimum, converged=False)
    return model.with_known_limits(sample, optimum)


def _against_limit(problem: Problem, optimum: Optimum, height: float, start: Array) -> Optimum:
    """If a known limit fits better, go as far towards it as floats allow, and say what is left."""
    reached = -problem.loss(optimum.values[None])[0]
    if not height > reached + DISTINCT:
        return optimum
    if np.isfinite(problem.loss(start[None])[0]):
        descent = minimise(problem.objective, problem.transform.encode(start)[None])
        other = settle(problem, descent.take(0))
        if (closer := -problem.loss(other.values[None])[0]) > reached:
            optimum, reached = replace(other, singular=False), closer
    if height > reached + DISTINCT:
        return replace(optimum, converged=False, shortfall=height - reached)
    return optimum


def proper_estimate(
    likelihood: Likelihood, method: str = "mle", guess: Array | None = None
) -> Optimum:
    """As ``estimate``, but a singularity is an error too."""
    optimum = estimate(likelihood, method, guess)
    if optimum.singular:
        raise stats.FitError(describe_failure(likelihood.model, optimum, method))
    return optimum


def describe_failure(model: Model, optimum: Optimum, method: str) -> str:
    """What to tell the user of a fit that did not converge."""
    if optimum.singular:
        held = "loc (floc=0)" if "loc" in model.names else "a parameter"
        return (
            f"The likelihood of {model.label} is unbounded and has no proper peak: the density at "
            f"an extreme observation can grow without limit. Hold {held}, or use ls.fit with "
            "method='mps'."
        )
    if method == "mm":
        return f"No {model.label} was found with the sample's moments; this one is the closest."
    if optimum.shortfall:
        return (
            f"The log-likelihood of {model.label} is {optimum.shortfall:.2g} higher in a limit "
            "beyond the range of floats, where the distribution ends at the largest observation. "
            "The sample is too small for so many parameters; prefer a family with fewer."
        )
    if optimum.guarded:
        return (
            f"The search for the fit of {model.label} stopped where its formulas underflow or "
            "cancel. A better fit may lie beyond; prefer a family with fewer parameters."
        )
    if optimum.limits:
        return (
            f"The fit of {model.label} stopped short of its limit, at the end of the range of "
            "floats. A unit in which the data are near 1 may let it go further."
        )
    return f"The fit of {model.label} did not converge, so a better one may exist."


def check_problem(model: Model, sample: Sample, method: str) -> None:
    """Refuse what can be seen to have no estimate before any search."""
    check_choice("method", method, METHOD_NAMES)
    if method in RANK_REGRESSIONS and sample.lifetimes() is None:
        raise ValueError(
            f"method={method!r} takes exact and right-censored values without entry ages; use "
            "method='mle'."
        )
    if method not in ("mle", *RANK_REGRESSIONS) and not sample.complete:
        raise ValueError(
            f"method={method!r} cannot use censored or truncated data; use method='mle'."
        )
    if method not in ("mle", "mm") and model.discrete:
        raise ValueError(f"method={method!r} needs a continuous family; use 'mle' or 'mm'.")
    with np.errstate(all="ignore"):
        for margin, rows in model.by_margin(sample):
            check_support(margin.underlying, rows)
    for side, extreme in zip(("right", "left"), sample.extremes):
        if np.isinf(extreme):
            raise stats.FitError(
                f"Every observation is {side}-censored, so the likelihood has no maximum. At least "
                "one failure time is needed; censored= is true for units that have not failed."
                + " With no failures, ls.zero_failure_bound gives a bound."
                * (side == "right")
            )


def _collapsed(model: Model, x: float, optimum: Optimum) -> bool:
    height = model.variable(optimum.values).pdf(np.array([x]))[0] * (abs(x) or 1)
    interior = not optimum.limits and not optimum.edges
    return not optimum.converged or height > (1e4 if interior else 10)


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
            "the data, choose another family, or let loc or scale be estimated."
        )
    for end in {low, high}.intersection(sample.extremes):
        if not model.discrete and (sample.exact & (sample.lower == end)).any():
            _check_density(model, sample, end)


def _check_density(model: Model, sample: Sample, end: float) -> None:
    transform = model.transform(sample)
    values = transform.decode(transform.candidates() + 0.01)  # off the special cases at 0
    density = model.variable(values[model.valid(values), None]).logpdf(np.array([end]))
    if not np.isfinite(density).all():
        raise ValueError(
            f"data holds exactly {end:g}, where the density of {model.label} is zero or infinite, "
            "so the likelihood has no maximum. If the value was rounded, pass it as left-censored "
            "at the resolution of the measurement, with ls.Observations.between; or use a family "
            "whose density there is finite and positive."
        )

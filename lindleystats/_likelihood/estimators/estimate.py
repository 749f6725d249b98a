"""From a model and a sample to an estimate, or to an error that says why there is none."""

from dataclasses import replace

import numpy as np
from scipy import stats

from ..._optimize.boundary import with_lone_limits
from ..._optimize.problem import Optimum, Problem
from ..._optimize.search import search
from ..._optimize.tolerances import DISTINCT
from ..._typing import Array
from ...data._sample import Sample
from ..diagnostics.collapse import NARROW, POINT, has_collapsed
from ..diagnostics.failures import refuse_failure
from ..likelihood import Likelihood
from ..models.family import FamilyModel
from ..models.linked import LinkedModel
from ..models.model import Model
from ..models.point_mass import allows_one_value, can_collapse_anywhere
from .refusals import check_problem
from .table import ESTIMATORS


@np.errstate(all="ignore")
def estimate(likelihood: Likelihood, method: str = "mle", guess: Array | None = None) -> Optimum:
    """Fit without a warning. ``guess`` has starts to try beside the usual ones."""
    model = likelihood.model
    check_problem(model, likelihood.sample, method)
    estimator = ESTIMATORS[method]
    if isinstance(model, FamilyModel) and model.redundancy:
        confounded, smaller = model.redundancy
        optimum = estimate(Likelihood(smaller, likelihood.sample, likelihood.guarded), method)
        named = smaller.fixed | smaller.parameters.named(optimum.values)
        values = np.array([named[name] for name in model.names])
        return replace(optimum, values=values, confounded=confounded)
    if estimator.solves:
        return estimator.solves(likelihood, guess)
    likelihood = likelihood.thinned
    sample, criterion = likelihood.sample, estimator.criterion
    if not criterion and not _allows_one_value(model, sample):
        formula = model.closed_form(sample)
        if formula is not None and model.valid(formula):
            return Optimum(formula)
    elif not criterion and type(model) is FamilyModel and can_collapse_anywhere(model, sample):
        raise _unbounded(model, sample)
    if isinstance(model, LinkedModel) and model.must_collapse(sample):
        model.refuse_collapse()
    problem = likelihood.problem(criterion)
    strategy = model.strategy(sample, by_likelihood=not criterion)
    if guess is not None:
        strategy = strategy._replace(starts=np.vstack([guess, strategy.starts]))
    optimum = search(problem, strategy)
    if isinstance(model, LinkedModel) and model.is_collapsing(sample, optimum.values):
        model.refuse_collapse()
    if not optimum.singular and not likelihood.is_sound(optimum.values[None]):
        return replace(estimate(likelihood.guard(), method, guess), guarded=True)
    return _if_determined(model, sample, problem, optimum)


def _allows_one_value(model: Model, sample: Sample) -> bool:
    return allows_one_value(sample) and not model.discrete


def _unbounded(model: Model, sample: Sample) -> stats.FitError:
    return stats.FitError(
        f"The likelihood of {model.label} is unbounded: every failure is at {sample.extremes[0]:g} "
        "and no observation contradicts that value, so the fit collapses on it. Hold a parameter, "
        "or use a family with fewer."
    )


def _if_determined(model: Model, sample: Sample, problem: Problem, optimum: Optimum) -> Optimum:
    """Refuse a search's result if the model cannot fit these data, or can fit them perfectly."""
    (first, last), least = sample.extremes, problem.loss_at(optimum)
    if not np.isfinite(least) and not optimum.singular:
        raise stats.FitError(
            f"No parameters were found at which {model.label} can produce these data. Check "
            "that they lie in its support."
        )
    if _allows_one_value(model, sample):
        width = (abs(first) or 1) * (NARROW if optimum.limits or optimum.edges else POINT)
        variable = model.variable(optimum.values)
        if not optimum.converged or has_collapsed(variable, np.array([first]), width):
            raise _unbounded(model, sample)
    if last < first and least < DISTINCT:  # every row is censored, and the likelihood is 1
        optimum = with_lone_limits(problem, optimum)
        if not optimum.edges and not optimum.limits:
            raise stats.FitError(
                f"The data do not determine {model.label}: every observation allows the values "
                f"from {last:g} to {first:g}, and any distribution within them fits perfectly."
            )
    return optimum


def proper_estimate(
    likelihood: Likelihood, method: str = "mle", guess: Array | None = None
) -> Optimum:
    """As ``estimate``, but a spike is an error. It serves starts, which need not have converged."""
    optimum = estimate(likelihood, method, guess)
    if optimum.singular:
        refuse_failure(likelihood, optimum)
    return optimum

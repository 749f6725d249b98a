"""From a model and a sample to an estimate, or to an error that says why there is none."""

from dataclasses import replace

import numpy as np
from scipy import stats

from ..._core.aliases import Array
from ..._core.optimize.boundary import with_lone_limits
from ..._core.optimize.problem import Optimum, Problem
from ..._core.optimize.search import search
from ..._core.optimize.tolerances import DISTINCT
from ..._data.rows.sample import Sample
from ..diagnostics.failures import refuse_failure
from ..diagnostics.unbounded import check_model, check_optimum
from ..likelihood import Likelihood
from ..models.family import FamilyModel
from ..models.model import Model
from .from_base import starts_from_base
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
    if not criterion and (model.discrete or not sample.allows_one_value):
        formula = model.closed_form(sample)
        if formula is not None and model.valid(formula):
            return Optimum(formula)
    ties = check_model(model, sample)
    problem = likelihood.problem(criterion)
    strategy = model.strategy(sample, by_likelihood=not criterion)
    starts = [starts_from_base(model, sample, proper_estimate), strategy.starts]
    strategy = strategy._replace(starts=np.vstack(starts if guess is None else [guess, *starts]))
    optimum = search(problem, strategy)
    if not optimum.singular and not likelihood.is_sound(optimum.values[None]):
        return replace(estimate(likelihood.guard(), method, guess), guarded=True)
    if not optimum.singular and not np.isfinite(problem.loss_at(optimum)):
        raise stats.FitError(
            f"No parameters were found at which {model.label} can produce these data. Check "
            "that they lie in its support."
        )
    check_optimum(model, sample, optimum, ties)
    return _if_determined(model, sample, problem, optimum)


def _if_determined(model: Model, sample: Sample, problem: Problem, optimum: Optimum) -> Optimum:
    """Refuse a search's result if many distributions fit these data perfectly."""
    first, last = sample.extremes
    if last < first and problem.loss_at(optimum) < DISTINCT:  # every row is censored, and certain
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

"""The greatest likelihood of a model on each of many resamples."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import stats

from ..._core.aliases import Array
from ..._core.optimize.differentiation import Differences
from ..._core.optimize.newton import curvature
from ..._core.optimize.quasi_newton import Gradients, descend_each
from ..._core.optimize.tolerances import RESTART, ROUGH
from ..._core.warnings import collected_warnings
from ..._data.rows.sample import Sample
from ..._fitting.estimators.estimate import proper_estimate
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.likelihood import Likelihood
from ..._fitting.regression.conditional import ConditionalModel
from ..._fitting.regression.distributional import DistributionalModel
from ..._fitting.regression.model import RegressionModel
from ..._fitting.regression.through_settings import gradients_through_settings


def highest(fit: FittedModel, batch: Sample) -> tuple[Array, Array]:
    """The estimate and the log-likelihood of each sample of a batch; NaN where it has no fit."""
    count, likelihood = len(batch.lower), fit.likelihood.on(batch.groups)
    values, logs = np.full((count, fit.values.size), np.nan), np.full(count, np.nan)
    by_gradients = fit.refits_by_gradients or _is_plain_regression(fit)
    if by_gradients and (frame := _frame(fit)) is not None:
        # A descent also gives the height of a peak at infinity, as at a level without failures.
        starts = np.tile(fit.point, (count, 1))
        points, losses = descend_each(_gradients(likelihood), starts, frame, ROUGH)
        values, logs = likelihood.transform.decode(points), -losses
        # With so few failures the likelihood may have no bound, and the scatter then collapses.
        failures = np.vecdot(batch.upper < np.inf, batch.weights)
        moves = np.abs(points - starts)[:, fit.model.scatter or slice(None)].max(axis=1)
        logs[(failures == 0) | ((failures < fit.values.size) & (moves > RESTART))] = np.inf
    if (left := np.flatnonzero(np.isnan(logs))).size:
        values[left] = fit.refit(batch if left.size == count else batch[left])
        logs[left] = likelihood.log_each(values[left, None], left)[:, 0]
    return values, np.where(np.isfinite(logs), logs, np.nan)


def _frame(fit: FittedModel) -> Array | None:
    """The fit's own, or one for a linear regression in which only coefficients run off.

    The likelihood is flat along those, and a step there is one unit of the coordinates.
    """
    model = fit.model
    if fit.frame is not None or not (isinstance(model, RegressionModel) and model.placing):
        return fit.frame
    only_coefficients = set() < set(fit.at_boundary) <= set(model.names[: model.count])
    if not (only_coefficients and _is_plain_regression(fit)):
        return None
    axes, curvatures = curvature(fit.likelihood.objective, fit.point, fit.likelihood.derivatives)
    return axes / np.sqrt(np.maximum(curvatures, 1)) if np.isfinite(curvatures).all() else None


def _gradients(likelihood: Likelihood) -> Gradients:
    model, usual = likelihood.model, likelihood.derivatives
    if type(usual) is Differences and isinstance(model, DistributionalModel) and model.own.form:
        rows = list(map(model.own.form.straightened, likelihood.groups))
        return partial(
            gradients_through_settings, model, model.own.form, likelihood.transform, rows
        )
    return usual.gradients


def _is_plain_regression(fit: FittedModel) -> bool:
    regression = isinstance(fit.model, ConditionalModel) and fit.sample.lot is None
    return regression and not (fit.likelihood.guarded or fit.ends.estimated.any())


@np.errstate(all="ignore")
def typical_fit(fit: FittedModel, batch: Sample) -> FittedModel:
    """A regression's fit to these resamples together, from which each one's is soon reached.

    The fit to the real data is far from those if the hypothesis is false, and on a boundary it
    says nothing of the curvature.
    """
    if not _is_plain_regression(fit):
        return fit
    counts = batch.weights / len(batch.lower)
    likelihood = Likelihood(fit.model, replace(batch, counts=counts)[counts > 0])
    try:
        with collected_warnings():
            typical = FittedModel(likelihood, proper_estimate(likelihood, "mle", fit.values))
    except (stats.FitError, ValueError):
        return fit
    return fit if _frame(typical) is None or typical.optimum.guarded else typical

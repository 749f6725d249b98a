"""Goodness of fit, with p-values that allow for estimated parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from .._arguments import read_count, read_rng
from .._display import Result, Table
from .._intervals.averaging import Models
from .._intervals.bootstrap import Resampling, bootstrap
from .._likelihood.fits.fitted import FittedModel
from .._likelihood.fits.weights import akaike_weights
from .._likelihood.likelihood import Likelihood
from .._likelihood.models.linked import View
from .._typing import Array
from .._variables.composite import Mixture
from .._variables.variable import Variable
from .._variables.windows import Window
from .._warnings import collected_warnings
from ..data._sample import Sample, stacked
from ..designs._design import most_listed
from ..designs._drawing import draw_units
from .distances import distances
from .recipes import Average, Part, Recipe

_TITLES = {"ks": "Kolmogorov-Smirnov", "ad": "Anderson-Darling", "cvm": "Cramér-von Mises"}
_SELDOM = 0.01
_NEGLECTED = 0.01  # the weight of the lightest models of an average, which are not refitted


class Outcome(NamedTuple):
    statistic: float
    pvalue: float


@dataclass(frozen=True, repr=False)
class GoodnessOfFit(Result):
    """Three tests of one fit. A small p-value speaks against the family."""

    ks: Outcome
    ad: Outcome
    cvm: Outcome
    naive_ks_pvalue: float
    n_resamples: int
    _label: str
    _imputed: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Return the statistics and p-values as plain Python values."""
        tests = {name: getattr(self, name)._asdict() for name in _TITLES}
        return tests | {"naive_ks_pvalue": self.naive_ks_pvalue, "n_resamples": self.n_resamples}

    def _tables(self) -> list[Table]:
        rows = [(title, *getattr(self, name)) for name, title in _TITLES.items()]
        note = (
            "The naive Kolmogorov-Smirnov p-value, which ignores that the parameters were "
            f"estimated and so is too large, is {self.naive_ks_pvalue:.4g}."
        )
        title = f"Goodness of fit of {self._label}, from {self.n_resamples} refitted resamples"
        reason = (
            "The Anderson-Darling test has no p-value: this estimator leaves observations outside "
            "the fitted support even when the family is right."
        )
        imputed = (
            "The data do not show how they were censored, so each censored value was drawn from "
            "the fit within its bounds. The statistics depend on rng."
        )
        notes = [reason] * math.isnan(self.ad.pvalue) + [imputed] * self._imputed
        notes += [note] * (not math.isnan(self.naive_ks_pvalue))
        return [Table(title, rows, ("test", "statistic", "p-value"), notes)]


def goodness_of_fit(recipe: Recipe, resampling: Resampling) -> GoodnessOfFit:
    parts, rng = _tested_parts(recipe), read_rng(resampling.rng)
    imputed = not parts[0].whole.design.from_model
    if imputed and isinstance(parts[0].model, View):
        raise ValueError(
            "The data do not show how they were censored, so this part of a larger fit cannot be "
            "tested. Judge it by ls.plot.probability."
        )
    if imputed:
        completed = _completed(parts[0].whole, rng)
        parts = [replace(part, whole=_refitted(part.whole, completed)) for part in parts]
    fits, sample = [part.whole for part in parts], parts[0].sample
    logs = np.array([fit.log_likelihood for fit in fits])
    weights = _weights(fits, logs)
    variable = _variable(parts, [fit.values for fit in fits], weights)
    observed = distances(variable, sample, _ends(parts))
    total = read_count("n_resamples", resampling.n_resamples)
    counts = rng.multinomial(total, weights).tolist() if fits[1:] else [total]
    by_family = [
        bootstrap([fits[j]], partial(_of_resamples, parts, j), Resampling(count, rng))
        for j, count in enumerate(counts)
        if count
    ]
    null = np.vstack(by_family)
    # The margin keeps rounding from breaking the exact ties that counts produce.
    pvalues = (1 + (null >= observed * (1 - 1e-7)).sum(axis=0)) / (1 + len(null))
    # An infinite statistic cannot be ranked among others that are infinite too.
    pvalues[np.isinf(observed) & (np.isinf(null).mean(axis=0) > _SELDOM)] = np.nan
    ks, ad, cvm = map(Outcome, observed.tolist(), pvalues.tolist())
    naive = math.nan
    if sample.complete and not imputed and sample.lot is None:
        # As in the papers, ties send the test to its limiting distribution.
        if sample.groups[0].counts.size < sample.n:
            naive = stats.kstwobign.sf(ks.statistic * np.sqrt(sample.n))
        else:
            naive = stats.kstwo.sf(ks.statistic, sample.n)
    return GoodnessOfFit(ks, ad, cvm, float(naive), len(null), recipe.label, imputed)


def _tested_parts(recipe: Recipe) -> Sequence[Part[FittedModel]]:
    if isinstance(recipe, Average):
        return Models(np.array(recipe.weights), recipe.members).heaviest(_NEGLECTED).quantities
    if not isinstance(recipe, Part):
        raise TypeError(
            f"{recipe.label} was built from its parts, and was not fitted to data of its own. Call "
            "goodness_of_fit on the fit of each part."
        )
    if not isinstance(recipe.whole, FittedModel):
        raise TypeError(
            "A test of fit judges the family, not the priors. Call goodness_of_fit on the fit from "
            "which this posterior was made."
        )
    return [recipe]


def _weights(fits: Sequence[FittedModel], logs: Array) -> Array:
    if len(fits) == 1:
        return np.ones(logs.shape)
    return akaike_weights(logs, [fit.values.size for fit in fits], fits[0].sample.n)


def _variable(parts: Sequence[Part[Any]], values: Sequence[Array], weights: Array) -> Variable:
    each = [part.model.variable(own) for part, own in zip(parts, values)]
    return Mixture(each, list(weights)) if each[1:] else each[0]


def _ends(parts: Sequence[Part[FittedModel]]) -> np.ndarray:
    """Which ends of the support lie on the data, under every family."""
    each = []
    for part in parts:
        margins, touching = part.whole.model.margins, part.whole.ends.on_the_data.reshape(-1, 2)
        each.append(touching[margins.index(part.model)] if part.model in margins else [False] * 2)
    return np.all(each, axis=0)


def _refitted(fit: FittedModel, sample: Sample) -> FittedModel:
    likelihood = Likelihood(fit.model, sample)
    return replace(fit, likelihood=likelihood, optimum=fit.refit_one(likelihood))


@np.errstate(all="ignore")
def _completed(fitted: FittedModel, rng: np.random.Generator) -> Sample:
    """The same units, each given a value drawn from the model within its bounds.

    It serves where the data do not show how they were censored, so that the censoring cannot be
    repeated. If the family is right, these values are an uncensored sample of it.
    """
    sample, variable = fitted.sample, fitted.model.variable(fitted.values)
    if sample.component is None:
        sample = sample.distinct()
    parts, rows, most = [sample[sample.exact]], sample[~sample.exact], most_listed(sample)
    if rows.n <= most:
        units = rows[np.repeat(np.arange(rows.lower.size), rows.weights.astype(int))]
        window = Window.of(variable, units.lower, units.upper)
        x = window.points(variable, rng.random(units.lower.size))
        parts.append(replace(units, lower=x, upper=x, counts=None))
    else:
        for i, (low, high, count) in enumerate(zip(rows.lower, rows.upper, rows.weights)):
            drawn = draw_units(variable, np.array([[count]]), low, high, high, most, rng).sample(0)
            own = rows[np.full(drawn.lower.size, i)]
            parts.append(replace(own, lower=drawn.lower, upper=drawn.upper, counts=drawn.counts))
    return Sample(**stacked(parts))


def _of_resamples(
    parts: Sequence[Part[FittedModel]], source: int, batches: list[Sample], refitted: Array
) -> Array:
    """The statistics of a batch that was drawn from one of the parts, which has been refitted."""
    (batch,), fits, ends = batches, [part.whole for part in parts], _ends(parts)
    if not (count := len(refitted)):
        return np.empty((0, len(_TITLES)))
    values = [refitted if j == source else fit.refit(batch) for j, fit in enumerate(fits)]
    weights = np.ones((1, count))
    if fits[1:]:
        each = zip((fit.likelihood.on(batch.groups) for fit in fits), values)
        logs = [own.log_each(rows[:, None], np.arange(count))[:, 0] for own, rows in each]
        weights = _weights(fits, np.array(logs))
        # A family that could not be fitted has no weight, but still needs valid parameters.
        values = [np.where(np.isnan(own), fit.values, own) for fit, own in zip(fits, values)]
    # A test in which every unit happened to fail may still have censored resamples.
    if batch.complete and not isinstance(parts[0].model, View):
        variable = _variable(parts, [own[:, None] for own in values], weights[..., None])
        return distances(variable, batch, ends)
    statistics = np.empty((count, len(_TITLES)))
    with collected_warnings():
        for i in range(count):
            variable = _variable(parts, [own[i] for own in values], weights[:, i])
            statistics[i] = distances(variable, parts[0].rows(batch.sample(i), values[0][i]), ends)
    return statistics

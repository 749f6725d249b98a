"""Goodness of fit, with p-values that allow for estimated parameters."""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from .._arguments import read_rng
from .._display import Result, Table
from .._intervals.bootstrap import Resampling, bootstrap
from .._likelihood.fitted import FittedModel
from .._likelihood.likelihood import Likelihood
from .._typing import Array
from .._warnings import collected_warnings
from ..data._designs import most_listed
from ..data._drawing import Window, draw_units
from ..data._sample import Sample, stacked
from ._distances import distances

_TITLES = {"ks": "Kolmogorov-Smirnov", "ad": "Anderson-Darling", "cvm": "Cramér-von Mises"}
_SELDOM = 0.01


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


def goodness_of_fit(fitted: FittedModel, resampling: Resampling) -> GoodnessOfFit:
    imputed = not fitted.whole.design.from_model
    if imputed and fitted.whole is not fitted:
        raise ValueError(
            "The data do not show how they were censored, so this part of a larger fit cannot be "
            "tested. Judge it by ls.plot.probability."
        )
    if imputed:
        resampling = resampling._replace(rng=read_rng(resampling.rng))
        fitted = _completed(fitted, resampling.rng)
    model, sample = fitted.model, fitted.sample
    observed = distances(model, sample, fitted.values, fitted.ends_on_the_data)
    null = bootstrap([fitted.whole], functools.partial(_of_resamples, fitted), resampling)
    # The margin keeps rounding from breaking the exact ties that counts produce.
    pvalues = (1 + (null >= observed * (1 - 1e-7)).sum(axis=0)) / (1 + len(null))
    # An infinite statistic cannot be ranked among others that are infinite too.
    pvalues[np.isinf(observed) & (np.isinf(null).mean(axis=0) > _SELDOM)] = np.nan
    ks, ad, cvm = map(Outcome, observed.tolist(), pvalues.tolist())
    naive = math.nan
    if sample.complete and not imputed:
        # As in the papers, ties send the test to its limiting distribution.
        if sample.groups[0].counts.size < sample.n:
            naive = stats.kstwobign.sf(ks.statistic * np.sqrt(sample.n))
        else:
            naive = stats.kstwo.sf(ks.statistic, sample.n)
    return GoodnessOfFit(ks, ad, cvm, float(naive), len(null), model.label, imputed)


@np.errstate(all="ignore")
def _completed(fitted: FittedModel, rng: Any) -> FittedModel:
    """The fit to the same units, each given a value drawn from the model within its bounds.

    It serves where the data do not show how they were censored, so that the censoring cannot be
    repeated. If the family is right, these values are an uncensored sample of it.
    """
    sample, variable = fitted.sample, fitted.model.variable(fitted.values)
    if sample.labels is None:
        sample = sample.distinct()
    parts, rows, most = [sample[sample.exact]], sample[~sample.exact], most_listed(sample)
    if rows.n <= most:
        units = rows[np.repeat(np.arange(rows.lower.size), rows.weights.astype(int))]
        x = Window.of(variable, units.lower, units.upper).points(
            variable, rng.random(units.lower.size)
        )
        parts.append(replace(units, lower=x, upper=x, counts=None))
    else:
        for i, (low, high, count) in enumerate(zip(rows.lower, rows.upper, rows.weights)):
            drawn = draw_units(variable, np.array([[count]]), low, high, high, most, rng).sample(0)
            own = rows[np.full(drawn.lower.size, i)]
            parts.append(replace(own, lower=drawn.lower, upper=drawn.upper, counts=drawn.counts))
    likelihood = Likelihood(fitted.model, stacked(parts))
    return replace(fitted, likelihood=likelihood, optimum=fitted.refit_one(likelihood))


def _of_resamples(fitted: FittedModel, batches: list[Sample], values: Array) -> Array:
    model, (batch,), ends = fitted.model, batches, fitted.ends_on_the_data
    # A test in which every unit happened to fail may still have censored resamples.
    if fitted.sample.complete and batch.complete and fitted.whole is fitted:
        return distances(model, batch, values, ends)
    with collected_warnings():
        each = [
            distances(model, model.rows(batch.sample(i), row), row, ends)
            for i, row in enumerate(values)
        ]
    return np.reshape(each, (-1, len(_TITLES)))

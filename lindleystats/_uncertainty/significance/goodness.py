"""Goodness of fit, with p-values that allow for estimated parameters."""

import contextlib
import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Real
from ..._core.arguments import read_count, read_rng
from ..._core.display import Result, Table
from ..._core.warnings import collected_warnings
from ..._data.designs.design import most_listed
from ..._data.designs.rounded import Grid, Rounded
from ..._data.rows.sample import Sample
from ..._distributions.variables.composite import Mixture
from ..._distributions.variables.variable import Variable
from ..._fitting.fits.bias import corrected
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.information import akaike_weights
from ..._fitting.likelihood import Likelihood
from ..._fitting.models.linked import View
from ..limits.averaging import Models
from ..limits.bootstrap import Resampling
from ..sources.recipes import Average, Part, Recipe
from .censored_distances import censored_distances
from .distances import distances
from .frequencies import Cells, ChiSquare, Frequencies, obstacle
from .null import Null, simulated_pvalues

_TITLES = {"ks": "Kolmogorov-Smirnov", "ad": "Anderson-Darling", "cvm": "Cramér-von Mises"}
_SELDOM = 0.01
_NEGLECTED = 0.01  # the weight of the lightest models of an average, which are not refitted
# A shift of half a step adds about three times the coarseness to Cramér and von Mises's statistic.
# Below this coarseness that is a twentieth of its critical value, so it matters little which way
# the values were rounded.
_FINE = 0.002
# Beyond this coarseness, the fit is biased even by rounding to the nearest step.
_COARSEST = 0.25
_MOST_ROUNDED = 100_000  # failures, which every resample must list one by one

Parts: TypeAlias = Sequence[Part[FittedModel]]


class Outcome(NamedTuple):
    statistic: float
    pvalue: float


@dataclass(frozen=True, repr=False)
class GoodnessOfFit(Result):
    """Three tests of one fit, and a fourth for counts. A small p-value speaks against it."""

    ks: Outcome
    ad: Outcome
    cvm: Outcome
    naive_ks_pvalue: float
    n_resamples: int
    _label: str
    _step: float | None
    _counts: tuple[Frequencies, ChiSquare] | str  # or else why the data have neither

    @property
    def frequencies(self) -> Frequencies:
        """For counts, the observed and the expected frequencies, with thin cells pooled."""
        return self._of_counts()[0]

    @property
    def chi2(self) -> ChiSquare:
        """Pearson's test of the `frequencies`: its ``statistic``, ``df`` and ``pvalue``."""
        return self._of_counts()[1]

    def __dir__(self) -> list[str]:
        missing = {"frequencies", "chi2"} if isinstance(self._counts, str) else set()
        return sorted({*super().__dir__()} - missing)

    def _of_counts(self) -> tuple[Frequencies, ChiSquare]:
        if isinstance(self._counts, str):
            raise AttributeError(
                f"This test of {self._label} has no frequencies or chi2: {self._counts}. Use its "
                "ks, ad and cvm."
            )
        return self._counts

    def to_dict(self) -> dict[str, Any]:
        """Return the statistics and p-values as plain Python values."""
        tests = {name: getattr(self, name)._asdict() for name in _TITLES}
        if not isinstance(self._counts, str):
            tests |= {"chi2": self.chi2.to_dict(), "frequencies": self.frequencies.to_dict()}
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
        notes = [reason] * math.isnan(self.ad.pvalue)
        if self._step:
            notes.append(f"The p-values allow for rounding to steps of {self._step:.6g}.")
        notes += [note] * (not math.isnan(self.naive_ks_pvalue))
        header = "test", "statistic", "p-value"
        if isinstance(self._counts, str):
            return [Table(title, rows, header, notes)]
        rows.append((f"chi-square, {self.chi2.df} df", self.chi2.statistic, self.chi2.pvalue))
        return [Table(title, rows, header, self.chi2._notes() + notes), *self.frequencies._tables()]


def goodness_of_fit(recipe: Recipe, resampling: Resampling) -> GoodnessOfFit:
    parts, rng = _tested_parts(recipe), read_rng(resampling.rng)
    total = read_count("n_resamples", resampling.n_resamples)
    sample, grid = parts[0].sample, _lattice(parts[0])
    fitted = _variable(parts, [part.whole.values for part in parts], _own_weights(parts))
    reason = obstacle(fitted, sample)
    cells = None if reason else Cells.of(fitted, sample, _estimated(parts[0]))
    statistics = _of_the_data(parts, None, cells)
    # A family is rejected only if it fails however the values were rounded.
    # The readings share their random numbers, or the largest p-value would be the luckiest.
    nearest, *others = _readings(parts, grid)
    each = [_pvalues(*reading, cells, total, copy.deepcopy(rng)) for reading in others]
    each.append(_pvalues(*nearest, cells, total, rng))
    pvalues, resamples = np.fmax.reduce([own for own, _ in each]), min(count for _, count in each)
    ks, ad, cvm, *pearson = map(Outcome, statistics.tolist(), pvalues.tolist())
    counts: Any = reason
    if cells:
        ((statistic, pvalue),) = pearson
        chi2 = ChiSquare(statistic, cells.df, pvalue if cells.df else math.nan)
        counts = cells.table(fitted, sample), chi2
    naive = math.nan
    if sample.complete and sample.lot is None:
        # As in the papers, ties send the test to its limiting distribution.
        if sample.groups[0].counts.size < sample.n:
            naive = stats.kstwobign.sf(ks.statistic * np.sqrt(sample.n))
        else:
            naive = stats.kstwo.sf(ks.statistic, sample.n)
    step = grid.step if grid else None
    return GoodnessOfFit(ks, ad, cvm, float(naive), resamples, recipe.label, step, counts)


def _estimated(part: Part[FittedModel]) -> int:
    """The number of its parameters. In a joint fit, those of this sample's own distribution."""
    return len((part.model.own if isinstance(part.model, View) else part.model).parameters)


def _pvalues(
    parts: Parts, grid: Grid | None, cells: Cells | None, total: int, rng: np.random.Generator
) -> tuple[Array, int]:
    """Those of the tests, and the number of resamples behind them."""
    counts = rng.multinomial(total, _own_weights(parts)).tolist() if parts[1:] else [total]
    by_family = []
    for j in np.flatnonzero(counts).tolist():
        null = Null.of(parts[j].whole)
        if grid:
            null = null._replace(design=Rounded(null.design, grid))
        of_resamples = partial(_of_resamples, parts, grid, cells, j)
        by_family.append(null.simulate(of_resamples, Resampling(counts[j], rng)))
    observed, table = _of_the_data(parts, grid, cells), np.vstack(by_family)
    pvalues = simulated_pvalues(observed, table)
    # An infinite statistic cannot be ranked among others that are infinite too.
    pvalues[np.isinf(observed) & (np.isinf(table).mean(axis=0) > _SELDOM)] = np.nan
    return pvalues, len(table)


def _tested_parts(recipe: Recipe) -> Parts:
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


def _own_weights(parts: Parts) -> Array:
    fits = [part.whole for part in parts]
    return _weights(fits, np.array([fit.log_likelihood for fit in fits]))


def _variable(parts: Sequence[Part[Any]], values: Sequence[Array], weights: Array) -> Variable:
    each = [part.model.variable(own) for part, own in zip(parts, values)]
    return Mixture(each, list(weights)) if each[1:] else each[0]


def _ends(parts: Parts) -> np.ndarray:
    """Which ends of the support lie on the data, under every family."""
    each = []
    for part in parts:
        margins, touching = part.whole.model.margins, part.whole.ends.on_the_data.reshape(-1, 2)
        each.append(touching[margins.index(part.model)] if part.model in margins else [False] * 2)
    return np.all(each, axis=0)


def _lattice(part: Part[FittedModel]) -> Grid | None:
    """The steps to which the values of a continuous family were rounded, if their ties show it."""
    sample, support = part.whole.sample, part.whole.model.widest_support
    values, tied = _ties(sample)
    # Steps so fine that no three units share a value have no effect on the tests.
    if part.model.discrete or (tied < 3).all() or not (grid := Grid.of(sample, support)):
        return None
    if _coarseness(sample) > _COARSEST or tied.sum() > max(_MOST_ROUNDED, most_listed(sample)):
        step = f"{grid.step:.6g}"
        raise ValueError(
            f"The data are rounded to steps of {step}, with {tied.max():,.0f} units at "
            f"{values[tied.argmax()]:g}. That is too coarse for a test of {part.label} that "
            "takes them as exact. "
            f"Fit them as intervals: ls.Observations.between(x - {step}, x) if they "
            f"were rounded up, or between(x - {step} / 2, x + {step} / 2) if to the nearest step. "
            "Pass any counts=, and give a survivor its age and np.inf."
        )
    return grid


def _ties(sample: Sample) -> tuple[Array, Real]:
    """The distinct exact values, and the number of units at each."""
    values, place = np.unique(sample.lower[sample.exact], return_inverse=True)
    return values, np.bincount(place, sample.weights[sample.exact])


def _coarseness(sample: Sample) -> float:
    """What the ties alone add to Cramér and von Mises's statistic, among the failures."""
    _, tied = _ties(sample)
    return float(np.sum(tied * (tied - 1) * (tied - 2)) / (12 * tied.sum() ** 2))


def _readings(parts: Parts, grid: Grid | None) -> list[tuple[Parts, Grid | None]]:
    """The values as rounded to the nearest step, and up and down too where that matters.

    The data do not say which it was, and a wrong guess would count against a true model. Values
    that were rounded up or down are moved to the middles of their steps, and are fitted again.
    """
    readings, sample = [(parts, grid)], parts[0].whole.sample
    if grid and _coarseness(sample) > _FINE:
        for middles, moved in grid.middles(sample):
            with contextlib.suppress(stats.FitError), collected_warnings():
                readings.append(([_refitted(part, moved) for part in parts], middles))
    return readings


def _refitted(part: Part[FittedModel], sample: Sample) -> Part[FittedModel]:
    likelihood = Likelihood(part.whole.model, sample)
    optimum = part.whole.refit_one(likelihood)
    likelihood = likelihood.guard() if optimum.guarded else likelihood
    whole = replace(part.whole, likelihood=likelihood, optimum=optimum, biased=None)
    return replace(part, whole=corrected(whole) if part.whole.biased else whole)


def _of_the_data(parts: Parts, grid: Grid | None, cells: Cells | None) -> Array:
    # Residuals scatter as the uncorrected fit says. The resamples are not corrected either.
    values = [part.whole.uncorrected.values for part in parts]
    return _measure(parts, grid, cells, parts[0].whole.sample, values, _own_weights(parts))


def _measure(
    parts: Parts,
    grid: Grid | None,
    cells: Cells | None,
    sample: Sample,
    values: Sequence[Array],
    weights: Array,
) -> Array:
    """The statistics of the whole's sample, or of resamples, given each family's estimate."""
    rows = parts[0].rows(grid.spread(sample) if grid else sample, values[0])
    # A test in which every unit happened to fail may still have censored resamples.
    real = parts[0].sample
    plain = rows.complete and real.complete and real.design is None
    measure = distances if plain else censored_distances
    variable = _variable(parts, values, weights)
    found = measure(variable, rows, _ends(parts))
    return np.concatenate([found, cells.statistic(variable, rows)], axis=-1) if cells else found


def _of_resamples(
    parts: Parts, grid: Grid | None, cells: Cells | None, source: int, batch: Sample
) -> Array:
    """The statistics of a batch that was drawn from one of the parts."""
    fits = [part.whole.uncorrected for part in parts]
    refitted = fits[source].refit(batch)
    fitted = ~np.isnan(refitted).any(axis=1)
    if not (count := int(fitted.sum())):
        return np.empty((0, len(_TITLES) + bool(cells)))
    batch = batch[fitted]
    values = [refitted[fitted] if j == source else fit.refit(batch) for j, fit in enumerate(fits)]
    weights = np.ones((1, count))
    if fits[1:]:
        each = zip((fit.likelihood.on(batch.groups) for fit in fits), values)
        logs = [own.log_each(rows[:, None], np.arange(count))[:, 0] for own, rows in each]
        weights = _weights(fits, np.array(logs))
        # A family that could not be fitted has no weight, but still needs valid parameters.
        values = [np.where(np.isnan(own), fit.values, own) for fit, own in zip(fits, values)]
    if isinstance(parts[0].model, View):  # its rows depend on each resample's own estimate
        each_sample = zip(map(batch.sample, range(count)), values[0], weights.T)
        return np.array(
            [_measure(parts, grid, cells, rows, [own], w) for rows, own, w in each_sample]
        )
    return _measure(parts, grid, cells, batch, [own[:, None] for own in values], weights[..., None])

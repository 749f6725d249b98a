"""Step-stress tests and load spectra. B is scipy's Weibull fit to 1,000 values, 30% censored.

``python -m benchmarks.histories [numbers ...]`` prints how often one-sided 95% limits miss.
"""

import sys
import warnings
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import memory_row, spread_row

W = stats.weibull_min
SAMPLES = 1000
STEPS = ls.history([2, 3, 4, 5, 6, 7], [250, 100, 20, 10, 10, 10])
SLOWER = ls.history([2, 3, 4], [600, 150, 1])
DUTY = ls.history([1.5, 4], [23, 1], repeat=True)
SPECTRA = [ls.history([1.5 * k, 3 * k, 5 * k], [0.9, 0.09, 0.01], True) for k in (1, 1.5, 2)]


def ages(history, exposures):
    """Those at which a unit has had these exposures, if its scale is exp(9.84) / V**4."""
    lengths, rates, periods = history.durations.copy(), history.values**4 / np.exp(9.84), 0
    if history.repeat:
        periods, exposures = np.divmod(exposures, rates @ lengths)
    else:
        lengths[-1] = 1e9
    ends = (np.append(0, each.cumsum()) for each in (rates * lengths, lengths))
    return periods * lengths.sum() + np.interp(exposures, *ends)


def fitted(unit, histories, rng, stop=np.inf):
    exposures = unit.rvs(len(histories), random_state=rng)
    x = np.array([ages(*each) for each in zip(histories, exposures)])
    family, options = getattr(stats, unit.dist.name), {"transforms": {"V": "log"}}
    return ls.fit_regression(family, x.clip(max=stop), {"V": histories}, failed=x < stop, **options)


def in_the_field(count, rng):
    return [ls.history(rng.uniform(1, 4, 10), rng.uniform(10, 60, 10)) for _ in range(count)]


def bound(histories, use, seed):
    rng = np.random.default_rng(seed)
    histories = in_the_field(histories, rng) if np.isscalar(histories) else histories
    model = fitted(W(rng.uniform(1, 4)), histories, rng, stop=385)
    return model.at(V=use).quantile(0.1).confidence_interval(alternative="greater")


def rows():
    for words, histories, use in [
        ("one history", [STEPS] * 125, 2),
        ("one history, and a duty cycle in use", [STEPS] * 125, DUTY),
        ("a history each", 125, 2),
    ]:
        yield spread_row(f"125 rows with a bound, {words}", partial(bound, histories, use), 3)
    yield memory_row("5,000 rows with a bound, a history each", partial(bound, 5000, 2, 0))


class Cell(NamedTuple):
    words: str
    unit: object
    histories: list
    use: object = ls.history([2], 1)
    stop: float = np.inf


CELLS = [
    Cell("11 units, six steps", W(2.7), [STEPS] * 11),
    Cell("30 units, six steps, censored", W(2.7), [STEPS] * 30, stop=380),
    Cell("125 units, six steps, censored", W(2.7), [STEPS] * 125, stop=380),
    Cell("12 units, two plans", W(2.7), [STEPS, SLOWER] * 6),
    Cell("20 units, two plans, censored", stats.lognorm(0.5), [STEPS, SLOWER] * 10, stop=750),
    Cell("12 units, two plans; a duty cycle in use", W(2.7), [STEPS, SLOWER] * 6, DUTY),
    Cell("12 units under three spectra", W(3), SPECTRA * 4),
    Cell("20 units, a history each", W(2), in_the_field(20, np.random.default_rng(0)), stop=400),
]


def misses(cell, seed):
    """Whether each limit of B10 in use misses; NaN if the fit or the limits are refused."""
    truth = ages(cell.use, cell.unit.ppf(0.1))
    try:
        model = fitted(cell.unit, cell.histories, np.random.default_rng(seed), cell.stop)
        low, high = model.at(V=cell.use).quantile(0.1).confidence_interval(0.9)
    except (stats.FitError, ValueError):
        return np.nan, np.nan
    return low > truth, high < truth


def main():
    print("| | family | data | lower misses | upper misses | no answer |\n" + "| --- " * 6 + "|")
    for number in map(int, sys.argv[1:] or range(len(CELLS))):
        cell = CELLS[number]
        with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
            found = np.array([misses(cell, seed) for seed in range(SAMPLES)], float)
        shares = *np.nanmean(found, axis=0), np.isnan(found[:, 0]).mean()
        cells = [number, f"`{cell.unit.dist.name}`", cell.words, *(f"{x:.1%}" for x in shares)]
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


if __name__ == "__main__":
    main()

"""How often the tests of fit and the likelihood-ratio tests reject a true model, and a wrong one.

Run ``python -m benchmarks.goodness`` for Markdown rows, or name some of them by number.
"""

import argparse
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import lindleystats as ls

from . import _coverage_cells as cells
from . import _test_cells as data
from ._measure import Row

RESAMPLES, LEVEL = 39, 0.05
W, WEIBULL, COPULAS = cells.W, cells.WEIBULL, ls.copulas


class Cell(NamedTuple):
    """``test`` takes one of the two truths and a generator, and gives p-values."""

    words: str
    test: Callable
    right: Any
    wrong: Any
    replications: int = 1000


def of_fit(kind, fit=lambda x: ls.fit(W, x), right=WEIBULL, wrong=None, **options):
    """By default a Weibull is fitted, and the wrong truth is a lognormal of about its quartiles."""

    def test(X, rng):
        result = fit(kind[1](X, rng)).goodness_of_fit(RESAMPLES, rng)
        return result.ks.pvalue, result.ad.pvalue, result.cvm.pvalue

    return Cell(kind[0], test, right, wrong or stats.lognorm(0.58, scale=0.8), **options)


def of_counts(family, kind, right, wrong):
    return of_fit((f"{family.name}, {kind[0]}", kind[1]), lambda x: ls.fit(family, x), right, wrong)


def of_regression(kind, **options):
    return of_fit(kind, lambda given: ls.fit_regression(W, *given).at(z=0), **options)


def of_sharing(words, kinds, family=W, shared="c", right=WEIBULL, wrong=None, **options):
    """The first sample comes from the truth that is given, and the others from the right one."""

    def test(X, rng):
        samples = [draw(right if j else X, rng) for j, (_, draw) in enumerate(kinds)]
        return [ls.fit_jointly(family, *samples, shared=shared).test(RESAMPLES, rng).pvalue]

    return Cell(f"common {shared}, {words}", test, right, wrong or W(5), **options)


def of_independence(copula, n, **options):
    def test(truth, rng):
        x, y = WEIBULL.ppf(truth.rvs(n, rng=rng)).T
        return [ls.fit_jointly(W, x, y, copula=copula).test(RESAMPLES, rng).pvalue]

    words = f"independence against {copula}, {n} pairs"
    return Cell(words, test, COPULAS.gaussian(0), COPULAS.gaussian(0.4), **options)


def of_nested(words, kind, smaller, larger, right, wrong, **options):
    """``smaller`` and ``larger`` are families, or functions that fit the data."""

    def test(X, rng):
        given = kind[1](X, rng)
        fits = (
            ls.fit(own, given) if hasattr(own, "numargs") else own(given)
            for own in (smaller, larger)
        )
        return [ls.likelihood_ratio_test(*fits, n_resamples=RESAMPLES, rng=rng).pvalue]

    return Cell(f"{words}, {kind[0]}", test, right, wrong, **options)


def with_a_slope(given):
    """The data of `on_a_line`, with its effect held."""
    return ls.fit_regression(W, *given, fixed={"z": 0.5})


EXPON, LINDLEY, POISSON = stats.expon(), ls.lindley(0.5), stats.poisson(3)
CELLS = [
    of_fit(cells.complete(5)),
    of_fit(cells.complete(40)),
    of_fit(cells.type_i(50, 8)),
    of_fit(cells.type_ii(30, 15)),
    of_fit(cells.random_censoring(10)),
    of_fit(cells.random_censoring(40)),
    of_fit(data.withdrawn(100, 0.5)),
    of_fit(data.withdrawn(500, 0.1)),
    of_fit(data.detection_limits(40)),
    of_fit(cells.late_entry(40)),
    of_fit(cells.inspected(60, [0.15, 0.35, 0.6, 0.85])),
    of_fit(data.own_steps(10, 0.3)),
    of_fit(data.own_steps(40, 0.3)),
    of_fit(data.visits(100, 1)),
    of_fit(data.visits(40, 2)),
    of_fit(data.visits(200, 4), replications=500),
    of_fit(data.visits(40, 2, timed=0.5)),
    of_fit(data.grouped(20, 0.1)),
    of_fit(data.grouped(100_000, 0.1), replications=500),
    of_fit(data.cohorts(12, 100, 0.05)),
    of_fit(data.cohorts(12, 5000, 0.025)),
    of_fit(data.cohorts(24, 4000, 0.06, calendar=True), replications=500),
    of_fit(data.rounded(100, 0.15)),
    of_counts(stats.poisson, data.counted(30), stats.poisson(3), stats.nbinom(3, 0.5)),
    of_counts(stats.poisson, data.counted(100_000), stats.poisson(3), stats.nbinom(97, 0.97)),
    of_regression(data.on_a_line(15, 3)),
    of_regression(data.on_a_line(40, 40, stop=1.0), replications=500),
    of_regression(data.on_a_line(40, 40, step=0.3), replications=300),
    of_fit(data.in_lots(5, 6), replications=600),
    of_sharing("5, 6 and 6 complete", [cells.complete(n) for n in (5, 6, 6)]),
    of_sharing("12 samples of 5", [cells.complete(5)] * 12, replications=500),
    of_sharing("two of 110, by the chi-square", [cells.complete(110)] * 2),
    of_sharing("two of type I, about 5 of 15", [cells.type_i(15, 5)] * 2),
    of_sharing("two of 12 censored at random", [cells.random_censoring(12)] * 2),
    of_sharing("two of 10 with late entry", [cells.late_entry(10)] * 2, replications=500),
    of_sharing(
        "two of 10 with their own inspections", [data.own_steps(10, 0.3)] * 2, replications=300
    ),
    of_sharing(
        "two lindley samples of 5",
        [cells.complete(5)] * 2,
        ls.lindley,
        "theta",
        cells.LINDLEY,
        ls.lindley(1.5),
    ),
    of_independence(COPULAS.gaussian, 8, replications=300),
    of_independence(COPULAS.clayton, 15),
    of_independence(COPULAS.gumbel, 15, replications=500),
    of_independence(COPULAS.clayton, 110, replications=500),
    of_independence(COPULAS.gumbel, 110, replications=500),
    of_fit(data.in_months(400, 0.25, up=True)),
    of_fit(data.in_months(400, 0.25, up=False)),
    of_nested("exponential in Weibull", cells.complete(5), stats.expon, W, EXPON, WEIBULL),
    of_nested("exponential in Weibull", cells.type_i(50, 8), stats.expon, W, EXPON, WEIBULL),
    of_nested("exponential in Weibull", data.grouped(100_000, 0.1), stats.expon, W, EXPON, W(1.01)),
    of_nested(
        "Lindley in power Lindley",
        cells.random_censoring(15),
        ls.lindley,
        ls.power_lindley,
        LINDLEY,
        WEIBULL,
        replications=500,
    ),
    of_nested(
        "exponential on the edge of `two_param_lindley`",
        cells.complete(30),
        stats.expon,
        ls.two_param_lindley,
        EXPON,
        WEIBULL,
        replications=500,
    ),
    of_nested(
        "Weibull in `generalized_gamma`",
        cells.complete(30),
        W,
        ls.generalized_gamma,
        WEIBULL,
        stats.lognorm(0.58),
        replications=500,
    ),
    of_nested(
        "Poisson at the limit of `nbinom`",
        data.counted(50),
        stats.poisson,
        stats.nbinom,
        POISSON,
        stats.nbinom(3, 0.5),
        replications=500,
    ),
    of_nested(
        "a slope",
        data.on_a_line(15, 3, stop=1.0),
        with_a_slope,
        lambda given: ls.fit_regression(W, *given),
        WEIBULL,
        WEIBULL,
    ),
    of_nested(
        "one normal in a mixture of two",
        cells.complete(50),
        stats.norm,
        lambda x: ls.fit_mixture(stats.norm, x),
        stats.norm(),
        stats.lognorm(0.5),
        replications=300,
    ),
]


def rejections(cell, truth, replications, seed):
    """The percentages, as text, and the number of samples that could be fitted and tested."""
    rng, pvalues = np.random.default_rng(seed), []
    with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
        for _ in range(replications):
            try:
                pvalues.append(cell.test(truth, rng))
            except stats.FitError:
                continue
            except ValueError as error:
                if "too coarse" not in str(error):
                    raise
    shares = 100 * np.less_equal(pvalues, LEVEL).mean(axis=0)
    return ", ".join(f"{share:.1f}" for share in shares), len(pvalues)


def study(number):
    cell = CELLS[number]
    size, count = rejections(cell, cell.right, cell.replications, number)
    return (
        cell.words,
        f"{count:,}",
        size,
        rejections(cell, cell.wrong, cell.replications // 10, number)[0],
    )


def rows():
    for words, count, size, power in map(study, range(len(CELLS))):
        yield Row(words, size, result=f"{count} samples; power {power}", target="3.5% to 6.5%")


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.goodness")
    parser.add_argument("cells", nargs="*", type=int, help="their numbers; by default all")
    for number in parser.parse_args().cells or range(len(CELLS)):
        print(f"| {number} | {' | '.join(study(number))} |", flush=True)


if __name__ == "__main__":
    main()

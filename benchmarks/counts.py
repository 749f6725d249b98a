"""How often the chi-square of a table of frequencies rejects a true family of counts.

Run ``python -m benchmarks.counts`` for Markdown rows.
"""

from scipy import stats

import lindleystats as ls

from ._measure import Row
from ._test_cells import counted
from .goodness import RESAMPLES, Cell, rejections

CASES = [
    (stats.poisson, (3,), 5),
    (ls.generate.zero_inflated(stats.poisson), (3, 0.3), 25),
    (ls.generate.zero_truncated(stats.poisson), (1.5,), 50),
    (stats.geom, (0.02,), 100_000),
]


def study(number):
    family, shapes, n = CASES[number]

    def test(X, rng):
        fit = ls.fit(family, counted(n)[1](X, rng))
        return [fit.goodness_of_fit(RESAMPLES, rng).chi2.pvalue]

    cell = Cell(f"{family.name}({', '.join(map(str, shapes))})", test, family(*shapes), None)
    return f"`{cell.words}`", f"{n:,}", rejections(cell, cell.right, cell.replications, number)[0]


def rows():
    for words, n, size in map(study, range(len(CASES))):
        yield Row(f"{words}, {n} counts", size, target="3.5% to 6.5%")


if __name__ == "__main__":
    for number in range(len(CASES)):
        print(f"| {' | '.join(study(number))} |", flush=True)

"""Many groups at once: a fit and a default bound on B10 for each of 1,000.

B is scipy's Weibull fit to 1,000 values, 30% censored. The groups of a random input differ in
size, shape and unit, and 30% of the units are censored, at one age or at random. R's bounds are by
the normal approximation, and ours by r*.
"""

from functools import cache, partial

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import memory_row, spread_row
from ._r import R

W = stats.weibull_min
# Each makes members from a shape between 0.7 and 5, and a unit.
MEMBERS = {
    W: lambda shape, unit: W(shape, scale=unit),
    stats.lognorm: lambda shape, unit: stats.lognorm(1 / shape, scale=unit),
    ls.lindley: lambda shape, unit: ls.lindley(1 / unit),
    ls.power_lindley: lambda shape, unit: ls.power_lindley(unit**-shape, shape),
    ls.weighted_lindley: lambda shape, unit: ls.weighted_lindley(1 / unit, shape),
}
LOOP = """sapply(split(frame, part), function(own) {
    b10 <- predict(survreg(Surv(t, d) ~ 1, own), own[1, ], "uquantile", p = 0.1, se.fit = TRUE);
    exp(b10$fit - qnorm(0.95) * b10$se.fit) })""".replace("\n", " ")


@cache
def table(family, seed, censoring=None, sizes=(5, 60), count=1000):
    """The ages, whether each is a failure, and each one's group."""
    rng = np.random.default_rng(seed)
    part = np.arange(count).repeat(rng.integers(*sizes, count, endpoint=True))
    shape, unit = rng.uniform(0.7, 5, count), 10 ** rng.uniform(-1, 4, count)
    X = MEMBERS[family](shape[part], unit[part])
    levels = {"stopped": 0.7, "random": rng.random(part.size) ** (3 / 7), "none": 1.0}
    stops = X.ppf(levels[censoring or ("stopped", "random")[seed % 2]])
    lives = X.rvs(random_state=rng)
    return np.minimum(lives, stops), lives <= stops, part


def bounds(family, *options, **named):
    ages, failed, part = table(family, *options, **named)
    b10 = ls.fit(family, ages, failed=failed, by=part).quantile(0.1)
    return b10.confidence_interval(alternative="greater").low


def timed(words, family, target, inputs, *options):
    for seed in range(inputs):  # so that drawing the data is not timed
        table(family, seed, *options)
    work = lambda seed: bounds(family, seed, *options)  # noqa: E731
    row = spread_row(f"`{family.name}`, {words}", work, target, inputs=inputs)
    table.cache_clear()
    return row


def rows():
    options = 0, "stopped", (20, 20)
    columns = dict(zip(("t", "d", "part"), table(W, *options)))
    with R("survival") as r:
        work = partial(bounds, W, *options)
        yield r.race("`weibull_min`, 20 units", work, "`survreg`", LOOP, columns, 0.05, rounds=5)
    for family in MEMBERS:
        ours = hasattr(ls, family.name)
        yield timed("5 to 60 units", family, 10 if ours else 1.5, 10 if ours else 40)
    yield timed("5 to 60 units, none censored", W, 1.5, 10, "none")
    yield memory_row("`weibull_min`, 100,000 groups", lambda: bounds(W, 0, count=100_000))

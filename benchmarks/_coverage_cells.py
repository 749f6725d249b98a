"""The models, designs and quantities of the coverage study. A cell's number is its seed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import optimize, stats

import lindleystats as ls

from ._condition_cells import CONDITION_CELLS
from ._linked_cells import (
    arrhenius,
    beam,
    common_shape,
    failure_modes,
    in_lots,
    levels,
    paired,
    repeated_loads,
)

W, designs = stats.weibull_min, ls.designs


@dataclass
class Cell:
    """``parts`` are the true distributions. ``data`` maps one of them and a generator to a sample.

    With one part, ``truth`` is R against a constant, or the quantile at ``p``. With several, the
    last is rescaled so that R has that value, or else is left as it is.
    """

    model: str
    parts: list
    data: tuple[str, Callable]
    reliability: float | None = None
    p: float | None = None
    fit: Callable | None = None
    system: Callable | None = None
    may_be_conservative: bool = False
    one_sided: bool = False  # for cells so slow that only the lower bound is measured
    replications: int = 2000
    in_full: float = np.inf  # later samples are calibrated only if they might miss

    @cached_property
    def truth(self):
        if self.p:
            return self.parts[0].ppf(self.p)
        if len(self.parts) == 1:
            return self.reliability
        return ls.stress_strength(*(self.system(*self.parts) if self.system else self.parts))

    @property
    def words(self):
        quantity = f"B{100 * self.p:g} = {self.truth:.3g}" if self.p else f"R = {self.truth:.4g}"
        return self.model, self.data[0], quantity

    def draw(self, rng):
        return [self.data[1](part, rng) for part in self.parts]

    def estimate(self, samples):
        fits = [self.fit(x) if self.fit else ls.fit(X.dist, x) for X, x in zip(self.parts, samples)]
        if self.p:
            return fits[0].quantile(self.p)
        load = [self.parts[0].isf(self.reliability)] if len(fits) == 1 else []
        return ls.estimate_reliability(*fits, *load, system=self.system)


def complete(n):
    return f"{n} complete", lambda X, rng: X.rvs(n, random_state=rng)


def type_i(n, failures):
    def draw(X, rng):
        return designs.type_i(n, X.ppf(failures / n)).sample(X, rng)

    return f"type I, about {failures} of {n}", draw


def type_ii(n, r):
    return f"type II, {r} of {n}", designs.type_ii(n, r).sample


def progressive(r, each):
    return f"progressive, {r} of {r * (each + 1)}", designs.progressive([each] * r).sample


def inspected(n, shares):
    def draw(X, rng):
        return designs.inspections(n, X.ppf(shares)).sample(X, rng)

    return f"{len(shares)} inspections, about {n * shares[-1]:.0f} of {n}", draw


def late_entry(n):
    """Half of the units enter late, by the median. All are censored at the upper quartile."""

    def draw(X, rng):
        reached = rng.uniform(0, 0.5, n) * (np.arange(n) % 2)
        x, stop = X.isf((1 - reached) * rng.random(n)), X.ppf(0.75)
        return ls.Observations(np.minimum(x, stop), censored=x > stop, entry=X.ppf(reached))

    return f"late entry, about {2 * n / 3:.0f} of {n}", draw


def random_censoring(n):
    def draw(X, rng):
        x, stop = X.rvs((2, n), random_state=rng)
        return ls.Observations(np.minimum(x, stop), censored=x > stop)

    return f"censored at random, about {n // 2} of {n}", draw


def pair(strength, stress, reliability):
    """The strength, and the stress at the positive parameter that gives this R."""

    def excess(log):
        return ls.stress_strength(strength, stress(np.exp(log))) - reliability

    return [strength, stress(np.exp(optimize.brentq(excess, -12, 12)))]


def spares(X, Y, T):
    return ls.parallel(ls.standby(X, Y), n=3), T


def average(x):
    return ls.compare(x).average


WEIBULL, LOGNORMAL, GAMMA, NORMAL = W(2), stats.lognorm(0.5), stats.gamma(3), stats.norm()
LINDLEY, POWER = ls.lindley(0.5), ls.power_lindley(0.5, 2)
LOOSE = {"may_be_conservative": True}
SLOW = LOOSE | {"one_sided": True}
CHOSEN = SLOW | {"fit": average, "replications": 500}
CELLS = [
    Cell("Weibull", [WEIBULL], complete(10), 0.97),
    Cell("Weibull", [WEIBULL], complete(5), 0.9),
    Cell("Weibull", [WEIBULL], complete(25), 0.9999),
    Cell("Weibull", [WEIBULL], type_ii(20, 5), 0.97),
    Cell("Weibull", [WEIBULL], type_i(50, 8), 0.97),
    Cell("Weibull", [WEIBULL], progressive(5, 3), p=0.1),
    Cell("Weibull", [WEIBULL], inspected(50, [0.1, 0.2, 0.35, 0.5]), p=0.1),
    Cell("Weibull", [WEIBULL], late_entry(15), 0.9),
    Cell("Weibull", [WEIBULL], random_censoring(20), 0.5),
    Cell("lognormal", [LOGNORMAL], complete(5), p=0.01),
    Cell("lognormal", [LOGNORMAL], type_i(100, 5), 0.99),
    Cell("lognormal", [LOGNORMAL], late_entry(38), p=0.01),
    Cell("normal", [NORMAL], progressive(10, 1), 0.9999),
    Cell("gamma", [GAMMA], complete(10), 0.99),
    Cell("gamma", [GAMMA], type_ii(20, 10), p=0.1),
    Cell("lindley", [LINDLEY], type_i(20, 5), 0.9),
    Cell("lindley", [LINDLEY], inspected(20, [0.1, 0.3, 0.5]), p=0.5),
    Cell("lindley", [LINDLEY], late_entry(8), 0.99),
    Cell("power_lindley", [POWER], complete(10), 0.99),
    Cell("power_lindley", [POWER], type_ii(20, 5), p=0.1),
    Cell("weighted_lindley", [ls.weighted_lindley(1, 3)], complete(10), 0.999),
    Cell("exponentiated_lindley", [ls.exponentiated_lindley(1, 2)], type_i(50, 25), 0.95),
    Cell("two lindley", pair(LINDLEY, ls.lindley, 0.9), complete(5)),
    Cell("two lindley", pair(LINDLEY, ls.lindley, 0.9999), progressive(10, 1)),
    Cell("two inverse_lindley", pair(ls.inverse_lindley(5), ls.inverse_lindley, 0.5), complete(10)),
    Cell("two normal", pair(NORMAL, lambda t: stats.norm(np.log(t)), 0.999), complete(10)),
    Cell("two normal", [NORMAL, NORMAL], complete(5)),
    Cell(
        "Weibull, lognormal",
        pair(W(5), lambda t: stats.lognorm(0.25, scale=t), 0.996),
        complete(10),
    ),
    Cell("two Weibull", pair(W(3), lambda t: W(2, scale=t), 0.95), type_ii(15, 10)),
    Cell("two power_lindley", pair(POWER, lambda t: ls.power_lindley(t, 1.5), 0.9), complete(25)),
    Cell(
        "standby of three expon",
        [stats.expon(scale=scale) for scale in (1 / 12, 1 / 7, 1 / 40)],
        complete(10),
        system=spares,
    ),
    Cell("two_param_lindley", [ls.two_param_lindley(1, 2)], complete(25), 0.9, **LOOSE),
    Cell(
        "two_param_lindley at its edge", [ls.two_param_lindley(1, 0)], complete(10), 0.95, **LOOSE
    ),
    Cell("gamma_lindley", [ls.gamma_lindley(2, 1)], type_ii(20, 10), p=0.1, **LOOSE),
    Cell("generalized_lindley", [ls.generalized_lindley(1, 3, 1)], complete(10), 0.99, **SLOW),
    Cell(
        "extended_power_lindley", [ls.extended_power_lindley(1, 2, 2)], complete(25), 0.99, **SLOW
    ),
    Cell(
        "Weibull with a threshold",
        [W(2, 1)],
        complete(25),
        p=0.1,
        fit=lambda x: ls.fit(W, x, free=["loc"]),
        replications=500,
        **SLOW,
    ),
    Cell(
        "mixture of two normal",
        [ls.mixture([NORMAL, stats.norm(5)], [0.5, 0.5])],
        complete(40),
        0.95,
        fit=lambda x: ls.fit_mixture(stats.norm, x, rng=0),
        replications=500,
        **SLOW,
    ),
    Cell("average; truly Weibull", [W(4, scale=100)], complete(30), 0.99, **CHOSEN),
    Cell("average; truly lognormal", [stats.lognorm(0.3, scale=100)], complete(30), 0.99, **CHOSEN),
    common_shape(complete(8)),
    common_shape(type_ii(15, 5)),
    paired(ls.copulas.gaussian, -0.5, 15),
    paired(ls.copulas.frank, 5, 25, share=0.7),
    paired(ls.copulas.clayton, 2, 20),
    arrhenius(WEIBULL, np.repeat([80.0, 100, 120], 5), np.inf, "5 at each of 3 temperatures"),
    arrhenius(WEIBULL, np.repeat([80.0, 100, 120], 8), 0.3, "the same with 8, type I, about 14"),
    arrhenius(LOGNORMAL, np.linspace(80, 120, 20), 0.35, "20 temperatures, type I, about 11"),
    arrhenius(
        WEIBULL,
        np.linspace(80, 120, 40),
        np.tile([0.15, 0.45], 20),
        "40 temperatures, one inspection each",
        inspected=True,
    ),
    paired(ls.copulas.clayton, 2, 60),
    levels(stats.norm(scale=1), 25, 2, "scale", 1000),
    levels(WEIBULL, 25, 2, "shape", 1000),
    levels(WEIBULL, 60, 3, "B1", 400),
    levels(NORMAL, 100, 2, "B1", 400),
    levels(WEIBULL, 25, 3, "B1", 400, share=0.8),
    in_lots(NORMAL, 3, 6, 0.5),
    in_lots(NORMAL, 3, 3, 0.9),
    in_lots(NORMAL, 5, 6, 0.25),
    in_lots(NORMAL, 10, 3, 0.5),
    in_lots(NORMAL, 5, 6, 0),
    in_lots(WEIBULL, 5, 6, 0.5, 1000),
    in_lots(WEIBULL, 5, 6, 0.5, 1000, share=0.7),
    in_lots(NORMAL, 4, 5, 0.75, 1000, share=0.8),
    beam(),
    repeated_loads(),
    failure_modes(),
    in_lots(WEIBULL, 3, 3, 0.9, 1000),
    in_lots(WEIBULL, 10, 3, 0.25, 1000),
    in_lots(WEIBULL, 5, 6, 0, 1000),
    in_lots(WEIBULL, 3, 6, 0.5, 1000, share=0.8),
    in_lots(WEIBULL, 5, 6, 0.5, 1000, failures=4),
    Cell("Weibull", [WEIBULL], complete(2), p=0.1),
    Cell("Weibull", [WEIBULL], type_ii(20, 3), 0.97),
    Cell("Weibull", [WEIBULL], type_i(20, 2), 0.97, replications=1000),
    Cell("gamma", [GAMMA], complete(3), p=0.1, replications=1000),
    Cell("lindley", [LINDLEY], complete(1), 0.9, replications=1000),
    Cell('Weibull by `"rrx"`', [WEIBULL], complete(6), p=0.1, fit=partial(ls.fit, W, method="rrx")),
    Cell(
        'Weibull by `"mps"`', [WEIBULL], complete(10), p=0.1, fit=partial(ls.fit, W, method="mps")
    ),
    *CONDITION_CELLS,
]

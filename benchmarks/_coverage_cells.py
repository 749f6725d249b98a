"""The models, designs and quantities of the coverage study. A cell's number is its seed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, stats

import lindleystats as ls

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


@dataclass
class LinkedCell:
    """A joint fit or a regression. ``draw`` takes a generator, and ``estimate`` what it gives."""

    words: tuple[str, str, str]
    truth: float
    draw: Callable
    estimate: Callable
    may_be_conservative: bool = False
    one_sided: bool = False
    replications: int = 2000


def common_shape(data):
    parts = W(3, scale=4), W(3)
    return LinkedCell(
        ("two Weibull, common shape", data[0], f"R = {64 / 65:.4g}"),
        64 / 65,
        lambda rng: [data[1](X, rng) for X in parts],
        lambda samples: ls.estimate_reliability(*ls.fit_jointly(W, *samples, shared=["c"])),
    )


def paired(family, parameter, n, share=1.0):
    """Each side is censored at its quantile ``share``."""
    parts, copula = (W(4, scale=2.5), stats.lognorm(0.3)), family(parameter)
    truth = ls.stress_strength(*parts, copula=copula)

    def draw(rng):
        sides = zip(parts, copula.rvs(n, rng).T)
        return [ls.Observations(X.ppf(u.clip(max=share)), censored=u > share) for X, u in sides]

    def estimate(samples):
        return ls.estimate_reliability(*ls.fit_jointly([W, stats.lognorm], *samples, copula=family))

    data = f"{n} pairs" + f", {1 - share:.0%} censored" * (share < 1)
    model = f"Weibull, lognormal, `{copula}`"
    return LinkedCell((model, data, f"R = {truth:.4g}"), truth, draw, estimate)


def arrhenius(X, celsius, stop, data, inspected=False):
    """An activation energy of 0.7 eV, and X as the life at 80 °C. B10 is wanted at 40 °C.

    Units that are ``inspected`` are seen only at their stop.
    """

    def factor(celsius):
        return np.exp(0.7 * 11604.518 * (1 / (celsius + 273.15) - 1 / 353.15))

    def draw(rng):
        x = X.rvs(celsius.size, random_state=rng) * factor(celsius)
        if inspected:
            return ls.Observations.between((x > stop) * stop, np.where(x > stop, np.inf, stop))
        return ls.Observations(x.clip(max=stop), censored=x > stop)

    def estimate(sample):
        model = ls.fit_regression(X.dist, sample, {"T": celsius}, transforms={"T": "arrhenius"})
        return model.at(T=40).quantile(0.1)

    truth = X.ppf(0.1) * factor(40)
    words = f"`{X.dist.name}`, Arrhenius", data, f"B10 = {truth:.3g}"
    return LinkedCell(words, truth, draw, estimate)


def levels(X, count, each, quantity, replications, share=1.0):
    """A regression on a factor whose levels are all X. The test stops at its quantile ``share``."""
    names = np.arange(count).astype(str).repeat(each)
    own = {"scale": lambda X: X.kwds["scale"], "shape": lambda X: X.args[0]}.get(quantity)

    def draw(rng):
        x, stop = X.rvs(names.size, random_state=rng), X.ppf(share)
        return ls.Observations(x.clip(max=stop), censored=x > stop)

    def estimate(sample):
        first = ls.fit_regression(X.dist, sample, {"level": names}).at(level="0")
        return ls.estimate(own, first) if own else first.quantile(0.01)

    truth = own(X) if own else X.ppf(0.01)
    data = f"{count} levels of {each}" + f", {1 - share:.0%} censored" * (share < 1)
    words = f"`{X.dist.name}`, a factor", data, f"{quantity} = {truth:.3g}"
    return LinkedCell(words, truth, draw, estimate, replications=replications)


def in_lots(X, lots, each, between, replications, share=1.0):
    """The B-basis value. ``between`` is the lots' share of the variance, of logarithms if X > 0."""
    positive, names = X.a == 0, np.arange(lots).repeat(each)
    within = X.expect(lambda x: np.log(x) ** 2) - X.expect(np.log) ** 2 if positive else X.var()
    spread = np.sqrt(within * between / (1 - between))
    effects, weights = np.polynomial.hermite_e.hermegauss(150)

    def moved(x, effect):
        return x * np.exp(effect) if positive else x + effect

    def quantile(p):
        def excess(x):
            return np.average(X.cdf(moved(x, spread * effects)), weights=weights) - p

        return optimize.brentq(excess, 0 if positive else -1e3, 1e3)

    stop = quantile(share) if share < 1 else np.inf

    def draw(rng):
        x = moved(X.rvs(names.size, random_state=rng), spread * rng.normal(size=lots)[names])
        return ls.Observations(x.clip(max=stop), censored=x > stop, lots=names)

    data = f"{lots} lots of {each}" + f", {1 - share:.0%} censored" * (share < 1)
    words = f"`{X.dist.name}`, {between:.0%} between lots", data, f"B10 = {quantile(0.1):.3g}"
    return LinkedCell(
        words,
        quantile(0.1),
        draw,
        lambda sample: ls.fit(X.dist, sample).quantile(0.1),
        one_sided=positive or share < 1,
        replications=replications,
    )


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
    in_lots(NORMAL, 3, 6, 0.5, 600),
    in_lots(NORMAL, 3, 3, 0.9, 600),
    in_lots(NORMAL, 5, 6, 0.25, 600),
    in_lots(NORMAL, 10, 3, 0.5, 600),
    in_lots(NORMAL, 5, 6, 0, 600),
    in_lots(WEIBULL, 5, 6, 0.5, 400),
    in_lots(WEIBULL, 3, 6, 0.9, 400),
    in_lots(WEIBULL, 5, 6, 0.5, 400, share=0.7),
]

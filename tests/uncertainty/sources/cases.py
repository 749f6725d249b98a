"""Random sources on random data, for the tests of the laws.

A new kind of source needs one entry in ``SOURCES``, and a new kind of data one in ``DATA``.
"""

import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

import lindleystats as ls

W = stats.weibull_min


def complete(x, rng):
    return {"lower": x, "upper": x}


def censored_at(x, stop):
    return {"lower": np.minimum(x, stop), "upper": np.where(x > stop, np.inf, x)}


def stopped(x, rng):
    return censored_at(x, np.quantile(x, rng.uniform(0.5, 0.9)))


def censored_at_random(x, rng):
    return censored_at(x, np.median(x) * rng.lognormal(0.5, 0.6, x.size))


def inspected(x, rng):
    times = np.array([-np.inf, *np.quantile(x, np.linspace(0.12, 0.85, 5)), np.inf])
    after = times.searchsorted(x)
    return {"lower": times[after - 1], "upper": times[after]}


def late_entry(x, rng):
    return stopped(x, rng) | {"entry": x.min() * rng.random(x.size) * 0.9 + late_share(x, rng)}


def late_share(x, rng):
    return (np.minimum(x, np.median(x)) - x.min()) * rng.random(x.size) ** 3


def counts(x, rng):
    return stopped(x, rng) | {"counts": rng.integers(1, 4, x.size)}


DATA = {
    kind.__name__: kind
    for kind in (complete, stopped, censored_at_random, inspected, late_entry, counts)
}


class Case:
    """One draw of lives and of how they are seen. Its variants hold the same facts in other forms.

    The variant "unit" has another unit, and its covariate another unit and origin. In "rows" the
    rows are shuffled, and those with counts are repeated instead. In "steady" each value is
    moved by its own small share, and equal values stay equal.
    """

    def __init__(self, source, data, seed, variant=None):
        self.rng = np.random.default_rng([zlib.crc32(f"{source} {data}".encode()), seed])
        self.observe, self.variant = DATA[data], variant
        self.n, self.size = int(self.rng.integers(12, 60)), 10 ** self.rng.uniform(-0.5, 1.5)
        self.p, factor = self.pick(0.02, 0.1, 0.4), 10 ** self.rng.uniform(-5, 5)
        self.unit = factor if variant == "unit" else 1.0

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def lives(self, n=None):
        shape = self.rng.uniform(1, 5)
        truth = self.pick(W(shape), stats.lognorm(1 / shape), stats.gamma(shape, scale=1 / shape))
        return self.size * truth.rvs(n or self.n, random_state=self.rng)

    def tables(self, *columns):
        """Observations of each column of lives, with their rows alike; and those rows' numbers."""
        seen = [self.observe(x, self.rng) for x in columns]
        rows, weights = np.arange(columns[0].size), seen[0].get("counts")
        if self.variant == "rows":
            rows = np.random.default_rng(0).permutation(
                rows.repeat(1 if weights is None else weights)
            )
            weights = None
        ages = [{k: self.changed(v[rows]) for k, v in own.items() if k != "counts"} for own in seen]
        return *(ls.Observations.between(**own, counts=weights) for own in ages), rows

    def changed(self, x):
        nudge = 1e-5 * np.arctan(x / self.size) if self.variant == "steady" else 0
        return self.unit * x * (1 + nudge)

    def table(self, x=None):
        return self.tables(self.lives() if x is None else x)[0]

    def fit(self, *families, **options):
        families = families or (W, stats.lognorm, stats.gamma, stats.fisk, stats.norm, stats.expon)
        return ls.fit(self.pick(*families), self.table(), **options)

    def tiny(self):
        family = self.pick(W, stats.lognorm, stats.norm, stats.gamma, stats.expon)
        return ls.fit(family, self.table(self.lives(self.rng.integers(2, 5))))

    def average(self):
        return ls.compare(self.table(), [W, stats.lognorm, stats.gamma, stats.fisk]).average

    def posterior(self):
        fit, scale = self.fit(W, stats.lognorm, stats.expon), self.size * self.unit
        priors = {
            "c": stats.gamma(2),
            "s": stats.gamma(2, scale=0.4),
            "scale": stats.lognorm(2, scale=scale),
        }
        return ls.posterior(fit, {name: priors[name] for name in fit.params})

    def setting(self):
        z = self.pick(np.arange(self.n) % 3 - 1.0, self.rng.normal(size=self.n))
        data, rows = self.tables(self.lives() * np.exp(0.3 * z))
        step, origin = (7e3, 2e5) if self.variant == "unit" else (1, 0)
        family = self.pick(W, stats.lognorm, stats.gamma)
        return ls.fit_regression(family, data, {"z": origin + step * z[rows]}).at(
            z=origin - 1.5 * step
        )

    def regressions(self):
        z = np.arange(self.n + 6) % 3 - 1.0
        data, rows = self.tables(self.lives(z.size) * np.exp(0.3 * z))
        step, origin = (7e3, 2e5) if self.variant == "unit" else (1, 0)
        table = ls.compare(data, covariates={"z": origin + step * z[rows]})
        return self.pick(table.average, table.best).at(z=origin - 1.5 * step)

    def varying_shape(self):
        z = np.arange(self.n + 12) % 4 - 1.5
        data, rows = self.tables(self.lives(z.size) * np.exp(0.15 * z))
        step, origin = (7e3, 2e5) if self.variant == "unit" else (1, 0)
        family, shape = self.pick((W, "c"), (stats.lognorm, "s"), (stats.gamma, "a"))
        terms = {"scale": "z + I(z**2)", shape: "z"}
        model = ls.fit_regression(family, data, {"z": origin + step * z[rows]}, terms=terms)
        return model.at(z=origin - step)

    def function(self):
        z = 1.0 + np.arange(self.n + 12) % 4
        data, rows = self.tables(self.lives(z.size) / z**0.3)
        step, start = 7e3 if self.variant == "unit" else 1, {"k": 1, "m": -1}
        family, terms = self.pick(W, stats.lognorm), lambda z, k, m: k * z**m
        model = ls.fit_regression(family, data, {"z": step * z[rows]}, terms=terms, start=start)
        return model.at(z=0.8 * step)

    def accelerated(self):
        """Its stress has the unit of the lives, so that a strength has that unit too."""
        stress = self.pick(2.0 ** (np.arange(self.n) % 3), self.rng.uniform(1, 4, self.n))
        data, rows = self.tables(self.lives() * (stress / 2) ** -2.0)
        family, stresses = self.pick(W, stats.lognorm), {"S": stress[rows] * self.size * self.unit}
        return ls.fit_regression(family, data, stresses, transforms={"S": "log"})

    def along_history(self, stepped):
        """At a duty cycle. If ``stepped``, two thirds of the units followed histories too."""
        step, origin = (7e3, 2e5) if self.variant == "unit" else (1, 0)
        z, x = np.arange(self.n) % 3 - 1.0, self.lives()
        change = 0.7 * self.size * (z != 0) if stepped else 0 * z
        data, rows = self.tables(np.minimum(x, change) + (x - change).clip(0) * np.exp(0.3 * z))
        each = zip(origin + step * z[rows], self.unit * change[rows])
        column = [ls.history([origin, last], [at, np.inf]) for last, at in each]
        model = ls.fit_regression(self.pick(W, stats.lognorm, stats.gamma), data, {"z": column})
        durations = self.size * self.unit * self.pick(1, 0.01, 1e-6) * np.array([0.3, 0.1])
        values = origin + step * np.array([1, -1.5])
        return model.at(z=ls.history(values, durations, repeat=self.pick(False, True)))

    def level(self):
        lots = np.arange(self.rng.integers(9, 16)).repeat(4)
        data, rows = self.tables(self.lives(lots.size))
        names = np.char.add("lot ", lots.astype(str))[rows]
        return ls.fit_regression(self.pick(W, stats.lognorm), data, {"lot": names}).at(lot="lot 1")

    def in_lots(self, *families):
        lots = np.arange(self.rng.integers(4, 9)).repeat(4)
        effects = self.rng.lognormal(0, self.pick(0, 0.2, 0.6), lots.size)[lots]
        data, rows = self.tables(self.lives(lots.size) * effects)
        columns = {name.replace("count", "counts"): own for name, own in data.to_dict().items()}
        return ls.fit(self.pick(*families), ls.Observations.between(**columns, lots=lots[rows]))

    def joint(self):
        x = self.lives(2 * self.n).reshape(2, -1)
        return ls.fit_jointly(W, self.table(x[0]), self.table(1.5 * x[1]), shared="c")

    def paired(self):
        x = self.lives()
        *sides, _ = self.tables(x, x**0.5 * self.rng.lognormal(0, 0.4, x.size))
        return ls.fit_jointly([W, stats.lognorm], *sides, copula=ls.copulas.frank)

    def progressive(self):
        """The rows come from the design, so they have no other order and no counts to repeat."""
        X, adaptive = W(self.rng.uniform(1, 5), scale=self.size * self.unit), self.pick(False, True)
        design = ls.designs.progressive(self.rng.integers(0, 3, self.n), X.median(), adaptive)
        return ls.fit(self.pick(W, stats.lognorm, stats.gamma), design.sample(X, self.rng))

    def two_kinds(self):
        x = np.append(self.rng.normal(10, 1, self.n), self.rng.normal(15, 1.5, self.n))
        return ls.fit_mixture(stats.norm, self.table(self.size * x), rng=1)

    def limited(self):
        x, sound = self.lives(3 * self.n), self.rng.random(3 * self.n) < 0.25
        x[sound] = 3 * x.max() * (1 + self.rng.random(sound.sum()))
        return ls.fit(ls.generate.limited_failure(W), self.table(x))

    def discrete(self):
        rows = self.counted(self.rng.negative_binomial(3, 0.2, 2 * self.n) + 2.0)
        return ls.fit(self.pick(stats.nbinom, ls.poisson_lindley), rows)

    def counted(self, k):
        rows = self.table(k).to_dict()
        rows = {name.replace("count", "counts"): np.floor(own) for name, own in rows.items()}
        rows["entry"] = rows["entry"] - 1 if "entry" in rows else None
        return ls.Observations.between(**rows)

    def with_zeros(self):
        k = self.rng.negative_binomial(3, 0.25, 3 * self.n) * (self.rng.random(3 * self.n) > 0.2)
        family = ls.generate.zero_inflated(self.pick(stats.nbinom, ls.poisson_lindley))
        return ls.fit(family, self.counted(1.0 * k))

    def without_zeros(self):
        k = self.rng.negative_binomial(3, 0.25, 2 * self.n)
        family = ls.generate.zero_truncated(self.pick(stats.poisson, ls.poisson_lindley))
        return ls.fit(family, self.counted(1.0 * k[k > 0]))

    def two_rates(self):
        k = self.rng.poisson([4, 15], (self.n, 2)).ravel()
        return ls.fit_mixture(stats.poisson, self.counted(1.0 * k), rng=1)


class Source(NamedTuple):
    make: Callable
    without: tuple[str, ...] = ()  # the laws that say nothing about it
    only: tuple[str, ...] = tuple(DATA)  # the data that it can be made from
    seeds: int = 16  # for each kind of data, in the long profile; fewer where a case takes seconds
    quick: int = 2  # cases in the quick profile; one of a formula takes over a minute


LINDLEYS = ls.lindley, ls.power_lindley, ls.weighted_lindley, ls.two_param_lindley
NO_SCALE, STEPS = ("unit",), ("dual", "same", "strictly")
SOURCES = {
    "fit": Source(Case.fit),
    "Lindley fit": Source(lambda c: c.fit(*LINDLEYS, ls.exponentiated_lindley), NO_SCALE),
    "Lindley fit with a scale": Source(lambda c: c.fit(ls.lindley, ls.xgamma, free="scale")),
    "three parameters": Source(
        lambda c: c.fit(ls.generalized_lindley, ls.extended_power_lindley), NO_SCALE
    ),
    "generalized gamma": Source(lambda c: c.fit(ls.generalized_gamma), seeds=4),
    "limited failure": Source(Case.limited),
    "fit by ranks": Source(
        lambda c: c.fit(W, method="rrx"),
        only=("complete", "stopped", "censored_at_random", "counts"),
    ),
    "counts": Source(Case.discrete, NO_SCALE + STEPS),
    "timed progressive test": Source(Case.progressive, only=("complete",), seeds=40),
    "mixture fit": Source(Case.two_kinds),
    "part of a joint fit": Source(lambda c: c.joint()[1]),
    "part of a paired fit": Source(lambda c: c.paired()[0], seeds=4),
    "setting": Source(Case.setting, seeds=32),
    "varying shape": Source(Case.varying_shape, seeds=8),
    "function of the conditions": Source(Case.function, seeds=8),
    "strength": Source(lambda c: c.accelerated().strength("S", life=c.size * c.unit), seeds=8),
    "population": Source(
        lambda c: c.accelerated().at(S=stats.lognorm(0.2, scale=2 * c.size * c.unit)),
        seeds=4,
        quick=1,
    ),
    "history": Source(lambda c: c.along_history(stepped=False)),
    "step-stress test": Source(lambda c: c.along_history(stepped=True)),
    "one of many levels": Source(Case.level, seeds=4, quick=1),
    "fit with lots": Source(lambda c: c.in_lots(stats.lognorm, stats.norm), seeds=2, quick=1),
    "Weibull fit with lots": Source(lambda c: c.in_lots(W), seeds=1, quick=1),
    "average": Source(Case.average),
    "standard average": Source(lambda c: ls.compare(c.table()).average, seeds=8, quick=1),
    "best fit": Source(lambda c: ls.compare(c.table()).best, seeds=4, quick=1),
    "average of regressions": Source(Case.regressions, seeds=6, quick=3),
    "posterior": Source(Case.posterior),
    "failure modes": Source(lambda c: ls.series(c.fit(W), c.fit(W, stats.lognorm))),
    "system of a joint fit": Source(lambda c: ls.k_out_of_n(2, *c.joint(), c.fit(stats.expon))),
    "standby": Source(lambda c: ls.standby(c.fit(stats.expon), c.fit(stats.expon))),
    "mixture of fits": Source(lambda c: ls.mixture([c.fit(W), c.fit(stats.expon)], [0.8, 0.2])),
    "truncated": Source(lambda c: ls.truncated(c.fit(), low=0.2 * c.size * c.unit)),
    "formula": Source(
        lambda c: ls.formula(
            lambda a, b: a * b, {"a": c.fit(W, stats.lognorm), "b": stats.lognorm(0.3)}
        ),
        seeds=2,
        quick=0,
    ),
    "diagram": Source(
        lambda c: ls.diagram(
            lambda a, b, d: a + b + d >= 2, dict.fromkeys("ab", c.fit()) | {"d": c.fit(W)}
        ),
        seeds=4,
    ),
    "repeated loads": Source(
        lambda c: ls.time_to_failure(
            c.fit(W, stats.lognorm), stats.expon(scale=c.size * c.unit), rate=1 / c.unit
        ),
        seeds=4,
    ),
    "system of an average": Source(lambda c: ls.parallel(c.average(), n=2)),
    "system of a posterior": Source(lambda c: ls.series(c.posterior(), n=3)),
    "curve": Source(lambda c: ls.survival_curve(c.table()), (*STEPS, "hazard")),
    "tiny sample": Source(Case.tiny, only=("complete",), seeds=40),
    "default posterior": Source(lambda c: ls.posterior(c.fit())),
    "posterior of three shapes": Source(
        lambda c: ls.fit_bayes(c.pick(ls.generalized_gamma, ls.generalized_lindley), c.table()),
        seeds=2,
        quick=0,
    ),
    "posterior with lots": Source(
        lambda c: ls.posterior(c.in_lots(stats.lognorm, stats.norm)), seeds=2, quick=1
    ),
    "posterior of a setting": Source(lambda c: ls.posterior(c.setting()), seeds=4, quick=1),
    "two posteriors": Source(
        lambda c: ls.series(ls.posterior(c.fit(W)), c.posterior()), seeds=4, quick=0
    ),
    "zero-inflated": Source(Case.with_zeros, NO_SCALE + STEPS, seeds=4),
    "zero-truncated": Source(Case.without_zeros, NO_SCALE + STEPS, seeds=4),
    "mixture fit of counts": Source(Case.two_rates, NO_SCALE + STEPS, seeds=4),
    "mixture of counts": Source(
        lambda c: ls.mixture([c.discrete(), stats.poisson(3)], [0.8, 0.2]),
        NO_SCALE + STEPS,
        seeds=4,
    ),
    "truncated counts": Source(
        lambda c: ls.truncated(c.discrete(), low=1, high=40), NO_SCALE + STEPS, seeds=4
    ),
}

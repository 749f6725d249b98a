"""The cells of the coverage study that have several samples, covariates or lots."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

import lindleystats as ls

W = stats.weibull_min


@dataclass
class LinkedCell:
    """``draw`` takes a generator, and ``estimate`` what it gives."""

    words: tuple[str, str, str]
    truth: float
    draw: Callable
    estimate: Callable
    may_be_conservative: bool = False
    one_sided: bool = False
    replications: int = 2000
    in_full: float = np.inf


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


def in_lots(X, lots, each, between, replications=2000, share=1.0, failures=None):
    """The B-basis value. ``between`` is the lots' share of the variance, of logarithms if X > 0.

    The test stops at the quantile ``share``, or each lot's test after so many ``failures``.
    """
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
        stops = np.sort(x.reshape(lots, each))[names, failures - 1] if failures else stop
        return ls.Observations(x.clip(max=stops), censored=x > stops, lots=names)

    data = f"{lots} lots of {each}" + f", {1 - share:.0%} censored" * (share < 1)
    data += f", {failures} failures in each" * bool(failures)
    slow = positive or share < 1 or bool(failures)
    words = f"`{X.dist.name}`, {between:.0%} between lots", data, f"B10 = {quantile(0.1):.3g}"
    return LinkedCell(
        words,
        quantile(0.1),
        draw,
        lambda sample: ls.fit(X.dist, sample).quantile(0.1),
        one_sided=slow,
        replications=replications,
        in_full=100,
    )


def _fitted(parts, sizes):
    def draw(rng):
        return [X.rvs(n, random_state=rng) for X, n in zip(parts, sizes)]

    return draw, lambda samples: [ls.fit(X.dist, x) for X, x in zip(parts, samples)]


def beam():
    """A strength times a known section, against a moment."""
    parts = W(12, scale=400), stats.gumbel_r(10_000, 1000)
    draw, fits = _fitted(parts, (10, 15))

    def sides(strength, moment):
        return ls.formula(lambda s, z: s * z, {"s": strength, "z": stats.norm(50, 2)}), moment

    truth = ls.stress_strength(*sides(*parts))
    words = "a formula; Weibull, Gumbel", "10 and 15 complete", f"R = {truth:.4g}"

    def estimate(samples):
        return ls.estimate_reliability(*sides(*fits(samples)))

    return LinkedCell(words, truth, draw, estimate, one_sided=True, replications=1000)


def repeated_loads():
    parts = W(12, scale=100), stats.gumbel_r(55, 4)
    draw, fits = _fitted(parts, (15, 20))
    truth = ls.time_to_failure(*parts, rate=10).ppf(0.1)
    words = "repeated loads; Weibull, Gumbel", "15 and 20 complete", f"B10 = {truth:.3g}"

    def estimate(samples):
        return ls.time_to_failure(*fits(samples), rate=10).quantile(0.1)

    return LinkedCell(words, truth, draw, estimate, replications=1000)


def failure_modes():
    parts = W(0.8, scale=2), W(4)
    truth = ls.series(*parts).ppf(0.1)

    def estimate(lives):
        ages = np.min(lives, axis=0)
        return ls.series(*(ls.fit(W, ages, failed=x == ages) for x in lives)).quantile(0.1)

    words = "two Weibull failure modes", "30 units", f"B10 = {truth:.3g}"
    return LinkedCell(words, truth, _fitted(parts, (30, 30))[0], estimate, replications=1000)

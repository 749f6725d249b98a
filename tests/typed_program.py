"""A user's program. mypy checks it in CI, and ``test_types.py`` runs it.

Each ``type: ignore`` marks a mistake that mypy must find, since an unused one is an error.
"""

import math
from typing import assert_type

import numpy as np
from numpy.typing import NDArray
from scipy import stats

import lindleystats as ls

HOURS = ls.datasets.repair_times()


def distributions() -> None:
    X, K = ls.lindley(1.5), ls.poisson_lindley.freeze(theta=0.5)
    chance: float = 1 - X.cdf(1) * K.pmf(2) + math.log(X.hazard(1)) / X.mean() ** 2
    curve: NDArray[np.float64] = X.sf(np.linspace(0, 1, 5))
    assert chance > 0 and (curve > 0).all() and (X.pdf([1, 2]) > 0).any()
    assert len(X.rvs(size=3, random_state=1)) == 3 and X.ppf([0.1, 0.5]).round(2)[0] > 0
    assert ls.lindley([1, 2]).mean().shape == (2,)
    life = X.median()
    life = 2.0
    low, high = X.interval(0.9)
    assert low < life < high and stats.kstest(HOURS, X.cdf).pvalue < 1


def families() -> None:
    theta, loc, scale = ls.lindley.fit(HOURS, floc=0, fscale=1)
    assert_type(theta, float)
    assert ls.lindley.cdf(1, theta, loc, scale) < 1 < ls.lindley.mean(theta)
    assert ls.discrete_lindley.sf(2, theta=1) > 0 and ls.lindley.shapes == "theta"
    assert stats.fit(ls.lindley, HOURS, {"theta": (0.1, 9)}).success
    assert stats.make_distribution(ls.lindley)(theta=1).mean() > 0
    made = ls.generate.exponentiated(stats.weibull_min)
    assert made(c=2, exponent=3).hazard(1) > 0 and made.rvs(2, 3, size=2).size == 2
    assert ls.generate.discretized(made)(2, 3).pmf(1) > 0


def systems_and_sources() -> None:
    X, fit = ls.lindley(1.5), ls.fit(ls.lindley, HOURS)
    assert ls.series(X, stats.expon(), n=2).mean() < ls.parallel(X, fit.dist).mean()
    assert ls.mixture([X, X], [0.5, 0.5]).weights.sum() == 1
    assert ls.cascade(X, 2).marginal_reliabilities(1.0)[0] > 0
    assert ls.cascade(fit, 2).dist.marginal_reliabilities(1.0)[0] > 0
    assert ls.fit(ls.poisson_lindley, [0, 1, 4]).dist.pmf(1) < fit.dist.sf(1)
    assert len(ls.fit_mixture(ls.lindley, HOURS, rng=1).dist.components) == 2
    assert ls.series(fit, X).quantile(0.1).confidence_interval().low > 0
    parts, inputs = [fit, X, stats.expon()], {"a": X, "k": 2.0}
    assert ls.series(*parts).dist.mean() < ls.formula(lambda a, k: a * k, inputs).median()
    assert all(each.cdf(1) > 0 for each in [X, ls.poisson_lindley(1), fit.dist])


def reliabilities() -> float:
    X = ls.lindley(0.5)
    many = ls.stress_strength(stats.weibull_min(3, scale=[2, 5]), stats.Normal())
    assert max(many) == many[1] and round(ls.stress_strength(X, 2), 3) < 1
    full = ls.failure_probability(np.float32(3), X, full_output=True)
    assert_type(full.method, str)
    return ls.stress_strength(X, stats.poisson(2)) + full.value


def mistakes() -> None:
    X, fit = ls.lindley(1), ls.fit(ls.lindley, HOURS)
    X.cfd(1)  # type: ignore[attr-defined]
    X.pmf(1)  # type: ignore[attr-defined]
    X.cdf()  # type: ignore[call-arg]
    X.mean().upper()  # type: ignore[union-attr]
    ls.lindley.freeze(1).cfd(1)  # type: ignore[attr-defined]
    ls.poisson_lindley(1).pdf(1)  # type: ignore[attr-defined]
    ls.lindley.cfd(1, 1)  # type: ignore[operator]
    ls.poisson_lindley.pfm(1, 1)  # type: ignore[operator]
    ls.lindley.cdf(1, 1).upper()  # type: ignore[union-attr]
    ls.generate.power(stats.expon).cfd(1, 2)  # type: ignore[operator]
    ls.generate.power(stats.expon)(2).cfd(1)  # type: ignore[attr-defined]
    ls.generate.discretized(stats.expon)().pfm(1)  # type: ignore[attr-defined]
    ls.series(X, X).cfd(1)  # type: ignore[attr-defined]
    ls.formula(lambda a: a, {"a": X}).cfd(1)  # type: ignore[attr-defined]
    fit.dist.cfd(1)  # type: ignore[attr-defined]
    ls.series(fit, X).dist.cfd(1)  # type: ignore[attr-defined]
    ls.posterior(fit).dist.cfd(1)  # type: ignore[attr-defined]
    ls.compare(HOURS).average.dist.cfd(1)  # type: ignore[attr-defined]
    print(ls.stress_strength(stats.norm(), 1).value)  # type: ignore[union-attr]
    print(ls.failure_probability(X, 1, full_output=True).vlaue)  # type: ignore[attr-defined]
    text: str = ls.failure_probability(X, stats.norm())  # type: ignore[assignment]
    print(text)

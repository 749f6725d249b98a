"""Censored samples."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import lindleystats as ls

from .helpers import CONTINUOUS, REPAIRS, log_likelihood, name, quietly

PARTS = {
    "exact": REPAIRS[(REPAIRS > 1) & (REPAIRS < 6)],
    "left": [0.55] * 6,
    "right": [6.0] * 5 + [9.0] * 2,
    "interval": [(0.55, 1.05)] * 11,
}
MIXED = stats.CensoredData(PARTS["exact"], **{k: PARTS[k] for k in ("left", "right", "interval")})


def test_few_failures_and_many_survivors():
    times = [1, 2, 3, 4, 5] + [6] * 100
    fit = ls.fit(stats.weibull_min, times, censored=np.array(times) == 6)
    assert fit.params == pytest.approx({"c": 1.21554, "scale": 71.832}, rel=5e-6)
    assert fit.n == 105
    assert "100 censored" in repr(fit)


def test_exponential_rate_is_failures_over_exposure():
    flags = REPAIRS % 1 == 0
    fit = ls.fit(stats.expon, REPAIRS, censored=flags)
    scale, failures = REPAIRS.sum() / np.sum(~flags), np.sum(~flags)
    assert fit.params["scale"] == pytest.approx(scale, rel=1e-9)
    assert fit.standard_errors["scale"] == pytest.approx(scale / np.sqrt(failures), rel=1e-6)


@pytest.mark.parametrize("family", [*CONTINUOUS, stats.lognorm, stats.norm], ids=name)
def test_every_kind_of_censoring_at_once(family):
    fit = quietly(ls.fit, family, MIXED)
    assert fit.log_likelihood == pytest.approx(log_likelihood(fit.dist, **PARTS), abs=1e-6)
    for parameter, value in fit.params.items():
        for factor in (0.999, 1.001):
            nearby = family(**fit.params | {parameter: value * factor})
            assert not log_likelihood(nearby, **PARTS) > fit.log_likelihood + 1e-5


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_intervals_over_many_decades(unit):
    edges = unit * 10.0 ** np.arange(-3, 5)
    intervals = np.repeat(np.column_stack([edges[:-1], edges[1:]]), [2, 5, 9, 14, 10, 4, 1], axis=0)
    fit = ls.fit(stats.weibull_min, stats.CensoredData(interval=intervals))

    def loss(logs):
        dist = stats.weibull_min(np.exp(logs[0]), scale=unit * np.exp(logs[1]))
        return -np.log(-np.diff(dist.sf(intervals))).sum()

    best = optimize.fmin(loss, [-1, 1], xtol=1e-8, ftol=1e-12, disp=False)
    assert list(fit.params.values()) == pytest.approx(np.exp(best) * [1, unit], rel=1e-6)


def test_an_interval_far_in_the_tail_keeps_its_probability():
    data = stats.CensoredData(np.ones(10_000), interval=[(900, 901)])
    fit = ls.fit(ls.two_param_lindley, data, fixed={"alpha": 0})
    rate = fit.params["theta"]
    expected = 10_000 * (np.log(rate) - rate) - 900 * rate + np.log(-np.expm1(-rate))
    assert fit.log_likelihood == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("width", [1e-3, 1e-9, 1e-14])
def test_narrow_intervals_act_as_exact_values(width):
    data = stats.CensoredData.interval_censored(REPAIRS * (1 - width), REPAIRS * (1 + width))
    fit, exact = ls.fit(ls.gamma_lindley, data), ls.fit(ls.gamma_lindley, REPAIRS)
    assert fit.params == pytest.approx(exact.params, rel=1e-5)
    assert fit.standard_errors == pytest.approx(exact.standard_errors, rel=1e-3)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("share", [0.1, 0.95])
@pytest.mark.parametrize("family", [ls.lindley, stats.weibull_min], ids=name)
def test_likelihood_equations_agree_with_the_search(family, share, unit):
    flags = np.random.default_rng(1).random(REPAIRS.size) < share
    exact, right = unit * REPAIRS[~flags], unit * REPAIRS[flags]
    solved = ls.fit(family, stats.CensoredData(exact, right=right))
    # A left-censored value that is certain adds nothing, but calls for the general search.
    searched = ls.fit(family, stats.CensoredData(exact, right=right, left=[1e30 * unit]))
    assert solved.params == pytest.approx(searched.params, rel=1e-7, abs=0)


def test_a_large_sample_gives_the_exact_estimate():
    x = stats.gamma.rvs(1.5, size=50_000, random_state=1)
    a = optimize.brentq(
        lambda a: np.log(a / x.mean()) - special.digamma(a) + np.log(x).mean(), 1, 2
    )
    assert ls.fit(stats.gamma, x).params["a"] == pytest.approx(a, rel=1e-9)


def test_censoring_at_zero_says_nothing():
    fit = ls.fit(stats.gamma, np.append(REPAIRS, 0), censored=np.arange(47) == 46)
    assert fit.params == pytest.approx(ls.fit(stats.gamma, REPAIRS).params, rel=1e-8)


@pytest.mark.parametrize(
    "kwds", [{"left": [0]}, {"right": [-1]}, {"interval": [(-2, -1)]}], ids=lambda k: next(iter(k))
)
def test_impossible_bounds_are_refused(kwds):
    with pytest.raises(ValueError, match="outside the support"):
        ls.fit(ls.lindley, stats.CensoredData(REPAIRS, **kwds))


@pytest.mark.parametrize(
    "kwds",
    [
        *({"method": m} for m in ("ls", "wls", "ad", "cvm", "percentile", "mm")),
        {"information": "expected"},
    ],
    ids=str,
)
def test_what_needs_a_complete_sample_says_so(kwds):
    with pytest.raises(ValueError, match=r"censor.*(mle|observed)"):
        ls.fit(ls.lindley, MIXED, **kwds)

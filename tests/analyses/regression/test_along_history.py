"""``model.at(S=history)``."""

import json
import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

import lindleystats as ls

from .exposures import age_at, exposure, over_a_limit, power, time_in_steps

W = stats.weibull_min
S, HOT = np.repeat([210.0, 250, 300, 400, 500], 8), np.arange(40) % 2
CYCLES = over_a_limit(S, 22, -2.5, 190) * np.random.default_rng(1).weibull(3, 40)
SPECTRUM = np.array([200.0, 450, 300]), np.array([50.0, 1, 5])


def fit(family=W, **options):
    return ls.fit_regression(family, CYCLES, {"S": S}, **options or {"transforms": {"S": "log"}})


def spectrum(size, repeat=True):
    return ls.history(SPECTRUM[0], size * SPECTRUM[1], repeat)


MODEL = fit()
A, B, C = MODEL.params.values()
SCALES = power(SPECTRUM[0], A, B)


@pytest.mark.parametrize("history", [spectrum(1e3, False), spectrum(1e3), spectrum(1e-6)], ids=str)
def test_both_tails_and_their_quantiles(history):
    life = MODEL.at(S=history).dist
    for x in 1e-7 * np.pi, 3e4 + np.pi, 5.07e4 + np.pi, 3e6 + np.pi:
        z, rate = exposure(history, SCALES, x), 1 / SCALES[time_in_steps(history, x)[1]]
        assert life.logcdf(x) == pytest.approx(W.logcdf(z, C), rel=1e-10, abs=0)
        assert life.logsf(x) == pytest.approx(-(z**C), rel=1e-10, abs=0)
        assert life.hazard(x) == pytest.approx(C * z ** (C - 1) * rate, rel=1e-9)
    for p in 1e-20, 0.3:
        assert life.ppf(p) == pytest.approx(age_at(history, SCALES, W.ppf(p, C)), rel=1e-11)
        assert life.isf(p) == pytest.approx(age_at(history, SCALES, W.isf(p, C)), rel=1e-11)
    assert stats.kstest(life.rvs(2000, random_state=0), life.cdf).pvalue > 0.01


def weibull_moments(lengths, scales, c):
    """The mean and the variance, from incomplete gamma functions at the end of every step."""
    ends = np.append(0, (lengths / scales).cumsum())
    starts = np.append(0, lengths[:-1].cumsum()) - scales * ends[:-1]
    share, first, second = (
        special.gamma(1 + k / c) * -np.diff(special.gammaincc(1 + k / c, ends**c)) for k in range(3)
    )
    mean = starts @ share + scales @ first
    starts -= mean
    return mean, starts**2 @ share + 2 * (starts * scales) @ first + scales**2 @ second


@pytest.mark.parametrize(("size", "c"), [(1e4, 2), (100, 2), (2, 2), (100, 0.6)])
def test_moments_over_few_and_many_periods(size, c):
    model = fit(transforms={"S": "log"}, fixed={"c": c})
    scales, lengths = power(SPECTRUM[0], *model.params.values()), size * SPECTRUM[1]
    periods = int(45 ** (1 / c) / (lengths / scales).sum()) + 2
    expected = weibull_moments(np.tile(lengths, periods), np.tile(scales, periods), c)
    assert model.at(S=spectrum(size)).dist.stats() == pytest.approx(expected, rel=1e-9)


def test_moments_of_a_narrow_life():
    """Incomplete gamma functions would cancel here, so the oracle is Gauss's rule in every step."""
    model, history = fit(transforms={"S": "log"}, fixed={"c": 40}), spectrum(10)
    scales = np.tile(power(SPECTRUM[0], *model.params.values()), 800)[:, None]
    lengths = np.tile(history.durations, 800)[:, None]
    nodes, weights = special.roots_sh_legendre(8)
    ages, z = (x.cumsum(axis=0) - x * (1 - nodes) for x in (lengths, lengths / scales))
    chances = W.pdf(z, 40) * weights * lengths / scales
    mean = np.sum(chances * ages)
    expected = mean, np.sum(chances * (ages - mean) ** 2)
    assert model.at(S=history).dist.stats() == pytest.approx(expected, rel=1e-10)


def test_a_billion_periods_give_miners_rule():
    life = MODEL.at(S=spectrum(1e-6))
    miner = W(C, scale=SPECTRUM[1].sum() / (SPECTRUM[1] / SCALES).sum())
    assert life.dist.median() > 1e9 * 56e-6
    assert life.dist.stats("mvsk") == pytest.approx(miner.stats("mvsk"), rel=1e-8)


def test_a_heavy_tail_has_no_variance():
    model = fit(stats.fisk, transforms={"S": "log"}, fixed={"c": 1.5})
    scales = power(SPECTRUM[0], *model.params.values())
    miner = stats.fisk(1.5, scale=SPECTRUM[1].sum() / (SPECTRUM[1] / scales).sum())
    assert model.at(S=spectrum(1e-6)).dist.stats() == pytest.approx((miner.mean(), np.inf))


@pytest.mark.parametrize("size", [100, 1, 1e-3])
def test_the_limits_of_a_quantile_are_dual_to_those_of_survival(size):
    life = MODEL.at(S=spectrum(size))
    low, high = life.survival(life.quantile(0.01).confidence_interval()).confidence_interval()
    assert (1 - low[0], 1 - high[1]) == pytest.approx((0.01, 0.01), rel=1e-3)


def test_a_users_quantile_has_the_same_limits():
    life = MODEL.at(S=spectrum(1))
    low, high = ls.estimate(lambda X: [X.ppf(0.01), X.sf(3e4)], life).confidence_interval()
    assert (low[0], high[0]) == pytest.approx(life.quantile(0.01).confidence_interval(), rel=1e-4)
    assert (low[1], high[1]) == pytest.approx(life.survival(3e4).confidence_interval(), rel=1e-3)


def test_the_ripple_of_many_periods_does_not_show_in_a_standard_error():
    coarse, fine = (MODEL.at(S=spectrum(size)).quantile(0.5) for size in (0.05, 1e-6))
    assert coarse.standard_error == pytest.approx(fine.standard_error, rel=0.01)


def test_before_its_first_change_a_history_is_its_first_value():
    steady, stepped = MODEL.at(S=200), MODEL.at(S=spectrum(1e6, False))
    for limits in (
        lambda life: life.quantile(0.1).confidence_interval(),
        lambda life: life.hazard(1e5).confidence_interval(),
        lambda life: life.prediction_interval(),
        lambda life: ls.posterior(life).survival(1e5).credible_interval(),
    ):
        assert limits(stepped) == pytest.approx(limits(steady), rel=2e-3)


def test_reliability_and_systems():
    life, mission = MODEL.at(S=spectrum(1e3)), stats.gamma(3, scale=1e4)
    edges = np.append(0, np.tile(1e3 * SPECTRUM[1], 8).cumsum())
    nodes, weights = special.roots_sh_legendre(40)
    x = (edges[:-1, None] + np.diff(edges)[:, None] * nodes).ravel()
    sf = W.sf([exposure(spectrum(1e3), SCALES, age) for age in x], C)
    expected = np.outer(np.diff(edges), weights).ravel() @ (sf * mission.pdf(x))
    assert ls.estimate_reliability(life, mission).value == pytest.approx(expected, rel=1e-7)
    other = MODEL.at(S=spectrum(10))
    both = ls.series(life, other).survival(6e4).value
    assert both == pytest.approx(life.dist.sf(6e4) * other.dist.sf(6e4))


@pytest.mark.parametrize(
    "hot",
    [
        ls.history([0, 1], [7, 5], repeat=True),
        ls.history([1, 0, 1], [30, 100.5, 1]),
        ls.history([0, 1], [0.1, 0.7], repeat=True),
    ],
    ids=str,
)
@pytest.mark.parametrize("repeat", [False, True])
def test_two_histories(hot, repeat):
    model = ls.fit_regression(W, CYCLES / (1 + HOT), {"S": S, "hot": HOT}, transforms={"S": "log"})
    (a, b, effect, c), load = model.params.values(), spectrum(1, repeat)

    def at_middles(history, ages):
        return history.values[[time_in_steps(history, age)[1] for age in ages]]

    middles = np.arange(0.05, 600, 0.1)  # every step starts at a whole tenth
    rates = 1 / power(at_middles(load, middles), a + effect * at_middles(hot, middles), b)
    life = model.at(S=load, hot=hot).dist
    ages = [20, 130, 600]
    expected = [-((0.1 * rates[: 10 * age].sum()) ** c) for age in ages]
    assert life.logsf(ages) == pytest.approx(expected, rel=1e-10, abs=0)
    assert life.ppf(life.cdf(ages)) == pytest.approx(ages, rel=1e-10)


def test_periods_that_never_meet_are_refused():
    model = ls.fit_regression(W, CYCLES, {"S": S, "hot": HOT})
    with pytest.raises(ValueError, match="S repeats every 56, and hot repeats every 4"):
        model.at(S=spectrum(1), hot=ls.history([0, 1], [1, np.pi], repeat=True))


def test_levels_of_a_factor():
    model = ls.fit_regression(stats.expon, [1, 3, 10, 30], {"duty": ["run", "run", "idle", "idle"]})
    life = model.at(duty=ls.history(["idle", "run"], [5, 1], repeat=True)).dist
    assert life.logsf(13) == pytest.approx(-(11 / 20 + 2 / 2), rel=1e-6)
    with pytest.raises(ValueError, match="no level 'off'"):
        model.at(duty=ls.history(["idle", "off"], 1))
    with pytest.raises(TypeError, match="S must be a number"):
        MODEL.at(S=ls.history(["idle", "off"], 1))


def test_steps_under_a_fatigue_limit_do_no_harm():
    model = fit(terms={"scale": over_a_limit}, start={"a": 20, "b": -2, "limit": 150})
    steady = model.at(S=300)
    paused = model.at(S=ls.history([100, 300], [9, 1], repeat=True)).dist
    assert paused.support()[0] == 9
    assert paused.cdf([1e5, 1e5 + 8]) == pytest.approx(steady.dist.cdf(1e4))
    assert paused.pdf(1e5 + 8) == 0

    retired = model.at(S=ls.history([300, 100], [2e4, 1]))
    assert retired.dist.sf(1e50) == pytest.approx(steady.dist.sf(2e4))
    assert retired.dist.mean() == retired.dist.median() == np.inf
    assert np.isinf(retired.dist.rvs(4000, random_state=0)).mean() == pytest.approx(
        steady.dist.sf(2e4), abs=0.03
    )
    limits = retired.quantile(0.25).confidence_interval()
    assert limits == pytest.approx((steady.quantile(0.25).confidence_interval().low, np.inf), 1e-3)


def test_a_step_at_which_a_function_is_not_defined_is_refused():
    def root(S, a, b):
        return np.exp(a + b * np.sqrt(S - 150))

    model = fit(terms={"scale": root}, start={"a": 15, "b": -0.3})
    with pytest.raises(ValueError, match=r"step with S=100 .* np.maximum\(S - limit, 0\)"):
        model.at(S=ls.history([300, 100], 1))


def test_only_the_scale_may_change():
    with pytest.raises(ValueError, match="c would change from step to step"):
        fit(terms={"scale": "log(S)", "c": "log(S)"}).at(S=spectrum(1))
    with pytest.raises(ValueError, match="family of ages from 0"):
        fit(stats.norm).at(S=spectrum(1))


def test_a_unit_from_a_new_lot():
    lots = np.arange(40) % 4
    cycles = CYCLES * np.array([0.4, 1, 1.5, 3])[lots]
    model = ls.fit_regression(W, cycles, {"S": S}, transforms={"S": "log"}, lots=lots)
    a, b, c, spread = model.params.values()
    z = exposure(spectrum(1), power(SPECTRUM[0], a, b), 4e4)
    expected = integrate.quad(lambda u: stats.norm.pdf(u) * W.cdf(z / np.exp(spread * u), c), -9, 9)
    assert model.at(S=spectrum(1)).dist.cdf(4e4) == pytest.approx(expected[0], rel=1e-7)


def test_it_pickles_and_its_dictionary_makes_it_again():
    life = MODEL.at(S=spectrum(1e3, False))
    assert pickle.loads(pickle.dumps(life)).dist.sf(6e4) == life.dist.sf(6e4)
    call = json.loads(json.dumps(life.to_dict(), allow_nan=False))["dist"]
    assert call["args"][0]["kwargs"] == {"c": C, "scale": 1}
    assert call["kwargs"]["rates"] == pytest.approx(1 / SCALES)
    assert (call["kwargs"]["durations"], call["kwargs"]["repeat_from"]) == ([5e4, 1e3], None)


def test_a_far_hazard_has_the_rate_of_its_own_step():
    volts, lives = np.array([1, 1, 2, 2]), [6, 9, 2, 5]
    model = ls.fit_regression(stats.weibull_min, lives, {"V": volts}, fixed={"c": 2})
    rates = [np.mean(np.square(own)) ** -0.5 for own in (lives[:2], lives[2:])]
    X = model.at(V=ls.history([1, 2], [1, 1], repeat=True)).dist
    exposures = 5000 * sum(rates) + np.array([0.5 * rates[0], rates[0] + 0.5 * rates[1]])
    assert X.hazard([10_000.5, 10_001.5]) == pytest.approx(2 * exposures * rates, 1e-5)

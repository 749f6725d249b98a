"""A normal effect for each lot, against quadrature and the one-way analysis of variance."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import lindleystats as ls
from lindleystats._fitting.likelihood import Likelihood
from lindleystats._fitting.lots.model import family_model

W = stats.weibull_min
LOTS = np.arange(5).repeat(4)
LIVES = W(4, scale=10).rvs(20, random_state=5) * np.array([0.6, 1.3, 1, 0.8, 1.7])[LOTS]
VOLTS = np.tile([1.0, 2, 3, 4], 5)


def log_mean(log_given_effect, spread):
    """By scipy's quadrature, between points that a fine grid has shown to hold the integrand."""

    def log_integrand(t):
        with np.errstate(all="ignore"):
            logs = log_given_effect(spread * t) + stats.norm.logpdf(t)
        return np.where(np.isfinite(logs), logs, -1e300)  # far out, scipy's tails underflow

    low, high = -40, 40
    for _ in range(2):
        grid, step = np.linspace(low, high, 2001, retstep=True)
        logs = log_integrand(grid)
        held = grid[logs > logs.max() - 40]
        low, high = held[0] - step, held[-1] + step
    edges = np.linspace(low, high, 200)
    parts = integrate.tanhsinh(log_integrand, edges[:-1], edges[1:], log=True, minlevel=3)
    return np.logaddexp.reduce(parts.integral.real)


def log_likelihood(X, spread, table, shift=0.0):
    """``table`` is a frame of observations, and ``shift`` is added to each row's effect."""

    def of_lot(rows):
        def given(effect):
            effect, total = effect[..., None] + rows["shift"].to_numpy(), 0
            lower, upper, entry = (
                np.maximum(x, 0) * np.exp(-effect) if X.a == 0 else x - effect
                for x in (rows[name].to_numpy() for name in ("lower", "upper", "entry"))
            )
            censored = np.where(
                upper == np.inf, X.logsf(lower), np.log(X.cdf(upper) - X.cdf(lower))
            )
            total = np.where(lower == upper, X.logpdf(lower) - effect * (X.a == 0), censored)
            return (total - X.logsf(entry)) @ rows["count"].to_numpy()

        return log_mean(given, spread)

    table = table.assign(entry=table.get("entry", -np.inf), shift=shift)
    return sum(of_lot(rows) for _, rows in table.groupby("lot"))


def unit_of(family, params):
    return family(**{k: v for k, v in params.items() if k != "lot_sd"})


SIZES = np.array([1, 2, 7, 1, 3, 6])
UNEVEN = np.arange(6).repeat(SIZES)
DATA = {
    "complete": ls.Observations(LIVES, lots=LOTS),
    "a lot of survivors": ls.Observations(
        np.where(LOTS == 1, 9, LIVES), censored=(LOTS == 1) | (VOLTS == 2), lots=LOTS
    ),
    "1 to 10,000 units": ls.Observations(
        np.sort(LIVES), counts=np.where(UNEVEN == 2, 1500, 1), censored=VOLTS == 3, lots=UNEVEN
    ),
    "inspected": ls.Observations.between(
        np.floor(LIVES / 3) * 3, np.ceil(LIVES / 3) * 3, lots=LOTS
    ),
    "late entry": ls.Observations(LIVES, entry=LIVES * (VOLTS - 1) / 4, lots=LOTS),
}


@pytest.mark.parametrize("kind", DATA)
@pytest.mark.parametrize("family", [W, stats.norm, stats.fisk], ids=lambda family: family.name)
def test_the_likelihood_is_the_integral(family, kind):
    fit = ls.fit(family, DATA[kind])
    params = fit.params
    expected = log_likelihood(unit_of(family, params), params["lot_sd"], DATA[kind].to_frame())
    assert params["lot_sd"] > 0 and abs(fit.log_likelihood - expected) < 1e-6


@pytest.mark.parametrize(
    "family, held",
    [
        (W, {"c": 300, "lot_sd": 2}),
        (stats.gumbel_l, {"lot_sd": 1e-4}),
        (stats.lognorm, {"lot_sd": 5}),
        (stats.expon, {"lot_sd": 1}),
        (stats.laplace, {"lot_sd": 3, "scale": 2}),
        (ls.lindley, {"lot_sd": 0.5}),
    ],
)
def test_the_integral_holds_at_any_spread(family, held):
    data = DATA["a lot of survivors"]
    model = family_model(family, data._rows.sample, held)
    values = np.full(len(model.names), 9.0 if "s" not in model.names else 0.5)
    found = Likelihood(model, data._rows.sample).log(values)
    X = unit_of(family, held | dict(zip(model.names, values)))
    assert_allclose(found, log_likelihood(X, held["lot_sd"], data.to_frame()), 1e-11, 1e-6)


@pytest.mark.parametrize("family", [stats.norm, stats.lognorm], ids=lambda family: family.name)
def test_normal_lots_with_one_censored_row(family):
    # Each lot's first row is in turn right-, left- and interval-censored, two units, and exact.
    lower, upper, counts = LIVES.copy(), LIVES.copy(), np.ones(20)
    upper[0], lower[4], upper[8], upper[12], counts[12] = np.inf, -np.inf, upper[8] + 2, np.inf, 2
    # The last lot has only a late entry, and one more lot is a single survivor.
    entry = np.where(np.arange(21) == 16, LIVES[16] - 1, -np.inf)
    data = ls.Observations.between(
        [*lower, 12], [*upper, np.inf], counts=[*counts, 1], entry=entry, lots=[*LOTS, 5]
    )
    fit = ls.fit(family, data)
    expected = log_likelihood(unit_of(family, fit.params), fit.params["lot_sd"], data.to_frame())
    assert fit.params["lot_sd"] > 0 and abs(fit.log_likelihood - expected) < 1e-6


def test_balanced_normal_lots_have_the_estimates_of_the_analysis_of_variance():
    fit, table = ls.fit(stats.norm, LIVES, lots=LOTS), LIVES.reshape(5, 4)
    within = table.var(axis=1, ddof=1).mean()
    expected = LIVES.mean(), within**0.5, (table.mean(axis=1).var() - within / 4) ** 0.5
    assert list(fit.params) == ["loc", "scale", "lot_sd"]
    assert_allclose(list(fit.params.values()), expected, rtol=1e-6)
    assert_allclose(fit.dist.std(), np.hypot(*expected[1:]), rtol=1e-6)
    # The limits of the mean are Student's, from the lots' means, up to the simulation's error.
    exact = stats.ttest_1samp(table.mean(axis=1), 0).confidence_interval(0.9)
    found = fit.confidence_interval(0.9)["loc"]
    assert found.method == "calibrated"
    assert_allclose(found, exact, atol=0.08 * np.ptp(exact))


@pytest.mark.parametrize("family", [W, ls.power_lindley, stats.gumbel_r])
def test_a_new_unit_has_accurate_tails(family):
    fit = ls.fit(family, LIVES, lots=LOTS)
    X, spread, new = unit_of(family, fit.params), fit.params["lot_sd"], fit.dist
    for chance in (1e-40, 1e-9, 0.3):
        for x, tail in [(new.ppf(chance), X.logcdf), (new.isf(chance), X.logsf)]:
            found = log_mean(lambda b: tail(x * np.exp(-b) if X.a == 0 else x - b), spread)  # noqa: B023
            assert_allclose(found, np.log(chance), atol=1e-8)
    mean = X.mean() * np.exp(spread**2 / 2) if X.a == 0 else X.mean()
    assert_allclose(new.mean(), mean, rtol=1e-8)
    assert stats.kstest(new.rvs(2000, random_state=1), new.cdf).pvalue > 0.01
    assert_allclose(ls.stress_strength(new, new), 0.5)


def test_a_regression_takes_lots():
    lives = LIVES / VOLTS
    data = ls.Observations(lives.clip(max=9), censored=lives > 9, lots=LOTS)
    model = ls.fit_regression(W, data, {"volts": VOLTS}, transforms={"volts": "log"})

    def of(intercept, volts, c, lot_sd):
        return log_likelihood(W(c), lot_sd, data.to_frame(), intercept + volts * np.log(VOLTS))

    assert abs(model.log_likelihood - of(**model.params)) < 1e-6
    for name, error in model.standard_errors.items():
        assert of(**model.params | {name: model.params[name] + error / 20}) < model.log_likelihood
    setting = model.at(volts=2)
    assert setting.params["lot_sd"] == model.params["lot_sd"]
    assert np.isfinite(model.residuals()).all()
    alone = ls.fit_regression(W, lives.clip(max=9), {"volts": np.log(VOLTS)}, censored=lives > 9)
    bounds = [
        each.quantile(0.1).confidence_interval(alternative="greater", n_resamples=199).low
        for each in (setting, alone.at(volts=np.log(2)))
    ]
    assert bounds[0] < 0.95 * bounds[1]


def test_lots_that_are_alike_are_ordinary_and_still_widen_the_bound():
    x = (np.arange(20) % 4 + 0.01 * LOTS + 10) ** 2
    fit, alone = ls.fit(stats.norm, x, lots=LOTS), ls.fit(stats.norm, x)
    assert fit.params["lot_sd"] == 0 and "no more than chance" in repr(fit)
    assert_allclose(fit.log_likelihood, alone.log_likelihood)
    low, high = fit.confidence_interval()["lot_sd"]
    assert low == 0 < high
    lows = [f.quantile(0.1).confidence_interval(alternative="greater").low for f in (fit, alone)]
    assert lows[0] < lows[1]


def test_many_lots_widen_the_profile_a_little():
    lots = np.arange(400).repeat(3)
    x = np.random.default_rng(1).normal(size=1600)
    fit = ls.fit(stats.norm, x[:1200] + x[1200:][lots], lots=lots)
    default, plain = (fit.confidence_interval(method=m)["loc"] for m in ("auto", "profile"))
    assert default.method == "widened profile"
    assert 1 < np.ptp(default) / np.ptp(plain) < 1.05


def test_the_labels_and_the_order_do_not_matter():
    order, names = np.random.default_rng(0).permutation(20), np.array(list("vwxyz"))
    fits = [
        ls.fit(stats.lognorm, LIVES, lots=LOTS),
        ls.fit(stats.lognorm, 1e3 * LIVES[order], lots=pd.Categorical(names[4 - LOTS[order]])),
    ]
    first, second = (
        pickle.loads(pickle.dumps(f)).quantile(0.1).confidence_interval() for f in fits
    )
    assert_allclose(np.multiply(first, 1e3), second, rtol=2e-3)


@pytest.mark.parametrize("kind", DATA)
def test_resamples_draw_new_lots_of_the_same_sizes(kind):
    fit = ls.fit(stats.lognorm, DATA[kind])._fitted
    batch, sample = fit.resample(30, np.random.default_rng(0)), fit.sample
    sizes = np.bincount(sample.lot, sample.weights)
    assert sorted(np.bincount(batch.lot[0])) == sorted(sizes)
    assert batch.exact.any() == sample.exact.any() and batch.complete == sample.complete
    # The batch's likelihoods are those of its samples, taken one at a time.
    with np.errstate(all="ignore"):
        each = fit.likelihood.on(batch.groups).log_each(
            np.tile(fit.values, (30, 1, 1)), np.arange(30)
        )
    one = type(fit.likelihood)(fit.model, batch.sample(7)).log(fit.values)
    assert_allclose(each[7], one)


def test_a_test_of_fit_allows_for_the_lots():
    lots = np.arange(4).repeat(25)
    x = np.random.default_rng(2).normal(size=100) + np.array([-9, -8, 7, 9])[lots]
    assert ls.fit(stats.norm, x).goodness_of_fit(99, rng=1).ad.pvalue == 0.01
    test = ls.fit(stats.norm, x, lots=lots).goodness_of_fit(999, rng=1)
    assert test.ad.pvalue > 0.05 and np.isnan(test.naive_ks_pvalue)


def test_compare_takes_lots():
    table = ls.compare(LIVES, [stats.lognorm, stats.norm, stats.uniform], lots=LOTS)
    assert all("lot_sd" in fit.params for fit in table) and "lots" in table.failures["uniform"]
    own, weights = [], table.weights
    for name, weight in weights.items():
        level = 1 - 0.05 / (weight / max(weights.values())) ** 0.8
        b10 = ls.fit(getattr(stats, name), LIVES, lots=LOTS).quantile(0.1)
        own.append(b10.confidence_interval(level, alternative="greater").low)
    averaged = table.average.quantile(0.1).confidence_interval(alternative="greater").low
    assert averaged == pytest.approx(min(own), rel=0.01)
    with pytest.raises(ValueError, match="same data and lots"):
        ls.compare(LIVES, [ls.fit(W, LIVES)], lots=LOTS)


def test_blank_labels_follow_the_nan_policy():
    for blank in (None, np.nan, " ", pd.NA):
        labels = [blank, *map(str, LOTS[1:])]
        with pytest.raises(ValueError, match="lots has 1 missing"):
            ls.fit(stats.norm, LIVES, lots=labels)
        fit = ls.fit(stats.norm, LIVES, lots=labels, nan_policy="omit")
        assert fit.params == pytest.approx(ls.fit(stats.norm, LIVES[1:], lots=LOTS[1:]).params)


WITH_LOTS = DATA["complete"]


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: ls.fit(W, LIVES, lots=0 * LOTS), "only one label"),
        (lambda: ls.fit(stats.lognorm, LIVES, lots=range(20)), "Every lot has one unit"),
        (lambda: ls.fit(W, LIVES, lots=LOTS[1:]), "19 labels"),
        (lambda: ls.fit(W, WITH_LOTS, lots=LOTS), "omit lots="),
        (lambda: ls.fit(W, WITH_LOTS, method="rrx"), "cannot allow for lots"),
        (lambda: ls.fit(W, WITH_LOTS, information="expected"), "cannot allow for lots"),
        (lambda: ls.fit(W, WITH_LOTS, free="loc"), "cannot take lots"),
        (lambda: ls.fit(stats.poisson, LOTS, lots=VOLTS), "cannot take lots"),
        (lambda: ls.fit(W, WITH_LOTS).confidence_interval(method="rstar"), "has lots"),
        (lambda: ls.fit_regression(W, WITH_LOTS, {"lot": LOTS.astype(str)}), "level of its own"),
        (lambda: ls.Observations(np.ones(100_001), lots=range(100_001)), "limit is 100,000"),
        (lambda: ls.survival_curve(WITH_LOTS), "has lots"),
        (lambda: ls.empirical_reliability(WITH_LOTS, LIVES), "has lots"),
        (lambda: ls.fit_mixture(W, WITH_LOTS), "has lots"),
        (lambda: ls.fit_jointly(W, WITH_LOTS, LIVES, shared="c"), "has lots"),
        (lambda: ls.zero_failure_bound(stats.expon, WITH_LOTS), "has lots"),
        (lambda: ls.lindley.fit(WITH_LOTS), "has lots"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_lots_without_scatter_are_refused():
    with pytest.raises(stats.FitError, match="no lot shows any scatter"):
        ls.fit(W, LOTS + 1.0, lots=LOTS)


def test_one_lot_serves_if_the_spread_is_held():
    fit = ls.fit(stats.norm, LIVES, lots=0 * LOTS, fixed={"lot_sd": 2})

    def loss(scale):
        return -stats.multivariate_normal(cov=scale**2 * np.eye(20) + 4).logpdf(
            LIVES - LIVES.mean()
        )

    scale = optimize.minimize_scalar(loss, bounds=(0.1, 20)).x
    assert fit.params == pytest.approx({"loc": LIVES.mean(), "scale": scale}, rel=1e-4)


def test_unequal_lots_reach_the_higher_peak_at_no_spread():
    x = [0.14, 0.58, -0.21, 1.46, 0.27, 0.27, 0.09, 0.01, 0.16, 0.77, -1.04, 1.27, 0.64, 0.44]
    fit = ls.fit(stats.norm, x, lots=[0] * 10 + [1, 2, 3, 4])  # another has lot_sd = 0.49
    assert_allclose(fit.log_likelihood, stats.norm(np.mean(x), np.std(x)).logpdf(x).sum())


def test_lots_with_a_detection_limit_have_limits():
    data = ls.Observations.between(np.where(LIVES < 7, -np.inf, LIVES), LIVES.clip(7), lots=LOTS)
    fit = ls.fit(stats.lognorm, data)
    median = fit.quantile(0.5)
    low, high = median.confidence_interval()
    assert 0 < low < median.value < high < np.inf
    drawn = fit._fitted.resample(500, np.random.default_rng(0))
    assert np.mean(~drawn.exact) == pytest.approx(fit.dist.cdf(7), abs=0.02)


def test_lots_that_each_stop_at_a_failure_are_resampled_so():
    rng, lots, pvalues = np.random.default_rng(2), np.arange(5).repeat(8), []
    for _ in range(8):
        x = np.sort(rng.normal(size=(5, 8)) + 2 * rng.normal(size=(5, 1)))
        stops = x[:, [3]]
        fit = ls.fit(stats.norm, x.clip(max=stops).ravel(), failed=(x <= stops).ravel(), lots=lots)
        pvalues.append(fit.goodness_of_fit(39, rng=rng).ad.pvalue)
    drawn = fit._fitted.resample(20, rng)
    assert (drawn.exact.reshape(20, 5, 8).sum(axis=-1) == 4).all()
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01


DAYS = np.array(["2020-01-01", "2020-01-02", "2020-01-02", "NaT"], "M8[ns]")
LONG_IDS = [2**60 + 1, 2**60, 2**60, None]


@pytest.mark.parametrize(
    "labels, first",
    [
        (DAYS, "2020-01-01 00:00:00"),
        (pd.Series(DAYS), "2020-01-01 00:00:00"),
        (pd.Series(LONG_IDS, dtype="Int64"), str(2**60 + 1)),
        (pl.Series(LONG_IDS), str(2**60 + 1)),
    ],
)
def test_labels_keep_their_values(labels, first):
    kept = ls.Observations([1.0, 2, 3, 4], lots=labels, nan_policy="omit").to_dict()["lot"]
    assert str(kept[0]) == first and kept[0] != kept[1] == kept[2]


def test_a_new_unit_mends_an_upper_tail_that_is_1_less_the_cdf():
    class Plain(stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-x)

        def _cdf(self, x):
            return -np.expm1(-x)

    fit = ls.fit(Plain(a=0, name="plain"), LIVES, lots=LOTS, fixed={"lot_sd": 0.1})
    for x in (20, 1000):
        exact = log_mean(lambda b: -x * np.exp(-b) / fit.params["scale"], 0.1)  # noqa: B023
        assert_allclose(fit.dist.logsf(x), exact, atol=1e-8)


def test_resamples_with_no_failure_are_left_out_quietly():
    """One lot of three outlasts the test, so in some resamples they all do."""
    x = np.array([9, 9, 9, 9, 0.3, 0.4, 0.5, 0.6, 0.9, 1.1, 1.3, 1.6])
    b10 = ls.fit(W, x.clip(max=2), censored=x > 2, lots=np.arange(12) // 4).quantile(0.1)
    bound = b10.confidence_interval(alternative="greater", n_resamples=128)
    assert 0 < bound.low < b10.confidence_interval(0.95, "profile", "greater").low


@pytest.mark.slow
def test_more_resamples_steady_a_bound():
    """Sixteen times as many should quarter its spread. Twelve seeds measure each to a fifth."""
    lots = np.arange(3).repeat(7)
    x = np.random.default_rng(2).normal(100, 6, lots.size) + np.array([0, 8, -5])[lots]
    b10 = ls.fit(stats.norm, x, lots=lots).quantile(0.1)

    def spread(count):
        options = {"alternative": "greater", "n_resamples": count}
        return np.std([b10.confidence_interval(rng=seed, **options).low for seed in range(12)])

    assert spread(16_000) < 0.45 * spread(1000)

"""Fits to units whose conditions followed histories."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import lindleystats as ls

from .exposures import Weibull, age_at, exposure, log_likelihood, over_a_limit, power

W, LOG = stats.weibull_min, {"V": "log"}
STEPS = ls.history([2, 3, 4, 5], [400, 100, 40, 10])
DUTY = ls.history([1.5, 4], [23, 1], repeat=True)


def lives(histories, seed=1, c=2):
    exposures = np.random.default_rng(seed).weibull(c, len(histories))
    return np.array([age_at(h, power(h.values, 9.84, -4), z) for h, z in zip(histories, exposures)])


AGES = lives([STEPS] * 30)


def fit(data=AGES, V=STEPS, family=W, **options):
    return ls.fit_regression(family, data, {"V": V}, **{"transforms": LOG} | options)


def exact_rows(histories, ages):
    return [(h, x, x, 1, 0) for h, x in zip(histories, ages)]


def assert_is_the_peak(model, oracle):
    """The oracle has the same height there, and no slope."""
    values, errors = (np.array([*each.values()]) for each in (model.params, model.standard_errors))
    assert model.log_likelihood == pytest.approx(oracle(values), abs=1e-8)
    steps = 1e-5 * np.diag(errors)
    slopes = [(oracle(values + step) - oracle(values - step)) / 2e-5 for step in steps]
    assert np.abs(slopes).max() < 1e-3


def weibull_oracle(rows, scale=power):
    return lambda p: log_likelihood(rows, lambda S, _: scale(S, *p[:-1]), lambda _: Weibull(p[-1]))


def test_two_exponential_steps_have_the_time_on_test_over_the_failures():
    ages, steps = np.array([3, 8, 10, 11, 12, 14, 15]), ls.history(["low", "high"], [10, 5])
    model = ls.fit_regression(stats.expon, ages, {"V": steps}, censored=ages == 15)
    # The failure at 10 belongs to the step that ends there.
    assert model.at(V="low").params["scale"] == pytest.approx((3 + 8 + 5 * 10) / 3, rel=1e-6)
    assert model.at(V="high").params["scale"] == pytest.approx((1 + 2 + 4 + 5) / 3, rel=1e-6)


def test_a_profile_limit_is_where_the_oracle_has_fallen_so_far():
    model, oracle = fit(AGES[:12]), weibull_oracle(exact_rows([STEPS] * 12, AGES))
    low = model.at(V=2).quantile(0.1).confidence_interval(0.9, "profile", "greater").low

    def loss(p):
        intercept = np.log(low) - np.log(-np.log(0.9)) / p[1] - p[0] * np.log(2)
        return -oracle([intercept, *p])

    held = optimize.minimize(loss, [-4, 2], method="Nelder-Mead").fun
    assert 2 * (model.log_likelihood + held) == pytest.approx(stats.norm.ppf(0.9) ** 2, abs=1e-4)


def test_every_kind_of_row_under_every_kind_of_history():
    histories = [STEPS, DUTY, ls.history([3], 1), ls.history([4, 2], [20, 1])] * 6
    x, kind = lives(histories), np.arange(24) // 4
    lower = np.select([kind == 0, kind < 3], [0, 0.8 * x], x)
    upper = np.select([kind < 2, kind == 2], [1.3 * x, np.inf], x)
    counts, entry = 1 + np.arange(24) % 3, np.where(kind % 2, x / 2, 0)
    data = ls.Observations.between(lower, upper, counts=counts, entry=entry)
    model = fit(data, [3 if h.values.size == 1 else h for h in histories])
    assert_is_the_peak(model, weibull_oracle([*zip(histories, lower, upper, counts, entry)]))


@pytest.mark.parametrize("family", [stats.lognorm, stats.gamma])
def test_other_families(family):
    rows = exact_rows([STEPS] * 15, AGES)

    def oracle(p):
        unit = family(p[2])
        return log_likelihood(rows, lambda S, _: power(S, *p[:2]), lambda _: unit)

    assert_is_the_peak(fit(AGES[:15], family=family), oracle)


def test_a_lindley_does_as_well_as_the_gamma_that_is_its_limit():
    with pytest.warns(ls.BoundaryWarning):
        model = fit(lives([STEPS] * 30, c=3), family=ls.lindley)
    limit = fit(lives([STEPS] * 30, c=3), family=stats.gamma, fixed={"a": 2})
    assert model.log_likelihood == pytest.approx(limit.log_likelihood, abs=1e-5)


def test_a_shape_may_follow_a_covariate_that_stays_the_same():
    maker, rows = np.arange(30) % 2, exact_rows([STEPS] * 30, AGES)
    terms = {"scale": "log(V) + maker", "c": "maker"}
    model = ls.fit_regression(W, AGES, {"V": STEPS, "maker": maker}, terms=terms)

    def oracle(p):
        return log_likelihood(
            rows,
            lambda S, i: power(S, p[0] + p[2] * maker[i], p[1]),
            lambda i: Weibull(np.exp(p[3] + p[4] * maker[i])),
        )

    assert_is_the_peak(model, oracle)


@np.errstate(divide="ignore")
def test_a_fatigue_limit_passes_a_step_on_its_way_from_the_start():
    histories = [ls.history(np.arange(160, 700, 30), k) for k in (1e3, 1e4, 1e5, 1e6)] * 8
    each = zip(histories, np.random.default_rng(0).weibull(3, 32))
    x = [age_at(h, over_a_limit(h.values, 22, -2.5, 200), z) for h, z in each]
    start = {"a": 25, "b": -3, "limit": 170}
    model = ls.fit_regression(W, x, {"S": histories}, terms={"scale": over_a_limit}, start=start)
    assert model.params["limit"] > 190
    assert_is_the_peak(model, weibull_oracle(exact_rows(histories, x), over_a_limit))


def test_histories_that_never_change_are_plain_numbers():
    volts = np.arange(30) % 3 + 1.0
    model = fit(V=[ls.history([v, v], [5, 5]) for v in volts])
    assert model.params == fit(V=volts).params


def test_the_form_of_the_column_and_the_order_of_the_rows_do_not_matter():
    histories = [STEPS, DUTY, 3.0] * 10
    copies = pickle.loads(pickle.dumps(histories[::-1]))
    one, other = fit(V=histories), fit(AGES[::-1], pd.Series(copies))
    limits = [each.at(V=2).quantile(0.1).confidence_interval() for each in (one, other)]
    assert limits[0] == pytest.approx(limits[1], rel=1e-6)
    assert fit(V=[STEPS] * 30).params == fit().params


def test_a_missing_history_is_refused_or_left_out():
    with pytest.raises(ValueError, match="V has 1 missing"):
        fit(V=[None] + [STEPS] * 29)
    assert fit(V=[None] + [STEPS] * 29, nan_policy="omit").params == fit(AGES[1:]).params


@pytest.mark.parametrize(("last", "transforms"), [(1e6, None), (0, LOG), (9, LOG)])
def test_a_step_that_no_unit_reached_says_nothing(last, transforms):
    longer = ls.history([*STEPS.values, last], [400, 100, 40, 1000, 1])
    one, other = (fit(V=h, transforms=transforms) for h in (STEPS, longer))
    assert other.params == pytest.approx(one.params, rel=1e-7)
    limits = [each.at(V=2).quantile(0.1).confidence_interval() for each in (one, other)]
    assert limits[0] == pytest.approx(limits[1], rel=1e-3)


def test_resamples_follow_each_history_into_steps_that_no_unit_reached():
    late = ls.history([2, 3, 6], [400, 250, 1])
    histories = [late, DUTY] * 5
    x = np.minimum(lives(histories), [640, np.inf] * 5) - np.arange(10)
    model = fit(x, histories)
    (a, b, c), rows = model.params.values(), model._rows
    drawn = model._fitted.resample(400, np.random.default_rng(0))
    for history, course in zip(histories[:2], rows.setting):
        ages = drawn.lower[drawn.setting == course]
        shares = W.cdf([exposure(history, power(history.values, a, b), x) for x in ages], c)
        assert ages.max() > 650
        assert stats.kstest(shares, "uniform").pvalue > 0.01


def test_residuals_are_the_cumulative_hazards():
    a, b, c = (model := fit()).params.values()
    expected = [exposure(STEPS, power(STEPS.values, a, b), x) ** c for x in AGES]
    assert model.residuals() == pytest.approx(expected, rel=1e-12)


def test_the_posterior_of_an_exponential_step_is_an_inverse_gamma():
    """The default prior is flat in both coefficients."""
    ages, steps = np.array([3, 8, 9, 11, 12, 14, 14.5]), ls.history([0, 1], [10, 5])
    posterior = ls.posterior(ls.fit_regression(stats.expon, ages, {"V": steps}))
    limits = posterior.at(V=0).quantile(1 - np.exp(-1)).credible_interval(0.9)
    assert limits == pytest.approx(stats.invgamma(3, scale=60).interval(0.9), rel=0.01)


def test_a_forecast_takes_the_survivors_of_the_same_history():
    histories, x = [STEPS, DUTY] * 10, lives([STEPS, DUTY] * 10)
    model = fit(x.clip(max=520), histories, censored=x > 520)
    life = model.at(V=STEPS)
    expected = np.sum(x[::2] > 520) * (1 - life.dist.sf(530) / life.dist.sf(520))
    assert life.forecast(10, ages="survivors").expected == pytest.approx(expected)
    for other in 2, ls.history([2, 3], [400, 1]):
        with pytest.raises(ValueError, match="no survivors of its own"):
            model.at(V=other).forecast(10, ages="survivors")


def test_holding_a_coefficient_is_fixing_it():
    held = fit()._fitted.model.holding({"V": -3.0})
    fixed = fit(fixed={"V": -3})
    again = type(fixed._fitted).of(held, fixed._rows)
    assert again.log_likelihood == pytest.approx(fixed.log_likelihood)
    assert fixed.log_likelihood == pytest.approx(
        weibull_oracle(exact_rows([STEPS] * 30, AGES))(np.insert([*fixed.params.values()], 1, -3))
    )


def test_a_test_of_fit_is_the_same_at_any_condition_and_sees_a_wrong_model():
    model = fit(lives([STEPS, DUTY] * 15, c=8), [STEPS, DUTY] * 15, family=stats.expon)
    tests = [model.at(V=V).goodness_of_fit(n_resamples=99, rng=0).to_dict() for V in (2, DUTY)]
    assert tests[0]["ad"] == pytest.approx(tests[1]["ad"])
    assert tests[0]["ad"]["pvalue"] < 0.02


TWO_VISITS = ls.Observations.between([0, 450, 520], [450, 520, np.inf], counts=[5, 6, 7])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"family": stats.norm}, "family of ages from 0"),
        ({"family": stats.uniform, "acts_on": "scale"}, "moves an end of the support"),
        ({"family": ls.lindley, "acts_on": "theta"}, "These act on theta"),
        ({"transforms": None, "terms": {"scale": "V", "c": "V"}}, "c would change from step"),
        ({"lots": np.arange(30) % 5}, "cannot allow for a random effect of lots"),
        ({"V": ls.history([2, 3], [1000, 1])}, "V is constant"),
        ({"V": ls.history([-1, 3], [100, 1])}, "V holds -1"),
        ({"V": ls.history([0, 3], [100, 1])}, "V is constant"),
        ({"data": TWO_VISITS}, "cannot tell apart intercept and V and c"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        fit(**options)


def test_failures_all_in_one_step_may_leave_a_ridge():
    with pytest.raises(stats.FitError, match="ridge and no peak"):
        fit(V=ls.history([2, 3], [20, 1]))


def test_too_many_steps_in_all_are_refused():
    long = ls.history(np.arange(100_000) % 2, 1)
    with pytest.raises(ValueError, match="5,000,000 steps in all"):
        ls.fit_regression(W, np.arange(1, 61), {"V": long, "size": np.arange(60)})


def test_plots_by_condition_are_refused_and_their_remedy_works():
    model, ax = fit(), Figure().subplots()
    for plot in ls.plot.life_stress, ls.plot.probability:
        with pytest.raises(ValueError, match="followed histories"):
            plot(model, ax=ax)
    assert ls.plot.probability(model.at(V=2), ax=ax).lines

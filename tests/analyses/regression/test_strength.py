"""The stress at which a unit lasts just so long."""

import json
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import lindleystats as ls

from .sn import DATA, FITS, LIVES, LOAD, N, S, W, fit, life, model, power_law, quadratic, with_limit

each_model = pytest.mark.parametrize("kind", FITS, ids=lambda kind: kind.__name__)


@each_model
def test_its_cdf_is_the_chance_of_failing_by_the_life(kind):
    dist, x = model(kind).strength("S", life=N).dist, np.array([245.0, 270, 310, 335, 360])
    assert_allclose(dist.logcdf(x), life(kind, x).logcdf(N), rtol=1e-8)
    assert_allclose(dist.logsf(x), life(kind, x).logsf(N), rtol=1e-8)
    assert_allclose(dist.ppf(life(kind, x[:3]).cdf(N)), x[:3], rtol=1e-9)
    assert_allclose(dist.isf(life(kind, x[2:]).sf(N)), x[2:], rtol=1e-9)
    for a, b in [(245, 270), (300, 320)]:
        mass = life(kind, b).cdf(N) - life(kind, a).cdf(N)
        assert_allclose(integrate.fixed_quad(dist.pdf, a, b, n=30)[0], mass, rtol=1e-8)


def test_a_weibull_power_law_has_a_weibull_strength():
    a, b, c = model(power_law).params.values()
    dist, true = (
        model(power_law).strength("S", life=N).dist,
        W(-b * c, scale=(N / np.exp(a)) ** (1 / b)),
    )
    assert_allclose(dist.stats("mvsk"), true.stats("mvsk"), rtol=1e-6)
    chances = np.array([1e-250, 1e-20, 0.3])
    assert_allclose(
        [dist.ppf(chances), dist.isf(chances)], [true.ppf(chances), true.isf(chances)], 1e-11
    )
    assert_allclose(dist.logpdf([30, 300, 400]), true.logpdf([30, 300, 400]), rtol=1e-9)
    assert stats.kstest(dist.rvs(2000, random_state=1), true.cdf).pvalue > 0.01


def test_no_unit_fails_under_the_fatigue_limit():
    dist, limit = model(with_limit).strength("S", life=N).dist, model(with_limit).params["limit"]
    assert_allclose(dist.support(), (limit, np.inf), rtol=1e-12)
    assert dist.cdf(limit - 1) == dist.pdf(limit - 1) == 0
    beyond = integrate.quad(lambda x: life(with_limit, x).sf(N), limit, 500)[0]
    assert_allclose(dist.mean(), limit + beyond, rtol=1e-8)


@each_model
def test_its_limits_are_those_of_the_life(kind):
    strength = model(kind).strength("S", life=N)
    low = strength.quantile(0.05).confidence_interval(alternative="greater").low
    there = model(kind).at(S=low).survival(N).confidence_interval()
    assert_allclose(strength.survival(low).confidence_interval(), there, rtol=1e-5)
    bound = model(kind).at(S=low).survival(N).confidence_interval(alternative="greater").low
    # Each of the two searches leaves up to 1e-3 of error in r*.
    assert_allclose(stats.norm.ppf(bound), stats.norm.ppf(0.95), rtol=0, atol=2e-3)


def test_a_profile_limit_agrees_with_a_plain_optimiser():
    estimate = model(power_law).strength("S", life=N).quantile(0.1)
    low, failed = estimate.confidence_interval(method="profile").low, LIVES <= 2e4

    def loss(free):
        slope, c = free
        X = W(c, scale=N / (-np.log(0.9)) ** (1 / c) * (S / low) ** slope)
        return -np.where(failed, X.logpdf(LIVES), X.logsf(2e4)).sum()

    least = optimize.minimize(loss, [-15, 2], method="Nelder-Mead").fun
    assert_allclose(2 * (least + model(power_law).log_likelihood), stats.chi2(1).ppf(0.95), 1e-3)


@pytest.fixture(scope="module")
def few():
    """Its curve turns round a little above the data, and its low quantiles cross below them."""
    rng = np.random.default_rng(0)
    x = rng.uniform(80, 146, 26)
    lives = quadratic(x, [243.17, -96.524, 9.6653, -4.467, 1.176]).rvs(random_state=rng)
    return ls.fit_regression(W, lives, {"S": x}, **FITS[quadratic][1])


def test_what_rests_on_the_far_side_of_a_turn_is_refused(few):
    params = list(few.params.values())
    turn = optimize.minimize_scalar(lambda x: quadratic(x, params).logsf(10), bounds=(100, 300))
    strength, beyond = few.strength("S", life=10), np.exp(turn.fun)
    x = strength.dist.isf(1.01 * beyond)
    assert x < turn.x
    assert_allclose(quadratic(x, params).sf(10), 1.01 * beyond, rtol=1e-8)
    for call in [
        lambda: strength.quantile(1 - 0.99 * beyond),
        lambda: strength.survival(turn.x * 1.2),
        lambda: strength.dist.cdf(turn.x * 1.2),
        lambda: strength.dist.mean(),
        lambda: ls.estimate_reliability(strength, stats.norm(turn.x, 20)),
    ]:
        with pytest.raises(ValueError, match=f"does not fall as S rises above {turn.x:.4g}"):
            call()


def test_a_predictive_mean_that_rests_on_a_turn_is_refused(few):
    with pytest.raises(ValueError, match="stops falling as S rises"):
        ls.posterior(few).strength("S", life=10).dist.mean()


def test_a_bound_near_a_turn_is_where_that_of_the_life_is_reached(few):
    low = few.strength("S", life=50).quantile(0.05).confidence_interval(alternative="greater").low
    bound = few.at(S=low).quantile(0.05).confidence_interval(alternative="greater").low
    assert_allclose(bound, 50, rtol=5e-3)


def test_a_spline_serves_between_its_knots():
    spline = fit("bs(S, df=3)")
    strength = spline.strength("S", life=N)
    assert_allclose(spline.at(S=strength.quantile(0.3).value).dist.cdf(N), 0.3, rtol=1e-9)
    with pytest.raises(ValueError, match="defined only for S from 270 to 380"):
        ls.estimate_reliability(strength, LOAD)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fit("S", 1 / S).strength("S", life=N), "needs a life that falls as S rises"),
        (
            lambda: fit("S + I(S**2)", np.where(S == 280, 420, S)).strength("S", life=N),
            "falls as S",
        ),
        (lambda: fit("C(S)").strength("S", life=N), "between the tested values"),
        (lambda: fit("S").strength("T", life=N), "covariate of strength"),
        (lambda: fit("S").strength("S", life=0), "life is 0"),
        (lambda: fit("S").strength("S", life=np.inf), "life is inf"),
        (lambda: fit("S").strength("S", life=N, S=300), "leave it out"),
        (lambda: fit("S").strength("S", life=N).forecast(1, "survivors"), "no survivors"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_transform_for_one_number_at_a_time_serves():
    plain = ls.fit_regression(W, DATA, {"S": S}, transforms={"S": math.log})
    ours, usual = (own.strength("S", life=N).dist for own in (plain, model(power_law)))
    assert_allclose(ours.ppf([1e-9, 0.5]), usual.ppf([1e-9, 0.5]), rtol=1e-9)


def test_a_level_without_failures_changes_nothing_at_the_others():
    kind = np.where(LIVES > 2e4, "new", "old")
    with pytest.warns(ls.BoundaryWarning):
        both = ls.fit_regression(W, DATA, {"S": S, "kind": kind}, transforms={"S": "log"})
    old = ls.fit_regression(
        W, LIVES[kind == "old"], {"S": S[kind == "old"]}, transforms={"S": "log"}
    )
    ours, theirs = both.strength("S", life=N, kind="old"), old.strength("S", life=N)
    assert_allclose(*(own.quantile(0.1).confidence_interval() for own in (ours, theirs)), rtol=1e-5)
    with pytest.raises(TypeError, match="kind is a factor"):
        both.strength("kind", life=N, S=300)
    with pytest.raises(ValueError, match="none for kind"):
        both.strength("S", life=N)


def test_with_lots_it_is_that_of_a_unit_from_a_new_lot():
    lots = np.arange(S.size) % 6
    lives = LIVES * np.geomspace(0.5, 2, 6)[lots]
    fitted = ls.fit_regression(stats.lognorm, lives, {"S": S}, transforms={"S": "log"}, lots=lots)
    a, b, s, between = fitted.params.values()
    true = stats.lognorm(np.hypot(s, between) / -b, scale=(N / np.exp(a)) ** (1 / b))
    assert_allclose(fitted.strength("S", life=N).quantile([0.01, 0.9]).value, true.ppf([0.01, 0.9]))


def test_it_is_stored_and_stands_in_systems():
    strength = model(with_limit).strength("S", life=N)
    copy, twice = pickle.loads(pickle.dumps(strength)), model(with_limit).strength("S", life=2 * N)
    assert ls.estimate(lambda X, Y: X.median() - Y.median(), strength, copy).standard_error == 0
    true = life(with_limit, 300).sf(N) * life(with_limit, 300).sf(2 * N)
    assert_allclose(ls.series(copy, twice).survival(300).value, true)
    assert json.loads(json.dumps(strength.to_dict()))["dist"]["kwargs"]["life"] == N


def test_a_posterior_has_one():
    posterior = ls.posterior(model(power_law))
    ours, theirs = posterior.strength("S", life=N).survival(300), posterior.at(S=300).survival(N)
    assert_allclose(ours.value, theirs.value, rtol=1e-4)
    assert_allclose(ours.credible_interval(), theirs.credible_interval(), rtol=1e-3)


@pytest.mark.parametrize("form", [{"terms": "arrhenius(T)"}, {"transforms": {"T": "arrhenius"}}])
def test_a_load_in_kelvins_is_refused_as_it_is_by_at(form):
    fitted = ls.fit_regression(W, DATA, {"T": S - 150}, **form)
    strength = pickle.loads(pickle.dumps(fitted.strength("T", life=N)))
    for load in stats.norm(403.15, 10), 403.15, ls.fit(stats.norm, [395, 401, 404, 412]):
        with pytest.raises(ValueError, match="looks like kelvins"):
            ls.estimate_reliability(strength, load)
    load = stats.norm(130, 10)
    assert_allclose(
        ls.estimate_reliability(strength, load).value, fitted.at(T=load).survival(N).value
    )


def test_a_refusal_beyond_a_turn_names_no_share_of_0():
    def valley(S, a):
        return np.exp(a) * ((S - 230) ** 2 + 1) ** -2

    fitted = ls.fit_regression(stats.lognorm, DATA, {"S": S}, terms=valley, start={"a": 24})
    with pytest.raises(ValueError, match="below 230, so the model gives no strength below that"):
        ls.estimate_reliability(fitted.strength("S", life=1e-3), stats.norm(200, 25))

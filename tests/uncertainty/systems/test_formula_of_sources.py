"""The law "same" for formulas: a source keeps its limits and predictions inside any formula.

Each oracle goes without a formula: it is the source itself, a system, or an exact distribution.
"""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls

N, W, L = stats.norm, stats.weibull_min, stats.lognorm
LIVES = W(3, scale=50).rvs(16, random_state=0)
BATCHES = [102, 98, 105, 100, 111, 108, 114, 107, 96, 99, 93, 98]


def formula(function, **inputs):
    return ls.formula(function, inputs)


def limits(estimate, **options):
    if hasattr(type(estimate), "credible_interval"):
        return tuple(estimate.credible_interval(**options))
    return tuple(estimate.confidence_interval(**options))


def at_a_condition():
    heat = np.tile([0.0, 1.0], 8)
    return ls.fit_regression(W, LIVES * np.exp(-heat / 2), {"heat": heat}).at(heat=0.2)


MAKERS = {
    "six values": lambda: ls.fit(N, N(50, 5).rvs(6, random_state=1)),
    "censored": lambda: ls.fit(W, LIVES.clip(max=55), failed=LIVES < 55),
    "posterior": lambda: ls.posterior(ls.fit(W, LIVES)),
    "average": lambda: ls.compare(LIVES, [W, L]).average,
    "best": lambda: ls.compare(LIVES, [W, L]).best,
    "regression": at_a_condition,
    "lots": lambda: ls.fit(N, BATCHES, lots=np.arange(12) // 4),
}
# A rising formula of the source, and its inverse.
RISING = {
    "a": (lambda s: formula(lambda a: a, a=s), lambda y: y),
    "2a + 1": (lambda s: formula(lambda a: 2 * a + 1, a=s), lambda y: (y - 1) / 2),
    "exp": (lambda s: formula(lambda a: np.exp(a / 20), a=s), lambda y: 20 * np.log(y)),
    "a + 0b": (lambda s: formula(lambda a, b: a + 0 * b, a=s, b=N()), lambda y: y),
}


@functools.cache
def source(name):
    return MAKERS[name]()


def identity(given):
    return RISING["a"][0](given)


@pytest.mark.parametrize(
    "name, rising",
    [
        ("six values", "exp"),
        ("censored", "a + 0b"),
        ("posterior", "2a + 1"),
        pytest.param("average", "a", marks=pytest.mark.slow),
        pytest.param("best", "2a + 1", marks=pytest.mark.slow),
        pytest.param("regression", "exp", marks=pytest.mark.slow),
        pytest.param("lots", "a", marks=pytest.mark.slow),
    ],
)
def test_a_rising_formula_carries_quantiles_and_predictions_over(name, rising):
    make, inverse = RISING[rising]
    own, made = source(name), make(source(name))
    found = inverse(np.array(limits(made.quantile(0.02))))
    wanted = limits(own.quantile(0.02))
    assert_allclose(found, wanted, atol=(0.03 if name == "lots" else 3e-3) * np.ptp(wanted))
    wanted = tuple(own.prediction_interval(0.999))
    found = inverse(np.array(tuple(made.prediction_interval(0.999))))
    assert_allclose(found, wanted, atol=1e-3 * np.ptp(wanted))


USES = {
    "survival": lambda s: np.log(limits(s.survival(85))),
    "hazard": lambda s: np.log(limits(s.hazard(45))),
    "strength": lambda s: special.logit(limits(ls.estimate_reliability(s, N(10, 2)))),
    "stress": lambda s: special.logit(limits(ls.estimate_reliability(W(12, scale=100), s))),
    "mean": lambda s: limits(ls.estimate(lambda X: X.mean(), s)),
    "system": lambda s: limits(ls.series(s, W(2, scale=90)).quantile(0.1)),
    "load": lambda s: np.log(
        special.logit(limits(ls.time_to_failure(75, s, rate=1).survival(1e-3)))
    ),
    "repeated": lambda s: special.logit(limits(ls.time_to_failure(s, N(10, 2)).survival(9))),
    "remaining life": lambda s: tuple(s.prediction_interval(0.99, age=45)),
    "forecast": lambda s: tuple(s.forecast(5, ages=[30, 45], counts=1000).prediction_interval()),
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("name", ["six values", pytest.param("posterior", marks=pytest.mark.slow)])
def test_the_formula_of_a_source_alone_changes_nothing(name, use):
    wanted = USES[use](source(name))
    # A posterior takes fewer draws for any system than for itself.
    share = 5e-3 if name == "posterior" else 3e-3
    assert_allclose(USES[use](identity(source(name))), wanted, atol=share * np.ptp(wanted))


def test_a_falling_formula_swaps_the_tails():
    own, made = source("censored"), formula(lambda a: -a, a=source("censored"))
    assert_allclose(limits(made.quantile(0.99))[::-1], -np.array(limits(own.quantile(0.01))), 2e-3)
    found = tuple(made.prediction_interval(0.99))[::-1]
    assert_allclose(found, -np.array(tuple(own.prediction_interval(0.99))), 2e-3)


@pytest.mark.slow
def test_a_bound_where_the_estimate_gives_no_probability():
    fit = ls.fit(stats.genextreme, stats.gumbel_r(70, 5).rvs(30, random_state=0))
    found, wanted = (s.survival(150) for s in (identity(fit), fit))
    assert found.value == 0
    assert_allclose(*(limits(own, alternative="less")[1] for own in (found, wanted)), rtol=5e-3)


@pytest.mark.parametrize(
    "step",
    [lambda a: np.maximum(a, 35), pytest.param(np.ceil, marks=pytest.mark.slow)],
    ids=["mass", "steps"],
)
def test_limits_may_lie_on_a_point_mass(step):
    own = source("six values")
    made = formula(lambda a: step(a), a=own)
    assert_allclose(limits(made.quantile(0.05)), step(limits(own.quantile(0.05))), 1e-3)
    assert_allclose(limits(made.survival(36)), limits(own.survival(36)), 1e-3)
    assert_allclose(tuple(made.prediction_interval()), step(tuple(own.prediction_interval())), 1e-3)


def test_a_source_and_known_inputs_make_an_exact_sum():
    fit = source("six values")
    total = formula(lambda a, b, c: a + b - c, a=fit, b=N(0, 3), c=N(0, 4))

    def exact(A):
        return N(A.mean(), np.hypot(A.std(), 5))

    wanted = ls.estimate_reliability(fit, system=lambda A: (90, exact(A))).failure_interval()
    assert_allclose(ls.estimate_reliability(90, total).failure_interval(), wanted, rtol=5e-3)

    x = N(50, 5).rvs(6, random_state=1)
    student = stats.t(5, x.mean(), x.std(ddof=1) * np.sqrt(7 / 6))
    scores, weights = special.roots_hermitenorm(60)
    high = optimize.brentq(
        lambda y: np.average(student.sf(y - 5 * scores), weights=weights) - 5e-4, 50, 500
    )
    assert_allclose(total.prediction_interval(0.999).high, high, rtol=1e-3)


def test_two_units_of_one_source_share_its_parameters():
    x = N(50, 5).rvs(6, random_state=1)
    total = formula(lambda a, b: a + b, a=source("six values"), b=source("six values"))
    wanted = stats.t(5, 2 * x.mean(), x.std(ddof=1) * np.sqrt(2 + 4 / 6)).interval(0.99)
    assert_allclose(tuple(total.prediction_interval(0.99)), wanted, rtol=1e-3)


def test_the_product_of_two_posteriors():
    a, b = (ls.posterior(ls.fit(L, L(0.3).rvs(n, random_state=n))) for n in (8, 12))

    def exact(A, B):
        return L(np.hypot(A.args[0], B.args[0]), scale=A.kwds["scale"] * B.kwds["scale"]).sf(3)

    found = formula(lambda a, b: a * b, a=a, b=b).survival(3)
    assert_allclose(limits(found), limits(ls.estimate(exact, a, b)), rtol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("use", ["hazard", "mean", "remaining life"])
def test_the_least_of_three_is_their_series(use):
    parts = {"a": source("censored"), "b": N(70, 15), "c": L(0.3, scale=60)}
    least = formula(lambda a, b, c: np.minimum(np.minimum(a, b), c), **parts)
    wanted = USES[use](ls.series(*parts.values()))
    assert_allclose(USES[use](least), wanted, atol=0.02 * np.ptp(wanted))


@pytest.mark.parametrize("level", [0, 3])
def test_a_posterior_finds_a_region_that_its_centre_does_not_show(level):
    post = ls.posterior(ls.fit(N, N.ppf((np.arange(6) + 0.5) / 6)))
    margin = formula(lambda x, y: np.minimum(8 - x, 4.5 - y), x=post, y=N())
    found = ls.estimate_reliability(margin, level)
    wanted = ls.estimate_reliability(8 - level, ls.parallel(post, N(3.5)))
    assert_allclose(*(own.failure_interval().high for own in (found, wanted)), rtol=0.02)


@pytest.mark.slow
def test_a_gap_between_two_components():
    values = np.append(N(10, 1).rvs(30, random_state=1), N(30, 2).rvs(30, random_state=2))
    fit = ls.fit_mixture(N, values)
    found, wanted = (limits(s.survival(14), alternative="less") for s in (identity(fit), fit))
    assert_allclose(found, wanted, rtol=1e-3)


@pytest.mark.slow
def test_a_mean_that_may_be_infinite_has_no_upper_limit():
    fit = ls.fit(stats.fisk, stats.fisk(1.3).ppf(np.arange(1, 11) / 11))
    assert_allclose(USES["mean"](identity(fit)), USES["mean"](fit), rtol=2e-3)


@pytest.mark.slow
def test_a_noisy_curvature_does_not_keep_rstar_from_settling():
    parts = {"a": source("censored"), "b": N(70, 15), "c": L(0.3, scale=60)}
    least = formula(lambda a, b, c: np.minimum(np.minimum(a, b), c), **parts)
    found, wanted = (np.log(limits(own.hazard(40))) for own in (least, ls.series(*parts.values())))
    assert_allclose(found, wanted, atol=0.02 * np.ptp(wanted))

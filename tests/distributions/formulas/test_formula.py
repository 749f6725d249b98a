"""Formulas of several inputs, against distributions that are known exactly."""

import math
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

import lindleystats as ls
from benchmarks._limit_states import Problem, random_problem
from tests.effort import LONG

N, L, W = stats.norm(), stats.lognorm, stats.weibull_min
PRODUCT = ls.formula(lambda a, b, c: a * b / c, {"a": L(0.1), "b": L(0.2), "c": L(0.2)})
EXACT = L(0.3)


def outcome(problem, **options):
    """The true and the stated relative error, and whether there was a warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ls.AccuracyWarning)
        found = ls.failure_probability(problem.formula(**options), 0, full_output=True)
    return abs(found.value / problem.chance - 1), found.error / problem.chance, bool(caught)


def test_the_stated_error_is_honest():
    sizes = {} if LONG else {"sizes": (1, 2, 3, 5)}
    true, stated, warned = np.transpose(
        [outcome(random_problem(seed, **sizes)) for seed in range(600 if LONG else 36)]
    )
    assert np.mean(true <= stated) >= 0.95 and (true < 3 * stated).all()
    assert np.mean((true < 1e-3) | (warned > 0)) >= 0.99 and warned.mean() < 0.1


@settings(max_examples=settings().max_examples * 3 // 10)
@given(st.integers(0, 10**6))
def test_two_inputs_reach_six_digits_far_out(seed):
    true, stated, warned = outcome(random_problem(seed, (1, 2), 1e-30), rtol=1e-6)
    assert true < (3 * stated if warned else 1e-6)


def test_many_inputs():
    bowl = ls.formula(lambda **x: sum(x.values()), {f"x{i}": N for i in range(100)})
    assert_allclose(bowl.sf(50), special.ndtr(-5), rtol=1e-3)


@pytest.mark.parametrize(
    "size, reach", [(80, 3), *[(100, 4), (100, 4.5), (100, 5), (60, 1.5)] * LONG]
)
@pytest.mark.slow
def test_a_bowl_of_many_inputs_is_not_split_among_narrow_bundles(size, reach):
    """All inputs but one must be small together, so a few lines carry a pilot's whole weight."""

    def given(square):
        return stats.chi2.pdf(square, size - 1) * special.ndtr(reach - square / 10)

    chance = integrate.quad(given, 0, 400, points=[size / 2, size], epsabs=0)[0]
    bowl = Problem(lambda x: (x[1:] ** 2).sum(axis=0) / 10 - reach - x[0], [N] * size, chance)
    true, stated, _ = outcome(bowl)
    assert true < 3 * stated < 0.02


@pytest.mark.parametrize(
    "function, chance",
    [
        (lambda x, y: np.where(x > 4, -1.0, 1.0) + 0 * y, N.sf(4)),
        (lambda x, y: np.minimum(1e-6 * (4 - x), np.where(y > 5, -1, 1e6)), N.sf(4) + N.sf(5)),
        (lambda x, y: np.abs(x - y - 1) - 1e-6, 2e-6 * stats.norm(0, 2**0.5).pdf(1)),
        (
            lambda x, y: np.where(np.abs(x - 2) < 0.1, -1, 3 - x) + 0 * y,
            N.sf(1.9) - N.sf(2.1) + N.sf(3),
        ),
        (lambda x, y: np.hypot(x - 4, y) - 0.3, stats.ncx2.cdf(0.09, 2, 16)),
        (lambda x, y: np.sqrt(x + 7) - 2 + 0 * y, N.cdf(-3)),
        (lambda x, y: math.exp(x) - 0.01 if y < 50 else 1, N.cdf(np.log(0.01))),
        (lambda x, y: np.max([x, y]) + 3, N.cdf(-3) ** 2),
        (lambda x, y: x * x + y * y + 1, 0),
    ],
    ids="step scaling sheet band disc domain numbers reduction never".split(),  # noqa: SIM905
)
def test_awkward_functions(function, chance):
    with warnings.catch_warnings(action="ignore", category=ls.AccuracyWarning):
        found = ls.failure_probability(ls.formula(function, {"x": N, "y": N}), 0, full_output=True)
    assert abs(found.value - chance) <= found.error <= 0.1 * chance


def test_a_pole_is_not_missed_in_silence():
    with pytest.raises(ValueError, match="about 3e-07 has an estimated error"):
        ls.formula(lambda x, y: x / y, {"x": N, "y": N}).sf(1e6)


@pytest.mark.parametrize(
    "X",
    [stats.triang(0.3), ls.lindley(2), ls.series(W(2), N), stats.gumbel_r(5, 2), stats.Normal()],
)
def test_any_continuous_input(X):
    ppf, twice = getattr(X, "ppf", None) or X.icdf, ls.formula(lambda x, k: k * x, {"x": X, "k": 2})
    assert_allclose(twice.cdf(2 * ppf(np.array([1e-20, 0.3]))), [1e-20, 0.3], rtol=1e-3)


def test_it_has_every_method_of_a_distribution():
    x = EXACT.ppf(special.ndtr(np.linspace(-7, 7, 50)))
    for name in ("cdf", "sf", "pdf"):
        assert_allclose(getattr(PRODUCT, name)(x), getattr(EXACT, name)(x), rtol=1e-3)
    for name in ("ppf", "isf"):
        assert_allclose(
            getattr(PRODUCT, name)([1e-9, 0.4]), getattr(EXACT, name)([1e-9, 0.4]), 2e-4
        )
    assert_allclose(PRODUCT.stats("mvs"), EXACT.stats("mvs"), rtol=2e-3)
    assert_allclose(PRODUCT.hazard(2), EXACT.pdf(2) / EXACT.sf(2), rtol=2e-3)
    assert_allclose(PRODUCT.entropy(), EXACT.entropy(), atol=1e-3)
    assert stats.kstest(PRODUCT.rvs(2000, random_state=1), EXACT.cdf).pvalue > 0.01
    assert PRODUCT.cdf([-1, np.inf]).tolist() == [0, 1]
    assert repr(PRODUCT) == "formula(a=lognorm(0.1), b=lognorm(0.2), c=lognorm(0.2))"


@pytest.mark.parametrize(
    "use",
    [
        lambda X: ls.failure_probability(X, W(2, scale=0.1)),
        lambda X: ls.stress_strength(0.2, X),
        lambda X: ls.failure_probability(X, L(0.1, scale=[0.1, 0.3])),
        lambda X: ls.stress_strength(X, stats.poisson(1)),
        lambda X: ls.failure_probability(X, 0.3, upper=stats.norm(4, 0.2)),
        lambda X: ls.stress_strength(X, W(2), copula=ls.copulas.frank(3)),
        lambda X: ls.failure_probability(ls.series(X, W(9), n=3), L(0.1, scale=0.2)),
        lambda X: ls.standby(X, W(2)).cdf(0.5),
        lambda X: ls.mixture([X, W(9)], [0.5, 0.5]).sf(3),
        lambda X: ls.safety_factor(X, W(2), 1e-4),
        lambda X: ls.formula(lambda x, y: x - y, {"x": X, "y": W(2, scale=0.2)}).cdf(0),
    ],
)
def test_it_stands_wherever_a_distribution_does(use):
    assert_allclose(use(PRODUCT), use(EXACT), rtol=1.5e-3)  # the last has two errors of 1e-3


def difference(a, b):
    return a - b


def test_results_repeat_exactly():
    first = ls.formula(difference, {"a": W(3), "b": L(0.3, scale=0.1)})
    second = pickle.loads(pickle.dumps(first))
    first.cdf(0.3)
    assert first.cdf(0) == second.cdf(0)


def test_correlation_is_that_of_the_normal_scores():
    inputs, rho = {"a": W(3, scale=4), "b": L(0.5)}, -0.6
    exact = ls.failure_probability(*inputs.values(), copula=ls.copulas.gaussian(rho))
    for correlation in ({("b", "a"): rho}, [[1, rho], [rho, 1]]):
        assert_allclose(ls.formula(difference, inputs, correlation).cdf(0), exact, rtol=1e-3)


def test_an_input_is_shared_by_its_name_and_its_object():
    heat, other = stats.norm(0, 3), stats.norm(0, 4)
    strength = ls.formula(lambda a, T: a + T, {"a": stats.norm(5), "T": heat})
    for name, given_, variance in [("T", heat, 2), ("T", other, 27), ("U", heat, 20)]:
        stress = ls.formula(lambda **x: sum(x.values()), {"b": N, name: given_})
        assert_allclose(ls.failure_probability(strength, stress), N.sf(5 / variance**0.5), 1e-3)
    with pytest.raises(ValueError, match="share the input T"):
        ls.stress_strength(
            strength, ls.formula(lambda T: T, {"T": heat}), copula=ls.copulas.frank(2)
        )


def test_importance_at_the_median_is_its_limit():
    inputs = {"a": stats.norm(0, 4), "b": stats.norm(0, 3)}
    share = ls.formula(lambda a, b: a - b, inputs).importance(0).share
    assert_allclose(list(share.values()), [0.64, 0.36])
    with pytest.raises(ValueError, match="level there"):
        ls.formula(lambda a, b: a * b, inputs).importance(0)


def test_importance():
    inputs = {"R": L(0.1, scale=100), "G": L(0.2, scale=5), "Q": L(0.3, scale=4)}
    margin = ls.formula(lambda R, G, Q: R - G * Q, inputs)
    table, s = margin.importance(0), np.array([0.1, -0.2, -0.3])
    scores = -np.log(5) * s / (s @ s)
    assert_allclose(list(table.share.values()), s**2 / (s @ s), rtol=1e-5)
    assert_allclose(list(table.design_point.values()), [100, 5, 4] * np.exp(abs(s) * scores), 1e-5)
    assert table.to_frame()["input"].tolist() == list(inputs)
    assert [bar.get_width() for bar in ls.plot.importance(table).patches] == sorted(
        table.share.values()
    )
    jump = ls.formula(lambda x, y: np.where((x > 3) & (y > 1), -1, 1), {"x": N, "y": N})
    assert_allclose(list(jump.importance(0).design_point.values()), [3, 1], atol=1e-3)


def test_limits_from_fits_are_those_of_the_exact_distribution():
    rng = np.random.default_rng(1)
    a, b = (ls.fit(L, L(0.2, scale=3).rvs(n, random_state=rng)) for n in (10, 15))
    load = ls.fit(stats.gumbel_r, stats.gumbel_r(3, 0.4).rvs(15, random_state=rng))

    def exact(A, B):
        return L(np.hypot(A.args[0], B.args[0]), scale=A.kwds["scale"] * B.kwds["scale"])

    product = ls.formula(lambda a, b: a * b, {"a": a, "b": b})
    found = ls.estimate_reliability(product, load).failure_interval()
    wanted = ls.estimate_reliability(a, b, load, system=lambda A, B, Y: (exact(A, B), Y))
    assert found.method == "rstar"
    # A limit is followed from an anchor, which costs some accuracy.
    assert_allclose(found, wanted.failure_interval(), rtol=0.03)
    wanted = ls.estimate(lambda A, B: exact(A, B).ppf(0.01), a, b)
    assert_allclose(
        product.quantile(0.01).confidence_interval(), wanted.confidence_interval(), 3e-3
    )
    assert product.importance(4).share.keys() == {"a", "b"}


def test_a_quantile_is_smooth_enough_for_rstar():
    lives = stats.weibull_min(2, scale=10).rvs(30, random_state=np.random.default_rng(3))
    fit = ls.fit(stats.weibull_min, lives.clip(max=12), censored=lives > 12)
    scores, weights = special.roots_hermitenorm(30)

    def exact(X):
        def excess(t):
            return np.average(X.cdf(t * np.exp(0.2 * scores)), weights=weights) - 0.4

        return optimize.brentq(excess, 0, 1e3)

    product = ls.formula(lambda a, b: a * b, {"a": fit, "b": L(0.2)}, rtol=0.01)
    found = product.quantile(0.4).confidence_interval()
    assert found.method == "rstar"
    assert_allclose(found, ls.estimate(exact, fit).confidence_interval(), rtol=3e-3)


def test_a_limit_finds_a_region_that_the_estimate_does_not_show():
    fit = ls.fit(stats.norm, N.ppf((np.arange(6) + 0.5) / 6))
    margin = ls.formula(lambda x, y: np.minimum(8 - x, 4.5 - y), {"x": fit, "y": N})
    wanted = ls.estimate_reliability(fit, system=lambda X: (8, ls.parallel(X, stats.norm(3.5))))
    found = ls.estimate_reliability(margin, 0).failure_interval(alternative="less").high
    assert_allclose(found, wanted.failure_interval(alternative="less").high, rtol=0.05)


def test_a_shared_source_is_one_variable():
    fit = ls.fit(stats.norm, 3 * N.rvs(10, random_state=1))
    strength = ls.formula(lambda a, T: a + T, {"a": stats.norm(3), "T": fit})
    stress = ls.formula(lambda b, T: b + T, {"b": N, "T": fit})
    assert_allclose(ls.estimate_reliability(strength, stress).value, N.cdf(3 / 2**0.5), rtol=1e-4)


def fails(x):
    raise KeyError("the user's own")


TWO = {"a": N, "b": N}


@pytest.mark.parametrize(
    "call, error, message",
    [
        (lambda: ls.formula(difference, TWO | {"c": N}), TypeError, "unexpected keyword.*'c'"),
        (lambda: ls.formula(difference, {"a": N}), TypeError, "missing.*'b'"),
        (lambda: ls.formula(difference, [N, N]), TypeError, "dictionary"),
        (lambda: ls.formula(difference, {"a": 1, "b": 2}), ValueError, "only numbers"),
        (lambda: ls.formula(difference, {"a": N, "b": stats.poisson(1)}), TypeError, "discrete"),
        (lambda: ls.formula(difference, {"a": N, "b": W([1, 2])}), ValueError, "array parameters"),
        (lambda: ls.formula(difference, TWO, {("a", "b"): 1}), ValueError, "positive definite"),
        (lambda: ls.formula(difference, TWO, {("a", "c"): 0.1}), ValueError, "pair of different"),
        (lambda: ls.formula(difference, TWO, np.eye(3)), ValueError, "symmetric matrix"),
        (lambda: ls.formula(difference, TWO, rtol=0), ValueError, "rtol"),
        (lambda: ls.formula(dict, {f"x{i}": N for i in range(201)}), ValueError, "1 to 200"),
        (lambda: ls.formula(lambda a, b: np.array([a, b]), TWO).cdf(0), ValueError, "one number"),
        (lambda: ls.formula(lambda a, b: a > b, TWO).cdf(0), TypeError, "not a comparison"),
        (lambda: ls.formula(lambda a, b: np.log(a + 4) - b, TWO).cdf(-3), ValueError, "NaN"),
        (lambda: ls.formula(fails, {"x": N}).cdf(0), KeyError, "the user's own"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


HOT, COLD = (ls.formula(lambda T, k: k + T, {"T": N, "k": k}) for k in (15, 10))


@pytest.mark.parametrize(
    "use",
    [
        lambda: ls.safety_factor(HOT, COLD),
        lambda: ls.time_to_failure(HOT, COLD),
        lambda: ls.failure_probability(ls.truncated(HOT, low=0), COLD),
        lambda: ls.failure_probability(ls.series(HOT, n=2), ls.parallel(COLD, N)),
        lambda: ls.formula(difference, {"a": ls.series(HOT, n=2), "b": COLD}),
        lambda: ls.formula(difference, {"a": HOT, "b": COLD}, {("a", "b"): 0.5}),
        lambda: ls.estimate_reliability(ls.series(HOT, ls.fit(W, [20, 30, 45]), n=2), COLD).value,
    ],
)
def test_a_shared_input_is_never_taken_as_two(use):
    with pytest.raises(ValueError, match="share the input T"):
        use()

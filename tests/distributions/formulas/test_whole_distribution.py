"""A formula's moments, quantiles and point masses, against exact values and its own draws."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, interpolate, special, stats

import lindleystats as ls
from benchmarks._rough_formulas import random_rough
from tests.effort import LONG

N, L, W = stats.norm, stats.lognorm, stats.weibull_min
GRID = np.linspace(-1, 8, 37)


def F(function, **inputs):
    return ls.formula(function, inputs)


X, SIZE = N(1, 1), L(0.15, scale=4)
CLIPPED, STEPPED = F(lambda x: np.maximum(x, 0), x=X), F(lambda x: np.ceil(x), x=SIZE)
OTHER = F(lambda y: np.maximum(y, 0), y=X)
WHOLE = np.arange(1, 60)
MASSES = np.diff(SIZE.cdf(np.arange(60)))


@pytest.mark.parametrize("size", [1, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.parametrize("seed", range(40 if LONG else 8))
def test_the_law_drawn(seed, size):
    """Each answer lies within five standard errors of what the draws give."""
    formula = (rough := random_rough(seed, (size,))).formula()
    draws = np.sort(formula.rvs(count := 200_000, random_state=seed))
    (mean, variance), squares = formula.stats(), (draws - draws.mean()) ** 2
    # A value too rare to be drawn still adds a little to the moments.
    rare = 1e-4 * rough.unit
    assert abs(mean - draws.mean()) <= 5 * draws.std() / count**0.5 + rare
    assert abs(variance - draws.var()) <= 5 * squares.std() / count**0.5 + 1e4 * rare**2

    def noise(p):
        return 5 * np.sqrt(p * (1 - p) / count) + 5 / count

    for p in np.array([0.05, 0.6]), np.linspace(0.01, 0.99, 30):
        x = formula.ppf(p)
        assert (draws.searchsorted(x, "left") / count <= p + noise(p)).all()
        assert (draws.searchsorted(x, "right") / count >= p - noise(p)).all()
    x = np.append(draws[100::10_000], np.linspace(draws[100], draws[-100], 20))
    shares = draws.searchsorted(x, "right") / count
    assert (np.abs(formula.cdf(x) - shares) <= noise(shares)).all()


def test_a_mass_at_an_end():
    assert_allclose(F(lambda x: np.maximum(x, 0), x=N(0.5, 1)).mean(), 0.697797, rtol=1e-3)
    assert_allclose(CLIPPED.ppf([0.1, 0.95]), [0, 2.644854], rtol=1e-3)
    assert_allclose(CLIPPED.sf(GRID), np.where(GRID < 0, 1, X.sf(GRID)), rtol=1e-3)
    assert_allclose(CLIPPED.pdf(GRID), np.where(GRID < 0, 0, X.pdf(GRID)), rtol=2e-3)
    assert_allclose(CLIPPED.expect(lambda x: math.exp(-x), ub=0), X.cdf(0), rtol=1e-3)
    assert_allclose(CLIPPED.expect(lb=2, conditional=True), 1 + N.pdf(1) / N.sf(1), rtol=2e-3)
    assert CLIPPED.mode() == 0
    with pytest.raises(ValueError, match="value 0 has a probability of its own"):
        CLIPPED.entropy()


def test_steps():
    assert_allclose(F(lambda x: np.ceil(x), x=L(0.3, scale=4)).mean(), 4.684149, rtol=1e-3)
    assert_allclose(STEPPED.moment(2), WHOLE**2 @ MASSES, rtol=1e-3)
    assert_allclose(STEPPED.sf(2 * GRID), SIZE.sf(np.floor(2 * GRID)), rtol=1e-3)
    for p in [1e-9, 0.3, 0.9], np.linspace(0.01, 0.99, 20):
        assert STEPPED.isf(p).tolist() == np.ceil(SIZE.isf(p)).tolist()


def test_a_quantile_on_a_level_stretch_is_its_least_value():
    assert F(lambda x: np.sign(x), x=N()).median() == -1
    assert F(lambda x: np.sign(x), x=N()).ppf(np.arange(1, 20) / 20)[9] == -1


@pytest.mark.parametrize(
    "use, exact",
    [
        (lambda: ls.stress_strength(STEPPED, W(3, scale=5)), MASSES @ W(3, scale=5).cdf(WHOLE)),
        (
            lambda: ls.stress_strength(STEPPED, stats.poisson(4)),
            MASSES @ stats.poisson.cdf(WHOLE - 1, 4),
        ),
        (
            lambda: ls.stress_strength(stats.poisson(4), STEPPED),
            MASSES @ stats.poisson.sf(WHOLE, 4),
        ),
        (lambda: ls.stress_strength(5, STEPPED), SIZE.cdf(4)),
        (
            lambda: ls.stress_strength(ls.truncated(CLIPPED, high=9), ls.series(OTHER, N(30))),
            (1 - X.cdf(0) ** 2) / 2,
        ),
        (lambda: ls.series(STEPPED, n=2).mean(), (SIZE.sf(WHOLE - 1) ** 2).sum()),
        (lambda: ls.parallel(STEPPED, W(3)).expect(np.sqrt), MASSES @ np.sqrt(WHOLE)),
        (lambda: ls.standby(STEPPED, W(2)).cdf(5.5), MASSES @ W(2).cdf(5.5 - WHOLE)),
        (lambda: ls.standby(STEPPED, n=2).cdf(8), MASSES @ SIZE.cdf(8 - WHOLE)),
        (lambda: ls.mixture([CLIPPED, N(-9)], [0.5, 0.5]).ppf(0.55), 0),
        (lambda: ls.truncated(CLIPPED, low=1).mean(), 1 + N.pdf(0) * 2),
        (lambda: ls.truncated(CLIPPED, high=1).cdf(0), 2 * X.cdf(0)),
        (lambda: STEPPED.mean_residual_life(4), (WHOLE - 4).clip(0) @ MASSES / SIZE.sf(4)),
    ],
)
def test_point_masses_meet_the_rest_of_the_library(use, exact):
    assert_allclose(use(), exact, rtol=1e-3)


def test_a_bounded_support():
    gap, exact = F(lambda x, y: np.abs(x - y), x=N(5, 1), y=N(5, 1)), stats.halfnorm(scale=2**0.5)
    assert_allclose(gap.ppf([1e-6, 0.95]), exact.ppf([1e-6, 0.95]), rtol=1e-3)
    assert_allclose(gap.cdf(GRID[:20]), exact.cdf(GRID[:20]), rtol=1e-3)
    assert_allclose(gap.stats("mvs"), exact.stats("mvs"), rtol=2e-3)
    assert gap.cdf(0) == 0
    assert (
        gap.support() == CLIPPED.interval(1) == F(lambda x: 2 * x, x=W(2)).support() == (0, np.inf)
    )
    assert_allclose(F(lambda x, y: x + y, x=stats.uniform(), y=stats.uniform()).isf(0), 2)


def test_a_quantile_beyond_the_table():
    assert_allclose(F(lambda a, b: a + b, a=N(), b=N()).ppf(1e-100), 2**0.5 * N.ppf(1e-100), 1e-4)
    with pytest.raises(ValueError, match="Up to 12 values"):
        CLIPPED.logsf(np.linspace(1, 16, 20))


def test_moments_leave_out_a_pole_that_no_sample_reaches():
    def inverse(order):
        return integrate.quad(lambda a: N.pdf(a, 10) / a**order, 2, 18)[0]

    ratio = F(lambda F, A: F / A, F=N(100, 10), A=N(10, 1))
    variance = 10100 * inverse(2) - (100 * inverse(1)) ** 2
    assert_allclose(ratio.stats(), [100 * inverse(1), variance], rtol=1e-3)
    assert_allclose(ls.series(ratio, W(9, scale=1e3)).var(), variance, rtol=2e-3)


def test_a_pole_within_reach_is_refused_with_a_remedy_that_works():
    with pytest.raises(ValueError, match=r"pole, as where A is.*ls\.truncated"):
        F(lambda F, A: F / A, F=N(100, 10), A=N(10, 1.4)).mean()
    kept = F(lambda F, A: F / A, F=N(100, 10), A=ls.truncated(N(10, 1.4), low=1))
    assert_allclose(kept.mean(), N(10, 1.4).expect(lambda a: 100 / a, lb=1), rtol=1e-3)
    weak = F(lambda x: np.log(np.abs(x)), x=N())
    assert_allclose(weak.mean(), -(np.euler_gamma + np.log(2)) / 2, rtol=1e-3)


@pytest.mark.parametrize("X", [stats.pareto(0.8), stats.pareto(2), stats.pareto(2.5), L(3)])
def test_a_heavy_tail_is_followed_beyond_the_usual_reach(X):
    assert_allclose(F(lambda a, b: a + 0 * b, a=X, b=N()).stats(), X.stats(), 1e-3)


def test_a_mean_that_rests_on_a_rare_event():
    excess = ls.formula(
        lambda **x: np.maximum(sum(x.values()) / 3 - 6, 0), {name: N() for name in "abcdefghi"}
    )
    assert_allclose(excess.mean(), N.pdf(6) - 6 * N.sf(6), rtol=1e-3)


def test_an_error_where_there_is_no_probability_counts_as_a_nan():
    assert_allclose(F(lambda a: math.log(a), a=N(10, 1)).cdf(2), N.cdf(np.e**2 - 10), rtol=1e-3)
    table = interpolate.interp1d([-10, 0, 10], [-10, 0, 20])  # it raises outside its range
    looked_up = F(lambda a: table(a), a=N())
    assert_allclose(looked_up.mean(), N.pdf(0), rtol=1e-3)
    assert_allclose(looked_up.isf(1e-9), 2 * N.isf(1e-9), rtol=1e-3)
    assert_allclose(looked_up.sf(GRID), special.ndtr(-np.minimum(GRID, GRID / 2)), rtol=1e-3)
    with pytest.raises(ValueError, match="NaN or an error") as refusal:
        F(lambda a: math.log(a), a=N(4.3, 1)).mean()
    assert isinstance(refusal.value.__cause__, ValueError)


def test_a_quantile_is_refused_where_the_function_fails_as_often():
    with pytest.raises(ValueError, match="NaN there"):
        F(lambda x: np.sqrt(x), x=N(30, 6.2)).ppf(1e-7)


def test_an_unused_input_has_no_importance():
    inputs = {"a": N(0, 4), "b": N(0, 3), "c": N()}
    share = ls.formula(lambda a, b, c: a + b, inputs, {("a", "c"): 0.8}).importance(-20).share
    assert_allclose(list(share.values()), [0.64, 0.36, 0], atol=1e-6)

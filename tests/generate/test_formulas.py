"""Made families against mpmath and against integration."""

import re
import warnings

import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from tests.distributions.families.table import from_hazard
from tests.effort import LONG

from .oracles import (
    EXACT_BASES,
    FISK,
    MAKERS,
    MOVING,
    Case,
    gauss_rule,
    make,
    stacks,
    within_floats,
)

each_maker = pytest.mark.parametrize("name", MAKERS)
CHANCES = (st.floats(0.31, 280) | st.floats(0.31, 8)).map(lambda digits: 10**-digits)
NEUTRAL = {"transmuted": (0,), "kumaraswamy": (1, 1), "beta": (1, 1)}


def check_quantile(case, x, p, upper, tolerance):
    """The true quantile is beside x, or lies beyond the floats on the same side."""
    assert not np.isnan(x)
    (low, high), inner = case.frozen.support(), np.clip(x, -1e280, 1e280)
    for side in -1, 1:
        at = inner + side * (tolerance * abs(inner) + 1e-280)
        if low < at < high and side * x < 1e280:
            with mp.workdps(400):
                assert (case.tails(mp.mpf(at))[upper] > p) == ((side < 0) == upper)


def check_tail(case, p, upper, tolerance):
    X = case.frozen
    x, (low, high) = X.isf(p) if upper else X.ppf(p), X.support()
    if not (low < x < high and 1e-280 < abs(x) < 1e280):
        return check_quantile(case, x, p, upper, tolerance)
    with mp.workdps(400):
        at = mp.mpf(float(x))
        cdf, sf, pdf = case.functions(at, abs(at))
        logs = [mp.log(a) if a < b else mp.log1p(-b) for a, b in [(cdf, sf), (sf, cdf)]]
        exact = [cdf, sf, *logs, pdf, pdf / sf, pdf / cdf]
        # A maker rounds x, which moves a steep tail by this much.
        steepness = float(abs(at) * pdf / min(cdf, sf))
        miss = float(abs((sf if upper else cdf) / p - 1))
    if steepness > 1e12:
        return check_quantile(case, x, p, upper, tolerance)
    names = "cdf", "sf", "logcdf", "logsf", "pdf", "hazard", "reversed_hazard"
    ours, allowed = [getattr(X, name)(x) for name in names], tolerance + 2e-15 * steepness
    assert_allclose(ours, np.array(exact, float), rtol=allowed, atol=1e-300)
    assert miss < allowed * max(steepness, 1)


@each_maker
@given(data=st.data(), p=CHANCES, upper=st.booleans())
def test_both_tails(name, data, p, upper):
    case = data.draw(stacks(name))
    if name == "limited_failure":
        p, upper = p * case.shapes[-1], False
    check_tail(case, p, upper, 1e-11)


@pytest.mark.parametrize("name", [name for name in MAKERS if name != "limited_failure"])
@settings(max_examples=settings().max_examples // 4)  # its tails are integrals, and slow
@given(data=st.data(), p=st.floats(0.31, 60).map(lambda digits: 10**-digits), upper=st.booleans())
def test_both_tails_of_an_unproven_base(name, data, p, upper):
    case = data.draw(FISK)
    check_tail(make(name, case, data.draw(st.tuples(*MAKERS[name][1:]))), p, upper, 1e-9)


def test_a_tail_below_the_floats_can_matter():
    X = ls.generate.exponentiated(stats.beta)(5, 2, exponent=0.01)
    assert_allclose(X.logcdf(1e-100), 0.01 * (np.log(6) + 5 * np.log(1e-100)), rtol=1e-12)
    assert_allclose(X.ppf(X.cdf(1e-100)), 1e-100, rtol=1e-10)


@pytest.mark.parametrize("name", [name for name in MAKERS if name != "limited_failure"])
@settings(max_examples=settings().max_examples // (2 if LONG else 4))
@given(data=st.data())
def test_summaries_against_integration(name, data):
    check_summaries(data.draw(stacks(name)))


@pytest.mark.parametrize(
    ("c", "makers"),
    [
        (0.53, [("kumaraswamy", (0.5, 0.78)), ("kumaraswamy", (3, 0.52))]),
        (0.4, [("exponentiated", (0.939,)), ("power", (0.461,))]),
    ],
)
def test_the_entropy_states_its_error_where_a_pole_drifts(c, makers):
    case = Case(stats.lomax, (c,), lambda x: from_hazard(c * mp.log1p(x)))
    for name, own in [*makers, ("unit", ())]:
        case = make(name, case, own)
    check_summaries(case)


def check_entropy_beyond_the_floats(X, entropy):
    """Where mass rounds onto an end, it has seven digits, states its error or is refused."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = X.entropy()
        except ValueError as refusal:
            assert "the entropy cannot be computed" in str(refusal)
            return
    stated = [float(re.search(r"right to an? \w+ (\S+)\. ", str(w.message))[1]) for w in caught]
    error = abs(found - entropy) / max(abs(entropy), 1)
    assert error <= max(stated, default=1e-7), (error, stated)


def check_summaries(case):
    X = case.frozen
    assert (
        stats.kstest(X.rvs(500, random_state=1), X.cdf).pvalue > 1e-6 or X.isf(0.01) in X.support()
    )
    x, masses, log_densities = gauss_rule(case)
    assert abs(masses.sum() - 1) < 1e-11
    entropy = -masses @ log_densities
    if masses[np.isin(x, X.support())].sum() > 1e-15:
        check_entropy_beyond_the_floats(X, entropy)
    else:
        assert_allclose(X.entropy(), entropy, rtol=1e-8, atol=1e-8)
    assert X.logpdf(X.mode()) >= X.logpdf(X.ppf(np.linspace(0.001, 0.999, 99))).max() - 1e-9
    near, far = np.abs(X.isf([1e-200, 1e-250]))
    if far == np.inf or far / 1e51 > near:
        assert X.mean() == X.var() == X.mean_residual_life(X.median()) == np.inf
    elif far / 1e10 < near:
        mean, age = masses @ x, np.clip(X.isf(0.3), *within_floats(X))
        assert_allclose(X.mean(), mean, rtol=1e-8, atol=1e-9 * X.std())
        assert_allclose(X.var(), masses @ (x - mean) ** 2, rtol=1e-8)
        life = np.average(x[x > age] - age, weights=masses[x > age])
        assert_allclose(X.mean_residual_life(age), life, rtol=1e-8)


@pytest.mark.parametrize(
    ("X", "first_infinite"),
    [
        (ls.generate.inverse(ls.lindley)(1), 1),
        (ls.generate.inverse(stats.gamma)(3), 3),
        (ls.generate.power(stats.lomax)(1, 2.5), 3),
        (ls.generate.kumaraswamy(stats.lomax)(4, 2, 0.5), 2),
        (ls.generate.beta(ls.inverse_lindley)(1, 2, 3), 3),
        (ls.generate.discretized(stats.lomax)(2), 2),
    ],
    ids=repr,
)
def test_moments_are_infinite_where_they_must_be(X, first_infinite):
    assert [X.moment(k) == np.inf for k in range(1, 5)] == [
        k >= first_infinite for k in range(1, 5)
    ]


@pytest.mark.parametrize("name", [name for name in MAKERS if name not in ("inverse", "unit")])
@given(case=EXACT_BASES)
def test_some_parameters_give_back_the_base(name, case):
    assume(case.family.a == 0 or name not in MOVING)
    X, base = make(name, case, NEUTRAL.get(name, (1,))).frozen, case.frozen
    x = np.append(base.ppf([1e-30, 0.01, 0.5]), base.isf([1e-30, 0.01]))
    for method in "cdf", "sf", "pdf":
        assert_allclose(getattr(X, method)(x), getattr(base, method)(x), rtol=1e-11)


@pytest.mark.parametrize(
    ("made", "released", "shapes"),
    [
        (ls.generate.exponentiated(ls.lindley), ls.exponentiated_lindley, (1.1, 2.4)),
        (ls.generate.marshall_olkin(ls.lindley), ls.marshall_olkin_lindley, (0.9, 0.4)),
        (ls.generate.transmuted(ls.lindley), ls.transmuted_lindley, (1.1, 0.4)),
        (ls.generate.power(ls.lindley), ls.power_lindley, (0.8, 1.6)),
        (ls.generate.power(ls.inverse_lindley), ls.inverse_power_lindley, (1.4, 6.5)),
        (ls.generate.inverse(ls.lindley), ls.inverse_lindley, (1.5,)),
        (ls.generate.unit(ls.lindley), ls.unit_lindley, (1.3,)),
        (ls.generate.discretized(ls.power_lindley), ls.discrete_power_lindley, (0.3, 1.3)),
        (ls.generate.polynomial_exponential([1, 1, 0]), ls.lindley, (1.5,)),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_the_named_families_are_such_constructions(made, released, shapes):
    X, Y, x = made(*shapes), released(*shapes), np.array([-1, 0, 1e-9, 0.5, 1, 7, 300, np.inf])
    for method in "cdf", "logsf", "hazard", "reversed_hazard":
        assert_allclose(getattr(X, method)(x), getattr(Y, method)(x), rtol=1e-11, err_msg=method)
    assert_allclose(X.stats("mvsk"), Y.stats("mvsk"), rtol=1e-8)
    for method in "entropy", "mode", "median", "support":
        assert_allclose(getattr(X, method)(), getattr(Y, method)(), rtol=1e-6, err_msg=method)
    assert_allclose(X.mean_residual_life(x[:-2]), Y.mean_residual_life(x[:-2]), rtol=1e-9)


@settings(max_examples=settings().max_examples // 2)
@given(case=stacks("exponentiated"), loc=st.floats(-3, 3), scale=st.floats(0.5, 30))
def test_discretized_counts_are_differences_of_the_cdf(case, loc, scale):
    X = case.family(*case.shapes, loc=loc, scale=scale)
    K, levels = ls.generate.discretized(case.family)(*case.shapes, loc, scale), [1e-9, 0.3, 0.8]
    k = np.append(K.ppf(levels), K.isf(levels))
    assume(np.abs(k).max() < 1e6)
    assert_allclose([K.cdf(k), K.sf(k)], [X.cdf(k + 1), X.sf(k + 1)], rtol=1e-11)
    steps = np.where(X.cdf(k) < 0.5, X.cdf(k + 1) - X.cdf(k), X.sf(k) - X.sf(k + 1))
    assert_allclose(K.pmf(k), steps, rtol=1e-8)  # the difference loses up to six digits
    assert np.all((K.cdf(k[:3] - 1) < levels) & (K.cdf(k[:3]) >= levels))


@pytest.mark.parametrize("base", [stats.norm, stats.uniform, stats.logistic, stats.halfnorm])
def test_discretized_summaries_are_sums(base):
    K, k = ls.generate.discretized(base)(loc=-2.3, scale=4), np.arange(-300, 300)
    masses = np.diff(base.cdf(np.append(k, 300), -2.3, 4))
    assert_allclose(K.pmf(k), masses, atol=1e-15)
    mean, later = k @ masses, k > -1.5
    assert_allclose(K.stats(), [mean, (k - mean) ** 2 @ masses], rtol=1e-9)
    assert_allclose([K.entropy(), K.pmf(K.mode())], [stats.entropy(masses), masses.max()])
    assert_allclose(K.mean_residual_life(-1.5), np.average(k[later] + 1.5, weights=masses[later]))
    assert_allclose(K.expect(), mean, rtol=1e-9)
    assert_allclose(K.rvs(4000, random_state=1).mean(), mean, atol=4 * K.std() / np.sqrt(4000))
    assert_allclose(ls.stress_strength(K, K), (1 - masses @ masses) / 2, rtol=1e-9)


@pytest.mark.parametrize(
    ("base", "arguments", "k"),
    [
        (stats.dweibull, (0.5, 30.5, 2000), 30),
        (stats.laplace, (30.5, 15), 30),
        (stats.rv_histogram(([8, 1], [0, 80.3, 100]), density=False), (), 80),
        (ls.generate.limited_failure(stats.uniform), (0.5, 0, 30.3), 30),
    ],
)
def test_a_count_whose_cell_holds_a_kink(base, arguments, k):
    expected = np.diff(base.cdf([k, k + 1], *arguments))[0]
    assert_allclose(ls.generate.discretized(base).pmf(k, *arguments), expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("base", "shapes"), [(stats.fisk, (200,)), (stats.burr, (200, 1)), (stats.mielke, (200, 200))]
)
def test_a_power_law_goes_on_where_the_base_underflows(base, shapes):
    # The cdf is x / (1 + x**200)**0.005, and the density at 0 is 1.
    family, x = ls.generate.exponentiated(base), np.array([1e-200, 1e-5, 0.02, 0.5])
    dist = family(*shapes, 0.005)
    assert_allclose([dist.cdf(x), dist.ppf(x), dist.pdf(x) * x], [x] * 3, rtol=1e-9)
    assert ls.generate.inverse(family).mean(*shapes, 0.005) == np.inf


def test_a_light_tail_that_underflows_is_refused():
    class Rayleigh(stats.rv_continuous):
        def _pdf(self, x):
            return 2 * x * np.exp(-x * x)

        def _cdf(self, x):
            return -np.expm1(-x * x)

    dist = ls.generate.kumaraswamy(Rayleigh(a=0, name="mine"))(1, 0.005)
    assert_allclose(dist.sf(10), np.exp(-0.5))
    calls = [
        lambda: dist.sf(30),
        lambda: dist.pdf(27.2),  # the base's density has one digit left there
        lambda: dist.isf(1e-3),
        lambda: dist.rvs(1000, random_state=1),
        dist.mean,
        dist.expect,
        lambda: ls.failure_probability(30, dist),
        lambda: ls.series(dist, n=2).sf(30),
        lambda: ls.generate.inverse(dist.dist).cdf(1 / 30, 1, 0.005),
        lambda: ls.generate.discretized(dist.dist).sf(30, 1, 0.005),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="mine underflow"):
            call()

    # What does not rest on the lost tail is given, and so is what would underflow anyway.
    mild = dist.dist(1, 0.08)
    assert_allclose([mild.mean(), mild.cdf(30)], [np.sqrt(np.pi / 0.08) / 2, 1], rtol=1e-9)
    assert mild.sf(1e6) == 0

    class WithLogarithm(Rayleigh):
        def _logpdf(self, x):
            return np.log(2 * x) - x * x

    assert_allclose(ls.generate.kumaraswamy(WithLogarithm(a=0)).sf(30, 1, 0.005), np.exp(-4.5))

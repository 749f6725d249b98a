"""Zero-truncated and zero-inflated families, against sums of the textbook pmfs in mpmath."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats

import lindleystats as ls
from lindleystats import generate as G
from tests.effort import BRIEF

ZIP, ZTP = G.zero_inflated(stats.poisson), G.zero_truncated(stats.poisson)
WEIBULL = G.discretized(stats.weibull_min)
TERMS = 400  # beyond them, every base below has less than 1e-25 of what it has at `COUNTS`
COUNTS = np.array([0, 1, 2, 3, 7, 12, 40])


class Geometric(stats.rv_discrete):
    """A user's family that has only a pmf."""

    def _pmf(self, k, rate):
        return -np.expm1(-rate) * np.exp(-rate * k)


def powers(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


# The family, its pmf and its arguments. Most can put nearly all their mass at 0, or next to none.
BASES = {
    "poisson": (
        stats.poisson,
        lambda k, mu: mp.exp(-mu) * mu**k / mp.factorial(k),
        {"mu": powers(-40, 0) | powers(0, 2)},
    ),
    "nbinom": (
        stats.nbinom,
        lambda k, n, p: mp.rf(n, k) / mp.factorial(k) * p**n * (1 - p) ** k,
        {"n": powers(-12, 1), "p": powers(-12, -0.2).map(lambda q: 1 - q)},
    ),
    "geom": (stats.geom, lambda k, p: (k > 0) * p * (1 - p) ** (k - 1), {"p": st.floats(0.2, 0.9)}),
    "binom": (
        stats.binom,
        lambda k, n, p: mp.binomial(n, k) * p**k * (1 - p) ** (n - k),
        {"n": st.integers(41, 90), "p": powers(-30, -0.1)},
    ),
    "poisson_lindley": (
        ls.poisson_lindley,
        lambda k, theta: theta**2 * (k + theta + 2) / (theta + 1) ** (k + 3),
        {"theta": powers(-0.5, 30)},
    ),
    "discretized": (
        WEIBULL,
        lambda k, c, scale: mp.exp(-((k / scale) ** c)) - mp.exp(-(((k + 1) / scale) ** c)),
        {"c": st.floats(1, 2), "scale": powers(-1.5, 0.7)},
    ),
    "a user's": (
        Geometric(name="geometric"),
        lambda k, rate: -mp.expm1(-rate) * mp.exp(-rate * k),
        {"rate": st.floats(0.3, 15)},
    ),
}


def close(found, exact, rtol=1e-11):
    assert_allclose(found, np.array(exact, float), rtol=rtol, atol=1e-290)


@pytest.mark.parametrize("truncated", [True, False], ids=["truncated", "inflated"])
@pytest.mark.parametrize("name", BASES)
@BRIEF
@given(data=st.data())
@mp.workdps(120)
def test_every_formula(name, truncated, data):
    base, pmf, strategies = BASES[name]
    shapes = data.draw(st.fixed_dictionaries(strategies))
    f = [pmf(k, **{key: mp.mpf(own) for key, own in shapes.items()}) for k in range(TERMS)]
    if truncated:
        X, mass = G.zero_truncated(base)(**shapes), mp.fsum(f[1:])
        f = [0, *(own / mass for own in f[1:])]
    else:
        share = data.draw(powers(-30, -0.01) | powers(-12, -0.1).map(lambda rest: 1 - rest))
        X = G.zero_inflated(base)(**shapes, inflation=share)
        f = [(1 - mp.mpf(share)) * own + share * (k == 0) for k, own in enumerate(f)]
    k = COUNTS[int(truncated) :]
    masses = np.array(f)[k]
    below, above = np.array([[mp.fsum(f[: j + 1]), mp.fsum(f[j + 1 :])] for j in k]).T
    close(X.pmf(k), masses)
    close(X.cdf(k), below)
    close(X.sf(k), above)
    close(X.reversed_hazard(k), masses / below)
    seen = (masses > 1e-280) | (truncated and name != "a user's")
    close(X.hazard(k[seen]), (masses / (masses + above))[seen])
    seen &= (above > 1e-280) | truncated
    close(
        X.logsf(k[seen]),
        [mp.log1p(-b) if b < 0.5 else mp.log(a) for a, b in zip(above[seen], below[seen])],
    )
    close(X.logcdf(k), [mp.log1p(-a) if a < 0.5 else mp.log(b) for a, b in zip(above, below)])

    mean = mp.fdot(f, range(TERMS))
    variance = mp.fdot(f, [(j - mean) ** 2 for j in range(TERMS)])
    assert_allclose(X.stats(), [float(mean), float(variance)], rtol=1e-10, atol=1e-100)
    for q in 1e-9, 0.3217, 0.9871:
        x = int(X.ppf(q))
        assert mp.fsum(f[:x]) < q * (1 + 1e-11) and mp.fsum(f[: x + 1]) >= q * (1 - 1e-11)
    x = int(X.isf(1.3e-20))
    assert mp.fsum(f[x + 1 :]) <= 1.3e-20 < mp.fsum(f[x:])


@pytest.mark.parametrize(
    "X",
    [
        ZTP(0.01),
        ZTP(30),
        ZIP(200, 0.6),
        G.zero_inflated(WEIBULL)(1.5, 0.2, scale=4),
        G.zero_inflated(G.zero_truncated(ls.poisson_lindley))(0.7, 0.3),
        G.zero_inflated(stats.nbinom)(2, 0.3, 0.4, loc=3),
    ],
    ids=repr,
)
def test_summaries_and_draws_agree_with_the_pmf(X):
    k = np.arange(600)
    f, draws = X.pmf(k), X.rvs(20_000, random_state=1)
    assert_allclose(f.sum(), 1, 1e-12)
    assert_allclose([X.mean(), X.expect(), X.moment(3)], [f @ k, f @ k, f @ k**3], 1e-10)
    assert_allclose(X.expect(np.sqrt, lb=2, conditional=True), f[2:] @ k[2:] ** 0.5 / f[2:].sum())
    assert_allclose(X.entropy(), special.entr(f).sum(), 1e-9)
    assert_allclose(X.mean_residual_life(2), f[3:] @ (k[3:] - 2) / f[3:].sum(), 1e-9)
    assert X.mode() == f.argmax()
    assert np.abs(np.bincount(draws, minlength=600).cumsum() / 20_000 - f.cumsum()).max() < 0.012
    assert_array_equal(X.ppf(X.cdf(k[f > 1e-9])), k[f > 1e-9])
    levels = np.linspace(0.001, 0.999, 500)  # so many are read from a table
    assert_array_equal(X.ppf(levels), f.cumsum().searchsorted(levels - 1e-13))
    assert_array_equal(X.isf(levels), X.ppf(1 - levels))
    Y = stats.nbinom(3, 0.1)
    assert_allclose(ls.stress_strength(X, Y), f @ Y.cdf(k - 1), 1e-10)
    assert_allclose(ls.stress_strength(Y, X), f @ Y.sf(k), 1e-10)
    assert_array_equal(pickle.loads(pickle.dumps(X)).pmf(k), f)


def test_a_narrow_peak_far_from_the_zeros_is_not_missed():
    X = G.zero_inflated(stats.binom)(90_000, 0.9, 0.7)
    assert_allclose(X.mean(), 0.3 * 81_000, 1e-11)
    strength = stats.expon(scale=1e5)
    expected = 0.7 + 0.3 * (0.1 + 0.9 * np.exp(-1e-5)) ** 90_000
    assert_allclose(ls.stress_strength(strength, X), expected, 1e-10)


def test_names_shapes_and_invalid_values():
    assert (ZIP.name, ZIP.shapes, ZTP.shapes) == ("zero_inflated(poisson)", "mu, inflation", "mu")
    assert G.zero_inflated(ZIP).shapes == "mu, inflation, inflation_2"
    assert_array_equal(np.isnan(ZIP.pmf(1, 2, [-0.1, 0, 0.5, 1])), [True, False, False, True])
    assert_array_equal(np.isnan(ZTP.mean([-1, 0, 1, np.inf])), [True, True, False, True])
    with pytest.raises(ValueError, match="invalid parameters"):
        ls.stress_strength(ZTP(0), 1)


@pytest.mark.parametrize("make", [G.zero_inflated, G.zero_truncated])
@pytest.mark.parametrize(
    ("family", "message"),
    [
        (ls.lindley, "lindley; pass zero_.* a family of counts"),
        ("poisson", "a family of counts"),
        (stats.poisson(2), "frozen distribution"),
        (stats.rv_discrete(values=([0, 1], [0.5, 0.5])), "table of values"),
    ],
)
def test_what_is_no_family_of_counts_is_refused(make, family, message):
    with pytest.raises(TypeError, match=message):
        make(family)


def test_a_truncation_without_one_meaning_or_any_effect_is_refused():
    with pytest.raises(ValueError, match="can be negative"):
        G.zero_truncated(stats.skellam)
    with pytest.raises(ValueError, match="inflation has no effect"):
        G.zero_truncated(ZIP)
    with pytest.raises(ValueError, match="holds 0, which is outside the support"):
        ls.fit(ZTP, [0, 1, 2])


@pytest.mark.parametrize("mu", [0.3, 3, 3000])
def test_poisson_fits_solve_their_likelihood_equations(mu):
    rng = np.random.default_rng(1)
    k = rng.poisson(mu, 2000) * (rng.random(2000) > 0.4)
    mean = k[k > 0].mean()
    rate = mean + special.lambertw(-mean * np.exp(-mean)).real
    assert_allclose(ls.fit(ZTP, k[k > 0]).params["mu"], rate, 1e-6)
    assert_allclose([*ls.fit(ZIP, k).params.values()], [rate, 1 - k.mean() / rate], 1e-5)
    hurdle = ls.fit(G.zero_inflated(ZTP), k)
    assert_allclose([*hurdle.params.values()], [rate, np.mean(k == 0)], 1e-5)


def test_a_zero_truncated_fit_has_the_likelihood_of_one_with_an_entry():
    k = WEIBULL.rvs(1.3, scale=3, size=200, random_state=1)
    fit, other = ls.fit(G.zero_truncated(WEIBULL), k[k > 0]), ls.fit(WEIBULL, k[k > 0], entry=0)
    assert_allclose(fit.log_likelihood, other.log_likelihood, 1e-9)
    assert_allclose([*fit.params.values()], [*other.params.values()], 1e-4)


@pytest.mark.parametrize("base", [stats.nbinom, ls.discrete_weighted_lindley, WEIBULL])
def test_without_extra_zeros_the_fit_is_the_bases(base):
    k = stats.nbinom.rvs(4, 0.4, size=150, random_state=2)
    with pytest.warns(ls.BoundaryWarning, match="inflation = 0"):
        fit = ls.fit(G.zero_inflated(base), k[k > 0])
    assert fit.params["inflation"] == 0
    assert fit.log_likelihood >= ls.fit(base, k[k > 0]).log_likelihood - 1e-7
    low, high = fit.survival(5).confidence_interval()
    assert low < fit.dist.sf(5) < high


def inflated_loss(k, masses, share):
    return -np.log((1 - share) * masses + share * (k == 0)).sum()


def test_a_regression_agrees_with_an_independent_search():
    rng = np.random.default_rng(3)
    z = rng.normal(size=300)
    k = rng.poisson(np.exp(1 + 0.5 * z)) * (rng.random(300) > 0.3)
    best = optimize.minimize(
        lambda v: inflated_loss(k, stats.poisson.pmf(k, np.exp(v[0] + v[1] * z)), v[2]),
        [1, 0.5, 0.3],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-10},
    )
    assert_allclose([*ls.fit_regression(ZIP, k, {"z": z}).params.values()], best.x, 1e-4)


def test_comparisons_and_groups_agree_with_an_independent_search():
    rng, family = np.random.default_rng(4), G.zero_inflated(stats.nbinom)
    k = rng.negative_binomial(3, 0.3, 400) * (rng.random(400) > 0.3)
    best = optimize.minimize(
        lambda v: inflated_loss(k, stats.nbinom.pmf(k, *v[:2]), v[2]),
        [3, 0.3, 0.3],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-10},
    )
    table = ls.compare(k, [stats.nbinom, ZIP, family])
    assert_allclose([*table.best.params.values()], best.x, 1e-4)
    groups = ls.fit(family, np.append(k, 2 * k), by=np.arange(800) // 400)
    assert_allclose(groups[0].log_likelihood, -best.fun, 1e-10)


def test_a_family_from_formulas_is_a_base_like_any_other():
    typed = G.from_formulas("typed", pmf=lambda x, t: t**2 * (x + t + 2) / (t + 1) ** (x + 3))
    k = np.array([1, 2, 5, 40, 300])
    # The Poisson-Lindley's probability of exceeding k, and 0, at t = 0.5.
    above = [(1.25 + (j + 3) / 2) / 1.5 ** (j + 3) for j in (k, 0)]
    assert_allclose(G.zero_truncated(typed).sf(k, 0.5), above[0] / above[1], 1e-11)
    assert_allclose(G.zero_inflated(typed).sf(k, 0.5, 0.3), 0.7 * above[0], 1e-11)
    data = G.zero_inflated(ls.poisson_lindley).rvs(0.5, 0.3, size=200, random_state=1)
    fit, known = (ls.fit(G.zero_inflated(base), data) for base in (typed, ls.poisson_lindley))
    assert_allclose([*fit.params.values()], [*known.params.values()], 1e-6)

"""Parts that fail on demand, against sums over whether they have."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

import lindleystats as ls
from tests.uncertainty.sources.test_stored import make

D, E, N, W = ls.on_demand, stats.expon, stats.norm, stats.weibull_min
LIFE, AGES = W(2, scale=10), np.array([0, 0.01, 3, 10, 40])


@pytest.mark.parametrize("p", [0, 1e-30, 0.25, 1 - 2**-50, 1])
def test_it_is_a_distribution(p):
    X = pickle.loads(pickle.dumps(D(p)))
    assert_array_equal(X.cdf([-1, 0, 1, 1e300, np.inf]), [0, p, p, p, 1])
    assert_array_equal(X.sf([-1, 0, 1]), [1, 1 - p, 1 - p])
    assert_allclose([np.exp(X.logcdf(0)), -np.expm1(X.logsf(2))], p, rtol=1e-13)
    assert X.pdf(1) == 0 and X.support() == (0, np.inf)
    assert_array_equal(X.ppf([0.1, 0.5]), np.where(np.array([0.1, 0.5]) <= p, 0, np.inf))
    assert (X.mean(), X.var(), X.moment(2)) == (0 if p == 1 else np.inf,) * 3
    draws = X.rvs(4000, random_state=1)
    assert set(draws) <= {0, np.inf} and abs(np.mean(draws == 0) - p) < 0.02
    assert ls.failure_probability(X, 0) == p == ls.failure_probability(X, 5)
    assert ls.stress_strength(X, 0) == 1 - p and ls.failure_probability(X, -1) == 0


def test_arrays_and_printing():
    p = np.array([0, 1e-30, 0.3, 1])
    X = D(p)
    p[2] = 0.9  # it keeps its own copy
    p = np.array([0, 1e-30, 0.3, 1])
    assert_array_equal(X.cdf([[0], [5]]), [p, p])
    assert_allclose(ls.series(X, LIFE).sf(3), (1 - p) * LIFE.sf(3))
    assert_allclose(ls.diagram(lambda a, b: a | b, {"a": X, "b": D(0.1)}).cdf(0), p / 10)
    assert_allclose(ls.failure_probability(X, N(1)), p * N(1).sf(0), rtol=1e-9)
    both = (1 - p) * stats.gamma(2).sf(1) + p * E.sf(1)
    assert_allclose(ls.standby(E(), ls.series(X, E())).sf(1), both)
    assert X.rvs((5, 4), random_state=0)[:, [0, 3]].tolist() == [[np.inf, 0]] * 5
    assert (
        repr(ls.series(D(0.01), D([0.1, 0.2]))) == "series(on_demand(0.01), on_demand([0.1, 0.2]))"
    )


@pytest.mark.parametrize(
    "p, error",
    [(bad, ValueError) for bad in (-0.1, 1.5, np.nan, [0.1, 2], [])]
    + [(bad, TypeError) for bad in ("0.1", None, True, E(), 1j)],
)
def test_bad_probabilities(p, error):
    with pytest.raises(error, match=r"^p .*probabilit"):
        D(p)


def test_a_bare_probability_is_refused_with_the_remedy():
    with pytest.raises(TypeError, match=r"the part b .*ls\.on_demand\(p\)"):
        ls.diagram(lambda a, b: a & b, {"a": LIFE, "b": 0.1})


def spare(life=E()):  # noqa: B008
    return ls.series(D(0.1), life)


def sum_sf(x):
    z = x / 10  # two Rayleigh lives
    return np.exp(-z * z) + np.sqrt(np.pi / 2) * z * np.exp(-z * z / 2) * special.erf(z / 2**0.5)


SYSTEMS = {
    "series": (lambda: spare(LIFE), lambda x: 0.9 * LIFE.sf(x)),
    "mostly failed": (lambda: ls.series(D(0.8), LIFE), lambda x: 0.2 * LIFE.sf(x)),
    "on the whole line": (lambda: spare(N(2, 2)), lambda x: 0.9 * N(2, 2).sf(x)),
    "parallel": (lambda: ls.parallel(D(0.3), LIFE), lambda x: 1 - 0.3 * LIFE.cdf(x)),
    "copies": (lambda: ls.k_out_of_n(2, D(0.3), n=3), lambda x: 0.784),
    "vote": (
        lambda: ls.k_out_of_n(2, D(0.3), D(0.5), LIFE),
        lambda x: 0.35 + 0.5 * LIFE.sf(x),
    ),
    "mixture": (lambda: ls.mixture([D(1), LIFE], [0.2, 0.8]), lambda x: 0.8 * LIFE.sf(x)),
    "standby": (lambda: ls.standby(D(0.3), LIFE), lambda x: 1 - 0.3 * LIFE.cdf(x)),
    "standby of demands": (lambda: ls.standby(D(0.3), n=2), lambda x: 0.91),
    "a spare that may not start": (
        lambda: ls.standby(LIFE, spare(LIFE)),
        lambda x: 0.1 * LIFE.sf(x) + 0.9 * sum_sf(x),
    ),
    "three such": (
        lambda: ls.standby(spare(), n=3),
        lambda x: np.exp(-x) * (0.999 + 0.972 * x + 0.729 * x * x / 2),
    ),
    "diagram": (
        lambda: ls.diagram(lambda a, b, c: a & (b | c), {"a": D(0.1), "b": D(0.3), "c": LIFE}),
        lambda x: 0.9 * (1 - 0.3 * LIFE.cdf(x)),
    ),
    "truncated": (lambda: ls.truncated(spare(LIFE), low=0), LIFE.sf),
    "capped": (
        lambda: ls.truncated(spare(LIFE), high=50),
        lambda x: 0.9 * max(LIFE.sf(x) - LIFE.sf(50), 0) / (1 - 0.9 * LIFE.sf(50)),
    ),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_systems(name):
    X, sf = SYSTEMS[name][0](), np.vectorize(SYSTEMS[name][1])
    assert_allclose(X.sf(AGES), sf(AGES), rtol=1e-8)
    assert_allclose(X.cdf(AGES), 1 - sf(AGES), rtol=1e-8, atol=1e-15)
    assert_allclose(ls.stress_strength(X, 0), sf(0), rtol=1e-9)
    stress = stats.gamma(2)
    exact = integrate.quad(lambda y: sf(y) * stress.pdf(y), 0, 60, epsrel=1e-11)[0]
    assert_allclose(ls.stress_strength(X, stress), exact, rtol=1e-8)
    assert_allclose(ls.failure_probability(stress, X), exact, rtol=1e-8)
    draws = X.rvs(4000, random_state=2)
    assert_allclose(np.mean(draws[:, None] > AGES, axis=0), sf(AGES), atol=0.025)
    for p in 0.05, 0.5, 0.95:
        x = X.ppf(p)
        assert X.cdf(x) >= p - 1e-9 and X.cdf(min(x - 1e-6, 1e200)) < p


@pytest.mark.parametrize("p", [0.1, 0.8])
@pytest.mark.parametrize("life", [LIFE, N(2, 2)])
def test_moments(p, life):
    X = ls.series(D(p), life)
    exact = [
        p * life.expect(lambda x, k=k: min(x, 0) ** k) + (1 - p) * life.moment(k) for k in (1, 2)
    ]
    assert_allclose([X.mean(), X.moment(2)], exact, rtol=1e-7)
    at_zero = p * life.sf(0)
    assert_allclose(X.expect(lambda x: float(x == 0)), at_zero, rtol=1e-9)
    assert_allclose(X.hazard(3), life.pdf(3) / life.sf(3))
    assert_allclose(X.mean_residual_life(3), life.expect(lb=3, conditional=True) - 3, rtol=1e-7)


@pytest.mark.parametrize("strength", [LIFE, N(2, 2)])
@pytest.mark.parametrize("stress", [E(), N(1, 1)])
def test_two_that_have_both_failed_are_tied(strength, stress):
    def beats(y):  # the chance that the strength exceeds y
        return strength.sf(y) * (1 if y < 0 else 0.9)

    below, above = (stress.expect(beats, **side, epsrel=1e-11) for side in ({"ub": 0}, {"lb": 0}))
    exact = below + 0.7 * above + 0.3 * stress.sf(0) * beats(0)
    X, Y = spare(strength), ls.series(D(0.3), stress)
    assert_allclose([ls.stress_strength(X, Y), ls.failure_probability(X, Y)], [exact, 1 - exact])
    assert_allclose(ls.stress_strength(0, Y), stress.cdf(0))
    assert_allclose(ls.stress_strength(D(0.2), D(0.3)), 0.8 * 0.3)


def test_orders_and_bounds():
    assert set(ls.stochastic_order(D(0.1), D(0.2)).to_dict().values()) == {"greater"}
    assert set(ls.stochastic_order(spare(LIFE), LIFE).to_dict().values()) == {"less"}
    # The strength holds only if it works and the stress has failed, with a chance of 0.2 to 0.3.
    assert_allclose(ls.failure_bounds(D(0.1), D(0.3)), [0.7, 0.8])


def test_tiny_probabilities_keep_their_digits():
    events = {"a": D(1e-30), "b": D(1e-20), "c": D(1e-20)}
    tree = ls.diagram(lambda a, b, c: a & (b | c), events)
    assert_allclose(tree.cdf(0), 1e-30 + 1e-40, rtol=1e-14)
    table = tree.importance(0)
    assert_allclose([table.birnbaum["b"], table.criticality["b"]], [1e-20, 1e-10], rtol=1e-9)
    deep = ls.diagram(lambda a, b: a | b, dict.fromkeys("ab", D(1e-200)))
    assert_allclose(deep.logcdf(0), -400 * np.log(10))
    sure = ls.diagram(lambda a, b, c: a & b & c, dict.fromkeys("abc", D(1 - 2**-40)))
    assert_allclose(sure.sf(0), 2.0**-120, rtol=1e-14)
    assert_allclose(ls.failure_probability(ls.series(D(1e-30), N(50)), N(2)), 1e-30 * N.cdf(2))


def test_under_repeated_loads_and_in_a_formula():
    strength, load = W(12, scale=100), stats.gumbel_r(40, 3)
    life = ls.time_to_failure(spare(strength), load)
    assert_allclose(
        life.cdf(2), 0.1 * -np.expm1(-2) + 0.9 * ls.time_to_failure(strength, load).cdf(2)
    )
    total = ls.formula(lambda a, b: a + b, {"a": spare(), "b": E()})
    assert_allclose(total.cdf(1), 0.1 * E.cdf(1) + 0.9 * stats.gamma(2).cdf(1), rtol=1e-3)


@pytest.mark.parametrize("kind", [ls.fit, ls.fit_bayes])
def test_beside_a_source(kind):
    source = kind(W, LIFE.rvs(15, random_state=1))
    built = ls.diagram(lambda a, b: a & b, {"a": D(0.1), "b": source})
    assert_allclose(built.dist.sf(AGES), 0.9 * source.dist.sf(AGES), rtol=1e-3)
    assert_allclose(ls.stress_strength(built.dist, 0), 0.9)
    interval = "confidence_interval" if kind is ls.fit else "credible_interval"
    own, alone = (getattr(each.survival(5), interval)() for each in (built, source))
    assert_allclose(own, 0.9 * np.array(alone), rtol=0.02)
    assert_allclose(built.importance(5).birnbaum["b"], 0.9)
    if kind is ls.fit:
        again = make(json.loads(json.dumps(ls.series(D(0.1), source).to_dict()))["dist"], {}, {})
        assert_allclose(again.cdf(AGES), built.dist.cdf(AGES))

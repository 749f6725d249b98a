"""R under a copula, the bounds over all copulas, an upper stress and the safety factor."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import lindleystats as ls
from lindleystats._core.numerics.logarithms import Tails
from tests.effort import BRIEF
from tests.reference import build, rows

from .oracles import PARAMETERS, copulas

each_family = pytest.mark.parametrize("name", PARAMETERS)
SHAPE, SCALE = st.floats(0.4, 12), st.floats(-2, 2).map(np.exp)
DISTRIBUTIONS = st.one_of(
    st.builds(lambda c, s: stats.weibull_min(c, scale=s), SHAPE, SCALE),
    st.builds(lambda c, s: stats.lognorm(1 / c, scale=s), SHAPE, SCALE),
    st.builds(lambda c, s: stats.gumbel_r(s, 1 / c), SHAPE, SCALE),
    st.builds(ls.gamma_lindley, SHAPE, SCALE),
    st.builds(ls.power_lindley, SCALE, SHAPE),
)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)


def normal_rule(shift=0.0, reach=36):
    z = np.arange(-reach, reach, 0.01)[:, None] + 0.005 * (1 + NODES) + shift
    return z.ravel(), (0.005 * WEIGHTS * stats.norm.pdf(z)).ravel()


def at_scores(X, z):
    """The quantiles at rising normal scores."""
    return np.append(X.ppf(special.ndtr(z[z < 0])), X.isf(special.ndtr(-z[z >= 0])))


@np.errstate(all="ignore")
def by_scores(X, Y, C, shift=0.0):
    """Both probabilities, by a fine fixed rule in the normal score of the stress."""
    for reach in 9, 36:
        z, weights = normal_rule(shift, reach)
        y = at_scores(Y, z)
        u = Tails.from_smaller(np.log(X.cdf(y)), np.log(X.sf(y)))
        failure, holds = C._conditional(u, Tails(special.log_ndtr(z), special.log_ndtr(-z)))
        chances = np.exp([holds, failure]) @ weights
        if special.ndtr(-reach) < 1e-12 * chances.min():  # the scores left out cannot matter
            break
    return chances


def both(X, Y, **options):
    return ls.stress_strength(X, Y, **options), ls.failure_probability(X, Y, **options)


@pytest.mark.parametrize("row", rows("dependent_pairs"), ids=lambda row: row["copula"])
def test_reference_values(row):
    X, Y, C = (build(row[key]) for key in ("strength", "stress", "copula"))
    exact = row["failure_probability"]
    assert both(X, Y, copula=C) == pytest.approx((1 - exact, exact), rel=1e-10, abs=0)


@each_family
@BRIEF
@given(data=st.data(), X=DISTRIBUTIONS, Y=DISTRIBUTIONS)
def test_against_integration_and_the_bounds(name, data, X, Y):
    C = data.draw(copulas(name))
    # Where the strength's support starts inside the stress's, the fixed rule meets a kink.
    if X.support()[0] > Y.support()[0]:
        X, Y = Y, X
    ours = both(X, Y, copula=C)
    exact = by_scores(X, Y, C)
    excess = np.abs(ours - exact) - 1e-9 * exact - 1e-270
    # The fixed rule cannot follow the steepest integrands; shifting its nodes shows by how much.
    assert np.all(excess <= 0) or np.all(excess <= 10 * np.abs(exact - by_scores(X, Y, C, 0.0037)))
    assert both(Y, X, copula=C._transposed()) == pytest.approx(ours[::-1], rel=1e-9, abs=1e-270)
    low, high = ls.failure_bounds(X, Y)
    assert low * (1 - 1e-9) <= ours[1] <= high * (1 + 1e-9) + 1e-290


@each_family
@given(data=st.data(), X=DISTRIBUTIONS, Y=DISTRIBUTIONS)
def test_against_simulation(name, data, X, Y):
    C = data.draw(copulas(name))
    u, v = C.rvs(5000, rng=2).T
    simulated = np.mean(X.ppf(u) > Y.ppf(v))
    assert ls.stress_strength(X, Y, copula=C) == pytest.approx(simulated, abs=5 * 0.5 / 5000**0.5)


@pytest.mark.parametrize(
    "C",
    [
        ls.copulas.gaussian(0),
        ls.copulas.student(0, 1e18),
        ls.copulas.clayton(0),
        ls.copulas.clayton(1e-16).rotated(90),
        ls.copulas.gumbel(1),
        ls.copulas.frank(0),
        ls.copulas.frank(-1e-12),
        ls.copulas.fgm(0),
    ],
    ids=repr,
)
@given(X=DISTRIBUTIONS, Y=DISTRIBUTIONS)
def test_the_independence_limit(C, X, Y):
    assert both(X, Y, copula=C) == pytest.approx(both(X, Y), rel=1e-9, abs=1e-290)


@given(st.floats(-0.9999, 0.9999), st.floats(-30, 30), SCALE, st.sampled_from([0, 90, 180]))
def test_normals_and_lognormals_have_a_closed_form(rho, z, sigma, angle):
    C = ls.copulas.gaussian(rho).rotated(angle)
    mean = z * np.sqrt(1 + sigma**2 - 2 * rho * sigma * (-1 if angle == 90 else 1))
    exact = pytest.approx(special.ndtr([z, -z]), rel=1e-9, abs=0)
    for X, Y in [
        (stats.norm(mean, sigma), stats.norm()),
        (stats.lognorm(sigma, scale=np.exp(mean)), stats.lognorm(1)),
    ]:
        assert both(X, Y, copula=C, method="closed_form") == exact
        assert both(X, Y, copula=C, method="quadrature") == exact


def test_systems_unproven_tails_and_numbers():
    C, Y = ls.copulas.gumbel(1.5).rotated(270), stats.lognorm(0.3, scale=0.1)
    spares = ls.standby(stats.expon(), stats.expon(scale=2), stats.expon(scale=3))
    for X in ls.parallel(ls.lindley(1), n=4), spares:
        assert both(X, Y, copula=C) == pytest.approx(by_scores(X, Y, C), rel=1e-9, abs=0)
    # scipy's fisk has the tails of an exponentiated logistic, but is not known to be exact.
    exact = both(stats.logistic(8, 1 / 4), stats.logistic(0, 1 / 5), copula=C)
    ours = both(stats.fisk(4, scale=np.exp(8)), stats.fisk(5), copula=C)
    assert ours == pytest.approx(exact, rel=1e-9, abs=0)
    assert both(Y, 0.2, copula=C) == both(Y, 0.2)


def test_arrays_broadcast():
    rates, rhos = [0.5, 1, 9], [[-0.5], [0.7]]
    table = ls.stress_strength(ls.lindley(rates), ls.lindley(1), copula=ls.copulas.student(rhos, 3))
    last = ls.stress_strength(ls.lindley(9), ls.lindley(1), copula=ls.copulas.student(0.7, 3))
    assert table.shape == (2, 3)
    assert table[1, 2] == pytest.approx(last, rel=1e-12)
    assert ls.stress_strength(ls.lindley(1), 2, copula=ls.copulas.fgm([0, 1])).shape == (2,)
    with pytest.raises(ValueError, match="X and Y and copula have shapes"):
        ls.stress_strength(ls.lindley(rates), ls.lindley(1), copula=ls.copulas.fgm([0, 1]))


@pytest.mark.parametrize("gap", [0.5, 5, 60])
def test_bounds_of_two_normals(gap):
    edge = 2 * special.ndtr(-gap / 2)
    assert ls.failure_bounds(stats.norm(gap), stats.norm()) == pytest.approx((0, edge), 1e-11, 0)
    assert ls.failure_bounds(stats.norm(), stats.norm(gap)) == pytest.approx((1 - edge, 1), 1e-11)


def test_a_tiny_lower_bound_keeps_its_digits():
    X, Y = stats.norm(12, 2), stats.norm()
    crossing = optimize.brentq(lambda t: X.logpdf(t) - Y.logpdf(t), -50, 0)
    exact = X.cdf(crossing) - Y.cdf(crossing)
    assert ls.failure_bounds(X, Y).low == pytest.approx(exact, rel=1e-10, abs=0)
    assert ls.failure_bounds(stats.norm([12, 0], 2), Y).low[0] == pytest.approx(exact, 1e-10, 0)


@given(st.integers(1, 6), st.floats(0.1, 0.9), st.integers(1, 6), st.floats(0.1, 0.9))
def test_bounds_of_counts_solve_the_transport_problem(n, p, m, q):
    X, Y, k = stats.binom(n, p), stats.binom(m, q), np.arange(7)
    margins = np.vstack([np.kron(np.eye(7), np.ones(7)), np.kron(np.ones(7), np.eye(7))])
    fails, masses = (k[:, None] <= k).ravel(), np.append(X.pmf(k), Y.pmf(k))
    exact = [s * optimize.linprog(s * fails, A_eq=margins, b_eq=masses).fun for s in (1.0, -1.0)]
    assert ls.failure_bounds(X, Y) == pytest.approx(exact, abs=1e-6)  # the solver's tolerance


def test_a_number_leaves_nothing_to_dependence():
    X = stats.gamma(3)
    assert ls.failure_bounds(X, 0.01) == pytest.approx((X.cdf(0.01),) * 2, rel=1e-12, abs=0)
    assert ls.failure_bounds(50, X) == pytest.approx((X.sf(50),) * 2, rel=1e-12, abs=0)
    assert ls.failure_bounds(X, X) == (0, 1)


@given(X=DISTRIBUTIONS, Y=DISTRIBUTIONS, Z=DISTRIBUTIONS)
@np.errstate(all="ignore")
def test_an_upper_stress_against_integration(X, Y, Z):
    X = max(X, Y, Z, key=lambda each: each.support()[0])  # which keeps kinks from the fixed rule
    z, weights = normal_rule()
    x = at_scores(X, z)
    exact = (Y.cdf(x) * Z.sf(x)) @ weights, (Y.sf(x) + Y.cdf(x) * Z.cdf(x)) @ weights
    assert both(X, Y, upper=Z) == pytest.approx(exact, rel=1e-9, abs=1e-270)


@pytest.mark.parametrize(("low", "high"), [(-20, 21), (20, 21), (-31, -30), (1, 1 + 1e-12), (2, 1)])
def test_a_part_between_two_numbers(low, high):
    with mp.workdps(250):
        inside = max(mp.ncdf(high) - mp.ncdf(low), 0)
        exact = float(inside), float(1 - inside)
    assert both(stats.norm(), low, upper=high) == pytest.approx(exact, rel=1e-10, abs=0)


def test_an_upper_stress_with_narrow_discrete_and_dependent_parts():
    X, Y, Z = stats.cauchy(), stats.norm(777, 1e-3), stats.norm(777.1, 1e-3)
    exact = X.cdf(777.1) - X.cdf(777)
    assert ls.stress_strength(X, Y, upper=Z) == pytest.approx(exact, rel=1e-7)  # the Cauchy bends
    K, M, k = stats.poisson(4), stats.binom(12, 0.6), np.arange(60)
    exact = K.pmf(k) @ (stats.poisson.cdf(k - 1, 2) * M.sf(k))
    assert ls.stress_strength(K, stats.poisson(2), upper=M) == pytest.approx(exact, rel=1e-12)
    X = ls.lindley(0.3)
    exact = K.pmf(k) @ np.maximum(X.sf(k) - X.sf(7.5), 0)
    assert both(X, K, upper=7.5) == pytest.approx((exact, 1 - exact), rel=1e-10)
    assert ls.stress_strength(X, stats.poisson([4, 1]), upper=7.5)[0] == pytest.approx(exact)
    assert ls.stress_strength(3, X, upper=M) == pytest.approx(X.cdf(3) * M.sf(3))

    def inside(x):  # given the strength, the stress is normal too
        return stats.norm.pdf(x, 3) * special.ndtr((x - 0.6 * (x - 3)) / 0.8) * special.ndtr(5 - x)

    ours = ls.stress_strength(
        stats.norm(3), stats.norm(), upper=stats.norm(5), copula=ls.copulas.gaussian(0.6)
    )
    assert ours == pytest.approx(integrate.quad(inside, -12, 15, epsrel=1e-12)[0], rel=1e-10)


@given(st.floats(-200, -0.01), st.floats(-0.9, 0.9), st.floats(0.05, 2))
def test_the_safety_factor_of_lognormals(power, rho, sigma):
    X, Y = stats.lognorm(sigma, scale=3), stats.lognorm(0.4, scale=7)
    spread = np.sqrt(sigma**2 + 0.16 - 0.8 * rho * sigma)
    exact = 7 / 3 * np.exp(-special.ndtri(10**power) * spread)
    assert ls.safety_factor(X, Y, 10**power, ls.copulas.gaussian(rho)) == pytest.approx(
        exact, 1e-10
    )


def test_the_safety_factor_meets_its_target():
    Y, C = stats.gumbel_r(10, 2), ls.copulas.clayton(2).rotated(90)
    factors = ls.safety_factor(ls.parallel(stats.weibull_min([[3], [8]]), n=2), Y, [1e-3, 1e-9], C)
    X = ls.parallel(stats.weibull_min([[3], [8]], scale=factors), n=2)
    assert ls.failure_probability(X, Y, copula=C) / [1e-3, 1e-9] == pytest.approx(1, rel=1e-9)
    assert ls.safety_factor(2, Y) == pytest.approx(Y.isf(1e-6) / 2, rel=1e-11)
    assert ls.safety_factor(Y, 2) == pytest.approx(2 / Y.ppf(1e-6), rel=1e-11)


@pytest.mark.parametrize(
    ("X", "Y", "target", "words"),
    [
        (stats.norm(3), stats.norm(1), 1e-6, "X is 0 or less with probability 0.00135"),
        (stats.expon(), stats.norm(-9), 1e-6, "however weak"),
        (stats.poisson(3), stats.expon(), 0.1, "X is discrete"),
        (stats.expon(), stats.expon(), 0, "failure_probability holds 0"),
    ],
)
def test_a_target_that_no_factor_meets(X, Y, target, words):
    with pytest.raises(ValueError, match=words):
        ls.safety_factor(X, Y, target)

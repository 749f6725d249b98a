"""Relative accuracy over the whole stated range, against mpmath."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lindleystats as ls
from tests.distributions.families.table import CONTINUOUS, exact
from tests.effort import BRIEF
from tests.reference import rows

TOLERANCE = 1e-11
PROBABILITIES = (st.floats(0.3, 280) | st.floats(0.3, 8)).map(lambda digits: 10**-digits)

every_family = pytest.mark.parametrize("name", CONTINUOUS)


def check_point(name, x, shapes):
    truth = exact(name, x, shapes)
    for function, value in truth.items():
        # A log-density passes through 0, where only its absolute error can be small.
        floor = TOLERANCE if function == "logpdf" else 1e-305
        got = getattr(getattr(ls, name), function)(x, *shapes)
        assert_allclose(got, float(value), rtol=TOLERANCE, atol=floor, err_msg=function)
    return truth


@pytest.mark.parametrize(
    "row", rows("family_values"), ids=lambda row: f"{row['family']}-{row['x']:.3g}"
)
def test_reference_values(row):
    X, x = getattr(ls, row["family"])(*row["shapes"]), row["x"]
    for function in row.keys() - {"family", "shapes", "x"}:
        assert_allclose(getattr(X, function)(x), row[function], rtol=TOLERANCE, err_msg=function)
    quantile = X.ppf(row["cdf"]) if row["cdf"] < 0.5 else X.isf(row["sf"])
    assert_allclose(quantile, x, rtol=TOLERANCE)


@every_family
@pytest.mark.parametrize(("inverse", "tail"), [("ppf", "cdf"), ("isf", "sf")])
@BRIEF
@given(data=st.data(), p=PROBABILITIES)
def test_functions_and_quantiles(name, inverse, tail, data, p):
    shapes = data.draw(CONTINUOUS[name].shapes("wide"))
    family = getattr(ls, name)
    x = getattr(family, inverse)(p, *shapes)
    inner = np.clip(x, 1e-300, min(1e300, np.nextafter(family.b, 0)))
    truth = check_point(name, inner, shapes)
    if inner == x:
        assert abs(truth[tail] - p) / (x * truth["pdf"]) < TOLERANCE
    elif family.b == np.inf or x < inner:
        # The true quantile must be beyond the range of a float too.
        assert (truth[tail] > p) == ((x < inner) == (tail == "cdf"))


@every_family
@BRIEF
@given(data=st.data(), depth=st.floats(1, 200))
def test_logs_and_hazards_beyond_underflow(name, data, depth):
    shapes = data.draw(CONTINUOUS[name].shapes("wide"))
    family = getattr(ls, name)
    for x in family.ppf(1e-280, *shapes) / depth, family.isf(1e-280, *shapes) * depth**0.25:
        # Past exp(-1e12) the oracle's difference quotient is no longer a derivative.
        if 1e-300 < x < min(family.b, 1e300) and family.logpdf(x, *shapes) > -1e12:
            check_point(name, x, shapes)


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-9, 1e-4])
@pytest.mark.parametrize("x", [1e-100, 1e-3, 1, 300])
def test_hypoexpon_with_nearly_equal_rates(gap, x):
    check_point("hypoexpon", x, (2.0, 2.0 + gap))


@pytest.mark.parametrize("x", [0.99, 0.999, 1.0001, 1.01])
def test_a_huge_gamma_shape(x):
    check_point("weighted_lindley", x, (1e4, 1e4))


@pytest.mark.parametrize(
    ("name", "shapes", "breaks"),
    [
        ("extended_lindley", (1, -0.05, 50), [0, 0.7, 0.9, 1, 1.05, 1.2]),
        ("lindley_expon", (1e-6, 1), [1e-18, 1e-15, 1e-12, 1e-9, 1e-6, 1e-3, 1, 10, 80]),
    ],
)
def test_the_mean_of_a_law_with_a_sharp_bend(name, shapes, breaks):
    with mp.workdps(40):
        exact_shapes = [mp.mpf(shape) for shape in shapes]
        mean = mp.quad(lambda x: CONTINUOUS[name].tails(x, *exact_shapes)[1], breaks)
    assert_allclose(getattr(ls, name).mean(*shapes), float(mean), rtol=TOLERANCE)


def test_mean_residual_life_where_the_far_nodes_overflow():
    X, age = ls.gamma_modified_weibull(0.01, 0.05, 0, 1), 1e70
    spent = mp.mpf("0.01") * mp.mpf(age) ** mp.mpf("0.05")
    weibull = 20 * 1e40 * mp.gammainc(20, spent) * mp.exp(spent)
    assert_allclose(X.mean_residual_life(age), float(weibull), rtol=TOLERANCE)


@pytest.mark.parametrize("k", [1e6, 1e9])
@pytest.mark.parametrize("score", [-50, -20, -5, -3.9, 0.5, 5, 50])
def test_the_shapes_of_a_fit_near_its_lognormal_limit(k, score):
    X, x = ls.gamma_modified_weibull(1, 1, 0, k), float(round(k + score * k**0.5))
    with mp.workdps(40):
        a, side = mp.mpf(k), np.sign(score)

        def log_density(u):
            return (a - 1) * mp.log(u) - u - mp.loggamma(a)

        ends = [x + side * k**0.5 * step / max(abs(score), 1) for step in (0, 1, 4, 16, 80)]
        ratio = mp.quad(lambda u: mp.exp(log_density(u) - log_density(mp.mpf(x))), sorted(ends))
        expected = log_density(mp.mpf(x)) + mp.log(ratio)
    got = X.logsf(x) if score > 0 else X.logcdf(x)
    # Rounding x moves the logarithm by about 1e-16 * score * sqrt(k).
    assert_allclose(got, float(expected), rtol=0, atol=1e-9)


def test_hypoexpon_with_a_rate_at_the_end_of_the_floats():
    x = np.array([0.02, 1, 10])
    assert_allclose(ls.hypoexpon.logpdf(x, 33.7, 1.7e308), np.log(33.7) - 33.7 * x, rtol=TOLERANCE)


@pytest.mark.parametrize("x", [0.5, 0.9, 0.99, 0.9999])
def test_the_shapes_of_a_fit_near_its_power_function_limit(x):
    check_point("gamma_modified_weibull", x, (1.0, 1e4, 0.0, 1e-4))
    check_point("exponentiated_power_lindley", x, (1.0, 1e4, 1e-4))


def test_a_tiny_gamma_shape_with_its_median_below_the_floats():
    X = ls.gamma_modified_weibull(1, 1e6, 0, 1e-6)
    assert_allclose(X.cdf([0.5, 0.95, 0.99]), [0.5, 0.95, 0.99], rtol=1e-6)
    assert_allclose(X.ppf([0.5, 0.95, 0.99]), [0.5, 0.95, 0.99], rtol=1e-6)


@pytest.mark.parametrize(("k", "sigma"), [(1e10, 1.0), (5.46e14, 1.1), (1e16, 0.5)])
def test_summaries_on_the_way_to_the_lognormal(k, sigma):
    beta = 1 / (sigma * np.sqrt(k))
    dist = ls.gamma_modified_weibull(k, beta, 0, k)
    with mp.workdps(60):
        a, power = mp.mpf(k), 1 / mp.mpf(beta)
        logs = [mp.loggamma(a + n * power) - mp.loggamma(a) - n * power * mp.log(a) for n in (1, 2)]
        first, second = (float(mp.exp(log)) for log in logs)
    assert_allclose(dist.stats("mv"), [first, second - first**2], rtol=1e-6)
    assert_allclose(dist.entropy(), np.log(sigma * np.sqrt(2 * np.pi * np.e)), atol=1e-4)
    assert np.isfinite(dist.stats("sk")).all()

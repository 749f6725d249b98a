"""`check_formulas` finds the errors in the five papers, and passes their corrections."""

import math

import numpy as np
import pytest
from numpy import exp
from scipy import special, stats
from scipy.special import gamma

import lindleystats as ls


def m_transformed_series(strength, stress):
    m = np.arange(1, 60)[:, None]
    return np.sum(0.5 ** (m + m.T) * m.T * strength[0] / (m.T * strength[0] + m * stress[0]))


def gamma_uniform(x, alpha, beta, power):
    odds = x / (beta * (1 - x))
    return exp(-odds) * odds ** (alpha - 1) / ((1 - x) ** 2 * gamma(alpha) * beta**power)


def negative_moment(r, alpha, beta, last):
    return gamma(alpha - r) / gamma(alpha) * gamma(r + 1) * (beta + r + 1) / (beta**r * last)


def weighted(x, theta, alpha):
    return (
        theta ** (alpha + 1) / ((theta + alpha) * gamma(alpha)) * x ** (alpha - 1) * exp(-theta * x)
    )


# The family, the claim, what is printed, and its correction.
ERRORS = {
    "two-parameter Lindley survival": (
        ls.two_param_lindley,
        "sf",
        lambda t, theta, alpha: (theta + alpha + theta * alpha) / (theta + alpha) * exp(-theta * t),
        lambda t, theta, alpha: (1 + theta * alpha * t / (theta + alpha)) * exp(-theta * t),
    ),
    "M-transformed R": (
        ls.m_transformed_expon,
        "stress_strength",
        lambda strength, stress: strength[0] / (strength[0] + stress[0]),
        m_transformed_series,
    ),
    "gamma-Lindley negative moments": (
        ls.gamma_lindley,
        "moment",
        lambda k, alpha, beta: negative_moment(-k, alpha, beta, special.factorial(beta + 1)),
        lambda k, alpha, beta: negative_moment(-k, alpha, beta, beta + 1),
    ),
    "weighted Lindley density": (
        ls.weighted_lindley,
        "pdf",
        weighted,
        lambda x, theta, alpha: (1 + x) * weighted(x, theta, alpha),
    ),
    "gamma-uniform density": (
        ls.gamma_uniform,
        "pdf",
        lambda x, alpha, beta: gamma_uniform(x, alpha, beta, alpha),
        lambda x, alpha, beta: gamma_uniform(x, alpha, beta, 1),
    ),
    "inverse Lindley cdf": (
        ls.inverse_lindley,
        "cdf",
        lambda x, theta: (1 + 1 / (x + theta * x)) * exp(-theta / x),
        lambda x, theta: (1 + theta / (1 + theta) / x) * exp(-theta / x),
    ),
    "inverse Lindley hazard": (
        ls.inverse_lindley,
        "hazard",
        lambda x, theta: (
            theta**2 * (1 + x) / x**2 / (theta + x * (1 + theta) * exp(-theta / x - 1))
        ),
        lambda x, theta: (
            theta**2 * (1 + x) / x**2 / (x * (1 + theta) * (exp(theta / x) - 1) - theta)
        ),
    ),
}


@pytest.mark.parametrize(("family", "claim", "printed", "corrected"), ERRORS.values(), ids=ERRORS)
def test_the_error_is_found_at_simple_shapes(family, claim, printed, corrected):
    report = ls.check_formulas(family, **{claim: printed})
    failure = report.failures[claim]
    shapes = list(failure.shapes.values())
    assert not report.passed
    assert {*np.ravel(shapes)} <= {0.5, 1, 2}
    arguments = [failure.x] * (failure.x is not None) + shapes
    assert failure.claimed == pytest.approx(printed(*arguments), rel=1e-12)
    assert failure.actual == pytest.approx(corrected(*arguments), rel=1e-9)
    assert ls.check_formulas(family, **{claim: corrected}).passed


def test_the_gamma_lindley_papers_other_formulas_hold_as_printed():
    def gap(x, a, b):
        return (b + x) ** (a + 1) * (1 + b) - x**a * (1 + b) * (b + x) - b * a * x**a

    def top(x, a, b):
        return a * b**2 * x ** (a - 1) * (1 + a + b + x)

    report = ls.check_formulas(
        ls.gamma_lindley,
        pdf=lambda x, alpha, beta: top(x, alpha, beta) / (1 + beta) / (beta + x) ** (2 + alpha),
        sf=lambda x, alpha, beta: gap(x, alpha, beta) / ((beta + x) ** (alpha + 1) * (1 + beta)),
        hazard=lambda x, alpha, beta: top(x, alpha, beta) / ((beta + x) * gap(x, alpha, beta)),
    )
    assert report.passed


def test_the_standby_papers_formulas_hold_although_they_are_0_over_0_at_equal_rates():
    report = ls.check_formulas(
        ls.hypoexpon,
        pdf=lambda x, alpha, beta: (
            alpha * beta / (beta - alpha) * (math.exp(-alpha * x) - math.exp(-beta * x))
        ),
        cdf=lambda x, alpha, beta: (
            1 - (beta * exp(-alpha * x) - alpha * exp(-beta * x)) / (beta - alpha)
        ),
    )
    assert report.passed


def test_a_printed_density_that_does_not_integrate_to_1_is_no_family():
    class Printed(stats.rv_continuous):
        def _pdf(self, x, theta, alpha):
            return weighted(x, theta, alpha)

    with pytest.raises(ValueError, match=r"Printed\(1, 1\) integrates to 0.5,"):
        ls.check_formulas(Printed(a=0), mean=lambda theta, alpha: alpha / theta)


def two_parameter(x, theta, alpha):
    return theta**2 / (theta + alpha) * (1 + alpha * x) * exp(-theta * x)


@pytest.mark.parametrize("least", [-1, -0.1, -0.01])
def test_the_two_parameter_lindley_has_no_negative_alpha(least):
    # The paper allows any alpha above -theta.
    domains = {"theta": (1, np.inf), "alpha": (least, np.inf)}
    with pytest.raises(ValueError, match=r"alpha=-0\.\d+: its pdf is negative"):
        ls.generate.from_formulas("printed", pdf=two_parameter, domains=domains)


def test_it_is_a_family_from_an_alpha_of_0():
    family = ls.generate.from_formulas("right", pdf=two_parameter, domains={"alpha": (0, np.inf)})
    assert family.mean(2, 0) == pytest.approx(0.5, rel=1e-12)


def test_the_printed_gamma_uniform_is_no_family():
    def printed(x, alpha, beta):
        return gamma_uniform(x, alpha, beta, alpha)

    with pytest.raises(ValueError, match="its pdf integrates to"):
        ls.generate.from_formulas("printed", pdf=printed, support=(0, 1))


@pytest.mark.parametrize("all_pairs", [False, True])
def test_the_sum_for_two_mixtures_must_run_over_all_pairs(all_pairs):
    # Both mixture papers start the inner sum at j = i + k. This is their case of exponentials.
    family = ls.generate.from_formulas(
        "mixture",
        sf=lambda x, first, second, p: p * exp(-first * x) + (1 - p) * exp(-second * x),
        domains={"p": (0, 1)},
    )

    def reliability(strength, stress):
        rates, shares = (*strength[:2], *stress[:2]), (strength[2], stress[2])
        weights = [weight for p in shares for weight in (p, 1 - p)]
        return 1 - sum(
            weights[i] * weights[j] * rates[i] / (rates[i] + rates[j])
            for i in range(2)
            for j in range(2 if all_pairs else i + 2, 4)
        )

    domains = {"first": (0.1, 10), "second": (0.1, 10)}
    report = ls.check_formulas(family, stress_strength=reliability, domains=domains)
    assert report.passed == all_pairs


@pytest.mark.parametrize(("n", "slip"), [(3, 0), (3, 1), (12, 0)])
def test_the_standby_papers_sum_holds_although_it_cancels(n, slip):
    # Against an exponential stress of rate theta, 1 - R is the strength's mgf at -theta.
    def failure(t, alpha, beta, exponent):
        return sum(
            math.comb(n, k) * math.comb(k, j) * (-1) ** j * alpha ** (k - j) * beta**j * t
            / ((alpha - beta) ** k * (-1) ** k * (t - alpha * j - beta * (k - j)))
            for k in range(n + 1 - slip)
            for j in range(k + 1)
        )  # fmt: skip

    family = ls.generate.exponentiated(ls.hypoexpon)
    report = ls.check_formulas(family, mgf=failure, domains={"exponent": n})
    assert report.passed == (not slip)


def test_the_closed_form_of_r_for_two_inverse_lindleys_holds():
    def reliability(strength, stress):
        (b,), (a,) = strength, stress
        top = a * (a + 1) + b * (a + 1) * (a + 3) + b**2 * (2 * a + 3) + b**3
        return 1 - a**2 * top / ((a + 1) * (b + 1) * (a + b) ** 3)

    assert ls.check_formulas(ls.inverse_lindley, stress_strength=reliability).passed

"""Hard pairs with known answers."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import lindleystats as ls

from .oracles import by_quad, check


class DensityOnly(stats.rv_continuous):
    def _pdf(self, x):
        return x * np.exp(-x)


class CdfOnly(stats.rv_continuous):
    def _cdf(self, x):
        return -np.expm1(-x)


def spikes(at):
    return stats.Mixture([stats.Normal(), stats.Normal(mu=at, sigma=1e-5)], weights=[0.5, 0.5])


GAPPED = stats.rv_histogram(([1, 0, 1], [0, 1, 5, 6]), density=False)
ROOT2 = np.sqrt(2)
# Strength, stress and failure probability.
HARD = {
    "far tail": (stats.norm(50), stats.norm(), special.ndtr(-50 / ROOT2)),
    "large loc": (stats.norm(1e15 + 3), stats.norm(1e15), special.ndtr(-3 / ROOT2)),
    "narrow in wide": (stats.norm(2e9, 1e-9), stats.norm(0, 1e9), special.ndtr(-2)),
    "narrow by shape": (
        stats.lognorm(1e-4, scale=np.exp(3e-4)),
        stats.lognorm(1e-4),
        special.ndtr(-3 / ROOT2),
    ),
    "huge scale": (stats.expon(scale=1e250), stats.expon(scale=1e10), 1e-240),
    "tiny scale": (stats.expon(scale=3e-280), stats.expon(scale=1e-280), 0.25),
    "heavy tails": (stats.lomax(0.001), stats.lomax(0.003), 0.25),
    "below the floats": (stats.powerlaw(0.003), stats.powerlaw(0.001), 0.25),
    "singular at a loc": (stats.beta(0.03, 1, loc=5), stats.beta(0.01, 1, loc=5), 0.25),
    "singular upper ends": (stats.beta(1, 0.1), stats.beta(1, 0.3), 0.25),
    "singular inside": (stats.dgamma(0.05), stats.dgamma(0.1), 0.5),
    "sliver of overlap": (stats.uniform(1 - 2**-16), stats.uniform(), 2.0**-33),
    "no overlap": (stats.uniform(2), stats.uniform(), 0.0),
    "gap": (GAPPED, stats.uniform(0, 6), 0.5),
    "kink": (stats.triang(0.3), stats.uniform(), 1 - 1.3 / 3),
    "twin spikes": (spikes(7.01), spikes(7.0), 0.375 + special.ndtr(-7.01) / 4),
    "sf is 1 - cdf": (stats.rayleigh(scale=1e10), stats.rice(0), 1e-20),
    "sf flushed to 0": (
        stats.uniform(12),
        stats.rice(0),
        np.sqrt(2 * np.pi) * (special.ndtr(-12) - special.ndtr(-13)),
    ),
    "density only": (stats.expon(60), DensityOnly(a=0)(), 30.75 * np.exp(-60)),
    "cdf only": (stats.expon(scale=3), CdfOnly(a=0)(), 0.25),
    "cdf overflows": (stats.mielke(60, 1), stats.mielke(20, 1), 0.25),
    "density lost at both ends": (stats.rdist(0.24), stats.uniform(-4, 8), 0.5),
    "density underflows": (stats.pareto(1.5, scale=1e150), stats.pareto(1.5), 0.5e-225),
    "circular": (stats.vonmises(80), stats.uniform(-4, 8), 0.5),
    "transformed": (stats.exp(stats.Normal(mu=20)), stats.lognorm(1), special.ndtr(-20 / ROOT2)),
    "reflected": (9 - 2 * stats.Normal(), stats.Normal(), special.ndtr(-9 / np.sqrt(5))),
    "wrapped": (stats.make_distribution(stats.gamma)(a=2) * 3, stats.expon(), 1 / 16),
    "folded": (abs(stats.Normal()), stats.halfnorm(), 0.5),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_pairs(name):
    X, Y, failure = HARD[name]
    check(X, Y, 1 - failure, failure, "quadrature")
    check(Y, X, failure, 1 - failure, "quadrature")


@pytest.mark.parametrize(
    ("X", "Y"),
    [
        (stats.laplace(0.3), stats.trapezoid(0.2, 0.7, loc=-1, scale=3)),
        (stats.exponnorm(1.5), stats.foldnorm(1)),
        (stats.t(2.5, loc=3), ls.gamma_uniform(2, 1, scale=5)),
    ],
)
def test_against_quad(X, Y):
    check(X, Y, *by_quad(X, Y, points=[0.3, -0.4, 1.1]))


def test_a_tail_that_scipy_integrates_loosely():
    X = stats.norminvgauss(1, 0.5)
    below = integrate.quad(X.pdf, -90, -31, epsabs=0, epsrel=1e-12)[0]
    within = integrate.quad(lambda x: X.pdf(x) * (-30 - x), -31, -30, epsabs=0, epsrel=1e-12)[0]
    check(X, stats.uniform(-31), 1.0, below + within)


@pytest.mark.parametrize(
    ("X", "Y"),
    [
        (stats.expon(30), CdfOnly(a=0)()),
        (stats.lognorm(500), stats.lognorm(400, scale=1e200)),
        (stats.lognorm(1e-14, scale=1 + 1e-14), stats.lognorm(1e-14)),
    ],
)
def test_what_floats_cannot_resolve_is_refused(X, Y):
    with pytest.raises(ValueError, match="failure probability cannot be computed"):
        ls.failure_probability(X, Y, method="quadrature")


# The values come from the two densities, by Gauss-Legendre rules on a dense mesh.
@pytest.mark.parametrize(
    ("X", "Y", "reliability"),
    [
        (
            stats.geninvgauss(6.86, 1.5, loc=-46.8, scale=3.3),
            stats.genhyperbolic(0.123, 0.361, -0.152, scale=0.19),
            1 - 0.9064040853770157,
        ),
        (
            stats.pearson3(0.333, loc=-17.3, scale=1.7),
            stats.genhyperbolic(1.81, 5.31, -0.823, scale=0.22),
            4.284471741723585e-13,
        ),
    ],
)
def test_cdfs_that_are_wild_far_out(X, Y, reliability):
    check(X, Y, reliability, 1 - reliability)

"""The laws that the widened profile obeys by construction."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lindleystats as ls
from tests.analyses.fits.helpers import quietly
from tests.uncertainty.sources.cases import Case, inspected


def inspected_lindley(seed, jitter=0.0):
    x = stats.gamma(3).rvs(36, random_state=seed)
    rows = inspected(x * (1 + jitter * np.cos(np.arange(x.size))), None)
    return quietly(ls.fit, ls.generalized_lindley, ls.Observations.between(**rows))


def assert_dual(fit, p):
    bound = fit.quantile(p).confidence_interval(alternative="greater")
    assert bound.method == "widened profile"
    survival = fit.survival(bound.low)
    found = survival.confidence_interval(alternative="greater").low
    estimate, found, wanted = special.logit([survival.value, found, 1 - p])
    assert_allclose(estimate - found, estimate - wanted, rtol=0.002)


@pytest.mark.parametrize("seed", range(6))
def test_a_few_dozen_inspected_units(seed):
    fit = inspected_lindley(seed)
    b10 = fit.quantile(0.1)
    lows, highs = np.transpose([b10.confidence_interval(c) for c in (0.5, 0.6, 0.7, 0.8, 0.9)])
    assert (np.diff(lows) < 0).all() and (np.diff(highs) > 0).all()
    assert_dual(fit, 0.1)
    moved = inspected_lindley(seed, 1e-4).quantile(0.1).confidence_interval(0.9)
    assert_allclose(moved, [lows[-1], highs[-1]], atol=0.002 * (highs[-1] - lows[-1]))


def test_a_mixture_with_a_component_of_two_units():
    case = Case("mixture fit", "stopped", 0)
    assert_dual(quietly(case.two_kinds), case.p)


def test_limits_change_gradually_as_a_fit_leaves_the_boundary_behind():
    """The same likelihood is raised to ever higher powers, until r* takes over."""
    x = ls.two_param_lindley(1, 2).ppf((np.arange(12) + 0.5) / 12)
    ratios, methods = [], []
    for count in range(1, 16):
        median = ls.fit(ls.two_param_lindley, x, counts=np.full(12, count)).quantile(0.9)
        auto, plain = (median.confidence_interval(0.6, m) for m in ("auto", "profile"))
        ratios.append(np.diff(auto)[0] / np.diff(plain)[0])
        methods.append(auto.method)
    assert (methods[0], methods[-1]) == ("widened profile", "rstar")
    assert np.abs(np.diff(ratios)).max() < 0.6 * np.ptp(ratios)


def test_a_vague_fit_far_from_any_boundary_keeps_rstar():
    """A user's lognormal is not known to have one peak, and here its scale is barely determined."""

    class Lognormal(stats.rv_continuous):
        def _pdf(self, x, s):
            return stats.lognorm.pdf(x, s)

        def _cdf(self, x, s):
            return stats.lognorm.cdf(x, s)

    z = stats.norm(0, 2).ppf((np.arange(6) + 0.5) / 6)
    limits = ls.fit(Lognormal(a=0), np.exp(z)).quantile(0.5).confidence_interval()
    assert limits.method == "rstar"
    assert_allclose(np.log(limits), stats.ttest_1samp(z, 0).confidence_interval(), rtol=0.03)

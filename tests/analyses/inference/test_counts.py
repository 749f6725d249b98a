import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls

from .helpers import fits

COUNTS = np.random.default_rng(1).poisson([[4], [2]], (2, 20))


def test_a_poisson_count_against_a_number():
    x = COUNTS[1]
    fit = ls.fit(stats.poisson, x)
    estimate = ls.estimate_reliability(fit, 1)

    def excess(mu):
        return 2 * (fit.log_likelihood - stats.poisson.logpmf(x, mu).sum()) - stats.chi2.ppf(
            0.95, 1
        )

    means = [optimize.brentq(excess, x.mean(), end) for end in (0.1, 10)]
    assert_allclose(
        estimate.confidence_interval(method="profile"), stats.poisson.sf(1, means), atol=1e-6
    )
    # On a lattice r* approximates the mid-p interval, which is close to Jeffreys'.
    jeffreys = stats.poisson.sf(1, stats.gamma.interval(0.95, x.sum() + 0.5, scale=1 / x.size))
    assert_allclose(estimate.confidence_interval(method="rstar"), jeffreys, atol=1e-3)
    bayes = ls.bayes_reliability(ls.posterior(fit, ls.power_prior(0.5)), 1)
    assert_allclose(bayes.credible_interval(), jeffreys, atol=1e-4)


@pytest.mark.parametrize("family", [ls.discrete_lindley, ls.poisson_lindley])
def test_two_fits_to_counts(family):
    strength, stress = fits(family, COUNTS)
    estimate = ls.estimate_reliability(strength, stress)
    k = np.arange(300)
    assert estimate.reliability == pytest.approx(stress.dist.pmf(k) @ strength.dist.sf(k))
    profile = estimate.confidence_interval(method="profile")
    for method in ("logit", "rstar", "bootstrap"):
        assert_allclose(estimate.confidence_interval(method=method, rng=1), profile, atol=0.03)

"""The covariances that r* takes from quadrature, against those of simulated tests."""

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

# The covariances of a type II test are right to one part in its number of failures.
UNITS, TESTS, STEP = 160, 12_000, 1e-5


def stops_of(kind, X, lives):
    """The same for every test, but in one that stops at a failure."""
    return {
        "complete": np.inf,
        "type I": X.ppf(0.3),
        "staggered": X.ppf(np.linspace(0.02, 0.8, UNITS)),
        "type II": np.sort(lives)[..., UNITS // 2, None],
    }[kind]


def log_likelihoods(X, ages, failed):
    return np.where(failed, X.logpdf(ages), X.logsf(ages)).sum(axis=-1)


@pytest.mark.parametrize("kind", ["complete", "type I", "staggered", "type II"])
@pytest.mark.parametrize("family", [stats.weibull_min, stats.lognorm], ids=["Weibull", "lognormal"])
def test_the_covariance_of_a_likelihood_ratio_with_the_score(family, kind):
    # The real test is typical: its lives are evenly spread, and have nothing to do with the stops.
    places = (np.arange(UNITS) * 99 + 80) % UNITS
    lives = family(1.2).ppf((places + 0.5) / UNITS)
    stops = stops_of(kind, family(1.2), lives)
    fitted = ls.fit(family, np.minimum(lives, stops), failed=lives <= stops)._fitted

    moves = np.vstack([[0, 0], STEP * np.eye(2), -STEP * np.eye(2), [0.2, -0.3], [-0.3, 0.2]])
    values = fitted.values * np.exp(moves)
    terms = fitted.fluctuations.terms(values[None], slice(None))[0]
    weights = fitted.fluctuations.covariance_with((terms[1:3] - terms[3:5]).T[None] / (2 * STEP))
    found = (terms[5:] - terms[0]) @ weights[0]

    members = [family(shape, scale=scale) for shape, scale in values]
    lives = members[0].rvs((TESTS, UNITS), random_state=1)
    stops = stops_of(kind, family(1.2), lives)
    logs = np.array([log_likelihoods(X, np.minimum(lives, stops), lives <= stops) for X in members])
    simulated = np.cov(logs[5:] - logs[0], (logs[1:3] - logs[3:5]) / (2 * STEP))[:2, 2:]
    np.testing.assert_allclose(found, simulated, atol=0.04 * np.abs(simulated).max())


@pytest.mark.parametrize(("units", "failures"), [(5, 4), (30, 3), (10**6, 8), (3000, 2999)])
def test_a_type_ii_exponential_has_the_chi_square_limits(units, failures):
    data = ls.designs.type_ii(units, failures).sample(stats.expon(scale=50), rng=1)
    fit = ls.fit(stats.expon, data)
    exact = fit.params["scale"] * failures / stats.gamma.isf([0.025, 0.975], failures)
    np.testing.assert_allclose(fit.confidence_interval()["scale"], exact, rtol=3e-3)


def test_a_planned_test_has_the_limits_of_its_rows():
    for plan in (ls.designs.type_i(30, 2.0), ls.designs.type_ii(30, 12)):
        data = plan.sample(stats.gamma(3), rng=1)
        rows = data.to_dict()
        plain = ls.Observations.between(rows["lower"], rows["upper"], counts=rows["count"])
        one, other = (ls.fit(stats.gamma, own).quantile(0.1) for own in (data, plain))
        np.testing.assert_allclose(one.confidence_interval(), other.confidence_interval(), 1e-6)

"""Estimates and standard errors that need no search, against scipy's own log-likelihoods."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import differentiate, stats

import lindleystats as ls
from lindleystats._data.rows.sample import Sample
from lindleystats._fitting.models.family import textbook_model

ON_THE_LINE = [stats.norm, stats.logistic, stats.gumbel_l, stats.gumbel_r]
FAMILIES = [*ON_THE_LINE, stats.lognorm, stats.fisk, stats.weibull_min, stats.invweibull]


def member(family, location, spread):
    if family in ON_THE_LINE:
        return family(location, spread)
    return family(spread, scale=np.exp(location))


@pytest.mark.fits
@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
@pytest.mark.parametrize("slopes", [0, 2])
@pytest.mark.parametrize("share", [1, 0.5])
def test_the_score_is_zero_and_the_covariance_inverts_the_information(family, slopes, share):
    rng = np.random.default_rng(slopes)
    x, counts = rng.normal(3, [[1], [0.01]], (2, 60))[:slopes], rng.integers(1, 5, 60)
    lives = member(family, 2 + x.sum(axis=0), 1.5).rvs(60, random_state=rng)
    failed = lives <= (stop := np.quantile(lives, share))
    lives = lives.clip(max=stop)
    if slopes:
        fit = ls.fit_regression(family, lives, dict(zip("uv", x)), failed=failed, counts=counts)
    else:
        fit = ls.fit(family, lives, failed=failed, counts=counts)
    values, root = np.array([*fit.params.values()]), np.linalg.cholesky(fit.covariance)

    def log_likelihood(steps):
        at = np.moveaxis(values + np.moveaxis(steps, 0, -1) @ root.T, -1, 0)[..., None]
        if slopes:
            X = member(family, at[0] + at[1] * x[0] + at[2] * x[1], at[3])
        else:
            X = family(**dict(zip(fit.params, at)))
        return np.where(failed, X.logpdf(lives), X.logsf(lives)) @ counts

    # Along those steps, the information is the identity.
    origin, options = np.zeros(values.size), {"initial_step": 0.02, "order": 4, "maxiter": 1}
    assert_allclose(differentiate.jacobian(log_likelihood, origin, **options).df, 0, atol=1e-7)
    bends = differentiate.hessian(log_likelihood, origin, **options).ddf
    assert_allclose(-bends, np.eye(values.size), atol=1e-6)


@pytest.mark.parametrize("unit", [1e-140, 1, 1e140])
def test_the_errors_of_a_normal_sample_in_any_unit(unit):
    x = 1e9 + np.array([0, 1, 3, 4.0])
    errors = ls.fit(stats.norm, unit * x).standard_errors
    assert_allclose([*errors.values()], unit * np.sqrt(2.5 / np.array([4, 8])), rtol=1e-6)


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
@given(seed=st.integers(0, 2**32 - 1))
def test_each_sample_of_a_padded_batch_has_its_own_estimate_or_none(family, seed):
    rng, model = np.random.default_rng(seed), textbook_model(family)
    x, stops = member(family, rng.normal(0, 20, (8, 1)), 2).rvs((2, 8, 12), random_state=rng)
    failed = (x < stops) | (np.arange(12) < 2)
    x = np.where(failed, x, stops)
    failed[0] = False
    x[1], failed[1] = x[1, 0], True  # all are one value
    failed[2], x[2, 0] = np.arange(12) == 0, x[2].max()  # only the last unit failed
    counts = 1.0 * (np.arange(12) < rng.integers(3, 13, (8, 1)))
    x[counts == 0] = rng.choice([0, 1e300])
    batch = Sample(x, np.where(failed, x, np.inf), counts)
    found = model.closed_form(batch)
    assert np.isnan(found[:3]).all() and np.isfinite(found[3:]).all()
    assert_allclose(found[3:], [model.closed_form(batch.sample(i)) for i in range(3, 8)], rtol=1e-8)


def test_a_fit_leaves_the_model_that_it_shares_as_it_was():
    x = stats.weibull_min(2).rvs(12, random_state=0)
    before = ls.fit(stats.weibull_min, x).to_dict()
    ls.fit(stats.weibull_min, 3 * x, lots=np.arange(12) % 3, fixed={"lot_sd": 0.1})
    assert ls.fit(stats.weibull_min, x).to_dict() == before
    ls.fit(stats.weibull_min, x, fixed={"c": 1})
    with pytest.raises(TypeError, match="one number"):  # though True equals 1
        ls.fit(stats.weibull_min, x, fixed={"c": True})


def test_a_frame_of_numbers_is_checked_as_its_columns_are():
    pd = pytest.importorskip("pandas")
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"u": rng.random(20), "k": np.arange(20) % 3, "on": rng.random(20) < 0.5})
    lives = pd.Series(rng.weibull(2, 20))

    def params(covariates, data=lives):
        return ls.fit_regression(stats.weibull_min, data, covariates).params

    assert params(frame) == params(dict(frame))
    assert "k[2]" in params(frame.astype({"k": "category"}))
    with pytest.raises(ValueError, match="data and u have different indexes"):
        params(frame, lives.sort_values())
    with pytest.raises(ValueError, match="u has 1 missing"):
        params(frame.assign(u=frame.u.shift()))


@pytest.mark.parametrize("gap", [1e-2, 1e-4])
def test_a_narrow_scatter_beside_early_removals(gap):
    """Removals so far below the failures say nothing, so the fit is that of the failures alone."""
    x = np.array([-3, -2, 0, gap])
    found = textbook_model(stats.norm).closed_form(Sample(x, np.where(x < 0, np.inf, x)))
    assert_allclose(found, gap / 2, rtol=1e-8)

"""A family that is typed in from a paper is fitted with the parameters that the paper has."""

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

from .helpers import REPAIRS


class ExponentiatedExponential(stats.rv_continuous):
    def _cdf(self, x, mu, sigma):
        return (1 - np.exp(-mu * x)) ** sigma


class Logistic(stats.rv_continuous):
    def _cdf(self, x, mu, sigma):
        return stats.logistic.cdf(x, mu, sigma)

    def _pdf(self, x, mu, sigma):
        return stats.logistic.pdf(x, mu, sigma)

    def _argcheck(self, mu, sigma):
        return sigma > 0


class Lindley(stats.rv_continuous):
    def _pdf(self, x, theta):
        return theta**2 / (1 + theta) * (1 + x) * np.exp(-theta * x)


EE = ExponentiatedExponential(a=0, name="ee")
GROUPS = {"z": np.arange(REPAIRS.size) % 2}


@pytest.mark.parametrize("free", [(), ["scale"]])
def test_a_rate_among_the_shapes_needs_no_scale(free):
    fit = ls.fit(EE, REPAIRS, free=free)
    a, _, _, scale = stats.exponweib.fit(REPAIRS, fc=1, floc=0)
    assert fit.params == pytest.approx({"mu": 1 / scale, "sigma": a}, rel=1e-3)
    assert (fit.params["mu"], fit.aic) == pytest.approx((0.269369, 213.966), rel=1e-5)
    assert np.isfinite(list(fit.standard_errors.values())).all()


def test_a_held_rate_stays_the_rate():
    assert list(ls.fit(EE, REPAIRS, fixed={"mu": 0.3}).params) == ["sigma"]


def test_a_location_among_the_shapes_needs_no_loc():
    fit = ls.fit(Logistic(name="own"), REPAIRS)
    assert list(fit.params.values()) == pytest.approx(stats.logistic.fit(REPAIRS), rel=1e-4)


def test_a_scale_that_no_shape_imitates_is_estimated():
    x = 7 * ls.lindley.rvs(1, size=300, random_state=1)
    assert list(ls.fit(Lindley(a=0, name="own"), x).params) == ["theta", "scale"]


@pytest.mark.parametrize(
    ("own", "known", "fixed"),
    [(EE, stats.exponweib, {"c": 1}), (Logistic(name="own"), stats.logistic, None)],
)
def test_covariates_still_stretch_or_shift_it(own, known, fixed):
    model = ls.fit_regression(own, REPAIRS, GROUPS)
    expected = ls.fit_regression(known, REPAIRS, GROUPS, fixed=fixed)
    assert model.aic == pytest.approx(expected.aic, abs=1e-3)
    assert model.params["z"] == pytest.approx(expected.params["z"], abs=1e-3)


@pytest.mark.parametrize("family", [ls.unit_lindley, stats.beta, ls.gamma_uniform])
def test_a_bounded_family_keeps_its_support_in_a_regression(family):
    z = np.linspace(-2, 2, 200)
    y = ls.unit_lindley.rvs(np.exp(0.5 + z), random_state=1)
    model = ls.fit_regression(family, y, {"z": z})
    assert [model.at(z=at).dist.support() for at in (-3, 3)] == [(0, 1)] * 2
    with pytest.raises(ValueError, match=r"hold scale at their upper end.*acts_on='scale'"):
        ls.fit_regression(family, 100 * y, {"z": z})
    percent = ls.fit_regression(family, 100 * y, {"z": z}, fixed={"scale": 100})
    assert percent.params == pytest.approx(model.params, rel=1e-4)
    if family is ls.unit_lindley:
        assert model.params == pytest.approx({"intercept": 0.5, "z": 1}, abs=0.15)


def test_numpy_may_raise_on_every_floating_point_error():
    with np.errstate(all="raise"):
        fit = ls.fit(stats.weibull_min, REPAIRS)
        low, high = fit.quantile(0.1).confidence_interval()
        table = ls.compare(REPAIRS, "standard")
    assert low < stats.weibull_min.ppf(0.1, *stats.weibull_min.fit(REPAIRS, floc=0)) < high
    assert not table.failures

"""Every operation, on every kind of source."""

import copy
import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from tests.effort import cases

from .table import SOURCES, source

SLOW = (
    "formula",
    "repeated loads",
    "part of a paired fit",
    "average of counts",
    "system of posteriors",
)
pytestmark = pytest.mark.parametrize("name", cases(SOURCES, SLOW))
AGE, STRESS = 8.0, stats.expon(scale=3)
ESTIMATES = {
    "quantile": lambda X: X.quantile(0.4),
    "survival": lambda X: X.survival([[5.0, AGE]]),
    "hazard": lambda X: X.hazard(AGE),
    "function": lambda X: ls.estimate(lambda X: X.sf(AGE) / X.sf(5), X),
    "reliability": lambda X: ls.estimate_reliability(X, AGE),
}


def limits(name, estimate, level=0.95, **options):
    if SOURCES[name].bayesian:
        return estimate.credible_interval(level, **options)
    return estimate.confidence_interval(level, **options)


@pytest.mark.parametrize("operation", ESTIMATES)
def test_an_estimate_has_everything(name, operation):
    estimate = ESTIMATES[operation](source(name))
    low, high = limits(name, estimate)
    assert np.shape(low) == np.shape(high) == np.shape(estimate.value)
    assert np.shape(estimate.standard_error) == np.shape(estimate.value)
    assert np.all((low < estimate.value) & (estimate.value < high))
    # The interval is about four standard errors wide, though that of a count is rounded.
    expected = np.nan if "ranks" in name else 4  # rank regression has no standard errors
    assert_allclose((high - low) / estimate.standard_error, expected, rtol=0.5)
    bound = limits(name, estimate, 0.975, alternative="greater")
    assert_allclose(bound.low, low, rtol=0.03)
    assert np.all(bound.high >= np.where(np.less(high, 1), 1, np.inf)) or operation == "function"
    assert_allclose(estimate.to_frame()["value"], np.ravel(estimate.value))
    assert json.loads(json.dumps(estimate.to_dict()))["value"] == np.array(estimate.value).tolist()
    other = "confidence_interval" if SOURCES[name].bayesian else "credible_interval"
    with pytest.raises(AttributeError, match=r"posterior"):
        getattr(estimate, other)


def test_estimates_agree_with_the_distribution(name):
    X = source(name)
    survival, dist = X.survival(AGE).value, X.dist
    assert_allclose(survival, dist.sf(AGE), rtol=1e-4)
    assert_allclose(ls.estimate(lambda X: X.sf(AGE), X).value, survival, rtol=1e-4)
    R = ls.estimate_reliability(X, STRESS)
    assert_allclose(R.value, ls.stress_strength(dist, STRESS), rtol=1e-4)
    assert_allclose(R.failure_probability, ls.stress_strength(STRESS, dist), rtol=1e-3)
    assert dist.cdf(dist.ppf(0.4)) >= 0.4 - 1e-9 > dist.cdf(dist.ppf(0.4) - 0.01)
    assert abs(np.mean(dist.rvs(2000, random_state=1) > AGE) - survival) < 0.04
    if not SOURCES[name].bayesian:
        assert_allclose(X.quantile(0.4).value, dist.ppf(0.4))


def test_it_is_one_source_after_copying(name):
    X = source(name)
    for twin in pickle.loads(pickle.dumps(X)), copy.deepcopy(X):
        difference = ls.estimate(lambda X, Y: X.sf(AGE) - Y.sf(AGE), X, twin)
        assert difference.value == 0 and not difference.standard_error > 0
    estimate = X.survival(AGE)
    assert pickle.loads(pickle.dumps(estimate)).value == estimate.value


def test_it_shows_itself(name):
    X = source(name)
    assert len(X.to_frame()) and X.to_dict() and "<table>" in X._repr_html_()
    assert "95%" in repr(X.survival(AGE)) or "ranks" in name
    with pytest.raises(AttributeError):
        X.dist = None


def test_it_is_a_part_of_a_system(name):
    X = source(name)
    if not SOURCES[name].continuous:
        with pytest.raises(TypeError, match="must be continuous"):
            ls.series(X, n=2)
        return
    alone, inside = X.survival(AGE), ls.series(X).survival(AGE)
    assert_allclose(inside.value, alone.value, rtol=1e-4)
    assert_allclose(limits(name, inside), limits(name, alone), rtol=5e-3)


def test_its_test_of_fit(name):
    if SOURCES[name].testable:
        assert source(name).goodness_of_fit(39, rng=1).cvm.pvalue >= 1 / 40
    else:
        with pytest.raises(TypeError, match="Call goodness_of_fit on the fit"):
            source(name).goodness_of_fit()


def test_it_is_not_a_distribution(name):
    with pytest.raises(TypeError, match="estimate_reliability"):
        ls.stress_strength(source(name), STRESS)


def test_its_plots(name):
    X, row = source(name), SOURCES[name]
    banded = row.testable or name in ("posterior", "failure modes", "parallel")  # others are slow
    ax = ls.plot.fit(X, kind="survival", confidence_level=0.95 if banded else None)
    x, y = ax.lines[-1].get_data()
    assert_allclose(y, X.dist.sf(x))
    assert len(ax.collections) == banded
    assert ls.plot.probability(X, confidence_level=None).lines
    assert ls.plot.hazard(X).lines
    assert ls.plot.interference(X, STRESS).get_title().startswith("R = 0.")
    if "ranks" not in name and name != "convolution":
        estimate = X.survival(AGE)
        x, y = (
            (ls.plot.posterior if row.bayesian else ls.plot.profile)(estimate).lines[0].get_data()
        )
        assert x[y.argmax() if row.bayesian else y.argmin()] == pytest.approx(
            estimate.value, abs=0.03
        )


def test_it_predicts(name):
    X = source(name)
    low, high = X.prediction_interval(0.8)
    assert low <= X.dist.median() <= high < np.inf
    # A prediction rests on the likelihood, from which a fit by ranks departs.
    assert_allclose([X.dist.cdf(low), X.dist.sf(high)], 0.1, atol=0.08)
    assert X.prediction_interval(0.8, "less", age=3).high > 0
    if name != "fit with lots":
        forecast = X.forecast(4, ages=[0], counts=200)
        low, high = forecast.prediction_interval()
        assert low <= forecast.expected <= high
        assert_allclose(forecast.expected, 200 * X.dist.cdf(4), rtol=0.02)

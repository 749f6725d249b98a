"""Sources that were made separately from the same data."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

W = stats.weibull_min
X, Y = W(3, scale=100).rvs((2, 12), random_state=0)
Z = np.linspace(0, 1, 12)
ORDER = np.random.default_rng(0).permutation(12)
# Each takes an order of the rows.
SOURCES = {
    "fit": lambda i: ls.fit(W, X[i]),
    "censored": lambda i: ls.fit(W, X[i].clip(max=110), censored=X[i] > 110),
    "fit by spacings": lambda i: ls.fit(W, X[i], method="mps"),
    "regression": lambda i: ls.fit_regression(W, X[i], {"z": Z[i]}).at(z=2),
    "joint": lambda i: ls.fit_jointly(W, X[i], Y, shared="c")[1],
    "average": lambda i: ls.compare(X[i], [W, stats.lognorm]).average,
    "posterior": lambda i: ls.posterior(ls.fit(W, X[i])),
    "fit_bayes": lambda i: ls.fit_bayes(W, X[i]),
}


def gap(first, second):
    return ls.estimate(lambda A, B: A.median() - B.median(), first, second)


@pytest.mark.parametrize("make", SOURCES.values(), ids=SOURCES)
def test_one_model_on_the_same_values_is_one_source(make):
    first, second = make(np.arange(12)), pickle.loads(pickle.dumps(make(ORDER)))
    twice, once = ls.series(first, second), ls.series(first, n=2)
    assert len(twice.to_dict()["sources"]) == 1
    errors = [system.survival(60).standard_error for system in (twice, once)]
    assert_allclose(*errors, rtol=1e-6)
    assert_allclose(ls.estimate_reliability(first, second).standard_error, 0, atol=1e-6)


def test_the_bound_of_a_series_is_that_of_its_part_to_a_power():
    system = ls.series(*[ls.fit(W, X) for _ in range(4)])
    bounds = [own.survival(60).confidence_interval() for own in (system, ls.fit(W, X))]
    assert_allclose(bounds[0], np.power(bounds[1], 4), rtol=2e-3)


def test_counts_equal_repeated_rows():
    assert gap(ls.fit(W, X, counts=[2] * 12), ls.fit(W, np.tile(X, 2))).standard_error == 0


def test_different_conditions_of_one_model_that_was_fitted_twice():
    one, other = (ls.fit_regression(W, X, {"z": Z}) for _ in range(2))
    errors = [gap(one.at(z=0), model.at(z=1)).standard_error for model in (one, other)]
    assert_allclose(*errors)


def test_two_posteriors_of_one_fit_to_counts():
    fit = ls.fit(stats.poisson, [1, 2, 2, 4])
    means = ls.estimate(lambda A, B: A.mean() - B.mean(), ls.posterior(fit), ls.posterior(fit))
    assert means.standard_error == 0


@pytest.mark.parametrize(
    "make",
    [
        lambda: ls.fit(stats.poisson, [1, 2, 2, 4]),
        lambda: ls.fit(W, ls.Observations.between([0, 1, 2], [1, 2, np.inf], counts=[2, 3, 1])),
    ],
)
def test_samples_that_may_be_equal_by_chance_are_independent(make):
    difference = ls.estimate(lambda A, B: A.mean() - B.mean(), make(), make())
    alone = ls.estimate(lambda A: A.mean(), make())
    assert_allclose(difference.standard_error, np.sqrt(2) * alone.standard_error, rtol=1e-5)


@pytest.mark.parametrize(
    ("ages", "first", "second"),
    [(X, Z < 0.5, Z > 0.5), ([3, 3, 5, 8], [1, 0, 0, 0], [0, 1, 0, 0])],
)
def test_failure_modes_of_the_same_units_are_separate(ages, first, second):
    modes = [ls.fit(stats.expon, ages, failed=failed) for failed in (first, second)]
    errors = [mode.quantile(0.5).standard_error for mode in modes]
    assert_allclose(gap(*modes).standard_error, np.hypot(*errors), rtol=1e-5)


def test_a_sample_with_the_same_ends_is_another():
    other = np.where(np.sort(X)[5] == X, X + 1, X)
    assert gap(ls.fit(W, X), ls.fit(W, other)).standard_error > 1


@pytest.mark.parametrize(
    "make",
    [
        lambda: (ls.fit(W, X), ls.fit(stats.lognorm, X[ORDER])),
        lambda: (ls.fit(W, X), ls.fit(W, X, method="rrx")),
        lambda: (ls.fit(W, X, fixed={"c": 2}), ls.fit(W, X, fixed={"c": 3})),
        lambda: (ls.fit(W, X), ls.fit_jointly(W, X, Y, shared="c")[0]),
        lambda: (ls.fit(W, X), ls.compare(X, [W, stats.lognorm]).average),
        lambda: [ls.fit_regression(W, X, {"z": z}).at(z=0) for z in (Z, Z[ORDER])],
        lambda: [ls.fit_bayes(stats.expon, X, ls.power_prior(k)) for k in (1, 2)],
    ],
)
def test_other_models_of_the_same_values_are_refused(make):
    first, second = make()
    for combine in gap, ls.series, ls.estimate_reliability:
        with pytest.raises(ValueError, match=r"rest on the same data.*\.dist"):
            combine(first, second)
    assert ls.series(first, second.dist).survival(60).value > 0

"""The likelihood-ratio test of two regressions."""

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

pytest.importorskip("formulaic")

S = np.repeat([260.0, 280, 310, 350, 400], 5)
X = np.exp(28 - 4.5 * np.log(S - 200) + 0.4 * np.random.default_rng(1).normal(size=S.size))
VARYING = {"scale": "log(S)", "s": "log(S)"}
LIMIT = {
    "terms": {"scale": lambda S, k, b, limit: np.exp(k) * (S - limit) ** b},
    "start": {"k": 30, "b": -5, "limit": 190},
}


def fit(family=stats.lognorm, **options):
    return ls.fit_regression(family, X, {"S": S}, **options)


@pytest.mark.parametrize(
    ("smaller", "larger", "df"),
    [
        ({"terms": "log(S)"}, {"terms": VARYING}, 1),
        ({"terms": "log(S)"}, LIMIT, 1),
        ({"terms": "log(S)"}, LIMIT | {"domains": {"limit": (0, 260)}}, 1),
        (LIMIT, {"terms": "C(S)"}, 2),
        ({"terms": "S"}, {"terms": "S + log(S)"}, 1),
    ],
)
def test_nested_regressions_are_tested(smaller, larger, df):
    small, large = fit(**smaller), fit(**larger)
    test = ls.likelihood_ratio_test(small, large, n_resamples=19)
    assert test.statistic == pytest.approx(2 * (large.log_likelihood - small.log_likelihood))
    assert (test.df, test.n_resamples) == (df, 19)


@pytest.mark.parametrize(
    ("smaller", "larger"),
    [
        ({"terms": "S"}, {"terms": VARYING}),
        ({"terms": "S"}, LIMIT),
        ({"terms": "log(S)", "family": stats.weibull_min}, LIMIT),
        ({"terms": VARYING}, {"terms": "C(S)"}),
        ({"terms": "S", "acts_on": "s"}, {"terms": "S + log(S)"}),
    ],
)
def test_others_are_refused(smaller, larger):
    with pytest.raises(ValueError, match="does not contain"):
        ls.likelihood_ratio_test(fit(**smaller), fit(**larger))


def test_two_spreads_have_the_pvalue_of_the_ratio_of_variances():
    y, maker = np.random.default_rng(2).normal(size=(2, 5)) * [[1], [2]], [*"AAAAABBBBB"]
    small, large = (
        ls.fit_regression(stats.norm, y.ravel(), {"maker": maker}, terms=terms)
        for terms in ("maker", {"loc": "maker", "scale": "maker"})
    )
    exact = 2 * stats.f.sf(y.var(axis=1).max() / y.var(axis=1).min(), 4, 4)
    test = ls.likelihood_ratio_test(small, large, n_resamples=9999)
    assert test.pvalue == pytest.approx(exact, abs=0.015)


def test_many_coefficients_are_not_left_to_the_chi_square():
    rng = np.random.default_rng(4)
    z, y = rng.normal(size=(60, 120)), rng.normal(size=120)
    small, large = (
        ls.fit_regression(stats.norm, y, {f"z{j}": z[j] for j in range(k)}) for k in (59, 60)
    )
    test = ls.likelihood_ratio_test(small, large, n_resamples=999)
    exact = stats.f.sf(59 * np.expm1(test.statistic / 120), 1, 59)
    assert test.pvalue == pytest.approx(exact, abs=0.04)

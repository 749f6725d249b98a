"""A regression's checks, against the normal's exact tests and plain scipy searches."""

import json
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import lindleystats as ls

W, LOG = stats.weibull_min, {"S": "log"}
S = np.repeat([1.0, 1.4, 2.0, 2.8], 6)
X = 100 * S**-2 * np.random.default_rng(3).weibull(2, S.size)


def top(x, failed, shapes, scales):
    """The greatest Weibull log-likelihood, given the columns of log(shape) and of log(scale)."""

    def loss(p):
        c, scale = np.exp(shapes @ p[: shapes.shape[1]]), np.exp(scales @ p[shapes.shape[1] :])
        return -np.sum(failed * np.log(c / x * (x / scale) ** c) - (x / scale) ** c)

    start = np.append(np.zeros(shapes.shape[1]), np.linalg.lstsq(scales, np.log(x))[0])
    with np.errstate(all="ignore"):
        return -optimize.minimize(loss, start, method="BFGS").fun


def columns(stress):
    line = np.column_stack([np.ones(stress.size), np.log(stress)])
    return line[:, :1], line, 1.0 * (stress[:, None] == np.unique(stress))


def test_the_statistics_are_those_of_a_plain_search():
    x, failed, (one, line, each) = X.clip(max=90), X < 90, columns(S)
    checks = ls.fit_regression(W, x, {"S": S}, transforms=LOG, failed=failed).checks(19)
    logs = [top(x, failed, *own) for own in [(one, one), (one, line), (one, each), (each, each)]]
    assert list(checks) == ["S", "common shape", "lack of fit"]
    for name, gain, df in zip(["S", "lack of fit", "common shape"], np.diff(logs), [1, 2, 3]):
        assert (checks[name].statistic, checks[name].df) == (pytest.approx(2 * gain, abs=1e-5), df)


def test_the_pvalues_are_the_normals_exact_ones():
    y, (_, line, each) = np.log(X * S**1.7), columns(S)
    checks = ls.fit_regression(stats.norm, y, {"S": S}, transforms=LOG).checks(9999)
    straight, within = (np.linalg.lstsq(own, y)[1].item() for own in (line, each))
    lack = stats.f.sf((straight - within) / 2 / (within / 20), 2, 20)
    assert checks["S"].pvalue == pytest.approx(stats.linregress(np.log(S), y).pvalue, abs=0.015)
    assert checks["lack of fit"].pvalue == pytest.approx(lack, abs=0.015)
    # With equal groups Bartlett's statistic is a multiple of this one.
    bartlett = stats.bartlett(*y.reshape(4, 6)).pvalue
    assert checks["common shape"].pvalue == pytest.approx(bartlett, abs=0.015)


@pytest.mark.parametrize("failures", [0, 1])
def test_a_condition_with_too_few_failures_stops_neither_test(failures):
    stop = np.where(S == 1, np.sort(X[S == 1])[failures] * 0.999, np.inf)
    x, failed = np.minimum(X, stop), stop > X
    checks = ls.fit_regression(W, x, {"S": S}, transforms=LOG, failed=failed).checks(49)
    rest, (one, _, each) = S > 1, columns(S[S > 1])
    shared, apart = (top(x[rest], failed[rest], own, each) for own in (one, each))
    assert checks["common shape"].statistic == pytest.approx(2 * (apart - shared), abs=1e-5)
    assert "leaves out S=1," in repr(checks)
    one, line, each = columns(S)
    free = top(x, failed, one, each) if failures else shared
    lack = 2 * (free - top(x, failed, one, line))
    assert checks["lack of fit"].statistic == pytest.approx(lack, abs=1e-5)
    assert [(test.df, test.n_resamples) for test in checks.values()] == [(1, 49), (2, 49), (2, 49)]


def test_a_shape_that_varies_is_free_at_each_condition_in_the_lack_of_fit():
    pytest.importorskip("formulaic")
    checks = ls.fit_regression(W, X, {"S": S}, terms={"scale": "log(S)", "c": "log(S)"}).checks(19)
    one, line, each = columns(S)
    for name, small, large, df in [
        ("c: log(S)", (one, line), (line, line), 1),
        ("lack of fit", (line, line), (each, each), 4),
        ("common shape", (one, each), (each, each), 3),
    ]:
        statistic = pytest.approx(2 * (top(X, 1, *large) - top(X, 1, *small)), abs=1e-5)
        assert (checks[name].statistic, checks[name].df) == (statistic, df)


def test_a_function_is_checked_as_the_line_that_it_equals():
    def power(S, k, b):
        return k * S**b

    options = {"terms": {"scale": power}, "start": {"k": 50, "b": -1}, "failed": X < 90}
    curve = ls.fit_regression(W, X.clip(max=90), {"S": S}, **options).checks(199)
    line = ls.fit_regression(W, X.clip(max=90), {"S": S}, transforms=LOG, failed=X < 90).checks(199)
    assert list(curve) == ["common shape", "lack of fit"]
    for name, test in curve.items():
        assert tuple(test) == pytest.approx(tuple(line[name]), abs=1e-5)


@pytest.mark.filterwarnings("ignore::lindleystats.BoundaryWarning")
@pytest.mark.parametrize("family", [stats.gamma, ls.lindley])
def test_other_families_match_their_own_separate_fits(family):
    shared = ls.fit_regression(family, X, {"S": S.astype(str)})
    apart = sum(ls.fit(family, x, free="scale").log_likelihood for x in X.reshape(4, 6))
    statistic = shared.checks(9)["common shape"].statistic
    assert statistic == pytest.approx(2 * (apart - shared.log_likelihood), abs=1e-4)


def test_a_huge_table_needs_no_resamples_and_gives_the_poisson_deviance():
    dose, values = np.repeat([0.0, 1, 2], 8), np.tile(np.arange(8), 3)
    counts = np.round(1e5 * stats.poisson.pmf(values, np.repeat([1, 1.21, 1.44], 8)))
    model = ls.fit_regression(stats.poisson, values, {"dose": dose}, counts=counts)
    means = np.average(values.reshape(3, 8), 1, counts.reshape(3, 8)).repeat(8)
    deviance = 2 * (counts @ stats.poisson.logpmf(values, means) - model.log_likelihood)
    test = model.checks()["lack of fit"]
    assert tuple(test) == pytest.approx((deviance, stats.chi2.sf(deviance, 1)), rel=1e-6)


def test_rows_counts_and_units_do_not_matter():
    twice = ls.fit_regression(W, np.tile(X, 2)[::-1], {"S": np.tile(S, 2)[::-1]}).checks(99)
    counted = ls.fit_regression(W, 1e6 * X, {"S": 5 + S}, counts=np.full(S.size, 2)).checks(99)
    for name, test in twice.items():
        assert tuple(test) == pytest.approx(tuple(counted[name]), rel=1e-6)


@pytest.mark.parametrize(
    ("family", "options", "name", "reason"),
    [
        (W, {"covariates": {"S": S + np.arange(24) / 99}}, "lack of fit", "No two units"),
        (W, {"covariates": {"S": S + np.arange(24) / 99}}, "common shape", "No two units"),
        (W, {"covariates": {"S": S.astype(str)}}, "lack of fit", "saturated"),
        (stats.expon, {}, "common shape", "no other free parameter"),
        (W, {"failed": np.arange(24) % 6 == 0}, "common shape", "two conditions with 2"),
        (W, {"failed": np.arange(24) % 6 == 0}, "lack of fit", "two different failures"),
        (stats.lognorm, {"lots": np.arange(24) % 4}, "lack of fit", "lots"),
    ],
)
def test_a_test_that_the_data_cannot_support_says_why(family, options, name, reason):
    checks = ls.fit_regression(family, X, **{"covariates": {"S": S}} | options).checks(9)
    assert reason in checks[name].reason
    assert np.isnan(checks[name].pvalue)
    assert f"{name} is not tested" in repr(checks)
    assert 0 < checks["S"].pvalue <= 1


def test_a_term_has_the_test_of_the_model_without_it():
    covariates = {"S": S, "maker": list("ABC") * 8, "z": np.arange(24.0) % 2}
    model = ls.fit_regression(W, X, covariates, fixed={"z": 0.1, "maker[B]": 0})
    checks = model.checks(99)
    assert "z" not in checks
    without = ls.fit_regression(W, X, covariates, fixed={"z": 0.1, "maker[B]": 0, "maker[C]": 0})
    test = ls.likelihood_ratio_test(without, model, n_resamples=99)
    assert (*checks["maker"], checks["maker"].df) == pytest.approx((*test, 1))


def test_the_table_keeps_every_name_as_text():
    names = ["common shape", "common shape (term)", "<b>$x$"]
    covariates = dict(zip(names, [S, np.arange(24.0) % 2, S == 2]))
    checks = ls.fit_regression(W, X, covariates).checks(9)
    assert list(checks) == ["common shape (term) (term)", *names[1:], names[0], "lack of fit"]
    assert "&lt;b&gt;$x$" in checks._repr_html_()
    copy = pickle.loads(pickle.dumps(checks))
    assert json.dumps(copy.to_dict()) == json.dumps(checks.to_dict())
    with pytest.raises(KeyError, match="lack of fit"):
        checks["shape"]
    with pytest.raises(TypeError):
        checks["S"] = None
    pytest.importorskip("pandas")
    assert list(checks.to_frame()["test"]) == list(checks)


def test_bad_options_are_errors_and_not_reasons():
    model = ls.fit_regression(W, X, {"S": S})
    with pytest.raises(ValueError, match="n_resamples"):
        model.checks(0)
    with pytest.raises(ValueError, match="rng"):
        model.checks(rng=-1)

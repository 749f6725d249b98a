"""``ls.fit_regression``, against least squares, exact limits and a likelihood written out."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import lindleystats as ls

W = stats.weibull_min
TRANSFORMS = {"celsius": "arrhenius", "volts": "log"}


def life_test(seed=1, n=48):
    rng = np.random.default_rng(seed)
    celsius, volts = np.repeat([60.0, 90, 120], n // 3), np.tile([5.0, 10], n // 2)
    matrix = np.column_stack([np.ones(n), 11604.518 / (celsius + 273.15), np.log(volts)])
    hours = rng.weibull(2, n) * np.exp(matrix @ [-12, 0.6, -1])
    return hours, {"celsius": celsius, "volts": volts}, matrix


def tables(hours):
    stop, half = np.quantile(hours, 0.75), np.arange(hours.size) % 4 < 2
    grid = 2 ** np.floor(np.log2(hours))
    return {
        "complete": ls.Observations(hours),
        "censored": ls.Observations(hours.clip(max=stop), censored=hours > stop, counts=1 + half),
        "entry": ls.Observations(hours, entry=half * hours / 3),
        "cutoff": ls.Observations(hours, cutoff=np.where(half, 2 * hours, np.inf)),
        "intervals": ls.Observations.between(np.where(grid < 16, None, grid), 2 * grid),
    }


def log_likelihood(X, data):
    rows = data.to_frame()
    exact = rows.lower == rows.upper
    terms = np.where(exact, X.pdf(rows.lower), X.sf(rows.lower) - X.sf(rows.upper))
    seen = X.sf(rows.get("entry", 0)) - X.sf(rows.get("cutoff", np.inf))
    return rows["count"] @ np.log(terms / seen)


@pytest.mark.parametrize("kind", tables(np.ones(4)))
def test_the_fit_is_the_peak_of_the_likelihood(kind):
    hours, covariates, matrix = life_test()
    data = tables(hours)[kind]
    model = ls.fit_regression(W, data, covariates, transforms=TRANSFORMS)
    assert list(model.params) == ["intercept", "celsius", "volts", "c"]
    values, root = np.array(list(model.params.values())), np.linalg.cholesky(model.covariance)

    def fall(z):
        *slopes, c = values + root @ z
        return model.log_likelihood - log_likelihood(W(c, scale=np.exp(matrix @ slopes)), data)

    assert fall(np.zeros(4)) == pytest.approx(0, abs=1e-9)
    # A peak, and one whose curvature is the inverse of the covariance.
    for z in np.random.default_rng(0).normal(size=(8, 4)) / 1000:
        assert fall(z) == pytest.approx(z @ z / 2, rel=0.01)
    b10 = model.at(celsius=40, volts=5).quantile(0.1)
    low, high = b10.confidence_interval()
    assert low < b10.value < high
    resampled = b10.confidence_interval(method="bootstrap", n_resamples=199, rng=1)
    assert np.log(resampled) == pytest.approx(np.log([low, high]), abs=0.25 * np.log(high / low))


@pytest.mark.parametrize("columns", [1, 3, 12])
def test_a_normal_regression_is_least_squares_with_t_limits(columns):
    rng, n = np.random.default_rng(columns), 12 + 3 * columns
    X = rng.normal(1e4, 10, (n, columns)) * 10.0 ** np.arange(columns)
    y, matrix = rng.normal(size=n) + X[:, 0], np.column_stack([np.ones(n), X])
    model = ls.fit_regression(stats.norm, y, pd.DataFrame(X))
    centred = (X - X.mean(axis=0)) / X.std(axis=0)
    slopes, (squares,), *_ = np.linalg.lstsq(centred, y - y.mean())
    assert list(model.params.values())[1:-1] == pytest.approx(slopes / X.std(axis=0), rel=1e-5)
    assert model.params["scale"] == pytest.approx(np.sqrt(squares / n), rel=1e-6)
    df = n - matrix.shape[1]
    error = np.sqrt(squares / df * np.linalg.inv(centred.T @ centred)[0, 0]) / X[:, 0].std()
    limits = model.at(dict(enumerate(X[0]))).confidence_interval()["scale"]
    assert limits == pytest.approx(np.sqrt(squares / stats.chi2.isf([0.025, 0.975], df)), rel=0.05)
    scores = (np.array(model.confidence_interval()["0"]) - model.params["0"]) / error
    assert scores == pytest.approx(stats.t.ppf([0.025, 0.975], df), rel=0.05)


def test_two_settings_of_one_model_share_its_parameters():
    x, y = ls.datasets.leukaemia()
    model = ls.fit_regression(W, [*x, *y], {"group": ["x"] * len(x) + ["y"] * len(y)})
    joint = ls.fit_jointly(W, x, y, shared="c")
    assert list(model.params) == ["intercept", "group[y]", "c"]
    parts = [pickle.loads(pickle.dumps(model.at(group=name))) for name in "xy"]
    ours, same = ls.estimate_reliability(*parts), ls.estimate_reliability(*joint)
    assert ours.confidence_interval() == pytest.approx(same.confidence_interval(), rel=1e-3)
    ratio = ls.estimate(lambda X, Y: np.log(Y.median() / X.median()), *parts)
    assert ratio.standard_error == pytest.approx(model.standard_errors["group[y]"], rel=1e-5)
    assert parts[0].standard_errors == pytest.approx(joint[0].standard_errors, rel=1e-4)


def test_other_parameters_and_families():
    rng = np.random.default_rng(1)
    group = np.repeat([0, 1], 25)
    x, counts = ls.lindley.rvs(1 + group, random_state=rng), rng.poisson(2 + group)
    model = ls.fit_regression(ls.lindley, x, {"g": group}, acts_on="theta")
    assert model.at(g=1).params == pytest.approx(ls.fit(ls.lindley, x[25:]).params, rel=1e-6)
    model = ls.fit_regression(stats.poisson, counts, {"g": group == 1})
    assert model.at(g=True).dist.mean() == pytest.approx(counts[25:].mean(), rel=1e-6)
    # This family's shape is a scale, so the intercept takes its place.
    model = ls.fit_regression(ls.m_transformed_expon, x, {"g": group})
    alone = ls.fit(ls.m_transformed_expon, x[:25]).params["alpha"]
    assert np.exp(model.params["intercept"]) == pytest.approx(alone, rel=1e-6)
    assert "alpha is held at 1" in repr(model)


@pytest.mark.parametrize("family", [stats.exponweib, ls.lindley_expon, stats.fisk])
def test_no_other_peak_is_higher(family):
    hours, covariates, matrix = life_test()
    model = ls.fit_regression(family, hours, covariates, transforms=TRANSFORMS)
    centred = matrix[:, 1:] - matrix[:, 1:].mean(axis=0)

    def loss(z):
        X = family(*np.exp(z[3:]), scale=np.exp(z[0] + centred @ z[1:3]))
        return -X.logpdf(hours).sum()

    best = optimize.minimize(loss, [5, 0.6, -1] + [0.5] * family.numargs)
    assert model.log_likelihood > -best.fun - 1e-4


@pytest.mark.parametrize("held", [{"celsius": 0.6}, {"intercept": -12, "c": 2}])
def test_held_coefficients(held):
    hours, covariates, matrix = life_test()
    model = ls.fit_regression(W, hours, covariates, transforms=TRANSFORMS, fixed=held)

    def loss(free):
        p = dict(zip(model.params, free)) | held
        scale = np.exp(matrix @ [p["intercept"], p["celsius"], p["volts"]])
        return -W.logpdf(hours, p["c"], scale=scale).sum()

    best = optimize.minimize(loss, list(model.params.values()), method="Nelder-Mead")
    assert model.log_likelihood == pytest.approx(-best.fun, abs=1e-7)


@pytest.mark.parametrize("level", ["A", "C"])
def test_a_level_without_failures_is_named_and_bounded_from_below(level):
    hours, _, _ = life_test()
    lot = np.tile(list("ABC"), 16)
    with pytest.warns(ls.BoundaryWarning, match=f"Every row with lot='{level}' is censored"):
        model = ls.fit_regression(stats.expon, hours, {"lot": lot}, censored=lot == level)
    assert model.at(lot="B").dist.mean() == pytest.approx(hours[lot == "B"].mean(), rel=1e-5)
    low, high = model.at(lot=level).confidence_interval(method="profile")["scale"]
    assert low == pytest.approx(2 * hours[lot == level].sum() / stats.chi2.ppf(0.95, 1), rel=1e-2)
    assert high == np.inf


def test_residuals_follow_the_users_rows():
    hours, covariates, matrix = life_test()
    covariates["volts"][3] = np.nan
    options = {"transforms": TRANSFORMS, "nan_policy": "omit", "entry": hours / 2}
    model = ls.fit_regression(W, hours, covariates, **options)
    *slopes, c = model.params.values()
    exact = (hours / np.exp(matrix @ slopes)) ** c * (1 - 0.5**c)
    exact[3] = np.nan
    assert model.residuals() == pytest.approx(exact, nan_ok=True)
    # The likelihood equation of the intercept says that the expected residuals add up to n.
    model = ls.fit_regression(W, tables(hours)["intervals"], {"x": matrix[:, 1]})
    assert model.residuals().mean() == pytest.approx(1, abs=1e-6)


def test_the_posterior_of_a_setting():
    x, y = [1.0, 2, 4, 5], [10.0, 30, 50]
    model = ls.fit_regression(stats.expon, x + y, {"g": [0] * 4 + [1] * 3})
    post = ls.posterior(model.at(g=1), ls.power_prior(0))
    assert post.mean()["scale"] == pytest.approx(sum(y) / 2, rel=1e-4)  # an inverse gamma's
    R = ls.bayes_reliability(post, ls.posterior(model.at(g=0), ls.power_prior(0)))
    exact = stats.betaprime(4, 3, scale=sum(y) / sum(x)).expect(lambda ratio: ratio / (1 + ratio))
    assert R.reliability == pytest.approx(exact, rel=1e-4)


def test_plots_and_tests_of_fit():
    hours, covariates, _ = life_test()
    covariates["lot"] = np.tile(list("AAB"), 16)
    model = ls.fit_regression(W, tables(hours)["censored"], covariates, transforms=TRANSFORMS)
    use = {"celsius": 40, "volts": 5, "lot": "A"}
    b10 = ls.plot.life_stress(model, at=use).lines[0]
    assert b10.get_xydata()[0] == pytest.approx([40, model.at(use).quantile(0.1).value])
    ticks = ls.plot.life_stress(model, "lot", confidence_level=None).get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["A", "B"]
    x, y = np.log(ls.plot.residuals(model).lines[1].get_data())
    assert np.median(np.abs(x - y)) < 0.2
    ages = ls.plot.probability(model.at(use), confidence_level=None).lines[-1].get_xdata()
    assert model.at(use).dist.logsf(ages) == pytest.approx(-np.exp(x))
    assert model.at(use).goodness_of_fit(39, rng=1).ad.pvalue > 0.05


X6, T6 = [3.0, 4, 6, 7, 12, 9], [1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize(
    ("covariates", "options", "words"),
    [
        ({"t": T6[1:]}, {}, "t has 5 values, but data has 6 rows"),
        ({"t": [*T6[1:], None]}, {}, "t has 1 missing"),
        ({"t": [*T6[1:], np.inf]}, {}, "t holds inf"),
        ({"t": T6, "u": [5] * 6}, {}, "u is constant"),
        ({"t": T6, "u": ["a"] * 6}, {}, "u is constant"),
        ({"t": T6, "v": X6, "u": 3 - 2 * np.array(T6)}, {}, "u is collinear with t,"),
        ({"t": T6, "u": list("aabbcc")}, {}, r"u\[c\] is collinear with t, u\[b\]"),
        ({"t": [0, *T6[1:]]}, {"transforms": {"t": "log"}}, "t holds 0"),
        ({"t": T6}, {"transforms": {"T": "log"}}, "A name in transforms.*'T'"),
        ({"t": T6}, {"transforms": {"t": "Arrhenius"}}, "Did you mean 'arrhenius'"),
        ({"t": list("aabbcc")}, {"transforms": {"t": "log"}}, "t is text"),
        ({"t": [1, 1, 2, 2, 3, "n/a"]}, {}, "t mixes text"),
        ({"c": T6}, {}, "c has the name of a parameter"),
        ({"t": T6}, {"acts_on": "shape"}, "acts_on must be one of"),
        ({"t": T6}, {"fixed": {"scale": 1}}, "cannot be in fixed"),
        ({f"t{i}": T6 for i in range(201)}, {}, "201 columns, but the limit is 200"),
        (T6, {}, "covariates must be a data frame"),
    ],
)
def test_bad_covariates_are_named(covariates, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        ls.fit_regression(W, X6, covariates, **options)


def test_other_bad_input():
    model = ls.fit_regression(W, X6, {"t": T6, "lot": list("ababab")})
    for conditions, words in [
        ({"t": 1, "lot": "c"}, "lot has no level 'c'"),
        ({"t": 1, "Lot": "a"}, "A name in at.*'Lot'"),
        ({"t": 1}, "none for lot"),
        ({"t": [1, 2], "lot": ["a", "b", "a"]}, "do not broadcast"),
        ({"t": 1e9, "lot": "a"}, "scale = inf"),
    ]:
        with pytest.raises((ValueError, TypeError), match=words):
            model.at(**conditions)
    with pytest.raises(TypeError, match=r"model\.at"):
        ls.estimate_reliability(model, 1.0)
    with pytest.raises(ValueError, match="rows are sorted"):
        ls.fit_regression(W, stats.CensoredData(X6[1:], right=[3]), {"t": T6})
    for family in W, stats.norm:
        with pytest.raises(stats.FitError, match="unbounded"):
            ls.fit_regression(family, [1, 2], {"t": [1, 2]})


@pytest.mark.parametrize("shape", [3, 100, 330, 1000, 1e5])
@pytest.mark.parametrize("family", [W, stats.gumbel_l], ids=["weibull", "gumbel"])
def test_standard_errors_with_little_scatter_and_heavy_censoring(family, shape):
    rng = np.random.default_rng(0)
    matrix = np.column_stack([np.ones(200), rng.normal(size=(200, 3))])
    logs = matrix @ [0, 0.5, -0.3, 0.2] + np.log(rng.weibull(shape, 200))
    failed, logs = logs < np.quantile(logs, 0.2), np.minimum(logs, np.quantile(logs, 0.2))
    covariates = dict(zip("xyz", matrix.T[1:]))
    fit = ls.fit_regression(
        family, np.exp(logs) if family is W else logs, covariates, failed=failed
    )
    # The information, from the log-likelihood sum(failed * (log c + c * r) - exp(c * r)).
    *slopes, last = fit.params.values()
    c, r = last if family is W else 1 / last, logs - matrix @ slopes
    hazards = np.exp(c * r)
    mixed = matrix.T @ (failed - hazards - c * r * hazards)
    information = np.block(
        [
            [c**2 * (matrix.T * hazards) @ matrix, mixed[:, None]],
            [mixed, failed.sum() / c**2 + hazards @ r**2],
        ]
    )
    expected = np.sqrt(np.diag(np.linalg.inv(information)))
    assert list(fit.standard_errors.values())[:4] == pytest.approx(expected[:4], rel=1e-3)

"""``terms=``, against likelihoods that are written out and maximised by scipy."""

import json
import math
import pickle
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import interpolate, optimize, special, stats

import lindleystats as ls
from lindleystats._data.columns.formula_text import parse

W, LN = stats.weibull_min, stats.lognorm
S = np.repeat([270.0, 280, 300, 340, 380], 12)
START = {"a": 30, "b": -5, "limit": 200}


def over_a_limit(S, a, b, limit):
    return np.exp(a) * (S - limit) ** b


CYCLES = LN(0.5 * (S / 300) ** -1.6, scale=over_a_limit(S, 30.26, -5.1, 214)).rvs(random_state=4)
STOP = 2e4
_rng = np.random.default_rng(0)
TABLE = {
    "T": np.repeat([85.0, 105, 125], 20),
    "V": np.tile([12.0, 24], 30),
    "the maker": _rng.choice(["A$`x", "B + C"], 60),
    "x": _rng.uniform(1, 5, 60),
}
ENERGY = 11604.518 / (TABLE["T"] + 273.15)
HOURS = W(2, scale=np.exp(-10 + 0.65 * ENERGY) / TABLE["V"]).rvs(random_state=1)


def fatigue(function=over_a_limit, start=START, s="log(S)", **options):
    terms = {"scale": function, "s": s}
    data = CYCLES.clip(max=STOP)
    return ls.fit_regression(
        LN, data, {"S": S}, failed=CYCLES < STOP, terms=terms, start=start, **options
    )


def hot(terms, table=TABLE, **options):
    return ls.fit_regression(W, HOURS, table, terms=terms, **options)


def log_likelihood(X, lower, upper, counts=1, entry=0):
    with np.errstate(all="ignore"):
        seen = np.where(lower == upper, X.logpdf(lower), np.log(X.sf(lower) - X.sf(upper)))
        return np.nan_to_num(np.sum(counts * (seen - X.logsf(entry))), nan=-1e9, neginf=-1e9)


def maximum(function, start):
    found = optimize.minimize(lambda p: -function(p), start, method="BFGS")
    return -found.fun, found.x


def laminate(p, S=S):
    """In parameters that suit a plain optimiser; the first is log(scale) at 300."""
    limit = 270 - 56 * np.exp(p[2])
    scale = np.exp(p[0]) * ((S - limit) / (300 - limit)) ** p[1]
    return LN(np.exp(p[3]) * (S / 300) ** p[4], scale=scale)


TRUTH = [7.5, -5, 0, -0.7, -1.6]
RUNOUTS = {"lower": CYCLES.clip(max=STOP), "upper": np.where(CYCLES < STOP, CYCLES, np.inf)}
SEEN = {
    "run-outs": RUNOUTS,
    "counts": RUNOUTS | {"counts": 1 + np.arange(S.size) % 3},
    "late entry": RUNOUTS | {"entry": 0.6 * RUNOUTS["lower"] * (np.arange(S.size) % 2)},
    "inspected": {"lower": 2 ** np.floor(np.log2(CYCLES)), "upper": 2 ** np.ceil(np.log2(CYCLES))},
}


@pytest.mark.parametrize("seen", SEEN.values(), ids=SEEN)
def test_a_fatigue_limit_with_varying_scatter_is_at_the_maximum(seen):
    terms = {"scale": over_a_limit, "s": "log(S)"}
    data = ls.Observations.between(**seen)
    model = ls.fit_regression(LN, data, {"S": S}, terms=terms, start=START)
    best, p = maximum(lambda p: log_likelihood(laminate(p), **seen), TRUTH)
    assert model.log_likelihood == pytest.approx(best, abs=1e-6)
    assert model.params["limit"] == pytest.approx(270 - 56 * np.exp(p[2]), rel=1e-3)
    assert model.at(S=290).quantile(0.05).value == pytest.approx(laminate(p, 290).ppf(0.05), 1e-3)


@pytest.mark.parametrize("seen", SEEN.values(), ids=SEEN)
@pytest.mark.parametrize(("family", "shape"), [(W, "c"), (stats.gamma, "a")])
def test_two_formulas_are_at_the_maximum_with_its_curvature(family, shape, seen):
    def of(p):
        X = family(np.exp(p[3] + p[4] * x), scale=np.exp(p[0] + p[1] * x + p[2] * x**2))
        return log_likelihood(X, **seen)

    x = np.log(S / 300) * 10
    terms = {"scale": "x + I(x**2)", shape: "x"}
    model = ls.fit_regression(family, ls.Observations.between(**seen), {"x": x}, terms=terms)
    best, p = maximum(of, [7, -1.6, 0, 1, 0])
    assert model.log_likelihood == pytest.approx(best, abs=1e-6)
    assert list(model.params.values()) == pytest.approx(p, abs=1e-3)
    steps = 1e-4 * np.eye(5)
    bends = [
        [of(p + u + v) - of(p + u - v) - of(p - u + v) + of(p - u - v) for u in steps]
        for v in steps
    ]
    assert model.covariance == pytest.approx(np.linalg.inv(np.divide(bends, -4e-8)), 0.01, 1e-6)


def test_a_profile_limit_of_a_curved_model_is_on_its_contour():
    model = fatigue()
    low = model.at(S=300).quantile(0.05).confidence_interval(0.9, "profile").low

    def held(p):
        level = np.log(low) - np.exp(p[2]) * special.ndtri(0.05)
        return log_likelihood(laminate([level, *p]), **RUNOUTS)

    deviance = 2 * (model.log_likelihood - maximum(held, TRUTH[1:])[0])
    assert deviance == pytest.approx(stats.chi2.ppf(0.9, 1), abs=2e-3)


@pytest.mark.parametrize(
    ("function", "start"),
    [
        (over_a_limit, {"a": 0, "b": 0, "limit": 0}),
        (over_a_limit, {"a": 100, "b": 3, "limit": 269.9}),
        (lambda S, A, b, L: A * (S - L) ** b, {"A": 1, "b": -1, "L": -500}),
        (lambda S, A, m, L: (A / (S - L)) ** (1 / m), {"A": 1000, "m": 0.1, "L": 100}),
        (lambda S, a, b, limit: math.exp(a + b * math.log(S - limit)), START),
        (lambda S, a, b, limit, floor=0: np.exp(a) * np.maximum(S - limit, floor) ** b, START),
    ],
)
def test_the_fit_and_its_limits_do_not_depend_on_the_start_or_the_form(function, start):
    one, other = (each.at(S=290).quantile(0.05) for each in (fatigue(), fatigue(function, start)))
    assert other.value == pytest.approx(one.value, 1e-4)
    assert other.confidence_interval() == pytest.approx(one.confidence_interval(), 2e-3)


def test_units_under_a_fatigue_limit_change_nothing():
    """The function is NaN there, and the life has grown without bound on the way."""
    lives, failed = (
        np.append(CYCLES.clip(max=STOP), [STOP] * 6),
        np.append(CYCLES < STOP, [False] * 6),
    )
    terms, stresses = {"scale": over_a_limit, "s": "log(S)"}, {"S": np.append(S, [120] * 6)}
    start = START | {"limit": 50}
    more = ls.fit_regression(LN, lives, stresses, failed=failed, terms=terms, start=start)
    assert more.params == pytest.approx(fatigue().params, 1e-3)
    one, other = (each.at(S=290).quantile(0.05).confidence_interval() for each in (more, fatigue()))
    assert one == pytest.approx(other, 2e-3) and one.method == other.method


def test_a_curve_that_comes_back_under_its_limit_is_refused():
    def remedied(S, a, limit):
        return np.exp(a) / np.maximum(S - limit, 0) ** 4

    start = {"a": 1, "limit": 100}
    for function, fixed in (
        (over_a_limit, {"b": -4}),
        (lambda S, a, limit: a / (S - limit) ** 4, {}),
    ):
        with pytest.raises(ValueError, match=r"infinite at S=2\d\d.*np.maximum"):
            fatigue(function, start, fixed=fixed)
    odd = fatigue(start=start, fixed={"b": -4.000001})
    assert fatigue(remedied, start).params == pytest.approx(odd.params, 1e-3)


def test_a_life_may_have_a_peak():
    def peaked(x, top, best, width):
        return top * np.exp(-(((x - best) / width) ** 2))

    lives = HOURS * np.exp(-((TABLE["x"] - 3) ** 2))
    start = {"top": 1, "best": 2, "width": 2}
    model = ls.fit_regression(W, lives, TABLE, terms=peaked, start=start)
    parabola = ls.fit_regression(W, lives, TABLE, terms="x + I(x**2)")
    assert model.log_likelihood == pytest.approx(parabola.log_likelihood, abs=1e-6)


def test_a_new_parameter_may_share_its_name_with_a_standard_familys():
    table = ls.compare(CYCLES, covariates={"S": S}, terms=over_a_limit, start=START)
    terms, start = (lambda S, k, b, L: over_a_limit(S, k, b, L)), {"k": 30, "b": -5, "L": 200}
    gamma = ls.fit_regression(stats.gamma, CYCLES, {"S": S}, terms=terms, start=start)
    (entry,) = (fit for fit in pickle.loads(pickle.dumps(table)) if "a_" in fit.params)
    assert entry.aic == pytest.approx(gamma.aic)


def test_a_function_with_no_pole_is_not_endless_beyond_its_domain():
    model = fatigue(lambda S, a, b: np.exp(a + b * np.sqrt(S - 200)), {"a": 1, "b": -1})
    with pytest.raises(ValueError, match="scale = nan"):
        model.at(S=150)


def test_a_function_may_read_the_familys_parameters():
    def from_the_mean(V, level, slope, c):
        return np.exp(level) * V**slope / special.gamma(1 + 1 / c)

    model, usual = hot(from_the_mean, start={"level": 0, "slope": 0}), hot("log(V)")
    assert model.log_likelihood == pytest.approx(usual.log_likelihood, abs=1e-7)
    assert np.exp(model.params["level"]) == pytest.approx(usual.at(V=1).dist.mean(), 1e-4)


def test_a_size_effect_is_one_model_by_either_spelling():
    def of(p):
        return W(p[0], scale=np.exp(p[1]) * volume ** (-1 / p[0])).logpdf(strengths).sum()

    volume = np.repeat([1e3, 1e5, 1e8], 10)
    strengths = W(8, scale=900 * volume ** (-1 / 8)).rvs(random_state=0)
    shared = {"scale": lambda V, s0, m: s0 * V ** (-1 / m), "c": lambda m: m}
    for terms, start in (shared, {"m": 3}), (lambda V, s0, c: s0 * V ** (-1 / c), {}):
        model = ls.fit_regression(W, strengths, {"V": volume}, terms=terms, start={"s0": 1} | start)
        assert model.log_likelihood == pytest.approx(maximum(of, [8, 7])[0], abs=1e-6)
        assert len(model.params) == 2


def test_a_function_gets_a_factors_labels():
    makers = TABLE["the maker"]
    model = hot(lambda g, p, q: np.where(g == "B + C", p, q), {"g": makers}, start={"p": 1, "q": 1})
    assert model.log_likelihood == pytest.approx(hot(None, {"g": makers}).log_likelihood)


def test_a_held_limit_of_0_is_the_power_law():
    model = fatigue(start={"a": 1, "b": 1}, s="1", fixed={"limit": 0})
    line = ls.fit_regression(LN, ls.Observations.between(**RUNOUTS), {"S": S}, terms="log(S)")
    assert list(model.params.values()) == pytest.approx(list(line.params.values()), 1e-5)
    assert model.to_dict()["fixed"]["limit"] == 0


def test_a_domain_bounds_a_parameter():
    with pytest.warns(ls.BoundaryWarning, match="limit = 100"):
        model = fatigue(start=START | {"limit": 50}, domains={"limit": (0, 100)})
    held = fatigue(start={"a": 1, "b": 1}, fixed={"limit": 100})
    assert model.log_likelihood == pytest.approx(held.log_likelihood, abs=1e-5)


def test_a_limit_that_runs_off_is_named():
    lives = np.exp(20 - S / 25 - (S / 100) ** 3 / 20) * LN(0.1).rvs(S.size, random_state=0)
    with pytest.raises(stats.FitError, match=r"as limit went from 200 to -\d+.*domains="):
        ls.fit_regression(LN, lives, {"S": S}, terms=over_a_limit, start=START)


def test_lots_are_integrated_out():
    lots = np.arange(S.size) % 4
    lives = CYCLES * np.exp([-0.5, 0.2, 0.6, 0])[lots]
    nodes, weights = special.roots_hermitenorm(120)

    def of(p):
        effects = np.exp(p[5] * nodes)[:, None]
        logs = laminate(p).logpdf(lives / effects) - np.log(effects)
        each = [special.logsumexp(logs[:, lots == j].sum(1), b=weights) for j in range(4)]
        return np.nan_to_num(sum(each) - 4 * np.log(weights.sum()), nan=-1e9)

    terms = {"scale": over_a_limit, "s": "log(S)"}
    model = ls.fit_regression(LN, lives, {"S": S}, lots=lots, terms=terms, start=START)
    assert model.log_likelihood == pytest.approx(maximum(of, [*TRUTH, 0.4])[0], abs=1e-3)
    with pytest.raises(ValueError, match="each of the 3 lots a level of its own"):
        ls.fit_regression(LN, lives[24:], {"S": S[24:]}, lots=S[24:], terms=terms, start=START)


def test_the_prediction_of_a_linear_function_is_students():
    x, y = np.log(S) - np.log(290), np.log(CYCLES)
    line = stats.linregress(x, y)
    spread = np.hypot(line.stderr * np.std(x) * S.size**0.5, line.intercept_stderr)
    expected = np.exp(stats.t(S.size - 2, line.intercept, spread).interval(0.9))
    terms, start = (lambda S, A, b: A * S**b), {"A": 1, "b": -1}
    use = ls.fit_regression(LN, CYCLES, {"S": S}, terms=terms, start=start).at(S=290)
    assert use.prediction_interval(0.9) == pytest.approx(expected, rel=0.01 * spread)


def test_the_prediction_of_levels_with_their_own_scatter_is_students():
    terms, own = {"loc": "g", "scale": "g"}, np.log(HOURS[TABLE["V"] == 12])
    model = ls.fit_regression(stats.norm, np.log(HOURS), {"g": TABLE["V"]}, terms=terms)
    expected = stats.t(29, own.mean(), own.std(ddof=1) * np.sqrt(31 / 30)).interval(0.9)
    assert model.at(g=12).prediction_interval(0.9) == pytest.approx(expected, abs=0.01 * own.std())


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame])
def test_a_formula_is_the_short_form_written_out(frame):
    """Columns that no term names are not read, even those that share a function's name."""
    table = frame(TABLE | {"notes": [None] * 60, "log": ["a"] * 60})
    short = hot(
        None,
        {k: TABLE[k] for k in ("T", "V", "the maker")},
        transforms={"T": "arrhenius", "V": "log"},
    )
    model = hot("arrhenius(T) + log(V) + `the maker`", table)
    assert list(model.params) == ["intercept", "arrhenius(T)", "log(V)", "the maker[B + C]", "c"]
    assert list(model.params.values()) == pytest.approx(list(short.params.values()), 1e-9)
    use = {"T": 40, "V": 5, "the maker": "A$`x"}
    one, other = (each.at(use).quantile(0.1).confidence_interval() for each in (model, short))
    assert one == pytest.approx(other, 1e-6)


def test_a_factor_on_every_parameter_gives_separate_fits():
    model = hot({"scale": "C(T)", "c": "C(T)"})
    fits = [ls.fit(W, own) for own in HOURS.reshape(3, -1)]
    assert model.log_likelihood == pytest.approx(sum(fit.log_likelihood for fit in fits))
    one, other = (each.quantile(0.1).confidence_interval() for each in (model.at(T=105), fits[1]))
    assert one == pytest.approx(other, 0.01)


def test_eyring_is_arrhenius_over_the_temperature():
    kelvins = TABLE["T"] + 273.15
    plain = ls.fit_regression(W, HOURS * kelvins, {"T": ENERGY}).params
    for model in hot("eyring(T)"), hot("eyring_kelvin(T)", {"T": kelvins}):
        assert list(model.params.values()) == pytest.approx(list(plain.values()), 1e-5)


def test_splines_have_their_knots_at_the_units_quantiles():
    x, counts = TABLE["x"], np.where(TABLE["x"] > 4, 5, 1)
    knots = np.r_[[x.min()] * 4, np.median(x.repeat(counts)), [x.max()] * 4]
    basis = interpolate.BSpline.design_matrix(x, knots, 3).toarray()[:, 1:]
    plain = hot(None, dict(zip("klmn", basis.T)), counts=counts)
    model = hot("bs(x, df=4)", counts=counts)
    assert model.log_likelihood == pytest.approx(plain.log_likelihood)
    assert model.at(x=x[7]).dist.mean() == pytest.approx(
        plain.at(dict(zip("klmn", basis[7]))).dist.mean()
    )


def test_a_natural_spline_needs_no_constraint():
    one, other = hot("cr(x, df=3)"), hot("0 + cr(x, df=3)")
    assert one.log_likelihood == pytest.approx(other.log_likelihood) and len(one.params) == 4


def test_a_remote_origin_changes_only_the_intercepts():
    terms = {"scale": "x", "c": "x"}
    near, far = hot(terms), hot(terms, {"x": TABLE["x"] + 1e9})
    assert far.at(x=2 + 1e9).quantile(0.1).value == pytest.approx(
        near.at(x=2).quantile(0.1).value, 1e-5
    )
    assert far.params["c: intercept"] == pytest.approx(-1e9 * near.params["c: x"], 1e-4)


def test_counts_with_a_link_for_each_parameter():
    rng, x = np.random.default_rng(2), np.log(TABLE["x"])
    k = rng.poisson(3 * TABLE["x"]) * (rng.random(60) < 0.6)

    def of(p):
        extra = special.expit(p[2] + p[3] * x)
        return np.log(
            extra * (k == 0) + (1 - extra) * stats.poisson.pmf(k, np.exp(p[0] + p[1] * x))
        ).sum()

    family, terms = ls.generate.zero_inflated(stats.poisson), {"mu": "x", "inflation": "x"}
    model = ls.fit_regression(family, k, {"x": x}, terms=terms, link="logit")
    assert list(model.params.values()) == pytest.approx(maximum(of, [1, 1, 0, 0])[1], abs=1e-3)


def test_it_prints_pickles_and_exports():
    model = fatigue(lambda S, a, b, limit: np.exp(a) * (S - limit) ** b)
    assert "scale is a function of S, a, b, limit.\nlog(s) is linear in log(S)." in repr(model)
    copy = pickle.loads(pickle.dumps(model))
    assert copy.at(S=290).quantile(0.1).confidence_interval() == pytest.approx(
        model.at(S=290).quantile(0.1).confidence_interval()
    )
    stored = json.loads(json.dumps(hot("center(x)").to_dict()))["terms"]["scale"]
    assert stored["formula"] == "center(x)" and stored["link"] == "log"
    assert stored["state"]["center(x)"]["center"] == pytest.approx(TABLE["x"].mean())


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        *((text, {}, "does no arithmetic") for text in ("x + x**2", "log(x)^2", "1/x", "x*x")),
        *((text, {}, "does no arithmetic") for text in ("x / V", "x - V", "(x)**2")),
        ("y ~ x", {}, "after a ~"),
        ("x +", {}, "cannot be read"),
        ("z", {}, "none of the covariates"),
        ("x + z", {}, "`z` is not present"),
        ("log(`the maker`)", {}, "Text is a factor"),
        ("log(x - 2)", {}, r"not defined at x=1\."),
        ("I(x - x.mean())", {}, "each row by itself"),
        ("x + I(2 * x)", {}, "collinear"),
        ({"scale": "x", "c": "x + I(2 * x)"}, {}, r"c: I\(2 \* x\) is collinear"),
        ("arrhenius_kelvin(T)", {}, "looks like degrees Celsius"),
        ("eyring(T) * V", {}, "a term by itself"),
        ({"c": "eyring(T)"}, {}, "must act on scale"),
        ({"shape": "x"}, {}, "A name in terms"),
        ({"c": "x"}, {"acts_on": "c"}, "leave out acts_on"),
        ({"c": "x"}, {"fixed": {"c": 2}}, "cannot be in fixed"),
        ("x", {"transforms": {"x": "log"}}, "give only one"),
        ("x", {"start": {"b": 1}}, "need no starting values"),
        ("I(log(I)**2)", {"table": {"I": TABLE["x"]}}, "name of a function"),
        (lambda x, b: b * x / x.min(), {"start": {"b": 1}}, "each row by itself"),
        (lambda x, k, b: k * np.exp(b * (x - x.mean())), {"start": {"k": 1, "b": 0}}, "by itself"),
        (lambda x, b: x**b, {}, "argument b, which is no covariate"),
        (lambda x, b: x**b, {"start": {"b": 1, "d": 1}}, "A name in start"),
        (lambda x, b: x**b, {"start": {"b": np.nan}}, "one finite number"),
        (lambda x, b: x**b, {"start": {"b": 1}, "domains": {"b": (-2, 0)}}, "inside its domain"),
        (lambda x, c: x**c, {"start": {"c": 1}}, "parameter of weibull_min itself"),
        (lambda x, b: b - x, {"start": {"b": 3}}, r"At the start.*gives -.* at x=3\."),
        (lambda x, b, d: b * d * x, {"start": {"b": 1, "d": 1}}, "cannot determine b, d"),
        (lambda V, b, d, e: b * V**d + e, {"start": dict.fromkeys("bde", 1)}, "the 2 conditions"),
    ],
)
def test_bad_terms_are_refused(terms, options, message):
    with pytest.raises(ValueError, match=message):
        hot(terms, **options)


@pytest.mark.parametrize(("terms", "options"), [(["x"], {}), ({"c": 2}, {}), ("x", {"start": [1]})])
def test_the_wrong_types_are_refused(terms, options):
    with pytest.raises(TypeError, match="dictionary"):
        hot(terms, **options)


@pytest.mark.parametrize(
    ("use", "message"),
    [({"V": 13}, "not defined at"), ({"x": 9}, "not defined at"), ({"T": 313}, "like kelvins")],
)
def test_conditions_at_which_a_formula_would_mislead_are_refused(use, message):
    with pytest.raises(ValueError, match=message):
        hot("arrhenius(T) + C(V) + bs(x, df=4)").at({"T": 40, "V": 12, "x": 2} | use)


def test_a_level_without_failures_is_refused_if_the_shape_varies():
    with pytest.raises(stats.FitError, match="censored on the same side"):
        hot({"scale": "C(T)", "c": "x"}, failed=TABLE["T"] < 120)


def test_only_a_formula_needs_formulaic(monkeypatch):
    monkeypatch.setitem(sys.modules, "formulaic", None)
    parse.cache_clear()
    assert hot(lambda x, b: b * x, start={"b": 1}).params["b"] > 0
    with pytest.raises(ImportError, match=r"lindleystats\[formulas\]"):
        hot("x")

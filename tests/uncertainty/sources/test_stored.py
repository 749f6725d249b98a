"""``to_dict()`` holds all that is needed to make ``dist`` again. Here it is made, from the JSON."""

import datetime
import json
import pickle
import pkgutil
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lindleystats as ls

from .table import COUNTS, FLAT, LIVES, OTHERS, SOURCES, VOLTS, W, scaled, source

AGES = np.array([3.0, 5, 8, 12])
LOTS = np.arange(30) // 6
IN_LOTS = LIVES * np.geomspace(0.3, 3, 5)[LOTS]


class Weighted:
    """The weighted mean of some cdfs: those of a list, or of one distribution with arrays."""

    def __init__(self, members, weights):
        self.members, self.weights = members, weights

    def cdf(self, x):
        if isinstance(self.members, list):
            return np.dot(self.weights, [member.cdf(x) for member in self.members])
        return self.members.cdf(x[:, None]) @ self.weights


class NewUnit(stats.rv_continuous):
    def __init__(self, unit, lot_sd):
        self.unit, self.lot_sd = unit, lot_sd
        super().__init__()

    def cdf(self, x):
        nodes, weights = special.roots_hermitenorm(120)
        positive, each = np.all(self.unit.support()[0] >= 0), np.multiply.outer(nodes, self.lot_sd)
        cdfs = [self.unit.cdf(x / np.exp(e) if positive else x - e) for e in each]
        return np.tensordot(weights / weights.sum(), cdfs, 1)


def power_law(params, model, x):
    """The life that the table's accelerated test has at some volts."""
    family = pkgutil.resolve_name(model["base_family"]["name"])
    return family(params["c"], scale=np.exp(params["intercept"]) * x ** params["volts"])


def strength(name, life, params, model, **rest):
    return SimpleNamespace(cdf=lambda x: power_law(params, model, x).cdf(life))


def population(name, load, params, model, **rest):
    nodes, weights = special.roots_hermitenorm(24)
    lives = power_law(params, model, load.ppf(special.ndtr(nodes).clip(max=1 - 1e-16)))
    return Weighted(lives, weights / weights.sum())


class CumulativeExposure:
    def __init__(self, unit, rates, durations, repeat_from):
        assert repeat_from == 0
        self.unit, self.ends = unit, np.append(0, np.cumsum(durations))
        self.exposures = np.append(0, np.cumsum(np.multiply(rates, durations)))

    def cdf(self, x):
        periods, rest = np.divmod(x, self.ends[-1])
        within = np.interp(rest, self.ends, self.exposures)
        return self.unit.cdf(periods * self.exposures[-1] + within)


KNOWN = {
    "strength": strength,
    "population": population,
    "cumulative_exposure": CumulativeExposure,
    "weighted": Weighted,
    "new_unit": NewUnit,
    "tests.uncertainty.sources.table.<lambda>.<locals>.<lambda>": lambda a, b, c: a & (b | c),
}


def make(entry, names, shared):
    if isinstance(entry, list):
        return [make(item, names, shared) for item in entry]
    if not isinstance(entry, dict):
        return entry
    if "name" in entry:
        return names.get(entry["name"]) or pkgutil.resolve_name(entry["name"])
    if "expression" in entry:
        made = eval(entry["expression"], vars(stats) | {"np": np, "array": np.array})
    else:
        kwargs = {name: make(value, names, shared) for name, value in entry["kwargs"].items()}
        made = make(entry["call"], names, shared)(*make(entry["args"], names, shared), **kwargs)
    return shared.setdefault(entry["id"], made) if "id" in entry else made


def through_json(result):
    return json.loads(json.dumps(result.to_dict()))


def assert_made_again(entry, dist, ages=AGES, names=KNOWN):
    expected = dist.cdf(ages)
    assert np.ptp(expected) > 0.01
    assert_allclose(make(entry, names, {}).cdf(ages), expected, rtol=1e-7)


@pytest.mark.parametrize("name", SOURCES)
def test_every_kind_of_source(name):
    X = source(name)
    assert_made_again(through_json(X)["dist"], X.dist)


class Rayleigh(stats.rv_continuous):
    def _pdf(self, x, rate):
        return 2 * rate * x * np.exp(-rate * x**2)

    def _cdf(self, x, rate):
        return -np.expm1(-rate * x**2)


def cubic(theta):
    return [theta, 0, 0, 1]


def fading(age):
    return np.exp(-age / 50)


def total(a, b):
    return a + b


def weibull():
    return ls.fit(W, LIVES, fixed={"c": 2, "loc": -1})


def sharing():
    life, factor = weibull(), stats.lognorm(0.3)
    a = ls.formula(scaled, {"life": life, "factor": factor})
    b = ls.formula(scaled, {"life": life, "factor": 0.5})
    return ls.formula(total, {"a": a, "b": b}, rtol=0.01)


made = ls.generate
HELD = {
    "shape and threshold": weibull,
    "free threshold": lambda: ls.fit(W, OTHERS, free="loc"),
    "ours": lambda: ls.fit(ls.power_lindley, LIVES, fixed={"alpha": 1.5, "scale": 3}),
    "counts": lambda: ls.fit(stats.binom, COUNTS, fixed={"n": 60, "loc": -2}),
    "generated": lambda: ls.fit(made.beta(made.power(ls.lindley)), LIVES, fixed={"p": 2, "q": 3}),
    "discretized": lambda: ls.fit(made.discretized(W), COUNTS, fixed={"c": 2}),
    "polynomial": lambda: ls.fit(made.polynomial_exponential(cubic), LIVES),
    "coefficients": lambda: ls.fit(made.polynomial_exponential([1, 0, 2]), LIVES),
    "a user's": lambda: ls.fit(Rayleigh(a=0, name="gamma"), LIVES, fixed={"scale": 2}),
    "mixture": lambda: ls.fit_mixture(W, LIVES, labels=LIVES > 8, fixed={"c_1": 3, "c_2": 4}),
    "lots": lambda: ls.fit(W, IN_LOTS, lots=LOTS, fixed={"c": 2, "lot_sd": 0.4}),
    "lots on the line": lambda: ls.fit(stats.gumbel_l, LIVES + 4 * LOTS, lots=LOTS),
    "posterior": lambda: ls.posterior(weibull(), FLAT),
    "posterior of a mixture": lambda: ls.posterior(
        ls.fit_mixture(stats.expon, LIVES, labels=LIVES > 8), stats.uniform(0, 50)
    ),
    "a known system": lambda: ls.series(weibull(), ls.truncated(W(3, scale=9), high=20), n=2),
    "new-style parts": lambda: ls.parallel(weibull(), stats.Normal(mu=1 / 3, sigma=2) * 3 + 4),
    "a histogram": lambda: ls.series(weibull(), stats.rv_histogram(np.histogram(OTHERS))),
    "ageing": lambda: ls.time_to_failure(weibull(), 7, rate=0.2, remaining=fading),
    "correlated": lambda: ls.formula(
        lambda a, k, b: a + k * b, {"a": weibull(), "k": 0.5, "b": W(2)}, {("a", "b"): 0.6}, 0.01
    ),
    "shared inputs": sharing,
}


@pytest.mark.parametrize("name", HELD)
def test_what_is_held_or_known(name):
    X = HELD[name]()
    names = KNOWN | {f"{__name__}.<lambda>.<locals>.<lambda>": lambda a, k, b: a + k * b}
    assert_made_again(through_json(X)["dist"], X.dist, names=names)


def test_held_parameters_are_listed():
    assert ls.fit(W, [3, 5, 9, 12], fixed={"c": 2}).to_dict()["fixed"] == {"c": 2, "loc": 0}
    assert HELD["mixture"]().to_dict()["fixed"] == {"c_1": 3, "loc_1": 0, "c_2": 4, "loc_2": 0}
    assert HELD["lots"]().to_dict()["fixed"] == {"c": 2, "loc": 0, "lot_sd": 0.4}
    assert HELD["posterior"]().to_dict()["fixed"] == {"c": 2, "loc": -1}


def test_a_comparison_and_its_average():
    table = ls.compare(LIVES, [W, ls.fit(W, LIVES, fixed={"c": 3, "loc": -2}), stats.gamma])
    for entry, fit in zip(through_json(table)["fits"], table, strict=True):
        assert_made_again(entry["dist"], fit.dist)
    average = through_json(table.average)
    assert_made_again(average["dist"], table.average.dist)
    assert {"c": 3, "loc": -2} in average["fixed"].values()


TRANSFORMS = {None: lambda v: v, "log": np.log, "arrhenius": lambda v: 11604.518 / (v + 273.15)}
INVERSES = {"identity": lambda v: v, "log": np.exp, "logit": special.expit}


def at(entry, values, conditions):
    values = values | entry["fixed"]
    predictor = values.pop("intercept")
    for name, covariate in entry["covariates"].items():
        for level in covariate.get("levels", [])[1:]:
            predictor = predictor + values.pop(f"{name}[{level}]") * (
                f"{conditions[name]}" == level
            )
        if "transform" in covariate:
            own = covariate["transform"]
            function = make(own, {}, {}) if isinstance(own, dict) else TRANSFORMS[own]
            predictor = predictor + values.pop(name) * function(conditions[name])
    values[entry["acts_on"]] = INVERSES[entry["link"]](predictor)
    lot_sd = values.pop("lot_sd", None)
    unit = make(entry["base_family"], {}, {})(**values)
    return unit if lot_sd is None else NewUnit(unit, lot_sd)


DAYS = [datetime.date(2020, 1, 1), datetime.date(2021, 1, 1)]
REGRESSIONS = {
    "transforms": (W, {"transforms": {"volts": "log"}, "fixed": {"c": 2, "loc": -1}}),
    "held slope": (W, {"transforms": {"volts": "arrhenius"}, "fixed": {"volts": 0.01}}),
    "function": (stats.norm, {"transforms": {"volts": fading}}),
    "shape": (ls.power_lindley, {"acts_on": "theta"}),
    "lots": (W, {"lots": LOTS, "fixed": {"lot_sd": 0.3}}),
    "logit": (
        made.limited_failure(W),
        {"acts_on": "fraction", "link": "logit", "failed": np.arange(30) < 18, "fixed": {"c": 5}},
    ),
}


@pytest.mark.parametrize("name", REGRESSIONS)
def test_a_regression_at_new_conditions(name):
    family, options = REGRESSIONS[name]
    ages = np.where(options.get("failed", True), LIVES, 40)
    model = ls.fit_regression(family, ages, {"volts": VOLTS, "line": ["A", "B"] * 15}, **options)
    entry, use = through_json(model), {"volts": 2.5, "line": "B"}
    dist = model.at(use).dist
    assert_allclose(at(entry, entry["params"], use).cdf(AGES), dist.cdf(AGES), rtol=1e-7)
    assert_made_again(through_json(model.at(use))["dist"], dist)


def test_levels_that_json_has_no_type_for():
    days = pytest.importorskip("pandas").Categorical(DAYS * 15)
    model, use = ls.fit_regression(W, LIVES, {"day": days}), {"day": DAYS[1]}
    entry = through_json(model)
    assert_allclose(at(entry, entry["params"], use).cdf(AGES), model.at(use).dist.cdf(AGES))


def test_the_posterior_of_a_regression():
    options = {"transforms": {"volts": "log"}, "fixed": {"c": 2}}
    post = ls.posterior(ls.fit_regression(W, LIVES, {"volts": VOLTS}, **options))
    entry = through_json(post)
    members = at(entry, {k: np.array(v) for k, v in entry["nodes"].items()}, {"volts": 4})
    assert_allclose(Weighted(members, entry["weights"]).cdf(AGES), post.at(volts=4).dist.cdf(AGES))


@pytest.mark.parametrize("copula", [None, ls.copulas.student.rotated(90), ls.copulas.frank(2)])
def test_a_joint_fit(copula):
    fixed = {"c_1": 2, "loc_2": 0.1} | ({"copula_df": 4} if callable(copula) else {})
    joint = ls.fit_jointly(W, LIVES[:20], OTHERS[:20], copula=copula, fixed=fixed)
    entries = through_json(joint)
    assert entries["fixed"].items() >= fixed.items()
    for entry, part in zip(entries["dists"], joint, strict=True):
        assert_made_again(entry, part.dist)
    if copula is not None:
        again = make(entries["copula"], {}, {})
        assert_allclose(again.rvs(5, rng=1), joint.copula.rvs(5, rng=1))


def test_the_posterior_of_a_joint_fit():
    post = ls.posterior(ls.fit_jointly(stats.expon, LIVES, OTHERS), FLAT)
    for entry, part in zip(through_json(post)["dists"], post, strict=True):
        assert_made_again(entry, part.dist)


def test_a_diagram_of_a_lambda_still_pickles():
    system = ls.diagram(lambda a, b: a & b, {"a": weibull(), "b": W(2, scale=9)})
    assert pickle.loads(pickle.dumps(system)).to_dict() == system.to_dict()

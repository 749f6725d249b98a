import json
import pickle

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls
from lindleystats._distributions import families
from tests.analyses.fits.helpers import AIR, CONTINUOUS, REPAIRS


def names(table):
    return [fit.dist.dist.name for fit in table]


@pytest.fixture(scope="module")
def table():
    return ls.compare(REPAIRS, "continuous")


def test_the_catalogue_is_our_families_and_the_plain_ones(table):
    plain = ["expon", "gamma", "weibull_min", "lognorm"]
    ours = [family.name for family in CONTINUOUS if family is not ls.generalized_gamma]
    assert sorted(names(table)) == sorted(plain + ours)
    assert np.all(np.diff([fit.aic for fit in table]) > -1e-3)
    assert table.best is table[0]
    assert len(table) == len(names(table))


def test_the_published_row(table):
    lines = [line.split() for line in repr(table).splitlines() if " gamma_lindley" in line]
    assert lines[0][:3] + lines[0][4:] == ["gamma_lindley", "100.57", "205.14", "0.0798"]
    row = table.to_frame().set_index("family").loc["gamma_lindley"]
    assert row["bic"] == pytest.approx(208.79, abs=5e-3)
    assert row["params"] == pytest.approx({"alpha": 4.359, "beta": 0.5512}, rel=1e-4)
    assert row["standard_errors"] == pytest.approx({"alpha": 2.14, "beta": 0.28}, rel=2e-3)


def test_marks(table):
    rows = {row["family"]: row for row in json.loads(json.dumps(table.to_dict()))["fits"]}
    twins = ["two_param_lindley", "zeghdoudi_lindley", "quasi_lindley"]
    marks = {twin: rows[twin]["same_model_as"] for twin in twins}
    (first,) = [twin for twin in twins if marks[twin] is None]
    assert set(marks.values()) == {None, first}
    assert f"boundary, same as {first}" in table.to_frame()["remarks"].tolist()
    assert rows["lindley"]["same_model_as"] is None


def test_pickles_and_renders(table):
    assert pickle.loads(pickle.dumps(table))._repr_html_() == table._repr_html_()


def test_criterion():
    families = [stats.expon, stats.weibull_min]
    assert names(ls.compare(AIR, families)) == ["weibull_min", "expon"]
    assert names(ls.compare(AIR, families, criterion="bic")) == ["expon", "weibull_min"]


def test_a_failure_gets_a_row():
    table = ls.compare(np.append(REPAIRS, 0), [stats.lognorm, ls.lindley])
    assert names(table) == ["lindley"]
    assert "exactly 0" in table.failures["lognorm"]
    assert "not fitted" in repr(table)
    assert "exactly 0" in repr(table)


def test_censored_data_have_no_ks():
    table = ls.compare(REPAIRS, [ls.lindley], censored=REPAIRS > 9)
    assert table.best.params == ls.fit(ls.lindley, REPAIRS, censored=REPAIRS > 9).params
    assert table.to_dict()["fits"][0]["ks"] is None
    assert "KS" not in repr(table)


@pytest.mark.parametrize(
    ("data", "kwds", "error", "words"),
    [
        (REPAIRS, {"criterion": "ks"}, ValueError, "criterion"),
        (REPAIRS, {"families": []}, ValueError, "empty"),
        (REPAIRS, {"families": "lindley"}, ValueError, "list of families"),
        (REPAIRS, {"families": [ls.lindley(1)]}, TypeError, "frozen"),
        (AIR, {"families": [ls.lindley, stats.poisson]}, ValueError, "discrete.*continuous"),
        (-REPAIRS, {"families": "continuous"}, ValueError, "outside the support"),
        (AIR // 20, {}, ValueError, 'counts, pass "discrete"'),
    ],
)
def test_mistakes_are_named(data, kwds, error, words):
    with pytest.raises(error, match=words):
        ls.compare(data, **kwds)


W, POWER = stats.weibull_min, ls.generate.power
CATALOGUE = [getattr(ls, name) for name in families.__all__]


# For each declared twin, its shapes from those of the family that it names.
TWINS = {
    "quasi_lindley": lambda theta, alpha: (theta, theta / alpha),
    "zeghdoudi_lindley": lambda theta, alpha: (theta, (theta + alpha) / (1 + theta)),
}


class TypedLindley(stats.rv_continuous):
    def _pdf(self, x, theta):
        return theta**2 / (1 + theta) * (1 + x) * np.exp(-theta * x)

    def _cdf(self, x, theta):
        return 1 - (1 + theta * x / (1 + theta)) * np.exp(-theta * x)


@pytest.mark.parametrize(
    "family", [f for f in CATALOGUE if f._same_model_as], ids=lambda family: family.name
)
def test_a_declared_twin_has_the_densities_of_its_original(family):
    original, x = getattr(ls, family._same_model_as), np.geomspace(1e-3, 30, 20)
    for shapes in np.random.default_rng(0).lognormal(size=(10, original.numargs)):
        same = family(*TWINS[family.name](*shapes))
        assert same.logpdf(x) == pytest.approx(original(*shapes).logpdf(x), abs=1e-10)


@pytest.mark.parametrize(("kind", "data"), [("continuous", REPAIRS / 25), ("discrete", AIR // 20)])
def test_the_catalogue_has_no_undeclared_twin(kind, data):
    """A list that is given by name trusts the declarations, and any other is searched."""
    named = ls.compare(data, kind)
    listed = ls.compare(data, [*named, *[ls.generalized_gamma] * (kind == "continuous")])
    assert not named.failures
    assert sum(map(bool, listed._twins)) == sum(map(bool, named._twins))


@pytest.mark.parametrize(
    ("family", "twin"),
    [
        (W, lambda: W),
        (W, lambda: ls.fit(W, REPAIRS)),
        (W, lambda: POWER(stats.expon)),
        (ls.power_lindley, lambda: POWER(ls.lindley)),
        (stats.expon, lambda: ls.fit(W, REPAIRS, fixed={"c": 1})),
        (ls.generate.marshall_olkin(stats.fisk), lambda: POWER(stats.fisk)),
        (ls.lindley, lambda: ls.fit(TypedLindley(a=0, name="typed"), REPAIRS, fixed={"scale": 1})),
    ],
)
def test_a_twin_changes_no_weight(family, twin):
    table, fits = ls.compare(REPAIRS, [family, stats.gamma, twin()]), [family, stats.gamma]
    logs, k = np.transpose([(f.log_likelihood, len(f.params)) for f in ls.compare(REPAIRS, fits)])
    odds = np.exp(logs - k * 46 / (46 - k - 1))
    assert sorted(table.weights.values()) == pytest.approx([0, *sorted(odds / odds.sum())])


def test_families_that_a_free_scale_makes_one_model_count_once():
    # With a scale, each of these is any mixture of an exponential and a gamma(2) of one rate.
    names = "lindley", "quasi_lindley", "shanker", "two_param_lindley", "xlindley"
    weights = ls.compare(
        ls.lindley(0.5).rvs(60, random_state=3), "continuous", free="scale"
    ).weights
    assert sum(weights[name] > 0 for name in names) == 1


def test_models_that_share_a_limit_are_not_twins():
    # Both end at the gamma of shape 2.
    x = stats.gamma(8).rvs(30, random_state=1)
    table = ls.compare(x, [ls.two_param_lindley, ls.hypoexpon])
    assert table[0].log_likelihood == pytest.approx(table[1].log_likelihood, abs=1e-3)
    assert list(table.weights.values()) == pytest.approx([0.5, 0.5], abs=1e-3)


@pytest.mark.parametrize("shape", [0.6, 1.3, 4])  # at each end of the model, and inside it
def test_twins_reach_one_fit(shape):
    data = 30 * stats.gamma(shape).ppf(np.arange(0.5, 40) / 40)
    twins = [ls.quasi_lindley, ls.zeghdoudi_lindley]
    table = ls.compare(data, [*twins, ls.two_param_lindley])
    for fit in table:
        assert fit.dist.cdf(data) == pytest.approx(table.best.dist.cdf(data), abs=1e-4)
        alone = ls.compare(data, [fit.dist.dist]).best
        assert fit.dist.cdf(data) == pytest.approx(alone.dist.cdf(data), abs=1e-4)
        assert fit.converged and fit.at_boundary == alone.at_boundary


@pytest.mark.parametrize("last", [0.06, 34.0, 5e3])
def test_only_families_that_can_collapse_refuse_a_last_failure(last):
    table = ls.compare(last * np.array([0.2, 0.5, 0.7, 1]), "continuous", failed=[0, 0, 0, 1])
    # A power, an exponent, a gamma shape or an odds ratio can shrink the spread without limit.
    collapsing = {"weibull_min", "gamma", "lognorm", "power_lindley", "inverse_power_lindley"}
    collapsing |= {"weighted_lindley", "exponentiated_lindley", "marshall_olkin_lindley"}
    assert all("unbounded" in table.failures[name] for name in collapsing)
    bounded = {"lindley", "expon", "two_param_lindley", "gamma_lindley", "hypoexpon"}
    assert bounded | ({"unit_lindley"} if last < 1 else set()) <= table.weights.keys()

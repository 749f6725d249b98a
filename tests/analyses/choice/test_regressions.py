"""``ls.compare`` with covariates."""

import json
import pickle

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

W, LOGNORMAL = stats.weibull_min, stats.lognorm
S = np.repeat([1.0, 1.5, 2.2], 8)
X = 100 * S**-2 * np.random.default_rng(5).gamma(4, size=S.size)
GIVEN = {"covariates": {"S": S}, "transforms": {"S": "log"}}
MAKER = np.repeat([*"ABC"], 8)
STRENGTH = np.random.default_rng(1).logistic(80, 3, 24)


@pytest.fixture(scope="module")
def two():
    return ls.compare(X, [W, LOGNORMAL], **GIVEN)


@pytest.fixture(scope="module")
def own():
    return {family.name: ls.fit_regression(family, X, **GIVEN) for family in (W, LOGNORMAL)}


def lower(estimate, level=0.95):
    return estimate.confidence_interval(level, alternative="greater").low


def test_the_weights_are_akaikes(two, own):
    total = np.logaddexp(*(fit.log_likelihood for fit in own.values()))
    expected = {name: np.exp(fit.log_likelihood - total) for name, fit in own.items()}
    assert two.weights == pytest.approx(expected) == two.average.weights
    assert [fit.params for fit in two] == [own[name].params for name in two.weights]


def test_a_limit_is_the_most_cautious_familys(two, own):
    ratios = {name: (w / max(two.weights.values())) ** 0.8 for name, w in two.weights.items()}
    each = [lower(own[k].at(S=0.7).quantile(0.01), 1 - 0.05 / r) for k, r in ratios.items()]
    for source in two.average, two.best, two[0], pickle.loads(pickle.dumps(two)).best:
        assert lower(source.at(S=0.7).quantile(0.01)) == pytest.approx(min(each), rel=1e-3)
    first = own[next(iter(two.weights))]
    assert two.best.at(S=0.7).quantile(0.01).value == first.at(S=0.7).quantile(0.01).value


def test_two_conditions_differ_but_have_one_family(two, own):
    def reliability(model):
        return ls.estimate_reliability(model.at(S=1), model.at(S=1.3))

    expected = sum(w * reliability(own[name]).value for name, w in two.weights.items())
    assert reliability(two.average).value == pytest.approx(expected, rel=1e-6)
    assert lower(reliability(two.best)) == pytest.approx(lower(reliability(two.average)))
    again = ls.compare(X, [W, LOGNORMAL], **GIVEN).average
    both = ls.estimate_reliability(two.average.at(S=1), again.at(S=1.3))
    assert both.value == pytest.approx(expected, rel=1e-6)


def test_the_standard_list_is_the_same_in_any_unit():
    one, other = (ls.compare(unit * X, **GIVEN) for unit in (1, 1e4))
    assert one.weights == pytest.approx(other.weights, abs=1e-4)
    assert len(one) == 7
    assert json.loads(json.dumps(one.average.to_dict()))["weights"] == one.average.weights


def test_the_normal_joins_only_while_it_is_positive():
    table = ls.compare(STRENGTH - 12 * S, covariates={"S": S})
    assert {"norm", "logistic"} <= table.weights.keys()
    assert table.average.at(S=2).dist.support()[0] == 0
    with pytest.raises(ValueError, match="mostly negative"):
        table.average.at(S=20)


def test_a_level_without_failures_leaves_the_others_as_they_are():
    ran, families = MAKER == "B", [W, LOGNORMAL]
    whole = ls.compare(np.where(ran, 70, STRENGTH), families, covariates={"m": MAKER}, censored=ran)
    rest = ls.compare(STRENGTH[~ran], families, covariates={"m": MAKER[~ran]})
    limits = [lower(table.average.at(m="A").quantile(0.01)) for table in (whole, rest)]
    assert limits[0] == pytest.approx(limits[1], rel=1e-4)


def test_regressions_with_their_own_terms_are_ranked(own):
    straight = ls.fit_regression(W, X, {"S": S})
    table = ls.compare(X, [W, straight, own["weibull_min"]], **GIVEN)
    assert sorted(fit.aic for fit in table) == sorted([straight.aic, *[own["weibull_min"].aic] * 2])
    assert list(table.weights.values()).count(0) == 1


def test_the_frame_has_the_distances_and_tests_of_the_residuals(two):
    pytest.importorskip("pandas")
    frame = two.to_frame(pvalues=True, n_resamples=19)
    distances = [stats.kstest(fit.residuals(), "expon").statistic for fit in two]
    assert list(frame["ks"]) == pytest.approx(distances)
    assert frame["ad_pvalue"].between(0.05, 1).all()


def test_counts_and_lots():
    counts = np.random.default_rng(0).poisson(2 * S)
    table = ls.compare(counts, "discrete", covariates={"S": S})
    assert "nbinom was not fitted" in repr(table)
    assert next(iter(table.weights)) == "poisson"
    table = ls.compare(X, [W, LOGNORMAL], lots=np.arange(24) % 4, **GIVEN)
    assert all("lot_sd" in fit.params for fit in table)


def test_plots(two):
    figure = pytest.importorskip("matplotlib.figure").Figure
    assert ls.plot.probability(two, confidence_level=None, ax=figure().subplots()).lines
    with pytest.raises(TypeError, match="not a fit"):
        ls.plot.fit(two)


def test_refusals(two, own):
    for call, words in [
        (lambda: ls.compare(X, transforms={"S": "log"}), "needs covariates"),
        (lambda: ls.compare(X, {"S": S}), "covariates="),
        (lambda: ls.compare(X, free="loc", **GIVEN), "free='loc'"),
        (lambda: ls.compare(X, covariates={"c": S}), "rename"),
        (lambda: ls.compare(X, covariates={"S": S}, terms={"c": lambda S: S}), "only weibull_min"),
        (lambda: ls.compare(X, [own["lognorm"]]), "covariates="),
        (lambda: ls.compare(X, [ls.fit(W, X)], **GIVEN), "no regression"),
        (lambda: ls.compare(2 * X, [own["lognorm"]], **GIVEN), "same rows"),
        (lambda: ls.compare(X, [own["lognorm"]], covariates={"S": S + 1}), "same covariates"),
        (lambda: ls.estimate_reliability(two.average, 3), r"\.at\("),
    ]:
        with pytest.raises((TypeError, ValueError), match=words):
            call()


def test_strengths_arrays_and_loads_are_averaged_too(two, own):
    load, average = stats.lognorm(0.1, scale=1.2), two.average
    expected = sum(w * own[k].at(S=load).survival(100).value for k, w in two.weights.items())
    assert average.at(S=load).survival(100).value == pytest.approx(expected, rel=1e-6)
    reliability = ls.estimate_reliability(average.strength("S", life=100), load)
    assert reliability.value == pytest.approx(expected, rel=1e-6)
    for ask in [
        lambda model: model.strength("S", life=100).quantile(0.1),
        lambda model: model.at(S=load).survival(100),
        lambda model: model.at(S=[1, 2]).quantile(0.1),
    ]:
        assert lower(ask(two.best)) == pytest.approx(lower(ask(average)))
    each = [lower(average.at(S=stress).quantile(0.1)) for stress in (1, 2)]
    assert lower(average.at(S=[1, 2]).quantile(0.1)) == pytest.approx(each)

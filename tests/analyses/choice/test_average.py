"""Criteria, weights, and limits that allow for the choice of the family."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls
from tests.analyses.fits.helpers import REPAIRS

FAMILIES = [stats.expon, stats.weibull_min, stats.lognorm, ls.gamma_lindley]
SMALL = REPAIRS[::4]


@pytest.mark.parametrize("criterion", ["aic", "aicc", "bic", "hqic"])
def test_criteria_and_weights(criterion):
    table = ls.compare(SMALL, FAMILIES, criterion=criterion)
    n, k = SMALL.size, np.array([len(fit.params) for fit in table])
    deviance = -2 * np.array([fit.dist.logpdf(SMALL).sum() for fit in table])
    each = {"aic": 2, "aicc": 2 * n / (n - k - 1), "bic": np.log(n), "hqic": 2 * np.log(np.log(n))}
    frame = table.to_frame()
    assert_allclose(frame[criterion], np.sort(deviance + k * each[criterion]))
    assert_allclose(frame["weight"], special.softmax(-(deviance + k * each["aicc"]) / 2))
    assert table.weights == dict(zip(frame["family"], frame["weight"]))


def test_a_model_with_several_names_counts_once():
    once = ls.compare(SMALL, [stats.gamma, ls.two_param_lindley]).weights
    often = [stats.gamma, stats.gamma, ls.two_param_lindley, ls.quasi_lindley]
    assert ls.compare(SMALL, often).weights == once | {"gamma_2": 0, "quasi_lindley": 0}


def test_fits_that_did_not_converge_have_no_weight():
    x = stats.weibull_min(4, scale=100).rvs(15, random_state=2)
    table = ls.compare(x, [ls.exponentiated_power_lindley, stats.gamma])
    assert table.weights == {"gamma": 1} and list(table.failures) == ["exponentiated_power_lindley"]
    limits = table.average.quantile(0.1).confidence_interval()
    assert limits == ls.fit(stats.gamma, x).quantile(0.1).confidence_interval()


def test_a_free_scale_removes_the_unit():
    families = [ls.lindley, ls.inverse_lindley, ls.quasi_lindley, stats.lognorm]
    hours, minutes = (ls.compare(k * SMALL, families, free="scale").weights for k in (1, 60))
    assert hours == pytest.approx(minutes, rel=1e-3)
    with pytest.raises(ValueError, match="name in free"):
        ls.compare(SMALL, free=["theta"])


def test_a_ready_fit_can_be_ranked():
    rayleigh = ls.fit(stats.weibull_min, SMALL, fixed={"c": 2})
    table = ls.compare(SMALL, [stats.rayleigh, rayleigh])
    assert_allclose(table[0].aic, table[1].aic)
    assert list(table.weights.values()) == [1, 0]  # they are one model
    with pytest.raises(ValueError, match="same data"):
        ls.compare(2 * SMALL, [rayleigh])


def test_the_average_is_the_mixture():
    table = ls.compare(SMALL, FAMILIES)
    weights, average = list(table.weights.values()), table.average
    b10 = average.quantile(0.1).value
    assert_allclose(np.dot(weights, [fit.dist.cdf(b10) for fit in table]), 0.1)
    assert_allclose(average.hazard(2).value, average.dist.pdf(2) / average.survival(2).value)
    each = [ls.stress_strength(fit.dist, stats.expon()) for fit in table]
    assert_allclose(
        ls.estimate_reliability(average, stats.expon()).reliability, np.dot(weights, each)
    )
    # A function is never given the mixture: its results under the families are weighted.
    weighted = np.dot(weights, [fit.dist.ppf(0.1) for fit in table])
    assert_allclose(ls.estimate(lambda X: X.ppf(0.1), average).value, weighted)
    assert pickle.loads(pickle.dumps(average)).weights == average.weights


@pytest.mark.parametrize("level", [0.6, 0.95, 0.999])
def test_limits_are_the_most_cautious_of_the_exact_ones(level):
    x = stats.gamma(12).rvs(25, random_state=1)
    table = ls.compare(x, [stats.norm, stats.lognorm])

    def tail_area(q, tail=stats.nct.sf):
        areas = {
            name: tail(5 * (f(x).mean() - f(q)) / f(x).std(ddof=1), 24, 5 * stats.norm.isf(0.2))
            for name, f in [("norm", np.array), ("lognorm", np.log)]
        }
        greatest = max(table.weights.values())
        return max((table.weights[name] / greatest) ** 0.8 * area for name, area in areas.items())

    assert min(table.weights.values()) > 0.05
    for estimate in (table.average.quantile(0.2), ls.estimate(lambda X: X.ppf(0.2), table.average)):
        low, high = estimate.confidence_interval(level)
        areas = tail_area(low), tail_area(high, stats.nct.cdf)
        assert_allclose(areas, (1 - level) / 2, rtol=0.01)
    bound = table.average.quantile(0.2).confidence_interval(level, alternative="greater").low
    assert_allclose(bound, optimize.brentq(lambda q: tail_area(q) - (1 - level), 1, 15), rtol=5e-3)
    r = ls.estimate_reliability(table.average, bound).confidence_interval(
        level, alternative="greater"
    )
    assert_allclose(r.low, 0.8, atol=3e-3)


def test_an_average_of_counts():
    table = ls.compare(stats.nbinom(4, 0.4).rvs(30, random_state=1), "discrete")
    average, k = pickle.loads(pickle.dumps(table.average)), np.arange(400)
    pmf = np.dot(list(table.weights.values()), [fit.dist.pmf(k) for fit in table])
    assert_allclose([average.dist.mean(), average.survival(7).value], [k @ pmf, pmf[8:].sum()])
    quantiles = average.quantile([0.1, 0.5, 0.999])
    assert quantiles.value.tolist() == pmf.cumsum().searchsorted([0.1, 0.5, 0.999]).tolist()
    low, high = quantiles.confidence_interval()
    assert ((low <= quantiles.value) & (quantiles.value <= high) & (low % 1 == 0)).all()
    expected = pmf @ stats.poisson(2).cdf(k - 1)
    assert_allclose(ls.estimate_reliability(average, stats.poisson(2)).reliability, expected)


def test_what_is_printed():
    table = ls.compare(REPAIRS, "continuous")
    assert len(repr(table).splitlines()) < 18
    assert "to_frame()" in repr(table) and "whole catalogue" not in repr(table)
    assert 'whole catalogue, pass "continuous"' in repr(ls.compare(REPAIRS))
    table = ls.compare(REPAIRS, FAMILIES)
    assert "lowest model" in repr(table.average.quantile(0.1))
    text = repr(ls.estimate_reliability(table.average, 1.0))
    assert "runs from" in text
    assert "most cautious" in text and "as given" not in text


def test_plots_take_an_average():
    import matplotlib.pyplot as plt

    average = ls.compare(SMALL, FAMILIES[:3]).average
    for draw in (ls.plot.fit, ls.plot.probability, ls.plot.hazard):
        assert draw(average, ax=plt.figure().gca()).lines
    assert ls.plot.profile(ls.estimate_reliability(average, 1.0)).lines


def test_the_table_of_an_average_and_its_estimates_cannot_be_changed():
    table = ls.compare(REPAIRS, FAMILIES)
    frame = table.average.to_frame()
    assert list(frame.family) == list(table.average.weights)
    assert frame.params[0] == table.best.params
    lives = table.average.quantile([0.1, 0.5])
    for values in lives.value, lives.standard_error:
        with pytest.raises(ValueError, match="read-only"):
            values[0] = 0


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_an_average_of_members_that_end_on_the_data(alternative):
    x = np.random.default_rng(1).uniform(0, 10, 20)
    table = ls.compare(x, [stats.uniform, stats.powerlaw])
    averaged = table.average.quantile(0.9).confidence_interval(alternative=alternative).high
    with pytest.warns(ls.BoundaryWarning):
        fits = [ls.fit(fit.dist.dist, x) for fit in table]
    own = [fit.quantile(0.9).confidence_interval(alternative=alternative).high for fit in fits]
    assert own[0] - 1e-6 < averaged < max(own) + 1e-6


def test_the_standard_average_is_the_same_in_any_unit():
    x = stats.weibull_min(3, scale=27_000).rvs(38, random_state=4)
    bounds = []
    for unit in (1e-6, 1e-4, 1, 1e5):
        table = ls.compare(unit * x.clip(max=22_000), censored=x > 22_000)
        assert len(table) >= 7 and all(len(fit.params) == 2 for fit in table)
        assert "depends on the" not in repr(table) + repr(table.average)
        bounds.append(table.average.quantile(0.01).confidence_interval(alternative="greater").low)
    assert_allclose(np.divide(bounds, [1e-6, 1e-4, 1, 1e5]), bounds[2], rtol=1e-3)


def test_the_default_average_of_few_values_is_the_same_in_any_unit():
    y = stats.weibull_min(2, scale=5).rvs(20, random_state=3)
    hours, minutes = (
        ls.compare(k * y).average.quantile(0.01).confidence_interval(alternative="greater").low / k
        for k in (1, 60)
    )
    assert_allclose(hours, minutes, rtol=1e-3)


def test_the_standard_fits_are_those_of_scipy():
    for fit in ls.compare(REPAIRS, "standard"):
        family = fit.dist.dist
        held = {"f0": 0.1} if family.name == "power_lindley" else {}
        theirs = stats.rv_continuous.fit(family, REPAIRS, floc=0, **held)
        assert fit.log_likelihood > family.logpdf(REPAIRS, *theirs).sum() - 1e-3


@pytest.mark.parametrize(
    "lower, upper, positive",
    [
        (-1, -1, False),
        (-1, 2, False),
        (None, -1, False),
        (0, 2, True),
        (None, 2, True),
        (0, None, True),
    ],
)
def test_the_standard_list_follows_the_signs_of_the_data(lower, upper, positive):
    data = ls.Observations.between([lower, *SMALL], [upper, *SMALL])
    table = ls.compare(data, "standard")
    assert not table.failures
    assert ("lognorm" in table.weights) == positive != ("gumbel_l" in table.weights)


@pytest.mark.parametrize("lower", [0, None])
@pytest.mark.parametrize("lots", [None, np.arange(len(SMALL) + 1) % 3])
def test_the_standard_list_refuses_a_zero_as_a_weibull_does(lower, lots):
    data = ls.Observations.between([lower, *SMALL], [0, *SMALL], lots=lots)
    with pytest.raises(ValueError, match=r"data holds (exactly )?0") as weibull:
        ls.fit(stats.weibull_min, data)
    with pytest.raises(ValueError, match=r"can be negative, pass.*stats\.norm") as standard:
        ls.compare(data, "standard")
    assert str(standard.value) == str(weibull.value)


def test_an_average_says_when_it_depends_on_the_unit():
    x = ls.lindley(0.5).rvs(40, random_state=1)
    for options, says in [({}, True), ({"free": "scale"}, False)]:
        table = ls.compare(x, [ls.lindley, ls.gamma_lindley, stats.gamma], **options)
        assert ('"standard"' in repr(table.average)) == ('"standard"' in repr(table)) == says

"""What the plots draw, read back from their axes."""

import io
import sys

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lindleystats as ls

REPAIRS = ls.datasets.repair_times()
TIMES, RUNNING = np.array([1.0, 2, 3, 4, 5, 6]), np.array([0, 1, 0, 0, 1, 0], bool)
# By hand: 5/6 survive the first failure, then 3/4 of those, then 2/3, then none.
KAPLAN_MEIER = np.array([5 / 6, 5 / 8, 5 / 12, 0])


def line(ax, label):
    return next(each for each in ax.lines if each.get_label().startswith(label)).get_xydata().T


def leukaemia_fits():
    return [ls.fit(ls.lindley, x) for x in ls.datasets.leukaemia()]


def bayes(system=None):
    posteriors = [ls.posterior(fit, {"theta": ls.power_prior(1)}) for fit in leukaemia_fits()]
    return ls.bayes_reliability(*posteriors, system=system)


def regression():
    return ls.fit_regression(stats.weibull_min, REPAIRS, {"x": np.arange(46) % 3})


CALLS = {
    "interference": lambda: (ls.lindley(0.5), stats.Normal(mu=1)),
    "fit": lambda: (ls.compare(REPAIRS, [ls.lindley, stats.gamma]),),
    "probability": lambda: (ls.fit(ls.lindley, REPAIRS),),
    "hazard": lambda: (ls.lindley(1), stats.lognorm(1), ls.parallel(ls.lindley(1), n=3)),
    "ttt": lambda: (REPAIRS,),
    "profile": lambda: (ls.estimate_reliability(*leukaemia_fits()),),
    "posterior": lambda: (bayes(),),
    "life_stress": lambda: (regression(),),
    "residuals": lambda: (regression(),),
    "importance": lambda: (
        ls.diagram(lambda a, b: a & b, dict.fromkeys("ab", stats.expon())).importance(1),
    ),
    "forecast": lambda: (ls.fit(ls.lindley, REPAIRS).forecast([1, 2], ages=0, counts=9),),
}


@pytest.mark.parametrize("name", ls.plot.__all__)
def test_each_plot_draws_into_labelled_axes(name):
    figure, given = pyplot.subplots()
    ax = getattr(ls.plot, name)(*CALLS[name](), ax=given)
    figure.savefig(io.BytesIO())
    assert ax is given
    assert pyplot.get_fignums() == [figure.number]
    assert all([ax.get_xlabel(), ax.get_ylabel(), ax.get_title()])
    assert ax.get_legend() or name == "importance"  # whose bars are named on the axis


@pytest.mark.parametrize("name", ls.plot.__all__)
def test_the_wrong_kind_of_argument_is_named(name):
    with pytest.raises((TypeError, ValueError), match=r"[Pp]ass|must be"):
        getattr(ls.plot, name)(*["text"] * (2 if name == "interference" else 1))


def test_a_missing_matplotlib_gets_an_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"pip install.*\[plot\]"):
        ls.plot.ttt(REPAIRS)


@pytest.mark.parametrize(
    ("X", "Y", "failure"),
    [
        (stats.norm(5, 1), stats.norm(3, 1), stats.norm.cdf(-np.sqrt(2))),
        (stats.norm(300, 20), stats.norm(20, 20), 2.091912803889707e-23),
        (stats.norm(5, 1), 4, stats.norm.cdf(-1)),
        (4, stats.norm(3, 1), stats.norm.cdf(-1)),
    ],
)
def test_the_shaded_area_is_the_failure_probability(X, Y, failure):
    ax = ls.plot.interference(X, Y)
    x, y = ax.collections[0].get_paths()[0].vertices.T
    assert abs(integrate.trapezoid(y, x)) == pytest.approx(failure, rel=0.03, abs=0)
    assert f"{failure:.4g}" in ax.get_title()
    assert ax.get_ylim()[0] < y.max() < ax.get_ylim()[1]
    assert (ax.get_yscale() == "log") == (failure < 1e-4)


@pytest.mark.parametrize(
    ("X", "Y"),
    [
        (ls.inverse_lindley(2), ls.gamma_lindley(0.5, 1.5)),
        (stats.cauchy(10), stats.cauchy(0, 2)),
        (ls.lindley(1e-4), ls.lindley(1e3)),
        (stats.gamma(0.05, scale=10), stats.gamma(0.05)),
        (ls.poisson_lindley(0.3), stats.poisson(2)),
        (ls.lindley(0.3), stats.poisson(2)),
        (ls.poisson_lindley(0.3), ls.lindley(1)),
    ],
)
def test_both_distributions_fill_a_fair_part_of_the_axes(X, Y):
    ax = ls.plot.interference(X, Y)
    ax.figure.savefig(io.BytesIO())
    for dist in X, Y:
        points = np.c_[dist.ppf([0.25, 0.75]), [ax.get_ylim()[1]] * 2]
        left, right = (ax.transData - ax.transAxes).transform(points)[:, 0]
        assert -1e-9 <= left < right - 0.02 < 1


def test_hazards_of_any_kind_of_distribution():
    ax = ls.plot.hazard(stats.weibull_min(2), stats.geom(0.25), ls.fit(stats.expon, [1, 3]))
    weibull, geometric, fitted = (each.get_xydata().T for each in ax.lines)
    assert_allclose(weibull[1], 2 * weibull[0])
    assert_allclose(geometric[1, geometric[0] >= 1], 0.25)
    assert_allclose(fitted[1], 0.5)


def test_censored_data_are_drawn_by_kaplan_meier():
    fit = ls.fit(stats.weibull_min, TIMES, censored=RUNNING)
    assert_allclose(line(ls.plot.fit(fit), "Kaplan")[1, 1:-1], KAPLAN_MEIER)
    x, positions = line(ls.plot.probability(fit), "Kaplan")
    assert_allclose(x, TIMES[~RUNNING])
    assert_allclose(positions, 1 - (KAPLAN_MEIER + np.r_[1, KAPLAN_MEIER[:-1]]) / 2)
    with pytest.raises(ValueError, match="no histogram"):
        ls.plot.fit(fit, kind="density")


def test_interval_censored_data_are_drawn_by_turnbull():
    # The wide interval splits 2 to 1 between the first two, as the others do.
    data = stats.CensoredData(left=[1, 1], interval=[[1, 2], [0.5, 2], [2, 4]], right=[4])
    x, cdf = line(ls.plot.fit(ls.fit(stats.expon, data), kind="cdf"), "Turnbull")
    assert_allclose(x[1:-1], [1, 2, 4])
    assert_allclose(cdf[1:-1], [4 / 9, 4 / 6, 5 / 6], atol=1e-6)


def test_the_fit_is_straight_on_its_probability_paper():
    ax = ls.plot.probability(ls.fit(ls.gamma_lindley, REPAIRS))
    x, y = ax.transData.transform(line(ax, "gamma_lindley").T).T
    assert np.corrcoef(x, y)[0, 1] > 1 - 1e-9


@pytest.mark.parametrize(
    ("family", "data"),
    [
        (ls.lindley, REPAIRS),
        (ls.inverse_lindley, ls.inverse_lindley.rvs(1, size=500, random_state=1)),
        (ls.poisson_lindley, [0, 0, 1, 1, 2, 5, 9]),
    ],
)
def test_the_histogram_is_a_density(family, data):
    ax = ls.plot.fit(ls.fit(family, data))
    assert sum(bar.get_width() * bar.get_height() for bar in ax.patches) == pytest.approx(1)


def test_a_comparison_draws_its_best_fits():
    table = ls.compare(REPAIRS, [ls.lindley, stats.gamma, stats.lognorm])
    labels = [each.get_label() for each in ls.plot.fit(table, top=2).lines]
    assert labels == ["lognorm, AIC 204.0", "gamma, AIC 213.9"]


def test_total_time_on_test():
    x = np.array([1.0, 2, 4, 9])
    expected = (np.cumsum(x) + x * [3, 2, 1, 0]) / x.sum()
    assert_allclose(line(ls.plot.ttt(x), "data"), [np.arange(5) / 4, np.r_[0, expected]])
    lives = stats.expon.rvs(size=20_000, random_state=1)
    failed, tested = line(ls.plot.ttt(np.minimum(lives, 1), censored=lives > 1), "data")
    assert_allclose(tested, failed, atol=0.02)


def test_the_profile_crosses_its_cut_at_the_published_limits():
    R, deviance = line(ls.plot.profile(ls.estimate_reliability(*leukaemia_fits())), "profile")
    assert_allclose(np.interp([0.750487, 0.935393], R, deviance), 3.8415, atol=0.02)


def test_a_tiny_failure_probability_is_profiled_on_a_log_axis():
    estimate = ls.estimate_reliability(leukaemia_fits()[0], 1e-15)
    ax = ls.plot.profile(estimate)
    failure, deviance = line(ax, "profile")
    assert ax.get_xscale() == "log"
    assert failure[deviance.argmin()] == pytest.approx(
        estimate.failure_probability, rel=1e-9, abs=0
    )


@pytest.mark.parametrize("system", [None, lambda X, Y: (ls.parallel(X, n=30), Y)])
def test_the_posterior_is_a_density(system):
    ax = ls.plot.posterior(bayes(system))
    x, density = line(ax, "posterior")
    x = np.log10(x) if ax.get_xscale() == "log" else x
    assert abs(integrate.trapezoid(density, x)) == pytest.approx(1, abs=0.01)


def test_errors_say_what_was_given_in_plain_words():
    fit = ls.fit(ls.lindley, REPAIRS)
    for given, words in [
        (ls.empirical_reliability(REPAIRS, TIMES), "an estimate that uses no model"),
        (ls.series(fit, n=2), "a system of fitted parts"),
        (fit.dist, "a distribution"),
    ]:
        with pytest.raises(TypeError, match=f"estimate is {words}\\."):
            ls.plot.profile(given)


def test_a_predictive_tail_is_drawn_without_a_warning():
    post = ls.posterior(ls.fit(stats.expon, REPAIRS), ls.power_prior(1))
    assert len(ls.plot.hazard(post, stats.expon(scale=1e4)).lines) == 2

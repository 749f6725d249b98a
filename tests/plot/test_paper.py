"""Probability paper, and the names on the axes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

from .test_plot import line

W = stats.weibull_min
VOLTS = np.repeat([1, 20, 30, 45], 8)
LIVES = W(2).rvs(32, random_state=1) * 1e7 / VOLTS**3
TEST = pd.DataFrame({"hours": LIVES.clip(max=1500), "running": LIVES > 1500, "volts": VOLTS})
SCALES = [(W, lambda p: np.log(-np.log1p(-p))), (stats.lognorm, stats.norm.ppf)]


def accelerated(family=W):
    options = {"censored": TEST.running, "transforms": {"volts": "log"}}
    return ls.fit_regression(family, TEST.hours, TEST[["volts"]], **options)


def assert_paper(ax, scale):
    p = np.linspace(*ax.get_ylim(), 9)
    assert ax.get_xscale() == "log"
    assert np.corrcoef(ax.yaxis.get_transform().transform(p), scale(p))[0, 1] > 1 - 1e-8


@pytest.mark.parametrize(("family", "scale"), SCALES)
@pytest.mark.parametrize("loc", [0, 90, -50])
def test_a_family_keeps_its_paper_on_a_narrow_range(family, scale, loc):
    data = ls.Observations([100, 104, 111, 120], failed=[1, 1, 1, 0], counts=[1, 1, 1, 10**8])
    ax = ls.plot.probability(ls.fit(family, data, fixed={"loc": loc}), confidence_level=None)
    assert_paper(ax, scale)
    assert_allclose(line(ax, "Kaplan")[0], [100, 104, 111])
    assert ax.get_ylim()[1] > 0.1


@pytest.mark.parametrize(("family", "scale"), SCALES)
def test_an_accelerated_test_shows_each_condition_and_the_use(family, scale):
    model = accelerated(family)
    ax = ls.plot.probability(model, at={"volts": 5})
    assert_paper(ax, scale)
    lines = [each.get_xydata().T for each in ax.lines if each.get_linestyle() != "None"]
    for volts, (x, p) in zip([1, 20, 30, 45, 5], lines, strict=True):
        assert_allclose(model.at(volts=volts).dist.cdf(x), p)
    assert line(ax, "volts=1: no failures").size
    assert_allclose(line(ax, "volts=45"), [np.sort(LIVES[-8:]), np.arange(0.5, 8) / 8])
    x, p = ax.collections[0].get_paths()[0].vertices.T
    limits = model.at(volts=5).quantile(p.min()).confidence_interval()
    assert_allclose(np.unique(x[p == p.min()]), list(limits), rtol=1e-3)


def test_units_at_many_conditions_are_moved_to_one():
    model = ls.fit_regression(W, LIVES, {"volts": VOLTS + np.arange(32) / 9})
    ax = ls.plot.probability(model, at={"volts": 15}, confidence_level=None)
    spent = -model.at(volts=15).dist.logsf(line(ax, "data, moved")[0])
    assert_allclose(spent, np.sort(model.residuals()))


def test_conditions_at_which_few_can_fail_leave_room_for_every_point():
    rng, hot = np.random.default_rng(1), np.repeat([0, 1], 100)
    failed = rng.random(200) < np.where(hot, 0.7, 0.1)
    ages, family = np.where(failed, rng.weibull(2, 200), 9), ls.generate.limited_failure(W)
    options = {"failed": failed, "acts_on": "fraction", "link": "logit"}
    model = ls.fit_regression(family, ages, {"hot": hot}, **options)
    ax = ls.plot.probability(model, at={"hot": 0}, confidence_level=None)
    assert_paper(ax, SCALES[0][1])
    assert 0.6 < line(ax, "hot=1")[1].max() < ax.get_ylim()[1]


def test_a_survival_curve_starts_at_one():
    ax = ls.plot.fit(ls.survival_curve([100, 200, 300, 400], failed=[1, 1, 0, 1]))
    assert_allclose(line(ax, "Kaplan")[:, :2], [[0, 100], [1, 0.75]])
    assert ax.get_xlim()[0] <= 0 and ax.get_xlim()[1] > 400


def test_only_a_regression_has_conditions():
    with pytest.raises(ValueError, match="leave it out"):
        ls.plot.probability(ls.fit(W, LIVES), at={"volts": 5})
    with pytest.raises(ValueError, match="A name in at"):
        ls.plot.probability(accelerated(), at={"amps": 5})


def test_axes_carry_the_name_of_the_column():
    data = ls.Observations(TEST.hours, censored=TEST.running)
    fit, model = ls.fit(W, data), accelerated()
    joint = ls.fit_jointly(W, data, pd.Series(LIVES, name="cycles"), shared="c")
    for source in fit, ls.compare(data, [W, stats.gamma]).average, joint[0], model.at(volts=5):
        for draw in ls.plot.fit, ls.plot.probability:
            assert draw(source, confidence_level=None).get_xlabel() == "hours"
    assert ls.plot.fit(ls.survival_curve(data)).get_xlabel() == "hours"
    assert ls.plot.hazard(fit, W(2, scale=900)).get_xlabel() == "hours"
    assert ls.plot.interference(*joint).get_xlabel() == "hours, cycles"
    assert ls.plot.probability(model).get_xlabel() == "hours"
    assert ls.plot.life_stress(model, confidence_level=None).get_ylabel() == "hours"
    assert ls.plot.fit(ls.fit(W, LIVES), confidence_level=None).get_xlabel() == "value"

"""Probability paper is true at any limits and for any sample, and it pickles."""

import io
import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import special, stats

import lindleystats as ls

W, HOURS = stats.weibull_min, ls.datasets.repair_times()
P = special.expit(np.linspace(-25, 20, 91))


def paper(fit, ax=None):
    return ls.plot.probability(fit, confidence_level=None, ax=ax)


def heights(ax, p):
    """As shares of the axis."""
    return (ax.transData - ax.transAxes).transform(np.c_[np.ones(len(p)), p])[:, 1]


def shares(values):
    return (values - values[0]) / (values[-1] - values[0])


def weibull(p):
    return np.log(-np.log1p(-p))


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        (W, lambda dist: weibull(P)),
        (stats.lognorm, lambda dist: special.ndtri(P)),
        (stats.logistic, lambda dist: special.logit(P)),
        (stats.gumbel_r, lambda dist: -np.log(-np.log(P))),
        (stats.gamma, lambda dist: np.log(special.gammaincinv(dist.args[0], P))),
        (ls.generate.polynomial_exponential(lambda theta: [1]), lambda dist: weibull(P)),
    ],
)
def test_the_scale_is_true_beyond_the_data_and_after_pickling(family, truth):
    fit = ls.fit(family, HOURS)
    (ax,) = pickle.loads(pickle.dumps(paper(fit).figure)).axes
    ax.set_ylim(P[0], P[-1])
    ax.figure.savefig(io.BytesIO())
    assert_allclose(heights(ax, P), shares(truth(fit.dist)), atol=1e-6)
    transform = ax.yaxis.get_transform()
    assert_allclose(transform.inverted().transform(transform.transform(P)), P, rtol=1e-4)


@pytest.mark.parametrize("limits", [(1e-4, 0.999), (1e-40, 0.5), (0.41, 0.42), (0, 1)])
def test_the_ticks_follow_the_limits(limits):
    ax = paper(ls.fit(W, HOURS))
    ax.set_ylim(limits)
    ax.figure.canvas.draw()
    ticks = ax.get_yticks()
    assert_allclose([float(text.get_text()) for text in ax.get_yticklabels()], ticks)
    gaps = np.diff([0, *heights(ax, ticks), 1])
    assert gaps[1:-1].min() > 0.05 and gaps.max() < 0.3


@pytest.mark.parametrize("family", [W, stats.gamma])
@pytest.mark.parametrize("sizes", [(8, 2000), (2000, 8)])
def test_a_second_sample_goes_on_the_same_paper(family, sizes):
    first, second = (W(2, scale=n).rvs(n, random_state=1) for n in sizes)
    ax = paper(ls.fit(family, second), paper(ls.fit(W, first)))
    assert ax.get_title() == "Weibull probability plot"
    p = np.sort(np.concatenate([ax.lines[i].get_ydata() for i in (1, 3)]))
    assert_allclose(p[[0, -1]], [0.5 / 2000, 1 - 0.5 / 2000])
    assert heights(ax, p).min() > 0 and heights(ax, p).max() < 1
    assert_allclose(shares(heights(ax, p)), shares(weibull(p)), atol=1e-6)
    assert ax.lines[1].get_color() != ax.lines[3].get_color()


def test_negative_values_take_the_paper_off_its_logarithmic_axis():
    ax = paper(ls.fit(stats.norm, HOURS - 3), paper(ls.fit(W, HOURS)))
    assert ax.get_title() == "Normal probability plot" and ax.get_xlim()[0] < HOURS.min() - 3


def test_axes_that_share_the_scale_hold_both_samples():
    left, right = pyplot.subplots(1, 2, sharey=True)[1]
    paper(ls.fit(W, HOURS), left)
    paper(ls.fit(W, HOURS[::9]), right)
    assert left.get_ylim()[0] < 0.5 / 46 and right.get_xscale() == "log"


def test_a_best_fit_on_a_boundary_keeps_its_band():
    table = ls.compare(HOURS, [ls.quasi_lindley])
    assert table.best.at_boundary and ls.plot.probability(table).collections

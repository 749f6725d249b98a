"""Each copula's formulas against mpmath, integration and simulation."""

import itertools
import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import lindleystats as ls
from lindleystats._core.numerics.logarithms import Tails
from lindleystats._distributions.copula_rectangles import log_rectangle
from tests.effort import BRIEF

from .oracles import ANGLES, PARAMETERS, conditional, copulas

each_family = pytest.mark.parametrize("name", PARAMETERS)
LOG_ODDS = st.one_of(st.floats(-6, 6), st.floats(-150, 150))


def tails(log_odds):
    return Tails.from_log_odds(np.atleast_1d(np.asarray(log_odds, float)))


@each_family
@BRIEF
@given(data=st.data(), angle=ANGLES, first=LOG_ODDS, second=LOG_ODDS)
@np.errstate(all="ignore")
def test_both_tails_of_the_conditional(name, data, angle, first, second):
    values = data.draw(PARAMETERS[name])
    C = getattr(ls.copulas, name)(*values).rotated(angle)
    ours = np.exp(np.ravel(C._conditional(tails(first), tails(second))))
    with mp.workdps(200):
        u, v = (1 / (1 + mp.exp(-mp.mpf(x))) for x in (first, second))
        exact = conditional(name, values, angle, u, v)
        assert ours == pytest.approx([float(exact), float(1 - exact)], rel=2e-11, abs=1e-120)


@each_family
@given(data=st.data(), first=st.floats(-30, 30), second=st.floats(-30, 30))
@np.errstate(all="ignore")
def test_the_density_integrates_to_the_conditional(name, data, first, second):
    C, v = data.draw(copulas(name)), tails(second)

    def density(log_odds):
        u = tails(log_odds)
        return np.exp(C._log_density(u, v) + u.lower + u.upper).item()

    low, high = C._conditional(tails(first), v), C._conditional(tails(first + 0.5), v)
    step = np.exp(high.lower) - np.exp(low.lower)
    step = step if low.lower < -1 else np.exp(low.upper) - np.exp(high.upper)
    area = integrate.quad(density, first, first + 0.5, epsabs=0, epsrel=1e-9)[0]
    # Between the two peaks of a Student density the difference above cancels.
    assert area == pytest.approx(
        step.item(), rel=1e-7, abs=1e-14 * np.exp(min(low)).item() + 1e-290
    )


@each_family
@given(data=st.data())
@np.errstate(all="ignore")
def test_samples_have_the_right_tau_margins_and_rectangles(name, data):
    C = data.draw(copulas(name))
    u, v = C.rvs(4000, rng=1).T
    assert stats.kendalltau(u, v).statistic == pytest.approx(C.tau, abs=0.05)
    assert min(stats.kstest(side, "uniform").pvalue for side in (u, v)) > 1e-5
    spans = [(tails(-np.inf), tails(-1)), (tails(-0.5), tails(2))]
    inside = (u < special.expit(-1)) & (v > special.expit(-0.5)) & (v < special.expit(2))
    assert np.exp(log_rectangle(C, *spans)) == pytest.approx(inside.mean(), abs=0.03)


@each_family
@BRIEF
@given(data=st.data(), first=st.floats(-12, 12), second=st.floats(-12, 12))
@np.errstate(all="ignore")
def test_a_quadrant_is_the_integral_of_its_strips(name, data, first, second):
    C = data.draw(copulas(name))

    def strip(log_odds):
        v = tails(log_odds)
        return np.exp(C._conditional(tails(first), v).upper + v.lower + v.upper).item()

    cuts = np.unique(np.clip([second, first, -first, second + 0.1, second + 3, 90], second, 90))
    exact = sum(
        integrate.quad(strip, *ends, epsabs=0, epsrel=1e-9, limit=200, full_output=1)[0]
        for ends in itertools.pairwise(cuts)
    )
    ours = log_rectangle(C, *((tails(x), tails(np.inf)) for x in (first, second)))
    assert np.exp(ours) == pytest.approx(exact, rel=1e-6, abs=1e-20)


@pytest.mark.parametrize("theta", [-40, -0.21, 1e-7, 0.19, 3, 900])
def test_franks_tau(theta):
    with mp.workdps(40):
        debye = mp.quad(lambda t: t / mp.expm1(t), [0, theta / 50, theta]) / theta
        exact = float(1 - 4 * (1 - debye) / theta)
    assert ls.copulas.frank(theta).tau == pytest.approx(exact, rel=1e-10)


def test_rotations_add_up_and_show():
    C = ls.copulas.clayton(2).rotated(90)
    assert (C.tau, C.rotated(90).tau, C.rotated(-90).tau) == (-0.5, 0.5, 0.5)
    assert repr(pickle.loads(pickle.dumps(C.rotated(180)))) == "clayton(2).rotated(270)"
    assert ls.copulas.student([0.1, 0.2, 0.3], 4).rvs((5, 2), random_state=1).shape == (5, 2, 3, 2)


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("gaussian", [1.5], "rho of gaussian is 1.5"),
        ("gaussian", [[0.5, np.nan]], "rho of gaussian is nan"),
        ("student", [0.5, 0], "df of student is 0"),
        ("clayton", [-2], "theta of clayton is -2.*rotated"),
        ("gumbel", [0.5], r"theta of gumbel is 0.5, but must be in \[1, inf\)"),
        ("frank", [np.inf], "theta of frank is inf"),
        ("fgm", [1.01], "theta of fgm is 1.01"),
    ],
)
def test_a_parameter_out_of_range_is_named(name, values, words):
    with pytest.raises(ValueError, match=words):
        getattr(ls.copulas, name)(*values)


def test_other_bad_input():
    with pytest.raises(TypeError, match="theta of frank"):
        ls.copulas.frank("2")
    with pytest.raises(ValueError, match="angle is 45"):
        ls.copulas.frank(2).rotated(45)
    with pytest.raises(TypeError, match=r"clayton\(theta\)"):
        ls.stress_strength(ls.lindley(1), ls.lindley(2), copula=ls.copulas.clayton)
    with pytest.raises(ValueError, match="Y is discrete"):
        ls.stress_strength(ls.lindley(1), stats.poisson(2), copula=ls.copulas.clayton(1))

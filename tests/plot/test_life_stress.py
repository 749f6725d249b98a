"""The S-N diagram, and the other plots of a regression with formulas or functions."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import lindleystats as ls
from tests.analyses.regression.sn import FITS, LIVES, N, S, fit, life, model, with_limit


def new_axes():
    return Figure().subplots()


def lines(ax):
    return {line.get_label(): line.get_data() for line in ax.lines}


def test_the_diagram_has_run_outs_and_a_lower_bound():
    ax = ls.plot.life_stress(model(with_limit), "S", p=[0.5, 0.01], swap=True, ax=new_axes())
    drawn = lines(ax)
    assert (ax.get_xscale(), ax.get_yscale(), ax.get_ylabel()) == ("log", "log", "S")
    lives, stresses = drawn["B1"]
    assert_allclose(lives, life(with_limit, stresses).ppf(0.01))
    assert sorted(drawn["run-out"][1]) == sorted(S[LIVES > 2e4]) != []
    bounds, stresses = drawn["95% lower bound for B1"]
    there = model(with_limit).at(S=stresses[14]).quantile(0.01)
    assert_allclose(bounds[14], there.confidence_interval(alternative="greater").low)
    assert (bounds < lives).all()


@pytest.mark.parametrize(("terms", "scale"), [("S", "linear"), ("log(S)", "log")])
def test_the_axis_straightens_a_formula(terms, scale):
    ax = ls.plot.life_stress(fit(terms), confidence_level=None, ax=new_axes())
    assert ax.get_xscale() == scale


def test_the_curves_stop_at_a_fatigue_limit():
    fitted = model(with_limit)
    ax = ls.plot.life_stress(fitted, at={"S": 150}, confidence_level=None, ax=new_axes())
    stresses, lives = lines(ax)["median"]
    assert (np.isfinite(lives) == (stresses > fitted.params["limit"])).all()
    assert ax.get_ylim()[1] < 100 * 2e4


def test_a_level_under_the_limit_has_no_line():
    x, lives = np.append(S, [120] * 5), np.append(LIVES.clip(max=2e4), [2e4] * 5)
    family, options = FITS[with_limit]
    fitted = ls.fit_regression(family, lives, {"S": x}, censored=lives == 2e4, **options)
    assert not len(lines(ls.plot.probability(fitted, ax=new_axes()))["S=120: no failures"][0])


def test_other_plots_take_the_model_and_its_sources():
    fitted, options = model(with_limit), {"confidence_level": None}
    assert "S=300" in lines(ls.plot.probability(fitted, ax=new_axes(), **options))
    ax = ls.plot.probability(fitted.at(S=[250, 300]), ax=new_axes(), **options)
    ages, chances = lines(ax)["lognorm at S=250"]
    assert_allclose(life(with_limit, 250).cdf(ages), chances, rtol=1e-6)
    ax = ls.plot.probability(fitted.strength("S", life=N), ax=new_axes(), **options)
    assert all(250 < x.min() < x.max() < 360 for x, _ in lines(ax).values())


@pytest.mark.parametrize("options", [{"p": []}, {"p": 1.5}, {"alternative": "less"}])
def test_refusals(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} "):
        ls.plot.life_stress(model(with_limit), ax=new_axes(), **options)


def test_numbers_taken_as_a_factor_are_drawn_at_the_tested_values():
    each = fit("C(S)")
    stresses, lives = lines(ls.plot.life_stress(each, p=0.5, ax=new_axes()))["median"]
    assert_allclose(stresses, np.unique(S))
    assert_allclose(lives, [each.at(S=x).dist.median() for x in stresses])
    with pytest.raises(ValueError, match="not defined at S=290"):
        ls.plot.life_stress(each, at={"S": 290}, ax=new_axes())

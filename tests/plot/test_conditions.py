"""Columns that were made from one another are not set apart."""

import itertools

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

W, BARE = stats.weibull_min, {"confidence_level": None}
_rng = np.random.default_rng(1)
LEVELS, THREE = np.repeat([300.0, 340, 400, 450, 520], 6), np.repeat([300.0, 340, 450], 10)
MEASURED, OTHER = _rng.uniform(300, 520, (2, 30))
T, V = np.repeat(list(itertools.product([85.0, 125], [5.0, 8])), 6, axis=0).T


def model(columns, **transforms):
    lives = W(3, scale=100).rvs(len(columns["S"]), random_state=2)
    return ls.fit_regression(W, lives, columns, transforms=transforms)


def conditions(*rows):
    return dict(zip("SUV", np.repeat(rows, 5, axis=0).T))


MADE = {
    "square": lambda S: S**2,
    "reciprocal": lambda S: 1 / S,
    "squared logarithm": lambda S: np.log(S) ** 2,
    "centred square": lambda S: (S - S.mean()) ** 2,
    "centred logarithm, rounded": lambda S: (np.log(S / 370) ** 2).round(5),
    "hinge": lambda S: np.maximum(S - 350, 0),
    "bands": lambda S: np.where(S > 350, "high", "low"),
}


@pytest.mark.parametrize("varied", ["S", "U"])
@pytest.mark.parametrize("S", [LEVELS, THREE, MEASURED], ids=["five", "three", "measured"])
@pytest.mark.parametrize("made", MADE)
def test_a_column_made_from_another(made, S, varied):
    fit = model({"S": S, "U": MADE[made](S), "V": OTHER})
    with pytest.raises(ValueError, match=f"U is a function of S, so {varied} cannot be varied"):
        ls.plot.life_stress(fit, varied, **BARE)


@pytest.mark.parametrize("varied", "SUV")
@pytest.mark.parametrize(
    "columns",
    [
        {"S": T, "U": V, "V": T * V},
        {"S": T, "U": V, "V": (T - 105) * (V - 6.5)},
        {"S": MEASURED, "U": OTHER, "V": np.log(MEASURED) * OTHER},
        {"S": LEVELS, "U": ["A", "B"] * 15, "V": LEVELS * np.tile([0, 1], 15)},
    ],
)
def test_a_product_of_two_columns(columns, varied):
    with pytest.raises(ValueError, match=r"is a function of . and ."):
        ls.plot.life_stress(model(columns, S="log"), varied, **BARE)


ORDINARY = {
    "factorial": {"S": T, "U": V},
    "a corner left out": conditions((85, 5), (125, 5), (125, 8)),
    "triangle": conditions((85, 85), (105, 60), (125, 85)),
    "each its own, of three": conditions((85, 10), (105, 20), (125, 15)),
    "each its own, of four": conditions((80, 10), (100, 30), (120, 20), (140, 40)),
    "Latin hypercube": conditions((1, 2), (2, 5), (3, 3), (4, 1), (5, 4)),
    "half fraction": conditions((85, 5, 60), (85, 8, 30), (125, 5, 30), (125, 8, 60)),
    "measured": {"S": MEASURED, "U": OTHER},
    "correlated": {"S": MEASURED, "U": MEASURED + OTHER / 5},
    "measured, and a factor": {"S": MEASURED, "U": ["A", "B", "C"] * 10},
    "measured, and one odd unit": {"S": MEASURED, "U": np.arange(30) == 3},
}


@pytest.mark.parametrize("design", ORDINARY)
def test_an_ordinary_design_is_drawn(design):
    fit = model(ORDINARY[design])
    for name in ORDINARY[design]:
        assert ls.plot.life_stress(fit, name, **BARE).get_xlabel() == name


def test_tied_columns_are_held_at_values_that_go_together():
    fit = model({"S": LEVELS, "U": (LEVELS - 400) ** 2, "V": OTHER})
    assert ls.plot.life_stress(fit, "V", **BARE).get_title().endswith("at S=400, U=0")
    for draw in ls.plot.probability, lambda *a, **k: ls.plot.life_stress(*a, "V", **k):
        with pytest.raises(ValueError, match="at must give the value of U too"):
            draw(fit, at={"S": 250}, **BARE)
        assert draw(fit, at={"S": 250, "U": 150**2}, **BARE).lines

"""Quantities that carry a unit, and temperatures in the wrong one."""

import numpy as np
import pint
import pytest
import xarray as xr
from scipy import constants, stats

import lindleystats as ls

E, N, UNITS = stats.expon, stats.norm, pint.UnitRegistry()
X = np.array([1.0, 3, 10, 30])
COLUMN, ONE = X * UNITS.GPa, 2 * UNITS.GPa
CALLS = {
    "fit": lambda: ls.fit(E, COLUMN),
    "a list": lambda: ls.fit(E, [1, None, ONE], nan_policy="omit"),
    "objects": lambda: ls.fit(E, np.fromiter(COLUMN, object)),
    "xarray": lambda: ls.fit(E, xr.DataArray(COLUMN)),
    "CensoredData": lambda: ls.fit(E, stats.CensoredData(COLUMN)),
    "entry": lambda: ls.fit(E, X, entry=ONE / 4),
    "fixed": lambda: ls.fit(N, X, fixed={"scale": ONE}),
    "family.fit": lambda: ls.lindley.fit(COLUMN),
    "family.fit of a table": lambda: ls.lindley.fit(COLUMN.reshape(2, 2)),
    "floc": lambda: ls.lindley.fit(X, floc=ONE / 4),
    "cdf": lambda: ls.lindley(1).cdf(ONE),
    "a system's sf": lambda: ls.series(E(), n=2).sf(ONE),
    "formula": lambda: ls.formula(lambda a: a * ONE, {"a": N(1, 1)}).cdf(1),
    "compare": lambda: ls.compare(COLUMN, "standard"),
    "between": lambda: ls.Observations.between(X, COLUMN),
    "jointly": lambda: ls.fit_jointly(E, X, COLUMN),
    "mixture": lambda: ls.fit_mixture(E, COLUMN),
    "curve": lambda: ls.survival_curve(COLUMN),
    "empirical": lambda: ls.empirical_reliability(COLUMN, X * UNITS.MPa),
    "covariate": lambda: ls.fit_regression(E, X, {"v": COLUMN}),
    "at": lambda: ls.fit_regression(E, X, {"v": [1, 1, 2, 2]}).at(v=ONE),
    "a stress": lambda: ls.stress_strength(N(1, 1), ONE),
    "a parameter": lambda: ls.stress_strength(N(ONE, ONE / 10), 1),
    "survival": lambda: ls.fit(E, X).survival(ONE),
    "quantile": lambda: ls.survival_curve(X).quantile(0.5 * UNITS.percent),
    "design": lambda: ls.designs.type_ii(9, 4).observed(COLUMN),
    "estimate": lambda: ls.estimate(lambda life: life.mean() * ONE, ls.fit(E, X)),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_quantity_is_refused(call):
    with pytest.raises(TypeError, match=r"has the unit '(gigapascal|percent)'.*one unit.*m_as"):
        call()


def test_magnitudes_in_one_unit_serve():
    strengths, stresses = [1, 3] * UNITS.GPa, [500, 2000] * UNITS.MPa
    result = ls.empirical_reliability(strengths.m_as("MPa"), stresses.m_as("MPa"))
    assert result.reliability == 0.75


def fit(temperatures, transform):
    """Mean lives of 20 at the first temperature, and of 2 at the last."""
    lives = np.geomspace(20, 2, len(temperatures))
    return ls.fit_regression(E, lives, {"T": temperatures}, transforms={"T": transform})


def energy(cold, hot):
    return np.log(10) * constants.k / constants.e / (1 / cold - 1 / hot)


@pytest.mark.parametrize(
    "temperatures, transform, shown",
    [
        ([350, 400], "arrhenius", 350),
        ([253, 298, 348], "arrhenius", 298),
        ([85, 105, 398.15], "arrhenius", 398.15),
        ([85, 125], "arrhenius_kelvin", 85),
        ([210, 250], "arrhenius_kelvin", 210),
        ([150, 250, 300], "arrhenius_kelvin", 150),
        ([358, 378, 125], "arrhenius_kelvin", 125),
    ],
)
def test_a_column_in_the_other_unit_is_refused(temperatures, transform, shown):
    with pytest.raises(ValueError, match=f'T holds {shown}, which looks like.*"arrhenius_celsius"'):
        fit(temperatures, transform)


@pytest.mark.parametrize(
    "temperatures, transform, zero",
    [
        ([85, 125], "arrhenius", 273.15),
        ([175, 300], "arrhenius", 273.15),
        ([600, 700], "arrhenius_celsius", 273.15),
        ([-253.15, -196.15], "arrhenius_celsius", 273.15),
        ([253, 348], "arrhenius_kelvin", 0),
    ],
)
def test_the_activation_energy(temperatures, transform, zero):
    model = fit(temperatures, transform)
    assert model.params["T"] == pytest.approx(energy(*np.add(temperatures, zero)), rel=1e-6)
    assert [model.at(T=T).dist.mean() for T in temperatures] == pytest.approx([20, 2])


def test_conditions_of_use_in_the_other_unit_are_refused():
    celsius, kelvins = fit([85, 125], "arrhenius"), fit([358.15, 398.15], "arrhenius_kelvin")
    with pytest.raises(ValueError, match=r"T=313.15 looks like kelvins.*pass T=40\."):
        celsius.at(T=313.15)
    with pytest.raises(ValueError, match=r"T=40 looks like degrees Celsius.*pass T=313.15\."):
        kelvins.at(T=40)
    with pytest.raises(ValueError, match="T=250 looks like degrees Celsius"):
        fit([600, 700], "arrhenius_kelvin").at(T=250)

    def life(T):
        return pytest.approx(20 * 10 ** (energy(358.15, 398.15) / energy(T, 358.15)), rel=1e-5)

    assert celsius.at(T=40).dist.mean() == life(313.15)
    assert kelvins.at(T=233.15).dist.mean() == life(233.15)
    assert fit([85, 125], "arrhenius_celsius").at(T=300).dist.mean() == life(573.15)

"""A user's family has the same limits whichever of its formulas is given."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lindleystats as ls

WEIBULL = {
    "_cdf": lambda self, x, c: 1 - np.exp(-(x**c)),
    "_sf": lambda self, x, c: np.exp(-(x**c)),
    "_pdf": lambda self, x, c: c * x ** (c - 1) * np.exp(-(x**c)),
}
NORMAL = {"_cdf": lambda self, x: special.ndtr(x), "_sf": lambda self, x: special.ndtr(-x)}
CASES = [
    *((stats.weibull_min, WEIBULL, name, {"a": 0, "shapes": "c"}) for name in WEIBULL),
    *((stats.norm, NORMAL, name, {}) for name in NORMAL),
]


@pytest.mark.parametrize(("unit", "n"), [(1, 15), (1e4, 6), (1e-4, 10)])
@pytest.mark.parametrize(("known", "formulas", "name", "options"), CASES)
def test_one_formula_is_enough(known, formulas, name, options, unit, n):
    family = type("Own", (stats.rv_continuous,), {name: formulas[name]})(**options)
    x = unit * stats.weibull_min(2, scale=5).rvs(n, random_state=2)
    own, right = (ls.fit(each, x).quantile([0.1, 0.95]) for each in (family, known))
    limits = own.confidence_interval()
    assert limits.method == "rstar"
    wanted = right.confidence_interval(method="rstar")
    assert_allclose(limits - right.value, wanted - right.value, rtol=2e-3)

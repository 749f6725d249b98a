"""A guarded likelihood rejects a formula that has broken down, whatever the model."""

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

BREAKS_AT = 3.0


class Overstated(stats.rv_continuous):
    """The Weibull, whose density is doubled at large shapes."""

    def _logpdf(self, x, c):
        return np.log(c) + (c - 1) * np.log(x) - x**c + np.log(2) * (c > BREAKS_AT)

    def _pdf(self, x, c):
        return np.exp(self._logpdf(x, c))

    def _cdf(self, x, c):
        return -np.expm1(-(x**c))

    def _sf(self, x, c):
        return np.exp(-(x**c))


FAMILY = Overstated(a=0)
X, Y = np.random.default_rng(0).weibull(1.2, (2, 24))
LOTS = np.arange(24) % 4
FITS = {
    "plain": lambda: ls.fit(FAMILY, X),
    "lots": lambda: ls.fit(FAMILY, X * 2.0**LOTS, lots=LOTS),
    "regression": lambda: ls.fit_regression(FAMILY, X, {"volts": LOTS}),
    "shared": lambda: ls.fit_jointly(FAMILY, X, Y, shared=["c"]),
    "pairs": lambda: ls.fit_jointly(FAMILY, X, Y, copula=ls.copulas.frank),
}


@pytest.mark.parametrize("kind", FITS)
def test_only_the_broken_formula_is_rejected(kind):
    fitted = FITS[kind]()._fitted
    quick, guarded = fitted.likelihood, fitted.likelihood.guard()
    assert guarded.log(fitted.values) == pytest.approx(quick.log(fitted.values), rel=1e-9)
    shapes = [name.split("_")[0] == "c" for name in fitted.model.names]
    broken = np.where(shapes, BREAKS_AT + 0.1, fitted.values)
    assert np.isfinite(quick.log(broken))
    assert guarded.log(broken) == -np.inf

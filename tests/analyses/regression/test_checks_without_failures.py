"""Checks of a regression that has conditions at which no unit failed."""

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls
from lindleystats._fitting.fits.fitted import FittedModel

W, LOG = stats.weibull_min, {"V": "log"}
HOURS = np.array([812, 1430, 2011, 1150, 1720, 187, 260, 494, 305, 371, 41, 58, 97, 66, 80])
VOLTS = np.repeat([20.0, 30, 45], 5)


def test_a_level_that_runs_off_adds_nothing_and_needs_no_search_for_each_resample(monkeypatch):
    maker = np.tile(list("ABC"), 5)
    kept, covariates = maker != "C", {"V": VOLTS, "maker": maker}
    with pytest.warns(ls.BoundaryWarning):
        model = ls.fit_regression(W, HOURS, covariates, censored=~kept, transforms=LOG)
    searches, search = [], FittedModel.refit_one
    monkeypatch.setattr(FittedModel, "refit_one", lambda *own: searches.append(1) or search(*own))
    checks = model.checks(n_resamples=999)
    assert len(searches) < 30
    others = {name: column[kept] for name, column in covariates.items()}
    without = ls.fit_regression(W, HOURS[kept], others, transforms=LOG).checks(n_resamples=999)
    for name in "V", "lack of fit":
        assert checks[name].statistic == pytest.approx(without[name].statistic, abs=1e-4)
        assert checks[name].pvalue == pytest.approx(without[name].pvalue, abs=0.05)


def test_survivors_that_were_sure_to_survive_change_the_df_but_not_the_pvalue():
    alone = ls.fit_regression(W, HOURS, {"V": VOLTS}, transforms=LOG).checks()["lack of fit"]
    hours, volts = np.append(HOURS, [2500] * 4), {"V": np.append(VOLTS, [1, 1, 2, 2])}
    model = ls.fit_regression(W, hours, volts, censored=hours == 2500, transforms=LOG)
    test = model.checks()["lack of fit"]
    assert (test.df, test.n_resamples) == (alone.df + 2, 1999)
    assert test.statistic == pytest.approx(alone.statistic, abs=1e-5)
    assert test.pvalue == pytest.approx(alone.pvalue, abs=0.05)

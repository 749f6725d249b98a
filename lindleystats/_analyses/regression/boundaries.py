"""At which conditions a regression has run off, or has reached the end of a range."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._data.columns.covariates import Covariate
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.separated import SeparatedFit
from ..._fitting.regression.model import RegressionModel

_FEW_VALUES = 10  # of a number, which a warning may then name as it would levels


def explain_boundaries(
    fitted: FittedModel, running_off: np.ndarray, covariates: Sequence[Covariate]
) -> str:
    """``running_off`` marks the settings at which the life does so."""
    reasons = [_explain_runaway(fitted, running_off, covariates)]
    if isinstance(fitted.model, RegressionModel):
        reasons.append(_explain_range_ends(fitted, covariates))
    return " ".join(filter(None, reasons))


def _explain_runaway(fitted: Any, moved: np.ndarray, covariates: Sequence[Covariate]) -> str:
    """Name the levels whose rows are all censored, if that is why a coefficient runs off."""
    if not moved.any():
        return ""
    return (
        f"Every row with {_named(moved, covariates)} is censored on the same side, so the data "
        "bound the life there on one side only. One-sided limits remain valid."
        + " Whatever the other rows determine is as if those were absent."
        * isinstance(fitted, SeparatedFit)
    )


@np.errstate(all="ignore")
def _explain_range_ends(fitted: Any, covariates: Sequence[Covariate]) -> str:
    """Name the levels at which the acting parameter is on an end of its range."""
    model = fitted.model
    acting = model.columns(fitted.values, model.matrix @ model.coefficients(fitted.values))
    return " ".join(
        f"With {_named(there, covariates)}, {model.acts_on} is {end:g}, the end of its range."
        for end, closed in zip(model.own.parameters[model.acting].endpoints, model.range_ends)
        if np.isfinite(closed) and (there := acting[model.acting] == end).any()
    )


def _named(settings: np.ndarray, covariates: Sequence[Covariate]) -> str:
    """The levels, or the values of a number that has few, all of whose settings are among these."""
    levels = [
        each.text(code)
        for each in covariates
        if (codes := np.unique(each.values)).size
        <= (len(each.levels) if each.levels else _FEW_VALUES)
        for code in codes
        if settings[each.values == code].all()
    ]
    return " or ".join(levels) or "some settings"

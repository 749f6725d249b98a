"""What a plot was given: the data behind it, or what it is instead, in a user's words."""

import reprlib
from typing import Any

import numpy as np

from .._analyses.choice.average import ModelAverage
from .._analyses.choice.comparison import Comparison
from .._analyses.fits.grouped import GroupedFits
from .._analyses.inference.posterior import Posterior
from .._analyses.regression.sets import ConditionSet
from .._core.display import Result
from .._core.estimate import Estimate
from .._core.scipy_shims.generators import GENERATORS, Frozen
from .._core.scipy_shims.new_style import NEW_STYLE
from .._data.curves.survival import SurvivalCurve
from .._data.rows.sample import Sample
from .._distributions.variables.defective import failing
from .._distributions.variables.variable import Variable
from .._uncertainty.estimates.fit_estimate import FitEstimate
from .._uncertainty.estimates.grouped_estimate import GroupedEstimate
from .._uncertainty.estimates.posterior_estimate import PosteriorEstimate
from .._uncertainty.sources.source import Source
from .._uncertainty.systems.built import Built

# A class comes before its parents.
_KINDS: list[tuple[Any, str]] = [
    (GroupedFits, "a set of fits by group"),
    (ConditionSet, "a set of sources at several conditions"),
    (GroupedEstimate, "an estimate for each group"),
    (FitEstimate, "an estimate from fits"),
    (PosteriorEstimate, "an estimate from posteriors"),
    (Estimate, "an estimate that uses no model"),
    (Posterior, "a posterior"),
    (ModelAverage, "an average of fits"),
    (Built, "a system of fitted parts"),
    (Source, "a fit of one distribution"),
    (Comparison, "a comparison of fits"),
    (SurvivalCurve, "a survival curve"),
    ((Frozen, NEW_STYLE), "a distribution"),
    (GENERATORS, "a family"),
]


def kind_of(given: Any) -> str:
    for kind, words in _KINDS:
        if isinstance(given, kind):
            return words
    if isinstance(given, Result) and (title := given._tables()[0].title):
        return f'the result "{title}"'
    return reprlib.repr(given)


def read_source(result: Any) -> Source[Any]:
    if not isinstance(result, Source):
        raise TypeError(
            f"result is {kind_of(result)}, not a fit. Pass a fit, a comparison, a posterior or a "
            "system built from these. ls.plot.fit also takes a survival curve, and "
            "ls.plot.probability a regression or fits by group."
        )
    return result


def data_of(given: Any) -> Sample | None:
    """The rows that a source's distribution describes, if there are any."""
    if not isinstance(given, Source):
        return None
    try:
        return given._sample
    except ValueError:  # the counts of a regression cannot be moved to one setting
        return None


def typical(variable: Variable) -> Sample:
    """Values that stand for the data of a source that has none, to set the axes by."""
    with np.errstate(all="ignore"):
        x = failing(variable).quantile(np.linspace(0.005, 0.995, 100))
    return Sample(x, x)

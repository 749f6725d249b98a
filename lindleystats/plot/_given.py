"""What a plot was given: the data behind it, or what it is instead, in a user's words."""

import reprlib
from typing import Any

import numpy as np

from .._built.built import Built
from .._display import Result
from .._estimate import Estimate
from .._scipy.generators import GENERATORS, Frozen
from .._scipy.new_style import NEW_STYLE
from .._sources.fit_estimate import FitEstimate
from .._sources.posterior_estimate import PosteriorEstimate
from .._sources.source import Source
from .._variables.defective import failing
from .._variables.variable import Variable
from ..data._sample import Sample
from ..data._survival import SurvivalCurve
from ..fitting._average import ModelAverage
from ..fitting._comparison import Comparison
from ..inference._posterior import Posterior

# A class comes before its parents.
_KINDS: list[tuple[Any, str]] = [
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
            "ls.plot.probability a regression."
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

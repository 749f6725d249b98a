"""What a plot was given in error, in a user's words."""

import reprlib
from typing import Any

from .._display import Result
from .._estimate import Estimate
from .._scipy.generators import GENERATORS, Frozen
from .._scipy.new_style import NEW_STYLE
from .._sources.fit_estimate import FitEstimate
from .._sources.posterior_estimate import PosteriorEstimate
from .._sources.source import Source
from ..data._survival import SurvivalCurve
from ..fitting._average import ModelAverage
from ..fitting._compare import Comparison
from ..inference._posterior import Posterior
from ..systems._built import Built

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

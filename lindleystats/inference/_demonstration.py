"""``ls.demonstration_plan``."""

import numbers
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .. import designs
from .._arguments import read_count, read_finite, read_level
from .._bayes.by_quantile import ByQuantile
from .._display import Result, Table
from .._likelihood.models.family import FamilyModel, textbook_model
from .._optimize.transforms import Link
from .._typing import Array, Distribution, Real
from .._variables.reading import read
from .._variables.tails import SMALL
from .._variables.variable import Variable
from ..data._table import MOST_UNITS
from ..designs._plans import Plan


@dataclass(frozen=True, repr=False)
class DemonstrationPlan(Result):
    """Run ``n`` units for the ``duration``, and pass if at most ``failures`` of them fail."""

    n: int
    duration: float
    failures: int

    @property
    def design(self) -> Plan:
        """The test, as one of `lindleystats.designs`."""
        return designs.type_i(self.n, self.duration)

    @np.errstate(all="ignore")
    def pass_probability(self, X: Distribution) -> Real:
        """The chance that a product whose lives have the distribution `X` passes."""
        variable = read(X, "X").checked(SMALL)
        chance = _passing(variable, self.duration, self.n, self.failures).reshape(variable.shape)
        return chance if variable.shape else float(chance)

    def to_dict(self) -> dict[str, Any]:
        """Return the three numbers as plain Python values."""
        return {"n": self.n, "duration": self.duration, "failures": self.failures}

    def _tables(self) -> list[Table]:
        rows = [("units", self.n), ("duration", self.duration), ("failures allowed", self.failures)]
        return [Table("A demonstration test", rows)]


def _passing(variable: Variable, duration: float, n: int, failures: int) -> Array:
    lasting, failing = variable.sf_and_cdf(np.array([duration]))
    by_failing = special.betaincc(failures + 1, n - failures, failing)
    return np.where(failing < 0.5, by_failing, special.betainc(n - failures, failures + 1, lasting))


@np.errstate(all="ignore")
def demonstration_plan(
    family: Distribution,
    reliability: float,
    at: float,
    fixed: Mapping[str, float] | None = None,
    duration: float | None = None,
    n: int | None = None,
    failures: int = 0,
    confidence_level: float = 0.95,
) -> DemonstrationPlan:
    """The least test that, if it is passed, shows a reliability with a given confidence.

    Parameters
    ----------
    family : rv_continuous
    reliability, at : float
        The chance of lasting to the age `at` that is to be shown.
    fixed : dict, optional
        The parameters to hold, such as a Weibull's shape. Exactly one must be left free.
    duration : float, optional
    n : int, optional
        How long each unit runs, or how many do. Give one, and get the other.
    failures : int
        How many units may fail.
    confidence_level : float

    Returns
    -------
    DemonstrationPlan
        With ``n``, ``duration``, ``design`` and ``pass_probability``.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> ls.demonstration_plan(stats.weibull_min, 0.9, at=100, fixed={"c": 1.5}, duration=48).n
    86
    """
    model, level = textbook_model(family, fixed), read_level(confidence_level)
    if len(model.names) != 1 or model.discrete:
        raise ValueError(
            f"A demonstration needs a continuous family with one free parameter, but {model.label} "
            f"has {', '.join(model.names)}. Hold the others, as in fixed={{{model.names[0]!r}: 2}}."
        )
    if (duration is None) == (n is None):
        raise ValueError("Give either duration= or n=, and the plan has the other.")
    if (
        isinstance(failures, bool)
        or not isinstance(failures, numbers.Integral)
        or int(failures) < 0
    ):
        raise ValueError(f"failures is {reprlib.repr(failures)}; pass a whole number, 0 or more.")
    at, failures = read_finite(at, "at", "age"), int(failures)
    by_quantile = ByQuantile(model, 0, 1 - read_level(reliability, "reliability"))
    values = by_quantile.to_own(np.array([[at]]))[0]
    if not model.valid(values):
        raise ValueError(
            f"No {model.names[0]} gives {model.label} the reliability {reliability} at {at:g}."
        )
    least = model.variable(values).checked(SMALL)
    if n is None:
        duration = read_finite(duration, "duration", "age")
        n = _least_units(least, duration, failures, 1 - level)
    elif (n := read_count("n", n)) <= failures:
        raise ValueError(f"n is {n}, and all may fail. Pass more units than failures.")
    else:
        duration = float(least.quantile(special.betaincinv(failures + 1, n - failures, [level]))[0])
    _check_order(model, values, np.array([at, duration]))
    return DemonstrationPlan(n, duration, failures)


def _least_units(variable: Variable, duration: float, failures: int, risk: float) -> int:
    low, high = failures, MOST_UNITS
    if not _passing(variable, duration, high, failures) <= risk:
        raise ValueError(
            f"duration is {duration:g}, at which no number of units would do; lengthen it."
        )
    while high - low > 1:
        middle = (low + high) // 2
        # The margin keeps rounding from adding a unit to a plan that is exactly enough.
        enough = _passing(variable, duration, middle, failures) <= risk * (1 + 1e-12)
        low, high = (low, middle) if enough else (middle, high)
    return high


def _check_order(model: FamilyModel, values: Array, ages: Array) -> None:
    """A product that is worse at the age that matters must also be likelier to fail the test."""
    link = Link.over(model.parameters[0])
    rows = link.value(link.coordinate(values) + np.array([[0], [-2], [-0.1], [0.1], [2]]))
    odds = model.variable(rows[model.valid(rows), None]).tails(ages).log_odds
    if ((odds[:, 0] > odds[0, 0] + 1e-9) & (odds[:, 1] < odds[0, 1] - 1e-9)).any():
        raise ValueError(
            f"{model.names[0]} does not order the lives of {model.label}, so passing would show "
            "nothing. Hold it with fixed=, and leave free a parameter that scales the lives."
        )

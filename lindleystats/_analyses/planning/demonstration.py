"""``ls.demonstration_plan``."""

import numbers
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from scipy import special

from ..._core.aliases import Array, Distribution, Real
from ..._core.arguments import read_count, read_finite, read_level
from ..._core.display import Result, Table
from ..._core.numerics.beta import beta_quantile
from ..._core.optimize.transforms import Link
from ..._data.columns.table import MOST_UNITS
from ..._data.designs.plans import Plan, TypeI
from ..._distributions.variables.reading import read
from ..._distributions.variables.variable import Variable
from ..._fitting.models.family import FamilyModel, textbook_model
from ..._uncertainty.posteriors.by_quantile import ByQuantile

_MOVES = np.outer([-1, 1], [0.1, 0.5, 1, 2, 4]).ravel()  # of the free parameter's coordinate


@dataclass(frozen=True, repr=False)
class DemonstrationPlan(Result):
    """Run ``n`` units for the ``duration``, and pass if at most ``failures`` of them fail."""

    n: int
    duration: float
    failures: int

    @property
    def design(self) -> Plan:
        """The test, as one of `lindleystats.designs`."""
        return TypeI(self.n, float(self.duration))

    @np.errstate(all="ignore")
    def pass_probability(self, X: Distribution) -> Real:
        """The chance that a product whose lives have the distribution `X` passes."""
        variable = read(X, "X")
        tails = variable.sf_and_cdf(np.array([self.duration]))
        chance = _passing(*tails, self.n, self.failures).reshape(variable.shape)
        return chance if variable.shape else float(chance)

    def to_dict(self) -> dict[str, Any]:
        """Return the three numbers as plain Python values."""
        return {"n": self.n, "duration": self.duration, "failures": self.failures}

    def _tables(self) -> list[Table]:
        rows = [("units", self.n), ("duration", self.duration), ("failures allowed", self.failures)]
        return [Table("A demonstration test", rows)]


def _passing(lasting: Real, failing: Real, n: int, failures: int) -> Array:
    """The chance of at most so many failures, from each unit's chances of lasting and failing."""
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
        The parameters to hold, such as a Weibull's shape. Exactly one must be left free,
        unless `duration` equals `at`: that plan is the same for every distribution.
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
    if (duration is None) == (n is None):
        raise ValueError("Give either duration= or n=, and the plan has the other.")
    if (
        isinstance(failures, bool)
        or not isinstance(failures, numbers.Integral)
        or int(failures) < 0
    ):
        raise ValueError(f"failures is {reprlib.repr(failures)}; pass a whole number, 0 or more.")
    at, failures = read_finite(at, "at", "age"), int(failures)
    reliability = read_level(reliability, "reliability")
    if n is None:
        duration = read_finite(duration, "duration", "age")
    elif (n := read_count("n", n)) <= failures:
        raise ValueError(f"n is {n}, and all may fail. Pass more units than failures.")
    low, high = model.widest_support
    if not (low < at + model.discrete and at < high):
        raise ValueError(
            f"No {' or '.join(model.names)} gives {model.label} the reliability {reliability} at "
            f"{at:g}; at must lie between {low:g} and {high:g}."
        )
    if duration == at:
        n = _least_units(reliability, 1 - reliability, at, failures, 1 - level)
        return DemonstrationPlan(n, at, failures)

    values = _least_product(model, reliability, at, duration)
    least = model.variable(values).with_accurate_tails()
    if duration is not None:
        n = _least_units(*least.sf_and_cdf(np.array([duration])), duration, failures, 1 - level)
    else:
        duration = _least_duration(least, cast(int, n), failures, level)
    if not _orders_lives(model, values, np.array([at, duration])):
        raise ValueError(
            f"{model.names[0]} does not order the lives of {model.label}, so passing would show "
            f"nothing. {_what_to_hold(model, reliability, at, duration)}"
        )
    return DemonstrationPlan(cast(int, n), duration, failures)


def _least_product(
    model: FamilyModel, reliability: float, at: float, duration: float | None
) -> Array:
    """The value of the free parameter that gives just the reliability to be shown."""
    if model.discrete:
        raise ValueError(
            f"{model.label} is discrete, and only a continuous family can carry a test to another "
            f"age. Pass duration={at:g}, which needs no family, or a continuous one."
        )
    if len(model.names) != 1:
        raise ValueError(
            f"A demonstration needs one free parameter, unless duration equals at, but "
            f"{model.label} has {', '.join(model.names)}. "
            + _what_to_hold(model, reliability, at, duration)
        )
    if not model.valid(values := _with_reliability(model, reliability, at)):
        raise ValueError(
            f"No {model.names[0]} gives {model.label} the reliability {reliability} at {at:g}."
        )
    return values


def _with_reliability(model: FamilyModel, reliability: float, at: float) -> Array:
    return ByQuantile(model, 0, 1 - reliability).to_own(np.array([[at]]))[0]


def _least_units(lasting: Real, failing: Real, duration: float, failures: int, risk: float) -> int:
    low, high = failures, MOST_UNITS
    if not _passing(lasting, failing, high, failures) <= risk:
        raise ValueError(
            f"duration is {duration:g}, at which no number of units would do; lengthen it."
        )
    while high - low > 1:
        middle = (low + high) // 2
        # The margin keeps rounding from adding a unit to a plan that is exactly enough.
        enough = _passing(lasting, failing, middle, failures) <= risk * (1 + 1e-12)
        low, high = (low, middle) if enough else (middle, high)
    return high


def _least_duration(variable: Variable, n: int, failures: int, level: float) -> float:
    """The age by which one failure too many has come, with the chance ``level``."""
    if (failing := beta_quantile(failures + 1, n - failures, level)) < 0.5:
        return variable.quantile(failing).item()
    lasting = beta_quantile(n - failures, failures + 1, 1 - level)
    return variable.quantile(lasting, upper=True).item()


def _orders_lives(model: FamilyModel, values: Array, ages: Array) -> bool:
    """Whether a product that is worse at the age that matters is also likelier to fail the test."""
    link = Link.over(model.parameters[0])
    rows = link.value(link.coordinate(values) + np.append(0, _MOVES)[:, None])
    odds = model.variable(rows[model.valid(rows), None]).tails(ages).log_odds
    return not ((odds[:, 0] > odds[0, 0] + 1e-9) & (odds[:, 1] < odds[0, 1] - 1e-9)).any()


def _what_to_hold(model: FamilyModel, reliability: float, at: float, duration: float | None) -> str:
    """Advice on ``fixed``, which has been tried. A loc or a scale is the first to be left free."""
    textbook = textbook_model(model.family)
    usual = {p.name: round(float(Link.over(p).value(0.7)), 1) for p in textbook.parameters}
    ages = np.array([at, at if duration is None else duration])
    for free in sorted(textbook.parameters, key=lambda p: (p.role != "loc", p.role != "scale")):
        held = {k: v for k, v in (usual | model.fixed).items() if k != free.name}
        other = textbook_model(model.family, held)
        values = _with_reliability(other, reliability, at)
        if other.valid(values) and _orders_lives(other, values, ages):
            shown = {k: float(v) for k, v in held.items() if v != textbook.fixed.get(k)}
            return (
                f"Leave {free.name} free, and hold {', '.join(shown) or 'nothing'} at what is "
                f"known of the product, as in fixed={shown}."
            )
    return f"Pass duration={at:g}, which needs no parameter to be held."

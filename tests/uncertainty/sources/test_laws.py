"""Laws that need no oracle, for every kind of source on every kind of data.

The law "freer", which is about fits and not their limits, is in test_freer.py.
"""

import functools
import traceback
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

import lindleystats as ls
from tests import effort

from .cases import SOURCES, Case

# The errors allowed, as shares of the distance from an estimate to its limit, by law and then by
# the method's name. Each is about twice the largest that was measured, or more.
ERRORS = {
    # Another unit or order of rows draws the same resamples, so only searches' tolerances remain.
    "unit": {"": 0.001},
    "rows": {"": 0.001},
    # A calibration may take one more simulation, and so move by as much as its own error.
    "steady": {"calibrated": 0.02, "": 0.005},
    # The size of a calibration depends on the route. A posterior's points and a formula's table
    # differ between routes too.
    "same": {"calibrated": 0.02, "posterior": 0.015, "": 0.007},
    "dual": {"calibrated": 0.02, "widened": 0.01, "": 0.005},
}


def allowed(law, *intervals):
    names = " ".join(str(interval.method) for interval in intervals)
    return next(share for name, share in ERRORS[law].items() if name in names)


def agree(law, first, second, unit=1):
    finite = [x for x in first if np.isfinite(x)] or [0]
    distance = np.ptp(finite) / 2 if len(finite) == 2 else 0.1 * abs(finite[0])
    return np.allclose(first, np.divide(second, unit), 1e-9, allowed(law, first, second) * distance)


def limits(estimate, level=0.95, **options):
    method = getattr(estimate, "confidence_interval", None) or estimate.credible_interval
    return method(level, **options)


class Laws:
    """Each method is a law, and is true if it holds for one random case."""

    def __init__(self, source, data, seed):
        self.row, self.new_case = SOURCES[source], functools.partial(Case, source, data, seed)
        self.case = self.new_case()
        self.X, self.p = self.row.make(self.case), self.case.p
        self.quantile = self.X.quantile(self.p)
        self.interval = limits(self.quantile)
        self.age = float(self.X.quantile(0.3).value)

    def inside(self):
        others = [self.X.survival] + ([] if "hazard" in self.row.without else [self.X.hazard])
        estimates = [
            method(np.ceil(self.age) if self.in_steps else 1.1 * self.age) for method in others
        ]
        each = [(self.quantile.value, *self.interval), *((e.value, *limits(e)) for e in estimates)]
        return all(
            low <= x <= high and (low < x < high or x in (0, 1, np.inf) or self.in_steps)
            for x, low, high in each
        )

    @property
    def in_steps(self):
        return "strictly" in self.row.without

    def nested(self):
        (low, high), inner = self.interval, limits(self.quantile, 0.8)
        return low <= inner.low <= inner.high <= high

    def dual(self):
        bound = limits(self.quantile, alternative="greater")
        if bound.low not in (0, -np.inf):
            excess, error = self.excess_survival(bound.low, bound)
            return abs(excess) < error
        # No age is shown to be reached by a share 1 - p, however early it is.
        value, factors = self.quantile.value, np.array([10, 1e3, 1e6])
        ages = value / factors if bound.low == 0 else value - abs(value) * factors
        return all(np.less(*self.excess_survival(age, bound)) for age in ages)

    def excess_survival(self, age, bound):
        """How far the bound on survival at this age is above 1 - p, in log-odds; and its error."""
        survival = self.X.survival(age)
        other = limits(survival, alternative="greater")
        estimate, found, wanted = special.logit([survival.value, other.low, 1 - self.p])
        return found - wanted, allowed("dual", bound, other) * min(abs(estimate - wanted), 3)

    def unit(self):
        return self.agrees_with("unit")

    def rows(self):
        return self.agrees_with("rows")

    def steady(self):
        again = limits(self.row.make(self.new_case()).quantile(self.p))
        return np.array_equal(again, self.interval, equal_nan=True) and self.agrees_with("steady")

    def agrees_with(self, variant):
        case = self.new_case(variant)
        other = self.row.make(case).quantile(self.p)
        alike = np.isclose(self.quantile.value, other.value / case.unit, 1e-3, 0, equal_nan=True)
        return alike and agree(variant, self.interval, limits(other), case.unit)

    def same(self):
        routes = ls.estimate(lambda X: X.ppf(self.p), self.X), ls.series(self.X).quantile(self.p)
        R, survival = ls.estimate_reliability(self.X, self.age), self.X.survival(self.age)
        pairs = [(self.interval, limits(route)) for route in routes]
        return all(agree("same", *pair) for pair in [*pairs, (limits(survival), limits(R))])


# The sources whose predictions the quick profile tests.
PREDICTING = (
    "fit",
    "tiny sample",
    "fit with lots",
    "setting",
    "failure modes",
    "posterior",
)
LAWS = "inside", "nested", "dual", "unit", "rows", "same", "steady"


class PredictionLaws(Laws):
    """The same laws, of the limits of a new unit's life."""

    def __init__(self, source, data, seed):
        self.row, self.new_case = SOURCES[source], functools.partial(Case, source, data, seed)
        self.X = self.row.make(self.new_case())
        self.interval, self.in_lots = self.X.prediction_interval(), source.endswith("lots")

    def inside(self):
        return self.interval.low <= self.X.quantile(0.5).value <= self.interval.high

    def nested(self):
        (low, high), inner = self.interval, self.X.prediction_interval(0.8)
        return low <= inner.low <= inner.high <= high

    def dual(self):
        """One new unit fails by its 5% limit with the chance 0.05: a forecast turns there."""
        low, middle = (self.X.prediction_interval(level, "greater").low for level in (0.95, 0.9))
        horizons = low + 0.05 * (middle - low) * np.array([-1, 1])
        if horizons[0] <= 0 or self.in_lots:  # a forecast starts from now, and takes no lots
            return True
        counts = self.X.forecast(horizons, ages=0).prediction_interval(0.95, "less").high
        return counts.tolist() == [0, 1]

    def steady(self):
        again = self.row.make(self.new_case()).prediction_interval()
        return again == self.interval and self.agrees_with("steady")

    def agrees_with(self, variant):
        case = self.new_case(variant)
        return agree(variant, self.interval, self.row.make(case).prediction_interval(), case.unit)

    def same(self):
        return agree("same", self.interval, ls.series(self.X).prediction_interval())


def broken_laws(kind, source, data, seed):
    """The laws that fail; None if the library refused the data."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            laws = kind(source, data, seed)
            broken = [n for n in LAWS if n not in laws.row.without and not getattr(laws, n)()]
        except (stats.FitError, ValueError) as error:
            origin = Path(traceback.extract_tb(error.__traceback__)[-1].filename)
            if Path(ls.__file__).parent not in origin.parents:
                raise
            return None
    foreign = [w for w in caught if not issubclass(w.category, ls.LindleyStatsWarning)]
    if foreign:
        return [f"quiet: {foreign[0].message} in {foreign[0].filename}:{foreign[0].lineno}"]
    return broken


@pytest.mark.parametrize("source", effort.cases(SOURCES, slow=["Weibull fit with lots"]))
def test_laws(source):
    check(Laws, source)


@pytest.mark.parametrize(
    "source", [name for name in SOURCES if name != "curve"] if effort.LONG else PREDICTING
)
def test_laws_of_predictions(source):
    check(PredictionLaws, source)


def check(kind, source):
    kinds, place = SOURCES[source].only, list(SOURCES).index(source)
    cases = [(data, seed) for data in kinds for seed in range(SOURCES[source].seeds)]
    if not effort.LONG:  # two kinds of data in rotation, or for a costly source the simplest alone
        quick = SOURCES[source].quick
        turns = [0] * quick if quick < 2 else [place, place + 3]
        cases = [(kinds[turn % len(kinds)], 0) for turn in turns]
    outcomes = {case: broken_laws(kind, source, *case) for case in cases}
    assert not {case: broken for case, broken in outcomes.items() if broken}
    refused = [case for case, broken in outcomes.items() if broken is None]
    assert len(refused) <= 0.1 * len(cases), refused

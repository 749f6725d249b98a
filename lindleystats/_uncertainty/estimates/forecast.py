"""The failures of a fleet: their exact distribution, averaged over the unknown parameters."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.arguments import check_choice, read_points
from ..._core.display import Result, Table, data_frame
from ..._core.estimate import SHOWN, Interval, normal_scores, shaped
from ..._core.numerics.binomial_sums import BinomialSums
from ..._core.progress import counted
from ..._core.warnings import collected_warnings
from ..._data.columns.numbers import check_aligned, first_of
from ..._data.columns.table import check_counts
from ..._data.rows.divided import Settings
from ..._data.rows.sample import Sample
from ..._distributions.variables.variable import LAST, Variable
from ..._fitting.regression.along import Along
from ..._fitting.regression.conditional import Setting
from ..sources.arguments import Arguments, under_each_family
from ..sources.recipes import Part, Recipe, describe_sources, leaves
from .cohorts import cohorts
from .prediction import Members, log_lasting, members_at, rows_by_family

MOST_HORIZONS = 1000
_CHANCES = 2**21  # draws times ages: the failure probabilities in memory for one horizon
_FEW_AGES = 256  # a fleet with more is taken in cohorts
_ROUNDING = 1e-14  # relative, of a covariate that has been transformed and centred


def forecast(
    recipe: Recipe,
    sample: Callable[[], Sample | None],
    horizons: Any,
    ages: Any,
    counts: Any,
    until: Any,
) -> "Forecast":
    """``sample`` gives the source's own data, which only ``ages="survivors"`` needs."""
    spans = read_points(horizons, "horizons")
    if not 0 < spans.size <= MOST_HORIZONS:
        raise ValueError(f"horizons has {spans.size:,} values; pass from 1 to {MOST_HORIZONS:,}.")
    if (wrong := spans.ravel() < 0).any():
        raise ValueError(
            f"horizons holds {first_of(spans.ravel(), wrong)}; each is a time from now."
        )
    end = read_points(np.inf if until is None else until, "until")
    if end.ndim or not end > 0:
        raise ValueError(f"until is {reprlib.repr(until)}; pass one positive age.")
    if any(leaf.sample.lot is not None for leaf in leaves([recipe])):
        raise ValueError(
            "A forecast cannot allow for lots, whose units fail together. prediction_interval "
            "gives the life of one unit from a new lot."
        )
    if ages is None:
        raise ValueError(
            "forecast needs ages=, the ages of the units that are still running, or 0 for new "
            "ones. The data cannot tell: a censored row may be a unit that was removed, or that "
            'failed by another mode. If every one is still running, pass ages="survivors".'
        )
    if of_the_data := isinstance(ages, str):
        check_choice("ages, if it is text,", ages, ["survivors"])
        if counts is not None:
            raise ValueError('counts is given, but ages="survivors" has its own; leave it out.')
        ages, counts = _survivors(recipe, sample)
    check_aligned(ages, "ages", counts, "counts")
    own = np.atleast_1d(read_points(ages, "ages"))
    units = np.array(read_points(1 if counts is None else counts, "counts"))
    if own.ndim > 1 or not own.size or np.isinf(own).any() or units.shape not in ((), own.shape):
        raise ValueError(
            f"ages is {reprlib.repr(ages)}, and counts is {reprlib.repr(counts)}. Pass a column of "
            "finite ages, and one count for each or for all."
        )
    check_counts(units := np.array(np.broadcast_to(units, own.shape)), "counts")
    distinct, place = np.unique(own, return_inverse=True)
    # A new unit may be dead on arrival. A censored row is known to have lasted, even to age 0.
    lasted = (distinct > 0) | of_the_data
    totals = np.bincount(place, units).astype(float)
    result = Forecast(recipe, spans, distinct, lasted, totals, float(end))
    result._check_ages()
    return result


def _survivors(recipe: Recipe, sample: Callable[[], Sample | None]) -> tuple[Array, Array]:
    """The ages and the counts of the right-censored rows."""
    if isinstance(recipe, Part) and isinstance(recipe.model, Along):
        sample = partial(recipe.model.followers, cast(Settings, recipe.whole.sample))
    if isinstance(recipe, Part) and isinstance(recipe.model, Setting):
        rows: Sample | None = _rows_at(recipe.model, cast(Settings, recipe.whole.sample))
    else:  # the rows of a strength are stresses, and a population has none of its own
        rows = None if recipe.has_gaps else sample()
    if rows is None or not (running := rows.upper == np.inf).any():
        raise ValueError(
            f"{recipe.label} has no survivors of its own in the data. Pass the fleet's ages=, "
            "and counts= if several units have each."
        )
    if rows.component is not None:
        raise ValueError(
            f'ages="survivors" would ignore the labels of the survivors of {recipe.label}. Fit '
            "each label's rows with ls.fit and forecast from that, or pass the ages of units "
            "whose labels are not known."
        )
    return rows.lower[running], rows.weights[running]


def _rows_at(setting: Setting, sample: Settings) -> Sample:
    """The rows of a regression that were observed at these conditions."""
    matrix, origin = setting.whole.matrix, setting.whole.origin
    rounding = _ROUNDING * (np.abs(setting.row) + np.abs(origin))
    same = (np.abs(matrix + origin - setting.row) <= rounding).all(axis=1)
    return sample.pooled()[same[sample.setting]]


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """The number of a fleet's units that will fail within each horizon. None is replaced.

    Examples
    --------
    >>> import lindleystats as ls
    >>> fit = ls.fit(ls.lindley, ls.datasets.repair_times())
    >>> round(fit.forecast(1, ages=[0, 2], counts=100).expected, 1)
    42.4
    """

    _recipe: Recipe
    _horizons: Array
    _ages: Array
    _lasted: np.ndarray  # whether the units are known to have outlived their age
    _counts: Array
    _until: float

    @cached_property
    @np.errstate(all="ignore")
    def expected(self) -> Real:
        """The expected count at the estimate of a fit, or averaged over a posterior."""
        sums = []
        for span in counted("forecast", self._horizons.ravel()):
            if self._families[1][0].posteriors:
                weights, chances, counts = self._failing(span)
                sums.append(weights @ chances @ counts)
            else:
                weights, each = self._families
                by_family = (self._chances(own.recipes[0].central, span)[0] for own in each)
                sums.append(weights @ [chances @ self._counts for chances in by_family])
        return shaped(np.array(sums), self._horizons.shape)

    @np.errstate(all="ignore")
    def prediction_interval(
        self, confidence_level: float = 0.95, alternative: str = "two-sided"
    ) -> Interval:
        """Limits of the count. They allow for the unknown parameters, which all the units share.

        Parameters
        ----------
        confidence_level : float
        alternative : {"two-sided", "greater", "less"}
            "greater" gives a lower bound, and "less" an upper one.

        Returns
        -------
        Interval
            ``(low, high)``: whole numbers, each with the shape of `expected`.
        """
        chances = special.ndtr(normal_scores(confidence_level, alternative))
        limits = []
        for span in counted("forecast", self._horizons.ravel()):
            weights, failing, counts = self._failing(span)
            sums = BinomialSums(counts, failing)
            limits.append([self._quantile(sums, weights, chance) for chance in chances])
        low, high = (shaped(own, self._horizons.shape) for own in np.transpose(limits))
        return Interval(low, high, "predictive")

    def _quantile(self, sums: BinomialSums, weights: Array, chance: float) -> float:
        low, high = -1, int(self._counts.sum())
        while high - low > 1 and chance < 1:
            middle = (low + high) // 2
            reached = not chance or weights @ sums.cdf(middle) >= chance
            low, high = (low, middle) if reached else (middle, high)
        return high

    @cached_property
    def _families(self) -> tuple[Array, list[Arguments]]:
        return under_each_family([self._recipe])

    def _failing(self, span: float) -> tuple[Array, Array, Array]:
        """The weights of the posterior's points, a row of chances at each, and their counts."""
        at, counts = np.arange(self._ages.size), self._counts
        if at.size > _FEW_AGES:
            (usual,) = self._chances(self._families[1][0].recipes[0].central, span)
            at, counts = cohorts(counts, usual)
        members = self._drawn(_CHANCES >> (at.size - 1).bit_length())
        chances = np.vstack([self._chances(X, span, at) for _, X in members])
        return np.concatenate([weights for weights, _ in members]), chances, counts

    @cached_property
    def _kept(self) -> dict[int, Members]:
        return {}

    def _drawn(self, count: int) -> Members:
        """The distribution at about so many of the posterior's points, if it can afford them."""
        if count not in self._kept:
            each = list(rows_by_family(self._recipe, count))
            self._kept[count] = [member for own in each for member in members_at(*own)]
        return self._kept[count]

    def _chances(self, X: Variable, span: float, at: Any = ...) -> Array:
        """The chance of failing within the horizon, for each row of parameters and each age."""
        ages, lasted = self._ages[at], self._lasted[at]
        start, stop = np.where(lasted, ages, 0), np.minimum(ages + span, self._until)
        exposed = np.where(lasted, stop > start, stop >= 0)
        before = np.where(lasted, log_lasting(X, start), 0)
        logs = np.fmax(log_lasting(X, stop.clip(start, LAST)) - before, -np.inf)
        return np.where(exposed, -np.expm1(logs.clip(max=0)), 0)

    @np.errstate(all="ignore")
    def _check_ages(self) -> None:
        oldest = self._ages[self._lasted & (self._ages < self._until)][-1:]
        each = (own.recipes[0].central for own in self._families[1])
        if oldest.size and all(X.log_tail(oldest, True) == -np.inf for X in each):
            raise ValueError(
                f"ages holds {oldest[0]:g}, which {self._recipe.label} gives no chance of reaching."
            )

    def to_dict(self) -> dict[str, Any]:
        """Return the horizons and the expected counts as plain Python values."""
        return {"horizon": self._horizons.tolist(), "expected": np.asarray(self.expected).tolist()}

    def to_frame(self) -> Any:
        """Return the same as a pandas DataFrame, with a row for each horizon."""
        return data_frame({name: np.ravel(own) for name, own in self.to_dict().items()})

    def _tables(self) -> list[Table]:
        first = replace(self, _horizons=self._horizons.ravel()[:SHOWN])
        with collected_warnings() as notes:
            rows = zip(first._horizons, first.expected, *np.array(first.prediction_interval(), int))
        more = self._horizons.size - SHOWN
        notes += [f"{more} more rows are in to_frame()."] * (more > 0)
        sources = describe_sources([self._recipe])
        units = round(self._counts.sum())
        title = f"Failures among {units} unit{'s' * (units != 1)}, from {sources}"
        return [Table(title, list(rows), ("horizon", "expected", "95% low", "95% high"), notes)]

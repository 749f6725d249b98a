"""An estimate for each group of a fit that was made with ``by=``."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Seed
from ..._core.arguments import check_choice, read_count, read_rng
from ..._core.display import Table, data_frame
from ..._core.estimate import SHOWN, Estimate, Interval, normal_scores, shaped
from ..._core.warnings import collected_warnings
from ..._core.workers import Workers, check_workers
from ..._fitting.fits.fitted_groups import FittedGroups
from ..._fitting.fits.product import ProductLikelihood
from ..limits.batched import batch_limits, goes_with_batches
from ..limits.methods import METHODS, method_name
from ..limits.quantity import Quantity, standard_errors
from .fit_estimate import FitEstimate
from .groups import Groups, plain_label

_TRIED = 10  # groups; if all of them are refused, the fault is taken to be in the arguments


@dataclass(frozen=True, eq=False, repr=False)
class GroupedEstimate(Estimate):
    """A quantity for each group of a fit with ``by=``, as each group's own fit would give it.

    Every array has a first axis for the groups, in the order of `labels`. Where one group's result
    is refused it is NaN, and a warning names the group and the cause.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> fits = ls.fit(stats.weibull_min, [3, 5, 9, 12, 40, 52, 55, 71], by=list("AAAABBBB"))
    >>> fits.quantile(0.1).confidence_interval(alternative="greater").low.round(1)
    array([ 0.2, 13.2])
    """

    _groups: Groups
    _alone: Callable[[int], FitEstimate]  # takes the number of a sample
    _example: FitEstimate  # that of one group, whose function serves for all of them

    @classmethod
    def _of(cls, groups: Groups, alone: Callable[[int], Any]) -> Self:
        sets: Any = groups.fits
        whole = np.all([np.isin(groups.samples, fits.fitted) for fits in sets], axis=0)
        order = np.lexsort((~groups.batched, ~whole))
        place, example = first_estimate(groups.samples[order], alone)
        if not isinstance(example, FitEstimate):
            raise TypeError("Fits by group cannot be combined with a posterior.")
        return cls(_as_in(example, groups, order[place]), alone, example)

    @property
    def labels(self) -> tuple[Any, ...]:
        """The groups, in the order of every array."""
        return self._groups.labels

    @cached_property
    def value(self) -> Array:
        """The quantity at each group's fit."""
        return self._each(lambda own: own.value, lambda estimate: estimate.value)

    @cached_property
    def standard_error(self) -> Array:
        """The delta method's standard errors; NaN where a fit has none."""
        return self._each(
            lambda own: standard_errors(own) * own.slopes, lambda estimate: estimate.standard_error
        )

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        alternative: str = "two-sided",
        *,
        n_resamples: int | None = None,
        rng: Seed = None,
        workers: Workers = 1,
    ) -> Interval:
        """Each group's limits. The arguments are those of `FitEstimate.confidence_interval`.

        Returns
        -------
        Interval
            ``(low, high)``, each with the shape of `value`. They hold for each group by itself.
        """
        options = checked_options(method, n_resamples, rng, workers)
        return self._interval(
            normal_scores(confidence_level, alternative),
            method,
            lambda own: own.confidence_interval(confidence_level, method, alternative, **options),
        )

    def _interval(
        self, scores: Array, method: str, alone: Callable[[Any], Interval], complement: bool = False
    ) -> Interval:
        """With ``complement`` they are the limits of 1 minus the estimate, a probability."""
        names: set[str] = set()

        def together(product: ProductLikelihood) -> Array:
            limits, used = batch_limits(
                self._function.on_batch(product), scores, method, complement
            )
            names.update(used)
            return limits

        def by_itself(number: int) -> Array:
            interval = alone(self._alone(number))
            names.update(str(interval.method).split(" and "))
            return np.stack(interval, axis=-1)

        ends = self._groups.gather((self._size, 2), together, by_itself)
        low, high = (shaped(ends[..., side], self._shape) for side in (0, 1))
        return Interval(low, high, method_name(np.array(list(names))))

    def _each(self, together: Callable[[Any], Array], alone: Callable[[Any], Any]) -> Array:
        table = self._groups.gather(
            (self._size,),
            lambda product: together(self._function.on_batch(product)),
            lambda number: alone(self._alone(number)),
        )
        return shaped(table, self._shape)

    @property
    def _function(self) -> Quantity:
        return self._example._models.quantities[0]

    @property
    def _size(self) -> int:
        """The number of values for each group."""
        return math.prod(self._example._shape)

    @property
    def _shape(self) -> tuple[int, ...]:
        return *(self._groups.shape or [len(self.labels)]), *self._example._shape

    def _limits(self, level: float) -> Interval:
        return self.confidence_interval(level)

    def to_dict(self) -> dict[str, Any]:
        """Return the labels, the values and the standard errors as plain Python values."""
        return {"labels": list(map(plain_label, self.labels))} | super().to_dict()

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each group, or for each group and point."""
        numbers = {k: np.ravel(v) for k, v in self.to_dict().items() if k != "labels"}
        return data_frame(self._keys() | numbers)

    def _keys(self) -> dict[str, Any]:
        """The columns that say what each number is of."""
        size = self._size
        labels = [plain for plain in map(plain_label, self.labels) for _ in range(size)]
        names = self._groups.names
        columns: dict[str, Any] = {names[0] if names else "group": labels}
        if names[1:]:
            columns = dict(zip(names, map(list, zip(*labels))))
        if points := self._example._points:
            columns[points[0] + "_" * (points[0] in columns)] = np.tile(
                points[1], len(self.labels)
            ).tolist()
        return columns

    def _tables(self) -> list[Table]:
        size = self._size
        first = type(self)(self._groups.first(max(SHOWN // size, 1)), self._alone, self._example)
        with collected_warnings() as notes:
            numbers = first._leading_columns()
            if size <= SHOWN:
                numbers |= dict(zip(("95% low", "95% high"), first._limits(0.95)))
        columns = first._keys() | {
            name: [None if np.isnan(cell) else cell for cell in np.ravel(column).tolist()]
            for name, column in numbers.items()
        }
        rows = list(zip(*columns.values()))[:SHOWN]
        if more := size * len(self.labels) - len(rows):
            notes.append(f"{more} more rows are in to_frame().")
        count = f"{len(self.labels)} {'condition' if self._groups.names else 'group'}(s)"
        title = f"{self._example._title.partition(', from')[0]}, for {count}"
        return [Table(title, rows, list(columns), list(dict.fromkeys(notes)))]


def checked_options(method: str, n_resamples: int | None, rng: Seed, workers: Workers) -> Any:
    """They are checked once, or a bad one would be taken for a refusal by every group."""
    check_choice("method", method, METHODS)
    check_workers(workers)
    read_rng(rng)
    if n_resamples is not None:
        read_count("n_resamples", n_resamples)
    return {"n_resamples": n_resamples, "rng": rng, "workers": workers}


def first_estimate(numbers: np.ndarray, alone: Callable[[int], Any]) -> tuple[int, Any]:
    errors = []
    for place, number in enumerate(numbers[:_TRIED].tolist()):
        try:
            with collected_warnings():  # each group gives its own when its result is asked for
                return place, alone(number)
        except (stats.FitError, ValueError) as error:
            errors.append(error)
    raise errors[0]


def _as_in(example: FitEstimate, groups: Groups, place: int) -> Groups:
    """The groups with the example's fits, in their order, or with no batch if it can take none.

    Where the example has its own group's fit, the result has the whole set of fits.
    """
    function, is_single = example._models.quantities[0], len(example._rivals.quantities) == 1
    if is_single and function.takes_batches and groups.batched[place]:
        sets: Any = groups.fits
        owners = {fits.fit(int(groups.samples[place])).token: fits for fits in sets}
        fits = [owners.get(fit.token, fit) for fit in function.product.fits]
        if all(isinstance(own, FittedGroups) or goes_with_batches(own) for own in fits):
            return groups._replace(fits=fits)
    return groups._replace(batched=np.zeros_like(groups.batched))

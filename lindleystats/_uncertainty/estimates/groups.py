"""Gathering a result for each group of a fit that was made with ``by=``."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Labels
from ..._core.display import Result
from ..._core.numerics.arrays import blocks
from ..._core.progress import progress
from ..._core.scipy_shims.generators import Frozen
from ..._core.warnings import Caution, collected_by, warn
from ..._data.rows.sample import Sample
from ..._data.rows.split import MOST_CELLS
from ..._distributions.variables.reading import describe
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.fitted_groups import OVERHEAD, FittedGroups
from ..._fitting.fits.product import ProductLikelihood

_NAMED = 3  # groups, in a warning


class Groups(NamedTuple):
    """The labels, and the number of each one's sample in the ``fits`` that a result rests on.

    Only the groups that are marked as ``batched`` may be taken together. Those that are a
    regression's conditions have the ``names`` of what is in a label, and the ``shape`` of an array.
    """

    labels: tuple[Any, ...]
    samples: Labels
    batched: np.ndarray
    fits: Sequence[FittedGroups | FittedModel]
    names: tuple[str, ...] = ()
    shape: tuple[int, ...] = ()

    @classmethod
    def of(
        cls, labels: tuple[Any, ...], sets: Sequence[FittedGroups], others: Sequence[Sample] = ()
    ) -> "Groups":
        """Those that have a fit in any of the sets. ``others`` are the data of any other sources.

        A group that may have the same data as another source is not independent of it, so it is
        left to the check that a single estimate gets.
        """
        samples = functools.reduce(np.union1d, [fits.fitted for fits in sets])
        batched = np.all([fits.batch_of[samples] >= 0 for fits in sets], axis=0)
        for one, other in itertools.combinations(sets, 2):
            batched &= (one.split.last_failures != other.split.last_failures)[samples]
        for fits, rows in itertools.product(sets, others):
            batched &= ~np.isin(fits.split.last_failures[samples], rows.lower[rows.exact])
        return cls(tuple(map(labels.__getitem__, samples.tolist())), samples, batched, sets)

    def first(self, count: int) -> "Groups":
        own = self.labels[:count], self.samples[:count], self.batched[:count]
        return Groups(*own, self.fits, self.names)

    @np.errstate(all="ignore")
    def gather(
        self,
        shape: tuple[int, ...],
        together: Callable[[ProductLikelihood], Array],
        alone: Callable[[int], Any],
    ) -> Array:
        """For each group, an array of this shape, which has a row for each function.

        A group is taken ``alone`` if it is in no batch, or if its results there hold a NaN. Its
        warnings, and any refusal, are then issued with its label.
        """
        table, remarks = np.full((self.samples.size, *shape), np.nan), Remarks()
        with progress("groups", len(table)) as advance:
            for places, product in self._batches(shape[0]):
                table[places] = found = together(product).reshape(-1, *shape)
                advance(int(np.sum(~np.isnan(found).reshape(places.size, -1).any(axis=1))))
            for place in np.flatnonzero(np.isnan(table).reshape(len(table), -1).any(axis=1)):
                label = self.labels[place]
                try:
                    with collected_by(functools.partial(remarks.add, label)):
                        table[place] = np.reshape(alone(int(self.samples[place])), shape)
                except (stats.FitError, ValueError) as error:
                    table[place] = np.nan
                    remarks.add(label, Caution(str(error)), "There is no result, and so NaN, for")
                advance(1)
        remarks.issue()
        return table

    def _batches(self, functions: int) -> Iterator[tuple[Labels, ProductLikelihood]]:
        """The places of some groups, and a likelihood with each of them once for each function."""
        sets = [fits for fits in self.fits if isinstance(fits, FittedGroups)]
        if not self.batched.any():
            return
        numbers = np.array([fits.batch_of[self.samples] for fits in sets])
        keys = np.ravel_multi_index(tuple(numbers + 1), [len(fits.batches) + 1 for fits in sets])
        order = np.lexsort((sets[0].row_of[self.samples], keys))
        order = order[self.batched[order]]
        for places in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            rows = sum(fits.split.sizes[self.samples[places]].max() + OVERHEAD for fits in sets)
            size = MOST_CELLS // (rows * functions)
            for block in blocks(places.size, size) if size else ():
                own = self.samples[places[block]].repeat(functions)
                each = [f.batch(own) if isinstance(f, FittedGroups) else f for f in self.fits]
                yield places[block], ProductLikelihood(each)


class Remarks:
    """The warnings of many groups, to be issued as one of each kind."""

    def __init__(self) -> None:
        self._kinds: dict[tuple[str, Any], tuple[str, dict[Any, None]]] = {}

    def add(self, label: Any, caution: Caution, opening: str = "This concerns") -> None:
        self._kinds.setdefault((opening, caution.category), (caution.text, {}))[1][label] = None

    def cautions(self) -> Iterator[Caution]:
        for (opening, category), (text, labels) in self._kinds.items():
            first = f"In {plain_label(next(iter(labels)))!r}: " * (len(labels) > 1)
            yield Caution(f"{opening} {name_groups(list(labels))}. {first}{text}", category)

    def issue(self) -> None:
        for caution in self.cautions():
            warn(*caution)


def name_groups(labels: Sequence[Any]) -> str:
    """Such as "the groups 'A', 'B', 'C' and 7 more"."""
    more = f" and {len(labels) - _NAMED} more" * (len(labels) > _NAMED)
    named = ", ".join(repr(plain_label(label)) for label in labels[:_NAMED])
    return f"the group{'s' * (len(labels) > 1)} {named}{more}"


def plain_label(label: Any) -> Any:
    """With any history, distribution or source in it as text."""
    if isinstance(label, tuple):
        return tuple(map(plain_label, label))
    if isinstance(label, Frozen):
        return describe(label)
    return str(label) if isinstance(label, Result) else label

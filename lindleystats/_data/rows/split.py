"""One table's rows, divided into a sample for each label, and those samples in batches."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._core.aliases import Array, Labels
from .sample import Sample

MOST_CELLS = 2**17  # rows in a batch, with its padding
_PADDING = 2**15  # rows of padding, which cost about as much as the calls of one more batch


class SplitSample:
    """``owner`` numbers the sample of each row, from 0 to less than ``count``."""

    def __init__(self, rows: Sample, owner: Labels, count: int) -> None:
        if rows.counts is not None:
            real = rows.counts > 0
            rows, owner = rows[real], owner[real]
        self.rows = rows[np.argsort(owner, kind="stable")]
        self.sizes = np.bincount(owner, minlength=count)
        self.starts = np.cumsum(self.sizes) - self.sizes

    def sample(self, i: int) -> Sample:
        """As it would have been read by itself."""
        rows = self.rows[self.starts[i] : self.starts[i] + self.sizes[i]]
        if rows.lot is None:
            return rows
        lots = list(dict.fromkeys(rows.lot.tolist()))
        order = np.argsort(lots)
        places = order[np.searchsorted(lots, rows.lot, sorter=order)]
        return replace(rows, lot=places, lot_names=tuple(rows.lot_names[j] for j in lots))

    def total(self, column: np.ndarray) -> np.ndarray:
        """Each sample's sum of a column that has an entry for each of the `rows`."""
        return np.bincount(self._owner, column, self.sizes.size)

    @cached_property
    def last_failures(self) -> Array:
        """Each sample's greatest exact value."""
        greatest = np.full(self.sizes.size, -np.inf)
        np.maximum.at(greatest, self._owner[self.rows.exact], self.rows.lower[self.rows.exact])
        return greatest

    @cached_property
    def _owner(self) -> Labels:
        return np.arange(self.sizes.size).repeat(self.sizes)

    @cached_property
    def _keys(self) -> Array:
        return np.where(self.rows.exact, self.rows.lower, np.nextafter(self.rows.lower, np.inf))

    def of_like_size(self, samples: Labels, overhead: int) -> Iterator[Labels]:
        """Those samples in sets for batches, so that a large one does not pad many small ones.

        Each set has the largest first. A sample also needs the memory of ``overhead`` rows.
        """
        left = samples[np.argsort(-self.sizes[samples], kind="stable")]
        while left.size:
            sizes = self.sizes[left[: max(MOST_CELLS // (self.sizes[left[0]] + overhead), 1)]]
            count = np.count_nonzero(np.cumsum(sizes[0] - sizes) <= _PADDING)
            yield left[:count]
            left = left[count:]

    def batch(self, samples: Labels) -> Sample:
        """Samples of exact and right-censored rows, each sorted and with equal rows merged.

        A failure comes before a survivor of the same age.
        """
        rows, sizes = self.rows, self.sizes[samples, None]
        real = np.arange(sizes.max()) < sizes
        index = self.starts[samples, None] + np.arange(sizes.max()) * real
        keys = np.where(real, self._keys[index], np.inf)
        index = np.take_along_axis(index, keys.argsort(axis=1), axis=1)
        ages, exact = rows.lower[index], rows.exact[index]
        new = (ages[:, 1:] != ages[:, :-1]) | (exact[:, 1:] != exact[:, :-1])
        places = np.zeros(index.shape, int)
        places[:, 1:] = np.cumsum(new & real[:, 1:], axis=1)
        width = places[:, -1].max() + 1
        cells = (places + width * np.arange(len(index))[:, None])[real]
        merged = index[:, :1].repeat(width, axis=1)  # the first row serves as padding too
        merged.flat[cells] = index[real]
        counts: Any = np.bincount(cells, rows.weights[index[real]], merged.size)
        return Sample(rows.lower[merged], rows.upper[merged], counts.reshape(merged.shape))

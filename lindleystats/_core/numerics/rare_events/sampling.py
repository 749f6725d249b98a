"""Quasi-random points in the space of normal scores, with weights that let them reach the tails."""

import copy
import functools
from collections.abc import Iterator

import numpy as np
from scipy import special
from scipy.stats import qmc

from ...aliases import Array
from ...progress import pulse
from ..arrays import blocks

_BITS = 30
_BLOCK = 2**17  # coordinates at a time
_PLAIN, _WIDE = 64, 32  # points in a round


@functools.lru_cache(maxsize=8)
def _sobol(size: int, power: int) -> np.ndarray:
    points = qmc.Sobol(size, scramble=False, bits=_BITS).random_base2(power)
    return np.ascontiguousarray((points.T * 2**_BITS).astype(np.uint32))


def random_shifts(size: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Columns, each of which turns Sobol's sequence into an independent random one."""
    return rng.integers(2**_BITS, size=(size, count), dtype=np.uint32)


def shifted_sobol(index: np.ndarray, shifts: np.ndarray) -> Array:
    """Uniform numbers, with axes for the coordinate, the shift and the place in the sequence."""
    sequence = _sobol(len(shifts), max(int(index.max()).bit_length(), 10))
    return ((sequence[:, None, index] ^ shifts[..., None]) + 0.5) / 2**_BITS


class NormalMixture:
    """A mixture of the standard normal distribution, a wider one, and one around each centre.

    Points come in *rounds*, in which each component has a fixed number. A centre's number grows
    with its share, from 0 to 1. ``direction`` is that in which the function changes most. Each
    point ends with so many ``others`` of plain standard normal coordinates.
    """

    repeats = 12  # independent samples, whose scatter gives the error

    def __init__(self, direction: Array, centres: Array, shares: Array, others: int = 0) -> None:
        self.size = size = direction.size
        self.centres = np.vstack([np.zeros((2, size)), centres])
        # In many dimensions, a much wider distribution would have no points of any weight.
        self.widths = np.append([1, 1 + 2 / size], np.ones(len(centres)))
        counts = 2 ** np.round(np.log2(1 + _WIDE * np.sqrt(shares)))
        self.counts = np.append([_PLAIN, _WIDE], counts).astype(int)
        rng = np.random.default_rng(3)
        self._shifts = [random_shifts(size + others, self.repeats, rng) for _ in self.counts]
        # The first quasi-random coordinate is the most even, so a mirror turns it that way.
        mirror = direction * np.copysign(1, direction[0])
        mirror[0] += np.linalg.norm(direction) or 1
        self._mirror = mirror / np.linalg.norm(mirror)

    def unturned(self) -> "NormalMixture":
        """The same without the mirror."""
        other = copy.copy(self)
        other._mirror = 0 * self._mirror
        return other

    def draw(self, start: int, stop: int) -> Iterator[tuple[Array, Array]]:
        """The points of these rounds, in blocks, and their log weights, a row for each repeat."""
        most = 2 ** int(np.log2(_BLOCK / self.repeats / self.size))
        for centre, width, count, shifts in zip(
            self.centres, self.widths, self.counts, self._shifts
        ):
            index = np.arange(start * count, stop * count)
            for block in blocks(index.size, most):
                pulse()
                points = special.ndtri(shifted_sobol(index[block], shifts))
                normals = points[: self.size]
                along = np.tensordot(self._mirror, normals, 1)
                normals -= np.multiply.outer(2 * self._mirror, along)
                normals *= width
                normals += centre[:, None, None]
                yield points, self._log_weights(normals)

    def recentre(self, points: Array, weights: Array) -> None:
        """Move each centre to the weighted mean of the points that are nearest to it."""
        lengths = np.vecdot(self.centres, self.centres)[:, None]
        nearest = (lengths - 2 * self.centres @ points).argmin(axis=0)
        for i in range(2, len(self.centres)):
            own = weights * (nearest == i)
            # A mean of a few heavy points is noisy, so the old centre counts as some points too.
            if (effective := own.sum() ** 2 / (own @ own)) > 0:
                step = points @ own / own.sum() - self.centres[i]
                self.centres[i] += step * effective / (effective + self.size)

    def _log_weights(self, points: Array) -> Array:
        """The standard normal density over the sum of the components', each times its count."""
        squares = np.einsum("i...,i...->...", points, points)
        precisions = self.widths[:, None, None] ** -2
        constants = np.log(self.counts) - self.size * np.log(self.widths)
        constants -= np.vecdot(self.centres, self.centres) / 2  # only a width of 1 has a centre
        logs = np.tensordot(self.centres, points, 1) + constants[:, None, None]
        logs += (1 - precisions) / 2 * squares
        top = logs.max(axis=0)
        return -top - np.log(np.exp(logs - top).sum(axis=0))

"""Random lines through the space of normal scores, drawn mostly where the event happens.

A bundle makes each line from a normal draw. One line in five comes from a wider distribution, which
bounds the weights. A *plan* is a list of bundles that between them cover the space once.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from ...aliases import Array
from ..interpolation import EvenCubic
from .crossings import Masses
from .regions import FARTHEST, Clouds

WIDE = 4  # lines from the fitted distribution for each that is from the wider one
_DEGREE = 10  # of the polynomials in the radius that serve as controls
_LEARNT = 4.0  # the most by which one pilot may change a standard deviation downwards


class Lines(NamedTuple):
    """``points`` maps places and lines' numbers to coordinates. The place is standard normal.

    ``weights`` turn a mean over the lines into a probability. ``fitted`` is the density of the
    fitted distribution over that of the mixture, and ``draws`` are standard normal under it.
    """

    points: Callable[[Array, np.ndarray], Array]
    starts: Array
    weights: Array
    fitted: Array
    draws: Array


class Bundle(ABC):
    """The draws are stretched by ``deviations`` along the orthonormal columns of ``axes``."""

    axes: Array
    deviations: Array
    from_zero: bool  # whether no line starts below 0

    @abstractmethod
    def lines(self, normals: Array, wide: np.ndarray) -> Lines:
        """One line for each column of standard normal numbers."""

    @abstractmethod
    def refitted(self, lines: Lines, found: Masses) -> Self:
        """A bundle that is nearer to where these lines found the probability to lie."""

    def controls(self, lines: Lines) -> Array:
        """Control variates: rows whose means are known to be 0."""
        return lines.fitted[None] - 1

    def _covariance(self, lines: Lines, excess: Array, mean: Array) -> Array:
        """The covariance of the draws given the event, from the lines' weights in `_excess`."""
        size, count = lines.draws.shape
        change = (lines.draws * excess) @ lines.draws.T / count - np.outer(mean, mean)
        change -= excess.mean() * np.eye(size)
        # Directions that differ from the rest by no more than noise would are treated alike. Noise
        # reaches as far as the edge of the Marchenko-Pastur law, for so many dimensions a line.
        values, vectors = np.linalg.eigh(change)
        crowding = np.mean(excess**2) * size / count
        noise = 1.1 * (2 * np.sqrt(crowding) + crowding)
        if (alike := np.abs(values - np.median(values)) < noise).any():
            values[alike] = values[alike].mean()
        root = self.axes * self.deviations @ vectors * np.sqrt((1 + values).clip(_LEARNT**-2))
        return root @ root.T


def _excess(lines: Lines, found: Masses) -> Array:
    shares = lines.weights * found.mass
    return shares / shares.mean() - lines.fitted / lines.fitted.mean()


def _shrunk_mean(draws: Array, excess: Array) -> Array:
    """The mean of the draws given the event, shrunk towards 0 by James and Stein's rule.

    In many dimensions, the mean of a few heavy lines is mostly noise. A bundle that followed it
    would narrow onto those lines, and miss the rest of its region without any sign of error.
    """
    size, count = draws.shape
    mean = draws @ excess / count
    noise = np.mean(draws**2 @ excess**2) / count**2
    return mean * np.fmax(1 - max(size - 2, 0) * noise / (mean @ mean), 0)


def _by_importance(variances: Array, axes: Array) -> tuple[Array, Array]:
    """The first quasi-random coordinates are the most even, so the most unusual axes get them."""
    order = np.argsort(-np.abs(np.log(variances := variances.clip(1e-300))), kind="stable")
    return axes[:, order], np.sqrt(variances[order])


class Parallel(Bundle):
    """Lines in one direction. A point belongs to the bundle whose direction is nearest."""

    from_zero = True

    def __init__(self, direction: Array, covariance: Array) -> None:
        self.direction, self.covariance = direction / np.linalg.norm(direction), covariance
        across = np.linalg.svd(self.direction[:, None])[0][:, 1:]
        variances, axes = np.linalg.eigh(across.T @ covariance @ across)
        self.axes, self.deviations = _by_importance(variances, across @ axes)
        self._wider = np.maximum(self.deviations, 1) * (1 + 1 / np.sqrt(max(variances.size, 1)))
        self.others = -self.direction[None]

    def lines(self, normals: Array, wide: np.ndarray) -> Lines:
        own = self.deviations[:, None]
        wider = self._wider[:, None]
        offsets = normals * np.where(wide, wider, own)
        fitted, spare, true = (
            -np.log(each).sum() - ((offsets / each) ** 2).sum(axis=0) / 2
            for each in (own, wider, np.ones(1))
        )
        mixed = np.logaddexp(fitted + np.log(WIDE), spare) - np.log(WIDE + 1)
        feet, direction = self.axes @ offsets, self.direction
        starts = (self.others @ feet / (1 - self.others @ direction)[:, None]).max(axis=0)

        def points(places: Array, line: np.ndarray) -> Array:
            result = np.multiply.outer(direction, places)
            result += feet[:, line].reshape(-1, *[1] * (places.ndim - 1), line.size)
            return result

        return Lines(points, starts, np.exp(true - mixed), np.exp(fitted - mixed), offsets / own)

    def passes_near(self, points: Array) -> np.ndarray:
        """Whether each row lies ahead, among the lines that it often draws."""
        distances = ((points @ self.axes / self._wider) ** 2).sum(axis=1)
        return (points @ self.direction > -1) & (distances < self.deviations.size + 4)

    def controls(self, lines: Lines) -> Array:
        """Add control variates for what quasi-random points balance poorly in several dimensions.

        That is the radius, and the sums of the inputs' cubes and fourth powers, which say most of
        the rest if the margin is a sum of skewed inputs.
        """
        if (size := self.deviations.size) < 3:
            return super().controls(lines)
        ranks = special.gammainc(size / 2, (lines.draws**2).sum(axis=0) / 2)
        radial = legendre.legvander(2 * ranks - 1, _DEGREE).T[1:]
        root = self.axes * self.deviations
        feet, variances = root @ lines.draws, (root**2).sum(axis=1)
        squares = feet * feet
        cubes = np.einsum("ij,ij->j", squares, feet) - 3 * variances @ feet
        fourths = np.einsum("ij,ij->j", squares, squares) - 6 * variances @ squares
        powers = np.array([cubes, fourths + 3 * variances @ variances]) / np.sqrt(24 * size)
        return np.vstack([super().controls(lines), np.vstack([radial, powers]) * lines.fitted])

    def refitted(self, lines: Lines, found: Masses) -> "Parallel":
        if not (total := lines.weights @ found.mass) > 0 or not self.deviations.size:
            return self
        excess = _excess(lines, found)
        mean = _shrunk_mean(lines.draws, excess)
        reach = max(lines.weights @ found.moment / total, 0.5)
        centre = reach * self.direction + self.axes @ (self.deviations * mean)
        along = np.outer(self.direction, self.direction) * np.mean(self.deviations**2)
        return Parallel(centre, self._covariance(lines, excess, mean) + along)


def shared_out(bundles: Sequence[Bundle]) -> list[Bundle]:
    """Tell parallel bundles of each other. One that has come to duplicate another is dropped."""
    kept: list[Parallel] = []
    for bundle in bundles:
        if not isinstance(bundle, Parallel):
            return list(bundles)
        if all(bundle.direction @ other.direction < 0.97 for other in kept):
            kept.append(bundle)
    directions = np.array([bundle.direction for bundle in kept])
    # A last bundle covers the far side, so that no line need be followed backwards.
    rest = -directions.sum(axis=0)
    if (length := np.linalg.norm(rest)) > 1e-9 and (directions @ rest).max() < 0.97 * length:
        kept.append(Parallel(rest, kept[0].covariance))
        directions = np.vstack([directions, kept[-1].direction])
    for i, bundle in enumerate(kept):
        bundle.others = np.delete(directions, i, axis=0)
    return list(kept)


def through(clouds: Clouds) -> list[Bundle]:
    """A plan with a parallel bundle through each cloud."""
    identity = np.eye(clouds.centres.shape[1])
    return shared_out([Parallel(centre, width**2 * identity) for centre, width in zip(*clouds[:2])])


class Radial(Bundle):
    """Lines from the origin, for an event that surrounds it. A place is a radius's score."""

    from_zero = False

    def __init__(self, covariance: Array) -> None:
        variances, axes = np.linalg.eigh(covariance)
        self.axes, self.deviations = _by_importance(variances / np.median(variances), axes)

    def lines(self, normals: Array, wide: np.ndarray) -> Lines:
        own, size = self.deviations[:, None], len(normals)
        units = normals * np.where(wide, 1, own)
        units /= np.linalg.norm(units, axis=0)
        lengths = np.linalg.norm(units / own, axis=0)
        fitted = np.exp(-np.log(own).sum() - size * np.log(lengths))  # relative to even directions
        mixed, directions = (WIDE * fitted + 1) / (WIDE + 1), self.axes @ units

        def points(places: Array, line: np.ndarray) -> Array:
            own = directions[:, line].reshape(-1, *[1] * (places.ndim - 1), line.size)
            return own * np.exp(log_radius(size)(places))

        draws = units / own / lengths * np.sqrt(size)
        return Lines(points, np.full(wide.size, -np.inf), 1 / mixed, fitted / mixed, draws)

    def refitted(self, lines: Lines, found: Masses) -> "Radial":
        if not lines.weights @ found.mass > 0:
            return self
        return Radial(self._covariance(lines, _excess(lines, found), 0 * self.deviations))


@functools.cache
def log_radius(size: int) -> EvenCubic:
    scores = EvenCubic.nodes(FARTHEST - 1, 1 / 64)
    tails = special.ndtr(-np.abs(scores))
    halves = np.where(
        scores < 0, special.gammaincinv(size / 2, tails), special.gammainccinv(size / 2, tails)
    )
    return EvenCubic(scores, np.log(2 * halves.clip(1e-300)) / 2)

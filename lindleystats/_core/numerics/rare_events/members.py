"""The probability of an event that is made of those of many members, which share some coordinates.

Lines through the whole space are noisy then, since the event has a face for each member.
But given the shared coordinates, the members are independent. So only those are sampled, and each
member gets a line of its own through its other coordinates.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...aliases import Array
from ..arrays import blocks
from .crossings import masses
from .estimate import BUDGET, COVERAGE, DOUBTED, IRRELEVANT, NEGLECTED, Chance, Scan
from .regions import Margin, distinct, find_regions
from .sampling import NormalMixture

_ALIGNED = 0.9  # the least cosine between the directions of regions that one line serves
_BLOCK = 2**17  # coordinates a call
_POINTS = 2**12  # at a time
_PILOTS = 2
_FAVOURED = 200  # on the centres' shares, since the bulk of the distribution holds little here
_LEAST_SHARE = 0.01
_EFFORT = 4  # times the usual budget; the error falls much faster than that of lines


class Member(NamedTuple):
    """Its margin takes only these of the coordinates."""

    margin: Margin
    coordinates: np.ndarray


class _Line(NamedTuple):
    """A member's lines. Their feet are its ``sampled`` coordinates, plus draws ``across``."""

    member: Member
    sampled: np.ndarray
    direction: Array
    across: Array

    @classmethod
    def of(cls, member: Member, shared: np.ndarray) -> "_Line":
        """If no one line suits all of the member's regions, all its coordinates are sampled."""
        own, size = ~shared[member.coordinates], member.coordinates.size
        slope = _slope(member.margin, own) if own.sum() > 1 else np.ones(own.sum())
        if slope is None or not own.any():
            return cls(member, np.ones(size, bool), np.zeros(size), np.zeros((size, 0)))
        axes = np.zeros((size, slope.size))
        axes[own] = np.linalg.svd(slope[:, None])[0]
        return cls(member, ~own, axes[:, 0], axes[:, 1:])

    def chances(self, feet: Array, scan: Scan, offsets: Array) -> tuple[Array, Array]:
        """The member's probability on the line through each column, and the doubt about that."""
        if not self.direction.any():
            return (self.member.margin(feet) < 0).astype(float), np.zeros(offsets.size)
        steps = np.arange(int(2 * scan.reach / scan.step) + 3)[:, None]
        found = []
        for block in blocks(offsets.size, _BLOCK // (steps.size * len(feet)) + 1):

            def along(places: Array, line: np.ndarray, own: Array = feet[:, block]) -> Array:
                start = own[:, line].reshape(-1, *[1] * (places.ndim - 1), line.size)
                return self.member.margin(start + np.multiply.outer(self.direction, places))

            grid = scan.step * (steps - offsets[block]) - scan.reach
            own = masses(along, np.full(grid.shape[1], -np.inf), grid, scan.tolerance)
            found.append([own.mass, DOUBTED * own.inferred + own.rounding])
        mass, doubt = np.hstack(found)
        return mass, doubt


def _slope(margin: Margin, own: np.ndarray) -> Array | None:
    """That of the margin in these coordinates, if it is about the same in all of its regions."""
    centres = find_regions(margin, own.size).centres
    if not len(centres):
        return np.ones(own.sum())
    squares, steps = np.vecdot(centres, centres), 1e-3 * np.eye(own.size)[:, own, None]
    centres = centres[squares < squares[0] + IRRELEVANT].T[:, None]
    slopes = margin(centres + steps) - margin(centres - steps)
    units = slopes / np.linalg.norm(slopes, axis=0)
    return units[:, 0] if np.all(np.abs(units[:, 0] @ units) > _ALIGNED) else None


class _Sampler:
    """``combine`` gives the event's probability from those of independent members."""

    def __init__(
        self, members: Sequence[Member], combine: Callable[[list[Array]], Array], size: int
    ) -> None:
        shared = np.bincount(np.concatenate([own.coordinates for own in members]), None, size) > 1
        self.lines, self.combine = [_Line.of(own, shared) for own in members], combine
        self.sampled = np.zeros(size, bool)
        for line in self.lines:
            self.sampled[line.member.coordinates[line.sampled]] = True
        self.others = 1 + sum(line.across.shape[1] for line in self.lines)

    def proposal(self, centres: Array, scan: Scan) -> NormalMixture:
        """Many regions may differ only in the members' own coordinates, and so get one centre."""
        centres = centres[distinct(centres)]
        shares = np.full(len(centres), 1 / len(centres))
        for _ in range(_PILOTS):
            pilot = NormalMixture(centres[shares.argmax()], centres, shares, self.others)
            points, (terms, _) = self.terms(pilot, 0, 1, scan)
            pilot.recentre(points, terms := terms.ravel().clip(0) / (terms.sum() or 1))
            # The heaviest point shows where the proposal is thinnest, so it gets a centre too.
            centres = np.vstack([pilot.centres[2:], points[:, terms.argmax()]])
            centres = centres[distinct(centres)]
            nearest = (np.vecdot(centres, centres)[:, None] - 2 * centres @ points).argmin(axis=0)
            shares = np.bincount(nearest, terms, len(centres)) + _LEAST_SHARE
        return NormalMixture(centres[shares.argmax()], centres, _FAVOURED * shares, self.others)

    def terms(
        self, proposal: NormalMixture, start: int, stop: int, scan: Scan
    ) -> tuple[Array, Array]:
        """The points of these rounds; and their terms and doubts, with a row for each repeat."""
        drawn = [*zip(*proposal.draw(start, stop))]
        points, logs = (np.concatenate(own, axis=-1) for own in drawn)
        points = points.reshape(len(points), -1)
        each = [self._given(points[:, at], scan) for at in blocks(logs.size, _POINTS)]
        return points[: proposal.size], np.hstack(each).reshape(2, *logs.shape) * np.exp(logs)

    def _given(self, points: Array, scan: Scan) -> tuple[Array, Array]:
        """The event's probability given each column, and the doubt about that."""
        u = np.zeros((self.sampled.size, points.shape[1]))
        u[self.sampled], normals = np.split(points, [self.sampled.sum()])
        offsets, found = special.ndtr(normals[-1]), []
        for line in self.lines:
            own, normals = np.split(normals, [line.across.shape[1]])
            feet = u[line.member.coordinates] + line.across @ own
            found.append(line.chances(feet, scan, offsets))
        value = self.combine([mass for mass, _ in found])
        if not any(doubt.any() for _, doubt in found):
            return value, np.zeros(value.size)
        return value, np.abs(self.combine([mass + doubt for mass, doubt in found]) - value)


@np.errstate(all="ignore")
def by_members(
    margin: Margin,
    size: int,
    members: Sequence[Member],
    combine: Callable[[list[Array]], Array],
    rough: Chance,
    rtol: float,
    effort: float,
) -> Chance:
    """Improve on a ``rough`` estimate for the whole ``margin``, or else return that."""
    sampler = _Sampler(members, combine, size)
    if sampler.sampled.all() or not sampler.sampled.any():
        return rough
    centres = find_regions(margin, size).centres[:, sampler.sampled]
    if not len(centres):
        return rough
    scan = Scan.suited(rough.value / len(members), rtol / len(members), size)
    proposal = sampler.proposal(centres, scan)
    cost = sum(own.coordinates.size + 2 for own in members) * (2 * scan.reach / scan.step + 8)
    cost *= proposal.repeats * proposal.counts.sum()
    sums, start, stop = np.zeros((2, proposal.repeats)), 0, 1
    while True:
        sums += sampler.terms(proposal, start, stop, scan)[1].sum(axis=-1) / rough.value
        means, doubts = sums / stop
        value, noise = means.mean(), COVERAGE * means.std(ddof=1) / np.sqrt(means.size)
        error = noise + doubts.mean() + 2 * NEGLECTED * rtol * value
        # Where the proposal is thin the repeats are skewed, and their scatter is an underestimate.
        if error <= rtol * value / 2 or not stop * cost < _EFFORT * effort * BUDGET:
            break
        start, stop = stop, 2 * stop
    # An estimate that is clearly below the other has missed a region, and only looks precise.
    if value + error > 1 - 2 * rough.error / rough.value and error * rough.value < rough.error:
        return rough._replace(value=float(value * rough.value), error=float(error * rough.value))
    return rough

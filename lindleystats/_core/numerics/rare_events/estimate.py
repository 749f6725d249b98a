"""The probability of the event, as a mean over lines, with its error from repeated means."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...aliases import Array
from ...progress import pulse
from ..arrays import blocks
from .bundles import WIDE, Bundle, Lines, Parallel, Radial, shared_out, through
from .crossings import Masses, masses
from .regions import FARTHEST, Clouds, Margin, find_regions
from .sampling import random_shifts, shifted_sobol

_REPEATS = 12  # independent shifts of one Sobol sequence
COVERAGE = 3.3  # standard errors in the stated error; over 99% by Student's distribution
_FIRST = 128  # lines a repeat at the start, in a bundle that has all the probability
_FEWEST = 8  # the same in a bundle that has next to none
_STEPS = {1: 1 / 64, 2: 0.25, 3: 0.6}  # by the number of inputs; with one, all lines are alike
_PILOTS = 5
IRRELEVANT = 30.0  # a cloud's excess in squared distance, at which it has 1e-6 of the probability
_GOOD, _POOR = 0.15, 0.6  # one line's relative standard deviation
NEGLECTED = 0.02  # the share of the tolerance for each of a line's far end and its crossings
DOUBTED = 0.2  # the share of what is inferred that may be wrong, where bands lie side by side
BUDGET = 9e7  # coordinates evaluated, after which no more lines are added; more for a small rtol
_BLOCK = 2**17  # coordinates a call


class Chance(NamedTuple):
    """``shares`` are those of the bundles of the ``plan``. ``regions`` has a row for each region's
    centre, nearest first, even if it is too remote to have a bundle.
    """

    value: float
    error: float
    plan: Sequence[Bundle] = ()
    shares: Array = np.zeros(0)
    regions: Array = np.zeros((0, 0))
    work: int = 0  # coordinates evaluated, if the caller has counted them


class Scan(NamedTuple):
    """How far a line is followed, in what steps, and how well its crossings are found.

    Up to the ``first`` place, before which no line is expected to cross, it takes one long step.
    """

    reach: float
    step: float
    tolerance: float
    first: float = -np.inf

    @classmethod
    def suited(cls, probability: float, rtol: float, size: int) -> "Scan":
        reach = min(-special.ndtri(max(NEGLECTED * rtol * probability, 1e-310)), FARTHEST)
        step = _STEPS[min(size, 3)]
        return cls(reach, step, max(NEGLECTED * rtol / (reach * step), 1e-14))

    def grid(self, bundle: Bundle, lines: Lines, offsets: Array) -> Array:
        starts = lines.starts.clip(-self.reach, self.reach)
        steps = np.arange(self.steps(bundle))[:, None] - 1 - offsets
        grid = np.maximum(starts, self.first) + self.step * steps
        grid[0] = starts - self.step * (1 + offsets)
        return grid

    def steps(self, bundle: Bundle) -> int:
        first = max(self.first, 0 if bundle.from_zero else -self.reach)
        return int(max(self.reach - first, 0) / self.step) + 4

    def follow(self, margin: Margin, bundle: Bundle, lines: Lines, offsets: Array) -> Masses:
        def along(places: Array, line: np.ndarray) -> Array:
            pulse()
            width = _BLOCK // (len(bundle.axes) * places.size // line.size) + 1
            parts = (lines.points(places[..., own], line[own]) for own in blocks(line.size, width))
            return np.concatenate([margin(points) for points in parts], axis=-1)

        return masses(along, lines.starts, self.grid(bundle, lines, offsets), self.tolerance)


def _draw(bundle: Bundle, start: int, stop: int, shifts: np.ndarray) -> tuple[Lines, Array]:
    """Lines from a stretch of the sequence, under each shift in turn, and their grids' offsets."""
    index = np.append(np.arange(start, stop), np.arange(start // WIDE, stop // WIDE))
    uniform = shifted_sobol(index, shifts).reshape(len(shifts), -1)
    wide = np.tile(np.arange(index.size) >= stop - start, shifts.shape[1])
    return bundle.lines(special.ndtri(uniform[:-1]), wide), uniform[-1]


def _shifts(bundle: Bundle, count: int, rng: np.random.Generator) -> np.ndarray:
    return random_shifts(bundle.deviations.size + 1, count, rng)


class _Pilot(NamedTuple):
    """A plan, and for each bundle: its probability, its slopes on the controls, one line's standard
    deviation, and the last two fields of its `Masses`.
    """

    plan: list[Bundle]
    values: Array
    slopes: list[Array]
    deviations: Array
    inferred: Array
    earliest: Array
    lines: int

    def scan(self, k: int, rtol: float) -> Scan:
        """What a grid misses falls with the square of its step."""
        scan = Scan.suited(total := self.values.sum(), rtol, len(self.plan[k].axes))
        finer = np.sqrt(self.inferred[k] / (rtol * total / 2)).clip(1, 6)
        first = self.earliest[k] - scan.step / 2 if self.earliest[k] < np.inf else -np.inf
        return scan._replace(step=scan.step / finer, first=first)

    @property
    def noise(self) -> float:
        return self.deviations.sum() / total if (total := self.values.sum()) > 0 else np.inf


def _adapted(margin: Margin, plan: list[Bundle], guess: float, rng: np.random.Generator) -> _Pilot:
    """Refit the plan to its own lines until that gains little."""
    size, best = len(plan[0].axes), None
    count = 2 ** int(np.log2(max(64 * size, 256) / max(len(plan) / 6, 1))) if size > 1 else _FEWEST
    for _ in range(_PILOTS):
        scan, table, slopes, refitted = Scan.suited(guess, 0.03, size), [], [], []
        for bundle in plan:
            lines, offsets = _draw(bundle, 0, count, _shifts(bundle, 1, rng))
            found = scan.follow(margin, bundle, lines, offsets)
            terms, controls = lines.weights * found.mass, bundle.controls(lines)
            unit = np.abs(terms).max() or 1.0  # so that no square underflows
            basis = np.vstack([np.ones(terms.size), controls]).T
            fit = np.linalg.lstsq(basis, terms / unit, 1e-6)[0]
            deviation = unit * np.std(terms / unit - basis @ fit)
            slopes.append(unit * fit[1:])
            inferred = np.mean(lines.weights * found.inferred)
            table.append([terms.mean(), deviation, inferred, found.earliest])
            refitted.append(bundle.refitted(lines, found))
        values, deviations, inferred, earliest = np.array(table).T
        pilot = _Pilot(plan, values, slopes, deviations, inferred, earliest, count)
        guess = pilot.values.sum() if pilot.values.sum() > 0 else guess * 1e-6
        stalled = best is not None and not pilot.noise < 0.85 * best.noise
        best = pilot if best is None or pilot.noise < best.noise else best
        if (stalled and (best.noise < _GOOD or best.noise == np.inf)) or best.noise < _GOOD / 10:
            break
        # A bundle that has found nothing is kept only if the plan needs it to cover the space.
        useful = [own for own, value in zip(refitted, pilot.values) if value > 0]
        plan = shared_out(useful or refitted)
    assert best is not None
    return best


def _downhill(margin: Margin, point: Array) -> list[Bundle]:
    """One direction, that of the margin's slope near a point. It crosses even a thin sheet."""
    identity = np.eye(point.size)
    near = (point + 0.1 * np.cos(np.arange(point.size)))[:, None]
    slope = margin(near + 1e-3 * identity) - margin(near - 1e-3 * identity)
    slope = -slope / np.abs(slope).max()
    return shared_out([Parallel(slope if np.isfinite(slope).all() else identity[0], identity)])


def _best_pilot(margin: Margin, clouds: Clouds, rng: np.random.Generator) -> _Pilot:
    """Lines through each cloud; or other lines, if those are noisy and these do better."""
    centres, widths, closest = clouds
    if not widths.size:
        return _adapted(margin, _downhill(margin, closest), 1e-12, rng)
    squares = np.vecdot(centres, centres)
    guess = special.ndtr(-np.sqrt(squares[0])) * widths[0] ** closest.size
    pilots = [_adapted(margin, through(clouds), guess, rng)]
    if pilots[0].noise > _GOOD:
        other: Any = _adapted(margin, _downhill(margin, centres[0]), guess, rng)
        relevant = centres[squares < squares[0] + IRRELEVANT]
        if widths.size == 1 or other.plan[0].passes_near(relevant).all():
            pilots.append(other)
    if min(pilot.noise for pilot in pilots) > _POOR and closest.size > 1:
        pilots.append(_adapted(margin, [Radial(np.eye(closest.size))], guess, rng))
    # Drop a plan whose estimate is clearly below another's: it has missed a part of the event, and
    # so only looks precise.
    totals = np.array([pilot.values.sum() for pilot in pilots])
    spreads = np.array([4 * pilot.deviations.sum() / np.sqrt(pilot.lines) for pilot in pilots])
    whole = totals + spreads >= 0.999 * (totals - spreads).max()
    return min((own for own, kept in zip(pilots, whole) if kept), key=lambda own: own.noise)


@np.errstate(all="ignore")
def probability(margin: Margin, size: int, rtol: float, effort: float = 1.0) -> Chance:
    """The chance that the margin is negative. Lines are added until it is right to ``rtol``."""
    clouds, rng = find_regions(margin, size), np.random.default_rng(1)
    pilot = _best_pilot(margin, clouds, rng)
    if not (guess := pilot.values.sum()) > 1e-305:
        # If the event was seen and no line met it, it is beyond the floats, or too narrow for them.
        return Chance(0.0, special.ndtr(1 - np.linalg.norm(clouds.centres, axis=1)).sum())
    plan, spent, budget = pilot.plan, 0, effort * BUDGET * max(1e-3 / rtol, 1) ** 0.2
    doubts = np.zeros(len(plan))
    shifts = [_shifts(bundle, _REPEATS, rng) for bundle in plan]
    # The sums are kept with the first control alone too, which is smoother and may do better.
    sums, counts = np.zeros((len(plan), 2, _REPEATS)), np.zeros(len(plan), int)
    first = _FIRST if size > 1 else WIDE
    wanted = (
        2
        ** np.log2(
            (first * np.sqrt(pilot.values.clip(0) / guess)).clip(min(first, _FEWEST))
        ).round()
    )
    while True:
        for k, bundle in enumerate(plan):
            scan = pilot.scan(k, rtol)
            most = max(2 ** int(np.log2(8 * _BLOCK / _REPEATS / (scan.steps(bundle) + size))), WIDE)
            for start in range(counts[k], int(wanted[k]), most):
                lines, offsets = _draw(bundle, start, min(start + most, int(wanted[k])), shifts[k])
                found = scan.follow(margin, bundle, lines, offsets)
                slopes, controls = pilot.slopes[k], bundle.controls(lines)
                explained = np.array([slopes[0] * controls[0], slopes @ controls])
                terms = lines.weights * found.mass - explained
                sums[k] += terms.reshape(2, _REPEATS, -1).sum(axis=-1) / guess
                doubt = DOUBTED * found.inferred + found.rounding
                doubts[k] += lines.weights @ doubt / (_REPEATS * guess)
                spent += offsets.size * (scan.steps(bundle) + 5) * (size + 2)
            counts[k] = wanted[k]
        better = sums[np.arange(len(plan)), sums.var(axis=-1).argmin(axis=1)]
        means = better / (counts + counts // WIDE)[:, None]
        value, variances = means.mean(axis=1).sum(), means.var(axis=1, ddof=1) / _REPEATS
        noise = COVERAGE * np.sqrt(variances.sum())
        error = noise + 2 * NEGLECTED * rtol * abs(value) + (doubts / counts).sum()
        if error <= rtol * value or spent > budget or error - noise > max(noise, rtol * value):
            shares = means.mean(axis=1) / value
            value, error = float(max(value, 0) * guess), float(error * guess)
            return Chance(value, error, plan, shares, clouds.centres)
        gains = variances / counts
        wanted = counts * np.where(gains >= gains.max() / 4, 2, 1)

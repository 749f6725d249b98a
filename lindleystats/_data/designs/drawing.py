"""Random failure times, at a cost that does not grow with the number of units."""

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import TINY
from ..._distributions.variables.between import GAUSS
from ..._distributions.variables.variable import Variable
from ..._distributions.variables.windows import Window, at_hazards, at_tails
from ..rows.divided import Settings
from ..rows.sample import Sample
from .quasi_random import QuasiRandom, normal_scores

_LEAST_CELLS = 100
_RESOLVED = 1e7  # failures for which that many cells are enough
_FAILURES_A_CELL = 10  # of the most that would be listed; so there are more cells than real rows
_RARE = 0.01  # the expected number of units beyond the outermost cells' edges


def draw_lives(variable: Variable, units: Sample, count: int, rng: np.random.Generator) -> Array:
    """For each of ``count`` samples, a life for each row, within its window."""
    if not isinstance(rng, QuasiRandom):
        return lives_at(variable, units, rng.random((count, units.lower.size)))
    # Units at one setting share a mean, unless most of the settings have only one.
    group = np.zeros(units.lower.size, int)
    if isinstance(units, Settings):
        settings, place = np.unique(units.setting, return_inverse=True)
        if settings.size <= 0.75 * group.size:
            group = place
    return lives_at(variable, units, special.ndtr(normal_scores(group, count, rng)))


def lives_at(variable: Variable, units: Sample, shares: Array) -> Array:
    """The lives that have these shares of their windows below them.

    So the same random numbers give similar samples at nearby parameters.
    """
    entry, cutoff = units.window
    return np.clip(Window.of(variable, entry, cutoff).points(variable, shares), entry, cutoff)


def progressive_draw(
    variable: Variable, removals: Array, count: int, rng: np.random.Generator
) -> Sample:
    """Failures, after each of which so many units are withdrawn.

    Between two failures the cumulative hazard grows by an exponential variable over the number of
    units on test (Balakrishnan and Sandhu, 1995).
    """
    on_test = np.cumsum((removals + 1)[::-1])[::-1]
    hazards = (rng.standard_exponential((count, on_test.size)) / on_test).cumsum(axis=1)
    return progressive_rows(at_hazards(variable, hazards), removals)


def progressive_rows(x: Array, removals: Array) -> Sample:
    stops = x[..., removals > 0]
    lower = np.concatenate([x, stops], axis=-1)
    upper = np.concatenate([x, np.full(stops.shape, np.inf)], axis=-1)
    counts = np.append(np.ones(removals.size), removals[removals > 0])
    return Sample(lower, upper, np.broadcast_to(counts, lower.shape).copy())


def last_removal(n: int, r: int) -> Array:
    """The removals of a test that stops at its r-th failure."""
    return np.append(np.zeros(r - 1), n - r)


def draw_units(
    variable: Variable,
    units: Array,
    entry: Real,
    stop: Real,
    cutoff: Real,
    most: float,
    rng: np.random.Generator,
) -> Sample:
    """A batch of samples from groups of independent units; ``units`` has a row for each sample.

    A group is seen only within (entry, cutoff], which are the same in each sample, and is
    censored at its stop. Failures get their own times if there are no more than ``most``.
    """
    entry, cutoff = (np.broadcast_to(end, units.shape[1:]) for end in (entry, cutoff))
    stop = np.broadcast_to(np.clip(stop, entry, cutoff), units.shape)
    seen, failing = Window.of(variable, entry, cutoff), Window.of(variable, entry, stop)
    chances = np.where(stop == cutoff, 1, np.nan_to_num(failing.mass / seen.mass).clip(0, 1))
    failures = rng.binomial(units.astype(np.int64), chances)
    if failures.sum(axis=1).max() <= most:
        x, counts, group = _one_by_one(variable, failures, failing, rng)
    else:
        x, counts, group = _in_cells(variable, failures, entry, stop[0], cutoff, most, rng)
    # Rounding must not take a value out of its window.
    x = np.clip(x, entry[group], cutoff[group])
    running = np.flatnonzero((stop < cutoff).any(axis=0))
    groups = np.hstack([np.broadcast_to(group, x.shape), np.tile(running, (len(x), 1))])
    counts = np.hstack([counts, (units - failures)[:, running]])
    lower, upper = np.hstack([x, stop[:, running]]), np.hstack([x, cutoff[groups[:, x.shape[1] :]]])
    # Padding is given a harmless value, that of the sample's first real row.
    first = (counts > 0).argmax(axis=1, keepdims=True)
    lower, upper = (
        np.where(counts > 0, b, np.take_along_axis(b, first, 1)) for b in (lower, upper)
    )
    entries, cutoffs = (end[groups] if np.isfinite(end).any() else None for end in (entry, cutoff))
    return Sample(lower, upper, counts.astype(float), entries, cutoffs)


def _one_by_one(
    variable: Variable, failures: np.ndarray, window: Window, rng: np.random.Generator
) -> tuple[Array, Array, np.ndarray]:
    """Each failure's time, a count of 1 or of 0 for padding, and its group."""
    totals = failures.sum(axis=1)
    real = np.arange(totals.max()) < totals[:, None]
    row, column = np.divmod(
        np.repeat(np.arange(failures.size), failures.ravel()), failures.shape[1]
    )
    x, group = np.zeros(real.shape), np.zeros(real.shape, int)
    shares = rng.random(real.shape)[real] if isinstance(rng, QuasiRandom) else rng.random(row.size)
    x[real], group[real] = window.take((row, column)).points(variable, shares), column
    return x, 1.0 * real, group


def _in_cells(
    variable: Variable,
    failures: np.ndarray,
    entry: Array,
    stop: Array,
    cutoff: Array,
    most: float,
    rng: np.random.Generator,
) -> tuple[Array, Array, np.ndarray]:
    """As `_one_by_one`, for too many failures to list: they are counted in narrow cells.

    A cell's failures are shared between the two points of Gauss's rule, which gives them the
    right mean and variance to fourth order in its width. One or two failures get random times.
    """
    reach = variable.cdf(stop.max(keepdims=True))[0]
    rarest = max(_RARE * reach / failures.sum(axis=1).max(), TINY)
    last = min(special.ndtri(reach), -special.ndtri(rarest))
    # The rule's error falls as cells**-4 and the standard error as n**-0.5, so the number of cells
    # must grow as n**(1 / 8).
    needed = _LEAST_CELLS * max(failures.sum(axis=1).max() / _RESOLVED, 1) ** (1 / 8)
    z = np.linspace(special.ndtri(rarest), last, int(max(needed, most / _FAILURES_A_CELL)))
    edges = np.unique([*at_tails(variable, special.ndtr(z), special.ndtr(-z)), *entry, *stop])
    edges = edges[(edges >= entry.min()) & (edges <= stop.max())]
    if variable.discrete:
        edges = _with_common_counts(variable, edges, failures.sum(axis=1).max())
    cells = Window.of(variable, edges[:-1], edges[1:])
    _, firsts, pool_of = np.unique(np.column_stack([entry, cutoff]), True, True, axis=0)
    # Groups with one window are pooled, from the latest stop downwards.
    joining = np.zeros((edges.size, firsts.size, len(failures)), np.int64)
    np.add.at(joining, (edges.searchsorted(stop), pool_of.ravel()), failures.T)
    masses = cells.mass[:, None] * (edges[:-1, None] >= entry[firsts])
    shares = np.nan_to_num(masses / masses.cumsum(axis=0)).clip(0, 1)
    pool, counts = joining[0] * 0, np.empty_like(joining[1:])
    for i in range(edges.size - 2, -1, -1):
        pool += joining[i + 1]
        counts[i] = rng.binomial(pool, shares[i, :, None])
        pool -= counts[i]

    cell, pooled = np.nonzero(counts.any(axis=2))
    totals = counts[cell, pooled].T
    x = np.tile(cells.take((cell, None)).points(variable, GAUSS), (len(totals), 1, 1))
    row, column = np.nonzero((totals == 1) | (totals == 2))
    x[row, column] = cells.take((cell[column], None)).points(variable, rng.random((row.size, 2)))
    left = np.where(totals > 2, rng.binomial(totals, 0.5), totals // 2)
    halves = np.stack([left, totals - left], axis=-1)
    return x.reshape(len(x), -1), halves.reshape(len(x), -1).astype(float), firsts[pooled].repeat(2)


def _with_common_counts(variable: Variable, edges: Array, failures: int) -> Array:
    """Give its own cell to each count that a sample should hold, as a table of frequencies does.

    Two points would put all of a cell's failures on two of its counts. The real sample has a row
    for nearly every count that is added, so the cost still follows its rows.
    """
    masses = Window.of(variable, edges[:-1], edges[1:]).mass
    common = np.flatnonzero(failures * masses / masses.sum() >= np.diff(edges))
    return np.unique(np.concatenate([edges, *(np.arange(*edges[i : i + 2]) for i in common)]))

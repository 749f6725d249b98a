"""The parametric bootstrap, and its percentile limits."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array, Seed
from ..._core.arguments import read_count
from ..._core.workers import Workers, run_blocks
from ..._data.designs.design import most_listed
from ..._fitting.fits.bias import refit_alike
from .quantity import Quantity
from .refusal import NoLimit

_USUAL = 999  # resamples
_ROWS = 2**18  # the most rows of data in one block of resamples
_BLOCKS = 16  # enough blocks to share among workers and to report progress
_SMALLEST_BLOCK = 32  # resamples
# Resamples, if a block is refitted at once, which costs little more than one refit.
_SMALLEST_BATCH = 250
_KEPT = 2**22  # resamples beyond which only evenly spaced order statistics are stored
_TIE = 1e-9  # a resample this near the estimate counts half on each side


class Resampling(NamedTuple):
    """The user's options, unchecked. With no ``n_resamples``, a method takes what it needs."""

    n_resamples: int | None = None
    rng: Seed = None
    workers: Workers = 1


def percentile_limits(
    quantity: Quantity, scores: Array, resampling: Resampling, corrected: bool
) -> Array:
    """Efron's percentiles, ``corrected`` for bias or not: from a row of scores for each function.

    A resample that cannot be fitted might have lain beyond either limit, and is counted so.
    """
    area, asked = special.ndtr(-np.abs(scores).max()), resampling.n_resamples
    needed = math.ceil(0.999 / area) - 1
    total = max(_USUAL, min(needed, _KEPT)) if asked is None else read_count("n_resamples", asked)
    if total < needed:
        raise NoLimit(
            f"{total} resamples are too few for this confidence level; raise n_resamples to at "
            f"least {needed}."
        )
    table, failed = _bootstrap(quantity, total, resampling)
    if (lost := failed / total) >= area:
        raise NoLimit(
            f"{failed} of {total} resamples could not be fitted, which is more than may lie beyond "
            "a limit. Use method='auto'."
        )
    limits = []
    for column, estimate, own in zip(table.T, quantity.estimate, scores):
        below = np.mean(column < estimate - _TIE) / 2 + np.mean(column <= estimate + _TIE) / 2
        # With every resample on one side, as at a boundary, there is no bias to measure.
        bias = special.ndtri(below) if corrected and 0 < below < 1 else 0.0
        levels = (special.ndtr(own + 2 * bias) - lost * (own < 0)) / (1 - lost)
        limits.append(np.quantile(column, levels.clip(0, 1), method="weibull"))
    return np.array(limits)


def _bootstrap(quantity: Quantity, total: int, resampling: Resampling) -> tuple[Array, int]:
    """The resamples' estimates of each function, and how many resamples failed.

    Columns are sorted separately within each block, so a row does not belong to one resample.
    """
    fits = quantity.product.fits
    least = _SMALLEST_BATCH if all(fit.refits_in_batches for fit in fits) else _SMALLEST_BLOCK
    most = max(_ROWS // sum(min(fit.sample.n, most_listed(fit.sample)) for fit in fits), 1)
    size = min(max(math.ceil(total / _BLOCKS), least), most)
    work = functools.partial(_block, quantity, math.ceil(total / _KEPT))
    stored, failed = bytearray(), 0
    for table, failures in run_blocks(work, total, size, *resampling[1:], "bootstrap"):
        stored += table.tobytes()
        failed += failures
    return np.frombuffer(stored).reshape(-1, quantity.estimate.size), failed


def _block(
    quantity: Quantity, stride: int, count: int, rng: np.random.Generator
) -> tuple[Array, int]:
    """Every ``stride``-th of the sorted estimates, and how many resamples failed."""
    fits = quantity.product.fits
    batches = [fit.resample(count, rng) for fit in fits]
    values = np.hstack([refit_alike(fit, batch) for fit, batch in zip(fits, batches)])
    with np.errstate(all="ignore"):
        table = quantity.all_at(values[~np.isnan(values).any(axis=1)])
    table = np.sort(table[~np.isnan(table).any(axis=1)], axis=0)
    return table[rng.integers(stride) :: stride], count - len(table)

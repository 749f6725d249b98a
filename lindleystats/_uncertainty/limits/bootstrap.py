"""The parametric bootstrap, and its bias-corrected percentile limits."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real, Seed
from ..._core.arguments import read_count
from ..._core.warnings import AccuracyWarning, warn
from ..._core.workers import Workers, run_blocks
from ..._data.designs.design import most_listed
from ..._data.rows.sample import Sample
from ..._fitting.fits.fitted import FittedModel
from .quantity import Quantity
from .refusal import NoLimit

_ROWS = 2**18  # the most rows of data in one block of resamples
_BLOCKS = 16  # enough blocks to share among workers and to report progress
_SMALLEST_BLOCK = 32  # resamples
# Resamples, if a block is refitted at once, which costs little more than one refit.
_SMALLEST_BATCH = 250
_KEPT = 2**22  # resamples beyond which only evenly spaced order statistics are stored
_TIE = 1e-9  # a resample this near the estimate counts half on each side

# Takes a batch of resamples for each fit, and their estimates with the fits' columns side by side.
# Returns a row of numbers for each resample.
Statistic: TypeAlias = Callable[[list[Sample], Array], Array]


class Resampling(NamedTuple):
    """The user's options, unchecked."""

    n_resamples: int = 999
    rng: Seed = None
    workers: Workers = 1


def bootstrap(
    fits: Sequence[FittedModel], statistic: Statistic, resampling: Resampling, blocks: int = _BLOCKS
) -> Array:
    """The bootstrap distribution of each column of a statistic.

    Columns are sorted separately within each block, so a row does not belong to one resample.
    """
    total = read_count("n_resamples", resampling.n_resamples)
    least = _SMALLEST_BATCH if all(fit.refits_in_batches for fit in fits) else _SMALLEST_BLOCK
    size = min(max(math.ceil(total / blocks), least), most_in_a_block(fits))
    work = functools.partial(_block, fits, statistic, math.ceil(total / _KEPT))
    stored, failed = bytearray(), 0
    for table, failures in run_blocks(work, total, size, *resampling[1:], "bootstrap"):
        stored += table.tobytes()
        failed += failures
    report_failures(failed, total, bool(stored))
    return np.frombuffer(stored).reshape(-1, table.shape[1])


def most_in_a_block(fits: Sequence[FittedModel]) -> int:
    """How many resamples of these fits may be held at once."""
    return max(_ROWS // sum(min(fit.sample.n, most_listed(fit.sample)) for fit in fits), 1)


def report_failures(failed: int, total: int, any_fitted: bool) -> None:
    if not any_fitted:
        raise NoLimit(
            f"None of the {total} resamples could be fitted; use method='auto' on a fit by 'mle'."
        )
    if failed:
        warn(
            f"{failed} of {total} resamples could not be fitted, and were left out. An interval "
            "from the others may be too narrow.",
            AccuracyWarning,
        )


def _block(
    fits: Sequence[FittedModel],
    statistic: Statistic,
    stride: int,
    count: int,
    rng: np.random.Generator,
) -> tuple[Array, int]:
    """Every ``stride``-th of the sorted statistics, and how many resamples failed."""
    batches = [fit.resample(count, rng) for fit in fits]
    values = np.hstack([fit.refit(batch) for fit, batch in zip(fits, batches)])
    fitted = ~np.isnan(values).any(axis=1)
    if not fitted.all():
        batches, values = [batch[fitted] for batch in batches], values[fitted]
    with np.errstate(all="ignore"):
        table = statistic(batches, values)
    table = np.sort(table[~np.isnan(table).any(axis=1)], axis=0)
    return table[rng.integers(stride) :: stride], count - len(table)


def percentile_limits(quantity: Quantity, scores: Array, resampling: Resampling) -> Array:
    """Efron's bias-corrected percentiles: from a row of scores for each function."""
    product = quantity.product
    table = bootstrap(product.fits, functools.partial(_of_estimates, quantity), resampling)
    warn_if_too_few(scores, len(table))
    limits = []
    for column, estimate, own in zip(table.T, quantity.estimate, scores):
        below = np.mean(column < estimate - _TIE) / 2 + np.mean(column <= estimate + _TIE) / 2
        # With every resample on one side, as at a boundary, there is no bias to measure.
        bias = special.ndtri(below) if 0 < below < 1 else 0.0
        limits.append(np.quantile(column, special.ndtr(own + 2 * bias), method="weibull"))
    return np.array(limits)


def warn_if_too_few(scores: Real, count: int) -> None:
    if (special.ndtr(-np.abs(scores)) * (count + 1) < 0.999).any():
        warn(
            f"{count} resamples are too few for this confidence level; raise n_resamples.",
            AccuracyWarning,
        )


def _of_estimates(quantity: Quantity, batches: list[Sample], values: Array) -> Array:
    return quantity.all_at(values)

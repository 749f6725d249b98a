"""The exact distribution of a sum of binomial counts, for thousands of sets of chances at once.

Each sum lies within a few standard deviations of its mean, and its characteristic function is
negligible beyond a few dozen frequencies of that window. So its cdf is a short Fourier series.
"""

import numpy as np

from ..aliases import Array

_FREQUENCIES = np.arange(1, 33)
_NEGLECTED = 25.0  # minus the logarithm of a term that is left out
_CONVERGENT = 0.55  # the greatest ratio at which a logarithm is summed as a power series


class BinomialSums:
    """``chances`` has a row for each sum, and a column for each group of ``counts`` trials."""

    def __init__(self, counts: Array, chances: Array) -> None:
        # Counting the rarer outcome of each group keeps the series short.
        common = chances > 0.5
        rarer = np.where(common, 1 - chances, chances)
        variances = (rarer * (1 - rarer)) @ counts
        half = np.ceil(np.maximum(6.5 * np.sqrt(variances) + 8, _FREQUENCIES.size))
        self.first, self.width = np.round(chances @ counts) - half, 2 * half + 1
        angles = 2 * np.pi * _FREQUENCIES[:, None] / self.width
        steps = np.expm1(1j * angles)
        kept = variances * np.abs(steps) ** 2 / 2 < _NEGLECTED
        steps *= kept
        offsets = common @ counts - self.first
        logs = _log_generating(counts, rarer * ~common, steps) + 1j * angles * offsets
        logs += _log_generating(counts, rarer * common, steps.conj())
        self.terms = kept * np.exp(logs) / -np.expm1(-1j * angles)

    def cdf(self, k: float) -> Array:
        """Each sum's chance of being at most k."""
        reached = (k + 1 - self.first).clip(0, self.width)
        at = np.flatnonzero((reached > 0) & (reached < self.width))
        turn, series = np.exp(-2j * np.pi * reached[at] / self.width[at]), 0 * reached[at]
        for term in (terms := self.terms[:, at])[::-1]:
            series = (series + term) * turn
        reached[at] += 2 * (terms.sum(axis=0) - series).real
        return reached / self.width


def _log_generating(counts: Array, chances: Array, steps: np.ndarray) -> np.ndarray:
    """The groups' total of count * log(1 + chance * step). Steps have a column for each sum."""
    logs, ratios = np.zeros(steps.shape, complex), chances * np.abs(steps).max(axis=0)[:, None]
    row, group = np.nonzero(ratios > _CONVERGENT)
    if row.size:
        starts = np.flatnonzero(np.diff(row, prepend=-1))
        for own, step in zip(logs, steps):
            terms = counts[group] * np.log(1 + chances[row, group] * step[row])
            own[row[starts]] = np.add.reduceat(terms, starts)
    rest = np.where(ratios > _CONVERGENT, 0, chances)
    powers, factor, order = rest.copy(), steps.copy(), 1
    while np.abs(term := factor * (powers @ counts / order)).max() > np.exp(-_NEGLECTED):
        logs += term
        powers *= rest
        factor *= -steps
        order += 1
    return logs

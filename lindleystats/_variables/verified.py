"""Catching formulas that have broken down, before a search climbs their error.

At extreme parameters some of scipy's formulas underflow or cancel, and give a likelihood far above
the true one. A density is believed if it integrates to 1, or else at the points where it is the
slope of the cdf.
"""

from collections.abc import Callable

import numpy as np

from .._numerics.logarithms import Tails
from .._typing import Array
from .tails import Checked, in_rows, missing_mass, slope_of_tails, tail_from_density
from .variable import Variable

_TOLERANCE = 1e-8  # relative, in one term of a likelihood
_SLOPE_TOLERANCE = 1e-7  # the same for a finite difference, whose own error is larger
_STEP = 2e-3  # of the length over which the smaller tail changes by its own size
_FEW_ROWS = 8

Formula = Callable[[Variable, Array], Array]


class Verified(Checked):
    """What `Variable.verified` gives for a variable whose formulas are not known to be exact."""

    def logpdf(self, x: Array) -> Array:
        def integrated(part: Variable, x: Array) -> Array:
            return np.where(missing_mass(part, x) < _TOLERANCE, part.logpdf(x), np.nan)

        return self._either(x, integrated, lambda part, x: part.logpdf(x))

    def log_tail(self, x: Array, upper: bool) -> Array:
        def integrated(part: Variable, x: Array) -> Array:
            value, error, lost = tail_from_density(part, x, upper)
            sound = (error <= _TOLERANCE * value) & (lost < _TOLERANCE) & (value > 0)
            return np.where(sound, np.log(value), np.nan)

        return self._either(x, integrated, lambda part, x: part.log_tail(x, upper))

    def tails(self, x: Array) -> Tails:
        tails = Tails(self.log_tail(x, False), self.log_tail(x, True))
        smaller = np.fmin(*tails)
        own = Tails.from_log(smaller)
        return own.where(tails.lower == smaller, own.swapped())

    def _either(self, x: Array, integrated: Formula, own: Formula) -> Array:
        """Take whichever check passes, and make the second only for the rows that need it."""

        def differentiated(part: Variable, x: Array) -> Array:
            return np.where(_is_consistent(part, x), own(part, x), np.nan)

        shape = np.broadcast_shapes(np.shape(x), self.shape)
        part, x = in_rows(self.part, x)
        # Some cdfs are slow, so one row is integrated sooner; many are differentiated sooner.
        first, second = (integrated, differentiated)[:: 1 if len(x) <= _FEW_ROWS else -1]
        logs = first(part, x)
        if (rows := np.flatnonzero(np.isnan(logs).any(axis=1))).size:
            logs[rows] = np.where(
                np.isnan(logs[rows]), second(part.take(rows), x[rows]), logs[rows]
            )
        return logs.reshape(shape)


def _is_consistent(variable: Variable, x: Array) -> np.ndarray:
    """Where the density is the slope of the tails, or the point is outside the support."""
    (low, high), density = variable.support(), variable.pdf(x)
    below, above = variable.cdf(x), variable.sf(x)
    step = _STEP * np.fmin(variable.room(x), np.minimum(below, above) / density)
    agrees = np.zeros(np.shape(step), bool)
    # A sharp bend nearby calls for a shorter step.
    for width in step, step / 100:
        slope = slope_of_tails(variable, x, width, above < below)
        agrees |= (
            (np.abs(slope - density) <= _SLOPE_TOLERANCE * density)
            & (density > 0)
            & (density < np.inf)
        )
        if agrees.all():
            break
    return agrees | (x <= low) | (x >= high)

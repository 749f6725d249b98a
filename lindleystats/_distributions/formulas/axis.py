"""A coordinate for a formula's values, in which the normal score of its cdf is nearly straight."""

from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array, Real


class Axis(NamedTuple):
    """The log-odds of the place between two ends, made nearly linear in a heavy tail."""

    low: Real
    middle: Real
    high: Real
    unit: Real

    def _odds(self, t: Array) -> Array:
        def log_share(gap: Array, rest: Array, whole: float) -> Array:
            return np.where(rest < whole / 2, np.log(rest.clip(0) / whole), np.log1p(gap / whole))

        low, middle, high, _ = self
        below = log_share(t - middle, t - low, middle - low)
        above = log_share(middle - t, high - t, high - middle)
        return below - above

    def coordinate(self, t: Array) -> Array:
        return np.arcsinh(self._odds(t.clip(self.low, self.high)) / self.unit)

    def position(self, y: Array) -> Array:
        low, middle, high, unit = self
        side = np.where(y < 0, -1, 1)
        near = np.where(y < 0, middle - low, high - middle)
        ratio = near / np.where(y < 0, high - middle, middle - low)
        odds = np.abs(unit * np.sinh(y))
        gone, left = -np.expm1(-odds), np.exp(-odds)
        total = 1 + ratio * left
        from_middle = middle + side * near * gone / total
        from_end = np.where(y < 0, low, high) - side * near * left * (1 + ratio) / total
        return np.where(gone < total / 2, from_middle, from_end)

    def slope(self, t: Array) -> Array:
        return (1 / (t - self.low) + 1 / (self.high - t)) / np.hypot(self.unit, self._odds(t))

    @classmethod
    def through(cls, low: float, high: float, deciles: Array) -> "Axis":
        """``deciles`` are the first, fifth and ninth of the values between the ends."""
        plain = cls(low, deciles[1], high, 1.0)
        return plain._replace(unit=1.5 * np.ptp(plain._odds(deciles)) or 1.0)

"""Keeping a profile away from the spike at an estimated end of the support.

Near such an end the density behaves as ``distance ** (power - 1)``; for a Weibull, the power is its
shape. With a power under 1, the likelihood grows without bound as the end closes in on an exact
observation, so that any value of any quantity would seem plausible. Profiles are therefore taken
over powers of at least 1.

A hard constraint there would stall Newton's method. So the coordinate that sets the power is
reflected smoothly at a power of 1, which turns an optimum on the constraint into an ordinary
stationary point.
"""

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.derivatives import jacobian
from ..fits.fitted import FittedModel
from ..models.model import Model

_DISTANCES = np.array([1e-9, 1e-12])  # from the end, in scales, between which the power is measured
_ROUNDING = 0.2  # the reflection is smoothed where the logarithm of the power is below this
_AT_THE_WALL = 1e-3  # a smaller logarithm of the power counts as on the constraint
_CONTROL = 0.1  # the least slope of that logarithm in a coordinate, for the coordinate to set it


class Threshold:
    """One estimated end of a fit's support, whose nearest observation is exact."""

    def __init__(self, fit: FittedModel, margin: Model, upper: bool) -> None:
        self.fit, self.margin, self.upper = fit, margin, upper
        decode = fit.likelihood.transform.decode
        slopes = jacobian(lambda z: self.log_power(decode(z))[:, None], fit.point, 0.1)[0]
        self.column = int(np.abs(np.nan_to_num(slopes)).argmax())
        self.slope = slopes[self.column]
        # Smooth only below the estimate's own power, so that the reflection does not move it.
        self.rounding = min(_ROUNDING, self.log_power(fit.values[None])[0])

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, fit: FittedModel) -> "list[Threshold]":
        """The ends at which the density could be made unbounded."""
        margins, estimated = fit.model.by_margin(fit.sample), fit.ends.estimated.reshape(-1, 2)
        ends = [
            cls(fit, margin, upper)
            for (margin, rows), own in zip(margins, estimated)
            for upper, extreme, moves in zip((False, True), rows.extremes, own)
            if moves and (rows.lower[rows.exact] == extreme).any()
        ]
        return [end for end in ends if abs(end.slope) > _CONTROL and end.rounding > _AT_THE_WALL]

    def log_power(self, values: Array) -> Array:
        """The power's log; inf if the density vanishes faster than any power, NaN if invalid."""
        valid, result = self.fit.model.valid(values), np.full(values.shape[:-1], np.nan)
        variable = self.margin.variable(values[valid][:, None])
        variable = variable.affine(-variable.loc)
        x = variable.support()[self.upper] + variable.scale * _DISTANCES * (1 - 2 * self.upper)
        near, nearer = np.broadcast_to(variable.logpdf(x), (valid.sum(), 2)).T
        power = 1 + (near - nearer) / np.log(_DISTANCES[0] / _DISTANCES[1])
        result[valid] = np.where(
            np.isfinite(power), np.log(np.maximum(power, _AT_THE_WALL)), np.inf
        )
        return result

    def reflect(self, z: Array) -> Array:
        log = self.log_power(self.fit.likelihood.transform.decode(z))
        t = np.abs(log) / self.rounding
        wanted = self.rounding * np.where(t < 1, t * t * (2 - t), t)
        z = z.copy()
        z[..., self.column] += np.where(log < self.rounding, wanted - log, 0) / self.slope
        return z

    def is_touched(self, values: Array) -> np.ndarray:
        return self.log_power(values) < _AT_THE_WALL

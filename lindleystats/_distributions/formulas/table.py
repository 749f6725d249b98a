"""A formula's distribution function, from its probabilities at a few dozen values.

The table holds the normal score of the cdf, against a coordinate in which that is nearly straight.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import interpolate, special

from ..._core.aliases import Array
from ..._core.numerics.interpolation import Piecewise
from ..._core.numerics.rare_events.regions import least_value
from ..._core.progress import progress
from .expression import Expression, signed_margin

DEEPEST = 11.5  # the score of a probability just under 1e-30
# The score of 1e-12. Beyond it, a node of three inputs or more gets a tenth of the effort.
_PROMISED = 7.04
_STRIDE = 1.5  # between the first nodes, in scores
_MOST_NODES = 90
_FINEST = 1e-4  # the least rtol that a table aims at
_BEYOND = 40.0
_RESOLVED = 1e-10  # nearer to an end, the function's own rounding would show
_HOPELESS = 0.05  # a relative error beyond which no deeper node is tried
NODE_EFFORT = 0.3  # the share of the usual budget for each node


class Axis(NamedTuple):
    """The log-odds of the place between two ends, made nearly linear in a heavy tail."""

    low: float
    middle: float
    high: float
    unit: float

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
    def of(cls, expression: Expression) -> "Axis":
        """The ends lie just beyond the most extreme values that a search finds."""
        bulk, size = expression.bulk, expression.size
        low = least_value(lambda u: signed_margin(expression(u), 0, False), size)
        high = -least_value(lambda u: signed_margin(expression(u), 0, True), size)
        low, high = min(low, bulk[0]), max(high, bulk[-1])
        inner = bulk[(bulk > low) & (bulk < high)]
        if inner.size < 2 or inner[0] == inner[-1]:
            raise ValueError(
                "The formula takes only a few values, so it has no density or quantiles. Ask for "
                "single probabilities, or have the function return a margin that varies smoothly."
            )
        first, middle, third = np.quantile(inner, [0.1, 0.5, 0.9])
        plain = cls(low, middle, high, 1.0)
        return plain._replace(unit=1.5 * np.ptp(plain._odds(np.array([first, third]))) or 1.0)


def score(
    expression: Expression, t: float, rtol: float, effort: float = NODE_EFFORT
) -> tuple[float, float]:
    """The normal score of the cdf, and the relative error of the smaller tail."""
    estimate, upper = expression.smaller_tail(t, rtol, effort)
    z = float(np.clip(special.ndtri(estimate.value), -_BEYOND, _BEYOND))
    return -z if upper else z, estimate.error / estimate.value if estimate.value else 1.0


class ScoreTable:
    """``errors`` are relative to the smaller tail, with one for each gap between the ``nodes``."""

    @np.errstate(all="ignore")
    def __init__(self, expression: Expression, rtol: float) -> None:
        self.axis, self.rtol = Axis.of(expression), max(rtol, _FINEST)
        self.node_rtol = 0.7 * self.rtol
        found: dict[float, tuple[float, float]] = {}
        with progress("formula", _MOST_NODES) as advance:

            def visit(y: float) -> float:
                if y not in found:
                    inner = (z for at, (z, _) in found.items() if 0 < at * y < y * y)
                    deep = expression.size > 2 and any(abs(z) > _PROMISED for z in inner)
                    t, effort = self.axis.position(np.array(y)), NODE_EFFORT / (10 if deep else 1)
                    found[y] = score(expression, float(t), self.node_rtol, effort)
                    advance(1)
                return found[y][0]

            for side in (-1, 1):
                self._march(visit, lambda y: found[y][1], side)
            while (wanted := self._fit(found)).size and len(found) < _MOST_NODES:
                for y in wanted[: _MOST_NODES - len(found)].tolist():
                    visit(y)

    def _march(
        self, visit: Callable[[float], float], errors: Callable[[float], float], side: int
    ) -> None:
        y, z, step = 0.0, visit(0.0), 0.25
        for _ in range(_MOST_NODES // 4):
            here, there = self.axis.position(np.array([y, y + side * step]))
            if side * z > DEEPEST or here == there or step < 0.01:
                break
            # An end of the axis may have a mass of its own, and a step may pass the true end.
            at_end = np.isclose(there, [self.axis.low, self.axis.high], _RESOLVED, 1e-250).any()
            if at_end or abs(reached := visit(y + side * step)) > DEEPEST + 3 * _STRIDE:
                step /= 3
                continue
            if errors(y + side * step) > _HOPELESS:
                break
            factor = np.clip(_STRIDE / max(abs(reached - z), 1e-3), 0.4, 2)
            y, z, step = y + side * step, reached, step * factor

    def _fit(self, found: dict[float, tuple[float, float]]) -> Array:
        """Fit the curve to what has been found, and return the places that need a node."""
        y, z, errors = np.transpose([(y, *found[y]) for y in sorted(found)])
        kept = np.abs(z) <= DEEPEST + 3 * _STRIDE
        y, z, errors = y[kept], np.maximum.accumulate(z[kept]), errors[kept]
        smooth, rival = (interpolate.make_interp_spline(y, z, min(k, y.size - 1)) for k in (5, 4))
        middles, safe = (y[:-1] + y[1:]) / 2, _rising(y, z, smooth(y, 1))
        # Resample the quintic spline on a finer grid in each gap where it increases. In the other
        # gaps use the monotone cubic, since a cdf must not fall.
        fine = np.linspace(y[:-1], y[1:], 9)
        rising = (smooth(fine, 1) > 0).all(axis=0)
        values = np.where(rising, smooth(fine), safe(fine))[:-1].T.ravel()
        places = np.append(fine[:-1].T.ravel(), y[-1])
        self.curve = _rising(places, np.append(values, z[-1]), smooth(places, 1))
        doubt = np.abs(rival(fine) - self.curve(fine)).max(axis=0)
        doubt *= np.abs(self.curve(middles)) + 1
        self.nodes, self.scores = y, z
        self.errors = np.maximum(errors[:-1], errors[1:]) + doubt
        relevant = np.minimum(np.abs(z[:-1]), np.abs(z[1:])) < DEEPEST
        rough = relevant & (self.errors > np.maximum(self.rtol, 1.5 * (self.errors - doubt)))
        rough &= np.diff(y) > 1e-6
        return middles[rough][np.argsort(np.abs(middles[rough]))]

    def score(self, t: Array) -> tuple[Array, Array]:
        """The score and its slope. Beyond the nodes it goes straight on."""
        y = self.axis.coordinate(t)
        z, slope = self.curve.continued(y)
        z = np.select([t < self.axis.low, t >= self.axis.high], [-np.inf, np.inf], z)
        return z, np.where(np.isfinite(y), slope.clip(0) * self.axis.slope(t), 0)

    def error(self, t: Array) -> Array:
        gap = self.nodes.searchsorted(self.axis.coordinate(t))
        return np.pad(self.errors, 1, constant_values=1.0)[gap]


def _rising(x: Array, values: Array, slopes: Array) -> Piecewise:
    """Slopes of at most three times the secants keep a cubic from turning back."""
    secants = np.pad(np.diff(values) / np.diff(x), 1, "edge").clip(0)
    slopes = slopes.clip(0, 3 * np.minimum(secants[:-1], secants[1:]))
    return Piecewise.of(interpolate.CubicHermiteSpline(x, values, slopes))

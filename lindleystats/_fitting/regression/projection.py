"""Coordinates for the parameters of users' functions, in which the ridges are straight.

In exp(a) * (S - limit) ** b, any change of the limit needs a large change of a and b to keep the
curve near the data. But for a given limit the logarithm of the curve is linear in a and b, so least
squares finds that change exactly. Such *linear* parameters are therefore measured from their
least-squares values, given the others. This is the idea of Golub and Pereyra's variable projection.

A *curve* takes rows of a model's values, and gives the functions' predictors at some settings along
the last axis, each in a unit in which 1 is a large change.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.optimize.transforms import Link
from ..._core.scipy_shims.generators import Parameter

Curve: TypeAlias = Callable[[Array], Array]

_STEP = 1e-5  # of a central difference, relative to the parameter
_JITTER = 0.02  # a relative change that leaves a start such as b = 0, at which S has no effect
_STRAIGHT = 1e-7  # a second difference, relative to the first, that is only rounding error
_INDEPENDENT = 1e-7  # the share of a parameter's effect that the others must leave unexplained
_INVOLVED = 1e-4  # a parameter's share in a direction that changes nothing


def _sizes(values: Array) -> Array:
    return np.where(values != 0, np.abs(values), 1.0)


def slopes_of(curve: Curve, values: Array, places: Sequence[int]) -> Array:
    """A row of the curve's derivatives for each of these parameters; 0 where it is not finite."""
    steps = (_STEP * np.diag(_sizes(values)))[list(places)]
    after, before = np.split(curve(values + np.vstack([steps, -steps])), 2)
    slopes = (after - before) / (2 * steps.sum(axis=1, keepdims=True))
    return np.where(np.isfinite(slopes), slopes, 0)


def confounded(curve: Curve, values: Array, places: Sequence[int]) -> list[int]:
    """Those of the parameters that can change together, and leave the curve as it is."""
    involved = np.zeros(len(places), bool)
    for jitter in 0, *np.random.default_rng(0).uniform(-_JITTER, _JITTER, (3, values.size)):
        slopes = slopes_of(curve, values + jitter * _sizes(values), places)
        slopes /= np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-300)
        _, strengths, axes = np.linalg.svd(np.linalg.qr(slopes.T, mode="r"))
        if not (idle := axes[np.count_nonzero(strengths > _INDEPENDENT) :]).size:
            return []
        involved = (np.abs(idle) > _INVOLVED).any(axis=0)
    return [place for place, flag in zip(places, involved) if flag]


def own_link(parameter: Parameter, start: float, slopes: Array) -> Link:
    """For a parameter that is not linear: centred on its start, and paced by its effect there."""
    link, effect = Link.over(parameter), np.sqrt(np.mean(slopes**2))
    step = min(1 / effect, 10 * abs(start) or 1.0)
    if link.low is None and link.high is None:
        return link._replace(size=step, centre=start)
    if link.low is not None and link.high is not None:
        return link
    distance = abs(start - (link.high if link.low is None else link.low))
    return link._replace(size=distance, pace=min(step / distance, 1.0))


class Linear(NamedTuple):
    """A parameter in which the curve is linear, or in whose logarithm, as for a multiplier."""

    place: int
    logarithmic: bool

    def moved(self, start: float, step: Real) -> Real:
        return start * np.exp(step) if self.logarithmic else start + step * (abs(start) or 1.0)

    def step(self, start: float, value: Real) -> Real:
        """The inverse of `moved`."""
        return np.log(value / start) if self.logarithmic else (value - start) / (abs(start) or 1.0)

    def link(self, start: float, step: Real, pace: Real) -> Link:
        """Its coordinate is 0 after this step, and each unit of it is a step of ``pace``."""
        if self.logarithmic:
            return Link(start, offset=step, pace=pace)
        size = pace * (abs(start) or 1.0)
        return Link(size, None, centre=self.moved(start, step), linear=True)


def find_linear(
    curve: Curve, start: Array, parameters: Sequence[Parameter], places: Sequence[int]
) -> list[Linear]:
    """As many of these parameters as the curve is linear in together, and that act separately."""
    found: list[Linear] = []
    for place in places:
        low, high = parameters[place].endpoints
        kinds = [False] * (low == -np.inf) + [True] * bool(low in (0, -np.inf) and start[place] > 0)
        for logarithmic in kinds * (high == np.inf):
            if _is_linear(curve, start, trial := [*found, Linear(place, logarithmic)]):
                found = trial
                break
    return found


def _is_linear(curve: Curve, start: Array, each: list[Linear]) -> bool:
    points = np.tile(start, (3, 1))
    steps = np.random.default_rng(0).uniform(_JITTER, 2 * _JITTER, len(each))
    for own, step in zip(each, steps):
        points[:, own.place] = own.moved(start[own.place], np.array([-step, 0, step]))
    before, here, after = curve(points)
    if not np.abs(after + before - 2 * here).max() < _STRAIGHT * np.abs(after - before).max():
        return False
    slopes = slopes_of(curve, start, [own.place for own in each])
    lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
    return lengths.all() and np.linalg.matrix_rank(slopes / lengths, _INDEPENDENT) == len(each)


class Projection:
    """The links of the ``linear`` parameters, which at coordinates of 0 follow a ``target`` curve.

    Each depends on all the other parameters but the linear ones that come after it.
    """

    def __init__(self, curve: Curve, start: Array, linear: list[Linear], target: Array) -> None:
        self.curve, self.start, self.linear, self.target = curve, start, linear, target
        self._last: tuple[list[Real], Array, Array, Array] | None = None

    def link(self, number: int, columns: list[Real]) -> Link:
        # A transform asks for each link in turn with the same list, and the curve is the cost.
        if (last := self._last) is None or last[0] is not columns:
            last = self._last = columns, *self._expanded(columns)
        _, miss, effects, own_effects = last
        for earlier, effect in zip(self.linear[:number], effects):
            step = earlier.step(self.start[earlier.place], columns[earlier.place])
            miss = miss - effect * np.expand_dims(step, -1)
        own, effect = self.linear[number], own_effects[number]
        square = np.vecdot(effect, effect)
        pace = np.sqrt(self.target.size / square)
        return own.link(self.start[own.place], np.vecdot(effect, miss) / square, pace)

    def _expanded(self, columns: list[Real]) -> tuple[Array, Array, Array]:
        """With the linear parameters at their start: how far the curve misses the target, the
        effect of a unit step in each, and the part of that which the later ones cannot have.
        """
        values, count = np.stack(np.broadcast_arrays(*columns), axis=-1), len(self.linear)
        points = np.repeat(values[None], count + 1, axis=0)
        for number, own in enumerate(self.linear, 1):
            points[..., own.place] = self.start[own.place]
            points[number, ..., own.place] = own.moved(self.start[own.place], _JITTER)
        curves = self.curve(points)
        effects = (curves[1:] - curves[0]) / _JITTER
        own_effects = effects.copy()
        for number in range(count - 1, 0, -1):
            later, earlier = own_effects[number], own_effects[:number]
            earlier -= later * (np.vecdot(earlier, later) / np.vecdot(later, later))[..., None]
        return self.target - curves[0], effects, own_effects

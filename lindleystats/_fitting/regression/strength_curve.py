"""The chance of failing by a given life, as a function of the stress, and where that rises.

A curve that is fitted over some stresses need not rise over all. A quadratic turns round, and so do
the far quantiles of a family whose shape varies. So the stretch that rises through the data is
found for each row of parameter values. Beyond it the chance is held at what it had reached.
"""

from functools import cached_property

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.inversion import SupportTransform
from ..._core.numerics.roots import bracketed_root
from .axis import last_holding
from .response import Lives, Response

_NOISE = 1e-9  # a relative fall of a height that is only rounding
_ZOOMS, _ZOOM_POINTS = 3, 17  # each narrows the place of a turn eightfold
_NEAR_ZERO = 1e-3  # of the stresses: a life that is endless only below it has merely overflowed
_SMALL_LOG = -30.0  # of a cdf that equals the cumulative hazard


def log_cumulative_hazard(lives: Lives, age: float, threshold: float) -> Array:
    """It keeps the digits of both tails, and is nearly straight in the logarithm of a stress."""
    logs = np.log(-lives.log_tail(np.array([age]), True, threshold))
    if (small := logs < _SMALL_LOG).any():
        return np.where(small, lives.log_tail(np.array([age]), False, threshold), logs)
    return logs


class Question:
    """At what stress a unit lasts for ``life``. Nothing here depends on the row of parameters.

    A *height* is a number that rises with the chance of failing by then. If the stress only shifts
    or stretches the lives it is their place, which spares the family's formulas, and the integrals
    of a model with lots. The stresses lie above ``floor``, which is 0 or minus infinity.
    """

    @np.errstate(all="ignore")
    def __init__(self, response: Response, life: float) -> None:
        self.response, self.life, axis = response, life, response.axis
        below = response.lives(response.estimate, np.array([0, -1e-3 * axis.size]))
        positive = axis.tested[0] > 0 and (axis.low >= 0 or (below.never | below.at_once).any())
        self.floor = 0.0 if positive else -np.inf
        self.transform = SupportTransform(self.floor, np.inf, 0.0, axis.size)
        self.grid = axis.grid[(axis.grid > self.floor) | (axis.grid == axis.stops[0])]
        self.rows = axis.rows(self.grid)

    def heights(self, lives: Lives, threshold: float = 0.0) -> Array:
        if not self.response.whole.placing:
            return log_cumulative_hazard(lives, self.life, threshold)
        level = lives.parameters[..., self.response.level]
        heights = -np.log(level) if self.response.stretches else -level
        return np.where(lives.never, -np.inf, np.where(lives.at_once, np.inf, heights))

    def height_at(self, values: Array, chance: Array, upper: bool, threshold: float) -> Array:
        """That at which the chance of failing, or else of lasting, is the given one."""
        if not (response := self.response).whole.placing:
            return np.log(-(np.log(chance) if upper else np.log1p(-chance)))
        lives = response.lives(values, np.array(response.middle), response.row)
        age, here = lives.variable(threshold).quantile(chance, upper), self.heights(lives)
        if not response.stretches:
            return here + (age - self.life)
        start = response.own.fixed["loc"]
        return here + np.log((age - start) / (self.life - start))

    @cached_property
    @np.errstate(all="ignore")
    def anchor(self) -> int | None:
        """The place in the grid from which the stretch is followed; None if there is none.

        Of the tested stresses at which the estimated chance rises, it is nearest to an even chance.
        """
        (least, greatest), response = self.response.axis.tested, self.response
        lives = response.lives(response.estimate, self.grid, self.rows)
        rising = np.diff(self.heights(lives)) > 0
        rising = np.append(rising, False) & np.append(False, rising)
        rising &= (least <= self.grid) & (self.grid <= greatest) & ~lives.never & ~lives.at_once
        if not (places := np.flatnonzero(rising)).size:
            return None
        distances = np.abs(log_cumulative_hazard(lives, self.life, 0.0) - np.log(np.log(2)))
        return int(places[distances[places].argmin()])


class Curves:
    """The answer at each row of ``values``. Methods take the numbers of the rows as ``index``.

    ``ends`` has a row for the lower ends of the stretches, and one for the upper. They are infinite
    where the chance rises all the way.
    """

    @np.errstate(all="ignore")
    def __init__(self, question: Question, values: Array) -> None:
        self.question, self.response, self.values = question, question.response, values
        grid, anchor, rows = question.grid, question.anchor or 0, np.arange(len(values))
        lives = self.response.lives(values[:, None], grid, question.rows)
        heights, self._undefined = question.heights(lives), (lives.never, lives.at_once)
        slack = _NOISE * np.abs(np.where(np.isfinite(heights), heights, 0))
        falls, cells = heights[:, 1:] < (heights - slack)[:, :-1], np.arange(grid.size - 1)
        first = np.where(falls & (cells < anchor), cells + 1, 0).max(axis=1)
        last = np.where(falls & (cells >= anchor), cells, cells.size).min(axis=1)
        self.turns = np.array([first > 0, last < cells.size])
        self.ends = np.tile(np.array(self.response.axis.stops)[:, None], len(values))
        self._x = np.tile(grid, (len(values), 1))
        for side, (place, sign) in enumerate([(first, -1), (last, 1)]):
            if (at := np.flatnonzero(self.turns[side])).size:
                inner = np.where(place[at] == anchor, anchor, place[at] - sign)
                turn, height = self._turn(at, grid[inner], grid[place[at] + sign], sign)
                self.ends[side, at] = self._x[at, place[at]] = turn
                heights[at, place[at]] = height
        kept = rows[:, None], np.arange(grid.size).clip(first[:, None], last[:, None])
        self._x, self._heights = self._x[kept], heights[kept]

    def _turn(
        self, index: np.ndarray, inner: Array, outer: Array, sign: int
    ) -> tuple[Array, Array]:
        """The highest point between two stresses, or for the sign -1 the lowest; and its height."""
        rows, transform = np.arange(index.size), self.question.transform
        inner, outer = transform.coordinate(inner), transform.coordinate(outer)
        for _ in range(_ZOOMS):
            u = np.linspace(inner, outer, _ZOOM_POINTS, axis=1)
            heights = self.question.heights(self.lives(index[:, None], transform.position(u)))
            best = np.fmax(sign * heights, -np.inf).argmax(axis=1)
            inner, outer = (u[rows, (best + step).clip(0, _ZOOM_POINTS - 1)] for step in (-1, 1))
        return transform.position(u[rows, best]), heights[rows, best]

    def lives(self, index: np.ndarray, x: Array) -> Lives:
        return self.response.lives(self.values[index], x)

    def held(self, index: np.ndarray, x: Array) -> Array:
        """The nearest stresses of the stretch."""
        return np.clip(x, *self.ends[:, index])

    @cached_property
    @np.errstate(all="ignore")
    def support(self) -> Array:
        """In two rows. A fatigue limit is an end of it, as is a stress that breaks all at once."""
        question, count = self.question, len(self.values)
        support = np.tile([[question.floor], [np.inf]], count)
        size, grid = self.response.axis.size, question.grid
        near = (np.abs(grid) > _NEAR_ZERO * size) & (np.abs(grid) < size / _NEAR_ZERO)
        for side, sign in enumerate([-1, 1]):
            outer = self._undefined[side] & near & (sign * (grid - self.response.middle) > 0)
            if (at := np.flatnonzero(outer.any(axis=1) & ~self.turns[side])).size:
                place = (-sign * np.where(outer[at], grid, sign * np.inf)).argmax(axis=1)

                def is_beyond(x: Array, at: np.ndarray = at) -> np.ndarray:
                    lives = self.lives(at[:, None], x)
                    return lives.never | lives.at_once

                support[side, at] = last_holding(is_beyond, grid[place], grid[place - sign])
        return support

    def stress_at(self, index: np.ndarray, chance: Array, upper: bool, threshold: float) -> Array:
        """For vectors. It is the floor, or infinite, where the stretch falls short."""
        question, transform = self.question, self.question.transform
        target = question.height_at(self.values[index], chance, upper, threshold)
        place = (self._heights[index] < target[:, None]).sum(axis=1)
        x = np.where(place == 0, question.floor, np.inf)
        at = np.flatnonzero((place > 0) & (place < question.grid.size))
        index, target, cell = index[at], target[at], place[at] - np.array([[1], [0]])

        def miss(u: Array, which: np.ndarray) -> Array:
            lives = self.lives(index[which], transform.position(u))
            return question.heights(lives, threshold) - target[which]

        ends, misses = (
            transform.coordinate(self._x[index, cell]),
            self._heights[index, cell] - target,
        )
        x[at] = transform.position(bracketed_root(miss, ends, misses, atol=1e-14).x)
        return x

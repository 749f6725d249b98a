"""Which shapes of a formula carry the data's unit, and how. A search starts from that.

A paper's shapes follow the unit in a few ways: as a rate or a scale, as the ``theta`` of
``theta * x**alpha``, or as the ``mu`` of ``x - mu`` or ``log(x) - mu``. Each combination is tried
with x in a far larger and a far smaller unit, and the one that keeps the density in place wins.
It need not do so exactly, as the Lindley's theta does not.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...._core.aliases import Array, Distribution, Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from .faults import probe_shapes
from .variable import Written

_UNITS = np.array([1e-4, 1e4])[:, None, None]
_CHANCES = np.array([0.2, 0.5, 0.8])
_POWERS = (-1.0, 1.0, -2.0, 2.0, -3.0, -0.5)
_NEAR = 3.0  # a mean change of the log-density that still leaves it in place
_EXACT = 1e-8
_MOST_TRIALS = 20_000


class Dimension(NamedTuple):
    """A shape goes as the unit to ``power``, times the shape at ``times`` if there is one.

    With a power of 0, the logarithm of the unit is added to it.
    """

    place: int
    power: float
    times: int | None = None

    def exponent(self, shapes: Sequence[Real]) -> Real:
        return self.power * (1.0 if self.times is None else shapes[self.times])

    def link(self, shape: Parameter, unit: Real, shapes: Sequence[Real]) -> Link:
        if not self.power:
            return Link(low=None, centre=np.log(unit))
        if shape.endpoints[0] < 0:
            return Link(unit**self.power, low=None)
        return Link(offset=self.exponent(shapes) * np.log(unit))


def find_dimensions(family: Distribution) -> tuple[tuple[Dimension, ...], bool]:
    """Those of the shapes that have one, and whether they imitate any change of scale exactly."""
    formulas, shapes = family._formulas, family._shapes
    if formulas.discrete or not shapes or not set(formulas.support) <= {-np.inf, 0, np.inf}:
        return (), False
    # No shape may equal another, or one of the powers.
    usual = probe_shapes(shapes, 4)[0]
    positive = [shape.endpoints == (0, np.inf) for shape in shapes]
    usual = np.where(positive, 1.3 + 0.13 * np.arange(len(shapes)), usual)
    x = Written(family, tuple(usual.tolist()), 0.0, 1.0).quantile(_CHANCES)

    trials = list(itertools.islice(_combinations(shapes), _MOST_TRIALS))
    powers, shifts = np.zeros((2, len(shapes), len(trials), 1))
    for row, trial in enumerate(trials):
        for each in trial:
            powers[each.place, row], shifts[each.place, row] = each.exponent(usual), not each.power
    moved = [v * _UNITS**p + s * np.log(_UNITS) for v, p, s in zip(usual, powers, shifts)]

    def rate(x: Array, shapes: Sequence[Real]) -> Array:
        if formulas.hazard_alone:
            return formulas.quickly("hazard", x, shapes)
        if formulas.has_density:
            return formulas.quickly("pdf", x, shapes)
        above, below = (formulas.quickly("cdf", x * step, shapes) for step in (1.01, 0.99))
        return (above - below) / x

    changes = np.log(_UNITS * rate(_UNITS * x, moved) / rate(x, [*usual]))
    scores = np.nan_to_num(np.abs(changes).mean(axis=(0, 2)), nan=np.inf, posinf=np.inf)
    # One more shape has to earn its place.
    best = (scores + 0.3 * (scores > _EXACT) * np.array([*map(len, trials)])).argmin()
    return (trials[best] if scores[best] < _NEAR else ()), bool(scores[best] < _EXACT)


def _combinations(shapes: Sequence[Parameter]) -> Iterator[tuple[Dimension, ...]]:
    """The simplest come first."""
    yield ()
    places = range(len(shapes))
    for count in places:
        for chosen in itertools.combinations(places, count + 1):
            others = [place for place in places if place not in chosen]
            yield from itertools.product(*(_ways(shapes[i], i, others) for i in chosen))


def _ways(shape: Parameter, place: int, others: list[int]) -> list[Dimension]:
    if shape.endpoints == (-np.inf, np.inf):
        return [Dimension(place, power) for power in (1.0, 0.0, -1.0)]
    if shape.endpoints != (0, np.inf):
        return []
    plain = [Dimension(place, power) for power in _POWERS]
    return plain + [Dimension(place, sign, other) for other in others for sign in (-1.0, 1.0)]

"""The shapes at which formulas are tried: simple ones first, then seeded ones of two digits."""

import itertools
import numbers
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Distribution
from ..._core.arguments import check_choice
from ..._core.scipy_shims.generators import Parameter, shape_ranges, valid_shapes

Values = tuple[float, ...]

_SIMPLE = (1, 2, 0.5, 3, -1, -0.5, 0.25, 5, 0.75, -2, 10)
_SIMPLE_SETS = 12
# How many sets are drawn within each distance, in decades, of the middle of every range.
_SPREADS = {1.0: 12, 2.0: 24, 3.0: 6}
_ROUNDS = 50  # of draws, if a constraint that joins the shapes rejects most of them
_PLACEMENT = {"loc": Parameter("loc", (-np.inf, np.inf)), "scale": Parameter("scale")}


def rounded(value: float, room: float) -> float:
    """The number with the fewest digits that is within ``room`` of the value."""
    candidates = (float(f"{value:.{digits}g}") for digits in range(1, 17))
    return next((each for each in candidates if abs(each - value) <= room), float(value))


class Axis(NamedTuple):
    """A parameter's range, laid along a coordinate that counts decades from its middle."""

    range: Parameter

    def value(self, coordinate: float) -> float:
        low, high = self.range.endpoints
        if np.isfinite(high - low):
            value = low + (high - low) * special.expit(coordinate * np.log(10))
        elif np.isfinite(low) or np.isfinite(high):
            value = low + 10**coordinate if np.isfinite(low) else high - 10**coordinate
        else:
            value = np.sinh(2 * coordinate)
        if self.range.integrality:
            return round(value)
        return rounded(value, 0.04 * min(value - low, high - value, abs(value)))

    def coordinate(self, value: float) -> float:
        low, high = self.range.endpoints
        if value in (low, high):
            return 0.0
        if np.isfinite(high - low):
            return float(np.log10((value - low) / (high - value)))
        if np.isfinite(low) or np.isfinite(high):
            return float(np.log10(min(value - low, high - value)))
        return float(np.arcsinh(value) / 2)

    def simple(self) -> list[float]:
        """Up to four simple values, the simplest first."""
        values = [*_SIMPLE, *map(self.value, (0.0, 0.5, -0.5))]
        return self._kept([v for v in values if v not in self.range.endpoints])[:4] or self.ends()

    def ends(self) -> list[float]:
        return self._kept(self.range.endpoints)

    def _kept(self, values: Sequence[float]) -> list[float]:
        whole = self.range.integrality
        inside = [v for v in values if self.range.contains(v) and not (whole and v % 1)]
        return list(dict.fromkeys(map(int if whole else float, inside)))


class Space:
    """The shapes of a family, and then ``loc`` or ``scale`` if a claim takes them."""

    def __init__(self, family: Distribution, ranges: Sequence[Parameter]) -> None:
        self.family, self.axes = family, [Axis(each) for each in ranges]
        self.names = tuple(each.name for each in ranges)

    def is_valid(self, values: Values) -> bool:
        shapes = [np.asarray(value) for value in values[: self.family.numargs]]
        inside = all(axis.range.contains(value) for axis, value in zip(self.axes, values))
        return inside and bool(valid_shapes(self.family, shapes))

    def is_ordinary(self, values: Values) -> bool:
        """Whether no formula has an excuse to overflow there. There may be two sets of values."""
        pairs = zip(itertools.cycle(self.axes), values)
        return all(abs(axis.coordinate(v)) <= 1 and abs(v) <= 12 for axis, v in pairs)

    def sets(self, rng: np.random.Generator) -> list[Values]:
        choices = [axis.simple() for axis in self.axes]
        ranks = itertools.islice(itertools.product(*(range(len(c)) for c in choices)), 5000)
        simple = (tuple(c[i] for c, i in zip(choices, rank)) for rank in sorted(ranks, key=sum))
        sets = list(itertools.islice(filter(self.is_valid, simple), _SIMPLE_SETS))
        for i, axis in enumerate(self.axes):
            sets += [(*own[:i], end, *own[i + 1 :]) for end in axis.ends() for own in sets[:2]]
        for spread, count in _SPREADS.items():
            drawn = (own for _ in range(_ROUNDS) for own in self._draw(rng, spread, count))
            sets += itertools.islice(filter(self.is_valid, drawn), count)
        return list(filter(self.is_valid, dict.fromkeys(sets)))

    def pairs(self, rng: np.random.Generator) -> list[Values]:
        """Two sets end to end. Most are near each other, or R would be 0 or 1."""
        sets = self.sets(rng)
        simple = sets[: _SIMPLE_SETS // 2]
        pairs = [a + b for a, b in [*zip(simple[1:], simple), *zip(simple, simple[:2])]]
        for own, other in zip(sets, sets[::-1]):
            moved = (axis.coordinate(v) + rng.normal(0, 0.3) for axis, v in zip(self.axes, own))
            near = tuple(axis.value(z) for axis, z in zip(self.axes, moved))
            pairs.append(own + (near if self.is_valid(near) and rng.random() < 0.8 else other))
        return list(dict.fromkeys(pairs))

    def _draw(self, rng: np.random.Generator, spread: float, count: int) -> list[Values]:
        """A Latin hypercube, so that no stretch of any one range is left out."""
        columns = [(rng.permutation(count) + rng.random(count)) / count for _ in self.axes]
        return [
            tuple(axis.value(spread * (2 * share - 1)) for axis, share in zip(self.axes, row))
            for row in zip(*columns)
        ]


def read_ranges(family: Distribution, placed: Sequence[str], domains: Any) -> dict[str, Parameter]:
    """The family's ranges and those of the ``placed`` names, narrowed by the user's domains."""
    ranges = {each.name: each for each in shape_ranges(family)[: family.numargs]}
    ranges |= {name: _PLACEMENT[name] for name in placed}
    if not isinstance(domains, Mapping | None):
        raise TypeError(
            f"domains is {reprlib.repr(domains)}; pass a dictionary, such as {{'alpha': (1, 5)}}."
        )
    for name, given in (domains or {}).items():
        if not ranges:
            raise ValueError(f"domains has {name!r}, but the family has no shapes; leave it out.")
        check_choice("A shape in domains", name, ranges)
        ranges[name] = _narrowed(ranges[name], given)
    return ranges


def _narrowed(whole: Parameter, given: Any) -> Parameter:
    held = isinstance(given, numbers.Real)
    try:
        low, high = (float(given),) * 2 if held else map(float, given)
    except (TypeError, ValueError):
        low = high = np.nan
    if not (
        whole.contains(low) if held else whole.endpoints[0] <= low < high <= whole.endpoints[1]
    ):
        raise ValueError(
            f"domains gives {whole.name} {reprlib.repr(given)}; pass (low, high), or one number, "
            f"within the family's own range {whole.range_text}."
        )
    return whole._replace(endpoints=(low, high), inclusive=(held, held))

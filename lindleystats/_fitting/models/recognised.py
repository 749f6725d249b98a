"""A family from formulas that is a standard law with a location and a scale, in other parameters.

A typed Weibull, normal or log-logistic then gets the exact limits that scipy's does. One shape sets
the law's scale, as a power. The other, or its logarithm if it is positive, is a straight line in
the location, or in the location over the scale as the ``lam`` of ``exp(-lam * x**c)`` is.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Distribution
from ..._distributions.families.written.family import WrittenFamily
from ..._distributions.families.written.faults import probe_shapes
from .laws import STANDARDS, Law

_LINE, _HALF_LINE = (-np.inf, np.inf), (0, np.inf)
_CHANCES = np.array([0.2, 0.8, 0.5, 1e-4, 0.01, 0.99])
_SCORES = [
    (STANDARDS[type(family)].law, family.ppf(_CHANCES))
    for family in (stats.norm, stats.logistic, stats.gumbel_l, stats.gumbel_r)
]
_PROBES = 16  # sets of shapes
_EXACT = 1e-8


class Recognised(NamedTuple):
    """It converts a model's values, as `LocationScale` does."""

    law: Law
    logarithmic: bool  # whether the logarithms of the values follow the law
    spread: int  # the place of the shape that sets the scale
    positive: bool  # whether the other shape is
    by_spread: Array  # the logarithm of the scale, as a line in that of its shape
    by_other: Array  # the location is a + b t + (c + d t) scale, where t stands for the other shape

    def straightened(self, x: Array) -> Array:
        return np.log(x) if self.logarithmic else x

    def split(self, values: Array) -> tuple[Array, Array]:
        """The location and the scale."""
        spread, other = values[..., self.spread], values[..., 1 - self.spread]
        scale = np.exp(self.by_spread[0] + self.by_spread[1] * np.log(spread))
        (a, b, c, d), t = self.by_other, np.log(other) if self.positive else other
        return a + b * t + (c + d * t) * scale, scale

    def values(self, location: Array, scale: Array) -> Array:
        spread = np.exp((np.log(scale) - self.by_spread[0]) / self.by_spread[1])
        a, b, c, d = self.by_other
        t = (location - a - c * scale) / (b + d * scale)
        both = spread, np.exp(t) if self.positive else t
        return np.stack(both[:: -1 if self.spread else 1], axis=-1)


@functools.lru_cache(maxsize=256)
@np.errstate(all="ignore")
def recognise(family: Distribution) -> Recognised | None:
    if not isinstance(family, WrittenFamily) or family.numargs != 2:
        return None
    support, domains = (family.a, family.b), [shape.endpoints for shape in family._shapes]
    if not {support, *domains} <= {_LINE, _HALF_LINE}:
        return None
    rows, logarithmic = probe_shapes(family._shapes, _PROBES), support == _HALF_LINE

    def quantiles(rows: Array) -> Array:
        x = family._at_rows(rows).rough_quantile(np.tile(np.log(_CHANCES), (len(rows), 1)), False)
        return np.log(x) if logarithmic else x

    first = quantiles(rows[:1])  # it rules out most families
    for law, scores in _SCORES:
        if _lines(first, scores) is None or (lines := _lines(quantiles(rows), scores)) is None:
            continue
        location, scale = lines
        for spread in (i for i in (0, 1) if domains[i] == _HALF_LINE):
            positive, other = domains[1 - spread] == _HALF_LINE, rows[:, 1 - spread]
            t = np.log(other) if positive else other
            by_spread = _solved([np.log(rows[:, spread])], np.log(scale))
            by_other = _solved([t, scale, t * scale], location)
            if by_spread is not None and by_other is not None:
                return Recognised(law, logarithmic, spread, positive, by_spread, by_other)
    return None


def _lines(quantiles: Array, scores: Array) -> tuple[Array, Array] | None:
    """The location and the scale of each row, if its quantiles are a straight line in the law's."""
    scale = (quantiles[:, 1] - quantiles[:, 0]) / (scores[1] - scores[0])
    location = quantiles[:, 0] - scale * scores[0]
    misses = (quantiles - location[:, None]) / scale[:, None] - scores
    return (location, scale) if np.all(np.abs(misses) < _EXACT) else None


def _solved(columns: list[Array], target: Array) -> Array | None:
    """A constant and the coefficients of the columns, if they give the target exactly."""
    terms = np.column_stack([np.ones(target.size), *columns])
    coefficients = np.linalg.lstsq(terms, target)[0]
    if not np.abs(terms @ coefficients - target).max() < _EXACT * np.abs(target).max():
        return None
    # A term that is absent must not grow from rounding, in data of a very large or small unit.
    return np.where(np.abs(coefficients) < _EXACT, 0.0, coefficients)

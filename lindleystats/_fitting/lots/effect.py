"""Units that share the normal effect of their lot: the likelihood of a lot, and a new unit."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.logarithms import LOG_ROOT_TWO_PI
from ..._core.numerics.normal_mean import LogFunction, log_normal_mean
from ..._distributions.variables.between import log_of_rows
from ..._distributions.variables.loc_scale import LocScale
from ..._distributions.variables.reading import member
from ..._distributions.variables.variable import SMALL, Variable

_NORMAL = type(stats.norm), type(stats.lognorm)
_EXTREME_VALUE = type(stats.weibull_min), type(stats.expon), type(stats.gumbel_l)

_ADDS_UP = 1e-8  # the most by which the integrals of two sound tails miss a total of 1


class Units(NamedTuple):
    """Rows of one kind, and their distribution in a lot that has no effect.

    Each array, and each array parameter of the variable, has a column for each lot and a row for
    each of its rows, or else one row for all. ``bounds`` has the axis of the bounds in front.
    """

    kind: str
    bounds: Array
    counts: Array
    variable: Variable
    family: Distribution

    @property
    def logarithmic(self) -> bool:
        return is_positive(self.family)

    def total(self, terms: Array) -> Array:
        return np.where(self.counts != 0, self.counts * terms, 0).sum(axis=0)

    def deviations(self) -> tuple[Array, Real, Real]:
        """For a family with a location and a scale where the effect is added: each value less that
        location, 1 over that scale, and the logarithm of the slope of the map from the values.
        """
        variable: Any = self.variable
        x, shape = self.bounds[0], variable.shapes[0] if variable.shapes else 1.0
        if not self.logarithmic:
            return x - variable.loc, 1 / variable.scale, 0.0
        logs = np.log(x)
        rate = 1 / shape if type(self.family) in _NORMAL else shape
        return logs - np.log(variable.scale), rate, -logs


def is_positive(family: Distribution) -> bool:
    """Whether a lot's effect is added to the logarithms of the values, and not to the values."""
    return bool(family.a >= 0)


def has_summaries(family: Distribution) -> bool:
    """Whether a lot's failures reduce to a few sums, which makes its integral far quicker."""
    return type(family) in (*_NORMAL, *_EXTREME_VALUE)


def with_effect(unit: Variable, family: Distribution, effect: Real) -> Variable:
    return unit.affine(0.0, np.exp(effect)) if is_positive(family) else unit.affine(effect)


def log_lots(kinds: Sequence[Units], spread: Array) -> Array:
    """The log-likelihood of each lot, with its effect integrated out."""
    summed = [own for own in kinds if _can_be_summed(own)]
    others = [own for own in kinds if not _can_be_summed(own)]
    logs, mean = np.zeros((2, spread.size))
    pieces = [_row_by_row(own) for own in others]
    cost, left = 1 + sum(len(own.counts) for own in others), np.arange(spread.size)
    if summed and type(kinds[0].family) in _NORMAL:
        level, centre, precision = _parabola(*summed)
        widening = precision * spread**2
        logs = level - (np.log1p(widening) + precision * centre**2 / (1 + widening)) / 2
        if not others:
            return logs
        # Given the failures the effect is still normal, so only censored rows need an integral.
        mean, spread = centre * widening / (1 + widening), spread / np.sqrt(1 + widening)
        counts = np.vstack([own.counts for own in others])
        # One censored unit needs none either: it is a normal unit, widened by that effect.
        alone = (np.count_nonzero(counts, axis=0) == 1) & (counts.sum(axis=0) == 1)
        if (at := np.flatnonzero(alone)).size:
            logs[at] += sum(_one_more_unit(own, at, mean[at], spread[at]) for own in others)
        left = np.flatnonzero(counts.any(axis=0) & ~alone)
    elif summed:
        pieces.append(_extreme_value(summed))

    def given_effect(t: Array, places: np.ndarray) -> Array:
        at = left[places]
        effect = mean[at] + t * spread[at]
        return sum((piece(effect, at) for piece in pieces[1:]), pieces[0](effect, at))

    logs[left] += log_normal_mean(given_effect, left.size, cost)
    return logs


def _can_be_summed(units: Units) -> bool:
    variable: Any = units.variable
    if type(variable.family) in _NORMAL:
        return units.kind == "exact"
    if type(variable.family) not in _EXTREME_VALUE or units.kind not in ("exact", "right"):
        return False
    # A covariate may give the units of one lot different shapes.
    rate = variable.shapes if units.logarithmic else [variable.scale]
    inside = not units.logarithmic or units.kind == "right" or (units.bounds > 0).all()
    return bool(inside) and all(np.shape(each)[:-1] in ((), (1,)) for each in rate)


def _parabola(units: Units) -> tuple[Array, Array, Array]:
    """The height, place and curvature of the log-likelihood of normal values, given the effect."""
    deviations, rate, slopes = units.deviations()
    precision = units.total(rate**2)
    centre = np.nan_to_num(units.total(rate**2 * deviations) / precision)
    terms = np.log(rate) + slopes - (LOG_ROOT_TWO_PI + (rate * (deviations - centre)) ** 2 / 2)
    return units.total(terms), centre, precision


def _one_more_unit(units: Units, at: np.ndarray, mean: Array, spread: Array) -> Array:
    """The log-probability of a normal unit's row, in lots whose effect has this mean and spread."""
    unit = new_unit(units.variable.map(lambda own: own[:, at]), spread)
    terms = log_of_rows(with_effect(unit, units.family, mean), units.kind, units.bounds[..., at])
    return units._replace(counts=units.counts[:, at]).total(terms)


def _extreme_value(kinds: Sequence[Units]) -> LogFunction:
    """The effect multiplies every hazard by one factor, so only their totals matter."""
    level, failures = np.zeros((2, kinds[0].counts.shape[-1]))
    scores = []
    for units in kinds:
        deviations, rate, slopes = units.deviations()
        scores.append(np.where(units.counts != 0, np.fmax(rate * deviations, -np.inf), -np.inf))
        if units.kind == "exact":
            level = level + units.total(scores[-1] + np.log(rate) + slopes)
            failures = failures + units.counts.sum(axis=0)
    top = np.vstack(scores).max(axis=0).clip(min=-1e300)
    hazard = sum((own.counts * np.exp(z - top)).sum(axis=0) for own, z in zip(kinds, scores))
    log_hazard = top + np.log(np.maximum(hazard, 0))
    rates = np.broadcast_to(rate, (1, level.size))[0]

    def given_effect(effect: Array, at: np.ndarray) -> Array:
        shift = rates[at] * effect
        return level[at] - failures[at] * shift - np.exp(log_hazard[at] - shift)

    return given_effect


def _row_by_row(units: Units) -> LogFunction:
    def given_effect(effect: Array, at: np.ndarray) -> Array:
        unit = units.variable.map(lambda own: own[:, None, at])
        variable = with_effect(unit, units.family, effect)
        counts = units.counts[:, None, at]
        terms = counts * log_of_rows(variable, units.kind, units.bounds[..., None, at])
        return (terms if counts.all() else np.where(counts != 0, terms, 0)).sum(axis=0)

    return given_effect


def new_unit(unit: Any, spread: Real) -> Variable:
    """A unit from a new lot, given the member of a family that it would be with no effect."""
    if type(unit.family) is type(stats.norm):
        return member(unit.family, (), unit.loc, np.hypot(unit.scale, spread))
    if type(unit.family) is type(stats.lognorm):
        return member(unit.family, (np.hypot(unit.shapes[0], spread),), unit.loc, unit.scale)
    spread = spread if is_positive(unit.family) else spread / unit.scale
    return NewUnit(unit.family, (spread, *unit.shapes), unit.loc, unit.scale, unit.defective)


class NewUnit(LocScale):
    """Its shapes are the spread of the effect, and then the family's. It is a lot of one."""

    def __init__(
        self,
        family: Distribution,
        shapes: tuple[Real, ...],
        loc: Real,
        scale: Real,
        defective: bool,
    ) -> None:
        super().__init__(shapes, loc, scale)
        self._of, self.defective = family, defective

    def _standard(self, shapes: Sequence[Real]) -> Variable:
        return member(self._of, tuple(shapes), 0.0, 1.0)

    def _ends(self) -> tuple[Real, Real]:
        return self._of.a, np.inf

    def sample(self, rng: Any, count: int) -> Array:
        effects = self.shapes[0] * rng.normal(size=count)
        unit = with_effect(self._standard(self.shapes[1:]), self._of, effects)
        return self.loc + self.scale * unit.sample(rng, count)

    def _formula(self, name: str, z: Array) -> Array:
        shape = np.broadcast_shapes(np.shape(z), *map(np.shape, self.shapes))
        z, spread, *shapes = (np.broadcast_to(each, shape).ravel() for each in (z, *self.shapes))
        units = self._standard(shapes)

        def integral(units: Variable, kind: str, at: np.ndarray) -> Array:
            x = z[None, None, at]
            lots = Units(kind, x, np.ones(x.shape[1:]), units.take(at[None]), self._of)
            return log_lots([lots], spread[at])

        def tail(kind: str, other: str, at: np.ndarray) -> Array:
            logs = integral(units, kind, at)
            if units.exact_tails:
                return logs
            # Checking a formula at every node is slow. It is needed only for a small tail, or where
            # the two tails do not add up to 1.
            total = np.logaddexp(logs, integral(units, other, at))
            if (doubtful := ~((logs > np.log(SMALL)) & (np.abs(total) < _ADDS_UP))).any():
                logs[doubtful] = integral(units.verified(), kind, at[doubtful])
            return logs

        if name.endswith("pdf"):
            logs = integral(units.verified(), "exact", np.arange(z.size))
        else:
            # The tail that is the smaller without an effect is at most 3/4 with one.
            upper, logs = units.cdf(z) > 0.5, np.empty(z.size)
            for kind, other, at in [("right", "left", upper), ("left", "right", ~upper)]:
                if at.any():
                    logs[at] = tail(kind, other, np.flatnonzero(at))
            logs = np.where(upper == name.endswith("sf"), logs, np.log1p(-np.exp(logs)))
        return (logs if name.startswith("log") else np.exp(logs)).reshape(shape)

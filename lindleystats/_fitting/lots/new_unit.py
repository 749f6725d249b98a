"""A unit from a new lot, whose effect is not known."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import interpolate, stats

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.normal_mean import KINKED, log_normal_mean
from ..._distributions.variables.loc_scale import LocScale
from ..._distributions.variables.reading import member
from ..._distributions.variables.variable import SMALL, Variable
from ..models.laws import LARGEST_EXTREME, LOGISTIC, SMALLEST_EXTREME
from .effect import Units, form_of, is_positive, log_lots, with_effect
from .guess import guess_effect

_ADDS_UP = 1e-8  # the most by which the integrals of two sound tails miss a total of 1
# A table of quantiles has these angles, whose tangents are the effect's spread over a unit's scale.
_ANGLES = np.pi / 2 * np.sin(np.linspace(0.001, np.pi / 2 - 0.001, 97)) ** 2
_ON_THE_LINE = {
    LOGISTIC: stats.logistic,
    SMALLEST_EXTREME: stats.gumbel_l,
    LARGEST_EXTREME: stats.gumbel_r,
}
_DEGREE = 7
_HALF_TABLE = 1e-7  # the error allowed with every other angle, which all of them cut a hundredfold
_WORTH_A_TABLE = 4  # sets of parameters for each probability


def new_unit(unit: Any, spread: Real) -> Variable:
    """A unit from a new lot, given the member of a family that it would be with no effect."""
    if type(unit.family) is type(stats.norm):
        return member(unit.family, (), unit.loc, np.hypot(unit.scale, spread))
    if type(unit.family) is type(stats.lognorm):
        return member(unit.family, (np.hypot(unit.shapes[0], spread),), unit.loc, unit.scale)
    spread = spread if is_positive(unit.family) else spread / unit.scale
    kind = StandardisedUnit if form_of(unit.family) else NewUnit
    return kind(unit.family, (spread, *unit.shapes), unit.loc, unit.scale, unit.defective)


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

    def _integral(self, kind: str, x: Array, units: Variable, spread: Array) -> Array:
        """The log-likelihood of one row at each x."""
        counts, units = np.ones((1, x.size)), units.map(lambda own: own[None])
        return log_lots([Units(kind, x[None, None], counts, units, self._of)], spread)

    def _formula(self, name: str, z: Array) -> Array:
        shape = np.broadcast_shapes(np.shape(z), *map(np.shape, self.shapes))
        z, spread, *shapes = (np.broadcast_to(each, shape).ravel() for each in (z, *self.shapes))
        units = self._standard(shapes)

        def integral(units: Variable, kind: str, at: np.ndarray) -> Array:
            return self._integral(kind, z[at], units.take(at), spread[at])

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


class StandardisedUnit(NewUnit):
    """One of a family that has a standard form."""

    def _integral(self, kind: str, x: Array, units: Any, spread: Array) -> Array:
        form: Any = form_of(self._of)
        y = np.log(x) if is_positive(self._of) else x
        location, log_scale, *shape, y = np.broadcast_arrays(*form.natural(units.shapes, 0, 1.0), y)
        z, ratio = np.exp(-log_scale) * [y - location, spread]

        def given_effect(t: Array, at: np.ndarray) -> Array:
            return getattr(form.law, kind)(z[at] + ratio[at] * t, *(-own[at] for own in shape))[0]

        bounds = z + np.array([[-np.inf if kind == "left" else 0], [np.inf if kind == "right" else 0]])
        logs = log_normal_mean(given_effect, guess_effect(bounds, np.ones(z.size), ratio, KINKED))
        if kind != "exact" or not is_positive(self._of):
            return logs
        # At 0 the effect only scales the family's own density, which may be finite there.
        return np.where(x > 0, logs - log_scale - y, units.logpdf(0 * x) + spread**2 / 2)

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        """A search for limits asks for a few quantiles at very many parameters: from tables."""
        chances = np.unique(chance).tolist()
        if np.prod(self.shape) < _WORTH_A_TABLE * len(chances):
            return super().quantile(chance, upper)
        shape = np.broadcast_shapes(self.shape, np.shape(chance))
        flat, y = self.flatten(shape), np.empty(shape)
        for each in chances:
            if (quantile := self.tabulated(each, upper)) is None:
                return super().quantile(chance, upper)
            at = np.broadcast_to(chance == each, shape)
            y[at] = quantile(flat.take(at.ravel()))
        return np.exp(y) if is_positive(self._of) else y

    def tabulated(self, chance: float, upper: bool = False) -> Callable[[Any], Array] | None:
        """One quantile of any unit of this family, on the scale to which the effect is added.

        If the law has no shape, that depends only on the ratio of the two `scales`.
        """
        form: Any = form_of(self._of)
        family = _ON_THE_LINE.get(form.law)
        if not (family and 0 < chance < 1 and (table := _table(family, chance, upper))):
            return None

        def quantile(unit: StandardisedUnit) -> Array:
            location, own, spread = unit.scales()
            return location + np.hypot(own, spread) * table(np.arctan2(spread, own))

        return quantile

    def scales(self) -> tuple[Real, Real, Real]:
        """On that scale: the location, the scale within a lot, and the spread between lots."""
        form: Any = form_of(self._of)
        spread, *shapes = self.shapes
        location, log_scale = form.natural(shapes, self.loc, self.scale)
        return location, np.exp(log_scale), spread if is_positive(self._of) else spread * self.scale


@functools.lru_cache(maxsize=256)
def _table(family: Distribution, chance: float, upper: bool) -> Callable[[Array], Array] | None:
    """The quantile at each angle, where the two scales are its cosine and sine; None if in doubt."""
    unit = new_unit(member(family, (), 0.0, np.cos(_ANGLES)), np.sin(_ANGLES))
    heights = NewUnit.quantile(unit, chance, upper)
    if not np.isfinite(heights).all():
        return None
    half = interpolate.make_interp_spline(_ANGLES[::2], heights[::2], _DEGREE)
    if np.abs(half(_ANGLES) - heights).max() > _HALF_TABLE:
        return None
    return interpolate.make_interp_spline(_ANGLES, heights, _DEGREE)

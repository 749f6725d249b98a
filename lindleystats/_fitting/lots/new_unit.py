"""A unit from a new lot, whose effect is not known."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import interpolate, special, stats

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.normal_mean import FINE, Means, normal_means
from ..._distributions.variables.loc_scale import LocScale
from ..._distributions.variables.reading import member
from ..._distributions.variables.variable import SMALL, Variable
from ..models.laws import LARGEST_EXTREME, LOGISTIC, NORMAL, SMALLEST_EXTREME
from .effect import Units, form_of, is_positive, log_lots, with_effect
from .guess import guess_effect, narrow, open_bounds

_ADDS_UP = 1e-8  # the most by which the integrals of two sound tails miss a total of 1
_ITERATIONS = 20
_LAST_STEP = 1e-6  # of Newton's method, in standard deviations; the error left is its square
# A table of quantiles has these angles, whose tangents are the effect's spread over a unit's scale.
_ANGLES = np.pi / 2 * np.sin(np.linspace(0.001, np.pi / 2 - 0.001, 97)) ** 2
_ON_THE_LINE = {
    LOGISTIC: stats.logistic,
    SMALLEST_EXTREME: stats.gumbel_l,
    LARGEST_EXTREME: stats.gumbel_r,
}
_DEGREE = 7
_EXACT = 1e-9  # a table's error, in standard deviations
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
        y = np.log(x) if is_positive(self._of) else x
        logs = self._with_slope(kind, y, units, spread)[0]
        if kind != "exact" or not is_positive(self._of):
            return logs
        # At 0 the effect only scales the family's own density, which may be finite there.
        return np.where(x > 0, logs - y, units.logpdf(0 * x) + spread**2 / 2)

    def _with_slope(self, kind: str, y: Array, units: Any, spread: Array) -> tuple[Array, Array]:
        """A row's log-likelihood and its slope, on the scale to which the effect is added."""
        form: Any = form_of(self._of)
        location, log_scale, *shape, y = np.broadcast_arrays(*form.natural(units.shapes, 0, 1.0), y)
        rate = np.exp(-log_scale)
        z, ratio = rate * (y - location), rate * spread

        def given(t: Array, at: np.ndarray) -> tuple[Array, Means]:
            own = getattr(form.law, kind)(z[at] + ratio[at] * t, *(-each[at] for each in shape))
            return own[0], lambda shares: np.where(shares > 0, shares * own[1], 0).sum(axis=0)

        narrow(bounds := open_bounds(z.size), kind, z[None, None], np.True_)
        guess = guess_effect(bounds, np.ones(z.size), ratio, FINE)
        logs, (slopes,) = normal_means(given, guess, 1, 1, FINE)
        return logs - log_scale * (kind == "exact"), slopes * rate

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        """A search for limits asks for a few quantiles at very many parameters: from tables."""
        shape, chances = np.broadcast_shapes(self.shape, np.shape(chance)), np.unique(chance)
        flat, chance = self.flatten(shape), np.broadcast_to(chance, shape).ravel()
        y = np.full(chance.size, np.nan)
        for each in chances.tolist() if y.size >= _WORTH_A_TABLE * chances.size else []:
            if quantile := quick_quantile(self, each, _EXACT, upper):
                y[chance == each] = quantile(flat.take(chance == each))
        x = np.exp(y) if is_positive(self._of) else y
        for solve in StandardisedUnit._by_newton, NewUnit.quantile:
            if (left := np.isnan(x)).any():
                x[left] = solve(flat.take(left), chance[left], upper)
        return x.reshape(shape)

    def _by_newton(self, chance: Array, upper: bool) -> Array:
        """NaN where it fails. The logarithm of the smaller tail is concave, or very nearly."""
        spread, *shapes = (np.broadcast_to(each, chance.shape) for each in self.shapes)
        found, positive = np.full(chance.size, np.nan), is_positive(self._of)
        above, smaller = (chance > 0.5) != upper, np.minimum(chance, 1 - chance)
        for kind, at in [("right", np.flatnonzero(above)), ("left", np.flatnonzero(~above))]:
            units: Any = self._standard([each[at] for each in shapes])
            form: Any = form_of(self._of)
            own = np.exp(form.natural(units.shapes, 0, 1.0)[1])
            x, total = units.quantile(smaller[at], kind == "right"), np.hypot(own, spread[at])
            scores = special.ndtri(smaller[at]) * (-1 if kind == "right" else 1)
            y, steps = (np.log(x) if positive else x) + scores * (total - own), total
            for _ in range(_ITERATIONS if at.size else 0):
                logs, slopes = self._with_slope(kind, y, units, spread[at])
                y = y - (steps := (logs - np.log(smaller[at])) / slopes)
                if not (np.abs(steps) > _LAST_STEP * total).any():
                    break
            found[at] = np.where(np.abs(steps) <= _LAST_STEP * total, y, np.nan)
        return self.loc + self.scale * (np.exp(found) if positive else found)


def quick_quantile(
    like: Any, chance: float, error: float, upper: bool = False
) -> Callable[[Any], Array] | None:
    """A function that gives one quantile of any such new unit, where the effect is added.

    If the law has no shape, that follows from a table over the ratio of its two scales. There is
    none for other laws, or if it might err by more than so many standard deviations.
    """
    family = like._of if isinstance(like, NewUnit) else like.family
    if not 0 < chance < 1 or (form := form_of(family)) is None:
        return None
    if form.law is NORMAL:
        straight, own = (np.log if is_positive(family) else np.asarray), np.array([chance])
        return lambda unit: straight(unit.quantile(own, upper)).reshape(unit.shape)
    if form.law not in _ON_THE_LINE:
        return None
    table, own_error = _table(_ON_THE_LINE[form.law], chance, upper)

    def quantile(unit: Any) -> Array:
        spread, *shapes = unit.shapes
        location, log_scale = form.natural(shapes, unit.loc, unit.scale)
        scales = spread if is_positive(family) else spread * unit.scale, np.exp(log_scale)
        return location + np.hypot(*scales) * table(np.arctan2(*scales))

    return quantile if own_error < error else None


@functools.lru_cache(maxsize=256)
def _table(family: Distribution, chance: float, upper: bool) -> tuple[Any, float]:
    """The quantile at each angle, where the two scales are its cosine and sine; and its error."""
    unit: Any = new_unit(member(family, (), 0.0, np.cos(_ANGLES)), np.sin(_ANGLES))
    heights = unit._by_newton(np.full(_ANGLES.size, chance), upper)
    if not np.isfinite(heights).all():
        return None, np.inf
    half, whole = (
        interpolate.make_interp_spline(_ANGLES[::step], heights[::step], _DEGREE) for step in (2, 1)
    )
    # Twice the nodes cut the error 256 times, once it is small.
    return whole, np.abs(half(_ANGLES) - heights).max() / 100

"""The stress at which a unit lasts for just a given life."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._core.aliases import Array, Distribution, Real
from ..._data.rows.divided import Settings
from ..._data.rows.sample import Sample
from ..._distributions.systems.system import system
from ..._distributions.variables.accuracy import WORST
from ..._distributions.variables.summaries import central_moments
from ..._distributions.variables.tails import moved_by_error
from ..._distributions.variables.variable import SMALL, Variable, common_shape
from ..fits.fitted import FittedModel
from ..models.layout import Layout
from ..models.linked import View
from ..models.moving import at_same_quantiles
from .response import Response
from .strength_curve import Curves, Question, log_cumulative_hazard

_NO_UNITS = 1e-12  # a share beyond the stretch that leaves the distribution complete
_UNSEEN = 1e-9  # a share at an unknown distance that a moment's far tail does not reach
_STEP = 2e-4  # of a difference, relative to the room that there is
_OFFSETS, _SLOPE = np.array([-2, -1, 1, 2]), np.array([1, -8, 8, -1]) / 12


class StrengthVariable(Variable):
    """``loc + factor * stress``, under the rows of the curves whose numbers are in ``index``.

    Units whose strength lies beyond the rising stretch are put on the ends of the support, so that
    the limit of a quantile that they decide is open. For one distribution, whatever rests on them
    has an error: the distance from the model's own probability, or else their whole share.
    """

    threshold = 0.0
    factor: Real = 1.0

    def __init__(self, curves: Curves, index: Any) -> None:
        self.curves, self.index, self.shape = curves, index, np.shape(index)
        self.question, self.scale = curves.question, curves.response.axis.size
        self.exact_tails = len(curves.values) > 1 or not np.isfinite(curves.ends).any()

    def _with(self, index: Any, loc: Real, factor: Real) -> Self:
        other = copy.copy(self)
        other.index, other.loc, other.factor, other.source = index, loc, factor, None
        other.scale = factor * self.curves.response.axis.size
        other.shape = common_shape(*map(np.asarray, (index, loc, factor)))
        return other

    def map(self, function: Callable[[Array], Array]) -> Self:
        own = self.index, self.loc, self.factor
        return self._with(*(function(each) if np.ndim(each) else each for each in own))

    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        return self._with(self.index, shift + factor * self.loc, factor * self.factor)

    def with_accurate_tails(self, threshold: float = SMALL, error_sign: int = 0) -> Variable:
        other = copy.copy(self)
        other.threshold, other.error_sign = threshold, error_sign
        return other

    def support(self) -> tuple[Real, Real]:
        low, high = self.curves.support[:, self.index]
        return self.loc + self.factor * low, self.loc + self.factor * high

    def knots(self) -> list[Real]:
        stresses = [*self.curves.response.axis.tested, *self.curves.ends[:, self.index]]
        if not self.exact_tails:  # an integral must see how the error grows beyond the stretch
            grid = self.question.grid
            stresses += [*grid[self.curves.held(np.array(0), grid) != grid]]
        return [*self.support(), *(self.loc + self.factor * each for each in stresses)]

    @cached_property
    @np.errstate(all="ignore")
    def defective(self) -> bool:  # type: ignore[override]
        """Some units may outlast the life at any stress, as in a limited-failure population."""
        rows = np.flatnonzero(np.isinf(self.curves.ends[1]))
        lives = self.curves.lives(rows, self.question.grid[[-1]])
        return bool(rows.size and (lives.tail(self._life, True, 0.0) > _NO_UNITS).any())

    @property
    def _life(self) -> Array:
        return np.array([self.question.life])

    def _stress(self, x: Array) -> Array:
        return np.asarray((x - self.loc) / self.factor)

    def _log_tail(self, stress: Array, upper: bool, held: bool = True) -> Array:
        within = self.curves.held(self.index, stress) if held else stress
        logs = self.curves.lives(self.index, within).log_tail(self._life, upper, self.threshold)
        below, above = (0.0, -np.inf) if upper else (-np.inf, 0.0)
        logs = np.where(
            stress <= self.question.floor, below, np.where(stress == np.inf, above, logs)
        )
        return logs.reshape(np.broadcast_shapes(stress.shape, self.shape))

    def log_tail(self, x: Array, upper: bool) -> Array:
        logs = self._log_tail(stress := self._stress(x), upper)
        if not self.error_sign or self.exact_tails:
            return logs
        # No tail can move by more than the share that lies beyond.
        share = self._beyond[1 * (stress > self._anchor)]
        errors = np.where(share > _NO_UNITS, np.minimum(self._errors(stress), share), 0)
        moved = moved_by_error(np.exp(logs), errors, self.error_sign * (1 if upper else -1))
        return np.where(errors > 0, np.log(moved), logs)

    def cdf(self, x: Array) -> Array:
        return np.exp(self.log_tail(x, upper=False))

    def sf(self, x: Array) -> Array:
        return np.exp(self.log_tail(x, upper=True))

    def logpdf(self, x: Array) -> Array:
        """The sf, times the cumulative hazard, times the slope of that one's logarithm."""
        stress, curves, axis = self._stress(x), self.curves, self.curves.response.axis
        low, high = curves.support[:, self.index]
        room = np.minimum(stress - np.maximum(low, axis.low), np.minimum(high, axis.high) - stress)
        step = _STEP * np.minimum(room, np.abs(stress) + axis.width)
        around = stress[..., None] + step[..., None] * np.append(0, _OFFSETS)
        lives = curves.lives(np.asarray(self.index)[..., None], around)
        heights = log_cumulative_hazard(lives, self.question.life, self.threshold)
        slope = heights[..., 1:] @ _SLOPE / (step * self.factor)
        logs = heights[..., 0] - np.exp(heights[..., 0]) + np.log(slope)
        inside = (room > 0) & (curves.held(self.index, stress) == stress) & (logs < np.inf)
        return np.where(inside, logs, -np.inf)

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        index, chance = np.broadcast_arrays(self.index, chance)
        stress = self.curves.stress_at(index.ravel(), chance.ravel(), upper, self.threshold)
        return np.asarray(self.loc + self.factor * stress.reshape(index.shape))

    # What one distribution says of the stresses beyond its stretch.

    @property
    def _anchor(self) -> float:
        return self.question.grid[self.question.anchor]

    @cached_property
    def _beyond(self) -> Array:
        """The shares of the units whose strength lies below the stretch, and above it."""
        ends = self.curves.ends[:, 0]
        lives = self.curves.lives(np.array(0), ends)
        shares = [
            lives.tail(self._life, upper, self.threshold)[int(upper)] for upper in (False, True)
        ]
        return np.where(np.isfinite(ends), shares, 0.0)

    def _errors(self, stress: Array) -> Array:
        (low, high), above = self.curves.ends[:, 0], stress > self._anchor
        share, (first, last) = self._beyond[1 * above], self.curves.response.axis.stops
        own = np.exp(np.where(above, *(self._log_tail(stress, up, False) for up in (True, False))))
        errors = np.where((stress < first) | (stress > last), share, np.abs(own - share))
        return np.where(
            ((stress < low) | (stress > high)) & (stress >= self.question.floor), errors, 0
        )

    def tail(self, x: Array, upper: bool) -> tuple[Array, Array]:
        values = np.exp(self._log_tail(stress := self._stress(x), upper))
        return values, 0 * values if self.exact_tails else self._errors(stress)

    def flaw(self, x: Array) -> str | None:
        if self.exact_tails:
            return None
        errors = self._errors(stress := self._stress(x))
        if not errors.any():
            return None
        sides = np.unique(1 * (np.broadcast_to(stress, errors.shape)[errors > 0] > self._anchor))
        side = sides[self._beyond[sides].argmax()]
        return f"{self._cause(side)}. Ask nearer to the data, or use terms that keep falling"

    def _cause(self, side: int) -> str:
        response, word = self.curves.response, ("below", "above")[side]
        cause = response.describe_stop()
        if self.curves.turns[side, 0]:
            name, turn = response.axis.name, self.curves.ends[side, 0]
            cause = f"The fitted life does not fall as {name} rises {word} {turn:.4g}"
        if not self._beyond[side]:
            return f"{cause}, so the model gives no strength {word} that"
        return f"{cause}, so a share of {self._beyond[side]:.2g} has its strength {word} that"

    def own_moments(self, order: int) -> tuple[float, Array] | None:
        if self.exact_tails:
            return None
        # A unit at the floor of 0 is misplaced by less than the mean. Others may lie anywhere.
        allowed = [WORST if self.question.floor == 0 else _UNSEEN, _UNSEEN]
        for side in np.flatnonzero(self._beyond > allowed).tolist():
            raise ValueError(f"a moment cannot be computed. {self._cause(side)}. Use quantiles.")
        return central_moments(self.leaves()[0], order)

    def standard_moments(self, order: int) -> Array | None:
        """A mean over the rows would take the units beyond a stretch to be infinitely strong."""
        rows = np.flatnonzero(np.isfinite(ends := self.curves.ends[1]))
        if (
            rows.size
            and (self.curves.lives(rows, ends[rows]).tail(self._life, True, 0.0) > _UNSEEN).any()
        ):
            raise ValueError(
                "a moment cannot be computed. Under some plausible parameters the life stops "
                f"falling as {self.curves.response.axis.name} rises, and leaves some units' "
                "strengths unknown. Use quantiles."
            )
        return None

    def leaves(self) -> list[Variable]:
        """Itself without errors, which would be taken for those of a density that is unsound."""
        exact = copy.copy(self)
        exact.exact_tails = True
        return [exact]


class Strength(View[Settings]):
    """Its cdf is the chance of failing by the life at a stress. It reports the whole model."""

    @np.errstate(all="ignore")
    def __init__(self, response: Response, life: float) -> None:
        axis, whole = response.axis, response.whole
        at = ", ".join(filter(None, [f"life={life:.15g}", response.held]))
        label = f"{whole.own.label} strength in {axis.name} at {at}"
        super().__init__(whole, whole.own, label, list(whole.origins))
        self.response, self.question, self.discrete = response, Question(response, life), False
        self._check()

    def _check(self) -> None:
        """Refuse a life that does not fall over the tested stresses, where it matters."""
        response, question = self.response, self.question
        (least, greatest), name = response.axis.tested, response.axis.name
        need = f"A strength needs a life that falls as {name} rises, but the fitted life"
        if question.anchor is None or not response.falls:
            raise ValueError(
                f"{need} does not, from {least:g} to {greatest:g}. Name the covariate that is the "
                "stress; if a lower value is the harsher, fit its negative or its reciprocal."
            )
        variable = self.variable(response.estimate)
        tested = question.grid[(least <= question.grid) & (question.grid <= greatest)]
        if (errors := variable.tail(tested, False)[1]).max() > WORST:
            turn = variable.curves.held(np.array(0), tested[errors.argmax()])
            raise ValueError(
                f"{need} turns round at {name}={turn:.4g}, among the tested values, where the "
                f"chance of failing by life={question.life:g} is {variable.cdf(turn):.2g}. Use "
                "terms that keep falling, such as a fatigue limit, or ask at another life."
            )

    @property
    def reported(self) -> Layout:
        return self.whole.reported

    def report(self, values: Array) -> Array:
        return self.whole.report(values)

    @cached_property
    def widest_support(self) -> tuple[float, float]:
        return self.question.floor, np.inf

    def valid(self, values: Array) -> np.ndarray:
        return self.response.valid(values)

    def variable(self, values: Array) -> StrengthVariable:
        rows = values.reshape(-1, values.shape[-1])
        index = np.arange(len(rows)).reshape(values.shape[:-1])
        return StrengthVariable(Curves(self.question, rows), index)

    @np.errstate(all="ignore")
    def freeze(self, values: Array) -> Distribution:
        response, life = self.response, self.question.life
        variable = self.variable(values).with_accurate_tails()
        call = response.call("strength", values, life=life)
        return system(variable, "strength", response.axis.name, made_by=call, life=life)

    def determined(self, fit: FittedModel) -> "tuple[FittedModel, Strength] | None":
        """See `Response.determined`."""
        known = self.response.determined(fit)
        return known and (known[0], Strength(known[1], self.question.life))

    def rows(self, sample: Settings, values: Array) -> Sample:
        """Each unit's strength: the same quantile of the strengths as its life was of the lives."""
        if self.whole.discrete:
            raise ValueError("Counts cannot be turned into strengths; use ls.plot.residuals.")
        lives, strength = (
            self.response.whole.at_settings(values, sample.setting),
            self.variable(values),
        )
        rows, low = at_same_quantiles(sample.pooled(), lives, strength), strength.curves.ends[0, 0]
        # A unit below the stretch is known only to lie there.
        return replace(rows, upper=np.maximum(rows.upper, low))

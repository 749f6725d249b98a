"""Units that share the normal effect of their lot: the likelihood of a lot, for any family."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.logarithms import LOG_ROOT_TWO_PI
from ..._core.numerics.normal_mean import KINKED, SMOOTH, Guess, log_normal_mean
from ..._distributions.variables.between import log_of_rows
from ..._distributions.variables.variable import Variable
from ..models.laws import NORMAL
from ..models.standard_form import StandardForm
from .guess import guess_effect, narrow, open_bounds

_ONE_OUT = special.ndtr(-1)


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

    def total(self, terms: Array) -> Array:
        return np.where(self.counts != 0, self.counts * terms, 0).sum(axis=0)

    def given(self, effect: Array, at: np.ndarray) -> Array:
        """The log-likelihood of some of the lots, at a column of effects for each."""
        unit = self.variable.map(lambda own: own[:, None, at])
        variable = with_effect(unit, self.family, effect)
        counts = self.counts[:, None, at]
        terms = counts * log_of_rows(variable, self.kind, self.bounds[..., None, at])
        return (terms if counts.all() else np.where(counts != 0, terms, 0)).sum(axis=0)


def is_positive(family: Distribution) -> bool:
    """Whether a lot's effect is added to the logarithms of the values, and not to the values."""
    return bool(family.a >= 0)


def form_of(family: Distribution) -> StandardForm | None:
    """If it has one, the standard form of a family that can take lots."""
    return StandardForm.of(family, 0.0)


def with_effect(unit: Variable, family: Distribution, effect: Real) -> Variable:
    return unit.affine(0.0, np.exp(effect)) if is_positive(family) else unit.affine(effect)


def middle_and_spread(unit: Variable) -> tuple[Array, Array]:
    """About the mean and the standard deviation, on the scale to which the effect is added."""
    ends = np.array(
        [unit.quantile(np.full(unit.shape or 1, _ONE_OUT), side) for side in (False, True)]
    )
    low, high = np.log(ends) if is_positive(unit.family) else ends
    return (low + high) / 2, (high - low) / 2


def guess_from(kinds: Sequence[Units], spread: Array, middle: Array, own: Array) -> Guess:
    """Given `middle_and_spread`. An effect that raises the distribution lowers the rows' z."""
    bounds, failures = open_bounds(spread.size), np.zeros(spread.size)
    for units in kinds:
        y = np.log(np.maximum(units.bounds, 0)) if is_positive(units.family) else units.bounds
        narrow(bounds, units.kind, (y - middle) / own, units.counts > 0)
        failures += np.maximum(units.counts, 0).sum(axis=0) * (units.kind != "right")
    guess = guess_effect(-bounds[::-1], failures, spread / own, SMOOTH)
    return Guess(*np.where(np.isfinite(guess).all(axis=0), guess, Guess.none(spread.size)))


def log_lots(kinds: Sequence[Units], spread: Array, guess: Guess | None = None) -> Array:
    """The log-likelihood of each lot, with its effect integrated out.

    A ``guess`` is for a family that is known to be smooth, and is not normal.
    """
    (logs, mean), left = np.zeros((2, spread.size)), np.arange(spread.size)
    form = form_of(kinds[0].variable.family)
    if form and form.law is NORMAL and kinds[0].kind == "exact":
        (level, centre, bend), kinds = _parabola(kinds[0], form), kinds[1:]
        widening = bend * spread**2
        logs = level - (np.log1p(widening) + bend * centre**2 / (1 + widening)) / 2
        # Given the failures the effect is still normal, so only censored rows need an integral.
        mean, spread = centre * widening / (1 + widening), spread / np.sqrt(1 + widening)
        left = np.flatnonzero(sum(own.counts.any(axis=0) for own in kinds))

    def given_effect(t: Array, places: np.ndarray) -> Array:
        at = left[places]
        effect = mean[at] + t * spread[at]
        return sum((own.given(effect, at) for own in kinds[1:]), kinds[0].given(effect, at))

    cost = 1 + sum(len(own.counts) for own in kinds)
    precision = SMOOTH if guess else KINKED
    logs[left] += log_normal_mean(given_effect, guess or Guess.none(left.size), cost, precision)
    return logs


def _parabola(units: Units, form: StandardForm) -> tuple[Array, Array, Array]:
    """The height, place and curvature of the log-likelihood of normal values, given the effect."""
    unit: Any = units.variable
    location, log_scale = form.natural(unit.shapes, unit.loc, unit.scale)
    x, rate = units.bounds[0], np.exp(-log_scale)
    y, slopes = (np.log(x), -np.log(x)) if is_positive(units.family) else (x, 0.0)
    precision = units.total(rate**2)
    centre = np.nan_to_num(units.total(rate**2 * (y - location)) / precision)
    terms = slopes - log_scale - (LOG_ROOT_TWO_PI + (rate * (y - location - centre)) ** 2 / 2)
    return units.total(terms), centre, precision

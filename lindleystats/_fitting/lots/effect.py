"""Units that share the normal effect of their lot: the likelihood of a lot, for any family."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.logarithms import LOG_ROOT_TWO_PI
from ..._core.numerics.normal_mean import KINKED, Guess, Precision, log_normal_mean
from ..._distributions.variables.between import log_of_rows
from ..._distributions.variables.variable import Variable
from ..models.laws import NORMAL
from ..models.standard_form import StandardForm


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


def log_lots(kinds: Sequence[Units], spread: Array, precision: Precision = KINKED) -> Array:
    """The log-likelihood of each lot, with its effect integrated out."""
    (logs, mean), left = np.zeros((2, spread.size)), np.arange(spread.size)
    form = form_of(kinds[0].variable.family)
    if form and form.law is NORMAL and kinds[0].kind == "exact":
        (level, centre, precision), kinds = _parabola(kinds[0], form), kinds[1:]
        widening = precision * spread**2
        logs = level - (np.log1p(widening) + precision * centre**2 / (1 + widening)) / 2
        # Given the failures the effect is still normal, so only censored rows need an integral.
        mean, spread = centre * widening / (1 + widening), spread / np.sqrt(1 + widening)
        left = np.flatnonzero(sum(own.counts.any(axis=0) for own in kinds))

    def given_effect(t: Array, places: np.ndarray) -> Array:
        at = left[places]
        effect = mean[at] + t * spread[at]
        return sum((own.given(effect, at) for own in kinds[1:]), kinds[0].given(effect, at))

    cost = 1 + sum(len(own.counts) for own in kinds)
    logs[left] += log_normal_mean(given_effect, Guess.none(left.size), cost, precision)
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

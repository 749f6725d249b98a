"""A member of a family whose formulas are not known to be exact: most of scipy's, and any user's.

Such formulas fail in two ways. At ordinary parameters a small tail loses its digits, mostly because
it is 1 - cdf; `Distrusted` integrates the density there. At extreme parameters the density itself
may underflow or cancel, and give a likelihood far above the true one; `Verified` catches that.

A search visits far tails at most of its trial parameters. Integrating them would make a censored
fit two to four times slower, and verifying every formula five to nine times. So a search takes the
formulas at their word, and only its result is verified.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import EPS, Tails
from ..._core.scipy_shims.hooks import Hooks
from .continued import continued_density
from .deep import lost_tail
from .known_families import EXACT_TAILS, STABLE_LOGPDFS
from .scipy_variable import ScipyVariable
from .tails import (
    density_from_tails,
    in_rows,
    missing_mass,
    moved_by_error,
    reconciled_tail,
    slope_of_tails,
    tail_from_density,
)
from .variable import SMALL, Variable

_FAR = 1e3  # scales from loc; further out, a cdf that is a numerical integral may be anything
_SOLVED = 1e-11  # the relative error in the smaller tail with which a quantile is kept
_TELLING = 1e-20  # a probability that 1 - cdf cannot be
_TOLERANCE = 1e-8  # relative, in one term of a likelihood
_SLOPE_TOLERANCE = 1e-7  # the same for a finite difference, whose own error is larger
_STEP = 2e-3  # of the length over which the smaller tail changes by its own size
_FEW_ROWS = 8

Formula = Callable[[Variable, Array], Array]


class Distrusted(ScipyVariable):
    """Probabilities under its ``threshold`` are integrated, and a missing function is derived."""

    exact_tails = False
    threshold = 0.0

    def __init__(self, hooks: Hooks, shapes: tuple[Real, ...], loc: Real, scale: Real) -> None:
        super().__init__(hooks, shapes, loc, scale)
        self.has_density = hooks.defines("pdf") or hooks.defines("logpdf")
        self._has_tails = hooks.defines("cdf") or (hooks.defines("sf") and not self.has_density)
        self._keeps_digits: dict[bool, bool] = {}  # for each tail; shared with the copies

    def with_accurate_tails(self, threshold: float = SMALL, error_sign: int = 0) -> Variable:
        return self._as(Distrusted, threshold, error_sign)

    def verified(self) -> Variable:
        # With a cdf alone there is nothing to check against, and counts do not break down so.
        return self if self.discrete or not self.has_density else self._as(Verified, np.inf, 0)

    def _as(self, kind: "type[Distrusted]", threshold: float, error_sign: int) -> "Distrusted":
        other = object.__new__(kind)
        vars(other).update(vars(self), threshold=threshold, error_sign=error_sign)
        return other

    @property
    def _own(self) -> "Distrusted":
        """The same with the family's own formulas throughout."""
        return self._as(Distrusted, 0.0, 0)

    def cdf(self, x: Array) -> Array:
        return self._probability(x, upper=False)

    def sf(self, x: Array) -> Array:
        return self._probability(x, upper=True)

    def _probability(self, x: Array, upper: bool) -> Array:
        if self.threshold >= 1 or not self._has_tails:
            return moved_by_error(*self.tail(x, upper), self.error_sign * (1 if upper else -1))
        values = super().sf(x) if upper else super().cdf(x)
        if not self.threshold:
            return values
        values, (low, high) = np.array(values), self.support()
        x = np.broadcast_to(x, values.shape)
        sound = (values > self.threshold) & (values < 1) & (abs(x - self.loc) < _FAR * self.scale)
        if not (doubtful := ~sound & (low < x) & (x < high)).any():
            return values
        if x.ndim == 2 and self.shape == (len(x), 1):  # a row's points share one integration
            rows = np.flatnonzero(doubtful.any(axis=1))
            values[rows] = self.take(rows).tail(x[rows], upper)[0]
        else:
            part = self.flatten(x.shape).take(np.flatnonzero(doubtful))
            values[doubtful] = part.tail(x[doubtful], upper)[0]
        return values

    def log_tail(self, x: Array, upper: bool) -> Array:
        # A known family is here only for its huge shapes, which its logarithms can bear.
        if self.kind in EXACT_TAILS:
            return super().log_tail(x, upper)
        return Variable.log_tail(self, x, upper)

    def tails(self, x: Array) -> Tails:
        return Tails.from_smaller(np.log(self.cdf(x)), np.log(self.sf(x)))

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        if not self.threshold or self.discrete:
            return Variable.quantile(self, chance, upper)
        # A search would integrate at every step. One integral shows that most roots need none.
        x, logs = self._own.quantile(chance, upper), np.log(chance)
        misses = np.abs(self.log_tail(np.atleast_1d(x), upper).reshape(x.shape) - logs)
        if (wrong := ~(misses < _SOLVED * np.minimum(-logs, 1))).any():
            part = self.flatten(x.shape).take(np.flatnonzero(wrong))
            x[wrong] = Variable.quantile(part, np.broadcast_to(chance, x.shape)[wrong], upper)
        return x

    def unchecked_quantile(self, chance: Array, upper: bool) -> Array:
        """By the family's own formula if it has one, which may be wrong far out."""
        if not self.hooks.defines("isf" if upper else "ppf"):
            return self._own.quantile(chance, upper)
        chance, *shapes = np.broadcast_arrays(chance, *self.shapes)
        return self.loc + self.scale * self._hook("isf" if upper else "ppf")(chance, *shapes)

    def sample(self, rng: Any, count: int) -> Array:
        return ScipyVariable.sample(self._own, rng, count)  # a far tail does not show in a sample

    def pdf(self, x: Array) -> Array:
        if not self.has_density:
            return density_from_tails(self._own, x)
        return np.exp(self.logpdf(x)) if self.kind in STABLE_LOGPDFS else super().pdf(x)

    def logpdf(self, x: Array) -> Array:
        if self.has_density:
            return super().logpdf(x)
        logs = np.log(self.pdf(x))
        # A search, and r*, need a smooth likelihood at parameters that make a value very unlikely.
        return logs if self.threshold or self.discrete else continued_density(self, x, logs)

    def _hook(self, name: str) -> Callable[..., Array]:
        return (name == "logpdf" and STABLE_LOGPDFS.get(self.kind)) or super()._hook(name)

    def tail(self, x: Array, upper: bool) -> tuple[Array, Array]:
        own = self._own
        if not self._has_tails:
            value, error, lost = tail_from_density(own, x, upper)
            return value, error + lost
        if self.has_density:
            return reconciled_tail(own, x, upper)
        # With nothing to check against, the one sign of trouble is a value left by 1 - cdf.
        value, (low, high) = own.sf(x) if upper else own.cdf(x), self.support()
        suspect = (1 - (1 - value) == value) & (low < x) & (x < high)
        if (suspect & (value == 0)).any() and own._reaches_underflow(upper):
            suspect = np.zeros_like(suspect)
        return value, EPS * suspect

    def _reaches_underflow(self, upper: bool) -> bool:
        """Whether a tail takes values that no subtraction from 1 leaves, so that 0 means 0."""
        if not self.hooks.defines("sf" if upper else "cdf"):
            return False
        if upper not in self._keeps_digits:
            x = self.quantile(np.array([_TELLING]), upper)
            found = self.sf(x) if upper else self.cdf(x)
            self._keeps_digits[upper] = bool(np.all((found > 0) & (found < 10 * _TELLING)))
        return self._keeps_digits[upper]

    def flaw(self, x: Array) -> str | None:
        if self.has_density:
            return None
        return (
            f"{self._name} has no density, and a small tail that comes from a subtraction has few "
            f"digits; give it a {'_pmf' if self.discrete else '_pdf'}"
        )

    def lost(self, x: Array) -> str | None:
        if self.discrete or not np.any(lost_tail(self._own, x) > -np.inf):
            return None
        return (
            f"The formulas of {self._name} underflow there; give it, or a subclass, a _logpdf that "
            "holds there, or set a and b if its support has ended"
        )

    @property
    def _name(self) -> str:
        name = getattr(self.family, "name", "Distribution")
        return type(self.family).__name__ if name == "Distribution" else name


class Verified(Distrusted):
    """Its logarithms are right or else NaN.

    A density is believed if it integrates to 1, or else at the points where it is the slope of the
    cdf.
    """

    def logpdf(self, x: Array) -> Array:
        def integrated(part: Variable, x: Array) -> Array:
            return np.where(missing_mass(part, x) < _TOLERANCE, part.logpdf(x), np.nan)

        return self._either(x, integrated, lambda part, x: part.logpdf(x))

    def log_tail(self, x: Array, upper: bool) -> Array:
        def integrated(part: Variable, x: Array) -> Array:
            value, error, lost = tail_from_density(part, x, upper)
            sound = (error <= _TOLERANCE * value) & (lost < _TOLERANCE) & (value > 0)
            return np.where(sound, np.log(value), np.nan)

        return self._either(x, integrated, lambda part, x: part.log_tail(x, upper))

    def tails(self, x: Array) -> Tails:
        tails = Tails(self.log_tail(x, False), self.log_tail(x, True))
        smaller = np.fmin(*tails)
        own = Tails.from_log(smaller)
        return own.where(tails.lower == smaller, own.swapped())

    def _either(self, x: Array, integrated: Formula, own: Formula) -> Array:
        """Take whichever check passes, and make the second only for the rows that need it."""

        def differentiated(part: Variable, x: Array) -> Array:
            return np.where(_is_consistent(part, x), own(part, x), np.nan)

        shape = np.broadcast_shapes(np.shape(x), self.shape)
        part, x = in_rows(self._own, x)
        # Some cdfs are slow, so one row is integrated sooner; many are differentiated sooner.
        first, second = (integrated, differentiated)[:: 1 if len(x) <= _FEW_ROWS else -1]
        logs = first(part, x)
        if (rows := np.flatnonzero(np.isnan(logs).any(axis=1))).size:
            logs[rows] = np.where(
                np.isnan(logs[rows]), second(part.take(rows), x[rows]), logs[rows]
            )
        return logs.reshape(shape)


def _is_consistent(variable: Variable, x: Array) -> np.ndarray:
    """Where the density is the slope of the tails, or the point is outside the support."""
    (low, high), density = variable.support(), variable.pdf(x)
    below, above = variable.cdf(x), variable.sf(x)
    step = _STEP * np.fmin(variable.room(x), np.minimum(below, above) / density)
    agrees = np.zeros(np.shape(step), bool)
    # A sharp bend nearby calls for a shorter step.
    for width in step, step / 100:
        slope = slope_of_tails(variable, x, width, above < below)
        agrees |= (
            (np.abs(slope - density) <= _SLOPE_TOLERANCE * density)
            & (density > 0)
            & (density < np.inf)
        )
        if agrees.all():
            break
    return agrees | (x <= low) | (x >= high)

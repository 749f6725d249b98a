"""A member of a family that is written as formulas, as a variable.

It is `Distrusted`: a search takes the formulas in floats, at their word. Anything else takes them
carefully, and integrates the density wherever a tail has still lost its digits.
"""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from ...._core.aliases import Array, Real
from ...._core.numerics.inversion import log_odds
from ...._core.numerics.logarithms import EPS, Tails, log1mexp
from ...._core.numerics.roots import increasing_root, least_integer
from ...._core.warnings import collected_warnings
from ...variables import summaries
from ...variables.distrusted import Distrusted, Verified
from ...variables.loc_scale import LocScale
from ...variables.tails import in_rows
from ...variables.variable import SMALL, Variable
from .evaluated import LOST, Evaluated
from .formulas import SOUND
from .peak import around_peak, find_peak, surveyed_quantile

_FADED = -100.0  # the logarithm of a density that may be given as 0 if it is lost
_LAST_STEP = 1e-8  # a miss from which one more of Newton's steps reaches the last digit
_WHOLE = 2e-10  # by how much the integrals between some points may miss a total of 1


class Written(Evaluated):
    """Its tails and quantiles, and what is wrong with them."""

    def _as(self, kind: type[Distrusted], threshold: float, error_sign: int) -> "Written":
        other: Any = super()._as(_Verified if kind is Verified else Written, threshold, error_sign)
        other.careful = self.careful or threshold > 0
        return other

    def with_accurate_tails(self, threshold: float = SMALL, error_sign: int = 0) -> Variable:
        other = self._as(Distrusted, threshold, error_sign)
        other.careful = threshold > 0
        return other

    def surveyed_quantile(self, chance: Array, upper: bool) -> Array | None:
        if not self.has_density or self.discrete or self.shape:
            return None
        if self.formulas.hazard_alone:
            z = self.rough_quantile(np.log(chance), upper)
        else:
            z = surveyed_quantile(self._quick_standard(), chance, upper)
        return self.loc + self.scale * z if np.isfinite(z).all() else None

    def _around_peak(self) -> list[Array]:
        return around_peak(self._quick_standard())

    def _quick_standard(self) -> "Written":
        quick = self._with(self.shapes, 0.0, 1.0)
        quick.careful = False
        return quick

    def peak_hints(self) -> list[Real] | None:
        if self.discrete or self.formulas.hazard_alone:
            return None
        return self._around_peak()

    def _standard(self, x: Array) -> tuple[Array, np.ndarray]:
        """The standard points, and which of them are inside the support."""
        z, (low, high) = (x - self.loc) / self.scale, self._ends()
        if self.discrete:
            return np.floor(z), (low <= z) & (z < high)
        return z, (low < z) & (z < high)

    def _own_tail(self, x: Array, upper: bool) -> tuple[Array, np.ndarray]:
        """The logarithm of a tail by its formula, and where that has kept its digits."""
        z, inside = self._standard(x)
        if self.formulas.hazard_alone or not self.careful:
            logs = LocScale.log_tail(self, x, upper)
            return logs, np.ones(logs.shape, bool)
        values = self.formulas.carefully("sf" if upper else "cdf", z, self._floats)
        outside = np.where((z < self._ends()[1]) == upper, 0.0, -np.inf)
        sound = (values.error < SOUND) & (values.value >= 0) & (values.log > -np.inf)
        return np.where(inside, np.minimum(values.log, 0.0), outside), sound | ~inside

    def _probability(self, x: Array, upper: bool) -> Array:
        if self.error_sign:
            return super()._probability(x, upper)
        return np.exp(self._log_probability_of(x, upper))

    def _log_probability_of(self, x: Array, upper: bool) -> Array:
        if not self._has_tails:
            return self._integrated(x)[upper]
        logs, sound = self._own_tail(x, upper)
        if sound.all():
            return logs
        if not (self.threshold and self.has_density):
            return LocScale.log_tail(self, x, upper)
        logs, x = np.array(logs), np.broadcast_to(x, logs.shape)
        part = self.flatten(x.shape).take(np.flatnonzero(~sound))
        logs[~sound] = np.log(Distrusted.tail(part, x[~sound], upper)[0])
        return logs

    def _integrated(self, x: Array) -> Tails:
        """Both tails from a density alone. If a quick rule misses some mass, a slow one is used."""
        z, shape = self._standard(x)[0], np.broadcast(x, self.loc, self.scale, *self.shapes).shape
        if self.discrete:
            below, above = self._sums(z)
        else:
            below, _, above, _ = self._integrals("pdf", np.clip(z, *self._ends()))
        if not (sound := _is_whole(below, above)).all():
            x, below, above = (np.array(np.broadcast_to(v, shape)) for v in (x, below, above))
            rows, points = in_rows(self, np.atleast_1d(x))
            sound = np.broadcast_to(sound, shape).reshape(points.shape)
            again = np.flatnonzero(~sound.all(axis=1))
            part = rows.take(again)._as(Distrusted, np.inf, 0)  # type: ignore[attr-defined]
            for tail, found in zip([below, above], part._integrated_tails(points[again])):
                tail.reshape(points.shape)[again] = found[0]
        return Tails.from_smaller(np.log(below), np.log(above))

    def log_tail(self, x: Array, upper: bool) -> Array:
        if self.error_sign:
            return super().log_tail(x, upper)
        logs = self._log_probability_of(x, upper)
        # Near 0, a logarithm has its digits from the other tail.
        if self.careful and self.formulas.tail and (near := (logs > -1e-3)).any():
            return np.where(near, log1mexp(-self._log_probability_of(x, not upper)), logs)
        return logs

    def tails(self, x: Array) -> Tails:
        if not (self._has_tails or self.error_sign):
            return self._integrated(x)
        if self.error_sign:
            return super().tails(x)
        return Tails.from_smaller(*(self._log_probability_of(x, side) for side in (False, True)))

    def tail(self, x: Array, upper: bool) -> tuple[Array, Array]:
        own = self._as(Distrusted, np.inf, 0)
        if self.formulas.hazard_alone:
            (z, inside), value = self._standard(x), np.exp(own._own_tail(x, upper)[0])
            spent, error = own._cumulative_hazard(np.where(inside, z, self._ends()[0]))
            return value, np.where(spent < np.inf, error * np.exp(-spent), 0.0)
        logs, sound = own._own_tail(x, upper) if self._has_tails else (np.nan, np.False_)
        if sound.all():
            return np.exp(logs), np.zeros(np.shape(logs))
        ((value, error),) = own._integrated_tails(x, [upper])
        if self.has_density:  # a small tail is no better than the density at its start
            share = own._density_error(x)
            error = error + np.where(share < LOST, share * value, EPS) * (value < 0.5)
        return np.where(sound, np.exp(logs), value), np.where(sound, 0.0, error)

    def _integrated_tails(self, x: Array, sides: Sequence[bool] = (False, True)) -> list[Any]:
        """The lower or the upper tail, or both, each with its error."""
        if self.density_alone and not self.discrete:
            z = np.clip(self._standard(x)[0], *self._ends())
            found = self._integrals("pdf", z, self._around_peak())
            if _is_whole(found.below, found.above).all():
                return [found[2:] if upper else found[:2] for upper in sides]
        return [Distrusted.tail(self, x, upper) for upper in sides]

    def _density_error(self, x: Array, floor: float = _FADED) -> Array:
        """It is relative. A density that is lost below the ``floor`` has just underflowed."""
        z, inside = self._standard(x)
        name = "hazard" if self.formulas.hazard_alone else "pdf"
        _, log, error = self.formulas.carefully(name, z, self._floats)
        underflowed = (error >= LOST) & (log < floor)
        return np.where(inside & (error > SOUND) & ~underflowed, error, 0.0)

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        """Newton's method in floats finds most roots, and a bracketing search the others."""
        if self.discrete:
            return self._least_count(chance, upper)
        if not self.has_density:
            return Variable.quantile(self, chance, upper)
        logs = np.log(np.broadcast_to(chance, np.broadcast(chance, *self.shapes).shape))
        z, settled = self._by_newton(np.atleast_1d(logs), upper)
        x = np.array(self.loc + self.scale * (z := z.reshape(logs.shape)))
        if settled and not (self.formulas.tail or self.formulas.lossy) and self.family._smooth:
            return x  # a check would only repeat the last integral
        # A formula that is watched is as good in floats, and far quicker.
        standard = self._with(self.shapes, 0.0, 1.0)
        standard.careful &= not (
            self.formulas.wide >= {"cdf", "sf"} and np.all(np.abs(logs) > 1e-3)
        )
        reached = standard.log_tail(np.atleast_1d(z), upper)
        misses = np.abs(reached - logs)
        wrong = ~(misses.reshape(logs.shape) < SOUND * np.minimum(-logs, 1))
        if wrong.any():  # in a narrow peak, the last digit of the coordinate may be at fault
            transform = standard.support_transform()
            digit = 4 * EPS * (1 + np.abs(transform.coordinate(z))) * transform.stretch(z)
            slope = np.exp(standard.logpdf(np.atleast_1d(z)) - np.maximum(reached, logs))
            wrong &= ~(misses < digit * slope).reshape(logs.shape)
        if wrong.any():
            wrong = np.broadcast_to(wrong, x.shape)
            part = self.flatten(x.shape).take(np.flatnonzero(wrong))
            x[wrong] = Variable.quantile(part, np.broadcast_to(chance, x.shape)[wrong], upper)
        return x

    def _least_count(self, chance: Real, upper: bool) -> Array:
        """Most quantiles are small counts, which take a few steps where any float takes 64."""
        shape, first = np.broadcast(chance, *self.shapes, self.loc).shape, self.support()[0]

        def reached(k: Real) -> np.ndarray:
            k = np.atleast_1d(first + k)
            return (self.sf(k) <= chance if upper else self.cdf(k) >= chance).reshape(shape)

        for last in 4 ** np.arange(2, 8) if np.isfinite(first).all() else ():
            if reached(high := np.full(shape, last)).all():
                return first + least_integer(reached, np.full(shape, -1), high)
        return Variable.quantile(self, chance, upper)

    def rough_quantile(self, logs: Array, upper: bool) -> Array:
        """In standard form, from the logarithms of the chances. It may be NaN."""
        return self._by_newton(logs, upper)[0]

    def _by_newton(self, logs: Array, upper: bool) -> tuple[Array, bool]:
        """The same, and whether every root was reached, with all of the mass accounted for."""
        settled = False
        quick = self._quick_standard()
        start: Real = 0.0
        marks: list[Array] = []
        if not self._has_tails:
            top, width = find_peak(quick)
            start = top + width * special.ndtri_exp(logs) * (-1 if upper else 1)
        transform, formulas, shapes = quick.support_transform(), self.formulas, self._floats
        # The arcsinh of the log-odds is nearly straight in both tails.
        target = np.arcsinh(log_odds(logs)) * (-1 if upper else 1)

        def residual(u: Array) -> tuple[Array, Array]:
            nonlocal settled
            z = transform.position(u)
            if formulas.hazard_alone:
                spent = quick._cumulative_hazard(z)[0]
                below, above = -np.expm1(-spent), np.exp(-spent)
                density = formulas.quickly("hazard", z, shapes) * above
            else:
                density = formulas.quickly("pdf", z, shapes)
                if formulas.tail:
                    below, above = (
                        formulas.quickly(n, z, shapes).clip(0, 1) for n in ("cdf", "sf")
                    )
                else:
                    below, _, above, _ = quick._integrals("pdf", z, marks)
                    if not (marks or _is_whole(below, above).all()):
                        marks.extend(self._around_peak())
                        return residual(u)
            odds = np.log(below / above)
            odds = np.where(np.isnan(odds), np.copysign(np.inf, u), odds)
            slope = density * transform.stretch(z) / (below * above * np.hypot(1, odds))
            miss, whole = np.arcsinh(odds) - target, _is_whole(below, above)
            settled = bool(np.all(whole & (np.abs(miss) < _LAST_STEP) & (logs > _FADED)))
            return miss, slope

        root = increasing_root(residual, start + np.zeros(logs.shape))
        return transform.position(root), settled

    def sample(self, rng: Any, count: int) -> Array:
        return Variable.sample(self._as(Distrusted, np.inf, 0), rng, count)

    def moments(self, count: int) -> Array:
        # A search visits absurd parameters, at which the moments may be refused.
        with collected_warnings(), contextlib.suppress(ValueError):
            centre, moments = summaries.central_moments(self, count)
            return summaries.shifted(moments, centre)[1:]
        return np.full(count, np.nan)

    def flaw(self, x: Array) -> str | None:
        if not self.has_density:
            return (
                f"The {self.formulas.tail} of {self._name} cannot be differentiated, and a small "
                "tail that comes from a subtraction has few digits; give its pdf too"
            )
        if not np.any(self._density_error(x) > 100 * SOUND):
            return None
        return (
            f"The formulas of {self._name} lose their digits there, in a subtraction; give a "
            f"{self.formulas.label('pdf')} that is written without it"
        )

    def lost(self, x: Array) -> str | None:
        if self.formulas.hazard_alone or not self.has_density:
            return None
        if "pdf" in self.formulas.wide:  # then a logarithm holds beyond the floats
            x = np.where(self.logpdf(x) > -np.inf, np.nan, x)
        if not (np.any(self._density_error(x, -np.inf) >= LOST) or super().lost(x)):
            return None
        return (
            f"The formulas of {self._name} underflow there; give a pdf that is written with "
            "numpy's functions, and subtracts nothing from 1"
        )


def _is_whole(below: Array, above: Array) -> np.ndarray:
    return np.abs(below + above - 1) < _WHOLE


class _Verified(Verified, Written):
    """Its logarithms are right or else NaN."""

    def logpdf(self, x: Array) -> Array:
        formulas, own = self.formulas, self._own
        if formulas.hazard_alone:
            return own.logpdf(x)
        if not (formulas.derivative == "sloped" and "pdf" in formulas.wide):
            return super().logpdf(x)
        # The exact slope of a cdf needs no check, except that the cdf does not fall elsewhere.
        grid = formulas.probe_points().reshape(-1, *[1] * len(self.shape))
        value, _, error = formulas.carefully("pdf", grid, self._floats)
        falls = ((value < 0) & (error < LOST)).any(axis=0)
        return np.where(falls | (self._density_error(x) > 100 * SOUND), np.nan, own.logpdf(x))

    def log_tail(self, x: Array, upper: bool) -> Array:
        if self._has_tails and (own := self._own_tail(x, upper))[1].all():
            return own[0]
        return super().log_tail(x, upper)

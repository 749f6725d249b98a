"""The formulas of a family at one member's shapes, and their integrals and sums."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...._core.aliases import Array, Distribution, Real
from ...._core.numerics.logarithms import Positive, Tails
from ...._core.numerics.quadrature import sorted_edges
from ...._core.scipy_shims.hooks import Hooks
from ...variables.distrusted import Distrusted
from ...variables.tails import in_rows
from .formulas import SOUND, Formulas, Values
from .integrals import Integrals, Integrand, Shared, up_to_each

LOST = 1e-2  # the relative error from which it is no value at all
_BESIDE = 1e-3  # of an end, relative to it: nearer than that, a float loses digits of the distance
_SPARE = 400  # counts that are added up beyond twice the greatest one
_MOST_TERMS = 10**6
_MANY = 500  # points, between which even a careful integral can try a short rule


class _WrittenHooks(Hooks):
    """Says which functions have a formula. The variable calls those itself."""

    def __init__(self, family: Distribution) -> None:
        super().__init__(family)
        formulas = family._formulas
        names = ["pdf", "logpdf"] * formulas.has_density
        names += ["cdf", "sf"] * bool(formulas.tail or formulas.hazard_alone)
        self._methods = dict.fromkeys(names, "")


class Evaluated(Distrusted):
    """``careful`` says whether its formulas are worked in wide numbers."""

    careful = False

    def __init__(self, family: Distribution, shapes: tuple[Real, ...], loc: Real, scale: Real):
        super().__init__(_WrittenHooks(family), shapes, loc, scale)
        self.formulas: Formulas = family._formulas
        # A typed tail can turn heavy far beyond any quantile, which only its density shows.
        self.prefers_density = self.has_density
        self.density_alone = "pdf" in self.formulas.given and not self.formulas.tail

    @property
    def _floats(self) -> list[Array]:
        return [np.asarray(shape, float) for shape in self.shapes]  # Python's floats would raise

    def _formula_where(self, name: str, z: Array, inside: Real) -> Array:
        low, high = self._ends()
        middle = float(np.clip(0.0 if self.discrete else (low + high) / 2, low, low + 1))
        return self._formula(name, np.where(inside, z, np.nan_to_num(middle, neginf=high - 1)))

    def _formula(self, name: str, z: Array) -> Array:
        function = name.removeprefix("log")
        if not self.formulas.hazard_alone:
            logs = self.logs(function, z)
        elif function == "pdf":
            spent = self._cumulative_hazard(z)[0]
            logs = np.where(spent == np.inf, -np.inf, self.logs("hazard", z) - spent)
        else:
            spent = self._cumulative_hazard(z)[0]
            logs = Tails.from_cumulative_hazard(Positive(spent))[function == "sf"]
        return np.exp(logs) if name == function else logs

    def logs(self, name: str, z: Array) -> Array:
        """The logarithm of one of the formulas, at standard points."""
        if self.careful:
            return self._kept(name, z, self.formulas.carefully(name, z, self._floats))
        values, doubtful = self.formulas.watching(name, z, self._floats)
        logs = np.asarray(np.log(values))
        if doubtful.any():
            z, *shapes = (np.broadcast_to(v, logs.shape)[doubtful] for v in (z, *self._floats))
            logs[doubtful] = self._kept(name, z, self.formulas.carefully(name, z, shapes))
        return np.minimum(logs, 0.0) if name in ("cdf", "sf") else logs

    def _kept(self, name: str, z: Array, values: Values) -> Array:
        """What has no digits counts as 0, and `tail` has its error. An end takes a limit."""
        logs = np.where((values.value >= 0) & (values.error < LOST), values.log, -np.inf)
        if name in ("cdf", "sf"):
            return np.minimum(logs, 0.0)
        low, high = self._ends()
        undefined = np.isnan(values.log) | ~(values.error < LOST)
        at_an_end = ((z == low) | (z == high)) & (not self.discrete)
        return np.where(undefined & at_an_end | np.isnan(z), np.nan, logs)

    def logpdf(self, x: Array) -> Array:
        """Once an end is moved to 0, wide numbers keep all the digits of a distance from it."""
        logs = super().logpdf(x)
        for end, inwards in zip(self._ends(), (1, -1)) if self.exact_ends else ():
            if not 0 < abs(end) < np.inf:
                continue
            gap = (x - (self.loc + self.scale * end)) / self.scale
            near = np.broadcast_to((inwards * gap > 0) & (abs(gap / end) < _BESIDE), logs.shape)
            if near.any():
                part, logs = self.flatten(logs.shape).take(np.flatnonzero(near)), np.array(logs)
                exponent = np.log1p(np.broadcast_to(gap, logs.shape)[near] / end)
                logs[near] = part._log_beyond("pdf", end, exponent) - np.log(part.scale)
        return logs

    @property
    def exact_ends(self) -> bool:  # type: ignore[override]
        return self.careful and not self.discrete and "pdf" in self.formulas.wide

    @property
    def may_miss_mass(self) -> bool:
        """Whether its tails are integrals that stop where the floats do."""
        return self.density_alone and not (self.discrete or self.exact_ends)

    def _log_beyond(self, name: str, z: Real, exponent: Array) -> Array:
        """As `logs`, at ``z * exp(exponent)``."""
        value, log, error = self.formulas.carefully(name, z, self._floats, exponent)
        return np.where((value >= 0) & (error < LOST), log, -np.inf)

    def _integrals(self, name: str, z: Array, marks: Sequence[Array] = ()) -> Integrals:
        """`up_to_each` for the "hazard" or the "pdf", at standard points.

        The ``marks`` are further edges, each in the shape of the parameters.
        """
        shape, (low, high) = np.broadcast(z, *self.shapes).shape, self._ends()
        rows, points = in_rows(self._with(self.shapes, 0.0, 1.0), np.atleast_1d(z))
        assert isinstance(rows, Evaluated)
        rows, width = rows.flatten((len(points), 1)), points.shape[1]
        shared = Shared.of(rows.shapes, len(points))
        rows, points = rows.take(shared.first), shared.joined(points)

        def rough(x: Array, index: Any) -> Array:
            return np.fmax(self.formulas.quickly(name, x, rows.take(index)._floats), 0.0)

        def exact(x: Array, index: Any) -> Array:
            return np.exp(rows.take(index).logs(name, x))

        def log_beyond(x: Array, exponent: Array, index: Any) -> Array:
            return rows.take(index)._log_beyond(name, x, exponent)

        marks = [np.broadcast_to(mark, shape or 1).ravel()[shared.first * width] for mark in marks]
        ends = low, points.max(axis=1) if name == "hazard" else high
        fixed = sorted_edges(marks, float(self.careful or low < 0), *ends, len(points))
        fixed = fixed[:, np.append(True, (fixed[:, 1:] > fixed[:, :-1]).any(axis=0))]
        integrand = Integrand(
            exact if self.careful or name in self.formulas.lossy else rough,
            rough if not self.careful else exact if points.size >= _MANY else None,
            log_beyond if name in self.formulas.wide else None,
            (low, high),
        )
        found = up_to_each(integrand, points, fixed)
        return Integrals(*(shared.parted(part).reshape(shape) for part in found))

    def _sums(self, k: Array) -> tuple[Array, Array]:
        """Both tails of counts, term by term; NaN where that would take too many."""
        shape, (low, high) = np.broadcast(k, *self.shapes).shape, self._ends()
        rows, points = in_rows(self._with(self.shapes, 0.0, 1.0), np.atleast_1d(k))
        last = min(high, low + 2 * (np.fmax(points, low).max(initial=low) - low) + _SPARE)
        if not (last - low) * len(points) < _MOST_TERMS:
            return np.full(shape, np.nan), np.full(shape, np.nan)
        counts = np.tile(np.arange(low, last + 1), (len(points), 1))
        terms = np.pad(rows.pdf(counts), ((0, 0), (1, 1)))
        at = np.fmin(np.fmax(points - low + 1, 0), counts.shape[1]).astype(int)
        below = np.take_along_axis(terms.cumsum(axis=1), at, axis=1)
        above = np.take_along_axis(terms[:, ::-1].cumsum(axis=1)[:, ::-1], at + 1, axis=1)
        ended = (terms[:, -2:-1] * counts.shape[1] < SOUND * above) | (last == high)
        return below.reshape(shape), np.where(ended & (points == points), above, np.nan).reshape(
            shape
        )

    def _cumulative_hazard(self, z: Array) -> tuple[Array, Array]:
        """With its error."""
        spent, error, *_ = self._integrals("hazard", z)
        return np.where(np.isnan(z), np.nan, spent), error

"""Integrals of a density that is tilted by a power of x or an exponential, or raised to a power.

Such an integral may rest on a tail far beyond any quantile, or diverge. So the support is cut into
*rays*, each of which runs towards a point where that can happen: an end, a knot or infinity. A ray
is integrated for as far as its integrand keeps its digits, and `asymptotes` supplies the rest.
Only the density is used; quantiles just say where to look.
"""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import EPS, LOG_ROOMY, SATURATED
from ..._core.numerics.quadrature import Panels, integrate
from ..._core.numerics.summation import summate, with_peak
from .asymptotes import STRETCH, WINDOWS, Remainder, final_slope, remainder
from .defective import finite_share
from .far_tails import has_underflowed
from .on_demand import mass_at_zero
from .variable import Variable, anchor

_LADDER = np.append(0.0, np.geomspace(0.25, 2 * LOG_ROOMY, 32))  # of u along a ray
_LEVELS = np.array([0.5, 0.25, 0.05, 1e-3, 1e-6, 1e-12])
_COUNTS = np.unique(np.outer([-1, 1], np.r_[:200, np.geomspace(200, 1e15, 200).round()]))
_ZOOM = np.linspace(0, 1, 17)
_NEGLIGIBLE = 27.0  # the logarithm of the ratio of an integrand's peak to what may be left out
_FAINT = 150.0  # the same for a stretch that is not even integrated, whatever the cuts
_NOISE = 2e-9  # the most rounding error in the logarithm of an integrand that is extrapolated
_ABRUPT = 100.0  # a density whose logarithm is smaller in size has ended, and not underflowed
_ORDINARY = 14.0  # a u within which a formula has no reason to fail
_LONG = 100.0  # a u up to which a power of u can be told from the terms in 1 / d
_MOST_KEPT = 200  # arrays of densities
_MOST_LEAVES = 20  # whose quantiles are looked at


class Tilt(NamedTuple):
    """The integrand ``|x - centre|**power * exp(rate * x) * density**order``.

    A ``side`` of 1 or -1 keeps only what lies above or below the centre.
    """

    power: float = 0.0
    rate: float = 0.0
    order: float = 1.0
    centre: float = 0.0
    side: int = 0

    def log_weight(self, origin: float, offset: Real) -> Real:
        """At origin + offset, with all the digits of an offset from the centre."""
        gap = (origin - self.centre) + offset
        logs = self.power * np.log(np.abs(gap)) if self.power else np.zeros(np.shape(gap))
        if self.rate:
            logs = logs + self.rate * origin + self.rate * offset
        return np.where(self.side * gap < 0, -np.inf, logs)


def rough_quantile(variable: Variable, chance: Array, upper: bool = False) -> Array:
    """A quantile of the units that fail, without a search that integrates at each of its steps."""
    if variable.discrete and not variable.exact_tails:
        origin, (low, high) = anchor(variable), variable.support()
        counts, ends = variable.affine(-origin), (low - origin, high - origin)
        k = with_peak(lambda k, _: counts.logpdf(k), _COUNTS.clip(*ends)[None])[0]
        peak = k[np.nan_to_num(counts.logpdf(k), nan=-np.inf).argmax()]
        k = np.unique((peak + _COUNTS).clip(*ends))[:: -1 if upper else 1]
        masses = np.nan_to_num(counts.pdf(k)) * np.abs(np.gradient(k) if k.size > 1 else 1)
        if 0.9 < masses.sum() < 1.1:  # or else the counts have several peaks
            return origin + k[np.searchsorted(masses.cumsum() / masses.sum(), chance)]
    elif (found := variable.surveyed_quantile(chance, upper)) is not None:
        return found
    variable = variable.with_accurate_tails(0.0)
    if variable.defective:
        return variable.quantile((1 - chance if upper else chance) * finite_share(variable))
    return variable.quantile(chance, upper)


class Density:
    """A variable with scalar parameters, for any number of tilted integrals."""

    def __init__(self, variable: Variable) -> None:
        self.variable = variable
        self._known: dict[tuple[float, bytes], Array] = {}

    def logpdf(self, origin: float, offset: Array) -> Array:
        """At origin + offset. Most points of one integral serve the next, so they are kept."""
        key = origin, offset.tobytes()
        if key not in self._known:
            if len(self._known) > _MOST_KEPT:
                self._known.clear()
            self._known[key] = self.variable.affine(-origin).logpdf(offset)
        return self._known[key].reshape(offset.shape)

    @cached_property
    def marks(self) -> Array:
        """Points that show where the mass lies. The first is the median."""
        whole, leaves = self.variable, self.variable.leaves()
        # A narrow part with a small weight can hide between the quantiles of the whole.
        parts = [leaf for leaf in leaves if not leaf.shape] * (1 < len(leaves) <= _MOST_LEAVES)
        sides = itertools.product((whole, *parts), (False, True))
        return np.concatenate([rough_quantile(each, _LEVELS, upper) for each, upper in sides])

    @cached_property
    def masses(self) -> list[tuple[float, float]]:
        """The points, infinity among them, that a continuous variable takes with a probability."""
        variable = self.variable
        masses = [*zip(variable.support(), variable.end_masses()), (np.inf, variable.never)]
        masses += [(x, mass_at_zero(variable.affine(-x))) for x in np.unique(variable.jumps())]
        return [(float(x), float(mass)) for x, mass in masses if mass > 0]

    def log_integral(self, tilt: Tilt) -> tuple[float, float]:
        """The logarithm of the integral, and its relative error. Point masses count."""
        logs, errors = self.log_integrals(tilt, np.empty(0))
        return logs[0], errors[0]

    def log_integrals(self, tilt: Tilt, cuts: Array) -> tuple[Array, Array]:
        """The same up to the first of some sorted cuts, between each two, and beyond the last."""
        rays = [ray for ray in self._rays(tilt) if ray.survey(self.marks)]
        top = max((ray.top for ray in rays), default=0.0)
        # An mgf with so high a peak overflows, if it is finite at all.
        if top >= (SATURATED if tilt.rate else np.inf) and not cuts.size:
            return np.array([np.inf]), np.zeros(1)
        totals, doubts = np.full((2, cuts.size + 1), -np.inf)
        for ray in rays:
            logs, errors = ray.log_integrals(cuts, top)
            totals, doubts = np.logaddexp(totals, logs), np.logaddexp(doubts, errors)
        for x, mass in self.masses:
            cell = np.searchsorted(cuts, x)
            totals[cell] = np.logaddexp(totals[cell], np.log(mass) + tilt.log_weight(0.0, x))
        exact = (totals == np.inf) | (doubts == -np.inf)
        return totals, np.where(exact, 0.0, np.nan_to_num(np.exp(doubts - totals), nan=np.inf))

    def _rays(self, tilt: Tilt) -> Iterator["_Ray"]:
        variable, (low, high) = self.variable, map(float, self.variable.support())
        if variable.discrete:  # a sum can diverge only at infinity
            for origin, sign, end in (anchor(variable), 1, high), (anchor(variable) - 1, -1, low):
                length = sign * (end - origin)
                if tilt.side == -sign:  # nothing is kept beyond the centre
                    length = min(length, np.floor(sign * (tilt.centre - origin)))
                if length >= 0:
                    yield _Ray(self, tilt, origin, sign, 1.0, True, length)
            return
        knots = [low, high, anchor(variable), *variable.knots(), *[tilt.centre] * bool(tilt.power)]
        points = np.unique(np.clip(np.hstack(knots), low, high))
        for left, right in itertools.pairwise(points[~np.isnan(points)].tolist()):
            for origin, sign in (left, 1), (right, -1):
                if np.isfinite(right - left):
                    yield _Ray(self, tilt, origin, sign, (right - left) / 2, False)
                elif np.isfinite(origin):
                    unit = sign * (self.marks[0] - origin)
                    unit = unit if 1e-100 < unit / variable.scale < 1e100 else variable.scale
                    yield _Ray(self, tilt, origin, sign, unit, False)
                    yield _Ray(self, tilt, origin, sign, unit, True)


class _Ray:
    """The points ``origin + sign * d``, where d is ``unit * exp(u)`` outwards, or else
    ``unit * exp(-u)``, from u = 0 on. For counts d also takes the value 0, and ends at ``length``.
    """

    def __init__(
        self,
        density: Density,
        tilt: Tilt,
        origin: float,
        sign: int,
        unit: float,
        outwards: bool,
        length: float = np.inf,
    ) -> None:
        self.density, variable = density, density.variable
        self.variable, self.tilt, self.origin = variable.affine(-origin), tilt, origin
        self.sign, self.unit, self.way, self.length = sign, unit, 1 if outwards else -1, length
        # Unless the origin is the loc of a part, d is added to another number, and loses digits.
        locs = (
            0.0
            if leaf.exact_ends and np.any(np.equal(leaf.support(), 0))
            else np.abs(leaf.loc).min()
            for leaf in self.variable.leaves()
        )
        self.grain = 0.0 if outwards else EPS * min(locs)
        sizes = [unit, unit / variable.scale, *[abs(tilt.rate) * unit] * outwards]
        room = LOG_ROOMY - max(self.way * np.log(sizes))
        self.reach = min(room, np.log(unit) - np.log(32 * self.grain), np.log(max(length, 1)))

    def distance(self, u: Real) -> Array:
        d = np.exp(np.log(self.unit) + self.way * u)
        return np.round(d) if self.variable.discrete else d

    def coordinate(self, d: Real) -> Array:
        return self.way * (np.log(d) - np.log(self.unit))

    def evaluate(self, d: Array) -> tuple[Array, Array, Array]:
        """The logarithms of the integrand and of the density, and the rounding in the first."""
        density = self.density.logpdf(self.origin, self.sign * d)
        weight = self.tilt.log_weight(self.origin, self.sign * d)
        logs = np.where(density > -np.inf, weight + self.tilt.order * density, -np.inf)
        return logs, density, 8 * EPS * abs(self.tilt.rate) * d

    def heights(self, u: Array) -> tuple[Array, Array, Array]:
        """As `evaluate`, for the integrand over u. It is NaN where the density is lost."""
        d = self.distance(u)
        logs, density, noise = self.evaluate(d)
        sound = np.isfinite(density) & ~has_underflowed(density)
        return np.where(sound, logs + np.log(d), np.nan), density, noise

    def survey(self, marks: Array) -> bool:
        """Find the last sound point and the highest one, and say whether there is any mass."""
        u = np.append(_LADDER, self.coordinate(self.sign * (marks - self.origin)))
        u = np.unique(np.clip(u[~np.isnan(u)], 0, max(self.reach, 0)))
        g, _, noise = self.heights(u)
        self.top = self.evaluate(np.zeros(1))[0][0] if self.variable.discrete else -np.inf
        self.edges, self.lost, self.profile = u[:1], False, (u, g)
        if not (sound := np.flatnonzero(g > -np.inf)).size:
            return self.top > -np.inf
        self.edges, self.lost = u[: sound[-1] + 1], sound[-1] < u.size - 1
        self.profile = u, g + noise
        self.after = u[min(sound[-1] + 1, u.size - 1)]
        # Zoom in on a peak until its neighbours are nearly as high.
        for _ in range(12):
            g = np.nan_to_num(g - noise, nan=-np.inf, neginf=-np.inf, posinf=np.inf)
            beside = np.clip(g.argmax() + np.array([-1, 0, 1]), 0, u.size - 1)
            self.top = max(self.top, g.max())
            self.edges = np.union1d(self.edges, u[beside][g[beside] > -np.inf])
            if not g[beside].min() < g.max() - 20:
                break
            u = np.interp(_ZOOM, [0, 0.5, 1], u[beside])
            g, _, noise = self.heights(u := np.unique(u))
        return True

    def log_integrals(self, cuts: Array, top: float) -> tuple[Array, Array]:
        """The logarithms of the integral in each cell, and of its error."""
        rest, discrete = self._remainder(top), self.variable.discrete
        last_cell = np.searchsorted(cuts, self.origin + self.sign * self.distance(rest.start))
        sums, errors = np.full((2, cuts.size + 1), -np.inf)
        if rest.log == np.inf and not cuts.size:
            return np.full(sums.shape, np.inf), errors
        stop = self.distance(rest.start)
        # A part of a system might have a narrow peak between two faint points.
        if rest.log == -np.inf and len(self.variable.leaves()) == 1:
            u, g = self.profile
            faint = np.flatnonzero(g > top - _FAINT).max(initial=0) + 2
            stop = self.distance(min(rest.start, u[faint])) if faint < u.size else stop
        if discrete and rest.log > -np.inf:  # the remainder starts between two counts
            stop = np.floor(np.exp(rest.start))
        start = -1.0 if discrete else self.unit
        inner = self.sign * (cuts - self.origin) - (discrete and self.sign < 0)
        kink = self.sign * (self.tilt.centre - self.origin)  # counts have no ray that starts there
        edges = np.hstack([start, 0.0, stop, self.distance(self.edges), inner, [kink] * discrete])
        edges = np.unique(np.clip(edges, *np.sort([start, stop])))
        middles = edges[1:] if discrete else edges[:-1] / 2 + edges[1:] / 2
        cells = np.searchsorted(cuts, self.origin + self.sign * middles)
        # Where the integral diverges, the cells before the last are far below the top.
        level = top if rest.log < np.inf else 0.0

        def log_integrand(d: Array, owner: Any) -> Array:
            return self.evaluate(d)[0] - level

        panels = Panels(edges[:-1], edges[1:], cells)
        add_up = summate if discrete else integrate
        sums, errors = np.log(add_up(log_integrand, panels, np.zeros(cuts.size + 1))) + level
        # The remainder cannot be shared out among cells.
        beyond = np.flatnonzero(
            (self.way * (inner - stop) > 0) & (inner > 0) & (rest.log != -np.inf)
        )
        errors[beyond] = errors[beyond + 1] = np.inf
        if np.isnan(rest.log):
            errors[last_cell] = np.inf
        else:
            sums[last_cell] = np.logaddexp(sums[last_cell], rest.log)
            if rest.error:
                errors[last_cell] = np.logaddexp(errors[last_cell], rest.log + np.log(rest.error))
        return sums, errors

    def _remainder(self, top: float) -> Remainder:
        last = self.edges[-1]
        if self.length < np.inf:
            return Remainder(self.reach if self.length else -np.inf, -np.inf)
        grows = self.way > 0 and self.sign * self.tilt.rate > 0
        slope, doubt = self._final_slope(last)
        if slope > doubt > 0:
            return Remainder(last, np.inf)
        if last > 0 and not grows and self._has_died_out(last, top):
            return Remainder(last, np.nan if slope + doubt > 0 else -np.inf)
        if self.lost:
            last = self._last_sound(last, self.after)
        if last == 0:
            return Remainder(last, -np.inf)
        density = self.heights(np.array([last]))[1][0]
        abrupt = self.lost and abs(density) < _ABRUPT and last < _ORDINARY
        if abrupt and not self.variable.flaw(self.sign * self.distance(np.array([last]))):
            return Remainder(last, -np.inf)  # the support ends sooner than was declared
        if grows and self._is_heavy(last):
            return Remainder(last, np.inf)
        if self._has_died_out(last, top):
            return Remainder(last, -np.inf)
        # At the very edge of convergence, rate * x cancels with the logarithm of the density.
        cancels = _NOISE / np.abs(EPS * np.float64(self.tilt.rate)) if self.way > 0 else 0.0
        quiet = self.coordinate(cancels if self.way > 0 else 10 * self.grain / _NOISE)
        u = min(last, max(quiet, 1.0)) * WINDOWS
        if self.variable.discrete:
            u = self.coordinate(self.distance(u))
        cut_short = self.lost and last < quiet
        return remainder(u, self.heights(u)[0], float(self.variable.discrete), cut_short)

    def _final_slope(self, last: float) -> tuple[float, float]:
        """That of the integrand over u, and its error, where a power could make it diverge."""
        tilt = self.tilt
        power = tilt.power * (self.way > 0 or tilt.centre == self.origin) + 1 - tilt.order
        if self.way * power <= 0 or (tilt.rate and self.way > 0) or self.grain or last < _LONG:
            return -np.inf, 0.0
        u = self.coordinate(self.distance(last * STRETCH))
        return final_slope(u, self.heights(u)[0])

    def _last_sound(self, sound: float, lost: float) -> float:
        for _ in range(2 if self.variable.discrete else 10):
            u = sound + (lost - sound) * _ZOOM
            at = np.flatnonzero(self.heights(u[:-1])[0] > -np.inf).max(initial=0)
            sound, lost = u[at], u[at + 1]
        return sound

    def _has_died_out(self, last: float, top: float) -> bool:
        g, _, noise = self.heights(last * np.array([0.9, 1.0]))
        slope = (g[0] - g[1] - noise[1]) / (0.1 * last)
        return bool(slope > 1e-3 and g[1] + noise[1] - min(np.log(slope), 0) < top - _NEGLIGIBLE)

    def _is_heavy(self, last: float) -> bool:
        """Whether the density falls more slowly than any exponential.

        Then its rate of decay falls as a power of x, whereas a lighter tail's levels off or rises.
        The tilt may overtake it only beyond the floats.
        """
        d = self.distance(last - np.log(2) * np.arange(3.0, -1, -1))
        density = self.evaluate(d)[1]
        earlier, later = np.diff(np.log(-np.diff(density) / np.diff(d))) / np.log(2)
        return bool(later < -max(1e-9, 0.7 / abs(density[-1])) and later < 0.8 * earlier)

"""The life of a unit whose condition is drawn from a distribution, and then stays the same."""

import copy
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self, cast

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import blocks
from ..._core.numerics.quadrature import Panels, refine, roughness, stieltjes
from ..._distributions.variables.accuracy import LOG_DEEP, TOLERANCE, TOO_FINE, WORST
from ..._distributions.variables.composite import Composite
from ..._distributions.variables.summaries import central_moments
from ..._distributions.variables.tails import moved_by_error
from ..._distributions.variables.variable import LAST, SMALL, Variable, common_shape
from ..._stress_strength.quadrature.discrete import atoms, masses
from .response import Response

_SCORES = np.array([1.5, 4, 7.5])  # of the quantiles of the load at which the first panels end
_NO_UNITS = 1e-12  # a share that never fails and is too small to be told from a far tail
_SUBTRACTED = 0.01  # the least tail that is taken from the other
_DOUBTFUL = 1e-6  # a probability in which the rounding of a subtraction from 1 would show
_INTEGRALS, _TERMS = 512, 2**18  # that are taken at a time
# Tails of the load: that which a moment leaves out, as a formula's does; one that tests whether the
# place of that cut matters; and one that is beyond any integral of a moment.
_LEFT_OUT, _NEARER, _REMOTE = 1e-15, 1e-12, 1e-200
_INSIDE = 1e-9  # of the tested range; a pole that is nearer to an end of the load is at that end
_TOO_FAR = "The chance over all the conditions underflows; ask nearer to the data"


class Spread(NamedTuple):
    """What serves at all values of the parameters, and is found from the estimated load.

    ``points`` are all the values of a discrete load, or else some that mark out its bulk.
    """

    points: Array
    defective: bool = False

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, response: Response, load: Variable) -> "Spread":
        if load.discrete:
            points = atoms(load, response.axis.name)
        else:
            chances = special.ndtr(-_SCORES)
            points = np.hstack([load.quantile(chances), load.quantile(chances, upper=True)])
        life = Population(response, response.estimate, load, cls(points))
        return cls(points, bool(life.sf(np.array([LAST]))[0] > _NO_UNITS))


class Population(Composite):
    """Its part is the load, but its own values are ``start + unit * life``.

    Each probability is the mean, over the load, of that at one condition. The integral is against
    the load's cdf, so it needs no density, and no narrow peak of the load can hide from it.
    """

    threshold = 0.0
    start: Real = 0.0
    unit: Real = 1.0
    cuts: Array | None = None  # if given, loads beyond these two count as if they lay on them

    def __init__(self, response: Response, values: Array, load: Variable, spread: Spread) -> None:
        self.response, self.spread, self.values = (
            response,
            spread,
            values.reshape(-1, values.shape[-1]),
        )
        self.index: Any = np.arange(len(self.values)).reshape(values.shape[:-1])
        self._usual = response.own.variable(response.usual)
        super().__init__([load])

    def _adopt(self, parts: Sequence[Variable]) -> None:
        super()._adopt(parts)
        own = map(np.asarray, (self.index, self.start, self.unit))
        self.shape, self.discrete = common_shape(*parts, *own), self.response.discrete
        self.loc, self.scale = (
            self.start + self.unit * self._usual.loc,
            self.unit * self._usual.scale,
        )
        self.exact_tails, self.is_dear, self.has_demands = False, True, False
        self.defective = self.spread.defective
        self._latest: dict[bytes, tuple[Array, Array]] = {}

    def map(self, function: Callable[[Array], Array]) -> Self:
        other = copy.copy(self)
        own = self.index, self.start, self.unit
        other.index, other.start, other.unit = (function(x) if np.ndim(x) else x for x in own)
        return Composite.map(other, function)

    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        other = copy.copy(self)
        other.start, other.unit = shift + factor * self.start, factor * self.unit
        return other.with_parts(self.parts)

    def with_accurate_tails(self, threshold: float = SMALL, error_sign: int = 0) -> Variable:
        other = self.with_parts([self.parts[0].with_accurate_tails()])
        other.threshold, other.error_sign = min(threshold, SMALL), error_sign
        if other.threshold == self.threshold:
            other._latest = self._latest
        return other

    def support(self) -> tuple[Real, Real]:
        low, high = self.response.widest_support
        return self.start + self.unit * low, self.start + self.unit * high

    def knots(self) -> list[Real]:
        return list(self.support())

    def jumps(self) -> list[Real]:
        return []

    def end_masses(self) -> tuple[Real, Real]:
        return 0.0, 0.0

    def cdf(self, x: Array) -> Array:
        return self._moved(*self._tails(x, upper=False))[0]

    def sf(self, x: Array) -> Array:
        return self._moved(*self._tails(x, upper=True))[1]

    def log_tail(self, x: Array, upper: bool) -> Array:
        tails = self._moved(*self._tails(x, upper=False, both=True))
        near, far = tails[::-1] if upper else tails
        return np.where(near <= 0.5, np.log(near), np.log1p(-far))

    def _moved(self, tails: Array, errors: Array) -> Array:
        if not (sign := self.error_sign):
            return tails
        return np.array([moved_by_error(own, errors, s) for own, s in zip(tails, (-sign, sign))])

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        """A search passes through far tails, whose digits only a far quantile needs."""
        is_far = np.any(np.minimum(chance, 1 - chance) < _DOUBTFUL)
        return Variable.quantile(self if is_far else self.with_accurate_tails(0.0), chance, upper)

    def pdf(self, x: Array) -> Array:
        flat, ages, shape = self._flat(x)
        return flat._mean(ages, None)[0].reshape(shape) / self.unit

    def logpdf(self, x: Array) -> Array:
        return np.log(self.pdf(x))

    def tail(self, x: Array, upper: bool) -> tuple[Array, Array]:
        tails, errors = self._tails(x, upper)
        return tails[int(upper)], errors

    def flaw(self, x: Array) -> str | None:
        tails, errors = self._tails(x, upper=False, both=True)
        if not (errors > TOLERANCE / 10 * tails.min(axis=0) + 1e-300).any():
            return None
        if not np.any(outside := self._outside()):
            return TOO_FINE
        return (
            f"{self.response.describe_stop()}, and a share of {np.max(outside):.2g} of the units "
            "lies outside. Cut their distribution there with ls.truncated, or use other terms"
        )

    def lost(self, x: Array) -> str | None:
        low, high = self.support()
        smaller = self._tails(x, upper=False, both=True)[0].min(axis=0)
        deep = (np.log(smaller) < LOG_DEEP) & (low < x) & (x < high)
        return _TOO_FAR if deep.any() else None

    def own_moments(self, order: int) -> tuple[float, Array] | None:
        """Under a load that reaches past a pole of the life, as a normal one does past 0.

        Strictly they are all infinite, but only a share of `_LEFT_OUT` beyond the pole counts.
        """
        if self.cuts is not None:
            return None
        low, high = self.parts[0].support()
        margin = _INSIDE * self.response.axis.width
        remote = np.clip(self._far_loads(_REMOTE), low + margin, high - margin)
        if not (poles := self._never_fail(remote) & ~np.isnan(remote)).any():
            return None
        if self._never_fail(self._far_loads(_LEFT_OUT)).any():
            return np.inf, np.append(1.0, np.full(order, np.inf))
        (centre, moments), (other, nearer) = (
            central_moments(self._cut(poles, chance), order) for chance in (_LEFT_OUT, _NEARER)
        )
        # The odd moments may be 0, so each is measured against a power of the spread too.
        spread = np.sqrt(moments[2]) if order > 1 else abs(centre - self.start)
        sizes = np.maximum(np.abs(moments), spread ** np.arange(order + 1))
        moves = np.abs(moments - nearer)
        moves[1] += abs(centre - other)
        if (moves > WORST * sizes).any():
            name, edge = self.response.axis.name, self._far_loads(_LEFT_OUT)[poles][0]
            raise ValueError(
                f"a moment cannot be computed. It rests on the very few units near {name}="
                f"{edge:.4g}, whose lives are almost endless. Cut the distribution of {name} with "
                "ls.truncated, or use quantiles."
            )
        return centre, moments

    def _far_loads(self, chance: float) -> Array:
        (load,) = self.parts
        return np.hstack([load.quantile(np.array([chance]), upper) for upper in (False, True)])

    def _never_fail(self, loads: Array) -> np.ndarray:
        return self.response.lives(self.values[self.index], loads).never

    def _cut(self, sides: np.ndarray, chance: float) -> Self:
        other = self.with_parts(self.parts)
        other.cuts = np.where(sides, self._far_loads(chance), [-np.inf, np.inf])
        return other

    def _outside(self) -> Real:
        """The share of the units at conditions of which the model says nothing."""
        (load,), (low, high) = self.parts, self.response.axis.stops
        if np.isinf([low, high]).all():
            return 0.0
        return load.cdf(np.nextafter([low], -np.inf)) + load.sf(np.array([high]))

    def _flat(self, x: Array) -> tuple[Self, Array, tuple[int, ...]]:
        shape = np.broadcast_shapes(np.shape(x), self.shape)
        ages = np.broadcast_to((x - self.start) / self.unit, shape).ravel()
        return self.flatten(shape), ages, shape

    def _tails(self, x: Array, upper: bool, both: bool = False) -> tuple[Array, Array]:
        """The cdf and the sf in two rows, and the error of both.

        One is integrated, and the other too if ``both`` need their digits and it is small. The
        latest results are kept, since a value is checked just after it is found.
        """
        x = np.asarray(x, float)
        key = repr(x.shape).encode() + x.tobytes()
        if key in self._latest:
            return self._latest[key]
        flat, ages, shape = self._flat(x)
        first, errors = flat._mean(ages, upper)
        second = 1 - first
        if (at := np.flatnonzero(second < _SUBTRACTED)).size and both:
            second[at], errors[at] = flat.take(at)._mean(ages[at], not upper)
            first[at] = 1 - second[at]
        low, high = self.response.widest_support
        ended = (ages >= high) | (ages <= low - self.discrete)
        tails = np.array([second, first] if upper else [first, second]).clip(0, 1)
        tails = np.where(ended, [ages >= high, ages < high], tails).reshape(2, *shape)
        found = tails, np.where(ended, 0.0, errors + flat._outside()).reshape(shape)
        if both or not at.size:
            self._latest.clear()
            self._latest[key] = found
        return found

    def _given(self, owner: np.ndarray, ages: Array, loads: Array, upper: bool | None) -> Array:
        """A tail, or for None the density, at each owner's age and its row of loads."""
        index = self.index[owner, None] if np.ndim(self.index) else self.index
        loads = loads if self.cuts is None else loads.clip(*self.cuts)
        lives, age = self.response.lives(self.values[index], loads), ages[owner, None]
        return lives.pdf(age) if upper is None else lives.tail(age, upper, self.threshold)

    def _mean(self, ages: Array, upper: bool | None) -> tuple[Array, Array]:
        """The mean of `_given` at each age, once flattened, and its error.

        Checking a family's formulas at every node is slow, and only a small mean needs it.
        """
        if self._usual.exact_tails or upper is None or not self.threshold:
            return self._in_blocks(ages, upper)
        means, errors = cast(Self, self.with_accurate_tails(0.0))._in_blocks(ages, upper)
        if (at := np.flatnonzero(means < _DOUBTFUL)).size:
            means[at], errors[at] = self.take(at)._in_blocks(ages[at], upper)
        return means, errors

    def _in_blocks(self, ages: Array, upper: bool | None) -> tuple[Array, Array]:
        results, discrete = np.zeros((2, ages.size)), self.parts[0].discrete
        known = np.flatnonzero(~np.isnan(ages))
        size = max(_TERMS // self.spread.points.size, 1) if discrete else _INTEGRALS
        for at in (known[block] for block in blocks(known.size, size)):
            own = self.take(at)
            results[:, at] = (own._sum if discrete else own._integral)(ages[at], upper)
        return results[0], results[1]

    def _sum(self, ages: Array, upper: bool | None) -> tuple[Array, Array]:
        owner, points = np.arange(ages.size), self.spread.points
        weights = masses(self.parts[0].take(owner[:, None]), points)
        return (weights * self._given(owner, ages, points, upper)).sum(axis=1), np.zeros(ages.size)

    def _integral(self, ages: Array, upper: bool | None) -> tuple[Array, Array]:
        (load,), axis = self.parts, self.response.axis
        low, high = load.support()
        cuts = () if self.cuts is None else self.cuts
        points = [*self.spread.points, 0.0, *load.knots(), *cuts, axis.low, axis.high, low, high]
        edges = np.stack([np.broadcast_to(point, ages.shape) for point in points], axis=1)
        edges = np.sort(edges.clip(edges[:, -2:-1], edges[:, -1:]), axis=1)

        def rule(x: Array, growth: Array, owner: Any) -> tuple[Array, Array, Array]:
            own = load.take(owner[:, None])
            below, above = own.cdf(x), own.sf(x)
            gained = np.where(below[:, :1] < 0.5, below - below[:, :1], above[:, :1] - above)
            # The ends move inwards a little, to stay on this side of a jump.
            inner = x.clip(-LAST, LAST)
            inner[:, [0, -1]] += 1e-13 * (inner[:, [1, -2]] - inner[:, [0, -1]])
            values = self._given(owner, ages, inner, upper)
            mass, least, most = np.abs(gained[:, -1]), values.min(axis=1), values.max(axis=1)
            error = roughness(values) * mass + roughness(gained) * (most - least)
            value = np.clip(stieltjes(values, gained), least * mass, most * mass)
            return value, np.minimum(error, (most - least) * mass), least * mass

        return refine(rule, Panels.between(edges), np.zeros(ages.size))

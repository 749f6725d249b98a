"""The interface that every distribution is read into: ours, scipy's, a user's or a system."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.inversion import SupportTransform, bisect, invert
from ..._core.numerics.logarithms import Tails


class GammaMixture(NamedTuple):
    """``X ** power`` is distributed as this mixture of gammas."""

    weights: tuple[Real, ...]
    shapes: tuple[Real, ...]
    rates: tuple[Real, ...]
    power: Real = 1.0


LAST = 1e300  # whatever has not failed by then never does
SMALL = 1e-3  # a probability under which a subtraction from 1 would cost three digits
_MANY = 200  # quantiles of counts, for which a table is quicker than a search for each


class Broadcasting(ABC):
    """Something whose parameters may be arrays, which broadcast to `shape`."""

    shape: tuple[int, ...] = ()

    @abstractmethod
    def map(self, function: Callable[[Array], Array]) -> Self:
        """Apply a function to each array parameter."""

    def flatten(self, shape: tuple[int, ...]) -> Self:
        """Broadcast the array parameters to a shape, and lay them out in one dimension."""
        return (
            self.map(lambda values: np.broadcast_to(values, shape).ravel()) if self.shape else self
        )

    def take(self, index: Any) -> Self:
        """Index the array parameters once they are flattened."""
        return self.map(lambda values: values[index]) if self.shape else self


class Variable(Broadcasting):
    """A random variable with valid parameters, or an array of them.

    The methods take float arrays that broadcast against the parameters. They check nothing,
    and leave it to the caller to silence numpy with ``np.errstate``.

    Whatever is read from a user, or taken from a fit, has tails that keep their relative accuracy
    however small they are, as far as its formulas allow. Only inside a search are a family's own
    formulas taken at their word; see ``distrusted``. ``exact_tails`` says that the errors which
    `tail` reports are all 0, so that the work of adding them up can be saved.
    """

    loc: Real = 0.0
    scale: Real = 1.0
    discrete = False
    exact_tails = True
    error_sign = 0  # see `with_accurate_tails`
    rtol = 0.0  # the relative accuracy that it aims at, if it holds a formula; see `vouch_estimate`
    defective = False  # whether it may be infinite. As in scipy, its cdf is 1 there
    family: Distribution = None  # the generator, if this is a member of a family
    source: Any = None  # the object that this was read from, unless it was changed since
    makeup: Any = None  # if anything in it has a name, what it was made of; see ``sharing``
    is_dear = False  # whether each of its probabilities is an integral
    prefers_density = False  # whether its moments should come from that rather than from its tails
    exact_ends = False  # whether its density keeps its digits beside any end that is moved to 0
    has_demands = False  # whether a part of it is an `OnDemand`, whose mass makes its cdf jump

    @abstractmethod
    def support(self) -> tuple[Real, Real]: ...

    @abstractmethod
    def cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def sf(self, x: Array) -> Array: ...

    @abstractmethod
    def logpdf(self, x: Array) -> Array:
        """The log-density, or for a discrete variable the log-probability."""

    @abstractmethod
    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        """Return ``shift + factor * self``, for a positive factor."""

    def pdf(self, x: Array) -> Array:
        return np.exp(self.logpdf(x))

    def log_tail(self, x: Array, upper: bool) -> Array:
        """log sf or log cdf. Close to 0 it keeps its digits too, and so gives the other tail."""
        near, far = (self.sf(x), self.cdf(x)) if upper else (self.cdf(x), self.sf(x))
        return np.where(near <= 0.5, np.log(near), np.log1p(-far))

    def sf_and_cdf(self, x: Array) -> tuple[Array, Array]:
        """Both at a point that is asked for once, so that no table need be built for it."""
        return self.sf(x), self.cdf(x)

    def tails(self, x: Array) -> Tails:
        return Tails.from_smaller(self.log_tail(x, False), self.log_tail(x, True))

    def tail(self, x: Array, upper: bool) -> tuple[Array, Array]:
        """The sf or the cdf as well as it can be had, and its absolute error."""
        if self.exact_tails:
            values = self.sf(x) if upper else self.cdf(x)
            return values, np.zeros(np.shape(values))
        # It is a function of parts, and its error is how far theirs can move it.
        pair = (self.with_accurate_tails(np.inf, sign) for sign in (0, 1 if upper else -1))
        value, most = (each.sf(x) if upper else each.cdf(x) for each in pair)
        return value, np.abs(most - value)

    def smaller_tail(self, x: Array) -> tuple[Array, Array]:
        """As `tail`, on the side that has less. It is what a quantile or a density rests on."""
        below, above = self.tail(x, False), self.tail(x, True)
        value, error = np.where(above[0] < below[0], above, below)
        return value, error

    def with_accurate_tails(self, threshold: float = SMALL, error_sign: int = 0) -> "Variable":
        """The same variable, whose probabilities under ``threshold`` come from `tail`.

        At 0 they all come from the family's own formulas, and at infinity none does. There, an
        ``error_sign`` of 1 adds their errors to the sf and takes them from the cdf; -1 does the
        opposite. That is how a system finds the effect of its parts' errors.
        """
        return self

    def flaw(self, x: Array) -> str | None:
        """If `tail` may have an error that matters at some of x, the cause and a remedy."""
        return None

    def lost(self, x: Array) -> str | None:
        """If a tail's logarithm is unknown at some of x, since it underflows, the same."""
        return None

    def check_defined(self, x: Array) -> None:
        """Refuse a user's values at which a function that the user gave has no meaning."""

    def untabulated(self) -> "Variable":
        """The same variable, for so few points that a table of its values would not pay."""
        return self

    def for_many_points(self, tolerance: float) -> "Variable":
        """The same variable, from a table if its values are dear. The tolerance is relative."""
        return self

    def verified(self) -> "Variable":
        """The same variable, whose `logpdf` and `log_tail` are right or else NaN."""
        return self

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        """The least x with cdf(x) >= chance, or with sf(x) <= chance; for 0 < chance < 1."""
        whole = self.discrete and not np.any(self.loc % 1)
        if whole and not self.shape and np.size(chance) > _MANY:
            # Many quantiles share few counts, so the tail at each count is found only once.
            ends = Variable.quantile(self, np.array([chance.min(), chance.max()]), upper)
            if np.ptp(ends) < 10 * chance.size:
                k = np.arange(ends.min(), ends.max() + 1)
                rising = np.maximum.accumulate(-self.sf(k) if upper else self.cdf(k))
                return k[rising[:-1].searchsorted(-chance if upper else chance)]
        shape = np.broadcast_shapes(np.shape(chance), self.shape)
        flat, chances = self.flatten(shape), np.broadcast_to(chance, shape).ravel()

        def transform(index: Any) -> SupportTransform:
            return flat.take(index).support_transform()

        if self.discrete:
            x, doubtful = np.empty(chances.size), np.ones(chances.size, bool)
        else:
            x, doubtful = invert(
                lambda x, index: flat.take(index).log_tail(x, upper),
                transform,
                np.log(chances),
                upper,
            )
        if (at := np.flatnonzero(doubtful)).size:
            part = flat.take(at)
            x[at] = bisect(part.sf if upper else part.cdf, transform(at), chances[at], upper, whole)
        if self.defective:
            reach = np.exp(flat.log_tail(np.full(x.size, LAST), upper))
            x[chances < reach if upper else chances > reach] = np.inf
        return x.reshape(shape)

    def rough_quartiles(self) -> Array:
        """They serve to choose an origin and a unit."""
        return self.quantile(np.reshape([0.25, 0.5, 0.75], (3, *[1] * len(self.shape))))

    def surveyed_quantile(self, chance: Array, upper: bool) -> Array | None:
        """For scalar parameters, quantiles to a few digits, if that is far quicker."""
        return None

    def found_support(self) -> tuple[Real, Real]:
        """For a user who asks. It is narrower than `support` if finding its ends takes a search."""
        return self.support()

    def support_transform(self) -> SupportTransform:
        return SupportTransform(*self.support(), self.loc, self.scale)

    def room(self, x: Array) -> Array:
        """A length that is natural at x, and does not reach beyond the support."""
        low, high = self.support()
        return np.minimum(np.minimum(x - low, high - x), np.hypot(x - self.loc, self.scale))

    @property
    def never(self) -> Real:
        """The probability of being infinite."""
        if not self.defective:
            return 0.0
        left, earlier = (self.sf(np.full(self.shape or 1, x)) for x in (LAST, LAST / 1e10))
        # What is still falling there is only a heavy tail.
        return np.where(left > earlier / 2, left, 0.0).reshape(self.shape)

    def end_masses(self) -> tuple[Real, Real]:
        """For a continuous variable, the probabilities of being exactly at each finite end.

        `cdf` and `sf` place them just inside the support, which is how a quadrature finds them.
        """
        return 0.0, 0.0

    def losing_ties(self, loses: bool) -> "Variable":
        """The same, with the mass of each `OnDemand` just below its place, or else just above."""
        return self

    def reweighted(self) -> "Variable":
        """For a sum that stands for an integral, the same without its least certain terms.

        An answer that this changes rests on those terms. Any other variable gives itself.
        """
        return self

    def sample(self, rng: Any, count: int) -> Array:
        """Draw independent values. Array parameters are vectors of that length."""
        return self.quantile(rng.uniform(2.0**-60, 1, count))

    def moments(self, count: int) -> Array:
        """The raw moments of orders 1 to ``count``, for a member of a family; else NaN."""
        return np.full(count, np.nan)

    def standard_moments(self, order: int) -> Array | None:
        """For a vector of members, a row of raw moments of the standard form of each, from order 0.

        It is None unless they can be found all at once.
        """
        return None

    def infinite_moments(self, orders: Array, upper: bool) -> np.ndarray:
        """Which moments of a tail are infinite, although its own far values would not show it."""
        return np.zeros(len(orders), bool)

    def moment_rule(self) -> tuple[Array, Array] | None:
        """Points and weights whose moments are its own, if it is smooth enough for a fixed rule."""
        return None

    def own_log_hazard(self, x: Array, upper: bool) -> Array | None:
        """See `log_hazard`; for one whose density is too rough to be expanded in a far tail."""
        return None

    def own_moments(self, order: int) -> tuple[float, Array] | None:
        """A centre, and the moments about it from order 0 up, if it has its own way to them."""
        return None

    def jumps(self) -> list[Real]:
        """Points inside the support of a continuous variable that have a probability."""
        return []

    def knots(self) -> list[Real]:
        """Points where the density is known not to be smooth."""
        return list(self.support())

    def peak_hints(self) -> list[Real] | None:
        """If the density may have a narrow peak anywhere, the standard points to try first."""
        return None

    def gamma_form(self) -> GammaMixture | None:
        """The mixture that ``((self - loc) / scale) ** power`` is, if there is one."""
        return None

    def proper(self) -> "Variable | None":
        """For a defective variable, itself given that it is finite, if that has a formula."""
        return None

    def addends(self) -> "list[Variable]":
        """Independent variables whose sum this is, if it is known as a sum."""
        return []

    def leaves(self) -> "list[Variable]":
        """The variables that this one is made of, however deeply; or else itself."""
        return [self]


def common_shape(*values: Real) -> tuple[int, ...]:
    shapes = {value.shape for value in values if type(value) is not float and value.shape}
    return np.broadcast_shapes(*shapes) if len(shapes) > 1 else shapes.pop() if shapes else ()


def anchor(variable: Variable) -> float:
    """The point to move to 0, where floats are densest: a finite end, or else loc."""
    return float(next(x for x in (*variable.support(), variable.loc) if np.isfinite(x)))

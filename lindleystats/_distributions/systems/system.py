"""A system as a frozen scipy distribution."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.arrays import in_blocks
from ..._core.progress import progress
from ..._core.scipy_shims.generators import freeze
from ..._core.scipy_shims.widening import widening
from ..families.counts import COUNT_METHODS, FrozenCounts, SummedCounts
from ..families.hazards import Hazards
from ..families.lifetime import FrozenLifetime, Lifetime
from ..families.summarised import Summarised
from ..sharing import Makeup
from ..variables import summaries
from ..variables.accuracy import LOG_DEEP, check_mass, check_values
from ..variables.deep import with_deep_tails
from ..variables.predictive import is_checking, refuse_if_far
from ..variables.reading import describe, show
from ..variables.variable import Variable
from .pairing import mark, marked_among, refuse_paired, sides_of
from .parts import refuse_inner_masses
from .stored import Call, Name

_BLOCK = 4_000  # an integrated tail takes hundreds of nodes for each point
_SHOWN = 6
# The values at the given points on which a method rests, unless they are its own.
_RESTS_ON = {"hazard": ("pdf", "sf"), "reversed_hazard": ("pdf", "cdf"), "quantile": (), "rvs": ()}


class Named:
    """Prints as the call that made it."""

    _name: str
    _arguments: Sequence[Any]
    _keywords: dict[str, Any]
    _default: Any = 1  # a keyword with this value is not shown

    def __repr__(self) -> str:
        keywords = [
            f"{key}={format(value, '.10g') if isinstance(value, float) else show(value)}"
            for key, value in self._keywords.items()
            if np.ndim(value) or value not in (self._default, None)
        ]
        return f"{self._name}({', '.join([_listed(self._arguments), *keywords])})"


@dataclass
class Assigned:
    """An argument that prints with its name."""

    name: str
    part: Any

    def __str__(self) -> str:
        return f"{self.name}={describe(self.part)}"


class _Mixed(Named):
    @property
    def components(self) -> tuple[Distribution, ...]:
        return self._arguments[0]

    @property
    def weights(self) -> Array:
        return np.array(np.broadcast_arrays(*self._arguments[1]))


class FrozenSystem(Named, FrozenLifetime):
    """The life or strength of a system."""


class FrozenMixture(_Mixed, FrozenSystem):
    """A mixture, with its `components` and their `weights`."""


class FrozenCountMixture(_Mixed, FrozenCounts):
    """The same for counts."""


if TYPE_CHECKING:

    class AnyFrozen(FrozenMixture, FrozenCounts):
        """The ``dist`` of a source, with the methods of every kind that it may turn out to be."""

        importance: Callable[..., Any]

        def marginal_reliabilities(self, Y: Distribution) -> Array: ...

else:
    AnyFrozen = Any


def _listed(items: Sequence[Any]) -> str:
    def text(item: Any) -> str:
        if isinstance(item, tuple):
            return f"[{_listed(item)}]"
        return show(item) if isinstance(item, float | np.ndarray) else describe(item)

    if len(items) > _SHOWN:
        return f"{_listed(items[:3])}, ... {len(items) - 4} more ..., {text(items[-1])}"
    return ", ".join(map(text, items))


class _FromVariable(Summarised):
    """The generator behind one system, which answers scipy's hooks from a `Variable`.

    If the parts have array parameters, it has one shape parameter, an index into those arrays.
    scipy's broadcasting and masking then carry over to the parts.
    """

    _whole: Any = None
    a: float
    b: float

    def _select(self, index: Sequence[Real]) -> Variable:
        return self._whole.take(np.asarray(index[0], dtype=int)) if index else self._whole

    def _variable(self, index: Sequence[Real], loc: Real, scale: Real) -> Variable:
        variable = self._select(index)
        standard = type(loc) is type(scale) is float and (loc, scale) == (0, 1)
        if standard:
            return copy.copy(variable)
        moved = variable.affine(loc, scale)
        if variable.makeup:
            moved.makeup = Makeup.of("a system with a loc or a scale", None, [variable])
        return moved

    def _argcheck(self, *index: Real) -> Real:
        return index[0] >= 0 if index else True

    def _shape_info(self) -> list[Any]:
        return []

    def _get_support(self, *index: Real) -> tuple[Real, Real]:
        if index and self._whole is not None:
            low, high, _ = np.broadcast_arrays(*self._select(index).support(), *index)
            return low[()], high[()]
        return self.a, self.b

    def _pdf(self, x: Real, *index: Real) -> Real:
        return self._evaluate(lambda v, x: np.exp(summaries.log_density(v, x)), x, index, "pdf")

    def _logpdf(self, x: Real, *index: Real) -> Real:
        return self._evaluate(summaries.log_density, x, index, "logpdf")

    def _cdf(self, x: Real, *index: Real) -> Real:
        return self._evaluate(lambda v, x: np.minimum(v.cdf(x), 1), x, index, "cdf")

    def _sf(self, x: Real, *index: Real) -> Real:
        return self._evaluate(lambda v, x: np.minimum(v.sf(x), 1), x, index, "sf")

    def _logcdf(self, x: Real, *index: Real) -> Real:
        return self._evaluate(lambda v, x: v.log_tail(x, upper=False), x, index, "logcdf")

    def _logsf(self, x: Real, *index: Real) -> Real:
        return self._evaluate(lambda v, x: v.log_tail(x, upper=True), x, index, "logsf")

    def _hazard(self, x: Real, *index: Real) -> Real:
        return self._density_over_tail(x, index, upper=True)

    def _reversed_hazard(self, x: Real, *index: Real) -> Real:
        return self._density_over_tail(x, index, upper=False)

    def _density_over_tail(self, x: Real, index: Sequence[Real], upper: bool) -> Real:
        def rate(variable: Variable, x: Array) -> Array:
            return np.exp(summaries.log_rate(variable, x, upper))

        return self._evaluate(rate, x, index, "hazard" if upper else "reversed_hazard")

    def _ppf(self, q: Real, *index: Real) -> Real:
        return self._quantile(q, index, upper=False)

    def _isf(self, q: Real, *index: Real) -> Real:
        return self._quantile(q, index, upper=True)

    def _quantile(self, q: Real, index: Sequence[Real], upper: bool) -> Real:
        x = self._evaluate(lambda v, q: v.quantile(q, upper), q, index, "quantile")
        self._check_reach(x, index, ("cdf", "sf"))
        return x

    def _rvs(self, *index: Real, size: Any = None, random_state: Any = None) -> Real:
        slots = np.empty(size)
        return self._evaluate(lambda v, x: v.sample(random_state, x.size), slots, index, "rvs")

    @cached_property
    def _reweighted(self) -> Variable:
        return self._whole.reweighted()

    @np.errstate(all="ignore")
    def _check_reach(self, x: Real, index: Sequence[Real], parts: Sequence[str]) -> None:
        if parts and is_checking():
            self._whole.check_defined(x)
        if parts and (other := self._reweighted) is not self._whole:
            x, *rows = (each.ravel() for each in np.broadcast_arrays(x, *index))
            other = other.take(rows[0].astype(int)) if rows else other
            refuse_if_far(self._select(rows), other, x, parts)

    def _evaluate(
        self, function: Callable[..., Array], x: Real, index: Sequence[Real], method: str
    ) -> Real:
        """``method`` names what the function gives."""
        parts = _RESTS_ON.get(method, (method.removeprefix("log"),))

        def block(x: Real, *index: Real) -> Array:
            x, *rows = np.broadcast_arrays(np.atleast_1d(x), *index)
            variable = self._select(rows)
            values = function(with_deep_tails(variable) if "hazard" in method else variable, x)
            if method.startswith("log") and np.any(values < LOG_DEEP):
                values = function(with_deep_tails(variable), x)
            points, others = (x, values) if parts else (values, x)
            check_values(variable, points, method, others)
            return values

        with np.errstate(all="ignore"), progress(method, np.inf):
            check_mass(self._whole)
            self._check_reach(x, index, parts)
            return in_blocks(block, x, *index, size=_BLOCK)


class SystemGenerator(_FromVariable, Lifetime):
    def _at(self, hook: Callable[..., Real], x: Real, args: Any, kwds: Any, *rest: Any) -> Real:
        """The cdf counts a mass on the lower end, which the variable may place just inside it."""
        whole, method = self._whole, hook.__name__
        if whole.has_demands and method.endswith(("cdf", "sf")):
            ((below, _, at_high, above),) = rest
            return super()._at(hook, x, args, kwds, (below, None, at_high, above))
        if method.endswith(("cdf", "sf")) and self._starts_with_a_mass:
            x = np.where(np.equal(x, self.support(*args, **kwds)[0]), np.nextafter(x, np.inf), x)
        return super()._at(hook, x, args, kwds, *rest)

    @np.errstate(all="ignore")
    def support(self, *args: Any, **kwds: Any) -> tuple[Real, Real]:
        """The least and the greatest value."""
        if args or kwds or not self._whole.rtol:
            return super().support(*args, **kwds)
        low, high = self._whole.found_support()
        return np.float64(low), np.float64(high)

    def _inverse(self, hook: Any, q: Real, args: Any, kwds: Any, order: int) -> Real:
        x = super()._inverse(hook, q, args, kwds, order)
        return np.clip(x, *self.support(*args, **kwds)) if np.isinf(x).any() else x

    @cached_property
    @np.errstate(all="ignore")
    def _starts_with_a_mass(self) -> bool:
        return bool(np.any(self._whole.end_masses()[0]))


@widening(*COUNT_METHODS)
class CountsGenerator(_FromVariable, SummedCounts, Hazards, stats.rv_discrete):
    """The same for counts that are mixed or truncated."""

    _frozen_type, _margin = FrozenCounts, 1
    _pmf, _logpmf = _FromVariable._pdf, _FromVariable._logpdf


_COUNTS = CountsGenerator(name="system", shapes="")
_INDEXED_COUNTS = CountsGenerator(name="system", shapes="index")
_SCALAR = SystemGenerator(name="system", shapes="")
_INDEXED = SystemGenerator(name="system", shapes="index")


def system(
    variable: Variable,
    name: str,
    *arguments: Any,
    kind: type = FrozenSystem,
    made_by: Call | None = None,
    independent: bool = True,
    makeup: Makeup | None = None,
    **keywords: Any,
) -> Distribution:
    """Freeze a variable. The name and the arguments are what its ``repr`` shows.

    They are also the call that `stored` gives for it, unless ``made_by`` is another.
    ``independent`` says that the variable holds only if all its parts are so. Without a
    ``makeup``, whatever is named in its parts cannot be shared with anything outside.
    """
    if makeup := makeup or Makeup.of(name, None, getattr(variable, "parts", ())):
        variable = copy.copy(variable)  # it may be one of its own parts
        variable.makeup = makeup
    made_by = made_by or Call(Name(f"lindleystats.{name}"), arguments, keywords)
    paired = list(marked_among(made_by.args))
    if independent:
        refuse_paired(*paired)
    refuse_inner_masses(variable, name)
    if variable.shape:
        index = np.arange(np.prod(variable.shape)).reshape(variable.shape)
        frozen = freeze(_INDEXED_COUNTS if variable.discrete else _INDEXED, index)
        frozen.dist._whole = variable.flatten(variable.shape)
        frozen.a, frozen.b = frozen.dist._get_support(index)
    else:
        frozen = freeze(_COUNTS if variable.discrete else _SCALAR)
        frozen.dist._whole = variable
        frozen.a, frozen.b = frozen.dist.a, frozen.dist.b = tuple(map(float, variable.support()))
    frozen.__class__ = kind
    frozen.dist.name = frozen._name = name
    frozen._arguments, frozen._keywords = arguments, keywords
    frozen._made_by = made_by
    mark(frozen, (side for part in paired for side in sides_of(part)))
    return frozen

"""The families that are written as formulas."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...._core.aliases import Array, Distribution, Real
from ...._core.numerics.logarithms import Positive, Tails
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ...variables.accuracy import check_mass, check_values
from ...variables.far_tails import has_underflowed, log_hazard
from ...variables.reading import floats
from ...variables.variable import Variable
from ..base import own_class
from ..discretized import MadeCounts
from ..hints import Fixed
from ..kernels.foreign import Foreign
from ..kernels.kernel import Kernel, limit
from ..made import Derived, DerivedFamily, Reading
from ..shaped import Shapes
from .faults import faults, probe_shapes, refuse_faults
from .formulas import Formulas
from .units import Dimension
from .variable import Written

_FAR = 60.0, 70.0  # logarithms of x, from which a hazard takes its limit
_FEW = 4  # sets of the other shapes, at which held ones are tried
_RECHECKED = 64  # sets of shapes at most, in one call


class Definition(NamedTuple):
    """All that is known of a family, so that a copy need not be checked again."""

    name: str
    formulas: Formulas
    shapes: tuple[Parameter, ...]
    smooth: bool = False
    dimensions: tuple[Dimension, ...] = ()
    absorbs_scale: bool = False

    def arguments(self) -> dict[str, Any]:
        """Those of `lindleystats.generate.from_formulas`, after the name."""
        given = {self.formulas.label(name): each for name, each in self.formulas.given.items()}
        domains = {
            shape.name: shape.endpoints for shape in self.shapes if shape != Parameter(shape.name)
        }
        options = {"domains": domains} if domains else {}
        support = self.formulas.support
        return given | options | ({} if support == (0, np.inf) else {"support": support})


class FromFormulas(Derived):
    """What the continuous and the discrete ones share. The variable does the work."""

    _follows_kernel = False
    _defective = False

    def __init__(self, definition: Definition) -> None:
        self._definition, self._recipe = definition, (written, (definition,))
        self._formulas, self._shapes = definition.formulas, definition.shapes
        self._smooth = definition.smooth
        if definition.absorbs_scale:
            self._absorb_scale = tuple(self._shapes[d.place].name for d in definition.dimensions)
        low, high = self._formulas.support
        super().__init__(a=low, b=high, name=definition.name)  # type: ignore[call-arg]

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {"definition": self._definition}

    def _variable(self, shapes: Shapes, loc: Real, scale: Real) -> Written:
        return Written(self, shapes, loc, scale)

    def _links(self, unit: Real, fixed: Fixed, *shapes: Real) -> dict[str, Link]:
        pairs = ((self._shapes[each.place], each) for each in self._definition.dimensions)
        return {shape.name: each.link(shape, unit, shapes) for shape, each in pairs}

    @np.errstate(all="ignore")
    def _vouch(self, method: str, x: Real, shapes: Shapes, values: Real = None) -> None:
        """The family was checked at a few shapes only, so the ones in use are checked too."""
        # An optimiser calls a density at many shapes. A negative one has come out as 0 there.
        if "pdf" not in method or not np.all(values > (-np.inf if "log" in method else 0)):
            self._check_at(shapes)
        variable: Any = self._select(tuple(map(floats, shapes)))
        check_values(variable, x, method, values)
        if "pdf" not in method and variable.may_miss_mass:
            check_mass(variable)

    def _each(self, summary: Any, shapes: Any, named: Any, *points: Real, **size: Any) -> Real:
        with np.errstate(all="ignore"):
            self._check_at(self._ordered(shapes, named))
        return super()._each(summary, shapes, named, *points, **size)

    @np.errstate(all="ignore")
    def _check_held(self, fixed: Fixed) -> None:
        held = [fixed.get(shape.name, np.nan) for shape in self._shapes]
        if np.isnan(held).all():
            return
        rows = np.where(np.isnan(held), probe_shapes(self._shapes, _FEW), held)
        if len({row for row, _ in faults(self._at_rows(rows))}) == len(rows):
            refuse_faults(self._at_rows(rows))

    def _check_at(self, shapes: Shapes) -> None:
        rows = np.transpose([each.ravel() for each in np.broadcast_arrays(0.0, *shapes)])
        rows = rows[~np.isnan(rows).any(axis=1), 1:]
        known = self._formulas.checked
        rows = rows[:: len(rows) // _RECHECKED + 1]
        if new := sorted(set(map(tuple, rows.tolist())) - known):
            refuse_faults(self._at_rows(np.array(new)))
            if len(known) > 100 * _RECHECKED:
                known.clear()
            known.update(new)

    def _at_rows(self, rows: Real) -> Any:
        return self._select(list(rows.T[..., None]))


class WrittenFamily(FromFormulas, DerivedFamily):
    """A continuous family from its formulas. See `lindleystats.generate.from_formulas`."""

    def _build(self, shapes: Shapes, reading: Reading) -> Kernel:
        return _Continuous(reading(self._variable(tuple(map(floats, shapes)), 0.0, 1.0)))


class WrittenCounts(FromFormulas, MadeCounts):
    """A family of counts from its formulas. See `lindleystats.generate.from_formulas`."""

    def _pmf(self, k: Real, /, *shapes: Real, **named: Real) -> Real:
        return self._evaluate("pdf", k, shapes, named)

    def _logpmf(self, k: Real, /, *shapes: Real, **named: Real) -> Real:
        return self._evaluate("logpdf", k, shapes, named)

    def _build(self, shapes: Shapes, reading: Reading) -> Kernel:
        return _Counts(reading(self._variable(tuple(map(floats, shapes)), 0.0, 1.0)))


class _Continuous(Foreign):
    def log_hazard(self, x: Positive) -> Real:
        """By its formula if there is one, which holds where the density and the sf have gone."""
        variable = self.variable
        assert isinstance(variable, Written)
        if "hazard" in variable.formulas.given:
            logs, rate = variable.logs("hazard", x.value), partial(variable.logs, "hazard")
        else:
            logs, rate = super().log_hazard(x), partial(log_hazard, variable)
        if not np.any(x.value == np.inf):
            return logs
        at_infinity = limit(lambda far: rate(far.value).reshape(variable.shape), _FAR)
        return np.where(x.value == np.inf, at_infinity, logs)


@dataclass
class _Counts(Kernel):
    """A discrete variable, with the methods that a family asks of a kernel."""

    variable: Any

    def _each(self, function: Callable[[Variable, Array], Array], k: Real) -> Real:
        variable, shape = self.variable, np.broadcast(k, *self.variable.shapes).shape
        # scipy repeats the shapes for each count. Counts with the same ones can share one sum.
        if all(np.size(each) and np.ptp(each) == 0 for each in variable.shapes):
            variable = variable.map(lambda each: np.asarray(each.flat[0]))
        return function(variable, np.broadcast_to(k, shape or 1)).reshape(shape)

    def logpdf(self, x: Positive) -> Real:
        return self._each(lambda variable, k: variable.logpdf(k), x.value)

    def logcdf(self, x: Positive) -> Real:
        return self._each(lambda variable, k: variable.log_tail(k, False), x.value)

    def logsf(self, x: Positive) -> Real:
        return self._each(_log_survival, x.value)

    def tails(self, x: Positive) -> Tails:
        return Tails(self.logcdf(x), self.logsf(x))

    def log_hazard(self, x: Positive) -> Real:
        return self._each(log_hazard, x.value)

    def inverse(self, q: Real, upper: bool) -> Real:
        return self._each(lambda variable, q: variable.quantile(q, upper), q)

    def sample(self, rng: Any, size: tuple[int, ...]) -> Positive:
        return Positive(self.inverse(rng.uniform(2.0**-60, 1, size), False))


def _log_survival(variable: Variable, k: Array) -> Array:
    """A tail that has underflowed is the next count's probability over its hazard."""
    logs = variable.log_tail(k, True)
    if not np.any(far := has_underflowed(logs) & (k + 1 <= variable.support()[1])):
        return logs
    beyond = variable.logpdf(k + 1) - log_hazard(variable, k + 1)
    return np.where(far & np.isfinite(beyond), beyond, logs)


def written(definition: Definition) -> Distribution:
    parent = WrittenCounts if definition.formulas.discrete else WrittenFamily
    return own_class(parent, definition.formulas.key)(definition)

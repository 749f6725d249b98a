"""The families that are written as formulas."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...._core.aliases import Distribution, Real
from ...._core.numerics.logarithms import Positive, Tails
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ...variables.accuracy import check_values
from ...variables.far_tails import log_hazard
from ...variables.reading import floats
from ...variables.variable import Variable
from ..base import own_class
from ..counts import CountFamily
from ..hints import Fixed
from ..kernels.foreign import Foreign
from ..kernels.kernel import Kernel
from ..made import Derived, DerivedFamily, Reading, without_clash
from ..shaped import Named, Shapes
from .faults import refuse_faults
from .formulas import Formulas
from .units import Dimension
from .variable import Written

_RECHECKED = 64  # sets of shapes at most, in one call


class Definition(NamedTuple):
    """All that is known of a family, so that a copy need not be checked again."""

    name: str
    formulas: Formulas
    shapes: tuple[Parameter, ...]
    dimensions: tuple[Dimension, ...] = ()
    absorbs_scale: bool = False


class _FromFormulas(Derived):
    """What the continuous and the discrete ones share. The variable does the work."""

    _follows_kernel = False
    _smooth = False
    _defective = False

    def __init__(self, definition: Definition) -> None:
        self._definition, self._recipe = definition, (written, (definition,))
        self._formulas, self._shapes = definition.formulas, definition.shapes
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
        self._check_at(shapes)
        check_values(self._select(tuple(map(floats, shapes))), x, method, values)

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


class WrittenFamily(_FromFormulas, DerivedFamily):
    """A continuous family from its formulas. See `lindleystats.generate.from_formulas`."""

    def _build(self, shapes: Shapes, reading: Reading) -> Kernel:
        return _Continuous(reading(self._variable(tuple(map(floats, shapes)), 0.0, 1.0)))


class WrittenCounts(_FromFormulas, CountFamily):
    """A family of counts from its formulas. See `lindleystats.generate.from_formulas`."""

    ppf, isf = (without_clash(m, "q") for m in (CountFamily.ppf, CountFamily.isf))
    pmf, logpmf = (without_clash(m, "k") for m in (CountFamily.pmf, CountFamily.logpmf))
    cdf, logcdf = (without_clash(m, "k") for m in (CountFamily.cdf, CountFamily.logcdf))
    sf, logsf = (without_clash(m, "k") for m in (CountFamily.sf, CountFamily.logsf))

    def __new__(cls, *args: Any, **kwds: Any) -> "WrittenCounts":
        return object.__new__(cls)  # scipy's would look for a table of values

    def _bound(self, *shapes: Real) -> Kernel:
        return self._kernel(*shapes)

    def _evaluate(self, name: str, k: Real, shapes: Shapes, named: Named) -> Real:
        values = super()._evaluate(name, k, shapes, named)
        self._vouch(name, k, self._ordered(shapes, named), values)
        return values

    def _pmf(self, k: Real, /, *shapes: Real, **named: Real) -> Real:
        return self._evaluate("pdf", k, shapes, named)

    def _logpmf(self, k: Real, /, *shapes: Real, **named: Real) -> Real:
        return self._evaluate("logpdf", k, shapes, named)

    def _build(self, shapes: Shapes, reading: Reading) -> Kernel:
        return _Counts(reading(self._variable(tuple(map(floats, shapes)), 0.0, 1.0)))


class _Continuous(Foreign):
    def log_hazard(self, x: Positive) -> Real:
        """By its formula if there is one, which holds where the density and the sf have gone."""
        assert isinstance(variable := self.variable, Written)
        if "hazard" not in variable.formulas.given:
            return super().log_hazard(x)
        return variable.logs("hazard", x.value)


@dataclass
class _Counts(Kernel):
    """A discrete variable, with the methods that a family asks of a kernel."""

    variable: Variable

    def _each(self, function: Any, k: Real) -> Real:
        shape = np.broadcast_shapes(np.shape(k), self.variable.shape)
        return function(np.atleast_1d(k)).reshape(shape)

    def logpdf(self, x: Positive) -> Real:
        return self._each(self.variable.logpdf, x.value)

    def tails(self, x: Positive) -> Tails:
        shape = np.broadcast_shapes(np.shape(x.value), self.variable.shape)
        tails = self.variable.tails(k := np.atleast_1d(x.value))
        # A tail that has underflowed is the next count's probability over its hazard.
        if np.any(far := (tails.upper < -600) & (k + 1 <= self.variable.support()[1])):
            logs = self.variable.logpdf(k + 1) - log_hazard(self.variable, k + 1)
            tails = Tails(tails.lower, np.where(far & np.isfinite(logs), logs, tails.upper))
        return Tails(*(tail.reshape(shape) for tail in tails))

    def log_hazard(self, x: Positive) -> Real:
        return self._each(lambda k: log_hazard(self.variable, k), x.value)

    def inverse(self, q: Real, upper: bool) -> Real:
        return self._each(lambda q: self.variable.quantile(q, upper), q)

    def sample(self, rng: Any, size: tuple[int, ...]) -> Positive:
        return Positive(self.inverse(rng.uniform(2.0**-60, 1, size), False))


def written(definition: Definition) -> Distribution:
    parent = WrittenCounts if definition.formulas.discrete else WrittenFamily
    return own_class(parent, definition.formulas.key)(definition)

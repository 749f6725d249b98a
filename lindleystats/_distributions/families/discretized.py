"""The integer part of any continuous family."""

from typing import Any, Self

import numpy as np

from ..._core.aliases import Distribution, Real
from ..._core.optimize.transforms import Link
from ..._core.scipy_shims.generators import PlacedCounts, standard_support, valid_shapes
from ..variables.reading import family_name, member
from ..variables.supports import widest_support
from ..variables.variable import Variable
from .base import own_class
from .counts import CountFamily, SummedCounts
from .hints import Fixed
from .kernels.floor import Floor
from .kernels.foreign import Foreign
from .kernels.kernel import Kernel
from .made import Derived, Reading, without_clash
from .shaped import Named, Shapes


class MadeCounts(Derived, SummedCounts, CountFamily):
    """What the made families of counts share."""

    ppf, isf = (without_clash(m, "q") for m in (CountFamily.ppf, CountFamily.isf))
    pmf, logpmf = (without_clash(m, "k") for m in (CountFamily.pmf, CountFamily.logpmf))
    cdf, logcdf = (without_clash(m, "k") for m in (CountFamily.cdf, CountFamily.logcdf))
    sf, logsf = (without_clash(m, "k") for m in (CountFamily.sf, CountFamily.logsf))

    def __new__(cls, *args: Any, **kwds: Any) -> Self:
        return object.__new__(cls)  # scipy's would look for a table of values

    def _evaluate(self, name: str, k: Real, shapes: Shapes, named: Named) -> Real:
        values = super()._evaluate(name, k, shapes, named)
        self._vouch(name, k, self._ordered(shapes, named), values)
        return values

    def _pmf(self, k: Real, /, *shapes: Real, **named: Real) -> Real:
        values = super()._pmf(k, *shapes, **named)
        self._vouch("pdf", k, self._ordered(shapes, named), values)
        return values

    def _bound(self, *shapes: Real) -> Kernel:
        return self._kernel(*shapes)


class Placed(PlacedCounts, MadeCounts):
    """One whose ``loc`` and ``scale`` come before the rounding, and so follow its shapes."""

    _unrounded: Distribution  # the continuous family that they apply to

    def _whole(self, shapes: Shapes) -> Shapes:
        """scipy's other tools call the hooks with the shapes alone."""
        return (*shapes, *(0.0, 1.0)[len(shapes) - self.numargs :])

    def _moved(self, shapes: tuple[float, ...], loc: float) -> tuple[tuple[float, ...], float]:
        *own, shift, scale = self._whole(shapes)
        return (*own, shift + loc, scale), 0

    def _variable(self, shapes: Shapes, loc: Real, scale: Real) -> Variable:
        if len(shapes) == self.numargs:
            shapes, loc, scale = (*shapes, loc, scale), 0.0, 1.0
        return super()._variable(shapes, loc, scale)


class Discretized(Placed):
    """The floor of a member of the base."""

    def __init__(self, base: Distribution) -> None:
        self._inherit(base)
        self._placed_like = self._unrounded = base
        self._recipe = discretize, (base,)
        low, high = widest_support(base)
        name = f"discretized({family_name(base)})"
        super().__init__(a=np.floor(low), b=np.ceil(high) - 1, name=name)

    def expect(self, *args: Any, **kwds: Any) -> Real:
        """The expected value of a function, as in scipy. Units that never fail count too."""
        return (SummedCounts if self._defective else CountFamily).expect(self, *args, **kwds)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {"base": self._base}

    def _split(self, shapes: Shapes) -> tuple[Shapes, Real, Real]:
        whole = self._whole(shapes)
        return whole[:-2], whole[-2], whole[-1]

    def _continuous(self, shapes: Shapes) -> Variable:
        return member(self._base, *self._split(shapes))

    def _build(self, shapes: Shapes, reading: Reading) -> Kernel:
        return Floor(Foreign(reading(self._continuous(shapes))), self._get_support(*shapes)[0])

    def _argcheck(self, *shapes: Real, **named: Real) -> Real:
        own, loc, scale = self._split(self._ordered(shapes, named))
        valid = valid_shapes(self._base, [*map(np.asarray, own)])
        return valid & np.isfinite(loc) & (scale > 0) & (scale < np.inf)

    def _get_support(self, *shapes: Real, **named: Real) -> tuple[Real, Real]:
        own, loc, scale = self._split(self._ordered(shapes, named))
        with np.errstate(all="ignore"):
            low, high = standard_support(self._base, [*map(np.asarray, own)])
            return np.floor(loc + scale * low), np.ceil(loc + scale * high) - 1

    def _knots(self, shapes: Shapes) -> list[Real]:
        return [np.floor(knot) for knot in self._continuous(shapes).knots()]

    def _links(self, unit: Real, fixed: Fixed, *shapes: Real) -> dict[str, Link]:
        return self._hints._links(unit, fixed, *shapes)

    def _magnification(self, *shapes: Real) -> Real:
        return self._hints._magnification(*shapes)


def discretize(base: Distribution) -> Distribution:
    return own_class(Discretized, base.__class__)(base)

"""The zero-truncated and the zero-inflated form of any family of counts."""

from typing import Any

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.arrays import same
from ..._core.optimize.transforms import Link
from ..._core.scipy_shims.generators import PlacedCounts, standard_support, valid_shapes
from ..variables.reading import family_name, floats, member
from ..variables.supports import widest_support
from ..variables.variable import Variable
from .base import own_class
from .discretized import MadeCounts, Placed
from .hints import Fixed
from .kernels.kernel import Kernel
from .made import MadeVariable, Reading
from .makers import ZERO_TRUNCATED, Maker
from .shaped import Named, Shapes


class _ZeroModifiedVariable(MadeVariable):
    """It answers for its tails through its base, which has the same counts."""

    def _root(self) -> Variable:
        return self.family._member(self._floats)

    def _in_root(self, x: Array) -> Array:
        return x - self.loc


class ZeroModified(MadeCounts):
    """A family of counts with another probability of 0. See `lindleystats.generate`."""

    def __init__(self, maker: Maker, base: Distribution) -> None:
        self._maker, self._recipe = maker, (zero_modified, (maker, base))
        self._inherit(base, maker.shapes)
        own = self._shapes[base.numargs :]
        self._neutral = {**self._neutral, **{s.name: v for s, v in zip(own, maker.neutral)}}
        self._smooth = self._hints._smooth
        low, high = maker.support(widest_support(base), ())
        super().__init__(a=low, b=high, name=f"{maker.name}({family_name(base)})")

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {"maker": self._maker, "base": self._base}

    def _split(self, shapes: Shapes) -> tuple[Shapes, Shapes]:
        """The base's arguments, with any ``loc`` and ``scale`` of its own; and the new shapes."""
        first, last = self._base.numargs, self.numargs
        return (*shapes[:first], *shapes[last:]), tuple(shapes[first:last])

    def _member(self, shapes: Shapes) -> Variable:
        return member(self._base, tuple(map(floats, self._split(shapes)[0])), 0.0, 1.0)

    def _variable(self, shapes: Shapes, loc: Real, scale: Real) -> Variable:
        return _ZeroModifiedVariable(self, shapes, loc, scale)

    def _build(self, shapes: Shapes, reading: Reading) -> Kernel:
        return self._maker.kernel(reading(self._member(shapes)), *self._split(shapes)[1])

    def _apply(self, function: Any, shapes: Shapes, named: Named, *x: Real, **size: int) -> Real:
        """scipy repeats the shapes for each point. As one member, the points share their work."""
        shapes = self._ordered(shapes, named)
        if x and np.size(x[0]) and all(np.shape(own) in ((), np.shape(x[0])) for own in shapes):
            shapes = tuple(
                np.ravel(own)[0] if same(own, np.ravel(own)[0]) else own for own in shapes
            )
        return super()._apply(function, shapes, {}, *x, **size)

    @np.errstate(all="ignore")
    def _argcheck(self, *shapes: Real, **named: Real) -> Real:
        shapes = self._ordered(shapes, named)
        inner, own = self._split(shapes)
        valid = valid_shapes(self._base, [*map(np.asarray, inner)])
        for value in inner:  # scipy lets infinite shapes through
            valid = valid & (value < np.inf)
        for shape, value in zip(self._maker.shapes, own):
            valid = valid & shape.contains(value)
        if self._maker is ZERO_TRUNCATED and np.any(valid):
            valid = np.array(valid)
            base = self._member(shapes).flatten(valid.shape).take(np.flatnonzero(valid))
            valid[valid] = _can_be_positive(base)
        return valid

    def _get_support(self, *shapes: Real, **named: Real) -> tuple[Real, Real]:
        inner, _ = self._split(self._ordered(shapes, named))
        return self._maker.support(standard_support(self._base, [*map(np.asarray, inner)]), ())

    def _knots(self, shapes: Shapes) -> list[Real]:
        return self._kernel(*shapes).variable.knots()  # type: ignore[attr-defined]

    def _links(self, unit: Real, fixed: Fixed, *shapes: Real) -> dict[str, Link]:
        return self._hints._links(unit, fixed, *self._split(shapes)[0])

    def _magnification(self, *shapes: Real) -> Real:
        return self._hints._magnification(*self._split(shapes)[0])


class _PlacedZeroModified(Placed, ZeroModified):
    """The same for a discretised base. Its ``loc`` and ``scale`` stay the base's, and 0 stays 0."""

    def __init__(self, maker: Maker, base: Distribution) -> None:
        super().__init__(maker, base)
        self._unrounded = base._unrounded
        self._placed_like = stats.rv_continuous(shapes=self.shapes)


def _can_be_positive(base: Variable) -> np.ndarray:
    """A Poisson of mean 0 cannot. The probability of 1 is the quickest proof that another can."""
    one = np.ones(base.shape or 1)
    if (can := base.logpdf(one) > -np.inf).all():
        return can
    return can | (base.with_accurate_tails().log_tail(one, upper=True) > -np.inf)


def zero_modified(maker: Maker, base: Distribution) -> Distribution:
    parent = _PlacedZeroModified if isinstance(base, PlacedCounts) else ZeroModified
    return own_class(parent, maker.name, base.__class__)(maker, base)

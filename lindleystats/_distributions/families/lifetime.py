"""scipy's continuous distribution, with the hazard methods and faster argument handling."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.aliases import Numbers, Real
from ..._core.scipy_shims.bases import Continuous, FrozenContinuous
from ..._core.scipy_shims.widening import widening
from .expectation import expectation
from .hazards import FrozenHazards, Hazards, between, is_standard


class FrozenLifetime(FrozenHazards, FrozenContinuous):
    """A frozen scipy distribution with the hazard methods."""

    def __init_subclass__(cls) -> None:
        cls.__name__ = FrozenContinuous.__name__


# Some packages, such as OpenTURNS, know a scipy distribution by the name of its class.
FrozenLifetime.__name__ = FrozenContinuous.__name__


@widening()
class Lifetime(Hazards, Continuous):
    """An ``rv_continuous`` with hazard methods, whose hooks broadcast their own arguments.

    scipy masks, gathers and scatters whole arrays around each hook, which costs more than most
    formulas. These methods give the same results, a cache-sized block at a time.
    """

    _frozen_type: Any = FrozenLifetime
    freeze: Callable[..., FrozenLifetime]
    _only_calls_hooks = True  # the methods below are no formulas of their own

    def __call__(self, *args: Any, **kwds: Any) -> FrozenLifetime:
        return self.freeze(*args, **kwds)

    def pdf(self, x: Real, *args: Real, **kwds: Real) -> Numbers:
        """Probability density at `x`, given the shapes, `loc` and `scale`."""
        return self._at(self._pdf, x, args, kwds, (0, None, None, 0), np.divide)

    def logpdf(self, x: Real, *args: Real, **kwds: Real) -> Numbers:
        """Logarithm of the density at `x`, given the shapes, `loc` and `scale`."""
        edges = (-np.inf, None, None, -np.inf)
        return self._at(self._logpdf, x, args, kwds, edges, lambda f, scale: f - np.log(scale))

    def cdf(self, x: Real, *args: Real, **kwds: Real) -> Numbers:
        """``P(X <= x)``, given the shapes, `loc` and `scale`."""
        return self._at(self._cdf, x, args, kwds, (0, 0, 1, 1))

    def logcdf(self, x: Real, *args: Real, **kwds: Real) -> Numbers:
        """``log P(X <= x)``, given the shapes, `loc` and `scale`."""
        return self._at(self._logcdf, x, args, kwds, (-np.inf, -np.inf, 0, 0))

    def sf(self, x: Real, *args: Real, **kwds: Real) -> Numbers:
        """``P(X > x)``, given the shapes, `loc` and `scale`."""
        return self._at(self._sf, x, args, kwds, (1, 1, 0, 0))

    def logsf(self, x: Real, *args: Real, **kwds: Real) -> Numbers:
        """``log P(X > x)``, given the shapes, `loc` and `scale`."""
        return self._at(self._logsf, x, args, kwds, (0, 0, -np.inf, -np.inf))

    def ppf(self, q: Real, *args: Real, **kwds: Real) -> Numbers:
        """The inverse of `cdf`, given the shapes, `loc` and `scale`."""
        return self._inverse(self._ppf, q, args, kwds, order=1)

    def isf(self, q: Real, *args: Real, **kwds: Real) -> Numbers:
        """The inverse of `sf`, given the shapes, `loc` and `scale`."""
        return self._inverse(self._isf, q, args, kwds, order=-1)

    def expect(
        self,
        func: Callable[[Any], Any] | None = None,
        args: tuple[Real, ...] = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **kwds: Any,
    ) -> Numbers:
        """The expected value of a function, as in scipy, at any scale of the distribution."""
        frozen = self.freeze(*args, loc=loc, scale=scale)
        return expectation(frozen, func or (lambda x: x), lb, ub, conditional, kwds)

    def _inverse(
        self,
        hook: Callable[..., Real],
        q: Real,
        args: tuple[Real, ...],
        kwds: dict[str, Real],
        order: int,
    ) -> Real:
        def block(q: Real, loc: Real, scale: Real, *shapes: Real) -> Real:
            first, last = self._get_support(*shapes)[::order]
            z = between(hook, q, shapes, 0.0, 1.0, (np.nan, first, last, np.nan))
            return z if is_standard(loc, scale) else z * scale + loc

        return self._map(block, (q,), args, kwds)

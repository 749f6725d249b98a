"""The base class of the discrete families, each the integer part of a continuous kernel."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._core.aliases import Real
from ..._core.numerics.logarithms import HUGE, Positive
from ..._core.scipy_shims.bases import Discrete, FrozenDiscrete
from ..._core.scipy_shims.widening import widening
from ..variables.defective import failing, finite_share
from ..variables.truncated import TruncatedCounts
from ..variables.variable import Variable
from .fit import Fittable
from .hazards import FrozenHazards, Hazards
from .kernels.floor import Floor
from .kernels.kernel import Kernel
from .shaped import Shaped


class FrozenCounts(FrozenHazards, FrozenDiscrete):
    """A frozen discrete scipy distribution with the hazard methods."""


# scipy's methods for counts that subtract loc from their argument, or add it to their result.
COUNT_METHODS = ("pmf", "logpmf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf", "expect")


_LEFT_OUT = np.array([1e-40, 1e-17])  # of each tail in a sum: the first, unless that is too long
_MOST_TERMS = 10**7


class SummedCounts:
    """``expect`` for counts that scipy's would get wrong, since it stops at the first gap."""

    name: str
    _argcheck: Callable[..., Real]
    _select: Callable[[Sequence[Real]], Variable]

    def expect(
        self,
        func: Any = None,
        args: tuple[Real, ...] = (),
        loc: float = 0,
        lb: Any = None,
        ub: Any = None,
        conditional: bool = False,
        *rest: Any,
        **options: Any,
    ) -> Real:
        """The expected value of a function, as in scipy. Units that never fail count too."""
        shapes, shift = self._moved(tuple(map(float, args)), loc)
        low = -np.inf if lb is None else np.ceil(lb - shift) - 1
        high = np.inf if ub is None else np.floor(ub - shift)
        with np.errstate(all="ignore"):
            if not self._argcheck(*map(np.float64, shapes)):
                return np.float64(np.nan)
            kept = TruncatedCounts(self._select(shapes), low, high)
            if not kept.log_mass > -np.inf:
                return np.float64(np.nan if conditional else 0)
            k, never = self._counts_of(kept), kept.never
            k, masses = np.append(k + shift, np.inf), np.append(kept.pdf(k), never)
            share = 1 if conditional else np.exp(kept.log_mass)
            k, masses = k[masses > 0], share * masses[masses > 0]
        return np.sum(masses * (k if func is None else func(k)))

    def _moved(self, shapes: tuple[float, ...], loc: float) -> tuple[tuple[float, ...], float]:
        """The arguments of the hooks, and what is left to add to the counts."""
        return shapes, loc

    def _counts_of(self, variable: Variable) -> Real:
        if not finite_share(variable):
            return np.empty(0)
        ends = (failing(variable).quantile(_LEFT_OUT, upper) for upper in (False, True))
        for first, last in zip(*ends):
            if last - first < _MOST_TERMS:
                return np.arange(first, last + 1)
        raise ValueError(
            f"{self.name} spreads over more than {_MOST_TERMS:,} counts, too many to add up; pass "
            "lb and ub, or use mean, var or moment."
        )


@widening(*COUNT_METHODS)
class CountFamily(Shaped, Fittable, Hazards, Discrete):
    """A family on 0, 1, 2, ... A subclass gives `_shapes`, and the `_kernel` that is rounded down.

    The hazard is P(K = k | K >= k) and the reversed hazard P(K = k | K <= k).
    """

    _frozen_type: Any = FrozenCounts
    freeze: Callable[..., FrozenCounts]
    _margin = 1
    _discrete = True
    _only_calls_hooks = True  # the widened methods are no formulas of their own

    def __call__(self, *args: Any, **kwds: Any) -> FrozenCounts:
        return self.freeze(*args, **kwds)

    def _bound(self, *shapes: Real) -> Kernel:
        return Floor(self._kernel(*shapes))

    def _logpmf(self, k: Real, /, *shapes: Real, **named: Real) -> Real:
        return self._apply(lambda kernel, k: kernel.logpdf(Positive(k)), shapes, named, k)

    def _pmf(self, k: Real, /, *shapes: Real, **named: Real) -> Real:
        return self._apply(lambda kernel, k: kernel.pdf(Positive(k)), shapes, named, k)

    def _rvs(self, *shapes: Real, **named: Any) -> Real:
        counts = super()._rvs(*shapes, **named)
        if np.any(counts >= 2.0**63):
            raise ValueError(
                f"{self.name} drew a count of {counts.max():.3g}, which no 64-bit integer holds. "
                "For counts as floats, apply ppf to uniform numbers."
            )
        return counts

    def _hazard(self, k: Real, *shapes: Real) -> Real:
        # A huge count stands in for infinity.
        log_hazard = self._bound(*shapes).log_hazard(Positive(np.minimum(k, HUGE)))
        return np.where(np.floor(k) < k, 0, np.exp(log_hazard))

    def _reversed_hazard(self, k: Real, *shapes: Real) -> Real:
        log_hazard = self._bound(*shapes).log_reversed_hazard(Positive(k))
        return np.where((np.floor(k) < k) | (k == np.inf), 0, np.exp(log_hazard))

    def _mean_residual_life(self, x: Real, *shapes: Real) -> Real:
        def life(kernel: Kernel, x: Real) -> Real:
            k = np.floor(x)
            return kernel.mean_residual_life(Positive(k)) - (x - k)

        return self._summary(life, shapes, {}, np.minimum(x, HUGE))

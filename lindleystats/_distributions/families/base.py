"""The base classes of the continuous families, and of those that are made while a program runs."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.aliases import Real
from ..._core.numerics.logarithms import Positive
from .fit import Fittable
from .kernels.kernel import NEAR_INFINITY, Kernel, limit
from .lifetime import Lifetime
from .shaped import Shaped


class Family(Shaped, Fittable, Lifetime):
    """A continuous family on (0, inf) or (0, 1). A subclass gives `_shapes` and `_kernel`."""

    def _pdf(self, x: Real, *shapes: Real, **named: Real) -> Real:
        return self._evaluate("pdf", x, shapes, named)

    def _logpdf(self, x: Real, *shapes: Real, **named: Real) -> Real:
        return self._evaluate("logpdf", x, shapes, named)

    @np.errstate(all="ignore")
    def _hazard(self, x: Real, *shapes: Real) -> Real:
        return np.exp(self._evaluate("log_hazard", x, shapes, {}))

    @np.errstate(all="ignore")
    def _reversed_hazard(self, x: Real, *shapes: Real) -> Real:
        return np.exp(self._evaluate("log_reversed_hazard", x, shapes, {}))

    def _mean_residual_life(self, x: Real, *shapes: Real) -> Real:
        def life(kernel: Kernel, x: Real) -> Real:
            values = kernel.mean_residual_life(Positive(x))
            if np.any(x == np.inf):
                last = np.exp(-limit(kernel.log_hazard, NEAR_INFINITY))
                return np.where(x == np.inf, last, values)
            return values

        return self._summary(life, shapes, {}, x)


class Rebuilt:
    """Such a class cannot be pickled by name, so the family is made again from its ``_recipe``."""

    random_state: Any
    _recipe: tuple[Callable[..., Any], tuple[Any, ...]]

    def __reduce__(self) -> tuple[Any, ...]:
        return *self._recipe, self.random_state

    def __setstate__(self, state: Any) -> None:
        self.random_state = state


@functools.cache
def own_class(parent: type, *key: object) -> type:
    """A subclass for each key, since closed forms are registered by class.

    Its ``_made_from`` identifies it in a worker process, which makes a class of its own.
    """
    namespace = {"__doc__": parent.__doc__, "_made_from": (parent, *key)}
    return type(parent.__name__.lstrip("_"), (parent,), namespace)

"""A generator's formulas for its standard form, without scipy's argument handling."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import stats

from ..aliases import Array, Distribution, Real

_SCIPY_BASES = {*stats.rv_continuous.__mro__, stats.rv_discrete}
_NAMES = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf", "rvs")


class Hooks:
    """The formulas go by the names of a continuous distribution; for counts, "pdf" is the pmf."""

    def __init__(self, generator: Distribution) -> None:
        self.generator = generator
        self.discrete = isinstance(generator, stats.rv_discrete)
        self._methods = own_formulas(generator.__class__)

    def defines(self, name: str) -> bool:
        return name in self._methods

    def formula(self, name: str) -> Callable[..., Array]:
        """A function of standardised points inside the support, and of the shapes."""
        return getattr(self.generator, self._methods[name])

    def support(self, shapes: Sequence[Real]) -> tuple[Real, Real]:
        return self.generator._get_support(*shapes)

    def has_density_at(self, z: Array, shapes: Sequence[Real]) -> Real:
        """Whether points are in the support, which some families take to include its ends."""
        return self.generator._support_mask(z, *shapes)

    def knots(self) -> Sequence[float]:
        return self.generator._hbins if isinstance(self.generator, stats.rv_histogram) else ()

    def sample(self, shapes: Sequence[Real], rng: Any, count: int) -> Array:
        return self.generator.rvs(*shapes, size=count, random_state=rng)


@functools.lru_cache(maxsize=1024)
def own_formulas(kind: type) -> dict[str, str]:
    """The formulas that a class of generators has, each with the method that gives it.

    scipy's defaults, which integrate, differentiate or subtract from 1, do not count. Nor does a
    formula that a subclass inherits after replacing another, since it describes the parent.
    """
    methods, depths = {}, dict.fromkeys(_NAMES, np.inf)
    for name in _NAMES:
        public = name.replace("pdf", "pmf") if issubclass(kind, stats.rv_discrete) else name
        for method in (f"_{public}", public):
            if (depth := _depth(kind, method)) < np.inf:
                methods[name], depths[name] = method, min(depth, depths[name])
    density = min(depths["pdf"], depths["logpdf"])
    newest = min(density, depths["cdf"])
    if kind is type(stats.kstwo):  # its density is a finite difference
        del methods["pdf"]

    def is_current(name: str) -> bool:
        if name in ("pdf", "logpdf", "cdf"):
            return depths[name] <= newest
        return depths[name] <= min(newest, depths[name.removeprefix("log")])

    return {name: method for name, method in methods.items() if is_current(name)}


def _depth(kind: type, method: str) -> float:
    """How many classes up a method is defined; infinite if it is only a default."""
    for depth, base in enumerate(kind.__mro__):
        if method in vars(base):
            default = base in _SCIPY_BASES or vars(base).get("_only_calls_hooks")
            return np.inf if default else depth
    return np.inf

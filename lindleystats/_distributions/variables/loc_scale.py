"""Variables that are a standard form, shifted and scaled."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Self

import numpy as np

from ..._core.aliases import Array, Real
from .variable import Variable, common_shape

# What each function gives below the support and above it.
_OUTSIDE = {
    "cdf": (0.0, 1.0),
    "sf": (1.0, 0.0),
    "logcdf": (-np.inf, 0.0),
    "logsf": (0.0, -np.inf),
    "pdf": (0.0, 0.0),
    "logpdf": (-np.inf, -np.inf),
}


class LocScale(Variable):
    """``loc + scale * Z``. A subclass gives the formulas of Z, inside its support.

    Each parameter is a Python float or a float array. A discrete Z is an integer, and not scaled.
    """

    def __init__(self, shapes: tuple[Real, ...] = (), loc: Real = 0.0, scale: Real = 1.0) -> None:
        self.shapes, self.loc, self.scale = shapes, loc, scale
        self.shape = common_shape(*shapes, loc, scale)

    @abstractmethod
    def _ends(self) -> tuple[Real, Real]:
        """The support of Z."""

    @abstractmethod
    def _formula(self, name: str, z: Array) -> Array:
        """One of the functions in ``_OUTSIDE``, at points of the support."""

    def support(self) -> tuple[Real, Real]:
        low, high = self._ends()
        return self.loc + self.scale * low, self.loc + self.scale * high

    def cdf(self, x: Array) -> Array:
        return self._evaluate("cdf", x)

    def sf(self, x: Array) -> Array:
        return self._evaluate("sf", x)

    def log_tail(self, x: Array, upper: bool) -> Array:
        return self._evaluate("logsf" if upper else "logcdf", x)

    def pdf(self, x: Array) -> Array:
        return self._evaluate("pdf", x) / self.scale

    def logpdf(self, x: Array) -> Array:
        return self._evaluate("logpdf", x) - np.log(self.scale)

    def map(self, function: Callable[[Array], Array]) -> Self:
        *shapes, loc, scale = (
            function(value) if type(value) is not float and value.ndim else value
            for value in (*self.shapes, self.loc, self.scale)
        )
        return self._with(tuple(shapes), loc, scale)

    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        return self._with(self.shapes, shift + factor * self.loc, factor * self.scale)

    def _with(self, shapes: tuple[Real, ...], loc: Real, scale: Real) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__, source=None)
        LocScale.__init__(other, shapes, loc, scale)
        return other

    def _evaluate(self, name: str, x: Array) -> Array:
        z, (low, high) = np.asarray((x - self.loc) / self.scale), self._ends()
        density = name.endswith("pdf")
        if self.discrete:
            whole = np.floor(z)
            z = np.asarray(np.where(whole == z, z, np.inf) if density else whole)
            inside = (low <= z) & ((z <= high) if density else (z < high)) & np.isfinite(z)
        else:
            inside = (low < z) & (z < high)
        if z.ndim and inside.all():
            return self._formula(name, z)
        if density and not self.discrete:
            inside = self._has_density_at(z) & np.isfinite(z)
        outside = np.where(z <= low, *_OUTSIDE[name])
        return np.where(inside, self._formula_where(name, z, inside), outside)

    def _has_density_at(self, z: Array) -> Real:
        low, high = self._ends()
        return (low <= z) & (z <= high)

    def _formula_where(self, name: str, z: Array, inside: Real) -> Array:
        """The formula at the points that are inside, and anything at the others."""
        return self._formula(name, np.where(inside, z, 0.0 if self.discrete else 0.5))

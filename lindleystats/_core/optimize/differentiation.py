"""How a search asks for the derivatives of a loss, whichever way they are found.

The search says where it would take differences, with a `Stencil`, and gets the derivatives along
that stencil's axes. `Differences` evaluates the loss there. `ChainRule` has the derivatives from
elsewhere, and only turns them to those axes. An `ExactRule` has the value from there too.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..aliases import Array, Real
from ..numerics.derivatives import differences, stencil

_FORWARD_STEP = 1e-6  # of a one-sided difference, in coordinates

# Maps points (problems, points, coordinates) and the problems' indexes to values (problems,
# points), with inf where a point is not allowed. It is scaled like a negative log-likelihood.
Objective: TypeAlias = Callable[[Array, np.ndarray], Array]


class Expansion(NamedTuple):
    """A function's values, and its gradients and Hessians along the axes of a stencil."""

    values: Real
    slopes: Array
    bends: Array


class Stencil(NamedTuple):
    """A point for each of the problems in ``rows``, and directions in which to differentiate there.

    The directions are the columns of ``axes``, and a difference along one is ``widths`` times as
    long as it. A ``short`` stencil has fewer points, and gives second-order differences only.
    ``values`` are those of the function at the points, if they are known already.
    """

    points: Array
    rows: np.ndarray
    axes: Array
    widths: Array
    short: bool = False
    values: Array | None = None

    def of_term(self, columns: Any = slice(None)) -> "Stencil":
        """For one term of the function, which may take only some of the coordinates."""
        points, axes = self.points[:, columns], self.axes[..., columns, :]
        return Stencil(points, self.rows, axes, self.widths, self.short)

    def expand(self, objective: Objective, view: Array | None = None) -> Expansion:
        """By central differences. Any ``view`` says that the function depends only on view @ z."""
        seen = self.axes if view is None else view @ self.axes
        if seen.shape[-2] >= seen.shape[-1]:
            return self._along_every_axis(objective)
        # The number of points grows as the square of the number of axes, but only a few
        # combinations of the steps move the function. So differences are taken along those.
        widths = self.widths[..., None, :]
        turn = np.linalg.svd(seen * widths, full_matrices=False).Vh
        fewer = self._replace(axes=self.axes * widths @ turn.mT, widths=np.ones(turn.shape[-2]))
        values, slopes, bends = fewer._along_every_axis(objective)
        return Expansion(values, *_along(turn / widths, slopes, bends))

    def _along_every_axis(self, objective: Objective) -> Expansion:
        size, widths = self.axes.shape[-1], self.widths[..., None, :]
        centres = self.points[..., None, :]
        points = centres + (stencil(size, self.short) * widths) @ self.axes.mT
        if (values := self.values) is None:
            levels = objective(np.concatenate([centres, points], axis=-2), self.rows)
            values, around = levels[..., 0], levels[..., 1:]
        else:
            around = objective(points, self.rows)
        slopes, bends = differences(around - values[..., None], size, self.short)
        return Expansion(values, slopes / self.widths, bends / (widths * widths.mT))

    def project(self, values: Array, gradients: Array, hessians: Array) -> Expansion:
        """From derivatives with respect to the coordinates."""
        return Expansion(values, *_along(self.axes, gradients, hessians))


Derivatives: TypeAlias = Callable[[Stencil], Expansion]


class Differences:
    """The derivatives of an objective of which nothing is known but its values."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective

    def __call__(self, at: Stencil) -> Expansion:
        return at.expand(self.objective)

    def gradients(self, z: Array, rows: np.ndarray) -> tuple[Array, Array]:
        """Values and rough gradients, for a search that needs no Hessians; one point a problem."""
        size = z.shape[-1]
        levels = self.objective(z[:, None] + _FORWARD_STEP * np.eye(size + 1, size, -1), rows)
        return levels[:, 0], (levels[:, 1:] - levels[:, :1]) / _FORWARD_STEP

    def adaptive(self) -> "Differences":
        """Derivatives that hold on a ridge, near a kink and at a peak of any width."""
        return self


class ChainRule(Differences, ABC):
    """The derivatives of an objective whose structure gives them more quickly, or exactly."""

    _last: tuple[bytes, tuple[Array, Array]] | None = None

    @abstractmethod
    def hessians(self, z: Array, rows: np.ndarray) -> tuple[Array, Array]:
        """The gradients and the Hessians in the coordinates, at one point for each problem."""

    def __call__(self, at: Stencil) -> Expansion:
        # A search often asks again at the same points with another stencil, which changes nothing.
        place = at.points.tobytes() + at.rows.tobytes()
        if (last := self._last) is None or last[0] != place:
            last = self._last = place, self.hessians(at.points, at.rows)
        if (values := at.values) is None:
            values = self.objective(at.points[:, None], at.rows)[:, 0]
        return at.project(values, *last[1])

    def adaptive(self) -> Differences:
        """Differences of the whole objective. An `ExactRule` returns itself.

        The others take differences inside with a fixed step, which a stencil cannot narrow. A
        fit's search can polish their result, but limits and resamples would be left wrong.
        """
        return Differences(self.objective)


class ExactRule(ChainRule):
    """Formulas that give an objective's value, gradient and Hessian in one pass."""

    _latest: tuple[bytes, Expansion] | None = None

    @abstractmethod
    def expand(self, z: Array, rows: np.ndarray) -> Expansion:
        """In the coordinates, at one point for each problem. Call it under ``np.errstate``."""

    def __call__(self, at: Stencil) -> Expansion:
        place = at.points.tobytes() + at.rows.tobytes()
        if (last := self._latest) is None or last[0] != place:
            last = self._latest = place, self.expand(at.points, at.rows)
        return at.project(*last[1])

    def hessians(self, z: Array, rows: np.ndarray) -> tuple[Array, Array]:
        return self.expand(z, rows)[1:]

    def gradients(self, z: Array, rows: np.ndarray) -> tuple[Array, Array]:
        return self.expand(z, rows)[:2]

    def adaptive(self) -> Differences:
        return self


def add(*terms: Expansion) -> Expansion:
    """The expansion of a sum."""
    return Expansion(*(sum(rest, first) for first, *rest in zip(*terms)))


def _along(axes: Array, gradients: Array, hessians: Array) -> tuple[Array, Array]:
    return (gradients[..., None, :] @ axes)[..., 0, :], axes.mT @ hessians @ axes

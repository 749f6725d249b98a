"""The exact derivatives of a loss with lots, in its coordinates."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.derivatives import differences, stencil
from ..._core.numerics.normal_mean import ROUGH, SMOOTH
from ..._core.optimize.differentiation import ChainRule, Differences
from ..models.model import GroupLoss

_STEP, _FORWARD_STEP = 2e-3, 1e-6


class LotDerivatives(ChainRule):
    def __init__(self, loss: GroupLoss, tables: list[Any], natural: Callable[[Array], Array]) -> None:
        self.objective, self.tables = loss.objective, tables
        self.natural = lambda z: natural(loss.transform.decode(z))

    def _totals(self, natural: Array, rows: np.ndarray, order: int, resolved: float) -> list[Array]:
        each = [table.expand(natural, rows, order, resolved) for table in self.tables]
        return [-sum(own.sum(axis=-1) for own in parts).T for parts in zip(*each)]

    def hessians(self, z: Array, rows: np.ndarray) -> tuple[Array, Array]:
        size = z.shape[-1]
        natural = self.natural(z[:, None] + _STEP * np.vstack([np.zeros(size), stencil(size)]))
        first, second = differences((natural[:, 1:] - natural[:, :1]).mT, size)
        first, second = first / _STEP, second / _STEP**2
        _, slopes, bends = self._totals(natural[:, 0], rows, 2, SMOOTH)
        hessians = first.mT @ bends @ first + np.einsum("pk,pkij->pij", slopes, second)
        return (slopes[:, None] @ first)[:, 0], hessians

    def gradients(self, z: Array, rows: np.ndarray) -> tuple[Array, Array]:
        size = z.shape[-1]
        natural = self.natural(z + _FORWARD_STEP * np.eye(size + 1, size, -1)[:, None])
        values, slopes = self._totals(natural[0], rows, 1, ROUGH)
        slopes = ((natural[1:] - natural[0]) * slopes).sum(axis=-1).T / _FORWARD_STEP
        return np.where(np.isfinite(values), values, np.inf), slopes

    def adaptive(self) -> Differences:
        return self

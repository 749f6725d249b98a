"""The exact derivatives of a loss with lots, in a search's coordinates."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._core.aliases import Array, Labels
from ..._core.numerics.derivatives import extrapolated_stencil
from ..._core.numerics.normal_mean import FINE, ROUGH, Precision
from ..._core.optimize.differentiation import ExactRule, Expansion
from ..models.model import GroupLoss
from .standardised import StandardisedLots

_STEP = 2.0**-8  # of a difference of fourth order
_FORWARD_STEP = 1e-6


class LotDerivatives(ExactRule):
    """``natural`` takes the model's values to the parameters of the ``groups``.

    That map is smooth and knows nothing of the rows, so it is differentiated by differences.
    """

    def __init__(
        self,
        loss: GroupLoss,
        groups: Sequence[StandardisedLots],
        natural: Callable[[Array], Array],
    ) -> None:
        self.loss, self.objective = loss, loss.objective
        self.groups, self.natural = groups, natural

    def expand(self, z: Array, rows: Labels) -> Expansion:
        size = z.shape[-1]
        offsets, weights = extrapolated_stencil(size, _STEP)
        natural = self.natural(self.loss.transform.decode(z[:, None] + offsets))
        values, slopes, bends = self._totals(natural[:, 0], rows, 2, FINE)
        # Each natural parameter's gradient in the coordinates, and then its flattened Hessian.
        change = (natural - natural[:, :1]).mT @ weights
        jacobian, through = change[..., :size], (slopes[:, None] @ change)[:, 0]
        bends = jacobian.mT @ bends @ jacobian + through[:, size:].reshape(-1, size, size)
        return Expansion(values, through[:, :size], bends)

    def gradients(self, z: Array, rows: Labels) -> tuple[Array, Array]:
        """A resample's descent needs only a few digits, and so takes fewer nodes."""
        offsets = _FORWARD_STEP * np.eye(z.shape[-1] + 1, z.shape[-1], -1)
        natural = self.natural(self.loss.transform.decode(z + offsets[:, None]))
        values, slopes = self._totals(natural[0], rows, 1, ROUGH)
        return values, np.vecdot(natural[1:] - natural[0], slopes).T / _FORWARD_STEP

    def _totals(
        self, natural: Array, rows: Labels, order: int, precision: Precision
    ) -> list[Array]:
        """The loss and its derivatives in the natural parameters, a problem a row."""
        each = [group.expand(natural, rows, order, precision) for group in self.groups]
        values, *rest = (-np.concatenate(part, axis=-1).sum(axis=-1).T for part in zip(*each))
        return [np.where(np.isfinite(values), values + self.loss.offset, np.inf), *rest]

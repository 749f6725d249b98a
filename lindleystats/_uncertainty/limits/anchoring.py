"""Finding where to anchor a quantity that is accurate only near its anchor."""

from contextlib import nullcontext

import numpy as np

from ..._core.aliases import Array
from ..._core.warnings import collected_warnings
from .profile import profile
from .quantity import Quantity
from .refusal import NoLimit

_MOVES = 8
_AGREED = 0.05  # the share of the way from the estimate to the limit by which a fresh value differs
_UNRESOLVED = 1e-5  # on the working scale; no estimate of a formula is finer


def anchor_for(quantity: Quantity, which: np.ndarray, root: Array) -> Array:
    """Parameters near one limit, where the quantity was about right before it moved there."""
    product, values, start = quantity.product, quantity.product.values, None
    for _ in range(_MOVES):
        with collected_warnings(), nullcontext() if start is None else quantity.anchored(values):
            (limit,), start = profile(quantity, which, root, start)
        values = product.decode(start[0])
        with quantity.anchored(values):
            (fresh,) = quantity(values[None], which)
        way = abs(fresh - quantity.estimate[which[0]])
        allowed = max(_AGREED * way, _UNRESOLVED)
        if limit == fresh or not np.isfinite(limit) or abs(limit - fresh) <= allowed:
            return values
    raise NoLimit(
        "A limit could not be found: a formula's probability there kept changing when it was "
        "estimated afresh. Give the formula a smaller rtol, or lower the confidence level."
    )

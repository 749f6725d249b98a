"""Standard errors by the delta method."""

import numpy as np

from .._likelihood.fits.information import along
from .._typing import Array
from .quantity import Quantity


@np.errstate(all="ignore")
def standard_errors(quantity: Quantity, frame: Array | None = None) -> Array:
    """On the working scale; NaN if a fit has no standard errors and no ``frame`` is given."""
    product = quantity.product
    if not product.fits:
        return np.zeros(quantity.estimate.size)
    if frame is None and (frame := product.error_frame) is None:
        return np.full(quantity.estimate.size, np.nan)
    slopes = along(lambda z: quantity.all_at(product.decode(z)), product.centre, frame)
    return np.linalg.norm(slopes, axis=1)

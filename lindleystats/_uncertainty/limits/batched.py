"""Limits for each sample of a batch, by the same searches as for one.

Only the quick searches take a batch. A limit that would need a simulation, several starts or a
warning is NaN here, and is then sought for its own sample alone.
"""

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.logarithms import SATURATED
from ..._core.optimize.transforms import Link
from ..._core.warnings import collected_warnings
from ..._fitting.fits.fitted import BATCHED_PARAMETERS, FittedModel
from ..._fitting.fits.information import along
from ..._fitting.fits.product import ProductLikelihood
from .auto import direct_limits, is_tiny, needs_simulation
from .bootstrap import Resampling
from .conditional import is_exact
from .methods import BOOTSTRAPS, Request, asymptotic_limits, passes_estimate
from .profile import profile
from .quantity import Quantity, standard_errors
from .widened import is_firm, is_rugged


def goes_with_batches(fit: FittedModel) -> bool:
    """Whether one fit may stand beside each sample of a batch, as that of a common stress does."""
    plain = fit.method == "mle" and fit.biased is None and fit.values.size <= BATCHED_PARAMETERS
    return plain and fit.frame is not None and not (is_rugged(fit) or needs_simulation(fit))


def batch_limits(
    quantity: Quantity, scores: Array, method: str, complement: bool = False
) -> tuple[Array, set[str]]:
    """For a quantity from `on_batch`: the limits on its own scale, and the methods that gave them.

    With ``complement`` they are those of 1 minus the quantity, which must be a probability.
    """
    sign, sides = -1 if complement else 1, int(np.isfinite(scores).sum())
    ordinary = np.abs(quantity.estimate[:, None]) < SATURATED
    if method in (*BOOTSTRAPS, "calibrated"):
        return np.full((quantity.estimate.size, scores.size), np.nan), set()
    if method == "asymptotic":
        values = quantity.natural(sign * quantity.estimate[:, None])
        errors = standard_errors(quantity) * quantity.slopes
        return np.where(ordinary, asymptotic_limits(quantity, scores, values, errors), np.nan), {
            method
        }
    with collected_warnings():
        limits, methods = _BatchRequest(method, Resampling(), sides).bounds(quantity, sign * scores)
    ordinary = ordinary & np.isfinite(limits) & ~passes_estimate(quantity, sign * scores, limits)
    settled = ordinary | np.isinf(scores) | (quantity.known[:, None] & (method == "auto"))
    return quantity.natural(np.where(settled, sign * limits, np.nan)), set(
        methods[settled].tolist()
    )


class _BatchRequest(Request):
    def _search(
        self, quantity: Quantity, which: np.ndarray, roots: Array
    ) -> tuple[Array, np.ndarray]:
        limits, methods = np.full(which.size, np.nan), np.full(which.size, self.method, object)
        if self.method == "profile":
            return profile(quantity, which, roots).values, methods
        for exact, served in zip((True, False), self._served(quantity.product)):
            served = np.broadcast_to(served, quantity.estimate.shape)
            if (at := served[which]).any():
                own, places = quantity.take(np.flatnonzero(served)), served.cumsum()[which[at]] - 1
                limits[at], methods[at], _ = direct_limits(own, places, roots[at], exact)
        return limits, methods

    def _served(self, product: ProductLikelihood) -> tuple[np.ndarray, np.ndarray]:
        """Which samples get exact limits, and which get those of r*."""
        enough = ~np.any(np.broadcast_arrays(*map(is_tiny, product.fits)), axis=0)
        if self.method == "rstar":
            return np.array(False), enough & (
                not any(f.model.has_other_peaks for f in product.fits)
            )
        exact = np.asarray(is_exact(product))
        return exact, ~exact & enough & is_firm(product)


class BatchParameters(Quantity):
    """As `Parameters`. The product has each sample once for each parameter, in their order."""

    def __init__(self, product: ProductLikelihood, columns: np.ndarray | None = None) -> None:
        self.product, parameters = product, product.fits[0].model.parameters
        count = len(product.values)
        self.columns = np.arange(count) % len(parameters) if columns is None else columns
        self.links = [Link.over(parameter) for parameter in parameters]
        self.endless = np.array([link.low is None and link.high is None for link in self.links])
        for i in np.flatnonzero(self.endless):
            slopes = along(product.decode, product.centre, np.eye(len(parameters)))[:, i]
            size, centre = np.abs(slopes).max(axis=1), product.values[:, i]
            self.links[i] = self.links[i]._replace(size=size, centre=centre)
        self.estimate = self(product.values, np.arange(count))

    def __call__(self, values: Array, which: np.ndarray) -> Array:
        each = [link.take(which).coordinate(values[..., i]) for i, link in enumerate(self.links)]
        return np.choose(self.columns[which], each).clip(-SATURATED, SATURATED)

    def take(self, which: np.ndarray) -> "BatchParameters":
        return BatchParameters(self.product.take(which), self.columns[which])

    def natural(self, limits: Array) -> Array:
        return np.choose(self.columns, [link.value(limits.T) for link in self.links]).T

    @property
    def slopes(self) -> Array:
        return np.exp(np.choose(self.columns, [own.log_slope(self.estimate) for own in self.links]))

    def normal(self, shifts: Array) -> Array:
        linear = self.endless[self.columns, None]
        return np.where(linear, np.arcsinh(shifts), super().normal(shifts))

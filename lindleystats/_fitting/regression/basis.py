"""Coordinates for a regression's slopes that do not depend on the covariates' units or origins."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.optimize.transforms import Link, ParameterTransform

# An intercept this many spreads from the data cancels five digits of every linear predictor.
_REMOTE = 1e5
_LEAST_VARIANCE = 1e-16  # of a combination of standardised columns; any less is rounding error
_DISTINCT = 1e-10  # such a variance that is far above rounding error


class Basis(NamedTuple):
    """How to standardise the free slopes' columns, which are centred if the intercept is free.

    Divided by ``spreads`` and multiplied by ``mixing``, they are uncorrelated and of unit spread.
    ``remote`` says that the point at which all the covariates are 0 lies very far from the data.
    ``centre`` has the mean of every column, and ``least`` is the least variance of a combination of
    the columns, before they are mixed.
    """

    centre: Array
    spreads: Array
    mixing: Array
    remote: bool
    least: float

    @classmethod
    def of(cls, matrix: Array, free: np.ndarray) -> "Basis":
        means, slopes = matrix.sum(axis=0) / len(matrix), free[1:].nonzero()[0]
        centre = means[1:] * free[0]
        columns = matrix[:, 1:] - centre
        sizes = np.abs(columns).max(axis=0)
        columns /= (sizes := np.where(sizes > 0, sizes, np.inf))
        products = (columns.T @ columns / len(columns))[slopes[:, None], slopes]
        roots = np.sqrt(np.maximum(products.diagonal(), _LEAST_VARIANCE))
        variances, axes = np.linalg.eigh(products / (roots[:, None] * roots))
        # Of all such matrices, the symmetric one keeps each coordinate nearest to its own slope.
        mixing = axes / np.sqrt(np.maximum(variances, _LEAST_VARIANCE)) @ axes.T
        spreads = roots * sizes[slopes]
        distances = np.concatenate([centre[slopes] / spreads @ mixing, centre / sizes])
        remote = bool(np.abs(distances).max(initial=0) > _REMOTE)
        return cls(means, spreads, mixing, remote, variances.min(initial=1))

    @property
    def is_plain(self) -> bool:
        """Whether it is clear that no column is constant, or follows from the others."""
        return self.least > _DISTINCT and not self.remote

    @property
    def weights(self) -> Array:
        """Takes the centred columns to the standardised ones, and the slopes of those back."""
        return self.mixing / self.spreads[:, None]


# From a parameter to the linear predictor, and back.
LINKS: dict[str, tuple[Callable[[Real], Real], Callable[[Real], Real]]] = {
    "identity": (np.positive, np.positive),
    "log": (np.log, np.exp),
    "logit": (special.logit, special.expit),
}


def intercept_link(link: Link, shift: Real, kind: str) -> Link:
    """From the parameter's link at the middle setting, to which the slopes add ``shift``."""
    if kind == "identity":
        return Link(link.size, None, centre=link.value(0.0) - shift, linear=True)
    unbounded = link.high is None and not np.any(link.low)
    centre = np.log(link.size) + link.offset if unbounded else LINKS[kind][0](link.value(0.0))
    return Link(link.pace, None, centre=centre - shift, linear=True)


@dataclass(frozen=True)
class MixedTransform(ParameterTransform):
    """The coordinates in ``mixed`` are multiplied by a matrix before they reach their links."""

    mixed: slice = field(kw_only=True)
    mixing: Array = field(kw_only=True)

    def decode(self, z: Array) -> Array:
        z = z.astype(float)
        z[..., self.mixed] = z[..., self.mixed] @ self.mixing
        return super().decode(z)

    def encode(self, values: Array) -> Array:
        z = super().encode(values)
        z[..., self.mixed] = z[..., self.mixed] @ np.linalg.inv(self.mixing)
        return z

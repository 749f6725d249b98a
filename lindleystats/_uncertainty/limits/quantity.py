"""What a limit is wanted for: a function of the parameters."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import TypeAlias

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.derivatives import cross, cross_slopes, jacobian
from ..._core.numerics.logarithms import SATURATED
from ..._core.optimize.transforms import Link
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.information import along
from ..._fitting.fits.product import ProductLikelihood
from ..._fitting.models.linked import seen_by
from ..._fitting.models.model import Model

# A quantity's limits at some normal scores.
LimitsOf: TypeAlias = Callable[["Quantity", Array], Array]

_PROBES = 8  # points at which a function's gradient is sampled
_PROBE_STEP = 1e-3  # in standard errors
WIDE_STEP = 0.1  # see `least_step`
_NEW_DIRECTION = 1e-4  # a smaller part of a unit gradient may be the error of the differences


class Quantity(ABC):
    """One or more real functions of the parameters of independent fits, numbered by ``which``.

    Each is on an unbounded working scale, such as the logarithm of a positive parameter or the
    log-odds of a probability. Limits are found on that scale, and ``estimate`` is on it too.
    """

    product: ProductLikelihood
    estimate: Array
    is_rough = False

    @abstractmethod
    def __call__(self, values: Array, which: np.ndarray) -> Array:
        """The value at each row of parameter values; NaN where it is not defined.

        ``which`` broadcasts against the rows.
        """

    def all_at(self, values: Array) -> Array:
        """Every function's value, along a new last axis. In a batch, each row has only its own."""
        size = self.estimate.size
        if self.product.is_batch:
            return self(values, np.arange(size)[:, None])[..., None]
        rows = np.broadcast_to(values[..., None, :], (*values.shape[:-1], size, values.shape[-1]))
        return self(rows, np.arange(size))

    @property
    def value(self) -> Array:
        """The estimates on their own scale."""
        return self.natural(self.estimate[:, None])[:, 0]

    @property
    def slopes(self) -> Array:
        """The change in each `value` for a unit of the working scale."""
        raise NotImplementedError

    @property
    def known(self) -> np.ndarray:
        """Which functions have one value whatever the parameters."""
        return np.zeros(self.estimate.size, bool)

    def natural(self, limits: Array) -> Array:
        """From the working scale to the functions' own, a row for each."""
        return limits

    def column(self, which: np.ndarray) -> np.ndarray:
        """Each function's index in the fits' combined parameter vector; -1 if not a parameter."""
        return np.full(which.shape, -1)

    def on(self, product: ProductLikelihood) -> "Quantity":
        """The same functions, of another likelihood with the same parameters."""
        other = copy.copy(self)
        other.product = product
        vars(other).pop("_subspaces", None)
        return other

    @property
    def takes_batches(self) -> bool:
        """Whether it has `on_batch`."""
        return False

    def on_batch(self, product: ProductLikelihood) -> "Quantity":
        """These functions for other samples. The product has each sample once for each function.

        An estimate is NaN if it needs the checks that a single one gets.
        """
        raise NotImplementedError

    def take(self, which: np.ndarray) -> "Quantity":
        """Of a batch, the functions of only some samples."""
        product = self.product.take(which)
        return self if product is self.product else self.on_batch(product)

    def at_maximum(self) -> "Quantity":
        """The same functions, estimated where the likelihood is greatest."""
        fits = [fit.maximum for fit in self.product.fits]
        if fits == self.product.fits:
            return self
        other = self.on(ProductLikelihood(fits))
        other.estimate = other.all_at(other.product.values[None])[0]
        return other

    def subspaces(self, which: np.ndarray) -> Array:
        """For each function, orthonormal columns that span its gradients along the frame.

        A function of a large model mostly depends on only two or three combinations of the
        parameters, so its differences need be taken only along those. Columns of zeros fill up.
        """
        known = vars(self).setdefault("_subspaces", {})
        for i in set(which.tolist()) - set(known):
            known[i] = self._subspace(i)
        width = max(known[i].shape[1] for i in which)
        return np.array([np.pad(known[i], [(0, 0), (0, width - known[i].shape[1])]) for i in which])

    def _subspace(self, i: int) -> Array:
        product, size = self.product, self.product.frame.shape[1]
        probes = np.random.default_rng(0).normal(size=(_PROBES, 1, size))
        points = product.centre + (probes + _PROBE_STEP * cross(size)) @ product.frame.T
        slopes = cross_slopes(self(product.decode(points), np.array(i))[..., None])[:, 0]
        lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
        if not ((lengths > 0) & (lengths < np.inf)).all():
            return np.eye(size)
        _, sizes, axes = np.linalg.svd(slopes / lengths, full_matrices=False)
        rank = np.count_nonzero(sizes > _NEW_DIRECTION)
        return axes[:rank].T if rank < _PROBES - 1 else np.eye(size)

    @property
    def needs_anchor(self) -> bool:
        """Whether it is accurate only near the estimate, or near where it is `anchored`."""
        return False

    @property
    def least_step(self) -> float:
        """That of a difference, in standard errors.

        A formula is a sum over a few lines, each with its own kinks. A difference must span many of
        them, or it gives the slope or the curvature of one kink.
        """
        return WIDE_STEP if self.needs_anchor else 0.0

    def anchored(self, values: Array) -> AbstractContextManager[None]:
        return nullcontext()

    @property
    def rough(self) -> "Quantity":
        """The same, but right only to some percent until it is `anchored`, if that is quicker."""
        return self

    def sharpened(self) -> "Quantity":
        """A `rough` one with accurate estimates, which a search needs: no limit may pass them."""
        if not self.is_rough:
            return self
        other, values = copy.copy(self), self.product.values
        with self.anchored(values):
            other.estimate = self.all_at(values[None])[0]
        return other

    @property
    def is_quick(self) -> bool:
        """Whether it may be evaluated at every step in the fit of every resample."""
        return True

    def as_quantile(self, which: int, values: Array) -> tuple[Model, float] | None:
        """A model and a chance, whose quantile has the function's contour through these values."""
        return None

    @property
    def positions(self) -> Array | None:
        """If the functions are points of one smooth curve, their places on it, as normal scores."""
        return None

    def by_inversion(self, scores: Array, limits_of: LimitsOf) -> Array:
        """The limits that are found by inverting those of another quantity; NaN for the rest."""
        return np.full(scores.shape, np.nan)

    def describe_saturation(self) -> str | None:
        """What to say if an estimate is at an end of its range, where it has no slope."""
        return None

    def normal(self, shifts: Array) -> Array:
        """The limits of ``method="logit"``, given normal scores times standard errors."""
        return self.estimate[:, None] + shifts

    def wald(self, shifts: Array) -> Array:
        """The same for ``method="wald"``, which for a probability is normal on its own scale."""
        return self.normal(shifts)

    def irregularity(self) -> tuple[np.ndarray, np.ndarray]:
        """For each function, the number of irregular parameters, and whether it has regular ones.

        An irregular parameter is an end of a support that is estimated by an extreme observation.
        """
        ends = sum(fit.ends.on_the_data.sum() for fit in self.product.fits)
        size = self.estimate.size
        return np.full(size, ends), np.full(size, self.product.values.size > ends)


class Parameters(Quantity):
    """The parameters that ``model`` reports: the fit's own model, or one part of a linked fit."""

    @np.errstate(all="ignore")
    def __init__(self, fit: FittedModel, model: Model) -> None:
        self.fit, self.product, self.model = fit, ProductLikelihood([fit]), model
        self.parameters, self.optimum = model.reported, seen_by(model, fit.optimum)
        self.links = self._links()
        self.estimate = self(np.tile(fit.values, (len(self.links), 1)), np.arange(len(self.links)))
        for i, parameter in enumerate(self.parameters):
            if (end := self.optimum.limits.get(parameter.name)) is not None:
                self.estimate[i] = SATURATED * (1 if end == parameter.endpoints[1] else -1)

    def __call__(self, values: Array, which: np.ndarray) -> Array:
        table = self.model.report(values)
        which = np.broadcast_to(which, table.shape[:-1])
        result = np.empty(which.shape)
        for i in np.unique(which):
            result[which == i] = self.links[i].coordinate(table[which == i, i])
        return result.clip(-SATURATED, SATURATED)

    @np.errstate(all="ignore")
    def natural(self, limits: Array) -> Array:
        return np.array([link.value(row) for link, row in zip(self.links, limits)])

    def column(self, which: np.ndarray) -> np.ndarray:
        return np.asarray(self.model.origins)[which]

    def normal(self, shifts: Array) -> Array:
        # An unbounded parameter is taken to be normal on its own scale, not the arcsinh scale.
        linear = np.array([link.low is None and link.high is None for link in self.links])
        return np.where(linear[:, None], np.arcsinh(shifts), super().normal(shifts))

    def irregularity(self) -> tuple[np.ndarray, np.ndarray]:
        on_the_data = self.fit.ends.on_the_data.any()
        at_end = np.array(
            [
                on_the_data and p.role in ("loc", "scale") and p.name in self.optimum.edges
                for p in self.parameters
            ]
        )
        return at_end.astype(int), ~at_end

    def _links(self) -> list[Link]:
        """Each parameter's link. An unbounded one is centred at its estimate and scaled to suit."""
        fit, product, links = self.fit, self.product, [Link.over(p) for p in self.parameters]
        if not (endless := [i for i, k in enumerate(links) if k.low is None and k.high is None]):
            return links
        # If the estimate diverges to a boundary, centre on the origin of the coordinates, which is
        # a plausible value.
        point = product.centre * (not fit.optimum.limits)
        centres = self.model.report(product.decode(point))
        units = np.abs(jacobian(lambda z: self.model.report(product.decode(z)), point)).max(axis=1)
        for i in endless:
            is_loc = self.parameters[i].role == "loc"
            least = np.ptp(fit.sample.points) / fit.sample.n if is_loc else 0
            links[i] = links[i]._replace(centre=centres[i], size=max(units[i], least))
        return links


class SupportGaps(Quantity):
    """The estimated ends of the fits' supports, and each lower end less each other upper end.

    A probability that is exactly 0 or 1 at the estimate can change only once an end of a support
    passes a given time or another end. So it changes first where one of these is extreme.
    """

    def __init__(self, product: ProductLikelihood) -> None:
        self.product = product
        estimated = np.concatenate([fit.ends.estimated for fit in product.fits])
        ends, each = np.flatnonzero(estimated), np.eye(estimated.size)
        pairs = [(i, j) for i in ends[ends % 2 == 0] for j in ends[ends % 2 == 1] if j != i + 1]
        self.signs = np.vstack([each[ends], *(each[i] - each[j] for i, j in pairs)])
        self.unit = max(np.ptp(fit.sample.points) for fit in product.fits) or 1.0
        self.origin = self._ends(product.decode(0 * product.centre))
        self.estimate = np.zeros(len(self.signs))

    def __call__(self, values: Array, which: np.ndarray) -> Array:
        signs = self.signs[which]
        moves = np.where(signs != 0, signs * (self._ends(values) - self.origin), 0)
        return np.arcsinh(moves.sum(axis=-1) / self.unit)

    def _ends(self, values: Array) -> Array:
        parts = zip(self.product.fits, self.product.split(values))
        return np.concatenate([fit.model.ends(own) for fit, own in parts], axis=-1)


@np.errstate(all="ignore")
def standard_errors(quantity: Quantity, frame: Array | None = None) -> Array:
    """On the working scale; NaN if a fit has no standard errors and no ``frame`` is given."""
    product = quantity.product
    if not product.fits:
        return np.zeros(quantity.estimate.size)
    if frame is None and (frame := product.error_frame) is None:
        return np.full(quantity.estimate.size, np.nan)
    step = quantity.least_step
    slopes = along(lambda z: quantity.all_at(product.decode(z)), product.centre, frame, step)
    return np.linalg.norm(slopes, axis=-1).ravel()

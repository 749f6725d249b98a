"""The likelihood of several fits together, as a function of one vector of parameters."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import side_by_side, transformed
from ..._core.optimize.differentiation import Differences, Expansion, Stencil, add
from ..._core.optimize.newton import Descent, minimise, peaks, survey
from ..._core.optimize.tolerances import EDGE, NEGLIGIBLE
from ..diagnostics.threshold import Threshold
from .fitted import FittedModel
from .fitted_batch import FittedBatch

STEP = 0.01  # of a second difference, in standard errors
_DRAG = 2e-4  # the penalty in log-likelihood for each unit by which a coordinate exceeds EDGE
_PLAUSIBLE = 50.0  # the fall in log-likelihood beyond which no limit is ever sought
_LEAST_CURVATURE = 0.1  # which keeps a "standard error" along a ridge to about three units


class ProductLikelihood:
    """The product of the likelihoods of independent samples.

    It is a function of the fits' unconstrained coordinates, side by side. The *loss* is half the
    deviance, the *centre* is the estimate's coordinates, and the *frame* is a basis of steps about
    one standard error long, along the Hessian's eigenvectors.

    ``columns`` says where each fit's parameters lie in the whole vector, of values or of
    coordinates. Samples that share parameters are one fit, of a `LinkedModel`.

    If a fit is a `FittedBatch`, so is the product. The centre, the frame and every array of points
    then have a first axis for its samples.
    """

    _BY_SAMPLE = frozenset({"values", "centre", "frame", "whitening", "frame_curvatures"})
    _taken: tuple[np.ndarray, Self] | None = None

    def __init__(self, fits: Sequence[FittedModel]) -> None:
        self.fits = list(fits)
        self.values = self.join([fit.values for fit in fits]) if fits else np.zeros(0)
        stops = itertools.accumulate((fit.values.shape[-1] for fit in fits), initial=0)
        self.columns = list(itertools.starmap(np.arange, itertools.pairwise(stops)))
        self.is_batch = self.values.ndim > 1

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.fits,)

    def samples(self, which: np.ndarray) -> Any:
        """An index to the sample of each numbered function. In a batch each has its own."""
        return which if self.is_batch else slice(None)

    def take(self, which: np.ndarray) -> Self:
        """The likelihood on which each of these functions depends."""
        if not self.is_batch or np.array_equal(which, np.arange(len(self.values))):
            return self
        # A search asks several times in each of its steps.
        if self._taken is None or not np.array_equal(self._taken[0], which):
            self._taken = which, self._with_only(which)
        return self._taken[1]

    def _with_only(self, which: np.ndarray) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), fits=[fit.take(which) for fit in self.fits], _taken=None)
        vars(other).pop("_derivatives", None)
        for name in vars(self).keys() & self._BY_SAMPLE:
            vars(other)[name] = vars(self)[name][which]
        if "peak" in vars(self):
            other.peak = self.peak.take(which)
        return other

    def split(self, whole: Array) -> list[Array]:
        """Each fit's columns."""
        return [whole[..., columns] for columns in self.columns]

    def places(self, role: str) -> np.ndarray:
        """The columns of the parameters that have a role."""
        each = zip(self.fits, self.columns)
        return np.concatenate([own[fit.model.parameters.places(role)] for fit, own in each])

    def join(self, parts: Sequence[Array]) -> Array:
        return side_by_side(parts)

    @cached_property
    def thresholds(self) -> list[list[Threshold]]:
        return [[] if self.is_batch else Threshold.of(fit) for fit in self.fits]

    def decode(self, z: Array) -> Array:
        parts = []
        for fit, ends, own in zip(self.fits, self.thresholds, self.split(z)):
            for end in ends:
                own = end.reflect(own)
            parts.append(fit.likelihood.transform.decode(own))
        return self.join(parts)

    def held_by_threshold(self, values: Array, column: np.ndarray) -> np.ndarray:
        """In which rows the given column is a shape that is stopped by a `Threshold`."""
        held = np.zeros(len(values), bool)
        for ends, columns in zip(self.thresholds, self.columns):
            for end in ends:
                held |= (column == columns[end.column]) & end.is_touched(values[:, columns])
        return held

    def half_deviance(self, values: Array) -> Real:
        """How far the log-likelihood lies below the estimate's: half the deviance."""
        total: Real = 0.0
        for fit, own in zip(self.fits, self.split(values)):
            half_deviance = fit.half_deviance(own)
            if fit.may_spike and (near := half_deviance < _PLAUSIBLE).any():
                half_deviance[near] = np.where(
                    fit.likelihood.is_spike(own[near]), np.inf, half_deviance[near]
                )
            total += half_deviance
        return total

    def verified(self, points: Array) -> "ProductLikelihood":
        """Itself if the likelihoods are accurate at these points, and otherwise a guarded copy."""
        fits = [
            fit if fit.likelihood.is_sound(own) else replace(fit, likelihood=fit.likelihood.guard())
            for fit, own in zip(self.fits, self.split(self.decode(points)))
        ]
        return self if fits == self.fits else ProductLikelihood(fits)

    def loss(self, z: Array) -> Real:
        return self.half_deviance(self.decode(z))

    def objective(self, z: Array, rows: np.ndarray) -> Real:
        """The loss, as a search takes it."""
        return self.take(rows).loss(z)

    def radius(self, z: Array) -> Array:
        """The likelihood root without its sign: the square root of the deviance."""
        return np.sqrt(2 * np.maximum(self.loss(z), 0))

    def drag(self, z: Array) -> Array:
        """A slight penalty on large coordinates, to stop a search before rounding dominates."""
        return _DRAG * np.logaddexp(np.abs(z) - EDGE, 0).sum(axis=-1)

    def drag_derivatives(self, at: Stencil) -> Expansion:
        z, share = at.points, special.expit(np.abs(at.points) - EDGE)
        bends = (_DRAG * share * (1 - share))[..., None] * np.eye(z.shape[-1])
        return at.project(self.drag(z), _DRAG * np.sign(z) * share, bends)

    @cached_property
    def has_no_boundary(self) -> bool:
        """Whether it falls away on every side of one peak, as in scipy's usual families."""
        return all(
            fit.model.surface.one_peak and not (fit.sample.truncated or fit.at_boundary)
            for fit in self.fits
        )

    @cached_property
    def searches_locally(self) -> bool:
        """Whether there are too many directions to look for other peaks, or to probe them all."""
        return any(fit.refits_by_gradients for fit in self.fits)

    def derivatives(self, at: Stencil) -> Expansion:
        """Those of the loss, which is a sum with a term for each fit."""
        return self.take(at.rows)._own_derivatives(at._replace(rows=np.arange(at.rows.size)))

    def _own_derivatives(self, at: Stencil) -> Expansion:
        terms = zip(self._derivatives, self.columns)
        return add(*(derivatives(at.of_term(columns)) for derivatives, columns in terms))

    @cached_property
    def _derivatives(self) -> list[Differences]:
        return [fit.derivatives(ProductLikelihood([fit]).objective) for fit in self.fits]

    @cached_property
    def centre(self) -> Array:
        """The estimate's coordinates; if it diverges, a less extreme point that fits as well."""
        centre = self.join([fit.point for fit in self.fits])
        if not any(fit.optimum.limits for fit in self.fits):
            return centre
        drawn_in = np.where(
            np.abs(centre) > EDGE / 2, centre * EDGE / max(np.abs(centre).max(), EDGE), centre
        )
        starts = np.array([centre, np.clip(centre, -EDGE, EDGE), drawn_in])
        nearer = minimise(
            lambda z, _: self.loss(z) + self.drag(z),
            starts,
            NEGLIGIBLE,
            derivatives=lambda at: add(self.derivatives(at), self.drag_derivatives(at)),
        )
        return nearer.point[nearer.value.argmin()]

    @cached_property
    def peak(self) -> Descent:
        """The Hessian at the centre, which unlike `error_frame` exists for every fit."""
        if self.is_batch and type(self) is ProductLikelihood and len(self.fits) == 1:
            return cast(FittedBatch, self.fits[0]).peak
        if self.is_batch:
            return peaks(self.objective, self.centre, self.derivatives)
        return survey(self.objective, self.centre, self.derivatives)

    @cached_property
    def frame(self) -> Array:
        """Columns that are about one standard error long, and of finite length along a ridge."""
        curvatures = np.maximum(np.abs(self.peak.curvatures), _LEAST_CURVATURE)
        frames = self.peak.axes / np.sqrt(curvatures)[:, None]
        return frames if self.is_batch else frames[0]

    def along_frame(self, steps: Array) -> Array:
        """Moves in the coordinates, from their lengths along the frame."""
        return transformed(self.frame, steps)

    def onto_frame(self, moves: Array) -> Array:
        """The reverse."""
        return transformed(self.whitening, moves)

    @cached_property
    def whitening(self) -> np.ndarray:
        """The matrix that takes a move in the coordinates to its lengths along the frame."""
        return np.linalg.inv(self.frame) if self.is_batch else np.linalg.pinv(self.frame)

    @cached_property
    def frame_curvatures(self) -> Array:
        """The observed information along the frame's columns, which is 1 except on a ridge."""
        curvatures = self.peak.curvatures if self.is_batch else self.peak.curvatures[0]
        return np.minimum(curvatures / _LEAST_CURVATURE, 1)

    def within(self, frame: Array) -> "ProductLikelihood":
        """The smaller model in which the coordinates move only along these columns.

        Each must be one standard error long in that model, and they must be uncorrelated.
        """
        other = ProductLikelihood(self.fits)
        vars(other).update(vars(self), frame=frame, frame_curvatures=np.ones(frame.shape[1]))
        vars(other).pop("whitening", None)
        return other

    @property
    def error_frame(self) -> Array | None:
        """The fits' own frames, side by side; None if one has no standard errors."""
        frames = [fit.frame for fit in self.fits]
        if any(frame is None for frame in frames):
            return None
        whole = np.zeros((*self.values.shape, self.values.shape[-1]))
        for frame, columns in zip(frames, self.columns):
            whole[..., columns[:, None], columns] = frame
        return whole

    def stencil(self, points: Array, frame: Array | None = None, step: float = STEP) -> Stencil:
        """For derivatives at rows of points along the columns of ``frame``, by default its own."""
        frame = self.frame if frame is None else frame
        widths = np.full(frame.shape[-1], step)
        return Stencil(points, np.arange(len(points)), frame, widths, short=True)

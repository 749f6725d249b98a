"""Correcting the parameters that all rows share, such as the scatter, when the others are many.

Each level or slope takes up some of the scatter, so the profile likelihood of the shared parameters
slopes at their true values. The corrected estimate is where it has just the slope to be expected,
and the *own* parameters are fitted again there. For normal data that divides by n - p.

With exact values the slope comes from Cox and Reid's (1987) adjustment. Under censoring that
corrects too much, so the slope is averaged over samples from the fit, as by McCullagh and
Tibshirani (1990). Both are cited at second hand.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.derivatives import jacobian
from ..._core.optimize.differentiation import Expansion, Stencil
from ..._core.optimize.newton import minimise, survey
from ..._core.optimize.quasi_newton import Gradients, descend_each
from ..._core.optimize.tolerances import FLAT, ROUGH
from ..._data.designs.design import draw_like
from ..._data.rows.sample import Sample
from ..likelihood import Likelihood
from .fitted import FittedModel

# Correct if a normal scatter would lie beyond its one-sided limit with this tail area. That leaves
# room for other families, whose bias is up to a tenth larger, before they pass a 95% bound.
_NEAR_A_LIMIT = 0.07
_ROUNDS = 20
_NARROW = 0.25  # the probability of an interval that counts as an exact value
_SETTLED = 0.2  # standard errors still to go, after which one more step leaves next to nothing
_DESCENT = 0.03  # the loss that a resample's fit may leave; its slope is corrected for that
_STEP = 0.01  # of a difference, in standard errors
_RESAMPLES = 50  # times the own parameters over the spare failures: noise of 1/7 standard error
_FEWEST, _MOST = 16, 100
_SEED = 0


def is_biased(fit: FittedModel) -> bool:
    """Whether the maximum would lie near or beyond its own limits. Only counts decide."""
    failures, shared = fit.sample.n_failures, len(fit.model.scatter)
    own = fit.values.size - shared
    if not shared or failures <= own:
        return False
    # Survivors help to place a level, which then takes less from the scatter of the failures.
    used = own * math.sqrt(failures / fit.sample.n)
    return bool(special.chdtrc(failures - used, failures) < _NEAR_A_LIMIT)


@np.errstate(all="ignore")
def corrected(fit: FittedModel) -> FittedModel:
    """The fit, with its estimate corrected if it `is_biased` and its peak is smooth enough."""
    if not is_biased(fit) or fit.ends.estimated.any() or not (profile := _Profile.of(fit)).is_firm:
        return fit
    by_formula = fit.model.only_placed and _is_nearly_exact(fit)
    expected = _Profile.adjustment if by_formula else _Profile.simulated_slope
    # Any further shapes are too vague to be corrected, and are held.
    slopes = expected(profile, profile.peak)
    most = int(np.argmax(np.abs(slopes)))
    profile = profile._replace(shared=[profile.shared[most]])
    point = _solve(profile, lambda z: expected(profile, z).item(), slopes[most])
    if point is None:
        return fit
    values, moved = fit.values.copy(), profile.own + profile.shared
    values[moved] = profile.likelihood.transform.decode(point)[moved]
    return replace(fit, optimum=replace(fit.optimum, values=values), biased=fit)


@np.errstate(all="ignore")
def refit_alike(fit: FittedModel, batch: Sample) -> Array:
    """As `FittedModel.refit`, with any correction too.

    The bias hardly differs between resamples, so each is moved as far as the real sample was.
    """
    maxima = fit.uncorrected.refit(batch)
    if not fit.biased:
        return maxima
    profile, shared = _Profile.of(fit.biased), fit.model.scatter
    transform = profile.likelihood.transform
    point, starts = transform.encode_finite(fit.values), transform.encode_finite(maxima)
    starts[:, shared] += (point - profile.peak)[shared]
    ends, losses = descend_each(profile.gradients(batch), starts, profile.own_frame(point), ROUGH)
    failed = np.isnan(losses) | np.isnan(maxima).any(axis=1)
    return np.where(failed[:, None], np.nan, transform.decode(ends))


def _solve(profile: "_Profile", expected: Callable[[Array], float], first: float) -> Array | None:
    """The point that has its own expected slope, by the secant method from the maximum."""
    point, slope, excess, step = profile.peak, 0.0, first, first
    error = profile.shared_errors(point).item()
    for _ in range(_ROUNDS):
        if (found := profile.where_it_slopes(slope + step, point)) is None:
            step /= 2  # the profile is nowhere so steep
            continue
        point, slope = found, slope + step
        if abs(excess) * error < _SETTLED:
            return point
        before, excess = excess, expected(point) - slope
        # Noise in the simulated slopes must not make a step much longer than the excess.
        step = excess / max((before - excess) / step, 0.5)
    return None


def _is_nearly_exact(fit: FittedModel) -> bool:
    """Whether each row is a value, or an interval that is narrow beside the scatter."""
    groups = [own for own in fit.likelihood.groups if own.kind != "exact" or fit.model.discrete]
    return not fit.sample.truncated and all(
        own.kind not in ("left", "right")
        and fit.model.log_terms(own, fit.values[None]).max() < math.log(_NARROW)
        for own in groups
    )


class _Profile(NamedTuple):
    """The profile of the loss, minus the log-likelihood, in the ``shared`` coordinates.

    ``peak`` is the maximum, and ``errors`` has each coordinate's standard error when the others are
    held. The points that the methods take must be on the profile: their ``own`` ones are fitted.
    """

    fit: FittedModel
    likelihood: Likelihood
    own: list[int]
    shared: list[int]
    peak: Array
    errors: Array

    @classmethod
    def of(cls, fit: FittedModel) -> "_Profile":
        """Shapes on a boundary are held there."""
        model, usual = fit.model, fit.likelihood.transform
        own = [i for i in range(fit.values.size) if i not in model.scatter]
        shared = [i for i in model.scatter if model.names[i] not in fit.optimum.irregular]
        # A rate's usual coordinate depends on the scale, so holding it would not hold the rate.
        links = {i: usual.link(i, list(fit.values)) for i in model.scatter}
        likelihood = fit.likelihood.on(fit.likelihood.groups)
        likelihood.transform = replace(
            usual,
            link=lambda i, columns: links.get(i) or usual.link(i, columns),
            order=[*links, *(i for i in usual.order if i not in links)],
        )
        peak = likelihood.transform.encode_finite(fit.values)
        around = survey(likelihood.objective, peak, likelihood.derivatives)
        errors = (around.axes[0] ** 2 @ np.abs(around.curvatures[0])).clip(1) ** -0.5
        return cls(fit, likelihood, own, shared, peak, errors)

    @property
    def is_firm(self) -> bool:
        """Whether there is a shared parameter to correct, and the own ones have a smooth peak."""
        block = self._hessian(self.peak)[np.ix_(self.own, self.own)]
        usable = bool(self.shared) and np.isfinite(block).all()
        return bool(usable and np.linalg.eigvalsh(block).min() > FLAT)

    def gradients(self, batch: Sample) -> Gradients:
        return self.likelihood.on(batch.groups).derivatives.gradients

    def own_frame(self, point: Array) -> Array:
        """Columns that move the own coordinates alone, by a standard error each."""
        curvatures, axes = np.linalg.eigh(self._hessian(point)[np.ix_(self.own, self.own)])
        return np.eye(point.size)[:, self.own] @ axes / np.sqrt(np.abs(curvatures).clip(FLAT))

    def shared_errors(self, point: Array) -> Array:
        """The standard error of each shared coordinate, when the other shared ones are held."""
        tangents = self._tangents(point)
        return np.diag(tangents.T @ self._hessian(point) @ tangents) ** -0.5

    def where_it_slopes(self, slope: float, start: Array) -> Array | None:
        """The point at which the profile in one coordinate has this slope, if there is one."""
        loss, derivatives = self.likelihood.objective, self.likelihood.derivatives
        moves = np.eye(start.size)[self.shared + self.own]

        def tilted(u: Array, rows: np.ndarray) -> Array:
            return loss(start + u @ moves, rows) - slope * u[..., 0]

        def expansion(at: Stencil) -> Expansion:
            whole = Stencil(start + at.points @ moves, at.rows, moves.T @ at.axes, at.widths)
            values, slopes, bends = derivatives(whole)
            return Expansion(
                values - slope * at.points[:, 0], slopes - slope * at.axes[:, 0], bends
            )

        found = minimise(tilted, np.zeros((1, len(moves))), derivatives=expansion)
        firm = found.converged[0] and found.curvatures.min() > FLAT
        return start + found.point[0] @ moves if firm else None

    def adjustment(self, point: Array) -> Array:
        """The slope of Cox and Reid's term: half the log-determinant of the own information."""
        steps = _STEP * self.errors[self.shared]
        moves = (self._tangents(point) * steps).T
        ahead, behind = ([self._log_information(point + own) for own in m] for m in (moves, -moves))
        return -np.subtract(ahead, behind) / (4 * steps)

    def _log_information(self, point: Array) -> float:
        """It must be that of the locations, or of the logarithms of the scales, themselves."""
        own, decode = self.own, self.likelihood.transform.decode
        positive = np.array([self.fit.model.parameters[i].endpoints[0] == 0 for i in own])

        def placed(z: Array) -> Array:
            values = decode(z)[:, own]
            return np.where(positive, np.log(values), values)

        change = jacobian(lambda u: placed(point + u * self.errors), 0 * point, _STEP)[:, own]
        information = self._hessian(point)[np.ix_(own, own)]
        return np.linalg.slogdet(information)[1] - 2 * np.linalg.slogdet(change)[1]

    def simulated_slope(self, point: Array) -> Array:
        """The mean slope of the profile in samples that are drawn at this point."""
        fit, own = self.fit, len(self.own)
        count = int(np.clip(_RESAMPLES * own / (fit.sample.n_failures - own), _FEWEST, _MOST))
        truth = fit.model.population(self.likelihood.transform.decode(point))
        design, rng = fit.design.under(truth), np.random.default_rng(_SEED)
        gradients = self.gradients(draw_like(fit.sample, design, truth, count, rng))
        starts, each = np.tile(point, (count, 1)), np.arange(count)
        ends, losses = descend_each(gradients, starts, self.own_frame(point), _DESCENT)
        # The slope at the truth has the mean 0, and most of the noise, so it is taken off.
        slopes = (gradients(ends, each)[1] - gradients(starts, each)[1]) @ self._tangents(point)
        usable = np.isfinite(losses) & np.isfinite(slopes).all(axis=1)
        return slopes[usable].sum(axis=0) / usable.sum()

    def _tangents(self, point: Array) -> Array:
        """A column for each shared coordinate: how all of them move with it along the profile."""
        own, shared, hessian = self.own, self.shared, self._hessian(point)
        tangents = np.eye(len(hessian))[:, shared]
        tangents[own] = -np.linalg.solve(hessian[np.ix_(own, own)], hessian[np.ix_(own, shared)])
        return tangents

    def _hessian(self, point: Array) -> Array:
        at = Stencil(point[None], np.zeros(1, int), np.eye(point.size), _STEP * self.errors)
        return self.likelihood.derivatives(at).bends[0]

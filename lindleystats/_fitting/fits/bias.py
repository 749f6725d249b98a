"""Correcting the parameters that all rows share, such as the scatter, when the others are many.

Each level or slope takes up some of the scatter, so the profile likelihood of the shared parameters
slopes at their true values. The corrected estimate is where it has just the slope to be expected,
and the *own* parameters are fitted again there. For normal data that divides by n - p.

With exact values the slope comes from Cox and Reid's (1987) adjustment. Under censoring that
corrects too much, so the slope is averaged over samples from the fit, as by McCullagh and
Tibshirani (1990).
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
from ..._core.optimize.quasi_newton import descend_each
from ..._core.optimize.tolerances import FLAT
from ..._data.designs.design import draw_like
from .fitted import FittedModel

# Correct if a normal scatter would lie beyond its one-sided limit with this tail area. That leaves
# room for other families, whose bias is up to a tenth larger, before they pass a 95% bound.
_NEAR_A_LIMIT = 0.07
_ROUNDS = 20
_NARROW = 0.25  # the probability of an interval that counts as an exact value
_SETTLED = 0.2  # a move of the estimate, in standard errors; the next is several times smaller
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
    if not is_biased(fit) or fit.ends.estimated.any() or (profile := _Profile.of(fit)) is None:
        return fit
    by_formula = fit.model.only_placed and _is_nearly_exact(fit)
    expected = _Profile.adjustment if by_formula else _Profile.simulated_slope
    # Further shapes are too vague to be corrected, so only that with most effect on the scatter moves.
    slopes = expected(profile, fit.point)
    most = int(np.argmax(np.abs(slopes)))
    profile = profile._replace(shared=[profile.shared[most]])
    point = _solve(profile, lambda z: expected(profile, z).item(), slopes[most])
    if point is None:
        return fit
    on_an_edge = np.isin(fit.model.names, fit.optimum.edges)
    values = np.where(on_an_edge, fit.values, fit.likelihood.transform.decode(point))
    return replace(fit, optimum=replace(fit.optimum, values=values), biased=fit)


def _solve(profile: "_Profile", expected: Callable[[Array], float], first: float) -> Array | None:
    """The point that has its own expected slope, by the secant method from the maximum."""
    point, slope, excess, step = profile.fit.point, 0.0, first, first
    error = profile.shared_errors(point).item()
    for _ in range(_ROUNDS):
        if (found := profile.where_it_slopes(slope + step, point)) is None:
            step /= 2  # the profile is nowhere so steep
            continue
        point, slope = found, slope + step
        if abs(step) * error < _SETTLED:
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
    """The profile of the loss, minus the log-likelihood, in the fit's ``shared`` coordinates.

    ``errors`` has each coordinate's standard error when the others are held. The points that the
    methods take must be on the profile: their ``own`` coordinates are fitted.
    """

    fit: FittedModel
    own: list[int]
    shared: list[int]
    errors: Array

    @classmethod
    def of(cls, fit: FittedModel) -> "_Profile | None":
        """Shapes on a boundary are held there. It is None unless the rest have a smooth peak."""
        model, likelihood = fit.model, fit.likelihood
        own = [i for i in range(fit.values.size) if i not in model.scatter]
        shared = [i for i in model.scatter if model.names[i] not in fit.optimum.irregular]
        peak = survey(likelihood.objective, fit.point, likelihood.derivatives)
        errors = (peak.axes[0] ** 2 @ np.abs(peak.curvatures[0])).clip(1) ** -0.5
        profile = cls(fit, own, shared, errors)
        if not shared or not np.isfinite(hessian := profile._hessian(fit.point)).all():
            return None
        firm = np.linalg.eigvalsh(hessian[np.ix_(own, own)]).min() > FLAT
        return profile if firm and (profile.shared_errors(fit.point) > 0).all() else None

    def shared_errors(self, point: Array) -> Array:
        """The standard error of each shared coordinate, when the other shared ones are held."""
        tangents = self._tangents(hessian := self._hessian(point))
        return np.diag(tangents.T @ hessian @ tangents) ** -0.5

    def where_it_slopes(self, slope: float, start: Array) -> Array | None:
        """The point at which the profile in one coordinate has this slope, if there is one."""
        loss, derivatives = self.fit.likelihood.objective, self.fit.likelihood.derivatives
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
        moves = (self._tangents(self._hessian(point)) * steps).T
        ahead, behind = ([self._log_information(point + own) for own in m] for m in (moves, -moves))
        return -np.subtract(ahead, behind) / (4 * steps)

    def _log_information(self, point: Array) -> float:
        """It must be that of the locations, or of the logarithms of the scales, themselves."""
        own, decode = self.own, self.fit.likelihood.transform.decode
        positive = np.array([self.fit.model.parameters[i].endpoints[0] == 0 for i in own])

        def placed(z: Array) -> Array:
            values = decode(z)[:, own]
            return np.where(positive, np.log(values), values)

        change = jacobian(lambda u: placed(point + u * self.errors), 0 * point, _STEP)[:, own]
        information = self._hessian(point)[np.ix_(own, own)]
        return np.linalg.slogdet(information)[1] - 2 * np.linalg.slogdet(change)[1]

    def simulated_slope(self, point: Array) -> Array:
        """The mean slope of the profile in samples that are drawn at this point."""
        fit, own, hessian = self.fit, self.own, self._hessian(point)
        wanted = _RESAMPLES * len(own) / (fit.sample.n_failures - len(own))
        count = int(np.clip(wanted, _FEWEST, _MOST))
        truth = fit.model.population(fit.likelihood.transform.decode(point))
        design, rng = fit.design.under(truth), np.random.default_rng(_SEED)
        batch = draw_like(fit.sample, design, truth, count, rng)
        gradients = fit.likelihood.on(batch.groups).derivatives.gradients
        starts, each = np.tile(point, (count, 1)), np.arange(count)
        curvatures, axes = np.linalg.eigh(hessian[np.ix_(own, own)])
        frame = np.eye(point.size)[:, own] @ axes / np.sqrt(np.abs(curvatures))
        ends, losses = descend_each(gradients, starts, frame, _DESCENT)
        # The slope at the truth has the mean 0, and most of the noise, so it is taken off.
        slopes = (gradients(ends, each)[1] - gradients(starts, each)[1]) @ self._tangents(hessian)
        usable = np.isfinite(losses) & np.isfinite(slopes).all(axis=1)
        return slopes[usable].sum(axis=0) / usable.sum()

    def _tangents(self, hessian: Array) -> Array:
        """A column for each shared coordinate: how all of them move with it along the profile."""
        own, shared = self.own, self.shared
        tangents = np.eye(len(hessian))[:, shared]
        tangents[own] = -np.linalg.solve(hessian[np.ix_(own, own)], hessian[np.ix_(own, shared)])
        return tangents

    def _hessian(self, point: Array) -> Array:
        at = Stencil(point[None], np.zeros(1, int), np.eye(point.size), _STEP * self.errors)
        return self.fit.likelihood.derivatives(at).bends[0]

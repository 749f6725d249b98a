"""A posterior density in coordinates that have no walls: its modes, and whether it is proper."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.optimize.newton import minimise
from ..._core.optimize.peaks import Round, climb
from ..._core.optimize.problem import Optimum
from ..._core.optimize.tolerances import DISTINCT, NEGLIGIBLE
from ..._core.optimize.transforms import Link, ParameterTransform
from ..._fitting.likelihood import Likelihood
from .priors import Form, Prior

_FAINT = 25.0  # a mode this far below the highest, in log-density, is left out
_LEVELS = np.linspace(0.02, 0.98, 9)  # of the priors' quantiles, at which to look for modes
_DISTANCES = 2.5 * 2.0 ** np.arange(8)  # at which a tail is examined; exp(320)**2 is still a float
_SLOWEST_DECAY = 0.005  # any slower, and much of a tail's mass lies beyond the range of floats


class Modes(NamedTuple):
    """The local maxima, highest first. Each frame's columns are standard deviations."""

    points: Array
    logs: Array
    frames: Array

    @property
    def masses(self) -> Array:
        return special.softmax(self.logs + np.linalg.slogdet(self.frames)[1])


class PosteriorDensity:
    """Its transform is the likelihood's, cut to the priors' supports.

    The likelihood need not have a maximum. If it has, the search for modes starts there too.

    The priors are on the parameters as the model reports them. One that it computes, as a remote
    intercept, is its free value less an offset that depends only on parameters earlier in the
    transform's order. So the Jacobian is 1.
    """

    @np.errstate(all="ignore")
    def __init__(
        self, likelihood: Likelihood, priors: Sequence[Prior], optimum: Optimum | None, form: Form
    ) -> None:
        self.form = form
        if form.by_quantile:
            likelihood = Likelihood(form.by_quantile, likelihood.sample, likelihood.guarded)
            optimum = optimum and replace(optimum, values=form.by_quantile.from_own(optimum.values))
        self.model, self.sample, self.priors = likelihood.model, likelihood.sample, priors
        self.likelihood, point = likelihood, np.zeros(len(priors))
        self.inner = form.transform(likelihood) if form.transform else likelihood.transform
        if optimum is not None:
            point = np.nan_to_num(self.inner.encode(optimum.values))
            point = point.clip(-3, 3) if optimum.irregular else point
        self.computed = [origin < 0 for origin in self.model.origins]
        reference = self.inner.decode(point)
        self.folded = [self._is_folded(i, reference) for i in range(point.size)]
        self.transform = ParameterTransform(self._link, self.inner.order, self.inner.shift)
        self.origin = np.nan_to_num(self.transform.encode(reference), posinf=0, neginf=0)

    @np.errstate(all="ignore")
    def log(self, z: Array, rough: bool = False) -> Array:
        """The log-density of the coordinates, up to a constant; -inf where it is not defined."""
        rows = z.reshape(-1, z.shape[-1])
        values = self.transform.decode(rows)
        columns, shown = list(values.T), self.shown(values).T
        total = (self.likelihood.sketch if rough else self.likelihood).log(values)
        for i, prior in enumerate(self.priors):
            total += prior.density.logpdf(shown[i]) + self._link(i, columns).log_slope(rows[:, i])
        if self.form.joint:
            total += self.form.joint(values)
        return np.where(np.isfinite(total), total, -np.inf).reshape(z.shape[:-1])

    def decode(self, z: Array) -> Array:
        """The values of the fitted model's own parameters."""
        values = self.transform.decode(z)
        return self.form.by_quantile.to_own(values) if self.form.by_quantile else values

    def shown(self, values: Array) -> Array:
        """The parameters that have the priors: those reported, but for a mixture's last weight."""
        return self.model.report(values)[..., : len(self.priors)]

    @cached_property
    @np.errstate(all="ignore")
    def modes(self) -> Modes:
        """Descend from starts all over the data's range and the priors', and keep what differs."""
        rough = climb(
            lambda z, _: -self.log(z, True), self._starts(), [Round(60, tolerance=DISTINCT)]
        )
        if not np.isfinite(rough.scores[0]):
            raise ValueError(
                f"The priors give no weight to any {self.model.label} that could produce the data. "
                "Widen them."
            )
        starts, precisely = rough.within(_FAINT).descent, Round(100, tolerance=NEGLIGIBLE)
        found = climb(lambda z, _: -self.log(z), starts, [precisely]).within(_FAINT).descent
        frames = found.axes / np.sqrt(np.abs(found.curvatures) + 0.5)[:, None]
        return Modes(found.point, -found.value, frames)

    def _starts(self) -> Array:
        values = self.transform.decode(self.origin)
        guesses = self.model.equivalents(values)
        for i, prior in enumerate(self.priors):
            if prior.proper:
                levels = prior.density.quantile(_LEVELS) + self._offset(i, list(values))
                guesses.append(np.where(np.arange(values.size) == i, levels[:, None], values))
        starts = np.nan_to_num(self.transform.encode(np.vstack(guesses)), posinf=0, neginf=0)
        return np.vstack([starts, self.transform.candidates()])

    def check_proper(self) -> None:
        if self.divergence:
            raise ValueError(
                f"The posterior of {self.model.label} is improper: its density does not fall off "
                f"fast enough as {self.divergence}. Use a proper prior, such as a gamma, for that "
                "parameter."
            )

    @cached_property
    def divergence(self) -> str | None:
        """Where the density fails to be integrable, such as "beta -> inf"; None if nowhere.

        Every way out of the parameter space takes some coordinate to infinity. So each is moved
        out in both directions, and the others are integrated by Laplace's method.
        """
        if all(prior.proper for prior in self.priors) or self.form.name == "weak":
            return None
        size = self.origin.size
        held, signs = np.tile(np.arange(size), 2), np.repeat([1, -1], size)
        tails = self._tails(held, signs)
        for i, sign, tail in zip(held, signs, tails):
            if not _decays(tail):
                with np.errstate(all="ignore"):
                    end = self._link(i, list(self.transform.decode(self.origin))).value(
                        sign * np.inf
                    )
                return f"{self.model.names[i]} -> {end:g}"
        return None

    @np.errstate(all="ignore")
    def _tails(self, held: np.ndarray, signs: np.ndarray) -> Array:
        """The log marginal density of each held coordinate, at each distance; NaN if not found."""
        moves = np.eye(self.origin.size)[held] * signs[:, None]
        if self.origin.size == 1:
            return self.log(self.origin + _DISTANCES[:, None] * moves[:, None])
        free = np.array([np.delete(np.eye(self.origin.size), i, axis=0) for i in held])
        tails = np.full((held.size, _DISTANCES.size), -np.inf)
        older = old = np.zeros(free.shape[:2])
        active = np.arange(held.size)

        def loss(u: Array, rows: np.ndarray) -> Array:
            rows = active[rows]
            return -self.log(self.origin + distance * moves[rows, None] + u @ free[rows])

        for j, distance in enumerate(_DISTANCES):
            # Guess where the other coordinates are best: from their last two places, or at 0.
            guesses = np.stack([3 * old - 2 * older, 2 * old - older, old, 0 * old], 1)[active]
            rows = np.arange(active.size)
            ridge = minimise(loss, guesses[rows, loss(guesses, rows).argmin(axis=1)], 1e-5, 40)
            volume = -np.log(np.maximum(np.abs(ridge.curvatures), 1e-3)).sum(axis=1) / 2
            tails[active, j] = np.where(ridge.converged, volume - ridge.value, np.nan)
            older, old = old, old.copy()
            old[active] = ridge.point
            # No power prior can make up for a fall that is faster than any power.
            plunged = ridge.value + self.log(self.origin) > 1e3 * self.sample.n * distance
            tails[active[plunged], j] = -np.inf
            if not (active := active[~plunged]).size:
                break
        return tails

    def _is_folded(self, i: int, values: Array) -> bool:
        """Whether the fit's link starts parameter i at a point that the likelihood goes on past.

        It does so to pick one of several equivalent estimates, but a prior may prefer any.
        """
        low = self.inner.link(i, list(values)).low
        if low is None or low <= self.model.parameters[i].endpoints[0]:
            return False
        beyond = np.where(np.arange(values.size) == i, low - 1e-6 * abs(low), values)
        return bool(self.likelihood.log(beyond) > -np.inf)

    def _link(self, i: int, columns: list[Real]) -> Link:
        link, prior = self.inner.link(i, columns), self.priors[i]
        low, high = None if self.folded[i] else link.low, link.high
        if prior.low > -np.inf:
            end = prior.low + self._offset(i, columns)
            low = end if low is None else np.maximum(low, end)
        if prior.high < np.inf:
            end = prior.high + self._offset(i, columns)
            high = end if high is None else np.minimum(high, end)
        return link._replace(low=low, high=high)

    def _offset(self, i: int, columns: list[Real]) -> Real:
        """By how much the free value of parameter i exceeds the one that has the prior."""
        if not self.computed[i]:
            return 0.0
        values = np.stack(columns, axis=-1)
        values[..., i] = 0
        return -self.shown(values)[..., i]


def _decays(tail: Array) -> bool:
    """Whether a log-density, known at ``_DISTANCES``, falls fast enough to have a finite mass."""
    known = np.flatnonzero(np.isfinite(tail))
    if known.size < 2 or _DISTANCES[known[-1]] < 20:
        return True
    last = known[-2:]
    if (np.diff(tail[last]) / np.diff(_DISTANCES[last])).item() > -_SLOWEST_DECAY:
        return False
    if known.size < _DISTANCES.size:
        return True
    # A likelihood that falls like a power of the distance is overtaken by any rising prior, though
    # perhaps only beyond the floats. Fit a + b t + c log t + d / t, and look at b.
    t = _DISTANCES[-4:]
    return np.linalg.solve(np.column_stack([t**0, t, np.log(t), 1 / t]), tail[-4:])[1] < 0.05

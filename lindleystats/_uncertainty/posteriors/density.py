"""A posterior density in coordinates that have no walls, and its modes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.optimize.peaks import Round, climb
from ..._core.optimize.problem import Optimum
from ..._core.optimize.tolerances import DISTINCT, NEGLIGIBLE
from ..._core.optimize.transforms import Link, ParameterTransform
from ..._fitting.likelihood import Likelihood
from .priors import Form, Prior

_FAINT = 25.0  # a mode this far below the highest, in log-density, is left out
_REMOTE = 1e12  # a coordinate
_LEVELS = np.linspace(0.02, 0.98, 9)  # of the priors' quantiles, at which to look for modes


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
        self.inner = likelihood.transform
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
        if self.sample.lot is not None:
            # Lots allow a location so remote that the data's own digits are lost beside it.
            total[(np.abs(rows) > _REMOTE).any(axis=1)] = -np.inf
        if (possible := np.isfinite(total)).any():
            for term in self.form.joint:
                total[possible] += term(values[possible])
        return np.where(np.isfinite(total), total, -np.inf).reshape(z.shape[:-1])

    @np.errstate(all="ignore")
    def decode(self, z: Array) -> Array:
        """The values of the fitted model's own parameters."""
        values = self.transform.decode(z)
        return self.form.by_quantile.to_own(values) if self.form.by_quantile else values

    def encode(self, values: Array) -> Array:
        """The inverse of `decode`."""
        own = self.form.by_quantile.from_own(values) if self.form.by_quantile else values
        return self.transform.encode_finite(own)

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
        if guesses[1:] or self.model.has_other_peaks or not np.isfinite(self.log(starts)).all():
            return np.vstack([starts, self.transform.candidates()])
        return starts

    @cached_property
    def shapes_first(self) -> tuple[np.ndarray, int]:
        """An order of the coordinates, and how many of the first may set the others' spread."""
        roles = [parameter.role for parameter in self.model.parameters]
        located = "loc" in getattr(self.model, "own", self.model).names or "loc" in roles
        ranks = {"scale": 1 if located else 2, "loc": 2, "coefficient": 3}
        order = sorted(self.transform.order, key=lambda i: ranks.get(roles[i], 0))
        return np.array(order), sum(ranks.get(role, 0) < 2 for role in roles)

    @np.errstate(all="ignore")
    def end(self, i: int, sign: int) -> float:
        """The value of a parameter as its coordinate runs off."""
        return self._link(i, list(self.transform.decode(self.origin))).value(sign * np.inf)

    def _is_folded(self, i: int, values: Array) -> bool:
        """Whether the fit's link starts parameter i at a point that the likelihood goes on past.

        It does so to pick one of several equivalent estimates, but a user's prior may prefer any.
        """
        low = self.inner.link(i, list(values)).low
        if self.form.is_default or low is None or low <= self.model.parameters[i].endpoints[0]:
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
        # On its own scale a location's posterior has one peak, however wide the spread.
        linear = link.linear or self.model.parameters[i].role == "loc"
        return link._replace(low=low, high=high, linear=linear)

    def _offset(self, i: int, columns: list[Real]) -> Real:
        """By how much the free value of parameter i exceeds the one that has the prior."""
        if not self.computed[i]:
            return 0.0
        values = np.stack(columns, axis=-1)
        values[..., i] = 0
        return -self.shown(values)[..., i]

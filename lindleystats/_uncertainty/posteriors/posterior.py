"""The posterior of one model's parameters, and one weighted sample from several of them."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.arrays import blocks
from ..._core.numerics.importance import Component, Proposal, adapted, heaviness_for
from ..._core.numerics.lattice import effective_size, heaviest, lattice
from ..._core.numerics.logarithms import LOG_ROOMY
from ..._core.progress import progress
from ..._data.rows.sample import Sample
from ..._distributions.variables.reading import describe
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.likelihood import Likelihood
from ..._fitting.models.model import Model
from ..limits.refusal import NoLimit
from .default import default_priors
from .density import PosteriorDensity
from .improper import divergence
from .lindley import LindleyTerms, expand
from .priors import Form, Prior, read_priors, with_quantile
from .surrogate import LogDensity, quick_log_density

MOST_POINTS = 2**17
# By the number of parameters: the points that put a 95% limit within a hundredth of a standard
# deviation, and how far below the heaviest, in log-weight, they are kept.
_PLANS = {1: (2**12, 60.0), 2: (2**15, 30.0), 3: (2**16, 25.0)}
_TERMS = 3e7  # of the likelihood. Larger samples have nearly normal posteriors, and fewer points
_BLOCK = 2**13  # points a call
_UNEVEN = 0.1  # the share of their number that weighted points are worth
_FEWEST = 1000  # equally weighted points that a posterior's own must be worth
_NEARLY_LOST = 5e-4  # of the mass, near the end of the floats. Ten times as much may lie beyond


@dataclass(frozen=True, eq=False)
class ParameterPosterior:
    """A likelihood and its priors. ``token`` is as in `FittedModel`.

    Only Lindley's approximation needs the ``fit``, so a likelihood without a maximum will do.
    """

    likelihood: Likelihood
    priors: Sequence[Prior]
    form: Form
    fit: FittedModel | None = None
    token: uuid.UUID = field(default_factory=uuid.uuid4)

    @classmethod
    def of(
        cls, likelihood: Likelihood, priors: Any, fit: FittedModel | None = None
    ) -> "ParameterPosterior":
        """From a user's priors, or None for the default."""
        if priors is None:
            return cls(likelihood, *default_priors(likelihood), fit)
        priors, form = with_quantile(priors, likelihood.model)
        parameters = (form.by_quantile or likelihood.model).parameters
        return cls(likelihood, read_priors(priors, parameters), form, fit)

    def __reduce__(self) -> tuple[Any, ...]:
        # What is cached is large, and the transforms in it are closures.
        return type(self), (self.likelihood, self.priors, self.form, self.fit, self.token)

    @property
    def model(self) -> Model:
        return self.likelihood.model

    @property
    def sample(self) -> Sample:
        return self.likelihood.sample

    @cached_property
    def values(self) -> Array:
        """Plausible values of the parameters."""
        return self.fit.values if self.fit else self.density.decode(self.density.modes.points[0])

    @property
    def prior_names(self) -> dict[str, str]:
        each = zip((self.form.by_quantile or self.model).names, self.priors)
        return {name: "default" if self.form.joint else describe(own.given) for name, own in each}

    @cached_property
    def density(self) -> PosteriorDensity:
        return PosteriorDensity(
            self.likelihood, self.priors, self.fit.optimum if self.fit else None, self.form
        )

    @cached_property
    def improper(self) -> str | None:
        """If it is improper, why, and the remedy."""
        return divergence(self.density)

    def check_proper(self) -> None:
        if self.improper:
            raise NoLimit(f"The posterior of {self.model.label} is improper: {self.improper}.")

    @cached_property
    def _sampler(self) -> tuple[Proposal, LogDensity]:
        self.check_proper()
        (order, shapes), modes = self.density.shapes_first, self.density.modes
        each = zip(modes.points[:, order], modes.frames[:, order])
        first = Proposal([Component.at_mode(*own, shapes) for own in each], modes.masses)
        log = quick_log_density(self.density, first)
        with progress("posterior", np.inf):
            return adapted(lambda z: log(z[:, np.argsort(order)]), first), log

    @np.errstate(all="ignore")
    def weigh(self, uniforms: Array, heaviness: float) -> tuple[Array, Array]:
        """For each row in the unit cube, a row of parameter values and the log of its weight."""
        (proposal, log), back = self._sampler, np.argsort(self.density.shapes_first[0])
        values, logs = np.empty(uniforms.shape), np.empty(len(uniforms))
        with progress("posterior", len(uniforms)) as advance:
            for block in blocks(len(uniforms), _BLOCK):
                z, proposed = proposal.draw(uniforms[block], heaviness)
                values[block] = self.density.decode(z[:, back])
                logs[block] = log(z[:, back]) - proposed
                advance(len(z))
        logs[~np.isfinite(logs)] = -np.inf
        extreme = special.softmax(logs) @ (np.abs(np.log(np.abs(values))) > LOG_ROOMY)
        if extreme.max() > _NEARLY_LOST:
            raise NoLimit(
                f"The posterior of {self.model.label} is so nearly improper that part of the mass "
                f"of {self.model.names[extreme.argmax()]} lies beyond the range of floating point. "
                "Use a unit in which the data are near 1, hold a parameter with fixed=, or pass "
                "ls.posterior a less vague prior."
            )
        return values, logs

    @cached_property
    def points(self) -> tuple[Array, Array]:
        """Its own weighted sample, with as many points as its limits need."""
        rows, weights = _on_lattice([self], count := enough([self]))
        if effective_size(weights) < _UNEVEN * count < _UNEVEN * MOST_POINTS:
            rows, weights = _on_lattice([self], min(8 * count, MOST_POINTS))
        if effective_size(weights) < min(_FEWEST, _UNEVEN * count):
            raise NoLimit(
                f"The posterior of {self.model.label} is too irregular to be integrated. Hold a "
                "parameter with fixed=, or pass ls.posterior firmer priors."
            )
        return rows, weights

    def expansion(self) -> LindleyTerms:
        if self.form.joint or self.form.by_quantile:
            raise ValueError(
                "Lindley's approximation needs a prior on each of the family's own parameters. "
                "Give those, or use method='exact'."
            )
        fit = self.fit
        if fit is None or (fit.method, fit.information) != ("mle", "observed"):
            fit = FittedModel.of(self.model, self.sample)
        return expand(fit.uncorrected, self.density, self.improper)


def weighted_rows(posteriors: Sequence[ParameterPosterior], most: int) -> tuple[Array, Array]:
    """A weighted sample from independent posteriors: rows of all their values, and the weights.

    Every sum over a posterior is a sum over this. It has no more rows than are needed, nor more
    than ``most``, a power of 2. `error_of_sum` tells from the weights how good a sum is.
    """
    count = min(most, enough(posteriors))
    if not posteriors[1:] and enough(posteriors) <= most >= posteriors[0].points[1].size:
        return posteriors[0].points
    rows, weights = _on_lattice(posteriors, count)
    if effective_size(weights) > _UNEVEN * count:
        return rows, weights
    # Uneven weights multiply. Points that are picked by their weights then go further.
    each = zip((own.points for own in posteriors), lattice(count, len(posteriors)).T)
    picked = [rows[np.searchsorted(np.cumsum(weights), column)] for (rows, weights), column in each]
    return np.hstack(picked), np.full(count, 1 / count)


def coordinates(posteriors: Sequence[ParameterPosterior], rows: Array) -> Array:
    """Rows of all their values, on scales that have no ends and no unit."""
    each = zip(posteriors, _columns_of(posteriors, rows))
    with np.errstate(all="ignore"):
        return np.hstack([own.density.encode(values) for own, values in each])


def _columns_of(posteriors: Sequence[ParameterPosterior], rows: Array) -> list[Array]:
    stops = np.cumsum([len(own.priors) for own in posteriors])
    return np.split(rows, stops[:-1], axis=1)


def _plan(posteriors: Sequence[ParameterPosterior]) -> tuple[int, float]:
    return _PLANS.get(sum(len(own.priors) for own in posteriors), (MOST_POINTS, 25.0))


def enough(posteriors: Sequence[ParameterPosterior]) -> int:
    count, rows = _plan(posteriors)[0], sum(own.sample.lower.size for own in posteriors)
    return 2 ** int(np.log2(np.clip(_TERMS / rows, count / 4, count)))


def _on_lattice(posteriors: Sequence[ParameterPosterior], count: int) -> tuple[Array, Array]:
    size = sum(len(own.priors) for own in posteriors)
    each = zip(posteriors, _columns_of(posteriors, lattice(count, size)))
    values, logs = zip(*(own.weigh(cube, heaviness_for(size)) for own, cube in each))
    chosen, weights = heaviest(np.sum(logs, axis=0), _plan(posteriors)[1])
    return np.hstack(values)[chosen], weights

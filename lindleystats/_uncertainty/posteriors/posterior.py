"""The posterior of one model's parameters, and the product of several independent ones."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.lattice import product
from ..._data.rows.sample import Sample
from ..._distributions.variables.reading import describe
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.likelihood import Likelihood
from ..._fitting.models.model import Model
from .default import default_priors
from .density import PosteriorDensity
from .integration import Integral, even_uniforms
from .lindley import LindleyTerms, expand
from .priors import Form, Prior, read_priors, with_quantile

_DEPTHS = (60.0, 30.0, 24.0, 20.0, 17.0)  # below the peak, in log-density, to which to sum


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
        return self.fit.values if self.fit else self.integral.decode(self.density.modes.points[0])

    @property
    def prior_names(self) -> dict[str, str]:
        each = zip((self.form.by_quantile or self.model).names, self.priors)
        return {name: self.form.name or describe(prior.given) for name, prior in each}

    @cached_property
    def density(self) -> PosteriorDensity:
        return PosteriorDensity(
            self.likelihood, self.priors, self.fit.optimum if self.fit else None, self.form
        )

    @cached_property
    def integral(self) -> Integral:
        return Integral(self.density)

    def expansion(self) -> LindleyTerms:
        if self.form.joint or self.form.by_quantile:
            raise ValueError(
                "Lindley's approximation needs a prior on each of the family's own parameters. "
                "Give those, or use method='exact'."
            )
        fit = self.fit
        if fit is None or (fit.method, fit.information) != ("mle", "observed"):
            fit = FittedModel.of(self.model, self.sample)
        return expand(fit.uncorrected, self.density)


def even_draws(posteriors: Sequence[ParameterPosterior], count: int) -> Array:
    """Rows of all their values, evenly spread over the product; ``count`` is a power of 2."""
    stops = np.cumsum([len(posterior.priors) for posterior in posteriors])
    uniforms = np.split(even_uniforms(count, stops[-1]), stops, axis=1)
    return np.hstack([each.integral.draws(own) for each, own in zip(posteriors, uniforms)])


def weighted_rows(posteriors: Sequence[ParameterPosterior], count: int) -> tuple[Array, Array]:
    """About so many rows of values and their weights: a lattice if one fits, and else draws."""
    for level in (-1, -2, -3):
        if (grid := product_grid(posteriors, level, count)) is not None:
            return grid
    return even_draws(posteriors, count), np.full(count, 1 / count)


def product_grid(
    posteriors: Sequence[ParameterPosterior], level: int, budget: int
) -> tuple[Array, Array] | None:
    """Rows of values and their weights, from each posterior's lattice at this level.

    It is None if a posterior was sampled, or if the grid would have too many rows.
    """
    integrals = [posterior.integral for posterior in posteriors]
    if not all(integral.lattices for integral in integrals):
        return None
    lattices = [integral.lattices[level] for integral in integrals]
    logs = [lattice.logs for lattice in lattices]
    for depth in _DEPTHS:
        # Allow the shallowest grid four times the budget, since it is still far more precise than
        # sampling.
        allowed = budget * (4 if depth == _DEPTHS[-1] else 1)
        if (chosen := product(logs, min(depth, *map(np.ptp, logs)), allowed)) is not None:
            parts = list(zip(integrals, lattices, chosen))
            values = [integral.decode(lattice.points)[at] for integral, lattice, at in parts]
            weights = np.prod([lattice.weights[at] for _, lattice, at in parts], axis=0)
            return np.hstack(values), weights / weights.sum()
    return None

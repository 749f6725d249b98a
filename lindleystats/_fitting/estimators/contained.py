"""A fit that is never worse than that of a model which it contains.

A free ``loc`` or ``scale`` gives the likelihood spikes and long ridges, among which a search can
stop below the fit that holds it. So the models that hold more of the parameters are fitted first.
The best of them is a start, and a floor.
"""

import contextlib
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy import stats

from ..._core.aliases import Array
from ..._core.optimize.problem import Optimum, overflowing
from ..._core.optimize.tolerances import DISTINCT
from ..._data.rows.sample import Sample
from ..diagnostics.ends import Ends
from ..likelihood import Likelihood
from ..models.family import FamilyModel
from .estimate import estimate


@dataclass(frozen=True)
class Candidate:
    """A usable estimate."""

    likelihood: Likelihood
    method: str
    optimum: Optimum

    @property
    def model(self) -> FamilyModel:
        return cast(FamilyModel, self.likelihood.model)

    @cached_property
    def height(self) -> float:
        """Its log-likelihood."""
        return float(self.likelihood.log(self.optimum.values))

    @property
    def named(self) -> dict[str, float]:
        """Every parameter, held or not."""
        return self.model.fixed | self.model.parameters.named(self.optimum.values)

    def describe_held(self, larger: FamilyModel) -> str:
        """What it holds that is free in a larger model, such as "alpha = 1, loc = 0"."""
        return ", ".join(f"{k} = {v:g}" for k, v in self.model.fixed.items() if k in larger.names)


class ContainedFits:
    """The fits to one sample of a model and of those that it contains, each made once.

    With ``or_spacings``, maximum spacing stands in wherever the likelihood has no proper peak.
    """

    def __init__(self, model: FamilyModel, sample: Sample, or_spacings: bool = False) -> None:
        self.model, self.sample, self.or_spacings = model, sample, or_spacings
        self.overflowed = False  # whether the range of floats stopped any of the searches
        self._found: dict[Hashable, Candidate | None] = {}

    def peak(self, likelihood: Likelihood, guess: Array | None = None) -> Optimum:
        """The maximum likelihood estimate; not converged if a contained model fits better."""
        model = cast(FamilyModel, likelihood.model)
        # With loc held, the search finds the special cases by itself.
        inner = self._best_inside(model, with_cases="loc" in model.freed)
        if inner is None:
            return estimate(likelihood, "mle", guess)
        start = _values(inner, model)
        optimum = estimate(likelihood, "mle", start if guess is None else np.array([guess, start]))
        shortfall = inner.height - likelihood.log(optimum.values)
        if not optimum.converged or shortfall < DISTINCT * self.sample.thinning:
            return optimum
        failure = (
            f"The likelihood of {model.label} has no proper peak as high as that of the simpler "
            f"model with {inner.describe_held(model)}."
        )
        return replace(optimum, converged=False, failure=failure)

    @np.errstate(all="ignore")
    def best(self, model: FamilyModel, guess: Array | None = None) -> Candidate | None:
        """The usable estimate of highest likelihood, if there is one."""
        likelihood = Likelihood(model, self.sample)
        own = _candidate(likelihood, "mle", peak := self.peak(likelihood, guess))
        overflowed = not (own or peak.singular) and bool(overflowing(peak.values).any())
        self.overflowed |= overflowed
        # With an end of the support on the data, a peak that is a special case may be only the foot
        # of a spike, which the shape of that case can climb.
        at_a_foot = model.special_cases and Ends(model, self.sample, peak).on_the_data.any()
        if not self.or_spacings or (own and not at_a_foot):
            return own
        inner, spaced = self._best_inside(model, with_cases=True), None
        # Spacings keep away from a spike. Along a ridge, they would only overflow too.
        if not overflowed or inner is None:
            with contextlib.suppress(ValueError):  # they take only right-censoring
                start = None if inner is None else _values(inner, model)
                spaced = _candidate(likelihood, "mps", estimate(likelihood, "mps", start))
        return highest(own, spaced, inner)

    def _best_inside(self, model: FamilyModel, with_cases: bool) -> Candidate | None:
        """Of the models that hold more of the parameters."""
        # A special case need not hold loc or scale in its turn: the whole family's fit that holds
        # them is at least as good. And loc is held first, since it is what allows a spike.
        is_whole = {*self.model.names} - {*model.names} <= self.model.freed.keys()
        placed = [{name: value} for name, value in model.freed.items()][:1]
        holds = model.special_cases * with_cases + placed * is_whole
        fits = (
            self._best_with(model.fixed | held) for held in holds if len(held) < len(model.names)
        )
        return highest(*fits)

    def _best_with(self, fixed: dict[str, Any]) -> Candidate | None:
        if (key := frozenset(fixed.items())) not in self._found:
            self._found[key] = None
            with contextlib.suppress(stats.FitError, ValueError):  # its support may miss the data
                self._found[key] = self.best(FamilyModel(self.model.family, fixed))
        return self._found[key]


def highest(*candidates: Candidate | None) -> Candidate | None:
    """The first that fits as well as any."""
    found = [each for each in candidates if each is not None]
    if len(found) == 1:
        return found[0]
    top = max((each.height for each in found), default=np.inf)
    return next((each for each in found if each.height >= top - DISTINCT / 10), None)


def _values(inner: Candidate, model: FamilyModel) -> Array:
    named = inner.named
    return np.array([named[name] for name in model.names])


def _candidate(likelihood: Likelihood, method: str, optimum: Optimum) -> Candidate | None:
    # Spacings too can favour a spike, where the least values lie very close together.
    spike = optimum.singular or (method == "mps" and likelihood.is_spike(optimum.values))
    return Candidate(likelihood, method, optimum) if optimum.converged and not spike else None

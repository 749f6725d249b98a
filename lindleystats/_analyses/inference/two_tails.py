"""What the estimates of R from fits and from posteriors have in common."""

import reprlib
from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.display import Table
from ..._core.estimate import Estimate
from ..._core.progress import counted
from ..._distributions.copula import Copula, read_copula
from ..._fitting.regression.strength import Strength
from ..._stress_strength.accuracy import check_probability
from ..._uncertainty.estimates.reliability import Builder, Reliability
from ..._uncertainty.limits.averaging import Models, OnDemand
from ..._uncertainty.sources.arguments import leading, under_each_family
from ..._uncertainty.sources.recipes import Average, Part, Recipe, describe_sources
from ..._uncertainty.sources.source import read_recipes, recipe_of, rival_models
from .posterior import unpacked

_NAMES = "reliability", "failure probability"


def read_reliability(
    given: Sequence[Any], build: Builder | None, copula: Copula | None, upper: Any
) -> tuple[Models[Reliability], Models[Reliability], str]:
    """R from a user's arguments: the models of its estimate, those of its limits, and a title."""
    recipes = read_recipes(unpacked(given))
    if build is None and len(recipes) != 2:
        raise TypeError(
            f"Without system=, pass a strength and a stress, not {len(recipes)} argument(s). A "
            "number will do for either: (fit, 100.0) gives survival to time 100."
        )
    if not (build is None or callable(build)):
        raise TypeError(
            "system must be a function from the distributions to (strength, stress), such as "
            f"lambda X, Y: (ls.parallel(X, n=3), Y), not {reprlib.repr(build)}."
        )
    recipes += [] if upper is None else [recipe_of(upper, "upper")]
    if build is None:
        _check_unit_of_load(*recipes[:2])
    weights, each = under_each_family(recipes)
    joint, has_upper = read_copula(copula), upper is not None
    maker = partial(Reliability.maker, build=build, copula=joint, has_upper=has_upper)
    functions = [*map(maker(each[0]), counted("models", each))]
    # Only the smaller of the two probabilities needs all its digits.
    both = Reliability.weighted(weights, functions)
    side = both[:, 0].argmin()
    value, error = both[side].tolist()
    arguments = functions[0].arguments
    variables = functions[0]._contest(arguments.values).variables
    check_probability(_NAMES[side], value, error, variables)
    models = Models(weights, functions)
    rivals = rival_models(recipes, lambda others: OnDemand(maker(others[0]), others))
    return models, rivals or models, f"R, from {describe_sources(recipes)}"


@np.errstate(all="ignore")
def _check_unit_of_load(strength: Recipe, load: Recipe) -> None:
    """A load on a regression's strength is a value of its covariate, and is checked as in `at`.

    Another strength is no load: it has the unit of its own data, and may lie far beyond them.
    """
    if (own := _as_strength(strength)) is not None and _as_strength(load) is None:
        median = leading(load).quantile(np.array([0.5]))[0]
        if np.isfinite(median):
            own.response.check_unit(median)


def _as_strength(recipe: Recipe) -> Strength | None:
    part = recipe.members[0] if isinstance(recipe, Average) else recipe
    return part.model if isinstance(part, Part) and isinstance(part.model, Strength) else None


class TwoTails(Estimate):
    """An estimate of R that gives 1 - R too."""

    @property
    @abstractmethod
    def _both(self) -> Array: ...

    @abstractmethod
    def _printed_tails(self) -> tuple[Array | None, list[str]]:
        """The 95% limits of R and of 1 - R, in two rows, if they are to be shown; and the notes."""

    @property
    def reliability(self) -> float:
        """R, which is the `value` too."""
        return self.value

    @property
    def failure_probability(self) -> float:
        """1 - R, with its own relative accuracy."""
        return float(self._both[1])

    def to_dict(self) -> dict[str, Any]:
        """Return the estimates and the standard error as plain Python values."""
        tails = {"reliability": self.reliability, "failure_probability": self.failure_probability}
        return super().to_dict() | tails

    def _tables(self) -> list[Table]:
        limits, notes = self._printed_tails()
        spread = None if np.isnan(self.standard_error) else self.standard_error
        values = [None if np.isnan(own) else own for own in self._both.tolist()]
        ends = [[], []] if limits is None else limits.tolist()
        rows = [[name, value, spread, *own] for name, value, own in zip(_NAMES, values, ends)]
        header = ["", *self._leading_columns(), *["95% low", "95% high"] * (limits is not None)]
        return [Table(self._title, rows, header, notes)]

"""The distributions that a quantity depends on, and all their parameters as one vector."""

import functools
import itertools
import uuid
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..._core.aliases import Array, Distribution
from ..._distributions.copula import Copula
from ..._distributions.sharing import Unknown
from ..._distributions.systems.pairing import Side, mark
from ..._distributions.variables.variable import Variable
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.models.paired import PairedModel
from ..._fitting.models.shared import Margin
from ..posteriors.posterior import ParameterPosterior
from .recipes import (
    Average,
    Known,
    Lookup,
    Part,
    Recipe,
    Unknowns,
    averages_in,
    identity,
    key_of,
    leaves,
)
from .same_data import merged

NO_WEIGHT = 1e-9  # a model with less has no part in an average


def rows_to_sum(size: int, take_arrays: bool = True) -> int:
    """How many rows of so many parameters' values a predictive distribution sums over."""
    return 2 ** (min(size, 3) + (11 if take_arrays else 6))


class Arguments:
    """Recipes, and their fits' parameters. Those that several share are in the vector once.

    If their families were chosen from averages, ``pooled`` has the recipes with the averages.
    """

    def __init__(self, recipes: Sequence[Recipe], pooled: "Arguments | None" = None) -> None:
        self.recipes, self.pooled = tuple(recipes), pooled
        self.parts = [leaf for leaf in dict.fromkeys(leaves(recipes)) if isinstance(leaf, Part)]
        wholes = {part.whole.token: part.whole for part in self.parts}
        self.fits = [whole for whole in wholes.values() if isinstance(whole, FittedModel)]
        self.posteriors = [w for w in wholes.values() if isinstance(w, ParameterPosterior)]
        self._check_alike(wholes)
        self.values = np.concatenate([np.zeros(0), *(whole.values for whole in wholes.values())])
        stops = itertools.accumulate((whole.values.size for whole in wholes.values()), initial=0)
        self._columns = dict(zip(wholes, itertools.starmap(slice, itertools.pairwise(stops))))

    def _check_alike(self, wholes: Mapping[uuid.UUID, Unknowns]) -> None:
        kinds = {isinstance(part.whole, FittedModel): part.label for part in self.parts}
        if len(kinds) > 1:
            raise TypeError(
                f"A fit, of {kinds[True]}, cannot be combined with a posterior, of {kinds[False]}: "
                "one has confidence limits, and the other credible ones. Pass ls.posterior(fit, "
                "priors) for the fit, or fit.dist to take it as known."
            )
        for whole in (part.whole for part in self.parts) if self.posteriors else ():
            if whole.prior_names != cast(ParameterPosterior, wholes[whole.token]).prior_names:
                raise ValueError(
                    f"Two posteriors are of one fit, of {whole.model.label}, but have different "
                    "priors. Give both the same priors, for all of its parameters."
                )

    @property
    def pooled_exactly(self) -> "Arguments | None":
        """The pooled ones, if they save estimating a formula under every choice of families.

        A formula's probability is linear in the distribution of each independent input. So its
        mean over the families is that of one formula of mixtures, if each average enters once.
        """
        if (pooled := self.pooled) is None:
            return None
        tokens = [own.comparison for own in averages_in(pooled.recipes)]
        exact = len(set(tokens)) == len(tokens) and all(own.pools for own in pooled.recipes)
        return pooled if exact and self.has_formulas else None

    @cached_property
    def rough(self) -> "Arguments":
        """The same, with no formula of their own to estimate until the anchor is moved."""
        if self.pooled is None:
            return self
        return Arguments(
            [own.guided_by(its) for own, its in zip(self.recipes, self.pooled.recipes)]
        )

    def at(self, values: Array) -> Lookup:
        return functools.partial(_own_values, self._columns, values)  # workers need to pickle it

    def valid(self, values: Array) -> np.ndarray:
        own = self.at(values)
        return functools.reduce(np.logical_and, (p.model.valid(own(p.whole)) for p in self.parts))

    def variables(self, values: Array) -> list[Variable]:
        own = self.at(values)
        return [r.central if isinstance(r, Known) else r.variable(own) for r in self.recipes]

    def frozen(self, values: Array) -> list[Distribution]:
        """A user's function may make these the inputs of formulas, so each says whose it is."""
        frozen = [recipe.frozen(self.at(values)) for recipe in self.recipes]
        for own, origin in zip(frozen, self._origins):
            if origin:
                own._origin = origin
        return frozen

    @cached_property
    def _origins(self) -> list[Unknown | None]:
        return [
            None if isinstance(own, Known) else Unknown(key_of(own), identity(own))
            for own in self.recipes
        ]

    @cached_property
    def take_arrays(self) -> bool:
        """Whether the distributions can be made with array parameters. A convolution cannot."""
        try:
            self.variables(np.tile(self.values, (2, 1)))
        except ValueError:
            return False
        return True

    @cached_property
    def has_formulas(self) -> bool:
        return any(recipe.central.rtol for recipe in self.recipes)

    @property
    def affordable_rows(self) -> int:
        """How many rows of values a predictive distribution may sum over; a power of 2."""
        return rows_to_sum(self.values.size, self.take_arrays)

    @cached_property
    def dependent(self) -> list[tuple[Part[Any], Part[Any]]]:
        """Any two parts that are the two sides of one paired fit, in both orders."""
        sides = [part for part in self.parts if isinstance(part.whole.model, PairedModel)]
        return [
            (one, other)
            for one, other in itertools.permutations(sides, 2)
            if one.whole.token == other.whole.token and _side(one) != _side(other)
        ]

    @cached_property
    def paired(self) -> list[tuple[int, int]]:
        """The places of those that are arguments themselves, and not inside a system."""
        places = itertools.permutations(range(len(self.recipes)), 2) if self.dependent else ()
        return [(i, j) for i, j in places if (self.recipes[i], self.recipes[j]) in self.dependent]

    def marked(self, values: Array) -> list[Distribution]:
        """As `frozen`, but the library then refuses to take two `dependent` ones as independent."""
        frozen = self.frozen(values)
        for own, recipe in zip(frozen, self.recipes):
            parts = [part for part, _ in self.dependent if part in leaves([recipe])]
            mark(own, (Side(part.whole.token, _side(part)) for part in parts))
        return frozen

    def copula(self, values: Array, first: int) -> Copula:
        """What joins the argument in this place to its partner, in that order."""
        part = cast(Part[Any], self.recipes[first])
        copula = part.whole.model.copula(self.at(values)(part.whole))
        return copula._transposed() if _side(part) else copula


def _own_values(columns: Mapping[uuid.UUID, slice], values: Array, whole: Unknowns) -> Array:
    return values[..., columns[whole.token]]


def _side(part: Part[Any]) -> int:
    return cast(Margin, part.model).number


def _simplest(recipes: Sequence[Recipe]) -> list[Recipe]:
    """With each part's simpler form, if all the parts of its fit have one: they share values."""
    parts = [leaf for leaf in leaves(recipes) if isinstance(leaf, Part)]
    whole = {part.whole.token for part in parts if part.determined is None}
    simpler: dict[Hashable, Recipe] = {
        p: p.determined for p in parts if p.determined and p.whole.token not in whole
    }
    return [recipe.choose(simpler) for recipe in recipes]


def leading(recipe: Recipe) -> Variable:
    """At the estimates, with the heaviest fit in the place of each average."""
    return under_each_family([recipe])[1][0].recipes[0].central


def under_each_family(recipes: Sequence[Recipe]) -> tuple[Array, list[Arguments]]:
    """Every way to put one of its fits in the place of each average, heaviest first, with weights.

    The averages of one comparison have the same family, wherever they appear.
    """
    recipes = merged(recipes)
    comparisons: dict[Hashable, list[Average]] = {}
    for leaf in averages_in(recipes):
        comparisons.setdefault(leaf.comparison, []).append(leaf)
    choices: list[tuple[float, dict[Hashable, Recipe]]] = [(1.0, {})]
    for averages in comparisons.values():
        choices = [
            (weight * share, chosen | {own.token: own.alternatives[j] for own in averages})
            for weight, chosen in choices
            for j, share in enumerate(averages[0].weights)
            if weight * share > NO_WEIGHT
        ]
    choices.sort(key=lambda choice: -choice[0])
    weights = np.array([weight for weight, _ in choices])
    pooled = Arguments(_simplest(recipes)) if choices[1:] else None
    chosen_ones = ([own.choose(chosen) for own in recipes] for _, chosen in choices)
    each = [Arguments(_simplest(own), pooled) for own in chosen_ones]
    return weights / weights.sum(), each

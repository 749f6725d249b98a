"""Systems that are built from sources, and the distribution that any source stands for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from scipy import stats

from ..._core.aliases import Distribution
from ..._core.display import Table
from ..._core.scipy_shims.generators import Frozen
from ..._core.scipy_shims.new_style import NEW_STYLE
from ..._data.rows.sample import Sample
from ..._distributions.sharing import mark_as_dist
from ..._distributions.systems.mixing import mixed, mixing
from ..._distributions.systems.stored import Call, Name, stored
from ..._distributions.systems.system import (
    AnyFrozen,
    FrozenCountMixture,
    FrozenSystem,
    system,
)
from ..._distributions.variables.predictive import FewNodes, Predictive
from ..._distributions.variables.reading import read
from ..._distributions.variables.variable import Variable
from ..estimates.reliability import DEPENDENT_PARTS
from ..posteriors.posterior import weighted_rows
from ..sources.arguments import under_each_family
from ..sources.recipes import (
    ESTIMATED,
    Average,
    Construction,
    Part,
    Recipe,
    distinct,
    identity,
    key_of,
    leaves,
    replace_all,
)
from ..sources.same_data import merged
from ..sources.source import Kind, Source, recipe_of


def construct(
    constructor: Callable[..., Distribution],
    *arguments: Any,
    **options: Any,
) -> Any:
    """Call a constructor that takes distributions only.

    With a source among its arguments, or in a tuple of them, the result is a source too. It keeps
    the call, and makes it again at any values of the unknown parameters.
    """
    sources: list[Source[Any]] = []
    replace_all(arguments, Source, sources.append)
    if not sources:
        return constructor(*arguments, **options)
    recipe = Construction(constructor, recipes_of(arguments, constructor.__name__), options)
    return Built(tried_once(recipe))


def recipes_of(arguments: tuple[Any, ...], name: str) -> tuple[Any, ...]:
    """With recipes in the place of sources and distributions."""
    arguments = replace_all(arguments, Source, attrgetter("_recipe"))
    known = (Frozen, *NEW_STYLE, stats.rv_continuous)
    return replace_all(arguments, known, lambda part: recipe_of(part, f"a part of {name}"))


def tried_once(recipe: Construction) -> Construction:
    """Make the system at the estimates, so that the constructor checks its arguments."""
    name, (recipe,) = recipe.constructor.__name__, merged([recipe])
    leader = under_each_family([recipe])[1][0]
    if leader.recipes[0].central.shape:
        raise ValueError(
            f"{name} has a source and an array among its arguments; build one at a time."
        )
    if leader.dependent:
        raise ValueError(DEPENDENT_PARTS)
    return recipe


def distribution_of(recipe: Recipe) -> Distribution:
    """A source's ``dist``, marked so that it is never mistaken for an unrelated distribution."""
    dist, (weights, (leader, *_)) = _distribution_of(recipe), under_each_family([recipe])
    own, joinable = leader.recipes[0], weights.size == 1 and not leader.posteriors
    mark_as_dist(dist, {key_of(recipe), identity(own)}, own.central.makeup, joinable)
    return dist


@np.errstate(all="ignore")
def _distribution_of(recipe: Recipe) -> Distribution:
    """At the estimates of fits, weighted over any families; or weighted over posteriors."""
    weights, each = under_each_family([recipe])
    if not (arguments := each[0]).posteriors:
        if pooled := arguments.pooled_exactly:
            return pooled.recipes[0].frozen(ESTIMATED)
        return mixed([own.recipes[0].frozen(ESTIMATED) for own in each], weights)
    rows, weights = weighted_rows(arguments.posteriors, arguments.affordable_rows)
    if arguments.take_arrays and not arguments.has_formulas:  # ls.formula takes no arrays
        dists, call = [], Call(Name("weighted"), (arguments.frozen(rows)[0], weights))
    else:
        dists = [arguments.frozen(row)[0] for row in rows]
        call = mixing(dists, weights)
    if arguments.take_arrays:
        members, widest = arguments.variables(rows)[0], arguments.recipes[0].widest_support
        if isinstance(arguments.recipes[0], Part):
            # Each of thousands of members would need integrals of its own at every far point.
            members = members.with_accurate_tails(0.0)
        elif arguments.has_formulas:  # they take their tables, as they must in a search
            members = members.with_accurate_tails()
        variable: Variable = Predictive(members, weights, widest)
    else:
        variable = FewNodes([read(dist, recipe.label) for dist in dists], list(weights))
    kind = FrozenCountMixture if variable.discrete else FrozenSystem
    return system(variable, "predictive", recipe.label, kind=kind, made_by=call)


@dataclass(frozen=True, eq=False, repr=False)
class Built(Source[Kind]):
    """A system with fits, averages or posteriors among its parts. It stands wherever they do.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> ls.parallel(ls.fit(ls.lindley, ls.datasets.repair_times()), stats.expon(), n=2)
    parallel(lindley, expon(), n=2), built from
      source    n
      lindley  46
    """

    _construction: Construction

    @property
    def _recipe(self) -> Recipe:
        return self._construction

    @cached_property
    def dist(self) -> AnyFrozen:
        """The system at the estimates, frozen.

        With an average its probabilities are the weighted ones of the systems under each family.
        With posteriors it is the predictive distribution.
        """
        return distribution_of(self._recipe)

    @cached_property
    def _sample(self) -> Sample | None:
        """For failure modes in series that were fitted to the same units, those units."""
        recipe = self._construction
        if recipe.constructor.__name__ != "series" or recipe.options["n"] != 1:
            return None
        if not all(isinstance(part, Part | Average) for part in recipe.arguments):
            return None
        first, *others = samples = [leaf.sample for leaf in recipe.arguments]
        alike = all(
            np.array_equal(getattr(first, name), getattr(other, name))
            for other in others
            for name in ("lower", "weights", "window")
        )
        if not (alike and all(sample.exact_or_right_censored for sample in samples)):
            return None
        if np.sum([sample.exact for sample in samples], axis=0).max() > 1:
            return None
        return replace(first, upper=np.min([sample.upper for sample in samples], axis=0))

    def to_dict(self) -> dict[str, Any]:
        """Return the system's description, its sources, and the calls that make `dist`."""
        return {"system": self._recipe.label, "sources": self._sources(), "dist": stored(self.dist)}

    def _sources(self) -> list[dict[str, Any]]:
        """The name and the size of each; its failures too, if any has units still running."""
        parts = distinct(leaves([self._recipe]))
        sources = [{"source": part.label, "n": part.n} for part in parts]
        if any(part.sample.n_failures < part.sample.n for part in parts):
            for source, part in zip(sources, parts):
                source["failures"] = part.sample.n_failures
        return sources

    def _tables(self) -> list[Table]:
        sources = self._sources()
        rows = [list(source.values()) for source in sources]
        return [Table(f"{self._recipe.label}, built from", rows, list(sources[0]))]

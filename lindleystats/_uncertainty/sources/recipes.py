"""How a source makes its distribution from parameters that are not known."""

import inspect
import uuid
from abc import ABC
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np

from ..._core.aliases import Array, Distribution
from ..._data.rows.sample import Sample
from ..._distributions.sharing import Unknown, origin_of
from ..._distributions.systems.mixing import mixed
from ..._distributions.systems.positive import PositivePart, positive
from ..._distributions.variables.composite import Mixture
from ..._distributions.variables.reading import read, show
from ..._distributions.variables.variable import Variable
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.models.linked import View
from ..._fitting.models.model import Model
from ..._fitting.regression.response import Response
from ..._fitting.regression.strength import Strength
from ..posteriors.posterior import ParameterPosterior

_SHOWN = 4  # arguments in a label

# A set of parameters, with what the data say of them. Copies of one have the same ``token``.
Unknowns: TypeAlias = FittedModel | ParameterPosterior
Whole = TypeVar("Whole", bound=Unknowns, covariant=True)
Node = TypeVar("Node", bound="Recipe")
# Gives the values of any set of parameters: one row, or an array of rows.
Lookup: TypeAlias = Callable[[Unknowns], Array]


def _estimated(whole: Unknowns) -> Array:
    return whole.values


ESTIMATED: Lookup = _estimated  # a named function is still the same object after pickling


class Recipe(ABC):
    """A tree, whose leaves are parts of fits or posteriors, averages, and known distributions."""

    label: str

    @property
    def has_gaps(self) -> bool:
        """Whether its model may say nothing of some values, so that each answer must be checked."""
        return False

    def nodes(self) -> "Iterator[Recipe]":
        yield self

    def choose(self, chosen: "Mapping[Hashable, Recipe]") -> "Recipe":
        """The same with other parts, such as one in the place of each `Average`.

        An average is looked up by its token, and a part by itself.
        """
        return self

    def guided_by(self, pooled: "Recipe") -> "Recipe":
        """The same, with rough formulas that follow those of the recipe that it was chosen from."""
        return self

    @property
    def pools(self) -> bool:
        """Whether any average in it is the distribution of just one independent variable."""
        return True

    def frozen(self, values: Lookup) -> Distribution:
        raise NotImplementedError

    def variable(self, values: Lookup) -> Variable:
        return read(self.frozen(values), self.label)

    @cached_property
    def central(self) -> Variable:
        """The variable at the estimate."""
        return self.variable(ESTIMATED)

    @property
    def widest_support(self) -> tuple[float, float]:
        """Ends that no parameter values move the support beyond."""
        return self.central.support()


@dataclass(frozen=True, eq=False)
class Known(Recipe):
    """A distribution or a number."""

    given: Any
    label: str

    def frozen(self, values: Lookup) -> Distribution:
        return self.given


@dataclass(frozen=True, eq=False)
class Part(Recipe, Generic[Whole]):
    """One distribution of a fit or a posterior. ``model`` is the whole's own, or a `View` of it.

    The best fit of a comparison has that comparison's average as its ``rivals``.
    """

    whole: Whole
    model: Model
    rivals: "Average | None" = None

    @cached_property
    def label(self) -> str:  # type: ignore[override]
        return self.model.label

    @property
    def has_gaps(self) -> bool:
        return isinstance(self.model, Strength)

    @property
    def n(self) -> int:
        sample = self.whole.sample
        return self.model.size(sample) if isinstance(self.model, View) else sample.n

    @np.errstate(all="ignore")
    def rows(self, sample: Sample, values: Array) -> Sample:
        """Of the whole's sample, or of a resample, the data to set beside this distribution."""
        return self.model.rows(sample, values) if isinstance(self.model, View) else sample

    @cached_property
    def sample(self) -> Sample:
        return self.rows(self.whole.sample, self.whole.values)

    @cached_property
    def determined(self) -> "Part[FittedModel] | None":
        """The same distribution from a simpler fit, without the rows whose life runs off."""
        if not isinstance(self.whole, FittedModel):
            return None
        if isinstance(self.model, Strength | Response):
            along = self.model.determined(self.whole)
            return along and Part(*along)
        known = self.whole.determined(self.model)
        if known is None or known.names != set(self.model.reported.names):
            return None
        return Part(known.fit, known.model)

    def choose(self, chosen: Mapping[Hashable, Recipe]) -> Recipe:
        return chosen.get(self, self)

    def frozen(self, values: Lookup) -> Distribution:
        return self.model.freeze(values(self.whole))

    def variable(self, values: Lookup) -> Variable:
        return self.model.variable(values(self.whole)).with_accurate_tails()

    @property
    def widest_support(self) -> tuple[float, float]:
        return self.model.widest_support


@dataclass(frozen=True, eq=False)
class Positive(Recipe):
    """A fit on the whole line, given that its value is positive."""

    part: Part[FittedModel]

    @property
    def label(self) -> str:  # type: ignore[override]
        return self.part.label

    def nodes(self) -> Iterator[Recipe]:
        yield from (self, self.part)

    def choose(self, chosen: Mapping[Hashable, Recipe]) -> Recipe:
        part: Any = self.part.choose(chosen)
        return self if part is self.part else Positive(part)

    def frozen(self, values: Lookup) -> Distribution:
        return positive(self.part.frozen(values))

    def variable(self, values: Lookup) -> Variable:
        return PositivePart(self.part.variable(values))

    @property
    def widest_support(self) -> tuple[float, float]:
        return 0.0, np.inf


@dataclass(frozen=True, eq=False)
class Average(Recipe):
    """Fits of several families to one sample, heaviest first. One of them is taken to be true.

    Those that are ``cut`` are families on the whole line that stand for a positive variable. Until
    one is chosen it is *pooled*: its distribution is the mixture of them all, at their estimates.
    """

    weights: tuple[float, ...]
    members: tuple[Part[FittedModel], ...]
    cut: tuple[bool, ...]

    @cached_property
    def alternatives(self) -> list[Recipe]:
        """What stands in its place under each family."""
        return [Positive(part) if cut else part for part, cut in zip(self.members, self.cut)]

    @cached_property
    def label(self) -> str:  # type: ignore[override]
        return f"the average of {len(self.members)} model{'s' * (len(self.members) > 1)}"

    @property
    def n(self) -> int:
        return self.members[0].n

    @property
    def sample(self) -> Sample:
        return self.members[0].sample

    @cached_property
    def token(self) -> Hashable:
        return tuple(map(identity, self.members))

    @property
    def comparison(self) -> Hashable:
        """What is equal for averages of the same fits, such as regressions at two conditions."""
        return tuple(member.whole.token for member in self.members)

    def choose(self, chosen: Mapping[Hashable, Recipe]) -> Recipe:
        return chosen.get(self.token, self)

    def frozen(self, values: Lookup) -> Distribution:
        return mixed([own.frozen(ESTIMATED) for own in self.alternatives], np.array(self.weights))

    def variable(self, values: Lookup) -> Variable:
        return Mixture([own.central for own in self.alternatives], self.weights)

    @property
    def widest_support(self) -> tuple[float, float]:
        lows, highs = zip(*(own.widest_support for own in self.alternatives))
        return min(lows), max(highs)


@dataclass(frozen=True, eq=False)
class Construction(Recipe):
    """A call of a constructor, such as `series`, with recipes among its arguments or in a tuple."""

    constructor: Callable[..., Distribution]
    arguments: tuple[Any, ...]
    options: Mapping[str, Any]
    # These say which system this is, and which sources its arguments are. They stay the same when
    # it is pickled, and when a family is chosen for an average.
    token: Hashable = field(default_factory=uuid.uuid4, kw_only=True)
    keys: tuple[Hashable, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        vars(self)["keys"] = self.keys or tuple(map(key_of, self._recipes))

    @cached_property
    def origins(self) -> list[Any]:
        """For each recipe among its arguments, what the rule for shared inputs knows it by."""
        return [
            origin_of(own.given) if isinstance(own, Known) else Unknown(key, identity(own))
            for own, key in zip(self._recipes, self.keys)
        ]

    @cached_property
    def label(self) -> str:  # type: ignore[override]
        defaults = inspect.signature(self.constructor).parameters
        options = [f"{k}={show(v)}" for k, v in self.options.items() if v != defaults[k].default]
        return f"{self.constructor.__name__}({', '.join([_listed(self.arguments), *options])})"

    @cached_property
    def _recipes(self) -> list[Recipe]:
        found: list[Recipe] = []
        replace_all(self.arguments, Recipe, found.append)
        return found

    def nodes(self) -> Iterator[Recipe]:
        yield self
        for recipe in self._recipes:
            yield from recipe.nodes()

    def choose(self, chosen: Mapping[Hashable, Recipe]) -> Recipe:
        if not chosen:
            return self
        return replace(
            self, arguments=replace_all(self.arguments, Recipe, lambda r: r.choose(chosen))
        )

    def guided_by(self, pooled: Any) -> Recipe:
        guides = iter(pooled._recipes)
        arguments = replace_all(self.arguments, Recipe, lambda own: own.guided_by(next(guides)))
        return replace(self, arguments=arguments)

    @property
    def pools(self) -> bool:
        """A system may take a part several times, as a ``series`` with ``n`` does."""
        return not averages_in([self])

    def frozen(self, values: Lookup) -> Distribution:
        return self.called(values)

    def called(self, values: Lookup, **more: Any) -> Distribution:
        arguments = replace_all(self.arguments, Recipe, lambda recipe: recipe.frozen(values))
        if hasattr(self.constructor, "names"):
            more["origins"] = self.origins
        frozen = self.constructor(*arguments, **self.options, **more)
        if makeup := frozen.dist._whole.makeup:
            frozen.dist._whole.makeup = replace(makeup, token=self.token)
        return frozen

    @cached_property
    def widest_support(self) -> tuple[float, float]:
        """An end that no part can move stays where it is. Parts that are positive give the same."""
        widest = np.array([recipe.widest_support for recipe in self._recipes])
        moves = (widest != [recipe.central.support() for recipe in self._recipes]).any(axis=0)
        anywhere = 0.0 if widest.min() >= 0 else -np.inf, np.inf
        low, high = np.where(moves, anywhere, self.central.support()).tolist()
        return low, high


def _listed(items: Sequence[Any]) -> str:
    texts = [
        f"[{_listed(item)}]"
        if isinstance(item, tuple)
        else getattr(item, "label", None) or show(item)
        for item in items[:_SHOWN]
    ]
    return ", ".join(texts + ["..."] * (len(items) > _SHOWN))


def replace_all(items: Any, kind: Any, function: Callable[[Any], Any]) -> Any:
    """Apply a function to the items of one kind, in nested tuples."""
    if isinstance(items, tuple):
        return tuple(replace_all(item, kind, function) for item in items)
    return function(items) if isinstance(items, kind) else items


def leaves(recipes: Sequence[Recipe]) -> list[Part[Any] | Average]:
    """All that is known from data in these recipes."""
    return [node for each in recipes for node in each.nodes() if isinstance(node, Part | Average)]


def averages_in(recipes: Sequence[Recipe]) -> list[Average]:
    return [leaf for leaf in leaves(recipes) if isinstance(leaf, Average)]


def with_rivals(recipes: Sequence[Recipe]) -> list[Recipe] | None:
    """The same with its average in the place of each best fit; None if there is no such fit."""
    parts = (leaf for leaf in leaves(recipes) if isinstance(leaf, Part))
    averages: dict[Hashable, Recipe] = {part: part.rivals for part in parts if part.rivals}
    return [recipe.choose(averages) for recipe in recipes] if averages else None


def identity(recipe: Recipe) -> Hashable:
    """What is equal for a recipe and its copies, and for no other."""
    if isinstance(recipe, Part):
        own: Hashable = None
        # Two views of one whole differ in the distribution that they give, or in their data.
        if isinstance(view := recipe.model, View):
            own = view.report(recipe.whole.values).tobytes(), tuple(view.origins), recipe.n
        return isinstance(recipe.whole, FittedModel), recipe.whole.token, recipe.label, own
    if isinstance(recipe, Average):
        return recipe.token
    return recipe.label, tuple(map(identity, leaves([recipe])))


def key_of(recipe: Recipe) -> Hashable:
    """As `identity`, but it also tells apart two systems that were built alike."""
    if isinstance(recipe, Known):
        return None
    return recipe.token if isinstance(recipe, Construction) else identity(recipe)


def distinct(recipes: Sequence[Node]) -> list[Node]:
    """Without repeats, among which copies count."""
    return list({identity(recipe): recipe for recipe in recipes}.values())


def describe_sources(recipes: Sequence[Recipe]) -> str:
    """Such as "lindley (n = 46), series(gamma, gamma) (n = 10, 12)"."""
    texts = []
    for recipe in distinct(recipes):
        if sizes := [leaf.n for leaf in distinct(leaves([recipe]))]:
            texts.append(f"{recipe.label} (n = {_listed(sizes)})")
    return ", ".join(texts) or "known distributions"

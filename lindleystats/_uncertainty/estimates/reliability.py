"""The reliability of a user's system, as a function of the parameters of its fitted parts."""

import copy
import math
import reprlib
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, Self, TypeAlias

import numpy as np

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.logarithms import SATURATED
from ..._core.optimize.transforms import Link
from ..._core.progress import counted
from ..._distributions.copula import Copula
from ..._distributions.formulas.following import Following
from ..._distributions.variables.reading import is_periodic, read
from ..._fitting.fits.product import ProductLikelihood
from ..._stress_strength.accuracy import is_accurate
from ..._stress_strength.contest import Contest, Probability
from ..._stress_strength.dispatch import probabilities
from ..._stress_strength.margin import as_margin
from ..._stress_strength.registry import has_user_rule
from ..sources.anchors import Anchored, anchored_at
from ..sources.arguments import Arguments
from ..sources.recipes import ESTIMATED, Lookup, leaves
from .by_rows import ByRows
from .function import Function

Builder: TypeAlias = Callable[..., tuple[Distribution, Distribution]]

DEPENDENT_PARTS = (
    "Two of the fits are joined by a copula, which says nothing of the systems built from them. "
    "Pass them as the strength and the stress, or state the dependence yourself: ls.estimate("
    "lambda X, Y, copula: ls.stress_strength(..., copula=copula), *joint)."
)


def logit(reliability: Real, failure: Real) -> Real:
    """The log-odds, from both tails so that neither loses digits."""
    with np.errstate(divide="ignore"):
        return np.clip(np.log(reliability) - np.log(failure), -SATURATED, SATURATED)


class Reliability(Function):
    """R, on the scale of its log-odds. Its `table` has two columns: R and the failure probability.

    The last argument is the upper stress, if there is one. ``build`` maps the others to the
    strength and the stress. ``pooled`` is R from the pooled arguments, if they hold a formula.
    A ``rough`` one follows its margin.
    """

    link, is_probability = Link(low=0.0, high=1.0), True

    def __init__(
        self,
        arguments: Arguments,
        build: Builder | None,
        copula: Copula | None,
        has_upper: bool,
        pooled: "Reliability | None" = None,
        rough: bool = False,
    ) -> None:
        self.arguments, self.build = arguments, build
        self.copula, self.has_upper = copula, has_upper
        self._margins, self._pooled, self.is_rough = Anchored(), pooled, rough
        if pooled is None:
            self.central  # noqa: B018, it refuses a contest that is not valid

    @classmethod
    def maker(cls, leader: Arguments, **options: Any) -> Callable[[Arguments], "Reliability"]:
        """For R under each family. A user's system may tell them apart, so it is not pooled."""
        if leader.pooled and leader.has_formulas and options["build"] is None:
            options["pooled"] = cls(leader.pooled, **options)
        return partial(cls, **options)

    @cached_property
    def central(self) -> tuple[Probability, Probability]:
        with anchored_at(ESTIMATED):
            found = probabilities(self._contest(self.arguments.values))
        if np.ndim(found[0].value):
            raise ValueError(
                "system must return one strength and one stress, not arrays of them."
                if self.build
                else f"copula is {self.copula}; pass one with scalar parameters."
            )
        return found

    @cached_property
    def both(self) -> Array:
        return np.array([side.value for side in self.central])

    @cached_property
    def estimate(self) -> Array:  # type: ignore[override]
        return np.array([logit(*self.both)])

    @cached_property
    def _by_rows(self) -> ByRows:
        trusted = self.build is None and self.arguments.take_arrays
        central = np.array([side.value for side in self.central])
        return ByRows(self.arguments, self._both, central, trusted)

    @cached_property
    def rough(self) -> "Reliability":
        if self._pooled is None or self.is_rough:
            return self
        options = self.build, self.copula, self.has_upper, self._pooled
        return Reliability(self.arguments.rough, *options, rough=True)

    @staticmethod
    def weighted(weights: Array, each: Sequence["Reliability"]) -> Array:
        """R and the failure probability under an average, each in a row with its error."""
        leader = each[0]
        if leader._pooled and leader.arguments.pooled_exactly and leader.copula is None:
            weights, each = np.ones(1), [leader._pooled]
        by_family = [[(p.value, p.error) for p in own.central] for own in counted("models", each)]
        return np.tensordot(weights, by_family, 1)

    def __call__(self, values: Array, which: np.ndarray) -> Array:
        rows = values.reshape(-1, values.shape[-1])
        return logit(*self.table(rows).T).reshape(values.shape[:-1])

    def table(self, values: Array) -> Array:
        return self._by_rows(values)

    @property
    def value(self) -> Array:
        return np.ravel(self.both[0])

    @classmethod
    def averaged(cls, weights: Array, each: Sequence[Self]) -> Array:
        return cls.weighted(weights, each)[:1, 0]

    def working_average(self, weights: Array, each: Sequence[Self]) -> Array:
        return np.array([logit(*self.weighted(weights, each)[:, 0])])

    @property
    def range(self) -> Array:
        return np.array([0.0, 1.0])

    @property
    def smaller(self) -> int:
        """Which of R (0) and the failure probability (1) is the smaller, and so has the digits."""
        return int(self.estimate[0] > 0)

    @property
    def slopes(self) -> Array:
        return np.ravel(self.both.prod(axis=0))

    def describe_saturation(self) -> str | None:
        saturated = abs(self.estimate[0]) == SATURATED
        return f"the estimate of R is exactly {self.smaller}" if saturated else None

    def wald(self, shifts: Array) -> Array:
        (reliability, failure), shifts = self.both[..., None], self.slopes[:, None] * shifts
        return logit(np.maximum(reliability + shifts, 0), np.maximum(failure - shifts, 0))

    @property
    def is_quick(self) -> bool:
        return self.central[0].method == "closed_form" and self._by_rows.takes_arrays

    @property
    def takes_batches(self) -> bool:
        return not self.needs_anchor and self._by_rows.takes_arrays

    def on_batch(self, product: ProductLikelihood) -> Self:
        other, central = copy.copy(self), probabilities(self._contest(product.values))
        both = np.array([side.value for side in central])
        other.both = np.where(is_accurate(both.min(axis=0), central[0].error), both, np.nan)
        other.product, other.estimate = product, logit(*other.both)
        return other

    @cached_property
    @np.errstate(all="ignore")
    def affordable(self) -> int:
        if not self._by_rows.takes_arrays:
            return 2**10
        pair = self._contest(self.arguments.values).variables
        # The tails of other distributions are checked by integration, even in a closed form.
        if self.central[0].method != "closed_form" or not all(side.exact_tails for side in pair):
            # With few parameters, a few more points give a mean many more digits.
            return 2**15 if self.arguments.values.size <= 3 else 2**13
        terms = math.prod(len(form.weights) for side in pair if (form := side.gamma_form()))
        return 2**18 if terms <= 16 else 2**12

    def _both(self, values: Array) -> Array:
        return np.stack([side.value for side in probabilities(self._contest(values))], -1)

    @cached_property
    def _needs_frozen(self) -> bool:
        """Whether a user's function will see the distributions, or one is periodic. See `read`."""
        families = [leaf.family for part in self.arguments.parts for leaf in part.central.leaves()]
        return self.build is not None or any(has_user_rule(f) or is_periodic(f) for f in families)

    @cached_property
    def rtol(self) -> float:
        return self._sides(self.arguments.values).rtol

    @property
    def needs_anchor(self) -> bool:
        return bool(self.rtol)

    def _contest(self, values: Array) -> Contest:
        """A contest with a formula is one margin, which follows that at the anchor."""
        contest = self._sides(values)
        if not contest.rtol or (expression := as_margin(contest)) is None:
            return contest
        pooled = self._pooled if self.is_rough else None
        guide = pooled._margins.at_estimate(pooled._margin_at) if pooled else None
        anchor = self._margins.reference(self._margin_at, guide)
        margin, recipes = anchor.formula, self.arguments.recipes
        if anchor.is_rough or not self._margins.is_at_anchor(recipes, self.arguments.at(values)):
            margin = Following(expression, values.shape[:-1], anchor)
        return Contest(margin, read(0, "the limit"))

    def _margin_at(self, values: Lookup) -> Any:
        wholes: Any = (*self.arguments.fits, *self.arguments.posteriors)
        return as_margin(self._sides(np.concatenate([np.zeros(0), *map(values, wholes)])))

    def _sides(self, values: Array) -> Contest:
        arguments = self.arguments
        given = arguments.frozen(values) if self._needs_frozen else arguments.variables(values)
        upper = [given.pop()] if self.has_upper else []
        pair = given if self.build is None else self.build(*given)
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise TypeError(f"system must return (strength, stress), not {reprlib.repr(pair)}.")
        copula = self._fitted_copula(values, given, pair) if arguments.dependent else self.copula
        sides: Any = [*pair, *upper]
        if self._needs_frozen:
            sides = map(read, sides, ("the strength X", "the stress Y", "upper"))
        return Contest(*sides)._replace(copula=copula)

    def _fitted_copula(self, values: Array, given: list[Any], pair: Sequence[Any]) -> Copula:
        if self.copula is not None:
            raise ValueError(
                f"copula is {self.copula}, but the two fits were made with a copula of their own. "
                "Leave out copula=, or pass that copula to ls.fit_jointly."
            )
        paired = [(i, j) for i, j in self.arguments.paired if max(i, j) < len(given)]
        in_upper = set(leaves(self.arguments.recipes[len(given) :]))
        for first, second in paired if in_upper.isdisjoint(dict(self.arguments.dependent)) else ():
            if pair[0] is given[first] and pair[1] is given[second]:
                return self.arguments.copula(values, first)
        raise ValueError(DEPENDENT_PARTS)

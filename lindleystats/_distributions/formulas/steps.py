"""The function of a joined system, and its probabilities member by member."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter, itemgetter

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.rare_events.estimate import Chance, probability
from ..._core.numerics.rare_events.members import Member, by_members
from ..diagrams.logic import Gate, Logic, Vote
from ..diagrams.structure import Structure
from .expression import Expression, signed_margin

Rule = Callable[[Sequence[Array]], Array]

_FIRST_TRY = 0.02  # the share of the effort for lines through the whole space, which may suffice
_MOST_EFFORT = 8  # those lines get the effort of one formula for each member, up to so many


@dataclass(frozen=True)
class Rising:
    """A rule that rises with its first argument. So it can be applied to each of its members."""

    function: Rule

    def __call__(self, values: Sequence[Array]) -> Array:
        return self.function(values)


@dataclass(frozen=True)
class Steps:
    """Each step is a rule and the places of its arguments: i for input i, and ~i for step i."""

    steps: list[tuple[Rule, list[int]]]

    def __call__(self, values: Sequence[Array]) -> Array:
        results: list[Array] = []
        for rule, places in self.steps:
            # A user's function may change its arguments in place, and later steps need them.
            results.append(rule([(values[i] if i >= 0 else results[~i]).copy() for i in places]))
        return results[-1]

    def probability(
        self, whole: Expression, margin: Callable[..., Array], t: float, upper: bool, *aims: float
    ) -> Chance:
        """The chance that the ``whole`` is above t if ``upper``, and else that it is at most t.

        ``margin`` takes an expression, a value and points. The aims are an rtol and an effort.
        """
        (logic, each), (rtol, effort) = self._members(), aims
        if len(each) == 1:
            return probability(partial(margin, whole, t), whole.size, rtol, effort)
        balanced = _balanced(whole, logic, each, t)
        own = partial(margin, balanced, 0.0)
        found = probability(own, whole.size, rtol, effort * _FIRST_TRY)
        if found.error > rtol * found.value > 0:
            found = _by_members(balanced, logic, each, t, upper, found, rtol, effort)
        if found.error <= rtol * found.value:
            return found
        effort *= min(len(each), _MOST_EFFORT)
        return min(found, probability(own, whole.size, rtol, effort), key=attrgetter("error"))

    def _members(self) -> "tuple[Logic, list[tuple[Steps, list[int]]]]":
        """The votes and diagrams at the top as one logic, and each member with its inputs."""
        gates: list[Gate] = []
        members: list[int] = []
        known: dict[int, int] = {}

        def add(place: int) -> int:
            if place in known:
                return known[place]
            rule, arguments = self.steps[~place] if place < 0 else (None, [])
            logic = rule.logic(len(arguments)) if isinstance(rule, Vote) else rule
            if isinstance(logic, Logic):
                return known.setdefault(place, logic.add_to(gates, lambda i: add(arguments[i])))
            gates.append(Gate((), 0, None, len(members)))
            members.append(place)
            return known.setdefault(place, len(gates) - 1)

        rule, places = self.steps[-1]
        last, rest = (rule, places[1:]) if isinstance(rule, Rising) else (itemgetter(0), [])
        top = add(places[0] if isinstance(rule, Rising) else -len(self.steps))
        return Logic(gates[: top + 1]), [self._only(last, [own, *rest]) for own in members]

    def _only(self, rule: Rule, places: list[int]) -> "tuple[Steps, list[int]]":
        """The steps that lead to this last one, and the inputs that they take."""
        needed = set(places)
        for i in reversed(range(len(self.steps))):
            needed.update(self.steps[i][1] if ~i in needed else ())
        inputs, kept = sorted(i for i in needed if i >= 0), sorted(~i for i in needed if i < 0)
        new = {old: i for i, old in enumerate(inputs)} | {~old: ~i for i, old in enumerate(kept)}
        steps = [*(self.steps[i] for i in kept), (rule, places)]
        return Steps([(own, [new[i] for i in at]) for own, at in steps]), inputs


def _balanced(
    whole: Expression, logic: Logic, each: list[tuple[Steps, list[int]]], t: float
) -> Expression:
    """One that is at most 0 where the whole is at most t, with each member in its own spread.

    A search would otherwise follow the members with the largest or the smallest unit alone.
    """
    typical, spreads = whole._inputs_at(whole.pilot[0]), []
    for steps, at in each:
        values = steps([typical[i] for i in at])
        finite = values[np.isfinite(values)]
        spreads.append((np.ptp(np.quantile(finite, [0.1, 0.9])) if finite.size else 0) or 1.0)

    def function(values: Sequence[Array]) -> Array:
        members = (steps([values[i] for i in at]) for steps, at in each)
        return logic([(own - t) / spread for own, spread in zip(members, spreads)])

    balanced = Expression(function, whole.inputs, whole.correlation, whole.rtol)
    balanced.maps = whole.maps
    return balanced


def _by_members(
    whole: Expression,
    logic: Logic,
    each: list[tuple[Steps, list[int]]],
    t: float,
    upper: bool,
    rough: Chance,
    rtol: float,
    effort: float,
) -> Chance:
    # With the shared inputs first, a correlation with them leaves the others their own coordinates.
    order = np.argsort(-np.bincount(np.concatenate([at for _, at in each]), None, whole.size))
    root = np.zeros((whole.size, whole.size))
    root[order] = np.linalg.cholesky(whole.correlation[np.ix_(order, order)])

    def member(steps: Rule, at: list[int], limit: float = t) -> Member:
        own = Expression(steps, [whole.inputs[i] for i in at], np.eye(len(at)), whole.rtol)
        coordinates = np.flatnonzero(np.abs(root[at]).max(axis=0) > 1e-12)
        own.maps, own.root = [whole.maps[i] for i in at], root[at][:, coordinates]
        own.size = coordinates.size
        return Member(lambda u: signed_margin(own(u), limit, upper), coordinates)

    every = member(whole.function, list(range(whole.size)), 0.0)
    members, combine = [member(*own) for own in each], partial(_combined, Structure(logic), upper)
    return by_members(every.margin, whole.size, members, combine, rough, rtol, effort)


def _combined(structure: Structure, upper: bool, chances: list[Array]) -> Array:
    """The members' chances are those of working if ``upper``, and else of having failed."""
    others = [1 - own for own in chances]
    return structure.chances(*((others, chances) if upper else (chances, others)))[upper]

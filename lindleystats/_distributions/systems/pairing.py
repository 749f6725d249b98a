"""Frozen distributions that a copula joins, and that nothing may take as independent.

A user's function of a paired fit is given plain distributions, so each carries a mark of the side
that it rests on. A system inherits the marks of its parts.
"""

import itertools
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, NamedTuple

from ..._core.aliases import Distribution
from .stored import Shareable


class Side(NamedTuple):
    """One of the two distributions of a ``pair``."""

    pair: Hashable
    number: int


def mark(frozen: Distribution, sides: Iterable[Side]) -> None:
    if own := frozenset(sides):
        frozen._sides = own


def sides_of(given: Any) -> frozenset[Side]:
    return getattr(given, "_sides", frozenset())


def marked_among(arguments: Iterable[Any]) -> Iterator[Distribution]:
    """In nested lists, tuples and dictionaries."""
    for each in arguments:
        own = each.part if type(each) is Shareable else each
        if hasattr(own, "_sides"):
            yield own
        elif isinstance(own, (list, tuple, dict)):
            yield from marked_among(own.values() if isinstance(own, dict) else own)


def refuse_paired(*independent: Any) -> None:
    """Refuse to take these as independent if two of them rest on the two sides of one pair."""
    for one, other in itertools.combinations(map(sides_of, independent), 2):
        if any(Side(pair, 1 - number) in other for pair, number in one):
            raise ValueError(
                "Two of the fits are joined by a copula, but function combines them as if they "
                "were independent. Give it an argument named copula, and pass that on: ls.estimate("
                "lambda X, Y, copula: ls.failure_probability(X, Y, copula=copula), *joint). "
                "stress_strength and safety_factor take it too, but the parts of a system cannot "
                "depend on each other. If independence is meant, fit without a copula."
            )

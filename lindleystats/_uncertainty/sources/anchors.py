"""The parameters at which formulas are estimated in full, while a search moves around them.

Elsewhere a formula is followed along a few fixed lines, which may suit it less with the distance.
So the anchor is the estimate at first, and is moved to each limit as that is found.

Two averages make some eighty choices of families. A *rough* formula is followed from the pooled one
for as long as the anchor is the estimate, which is enough to tell which choices matter.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial

import numpy as np

from ..._core.workers import SETTINGS
from ..._distributions.formulas.expression import Expression
from ..._distributions.formulas.following import Anchor
from ..._distributions.formulas.formula import Formula
from .recipes import ESTIMATED, Lookup, Part, Recipe, leaves

AWAY_RTOL = 3e-3  # at a limit, which is uncertain by far more

_anchor: ContextVar[Lookup] = ContextVar("anchor", default=ESTIMATED)


@contextmanager
def anchored_at(values: Lookup) -> Iterator[None]:
    token = _anchor.set(values)
    try:
        yield
    finally:
        _anchor.reset(token)


SETTINGS.append(lambda: partial(anchored_at, _anchor.get()))


class Anchored:
    """Keeps one formula at the estimate, and one at the latest other anchor."""

    def __init__(self) -> None:
        self._kept: dict[bool, tuple[Lookup, Anchor]] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Anchored, ()

    def reference(
        self, expression_at: Callable[[Lookup], Expression], guide: Anchor | None = None
    ) -> Anchor:
        anchor = _anchor.get()
        away = anchor is not ESTIMATED
        if guide is not None and not away:
            return guide.rough
        if (kept := self._kept.get(away)) is None or kept[0] is not anchor:
            own = expression_at(anchor)
            if away:
                rtol = max(own.rtol, AWAY_RTOL)
                own = Expression(own.function, own.inputs, own.correlation, rtol)
            kept = self._kept[away] = anchor, Anchor(Formula(own), guide)
        return kept[1]

    def at_estimate(self, expression_at: Callable[[Lookup], Expression]) -> Anchor:
        with anchored_at(ESTIMATED):
            return self.reference(expression_at)

    @staticmethod
    def is_at_anchor(recipes: Sequence[Recipe], values: Lookup) -> bool:
        wholes = (leaf.whole for leaf in leaves(recipes) if isinstance(leaf, Part))
        return all(np.array_equal(values(whole), _anchor.get()(whole)) for whole in wholes)

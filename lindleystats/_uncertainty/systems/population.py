"""The recipe of a regression's life under a condition that differs from unit to unit."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..._core.aliases import Distribution
from ..._distributions.families.counts import FrozenCounts
from ..._distributions.systems.mixing import mixed
from ..._distributions.systems.system import FrozenSystem, Named, system
from ..._distributions.variables.composite import Mixture
from ..._distributions.variables.reading import read
from ..._distributions.variables.variable import Variable
from ..._fitting.regression.axis import Axis
from ..._fitting.regression.population import Population, Spread
from ..._fitting.regression.response import Response
from ..sources.arguments import leading
from ..sources.recipes import ESTIMATED, Average, Construction, Lookup, Part, Recipe, leaves
from .built import Built, tried_once


def population(response: Response, values: Any, load: Distribution, spread: Spread) -> Distribution:
    variable = Population(response, values, read(load, response.axis.name), spread)
    return system(
        variable.with_accurate_tails(),
        "population",
        load,
        kind=FrozenPopulationCounts if variable.discrete else FrozenSystem,
        made_by=response.call("population", values, load),
    )


class FrozenPopulationCounts(Named, FrozenCounts):
    """Counts, under a condition that differs from unit to unit."""


@dataclass(frozen=True, eq=False)
class OverLoad(Construction):
    """Its arguments are a regression's `Response`, or an average of such, and the load."""

    spreads: dict[Axis, Spread] = field(kw_only=True)

    @property
    def has_gaps(self) -> bool:
        return True

    @cached_property
    def label(self) -> str:  # type: ignore[override]
        life, load = self.arguments
        response = _responses(life)[0]
        conditions = filter(None, [f"{response.axis.name}={load.label}", response.held])
        family = life.label if isinstance(life, Average) else response.own.label
        return f"{family} at {', '.join(conditions)}"

    def variable(self, values: Lookup) -> Variable:
        life, load = self.arguments
        there = load.variable(values) if leaves([load]) else load.central
        each = [
            Population(*self._given(part, values), there, self.spreads[part.model.axis])
            for part in _parts(life)
        ]
        whole = Mixture(each, life.weights) if isinstance(life, Average) else each[0]
        return whole.with_accurate_tails()

    @np.errstate(all="ignore")
    def frozen(self, values: Lookup) -> Distribution:
        life, load = self.arguments
        there = load.frozen(values)
        each = [
            population(*self._given(part, values), there, self.spreads[part.model.axis])
            for part in _parts(life)
        ]
        return mixed(each, np.array(life.weights)) if isinstance(life, Average) else each[0]

    def _given(self, part: Any, values: Lookup) -> tuple[Response, Any]:
        """An average that has not been chosen from stays at its estimates."""
        return part.model, (ESTIMATED if isinstance(self.arguments[0], Average) else values)(
            part.whole
        )

    @cached_property
    def widest_support(self) -> tuple[float, float]:
        lows, highs = zip(*(part.widest_support for part in _parts(self.arguments[0])))
        return min(lows), max(highs)


def _parts(life: Any) -> tuple[Any, ...]:
    return life.members if isinstance(life, Average) else tuple(leaves([life]))


def _responses(life: Any) -> list[Response]:
    rivals: Any = life.rivals.members if isinstance(life, Part) and life.rivals else ()
    return [part.model for part in (*_parts(life), *rivals)]


@np.errstate(all="ignore")
def over_load(life: Recipe, load: Recipe) -> Built[Any]:
    central = leading(load)
    spreads = {own.axis: Spread.of(own, central) for own in _responses(life)}
    return Built(tried_once(OverLoad(population, (life, load), {}, spreads=spreads)))

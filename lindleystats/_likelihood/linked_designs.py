"""How new samples are drawn for a joint fit or a regression."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._typing import Array
from ..data._designs import Design, RightCensoring, draw_like, infer_design, most_listed, tiled
from ..data._linked import Strata
from ..data._sample import Sample
from .fluctuations import Fluctuations, Independent
from .model import Model

_SIMULATED = 3000  # units from which r* takes its covariances
_SEED = 0


class ByStratum:
    """Independent samples, each with its own distribution and its own design."""

    def __init__(self, views: Sequence[Model], sample: Strata, timed: bool = False) -> None:
        self.kind = type(sample)
        self.strata: list[tuple[Model, Sample, Design]] = [
            (view, part, infer_design(part, timed)) for view, part in zip(views, sample.parts)
        ]
        self.from_model = all(design.from_model for *_, design in self.strata)

    def draw(self, values: Array, count: int, rng: np.random.Generator) -> Sample:
        return self.kind.of(
            [
                draw_like(part, design, view.variable(values), count, rng)
                for view, part, design in self.strata
            ]
        )

    def fluctuations(self, values: Array) -> Independent:
        return Independent([Fluctuations.of(view, values, p, d) for view, p, d in self.strata])


@dataclass(frozen=True)
class ByUnit:
    """Independent units. Where the censoring can be repeated, each draws new values.

    ``lives(values, rows, count, rng)`` gives a value for each of the rows, in each of ``count``
    samples. Other data have their units resampled, as in `Cases`. A unit has ``width`` rows.
    ``leverage`` says how much each unit matters, so that a subset can stand for a large sample.
    """

    model: Model
    sample: Strata
    lives: Callable[[Array, Any, int, np.random.Generator], Array]
    width: int = 1
    leverage: Any = 1.0

    @property
    def from_model(self) -> bool:
        sample = self.sample
        repeatable = (sample.exact | (sample.upper >= sample.window[1])).all()
        listable = sample.n <= most_listed(sample)
        return bool(repeatable and listable and not (self.width > 1 and sample.truncated))

    def draw(self, values: Array, count: int, rng: np.random.Generator) -> Sample:
        sample = self.sample
        if self.from_model:
            units = self.one_a_row()
            return self._censored(units, self.lives(values, units, count, rng), rng)
        weights = sample.weights[: sample.lower.size // self.width]
        drawn = rng.multinomial(sample.n, weights / weights.sum(), count)
        return tiled(sample, np.tile(drawn, self.width))

    def fluctuations(self, values: Array) -> Fluctuations:
        sample, rng = self.sample, np.random.default_rng(_SEED)
        if self.from_model and sample.n < _SIMULATED:
            batch = self.draw(values, _SIMULATED // sample.n + 1, rng)
            return Fluctuations.of_units(self.model, batch)
        # The units themselves show how their terms vary.
        weights = sample.weights[: sample.lower.size // self.width]
        chances = np.minimum(_SIMULATED * (own := weights * self.leverage) / own.sum(), 1)
        chosen = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
        counts = np.tile(np.where(chosen, weights / chances, 0), self.width)
        return Fluctuations.of_units(self.model, tiled(sample, counts[None]))

    def one_a_row(self) -> Any:
        rows = np.arange(self.sample.lower.size).repeat(self.sample.weights.astype(int))
        return replace(self.sample[rows], counts=None)

    def _censored(self, units: Any, x: Array, rng: np.random.Generator) -> Sample:
        parts = units.parts if self.width > 1 else [units.pooled()]
        stops = []
        for part, own in zip(parts, np.split(x, self.width, axis=1)):
            censoring = RightCensoring(part)
            if self.width > 1 and censoring.stopped_at_a_failure:
                last = np.sort(own, axis=1)[:, [part.exact.sum() - 1]]
                stops.append(np.broadcast_to(last, own.shape))
            else:
                stops.append(censoring.stops(len(x), rng))
        stop = np.hstack(stops)
        stop[np.isinf(x) & np.isinf(stop)] = units.points.max()  # a unit that never fails
        upper = np.where(x > stop, units.window[1], x)
        return replace(tiled(units, np.ones(x.shape)), lower=np.minimum(x, stop), upper=upper)


class InspectedOnce(ByUnit):
    """Each unit of a regression was seen at one age, and had either failed or not."""

    model: Any

    def fluctuations(self, values: Array) -> Fluctuations:
        """Both outcomes of every inspection, each with its probability."""
        sample = self.sample
        if sample.lower.size > _SIMULATED:
            return super().fluctuations(values)
        ages = np.where(sample.upper < np.inf, sample.upper, sample.lower)
        variable, never = self.model.at_settings(values, sample.labels), np.full(ages.size, np.inf)
        counts = np.ravel(sample.weights * [variable.cdf(ages), variable.sf(ages)])
        lower, upper = np.append(-never, ages), np.append(ages, never)
        both = type(sample)(lower, upper, counts, labels=np.tile(sample.labels, 2))  # type: ignore[arg-type]
        return Fluctuations.of_units(self.model, both[None])

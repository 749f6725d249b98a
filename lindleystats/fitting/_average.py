"""The average of a comparison's fits."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from .._display import Table, data_frame
from .._likelihood.fitted import FittedModel
from .._typing import Distribution
from ..systems import mixture
from ._count_mixture import CountMixture
from ._estimate import Fitted
from ._result import FitResult

NO_WEIGHT = 1e-9  # a model with less has no part in an average
_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class ModelAverage(Fitted):
    """The fits of a comparison under their weights. It stands wherever a fit does.

    Estimates are those of `dist`. A confidence limit is where the weighted mean of the models' tail
    areas reaches the level, so it allows for not knowing which family is right.

    References
    ----------
    Turek, D. and Fletcher, D. (2012). Model-averaged Wald confidence intervals. Computational
    Statistics and Data Analysis, 56, 2809-2815. As cited by the R package MATA.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> table = ls.compare(ls.datasets.repair_times(), [ls.gamma_lindley, stats.lognorm])
    >>> table.average.quantile(0.9)
    Quantile, from the average of 2 models (n = 46)
        p  estimate  standard error  95% low  95% high  lowest model  highest model
      0.9   8.29687         2.19098  5.54...   15.3...       7.92795        9.26809
    The limits are by averaged tail areas.
    The lowest and highest are of the 2 model(s) with 95% of the weight.
    """

    _fits: tuple[tuple[str, float, FitResult], ...]

    @cached_property
    def dist(self) -> Distribution:
        """The mixture of the fitted distributions."""
        _, weights, fits = zip(*self._fits)
        mix: Any = CountMixture.of if fits[0]._fitted.model.discrete else mixture
        return fits[0].dist if len(fits) == 1 else mix([fit.dist for fit in fits], weights)

    @property
    def weights(self) -> dict[str, float]:
        """The weight of each model that has one, heaviest first."""
        return {name: weight for name, weight, _ in self._fits}

    @property
    def n(self) -> int:
        """The number of observations, censored ones included."""
        return self._members[0][1].sample.n

    def to_dict(self) -> dict[str, Any]:
        """Return the weights and each model's parameters as plain Python values."""
        return {"weights": self.weights, "params": {name: f.params for name, _, f in self._fits}}

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each model, heaviest first."""
        names, weights, fits = map(list, zip(*self._fits))
        return data_frame({"family": names, "weight": weights, "params": [f.params for f in fits]})

    @cached_property
    def _members(self) -> Sequence[tuple[float, FittedModel]]:
        return [(w, replace(fit._fitted, compared=False)) for _, w, fit in self._fits]

    @property
    def _label(self) -> str:
        return f"the average of {len(self._fits)} model{'s' * (len(self._fits) > 1)}"

    def _tables(self) -> list[Table]:
        title = f"{self._label.capitalize()}, on {self._members[0][1].sample.describe()}"
        more = len(self._fits) - _SHOWN
        notes = [f"{more} more are in weights."] * (more > 0)
        return [Table(title, list(self.weights.items())[:_SHOWN], ("family", "weight"), notes)]


def model_choices(parts: Sequence[Any]) -> list[tuple[float, list[Any]]]:
    """Every way to put one of its models in the place of each average, heaviest first."""
    averages = list(dict.fromkeys(part for part in parts if isinstance(part, ModelAverage)))
    choices = []
    for members in itertools.product(*(average._members for average in averages)):
        chosen = {id(average): FitResult(fit) for average, (_, fit) in zip(averages, members)}
        weight = math.prod(weight for weight, _ in members)
        choices.append((weight, [chosen.get(id(part), part) for part in parts]))
    choices.sort(key=lambda choice: -choice[0])
    return [choice for choice in choices if choice[0] > NO_WEIGHT]


def averaged_dists(parts: Sequence[Any]) -> list[Any]:
    """The parts with the mixture in the place of each average."""
    return [part.dist if isinstance(part, ModelAverage) else part for part in parts]


def describe_sources(parts: Sequence[Any]) -> str:
    sources = dict.fromkeys(part for part in parts if isinstance(part, Fitted))
    return ", ".join(source._source for source in sources) or "known distributions"

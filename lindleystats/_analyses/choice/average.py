"""The average of a comparison's fits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..._core.display import Table, data_frame
from ..._distributions.systems.stored import stored
from ..._distributions.systems.system import AnyFrozen
from ..._uncertainty.estimates.fit_estimate import FitEstimate
from ..._uncertainty.sources.recipes import Average
from ..._uncertainty.sources.source import Source
from ..._uncertainty.systems.built import distribution_of
from ..fits.result import FitResult, Parametric, held_parameters

_SHOWN = 10
_NOTICED = 0.025  # the weight that can move a 95% limit on its own


def unit_notes(weights: Iterable[float], fits: Iterable[Parametric]) -> list[str]:
    """A note if the weights rest on families whose fits depend on the unit of the data."""
    share = sum(w for w, fit in zip(weights, fits) if fit._part.model.depends_on_unit)
    note = (
        f"Families with no scale have {share:.0%} of the weight, so the average depends on the "
        'unit of the data. That of the default list, "standard", does not.'
    )
    return [note] * (share >= _NOTICED)


def weights_frame(members: Sequence[tuple[str, float, Parametric]]) -> Any:
    names, weights, fits = map(list, zip(*members))
    return data_frame({"family": names, "weight": weights, "params": [f.params for f in fits]})


def weights_table(title: str, members: Sequence[tuple[str, float, Parametric]]) -> Table:
    names, weights, fits = zip(*members)
    more = len(members) - _SHOWN
    notes = [f"{more} more are in weights."] * (more > 0) + unit_notes(weights, fits)
    return Table(title, list(zip(names, weights))[:_SHOWN], ("family", "weight"), notes)


@dataclass(frozen=True, eq=False, repr=False)
class ModelAverage(Source[FitEstimate]):
    """The fits of a comparison under their weights. It stands wherever a fit does.

    A system or a function is evaluated under each family, and the results are weighted. A
    confidence limit is the most cautious of the plausible families' own, so it allows for not
    knowing which is right. Each family's is taken at the tail area ``alpha / ratio``, where the
    ratio is its weight over the greatest, to the power 0.8.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> table = ls.compare(ls.datasets.repair_times(), [ls.gamma_lindley, stats.lognorm])
    >>> table.average.quantile(0.9)
    Quantile, from the average of 2 models (n = 46)
        p  estimate  standard error  95% low  95% high  lowest model  highest model
      0.9   8.29687         2.19098  5.48...   15.9...       7.92795        9.26809
    The limits are those of the most cautious plausible family, by ...
    The lowest and highest are of the 2 model(s) with 95% of the weight.
    """

    _fits: tuple[tuple[str, float, FitResult], ...]
    _guests: tuple[FitResult, ...]

    @cached_property
    def dist(self) -> AnyFrozen:
        """The mixture of the fitted distributions."""
        return distribution_of(self._recipe)

    @property
    def weights(self) -> dict[str, float]:
        """The weight of each model that has one, heaviest first."""
        return {name: weight for name, weight, _ in self._fits}

    @property
    def n(self) -> int:
        """The number of observations, censored ones included."""
        return self._recipe.n

    def to_dict(self) -> dict[str, Any]:
        """Return the weights, each model's parameters, and the calls that make `dist`."""
        return {
            "weights": self.weights,
            "params": {name: fit.params for name, _, fit in self._fits},
            "fixed": {name: held_parameters(fit._part.model) for name, _, fit in self._fits},
            "dist": stored(self.dist),
        }

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each model, heaviest first."""
        return weights_frame(self._fits)

    @cached_property
    def _recipe(self) -> Average:
        _, weights, fits = zip(*self._fits)
        parts = (replace(fit._part, whole=replace(fit._fitted, compared=False)) for fit in fits)
        return Average(weights, tuple(parts), tuple(fit in self._guests for fit in fits))

    def _tables(self) -> list[Table]:
        title = f"{self._recipe.label.capitalize()}, on {self._recipe.sample.describe()}"
        return [weights_table(title, self._fits)]

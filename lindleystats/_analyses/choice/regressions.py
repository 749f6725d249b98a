"""The result of ``ls.compare`` with covariates: ranked regressions, and their average."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.display import Result, Table, refusing
from ..._fitting.models.linked import View
from ..._fitting.regression.conditional import Setting
from ..._uncertainty.sources.recipes import Part
from ..fits.result import FitResult
from ..regression.choosing import Chooser
from ..regression.result import RegressionFit
from .average import ModelAverage, weights_frame, weights_table
from .comparison import Comparison

_SLIGHT = 0.001  # a weight that changes no limit
_CHOOSE = "It has a distribution for every setting; choose one with .at(...)."


@dataclass(frozen=True, eq=False, repr=False)
class RegressionAverage(Result):
    """The regressions of a comparison under their weights, which are the same at all conditions.

    Examples
    --------
    >>> import lindleystats as ls
    >>> hours, volts = [812, 1430, 2011, 187, 260, 494, 41, 58, 97], [20] * 3 + [30] * 3 + [45] * 3
    >>> table = ls.compare(hours, covariates={"volts": volts}, transforms={"volts": "log"})
    >>> round(table.average.at(volts=12).quantile(0.1).value, -3)
    5000.0
    """

    _fits: tuple[tuple[str, float, RegressionFit], ...]
    _guests: tuple[RegressionFit, ...]
    _instead = _CHOOSE

    @property
    def weights(self) -> dict[str, float]:
        """The weight of each model that has one, heaviest first."""
        return {name: weight for name, weight, _ in self._fits}

    @property
    def n(self) -> int:
        """The number of observations, censored ones included."""
        return self._fits[0][2].n

    def at(self, conditions: Any = None, /, **named: Any) -> Any:
        """The average of each model's `RegressionFit.at`. It stands wherever a fit does.

        Two from one average are taken to have the same family, and share its parameters.
        """
        return self._chooser.at(conditions, named)

    def strength(self, stress: str, conditions: Any = None, /, *, life: Any, **named: Any) -> Any:
        """The average of each model's `RegressionFit.strength`."""
        return self._chooser.strength(stress, life, conditions, named)

    @property
    def _chooser(self) -> Chooser:
        return Chooser([fit._regression for _, _, fit in self._fits], self._source)

    def _source(self, views: Sequence[View[Any]]) -> ModelAverage:
        members, guests = [], []
        for (name, weight, fit), view in zip(self._fits, views, strict=True):
            members.append((name, weight, member := FitResult(Part(fit._fitted, view))))
            # A strength is no life, and may be negative.
            if fit in self._guests and isinstance(view, Setting):
                _check_positive(member, weight)
                guests.append(member)
        return ModelAverage(tuple(members), tuple(guests))

    def to_dict(self) -> dict[str, Any]:
        """Return the weights, and each model as its own ``to_dict`` gives it."""
        models = {name: fit.to_dict() for name, _, fit in self._fits}
        return {"weights": self.weights, "models": models}

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each model, heaviest first."""
        return weights_frame(self._fits)

    def _tables(self) -> list[Table]:
        sample, count = self._fits[0][2]._fitted.sample, len(self._fits)
        title = f"The average of {count} regression{'s' * (count > 1)}, on {sample.describe()}"
        return [weights_table(title, self._fits)]

    if not TYPE_CHECKING:
        __getattr__ = refusing(**dict.fromkeys(["dist", "quantile", "survival", "hazard"], _CHOOSE))


@np.errstate(all="ignore")
def _check_positive(guest: FitResult, weight: float) -> None:
    """Cut at 0, a distribution that lies mostly below it would drag the average to nothing."""
    if weight > _SLIGHT and guest._part.central.cdf(np.zeros(1)) > 0.5:
        raise ValueError(
            f"The model {guest._part.label} gives mostly negative values, but it fits the data "
            f"well enough to have {weight:.1%} of the weight. Stay nearer to the conditions of "
            "the data, or give ls.compare a list of positive families."
        )


@dataclass(frozen=True, eq=False, repr=False)
class BestRegression(RegressionFit):
    """The best regression of a comparison. The limits of its distributions allow for the choice."""

    _rivals: RegressionAverage

    @classmethod
    def _among(cls, fit: RegressionFit, rivals: RegressionAverage) -> "BestRegression":
        return cls(**_fields(fit), _rivals=rivals)

    @property
    def _chooser(self) -> Chooser:
        return Chooser([self._regression, *self._rivals._chooser.regressions], self._source)

    def _source(self, views: Sequence[View[Any]]) -> FitResult:
        return FitResult(Part(self._fitted, views[0], self._rivals._source(views[1:])._recipe))


def _fields(fit: RegressionFit) -> dict[str, Any]:
    return {field.name: getattr(fit, field.name) for field in fields(RegressionFit)}


def unchosen(fit: RegressionFit) -> RegressionFit:
    """The same fit, whose limits take its family as given."""
    return RegressionFit(**_fields(fit))


@dataclass(frozen=True, repr=False)
class RegressionComparison(Comparison):
    """Regressions of several families. Iterate or index to get them, best first.

    The distances and the tests of fit in its table are those of the residuals.
    """

    _instead = "Pass its .average.at(...)."

    @cached_property
    def best(self) -> RegressionFit:  # type: ignore[override]
        """The regression with the smallest value of the criterion.

        Its parameters, estimates and checks are its own. The limits of the distributions that it
        gives are those of `average`, and so allow for the choice.
        """
        return BestRegression._among(self._fits[0], self.average)

    @cached_property
    def average(self) -> RegressionAverage:  # type: ignore[override]
        """The regressions under their `weights`."""
        return RegressionAverage(self._weighted, self._guests)

    def _distribution(self, fit: Any) -> FitResult:
        """The one at the middle setting, to which every row is moved."""
        return FitResult(Part(fit._fitted, fit._model.margins[0]))

"""Models of several distributions that have parameters in common, and views of one of them."""

import uuid
from abc import abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import stats

from .._optimize.newton import minimise
from .._optimize.problem import Optimum
from .._optimize.tolerances import ROUGH
from .._optimize.transforms import ParameterTransform
from .._scipy.generators import Parameter
from .._typing import Array, Distribution
from .._variables.variable import Variable
from ..copulas._base import Copula
from ..data._sample import Sample
from .estimate import proper_estimate
from .family_model import FamilyModel
from .fitted import Caution, FittedModel
from .fluctuations import Fluctuations, Independent
from .likelihood import Likelihood
from .model import Model

_COLLAPSED = 1e-7  # a fitted spread, relative to the data's
_RIVAL = 5.0  # in log-likelihood: a peak that is lower by less can hold a confidence limit


class View(Model):
    """One of the distributions. It takes all the parameters, and reports its family's own."""

    def __init__(self, whole: Model, own: FamilyModel, label: str, origins: list[int]) -> None:
        self.whole, self.own, self.label, self.parameters = whole, own, label, whole.parameters
        self._origins = origins
        self.family, self.discrete, self.smooth = own.family, own.discrete, own.smooth

    @abstractmethod
    def report(self, values: Array) -> Array: ...

    def size(self, sample: Any) -> int:
        """The number of observations that speak of this distribution."""
        return sample.n

    @property
    def origins(self) -> list[int]:
        return self._origins

    @property
    def underlying(self) -> Model:
        return self.own

    @property
    def reported(self) -> tuple[Parameter, ...]:
        return self.own.parameters

    @cached_property
    def widest_support(self) -> tuple[float, float]:
        return self.own.widest_support

    def variable(self, values: Array) -> Variable:
        return self.own.variable(self.report(values))

    def freeze(self, values: Array) -> Distribution:
        return self.own.freeze(self.report(values))

    def valid(self, values: Array) -> np.ndarray:
        return self.whole.valid(values) & self.own.valid(self.report(values))

    def transform(self, sample: Sample) -> ParameterTransform:
        return self.whole.transform(sample)


class LinkedDesign(Protocol):
    """How to draw new rows from all of a model's distributions."""

    @property
    def from_model(self) -> bool: ...

    def draw(self, values: Array, count: int, rng: np.random.Generator) -> Sample: ...

    def fluctuations(self, values: Array) -> Fluctuations | Independent: ...


class LinkedModel(Model):
    """Where one distribution must stand for all, it is the first margin's."""

    @abstractmethod
    def design(self, sample: Any) -> LinkedDesign: ...

    def copula(self, values: Array) -> Copula | None:
        """What joins the first two margins."""
        return None

    def check_bounded(self, sample: Any, values: Array) -> None:
        """Refuse an optimum that is only the place where a collapse ran out of digits."""
        for margin, rows in self.by_margin(sample):
            _check_spread(margin, rows, values)

    def variable(self, values: Array) -> Variable:
        return self.margins[0].variable(values)

    def freeze(self, values: Array) -> Distribution:
        return self.margins[0].freeze(values)


@dataclass(frozen=True, eq=False)
class LinkedFit(FittedModel):
    """``token`` lets its parts know each other, even if they were pickled one at a time."""

    advice: str = ""
    token: uuid.UUID = field(default_factory=uuid.uuid4)

    @classmethod
    def of(cls, model: Model, sample: Sample, method: str = "mle", **fields: Any) -> "LinkedFit":
        likelihood = Likelihood(model, sample)
        optimum = proper_estimate(likelihood)
        model.check_bounded(sample, optimum.values)  # type: ignore[attr-defined]
        return cls(likelihood.guard() if optimum.guarded else likelihood, optimum, **fields)

    @property
    def boundary_advice(self) -> str:
        return self.advice or super().boundary_advice

    @cached_property
    @np.errstate(all="ignore")
    def has_rival_peak(self) -> bool:
        """Samples that disagree, or outlying rows, may each have a peak of their own."""
        model, likelihood = self.model, self.likelihood.thinned
        if model.unimodal or self.frame is None or model.copula(self.values):  # type: ignore[attr-defined]
            return False
        starts = likelihood.transform.encode_finite(model.starts(likelihood.sample))
        found = minimise(likelihood.objective, starts, ROUGH)
        apart = np.linalg.norm(np.linalg.solve(self.frame, (found.point - self.point).T), axis=0)
        rivals = found.converged & (found.value < _RIVAL - likelihood.log(self.values))
        return bool((rivals & (apart > np.sqrt(self.sample.thinning))).any())

    @cached_property
    def design(self) -> Any:
        return self.model.design(self.sample)  # type: ignore[attr-defined]

    @cached_property
    @np.errstate(all="ignore")
    def fluctuations(self) -> Fluctuations | Independent:
        return self.design.fluctuations(self.values)

    @np.errstate(all="ignore")
    def resample(self, count: int, rng: np.random.Generator) -> Sample:
        return self.design.draw(self.values, count, rng)


@np.errstate(all="ignore")
def _check_spread(margin: Model, rows: Sample, values: Array) -> None:
    if margin.discrete or not rows.exact.any():
        return
    first, third = margin.variable(values).quantile(np.array([0.25, 0.75]))
    size = min(np.ptp(rows.points) or np.inf, max(abs(first), abs(third)))
    if third - first < _COLLAPSED * size:
        raise stats.FitError(
            f"The likelihood is unbounded: {margin.underlying.label} can pass through every "
            "failure with no scatter at all. Hold a parameter with fixed=, or add data."
        )


class FittedPart(FittedModel):
    """One distribution of a linked fit. Its limits come from the likelihood of the whole."""

    parent: LinkedFit
    view: View

    def __init__(self, parent: LinkedFit, view: View) -> None:
        vars(self).update(parent=parent, view=view)

    @property
    def whole(self) -> FittedModel:
        return self.parent

    @property
    def model(self) -> Model:
        return self.view

    @property
    def n(self) -> int:
        return self.view.size(self.parent.sample)

    @cached_property
    @np.errstate(all="ignore")
    def likelihood(self) -> Likelihood:
        return Likelihood(self.view, self.view.rows(self.parent.sample, self.values))

    @cached_property
    def optimum(self) -> Optimum:
        """The whole's, with the boundaries under this distribution's names."""
        view, optimum = self.view, self.parent.optimum
        names = {view.names[i]: p.name for i, p in zip(view.origins, view.reported) if i >= 0}
        edges = tuple(names[name] for name in optimum.edges if name in names)
        limits = {names[name]: end for name, end in optimum.limits.items() if name in names}
        return replace(optimum, edges=edges, limits=limits)

    @cached_property
    def log_likelihood(self) -> float:
        return self.parent.log_likelihood

    def cautions(self) -> list[Caution]:
        return self.parent.cautions()

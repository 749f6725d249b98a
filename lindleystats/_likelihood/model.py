"""What is fitted: named parameters, and the distribution at any values of them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._optimize.newton import Derivatives
from .._optimize.transforms import ParameterTransform, range_transform
from .._scipy.generators import Parameter
from .._typing import Array, Distribution
from .._variables.between import log_between
from .._variables.variable import Variable
from ..data._sample import Group, Sample


class Model(ABC):
    """A set of distributions. In ``values``, its free parameters lie along the last axis.

    Methods that take ``values`` work at extreme ones, so call them under ``np.errstate``.
    """

    label: str
    family: Distribution
    parameters: tuple[Parameter, ...]
    discrete: bool
    unimodal = False  # whether the likelihood is known to have a single peak
    smooth = False  # whether the likelihood is known to have no kinks
    may_spike = False  # whether its density can collapse on a value even with the support held
    shapes_set_support = False
    has_hidden_labels = False  # whether it is a mixture whose components were not observed

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @property
    def reported(self) -> tuple[Parameter, ...]:
        """The parameters that a user sees, whose values `report` gives from the free ones."""
        return self.parameters

    def report(self, values: Array) -> Array:
        return values

    @property
    def has_other_peaks(self) -> bool:
        """Whether a profile should look for peaks of the likelihood beyond the estimate's own."""
        return not self.unimodal and len(self.parameters) > 1

    def equivalents(self, values: Array) -> list[Array]:
        """These values, and any others that give the same distribution."""
        return [values]

    def in_order(self, values: Array) -> Array:
        """As `report`, for rows that may be any of their `equivalents`."""
        return self.report(values)

    @abstractmethod
    def variable(self, values: Array) -> Variable:
        """The distribution at valid values; with array parameters if there are several rows."""

    @abstractmethod
    def freeze(self, values: Array) -> Distribution:
        """The same as a frozen scipy distribution, to hand to a user."""

    @abstractmethod
    def valid(self, values: Array) -> np.ndarray:
        """Which rows of ``values`` define a distribution."""

    @abstractmethod
    def transform(self, sample: Sample) -> ParameterTransform:
        """Coordinates that suit this sample, whatever its unit."""

    @cached_property
    def widest_support(self) -> tuple[float, float]:
        """Ends that no parameter values move the support beyond; infinite where they can."""
        transform = range_transform(self.parameters)
        with np.errstate(all="ignore"):
            low, high = self.variable(transform.decode(transform.candidates())).support()
        if np.min(low) < np.max(low):
            low = 0.0 if np.min(low) >= 0 else -np.inf
        return float(np.min(low)), float(np.max(high) if np.min(high) == np.max(high) else np.inf)

    def closed_form(self, sample: Sample) -> Array | None:
        """The maximum likelihood estimate of a sample or a batch, if it needs no search."""
        return None

    def starts(self, sample: Sample) -> Array:
        """Rows of values from which to search, beside the usual ones."""
        return np.empty((0, len(self.parameters)))

    def far_limit(self, sample: Sample) -> tuple[float, Array] | None:
        """The log-likelihood of a limit that a search may miss, and values on the way to it."""
        return None

    def derivatives(self, sample: Sample, groups: Sequence[Group]) -> Derivatives | None:
        """A faster way than a stencil to differentiate the groups' loss, in coordinates."""
        return None

    def with_labels(self, batch: Sample, values: Array, rng: np.random.Generator) -> Sample:
        """Add to rows that were drawn from the model any labels that it observes."""
        return batch

    def log_terms(self, group: Group, values: Array, guarded: bool = False) -> Array:
        """The log-likelihood of each row of a group, along a new last axis, at valid values.

        If ``guarded``, formulas that are not known to be exact are checked, which is slow.
        """
        variable = self.variable(values[..., None, :])
        return log_probability(variable.verified() if guarded else variable, group)


def log_probability(variable: Variable, group: Group) -> Array:
    """The log-density of exact rows, and the log-probability of censored ones."""
    if group.kind == "exact":
        return variable.logpdf(group.bounds[0])
    if group.kind == "interval":
        return log_between(variable, *group.bounds)
    return variable.log_tail(group.bounds[0], upper=group.kind == "right")

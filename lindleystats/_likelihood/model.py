"""What is fitted: named parameters, and the distribution at any values of them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._optimize.newton import Derivatives
from .._optimize.problem import Optimum
from .._optimize.transforms import ParameterTransform, range_transform
from .._scipy.generators import Parameter
from .._typing import Array, Distribution, Real
from .._variables.between import log_between
from .._variables.variable import Variable
from ..data._sample import Group, Sample

TOUCHING = 1e-6  # of the data's range: how near an end of the support lies on an observation
_PROBE = 1e-3  # of the gap to the next value: how far from an extreme one its density is compared
_SPIKE = 1.0  # the fall in log-density over that distance that marks a spike
_POWER_LAW = 0.02  # the same against an end of the support, where even a gentle rise has no bound


class Model(ABC):
    """A set of distributions. In ``values``, its free parameters lie along the last axis.

    Methods that take ``values`` work at extreme ones, so call them under ``np.errstate``.
    """

    label: str
    family: Distribution
    parameters: tuple[Parameter, ...]
    discrete: bool
    unimodal = False  # whether the likelihood is known to have a single peak
    few_peaks = False  # whether one round of starts is known to find the highest
    smooth = False  # whether the likelihood is known to have no kinks
    may_spike = False  # whether its density can collapse on a value even with the support held
    shapes_set_support = False
    origin: float | None = None  # where the support starts, if it is one half-line at any values
    is_shifted_by_loc = False  # whether the support has one end, which a free ``loc`` moves
    added_shapes: Sequence[int] = ()  # the places of any that a construction added to its base
    has_hidden_labels = False  # whether it is a mixture whose components were not observed

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @property
    def reported(self) -> tuple[Parameter, ...]:
        """The parameters that a user sees, whose values `report` gives from the free ones."""
        return self.parameters

    @property
    def origins(self) -> Sequence[int]:
        """The place of each reported parameter among the free ones; -1 if it is computed."""
        return [i if i < len(self.parameters) else -1 for i in range(len(self.reported))]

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
        if self.origin is not None:
            return self.origin, np.inf
        transform = range_transform(self.parameters)
        with np.errstate(all="ignore"):
            low, high = self.variable(transform.decode(transform.candidates())).support()
        return outermost(low, high)

    def closed_form(self, sample: Sample) -> Array | None:
        """The maximum likelihood estimate of a sample or a batch, if it needs no search."""
        return None

    def starts(self, sample: Sample) -> Array:
        """Rows of values from which to search, beside the usual ones."""
        return np.empty((0, len(self.parameters)))

    @property
    def redundancy(self) -> "tuple[tuple[str, ...], Model] | None":
        """Any parameters that no data could tell apart, and a model that holds some of them."""
        return None

    def far_limit(self, sample: Sample) -> tuple[float, Array] | None:
        """The log-likelihood of a limit that a search may miss, and values on the way to it."""
        return None

    def derivatives(self, sample: Sample, groups: Sequence[Group]) -> Derivatives | None:
        """A faster way than a stencil to differentiate the groups' loss, in coordinates."""
        return None

    def with_known_limits(self, sample: Sample, optimum: Optimum) -> Optimum:
        """Add any parameters that the data's pattern shows to run off."""
        return optimum

    @property
    def margins(self) -> "Sequence[Model]":
        """A model for each distribution in this one, with the same parameters. Mostly just one."""
        return [self]

    @property
    def underlying(self) -> "Model":
        """For a margin, the model with its distribution's own parameters."""
        return self

    def rows(self, sample: Sample, values: Array) -> Sample:
        """For a margin, its own data, given all of them."""
        return sample

    def by_margin(self, sample: Sample) -> "list[tuple[Model, Sample]]":
        """Each margin, and the rows that its support must hold."""
        return [(self, sample)]

    def has_exact_tails(self, values: Array) -> bool:
        return all(margin.variable(values).exact_tails for margin in self.margins)

    def ends(self, values: Array) -> Array:
        """The lower and the upper end of each margin's support, along the last axis."""
        ends = [end for margin in self.margins for end in margin.variable(values).support()]
        return np.stack([np.broadcast_to(end, values.shape[:-1]) for end in ends], axis=-1)

    def moving_ends(self, values: Array) -> np.ndarray:
        """Which of the `ends` depend on the values."""
        return self.ends(values) != np.ravel([margin.widest_support for margin in self.margins])

    def is_spike(self, sample: Sample, values: Array) -> np.ndarray:
        """Where the density is collapsing on the smallest or the largest value.

        The likelihood can then be made as large as one likes, and means nothing.
        """
        first = sample.groups[0]
        x = first.bounds[0, 0]
        if self.discrete or first.kind != "exact" or x.size < 2:
            return np.zeros(values.shape[:-1], bool)
        ends = x[[0, -1]]
        return collapses(self.variable(values[..., None, :]), ends, x[[1, -2]] - ends)

    def with_labels(self, batch: Sample, values: Array, rng: np.random.Generator) -> Sample:
        """Add to rows that were drawn from the model any labels that it observes."""
        return batch

    def log_terms(self, group: Group, values: Array, guarded: bool = False) -> Array:
        """The log-likelihood of each row of a group, along a new last axis, at valid values.

        If ``guarded``, formulas that are not known to be exact are checked, which is slow.
        """
        variable = self.variable(values[..., None, :])
        return log_probability(variable.verified() if guarded else variable, group)


def outermost(low: Real, high: Real) -> tuple[float, float]:
    """The ends of all supports, from those at some parameters. One that moves may go anywhere."""
    if np.min(low) < np.max(low):
        low = 0.0 if np.min(low) >= 0 else -np.inf
    return float(np.min(low)), float(np.max(high) if np.min(high) == np.max(high) else np.inf)


def log_probability(variable: Variable, group: Group) -> Array:
    """The log-density of exact rows, and the log-probability of censored ones."""
    if group.kind == "exact":
        return variable.logpdf(group.bounds[0])
    if group.kind == "interval":
        return log_between(variable, *group.bounds)
    return variable.log_tail(group.bounds[0], upper=group.kind == "right")


def collapses(variable: Variable, x: Array, gaps: Array) -> np.ndarray:
    """Whether the density spikes at any of the points, given the gap from each to the next."""
    near_zero = (np.abs(x) < np.abs(gaps)) & (x != 0)
    step = _PROBE * np.where(near_zero, np.copysign(x, gaps), gaps)
    on, inside, outside = variable.logpdf(x), variable.logpdf(x + step), variable.logpdf(x - step)
    return (on - inside - np.where(outside == -np.inf, _POWER_LAW, _SPIKE)).max(axis=-1) > 0

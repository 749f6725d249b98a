"""What is fitted: named parameters, and the distribution at any values of them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ..._core.aliases import Array, Distribution, Real
from ..._core.optimize.differentiation import Differences, Objective
from ..._core.optimize.search import Strategy
from ..._core.optimize.transforms import ParameterTransform, range_transform
from ..._data.designs.design import Design
from ..._data.designs.inferred import infer_design
from ..._data.rows.groups import Group
from ..._data.rows.sample import Sample
from ..._distributions.variables.supports import outermost
from ..._distributions.variables.variable import Variable
from ..diagnostics.collapse import is_spike
from .layout import Layout
from .refinements import across_kinks

Data = TypeVar("Data", bound=Sample)

NO_SCATTER = (
    "it can pass through every failure with no scatter at all. Hold a parameter with fixed=, use "
    "a family with fewer, or add data."
)


class Surface(NamedTuple):
    """What is known of a model's likelihood before any data are seen. By default, nothing."""

    one_peak: bool = False
    smooth: bool = False  # it has no kinks
    may_spike: bool = False  # the density can collapse on a value even if the support is held


class Tie(NamedTuple):
    """Rows that a point mass could have given.

    ``family`` is a `FamilyModel` of the parameters that are free to shrink the spread. ``placed``
    says that the model can then put that narrow distribution on the rows, wherever they are.
    """

    family: "Model"
    rows: Sample
    placed: bool
    cause: str = NO_SCATTER


class GroupLoss(NamedTuple):
    """What a model differentiates: minus the log-likelihood of ``groups``, plus an ``offset``.

    The ``objective`` evaluates it in the coordinates of ``transform``. The groups may hold a batch,
    whose samples are then the objective's problems. The offset may then have an entry for each.
    """

    objective: Objective
    groups: Sequence[Group]
    transform: ParameterTransform
    offset: Real


class Model(ABC, Generic[Data]):
    """A set of distributions. In ``values``, its free parameters lie along the last axis.

    A subclass gives the four abstract methods, and the rest follows from those. Methods that take
    ``values`` must work at extreme ones, so call them under ``np.errstate``.
    """

    label: str
    parameters: Layout
    discrete = False
    surface = Surface()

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
    def transform(self, sample: Data) -> ParameterTransform:
        """Coordinates that suit this sample, whatever its unit."""

    def log_terms(self, group: Group, values: Array) -> Array:
        """The log-likelihood of each column of a group, along a new last axis, at valid values."""
        return group.log_probability(self.variable(values[..., None, :]))

    # What users see.

    @property
    def names(self) -> tuple[str, ...]:
        return self.parameters.names

    @property
    def reported(self) -> Layout:
        """The parameters that are shown, whose values `report` gives from the free ones."""
        return self.parameters

    @property
    def origins(self) -> Sequence[int]:
        """The place of each reported parameter among the free ones; -1 if it is computed."""
        return [i if i < len(self.parameters) else -1 for i in range(len(self.reported))]

    def report(self, values: Array) -> Array:
        return values

    @property
    def depends_on_unit(self) -> bool:
        """Whether the same lifetimes in another unit are known to give another fit."""
        return False

    @property
    def scatter(self) -> list[int]:
        """The places of the parameters that all rows share, where others set each row's level."""
        return []

    @property
    def only_placed(self) -> bool:
        """Whether those others only shift the rows' distribution, or only stretch it."""
        return False

    # How it is searched.

    def check_sample(self, sample: Data, method: str) -> None:
        """Refuse data, or an estimator, for a reason that is this model's own."""

    def closed_form(self, sample: Data) -> Array | None:
        """The maximum likelihood estimate of a sample or a batch, if it needs no search.

        It is NaN for any sample of a batch that has no firm maximum.
        """
        return None

    def error_steps(self, sample: Data, values: Array) -> Array | None:
        """The errors of a `closed_form` estimate, if they need no coordinates either.

        The columns are uncorrelated changes of one standard error in the reported parameters.
        """
        return None

    def sketch(self, sample: Data, *bins: int) -> list[Group]:
        """`Sample.sketch`. Its bins stand at their means, which for counts must be whole."""
        groups = sample.sketch(*bins)
        if not self.discrete:
            return groups
        return [group._replace(bounds=np.floor(group.bounds + 0.5)) for group in groups]

    def starts(self, sample: Data) -> Array:
        """Rows of values from which to search, beside the search's own."""
        return np.empty((0, len(self.parameters)))

    def strategy(self, sample: Data, by_likelihood: bool) -> Strategy:
        """The starts and refinements of a search. Only maximum likelihood needs them all."""
        if self.surface.one_peak and not sample.truncated:
            return Strategy(self.starts(sample), depth=0)
        locs = self.parameters.places("loc")
        kinks = [partial(across_kinks, self.variable, sample, locs[0])] if len(locs) == 1 else []
        # A start whose log-likelihood is lower by 0.5 per observation may still reach the maximum.
        return Strategy(self.starts(sample), sample.n / 2 + 5, refinements=kinks * by_likelihood)

    @property
    def is_sparse(self) -> bool:
        """Whether it has many parameters, of which each term depends on only a few combinations."""
        return False

    def derivatives(self, sample: Data, loss: GroupLoss) -> Differences:
        """How to differentiate the loss of this sample, or of a sketch or resamples of it.

        A model that knows a quicker way than differences of the whole loss returns a `ChainRule`.
        """
        return Differences(loss.objective)

    @property
    def has_other_peaks(self) -> bool:
        """Whether a profile should look for peaks of the likelihood beyond the estimate's own."""
        return not self.surface.one_peak and len(self.parameters) > 1

    @property
    def has_long_arms(self) -> bool:
        """Whether the region of one peak may be so bent that a quantity has two extremes on it."""
        return False

    def equivalents(self, values: Array) -> list[Array]:
        """These values, and any others that give the same distribution."""
        return [values]

    def in_order(self, values: Array) -> Array:
        """As `report`, for rows that may be any of their `equivalents`."""
        return self.report(values)

    # Where its likelihood is unbounded; see `diagnostics.unbounded`.

    def ties(self, sample: Data) -> list[Tie]:
        """The parts of a sample that show no scatter."""
        if self.discrete or not sample.allows_one_value:
            return []
        cause = (
            f"every failure is at {sample.extremes[0]:g} and no observation contradicts that "
            "value, so the fit collapses on it. Hold a parameter, or use a family with fewer."
        )
        return [Tie(self, sample, bool(self.parameters.places("loc", "scale")), cause=cause)]

    def at_failures(self, sample: Data, values: Array, margin: int) -> Variable:
        """The distribution of a margin's failures; if they have several, at least the narrowest."""
        return self.margins[margin].variable(values)

    def is_spike(self, sample: Data, values: Array) -> np.ndarray:
        """Where the density is collapsing on an outer value of a sample or batch."""
        spikes = np.zeros(values.shape[:-1], bool)
        if sample.lot is not None:  # a lot's effect smooths any spike away
            return spikes
        for margin, rows in self.by_margin(sample):
            x, gaps = rows.outermost
            if not margin.discrete and gaps.any():
                spikes |= is_spike(margin.variable(values[..., None, :]), x, gaps)
        return spikes

    # Its supports.

    @property
    def margins(self) -> "Sequence[Model]":
        """A model for each distribution in this one, with the same parameters. Mostly just one."""
        return [self]

    def by_margin(self, sample: Data) -> "list[tuple[Model, Sample]]":
        """Each margin, and the rows that its support must hold."""
        return [(self, sample)]

    @cached_property
    @np.errstate(all="ignore")
    def widest_support(self) -> tuple[float, float]:
        """Bounds on the support over all parameter values; infinite where there is no bound."""
        transform = range_transform(self.parameters)
        return outermost(*self.variable(transform.decode(transform.candidates())).support())

    def ends(self, values: Array) -> Array:
        """The lower and the upper end of each margin's support, along the last axis."""
        ends = [end for margin in self.margins for end in margin.variable(values).support()]
        return np.stack([np.broadcast_to(end, values.shape[:-1]) for end in ends], axis=-1)

    def moving_ends(self, values: Array) -> np.ndarray:
        """Which of the `ends` depend on the values."""
        return self.ends(values) != np.ravel([margin.widest_support for margin in self.margins])

    # How new samples are drawn.

    def design(self, sample: Data) -> Design[Any]:
        return infer_design(sample)

    def is_affordable(self, sample: Data) -> bool:
        """Whether thousands of samples like this one can be refitted within a minute or so."""
        return True

    def freedom(self, sample: Data) -> tuple[int, int]:
        """How many values show the least certain spread, and how many other parameters use up."""
        return sample.n_failures, len(self.parameters) - 1

    def population(self, values: Array) -> Any:
        """What its `design` draws from, at one row of values."""
        return self.variable(values)

"""The life at any value of one covariate, also where the model's formulas give none."""

import copy
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from ..._core.aliases import Array
from ..._data.rows.divided import Settings
from ..._data.rows.sample import Sample
from ..._distributions.systems.stored import Call, Name
from ..._distributions.variables.defective import failing
from ..._distributions.variables.variable import Variable
from ..fits.fitted import FittedModel
from ..fits.separated import SeparatedFit
from ..models.linked import View
from .axis import Axis
from .conditional import ConditionalModel, Setting

_PROBES = 7  # tested values, at which the columns show what they depend on
_VAST = 1e50  # a scale, over the usual one, that has run off if it is not valid


class Lives(NamedTuple):
    """The family's parameters, along the last axis, at some values of the covariate.

    Where a unit ``never`` fails, or fails ``at_once``, they are only stand-ins.
    """

    response: "Response"
    parameters: Array
    never: np.ndarray
    at_once: np.ndarray

    def variable(self, threshold: float) -> Variable:
        """The threshold is that of `Variable.with_accurate_tails`."""
        return self.response.whole.own.variable(self.parameters).with_accurate_tails(threshold)

    def log_tail(self, age: Any, upper: bool, threshold: float) -> Array:
        logs = self.variable(threshold).log_tail(age, upper)
        certain, impossible = (self.never, self.at_once) if upper else (self.at_once, self.never)
        return np.where(certain, 0.0, np.where(impossible, -np.inf, logs))

    def tail(self, age: Any, upper: bool, threshold: float) -> Array:
        variable = self.variable(threshold)
        chances = variable.sf(age) if upper else variable.cdf(age)
        return np.where(self.never, upper, np.where(self.at_once, not upper, chances))

    def pdf(self, age: Any) -> Array:
        return np.where(self.never | self.at_once, 0.0, self.variable(0.0).pdf(age))


class Response(View[Settings]):
    """A regression along an `Axis`. As a view it is the setting at ``middle``, where units failed.

    A formula may have no value beyond some point, as below a fatigue limit, or at a stress that is
    not positive. The life has then gone on to the end that it was heading for: on the mild side a
    unit never fails, and on the harsh side it fails at once.

    ``form`` has the plain values that describe the model and the conditions that are held.
    ``check_unit`` refuses a typical value of a load that seems to be in another unit than the data.
    """

    whole: ConditionalModel
    _kept: Any = slice(None)  # which of the axis's columns the model has

    @np.errstate(all="ignore")
    def __init__(
        self,
        whole: ConditionalModel,
        estimate: Array,
        axis: Axis,
        middle: float,
        held: str,
        form: Callable[[], Mapping[str, Any]],
        check_unit: Callable[[float], None],
    ) -> None:
        self.row = axis.rows(np.array(middle))
        super().__init__(whole, whole.own, whole.label, Setting(whole, self.row).origins)
        self.axis, self.middle, self.held, self.form = axis, middle, held, form
        self.check_unit = check_unit
        self.estimate, self.usual = estimate, self.report(estimate)
        # The parameter that says how long lives are, if the covariates change one.
        placed = [name for name in ("loc", "scale") if name in whole.varying]
        self.level = self.own.names.index(placed[0]) if placed else None
        self.stretches = placed[:1] == ["scale"]

    @cached_property
    @np.errstate(all="ignore")
    def falls(self) -> bool:
        """Whether the life is shorter at the greatest tested value than at the least."""
        ends = self._parameters(self.estimate, self.axis.rows(np.array(self.axis.tested)))
        ends = np.where(self.own.valid(ends)[:, None], ends, self.usual)
        age = failing(self.own.variable(self.usual)).quantile(np.array([0.5]))
        first, last = self.own.variable(ends).cdf(age)
        return bool(first <= last)

    def report(self, values: Array) -> Array:
        return self._parameters(values, self.row)

    def _parameters(self, values: Array, rows: Array) -> Array:
        return np.stack(
            np.broadcast_arrays(*self.whole.as_written(values, rows[..., self._kept])), axis=-1
        )

    def lives(self, values: Array, x: Array, rows: Array | None = None) -> Lives:
        """The values, but for their last axis, broadcast against x, whose ``rows`` may be given.

        Beyond a stop of the axis the life is that at the stop.
        """
        rows = self.axis.rows(np.clip(x, *self.axis.stops)) if rows is None else rows
        defined = np.isfinite(rows.sum(axis=-1))
        parameters = self._parameters(values, np.where(defined[..., None], rows, self.row))
        valid = self.own.valid(parameters) & defined
        if valid.all():
            return Lives(self, parameters, ~valid, ~valid)
        mild = (x < self.middle) == self.falls
        if self.stretches:
            ratio = parameters[..., self.level] / self.usual[self.level]
            mild = (ratio > _VAST) | mild & ~((ratio > 0) & (ratio < 1 / _VAST))
        parameters = np.where(valid[..., None], parameters, self.usual)
        return Lives(self, parameters, ~valid & mild, ~valid & ~mild)

    def setting_at(self, x: Array) -> Setting:
        return Setting(self.whole, self.axis.rows(x)[self._kept])

    def determined(self, fit: FittedModel) -> "tuple[FittedModel, Response] | None":
        """The same from the fit to the rows that do not run off, if those fix the whole curve."""
        if not isinstance(fit, SeparatedFit):
            return None
        rows = self.axis.rows(np.linspace(*self.axis.tested, _PROBES))
        kept, rest = np.arange(rows.shape[1]), cast(FittedModel, fit)
        while isinstance(rest, SeparatedFit):
            if not rest.span.holds(rows[:, kept]).all():
                return None
            kept, rest = kept[rest.span.kept], rest.rest
        other, whole = copy.copy(self), cast(ConditionalModel, rest.model)
        View.__init__(other, whole, whole.own, self.label, Setting(whole, self.row[kept]).origins)
        other.estimate, other._kept = rest.values, kept
        return rest, other

    def rows(self, sample: Settings, values: Array) -> Sample:
        """They are only counted, so they need not be moved."""
        return sample.pooled()

    def call(self, name: str, values: Array, *arguments: Any, **options: Any) -> Call:
        """What `stored` gives for a distribution that is made from the model at these values."""
        params = self.whole.reported.named(np.moveaxis(self.whole.report(values), -1, 0))
        options |= {"params": params, "fixed": self.whole.fixed | self.own.fixed, **self.form()}
        return Call(Name(name), (self.axis.name, *arguments), options)

    def describe_stop(self) -> str:
        low, high = self.axis.low, self.axis.high
        return f"The model's terms are defined only for {self.axis.name} from {low:g} to {high:g}"

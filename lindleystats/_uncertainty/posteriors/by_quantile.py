"""A family's model with a quantile in the place of one parameter, so that it can have a prior."""

import numpy as np

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.roots import bracketed_root
from ..._core.optimize.transforms import Link, ParameterTransform
from ..._core.scipy_shims.generators import Parameter
from ..._data.rows.groups import Group
from ..._data.rows.sample import Sample
from ..._distributions.variables.variable import Variable
from ..._fitting.models.family import FamilyModel
from ..._fitting.models.layout import Layout
from ..._fitting.models.model import Model

_REACH = 6.3  # the arcsinh of a coordinate, within which the replaced parameter is sought


class ByQuantile(Model[Sample]):
    def __init__(self, own: FamilyModel, replaced: int, p: float) -> None:
        self.own, self.replaced, self.p, self.label = own, replaced, p, own.label
        parameters = list(own.parameters)
        parameters[replaced] = Parameter(f"quantile {p:g}", own.widest_support)
        self.parameters = Layout(parameters)

    def _with(self, values: Array, column: Real) -> Array:
        values = values.copy()
        values[..., self.replaced] = column
        return values

    def from_own(self, values: Array) -> Array:
        return self._with(values, self.own.variable(values).quantile(self.p))

    def to_own(self, values: Array) -> Array:
        """The family's own parameters; NaN where none give that quantile."""
        own, quantile = self.own, values[..., self.replaced]
        parameter, loc = own.parameters[self.replaced], own.fixed.get("loc")
        if parameter.role == "loc":
            offset = self.from_own(self._with(values, 0))[..., self.replaced]
            return self._with(values, quantile - offset)
        if parameter.role == "scale" and loc is not None:
            unit = self.from_own(self._with(values, 1))[..., self.replaced] - loc
            return self._with(values, (quantile - loc) / unit)
        link, rows = Link.over(parameter), values.reshape(-1, values.shape[-1])

        def miss(z: Array, i: np.ndarray) -> Array:
            variable = own.variable(self._with(rows[i], link.value(np.sinh(z))))
            logs = np.fmax(variable.log_tail(rows[i, self.replaced], upper=False), -1e300)
            return np.arcsinh(np.log(-logs / -np.log(self.p)).clip(-1e3))

        found = bracketed_root(miss, np.outer([-_REACH, _REACH], np.ones(len(rows))), atol=1e-16)
        column = link.value(np.sinh(found.x))
        return self._with(values, column.reshape(quantile.shape))

    def variable(self, values: Array) -> Variable:
        return self.own.variable(self.to_own(values))

    def freeze(self, values: Array) -> Distribution:
        return self.own.freeze(self.to_own(values))

    def valid(self, values: Array) -> np.ndarray:
        """Whether the other parameters are valid. `log_terms` checks the replaced one."""
        usual = Link.over(self.own.parameters[self.replaced]).value(0.0)
        return self.own.valid(self._with(values, usual)) & np.isfinite(values).all(axis=-1)

    def log_terms(self, group: Group, values: Array) -> Array:
        valid = self.own.valid(own := self.to_own(values))
        terms = np.full((len(values), group.counts.shape[-1]), np.nan)
        if valid.any():
            terms[valid] = self.own.log_terms(group, own[valid])
        return terms

    def transform(self, sample: Sample) -> ParameterTransform:
        inner, j = self.own.transform(sample), self.replaced
        usual = inner.decode(np.zeros(len(self.names)))[j]
        first, middle, third = sample.quantiles([0.25, 0.5, 0.75])
        link = Link.over(self.parameters[j])
        if link.low is None:
            link = link._replace(size=third - first or 1.0, centre=middle)
        else:
            link = link._replace(size=middle - link.low or 1.0)

        def of(i: int, columns: list[Real]) -> Link:
            return link if i == j else inner.link(i, [*columns[:j], usual, *columns[j + 1 :]])

        return ParameterTransform(of, inner.order, inner.shift)

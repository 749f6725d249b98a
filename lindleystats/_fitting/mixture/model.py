"""A finite mixture of one family, as a model to fit."""

import bisect
import itertools
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.derivatives import gradient, hessian, stencil
from ..._core.numerics.logarithms import log_total
from ..._core.optimize.differentiation import ChainRule
from ..._core.optimize.transforms import Link, ParameterTransform
from ..._core.scipy_shims.generators import Parameter
from ..._data.rows.groups import Group, pieces
from ..._data.rows.sample import Sample
from ..._distributions.systems.constructors import mixture
from ..._distributions.variables.composite import Mixture
from ..._distributions.variables.variable import SMALL, Variable
from ..models.family import FamilyModel
from ..models.layout import Layout
from ..models.model import GroupLoss, Model

_STEP = 1e-4  # of a difference in a component's coordinates
_ORDERS = 120  # the most permutations of the components to list
_BLOCK = 2**15  # observations times points a call


class _Population(Mixture):
    """A fitted mixture, whose components' tails are integrated only where its own are small.

    In its body some component is nearly always far into a tail, and adds next to nothing there.
    Integrating that would make limits ten times slower.
    """

    _threshold = 0.0

    def with_accurate_tails(self, threshold: float = SMALL, error_sign: int = 0) -> Variable:
        if self.exact_tails:
            return self
        other = self.with_parts([p.with_accurate_tails(threshold, error_sign) for p in self.parts])
        other._threshold = threshold
        return other

    def log_tail(self, x: Array, upper: bool) -> Array:
        if not self._threshold:
            return super().log_tail(x, upper)
        logs = self.with_accurate_tails(0.0).log_tail(x, upper)
        return self._mended(logs, np.exp(logs), Mixture.log_tail, x, upper)

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        if not self._threshold:
            return super().quantile(chance, upper)
        x = self.with_accurate_tails(0.0).quantile(chance, upper)
        return self._mended(x, chance, Mixture.quantile, chance, upper)

    def _mended(
        self, values: Array, chances: Real, method: Callable[..., Array], at: Real, upper: bool
    ) -> Array:
        """Compute again, with accurate components, the values at which either tail is small."""
        values, in_body = np.array(values), np.minimum(chances, 1 - chances) > self._threshold
        if (far := ~np.broadcast_to(in_body, values.shape)).any():
            own = self.flatten(values.shape).take(np.flatnonzero(far))
            values[far] = method(own, np.broadcast_to(at, values.shape)[far], upper)
        return values


def median(component: Variable) -> Array:
    """Counts often share a median, so theirs is taken part of the way up the step that holds it."""
    x = component.quantile(0.5)
    if not component.discrete:
        return x
    k = np.atleast_1d(x)
    return x - np.nan_to_num((component.cdf(k) - 0.5) / component.pdf(k)).reshape(x.shape)


class MixtureModel(Model[Sample]):
    """The values are each component's parameters and then its weight, but for the last weight.

    With ``labelled``, each observation's component is part of the data.
    """

    def __init__(self, components: Sequence[FamilyModel], labelled: bool) -> None:
        self.components, self.labelled = tuple(components), labelled
        self.label = f"mixture of {len(components)} {components[0].label}"
        self.discrete = components[0].discrete
        weight = Parameter("weight", (0.0, 1.0), role="weight")
        each = [
            Layout([*own.parameters, weight]).numbered(j) for j, own in enumerate(components, 1)
        ]
        self._reported = Layout(itertools.chain(*each))
        self.parameters = Layout(self._reported[:-1])
        self.weight_columns = self.parameters.places("weight")
        ends = itertools.pairwise([-1, *self._reported.places("weight")])
        self.slices = [slice(before + 1, stop) for before, stop in ends]

    @property
    def reported(self) -> Layout:
        return self._reported

    def report(self, values: Array) -> Array:
        return np.concatenate([values, self.weights(values)[..., -1:]], axis=-1)

    @property
    def depends_on_unit(self) -> bool:
        return self.components[0].depends_on_unit

    @property
    def has_other_peaks(self) -> bool:
        # A component of two parameters can collapse on any one value, where the likelihood has no
        # bound. Counting such peaks would make every value of a quantity plausible.
        if self.labelled:
            return any(component.has_other_peaks for component in self.components)
        return len(self.components[0].parameters) == 1

    def equivalents(self, values: Array) -> list[Array]:
        if self.labelled:
            return [values]
        parts, weights = [part for _, part in self.parts(values)], self.weights(values)
        orders = itertools.islice(itertools.permutations(range(weights.size)), _ORDERS)
        return [self.join([parts[j] for j in order], weights[list(order)]) for order in orders]

    @np.errstate(all="ignore")
    def in_order(self, values: Array) -> Array:
        """Components without labels go by rising median."""
        table = self.report(values)
        if self.labelled:
            return table
        components = table.reshape(len(values), len(self.components), -1)
        order = np.argsort(self.medians(values), axis=0).T[..., None]
        return np.take_along_axis(components, order, axis=1).reshape(table.shape)

    def medians(self, values: Array) -> list[Array]:
        return [median(model.variable(part)) for model, part in self.parts(values)]

    def weights(self, values: Array) -> Array:
        free = values[..., self.weight_columns]
        return np.concatenate([free, 1 - free.sum(axis=-1, keepdims=True)], axis=-1)

    def parts(self, values: Array) -> list[tuple[FamilyModel, Array]]:
        return [(model, values[..., part]) for model, part in zip(self.components, self.slices)]

    def join(self, parts: Sequence[Array], weights: Array) -> Array:
        columns = [block for j, part in enumerate(parts) for block in (part, weights[..., j, None])]
        return np.concatenate(columns[:-1], axis=-1)

    def variable(self, values: Array) -> Mixture:
        components = [model.variable(part) for model, part in self.parts(values)]
        return _Population(components, tuple(np.moveaxis(self.weights(values), -1, 0)))

    def freeze(self, values: Array) -> Distribution:
        components = [model.freeze(part) for model, part in self.parts(values)]
        return mixture(tuple(components), tuple(np.moveaxis(self.weights(values), -1, 0)))

    def valid(self, values: Array) -> np.ndarray:
        valid = [model.valid(part) for model, part in self.parts(values)]
        return np.logical_and.reduce(valid) & (self.weights(values) > 0).all(axis=-1)

    def log_terms(self, group: Group, values: Array) -> Array:
        if group.component is None:
            return log_total(self._by_component(group, values))
        model, part = self.parts(values)[group.component]
        weight = self.weights(values)[..., group.component, None]
        return model.log_terms(group, part) + np.log(weight)

    def _by_component(self, group: Group, values: Array) -> Array:
        """The log-likelihood of each component (first axis) together with each observation."""
        terms = [model.log_terms(group, part) for model, part in self.parts(values)]
        return np.stack(terms) + np.log(np.moveaxis(self.weights(values), -1, 0))[..., None]

    def memberships(self, group: Group, values: Array) -> Array:
        """The probability of each component (first axis), given each observation."""
        joint = self._by_component(group, values)
        if group.component is None:
            return np.exp(joint - log_total(joint))
        known = np.zeros(joint.shape)
        known[group.component] = 1
        return known

    def component_transforms(self, sample: Sample) -> list[ParameterTransform]:
        if not self.labelled:
            return [self.components[0].transform(sample)] * len(self.components)
        return [
            model.transform(sample[sample.component == j])
            for j, model in enumerate(self.components)
        ]

    def transform(self, sample: Sample) -> ParameterTransform:
        """The components' own coordinates, and the logit of each weight's share of what is left."""
        transforms, weights = self.component_transforms(sample), self.weight_columns

        def link(i: int, columns: list[Real]) -> Link:
            j = bisect.bisect_left(weights, i)
            part = self.slices[j]
            if i == part.stop:
                return Link(high=1 - sum(columns[earlier] for earlier in weights[:j]))
            return transforms[j].link(i - part.start, columns[part])

        order = [
            part.start + i
            for part, transform in zip(self.slices, transforms)
            for i in transform.order
        ]
        return ParameterTransform(link, order + weights)

    def derivatives(self, sample: Sample, loss: GroupLoss) -> ChainRule:
        return _ByComponent(self, sample, loss)


class _ByComponent(ChainRule):
    """Differences are taken within each component only, and combined by the chain rule."""

    def __init__(self, model: MixtureModel, sample: Sample, loss: GroupLoss) -> None:
        self.objective, self.groups, self.transform, _ = loss
        self.model, self.transforms = model, model.component_transforms(sample)

    def hessians(self, z: Array, rows: np.ndarray) -> tuple[Array, Array]:
        size, shares = len(self.model.reported), self.model.weight_columns
        slopes, bends = np.zeros((len(z), size)), np.zeros((len(z), size, size))
        values = self.transform.decode(z)
        for block, group in pieces(self.groups, rows, _BLOCK):
            self._add(slopes[block], bends[block], group, z[block], values[block])
        # Those are by the logarithms of the weights, but the coordinates are the logits of shares.
        p, logs = special.expit(z[:, shares]), np.array([*shares, size - 1])
        # Which weights (rows) each share (column) is a factor of, itself or as its complement.
        own, later = np.eye(logs.size, len(shares)), np.tri(logs.size, len(shares), -1)
        chain = np.tile(np.eye(size, size - 1), (len(z), 1, 1))
        chain[:, logs[:, None], shares] = own * (1 - p[:, None]) - later * p[:, None]
        bends = chain.mT @ bends @ chain
        bends[:, shares, shares] -= p * (1 - p) * (slopes[:, logs] @ (own + later))
        return -(slopes[:, None] @ chain)[:, 0], -bends

    def _add(self, slopes: Array, bends: Array, group: Group, z: Array, values: Array) -> None:
        """Add a group's derivatives by each component's coordinates and its log-weight.

        This is Louis's identity. Take the scores that an observation would have if its component
        were known, and weigh them by its memberships. Their mean is the observation's score. Its
        Hessian is the mean of the Hessians plus the variance of those scores.
        """
        mixture, counts, weighted = self.model, group.counts[:, None], []
        # The rows that pad a batch belong to no component.
        memberships = np.where(group.counts != 0, mixture.memberships(group, values), 0)
        for model, part, transform, belongs in zip(
            mixture.components, mixture.slices, self.transforms, memberships
        ):
            size = len(model.parameters)
            offsets = np.vstack([np.zeros(size), _STEP * stencil(size)])
            terms = model.log_terms(group, transform.decode(z[:, part] + offsets[:, None]))
            rises = np.moveaxis(terms[1:] - terms[0], 0, -1)
            rises = np.where(belongs[..., None] > 1e-30, rises, 0)
            scores = np.ones((*belongs.shape, size + 1))
            scores[..., :size] = gradient(rises, size) / _STEP
            weighted.append(belongs[..., None] * scores)
            block = slice(part.start, part.stop + 1)
            bends[:, block, block] += (weighted[-1].mT * counts) @ scores
            summed = ((belongs[:, None] * counts) @ rises)[:, 0]
            bends[:, part, part] += hessian(summed, size) / _STEP**2
        totals = np.concatenate(weighted, axis=-1)
        slopes += (counts @ totals)[:, 0]
        bends -= (totals.mT * counts) @ totals

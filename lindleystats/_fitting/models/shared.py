"""Several samples whose families have parameters in common."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Real
from ..._core.optimize.differentiation import Differences
from ..._core.optimize.tolerances import RESTART
from ..._core.optimize.transforms import Link, ParameterTransform
from ..._core.scipy_shims.generators import Parameter
from ..._data.designs.design import Design
from ..._data.designs.linked import ByStratum, Margins
from ..._data.rows.divided import SeparateStrata, Strata
from ..._data.rows.groups import Group
from ..._data.rows.sample import Sample
from ..estimators.estimate import proper_estimate
from ..likelihood import Likelihood
from .family import FamilyModel
from .layout import Layout
from .linked import LinkedModel, View
from .locality import Locality, at_parts
from .model import GroupLoss, Model, Surface, Tie

_FEW_SAMPLES = 4
_MOST_STARTS = 8


def _typical(spreads: Sequence[Real], default: float = 1.0) -> float:
    positive = [spread for spread in spreads if spread > 0]
    return float(np.median(positive)) if positive else default


def _placing_parameter(model: FamilyModel) -> str | None:
    """The free parameter that can move the family's distributions to any value, if there is one."""
    return next((name for name in ("loc", "scale") if name in model.names), None)


class Margin(View[Strata]):
    """The distribution of one of the samples."""

    def __init__(self, whole: Model, own: FamilyModel, number: int, origins: list[int]) -> None:
        super().__init__(whole, own, own.label, origins)
        self.number = number

    def report(self, values: Array) -> Array:
        return values[..., self.origins]

    def size(self, sample: Strata) -> int:
        return sample.parts[self.number].n

    def rows(self, sample: Strata, values: Array) -> Sample:
        return sample.parts[self.number]


class SharedModel(LinkedModel[Strata]):
    """The values are the shared parameters, then each sample's own, then any ``extra`` ones."""

    def __init__(
        self, models: Sequence[FamilyModel], shared: Sequence[str], extra: Sequence[Parameter] = ()
    ) -> None:
        self.models, self.shared, self.extra = tuple(models), tuple(shared), tuple(extra)
        named = [own.parameters.numbered(j, but=shared) for j, own in enumerate(models, 1)]
        common = [p for p in named[0] if p.name in shared]
        separate = [p for own in named for p in own if p.name not in shared]
        self.parameters = Layout([*common, *separate, *extra])
        self.places = [[self.names.index(name) for name in own.names] for own in named]
        self.label = " and ".join(dict.fromkeys(model.label for model in models))
        self.label += f" with common {', '.join(shared)}" * bool(shared)
        self.discrete = all(model.discrete for model in models)
        one_peak, smooth, may_spike = zip(*(model.surface for model in models))
        # Samples that disagree about a common position may each have a peak of their own.
        self._placed_alike = any(_placing_parameter(model) in shared for model in models)
        self.surface = Surface(
            all(one_peak) and not self._placed_alike, all(smooth), any(may_spike)
        )

    @property
    def scatter(self) -> list[int]:
        return [] if self._placed_alike else list(range(len(self.shared)))

    @property
    def only_placed(self) -> bool:
        return all(
            set(own.names) - set(self.shared) == {_placing_parameter(own)} for own in self.models
        )

    @cached_property
    def is_sparse(self) -> bool:
        """Whether there are enough samples of one model to be worth evaluating in one call."""
        first, *others = self.models
        alike = all(own.family is first.family and own.fixed == first.fixed for own in others)
        return alike and len(self.models) > _FEW_SAMPLES

    def strata(self, parts: Sequence[Sample]) -> Strata:
        """The samples, in the form that this model takes."""
        return (Strata if self.is_sparse else SeparateStrata).of(parts)

    @cached_property
    def margins(self) -> list[Margin]:
        pairs = enumerate(zip(self.models, self.places))
        return [Margin(self, own, number, origins) for number, (own, origins) in pairs]

    def by_margin(self, sample: Strata) -> list[tuple[Model, Sample]]:
        return list(zip(self.margins, sample.parts))

    def by_sample(self, named: Mapping[str, Any]) -> dict[str, Any]:
        """Let a name such as "scale" stand for each of "scale_1", "scale_2" that is not given."""
        pairs = [
            (n, self.names[i])
            for m, at in zip(self.models, self.places)
            for n, i in zip(m.names, at)
        ]
        spread = {whole: named[own] for own, whole in pairs if own in named}
        return spread | {key: value for key, value in named.items() if key not in dict(pairs)}

    def design(self, sample: Strata) -> Design[Any]:
        return ByStratum(sample)

    def population(self, values: Array) -> Margins:
        return Margins([margin.variable(values) for margin in self.margins], self.copula(values))

    def valid(self, values: Array) -> np.ndarray:
        if self.is_sparse:
            return np.logical_and.reduce(self.models[0].valid(values[..., self.places]), axis=-1)
        valid = [own.valid(values[..., at]) for own, at in zip(self.models, self.places)]
        valid += [p.contains(values[..., i]) for i, p in enumerate(self.extra, -len(self.extra))]
        return np.logical_and.reduce(valid)

    def log_terms(self, group: Group, values: Array) -> Array:
        if group.stratum is not None:
            return self.margins[group.stratum].log_terms(group, values)
        columns = [
            values[..., at[:1]]
            if at[0] == at[1]
            else at_parts(values[..., at], np.asarray(group.settings))
            for at in np.transpose(self.places)
        ]
        return group.log_probability(self.models[0].variable_of(columns))

    def derivatives(self, sample: Strata, loss: GroupLoss) -> Differences:
        """One direction moves the same parameter of every sample."""
        if not self.is_sparse:
            return super().derivatives(sample, loss)
        each, common = np.eye(len(self.parameters)), list(range(len(self.shared)))
        levers = [each[at] for at in np.transpose(self.places) if at[0] not in common]
        moves = np.vstack([each[common], *(lever.sum(axis=0) for lever in levers)])
        spreads = [np.ptp(part.points) / np.abs(part.points).max() for part in sample.parts]
        # A location's coordinate is already in units of the spread.
        spread = 1.0 if self.parameters.places("loc") else _typical(spreads)

        def terms(group: Group, values: Array, shift: Array) -> Array:
            return self.log_terms(group, values)

        return Locality(loss, common, levers, moves, spread, terms)

    def ties(self, sample: Strata) -> list[Tie]:
        # Shared parameters are held back by any sample that has some scatter. If none has, they
        # are free to collapse them all.
        together = all(rows.extremes[1] <= rows.extremes[0] for rows in sample.parts)
        together &= len({(own.label, own.names) for own in self.models}) == 1
        ties = []
        for own, rows in zip(self.models, sample.parts):
            if own.discrete or not rows.allows_one_value:
                continue
            # A shared loc or scale puts every point mass on one value. So the samples must agree
            # on that value, or have shapes of their own with which to reach theirs.
            name = _placing_parameter(own)
            reach = name not in self.shared or self.shared == (name,) or sample.allows_one_value
            held = () if together and reach else self.shared
            if len(held) < len(own.names):
                usual = own.parameters.named(own.transform(rows).decode(np.zeros(len(own.names))))
                family = FamilyModel(own.family, own.fixed | {each: usual[each] for each in held})
                ties.append(Tie(family, rows, placed=name in family.names))
        return ties

    def transform(self, sample: Strata) -> ParameterTransform:
        """Each family's own coordinates. A shared parameter's must suit all the rows."""
        transforms = [model.transform(part) for model, part in zip(self.models, sample.parts)]
        pooled = self.models[0].transform(sample.pooled())
        owners: dict[int, tuple[ParameterTransform, list[int]]] = {}
        for transform, origins in zip(transforms, self.places):
            for i in (origins[place] for place in transform.order):
                owners.setdefault(i, (pooled if i < len(self.shared) else transform, origins))

        # With a common scale, a sample's own spread is a poor unit for loc: it may be tiny, or 0.
        # Many locations are kept linear, so that one Hessian serves for all their resamples.
        spreads = [np.std(part.points) for part in sample.parts] if "scale" in self.shared else []
        locs, least = self.parameters.places("loc"), _typical(spreads, 0.0)
        units = {i: max(s, least) for s, at in zip(spreads, self.places) for i in at if i in locs}

        def link(i: int, columns: list[Real]) -> Link:
            if i not in owners:
                return Link.over(self.parameters[i])
            transform, origins = owners[i]
            own = transform.link(origins.index(i), [columns[at] for at in origins])
            return own._replace(size=units[i], linear=self.is_sparse) if units.get(i) else own

        order = [*owners, *range(len(owners), len(self.parameters))]
        return ParameterTransform(link, order, max(transform.shift for transform in transforms))

    def starts(self, sample: Strata) -> Array:
        """The separate fits, with the shared parameters taken from each of them in turn.

        The other parameters keep their coordinates, not their values. So a rate whose link depends
        on a shared shape changes with that shape, and still suits its sample.
        """
        transform, count = self.transform(sample), len(self.shared)
        z, proposals = np.zeros(len(self.parameters)), []
        for model, origins, part in zip(self.models, self.places, sample.parts):
            if self.is_sparse and part.n_failures < len(origins):
                continue  # its own fit would be slow and wild, and there are enough others
            with contextlib.suppress(stats.FitError):  # a sample may have no fit by itself
                likelihood = Likelihood(model, part)
                values = proper_estimate(likelihood).values
                z[origins] = likelihood.transform.encode_finite(values, RESTART)
                proposals.append((origins, values))
        z[:count] = 0
        proposals = proposals[:: max(math.ceil(len(proposals) / _MOST_STARTS), 1)]
        starts = np.tile(z, (max(len(proposals), 1) if count else 1, 1))
        for start, (origins, values) in zip(starts, proposals):
            whole = transform.decode(z)
            whole[origins] = values
            start[:count] = transform.encode_finite(whole, RESTART)[:count]
        return transform.decode(starts)

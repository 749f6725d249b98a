"""How a log-likelihood varies from one sample to the next, under the fitted model and its design.

A sample's log-likelihood is a sum of terms times counts. On a fixed set of rows, only the counts
are random. So their covariance gives that of the log-likelihoods at any two parameter values.
"""

from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse, special

from ..._core.aliases import Array, Real
from ..._data.designs.design import Design, draw_like
from ..._data.designs.inferred import Complete, RightCensoring, infer_design
from ..._data.designs.linked import ByStratum, ByUnit
from ..._data.rows.groups import Group, distinct_columns
from ..._data.rows.sample import Sample
from ..._distributions.variables.variable import Variable
from ..models.model import Model
from .expected_rows import ExpectedCounts, expected_rows
from .information import expectation_nodes

_NODES = 49  # grid points for binning simulated rows
_SIMULATED = 4000  # failures, in all the simulated samples together
_FEWEST, _MOST = 199, 799  # samples to simulate
_ENOUGH = 100  # a large sample is reduced to about this many failures, and as many censored rows
_NEVER = 1e-9  # an expected number of failures
_SEED = 0


class Root(NamedTuple):
    """A matrix, dense or sparse, whose transpose times itself is the covariance of some counts."""

    matrix: Any

    @property
    def size(self) -> int:
        return self.matrix.shape[-1]

    def covariance_with(self, scores: Array) -> Array:
        return np.array([self.matrix.T @ (self.matrix @ own) for own in scores])


Counts: TypeAlias = Root | ExpectedCounts


class Fluctuations(NamedTuple):
    """Fixed rows, and how their counts vary in each independent block.

    r* uses the counts' covariance only with the rows' scores, whose mean is 0. So the part of it
    that is due to the fixed total count has no effect, and may be left out.

    Values and scores have a first axis for the samples of a batch, or for one sample.
    """

    model: Model
    groups: list[Group]
    blocks: list[Counts]

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, model: Model, values: Array, sample: Sample, design: Design[Any]) -> "Fluctuations":
        population, smooth = model.population(values), model.surface.smooth
        if isinstance(design, ByStratum):
            each = ((j, population.take(j), *own) for j, own in enumerate(design.strata))
            blocks = {
                j: _of_sample(variable, rows, own, smooth)
                for j, variable, rows, own in each
                if not _is_sure_to_last(variable, rows)
            }
            groups = [design.sample.in_part(g, j) for j, (own, _) in blocks.items() for g in own]
            return cls(model, groups, [counts for _, counts in blocks.values()])
        counts: Counts
        if isinstance(design, ByUnit):
            groups, counts = _of_units(design.typical_units(population))
        else:
            groups, counts = _of_sample(population, sample, design, smooth)
        return cls(model, groups, [counts])

    def terms(self, values: Array, samples: Any) -> Array:
        """Each row's log-probability in the place of the last axis, at valid values.

        In a batch, ``samples`` is an index to those whose values they are.
        """
        groups = [g.samples(samples) if len(g.counts) > 1 else g for g in self.groups]
        across = values.swapaxes(0, 1)  # the groups have their samples on the last axis but one
        terms = [self.model.log_terms(group, across) for group in groups]
        return np.concatenate(terms, axis=-1).swapaxes(0, 1)

    def covariance_with(self, scores: Array) -> Array:
        """The covariance of each row's count with the sample's score, from the rows' scores."""
        each = np.split(scores, np.cumsum([block.size for block in self.blocks]), axis=1)
        return np.hstack([block.covariance_with(own) for block, own in zip(self.blocks, each)])


def _is_sure_to_last(variable: Variable, sample: Sample) -> bool:
    """Whether these units would survive in every new sample too, as under a fatigue limit."""
    return not sample.n_failures and bool(sample.n * variable.cdf(sample.lower.max()) < _NEVER)


def _of_sample(
    variable: Variable, sample: Sample, design: Design[Any], smooth: bool
) -> tuple[list[Group], Counts]:
    """By quadrature if the sample is complete or right-censored, and otherwise by simulation."""
    if isinstance(design, Complete) and variable.discrete and not variable.never:
        x, weights = expectation_nodes(variable)
        counts = sample.n * weights[None]
        return [Group("exact", x[None, None], counts)], ExpectedCounts(counts, 0 * counts)
    if not (variable.discrete or variable.never) and (rows := design.withdrawals(sample)):
        return expected_rows(variable, rows[None], smooth)
    units = sample.n
    if (smaller := _representative(sample)) is not sample:
        sample, design = smaller, infer_design(smaller, isinstance(design, RightCensoring))
    count = int(np.clip(_SIMULATED / max(sample.n_failures, 1), _FEWEST, _MOST))
    batch = draw_like(sample, design, variable, count, np.random.default_rng(_SEED))
    groups, tallies = zip(*(_tally(*kind) for kind in _kinds(batch)))
    counts = np.hstack(tallies)
    return list(groups), Root((counts - counts.mean(axis=0)) * np.sqrt(units / sample.n / count))


def _of_units(batch: Sample) -> tuple[list[Group], Root]:
    """For independent units. The root's row for a unit marks its term and any truncation term."""
    groups, entries, start = [], [], 0
    for where, group in _kinds(batch):
        rows, place = group.merged(where)
        counts = group.counts[where] / len(where)
        roots = np.sign(counts) * np.sqrt(np.abs(counts))
        groups.append(rows)
        entries.append((roots, np.flatnonzero(where), start + place))
        start += rows.counts.size
    roots, unit, row = map(np.concatenate, zip(*entries))
    return groups, Root(sparse.csr_array((roots, (unit, row))))


def _kinds(batch: Sample) -> list[tuple[np.ndarray, Group]]:
    return batch.kinds() + (batch.windows().kinds() if batch.truncated else [])


def _representative(sample: Sample) -> Sample:
    """A sample with the same pattern that is small enough to simulate often."""
    if sample.n_failures <= 2 * _ENOUGH and sample.lower.size <= 2 * _ENOUGH:
        return sample
    rows = sample.distinct() if sample.component is None else sample
    if sample.n_failures <= 2 * _ENOUGH and rows.lower.size <= 4 * _ENOUGH:
        return sample
    share, counts = min(_ENOUGH / max(sample.n_failures, 1), 1), np.zeros(rows.lower.size)
    for kind in (rows.upper < np.inf, rows.upper == np.inf):
        # Units are taken at even steps through the sorted rows, each standing for several.
        totals = share * np.cumsum(rows.weights[kind])
        step = max(totals.max(initial=0) // _ENOUGH, 1)
        counts[kind] = step * np.diff(np.round(totals / step), prepend=0)
    return replace(rows, counts=counts, design=None)[counts > 0]


def _tally(where: np.ndarray, group: Group) -> tuple[Group, Array]:
    """A batch's rows of one kind as a short common list, and each sample's counts on it."""
    sample, column = np.nonzero(where)
    bounds, counts = group.bounds[:, sample, column], group.counts[sample, column]
    listed, place = distinct_columns(bounds)
    if len(bounds) == 1 and listed.size > _NODES:
        keys, nodes = bounds[0], listed[0]
        # Each count is shared between its two neighbours on a grid that is finer in the tails.
        scores = special.ndtri(0.5 / nodes.size) * np.linspace(1, -1, _NODES)
        nodes = nodes[np.unique((nodes.size * special.ndtr(scores)).astype(int))]
        place = nodes.searchsorted(keys).clip(1, nodes.size - 1)
        lower = (nodes[place] - keys) / np.diff(nodes)[place - 1]
        place, sample = np.append(place - 1, place), np.tile(sample, 2)
        counts = np.append(counts * lower, counts * (1 - lower))
        listed = nodes[None]
    size = listed.shape[1]
    table: Real = np.bincount(sample * size + place, counts, len(group.counts) * size)
    rows = group._replace(bounds=listed[:, None], counts=np.ones((1, size)))
    return rows, table.reshape(-1, size)

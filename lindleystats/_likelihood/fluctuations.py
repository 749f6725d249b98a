"""How a log-likelihood varies from one sample to the next, under the fitted model and its design.

A sample's log-likelihood is a sum of terms times counts. On a fixed set of rows, only the counts
are random. So their covariance gives that of the log-likelihoods at any two parameter values.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special

from .._typing import Array, Real
from ..data._designs import Complete, Design, RightCensoring, draw_like, infer_design
from ..data._sample import Group, Sample, distinct_columns
from .information import expectation_nodes
from .model import Model

_NODES = 49  # of the rule for a complete sample, and of the grid that simulated rows are moved to
_REACH = 6.0  # that rule's, in normal scores
_SIMULATED = 4000  # failures in all, within the limits on the number of samples below
_FEWEST, _MOST = 199, 799
_ENOUGH = 100  # failures, or censored rows, that stand for a larger sample's
_SEED = 0


class Fluctuations(NamedTuple):
    """Rows, and a matrix whose transpose times itself is the covariance of their counts.

    It is known only up to terms that vanish against a score.
    """

    model: Model
    groups: list[Group]
    root: Any  # a vector stands for a diagonal matrix

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, model: Model, values: Array, sample: Sample, design: Design) -> "Fluctuations":
        variable = model.variable(values)
        if isinstance(design, Complete) and sample.labels is None and not variable.never:
            # A short rule is enough unless the density may have gaps or kinks.
            scores = np.linspace(-_REACH, _REACH, _NODES if model.smooth else 10 * _NODES)
            x, weights = expectation_nodes(variable, scores)
            rows = Group("exact", x[None, None], weights[None])
            return cls(model, [rows], np.sqrt(sample.n * weights))
        units = sample.n
        if (smaller := _representative(sample)) is not sample:
            sample, design = smaller, infer_design(smaller, isinstance(design, RightCensoring))
        count = int(np.clip(_SIMULATED / max(sample.n_failures, 1), _FEWEST, _MOST))
        rng = np.random.default_rng(_SEED)
        batch = draw_like(sample, design, variable, count, rng)
        batch = model.with_labels(batch, values, rng)
        groups, tallies = zip(*(_tally(*kind) for kind in _kinds(batch)))
        counts = np.hstack(tallies)
        return cls(
            model, list(groups), (counts - counts.mean(axis=0)) * np.sqrt(units / sample.n / count)
        )

    @classmethod
    def of_units(cls, model: Model, batch: Sample) -> "Fluctuations":
        """From samples of independent units, whose terms each vary by themselves."""
        groups, entries, start = [], [], 0
        for where, group in _kinds(batch):
            bounds, place = distinct_columns(group.bounds[:, where])
            counts = group.counts[where] / len(where)
            roots = np.sign(counts) * np.sqrt(np.abs(counts))
            groups.append(
                group._replace(bounds=bounds[:, None], counts=np.ones((1, len(bounds.T))))
            )
            entries.append((roots, np.flatnonzero(where), start + place))
            start += len(bounds.T)
        roots, unit, row = map(np.concatenate, zip(*entries))
        return cls(model, groups, sparse.csr_array((roots, (unit, row))))

    def terms(self, values: Array) -> Array:
        """Each row's log-probability along a new last axis, at valid values."""
        return np.concatenate([self.model.log_terms(g, values) for g in self.groups], axis=-1)

    def covariance_with(self, scores: Array) -> Array:
        """Of each row's count with the sample's score, given the rows' own scores."""
        if self.root.ndim == 1:
            return self.root[:, None] ** 2 * scores
        return self.root.T @ (self.root @ scores)


class Independent(NamedTuple):
    """The fluctuations of several independent samples, side by side."""

    parts: list[Fluctuations]

    def terms(self, values: Array) -> Array:
        return np.concatenate([part.terms(values) for part in self.parts], axis=-1)

    def covariance_with(self, scores: Array) -> Array:
        blocks = np.split(scores, np.cumsum([part.root.shape[-1] for part in self.parts]))
        return np.vstack([part.covariance_with(own) for part, own in zip(self.parts, blocks)])


def _kinds(batch: Sample) -> list[tuple[np.ndarray, Group]]:
    return batch.kinds() + (batch.windows().kinds() if batch.truncated else [])


def _representative(sample: Sample) -> Sample:
    """A sample with the same pattern that is small enough to simulate often."""
    if sample.n_failures <= 2 * _ENOUGH and sample.lower.size <= 2 * _ENOUGH:
        return sample
    rows = sample.distinct() if sample.labels is None else sample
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
        # Each count is shared between its two neighbours on a grid that narrows in both tails.
        scores = special.ndtri(0.5 / nodes.size) * np.linspace(1, -1, _NODES)
        nodes = nodes[np.unique((nodes.size * special.ndtr(scores)).astype(int))]
        place = nodes.searchsorted(keys).clip(1, nodes.size - 1)
        lower = (nodes[place] - keys) / np.diff(nodes)[place - 1]
        place, sample = np.append(place - 1, place), np.tile(sample, 2)
        counts = np.append(counts * lower, counts * (1 - lower))
        listed = nodes[None]
    size = listed.shape[1]
    table: Real = np.bincount(sample * size + place, counts, len(group.counts) * size)
    return group._replace(bounds=listed[:, None], counts=np.ones((1, size))), table.reshape(
        -1, size
    )

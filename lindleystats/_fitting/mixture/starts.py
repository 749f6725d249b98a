"""Starting points for a mixture without labels, in the coordinates of its transform."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.optimize.newton import minimise
from ..._core.optimize.search import choose_starts
from ..._data.rows.groups import Group
from ..._data.rows.sample import Sample
from ..likelihood import Likelihood
from .model import MixtureModel

_SCATTERED = 96  # starts
_NARROWEST = 0.04  # of their stretches, in ranks


def fresh_starts(
    model: MixtureModel, sample: Sample, groups: Sequence[Group], rng: np.random.Generator
) -> Array:
    """Give each component a stretch of the sample, and fit it to that."""
    count = len(model.components)
    groups = _without_windows(groups)
    x, ranks, own_ranks = _ranks(groups)
    lows, highs = _stretches(x, ranks, count, rng)
    insides = [_inside(rank, lows, highs, 50 * count) for rank in own_ranks]
    return _from_shares(model, sample, groups, insides)


def _from_shares(
    model: MixtureModel, sample: Sample, groups: Sequence[Group], insides: Sequence[Array]
) -> Array:
    """Starts from each group's memberships, with the axes (start, component, observation)."""
    count = len(model.components)
    shares = [inside / inside.sum(axis=1, keepdims=True) for inside in insides]
    pooled = Likelihood(model.components[0], sample).on(groups)
    weighted = [
        group._replace(
            bounds=group.bounds.repeat(share[..., 0].size, axis=1),
            counts=(share * group.counts).reshape(-1, group.counts.size),
        )
        for group, share in zip(groups, shares)
    ]
    totals = sum(group.counts.sum(axis=1) for group in weighted)
    first = choose_starts(pooled.objective, pooled.transform.candidates(), 0)
    first = first.repeat(np.size(totals), axis=0)
    descent = minimise(pooled.on(weighted).objective, first, tolerance=0.01, iterations=6)
    parts = descent.point.reshape(-1, count, first.shape[1]).swapaxes(0, 1)
    weights = np.reshape(totals, (-1, count))
    return model.join(
        list(parts), special.logit(weights / weights[:, ::-1].cumsum(axis=1)[:, ::-1])
    )


def _without_windows(groups: Sequence[Group]) -> list[Group]:
    return [group for group in groups if group.counts[0, 0] > 0]  # a start can ignore truncation


def _ranks(groups: Sequence[Group]) -> tuple[Array, Array, list[Array]]:
    """The sorted failures, their ranks from 0 to 1, and the ranks of each group's rows."""
    # Ranks among the failures, so that no component is given only units that are still running.
    failures = [group for group in groups if group.kind != "right"]
    x = np.concatenate([group.bounds.mean(axis=0)[0] for group in failures])
    order = np.argsort(x)
    x, counts = x[order], np.concatenate([group.counts[0] for group in failures])[order]
    ranks = (np.cumsum(counts) - counts / 2) / counts.sum()
    return x, ranks, [np.interp(group.bounds.mean(axis=0)[0], x, ranks) for group in groups]


def _inside(rank: Array, lows: Array, highs: Array, sharpness: Array | float) -> Array:
    return special.expit(sharpness * np.minimum(rank - lows, highs - rank)) + 1e-12


def _stretches(x: Array, ranks: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """For each start and component, the ranks between which its stretch of the sorted x lies."""
    starts = max(min(400 // count, 16 * (count - 1)), 2)
    cuts = np.sort(rng.random((starts, count - 1)), axis=1)
    cuts[0] = np.arange(1, count) / count
    if x.size >= count:
        widest = np.argsort(np.diff(np.log(x) if x[0] > 0 else x))[::-1][: count - 1]
        cuts[1] = np.sort(ranks[widest] + ranks[widest + 1]) / 2
    if count == 2:
        cuts[2:6, 0] = 0.04, 0.25, 0.75, 0.96
    ends = np.pad(cuts, ((0, 0), (1, 1)), constant_values=((0, 0), (-1, 2)))
    lows, highs = ends[:, :-1].copy(), ends[:, 1:].copy()
    # In some starts a wide component underlies the others, as for a peak on a background.
    nested = slice(6, None, 2)
    lows[nested, 0] = highs[nested, 0] * rng.random(len(lows[nested]))
    lows[nested, -1] = -1
    return lows[..., None], highs[..., None]


def reseated_starts(
    model: MixtureModel, best: Array, fresh: Array, rng: np.random.Generator
) -> Array:
    """The best point, and copies of it in which one component comes from a fresh start."""
    points = np.tile(best, (len(fresh), 1))
    equal = -np.log(np.arange(len(model.components) - 1, 0, -1))  # the coordinates of equal weights
    points[1:, model.weight_columns] = np.clip(best[model.weight_columns], equal - 1, equal + 1)
    for point, donor in zip(points[1:], fresh):
        old, new = rng.integers(len(model.components), size=2)
        point[model.slices[old]] = donor[model.slices[new]]
    return points


def scattered_starts(
    model: MixtureModel, sample: Sample, groups: Sequence[Group], rng: np.random.Generator
) -> Array:
    """Give each component a stretch of any width and place, whether or not the others cover it.

    Stretches that divide the sample seldom lead to a peak with a narrow component on wide ones.
    """
    count = len(model.components)
    groups, shape = _without_windows(groups), (_SCATTERED, count, 1)
    widths = _NARROWEST ** rng.random(shape)
    widths[:, 0] = np.sqrt(widths[:, 0])  # one is wider, as a background
    centres = rng.uniform(widths / 4, 1 - widths / 4)
    # The weights of a Student's t let the wide components take what lies outside every stretch.
    insides = [(1 + (2 * (rank - centres) / widths) ** 2) ** -3 for rank in _ranks(groups)[2]]
    return _from_shares(model, sample, groups, insides)

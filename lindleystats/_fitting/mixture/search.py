"""Maximum likelihood for mixtures.

Without labels the likelihood has many peaks, and it is unbounded wherever a component can
collapse on one value. The estimate is the highest proper peak that a set of starts leads to:

1. Each start gives every component a stretch of the sorted sample (see `starts`).
2. A climb is dropped if a component collapses, and handicapped if one rests on a few values that
   are close by chance.
3. With three or more components, further starts replace one component of the best peak at a time.
4. That is repeated from new random starts until the best peak has been reached several times. With
   three to eight components, scattered starts then challenge it. A peak in doubt is refused.
5. The peak is climbed on all the rows. Each component is taken to any boundary that it is heading
   for, and they are sorted by median.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from ..._core.aliases import Array
from ..._core.optimize.newton import Descent
from ..._core.optimize.peaks import Peaks, Round, climb, new_heights
from ..._core.optimize.problem import Optimum
from ..._core.optimize.search import descend
from ..._core.optimize.tolerances import DISTINCT, FAR, PRECISE, RESTART
from ..._core.progress import progress
from ..._data.rows.groups import Group
from ..._data.rows.sample import Sample
from ..estimators.estimate import proper_estimate
from ..estimators.refusals import check_problem
from ..likelihood import Likelihood
from .model import MixtureModel, median
from .starts import fresh_starts, reseated_starts, scattered_starts

_HANDICAP = 10.0  # in log-likelihood, for a peak that rests on a few chance neighbours
_FEW = 8  # observations
_NARROW = 0.025  # of a value's size: a component that lies mostly this near it may have collapsed
_ONE_VALUE = 0.9  # the share of a component's weight on one value, if it has collapsed there
_TALL = 10.0  # a density times the sample's spread, which is about 1 for an ordinary component
_ROUNDS = Round(6, keep=12), Round(10, keep=6), Round(25, keep=3)
_SCATTERED_ROUNDS = Round(10, keep=32), Round(10, keep=12), Round(25, keep=3)
_FINALISTS = 3  # from each search
_SEARCHES = 8  # the most that are made, if they disagree
_CONFIRMATIONS = 3  # searches that must agree to end that early
_MANY = 8  # components beyond which a search is too slow to make more than twice
_SAME_PEAK = 0.01  # in log-likelihood, after rough descents


class _CollapseError(stats.FitError):
    """Every start led to a component that collapses on one value."""


def labelled_optimum(model: MixtureModel, sample: Sample) -> Optimum:
    """Each component from its own observations, and the weights from their counts."""
    optima = []
    for label, component in enumerate(model.components):
        own = sample[sample.component == label]
        try:
            if not own.lower.size:
                raise ValueError("A label has no observations.")
            optima.append(proper_estimate(Likelihood(component, replace(own, component=None))))
        except (stats.FitError, ValueError) as error:
            raise type(error)(f"In component {label + 1}: {error}") from None
    units = np.bincount(np.asarray(sample.component), sample.weights)
    optimum = _combine(model, optima, units / units.sum())
    if not sample.truncated or len(optima) == 1:
        return optimum
    # Truncation hides more of one component than of another, which ties them to the weights.
    with np.errstate(all="ignore"):
        likelihood = Likelihood(model, sample)
        start = likelihood.transform.encode_finite(optimum.values, RESTART)
        return descend(likelihood.problem(), start[None])


@np.errstate(all="ignore")
def unlabelled_optimum(
    model: MixtureModel, sample: Sample, start: Array | np.random.Generator
) -> Optimum:
    """Climb from given values, or from a set of starts of which some are random."""
    check_problem(model.components[0], sample, "mle")
    if isinstance(start, np.ndarray):
        starts = model.transform(sample).encode_finite(start, RESTART)[None]
    else:
        groups = model.sketch(sample, 48 * len(model.components))
        starts = _explore(model, sample, groups, start)
    best = _climb(
        model, sample, sample.groups, starts, [Round(100, tolerance=PRECISE)]
    ).descent.take(0)
    optimum = _finish(model, sample, best)
    _refuse_collapse(model, _handicaps(model, sample.groups, optimum.values[None]))
    return optimum


def optimum_despite_ties(
    model: MixtureModel, sample: Sample, rng: np.random.Generator
) -> tuple[Sample, Optimum]:
    """The unlabelled estimate, and its rows. If ties leave none, the rows are taken as rounded."""
    exact, thinned = sample.lower[sample.exact], sample.thinned(sample.thinning)
    tied = len(model.parameters) < np.unique(exact).size < sample.weights[sample.exact].sum()
    if model.discrete or not tied:
        return sample, unlabelled_optimum(model, thinned, rng)
    try:
        optimum = unlabelled_optimum(model, thinned, rng)
    except _CollapseError:
        return _rounded_optimum(model, sample, rng)
    # A needless component may be all that is left after the better descents have collapsed.
    if any(p.role == "weight" and p.name in optimum.limits for p in model.reported):
        with contextlib.suppress(stats.FitError):
            cells, other = _rounded_optimum(model, sample, rng)
            if (
                np.diff(Likelihood(model, thinned).log(np.array([optimum.values, other.values])))
                > 1
            ):
                return cells, other
    return sample, optimum


@np.errstate(all="ignore")
def _rounded_optimum(
    model: MixtureModel, sample: Sample, rng: np.random.Generator
) -> tuple[Sample, Optimum]:
    """Let each exact value stand for those nearest to it, which bounds the likelihood."""
    x = np.unique(sample.lower[sample.exact])
    halves = np.diff(x) / 2
    edges = np.concatenate([x[:1] - halves[:1], x[:-1] + halves, x[-1:] + halves[-1:]])
    cell = np.searchsorted(x, sample.lower).clip(max=x.size - 1)
    lower = np.maximum(edges[cell], model.components[0].widest_support[0])
    entry, cutoff = sample.window
    cells = replace(
        sample,
        lower=np.where(sample.exact, np.maximum(lower, entry), sample.lower),
        upper=np.where(sample.exact, np.minimum(edges[cell + 1], cutoff), sample.upper),
    )
    optimum = unlabelled_optimum(model, cells.thinned(cells.thinning), rng)
    _refuse_collapse(model, _handicaps(model, sample.groups, optimum.values[None]))
    return cells, optimum


def _explore(
    model: MixtureModel, sample: Sample, groups: Sequence[Group], rng: np.random.Generator
) -> Array:
    """The best peaks of independent searches. The highest must have been reached repeatedly."""
    many = len(model.components) > 2
    searches = _SEARCHES if len(model.components) <= _MANY else 2
    found: list[Peaks] = []
    with progress("mixture", searches) as advance:
        for _ in range(searches):
            try:
                found.append(_search(model, sample, groups, rng))
            except stats.FitError:
                if not found:
                    raise
            advance(1)
            top = min(peaks.scores[0] for peaks in found)
            agreeing = [peaks for peaks in found if peaks.scores[0] < top + _SAME_PEAK]
            # With many components, starts within one search can agree and yet all be wrong.
            hits = len(agreeing) if many else sum(peaks.hits[0] for peaks in agreeing)
            if hits >= (min(_CONFIRMATIONS, searches) if many else 2):
                break
    # Searches of one kind can all miss the same peak, so starts of another kind challenge them.
    if many and len(model.components) <= _MANY:
        with contextlib.suppress(stats.FitError):
            starts = scattered_starts(model, sample, groups, rng)
            peaks = _climb(model, sample, groups, starts, _SCATTERED_ROUNDS)
            if peaks.scores[0] < top - _SAME_PEAK:
                # Binned data can favour a narrow peak, so keep the earlier peaks too, and compare
                # them all on the full sample.
                agreeing, hits = [peaks, *agreeing], min(hits, peaks.hits[0])
    if hits < 2 or (many and _is_one_of_many(agreeing[0], found)):
        raise stats.FitError(
            f"The data do not determine a {model.label}: its likelihood has many peaks of nearly "
            "the same height, and repeated searches do not agree on the highest. Use fewer "
            "components, or hold a parameter with fixed=."
        )
    # Peaks of one height have the same components in another order, so one of them will do.
    finalists = [peaks.descent.point[new_heights(peaks.scores)][:_FINALISTS] for peaks in agreeing]
    return np.vstack(finalists)


def _is_one_of_many(best: Peaks, found: Sequence[Peaks]) -> bool:
    """Whether the best peak rests on a few neighbours, and does not stand clear of the others.

    Such peaks are as many as the data, so that searches agree on one says little of the rest.
    """
    gaps = np.concatenate([peaks.scores for peaks in found]) - best.scores[0]
    handicapped = best.scores[0] > best.descent.value[0]
    return bool(handicapped and ((gaps > _SAME_PEAK) & (gaps < _HANDICAP)).any())


def _search(
    model: MixtureModel, sample: Sample, groups: Sequence[Group], rng: np.random.Generator
) -> Peaks:
    """Climb from fresh starts and then, for many components, from changing just one."""
    fresh = fresh_starts(model, sample, groups, rng)
    peaks = _climb(model, sample, groups, fresh, _ROUNDS)
    if len(model.components) <= 2:
        return peaks
    starts = reseated_starts(model, peaks.descent.point[0], fresh, rng)
    return _climb(model, sample, groups, starts, _ROUNDS)


def _climb(
    model: MixtureModel,
    sample: Sample,
    groups: Sequence[Group],
    starts: Array,
    rounds: Sequence[Round],
) -> Peaks:
    """The peaks of the groups' likelihood at which no component has collapsed."""
    likelihood = Likelihood(model, sample).on(groups)

    def handicap(points: Array) -> Array:
        return _handicaps(model, groups, likelihood.transform.decode(points))

    peaks = climb(likelihood.objective, starts, rounds, likelihood.derivatives, handicap)
    _refuse_collapse(model, peaks.scores)
    return peaks


def _refuse_collapse(model: MixtureModel, scores: Array) -> None:
    if not np.isfinite(scores).any():
        raise _CollapseError(
            f"The likelihood of a {model.label} is unbounded: from every start, a component "
            "collapses on a single value. Use fewer components."
        )


def _handicaps(model: MixtureModel, groups: Sequence[Group], values: Array) -> Array:
    """Infinite where a component has collapsed, and positive where one is a chance cluster."""
    handicaps, exact = np.zeros(len(values)), groups[0]
    if exact.kind != "exact" or model.discrete:  # a probability is bounded, unlike a density
        return handicaps
    x = exact.bounds[0, 0]
    # A value's size is its distance from 0; that of 0 itself is the next value's.
    sizes = np.where(x == 0, np.abs(x[x != 0]).min(initial=np.inf), np.abs(x))
    ranks = np.cumsum(exact.counts) / exact.counts.sum()
    bulk = np.ptp(x[np.searchsorted(ranks, [0.1, 0.9])])
    for (component, part), shares in zip(model.parts(values), model.memberships(exact, values)):
        variable, masses = component.variable(part[:, None]), shares * exact.counts
        heaviest, total = masses.argmax(axis=1)[:, None], masses.sum(axis=1)
        density = variable.pdf(x)
        at, width = x[heaviest], _NARROW * sizes[heaviest]
        collapsed = (variable.cdf(at + width) - variable.cdf(at - width))[:, 0] > 0.5
        handicaps[collapsed & (masses.max(axis=1) > _ONE_VALUE * total)] = np.inf
        narrow = (density.max(axis=1) * bulk > _TALL) & ((density * sizes).max(axis=1) > 2)
        handicaps += _HANDICAP * ((total < _FEW) & narrow)
    return handicaps


def _finish(model: MixtureModel, sample: Sample, best: Descent) -> Optimum:
    """Take each component to any boundary that it is heading for, and sort them by median."""
    values = model.transform(sample).decode(best.point)
    optima = []
    for j, (component, part) in enumerate(model.parts(values)):
        optimum = Optimum(part)
        vague = not best.converged or best.variances[model.slices[j]].max() > 1
        # Under truncation a component's share of the rows is not a likelihood of its own.
        if vague and not sample.truncated:
            own = Likelihood(component, sample).on(_own_share(model, sample, values, j))
            optimum = descend(own.problem(), best.point[None, model.slices[j]])
        optima.append(optimum)
    medians = [median(model.components[0].variable(optimum.values)) for optimum in optima]
    order = np.argsort(medians)
    whole = _combine(model, [optima[j] for j in order], model.weights(values)[order])
    limits = whole.limits | _redundant(model, sample, whole.values)
    converged = bool(best.converged or limits or whole.edges) and whole.converged
    return Optimum(whole.values, converged, whole.edges, limits)


def _own_share(model: MixtureModel, sample: Sample, values: Array, j: int) -> list[Group]:
    """The observations, each counted by the probability that it belongs to component j."""
    groups = []
    for group in sample.groups:
        shares = model.memberships(group, values[None])[j]
        if (kept := shares[0] > 1e-12).any():
            groups.append(group._replace(counts=shares * group.counts).columns(kept))
    return groups


def _redundant(model: MixtureModel, sample: Sample, values: Array) -> dict[str, float]:
    """The weights that could be 0: those of components that merge into a neighbour at no cost."""
    likelihood = Likelihood(model, sample)
    z, weights = likelihood.transform.encode_finite(values, 2 * FAR), model.weights(values)
    merged = np.tile(z, (len(weights) - 1, 1))
    for j, row in enumerate(merged):
        left, right = model.slices[j : j + 2]
        row[left] = row[right] = np.average([z[left], z[right]], axis=0, weights=weights[j : j + 2])
    least = likelihood.log(values) - DISTINCT
    level = likelihood.log(likelihood.transform.decode(merged)) > least
    lighter = np.arange(len(merged)) + (weights[1:] < weights[:-1])
    return {f"weight_{j + 1}": 0.0 for j in lighter[level]}


def _combine(model: MixtureModel, optima: Sequence[Optimum], weights: Array) -> Optimum:
    numbered = list(enumerate(optima, 1))
    return Optimum(
        model.join([optimum.values for optimum in optima], weights),
        all(optimum.converged for optimum in optima),
        tuple(f"{name}_{j}" for j, optimum in numbered for name in optimum.edges),
        {f"{name}_{j}": end for j, optimum in numbered for name, end in optimum.limits.items()},
    )

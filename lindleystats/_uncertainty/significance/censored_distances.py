"""The statistics of the tests of fit, for data with any censoring and truncation.

In those of a complete sample, n (G - F) is the excess of failures by each age: those in the data,
less those that the fit expects. Here a censored unit is spread over its bounds as the fit would
spread it, and each unit is expected to fail within its own window. So an age that few units reach
adds little. In a survival curve it would add so much noise as to hide everything else.

The integrals end where the data do. The statistics are then scaled by that range and by the number
of failures, so that a sample can be ranked among resamples that happen to have more or fewer.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._data.rows.sample import Sample
from ..._distributions.variables.variable import Variable
from .distances import total

# An interval with less than this share of the probability that the data span counts as a point.
_SUDDEN = 1e-9
_SMALL_RATIO = 1e-3
_SEARCH_ERROR = 1e-3  # of an estimate, in standard errors


class _Tails(NamedTuple):
    """The probabilities below and above some ages."""

    below: Array
    above: Array

    def until(self, later: "_Tails") -> Array:
        """The probability between two ages, from whichever tails keep its digits."""
        masses = np.where(self.below < 0.5, later.below - self.below, self.above - later.above)
        return np.maximum(masses, 0)

    def take(self, index: Any) -> "_Tails":
        return _Tails(self.below[..., index], self.above[..., index])


class _Excess(NamedTuple):
    """Stretches of age, on each of which the excess goes from start to stop, straight in F."""

    left: _Tails
    right: _Tails
    start: Array
    stop: Array


@np.errstate(all="ignore")
def censored_distances(variable: Variable, sample: Sample, ends: Any = (False, False)) -> Array:
    """As `distances`, which it equals for a complete sample of a continuous variable."""
    ages, counts = _signed_rows(sample, variable.discrete)
    tails, size = _tails_within(variable, ages, sample), counts.shape[-1]
    lower, upper = tails.take(np.s_[:size]), tails.take(np.s_[size:])
    left, right, start, stop = _excess(lower, upper, counts, np.argsort(ages, axis=-1))

    widths = left.until(right)
    ad = _weighted_square(start, stop, widths / left.below)
    ad += _weighted_square(stop, start, widths / right.above)
    if any(ends) or sample.truncated:  # a failure may then lie on an end, or on its entry
        ad[np.isinf(ad)] = 0
    cvm = widths * (start**2 + start * stop + stop**2) / 3
    ks = _greatest(np.maximum(np.abs(start), np.abs(stop)), widths > 0)

    # The first stretch, or the last, is beyond the data if a unit is spread over it.
    masses, reached = lower.until(upper), widths > 0
    spread = (masses > 0) & (counts > 0)
    for stretches, rows in (left.below, lower.below), (right.above, upper.above):
        reached &= (stretches > 0) | ~(spread & (rows == 0)).any(axis=-1, keepdims=True)
    failures = _failures(sample, lower, upper)
    scales = [
        np.sqrt(failures * sample.weights.sum(-1)),
        failures,
        failures * total(widths, reached),
    ]
    totals = np.stack([ks, total(ad, reached), total(cvm, reached)], axis=-1)
    # A model with a parameter for each inspection fits exactly, and leaves only the search's error.
    perfect = (ks < _SEARCH_ERROR * np.sqrt(failures))[..., None]
    return np.where(perfect | (totals == 0), 0, totals / np.stack(scales, axis=-1))


def _signed_rows(sample: Sample, discrete: bool) -> tuple[Array, Array]:
    """All the lower bounds and then all the upper ones, and the counts.

    The rows are followed by their windows, whose counts are negative.
    """
    lower = sample.lower - sample.exact if discrete else sample.lower
    (entry, cutoff), units = sample.window, sample.weights
    # Padding is moved to the end of its window, so that it marks no age as reached.
    lower, upper = (np.where(units > 0, bound, cutoff) for bound in (lower, sample.upper))
    if not sample.truncated:  # one window serves for all
        entry, cutoff, units = entry[..., :1], cutoff[..., :1], units.sum(axis=-1, keepdims=True)
    ages = np.concatenate([lower, entry, upper, cutoff], axis=-1)
    return ages, np.concatenate([sample.weights, -units], axis=-1)


def _tails_within(variable: Variable, ages: Array, sample: Sample) -> _Tails:
    """Given a life within the widest window."""
    entry, cutoff = sample.window[0].min(-1, keepdims=True), sample.window[1].max(-1, keepdims=True)
    first, here, last = (_Tails(variable.cdf(x), variable.sf(x)) for x in (entry, ages, cutoff))
    whole = first.until(last)
    below = np.where(ages > entry, first.until(here), 0) / whole
    return _Tails(below, np.where(ages < cutoff, here.until(last), 0) / whole)


def _excess(lower: _Tails, upper: _Tails, counts: Array, order: np.ndarray) -> _Excess:
    """Each bound is a knot, at which the excess jumps or bends. ``order`` sorts them by age."""

    def at_knots(of_lower: Array, of_upper: Array) -> Array:
        return np.take_along_axis(np.concatenate([of_lower, of_upper], axis=-1), order, axis=-1)

    knots = _Tails(*map(at_knots, lower, upper))
    inside = (knots.below > 0) & (knots.above > 0)
    span = np.minimum(_greatest(knots.below, inside), _greatest(knots.above, inside))[..., None]
    masses, from_start = lower.until(upper), lower.below == 0
    sudden = masses <= np.where(from_start | (upper.above == 0), 0, _SUDDEN * span)
    rates, none = np.where(sudden, 0, counts / masses), np.zeros(counts.shape)
    # A slope that is added and taken off again leaves its rounding error behind. So those of the
    # rows that run from the start, which may be huge, are summed from the other end.
    later, early = rates * ~from_start, rates * from_start
    slopes = at_knots(later, -later).cumsum(axis=-1)[..., :-1]
    slopes += at_knots(none, early)[..., :0:-1].cumsum(axis=-1)[..., ::-1]

    left, right = knots.take(np.s_[:-1]), knots.take(np.s_[1:])
    jumps, changes = at_knots(none, counts * sudden), slopes * left.until(right)
    stop = (jumps[..., :-1] + changes).cumsum(axis=-1)
    # Rounding must leave no excess on an end of the support, where it has an infinite weight.
    start = np.where(left.below > 0, stop - changes, total(jumps, knots.below == 0)[..., None])
    stop = np.where(right.above > 0, stop, -total(jumps, knots.above == 0)[..., None])
    return _Excess(left, right, start, stop)


def _failures(sample: Sample, lower: _Tails, upper: _Tails) -> Array:
    """The units that are not right-censored, or those not left-censored if they are fewer."""
    known = []
    for tail in upper.above, lower.below:
        own, of_window = np.split(tail, [sample.lower.shape[-1]], axis=-1)
        known.append(total(sample.weights, sample.exact | (own > of_window)))
    return np.maximum(np.minimum(*known), 1)


def _greatest(values: Array, chosen: np.ndarray) -> Array:
    return values.max(axis=-1, where=chosen, initial=0)


def _weighted_square(near: Array, far: Array, ratio: Array) -> Array:
    """The integral of y**2 / u, as y goes straight from near to far and u grows by this share."""
    # The integrals of 1, t and t**2 with the weight ratio / (1 + ratio t), for t from 0 to 1.
    constant = np.log1p(ratio)
    linear = np.where(ratio < np.inf, 1 - constant / ratio, 1)
    square = 0.5 - linear / ratio
    # Those two cancel for a small ratio, where their series serve.
    linear = np.where(ratio < _SMALL_RATIO, ratio / 2 - ratio**2 / 3, linear)
    square = np.where(ratio < _SMALL_RATIO, ratio / 3 - ratio**2 / 4, square)
    level, change = np.where(near != 0, near**2 * constant, 0), far - near
    return level + 2 * near * change * linear + change**2 * square

"""How far a fitted cdf F lies from the model-free estimate G: the statistics of the tests of fit.

Kolmogorov and Smirnov's is the largest |G - F|. Cramér and von Mises's is n times the integral of
(G - F)**2 dF, and Anderson and Darling's the same with the weight 1 / (F (1 - F)).
"""

from typing import Any

import numpy as np
from scipy import special, stats

from .._typing import Array
from .._variables.reading import member
from .._variables.variable import Variable
from .._variables.windows import Window
from ..data._curves import Steps
from ..data._sample import Sample
from ..data._turnbull import estimate_steps


@np.errstate(all="ignore")
def distances(variable: Variable, sample: Sample, ends: Any = (False, False)) -> Array:
    """The KS, AD and CvM statistics of a sample, or of a complete batch, along a new last axis.

    ``ends`` says which ends of the support were estimated by the smallest and the largest value.
    Those values would make Anderson and Darling's statistic infinite, and are left out of it.
    """
    if sample.lower.ndim == 1 and not sample.complete:
        return _of_censored(variable, estimate_steps(sample), ends)
    order = np.argsort(sample.lower, axis=-1)
    x, counts = (np.take_along_axis(each, order, -1) for each in (sample.lower, sample.weights))
    n, ranks = counts.sum(axis=-1, keepdims=True), counts.cumsum(axis=-1)
    log_cdf, log_sf = variable.log_tail(x, upper=False), variable.log_tail(x, upper=True)
    cdf = before = np.exp(log_cdf)
    if variable.discrete:
        # Compare the two step functions half-way up each step, at the observed counts.
        mass = variable.pdf(x)
        before, above = cdf - mass, np.exp(log_sf) + mass / 2
        squares = counts * (cdf - mass / 2 - _mid_ranks(x, counts) / n) ** 2
        ad, cvm = _total(squares / ((cdf - mass / 2) * above), counts), squares.sum(axis=-1)
    else:
        cvm = (counts * ((cdf - (ranks - counts / 2) / n) ** 2 + (counts / n) ** 2 / 12)).sum(
            axis=-1
        )
        size = np.maximum(n - ends[0] - ends[1], 1)
        after, until = ((each - ends[0]).clip(0, size) for each in (ranks, ranks - counts))
        share = (after + until) / size
        ad = -_total((after - until) * (1 + share * log_cdf + (2 - share) * log_sf), after - until)
    ks = np.maximum(ranks / n - cdf, before - (ranks - counts) / n).max(axis=-1)
    return np.stack([ks, ad, cvm], axis=-1)


@np.errstate(all="ignore")
def starred_distances(variable: Variable, sample: Sample) -> tuple[float, float]:
    """Chen and Balakrishnan's (1995) W* and A*, which test the values' scores for normality."""
    if variable.discrete or not sample.complete or (n := sample.n) < 2:
        return np.nan, np.nan
    lower, upper = variable.tails(sample.lower)
    scores = np.where(lower < upper, special.ndtri_exp(lower), -special.ndtri_exp(upper))
    mean = sample.weights @ scores / n
    normal = member(stats.norm, (), mean, np.sqrt(sample.weights @ (scores - mean) ** 2 / (n - 1)))
    _, ad, cvm = distances(normal, Sample(scores, scores, sample.counts)).tolist()
    return cvm * (1 + 0.5 / n), ad * (1 + 0.75 / n + 2.25 / n**2)


def _total(terms: Array, counts: Array) -> Array:
    return np.where(counts > 0, terms, 0).sum(axis=-1)


def _mid_ranks(x: Array, counts: Array) -> Array:
    """The units below each of the sorted values, and half of those that equal it."""
    ranks = counts.cumsum(axis=-1)
    first = np.maximum.accumulate((ranks - counts) * (np.diff(x, prepend=-np.inf) > 0), axis=-1)
    last = np.where(np.diff(x, append=np.inf) > 0, ranks, np.inf)
    return (first + np.minimum.accumulate(last[..., ::-1], axis=-1)[..., ::-1]) / 2


def _of_censored(variable: Variable, steps: Steps, ends: Any) -> Array:
    """The same over the ages that the data reach, given a life within the widest window."""
    sample, n = steps.sample, steps.sample.n
    entry, cutoff = (np.array([end]) for end in (sample.window[0].min(), sample.window[1].max()))
    # The estimate is known everywhere up to the last observation, or else only at the bounds.
    everywhere = sample.exact_or_right_censored and not variable.discrete
    if everywhere:
        x = np.where(steps.right < np.inf, steps.right, steps.left)
    else:
        x = np.unique([sample.lower, sample.upper])
        x = x[np.isfinite(x)]
    whole = Window.of(variable, entry, cutoff).mass
    cdf = Window.of(variable, entry, x).mass / whole
    sf = Window.of(variable, x, cutoff).mass / whole
    estimate = 1 - steps.sf(x)
    if not everywhere:
        widths = np.diff(cdf, prepend=0, append=1)
        squares, inner = n * (estimate - cdf) ** 2 * (widths[:-1] + widths[1:]) / 2, cdf * sf > 0
        ad = np.sum(squares[inner] / (cdf * sf)[inner])
        return np.array([np.abs(estimate - cdf).max(), ad, squares.sum()])

    if estimate[-1] == 1:
        cdf, sf, estimate = np.append(cdf, 1), np.append(sf, 0), np.append(estimate, 1)
    # On each stretch, from u to v in F, the estimate is a constant g.
    u, v, g = np.append(0, cdf[:-1]), cdf, np.append(0, estimate[:-1])
    from_below = np.where(g > 0, g**2 * np.log(v / u), 0)
    from_above = np.where(g < 1, (1 - g) ** 2 * np.log(np.append(1, sf[:-1]) / sf), 0)
    terms = from_below + from_above - (v - u)
    # The stretch beside a failure that lies on an end, or on its entry, is infinite.
    ad = terms[np.isfinite(terms)].sum() if any(ends) or sample.truncated else np.nansum(terms)
    ks = max(np.abs(g - v).max(), np.abs(estimate - v).max())
    return np.array([ks, n * ad, n * np.sum((v - g) ** 3 - (u - g) ** 3) / 3])

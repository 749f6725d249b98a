"""How far a fitted cdf F lies from that of the data, G: the statistics of the tests of fit.

Kolmogorov and Smirnov's is the largest |G - F|. Cramér and von Mises's is n times the integral of
(G - F)**2 dF, and Anderson and Darling's the same with the weight 1 / (F (1 - F)).
"""

from typing import Any

import numpy as np
from scipy import special, stats

from ..._core.aliases import Array
from ..._data.rows.sample import Sample
from ..._distributions.variables.reading import member
from ..._distributions.variables.variable import Variable


@np.errstate(all="ignore")
def distances(variable: Variable, sample: Sample, ends: Any = (False, False)) -> Array:
    """The KS, AD and CvM statistics of a complete sample or batch, along a new last axis.

    ``ends`` says which ends of the support were estimated by the smallest and the largest value.
    Those values would make Anderson and Darling's statistic infinite, and are left out of it.
    """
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
        ad, cvm = total(squares / ((cdf - mass / 2) * above), counts), squares.sum(axis=-1)
    else:
        cvm = (counts * ((cdf - (ranks - counts / 2) / n) ** 2 + (counts / n) ** 2 / 12)).sum(
            axis=-1
        )
        size = np.maximum(n - ends[0] - ends[1], 1)
        after, until = ((each - ends[0]).clip(0, size) for each in (ranks, ranks - counts))
        share = (after + until) / size
        ad = -total((after - until) * (1 + share * log_cdf + (2 - share) * log_sf), after - until)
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


def total(terms: Array, counts: np.ndarray) -> Array:
    """The sum of the terms that count, whatever the others hold."""
    return np.where(counts > 0, terms, 0).sum(axis=-1)


def _mid_ranks(x: Array, counts: Array) -> Array:
    """The units below each of the sorted values, and half of those that equal it."""
    ranks = counts.cumsum(axis=-1)
    first = np.maximum.accumulate((ranks - counts) * (np.diff(x, prepend=-np.inf) > 0), axis=-1)
    last = np.where(np.diff(x, append=np.inf) > 0, ranks, np.inf)
    return (first + np.minimum.accumulate(last[..., ::-1], axis=-1)[..., ::-1]) / 2

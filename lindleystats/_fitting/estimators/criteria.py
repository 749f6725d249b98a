"""What each estimator but maximum likelihood minimises, as a function of the parameter values."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.optimize.problem import Loss
from ..._data.rows.groups import Group
from ..._data.rows.sample import Sample, stacked
from ..likelihood import Likelihood
from ..models.model import Model

_BLOCK = 2**16
_MOST_QUANTILES = 10**6


def least_squares(likelihood: Likelihood, weighted: bool = False) -> Loss:
    """The squared distances from the cdf at the i-th smallest value to i / (n + 1).

    If ``weighted``, each is divided by its variance.
    """
    x, counts = _ordered(likelihood)
    n = counts.sum()
    # Tied values share a cdf, so they act as one value at the mean of their positions. The factor
    # of 6 makes the sum about as curved as a log-likelihood, which the search's tolerances assume.
    before, after = np.cumsum(counts) - counts, np.cumsum(counts)
    totals, targets = 6 * counts, (before + after + 1) / 2 / (n + 1)
    if weighted:
        # The weight at the position p is 1 / p + 1 / (1 - p), and its sums are harmonic.
        early = _harmonic(before + 1, counts)
        late = _harmonic(n + 1 - after, counts)
        totals, targets = (n + 1) * (early + late), late / (early + late)

    def squares(values: Array) -> Array:
        return (likelihood.model.variable(values[:, None]).cdf(x) - targets) ** 2 @ totals

    return _on_valid_rows(likelihood.model, x.size, squares)


def cramer_von_mises(likelihood: Likelihood) -> Loss:
    """The squared distances from the cdf at the i-th smallest value to (i - 1/2) / n."""
    x, counts = _ordered(likelihood)
    targets = (np.cumsum(counts) - counts / 2) / counts.sum()

    def squares(values: Array) -> Array:
        return (likelihood.model.variable(values[:, None]).cdf(x) - targets) ** 2 @ (6 * counts)

    return _on_valid_rows(likelihood.model, x.size, squares)


def anderson_darling(likelihood: Likelihood) -> Loss:
    """Their statistic, which weights the tails more."""
    x, counts = _ordered(likelihood)
    shares = (np.cumsum(counts) - counts / 2) / counts.sum()

    def statistic(values: Array) -> Array:
        lower, upper = likelihood.model.variable(values[:, None]).tails(x)
        return np.fmin(-(2 * (shares * lower + (1 - shares) * upper) + 1) @ counts, np.inf)

    return _on_valid_rows(likelihood.model, x.size, statistic)


def percentiles(likelihood: Likelihood) -> Loss:
    """The squared distances from the i-th smallest value to the quantile at i / (n + 1)."""
    x, counts = _ordered(likelihood)
    if (n := int(counts.sum())) >= _MOST_QUANTILES:
        raise ValueError("method='percentile' takes under 1,000,000 units; use method='mle'.")
    x, levels = x.repeat(counts.astype(int)), np.arange(1, n + 1) / (n + 1)
    unit = x.std() or np.abs(x[0]) or 1.0

    def squares(values: Array) -> Array:
        misses = (likelihood.model.variable(values[:, None]).quantile(levels) - x) / unit
        # The logarithm leaves the solution unchanged, and damps the error far from it.
        return np.fmin(n / 2 * np.log1p((misses**2).mean(axis=-1)), np.inf)

    return _on_valid_rows(likelihood.model, n, squares)


def _harmonic(first: Array, count: Array) -> Array:
    """The sum of ``count`` reciprocals, from that of ``first`` on."""
    return np.where(count == 1, 1 / first, special.digamma(first + count) - special.digamma(first))


def spacings(likelihood: Likelihood) -> Loss:
    """Minus the log-probabilities of the gaps between the ordered values.

    The gap between tied values is empty, so the density there takes its place, as it does for a
    value at the start of the support. A censored unit adds its survival, as in the likelihood.

    Where the density could grow without limit on the least or the greatest value, ties there are
    shared between the gaps on its two sides instead. That keeps the criterion bounded.
    """
    (x, counts), model = _ordered(likelihood), likelihood.model
    at_start = x[0] == model.widest_support[0]
    ties, bounds = np.maximum(counts - 1, 0), x[None, None]
    ties[0] += at_start
    usual = likelihood.transform.decode(np.zeros(len(model.parameters)))
    counted = np.ones(x.size + 1)  # how often each gap counts, from the one below the least value
    spiking = model.moving_ends(usual) | [False, model.surface.may_spike]
    for i in np.array([0, x.size - 1])[spiking]:
        counted[i : i + 2], ties[i] = counted[i : i + 2] + ties[i] / 2, 0
    gaps = [
        Group("left", bounds, counted[None, :-1]).columns(slice(0 if at_start else 1)),
        Group("interval", np.stack([x[:-1], x[1:]])[:, None], counted[None, 1:-1]),
        Group("right", bounds, counted[None, 1:]).columns([-1]),
        Group("exact", bounds, ties[None]).columns(ties > 0),
    ]
    return likelihood.on(
        [group for group in (*gaps, *likelihood.groups[1:]) if group.counts.size]
    ).loss


def spacings_as_rows(sample: Sample) -> Sample:
    """With each exact value shared between the gaps on its two sides, and any censored rows.

    Their likelihood is bounded, and is that of `spacings` if there are no ties.
    """
    rows = sample.distinct()
    x, counts, others = rows.lower[rows.exact], rows.weights[rows.exact], rows[~rows.exact]
    shared = (np.append(1, counts) + np.append(counts, 1)) // 2
    gaps = Sample(np.append(-np.inf, x), np.append(x, np.inf), shared)
    return Sample(**stacked([gaps, others])).within(-np.inf, np.inf)


def moment_errors(likelihood: Likelihood) -> Callable[[Array], Array]:
    """The relative errors in as many raw moments as there are free parameters, for each row."""
    x, counts = _ordered(likelihood)
    orders = np.arange(1, len(likelihood.model.parameters) + 1)
    powers = x ** orders[:, None]
    observed, sizes = powers @ counts / counts.sum(), np.abs(powers) @ counts / counts.sum()

    def errors(values: Array) -> Array:
        expected = np.array([likelihood.model.variable(row).moments(orders.size) for row in values])
        # arcsinh leaves the solution unchanged, and damps the error far from it.
        return np.arcsinh(10 * expected / sizes) - np.arcsinh(10 * observed / sizes)

    return errors


def moments(likelihood: Likelihood) -> Loss:
    errors = moment_errors(likelihood)
    return _on_valid_rows(likelihood.model, 1, lambda values: (errors(values) ** 2).sum(axis=-1))


def _ordered(likelihood: Likelihood) -> tuple[Array, Array]:
    """The distinct exact values, and how often each occurs."""
    group = likelihood.groups[0]
    return group.bounds[0, 0], group.counts[0]


def _on_valid_rows(model: Model, size: int, loss: Loss) -> Loss:
    """Apply a loss over ``size`` observations to the valid rows only, a block at a time."""
    height = max(_BLOCK // size, 1)

    def in_blocks(values: Array) -> Array:
        result = np.full(len(values), np.inf)
        valid = np.flatnonzero(model.valid(values))
        for top in range(0, valid.size, height):
            block = valid[top : top + height]
            result[block] = loss(values[block])
        return result

    return in_blocks

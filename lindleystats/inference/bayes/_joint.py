"""R under the product of a system's independent posteriors."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._numerics.lattice import product
from ..._progress import progress
from ..._typing import Array
from ..._warnings import AccuracyWarning, warn
from .._reliability import Reliability
from ._integration import even_uniforms, monte_carlo_error, rim_share
from ._lindley import approximate

_DEPTHS = (60.0, 30.0, 24.0, 20.0, 17.0)  # below the peak, in log-density, to which to sum
_AGREEMENT = 5e-3  # in standard deviations, of a sum with the one on the next coarser lattices
_MOST_DRAWS = 2**16


class Summary(NamedTuple):
    """The posterior means of R and 1 - R, their standard deviation and their Monte Carlo error."""

    reliability: float
    failure: float
    deviation: float
    error: float = 0.0

    @classmethod
    def of(cls, probabilities: Array, weights: Array) -> "Summary":
        means = np.average(probabilities, axis=1, weights=weights)
        side = means.argmin()
        departures = (probabilities[side] - means[side]) * np.sqrt(weights / weights.sum())
        return cls(float(means[0]), float(means[1]), float(np.hypot.reduce(departures)))

    @property
    def side(self) -> int:
        """Which probability is the smaller, and so has the digits."""
        return int(self.failure < self.reliability)


class JointPosterior:
    def __init__(self, quantity: Reliability) -> None:
        self.quantity = quantity

    def lindley(self) -> Summary:
        side = self.quantity.smaller
        expansions = [source._expand() for source in self.quantity.sources.leaders]
        small, deviation = approximate(lambda v: self.quantity.probabilities(v)[side], expansions)
        return Summary(*((1 - small, small) if side else (small, 1 - small)), deviation)

    def exact(self) -> Summary:
        summary, tail_heavy = self._summed() or self._sampled()
        if tail_heavy:
            warn(
                "The posterior mean of the smaller of R and 1 - R comes from a far tail of the "
                "posterior, and may be too small. The credible interval is not affected.",
                AccuracyWarning,
            )
        return summary

    @cached_property
    def draws(self) -> Array:
        """Evenly spread draws of R and of 1 - R, in two rows."""
        quantity = self.quantity
        uniforms = even_uniforms(min(quantity.affordable, _MOST_DRAWS), quantity.joint.values.size)
        parts = zip(quantity.sources.leaders, quantity.joint.split(uniforms))
        return self._evaluate(np.hstack([source._integral.draws(own) for source, own in parts]))

    def _sampled(self) -> tuple[Summary, bool]:
        summary = Summary.of(self.draws, np.ones(self.draws.shape[1]))
        error = float(monte_carlo_error(self.draws[summary.side]))
        return summary._replace(error=error), error > 0.1 * summary[summary.side]

    def _summed(self) -> tuple[Summary, bool] | None:
        """Sum over the product of the lattices; None if that is too large or not smooth enough."""
        if (fine := self._grid(-2)) is None or (coarse := self._grid(-3)) is None:
            return None
        probabilities, weights = self._evaluate(fine[0]), fine[1]
        summary = Summary.of(probabilities, weights)
        check, side = Summary.of(self._evaluate(coarse[0]), coarse[1]), summary.side
        if abs(summary[side] - check[side]) > _AGREEMENT * summary.deviation + 1e-9 * summary[side]:
            return None
        return summary, rim_share(weights, weights * probabilities[side]) > 0.01

    def _grid(self, level: int) -> tuple[Array, Array] | None:
        """Rows of values and their weights, from each posterior's lattice at this level."""
        integrals = [source._integral for source in self.quantity.sources.leaders]
        if not all(integral.lattices for integral in integrals):
            return None
        lattices = [integral.lattices[level] for integral in integrals]
        logs = [lattice.logs for lattice in lattices]
        for depth in _DEPTHS:
            # Depth is a luxury, but even a costly shallow sum is far more precise than sampling.
            budget = self.quantity.affordable * (4 if depth == _DEPTHS[-1] else 1)
            if (chosen := product(logs, min(depth, *map(np.ptp, logs)), budget)) is not None:
                parts = list(zip(integrals, lattices, chosen))
                values = [integral.decode(lattice.points)[at] for integral, lattice, at in parts]
                weights = [lattice.weights[at] for _, lattice, at in parts]
                return np.hstack(values), np.prod(weights, axis=0)
        return None

    def _evaluate(self, values: Array) -> Array:
        parts = []
        with progress("posterior of R", len(values)) as advance:
            for block in np.array_split(values, 32 * len(values) // self.quantity.affordable + 1):
                parts.append(self.quantity.probabilities(block))
                advance(len(block))
        probabilities = np.hstack(parts)
        if (undefined := np.isnan(probabilities[0])).any():
            raise ValueError(
                f"system fails at parameters that the posterior allows, {values[undefined][0]}. "
                "Rule them out with the priors."
            )
        return probabilities

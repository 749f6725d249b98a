"""A distribution on the positive numbers with its parameters bound, and its numerical defaults."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import interpolate, special

from ...._core.aliases import Real
from ...._core.numerics.logarithms import LOG_LARGE, LOG_ROOMY, TINY, Positive, Tails
from ...._core.numerics.roots import increasing_root
from ...variables.variable import GammaMixture

# Nodes to a unit step of the summaries' rule. A kernel with a sharp bend needs the later ones.
_RESOLUTIONS = 32, 128, 512, 2048
_RESOLVED = 1e-7  # the change from dropping every other node; the whole rule is far closer
_KNOTS = 600  # of the spline that starts a search for many quantiles
# Pairs of log x, the second nearer to an end of the support.
NEAR_ZERO = (-1500.0, -1600.0)
NEAR_INFINITY = (LOG_ROOMY, LOG_LARGE)
_NEAR_ONE = (-1e-150, -1e-300)


class Nodes(NamedTuple):
    """A rule for expectations: points along a first axis, log weights, and signed factors."""

    x: Positive
    log_weights: Real
    factors: Real = 1.0

    def mean(self, values: Real) -> Real:
        weights = self.factors * np.exp(self.log_weights)
        return np.sum(np.where(weights == 0, 0, weights * values), axis=0)

    def log_mean(self, logs: Real, signs: Real = 1.0) -> tuple[Real, Real]:
        """The logarithm and the sign of a mean that may lie beyond the range of floats."""
        logs = np.where(self.log_weights > -np.inf, self.log_weights + logs, -np.inf)
        return special.logsumexp(logs, b=self.factors * signs, axis=0, return_sign=True)


def limit(log_function: Callable[[Positive], Real], probes: tuple[float, float]) -> Real:
    """The limit of a logarithm, which near an end is either constant or linear in log x."""
    near, nearer = (log_function(Positive.exp(np.float64(probe))) for probe in probes)
    return np.where(np.abs(nearer - near) > 1e-9, np.sign(nearer - near) * np.inf, nearer)


@functools.cache
def _exponential_rule(resolution: int) -> tuple[Real, Real]:
    """Nodes and log weights for expectations under the standard exponential distribution.

    The cumulative hazard at a random lifetime has that distribution, so one rule serves every
    kernel, whatever its scale or tails. It is the trapezoidal rule in the variable's logarithm,
    from -72 to 34, with wider steps far from the centre.
    """
    steps = np.arange(-14.5, 11.1, 1 / resolution)[:, np.newaxis] / 4
    log_nodes = 2 + 4 * np.sinh(steps)
    nodes = np.exp(log_nodes)
    return nodes, log_nodes - nodes + np.log(np.cosh(steps) / resolution)


def _resolved(
    rule: Callable[[int], Nodes], function: Callable[[Positive], Real], in_logs: bool = True
) -> tuple[Nodes, Real]:
    """The coarsest rule that gives the mean of a function, and the function at its nodes."""
    for resolution in _RESOLUTIONS:
        nodes = rule(resolution)
        values = function(nodes.x)
        if in_logs:
            logs = np.fmax(nodes.log_weights + values, -np.inf)
            terms = np.exp(logs - logs.max(axis=0))
        else:
            terms = np.exp(nodes.log_weights) * values
        change = terms[::2].sum(axis=0) - terms[1::2].sum(axis=0)
        if not np.any(np.abs(change) > _RESOLVED * np.abs(terms).sum(axis=0)):
            break
    return nodes, values


class Kernel(ABC):
    """The mathematics behind a family, free of loc, scale and argument checks.

    Parameters and points are floats or arrays that broadcast. The summaries (moments, entropy,
    mode, mean residual life) take vectors at most, because their nodes lie along a first axis.
    The caller silences numpy's warnings.

    The kernel of a made family may have any support. It then reads only the ``value`` of a point,
    and its summaries are not used.
    """

    end = np.inf  # of the support, which is (0, inf) or (0, 1)

    @abstractmethod
    def logpdf(self, x: Positive) -> Real: ...

    @abstractmethod
    def tails(self, x: Positive) -> Tails: ...

    def evaluate(self, name: str, x: Real) -> Real:
        """The named method at x. At an end of the support, 0 times infinity takes its limit."""
        values = getattr(self, name)(Positive(x))
        if not np.isnan(values).any():
            return values
        is_log = name.startswith("log")
        for end, probes in [
            (0, NEAR_ZERO),
            (self.end, _NEAR_ONE if self.end == 1 else NEAR_INFINITY),
        ]:
            if np.any(x == end):
                log = limit(getattr(self, name if is_log else f"log{name}"), probes)
                at_end = np.isnan(values) & (x == end)
                values = np.where(at_end, log if is_log else np.exp(log), values)
        return values

    def inverse(self, q: Real, upper: bool) -> Real:
        """The inverse of the cdf or of the sf."""
        x = self.quantile(Tails.of(q).swapped() if upper else Tails.of(q)).value
        if np.count_nonzero((q == 0) | (q == 1)):
            return np.where(q == float(upper), 0.0, np.where(q == float(not upper), self.end, x))
        return x

    def pdf(self, x: Positive) -> Real:
        return np.exp(self.logpdf(x))

    def logcdf(self, x: Positive) -> Real:
        return self.tails(x).lower

    def logsf(self, x: Positive) -> Real:
        return self.tails(x).upper

    def cdf(self, x: Positive) -> Real:
        return np.exp(self.logcdf(x))

    def sf(self, x: Positive) -> Real:
        return np.exp(self.logsf(x))

    def log_hazard(self, x: Positive) -> Real:
        """The default suits heavy tails only: in a light one the two logarithms cancel."""
        return self.logpdf(x) - self.logsf(x)

    def log_reversed_hazard(self, x: Positive) -> Real:
        return self.logpdf(x) - self.logcdf(x)

    def log_scaled_pdf(self, x: Positive, factor: Real) -> Real:
        """The logarithm of a multiple of the density."""
        return self.logpdf(x) + np.log(factor)

    # The three functions of log X are what a transformation needs. A kernel that has formulas for
    # them saves a power of x that the transformation's derivative would have to cancel.

    def logpdf_of_log(self, x: Positive) -> Real:
        return self.logpdf(x) + x.log

    def log_hazard_of_log(self, x: Positive) -> Real:
        return self.log_hazard(x) + x.log

    def log_reversed_hazard_of_log(self, x: Positive) -> Real:
        return self.log_reversed_hazard(x) + x.log

    def sample(self, rng: Any, size: tuple[int, ...]) -> Positive:
        return self.quantile(Tails.from_cumulative_hazard(Positive(rng.standard_exponential(size))))

    def gamma_mixture(self) -> GammaMixture | None:
        return None

    def quantile(self, tails: Tails) -> Positive:
        """The default solves on Weibull paper, where lifetime distributions are nearly straight."""
        target = tails.cumulative_hazard()

        def residual(log_x: Real) -> tuple[Real, Real]:
            x = Positive.exp(log_x)
            here, log_hazard = self.tails_and_log_hazard(x)
            reached = here.cumulative_hazard()
            normal = np.minimum(reached.value, target.value) > TINY
            gap = np.where(normal, np.log(reached.value / target.value), reached.log - target.log)
            return gap, np.exp(log_hazard + log_x - reached.log)

        if (
            np.size(target.value) > 10 * _KNOTS
            and np.ndim(self.logsf(Positive(np.float64(1)))) == 0
        ):
            return Positive.exp(increasing_root(residual, self._interpolated(target.log)))
        return Positive.exp(increasing_root(residual, self.rough_log_quantile(tails)))

    def rough_log_quantile(self, tails: Tails) -> Real:
        """Where the default `quantile` starts. A good guess saves steps, and nothing else."""
        return tails.cumulative_hazard().log

    def _interpolated(self, log_spent: Real) -> Real:
        """A start for many quantiles of one kernel, mostly so good that one step is left."""
        finite = log_spent[np.isfinite(log_spent)]
        knots = np.linspace(finite.min(initial=-1), finite.max(initial=1), _KNOTS)
        log_x = self.quantile(Tails.from_cumulative_hazard(Positive.exp(knots))).log
        return interpolate.CubicSpline(knots, np.nan_to_num(log_x))(log_spent)

    def tails_and_log_hazard(self, x: Positive) -> tuple[Tails, Real]:
        """Both at once, for a kernel in which they share their cost."""
        return self.tails(x), self.log_hazard(x)

    def log_moment(self, order: Real) -> Real:
        """log E[X**order]."""
        nodes, logs = _resolved(
            functools.partial(self.survivors, 0.0), lambda x: np.where(order == 0, 0, order * x.log)
        )
        return nodes.log_mean(logs)[0]

    def variance(self) -> Real:
        return np.exp(2 * self.log_moment(1) + self._log_relative_moment(2)[0])

    def standardized_moment(self, order: int) -> Real:
        log_size, sign = self._log_relative_moment(order)
        return sign * np.exp(log_size - order / 2 * self._log_relative_moment(2)[0])

    def _log_relative_moment(self, order: int) -> tuple[Real, Real]:
        """The logarithm and the sign of E[(X / mean - 1)**order].

        It comes from raw moments, unless the distribution is so narrow that they cancel.
        """
        logs = [self.log_moment(k) for k in range(1, order + 1)]
        excess = {k: np.expm1(log - k * logs[0]) for k, log in enumerate(logs[1:], 2)}
        moment = sum((-1) ** (order - k) * math.comb(order, k) * excess[k] for k in excess)
        # A high moment far above the second comes from a heavy tail, beyond the bulk.
        narrow = excess[order] < 0.03 * order * (order - 1)
        if np.any(narrow):
            nodes = self._bulk()
            ratio = np.expm1(nodes.x.log - nodes.mean(nodes.x.log))
            shift = nodes.mean(ratio)
            moment = np.where(narrow, nodes.mean(((ratio - shift) / (1 + shift)) ** order), moment)
        moment = np.where(logs[-1] == np.inf, np.inf, moment)
        return np.log(np.abs(moment)), np.sign(moment)

    def entropy(self) -> Real:
        nodes, logs = _resolved(self._bulk, self.logpdf, in_logs=False)
        return -nodes.mean(logs)

    def mode(self) -> Real:
        peak = self.peak()
        # The margin is the rounding error of the limit.
        higher = self.logpdf(peak) > limit(self.logpdf, NEAR_ZERO) + 1e-12
        return np.where(higher, peak.value, 0.0)

    def mean_residual_life(self, x: Positive) -> Real:
        """Integrate over the cumulative hazard that is still to come."""
        spent = -self.logsf(x)

        def log_term(later: Positive) -> Real:
            # Early in life the hazard may vanish, and late in life the excess over x cancels.
            log_excess = later.log + np.log(-np.expm1(np.minimum(x.log - later.log, 0)))
            return np.where(spent < 1, log_excess, -self.log_hazard(later))

        nodes, log_terms = _resolved(functools.partial(self.survivors, spent), log_term)
        life = np.exp(nodes.log_mean(log_terms)[0])
        life = np.where(spent > 1e17, np.exp(-self.log_hazard(x)), life)
        return np.where(self.log_moment(1) == np.inf, np.inf, life)

    def survivors(self, spent: Real, resolution: int = _RESOLUTIONS[0]) -> Nodes:
        """A rule for the lifetimes whose cumulative hazard exceeds `spent`."""
        nodes, log_weights = _exponential_rule(resolution)
        tails = Tails.from_cumulative_hazard(Positive(spent + nodes))
        return Nodes(self.quantile(tails), log_weights)

    def peak(self) -> Positive:
        """The highest point of the density among the positive numbers."""
        grid = self._bulk().x.log
        heights = np.nan_to_num(self.logpdf(Positive.exp(grid)), nan=-np.inf)
        best = np.clip(heights.argmax(axis=0), 1, len(grid) - 2)
        low, log_x, high = np.take_along_axis(grid, best + np.array([[-1], [0], [1]]), axis=0)
        width = (high - low) / 40
        stencil = np.arange(-2, 3)[:, np.newaxis] * width
        for _ in range(5):
            f = self.logpdf(Positive.exp(log_x + stencil))
            slope, curvature = (8 * (f[3] - f[1]) - (f[4] - f[0])) / 12, f[1] - 2 * f[2] + f[3]
            step = np.where(curvature < 0, width * slope / curvature, 0)
            log_x = np.clip(log_x - step, low, high)
        return Positive.exp(log_x)

    def _bulk(self, resolution: int = _RESOLUTIONS[0]) -> Nodes:
        """A rule without the nodes whose weights underflow."""
        nodes, log_weights = _exponential_rule(resolution)
        kept = nodes[:, 0] < LOG_LARGE
        tails = Tails.from_cumulative_hazard(Positive(nodes[kept]))
        return Nodes(self.quantile(tails), log_weights[kept])


class HazardKernel(Kernel):
    """A kernel whose cumulative hazard has a closed form."""

    @abstractmethod
    def cumulative_hazard(self, x: Positive) -> Positive: ...

    @abstractmethod
    def log_hazard(self, x: Positive) -> Real: ...

    def tails(self, x: Positive) -> Tails:
        return Tails.from_cumulative_hazard(self.cumulative_hazard(x))

    def logpdf(self, x: Positive) -> Real:
        spent = self.cumulative_hazard(x).value
        return np.where(spent == np.inf, -np.inf, self.log_hazard(x) - spent)

    def logsf(self, x: Positive) -> Real:
        return -self.cumulative_hazard(x).value

    def cdf(self, x: Positive) -> Real:
        return -np.expm1(self.logsf(x))

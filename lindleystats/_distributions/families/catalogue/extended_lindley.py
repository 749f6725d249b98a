"""The extended Lindley distribution."""

import itertools
from dataclasses import dataclass

import numpy as np

from ...._core.aliases import Array, Real
from ...._core.numerics.logarithms import HUGE, Positive, Tails
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed
from ..kernels.kernel import HazardKernel, Kernel


@dataclass
class _LomaxAndWeibull(HazardKernel):
    """The cumulative hazard is c log(1 + x / (1 + 1 / theta)) + (theta x)**beta."""

    theta: Real
    c: Real
    beta: Real

    def _lomax(self, x: Positive) -> tuple[Real, Positive]:
        """The Lomax part's rate, and its cumulative hazard for c = 1."""
        rate = self.theta / (1 + self.theta)
        z = x.times(rate)
        return rate, Positive.small(np.log1p(np.minimum(z.value, HUGE)), lambda: z.log)

    def cumulative_hazard(self, x: Positive) -> Positive:
        lomax, weibull = self._lomax(x)[1].times(self.c), x.times(self.theta).power(self.beta)
        return Positive(lomax.value + weibull.value, lambda: np.logaddexp(lomax.log, weibull.log))

    def log_hazard(self, x: Positive) -> Real:
        rate, lomax = self._lomax(x)
        weibull = np.where(self.beta == 1, 0, (self.beta - 1) * x.times(self.theta).log)
        return np.logaddexp(
            np.log(self.c * rate) - lomax.value, np.log(self.beta * self.theta) + weibull
        )

    def rough_log_quantile(self, tails: Tails) -> Real:
        # The earlier of the ages at which either part alone has this cumulative hazard.
        spent = tails.cumulative_hazard()
        lomax = spent.times(1 / self.c)
        log_z = lomax.value + Tails.from_cumulative_hazard(lomax).lower
        return np.fmin(log_z + np.log1p(self.theta), spent.log / self.beta) - np.log(self.theta)


class ExtendedLindleyFamily(Family):
    r"""The extended Lindley distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.
    alpha : float
        The exponent of the linear factor, zero or negative.
    beta : float
        The power, positive.

    Notes
    -----
    The survival function is

    .. math:: \left(1 + \frac{\theta x}{1 + \theta}\right)^\alpha e^{-(\theta x)^\beta},
        \qquad x \ge 0:

    a Lomax and a Weibull part in series. It is the Weibull at ``alpha=0``. Some sources also allow
    ``alpha=1``, which gives `lindley` at ``beta=1`` but a negative density for ``beta > 1``.

    References
    ----------
    Bakouch, H. S., Al-Zahrani, B. M., Al-Shomrani, A. A., Marchi, V. A. A. and Louzada, F. (2012).
    An extended Lindley distribution. Journal of the Korean Statistical Society, 41, 75-85. As cited
    by the R package LindleyR.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.extended_lindley.hazard([0, 0.1, 1], theta=0.9, alpha=-0.7, beta=1.6).round(4)
    array([0.3316, 0.6561, 1.5768])
    """

    _shapes = (
        Parameter("theta"),
        Parameter("alpha", (-np.inf, 0.0), (False, True)),
        Parameter("beta"),
    )
    _special_cases = ({"alpha": 0}, {"alpha": 0, "beta": 1})
    _may_spike = True

    def _kernel(self, theta: Real, alpha: Real, beta: Real) -> Kernel:
        return _LomaxAndWeibull(theta, 0.0 - alpha, beta)

    def _starts(self, x: Array, counts: Array) -> list[list[float]]:
        """Starts at which the Lomax part explains most of the sample.

        A steep Weibull part may explain any number of the largest values, and is matched to the
        mean and spread of their logarithms. A shallow one may explain only the smallest.
        """
        rows, logs = [], np.log(x)
        for k in np.unique(np.geomspace(2, max(x.size, 2), 10).round().astype(int)):
            if (spread := np.std(logs[-k:])) > 0:
                theta = np.exp(-np.mean(logs[-k:]) - 0.45 * spread)
                rest = max(counts[:-k].sum(), 0.5) / (counts @ np.log1p(x * theta / (1 + theta)))
                rows.append([theta, -rest, 1.28 / spread])
        for beta, share in itertools.product((0.05, 0.3, 0.7), (0.03, 0.3)):
            theta = share ** (1 / beta) / np.median(x)
            rows.append([theta, -counts.sum() / (counts @ np.log1p(x * theta / (1 + theta))), beta])
        return rows

    def _links(
        self, unit: Real, fixed: Fixed, theta: Real, alpha: Real, beta: Real
    ) -> dict[str, Link]:
        lomax = np.log1p(unit * theta / (1 + theta))
        # For a small beta, theta must move far to change the Weibull part's share of the hazard.
        theta_link = Link(1 / unit, pace=1 + 1 / beta)
        return {"theta": theta_link, "alpha": Link(0.5 / lomax, low=None, high=0.0)}


extended_lindley = ExtendedLindleyFamily(name="extended_lindley")

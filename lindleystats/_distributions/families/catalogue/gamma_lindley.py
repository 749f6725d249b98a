"""The compound gamma-Lindley distribution."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...._core.aliases import Real
from ...._core.numerics.arrays import patch
from ...._core.numerics.gamma import log_rising
from ...._core.numerics.logarithms import HUGE, TINY, Positive, Tails, x_minus_log1p
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed
from ..kernels.kernel import Kernel
from ..kernels.two_gammas import Lindley, TwoGammas


@dataclass
class _Compound(Kernel):
    """With q = b / (b + x), the distribution function is (1 - q)**a (1 + a q / (1 + b))."""

    a: Real
    b: Real

    def _shares(self, x: Positive) -> tuple[Real, Real, Real]:
        """q, log(q) and log(1 - q)."""
        odds, log_odds = self.b / x.value, np.log(self.b) - x.log
        beyond, log_rest = ~((odds < HUGE) & (x.value > TINY) & (x.value < HUGE)), -np.log1p(odds)
        log_q = patch(log_odds + log_rest, beyond, special.log_expit, log_odds)
        q = patch(odds / (1 + odds), beyond, special.expit, log_odds)
        return q, log_q, patch(log_rest, beyond, lambda z: special.log_expit(-z), log_odds)

    def logpdf(self, x: Positive) -> Real:
        a, b = self.a, self.b
        q, log_q, log_rest = self._shares(x)
        linear = (1 + q * ((1 + a) / b)) * (a / (1 + b))
        return np.log(linear) + 2 * log_q + (a - 1) * log_rest

    def tails(self, x: Positive) -> Tails:
        a, b = self.a, self.b
        q, log_q, log_rest = self._shares(x)
        deficit = -a * log_rest - np.log1p(a * q / (1 + b))
        deficit = patch(deficit, deficit < 0.02 * a * q, _deficit_without_cancellation, a, b, q)
        far = Positive.small(deficit, lambda: log_q + np.log(a * b / (1 + b)))
        return Tails.from_cumulative_hazard(far).swapped()

    def rough_log_quantile(self, tails: Tails) -> Real:
        # With t = -log(1 - q), -log(cdf) is near a t for large t, and a quadratic for small t.
        a, b, deficit = self.a, self.b, tails.swapped().cumulative_hazard()
        linear, quadratic = a * b / (1 + b), a * (1 + a / (1 + b) ** 2)
        root = (linear + np.sqrt(linear**2 + 2 * quadratic * deficit.value)) / 2
        log_t = deficit.log - np.log(np.minimum(root, a))
        t = np.exp(log_t)
        return np.log(b) - log_t - t - np.log(special.exprel(-t))

    def sample(self, rng: Any, size: tuple[int, ...]) -> Positive:
        rate = Lindley.standard(self.b).sample(rng, size)
        return TwoGammas(rate.value, a=self.a).sample(rng, size)

    def log_moment(self, order: Real) -> Real:
        return log_rising(self.a, order) + Lindley.standard(self.b).log_moment(-order)

    def mean_residual_life(self, x: Positive) -> Real:
        return np.inf + x.value


def _deficit_without_cancellation(a: Real, b: Real, q: Real) -> Real:
    """-log(cdf) as a sum of positive terms, for a small q and a small b."""
    return a * (x_minus_log1p(-q) + q * b / (1 + b)) + x_minus_log1p(a * q / (1 + b))


class GammaLindleyFamily(Family):
    r"""The compound gamma-Lindley distribution.

    Parameters
    ----------
    alpha : float
        The gamma's shape, positive.
    beta : float
        The parameter of the Lindley distribution of its rate, positive.

    Notes
    -----
    A gamma variable whose rate is drawn from ``lindley(beta)``:

    .. math:: f(x) = \frac{\alpha \beta^2}{1 + \beta}
        \frac{(1 + \alpha + \beta + x) x^{\alpha - 1}}{(\beta + x)^{\alpha + 2}}, \qquad x > 0.

    The hazard decreases for ``alpha <= 1``, and otherwise rises and then falls. The mean is
    infinite. See `zeghdoudi_lindley` for another distribution of the same name.

    References
    ----------
    The compound gamma-Lindley paper, whose results the manual reproduces under The five papers.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.gamma_lindley.hazard([0.1, 1, 10], alpha=4.4, beta=0.55).round(4)
    array([0.0326, 0.51  , 0.1046])
    """

    _shapes = (Parameter("alpha"), Parameter("beta"))
    _few_peaks = True

    def _kernel(self, alpha: Real, beta: Real) -> Kernel:
        return _Compound(alpha, beta)

    def _links(self, unit: Real, fixed: Fixed, alpha: Real, beta: Real) -> dict[str, Link]:
        return {"beta": Link(unit / alpha)}


gamma_lindley = GammaLindleyFamily(name="gamma_lindley")

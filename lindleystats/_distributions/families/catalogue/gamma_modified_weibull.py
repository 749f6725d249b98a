"""The gamma modified Weibull distribution."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...._core.aliases import Real
from ...._core.numerics.logarithms import HUGE, LOG_ROOMY, TINY, Positive, exact_product
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed, Lifetimes
from ..kernels.kernel import Kernel
from ..kernels.transformed import Transformed
from ..kernels.two_gammas import TwoGammas
from ._power_limit import fit_power_limit


@dataclass
class _ModifiedWeibull(Transformed):
    """u = x**beta exp(lam x)."""

    base: TwoGammas
    beta: Real
    lam: Real

    def logpdf(self, x: Positive) -> Real:
        # Beyond this shape the gamma is narrower than the rounding of u. A tiny beta then rounds
        # every x onto its peak, and a fit would take that for a huge likelihood.
        return np.where(self.base.a > 1e24, np.nan, super().logpdf(x))

    def forward(self, x: Positive) -> Positive:
        # In the far tail, the rounding of a large lam x alone would cost the eleventh digit.
        growth, rounding = exact_product(self.lam, np.minimum(x.value, HUGE))
        power = np.power(x.value, self.beta)
        value = power * np.exp(growth) * (1 + rounding)
        return Positive.repaired(
            value, lambda: self.beta * x.log + growth, risk=np.where(power > TINY, value, 0)
        )

    def backward(self, u: Positive) -> Positive:
        # w = lam x / beta solves w + log(w) = const, which defines Wright's omega function.
        log_power, log_unit = u.log / self.beta, np.log(self.beta) - np.log(self.lam)
        w = special.wrightomega(log_power - log_unit)
        return Positive.exp(np.where(w > 1, np.log(w) + log_unit, log_power - w))

    def log_rate(self, x: Positive) -> Real:
        rate = self.beta / x.value + self.lam
        if np.all((rate > TINY) & (rate < HUGE) & (x.value > TINY) & (x.value < HUGE)):
            return np.log(rate)
        return np.logaddexp(np.log(self.beta) - x.log, np.log(self.lam))


class GammaModifiedWeibullFamily(Family):
    r"""The gamma modified Weibull distribution.

    Parameters
    ----------
    alpha : float
        The rate, positive.
    beta : float
        The power of `x`, positive.
    lam : float
        The rate of exponential growth, non-negative.
    k : float
        The gamma's shape, positive.

    Notes
    -----
    With :math:`P` the regularised incomplete gamma function (Cordeiro, Aristizabal, Suarez and
    Lozano, 2015),

    .. math:: F(x) = P(k, \alpha x^\beta e^{\lambda x}), \qquad x \ge 0.

    At ``lam=0`` it is the generalized gamma, and with ``k=1`` too, the Weibull. The density is
    nan for ``k > 1e24``, which floating point cannot resolve.

    References
    ----------
    Cordeiro, G. M., Aristizabal, W. D., Suarez, D. M. and Lozano, S. (2015). The gamma modified
    Weibull distribution. Chilean Journal of Statistics, 6, 37-48.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.gamma_modified_weibull.ppf([0.1, 0.5, 0.9], 0.8, 1.3, 0.4, 1.7).round(4)
    array([0.4883, 1.0886, 1.7765])
    """

    _shapes = (
        Parameter("alpha"),
        Parameter("beta"),
        Parameter("lam", inclusive=(True, False)),
        Parameter("k"),
    )
    _special_cases = ({"lam": 0}, {"k": 1}, {"beta": 1, "lam": 0, "k": 1})
    _absorb_scale = ("alpha", "lam")

    def _kernel(self, alpha: Real, beta: Real, lam: Real, k: Real) -> Kernel:
        return _ModifiedWeibull(TwoGammas(alpha, a=k), beta, lam)

    def _links(
        self, unit: Real, fixed: Fixed, alpha: Real, beta: Real, lam: Real, k: Real
    ) -> dict[str, Link]:
        # log(alpha) + beta log(X) + lam X has about this mean and spread. Holding the two keeps
        # the ridges towards the lognormal (large k) and the power function (small k) straight.
        mean, spread = special.digamma(k), np.sqrt(1 + k) / k
        offset = mean - beta * np.log(unit) - lam * unit
        return {
            "beta": Link(spread),
            "lam": Link(spread / unit / 10),
            "alpha": Link(offset=offset, pace=spread),
        }

    def _far_limit(self, lives: Lifetimes) -> tuple[float, list[float]] | None:
        if (limit := fit_power_limit(lives, with_growth=True)) is None:
            return None
        at_top = limit.power * np.log(limit.top) + limit.growth * limit.top
        k = max(abs(at_top) / LOG_ROOMY, 1e-6)
        return limit.log_likelihood, [k * np.exp(-at_top / k), limit.power / k, limit.growth / k, k]


gamma_modified_weibull = GammaModifiedWeibullFamily(name="gamma_modified_weibull")

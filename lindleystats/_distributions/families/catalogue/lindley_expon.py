"""The Lindley-exponential distribution."""

from dataclasses import dataclass

import numpy as np

from ...._core.aliases import Real
from ...._core.numerics.logarithms import Positive, Tails
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed
from ..kernels.kernel import Kernel
from ..kernels.transformed import Transformed
from ..kernels.two_gammas import Lindley


@dataclass
class _LogExponential(Transformed):
    """u = -log(1 - exp(-rate x)), a map that is its own inverse at rate 1."""

    rate: Real

    increasing = False

    def forward(self, x: Positive) -> Positive:
        return _reflect(x.times(self.rate))

    def backward(self, u: Positive) -> Positive:
        return _reflect(u).times(1 / self.rate)

    def log_rate(self, x: Positive) -> Real:
        # rate exp(u - t) / u, where u exp(t) tends to 1.
        t = x.times(self.rate)
        u = _reflect(t)
        return np.log(self.rate) + np.where(t.value > 40, 0, u.value - t.value - u.log)


def _reflect(t: Positive) -> Positive:
    return Tails.from_cumulative_hazard(t).swapped().cumulative_hazard()


class LindleyExponFamily(Family):
    r"""The Lindley-exponential distribution.

    Parameters
    ----------
    theta : float
        The shape, positive.
    alpha : float
        The rate, positive.

    Notes
    -----
    :math:`-\log(1 - e^{-\alpha X})` follows ``lindley(theta)``:

    .. math:: F(x) = (1 - e^{-\alpha x})^\theta
        \left(1 - \frac{\theta}{1 + \theta} \log(1 - e^{-\alpha x})\right), \qquad x > 0.

    References
    ----------
    Bhati, D., Malik, M. A. and Vaman, H. J. (2015). Lindley-Exponential distribution: properties
    and applications. METRON, 73, 335-357. As cited by the R package LindleyR.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.lindley_expon.cdf([0.5, 1, 2], theta=2.3, alpha=0.8).round(4)
    array([0.1382, 0.359 , 0.6889])
    """

    _shapes = (Parameter("theta"), Parameter("alpha"))
    _few_peaks = True
    _absorb_scale = ("alpha",)

    def _kernel(self, theta: Real, alpha: Real) -> Kernel:
        return _LogExponential(Lindley.standard(theta), alpha)

    def _links(self, unit: Real, fixed: Fixed, theta: Real, alpha: Real) -> dict[str, Link]:
        return {"alpha": Link(np.log1p(theta) / unit, pace=1 / (1 + np.log1p(theta)))}


lindley_expon = LindleyExponFamily(name="lindley_expon")

"""The two-parameter Lindley distribution, under each of its published names."""

import numpy as np

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed, Lifetimes
from ..kernels.kernel import Kernel
from ..kernels.two_gammas import Lindley
from ._rates import estimate_rate


class TwoParamLindleyFamily(Family):
    r"""The two-parameter Lindley distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.
    alpha : float
        The slope of the linear factor, non-negative.

    Notes
    -----
    The density (Shanker, Sharma and Shanker, 2013) is

    .. math:: f(x) = \frac{\theta^2}{\theta + \alpha} (1 + \alpha x) e^{-\theta x},
        \qquad x \ge 0.

    It is the exponential at ``alpha=0`` and `lindley` at ``alpha=1``, and tends to a gamma(2) as
    `alpha` grows. Some papers allow a negative `alpha`, for which the density goes negative.

    References
    ----------
    Shanker, R., Sharma, S. and Shanker, R. (2013). A two-parameter Lindley distribution for
    modeling waiting and survival times data. Applied Mathematics, 4, 363-368. As cited by the R
    package LindleyR.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.two_param_lindley.mean(theta=0.5, alpha=[0, 0.5, 1.5]).round(6)
    array([2. , 3. , 3.5])
    """

    _shapes = (Parameter("theta"), Parameter("alpha", inclusive=(True, False)))
    _few_peaks = True
    _absorb_scale = ("theta", "alpha")

    def _kernel(self, theta: Real, alpha: Real) -> Kernel:
        return Lindley.with_odds(theta, theta, alpha)

    def _links(self, unit: Real, fixed: Fixed, theta: Real, alpha: Real) -> dict[str, Link]:
        return {"theta": Link(1 / unit), "alpha": Link(theta)}

    def _estimate(self, lives: Lifetimes, fixed: Fixed) -> dict[str, Real] | None:
        return {"theta": estimate_rate(lives, fixed["alpha"])} if "alpha" in fixed else None


two_param_lindley = TwoParamLindleyFamily(name="two_param_lindley")


class ZeghdoudiLindleyFamily(Family):
    r"""Zeghdoudi and Nedjar's gamma Lindley distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.
    beta : float
        At least ``theta / (1 + theta)``; below that the density goes negative.

    Notes
    -----
    The density is

    .. math:: f(x) = \frac{\theta^2 (1 + (\beta + \beta\theta - \theta) x)}{\beta (1 + \theta)}
        e^{-\theta x}, \qquad x \ge 0,

    which is ``two_param_lindley(theta, beta + beta * theta - theta)``. Papers call it GamL; it is
    unrelated to `gamma_lindley`.

    References
    ----------
    Zeghdoudi, H. and Nedjar, S. (2015). Gamma Lindley distribution and its application. Journal of
    Applied Probability and Statistics, 11, 1-11. As cited by the R package LindleyR.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.zeghdoudi_lindley.cdf(1, theta=0.8, beta=[1, 1.7]).round(4)
    array([0.351 , 0.2852])
    """

    _shapes = (Parameter("theta"), Parameter("beta"))
    _few_peaks = True
    _absorb_scale = ("theta", "beta")
    _same_model_as = "two_param_lindley"

    @np.errstate(all="ignore")
    def _argcheck(self, theta: Real, beta: Real) -> Real:
        return super()._argcheck(theta, beta) & (beta >= np.divide(theta, 1 + theta))

    def _kernel(self, theta: Real, beta: Real) -> Kernel:
        least = theta / (1 + theta)
        return Lindley.with_odds(theta, least, beta - least)

    def _links(self, unit: Real, fixed: Fixed, theta: Real, beta: Real) -> dict[str, Link]:
        least = theta / (1 + theta)
        most = beta / (1 - beta) if fixed.get("beta", 1) < 1 else None
        return {"theta": Link(1 / unit, high=most), "beta": Link(least, low=least)}


zeghdoudi_lindley = ZeghdoudiLindleyFamily(name="zeghdoudi_lindley")

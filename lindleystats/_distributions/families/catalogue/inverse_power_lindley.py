"""Negative powers of a Lindley variable."""

import numpy as np

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed
from ..kernels.kernel import Kernel
from ..kernels.transformed import InversePower
from ..kernels.two_gammas import Lindley


class InversePowerLindleyFamily(Family):
    r"""The inverse power Lindley distribution, also called the generalized inverse Lindley.

    Parameters
    ----------
    theta : float
        The rate, positive.
    alpha : float
        The power, positive.

    Notes
    -----
    ``X**-alpha`` follows ``lindley(theta)``:

    .. math:: f(x) = \frac{\alpha \theta^2}{1 + \theta} \frac{1 + x^\alpha}{x^{2 \alpha + 1}}
        e^{-\theta / x^\alpha}, \qquad x > 0.

    Moments of order `alpha` and above are infinite.

    References
    ----------
    Barco, K. V. P., Mazucheli, J. and Janeiro, V. (2016). The inverse power Lindley distribution.
    Communications in Statistics - Simulation and Computation. As cited by the R package LindleyR.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.inverse_power_lindley.mean(theta=1.4, alpha=[1, 2, 6.5]).round(4)
    array([   inf, 1.6603, 1.1001])
    """

    _shapes = (Parameter("theta"), Parameter("alpha"))
    _special_cases = ({"alpha": 1},)
    _few_peaks = _one_peak = True

    def _kernel(self, theta: Real, alpha: Real) -> Kernel:
        return InversePower(Lindley.standard(theta), alpha)

    def _links(self, unit: Real, fixed: Fixed, theta: Real, alpha: Real) -> dict[str, Link]:
        return {"theta": Link(offset=alpha * np.log(unit))}


inverse_power_lindley = InversePowerLindleyFamily(name="inverse_power_lindley")


class ExtendedInverseLindleyFamily(Family):
    r"""The extended inverse Lindley distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.
    alpha : float
        The slope of the linear factor, non-negative.
    beta : float
        The power, positive.

    Notes
    -----
    ``X**-beta`` follows ``two_param_lindley(theta, alpha)``:

    .. math:: f(x) = \frac{\beta \theta^2}{\theta + \alpha}
        \frac{\alpha + x^\beta}{x^{2 \beta + 1}} e^{-\theta / x^\beta}, \qquad x > 0.

    It is the inverse Weibull at ``alpha=0``. Moments of order `beta` and above are infinite.

    References
    ----------
    Alkarni, S. H. (2015). Extended inverse Lindley distribution: properties and application.
    SpringerPlus, 4, 690-703. As cited by the R package LindleyR.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.extended_inverse_lindley.cdf(1, theta=1.4, alpha=[0, 1, 2], beta=6.5).round(4)
    array([0.2466, 0.3904, 0.4497])
    """

    _shapes = (Parameter("theta"), Parameter("alpha", inclusive=(True, False)), Parameter("beta"))
    _special_cases = ({"alpha": 0}, {"beta": 1})
    _absorb_scale = ("theta", "alpha")

    def _kernel(self, theta: Real, alpha: Real, beta: Real) -> Kernel:
        return InversePower(Lindley.with_odds(theta, theta, alpha), beta)

    def _links(
        self, unit: Real, fixed: Fixed, theta: Real, alpha: Real, beta: Real
    ) -> dict[str, Link]:
        return {"theta": Link(offset=beta * np.log(unit)), "alpha": Link(theta)}


extended_inverse_lindley = ExtendedInverseLindleyFamily(name="extended_inverse_lindley")

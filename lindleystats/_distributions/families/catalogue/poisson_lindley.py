"""The Poisson-Lindley distribution."""

import numpy as np

from ...._core.aliases import Real
from ...._core.numerics.logarithms import x_minus_log1p
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..counts import CountFamily
from ..hints import Fixed
from ..kernels.kernel import Kernel
from ..kernels.two_gammas import Lindley


class PoissonLindleyFamily(CountFamily):
    r"""The Poisson-Lindley distribution.

    Parameters
    ----------
    theta : float
        The rate of the Lindley distribution of the Poisson mean, positive.

    Notes
    -----
    A Poisson count whose mean is drawn from ``lindley(theta)`` (Sankaran, 1970):

    .. math:: P(K = k) = \frac{\theta^2 (k + \theta + 2)}{(\theta + 1)^{k + 3}},
        \qquad k = 0, 1, \ldots

    References
    ----------
    Sankaran, M. (1970). The discrete Poisson-Lindley distribution. Biometrics, 26, 145-149. As
    cited by the R package tolerance.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.poisson_lindley.pmf([0, 1, 2], theta=1).round(6)
    array([0.375  , 0.25   , 0.15625])
    """

    _shapes = (Parameter("theta"),)

    def _kernel(self, theta: Real) -> Kernel:
        # P(K >= k) is (1 + k theta / (1 + theta)**2) / (1 + theta)**k, a two-parameter Lindley's.
        rate, share = np.log1p(theta), theta / (1 + theta)
        # The first weight is rate - share / (1 + theta), rearranged so that it does not cancel.
        excess = np.where(theta < 1, x_minus_log1p(-share), rate - share)
        return Lindley.with_odds(rate, excess + share**2, share / (1 + theta))

    def _links(self, unit: Real, fixed: Fixed, theta: Real) -> dict[str, Link]:
        return {"theta": Link(1 / unit)}


poisson_lindley = PoissonLindleyFamily(name="poisson_lindley")

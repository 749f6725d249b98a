"""The sum of two independent exponential variables."""

import numpy as np

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed
from ..kernels.damped import Damped
from ..kernels.kernel import Kernel


class HypoexponFamily(Family):
    r"""The sum of two independent exponential variables.

    Parameters
    ----------
    alpha, beta : float
        The two rates, positive. They may be equal, and their order does not matter.

    Notes
    -----
    The life of an exponential part with an exponential cold spare:

    .. math:: f(x) = \frac{\alpha \beta}{\beta - \alpha} (e^{-\alpha x} - e^{-\beta x}),
        \qquad x \ge 0.

    Equal rates give a gamma(2), and nearly equal ones lose no accuracy.

    References
    ----------
    The cold-standby paper, whose results the manual reproduces under The five papers.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.hypoexpon.cdf(1, alpha=2, beta=[2, 2 + 1e-12, 8]).round(6)
    array([0.593994, 0.593994, 0.819665])
    """

    _shapes = (Parameter("alpha"), Parameter("beta"))
    _few_peaks = True
    _absorb_scale = ("alpha", "beta")

    def _kernel(self, alpha: Real, beta: Real) -> Kernel:
        slower = np.minimum(alpha, beta)
        return Damped(slower, np.abs(beta - alpha) / slower)

    def _links(self, unit: Real, fixed: Fixed, alpha: Real, beta: Real) -> dict[str, Link]:
        if "alpha" in fixed or "beta" in fixed:
            return {"alpha": Link(1 / unit), "beta": Link(1 / unit)}
        # The rates can be swapped, so fits report alpha <= beta.
        return {"alpha": Link(1 / unit), "beta": Link(alpha, low=alpha)}


hypoexpon = HypoexponFamily(name="hypoexpon")

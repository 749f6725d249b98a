"""The transmuted Lindley distribution."""

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed
from ..kernels.distorted import Transmuted
from ..kernels.kernel import Kernel
from ..kernels.two_gammas import Lindley


class TransmutedLindleyFamily(Family):
    r"""The transmuted Lindley distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.
    alpha : float
        From -1 to 1.

    Notes
    -----
    With :math:`S` the survival function of ``lindley(theta)``, this one's is

    .. math:: S(x) (1 - \alpha + \alpha S(x)), \qquad x \ge 0.

    It runs from the longer of two Lindley lives at ``alpha=-1`` to the shorter at ``alpha=1``.

    References
    ----------
    Merovci, F. (2013). Transmuted Lindley distribution. International Journal of Open Problems in
    Computer Science and Mathematics, 63-72. As cited by the R package LindleyR.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.transmuted_lindley.mean(theta=1, alpha=[-1, 0, 1]).round(4)
    array([2.1875, 1.5   , 0.8125])
    """

    _shapes = (Parameter("theta"), Parameter("alpha", (-1.0, 1.0), (True, True)))
    _special_cases = ({"alpha": 0},)
    _few_peaks = True

    def _kernel(self, theta: Real, alpha: Real) -> Kernel:
        return Transmuted(Lindley.standard(theta), alpha)

    def _links(self, unit: Real, fixed: Fixed, theta: Real, alpha: Real) -> dict[str, Link]:
        return {"theta": Link(1 / unit)}


transmuted_lindley = TransmutedLindleyFamily(name="transmuted_lindley")

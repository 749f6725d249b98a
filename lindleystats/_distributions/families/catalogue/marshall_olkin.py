"""The Marshall-Olkin extensions of the Lindley and the exponential."""

import numpy as np

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ...variables.variable import GammaMixture
from ..base import Family
from ..hints import Fixed
from ..kernels.distorted import ProportionalOdds
from ..kernels.kernel import Kernel
from ..kernels.two_gammas import Lindley
from ._rates import rate_link

# The weights halve, so later terms are below the last digit.
_TERMS = range(1, 65)
_WEIGHTS = tuple(0.5**m for m in _TERMS)


class MarshallOlkinLindleyFamily(Family):
    r"""The Marshall-Olkin extended Lindley distribution.

    Parameters
    ----------
    theta : float
        The rate, positive.
    alpha : float
        The factor on the odds of survival, positive.

    Notes
    -----
    With :math:`S` the survival function of ``lindley(theta)``, this one's (Ghitany, Al-Mutairi,
    Al-Awadhi and Al-Burais, 2012) is

    .. math:: \frac{\alpha S(x)}{1 - (1 - \alpha) S(x)}, \qquad x \ge 0.

    References
    ----------
    Ghitany, M. E., Al-Mutairi, D. K., Al-Awadhi, F. A. and Al-Burais, M. M. (2012). Marshall-Olkin
    extended Lindley distribution and its application. International Journal of Applied Mathematics,
    25, 709-721. As cited by the R package LindleyR.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.marshall_olkin_lindley.sf(1, theta=1.5, alpha=[0.5, 1, 2]).round(4)
    array([0.2173, 0.357 , 0.5262])
    """

    _shapes = (Parameter("theta"), Parameter("alpha"))
    _special_cases = ({"alpha": 1},)
    _few_peaks = True

    def _kernel(self, theta: Real, alpha: Real) -> Kernel:
        return ProportionalOdds(Lindley.standard(theta), alpha)

    def _links(self, unit: Real, fixed: Fixed, theta: Real, alpha: Real) -> dict[str, Link]:
        return {"theta": rate_link(unit, np.log1p(alpha))}


marshall_olkin_lindley = MarshallOlkinLindleyFamily(name="marshall_olkin_lindley")


class MTransformedExponFamily(Family):
    r"""The M-transformed exponential distribution.

    Parameters
    ----------
    alpha : float
        The scale, positive.

    Notes
    -----
    The density (Kumar, Singh, Singh and Mukherjee, 2017) is

    .. math:: f(x) = \frac{2 e^{-x/\alpha}}{\alpha (2 - e^{-x/\alpha})^2}, \qquad x \ge 0,

    a mixture of exponentials of rates :math:`m / \alpha` with weights :math:`2^{-m}`. The hazard
    falls from :math:`2 / \alpha` to :math:`1 / \alpha`.

    References
    ----------
    Kumar, D., Singh, U., Singh, S. K. and Mukherjee, S. (2017). The new probability distribution:
    An aspect to lifetime distribution. Math. Sci. Lett., 6, 35-42. As cited by the M-transformed
    exponential paper.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.m_transformed_expon.hazard([0, 1, 100], alpha=2).round(4)
    array([1.    , 0.7176, 0.5   ])
    """

    _shapes = (Parameter("alpha"),)
    _absorb_scale = ("alpha",)

    def _kernel(self, alpha: Real) -> Kernel:
        return ProportionalOdds(Lindley(1 / alpha), 0.5)

    def _gamma_mixture(self, alpha: Real) -> GammaMixture:
        return GammaMixture(_WEIGHTS, (1.0,) * len(_TERMS), tuple(m / alpha for m in _TERMS))

    def _links(self, unit: Real, fixed: Fixed, alpha: Real) -> dict[str, Link]:
        return {"alpha": Link(unit)}


m_transformed_expon = MTransformedExponFamily(name="m_transformed_expon")

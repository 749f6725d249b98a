"""The generalized gamma distribution, in Prentice's form."""

from typing import Any

import numpy as np

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed
from ..kernels.kernel import Kernel
from ..kernels.log_gamma import LogGamma


class GeneralizedGammaFamily(Family):
    r"""The generalized gamma distribution, in the form that passes smoothly through the lognormal.

    Parameters
    ----------
    sigma : float
        The scale of the logarithm, positive.
    q : float
        The shape of the logarithm, any real number.

    Notes
    -----
    With :math:`G` a gamma variable of shape :math:`1 / q^2` (Prentice, 1974),

    .. math:: \frac{\log X}{\sigma} = \frac{\log(q^2 G)}{q}.

    It is the lognormal at ``q=0``, the Weibull at ``q=1``, the gamma at ``q=sigma`` and the inverse
    Weibull at ``q=-1``. So the limits of `q` in a fit show which of those the data allow.
    `lindleystats.fit` estimates `scale` too. For negative `q`, the moments of order
    ``-1 / (sigma * q)`` and above are infinite.

    scipy calls the probability ``q`` in `ppf` and `isf`. Here it must be given by position.

    References
    ----------
    Prentice, R. L. (1974). A log gamma model and its maximum likelihood estimation. Biometrika, 61,
    539-544. As cited by the R package flexsurv.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.generalized_gamma(sigma=0.5, q=[-1, 0, 1], scale=100).ppf(0.1).round(2)
    array([65.9 , 52.69, 32.46])
    """

    _shapes = (Parameter("sigma"), Parameter("q", (-np.inf, np.inf)))
    _special_cases = ({"q": 0}, {"q": 1}, {"q": -1}, {"sigma": 1, "q": 1})
    _textbook_scale = True

    def _kernel(self, sigma: Real, q: Real) -> Kernel:
        # The square of a smaller q would underflow, and it is the lognormal to every digit.
        return LogGamma(sigma, q * (np.abs(q) > 1e-100))

    def ppf(self, p: Real, /, *args: Real, **kwds: Any) -> Real:  # type: ignore[override]
        """The inverse of `cdf`, given the shapes, `loc` and `scale`."""
        return self._inverse(self._ppf, p, args, kwds, order=1)

    def isf(self, p: Real, /, *args: Real, **kwds: Any) -> Real:  # type: ignore[override]
        """The inverse of `sf`, given the shapes, `loc` and `scale`."""
        return self._inverse(self._isf, p, args, kwds, order=-1)

    def _links(self, unit: Real, fixed: Fixed, sigma: Real, q: Real) -> dict[str, Link]:
        # The spread of log X is about sigma times this root. Holding it keeps straight the ridges
        # along which q runs off, towards a power function or a Pareto distribution.
        return {"sigma": Link(1 / np.hypot(1, q))}


generalized_gamma = GeneralizedGammaFamily(name="generalized_gamma")

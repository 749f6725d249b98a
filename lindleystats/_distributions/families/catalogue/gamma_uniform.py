"""The gamma-uniform distribution."""

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed
from ..kernels.kernel import Kernel
from ..kernels.transformed import Unit
from ..kernels.two_gammas import TwoGammas


class GammaUniformFamily(Family):
    r"""The gamma-uniform distribution.

    Parameters
    ----------
    alpha, beta : float
        The shape and scale of the gamma distribution of the odds, positive.

    Notes
    -----
    The odds :math:`X / (1 - X)` follow a gamma distribution (Torabi and Montazeri, 2012):

    .. math:: F(x) = P\left(\alpha, \frac{x}{\beta (1 - x)}\right), \qquad 0 < x < 1.

    The ends of the support are `loc` and ``loc + scale``.

    References
    ----------
    Torabi, H. and Montazeri, N. H. (2012). The gamma uniform distribution and its applications.
    Kybernetika, 48, 16-30. As cited by the R package MPS.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.gamma_uniform(2.5, 0.7, scale=100).ppf([0, 0.5, 1]).round(2)
    array([  0.  ,  60.36, 100.  ])
    """

    _shapes = (Parameter("alpha"), Parameter("beta"))
    _few_peaks = True
    _textbook_scale = True

    def _kernel(self, alpha: Real, beta: Real) -> Kernel:
        return Unit(TwoGammas(1 / beta, a=alpha))

    def _links(self, unit: Real, fixed: Fixed, alpha: Real, beta: Real) -> dict[str, Link]:
        return {"beta": Link(unit / alpha)}


gamma_uniform = GammaUniformFamily(b=1.0, name="gamma_uniform")

"""The inverse Lindley distribution."""

from ...._core.aliases import Real
from ...._core.optimize.transforms import Link
from ...._core.scipy_shims.generators import Parameter
from ..base import Family
from ..hints import Fixed, Lifetimes
from ..kernels.kernel import Kernel
from ..kernels.transformed import InversePower
from ..kernels.two_gammas import Lindley
from ._rates import estimate_rate


class InverseLindleyFamily(Family):
    r"""The inverse Lindley distribution.

    Parameters
    ----------
    theta : float
        The rate of the reciprocal, positive.

    Notes
    -----
    The reciprocal of a `lindley` variable (Sharma, Singh, Singh and Agiwal, 2014):

    .. math:: f(x) = \frac{\theta^2}{1 + \theta} \frac{1 + x}{x^3} e^{-\theta / x}, \qquad x > 0.

    The hazard rises and then falls. The mean is infinite.

    References
    ----------
    Sharma, V. K., Singh, S. K., Singh, U. and Agiwal, V. (2014). The inverse Lindley distribution:
    a stress-strength reliability model with application to head and neck cancer data. Journal of
    Industrial and Production Engineering, 32, 162-173. As cited by the inverse Lindley cascade
    paper.

    Examples
    --------
    >>> import lindleystats as ls
    >>> X = ls.inverse_lindley(1.5)
    >>> X.median().round(4).item(), X.mean().item()
    (1.4404, inf)
    """

    _shapes = (Parameter("theta"),)

    def _kernel(self, theta: Real) -> Kernel:
        return InversePower(Lindley.standard(theta))

    def _links(self, unit: Real, fixed: Fixed, theta: Real) -> dict[str, Link]:
        return {"theta": Link(unit)}

    def _estimate(self, lives: Lifetimes, fixed: Fixed) -> dict[str, Real] | None:
        return (
            {"theta": estimate_rate(lives._replace(x=1 / lives.x))} if lives.failed.all() else None
        )


inverse_lindley = InverseLindleyFamily(name="inverse_lindley")

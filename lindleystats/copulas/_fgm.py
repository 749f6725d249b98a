"""The Farlie-Gumbel-Morgenstern copula, as sums of positive terms."""

import numpy as np

from .._core.aliases import Real
from .._core.numerics.logarithms import Tails
from .._core.scipy_shims.generators import Parameter
from .._distributions.copula import Copula, CopulaFamily


class FGM(CopulaFamily):
    r"""The Farlie-Gumbel-Morgenstern copula, for weak dependence.

    Parameters
    ----------
    theta : float or array_like
        From -1 to 1; 0 is independence.

    Notes
    -----
    .. math:: C(u, v) = u v (1 + \theta (1 - u)(1 - v))

    References
    ----------
    Nelsen, R. B. (2006). An Introduction to Copulas. Springer, New York. As cited by the R package
    copula.

    Examples
    --------
    >>> import lindleystats as ls
    >>> C = ls.copulas.fgm(0.8)
    >>> round(C.tau, 4), round(ls.stress_strength(ls.lindley(0.5), ls.lindley(2), copula=C), 4)
    (0.1778, 0.9065)
    """

    _name = "fgm"
    _bounded = True
    _parameters = (Parameter("theta", (-1.0, 1.0), (True, True)),)
    _starts = ((-0.7,), (0.0,), (0.7,))
    _remedy = " For stronger dependence, use frank or gaussian."

    def __call__(self, theta: Real) -> Copula:
        return self._freeze(theta)

    def _at_the_ends(self, v: Tails, theta: Real) -> tuple[Real, Real]:
        """The log-density at u = 0 and at u = 1. It is linear in between."""
        return v.log_mix(1 - theta, 1 + theta), v.log_mix(1 + theta, 1 - theta)

    def _conditional(self, u: Tails, v: Tails, theta: Real) -> Tails:
        first, last = self._at_the_ends(v, theta)
        return Tails.from_smaller(
            u.lower + np.logaddexp(u.lower, u.upper + first),
            u.upper + np.logaddexp(u.upper, u.lower + last),
        )

    def _log_density(self, u: Tails, v: Tails, theta: Real) -> Real:
        first, last = self._at_the_ends(v, theta)
        return np.logaddexp(u.upper + first, u.lower + last)

    def _tau(self, theta: Real) -> Real:
        return 2 * theta / 9


fgm = FGM()

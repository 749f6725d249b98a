"""Both tails of the regularised incomplete beta function, and its inverse."""

import numpy as np
from scipy import special

from ..aliases import Array, Real
from .arrays import patch
from .gamma import continued_fraction, log_poisson_term
from .logarithms import Positive, Tails, log1mexp
from .roots import least_float

_FAR = -570.0  # a logarithm below which scipy's function may lose digits to underflow
_NEAR = 1e-12  # the relative distance from its root within which scipy's inverse is accepted


def beta_tails(a: Real, b: Real, z: Array) -> Array:
    """I(z; a, b) and its complement, stacked, for arrays of one shape and z up to 1/2."""
    tails = np.empty((2, *z.shape))
    far = np.subtract(1, special.betainc(a, b, z, out=tails[0]), out=tails[1])
    # betaincc is ten times slower, so it runs only where the subtraction cancels.
    if (cancels := far < 0.01).any():
        far[cancels] = special.betaincc(a[cancels], b[cancels], z[cancels])
    return tails


def beta_quantile(a: Real, b: Real, chance: Real) -> Array:
    """The z at which I(z; a, b) is the chance.

    scipy's inverse is far out for some shapes, such as a = 1000 with a large b in version 1.17.
    So each root is checked, and found by bisection if it is wrong.
    """
    a, b, chance = np.broadcast_arrays(*map(np.atleast_1d, (a, b, chance)))
    z = special.betaincinv(a, b, chance)
    below, above = (special.betainc(a, b, (z * (1 + step)).clip(max=1)) for step in (-_NEAR, _NEAR))
    return patch(z, ~((below <= chance) & (chance <= above)), _bisected, a, b, chance)


def _bisected(a: Array, b: Array, chance: Array) -> Array:
    return least_float(
        lambda z: special.betainc(a, b, z) >= chance, np.zeros(a.shape), np.ones(a.shape)
    )


def log_beta_term(a: Real, b: Real, z: Tails) -> Real:
    """log(z**a (1 - z)**b / B(a, b)), from Poisson terms, which keep their digits at any shapes."""
    n = a + b
    first, second = (Positive.exp(log).times(n) for log in z)
    terms = log_poisson_term(a, first) + log_poisson_term(b, second)
    return terms - log_poisson_term(n, Positive(n)) + np.log(a / n * b)


def log_beta_tails(a: Real, b: Real, z: Tails) -> Tails:
    """I(z; a, b) and its complement, however small any of the four probabilities is."""
    shape = np.broadcast_shapes(np.shape(a), np.shape(b), np.shape(z.lower))
    a, b, *logs = np.broadcast_arrays(*map(np.atleast_1d, (a, b, *z)))
    swap = logs[0] > logs[1]
    tails = beta_tails(np.where(swap, b, a), np.where(swap, a, b), np.exp(np.minimum(*logs)))
    lower, upper = np.log(np.where(swap, tails[::-1], tails))
    lower = patch(lower, np.minimum(lower, logs[0]) < _FAR, _log_far_tail, a, b, *logs)
    upper = patch(upper, np.minimum(upper, logs[1]) < _FAR, _log_far_tail, b, a, *logs[::-1])
    # With a tiny shape, a z that has underflowed can have a tail that is not small.
    lower = np.where(logs[1] < _FAR, log1mexp(-upper), lower)
    upper = np.where(logs[0] < _FAR, log1mexp(-lower), upper)
    return Tails.from_smaller(lower.reshape(shape), upper.reshape(shape))


def _log_far_tail(a: Array, b: Array, log_z: Array, log_rest: Array) -> Array:
    """log I(z; a, b) far below the mean, by its continued fraction."""
    z = np.exp(log_z)

    def terms(n: int) -> tuple[Real, Real]:
        m = n // 2
        factor = -(a + m) * (a + b + m) if n % 2 else m * (b - m)
        return factor * z / ((a + n - 1) * (a + n)), 1.0

    fraction = continued_fraction(np.ones(z.shape), terms)
    return log_beta_term(a, b, Tails(log_z, log_rest)) + np.log(fraction / a)

"""One row for each family: shapes to try, and its textbook definition in mpmath."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import mpmath as mp
from hypothesis import strategies as st


class Range(NamedTuple):
    """A shape's strategies: over the whole stated range, and where its mass fits in a float."""

    wide: st.SearchStrategy
    moderate: st.SearchStrategy


def log_uniform(low, high):
    exponents = st.floats(math.log10(low), math.log10(high))
    return exponents.map(lambda exponent: 10**exponent) | st.sampled_from([low, 1.0, high])


def either(extra, base):
    return Range(base.wide | extra, base.moderate | extra)


RATE = Range(log_uniform(1e-6, 1e6), log_uniform(0.02, 50))
SHAPE = Range(log_uniform(0.05, 50), log_uniform(0.4, 8))
SIGNED = st.floats(-1, 1) | st.sampled_from([-1.0, 0.0, 1.0, 1e-9 - 1, 1 - 1e-9])
NEAR_ZERO = st.sampled_from([0.0, 1e-12, -1e-7, 1e-3, -0.05, 0.199, -0.201])
THROUGH_ZERO = either(NEAR_ZERO, Range(st.floats(-5, 5), st.floats(-2, 2)))
RATE_OR_ZERO = either(st.just(0.0), RATE)


class Row(NamedTuple):
    example: tuple
    ranges: tuple
    tails: Callable  # (x, *shapes) -> (cdf, sf)
    finite_moments: Callable = lambda *shapes: math.inf  # those of a lower order are finite
    adjust: Callable = lambda *shapes: shapes  # meets a constraint that joins the shapes

    def shapes(self, kind):
        return st.tuples(*(getattr(r, kind) for r in self.ranges)).map(lambda s: self.adjust(*s))


def from_sf(sf):
    return 1 - sf, sf


def from_cdf(cdf):
    return cdf, 1 - cdf


def from_hazard(cumulative):
    """For powers of x, whose tails go beyond any number of guard digits."""
    return -mp.expm1(-cumulative), mp.exp(-cumulative)


def gamma(a, u):
    # These two need no guard digits, and are slow with hundreds.
    with mp.workdps(70):
        if u < a + 1:
            return from_cdf(mp.gammainc(a, 0, u, regularized=True))
        upper = mp.gammainc(a, u, mp.inf, regularized=True)
    return from_sf(upper)


def two_gammas(x, t, a, odds):
    return tuple(
        (t * p + odds * q) / (t + odds) for p, q in zip(gamma(a, t * x), gamma(a + 1, t * x))
    )


def lindley(x, t, a=1):
    return from_hazard(t * x - mp.log1p(a * t * x / (t + a)))


def gamma_lindley(x, a, b):
    return from_hazard(a * mp.log1p(b / x) - mp.log1p(a * b / ((1 + b) * (b + x))))[::-1]


def hypoexpon(x, a, b):
    if a == b:
        return from_sf((1 + a * x) * mp.exp(-a * x))
    return from_sf((b * mp.exp(-a * x) - a * mp.exp(-b * x)) / (b - a))


def marshall_olkin(x, t, a):
    sf = lindley(x, t)[1]
    return from_sf(a * sf / (1 - (1 - a) * sf))


def new_weighted(x, t, a):
    def integral(rate):
        return mp.exp(-rate * x) * ((1 + x) / rate + 1 / rate**2)

    constant = t**2 * (1 + a) ** 2 / (a * (a * t + a + t + 2))
    return from_sf(constant * (integral(t) - integral(t * (1 + a))))


def transmuted(x, t, a):
    sf = lindley(x, t)[1]
    return from_sf(sf * (1 - a + a * sf))


def exponentiated(tails, power):
    cdf, sf = tails
    return from_hazard(-power * (mp.log(cdf) if cdf < sf else mp.log1p(-sf)))[::-1]


def generalized_gamma(x, sigma, q):
    w = mp.log(x) / sigma
    if abs(q) > 0.02:
        tails = gamma(q**-2, mp.exp(q * w) / q**2)
        return tails if q > 0 else tails[::-1]
    # mpmath's incomplete gamma function is too slow at so large a shape, so the density is
    # integrated over the smaller tail. It is relative to its value at w, where it is largest.
    side = 1 if w > 0 else -1
    if not q:
        return from_sf(mp.ncdf(-w)) if w > 0 else from_cdf(mp.ncdf(w))
    a, t = q**-2, q * w
    log_density = mp.log(abs(q)) + a * (mp.log(a) + t - mp.exp(t)) - mp.loggamma(a)
    slope, bend = mp.expm1(t) / q, mp.exp(t)
    with mp.workdps(66):
        unit = side / (abs(slope) + mp.sqrt(bend))

        def relative(v):
            d = unit * v
            return mp.exp(-slope * d - bend * d * d * mp.hyp1f1(1, 3, q * d) / 2)

        ratio = abs(unit) * mp.quad(relative, [0, 4, 16, 50, 170], method="gauss-legendre")
    return (from_sf if w > 0 else from_cdf)(ratio * mp.exp(log_density))


def polynomial(coefficients):
    def tails(x, t):
        masses = [c * mp.factorial(i) / t**i for i, c in enumerate(coefficients(t))]
        each = [gamma(i + 1, t * x) for i in range(len(masses))]
        return tuple(mp.fdot(masses, side) / sum(masses) for side in zip(*each))

    return Row((1.3,), (RATE,), tails)


CONTINUOUS = {
    "lindley": Row((1.5,), (RATE,), lindley),
    "two_param_lindley": Row((0.7, 2.5), (RATE, RATE_OR_ZERO), lindley),
    "inverse_lindley": Row((1.5,), (RATE,), lambda x, t: lindley(1 / x, t)[::-1], lambda t: 1),
    "gamma_lindley": Row((2.5, 1.5), (SHAPE, RATE), gamma_lindley, lambda a, b: 1),
    "m_transformed_expon": Row(
        (2.0,), (RATE,), lambda x, a: from_sf(mp.exp(-x / a) / (2 - mp.exp(-x / a)))
    ),
    "hypoexpon": Row((0.5, 2.0), (RATE, RATE), hypoexpon),
    "zeghdoudi_lindley": Row(
        (0.8, 1.7),
        (RATE, RATE_OR_ZERO),
        lambda x, t, b: lindley(x, t, b + b * t - t),
        adjust=lambda t, excess: (t, t / (1 + t) + excess),
    ),
    "marshall_olkin_lindley": Row((0.9, 0.4), (RATE, RATE), marshall_olkin),
    "weighted_lindley": Row((1.2, 2.3), (RATE, SHAPE), lambda x, t, a: two_gammas(x, t, a, a)),
    "new_weighted_lindley": Row((1.2, 2.3), (RATE, RATE), new_weighted),
    "gamma_modified_weibull": Row(
        (0.8, 1.3, 0.4, 1.7),
        (RATE, SHAPE, RATE_OR_ZERO, SHAPE),
        lambda x, a, b, lam, k: gamma(k, a * x**b * mp.exp(lam * x)),
    ),
    "gamma_uniform": Row((2.5, 0.7), (SHAPE, RATE), lambda x, a, b: gamma(a, x / (b * (1 - x)))),
    "generalized_gamma": Row(
        (0.4, 0.6),
        (Range(log_uniform(0.02, 5), log_uniform(0.1, 0.8)), THROUGH_ZERO),
        generalized_gamma,
        # In floats, a limit just above a whole order would be rounded down to it.
        lambda sigma, q: -1 / (Fraction(sigma) * Fraction(q)) if sigma * q < 0 else math.inf,
    ),
    "quasi_lindley": Row(
        (0.9, 1.8),
        (RATE, RATE_OR_ZERO),
        lambda x, t, a: from_sf((1 + t * x / (1 + a)) * mp.exp(-t * x)),
    ),
    "power_lindley": Row((0.8, 1.6), (RATE, SHAPE), lambda x, t, a: lindley(x**a, t)),
    "extended_power_lindley": Row(
        (0.8, 1.6, 2.2), (RATE, SHAPE, RATE_OR_ZERO), lambda x, t, a, b: lindley(x**a, t, b)
    ),
    "generalized_lindley": Row((1.1, 2.2, 0.6), (RATE, SHAPE, RATE_OR_ZERO), two_gammas),
    "inverse_power_lindley": Row(
        (1.4, 6.5), (RATE, SHAPE), lambda x, t, a: lindley(x**-a, t)[::-1], lambda t, a: a
    ),
    "extended_inverse_lindley": Row(
        (1.4, 0.6, 6.5),
        (RATE, RATE_OR_ZERO, SHAPE),
        lambda x, t, a, b: lindley(x**-b, t, a)[::-1],
        lambda t, a, b: b,
    ),
    "exponentiated_lindley": Row(
        (1.1, 2.4), (RATE, SHAPE), lambda x, t, a: exponentiated(lindley(x, t), a)
    ),
    "exponentiated_power_lindley": Row(
        (0.9, 1.4, 1.8), (RATE, SHAPE, SHAPE), lambda x, t, a, b: exponentiated(lindley(x**a, t), b)
    ),
    "transmuted_lindley": Row((1.1, 0.4), (RATE, Range(SIGNED, SIGNED)), transmuted),
    "lindley_expon": Row(
        (2.3, 0.8),
        (Range(RATE.wide, SHAPE.moderate), RATE),
        lambda x, t, a: lindley(-mp.log1p(-mp.exp(-a * x)), t)[::-1],
    ),
    "extended_lindley": Row(
        (0.9, -0.7, 1.6),
        (RATE, either(st.just(0.0), SHAPE), SHAPE),
        lambda x, t, a, b: from_hazard((t * x) ** b - a * mp.log1p(t * x / (1 + t))),
        adjust=lambda t, a, b: (t, -a, b),
    ),
    "akash": polynomial(lambda t: [1, 0, 1]),
    "shanker": polynomial(lambda t: [t, 1]),
    "sujatha": polynomial(lambda t: [1, 1, 1]),
    "ishita": polynomial(lambda t: [t, 0, 1]),
    "xgamma": polynomial(lambda t: [1, 0, t / 2]),
    "xlindley": polynomial(lambda t: [2 + t, 1]),
    "unit_lindley": Row((1.3,), (RATE,), lambda x, t: lindley(x / (1 - x), t)),
}


def poisson_lindley(k, t):
    return from_sf(((t + 1) ** 2 + t * k) / (t + 1) ** (k + 2))


# For counts, the tails are P(K < k) and P(K >= k).
DISCRETE = {
    "discrete_lindley": CONTINUOUS["lindley"]._replace(example=(0.5,)),
    "discrete_power_lindley": CONTINUOUS["power_lindley"]._replace(example=(0.3, 1.3)),
    "discrete_weighted_lindley": CONTINUOUS["weighted_lindley"]._replace(example=(0.6, 2.3)),
    "poisson_lindley": Row((0.5,), (RATE,), poisson_lindley),
}


def exact(name, x, shapes):
    """Every pointwise function, from the definition in enough digits to survive cancellation."""
    with mp.workdps(1200):
        x, shapes = mp.mpf(x), [mp.mpf(shape) for shape in shapes]
        cdf, sf = CONTINUOUS[name].tails(x, *shapes)
        step = x * mp.mpf(10) ** -45
        later = CONTINUOUS[name].tails(x + step, *shapes)
        pdf = (later[0] - cdf if cdf < sf else sf - later[1]) / step
    with mp.workdps(50):  # nothing cancels from here on
        logcdf, logsf = (mp.log(p) if p < q else mp.log1p(-q) for p, q in [(cdf, sf), (sf, cdf)])
        return {
            "pdf": pdf,
            "cdf": cdf,
            "sf": sf,
            "logpdf": mp.log(pdf),
            "logcdf": logcdf,
            "logsf": logsf,
            "hazard": pdf / sf,
            "reversed_hazard": pdf / cdf,
            "cumulative_hazard": -logsf,
        }

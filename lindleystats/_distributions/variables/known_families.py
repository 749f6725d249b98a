"""What is known of particular families of scipy's. The tests hold them to it.

The tables go by exact type, since a subclass may have another density.
"""

from collections.abc import Callable

import numpy as np
from scipy import special, stats

from ..._core.aliases import Distribution, Real
from ..._core.numerics.gamma import log_gamma_density, log_poisson_term
from ..._core.numerics.logarithms import Positive


def _types(names: str) -> frozenset[type]:
    return frozenset(type(getattr(stats, name)) for name in names.split())


# The cdf and the sf keep their relative accuracy in both tails. In any other family the sf may be
# 1 - cdf, or the cdf an approximation.
EXACT_TAILS = _types(
    """beta cauchy chi chi2 erlang expon fisk gamma genpareto gompertz gumbel_l gumbel_r halfnorm
    invgamma invweibull laplace logistic lognorm lomax maxwell nakagami norm rayleigh uniform
    weibull_max weibull_min bernoulli binom geom nbinom poisson"""
)
LARGEST_EXACT_SHAPE = 1e5  # beyond it, scipy's incomplete gamma function loses digits
# These use no such function, and are exact at any shape.
ELEMENTARY = _types("fisk gompertz invweibull lognorm weibull_min")

# The formulas broadcast their own arguments, and neither warn nor raise at extreme ones.
BROADCASTING = EXACT_TAILS - _types("beta bernoulli binom geom nbinom poisson")

# The logarithms of both tails keep their digits close to 0 as well.
EXACT_LOG_TAILS = _types("norm lognorm logistic fisk")
EXACT_LOG_SF = EXACT_LOG_TAILS | _types("expon weibull_min rayleigh lomax gumbel_l")

# The quantile functions are accurate in both tails.
EXACT_QUANTILES = _types(
    """expon fisk gamma gompertz gumbel_l gumbel_r invweibull logistic lognorm norm rayleigh
    weibull_min"""
)

# The textbook likelihood has a single peak. Most have a log-concave density, on the line or on the
# scale of logarithms.
SINGLE_PEAK = _types(
    "expon fisk gamma gumbel_l gumbel_r invweibull logistic lognorm norm weibull_min"
)

# The shape, the rate and the power that make a family a gamma.
GAMMAS: dict[type, Callable[..., tuple[Real, Real, Real]]] = {
    type(stats.expon): lambda: (1.0, 1.0, 1.0),
    type(stats.gamma): lambda a: (a, 1.0, 1.0),
    type(stats.erlang): lambda a: (a, 1.0, 1.0),
    type(stats.chi2): lambda df: (df / 2, 0.5, 1.0),
    type(stats.invgamma): lambda a: (a, 1.0, -1.0),
    type(stats.weibull_min): lambda c: (1.0, 1.0, c),
    type(stats.invweibull): lambda c: (1.0, 1.0, -c),
    type(stats.gengamma): lambda a, c: (a, 1.0, c),
    type(stats.halfnorm): lambda: (0.5, 0.5, 2.0),
    type(stats.rayleigh): lambda: (1.0, 0.5, 2.0),
    type(stats.maxwell): lambda: (1.5, 0.5, 2.0),
    type(stats.chi): lambda df: (df / 2, 0.5, 2.0),
    type(stats.nakagami): lambda nu: (nu, nu, 2.0),
}


def _log_poisson(k: Real, mu: Real) -> Real:
    return np.where(k == 0, -mu, log_poisson_term(k, Positive(mu)))


# scipy's log-densities of these are differences of terms that cancel at large parameters.
# The last two have none, and the logarithm of their density would underflow.
STABLE_LOGPDFS: dict[type, Callable[..., Real]] = {
    type(stats.poisson): _log_poisson,
    type(stats.gamma): lambda x, a: log_gamma_density(a, x),
    type(stats.chi2): lambda x, df: log_gamma_density(df / 2, x / 2) - np.log(2),
    type(stats.invgamma): lambda x, a: log_gamma_density(a, 1 / x) - 2 * np.log(x),
    type(stats.nakagami): lambda x, nu: log_gamma_density(nu, nu * x * x) + np.log(2 * nu * x),
    type(stats.laplace): lambda x: -np.abs(x) - np.log(2),
    type(stats.invweibull): lambda x, c: np.log(c) - (c + 1) * np.log(x) - x**-c,
}


def _fisk_logpdf(x: Real, c: Real) -> Real:
    return np.log(c) + special.xlogy(c - 1, x) + 2 * special.log_expit(-c * np.log(x))


# Formulas that replace scipy's, whose upper tail of the log-logistic is 1 - cdf.
REPLACED: dict[type, dict[str, Callable[..., Real]]] = {
    type(stats.fisk): {
        "logpdf": _fisk_logpdf,
        "pdf": lambda x, c: np.exp(_fisk_logpdf(x, c)),
        "cdf": lambda x, c: special.expit(c * np.log(x)),
        "sf": lambda x, c: special.expit(-c * np.log(x)),
        "logcdf": lambda x, c: special.log_expit(c * np.log(x)),
        "logsf": lambda x, c: special.log_expit(-c * np.log(x)),
        "ppf": lambda p, c: np.exp(special.logit(p) / c),
        "isf": lambda p, c: np.exp(-special.logit(p) / c),
    }
}


def has_exact_tails(family: Distribution, shapes: tuple[Real, ...]) -> bool:
    """Whether scipy's formulas for the family are known to be exact at all of these shapes."""
    kind = type(family)
    return kind in ELEMENTARY or (kind in EXACT_TAILS and all(map(_is_moderate, shapes)))


def _is_moderate(shape: Real) -> bool:
    size = abs(shape) if type(shape) is float else np.abs(shape).max(initial=0)
    return size <= LARGEST_EXACT_SHAPE


def is_scipys(family: Distribution) -> bool:
    """Whether a generator is one that ``scipy.stats`` exports."""
    return type(getattr(stats, getattr(family, "name", ""), None)) is type(family)

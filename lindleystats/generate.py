"""New families from old ones. A base may be one of ours, scipy's, your own, or made here.

A made family has its base's shapes, and then the new ones; a name that is taken gets ``_2``. Below,
F and S are the base's cdf and sf with the default ``loc`` and ``scale``, and X is its value.
"""

import math
import reprlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from scipy import stats

from ._core.aliases import Distribution
from ._core.scipy_shims.generators import GENERATORS, Frozen
from ._distributions.families import makers as _makers
from ._distributions.families.base import Family
from ._distributions.families.counts import CountFamily
from ._distributions.families.discretized import discretize
from ._distributions.families.made import made
from ._distributions.families.polynomial import from_coefficients
from ._distributions.families.written.reading import read_family
from ._distributions.families.zeros import zero_modified
from ._distributions.variables.reading import describe, is_periodic
from ._distributions.variables.supports import widest_support

__all__ = [
    "beta",
    "discretized",
    "exponentiated",
    "from_formulas",
    "inverse",
    "kumaraswamy",
    "limited_failure",
    "marshall_olkin",
    "polynomial_exponential",
    "power",
    "transmuted",
    "unit",
    "zero_inflated",
    "zero_truncated",
]

_MOST_NESTED = 8


def _read_base(family: Any, name: str, counts: bool = False) -> Distribution:
    if isinstance(family, Frozen):
        raise TypeError(
            f"family is the frozen distribution {describe(family)}; pass {name} the family itself, "
            "without parentheses, and give the result its parameters."
        )
    if counts and not isinstance(family, stats.rv_discrete):
        shown = describe(family) if isinstance(family, GENERATORS) else reprlib.repr(family)
        raise TypeError(
            f"family is {shown}; pass {name} a family of counts, such as ls.poisson_lindley, "
            "scipy.stats.poisson or ls.generate.discretized(scipy.stats.weibull_min)."
        )
    if counts and hasattr(family, "xk"):
        raise TypeError(
            f"family is a table of values, which has no parameters; pass {name} a family of "
            "counts, or use ls.truncated or ls.mixture."
        )
    if not counts and isinstance(family, stats.rv_discrete):
        raise TypeError(
            f"family is {describe(family)}, which is discrete; pass {name} a continuous family, "
            "and apply discretized last."
        )
    if not isinstance(family, GENERATORS):
        raise TypeError(
            f"family is {reprlib.repr(family)}; pass {name} a continuous family, such as "
            "ls.lindley or scipy.stats.weibull_min."
        )
    if getattr(family, "_depth", 0) >= _MOST_NESTED:
        raise ValueError(
            f"family is made by {_MOST_NESTED} generators already, which is the limit."
        )
    return stats.vonmises_line if is_periodic(family) else family


def _make(maker: _makers.Maker, family: Any) -> Family:
    base = _read_base(family, maker.name)
    if maker.moves_values and widest_support(base)[0] < 0:
        raise ValueError(
            f"family is {describe(base)}, which can be negative; pass {maker.name} a family of "
            "positive values."
        )
    return made(maker, base)


def from_formulas(
    name: str,
    *,
    pdf: Callable[..., Any] | None = None,
    cdf: Callable[..., Any] | None = None,
    sf: Callable[..., Any] | None = None,
    hazard: Callable[..., Any] | None = None,
    pmf: Callable[..., Any] | None = None,
    support: tuple[float, float] = (0, math.inf),
    domains: Mapping[str, tuple[float, float]] | None = None,
) -> Any:
    r"""The family that has these formulas, typed as a paper prints them.

    Any one formula is enough, and the others are derived. `lindleystats.fit` estimates exactly the
    shapes that are written, and needs no starting values.

    Parameters
    ----------
    name : str
        What tables and messages call the family.
    pdf, cdf, sf, hazard : callable, optional
        Functions of x and then the shapes, which take their names from these arguments. They must
        work on arrays, so use the functions of numpy and `scipy.special`.
    pmf : callable, optional
        In place of `pdf`, for a family of counts.
    support : (float, float), default (0, inf)
        Either end may be infinite. For counts, they are the least and the greatest count.
    domains : dict, optional
        The range of each shape that is not simply positive, such as ``{"skew": (-1, 1)}``. An end
        is included if the formulas are a distribution there.

    Returns
    -------
    rv_continuous or rv_discrete

    Raises
    ------
    ValueError
        If the formulas disagree, or the density is negative or does not integrate to 1. The
        message gives shapes at which that happens.
    TypeError
        If a formula does not work on arrays.

    Examples
    --------
    >>> import numpy as np
    >>> import lindleystats as ls
    >>> ee = ls.generate.from_formulas("ee", cdf=lambda x, mu, a: (1 - np.exp(-mu * x)) ** a)
    >>> print(f"{ee.sf(100, mu=1, a=2):.6e} {ee.hazard(100, mu=1, a=2):.6f}")
    7.440152e-44 1.000000
    """
    given = {"pdf": pdf, "pmf": pmf, "cdf": cdf, "sf": sf, "hazard": hazard}
    return read_family(name, given, support, domains)


def exponentiated(family: Distribution) -> Family:
    r"""The family whose cdf is ``F**exponent``.

    For a whole `exponent` it is the life of so many parts in parallel.

    Parameters
    ----------
    family : rv_continuous
        Any continuous family, not frozen.

    Returns
    -------
    rv_continuous

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> bathtub = ls.generate.exponentiated(stats.weibull_min)(c=2, exponent=0.3)
    >>> bathtub.hazard([0.01, 0.3, 3]).round(3)
    array([4.04 , 1.758, 6.   ])
    """
    return _make(_makers.EXPONENTIATED, family)


def marshall_olkin(family: Distribution) -> Family:
    r"""The family whose odds of survival are ``tilt * S / F``.

    Its sf is ``tilt * S / (1 - (1 - tilt) * S)``, for a positive `tilt`.

    Parameters
    ----------
    family : rv_continuous
        Any continuous family, not frozen.

    Returns
    -------
    rv_continuous

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> ls.generate.marshall_olkin(stats.norm).sf(0, tilt=3).round(6).item()
    0.75
    """
    return _make(_makers.MARSHALL_OLKIN, family)


def transmuted(family: Distribution) -> Family:
    r"""The family whose sf is ``S * (1 - skew + skew * S)``.

    It runs from the larger of two values at ``skew=-1`` to the smaller at ``skew=1``.

    Parameters
    ----------
    family : rv_continuous
        Any continuous family, not frozen.

    Returns
    -------
    rv_continuous

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> ls.generate.transmuted(stats.expon).mean(skew=[-1, 0, 1]).round(6)
    array([1.5, 1. , 0.5])
    """
    return _make(_makers.TRANSMUTED, family)


def kumaraswamy(family: Distribution) -> Family:
    r"""The family whose sf is ``(1 - F**p)**q``.

    The positive `p` sets the lower tail, and `q` the upper.

    Parameters
    ----------
    family : rv_continuous
        Any continuous family, not frozen.

    Returns
    -------
    rv_continuous

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.generate.kumaraswamy(ls.lindley).median(theta=1, p=2, q=3).round(4).item()
    1.0164
    """
    return _make(_makers.KUMARASWAMY, family)


def beta(family: Distribution) -> Family:
    r"""The family whose cdf is the incomplete beta function ``I(F; p, q)``.

    For whole `p` and `q` it is the p-th smallest of ``p + q - 1`` values.

    Parameters
    ----------
    family : rv_continuous
        Any continuous family, not frozen.

    Returns
    -------
    rv_continuous

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> ls.generate.beta(stats.uniform).mean(p=2, q=6).round(6).item()
    0.25
    """
    return _make(_makers.BETA, family)


def power(family: Distribution) -> Family:
    r"""The family of ``X**(1 / power)``.

    It makes the Weibull of the exponential, and `power_lindley` of `lindley`.

    Parameters
    ----------
    family : rv_continuous
        A continuous family of positive values, not frozen.

    Returns
    -------
    rv_continuous

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.generate.power(ls.akash).shapes
    'theta, power'
    """
    return _make(_makers.POWER, family)


def inverse(family: Distribution) -> Family:
    r"""The family of ``1 / X``.

    It adds no shape.

    Parameters
    ----------
    family : rv_continuous
        A continuous family of positive values, not frozen.

    Returns
    -------
    rv_continuous

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.generate.inverse(ls.xgamma).mean(theta=2).item()
    inf
    """
    return _make(_makers.INVERSE, family)


def unit(family: Distribution) -> Family:
    r"""The family of ``X / (1 + X)``, for proportions.

    It adds no shape. Where `fit` estimates the base's ``scale``, that becomes the upper end; hold
    it with ``fixed={"scale": 1}``.

    Parameters
    ----------
    family : rv_continuous
        A continuous family of positive values, not frozen.

    Returns
    -------
    rv_continuous

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> ls.generate.unit(stats.expon).sf(0.5).round(4).item()
    0.3679
    """
    return _make(_makers.UNIT, family)


def limited_failure(family: Distribution) -> Family:
    r"""The family in which only a `fraction` of the units can fail.

    Its cdf is ``fraction * F``, for a `fraction` in (0, 1]. The other units have infinite lives, so
    quantiles beyond `fraction`, their random values and the moments are ``inf``.

    Parameters
    ----------
    family : rv_continuous
        Any continuous family, not frozen.

    Returns
    -------
    rv_continuous

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> ls.generate.limited_failure(stats.expon).ppf([0.1, 0.3], fraction=0.2).round(4)
    array([0.6931,    inf])
    """
    return _make(_makers.LIMITED_FAILURE, family)


def discretized(family: Distribution) -> CountFamily:
    r"""The family of the floor of X.

    It takes the same arguments as its base. So it has a ``scale``, unlike scipy's discrete
    families, and ``loc`` and ``scale`` apply before the rounding.

    Parameters
    ----------
    family : rv_continuous
        Any continuous family, not frozen.

    Returns
    -------
    rv_discrete

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> ls.generate.discretized(stats.weibull_min).pmf([0, 1, 2], c=2, scale=3).round(4)
    array([0.1052, 0.2537, 0.2733])
    """
    return discretize(_read_base(family, "discretized"))


def zero_truncated(family: Distribution) -> CountFamily:
    r"""The family of a count, given that it is above 0.

    Its pmf is ``f(k) / S(0)``, for k = 1, 2, ... It adds no shape.

    Parameters
    ----------
    family : rv_discrete
        Any family of counts that cannot be negative, not frozen.

    Returns
    -------
    rv_discrete

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.generate.zero_truncated(ls.poisson_lindley).pmf([0, 1, 2], theta=1).round(6)
    array([0.  , 0.4 , 0.25])
    """
    base = _read_base(family, "zero_truncated", counts=True)
    if widest_support(base)[0] < 0:
        raise ValueError(
            f"family is {describe(base)}, which can be negative; pass zero_truncated a family of "
            "counts from 0 up. To keep only the positive values, use ls.truncated(X, low=0), or "
            "fit with entry=0."
        )
    if getattr(base, "_maker", None) is _makers.ZERO_INFLATED:
        raise ValueError(
            f"family is {describe(base)}, whose inflation has no effect once the zeros are "
            "removed; pass zero_truncated its base. For a hurdle model, apply zero_inflated last."
        )
    return zero_modified(_makers.ZERO_TRUNCATED, base)


def zero_inflated(family: Distribution) -> CountFamily:
    r"""The family in which a share `inflation` of the counts are 0, and the rest are the base's.

    Its pmf is ``(1 - inflation) * f(k)``, plus `inflation` at 0, for an `inflation` in [0, 1).
    With a `zero_truncated` base it is the hurdle model.

    Parameters
    ----------
    family : rv_discrete
        Any family of counts, not frozen.

    Returns
    -------
    rv_discrete

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.generate.zero_inflated(ls.poisson_lindley).pmf([0, 1], theta=1, inflation=0.2).round(6)
    array([0.5, 0.2])
    """
    return zero_modified(_makers.ZERO_INFLATED, _read_base(family, "zero_inflated", counts=True))


def polynomial_exponential(
    coefficients: Callable[[Any], Sequence[Any]] | Sequence[float],
) -> Family:
    """The family in `theta` whose density is proportional to a polynomial times exp(-theta x).

    It is a mixture of gammas of one rate, so R has a closed form and `standby` is exact.

    Parameters
    ----------
    coefficients : callable or sequence of float
        Maps `theta` to the coefficients of 1, x, x**2 and so on: at most 100, and none negative.
        The family can be pickled if this can, which a lambda cannot.

    Returns
    -------
    rv_continuous

    Examples
    --------
    >>> import lindleystats as ls
    >>> cubic = ls.generate.polynomial_exponential(lambda theta: [theta, 0, 0, 1])
    >>> round(ls.stress_strength(cubic(1), ls.lindley(2), method="closed_form"), 4)
    0.9218
    """
    return from_coefficients(coefficients)

"""Mixtures, and series, parallel, k-out-of-n and cold-standby systems."""

import reprlib
from collections.abc import Iterable, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._sources.source import HasCdf, Kind, Source
from .._typing import Real
from .._variables.composite import Mixture
from .._variables.reading import floats
from .._variables.variable import Variable
from ._built import Built, build, has_sources
from ._k_out_of_n import KOutOfN
from ._order_statistics import Extreme, Identical
from ._parts import copies, read_parts, whole_number
from ._sums import total
from ._system import FrozenMixture, FrozenSystem, system

_MAX_DEPTH = 1_000

# Each last overload serves a list of parts of several kinds, which mypy takes for mere objects.


@overload
def mixture(components: Iterable[HasCdf], weights: ArrayLike) -> FrozenMixture: ...  # type: ignore[overload-overlap]
@overload
def mixture(components: Iterable[Source[Kind] | HasCdf], weights: ArrayLike) -> Built[Kind]: ...
@overload
def mixture(components: Iterable[Any], weights: ArrayLike) -> Any: ...
def mixture(components: Iterable[Any], weights: ArrayLike) -> Any:
    """A population in which each unit comes from one of several distributions.

    Parameters
    ----------
    components : sequence of distributions or sources
        Continuous, and frozen or fitted; at most 1,000.
    weights : array_like
        The share of each component: not negative, with a sum of 1.

    Returns
    -------
    frozen distribution or source
        With the hazard methods, and the attributes ``components`` and ``weights``.

    Examples
    --------
    >>> import lindleystats as ls
    >>> X = ls.mixture([ls.lindley(0.5), ls.lindley(2)], [0.3, 0.7])
    >>> X
    mixture([lindley(0.5), lindley(2)], [0.3, 0.7])
    >>> round(ls.stress_strength(X, ls.lindley(2), method="closed_form"), 4)
    0.6124
    """
    if not isinstance(components, Iterable) or isinstance(components, str):
        raise TypeError(f"components is {components!r}; pass a list of distributions.")
    components = tuple(components)
    if has_sources(components):
        return build(mixture, components, _shares(weights, len(components)))
    parts = read_parts(components, "mixture", "component")
    shares = _shares(weights, len(parts))
    return system(Mixture(parts, shares), "mixture", components, shares, kind=FrozenMixture)


def _shares(weights: Any, count: int) -> tuple[Real, ...]:
    try:
        shares = [floats(weight) for weight in weights]
        whole = sum(shares)
    except (TypeError, ValueError):
        problem = "are not a sequence of numbers"
    else:
        if len(shares) != count:
            problem = f"have length {len(shares)}"
        elif not all(np.all(share >= 0) for share in shares):
            problem = "include a negative value or nan"
        elif not np.all(abs(whole - 1) < 2e-7):  # float32 is this coarse
            problem = f"sum to {np.ravel(whole)[np.argmax(abs(whole - 1))]:.10g}"
        else:
            return tuple(share / whole for share in shares)
    raise ValueError(
        f"the weights {reprlib.repr(weights)} {problem}; pass one for each of the {count} "
        "components, not negative and with a sum of 1."
    )


def order_statistic(k: int, parts: Sequence[Variable], n: int) -> Variable:
    """The life of a system that works while k of its parts do. Each part comes n times."""
    total = len(parts) * n
    if total == 1:
        return parts[0]
    if k in (1, total):
        return Extreme(k, parts, n)
    if len(parts) == 1:
        return Identical(k, parts, n)
    if min(k, total - k + 1) > _MAX_DEPTH:
        raise ValueError(
            f"k is {k:,} of {total:,} parts that are not all alike; the limit is a k within "
            f"{_MAX_DEPTH:,} of 1 or of the number of parts."
        )
    return KOutOfN(k, parts, n)


@overload
def series(*parts: HasCdf, n: int = 1) -> FrozenSystem: ...  # type: ignore[overload-overlap]
@overload
def series(*parts: Source[Kind] | HasCdf, n: int = 1) -> Built[Kind]: ...
@overload
def series(*parts: Any, n: int = 1) -> Any: ...
def series(*parts: Any, n: int = 1) -> Any:
    """A system that fails with its first part: the minimum.

    Parameters
    ----------
    *parts : distribution or source
        Independent and continuous: frozen distributions, new-style variables or systems. If any is
        a fit, an average or a posterior, the system is a source too, with quantiles and limits.
    n : int
        The number of independent copies of each part, up to a million.

    Returns
    -------
    frozen distribution or source
        With the hazard methods.

    Examples
    --------
    >>> from scipy import stats
    >>> import lindleystats as ls
    >>> print(ls.series(stats.expon(scale=100), n=4).mean().round(6))
    25.0

    A unit with two failure modes, each fitted with the other's failures as censored:

    >>> age, worn = [35, 80, 120, 210, 260, 300], [0, 0, 1, 0, 1, 1]
    >>> shock, wear = ls.fit(stats.expon, age, censored=worn), ls.fit(stats.expon, age, failed=worn)
    >>> round(ls.series(shock, wear).quantile(0.1).value, 2)
    17.65
    """
    if has_sources(parts):
        return build(series, *parts, n=n)
    variables, n = read_parts(parts, "series"), copies(n)
    return system(order_statistic(len(parts) * n, variables, n), "series", *parts, n=n)


@overload
def parallel(*parts: HasCdf, n: int = 1) -> FrozenSystem: ...  # type: ignore[overload-overlap]
@overload
def parallel(*parts: Source[Kind] | HasCdf, n: int = 1) -> Built[Kind]: ...
@overload
def parallel(*parts: Any, n: int = 1) -> Any: ...
def parallel(*parts: Any, n: int = 1) -> Any:
    """A system that fails with its last part: the maximum.

    Parameters
    ----------
    *parts, n
        As in `series`.

    Returns
    -------
    frozen distribution or source
        With the hazard methods.

    Examples
    --------
    >>> import lindleystats as ls
    >>> X = ls.lindley(1.5)
    >>> round(ls.stress_strength(ls.parallel(X, n=3), X), 6)
    0.75
    """
    if has_sources(parts):
        return build(parallel, *parts, n=n)
    variables, n = read_parts(parts, "parallel"), copies(n)
    return system(order_statistic(1, variables, n), "parallel", *parts, n=n)


@overload
def k_out_of_n(k: int, *parts: HasCdf, n: int = 1) -> FrozenSystem: ...  # type: ignore[overload-overlap]
@overload
def k_out_of_n(k: int, *parts: Source[Kind] | HasCdf, n: int = 1) -> Built[Kind]: ...
@overload
def k_out_of_n(k: int, *parts: Any, n: int = 1) -> Any: ...
def k_out_of_n(k: int, *parts: Any, n: int = 1) -> Any:
    """A system that works while at least k of its parts do: the k-th largest.

    Parameters
    ----------
    k : int
        From 1, a parallel system, to the number of parts, a series system.
    *parts, n
        As in `series`. There are ``len(parts) * n`` parts in all.

    Returns
    -------
    frozen distribution or source
        With the hazard methods.

    Examples
    --------
    >>> import lindleystats as ls
    >>> X = ls.lindley(0.5)
    >>> round(ls.stress_strength(ls.k_out_of_n(2, X, n=4), ls.lindley(1.5)), 6)
    0.94233
    >>> ls.k_out_of_n(2, X, ls.lindley(1), ls.lindley(2))
    k_out_of_n(2, lindley(0.5), lindley(1), lindley(2))
    """
    k = whole_number(k, "k", max(len(parts), 1) * copies(n), "the number of parts")
    if has_sources(parts):
        return build(k_out_of_n, k, *parts, n=n)
    variables, n = read_parts(parts, "k_out_of_n"), copies(n)
    return system(order_statistic(k, variables, n), "k_out_of_n", k, *parts, n=n)


@overload
def standby(*parts: HasCdf, n: int = 1) -> FrozenSystem: ...  # type: ignore[overload-overlap]
@overload
def standby(*parts: Source[Kind] | HasCdf, n: int = 1) -> Built[Kind]: ...
@overload
def standby(*parts: Any, n: int = 1) -> Any: ...
def standby(*parts: Any, n: int = 1) -> Any:
    """A system in which each cold spare starts when the last part has failed: the sum.

    Parameters
    ----------
    *parts, n
        As in `series`.

    Returns
    -------
    frozen distribution or source
        With the hazard methods.

    Notes
    -----
    The sum is exact for two exponentials, and for any number of gamma mixtures of one rate. Up to
    20 other parts, with scalar parameters, are convolved numerically when the system is first
    evaluated: to 1e-9 relative for two parts and 1e-6 for twenty, in tails down to 1e-280.

    References
    ----------
    The cold-standby paper, whose results the manual reproduces under The five papers.

    Examples
    --------
    >>> from scipy import stats
    >>> import lindleystats as ls
    >>> unit = ls.standby(stats.expon(scale=1 / 8), stats.expon(scale=1 / 2))
    >>> round(ls.stress_strength(ls.parallel(unit, n=5), stats.expon(scale=1 / 1.5)), 5)
    0.80314
    """
    if has_sources(parts):
        return build(standby, *parts, n=n)
    variables, n = read_parts(parts, "standby"), copies(n)
    with np.errstate(all="ignore"):
        return system(total(variables, n), "standby", *parts, n=n)

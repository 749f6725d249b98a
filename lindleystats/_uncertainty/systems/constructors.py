"""The public constructors of systems, which take sources as well as distributions."""

import reprlib
from collections.abc import Iterable
from typing import Any, overload

from numpy.typing import ArrayLike

from ..._core.aliases import Real
from ..._distributions.history import History
from ..._distributions.systems import constructors as systems
from ..._distributions.systems.system import FrozenMixture, FrozenSystem
from ..._distributions.systems.truncated import truncated as truncated_of
from ..._stress_strength.cascade import FrozenCascade
from ..._stress_strength.cascade import cascade as cascade_of
from ..._stress_strength.remaining import Remaining
from ..._stress_strength.repeated_loads import time_to_failure as time_to_failure_of
from ..._stress_strength.stepped_remaining import SteppedRemaining
from ..sources.source import HasCdf, Kind, KnownPart, Source
from .built import Built, construct
from .joined import construct_joined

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
        Frozen or fitted; at most 1,000. They are all continuous, or all of counts. Among counts, a
        whole number is a component too.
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
    return construct(systems.mixture, components, systems.read_shares(weights, len(components)))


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
        Continuous: frozen distributions, new-style variables, systems or `on_demand` parts. If any
        is a fit, an average or a posterior, the system is a source too, with quantiles and limits.
        They are independent, except that an input of a `formula` or a part of a `diagram` is one
        variable wherever the same name has the same object.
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
    return construct_joined(systems.series, *parts, n=n)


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
    return construct_joined(systems.parallel, *parts, n=n)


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
    return construct_joined(systems.k_out_of_n, k, *parts, n=n)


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
    return construct_joined(systems.standby, *parts, n=n)


@overload
def cascade(  # type: ignore[overload-overlap]
    X: HasCdf, n: int, *, stress_factor: float = 1, strength_factor: float = 1
) -> FrozenCascade: ...
@overload
def cascade(
    X: Source[Kind] | HasCdf, n: int, *, stress_factor: float = 1, strength_factor: float = 1
) -> Built[Kind]: ...
def cascade(X: Any, n: int, *, stress_factor: float = 1, strength_factor: float = 1) -> Any:
    """A chain of stages, each of which takes over a changed stress when the last has failed.

    Stage i has the independent strength ``strength_factor**(i - 1) * X`` and meets the stress
    ``stress_factor**(i - 1) * Y``, with one Y for all. The system holds if any stage does.

    Parameters
    ----------
    X : distribution or source
        The strength of the first stage.
    n : int
        The number of stages, up to 1,000. With equal factors it may be a million, though
        ``marginal_reliabilities`` keeps the lower limit.
    stress_factor, strength_factor : float
        Positive.

    Returns
    -------
    frozen distribution or source
        The largest first stress that the system withstands. It has the hazard methods, and
        ``marginal_reliabilities(Y)``.

    References
    ----------
    The inverse Lindley cascade paper, whose results the manual reproduces under The five papers.

    Examples
    --------
    >>> import lindleystats as ls
    >>> system = ls.cascade(ls.inverse_lindley(2), 3, stress_factor=0.5, strength_factor=1.25)
    >>> round(ls.stress_strength(system, ls.inverse_lindley(1)), 6)
    0.964397
    """
    return construct(cascade_of, X, n, stress_factor=stress_factor, strength_factor=strength_factor)


@overload
def truncated(X: HasCdf, low: Real = None, high: Real = None) -> FrozenSystem: ...  # type: ignore[overload-overlap]
@overload
def truncated(X: Source[Kind] | HasCdf, low: Real = None, high: Real = None) -> Built[Kind]: ...
def truncated(X: Any, low: Real = None, high: Real = None) -> Any:
    """The units of X that lie above `low` and not above `high`.

    The others are removed, as a proof test removes weak parts. They are not moved to the limits.

    Parameters
    ----------
    X : distribution or source
        A frozen distribution, a new-style variable, a system or a fit; continuous or of counts.
    low, high : float or array_like, optional
        By default there is no limit on that side. A count equal to `low` is removed, and one equal
        to `high` is kept, as with the ``entry`` and ``cutoff`` of `Observations`.

    Returns
    -------
    frozen distribution or source
        With the hazard methods.

    Examples
    --------
    >>> from scipy import stats
    >>> import lindleystats as ls
    >>> X, Y = stats.weibull_min(5, scale=500), stats.lognorm(0.2, scale=150)
    >>> [f"{ls.failure_probability(S, Y):.2e}" for S in (X, ls.truncated(X, low=300))]
    ['3.98e-03', '6.61e-06']
    """
    return construct(truncated_of, X, low=low, high=high)


@overload
def time_to_failure(  # type: ignore[overload-overlap]
    strength: KnownPart, load: KnownPart, rate: float = 1, remaining: Any = None
) -> FrozenSystem: ...
@overload
def time_to_failure(
    strength: Source[Kind] | HasCdf | float,
    load: Source[Kind] | HasCdf | float,
    rate: float = 1,
    remaining: Any = None,
) -> Built[Kind]: ...
def time_to_failure(strength: Any, load: Any, rate: float = 1, remaining: Any = None) -> Any:
    """The life of a part that meets one random load after another, and may weaken as it ages.

    A part draws its strength once, and fails at the first load that reaches what is left of it.

    Parameters
    ----------
    strength, load : distribution, source or float
        Each load is an independent draw.
    rate : float
        The loads arrive as a Poisson process, with this many in a unit of time.
    remaining : callable or History, optional
        The share of the strength that is left at an age. It may have kinks, jumps and dips, and may
        reach 0. The steps of a `history` are taken exactly, however short they are.

    Returns
    -------
    frozen distribution or source
        With the hazard methods. Both tails are right to 1e-9. If the loads are bounded, some parts
        may never fail.

    Notes
    -----
    A function is surveyed on a fine grid, at ages from 1e-12 to 1e21. A dip is always found if it
    lasts for 1/32,000 of the age at which it comes, or 1/2,000 if the function cannot take arrays.
    Dips that recur are followed when they are much shorter. An answer is refused if it needs ages
    at which they are under a millionth of the age, or which lie beyond 65,536 jumps and turns,
    unless the function repeats exactly.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> life = ls.time_to_failure(stats.weibull_min(12, scale=100), stats.gumbel_r(40, 3), rate=10)
    >>> print(f"{life.cdf(1):.6e} {life.cdf(50):.6e}")
    2.968877e-04 3.263348e-03
    """
    if not (remaining is None or callable(remaining) or isinstance(remaining, History)):
        raise TypeError(
            f"remaining is {reprlib.repr(remaining)}; pass a function of the age, or an ls.history."
        )
    kind = SteppedRemaining if isinstance(remaining, History) else Remaining
    # The function is examined once here, and not again at every value of a source's parameters.
    examined = None if remaining is None else kind(remaining)
    return construct(time_to_failure_of, strength, load, rate=rate, remaining=examined)

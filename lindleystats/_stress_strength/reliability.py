"""``ls.stress_strength`` and ``ls.failure_probability``."""

import operator
from typing import Any, Literal, overload

from .._core.aliases import Distribution, Numbers
from .._distributions.copula import Copula
from .._distributions.variables.predictive import refuse_if_moved
from .accuracy import check_probability
from .contest import Contest, Probability, read_contest
from .dispatch import probabilities

_METHODS = ("auto", "closed_form", "quadrature")
_NAMES = ("reliability", "failure probability")


@overload
def stress_strength(
    X: Distribution,
    Y: Distribution,
    *,
    copula: Copula | None = None,
    upper: Distribution = None,
    method: str = "auto",
    full_output: Literal[False] = False,
) -> Numbers: ...
@overload
def stress_strength(
    X: Distribution,
    Y: Distribution,
    *,
    copula: Copula | None = None,
    upper: Distribution = None,
    method: str = "auto",
    full_output: Literal[True],
) -> Probability: ...
@overload
def stress_strength(
    X: Distribution,
    Y: Distribution,
    *,
    copula: Copula | None = None,
    upper: Distribution = None,
    method: str = "auto",
    full_output: bool,
) -> Numbers | Probability: ...
def stress_strength(
    X: Distribution,
    Y: Distribution,
    *,
    copula: Copula | None = None,
    upper: Distribution = None,
    method: str = "auto",
    full_output: bool = False,
) -> Any:
    """The reliability P(X > Y) of a strength X under a stress Y.

    Parameters
    ----------
    X, Y : distribution or float
        The strength and the stress. Each is a frozen distribution, continuous or discrete, a
        system, a new-style scipy variable or one number. Array parameters broadcast. An input of a
        `formula` or a part of a `diagram` is one variable if both have it, with the same name and
        the same object; the contest is then one formula.
    copula : copula, optional
        One of `lindleystats.copulas`, which joins the cdf of X to that of Y. The two must then be
        continuous. By default they are independent.
    upper : distribution or float, optional
        A second stress Z, independent of both, below which the strength must stay. The result is
        then P(Y < X < Z).
    method : {"auto", "closed_form", "quadrature"}
        ``"auto"`` takes a closed form where there is one. ``"closed_form"`` raises `ValueError`
        where there is none.
    full_output : bool
        Return an object with ``value``, ``error`` (estimated, absolute) and ``method``.

    Returns
    -------
    float or ndarray
        Right to 1e-9 relative however small, or to the ``rtol`` of a `formula`. A tie is a failure.

    Raises
    ------
    ValueError
        If the distributions do not allow a relative error under 1e-3.

    Warns
    -----
    AccuracyWarning
        With a bound on the error, if it is larger than promised.

    See Also
    --------
    failure_probability : The complement, accurate when the reliability is close to 1.

    References
    ----------
    Kotz, S., Lumelskii, Y. and Pensky, M. (2003). The Stress-Strength Model and its
    Generalizations: Theory and Applications. World Scientific Publishing, Singapore. As cited by
    the M-transformed exponential paper.

    Examples
    --------
    >>> from scipy import stats
    >>> import lindleystats as ls
    >>> round(ls.stress_strength(ls.lindley(0.5), ls.lindley(2)), 6)
    0.874667
    >>> ls.stress_strength(stats.weibull_min(3, scale=[250, 500]), stats.lognorm(1.7, scale=160))
    array([0.558647..., 0.7...])
    """
    return _probability(0, read_contest(X, Y, upper, copula), method, full_output)


@overload
def failure_probability(
    X: Distribution,
    Y: Distribution,
    *,
    copula: Copula | None = None,
    upper: Distribution = None,
    method: str = "auto",
    full_output: Literal[False] = False,
) -> Numbers: ...
@overload
def failure_probability(
    X: Distribution,
    Y: Distribution,
    *,
    copula: Copula | None = None,
    upper: Distribution = None,
    method: str = "auto",
    full_output: Literal[True],
) -> Probability: ...
@overload
def failure_probability(
    X: Distribution,
    Y: Distribution,
    *,
    copula: Copula | None = None,
    upper: Distribution = None,
    method: str = "auto",
    full_output: bool,
) -> Numbers | Probability: ...
def failure_probability(
    X: Distribution,
    Y: Distribution,
    *,
    copula: Copula | None = None,
    upper: Distribution = None,
    method: str = "auto",
    full_output: bool = False,
) -> Any:
    """The probability P(X <= Y) that a stress Y reaches the strength X.

    Parameters
    ----------
    X, Y, copula, upper, method, full_output
        As in `stress_strength`. With `upper`, a strength that reaches it fails too.

    Returns
    -------
    float or ndarray
        Right to 1e-9 relative even where ``1 - stress_strength(X, Y)`` is 0.

    Raises
    ------
    ValueError
        If the distributions do not allow a relative error under 1e-3.

    Warns
    -----
    AccuracyWarning
        With a bound on the error, if it is larger than promised.

    Examples
    --------
    >>> from scipy import stats
    >>> import lindleystats as ls
    >>> print(f"{ls.failure_probability(stats.norm(300, 20), stats.norm(20, 20)):.6e}")
    2.091913e-23
    """
    return _probability(1, read_contest(X, Y, upper, copula), method, full_output)


def _probability(side: int, contest: Contest, method: str, full: bool) -> Any:
    if not isinstance(method, str) or method not in _METHODS:
        raise ValueError(f"method is {method!r}; use one of {', '.join(map(repr, _METHODS))}.")
    result, rtol = probabilities(contest, method)[side], contest.rtol
    check_probability(_NAMES[side], result.value, result.error, contest.variables, rtol)
    X, Y, Z, copula = contest
    other = Contest(X.reweighted(), Y.reweighted(), Z and Z.reweighted(), copula)
    if not rtol and any(map(operator.is_not, other, contest)):
        refuse_if_moved(result.value, probabilities(other)[side].value, f"The {_NAMES[side]}")
    return result if full else result.value

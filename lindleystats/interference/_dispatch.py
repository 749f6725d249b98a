"""The reliability of a strength under a stress, from a closed form or by quadrature."""

import operator
from dataclasses import asdict, dataclass
from typing import Any, Literal, overload

import numpy as np

from .._display import Result, Table
from .._typing import Distribution, Numbers, Real
from .._variables.formula import Formula
from .._variables.predictive import warn_if_moved
from .._variables.reading import describe, read
from .._variables.variable import common_shape
from ..copulas._base import Copula, read_copula
from ._accuracy import check_probability
from ._closed_forms import dependent_closed_form
from ._conditional import Contest
from ._discrete import is_number
from ._margin import as_margin
from ._numerical import integrate_contest
from ._registry import Pair, closed_form

_METHODS = ("auto", "closed_form", "quadrature")
_NAMES = ("reliability", "failure probability")
_ROUNDING = 1e-14


@dataclass(frozen=True, repr=False)
class Probability(Result):
    """A probability, its estimated absolute error, and the route that gave it."""

    value: Numbers
    error: Numbers
    method: str

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _tables(self) -> list[Table]:
        return [Table("", list(self.to_dict().items()))]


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
        system, a new-style scipy variable or one number. Array parameters broadcast.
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


def read_contest(X: Any, Y: Any, upper: Any = None, copula: Any = None) -> Contest:
    strength, stress = read(X, "the strength X"), read(Y, "the stress Y")
    return Contest(
        strength, stress, None if upper is None else read(upper, "upper"), read_copula(copula)
    )


def contest_shape(contest: Contest) -> tuple[int, ...]:
    try:
        return common_shape(*filter(None, contest))
    except ValueError:
        present = [pair for pair in zip(("X", "Y", "upper", "copula"), contest) if pair[1]]
        names = " and ".join(name for name, _ in present)
        shapes = " and ".join(str(part.shape) for _, part in present if part)
        raise ValueError(
            f"the parameters of {names} have shapes {shapes}, which do not broadcast; give them "
            "one length, or add an axis to one for a table."
        ) from None


def probabilities(contest: Contest, method: str = "auto") -> tuple[Probability, Probability]:
    """The reliability and the failure probability for the price of one, with no warning."""
    shape, (X, Y, Z, copula) = contest_shape(contest), contest
    if copula is not None and (is_number(X) or is_number(Y)):  # a constant depends on nothing
        contest, copula = Contest(X, Y, Z), None
    elif copula is not None and (X.discrete or Y.discrete):
        raise ValueError(
            f"copula needs continuous distributions, but {'X' if X.discrete else 'Y'} is discrete; "
            "ls.failure_bounds gives limits for any pair."
        )
    if method != "closed_form" and contest.rtol:
        return _with_a_formula(contest, shape)
    pair: Pair | None = None
    error: Real = 0.0
    with np.errstate(all="ignore"):
        if method != "quadrature" and Z is None and not contest.rtol:
            pair = closed_form(X, Y) if copula is None else dependent_closed_form(X, Y, copula)
        route = "quadrature" if pair is None else "closed_form"
        if pair is None and method == "closed_form":
            terms = f" under {copula}" * bool(copula) + " with upper" * bool(Z)
            remedy = "" if terms else ", or add one with ls.register_closed_form"
            raise ValueError(
                f"no closed form applies to {describe(X.source)} against {describe(Y.source)}"
                f'{terms}; use method="auto"{remedy}.'
            )
        if pair is None:
            reliability, failure, error = integrate_contest(contest, shape)
            pair = reliability, failure
        return _result(pair[0], error, route, shape), _result(pair[1], error, route, shape)


@np.errstate(all="ignore")
def _with_a_formula(contest: Contest, shape: tuple[int, ...]) -> tuple[Probability, Probability]:
    X, Y, Z, _ = contest
    if Z is None and isinstance(X, Formula) and is_number(Y):
        margin, limit = X, Y.support()[0]
    elif not shape and (expression := as_margin(contest)):
        margin, limit = Formula(expression), 0.0
    else:
        if shape:
            as_margin(contest)  # it refuses what a quadrature would get wrong
        holds, fails, error = integrate_contest(contest.with_accurate_tails(), shape)
        return _result(holds, error, "quadrature", shape), _result(
            fails, error, "quadrature", shape
        )

    def tail(upper: bool) -> Probability:
        value, error = margin.estimated_tail(np.atleast_1d(limit), upper)
        return _result(value.reshape(shape), error.reshape(shape), "line_sampling", shape)

    return tail(True), tail(False)


def _result(value: Real, error: Real, route: str, shape: tuple[int, ...]) -> Probability:
    if shape:
        value = np.broadcast_to(value, shape).clip(0.0, 1.0)
    else:
        value, error = min(max(float(value), 0.0), 1.0), float(error)
    return Probability(value, error + _ROUNDING * value, route)


def _probability(side: int, contest: Contest, method: str, full: bool) -> Any:
    if not isinstance(method, str) or method not in _METHODS:
        raise ValueError(f"method is {method!r}; use one of {', '.join(map(repr, _METHODS))}.")
    result = probabilities(contest, method)[side]
    check_probability(_NAMES[side], result.value, result.error, contest.variables)
    X, Y, Z, copula = contest
    other = Contest(X.reweighted(), Y.reweighted(), Z and Z.reweighted(), copula)
    if not contest.rtol and any(map(operator.is_not, other, contest)):
        warn_if_moved(result.value, probabilities(other)[side].value, f"The {_NAMES[side]}")
    return result if full else result.value

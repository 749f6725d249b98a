"""The closed forms: the library's own, and those that users register."""

from collections import ChainMap
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .._core.aliases import Real
from .._core.scipy_shims.generators import GENERATORS
from .._core.scipy_shims.new_style import NEW_STYLE
from .._core.workers import SETTINGS, Setting, by_value
from .._distributions.variables.reading import family_type
from .._distributions.variables.variable import Variable

Pair = tuple[Real, Real]  # the reliability and the failure probability
Rule = Callable[[Variable, Variable], Pair | None]
AnyRule = TypeVar("AnyRule", bound=Rule)
UserRule = TypeVar("UserRule", bound=Callable[[Any, Any], Any])
Registry = dict[tuple[Hashable, Hashable], list[Callable[[Any, Any], Any]]]

RULES: list[Rule] = []
USER_RULES: Registry = {}
# In a worker, the rules of its caller come before those of its own process.
_in_worker: ContextVar[Mapping[Any, Any]] = ContextVar("rules")


def built_in(rule: AnyRule) -> AnyRule:
    """Register a rule that sees every pair of variables, and returns None to decline."""
    RULES.append(rule)
    return rule


def register_closed_form(
    strength_family: Any, stress_family: Any
) -> Callable[[UserRule], UserRule]:
    """Register a formula for the reliability of one pair of families.

    Parameters
    ----------
    strength_family, stress_family : family or class
        Such as ``ls.lindley``, ``stats.norm``, the class of either, or ``stats.Normal``. Only the
        exact type matches, since a subclass may have another density.

    Returns
    -------
    decorator
        For a function ``rule(X, Y)``, which receives the two distributions as they were passed,
        ``loc`` and ``scale`` included. It returns ``(reliability, failure_probability)``, or
        ``NotImplemented`` to decline. The newest rule is tried first, the library's own last.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import special, stats
    >>> import lindleystats as ls
    >>> @ls.register_closed_form(stats.gumbel_l, stats.gumbel_l)
    ... def equal_scales(X, Y):
    ...     if np.any(X.std() != Y.std()):
    ...         return NotImplemented
    ...     margin = (X.mean() - Y.mean()) / X.std() * np.pi / np.sqrt(6)
    ...     return special.expit(margin), special.expit(-margin)
    >>> round(ls.stress_strength(stats.gumbel_l(2), stats.gumbel_l(0), method="closed_form"), 6)
    0.880797
    """
    key = _family(strength_family, "strength_family"), _family(stress_family, "stress_family")

    def register(rule: UserRule) -> UserRule:
        if not callable(rule):
            raise TypeError(f"the rule is {rule!r}; pass a function of (X, Y).")
        USER_RULES.setdefault(key, []).insert(0, rule)
        return rule

    return register


def _family(given: Any, name: str) -> Hashable:
    kind = given if isinstance(given, type) else type(given)
    if not issubclass(kind, (GENERATORS, NEW_STYLE)):
        raise TypeError(
            f"{name} is {given!r}; pass a family that is not frozen, such as ls.lindley or "
            "stats.norm, or a class such as stats.Normal."
        )
    return _key(family_type(kind))


def _key(kind: Any) -> Hashable:
    """A class made while the program runs cannot be pickled, so its ingredients stand for it."""
    if isinstance(kind, type) and "_made_from" in vars(kind):
        return tuple(map(_key, vars(kind)["_made_from"]))
    return kind


def _user_rules() -> Mapping[Any, Any]:
    return _in_worker.get(USER_RULES)


def _for_workers() -> Setting:
    # Only the rules go by value. A copy of a family's class would match no distribution.
    return partial(
        _with_rules, {key: list(map(by_value, rules)) for key, rules in _user_rules().items()}
    )


@contextmanager
def _with_rules(rules: Registry) -> Iterator[None]:
    token = _in_worker.set(ChainMap(rules, USER_RULES))
    try:
        yield
    finally:
        _in_worker.reset(token)


SETTINGS.append(_for_workers)


def has_user_rule(family: Any) -> bool:
    """Whether a user's formula may ask for frozen members of this family."""
    return any(_key(type(family)) in pair for pair in _user_rules())


def closed_form(strength: Variable, stress: Variable) -> Pair | None:
    """The answer of the first rule that applies, if any does."""
    if user_rules := _user_rules():
        key = _key(family_type(strength.source)), _key(family_type(stress.source))
        for user_rule in user_rules.get(key, ()):
            if (answer := user_rule(strength.source, stress.source)) is not NotImplemented:
                return _as_probabilities(answer, user_rule)
    for rule in RULES:
        if (pair := rule(strength, stress)) is not None:
            return pair
    return None


def _as_probabilities(answer: Any, rule: object) -> Pair:
    try:
        pair = np.array(np.broadcast_arrays(*answer), dtype=float)
    except (TypeError, ValueError):
        pair = np.empty(0)
    if len(pair) != 2 or not np.all((pair >= -1e-12) & (pair <= 1 + 1e-12)):
        raise ValueError(
            f"the rule {getattr(rule, '__name__', rule)} returned {answer!r}; return two "
            "probabilities, (reliability, failure_probability), or NotImplemented."
        )
    reliability, failure = pair.clip(0, 1)
    return reliability, failure

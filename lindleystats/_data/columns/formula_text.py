"""A formula as a user types it: which columns it names, and the slips that would go unnoticed.

formulaic reads it. That package is an extra, so it is imported only when a formula is given.
"""

import ast
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

_QUOTED = re.compile("`([^`]*)`")


class Parsed(NamedTuple):
    """``variables`` may be columns, and ``divided`` are what stands before a /.

    ``calls`` pairs each function with its argument.
    """

    formula: Any
    variables: tuple[str, ...]
    calls: tuple[tuple[str, str], ...]
    divided: tuple[str, ...]


@lru_cache(maxsize=256)
def parse(text: str) -> Parsed:
    try:
        from formulaic import Formula, SimpleFormula
        from formulaic.errors import FormulaicError
        from formulaic.parser.algos.tokenize import tokenize
    except ImportError as error:
        raise ImportError(
            'A formula in terms needs formulaic: pip install "lindleystats[formulas]".'
        ) from error
    try:
        tokens = list(tokenize(text))
        _refuse_powers_and_multiples(text, tokens)
        formula = Formula(text)
    except (FormulaicError, SyntaxError) as error:
        reason = str(error).splitlines()[0]
        raise ValueError(
            f"terms has the formula {text!r}, which cannot be read: {reason} Put any arithmetic "
            "inside I(...), and an unusual column name between backticks."
        ) from None
    if not isinstance(formula, SimpleFormula):
        raise ValueError(
            f"terms has the formula {text!r}. Give only what would stand after a ~, with no |: "
            "the lives are the argument data, and random effects are lots=."
        )
    uses = [use for term in formula for factor in term.factors for use in _uses(factor)]
    calls = [(function, name) for function, name in uses if function]
    variables, pairs = tuple(dict.fromkeys(name for _, name in uses)), list(pairwise(tokens))
    for operator, right in pairs:
        # S_max - S_min is just S_max: the minus removes a term that was never there.
        if operator.token == "-" and right.kind.value == "name" and right.token not in variables:
            raise arithmetic_error(text, "-")
    divided = [left.token for left, operator in pairs if operator.token == "/"]
    return Parsed(formula, variables, tuple(calls), tuple(divided))


def _uses(factor: Any) -> Iterator[tuple[str, str]]:
    """Each variable of a factor, with the name of any function whose whole argument it is."""
    if factor.eval_method.value == "lookup":
        yield "", factor.expr
    if factor.eval_method.value != "python":
        return
    tree = ast.parse(_QUOTED.sub(lambda match: f"Q({match[1]!r})", factor.expr), mode="eval")
    for parent in ast.walk(tree):
        function = getattr(parent, "func", None)
        for child in ast.iter_child_nodes(parent):
            if child is not function and (name := _variable(child)) is not None:
                yield getattr(function, "id", ""), name


def _variable(node: ast.AST) -> str | None:
    match node:
        case ast.Name(name) | ast.Call(ast.Name("Q"), [ast.Constant(str(name))]):
            return name
    return None


def _refuse_powers_and_multiples(text: str, tokens: list[Any]) -> None:
    """In a formula, ``S**2``, ``S*S`` and ``1/S`` all mean just S, which nobody intends."""
    for i, (left, operator, right) in enumerate(zip(tokens, tokens[1:], tokens[2:])):
        several = left.token == ")" and tokens[i - 2].token != "("
        numeric = "value" in (left.kind.value, right.kind.value)
        power = operator.token in ("**", "^") and not several
        product = operator.token in ("*", ":", "/") and (numeric or left.token == right.token)
        if power or product:
            raise arithmetic_error(text, operator.token)


def arithmetic_error(text: str, operator: str) -> ValueError:
    return ValueError(
        f"terms has the formula {text!r}, in which {operator} combines terms and does no "
        "arithmetic. Put arithmetic inside I(...), as in I(log(S)**2) or I(1 / S)."
    )

"""A user's function in ``terms``: what its arguments are, and where its parameters start."""

import functools
import inspect
import math
import numbers
import reprlib
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ..._core.aliases import Distribution
from ..._core.arguments import check_choice, read_range
from ..._core.scipy_shims.generators import Parameter
from ..._data.columns.covariates import Covariate
from ..._fitting.models.family import FamilyModel, all_parameters
from ..._fitting.regression.distributional import Unknown
from ..._fitting.regression.function_terms import FunctionTerms, arguments_of
from .relations import Relations


def read_function(
    parameter: str,
    given: Mapping[str, Any],
    own: FamilyModel,
    covariates: Sequence[Covariate],
    valued: Collection[str],
) -> FunctionTerms:
    """``given`` has the terms of every parameter, and ``valued`` the names in start and fixed."""
    columns, new, reads = [each.name for each in covariates], [], []
    for name, required in arguments_of(given[parameter]).items():
        whose = f"The function for {parameter} has the argument {name}"
        of_the_family = name in own.names or name in own.fixed
        if name in columns:
            if of_the_family or name in valued:
                raise ValueError(f"{whose}, which is a covariate and a parameter too; rename one.")
        elif callable(given.get(name)):
            raise ValueError(
                f"{whose}, a parameter of {own.label} that a function gives. Rename the argument; "
                "two functions may share a new parameter."
            )
        elif of_the_family:
            reads.append(name)
        elif name in valued:
            new.append(name)
        elif required:
            raise ValueError(
                f"{whose}, which is no covariate. If it is a new parameter, give it a starting "
                f"value, as in start={{{name!r}: 1}}."
            )
    return FunctionTerms(given[parameter], covariates, new, reads, parameter)


def read_number(name: str, value: Any, argument: str) -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        wanted = "be fixed at" if argument == "fixed" else "start at"
        raise ValueError(f"{name} must {wanted} one finite number, not {value!r}.")
    return float(value)


def read_by_name(argument: str, given: Any, example: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        raise TypeError(
            f"{argument} is {reprlib.repr(given)}; pass a dictionary, such as {{'b': {example}}}."
        )
    return dict(given or {})


def read_unknowns(
    relations: Relations,
    start: Mapping[str, Any],
    domains: Mapping[str, Any],
    held: Mapping[str, float],
    family: Distribution,
) -> dict[str, Unknown]:
    """The new parameters of all the functions, but for those that are held."""
    names = [name for each in relations if not each.is_linear for name in each.names]
    for argument, given in ("start", start), ("domains", domains):
        for name in given:
            if any(name == parameter.name for parameter in all_parameters(family)):
                raise ValueError(
                    f"{argument} names {name}, which is a parameter of {family.name} itself. If a "
                    f"new parameter is meant, rename it; otherwise remove it from {argument}."
                )
            if not names:
                raise ValueError(
                    f"{argument} is for the new parameters of a function in terms, and there are "
                    "none. Formulas need no starting values."
                )
            check_choice(f"A name in {argument}", name, names)
    unknowns = {}
    for name in (name for name in names if name not in held):
        low, high = read_range(f"The domain of {name}", domains.get(name, (-np.inf, np.inf)))
        if not low < (value := read_number(name, start[name], "start")) < high:
            raise ValueError(
                f"{name} starts at {value:g}; choose a value inside its domain, between {low:g} "
                f"and {high:g}."
            )
        closed = math.isfinite(low), math.isfinite(high)
        unknowns[name] = Unknown(Parameter(name, (low, high), closed), value)
    return unknowns


def without_clashes(options: Mapping[str, Any], family: Distribution) -> dict[str, Any]:
    """The options of `regression_of`, in which a new parameter "a" is "a_" if the family has an a.

    It is for a family that the user did not name, and so cannot have meant.
    """
    start = read_by_name("start", options["start"], -5)
    names = {p.name: f"{p.name}_" for p in all_parameters(family) if p.name in start}
    if not names:
        return dict(options)

    def renamed(given: Any) -> Any:
        return (
            {names.get(k, k): v for k, v in given.items()} if isinstance(given, Mapping) else given
        )

    def taking(terms: Any) -> Any:
        if isinstance(terms, Mapping):
            return {parameter: taking(each) for parameter, each in terms.items()}
        return _with_arguments_renamed(terms, names) if callable(terms) else terms

    changed = {"start": renamed(start), "domains": renamed(options["domains"])}
    return {**options, **changed, "terms": taking(options["terms"])}


def _with_arguments_renamed(function: Any, names: Mapping[str, str]) -> Any:
    signature, back = inspect.signature(function), {new: old for old, new in names.items()}

    @functools.wraps(function)
    def call(**arguments: Any) -> Any:
        return function(**{back.get(name, name): value for name, value in arguments.items()})

    every = [p.replace(name=names.get(p.name, p.name)) for p in signature.parameters.values()]
    call.__signature__ = signature.replace(parameters=every)  # type: ignore[attr-defined]
    return call

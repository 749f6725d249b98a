"""From the argument ``terms`` to the relations of a model."""

import reprlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ..._core.arguments import check_choice
from ..._core.scipy_shims.generators import Parameter
from ..._data.columns.formula_terms import FormulaTerms
from ..._data.columns.formula_text import parse
from ..._data.columns.terms import PlainTerms, Terms
from ..._fitting.models.family import FamilyModel
from ..._fitting.regression.function_terms import arguments_of
from ..._fitting.regression.relation import Relation
from .functions import read_function
from .reading import Conditions
from .relations import Relations


def used_covariates(terms: Any) -> set[str] | None:
    """The names that the terms may take from the covariates; None if all are used."""
    if terms is None:
        return None
    names: set[str] = set()
    for each in terms.values() if isinstance(terms, Mapping) else [terms]:
        if not (isinstance(each, str) or callable(each)):
            raise TypeError(
                f"terms holds {reprlib.repr(each)}; pass a formula such as 'log(S) + supplier', a "
                "function, or a dictionary of those by parameter."
            )
        names |= set(parse(each).variables if isinstance(each, str) else arguments_of(each))
    return names


def read_relations(
    own: FamilyModel,
    given: Mapping[str, Any],
    link: Any,
    conditions: Conditions,
    valued: Collection[str],
) -> Relations:
    """``given`` has the terms of each parameter, and ``valued`` the names in start and fixed."""
    covariates, parameters = conditions.covariates, dict(zip(own.names, own.parameters))
    if None not in given.values() and (named := [c.name for c in covariates if c.transform]):
        raise ValueError(
            f"transforms is a short form of terms, so give only one. Write the transform of "
            f"{named[0]} in terms, as in 'log(x)' or 'arrhenius(x)'."
        )
    found: dict[str, Terms] = {}
    for name, terms in given.items():
        if terms is None:
            found[name] = PlainTerms(covariates)
        elif callable(terms):
            found[name] = read_function(name, given, own, covariates, valued)
        elif str(parse(terms).formula) != "1":  # an intercept alone leaves the parameter constant
            found[name] = _read_formula(name, terms, conditions)
    links = _read_links(link, [parameters[name] for name in found])
    return Relations(
        Relation(
            name, links[name], terms, f"{name}: " * (len(found) > 1 and not callable(given[name]))
        )
        for name, terms in found.items()
    )


def _read_formula(parameter: str, text: str, conditions: Conditions) -> FormulaTerms:
    terms = FormulaTerms(text, conditions.covariates, conditions.units)
    if terms.has_eyring and parameter != "scale":
        raise ValueError(
            f"eyring divides a life by the temperature, so it must act on scale, not {parameter}. "
            "Write its two parts out, as in 'arrhenius(T) + log(T + 273.15)'."
        )
    return terms


def _read_links(link: Any, parameters: list[Parameter]) -> dict[str, str]:
    """The user's link is for each of the parameters that allow it."""
    allowed = {
        each.name: ["log" if each.endpoints[0] >= 0 else "identity"]
        + ["logit"] * (each.endpoints == (0, 1))
        for each in parameters
    }
    if link is not None:
        ranges = " and ".join(f"{each.name} in {each.range_text}" for each in parameters)
        check_choice(
            f"link, for {ranges},",
            link,
            list(dict.fromkeys(np.hstack([*allowed.values()]).tolist())),
        )
    return {name: link if link in own else own[0] for name, own in allowed.items()}

"""Which of a family's parameters follow the covariates, and which are then held."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._core.arguments import check_choice
from ..._core.optimize.transforms import Link
from ..._fitting.models.family import (
    FamilyModel,
    all_parameters,
    free_imitators,
    held_by_textbook,
    imitating_shapes,
    textbook_model,
)


def by_parameter(
    family: Any, terms: Any, acts_on: Any, fixed: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The user's terms for each parameter that has some, and all that is held of the family."""
    if not isinstance(terms, Mapping):
        if acts_on is None:
            acts_on, fixed = _default_parameter(family, fixed)
        given, argument = {acts_on: terms}, "acts_on"
    elif acts_on is None:
        given, argument = dict(terms), "A name in terms"
    else:
        raise ValueError("terms names its parameters itself, so leave out acts_on.")
    for name in given:
        check_choice(argument, name, [parameter.name for parameter in all_parameters(family)])
        if name in fixed:
            raise ValueError(f"{name} depends on the covariates, so it cannot be in fixed.")
    if isinstance(terms, Mapping) and "scale" not in given and _has_two_ends(family):
        fixed = {"scale": 1} | fixed
    return given, fixed


def model_of(family: Any, varying: Sequence[str], fixed: dict[str, Any]) -> FamilyModel:
    """The textbook's model, in which these parameters are free."""
    for name in varying:
        if name in textbook_model(family, fixed, free=varying).names:
            continue
        # Its shapes can imitate that parameter. Holding one of them leaves it to the intercept.
        imitators = free_imitators(family, name, fixed)
        others = [
            p for p in all_parameters(family) if p.name in imitators and p.name not in varying
        ]
        if not others:
            raise ValueError(
                f"In {family.name}, {' and '.join(imitators)} can do all that {name} does, so no "
                f"data could tell their terms apart. Remove {name} from terms."
            )
        fixed = fixed | {others[0].name: Link.over(others[0]).value(0.0)}
    return textbook_model(family, fixed, free=varying)


def _has_two_ends(family: Any) -> bool:
    """A scale would then stretch the support, so that proportions could exceed 1."""
    scaled = any(parameter.name == "scale" for parameter in all_parameters(family))
    return scaled and bool(np.isfinite([family.a, family.b]).all())


def _default_parameter(family: Any, fixed: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """The parameter that the covariates change, and all that is then held."""
    names = [parameter.name for parameter in all_parameters(family)]
    shapes = [name for name in names[: family.numargs] if name not in fixed]
    if "scale" not in names:
        # In a zero-inflated family the covariates change the counts, not the added zeros.
        shapes = [name for name in shapes if name not in getattr(family, "_neutral", ())] or shapes
        if len(shapes) != 1:
            raise ValueError(
                f"{family.name} has no scale; name in acts_on the parameter that the covariates "
                f"change, one of {', '.join(shapes)}."
            )
        return shapes[0], fixed
    if shapes and _has_two_ends(family):
        return shapes[0], {"scale": 1} | fixed
    located = "loc" not in held_by_textbook(family) or imitating_shapes(family, "loc")
    return "loc" if located else "scale", fixed

"""Reading what a user passes as a distribution, and saying what is wrong with it."""

import math
import numbers
import reprlib
from collections.abc import Sized
from typing import Any

import numpy as np
from scipy import stats

from ..._core.aliases import Distribution, Real
from ..._core.containers import refuse_units
from ..._core.display import Result
from ..._core.scipy_shims import new_style
from ..._core.scipy_shims.generators import GENERATORS, Frozen, parse_arguments, valid_shapes
from ..._core.scipy_shims.hooks import Hooks
from ..._core.scipy_shims.new_style import NEW_STYLE, NORMALS, NewStyleHooks
from .composite import Mixture
from .distrusted import Distrusted
from .known_families import EXACT_TAILS, has_exact_tails, is_scipys
from .point_masses import PointMasses
from .scipy_variable import ScipyVariable
from .variable import Variable, common_shape


def read(given: Any, name: str) -> Variable:
    """A distribution or a number as a `Variable` with accurate tails. Errors call it ``name``."""
    variable: Variable
    if isinstance(given, Frozen):
        variable = _read_frozen(given.dist, given.args, given.kwds, name)
    elif isinstance(given, GENERATORS) and _is_complete(given):
        variable = _read_frozen(given, (), {}, name)
    elif isinstance(given, NEW_STYLE):
        variable = _read_new_style(given, name)
    elif _is_number(given):
        if not math.isfinite(given):
            raise ValueError(f"{name} is {given}; pass a finite number or a distribution.")
        variable = PointMasses(np.zeros(1), np.ones(1), float(given))
    else:
        refuse_units(given, name)
        raise TypeError(_complaint(given, name))
    variable = variable.with_accurate_tails()
    variable.source = given
    return variable


def member(family: Distribution, shapes: tuple[Real, ...], loc: Real, scale: Real) -> Variable:
    """The member of a family that has these parameters, which must be valid.

    Its formulas are taken at their word, as a search needs. The library's own families and systems
    give their variable themselves.
    """
    if (own := getattr(family, "_variable", None)) and (variable := own(shapes, loc, scale)):
        return variable
    kind = ScipyVariable if has_exact_tails(family, shapes) else Distrusted
    variable = kind(Hooks(family), shapes, loc, scale)
    if isinstance(family, type(stats.levy_stable)) and family.parameterization == "S1":
        # In this parameterisation, scale moves the distribution as well as stretching it.
        alpha, beta = shapes
        return variable.affine((alpha == 1) * 2 / np.pi * beta * scale * np.log(scale))
    return variable


def is_periodic(family: Distribution) -> bool:
    """Whether the density repeats along the whole line. `read` then takes one turn of it."""
    return type(family) is type(stats.vonmises) and family.a == -np.inf


def family_type(given: Any) -> type:
    """The class that names the family of a distribution, a generator or a class."""
    if isinstance(given, Frozen):
        given = given.dist
    kind = given if isinstance(given, type) else type(given)
    return stats.Normal if kind in NORMALS else kind


def describe(given: Distribution) -> str:
    """A distribution as one would type it, such as ``gamma(2, scale=3)``."""
    if not isinstance(given, Frozen):
        return family_name(given) if isinstance(given, GENERATORS) else " ".join(str(given).split())
    if type(given).__repr__ is not object.__repr__:
        return repr(given)
    return call_text(given)


def call_text(frozen: Distribution) -> str:
    """The call that makes a frozen distribution."""
    arguments = [show(value) for value in frozen.args]
    arguments += [f"{name}={show(value)}" for name, value in frozen.kwds.items()]
    return f"{family_name(frozen.dist)}({', '.join(arguments)})"


def show(value: Any) -> str:
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    if np.ndim(value) == 0:
        return f"{value:.6g}" if isinstance(value, float | np.floating) else str(value)
    return np.array2string(np.asarray(value), threshold=6, precision=6, separator=", ")


def family_name(generator: Distribution) -> str:
    return type(generator).__name__ if generator.name == "Distribution" else generator.name


def _is_number(given: Any) -> bool:
    if isinstance(given, np.ndarray) and not given.ndim:
        given = given[()]
    return isinstance(given, numbers.Real) and not isinstance(given, bool | np.timedelta64)


def _is_complete(generator: Distribution) -> bool:
    """A histogram, a table of values or a user's own class without shapes needs no freezing.

    Freezing makes a new instance, and so would lose whatever was given to its constructor.
    """
    return not generator.numargs and not is_scipys(generator)


def _complaint(given: Any, name: str) -> str:
    if isinstance(given, GENERATORS):
        family = family_name(given)
        call = f"{family}({given.shapes or ''})"
        advice = f"{name} is the family {family}, not frozen; give it its parameters, as in {call}."
        if is_scipys(given) or hasattr(given, "_variable"):
            return advice
        return f"{advice} If its __init__ takes arguments, return them from _updated_ctor_param."
    if isinstance(given, type) and issubclass(given, NEW_STYLE):
        return f"{name} is the class {given.__name__}; call it with its parameters."
    if isinstance(given, Result):
        return f"{name} is a {type(given).__name__}, not a distribution. {given._instead}"
    shown = reprlib.repr(given)
    if isinstance(given, Sized) and not isinstance(given, str | bytes | dict):
        return (
            f"{name} is a sample or a sequence, {shown}, where one distribution belongs; fit one "
            "with ls.fit(family, data).dist, or compare two samples with ls.empirical_reliability."
        )
    return f"{name} is {shown}; pass a frozen distribution, such as ls.lindley(1.5)."


def floats(value: Any) -> Real:
    if isinstance(value, float | int):
        return float(value)
    refuse_units(value, "A parameter")
    if (array := np.asarray(value)).dtype.kind in "UScmM" or _holds_durations(array):
        raise TypeError(value)
    return array.astype(float, copy=False) if array.ndim else float(array)


def _holds_durations(array: np.ndarray) -> bool:
    return array.dtype.kind == "O" and any(isinstance(item, np.timedelta64) for item in array.flat)


def _read_frozen(generator: Distribution, args: Any, kwds: Any, name: str) -> Variable:
    shapes, loc, scale = parse_arguments(generator, args, kwds)
    try:
        shapes, loc, scale = tuple(map(floats, shapes)), floats(loc), floats(scale)
        common_shape(*shapes, loc, scale)
    except (TypeError, ValueError):
        refuse_units((*shapes, loc, scale), f"A parameter of {name}")
        raise ValueError(
            f"the parameters of {name}, {family_name(generator)}, must be real numbers or arrays "
            f"that broadcast together; got {reprlib.repr((*args, *kwds.values()))}."
        ) from None
    _check(generator, shapes, loc, scale, name)
    if hasattr(generator, "xk"):
        return PointMasses(generator.xk.astype(float), generator.pk / generator.pk.sum(), loc)
    return member(stats.vonmises_line if is_periodic(generator) else generator, shapes, loc, scale)


def _check(generator: Distribution, shapes: Any, loc: Real, scale: Real, name: str) -> None:
    # A user's check may rely on getting arrays, as it does from scipy.
    given = shapes if hasattr(generator, "_variable") else [*map(np.asarray, shapes)]
    valid = valid_shapes(generator, given) & (abs(loc) < np.inf) & (scale > 0) & (scale < np.inf)
    # scipy lets infinite shapes through, which some families, such as truncnorm, can use.
    for shape in shapes if type(generator) in EXACT_TAILS else ():
        valid = valid & (abs(shape) < np.inf)
    if valid.all() if isinstance(valid, np.ndarray) else valid:
        return
    valid, *parameters = np.broadcast_arrays(valid, *shapes, loc, scale)
    labels = [*(generator.shapes or "").replace(",", " ").split(), "loc", "scale"]
    values = (parameter.flat[valid.argmin()] for parameter in parameters)
    listed = ", ".join(f"{label}={value:g}" for label, value in zip(labels, values))
    family = family_name(generator)
    raise ValueError(
        f"{name} has invalid parameters: {family}({listed}). Use shapes in the range that "
        f"help({family}) gives, a finite loc and a positive scale."
    )


def _read_new_style(given: Any, name: str) -> Variable:
    if isinstance(given, stats.Mixture):
        return Mixture([read(part, name) for part in given.components], given.weights)
    if np.isnan(given.support()).any():
        raise ValueError(
            f"{name} has invalid parameters: {given}. Use values in the range that its help gives."
        )
    if type(given) in NORMALS:
        return member(stats.norm, (), *map(floats, new_style.normal_parameters(given)))
    if (standard := new_style.unshifted(given)) is not None:
        return read(standard, name).affine(floats(given.loc), floats(given.scale))
    shapes = tuple(map(floats, new_style.parameters(given).values()))
    return Distrusted(NewStyleHooks(given), shapes, 0.0, 1.0)

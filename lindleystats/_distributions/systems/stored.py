"""A distribution as plain values: the calls that make it again. See ``docs/storing.md``."""

import numbers
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Distribution
from ..._core.scipy_shims.generators import GENERATORS, Frozen
from ..._core.scipy_shims.new_style import NEW_STYLE
from .. import families
from ..families.discretized import Discretized
from ..families.made import Made
from ..families.polynomial import UsersPolynomial
from ..families.written.family import FromFormulas
from ..families.zeros import ZeroModified
from ..history import History
from ..variables.known_families import is_scipys

# What scipy passes to a family's constructor, but which has no bearing on the distribution.
_INCIDENTAL = ("seed", "badvalue", "longname")


class Name(NamedTuple):
    """Code, which can only be referred to."""

    name: str

    @classmethod
    def of(cls, code: Any) -> "Name":
        module, name = (getattr(code, each, None) for each in ("__module__", "__qualname__"))
        return cls(f"{module}.{name}" if module and name else repr(code))


class Call(NamedTuple):
    function: Any
    args: tuple[Any, ...] = ()
    kwargs: Mapping[str, Any] = {}


class Shareable(NamedTuple):
    """A named input or part. Those of one ``origin`` must be made again as one object."""

    part: Distribution
    origin: Any


def stored(given: Any) -> Any:
    """Lists, dictionaries, text and numbers, which `json` can write."""
    ids: dict[Hashable, int] = {}

    def with_id(entry: dict[str, Any], origin: Hashable) -> dict[str, Any]:
        # A posterior has one origin for all the values of its parameters.
        return entry | {"id": ids.setdefault((origin, repr(entry)), len(ids))}

    def plain(given: Any) -> Any:
        if isinstance(given, Name):
            return {"name": given.name}
        if isinstance(given, Call):
            args, kwargs = plain(given.args), {k: plain(v) for k, v in given.kwargs.items()}
            return {"call": plain(given.function), "args": args, "kwargs": kwargs}
        if isinstance(given, Shareable):
            part, origin = plain(given.part), given.origin
            key = origin if isinstance(origin, tuple) else id(origin)
            return part if "id" in part else with_id(part, key)
        if isinstance(given, History):
            return {"call": {"name": "lindleystats.history"}, "args": [], "kwargs": given.to_dict()}
        if isinstance(given, Mapping):
            return plain(Call(Name.of(dict), (tuple(given.items()),)))
        if isinstance(given, list | tuple):
            return [plain(item) for item in given]
        if isinstance(given, Frozen):
            entry = plain(getattr(given, "_made_by", None) or _member(given))
            # One system in two places is two copies, but two equal systems share their inputs.
            makeup = getattr(getattr(given.dist, "_whole", None), "makeup", None)
            return with_id(entry, makeup.token) if makeup else entry
        if isinstance(given, GENERATORS):
            return plain(_family(given))
        if isinstance(given, NEW_STYLE):  # scipy prints these as the code that makes them
            with np.printoptions(floatmode="unique"):
                return {"expression": repr(given)}
        if given is None or isinstance(given, str):
            return given
        if isinstance(given, numbers.Number | range) or hasattr(given, "__array__"):
            values = np.asarray(given)
            return (values if values.dtype.kind in "biu" else values.astype(float)).tolist()
        return plain(Name.of(given))

    return plain(given)


def _member(frozen: Distribution) -> Call:
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    return Call(frozen.dist, (), dict(zip(names, frozen.args)) | frozen.kwds)


def _family(family: Distribution) -> Name | Call:
    if is_scipys(family):
        return Name(f"scipy.stats.{family.name}")
    if family.name in families.__all__ and type(family) is type(getattr(families, family.name)):
        return Name(f"lindleystats.{family.name}")
    if isinstance(family, Made | ZeroModified):
        return Call(Name(f"lindleystats.generate.{family._maker.name}"), (family._base,))
    if isinstance(family, Discretized):
        return Call(Name("lindleystats.generate.discretized"), (family._base,))
    if isinstance(family, UsersPolynomial):
        return Call(Name("lindleystats.generate.polynomial_exponential"), (family._given,))
    if isinstance(family, FromFormulas):
        name = Name("lindleystats.generate.from_formulas")
        return Call(name, (family._definition.name,), family._definition.arguments())
    # This is how scipy itself makes a family again, whenever it freezes one.
    options = family._updated_ctor_param()
    return Call(type(family), (), {k: options[k] for k in options if k not in _INCIDENTAL})

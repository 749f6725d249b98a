"""A user's function of named inputs, as `formula` and `diagram` take one."""

import inspect
import reprlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .._core.aliases import Array
from .._core.containers import refuse_units
from .._core.display import data_frame


def read_named(function: Any, inputs: Any, noun: str, most: int) -> dict[str, Any]:
    """``noun`` is "inputs" or "parts"."""
    if not callable(function):
        raise TypeError(f"function is {reprlib.repr(function)}; pass one that takes the {noun}.")
    if not isinstance(inputs, Mapping) or not all(isinstance(name, str) for name in inputs):
        raise TypeError(
            f"{noun} is {reprlib.repr(inputs)}; pass a dictionary from the names of the "
            "function's arguments to distributions."
        )
    if not 0 < len(inputs) <= most:
        raise ValueError(f"{noun} has {len(inputs):,} entries; pass from 1 to {most:,}.")
    return dict(inputs)


def check_names(function: Any, inputs: Mapping[str, Any], noun: str) -> None:
    """Check that the function takes exactly these names."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # some built-in functions have none
        return
    try:
        signature.bind_partial(**inputs)
        signature.bind(**inputs)
    except TypeError as error:
        raise TypeError(
            f"{noun} has the names {reprlib.repr(list(inputs))}, which do not suit a function "
            f"of {signature}: {error}."
        ) from None


def frame_by_name(heading: str, columns: Mapping[str, Mapping[str, float]]) -> Any:
    """A DataFrame with a row for each name. The names come first, under ``heading``."""
    names = list(next(iter(columns.values())))
    return data_frame({heading: names} | {k: list(own.values()) for k, own in columns.items()})


class ByName:
    """Calls a function by keyword: with arrays if it can take them, and else number by number."""

    def __init__(
        self,
        function: Callable[..., Any],
        names: Sequence[str],
        numbers: Mapping[str, float],
        label: str = "function",
    ) -> None:
        self.function, self.names, self.numbers, self.label = function, names, numbers, label
        self.takes_arrays: bool | None = None

    def __call__(self, values: Sequence[Array]) -> Array:
        if self.takes_arrays is None and values[0].size > 1:
            self.takes_arrays = self._takes_arrays([each[:7] for each in values])
        return self._call(values) if self.takes_arrays else self._one_by_one(values)

    def _takes_arrays(self, values: Sequence[Array]) -> bool:
        """A function that is written for numbers may accept arrays, and mix up their elements."""
        try:
            together = self._call([each.copy() for each in values])
        except Exception:  # if it is not the arrays' fault, the same happens with numbers
            return False
        try:
            alone = self._one_by_one(values)
        except Exception:  # it is written for arrays alone
            return True
        return np.allclose(together, alone, 1e-6, 0, equal_nan=True)

    def _one_by_one(self, values: Sequence[Array]) -> Array:
        results = [
            self.function(**self.numbers, **dict(zip(self.names, row))) for row in zip(*values)
        ]
        return _as_real_values(self.label, results, values[0].shape)

    def _call(self, values: Sequence[Array]) -> Array:
        result = self.function(**self.numbers, **dict(zip(self.names, values)))
        return _as_real_values(self.label, result, values[0].shape)


def _as_real_values(label: str, result: Any, shape: tuple[int, ...]) -> Array:
    refuse_units(result, f"The result of {label}")
    if (array := np.asarray(result)).dtype.kind not in "iuf":
        remedy = " Return a margin, such as R - S, not a comparison." * (array.dtype.kind == "b")
        raise TypeError(
            f"{label} must return real numbers, but gave {reprlib.repr(array.flat[0])}.{remedy}"
        )
    if array.shape != shape:
        raise ValueError(
            f"{label} must return one number for each set of inputs, but gave an array of shape "
            f"{array.shape[1:]} for one."
        )
    return array.astype(float, copy=False)

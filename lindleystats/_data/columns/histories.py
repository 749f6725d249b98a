"""``ls.history``."""

import reprlib
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.containers import categories_of, one_of_each_type
from ..._distributions.history import MOST_STEPS, History
from .numbers import as_numbers, check_aligned, find_missing, first_of, read_column, read_numbers
from .text import as_text


def history(values: Any, durations: Any, repeat: bool = False) -> History:
    """A condition that changes during a life: the steps of a test, a duty cycle or a load spectrum.

    It serves as a covariate in `fit_regression`, as a condition in the fitted model's ``at``, and
    as ``remaining`` in `time_to_failure`. In a regression, exposure adds up as time over the scale
    at each moment.

    Parameters
    ----------
    values : array_like
        A number, or a factor's level, for each step. There may be up to 100,000.
    durations : array_like or float
        How long each step lasts, in the unit of the lives. The moment at which a step ends belongs
        to that step.
    repeat : bool
        Whether it starts again after its last step, which gives Miner's rule for a load spectrum.
        Otherwise it keeps its last value for ever.

    Returns
    -------
    History

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.history([2, 3, 4], [250, 100, 20])
    A history of 3 steps
      start  duration  value
          0       250      2
        250       100      3
        350        20      4
    It then keeps its last value.
    """
    if not isinstance(repeat, bool | np.bool_):
        raise TypeError(f"repeat must be True or False, not {reprlib.repr(repeat)}.")
    if hasattr(values, "__len__") and getattr(values, "ndim", 1) > 0 and len(values) > MOST_STEPS:
        raise ValueError(
            f"values has {len(values):,} steps, but the limit is {MOST_STEPS:,}. Join short steps; "
            "for a load spectrum, add up the durations at each level and pass repeat=True."
        )
    categories = categories_of(values)
    steps = _read_values(values, categorical=categories is not None)
    check_aligned(values, "values", durations, "durations")
    lengths = _read_durations(durations, steps.size, bool(repeat))
    return History(steps, lengths, bool(repeat), None if categories is None else tuple(categories))


def _read_values(values: Any, categorical: bool) -> np.ndarray:
    array, missing = read_column(values, "A history's values")
    if not array.size:
        raise ValueError("values is empty; a history needs at least one step.")
    find_missing(np.where(missing, np.nan, 0), "values", "raise", "Give each step a value.")
    examples = one_of_each_type(array if array.dtype.kind == "O" else array[:1])
    texts = [entry for entry in examples if as_text(entry) is not None]
    if categorical or len(texts) == len(examples):
        return np.fromiter(array.tolist(), object, array.size)
    if texts:
        raise TypeError(
            f"values mixes text, such as {texts[0]!r}, with other values. Make them all numbers, "
            "or all levels of a factor."
        )
    numbers = as_numbers(array, missing, "values", "biuf")
    if (endless := np.isinf(numbers)).any():
        raise ValueError(f"values holds {first_of(numbers, endless)}; give a finite number.")
    return numbers


def _read_durations(durations: Any, count: int, repeat: bool) -> Array:
    one_for_all = np.isscalar(durations) or getattr(durations, "ndim", 1) == 0
    lengths = read_numbers([durations] if one_for_all else durations, "durations")
    if one_for_all:
        lengths = lengths.repeat(count)
    if lengths.size != count:
        raise ValueError(
            f"values has {count} steps, but durations has {lengths.size}. Give each step its own "
            "duration. If the last step has no end, its duration may be np.inf."
        )
    find_missing(lengths, "durations", "raise", "Give each step a duration.")
    if (negative := lengths < 0).any():
        raise ValueError(
            f"durations holds {first_of(lengths, negative)}, but a step cannot last less than 0. "
            "Correct it."
        )
    with np.errstate(over="ignore"):
        ends = (lengths if repeat else lengths[:-1]).cumsum()
    if (endless := np.isinf(ends)).any():
        raise ValueError(
            f"durations holds {first_of(lengths[: ends.size], endless)}, but only the last step of "
            "a history that does not repeat may be endless. Give that step a finite duration."
        )
    if not lengths.any():
        raise ValueError("durations are all 0. Give at least one step a positive duration.")
    return lengths

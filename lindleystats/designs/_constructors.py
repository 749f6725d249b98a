"""The public functions that name a test plan, and check its arguments."""

import math
import numbers
from typing import Any

import numpy as np

from .._core.arguments import check_choice, read_count
from .._data.columns.numbers import first_of, read_numbers
from .._data.columns.table import MOST_UNITS, check_counts
from .._data.designs.plans import (
    MOST_ROWS,
    Hybrid,
    Inspections,
    Plan,
    RankedSets,
    Records,
    TypeI,
    TypeII,
)
from .._data.designs.progressive import Progressive, TimedProgressive

_MOST_RECORDS = 500  # the chance of beating more would soon be too small for a float


def type_i(n: int, stop: float) -> Plan:
    """A test of n units that stops at a set time.

    Parameters
    ----------
    n : int
        The number of units.
    stop : float
        The time at which the rest are censored.

    Returns
    -------
    design
        With the methods ``sample`` and ``observed``.

    Examples
    --------
    >>> import lindleystats as ls
    >>> data = ls.designs.type_i(50, 1000).observed([212, 640, 903])
    >>> data.n, data.n_failures
    (50, 3)
    """
    return TypeI(_at_most("n", n, MOST_UNITS), _read_stop(stop))


def type_ii(n: int, r: int) -> Plan:
    """A test of n units that stops at the r-th failure.

    Parameters
    ----------
    n, r : int
        The number of units, and of failures.

    Returns
    -------
    design
        With the methods ``sample`` and ``observed``.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.designs.type_ii(20, 5).sample(ls.lindley(1), rng=1).n_failures
    5
    """
    n = _at_most("n", n, MOST_UNITS)
    return TypeII(n, _at_most("r", r, min(n, MOST_ROWS)))


def progressive(removals: Any, stop: float | None = None, adaptive: bool = False) -> Plan:
    """A test in which working units are withdrawn at random after each failure.

    Parameters
    ----------
    removals : sequence of int
        How many are withdrawn after each failure in turn; the last takes all that are left. The
        test has ``len(removals)`` failures, and ``sum(removals)`` other units.
    stop : float, optional
        A time at which the test ends, if it has not already.
    adaptive : bool
        Go on beyond `stop` to the last failure, but withdraw nobody after `stop` until then, as
        Ng, Kundu and Chan (2009) proposed.

    Returns
    -------
    design
        With the methods ``sample`` and ``observed``.

    References
    ----------
    Balakrishnan, N. and Sandhu, R. A. (1995). A simple simulational algorithm for generating
    progressive Type-II censored samples. The American Statistician, 49, 229-230. As cited by the R
    package mos.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.designs.progressive([2, 0, 5]).observed([0.4, 1.1, 2.5]).n
    10
    """
    counts = read_numbers(removals, "removals")
    check_counts(counts, "removals")
    if not counts.size:
        raise ValueError("removals is empty; give one entry for each failure.")
    if not isinstance(adaptive, bool | np.bool_) or (adaptive and stop is None):
        raise ValueError(f"adaptive is {adaptive!r}; pass False, or True together with stop=.")
    each = tuple(counts.astype(np.int64).tolist())
    if stop is None:
        return Progressive(each)
    return TimedProgressive(each, _read_stop(stop), bool(adaptive))


def hybrid(n: int, r: int, stop: float, until: str = "first") -> Plan:
    """A test of n units that stops at the r-th failure or at a set time.

    Parameters
    ----------
    n, r : int
        The number of units, and of failures.
    stop : float
        The time.
    until : {"first", "last"}
        Whether the test ends as soon as either has come, or only when both have.

    Returns
    -------
    design
        With the methods ``sample`` and ``observed``.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.designs.hybrid(10, 3, 100).observed([42, 77]).to_dict()["lower"]
    [42.0, 77.0, 100.0]
    """
    check_choice("until", until, ("first", "last"))
    n = _at_most("n", n, MOST_UNITS)
    return Hybrid(n, _at_most("r", r, min(n, MOST_ROWS)), _read_stop(stop), until)


def inspections(n: int, times: Any) -> Plan:
    """A test of n units that are all inspected at the same times.

    Parameters
    ----------
    n : int
        The number of units.
    times : sequence of float
        In rising order. Units that pass the last inspection are censored there.

    Returns
    -------
    design
        With the methods ``sample`` and ``observed``.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.designs.inspections(300, [1, 2, 3]).observed([4, 5, 2]).n_failures
    11
    """
    schedule = read_numbers(times, "times")
    if not schedule.size:
        raise ValueError("times is empty; give at least one inspection.")
    with np.errstate(invalid="ignore"):
        odd = ~np.isfinite(schedule) | (np.diff(schedule, prepend=-np.inf) <= 0)
    if odd.any():
        raise ValueError(
            f"times holds {first_of(schedule, odd)}; give finite times in rising order."
        )
    return Inspections(_at_most("n", n, MOST_UNITS), tuple(schedule.tolist()))


def records(m: int, lower: bool = False) -> Plan:
    """The first m records of a sequence: the values that beat all before them.

    Parameters
    ----------
    m : int
        The number of records, the first value included; at most 500.
    lower : bool
        Whether a record is a new lowest value, not a new highest.

    Returns
    -------
    design
        With the methods ``sample`` and ``observed``.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> data = ls.designs.records(4).observed([3, 5, 11, 12])
    >>> ls.fit(stats.expon, data).dist.mean().round(6).item()
    3.0
    """
    if not isinstance(lower, bool | np.bool_):
        raise TypeError(f"lower must be True or False, not {lower!r}.")
    return Records(_at_most("m", m, _MOST_RECORDS), bool(lower))


def ranked_sets(set_size: int, cycles: int) -> Plan:
    """Ranked set sampling: in each cycle, the i-th smallest of the i-th set is measured.

    The ranking is taken to be without error. ``observed`` takes the values cycle by cycle, each
    from the lowest rank to the highest.

    Parameters
    ----------
    set_size : int
        The number of sets in a cycle, and of units in a set.
    cycles : int

    Returns
    -------
    design
        With the methods ``sample`` and ``observed``.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.designs.ranked_sets(3, 2).observed([1.1, 2.0, 4.2, 0.7, 2.6, 3.1]).n
    18
    """
    size = _at_most("set_size", set_size, MOST_ROWS)
    return RankedSets(size, _at_most("cycles", cycles, MOST_ROWS // size))


def _at_most(name: str, value: Any, most: int) -> int:
    whole = isinstance(value, float) and value.is_integer()  # as in 1e9 units
    if (count := read_count(name, int(value) if whole else value)) > most:
        raise ValueError(f"{name} is {count:,}, but can be at most {most:,} here.")
    return count


def _read_stop(stop: Any) -> float:
    if isinstance(stop, bool | np.timedelta64) or not isinstance(stop, numbers.Real):
        raise TypeError(f"stop must be one number, a time in the data's unit, not {stop!r}.")
    if not math.isfinite(stop):
        raise ValueError(f"stop must be a finite time, not {stop}.")
    return float(stop)

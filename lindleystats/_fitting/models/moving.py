"""Rows moved from one distribution to another, so that all can be compared with that one."""

from dataclasses import replace

import numpy as np

from ..._core.aliases import Array
from ..._data.rows.sample import Sample
from ..._distributions.variables.variable import Variable
from ..._distributions.variables.windows import at_tails


def shifted(rows: Sample, shift: Array, loc: float | None) -> Sample:
    """The rows with ``shift`` added; given a ``loc``, to their log distances from it."""
    if loc is None:
        return rows.map(lambda x: x + shift)
    return rows.map(lambda x: np.where(np.isinf(x), x, loc + (x - loc) * np.exp(shift)))


def at_same_quantiles(rows: Sample, there: Variable, here: Variable) -> Sample:
    """The rows of ``there``, at the ages at which the same shares of ``here`` have failed."""

    def move(x: Array) -> Array:
        below, above = there.cdf(x), there.sf(x)
        ends = [(below == 0) | (x == -np.inf), (above == 0) | (x == np.inf)]
        return np.select(ends, [-np.inf, np.inf], at_tails(here, below, above))

    rows = rows.map(move)
    if not (never := rows.lower == np.inf).any():
        return rows
    # Where some units never fail, a share may lie beyond every age. Such a unit outlasts all the
    # others, so it is a survivor at the last age that any of them reaches.
    ages = np.append(rows.lower, rows.upper)
    last = ages[ages < np.inf].max(initial=-np.inf)
    entry = None if rows.entry is None else np.minimum(rows.entry, last)
    return replace(rows, lower=np.where(never, last, rows.lower), entry=entry)

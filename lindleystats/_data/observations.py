"""``ls.Observations``, and the one way in for every function that takes data."""

from typing import Any

import numpy as np
from scipy import stats

from .._core.arguments import check_choice
from .._core.display import Result, Table, data_frame
from .._core.scipy_shims.censored import censored_bounds
from .columns.numbers import WHICH_FLAGS, Index
from .columns.table import Rows, from_bounds, from_values
from .rows.sample import Sample

_SHOWN = 10  # rows


class Observations(Result):
    """Life data in the form of a table. Every function that takes data takes these.

    Parameters
    ----------
    values : array_like
        The age of each row's units when they failed or were last seen.
    censored, failed : array_like of bool, optional
        True or 1 where the units were still running, or where they failed. Give at most one.
        The words true and false, yes and no, and 1 and 0 serve too, in any case.
    counts : array_like of int, optional
        The number of units in each row. A row of 0 is ignored.
    entry : float or array_like, optional
        The age at which the units came under observation; they are seen only because they had
        lasted that long.
    cutoff : float or array_like, optional
        The units are seen only because they failed by this age.
    lots : array_like, optional
        A label for each row's lot, batch or heat. See `fit` for how they are allowed for.
    nan_policy : {"raise", "omit"}
        "omit" drops the rows in which anything is NaN, None, ``pd.NA``, masked or blank text. That
        is right only if they are missing by chance: a blank life may be a unit still running.

    See Also
    --------
    Observations.between : For rows that have a lower and an upper bound.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.Observations([120, 400, 500], failed=[1, 1, 0], counts=[1, 2, 97], entry=[0, 50, 0])
    100 observations (97 censored, truncated)
      lower  upper  count  entry
        120    120      1      0
        400    400      2     50
        500    inf     97      0
    """

    _rows: Rows

    def __init__(
        self,
        values: Any,
        *,
        censored: Any = None,
        failed: Any = None,
        counts: Any = None,
        entry: Any = None,
        cutoff: Any = None,
        lots: Any = None,
        nan_policy: str = "raise",
    ) -> None:
        columns = {"censored": censored, "failed": failed, "counts": counts, "entry": entry}
        vars(self)["_rows"] = read_rows(
            values, "values", nan_policy, cutoff=cutoff, lots=lots, **columns
        )

    @classmethod
    def between(
        cls,
        lower: Any,
        upper: Any,
        *,
        counts: Any = None,
        entry: Any = None,
        cutoff: Any = None,
        lots: Any = None,
        nan_policy: str = "raise",
    ) -> "Observations":
        """Rows whose units failed after `lower`, and by `upper`.

        Parameters
        ----------
        lower, upper : array_like
            A blank (NaN, None or ``pd.NA``) or an infinity is an open end. Equal bounds are an
            exact value.
        counts, entry, cutoff, lots
            As in `Observations`.
        nan_policy : {"raise", "omit"}
            "omit" drops the rows in which both bounds, or anything else, is missing.

        Returns
        -------
        Observations

        Examples
        --------
        >>> import lindleystats as ls
        >>> data = ls.Observations.between([None, 1, 2], [1, 2, None], counts=[4, 5, 91])
        >>> data.n, data.n_failures
        (100, 9)
        """
        return observations(from_bounds(lower, upper, counts, entry, cutoff, lots, nan_policy))

    @property
    def n(self) -> int:
        """The number of units."""
        return self._rows.sample.n

    @property
    def n_failures(self) -> int:
        """The number of units that are known to have failed: all but the right-censored."""
        return self._rows.sample.n_failures

    @property
    def _pandas_index(self) -> Index | None:
        return self._rows.pandas_index

    def to_dict(self) -> dict[str, Any]:
        """Return the columns as lists: the bounds, the count, and any entry, cutoff and lot."""
        return {name: column.tolist() for name, column in self._columns().items()}

    def to_frame(self) -> Any:
        """Return the same columns as a pandas DataFrame."""
        return data_frame(self._columns())

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Observations cannot be changed; make new ones.")

    def _columns(self) -> dict[str, np.ndarray]:
        sample = self._rows.sample
        columns = {"lower": sample.lower, "upper": sample.upper}
        columns |= {"count": sample.weights.astype(np.int64)}
        windows = {"entry": sample.entry, "cutoff": sample.cutoff}
        columns |= {name: column for name, column in windows.items() if column is not None}
        if sample.lot is not None:
            columns["lot"] = np.fromiter(sample.lot_names, object)[sample.lot]
        return columns

    def _tables(self) -> list[Table]:
        sample, columns = self._rows.sample, self._columns()
        rows = list(zip(*(column[:_SHOWN].tolist() for column in columns.values())))
        title = sample.describe() + (f", from {sample.design}" if sample.design else "")
        more = sample.lower.size - _SHOWN
        return [
            Table(title, rows, list(columns), [f"{more} more rows are in to_frame()."] * (more > 0))
        ]


def observations(rows: Rows | Sample) -> Observations:
    """Wrap rows that need no checking."""
    result = object.__new__(Observations)
    whole = rows if isinstance(rows, Rows) else Rows(rows, np.ones(rows.lower.size, bool))
    vars(result)["_rows"] = whole
    return result


def read_rows(data: Any, name: str = "data", nan_policy: str = "raise", **columns: Any) -> Rows:
    """Copy and check the data. ``name`` is what the caller calls that argument.

    A caller that can use lots says so by passing ``lots``, even as None. For others they are
    refused.
    """
    if not isinstance(data, Observations | stats.CensoredData):
        return from_values(data, name, nan_policy, **columns)
    check_choice("nan_policy", nan_policy, ("raise", "omit"))
    if given := [key for key, column in columns.items() if column is not None]:
        raise ValueError(
            f"{name} is {type(data).__name__}, which holds its own rows; omit {given[0]}=. "
            "ls.Observations and ls.Observations.between take every column."
        )
    if isinstance(data, Observations):
        if data._rows.rows.lot is not None and "lots" not in columns:
            raise ValueError(
                f"{name} has lots, which cannot be allowed for here. ls.fit, ls.compare and "
                "ls.fit_regression take them. To treat the units as independent, leave out lots=."
            )
        return data._rows
    if not len(data):
        raise ValueError(f"{name} is empty; at least one observation is needed.")
    return Rows(Sample(*censored_bounds(data)), np.ones(len(data), bool))


def read_sample(data: Any, name: str = "data", nan_policy: str = "raise", **columns: Any) -> Sample:
    return read_rows(data, name, nan_policy, **columns).sample


def read_in_order(data: Any, name: str, nan_policy: str, **columns: Any) -> Rows:
    """The same, for rows that are to be matched with other columns by position."""
    rows = read_rows(data, name, nan_policy, **columns)
    reordered = isinstance(data, stats.CensoredData) and not rows.rows.complete
    if reordered or rows.rows.design is not None:
        raise ValueError(
            f"{name} is {'CensoredData' if reordered else 'from a design'}, whose rows are sorted "
            "and so cannot be matched with other columns. Pass ls.Observations of the values in "
            f"their own order, with {WHICH_FLAGS}."
        )
    return rows

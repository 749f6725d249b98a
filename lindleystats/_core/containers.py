"""From whatever holds a user's numbers to numpy arrays.

narwhals reads the columns and tables of pandas, polars and Arrow. It is imported only when
one arrives that numpy cannot read as it is.
"""

import numbers
import operator
import reprlib
import sys
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

_EXACT_INTEGERS = 2**53  # a float holds every whole number up to this
_BARE = frozenset([int, float, np.float64, np.ndarray])


def refuse_units(given: Any, name: str) -> None:
    """Refuse a quantity of pint, astropy or unyt. numpy would drop its unit."""
    if type(given) in _BARE:  # distributions ask at every call, so the usual case is quick
        return
    if isinstance(given, list | tuple):
        for item in one_of_each_type(given):
            refuse_units(item, name)
    elif _is_xarray(given):
        refuse_units(given.data, name)
    elif (unit := _unit_of(given)) is not None:
        raise TypeError(
            f"{name} has the unit {str(unit)!r}, but must be plain numbers. Choose one unit for "
            "everything that is compared or combined, and pass the magnitudes in that unit, as "
            "pint's quantity.m_as(unit) gives them."
        )


def _unit_of(given: Any) -> Any:
    # The type is asked, since a data frame has an attribute for each of its columns.
    if hasattr(type(given), "m_as") or hasattr(type(given), "to_value"):
        return getattr(given, "units", getattr(given, "unit", None))
    return getattr(getattr(given, "dtype", None), "units", None)  # a pandas column of quantities


def _is_xarray(given: Any) -> bool:
    return hasattr(type(given), "dims") and hasattr(type(given), "data")


def one_of_each_type(items: Any) -> list[Any]:
    """The first item of each type, in order."""
    firsts = sorted(operator.indexOf(map(type, items), kind) for kind in set(map(type, items)))
    return [items[position] for position in firsts]


def as_array(given: Any, name: str) -> tuple[np.ndarray, np.ndarray]:
    """An array of the same shape whose entries keep their values, and where they are missing."""
    if isinstance(given, list | tuple):
        array = _from_list(given, name)
        missing = np.zeros(array.shape, bool)
    else:
        refuse_units(given, name)
        column = _as_column(given)
        array, missing = _from_numpy(given) if column is None else _from_column(column)
    if array.dtype.kind in "OT":  # numpy's strings of any length may hold None too
        array = array.astype(object, copy=False)
        absent = np.fromiter(map(_is_missing, array.flat), bool, array.size)
        return array, missing | absent.reshape(array.shape)
    return array, missing | np.isnan(array) if array.dtype.kind in "fmM" else missing


def _from_list(items: Any, name: str) -> np.ndarray:
    refuse_units(examples := one_of_each_type(items), name)
    if any(item is np.ma.masked for item in examples):  # numpy would warn of it
        items = [None if item is np.ma.masked else item for item in items]
    try:
        array = np.asarray(items)
    except ValueError:
        raise ValueError(f"{name} must be one column, but its rows differ in length.") from None
    # numpy turns numbers beside text into text, and rounds long integers beside a NaN.
    widened = array.dtype.kind == "f" and any(isinstance(x, numbers.Integral) for x in examples)
    rounded = widened and (np.abs(array, dtype=float) >= _EXACT_INTEGERS).any()
    return np.asarray(items, object) if rounded or array.dtype.kind in "US" else array


def _from_numpy(given: Any) -> tuple[np.ndarray, np.ndarray]:
    array, masked = np.asarray(given), isinstance(given, np.ma.MaskedArray)
    return array, np.ma.getmaskarray(given) if masked else np.zeros(array.shape, bool)


def _from_column(column: Any) -> tuple[np.ndarray, np.ndarray]:
    import narwhals.stable.v2 as nw

    dtype = column.dtype
    numeric = dtype.is_float() or dtype.is_integer() or dtype == nw.Boolean
    if not numeric or dtype in (nw.Int128, nw.UInt128):  # numpy has no type that holds them
        return np.fromiter(column.to_list(), object, len(column)), np.zeros(len(column), bool)
    if not column.null_count():
        return column.to_numpy(), np.zeros(len(column), bool)
    # The blanks are set aside, since they would turn integers into floats and round long ones.
    missing, present = column.is_null().to_numpy(), column.drop_nulls().to_numpy()
    array = np.zeros(missing.size, present.dtype)
    array[~missing] = present
    return array, missing


def _is_missing(value: Any) -> bool:
    if isinstance(value, str | int):
        return False
    if isinstance(value, numbers.Real | Decimal | np.datetime64):
        return bool(value != value)
    # A plain list may hold pandas' own blanks. They are known by name, to spare importing it.
    return value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def _in_narwhals(given: Any) -> Any:
    """narwhals' view of a column or a table, or None if numpy can read it as it is."""
    if not hasattr(type(given), "__array__") or isinstance(getattr(given, "dtype", 0), np.dtype):
        return None  # what has a numpy dtype is a numpy array already, or merely wraps one
    import narwhals.stable.v2 as nw

    # narwhals takes whole columns and tables only, so their bare parts are wrapped first.
    pandas, arrow = nw.dependencies.get_pandas(), nw.dependencies.get_pyarrow()
    if pandas and isinstance(given, pandas.Index | pandas.api.extensions.ExtensionArray):
        given = pandas.Series(given)
    elif arrow and isinstance(given, arrow.Array):
        given = arrow.chunked_array([given])
    elif arrow and isinstance(given, arrow.RecordBatch):
        given = arrow.table(given)
    try:
        view = nw.from_native(given, allow_series=True, pass_through=True)
    except nw.exceptions.DuplicateError as error:
        raise ValueError(f"A table has two columns of one name; rename one. {error}") from None
    if isinstance(view, nw.LazyFrame):  # as dask's tables are
        return view.collect()
    return view if isinstance(view, nw.Series | nw.DataFrame) else None


def _as_column(given: Any) -> Any:
    """A narwhals Series, if this is a column or a table of one column."""
    if type(given) in _BARE:
        return None
    if (view := _in_narwhals(given)) is None or len(view.shape) == 1:
        return view
    return next(view.iter_columns()) if view.shape[1] == 1 else None


def columns_of(table: Any) -> tuple[list[tuple[Any, Any]], Any]:
    """The names and columns of the covariates, which are a data frame or a dictionary.

    Then the labels of the rows, if the table has some that these columns do not carry.
    """
    if isinstance(table, Mapping):
        return list(table.items()), None
    if _is_numeric_pandas(table):  # a Series takes far longer to make than to read
        return list(zip(table.columns.tolist(), table.to_numpy(float).T)), table.index
    if (view := _in_narwhals(table)) is None or len(view.shape) == 1:
        raise TypeError(
            'covariates must be a data frame, or a dictionary such as {"celsius": column}, not '
            f"{reprlib.repr(table)}." + " Call its collect() first." * hasattr(table, "collect")
        )
    return [(key, view.get_column(key).to_native()) for key in view.columns], None


def _is_numeric_pandas(table: Any) -> bool:
    """Whether it is a pandas DataFrame whose columns are distinct, and plain arrays of numbers."""
    if type(table) is not getattr(sys.modules.get("pandas"), "DataFrame", None):
        return False
    plain = [
        isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in table.dtypes.tolist()
    ]
    return bool(plain) and all(plain) and table.columns.is_unique


def name_of(given: Any) -> str | None:
    """The name of a column, if it has one."""
    column = given if hasattr(type(given), "name") else _as_column(given)
    name = getattr(column, "name", None)
    return name if name and isinstance(name, str) else None


def row_labels(given: Any) -> Any:
    """The pandas index by which pandas or xarray would pair this column with another, or None."""
    if type(given) in _BARE:
        return None
    if _is_xarray(given):
        return next((given.indexes[dim] for dim in given.dims if dim in given.indexes), None)
    labels = getattr(given, "index", None)
    return labels if hasattr(labels, "equals") else None


def categories_of(given: Any) -> list[Any] | None:
    """The categories of a categorical column, in their order. It is None for any other."""
    if (column := _as_column(given)) is None:
        return None
    import narwhals.stable.v2 as nw

    if column.dtype == nw.Enum:
        return list(column.dtype.categories)
    if column.dtype != nw.Categorical:
        return None
    if column.implementation.is_polars():  # its columns share their categories, in no set order
        return sorted(column.drop_nulls().unique().to_list())
    if hasattr(column.to_native(), "dtype") and not hasattr(column.to_native(), "cat"):
        column = _as_column(column.to_arrow())  # pandas lists none for an Arrow dictionary
    return column.cat.get_categories().to_list()

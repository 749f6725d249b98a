"""``ls.estimate``: any function of fitted distributions."""

import inspect
import reprlib
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._intervals.averaging import Models
from .._intervals.functions import Linked
from .._intervals.quantity import SATURATED
from .._numerics.arrays import blocks
from .._optimize.transforms import Link
from .._typing import Array, Distribution
from ..fitting._average import averaged_dists, describe_sources, model_choices
from ..fitting._estimate import Estimate, Fitted, check_size
from ..fitting._result import FitResult
from ._by_rows import ByRows
from ._sources import Sources, unpacked

_PROBES = np.array([1.0, -1.0, 3.0, -3.0])  # standard errors from the estimate
_NARROW = 0.05  # a standard error, relative to the value, below which a logarithm gains nothing
_BLOCK = 2**20  # results that are held at once


def estimate(function: Callable[..., Any], *fits: Fitted | Distribution) -> Estimate:
    """Estimate any function of fitted distributions, with its uncertainty.

    Parameters
    ----------
    function : callable
        Maps one frozen distribution for each of `fits` to a number or an array. It should vary
        smoothly with their parameters. It is given array parameters if it can take them, which is
        much faster. If two of `fits` are paired and it has an argument named ``copula``, as
        `failure_probability` has, it is given their copula too.
    *fits : FitResult, a comparison's average, distribution or float
        A distribution or a number is taken as known. Different fits must come from independent
        samples, or be parts of one joint fit or regression.

    Returns
    -------
    Estimate
        It has ``value``, ``standard_error`` and ``confidence_interval``.

    See Also
    --------
    estimate_reliability : The same for R, which keeps the digits of a small failure probability.

    Examples
    --------
    >>> import lindleystats as ls
    >>> fits = [ls.fit(ls.m_transformed_expon, x) for x in ls.datasets.leukaemia()]
    >>> ls.estimate(lambda X, Y: X.median() / Y.median(), *fits)
    Estimate, from m_transformed_expon (n = 17), m_transformed_expon (n = 16)
      estimate  standard error  95% low  95% high
       3.56322         1.48547  1.56...   8.14...
    The limits are by r*.
    """
    if not callable(function):
        raise TypeError(
            "function must map the distributions to a number, as lambda X: X.mean() does, not be "
            f"{reprlib.repr(function)}. It comes first, then the fits."
        )
    fits = tuple(unpacked(fits))
    if not any(isinstance(part, Fitted) for part in fits):
        raise TypeError("Pass at least one fit after the function, such as ls.fit(family, data).")
    weights, choices = zip(*model_choices(fits))
    each = [UserFunction(function, choices[0])]
    each += [UserFunction(function, parts, each[0].link) for parts in choices[1:]]
    value = (
        each[0].central
        if len(each) == 1
        else UserFunction(function, averaged_dists(fits), Link()).central
    )
    title = f"Estimate, from {describe_sources(fits)}"
    return Estimate(value if value.ndim else float(value), Models(np.array(weights), each), title)


class UserFunction(Linked):
    @np.errstate(all="ignore")
    def __init__(
        self, function: Callable[..., Any], parts: Sequence[Any], link: Link | None = None
    ) -> None:
        self.function, self.sources = function, Sources(parts, FitResult, first=2)
        self.joint = self.sources.joint
        result = self._call(self.joint.values)
        if np.asarray(result).dtype.kind not in "iuf":
            raise TypeError(
                f"function must return a number or an array, not {reprlib.repr(result)}."
            )
        self.central = np.array(result, float)
        check_size(self.central.size, "The result of function")
        if np.isnan(self.central).any():
            raise ValueError(
                f"function gives NaN for {describe_sources(parts)}; it must be defined."
            )
        self._by_rows = ByRows(self.sources, self._flat, self.value)
        self.link = self._link() if link is None else link
        self.estimate = self.link.coordinate(self.value).clip(-SATURATED, SATURATED)

    @cached_property
    def value(self) -> Array:
        return self.central.ravel()

    def __call__(self, values: Array, which: np.ndarray) -> Array:
        rows, which = (
            values.reshape(-1, values.shape[-1]),
            np.broadcast_to(which, values.shape[:-1]),
        )
        result, columns = np.empty(len(rows)), which.ravel()
        for block in blocks(len(rows), _BLOCK // self.value.size):
            table = self.all_at(rows[block])
            result[block] = table[np.arange(len(table)), columns[block]]
        return result.reshape(which.shape)

    def all_at(self, values: Array) -> Array:
        table = self.link.coordinate(self._by_rows(values.reshape(-1, values.shape[-1])))
        return table.clip(-SATURATED, SATURATED).reshape(*values.shape[:-1], self.value.size)

    def _call(self, values: Array) -> Any:
        joined = {"copula": self.sources.copula(values, *self._pair)} if self._pair else {}
        return self.function(*self.sources.frozen(values), **joined)

    @cached_property
    def _pair(self) -> tuple[int, int] | None:
        """The places of two paired fits, if the function asks for their copula."""
        if not self.sources.paired:
            return None
        try:
            asked = inspect.signature(self.function).parameters.get("copula")
        except ValueError:  # a built-in function may have no signature
            return None
        unset = asked is not None and asked.default in (None, asked.empty)
        return self.sources.paired[0] if unset else None

    def _flat(self, values: Array) -> Array:
        rows, shape = values.shape[:-1], self.central.shape
        if rows:  # the parameters get an axis of their own, before the result's
            values = values.reshape(*rows, *[1] * len(shape), -1)
        result = np.asarray(self._call(values), float)
        if result.shape != rows + shape:
            raise ValueError("The function's result has changed its shape.")
        return result.reshape(*rows, -1)

    def _link(self) -> Link:
        """Nearly the logarithm for a vague value that keeps its sign, and else nearly the value."""
        joint, value = self.joint, self.value
        points = joint.centre + _PROBES[:, None, None] * joint.frame.T
        probes = self._by_rows(joint.decode(points.reshape(-1, joint.centre.size)))
        probes = np.where(np.isfinite(probes), probes, value)
        spread = np.abs(probes[: 2 * joint.centre.size] - value).max(axis=0)
        vague = (np.sign(probes) == np.sign(value)).all(axis=0) & (spread > _NARROW * np.abs(value))
        size = np.where(vague, np.abs(probes).min(axis=0), np.where(spread > 0, spread, 1))
        return Link(size, None, centre=np.where(vague | np.isinf(value), 0, value))

"""``ls.on_demand``."""

import reprlib
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core.aliases import Numbers, Real
from ..._core.containers import refuse_units
from ..variables.on_demand import OnDemand
from ..variables.reading import floats
from .stored import Call
from .system import FrozenSystem, system


def on_demand(p: ArrayLike) -> FrozenSystem:
    """A part that has failed from the start with probability `p`, and otherwise never fails.

    It is a basic event of a fault tree, such as a valve that does not open when it is called on.

    Parameters
    ----------
    p : float or array_like
        From 0 to 1.

    Returns
    -------
    frozen distribution
        Of a life that is 0 or infinite. Its cdf is `p` at every age from 0 on.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> pump = ls.series(ls.on_demand(0.01), stats.expon(scale=1000))
    >>> pump.cdf([0, 24]).round(4)
    array([0.01  , 0.0335])
    >>> events = {"power": ls.on_demand(1e-4), "a": ls.on_demand(0.02), "b": ls.on_demand(0.02)}
    >>> print(f"{ls.diagram(lambda power, a, b: power & (a | b), events).cdf(0):.4e}")
    4.9996e-04
    """
    failed: Any = p if type(p) is float and 0 <= p <= 1 else _read_probabilities(p)
    variable = OnDemand(failed, 1 - failed)
    return _frozen(variable) if variable.shape else FrozenOnDemand(variable, _frozen)


def _read_probabilities(p: Any) -> Any:
    refuse_units(p, "p")
    try:
        if p is None or np.asarray(p).dtype.kind == "b":
            raise TypeError
        values = floats(p)
    except (TypeError, ValueError):
        raise TypeError(
            f"p is {reprlib.repr(p)}; pass a probability of failure, or an array of them."
        ) from None
    if not np.size(values):
        raise ValueError("p is empty; pass a probability of failure, or an array of them.")
    if np.any(wrong := np.isnan(values) | (values < 0) | (values > 1)):
        raise ValueError(
            f"p holds {np.extract(wrong, values)[0]}; pass probabilities of failure, from 0 to 1."
        )
    return np.array(values) if np.ndim(values) else float(values)


def _frozen(variable: OnDemand) -> FrozenSystem:
    return system(variable, "on_demand", variable.failed)


class FrozenOnDemand(FrozenSystem):
    """An event of a fault tree, or a whole tree, with one probability.

    Making scipy's side of a distribution takes longer than solving a small tree, so it is left to
    ``freeze`` until it is needed.
    """

    args, kwds, a, b = (), {}, 0.0, np.inf

    def __init__(self, variable: OnDemand, freeze: Callable[[Any], FrozenSystem]) -> None:
        self._variable, self._freeze = variable, freeze

    @cached_property
    def _full(self) -> Any:
        return self._freeze(self._variable)

    @property
    def dist(self) -> Any:
        return self._full.dist

    @property
    def _made_by(self) -> Call:
        return self._full._made_by

    def __repr__(self) -> str:
        return repr(self._full)

    def cdf(self, x: Real) -> Numbers:
        return np.float64(self._variable.failed) if _is_one_age(x) else super().cdf(x)

    def sf(self, x: Real) -> Numbers:
        return np.float64(self._variable.working) if _is_one_age(x) else super().sf(x)


def _is_one_age(x: Any) -> bool:
    return type(x) in (int, float) and 0 <= x < np.inf

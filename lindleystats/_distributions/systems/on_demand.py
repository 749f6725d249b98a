"""``ls.on_demand``."""

import reprlib
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core.containers import refuse_units
from ..variables.on_demand import OnDemand
from ..variables.reading import floats
from .stored import Call, Name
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
    if type(failed) is float:
        return FrozenOnDemand(failed)
    return system(OnDemand(failed, 1 - failed), "on_demand", failed)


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


class FrozenOnDemand(FrozenSystem):
    """With one probability. A diagram needs only that, so scipy's side is made when it is used."""

    _name, _keywords = "on_demand", {}
    args, kwds, a, b = (), {}, 0.0, np.inf

    def __init__(self, p: float) -> None:
        self._arguments = (p,)

    @cached_property
    def dist(self) -> Any:  # type: ignore[override]
        return system(self._as_variable(), self._name, *self._arguments).dist

    @property
    def _made_by(self) -> Call:
        return Call(Name("lindleystats.on_demand"), tuple(self._arguments), {})

    def _as_variable(self) -> OnDemand:
        (p,) = self._arguments
        variable = OnDemand(p, 1 - p)
        variable.source = self
        return variable

"""k-out-of-n systems of different parts, and the arithmetic that they share with diagrams."""

import functools
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import blocks
from ..._core.numerics.logarithms import LOG_TINY, log1mexp
from ..variables.composite import Composite
from ..variables.variable import Variable
from .gamma_sum import repeated
from .order_statistics import OrderStatistic

_BLOCK = 500_000  # probabilities that are held at once
Formula = Callable[["SumOfProducts", Array], Array]


class Arithmetic(NamedTuple):
    """Sums and products of probabilities, or of their logarithms."""

    add: Any
    multiply: Any
    subtract: Any  # to no less than 0
    zero: float
    from_log: Callable[[Array], Array]


_LINEAR = Arithmetic(np.add, np.multiply, lambda a, b: np.maximum(a - b, 0), 0.0, np.exp)
_LOGS = Arithmetic(
    np.logaddexp, np.add, lambda a, b: a + log1mexp(np.fmax(a - b, 0)), -np.inf, np.asarray
)


class Count(NamedTuple):
    """The distribution of how many parts have an event, up to the number that decides."""

    exactly: Array  # by count, along the first axis
    decided: Real
    slope: Any  # Each part's density times the distribution of the others' count; or None.


class SumOfProducts(Composite):
    """A system whose tails are sums of products of its parts', with positive terms only."""

    @property
    @abstractmethod
    def _width(self) -> int:
        """How many probabilities are held for each point."""

    @abstractmethod
    def _tails(self, x: Array, upper: bool, arithmetic: Arithmetic) -> tuple[Array, Array]:
        """The tail that is asked for, and the other."""

    @abstractmethod
    def _density(self, x: Array, arithmetic: Arithmetic) -> Array: ...

    def cdf(self, x: Array) -> Array:
        return self._in_blocks(x, lambda system, x: system._tails(x, False, _LINEAR)[0])

    def sf(self, x: Array) -> Array:
        return self._in_blocks(x, lambda system, x: system._tails(x, True, _LINEAR)[0])

    def log_tail(self, x: Array, upper: bool) -> Array:
        def linear(system: SumOfProducts, x: Array) -> Array:
            near, far = system._tails(x, upper, _LINEAR)
            return np.where(near < 0.5, np.log(near), np.log1p(-far))

        logs = self._in_blocks(x, linear)
        return self._deepen(logs, x, lambda system, x: system._tails(x, upper, _LOGS)[0])

    def pdf(self, x: Array) -> Array:
        return self._in_blocks(x, lambda system, x: system._density(x, _LINEAR))

    def logpdf(self, x: Array) -> Array:
        return self._deepen(np.log(self.pdf(x)), x, lambda system, x: system._density(x, _LOGS))

    def _in_blocks(self, x: Array, formula: Formula) -> Array:
        shape = np.broadcast_shapes(np.shape(x), self.shape)
        system, x = self.flatten(shape), np.broadcast_to(x, shape).ravel()
        values = np.empty(x.size)
        for block in blocks(x.size, _BLOCK // self._width + 1):
            values[block] = formula(system.take(block), x[block])
        return values.reshape(shape)

    def _deepen(self, logs: Array, x: Array, slow: Formula) -> Array:
        """Work in logarithms, which is slower, only where the linear sums underflow."""
        logs = np.array(logs)
        if (deep := logs < LOG_TINY + 50).any():
            system = self.flatten(logs.shape).take(deep.ravel())
            logs[deep] = system._in_blocks(np.broadcast_to(x, logs.shape)[deep], slow)
        return logs


class KOutOfN(SumOfProducts, OrderStatistic):
    """Different parts, counted one at a time: O(nk)."""

    @property
    def _width(self) -> int:
        return min(self.needed(True), self.needed(False))

    def _tails(self, x: Array, upper: bool, arithmetic: Arithmetic) -> tuple[Array, Array]:
        counted, count = self._count(x, arithmetic, upper)
        tails = count.decided, arithmetic.add.reduce(count.exactly)
        return tails if counted == upper else tails[::-1]

    def _density(self, x: Array, arithmetic: Arithmetic) -> Array:
        return self._count(x, arithmetic, None)[1].slope[-1]

    def _count(self, x: Array, arithmetic: Arithmetic, upper: bool | None) -> tuple[bool, Count]:
        """Count the working parts or the failed ones, whichever decide sooner.

        ``upper`` is the tail that must stay accurate when it underflows, or None for the density.
        """
        counted = self.needed(True) <= self.needed(False)
        join = functools.partial(_join, self.needed(counted), arithmetic)

        def single(part: Variable) -> Count:
            if upper is None:
                logs = [part.log_tail(x, not counted), part.log_tail(x, counted)]
                slope = arithmetic.from_log(part.logpdf(x))[None]
            else:
                log = part.log_tail(x, upper)
                logs, slope = [log1mexp(-log), log][:: 1 if upper == counted else -1], None
            return Count(arithmetic.from_log(np.array(logs)), arithmetic.zero, slope)

        return counted, repeated(join, functools.reduce(join, map(single, self.parts)), self.n)


def _join(needed: int, arithmetic: Arithmetic, first: Count, second: Count) -> Count:
    add, multiply = arithmetic.add, arithmetic.multiply

    def convolve(long: Array, short: Array) -> Array:
        long, short = sorted((long, short), key=len, reverse=True)
        result = np.full((len(long) + len(short) - 1, *long.shape[1:]), arithmetic.zero)
        for shift, factor in enumerate(short):
            window = result[shift : shift + len(long)]
            add(window, multiply(long, factor), out=window)
        return result

    exactly = convolve(first.exactly, second.exactly)
    if first.slope is not None:
        pairs = (first.slope, second.exactly), (first.exactly, second.slope)
        slope = add(*(convolve(*pair)[:needed] for pair in pairs))
        return Count(exactly[:needed], arithmetic.zero, slope)
    decided = add(first.decided, add.reduce(exactly[needed:], initial=arithmetic.zero))
    if np.any(second.decided != arithmetic.zero):
        decided = add(decided, multiply(add.reduce(first.exactly), second.decided))
    return Count(exactly[:needed], decided, None)

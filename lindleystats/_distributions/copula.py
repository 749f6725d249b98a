"""A family of copulas, and one of its members.

The two uniform variables are U and V. A probability is passed as `Tails`, so that neither end of
(0, 1) loses digits.
"""

import copy
import numbers
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from .._core.aliases import Array, Real, Seed
from .._core.arguments import read_count, read_rng
from .._core.numerics.logarithms import Tails
from .._core.numerics.roots import increasing_root
from .._core.scipy_shims.generators import Parameter
from .variables.reading import floats, show
from .variables.variable import Broadcasting, common_shape

# The formulas need logarithms that are finite and not 0. Nothing that matters lies beyond these.
_LOGS = -1e6, -1e-304


class CopulaFamily(ABC):
    """The formulas of a copula that is symmetric in U and V, and an angle to turn it by."""

    _name: ClassVar[str]
    _parameters: ClassVar[tuple[Parameter, ...]]
    _starts: ClassVar[tuple[tuple[float, ...], ...]]  # parameters from which a fit sets out
    _remedy: ClassVar[str] = ""  # for a parameter that is out of range
    _independent_at_an_edge: ClassVar[bool] = False  # of a parameter's range
    _bounded = False  # whether the density stays finite and positive on the edges of the square
    _angle = 0

    def rotated(self, angle: int) -> Self:
        """The family turned by 90, 180 or 270 degrees, to pass to `fit_jointly`."""
        if isinstance(angle, bool) or not isinstance(angle, numbers.Real) or float(angle) % 90:
            raise ValueError(f"angle is {angle!r}; use 0, 90, 180 or 270.")
        other = copy.copy(self)
        other._angle = int(self._angle + float(angle)) % 360
        return other

    def __repr__(self) -> str:
        return self._text("")

    def _text(self, call: str) -> str:
        return self._name + call + f".rotated({self._angle})" * bool(self._angle)

    def _freeze(self, *given: Any) -> "Copula":
        try:
            values = tuple(map(floats, given))
            common_shape(*values)
        except (TypeError, ValueError):
            names = " and ".join(parameter.name for parameter in self._parameters)
            raise TypeError(
                f"{names} of {self._name} must be numbers or arrays that broadcast, not "
                f"{reprlib.repr(given)}."
            ) from None
        for parameter, value in zip(self._parameters, values):
            if (outside := ~parameter.contains(np.ravel(value))).any():
                raise ValueError(
                    f"{parameter.name} of {self._name} is {np.ravel(value)[outside][0]:g}, but "
                    f"must be in {parameter.range_text}.{self._remedy}"
                )
        return Copula(self, values)

    @abstractmethod
    def _conditional(self, u: Tails, v: Tails, *values: Any, **_: Any) -> Tails:
        """P(U <= u | V = v)."""

    @abstractmethod
    def _log_density(self, u: Tails, v: Tails, *values: Any, **_: Any) -> Real: ...

    @abstractmethod
    def _tau(self, *values: Any, **_: Any) -> Real: ...

    def _draw(self, rng: Any, size: tuple[int, ...], *values: Any, **_: Any) -> tuple[Tails, Tails]:
        first, level = rng.logistic(size=(2, *size))
        v = Tails.from_log_odds(first)
        return self._invert(level, v, *values), v

    def _invert(self, level: Array, v: Tails, *values: Any) -> Tails:
        """The U at which the conditional cdf has these log odds."""

        def miss(log_odds: Array) -> tuple[Array, Array]:
            u = _inside(Tails.from_log_odds(log_odds))
            reached = self._conditional(u, v, *values)
            log_slope = self._log_density(u, v, *values) + sum(u) - sum(reached)
            return reached.log_odds - level, np.exp(log_slope)

        tau = self._tau(*values)
        start = tau * v.log_odds + (1 - np.abs(tau)) * level
        return Tails.from_log_odds(increasing_root(miss, start))


def _inside(tails: Tails) -> Tails:
    return Tails(*(np.minimum(np.maximum(log, _LOGS[0]), _LOGS[1]) for log in tails))


@dataclass(frozen=True, eq=False, repr=False)
class Copula(Broadcasting):
    """A copula with its parameters, which may be arrays.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.copulas.clayton(2).rotated(90)
    clayton(2).rotated(90)
    """

    _family: CopulaFamily
    _values: tuple[Real, ...]

    @property
    def tau(self) -> Real:
        """Kendall's rank correlation.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.copulas.clayton(2).tau
        0.5
        """
        with np.errstate(all="ignore"):
            tau = self._family._tau(*self._values) * (-1 if self._family._angle % 180 else 1)
        return np.broadcast_to(tau, self.shape) + 0.0 if self.shape else float(tau) + 0.0

    def rotated(self, angle: int) -> "Copula":
        """The copula turned about the middle of the unit square.

        Parameters
        ----------
        angle : {0, 90, 180, 270}
            In degrees. 90 reverses the first variable, 270 the second, and 180 both. So 90 and 270
            make positive dependence negative, and 180 moves it to the other tail.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.copulas.gumbel(2).rotated(270).tau
        -0.5
        """
        return Copula(self._family.rotated(angle), self._values)

    def rvs(self, size: Any = 1, rng: Seed = None, *, random_state: Seed = None) -> Array:
        """Draw pairs of uniform numbers. Each distribution's ``ppf`` turns them into values.

        Parameters
        ----------
        size : int or tuple of int
            The number of pairs.
        rng, random_state : int or numpy.random.Generator, optional
            Two names for the seed.

        Returns
        -------
        ndarray
            Its axes are those of `size`, then those of any array parameters, then the pair's.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.copulas.frank(5).rvs(100, rng=1).shape
        (100, 2)
        """
        if rng is not None and random_state is not None:
            raise TypeError("rng and random_state are two names for the seed; give one.")
        sizes = [read_count("size", each, 0) for each in (size if np.ndim(size) else [size])]
        with np.errstate(all="ignore"):
            pair = self._draw(read_rng(random_state if rng is None else rng), (*sizes, *self.shape))
            return np.stack([np.exp(side.lower) for side in pair], axis=-1)

    def __repr__(self) -> str:
        return self._family._text(f"({', '.join(map(show, self._values))})")

    @property
    def shape(self) -> tuple[int, ...]:  # type: ignore[override]
        return common_shape(*self._values)

    def map(self, function: Callable[[Array], Array]) -> Self:
        values = (function(value) if np.ndim(value) else value for value in self._values)
        return type(self)(self._family, tuple(values))

    def _transposed(self) -> "Copula":
        """The copula of (V, U)."""
        return self.rotated(180) if self._family._angle % 180 else self

    def _conditional(self, u: Tails, v: Tails) -> Tails:
        """P(U <= u | V = v)."""
        inner = self._family._conditional(*self._turned(_inside(u), _inside(v)), *self._values)
        return u.where(np.minimum(*u) == -np.inf, self._turned(inner, v)[0])

    def _log_density(self, u: Tails, v: Tails) -> Real:
        return self._family._log_density(*self._turned(_inside(u), _inside(v)), *self._values)

    def _draw(self, rng: Any, size: tuple[int, ...]) -> tuple[Tails, Tails]:
        return self._turned(*self._family._draw(rng, size, *self._values))

    def _nodes(self, scores: Array) -> tuple[Tails, Tails]:
        """A grid of pairs: V at each normal score, and U given V at each, along a last axis."""
        log_odds = special.log_ndtr(scores) - special.log_ndtr(-scores)
        first, level = np.meshgrid(log_odds, log_odds, indexing="ij")
        v = Tails.from_log_odds(first)
        return self._turned(self._family._invert(level, v, *self._values), v)

    def _turned(self, u: Tails, v: Tails) -> tuple[Tails, Tails]:
        angle = self._family._angle
        return u.swapped() if angle in (90, 180) else u, v.swapped() if angle >= 180 else v


def read_copula(given: Any) -> Copula | None:
    if given is None or isinstance(given, Copula):
        return given
    if isinstance(given, CopulaFamily):
        names = ", ".join(parameter.name for parameter in given._parameters)
        raise TypeError(
            f"copula is the family {given}; give it its parameters, as in {given._name}({names})."
        )
    raise TypeError(f"copula is {reprlib.repr(given)}; pass one such as ls.copulas.gaussian(0.5).")

"""A distribution averaged over the posterior of its parameters."""

import copy
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import in_blocks
from ..._core.numerics.lattice import DOUBTFUL, diverges, error_of_sum
from ..._core.numerics.logarithms import HUGE
from .composite import Mixture
from .loc_scale import LocScale
from .variable import Variable

_BLOCK = 2**18  # values a call
_MOVING = 0.01  # of the scale: an end of the support that moves by more is not known
_FAR = 1e-3  # the tail of a member whose quantile stands for the size of its moments
_CANCELLED = 1e-5  # a central moment, over the raw one, that has too few digits left
_checking = ContextVar("checking", default=True)


@contextmanager
def unchecked() -> Iterator[None]:
    """For work that passes through far tails without resting on them, such as a plot."""
    token = _checking.set(False)
    try:
        yield
    finally:
        _checking.reset(token)


def is_checking() -> bool:
    return _checking.get()


def refuse_if_moved(value: Real, other: Real, name: str) -> None:
    """Compare an answer with the same from a `Variable.reweighted` variable."""
    if _checking.get() and np.any(np.abs(other - value) > DOUBTFUL * np.abs(value)):
        raise ValueError(
            f"{name} cannot be computed, since it rests on the least likely parameter values of a "
            "posterior. Ask nearer to the data, or use the credible limits of the posterior's "
            "survival or quantile."
        )


def refuse_if_far(variable: Variable, other: Variable, x: Array, parts: Sequence[str]) -> None:
    """Check "sf", "cdf" or "pdf" at x against ``other``, which is the variable reweighted."""
    low, high = variable.support()
    inside = (low < x) & (x < high)
    if not (_checking.get() and inside.any()):
        return
    if not variable.shape:  # the error grows into the tails, so check only the outermost points
        x, inside = np.array([x[inside].min(), x[inside].max()]), np.ones(2, bool)

    def logs(own: Variable) -> Array:
        rows = [own.logpdf(x) if part == "pdf" else own.log_tail(x, part == "sf") for part in parts]
        return np.array(rows)[:, inside]

    ours, theirs = logs(variable), logs(other)
    # Where every term has underflowed, the heavier tail of the integral need not have.
    ratios = np.where(ours == -np.inf, 0.0, np.exp(theirs - ours))
    refuse_if_moved(1.0, ratios, "A value this far out in a tail")


class _Summed(Variable):
    """A mixture whose weights are those of a posterior's points."""

    weights: Any
    _raised = False

    def reweighted(self) -> Variable:
        """Each of its probabilities and densities is raised by its own error."""
        other = copy.copy(self)
        other._raised = True
        return other

    def _sum(self, terms: Array) -> Array:
        weights = np.asarray(self.weights)
        return terms @ weights + (error_of_sum(terms, weights) if self._raised else 0)

    def _log_sum(self, logs: Array) -> Array:
        top = logs.max(axis=-1, keepdims=True).clip(-HUGE, HUGE)
        return top[..., 0] + np.log(self._sum(np.exp(logs - top)))


class Predictive(_Summed):
    """A mixture of thousands of components, which are the entries of one variable's parameters.

    ``widest`` is the support that any parameters could give.
    """

    def __init__(self, members: Variable, weights: Array, widest: tuple[Real, Real]) -> None:
        self.members, self.weights, self.widest = members.flatten(weights.shape), weights, widest
        self.discrete, self.defective = members.discrete, members.defective
        self.rtol, self.has_demands = members.rtol, members.has_demands
        self._typical = self.members.take(weights.argmax())
        self.loc, self.scale = float(self._typical.loc), float(self._typical.scale)
        low, high = (np.broadcast_to(end, weights.shape) for end in self.members.support())
        self._reached = low.min(), high.max()
        # If the lightest points move an end of the support, parameters beyond them would move it
        # further. So take the widest end there.
        inner = weights >= np.quantile(weights, 0.05)
        ends = low[inner].min(), high[inner].max()
        moving = ~np.isclose(self._reached, ends, rtol=0, atol=_MOVING * self.scale)
        self._low, self._high = np.where(moving, widest, self._reached)

    @property
    def parts(self) -> tuple[Variable]:
        return (self.members,)

    def support(self) -> tuple[Real, Real]:
        return self._low, self._high

    def knots(self) -> list[Real]:
        return [*self._reached, *self._typical.knots()]

    def losing_ties(self, loses: bool) -> Variable:
        if not self.has_demands:
            return self
        widest = -np.inf if loses else self.widest[0], self.widest[1]
        return self._with(self.members.losing_ties(loses), widest)

    def _with(self, members: Variable, widest: tuple[Real, Real]) -> Variable:
        other = Predictive(members, self.weights, widest)
        return other.reweighted() if self._raised else other

    def cdf(self, x: Array) -> Array:
        return np.minimum(self._over(x, lambda x: self._sum(self.members.cdf(x))), 1)

    def sf(self, x: Array) -> Array:
        return np.minimum(self._over(x, lambda x: self._sum(self.members.sf(x))), 1)

    def log_tail(self, x: Array, upper: bool) -> Array:
        """A sum is dear, so the other tail is taken only where it has the digits."""
        near = self.sf(x) if upper else self.cdf(x)
        logs, likely = np.array(np.log(near)), near > 0.5
        if likely.any():
            logs[likely] = np.log1p(-(self.cdf if upper else self.sf)(np.asarray(x)[likely]))
        return logs

    def logpdf(self, x: Array) -> Array:
        return self._over(x, lambda x: self._log_sum(self.members.logpdf(x)))

    def infinite_moments(self, orders: Array, upper: bool) -> np.ndarray:
        """Each member's may be finite, and still their mean is not."""
        far = self.members.quantile(_FAR, upper) - self._typical.quantile(0.5)
        logs = np.log(np.fmax(far if upper else -far, 0))
        return np.array([diverges(order * logs, self.weights) for order in orders], bool)

    def own_moments(self, order: int) -> tuple[float, Array] | None:
        """The mean of the members' own, unless it rests on a far tail and so may be infinite."""
        if (found := self._moments_of_members(order)) is None:
            return None
        weights, (centres, about) = self.weights, found
        centre = centres[weights.argmax()]
        terms = _shifted(about, shifts := centres - centre)
        sizes = np.abs(terms[:, -1]) + np.abs(shifts) ** order
        settled = error_of_sum(sizes, weights) < DOUBTFUL * (sizes @ weights) < np.inf
        return (centre, weights @ terms) if settled else None

    def _moments_of_members(self, order: int) -> tuple[Array, Array] | None:
        """Their centres, and a row of moments about each."""
        members = self.members
        if (raw := members.standard_moments(order)) is not None:
            about = _shifted(raw, -raw[:, 1])
            even = np.s_[:, order // 2 * 2]
            if not (about[even] < _CANCELLED * raw[even]).any():
                units = np.power.outer(members.scale, np.arange(order + 1))
                return members.loc + members.scale * raw[:, 1], about * units
        if self._typical.own_moments(order) is None:
            return None
        each: Any = (members.take(row).own_moments(order) for row in range(self.weights.size))
        centres, about = map(np.array, zip(*each))
        return centres, about

    def sample(self, rng: Any, count: int) -> Array:
        chosen = rng.choice(self.weights.size, count, p=self.weights)
        return self.members.take(chosen).sample(rng, count)

    def map(self, function: Callable[[Array], Array]) -> Self:
        return self

    def affine(self, shift: Real, factor: Real = 1.0) -> Any:
        if np.ndim(shift) or np.ndim(factor):
            return _Placed(self).affine(shift, factor)
        low, high = (shift + factor * end for end in self.widest)
        return self._with(self.members.affine(shift, factor), (low, high))

    def _over(self, x: Array, mean: Callable[[Array], Array]) -> Array:
        """Apply a mean over the members to a column of points at a time."""
        size = max(_BLOCK // self.weights.size, 1)
        return in_blocks(lambda x: mean(np.reshape(x, (-1, 1))), x, size=size)


def _shifted(moments: Array, shifts: Array) -> Array:
    """From a row of moments for each variable, those of the variable plus its shift."""
    powers = np.arange(moments.shape[1])
    each = shifts[:, None] ** powers
    return np.column_stack(
        [moments[:, : k + 1] * each[:, k::-1] @ special.comb(k, powers[: k + 1]) for k in powers]
    )


class FewNodes(_Summed, Mixture):
    """A predictive distribution as a plain mixture, for a system that takes no array parameters."""

    log_tail = Variable.log_tail

    def _average(self, values: Iterable[Array]) -> Array:
        return self._sum(np.stack(np.broadcast_arrays(*values), axis=-1))

    def logpdf(self, x: Array) -> Array:
        return self._log_sum(np.stack([part.logpdf(x) for part in self.parts], axis=-1))


class _Placed(LocScale):
    """A `Predictive` shifted or scaled by an array, which must not broadcast with its members."""

    def __init__(self, standard: Variable) -> None:
        super().__init__()
        self.standard = standard
        self.discrete, self.defective = standard.discrete, standard.defective

    def reweighted(self) -> Variable:
        other = copy.copy(self)
        other.standard = self.standard.reweighted()
        return other

    def _ends(self) -> tuple[Real, Real]:
        return self.standard.support()

    def _formula(self, name: str, z: Array) -> Array:
        if name in ("logcdf", "logsf"):
            return self.standard.log_tail(z, upper=name == "logsf")
        return getattr(self.standard, name)(z)

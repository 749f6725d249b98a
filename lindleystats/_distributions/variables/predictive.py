"""A distribution averaged over the posterior of its parameters."""

import copy
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import in_blocks
from ..._core.numerics.logarithms import log_total
from ..._core.warnings import AccuracyWarning, warn
from .composite import Mixture
from .loc_scale import LocScale
from .variable import Variable

_BLOCK = 2**18  # values a call
_LIGHT = 1e-5  # the weight of the lightest members
_BORDER = 0.15  # the share of a lattice's depth, in log-weight, that counts as its border
_TILT = 0.1  # of the weights of draws, so that halves that differ by a fifth move a sum by 1%
MOVED = 0.01  # a relative change under the other weights that puts an answer in doubt
_checking = ContextVar("checking", default=True)


def other_weights(rows: Array, weights: Array) -> Array:
    """Weights under which a sum over these parameter values changes if it cannot be trusted.

    A lattice's outermost nodes, its border, get no weight, which shows whether it was cut off too
    soon. Of equally weighted draws, one half gets more weight, which shows their sampling error.
    """
    if weights.min() == weights.max():
        return weights * np.where(np.arange(weights.size) < weights.size / 2, 1 + _TILT, 1 - _TILT)
    logs = np.log(weights)
    border = logs < logs.min() + _BORDER * np.ptp(logs)
    # Where the density falls steeply, the last node may be far heavier than the lightest.
    outermost = np.append(rows.argmin(axis=0), rows.argmax(axis=0))
    border[outermost] |= logs[outermost] < logs.min() + (1 - 2 * _BORDER) * np.ptp(logs)
    return np.where(border, 0.0, weights) / weights[~border].sum()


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


def warn_if_moved(value: Real, other: Real, name: str) -> None:
    """Compare an answer with the same from a `Variable.reweighted` variable."""
    if _checking.get() and np.any(np.abs(other - value) > MOVED * np.abs(value)):
        warn(
            f"{name} rests on what is least known: the least likely parameter values of a "
            "predictive distribution, or the far tail of a formula. So it may be far off, and a "
            "moment may be infinite. For a posterior, more data or firmer priors would help.",
            AccuracyWarning,
        )


def warn_if_far(variable: Variable, other: Variable, x: Array, parts: Sequence[str]) -> None:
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
    warn_if_moved(1.0, ratios, "A value this far out in a tail")


class Predictive(Variable):
    """A mixture of thousands of components, which are the entries of one variable's parameters.

    ``others`` are its `other_weights`. ``widest`` is the support that any parameters could give.
    """

    only_warns = True

    def __init__(
        self, members: Variable, weights: Array, others: Array, widest: tuple[Real, Real]
    ) -> None:
        self.members, self.weights = members.flatten(weights.shape), weights
        self.others, self.widest = others, widest
        self.discrete, self.defective = members.discrete, members.defective
        self.rtol, self.has_demands = members.rtol, members.has_demands
        self._typical = self.members.take(weights.argmax())
        self.loc, self.scale = float(self._typical.loc), float(self._typical.scale)
        low, high = (np.broadcast_to(end, weights.shape) for end in self.members.support())
        self._reached = low.min(), high.max()
        # If dropping the border moves an end of the support, parameters beyond the lattice would
        # move it further. So take the widest end there.
        inner = low[others > 0].min(), high[others > 0].max()
        moving = ~np.isclose(self._reached, inner, rtol=0, atol=MOVED * self.scale)
        self._low, self._high = np.where(moving, widest, self._reached)

    @property
    def parts(self) -> tuple[Variable]:
        return (self.members,)

    def support(self) -> tuple[Real, Real]:
        return self._low, self._high

    def knots(self) -> list[Real]:
        return [*self._reached, *self._typical.knots()]

    def reweighted(self) -> Variable:
        other = copy.copy(self)
        other.weights = self.others
        return other

    def losing_ties(self, loses: bool) -> Variable:
        if not self.has_demands:
            return self
        widest = -np.inf if loses else self.widest[0], self.widest[1]
        return Predictive(self.members.losing_ties(loses), self.weights, self.others, widest)

    def cdf(self, x: Array) -> Array:
        return np.minimum(self._over(x, lambda x: self.members.cdf(x) @ self.weights), 1)

    def sf(self, x: Array) -> Array:
        return np.minimum(self._over(x, lambda x: self.members.sf(x) @ self.weights), 1)

    def logpdf(self, x: Array) -> Array:
        logs = np.log(self.weights)
        return self._over(x, lambda x: log_total(self.members.logpdf(x) + logs, axis=1))

    def own_moments(self, order: int) -> tuple[float, Array] | None:
        """The mean of the members' own, unless it leans on the lightest and so may be infinite."""
        if (typical := self._typical.own_moments(order)) is None:
            return None
        ranked, powers = self.weights.argsort(), np.arange(order + 1)
        each: Any = (self.members.take(row).own_moments(order) for row in ranked)
        centres, about = map(np.array, zip(*each))
        shifts, weights = (centres - typical[0])[:, None] ** powers, self.weights[ranked]
        terms = [
            about[:, : k + 1] * shifts[:, k::-1] @ special.comb(k, powers[: k + 1]) for k in powers
        ]
        sizes = weights * (np.abs(terms[-1]) + np.abs(shifts[:, -1]))
        light = sizes[weights.cumsum() < _LIGHT].sum()
        return (
            (typical[0], terms @ weights) if light < 100 * _LIGHT * sizes.sum() < np.inf else None
        )

    def sample(self, rng: Any, count: int) -> Array:
        chosen = rng.choice(self.weights.size, count, p=self.weights)
        return self.members.take(chosen).sample(rng, count)

    def map(self, function: Callable[[Array], Array]) -> Self:
        return self

    def affine(self, shift: Real, factor: Real = 1.0) -> Any:
        if np.ndim(shift) or np.ndim(factor):
            return _Placed(self).affine(shift, factor)
        low, high = (shift + factor * end for end in self.widest)
        return Predictive(
            self.members.affine(shift, factor), self.weights, self.others, (low, high)
        )

    def _over(self, x: Array, mean: Callable[[Array], Array]) -> Array:
        """Apply a mean over the members to a column of points at a time."""
        size = max(_BLOCK // self.weights.size, 1)
        return in_blocks(lambda x: mean(np.reshape(x, (-1, 1))), x, size=size)


class FewNodes(Mixture):
    """A predictive distribution as a plain mixture, for a system that takes no array parameters."""

    only_warns = True

    def __init__(self, parts: Sequence[Variable], weights: Array, others: Array) -> None:
        super().__init__(parts, list(weights))
        self.others = others[weights > 0]

    def reweighted(self) -> Variable:
        return Mixture(self.parts, list(self.others))


class _Placed(LocScale):
    """A `Predictive` shifted or scaled by an array, which must not broadcast with its members."""

    only_warns = True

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

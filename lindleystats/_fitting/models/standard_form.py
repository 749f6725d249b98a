"""A family as a standard law with a location and a scale, and the exact derivatives of its rows.

The *natural* parameters are the location, the logarithm of the scale, and minus any shape of the
law. A row's *jet* is its log-likelihood, then the first derivatives, then the second ones in the
order of `pairs`, along the first axis. They are taken as each natural parameter falls, the location
in units of the scale. So no unit of the data can make them overflow, and the first derivatives are
those of the loss as the parameters rise.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.logarithms import LOG_LARGE
from ..._data.rows.groups import Group
from ..._distributions.families.base import Family
from ..._distributions.families.kernels.transformed import Power
from ..._distributions.families.kernels.two_gammas import Lindley
from ..._distributions.variables.between import GAUSS
from .laws import LOG_INVERSE_LINDLEY, LOG_LINDLEY, STANDARDS, Law

_LEAST = 5e-324  # stands for a value of 0, at which some densities are finite
_BEFORE_ALL = -1e100  # stands for the logarithm of a bound of 0; its square is still finite
_NARROW = 1e-3  # an interval's probability over its tail's, below which quadrature is more precise


class StandardForm(NamedTuple):
    """``natural`` takes the family's shapes, loc and scale.

    Given an ``origin``, it is the logarithms of the distances from there that follow the law.
    """

    law: Law
    natural: Callable[[Sequence[Real], Real, Real], tuple[Real, ...]]
    origin: float | None

    @classmethod
    def of(cls, family: Distribution, held_loc: float | None) -> "StandardForm | None":
        law, logarithmic, power = STANDARDS.get(type(family), (None, True, 0))
        if law and not logarithmic:
            return cls(law, _on_the_line, None)
        natural = functools.partial(_of_logarithms, power)
        if law is None:
            law, natural = _lindley_law(family), functools.partial(_of_a_lindley, family)
        return None if law is None or held_loc is None else cls(law, natural, held_loc)

    def straightened(self, group: Group) -> Group:
        """The rows as `jets` takes them: on the law's axis, an interval with its width there."""
        bounds = group.bounds
        if self.origin is not None:
            bounds = bounds - self.origin
            if group.kind == "exact":
                bounds += _LEAST
                np.log(bounds, out=bounds)
            else:
                np.fmax(np.log(bounds, out=bounds), _BEFORE_ALL, out=bounds)
        if group.kind == "interval":
            lower, width = group.bounds[0], group.bounds[1] - group.bounds[0]
            if self.origin is not None:
                width = np.log1p(width / (lower - self.origin))
            bounds = np.array([*bounds, width])
        return Group(group.kind, bounds, group.counts, settings=group.settings)

    def logs(self, rows: Group, location: Real, log_scale: Real, *rest: Real) -> Array:
        """The first of the `jets`, which is several times quicker than scipy's own formula."""
        z = (rows.bounds[0] - location) * np.exp(-log_scale)
        logs = getattr(self.law, rows.kind)(z, *(-each for each in rest))[0]
        return logs - self._log_stretch(rows, log_scale) if rows.kind == "exact" else logs

    def _log_stretch(self, rows: Group, log_scale: Real) -> Real:
        """How far a value moves for each unit of z."""
        return log_scale if self.origin is None else log_scale + rows.bounds[0]

    def jets(
        self, rows: Group, location: Real, log_scale: Real, *rest: Real, order: int = 2
    ) -> Array:
        """To the first or the second ``order``. The parameters must broadcast against the rows."""
        rate, shape = np.exp(-log_scale), [-each for each in rest]
        z = (rows.bounds[0] - location) * rate
        if rows.kind == "interval":
            last, width = (rows.bounds[1] - location) * rate, rows.bounds[2] * rate
            jets = _between(self.law, *np.broadcast_arrays(z, last, width, *shape))
            return jets if order == 2 else jets[: 3 + len(shape)]
        jets = _jets(getattr(self.law, rows.kind), z, *shape, order=order)
        if rows.kind == "exact":
            jets[0] -= self._log_stretch(rows, log_scale)
            jets[2] += 1
        return jets


def _on_the_line(shapes: Sequence[Real], loc: Real, scale: Real) -> tuple[Real, ...]:
    return loc, np.log(scale)


def _of_logarithms(power: int, shapes: Sequence[Real], loc: Real, scale: Real) -> tuple[Real, ...]:
    return np.log(scale), power * np.log(shapes[0]) if power else 0.0


def _lindley_and_power(family: Family, shapes: Sequence[Real]) -> tuple[Lindley, Real] | None:
    kernel = family._kernel(*shapes)
    base, power = (kernel.base, kernel.power) if isinstance(kernel, Power) else (kernel, 1.0)
    return (base, power) if type(base) is Lindley else None


@functools.lru_cache(maxsize=256)
@np.errstate(all="ignore")
def _lindley_law(family: Distribution) -> Law | None:
    """For the families in which a power of the value has the Lindley kernel."""
    if not (isinstance(family, Family) and family._follows_kernel and family._base is None):
        return None
    if (found := _lindley_and_power(family, list(np.ones(family.numargs)))) is None:
        return None
    return LOG_LINDLEY if found[1] > 0 else LOG_INVERSE_LINDLEY


def _of_a_lindley(family: Family, shapes: Sequence[Real], _: Real, scale: Real) -> tuple[Real, ...]:
    found = _lindley_and_power(family, shapes)
    assert found is not None
    kernel, power = found
    # A weight may be held at 0, and an infinite log-odds would have no differences.
    odds = np.minimum(np.maximum(np.log(kernel.w) - np.log(kernel.v), -LOG_LARGE), LOG_LARGE)
    return np.log(scale) - np.log(kernel.rate) / power, -np.log(np.abs(power)), odds


@functools.cache
def pairs(size: int) -> tuple[np.ndarray, ...]:
    """The two parameters of each second derivative."""
    return np.tril_indices(size)


def _jets(
    function: Callable[..., tuple[Array, ...]], z: Array, *shape: Real, order: int = 2
) -> Array:
    """Those of one of a law's functions. A fall of the scale's logarithm multiplies z."""
    term, slope, bend, *by_shape = function(z, *shape)
    jets = [term, slope, slope * z, *by_shape[:1]]
    if order == 2:
        jets += [bend, mixed := bend * z + slope, mixed * z]
        jets += [by_shape[1], by_shape[1] * z, by_shape[2]] if by_shape else []
    return np.array(jets)


def _between(law: Law, first: Array, last: Array, width: Array, *shape: Array) -> Array:
    """The jets of intervals: a difference of the smaller tails, or quadrature if that cancels."""
    size = 2 + len(shape)
    larger, smaller = np.empty((2, 1 + size + len(pairs(size)[0]), *first.shape))
    for at, tail, ends in [
        (first > 0, law.right, (first, last)),
        (~(first > 0), law.left, (last, first)),
    ]:
        larger[:, at], smaller[:, at] = (_jets(tail, z[at], *(t[at] for t in shape)) for z in ends)
    jets = _of_a_sum(larger, smaller, -1, size)
    if (at := larger[0] - smaller[0] < _NARROW).any():
        first, width, own = first[at], width[at], [t[at] for t in shape]
        nodes = (_jets(law.exact, first + share * width, *own) for share in GAUSS)
        narrow = _of_a_sum(next(nodes), next(nodes), 1, size)
        narrow[0] += np.log(width / 2)
        narrow[2] += 1
        jets[:, at] = narrow
    return jets


def _of_a_sum(first: Array, second: Array, sign: int, size: int) -> Array:
    """The jet of log(exp(first) + sign exp(second)), where the second is not much the larger."""
    gap = second[0] - first[0]
    ratio = sign * np.exp(gap)
    total = 1 + ratio if sign > 0 else -np.expm1(gap)
    share = ratio / total
    # The derivatives of a probability that has underflowed may have overflowed.
    change = np.where(share != 0, second - first, 0)
    jets = first + share * change
    jets[0] = first[0] + np.log(total)
    one, other = pairs(size)
    jets[1 + size :] += share / total * change[1 + one] * change[1 + other]
    return jets

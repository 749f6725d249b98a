"""Pairs with a discrete side: the sum, over its values, of a tail of the other side."""

from typing import Any

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import blocks
from ..._core.numerics.logarithms import TINY
from ..._core.numerics.quadrature import Panels, sorted_edges
from ..._core.numerics.summation import summate, with_peak
from ..._distributions.variables.defective import finite_share
from ..._distributions.variables.point_masses import PointMasses
from ..._distributions.variables.variable import Variable

_BLOCK = 1_000  # listed values evaluated at once
_MOST_ATOMS = 1_000_000
_ASIDE = 1e-9  # the shift that takes a formula's point masses off the integers


def is_number(variable: Variable) -> bool:
    return isinstance(variable, PointMasses) and variable.values.size == 1


def atoms(variable: Variable, name: str) -> Array:
    """All the values that matter, of a number or of a discrete variable with scalar parameters."""
    if isinstance(variable, PointMasses):
        return variable.loc + variable.values
    counts = variable.affine(-variable.loc)
    first, last = (counts.quantile(np.array([TINY]), upper)[0] for upper in (False, True))
    if not last - first < _MOST_ATOMS:
        raise ValueError(
            f"{name} spreads over more than {_MOST_ATOMS:,} counts, which is the limit here; pass "
            "a continuous distribution in its place."
        )
    return variable.loc + np.arange(first, last + 1)


def just_below(variable: Variable, x: Array) -> Array:
    """Points at which the variable's cdf is P(variable < x)."""
    if isinstance(variable, PointMasses) or variable.rtol:  # a formula may have point masses
        return np.nextafter(x, -np.inf)
    if not variable.discrete:
        return x
    return variable.loc + (np.ceil(_from_loc(variable, x)) - 0.5)


def at_or_below(variable: Variable, x: Array) -> Array:
    """Points at which its cdf is P(variable <= x), though ``x - loc`` may round off a count."""
    if not variable.discrete or isinstance(variable, PointMasses):
        return x
    return variable.loc + (np.floor(_from_loc(variable, x)) + 0.5)


def _from_loc(variable: Variable, x: Array) -> Array:
    return _snapped(x - variable.loc, abs(x) + abs(variable.loc))


def masses(variable: Variable, x: Array) -> Array:
    """The probabilities of its own `atoms`."""
    if isinstance(variable, PointMasses):
        return variable.pdf(x)
    return variable.affine(-variable.loc).pdf(np.round(x - variable.loc))


def discrete_chance(X: Variable, Y: Variable, count: int, holds: bool) -> tuple[Array, Array]:
    """P(X > Y) if ``holds`` and P(X <= Y) if not, with its error, for flattened variables."""
    over_stress = _preference(Y) >= _preference(X)
    summed, other = (Y, X) if over_stress else (X, Y)
    upper = holds == over_stress
    # A tie is a failure: the strength's values are compared with the stresses strictly below.
    strict = (other.discrete or other.rtol > 0) and not over_stress
    if isinstance(summed, PointMasses):
        return _over_points(summed, other, count, upper, strict)
    # In these coordinates the summed values are the integers from 1.
    low = summed.affine(-summed.loc).support()[0]
    first = np.where(np.isfinite(low), low - 1, 0.0)
    summed, other = (v.affine(-summed.loc).affine(-first) for v in (summed, other))
    if other.discrete:
        offset = _snapped(other.loc, abs(X.loc) + abs(Y.loc))
        other = other.affine(-other.loc).affine(np.floor(offset) + 1 if strict else np.ceil(offset))
    elif strict:
        other = other.affine(_ASIDE)
    total, error = _over_integers(summed, other, count, upper)
    if summed.defective:  # an infinite value exceeds any finite one, and ties with another
        if over_stress:
            total += summed.never * (not holds)
        else:
            total += summed.never * (finite_share(other) if holds else other.never)
    return total, error


def _preference(variable: Variable) -> int:
    """A list is summed before a lattice, and of two lattices the one whose tails are in doubt."""
    return (
        3 if isinstance(variable, PointMasses) else variable.discrete * (2 - variable.exact_tails)
    )


def _snapped(value: Real, size: Real) -> Real:
    """A difference of floats of the given size, made whole if only their rounding spoils that."""
    whole = np.round(value)
    return np.where(np.abs(value - whole) <= np.minimum(4e-16 * size, 1e-6), whole, value)


def _over_points(
    points: PointMasses, other: Variable, count: int, upper: bool, strict: bool
) -> tuple[Array, Array]:
    rows = np.arange(count)[:, None]
    points, other = points.take(rows), other.take(rows)
    on_lattice = other.discrete and not isinstance(other, PointMasses)
    total, error = np.zeros((2, count))
    for block in blocks(points.values.size, _BLOCK):
        x, variable = np.zeros((count, 1)) + points.loc + points.values[block], other
        if on_lattice:
            x = _snapped(x - other.loc, np.abs(other.loc) + np.abs(x) * (other.loc != 0))
            x, variable = np.ceil(x) - 1 if strict else x, other.affine(-other.loc)
        elif strict:
            x = np.nextafter(x, -np.inf)
        chances, errors = variable.tail(x, upper)
        total += chances @ points.weights[block]
        error += errors @ points.weights[block]
    return total, error


def _over_integers(
    summed: Variable, other: Variable, count: int, upper: bool
) -> tuple[Array, Array]:
    def log_mass(k: Array, owner: Any) -> Array:
        return summed.take(owner).logpdf(k)

    def log_term(k: Array, owner: Any, part: int = 0) -> Array:
        return log_mass(k, owner) + np.log(other.take(owner).tail(k, upper)[part])

    low, high = summed.support()
    knots = [*summed.knots(), *other.knots(), other.loc]
    edges = with_peak(log_mass, sorted_edges(knots, 16.0, low - 1, high, count))
    panels = Panels.between(with_peak(log_term, edges))
    total, error = summate(log_term, panels, np.zeros(count))
    if not other.exact_tails:
        error += summate(lambda k, owner: log_term(k, owner, part=1), panels, total)[0] - total
    if not summed.exact_tails:
        mass, _ = summate(log_mass, panels, np.zeros(count))
        error += np.abs(mass - 1) * total
    return total, error

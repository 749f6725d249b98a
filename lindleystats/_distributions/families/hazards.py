"""The methods that lifetimes have beyond scipy's."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.aliases import Array, Numbers, Real
from ..._core.containers import refuse_units
from ..._core.numerics.arrays import in_blocks
from ..._core.scipy_shims.bases import FrozenEither
from ..._core.scipy_shims.generators import freeze, parse_arguments
from ..variables.accuracy import check_mass
from ..variables.reading import call_text, family_name, member
from ..variables.tilted import Density
from . import functionals

# What a function gives below the support, at its lower end, at its upper end and above it.
# None leaves an end to the hook.
Edges = tuple[float, float | None, float | None, float]


class FrozenHazards(FrozenEither):
    """The hazard methods of a frozen distribution."""

    def hazard(self, x: Real) -> Numbers:
        """The failure rate at `x` of the units that have survived to it."""
        return self.dist.hazard(x, *self.args, **self.kwds)

    def cumulative_hazard(self, x: Real) -> Numbers:
        """``-logsf(x)``."""
        return self.dist.cumulative_hazard(x, *self.args, **self.kwds)

    def reversed_hazard(self, x: Real) -> Numbers:
        """The density at `x` given failure by `x`."""
        return self.dist.reversed_hazard(x, *self.args, **self.kwds)

    def mean_residual_life(self, x: Real) -> Numbers:
        """``E[X - x | X > x]``."""
        return self.dist.mean_residual_life(x, *self.args, **self.kwds)

    def mode(self) -> Numbers:
        """The most likely value."""
        return self.dist.mode(*self.args, **self.kwds)

    def mgf(self, t: Real) -> Numbers:
        """The moment generating function ``E[exp(t X)]``; inf where it diverges."""
        return self.dist.mgf(t, *self.args, **self.kwds)

    def renyi_entropy(self, order: Real) -> Numbers:
        """``log(integral of pdf**order) / (1 - order)``. Order 1 gives Shannon's entropy."""
        return self.dist.renyi_entropy(order, *self.args, **self.kwds)

    def lorenz(self, p: Real) -> Numbers:
        """The share of the mean that the lowest share `p` of the units account for."""
        return self.dist.lorenz(p, *self.args, **self.kwds)

    def __repr__(self) -> str:
        return call_text(self)


class Hazards:
    """The hazard methods of a generator, continuous or discrete, and their argument handling.

    A subclass defines the hooks ``_hazard``, ``_reversed_hazard``, ``_mean_residual_life`` and
    ``_mode``. A hook broadcasts its own arguments. It sees points of the closed support only, but
    nan where an argument is invalid.
    """

    # How far below the support a point must lie for every unit to outlive it.
    _margin = 0

    # From scipy's generator.
    badvalue: float
    logsf: Callable[..., Numbers]
    _argcheck: Callable[..., Real]
    _get_support: Callable[..., tuple[Real, Real]]
    _munp: Callable[..., Real]
    # The hooks.
    _hazard: Callable[..., Real]
    _reversed_hazard: Callable[..., Real]
    _mean_residual_life: Callable[..., Real]
    _mode: Callable[..., Real]

    def __repr__(self) -> str:
        return family_name(self)

    def freeze(self, *args: Any, **kwds: Any) -> Any:
        """Fix the parameters, and return an object whose methods no longer take them."""
        return freeze(self, *args, **kwds)

    def hazard(self, x: Real, *args: Real, **kwds: Real) -> Numbers:
        """The failure rate ``pdf(x) / sf(x)``, accurate even where both underflow.

        Parameters
        ----------
        x : array_like
            Ages.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`.

        Returns
        -------
        float or ndarray
            0 below the support, and nan above it, where nothing survives.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.lindley.hazard([0, 1, 1e9], 1.5).round(3)
        array([0.9  , 1.125, 1.5  ])
        """
        return self._at(self._hazard, x, args, kwds, (0, None, None, np.nan), np.divide)

    def cumulative_hazard(self, x: Real, *args: Real, **kwds: Real) -> Numbers:
        """The integral of the hazard up to `x`, which is ``-logsf(x)``.

        Parameters
        ----------
        x : array_like
            Ages.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.lindley.cumulative_hazard([0, 1, 500], 1.5).round(2)
        array([  0.  ,   1.03, 744.29])
        """
        return 0.0 - self.logsf(x, *args, **kwds)

    def reversed_hazard(self, x: Real, *args: Real, **kwds: Real) -> Numbers:
        """``pdf(x) / cdf(x)``, accurate even where both underflow.

        Parameters
        ----------
        x : array_like
            Ages.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`.

        Returns
        -------
        float or ndarray
            0 above the support, and nan below it, where nothing has failed.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.lindley.reversed_hazard([0.1, 1], 1.5).round(3)
        array([9.722, 0.625])
        """
        return self._at(self._reversed_hazard, x, args, kwds, (np.nan, None, None, 0), np.divide)

    def mean_residual_life(self, x: Real, *args: Real, **kwds: Real) -> Numbers:
        """The mean remaining life ``E[X - x | X > x]``.

        Parameters
        ----------
        x : array_like
            Ages.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`.

        Returns
        -------
        float or ndarray
            inf if the mean is infinite, and 0 above the support.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.lindley.mean_residual_life([0, 1, 100], 1.5).round(3)
        array([0.933, 0.833, 0.671])
        """

        def block(x: Real, loc: Real, scale: Real, *shapes: Real) -> Real:
            low, high = self._get_support(*shapes)
            z, low = (x - loc) / scale, low - self._margin
            life = self._mean_residual_life(np.clip(z, low, high), *shapes)
            life = np.where(z >= low, life, life + (low - z))
            return scale * np.where((z >= high) & (high < np.inf), 0, life)

        return self._map(block, (x,), args, kwds)

    def mode(self, *args: Real, **kwds: Real) -> Numbers:
        """Where the density is highest.

        Parameters
        ----------
        *args, **kwds : array_like
            The shapes, `loc` and `scale`.

        Returns
        -------
        float or ndarray
            The lower end of the support, if the density is unbounded there.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.lindley.mode([0.25, 2]).round(6)
        array([3., 0.])
        """
        return self._map(
            lambda loc, scale, *shapes: loc + scale * self._mode(*shapes), (), args, kwds
        )

    def moment(self, order: Real, *args: Real, **kwds: Real) -> Numbers:
        """``E[X**order]``, for any real order.

        Parameters
        ----------
        order : array_like
            It may be negative, or a fraction.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`.

        Returns
        -------
        float or ndarray
            inf where it diverges, and nan for a fractional order if X can be negative.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.gamma_lindley.moment([-0.5, 0.5, 1], 2, 1).round(4)
        array([0.9817, 1.7671,    inf])
        """
        orders = _real_array(order).astype(float)
        if not orders.ndim and _is_natural(orders):
            return self._map(functools.partial(self._whole_moment, int(orders)), (), args, kwds)

        def moments(density: Density, orders: Array, *parameters: Real) -> list[Real]:
            return [
                self._whole_moment(int(k), *parameters)
                if _is_natural(k)
                else functionals.real_moment(density, k)
                for k in orders
            ]

        return self._by_member(moments, orders, args, kwds)

    def mgf(self, t: Real, /, *args: Real, **kwds: Real) -> Numbers:
        """The moment generating function ``E[exp(t X)]``.

        Parameters
        ----------
        t : array_like
            Finite numbers. Negative ones give the Laplace transform.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`.

        Returns
        -------
        float or ndarray
            inf where it diverges, as it does for every t > 0 if the tail is heavy.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.lindley.mgf([-1, 1, 2], 2).round(4)
        array([0.5926, 2.6667,    inf])
        """
        return self._by_member(_at_each(functionals.mgf), t, args, kwds)

    def renyi_entropy(self, order: Real, /, *args: Real, **kwds: Real) -> Numbers:
        """``log(integral of pdf**order) / (1 - order)``; for counts, the integral is a sum.

        Parameters
        ----------
        order : array_like
            From 0 to inf. Order 1 gives Shannon's entropy.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`.

        Returns
        -------
        float or ndarray
            Where the integral diverges, inf below order 1 and -inf above it.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.weighted_lindley.renyi_entropy([0.5, 1, 2], 1, 0.5).round(4)
        array([1.2935, 0.6704,   -inf])
        """
        return self._by_member(_at_each(functionals.renyi_entropy), order, args, kwds)

    def lorenz(self, p: Real, /, *args: Real, **kwds: Real) -> Numbers:
        """The Lorenz curve: the integral of `ppf` from 0 to `p`, over the mean.

        Parameters
        ----------
        p : array_like
            Shares of the units, from 0 to 1.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`.

        Returns
        -------
        float or ndarray
            nan unless the mean is positive and finite.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.lindley.lorenz([0, 0.5, 1], 1.5).round(4)
        array([0.    , 0.1701, 1.    ])
        """

        def curve(density: Density, p: Array, *parameters: Real) -> Array:
            mean = self._whole_moment(1, *parameters)
            shares = np.where((p >= 0) & (p <= 1) & (0 < mean < np.inf), p, np.nan)
            if (inside := (shares > 0) & (shares < 1)).any():
                shares[inside] = functionals.partial_mean(density, p[inside]) / mean
            return np.minimum(shares, 1)

        return self._by_member(curve, p, args, kwds)

    def _whole_moment(self, n: int, loc: Real, scale: Real, *shapes: Real) -> Real:
        # scipy goes through the skewness and kurtosis, and so turns an infinite moment into nan.
        total = highest = scale**n * self._munp(n, *shapes) if n else 1.0
        for k in range(n if np.any(loc != 0) else 0):
            raw = self._munp(k, *shapes) if k else 1.0
            total = total + math.comb(n, k) * loc ** (n - k) * scale**k * raw
        return np.where(np.isinf(highest), highest, total)

    def _by_member(
        self, function: Callable[..., Any], points: Real, args: Any, kwds: dict[str, Real]
    ) -> Real:
        """``function(density, points, loc, scale, *shapes)``, for each set of the parameters."""

        def block(*operands: Real) -> Real:
            points, *columns = np.broadcast_arrays(*operands)
            sets = np.stack([column.ravel() for column in columns], axis=1).astype(float)
            values = np.full(points.size, np.nan)
            for row in np.unique(sets[np.isfinite(sets[:, :2]).all(axis=1)], axis=0):
                if (at := (sets == row).all(axis=1)).any():  # invalid shapes are nan, so never
                    loc, scale, *shapes = row.tolist()
                    variable = member(self, tuple(shapes), loc, scale).with_accurate_tails()
                    check_mass(variable)
                    values[at] = function(Density(variable), points.ravel()[at] * 1.0, *row)
            return values.reshape(points.shape)

        return self._map(block, (points,), args, kwds)

    def _at(
        self,
        hook: Callable[..., Real],
        x: Real,
        args: tuple[Real, ...],
        kwds: dict[str, Real],
        edges: Edges,
        rescale: Callable[[Real, Real], Real] | None = None,
    ) -> Real:
        def block(x: Real, loc: Real, scale: Real, *shapes: Real) -> Real:
            standard = is_standard(loc, scale)
            z = x if standard else (x - loc) / scale
            low, high = self._get_support(*shapes)
            values = between(hook, z, shapes, low, high, edges)
            return values if standard or rescale is None else rescale(values, scale)

        return self._map(block, (x,), args, kwds)

    def _map(
        self,
        block: Callable[..., Real],
        points: tuple[Real, ...],
        args: tuple[Real, ...],
        kwds: dict[str, Real],
    ) -> Real:
        """Evaluate ``block(*points, loc, scale, *shapes)``, with nan for invalid parameters."""
        shapes, loc, scale = parse_arguments(self, args, kwds)

        def where_valid(*operands: Real) -> Real:
            loc, scale, *shapes = operands[len(points) :]
            valid = self._argcheck(*shapes) & (scale > 0) & (loc == loc)
            if valid.all():
                return block(*operands)
            shapes = [np.where(valid, shape, np.nan) for shape in shapes]
            values = block(*operands[: len(points) + 2], *shapes)
            return np.where(valid, values, self.badvalue)

        with np.errstate(all="ignore"):
            return in_blocks(where_valid, *map(_real_array, (*points, loc, scale, *shapes)))[()]


def _is_natural(order: Real) -> bool:
    return bool(0 <= order < np.inf and order == math.floor(order))


def _at_each(function: Callable[[Density, float], float]) -> Callable[..., list[float]]:
    return lambda density, points, *parameters: [function(density, x) for x in points.tolist()]


def is_standard(loc: Real, scale: Real) -> bool:
    return loc.ndim == scale.ndim == 0 and loc == 0 and scale == 1


def _real_array(values: Real) -> Real:
    refuse_units(values, "An argument")
    array = np.asarray(values)
    if array.dtype.kind not in "biufO":
        raise TypeError(f"Expected real numbers, got {values!r}; convert them to float first.")
    return array


def between(
    hook: Callable[..., Real],
    z: Real,
    shapes: tuple[Real, ...],
    low: Real,
    high: Real,
    edges: Edges,
) -> Real:
    """The hook's values from `low` to `high`, and `edges` elsewhere."""
    inside = (low < z) & (z < high)
    if inside.all():
        return hook(z, *shapes)
    below, at_low, at_high, above = edges
    inside = inside | ((z == low) & (at_low is None)) | ((z == high) & (at_high is None))
    values = np.where(inside, hook(np.where(inside, z, np.nan), *shapes), np.nan)
    for where, value in [(z < low, below), (z == low, at_low), (z == high, at_high)]:
        if value is not None:
            values = np.where(where, value, values)
    return np.where(z > high, above, values)

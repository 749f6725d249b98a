"""Gradients and Hessians by central differences, for many points in one call."""

import functools
from collections.abc import Callable

import numpy as np

from ..aliases import Array

_TABULATED = 8  # variables, up to which one matrix product is quicker than the formulas


@functools.cache
def _pairs(size: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(size, 1)


@functools.cache
def stencil(size: int, short: bool = False) -> Array:
    """The offsets at which ``gradient`` and ``hessian`` need a function of ``size`` variables.

    A ``short`` one lacks the double steps.
    """
    axes = np.eye(size)
    first, second = _pairs(size)
    diagonals = axes[first] + axes[second]
    return np.vstack(
        [axes, -axes, *([] if short else [2 * axes, -2 * axes]), diagonals, -diagonals]
    )


def gradient(rises: Array, size: int) -> Array:
    """The gradient in units of the stencil's steps, to fourth order.

    The last axis of ``rises`` holds f(x + offset) - f(x) for each offset of the stencil.
    """
    up, down, far_up, far_down = (rises[..., i * size : (i + 1) * size] for i in range(4))
    return (8 * (up - down) - (far_up - far_down)) / 12


def hessian(rises: Array, size: int) -> Array:
    """The Hessian in the same way. Its diagonal is of fourth order, the rest of second."""
    up, down, far_up, far_down = (rises[..., i * size : (i + 1) * size] for i in range(4))
    bend = up + down
    result = ((16 * bend - (far_up + far_down)) / 12)[..., None] * np.eye(size)
    first, second = _pairs(size)
    diagonals = rises[..., 4 * size : 4 * size + first.size] + rises[..., 4 * size + first.size :]
    mixed = (diagonals - bend[..., first] - bend[..., second]) / 2
    result[..., first, second] = result[..., second, first] = mixed
    return result


def _by_formulas(rises: Array, size: int, short: bool) -> tuple[Array, Array]:
    if short:  # the function is taken for a parabola along each axis
        up, down = rises[..., :size], rises[..., size : 2 * size]
        filled = [up, down, 3 * up + down, 3 * down + up, rises[..., 2 * size :]]
        rises = np.concatenate(filled, axis=-1)
    return gradient(rises, size), hessian(rises, size)


@functools.cache
def _weights(size: int, short: bool) -> Array:
    """The matrix that takes the rises to the gradient and then the flattened Hessian."""
    slopes, bends = _by_formulas(np.eye(len(stencil(size, short))), size, short)
    return np.hstack([slopes, bends.reshape(len(bends), -1)])


def differences(rises: Array, size: int, short: bool = False) -> tuple[Array, Array]:
    """The gradient and the Hessian. From a ``short`` stencil they are of second order."""
    if size > _TABULATED:
        return _by_formulas(rises, size, short)
    both = rises @ _weights(size, short)
    return both[..., :size], both[..., size:].reshape(*rises.shape[:-1], size, size)


@functools.cache
def extrapolated_stencil(size: int, step: float) -> tuple[Array, Array]:
    """Offsets, the first of them 0, and the matrix that takes the rises there to derivatives.

    Those are the gradient and then the flattened Hessian. Richardson's extrapolation from two short
    stencils makes all of them of fourth order.
    """
    offsets, weights = stencil(size, True), _weights(size, True)
    powers = np.repeat([1, 2], [size, size**2])
    near, far = weights / step**powers, weights / (2 * step) ** powers
    points = step * np.vstack([np.zeros(size), offsets, 2 * offsets])
    return points, np.vstack([np.zeros(powers.size), 4 * near, -far]) / 3


def jacobian(function: Callable[[Array], Array], point: Array, step: float = 1e-5) -> Array:
    """The derivatives of a function from rows to rows: one output a row, one input a column."""
    offsets = step * np.eye(point.size)
    levels = function(point + np.concatenate([offsets, -offsets]))
    return (levels[: point.size] - levels[point.size :]).T / (2 * step)


@functools.cache
def cross(size: int) -> Array:
    """The offsets for `cross_slopes`: none, and then a step up and down each axis."""
    return np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])


def cross_slopes(levels: Array) -> Array:
    """As `jacobian`, in units of the steps, from rows of outputs at each of those offsets."""
    size = levels.shape[-2] // 2
    return (levels[..., 1 : size + 1, :] - levels[..., size + 1 :, :]).swapaxes(-1, -2) / 2

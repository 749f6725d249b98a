"""Checks on a limit that a search has found. See `targets` for the terms.

A search sees only the surroundings of its last point. So the path from the estimate to that point
is examined afterwards: the likelihood root there must be the one asked for, the path must stay in
the likelihood region, and the quantity must neither pass the limit nor have a pole on the way.
"""

from functools import partial

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.arrays import transformed
from ..._core.numerics.logarithms import SATURATED
from ..._core.numerics.roots import zoom_to_peaks
from ..._core.optimize.differentiation import Expansion, Stencil, add
from ..._core.optimize.newton import minimise
from ..._core.warnings import AccuracyWarning, warn
from .contour import Ascent
from .targets import Targets

_WAY = np.arange(1, 7) / 6  # shares of the straight path at which it is examined
_BEYOND = np.append(_WAY, 7 / 6)  # a search that has stalled at a pole stops just short of it
_SLACK = 0.05  # the relative error allowed in a radius or a distance
_SIDEWAYS = 0.05  # in standard errors: how far a point may slide along the path while it is bent
_SHARP = 0.1  # a turn between neighbours on a fine grid that is worth a closer look
_ON_THE_CONTOUR = 1.001  # of the radius; a search may end where a pole meets the contour
_ZOOMS = 11
_NEAR_A_POLE = np.array([[1e-9], [1e-7], [1e-5]]) * [-1, 1]  # offsets, as shares of the path
_GROWTH = 0.1  # between those offsets, on a working scale, which is about logarithmic


def if_sound(targets: Targets, found: Ascent) -> Array:
    """The distances that local searches found: NaN if a check fails, and inf behind a pole."""
    distances = found.distances.copy()
    if not (at := np.flatnonzero(np.isfinite(distances))).size:
        return distances
    own, (claimed, ends, _, radii) = targets.take(at), found.take(at)
    path, roots, way = _examine(own, ends, _WAY)
    margins, sound = _SLACK * np.abs(claimed), _agrees(claimed, radii, way[:, -1], roots[:, -1])
    inside = roots < (1 + _SLACK) * radii[:, None]
    sound &= (claimed > 0) & ~(inside & (way > (claimed + margins)[:, None])).any(axis=1)
    if (bent := np.flatnonzero(sound & ~inside.all(axis=1))).size:
        sound[bent] = _connected(own.take(bent), path[bent], radii[bent])
    poles = _poles(own._replace(radii=radii), ends, way)
    distances[at] = np.where(poles, np.inf, np.where(sound, claimed, np.nan))
    return distances


def is_as_claimed(targets: Targets, found: Ascent) -> np.ndarray:
    """Whether each search has ended on the contour, at about the distance that it reports."""
    _, roots, way = _examine(targets, found.points, np.ones(1))
    return _agrees(found.distances, found.radii, way[:, 0], roots[:, 0])


def _agrees(claimed: Array, radii: Array, distances: Array, roots: Array) -> np.ndarray:
    on_the_contour = np.abs(roots - radii) < _SLACK * radii
    return on_the_contour & (np.abs(distances - claimed) < _SLACK * np.abs(claimed))


def with_poles(targets: Targets, distances: Array, points: Array) -> Array:
    """The distances of the full search, which covers the whole region but not its poles."""
    distances = distances.copy()
    if (at := np.flatnonzero(distances < np.inf)).size:
        own = targets.take(at)
        _, _, way = _examine(own, points[at], _BEYOND)
        distances[at[_poles(own, points[at], way)]] = np.inf
    return distances


def _examine(targets: Targets, ends: Array, shares: Array) -> tuple[Array, Array, Array]:
    """Points on the straight path to each end, and the radius and the distance at each."""
    product = targets.product
    path = product.centre[..., None, :] + shares[:, None] * (ends - product.centre)[:, None]
    values = product.decode(path)
    return (
        path,
        np.sqrt(2 * np.maximum(product.half_deviance(values), 0)),
        targets.distance_from_estimate(values),
    )


def _connected(targets: Targets, path: Array, radii: Array) -> np.ndarray:
    """Whether each path can be bent sideways until it lies in the region, which may be curved."""
    count = path.shape[1] - 1
    product = targets.take(np.arange(len(path)).repeat(count)).product
    chords = product.onto_frame(path[:, -1].repeat(count, axis=0) - product.centre)
    chords /= np.linalg.norm(chords, axis=1, keepdims=True) * _SIDEWAYS
    normals = transformed(product.whitening.mT, chords)
    starts = path[:, :-1].reshape(len(normals), -1)

    def tether(z: Array, rows: np.ndarray) -> Array:
        return np.vecdot(z - starts[rows, None], normals[rows, None]) ** 2 / 2

    def derivatives(at: Stencil) -> Expansion:
        return add(product.derivatives(at), at.of_term().expand(tether, normals[at.rows, None]))

    def objective(z: Array, rows: np.ndarray) -> Array:
        return product.objective(z, rows) + tether(z, rows)

    found = minimise(objective, starts, 1e-2, 10, derivatives)
    roots = product.radius(found.point).reshape(-1, count)
    return roots.max(axis=1) < (1 + _SLACK) * radii


def _poles(targets: Targets, ends: Array, way: Array) -> np.ndarray:
    """Whether the distance is unbounded on each path.

    Only a path is searched on which it turns back, or stops being defined as a moment does.
    """
    way = np.hstack([np.zeros((len(way), 1)), way])
    falls = (np.fmax.accumulate(way, axis=1) - way > _SLACK * np.abs(way)).any(axis=1)
    poles = np.zeros(len(way), bool)
    for i in np.flatnonzero(falls | np.isnan(way).any(axis=1)):
        poles[i] = _has_pole(targets.take([i]), ends[i])
    if poles.any():
        warn(
            "The quantity becomes infinite at plausible parameter values, as a ratio does if its "
            "denominator may be 0, so it has no limit on that side. The data allow any values that "
            "it takes beyond that pole too.",
            AccuracyWarning,
        )
    return poles


def _has_pole(target: Targets, end: Array) -> bool:
    heights = partial(_towards_limit, target, end)
    grid = np.linspace(0, _BEYOND[-1], 57)
    steps = np.diff(target.height(_examine(target, end[None], grid)[2][0]))
    sharp = (steps[1:] * steps[:-1] < 0) & (np.abs(np.diff(steps)) > _SHARP)
    if not (sharp.any() or np.isnan(steps).any()):
        return False
    peaks = zoom_to_peaks(lambda t: np.nan_to_num(np.abs(heights(t)), nan=-np.inf), grid, 3, _ZOOMS)
    near, between, far = np.moveaxis(heights(peaks[:, None, None] + _NEAR_A_POLE), 1, 0)
    # Towards a finite peak the rises shrink. Towards a pole, even a logarithmic one, they last.
    lasting = near - between > np.maximum((between - far) / 2, _GROWTH)
    return bool((lasting & (far > -SATURATED / 2)).any())


def _towards_limit(target: Targets, end: Array, shares: Array) -> Array:
    """The quantity along the path, signed to rise towards the limit; NaN outside the region."""
    _, roots, distances = _examine(target, end[None], shares.ravel())
    heights = np.where(roots < _ON_THE_CONTOUR * target.radii, target.height(distances), np.nan)
    return heights.reshape(shares.shape)

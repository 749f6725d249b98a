"""A distribution that is dear to evaluate, kept as a piecewise polynomial of its log odds.

An absolute error in log(cdf / sf) is a relative error in both tails. Against the coordinate of a
`SupportTransform` the log odds are straight wherever a tail is a power law.
"""

from abc import abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from .._numerics.inversion import SupportTransform
from .._numerics.logarithms import LOG_SMALLEST
from .._numerics.quadrature import FRACTIONS, Panels, roughness, series
from .._typing import Array, Real
from .._variables.loc_scale import LocScale
from .._warnings import AccuracyWarning, warn

FLOOR = 1e-285  # tails keep their relative accuracy down to here
_LOST = 10 - np.log(FLOOR)  # log odds beyond which the table holds nothing but their sign
_UNDERFLOW = -LOG_SMALLEST - 5  # log odds whose smaller tail is still a positive float
_CUTS = np.array([0, 1.5, 4, 9, 15, 22, 29, 80, 600])
_EPS = np.finfo(float).eps
_MAX_PIECES = 600  # in one round


class Pieces(NamedTuple):
    start: Array
    width: Array
    series: Array
    slopes: Array
    doubt: Array


class Tabulated(LocScale):
    """The table is built when it is first evaluated, to the given tolerance."""

    offset = 0.0  # x is rounded as if it were this much larger

    def __init__(self, low: float, high: float, knots: Iterable[float], tolerance: float):
        super().__init__()
        self._built: list[Pieces] = []  # shared with the shifted and scaled copies
        self.transform, self.tolerance = SupportTransform(low, high), tolerance
        self._knots = sorted({knot for knot in knots if low < knot < high})

    @abstractmethod
    def _exact_log_odds(self, x: Array) -> tuple[Array, Array]:
        """The log odds at points inside the support, and their errors."""

    def knots(self) -> list[Real]:
        return [*self.support(), *(self.loc + self.scale * knot for knot in self._knots)]

    def _ends(self) -> tuple[Real, Real]:
        return self.transform.low, self.transform.high

    def _formula(self, name: str, z: Array) -> Array:
        logs = self._logpdf(z) if name.endswith("pdf") else self._log_tail(z, name.endswith("sf"))
        if not name.startswith("log"):
            return np.exp(logs)  # it fades out smoothly, as a further convolution needs
        # A logarithm beyond the table's reach would be finite, and wrong.
        size = np.abs(self._look_up(z, with_slope=False)[0]) if name == "logpdf" else -logs
        return np.where((size > _LOST) & (size < np.inf), -np.inf, logs)

    def _log_tail(self, x: Array, upper: bool) -> Array:
        odds, _ = self._look_up(x, with_slope=False)
        return special.log_expit(-odds if upper else odds)

    def _logpdf(self, x: Array) -> Array:
        odds, slope = self._look_up(x, with_slope=True)
        logs = special.log_expit(odds) + special.log_expit(-odds)
        return logs + np.log(np.maximum(slope, 0)) - np.log(self.transform.stretch(x))

    def _look_up(self, x: Array, with_slope: bool) -> tuple[Array, Array]:
        if not self._built:
            self._built.append(self._build())
        pieces, u = self._built[0], self.transform.coordinate(x)
        at = np.maximum(pieces.start.searchsorted(u, side="right") - 1, 0)
        half = pieces.width[at] / 2
        t = (u - pieces.start[at]) / half - 1
        inner = np.clip(t, -1, 1)
        odds = slope = legendre.legval(inner, pieces.series[:, at], tensor=False)
        if with_slope or np.any(t != inner):  # beyond the table, a power law goes on
            slope = legendre.legval(inner, pieces.slopes[:, at], tensor=False)
            odds = np.where(np.abs(odds) < _UNDERFLOW - 1, odds + (t - inner) * slope, odds)
        if pieces.doubt.any() and (doubt := pieces.doubt[at].max(initial=0)):
            warn(
                "the numerical convolution in standby may be off by a relative "
                f"{doubt:.1g} here, since a part is too rough or too narrow for floating point.",
                AccuracyWarning,
            )
        return np.where(np.abs(odds) > _UNDERFLOW - 1, odds * np.inf, odds), slope / half

    def _first_edges(self) -> Array:
        # Floats come no closer than a relative 1e-16 to an end that is not 0.
        low, high = (29 if 0 < abs(end) < np.inf else np.inf for end in self.transform[:2])
        cuts = [*-_CUTS[low >= _CUTS], *_CUTS[high >= _CUTS]]
        return np.unique([*cuts, *self.transform.coordinate(np.array(self._knots))])

    def _build(self) -> Pieces:
        low, high, _ = Panels.between(self._first_edges()[None])
        done = []
        while low.size:
            width = high - low
            u = low[:, None] + width[:, None] * FRACTIONS
            odds, misfit, errors, allowance = self._examine(u)
            split = (misfit > allowance + errors) & (width > 1e-13 * np.maximum(np.abs(low), 1))
            split &= 3 * split.sum() < _MAX_PIECES
            doubt = np.where(misfit + errors <= 30 * allowance, 0.0, misfit + errors)
            done.append((low[~split], width[~split], series(odds[~split]), doubt[~split]))
            low, high, _ = Panels.between(u[split, ::8])
        start, width, coefficients, doubt = map(np.concatenate, zip(*done))
        order = start.argsort()
        coefficients = np.ascontiguousarray(coefficients[order].T)
        slopes = legendre.legder(coefficients)
        return Pieces(start[order], width[order], coefficients, slopes, doubt[order])

    def _examine(self, u: Array) -> tuple[Array, Array, Array, Array]:
        """The log odds on each piece, their misfit and error, and the error that is allowed."""
        x = self.transform.position(u)
        odds, errors = (values.reshape(u.shape) for values in self._exact_log_odds(x.ravel()))
        odds = np.clip(odds, -_UNDERFLOW, _UNDERFLOW)
        size = np.abs(odds)
        # Nothing can be more accurate than the rounding of x and u lets it be.
        grain = _EPS * ((np.abs(x) + self.offset) / self.transform.stretch(x) + np.abs(u)).max(
            axis=1
        )
        rounding = 8 * grain * np.ptp(odds, axis=1) / (u[:, -1] - u[:, 0])
        lost = (size.min(axis=1) > _LOST) & (odds[:, 0] * odds[:, -1] > 0)
        odds[lost] = odds[lost][:, [0, -1]] @ [1 - FRACTIONS, FRACTIONS]
        errors = np.where(size < -np.log(FLOOR), errors, 0.0).max(axis=1)
        misfit = np.where(lost, 0.0, roughness(odds))
        errors[np.isnan(misfit)] = np.inf
        return odds, misfit, errors, self.tolerance + np.minimum(np.nan_to_num(rounding), 0.01)

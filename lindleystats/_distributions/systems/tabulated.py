"""A distribution that is dear to evaluate, kept as a piecewise polynomial of its log odds.

An absolute error in log(cdf / sf) is a relative error in both tails. Against the coordinate of a
`SupportTransform` the log odds are straight wherever a tail is a power law.
"""

from abc import abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.numerics.interpolation import Piecewise
from ..._core.numerics.inversion import SupportTransform
from ..._core.numerics.logarithms import EPS, LOG_SMALLEST
from ..._core.numerics.quadrature import FRACTIONS, Panels, powers, roughness
from ..variables.accuracy import LOG_DEEP, TOO_FINE, vouch, vouch_estimate
from ..variables.loc_scale import LocScale
from ..variables.tails import moved_by_error
from ..variables.variable import SMALL, Variable

FLOOR = 1e-285  # tails keep their relative accuracy down to here
_LOST = 10 - np.log(FLOOR)  # log odds beyond which the table holds nothing but their sign
_UNDERFLOW = -LOG_SMALLEST - 5  # log odds whose smaller tail is still a positive float
_CUTS = np.array([0, 1.5, 4, 9, 15, 22, 29, 80, 600])
_MAX_PIECES = 600  # in one round
_DROWNED = 10  # a tail of this many times the noise is not worth a table
_ROUGH = (
    "A part of the numerical convolution in standby has rough tails; give it a _pdf, a _cdf and an "
    "_sf that keep their digits, and a and b for the ends of its support"
)


class Pieces(NamedTuple):
    odds: Piecewise
    doubt: Array
    noise: Array  # the absolute error that the doubts may leave, in the lower and the upper tail


class Tabulated(LocScale):
    """The table is built when it is first evaluated, to the given tolerance.

    Without ``exact_tails``, it reports its errors through `tail`, so that they count only where
    they bear on an answer.
    """

    offset = 0.0  # x is rounded as if it were this much larger

    def __init__(self, low: float, high: float, knots: Iterable[float], tolerance: float):
        super().__init__()
        self._built: list[Pieces] = []  # shared with the shifted and scaled copies
        self._found_noise: list[Array] = []  # likewise
        self.transform, self.tolerance = SupportTransform(low, high), tolerance
        self._knots = sorted({knot for knot in knots if low < knot < high})

    @abstractmethod
    def _exact_log_odds(self, x: Array) -> tuple[Array, Array]:
        """The log odds at points inside the support, and their errors."""

    @abstractmethod
    def _find_noise(self) -> Array:
        """The absolute errors of the lower and the upper tail that are tabulated."""

    @property
    def _given_noise(self) -> Array:
        if not self._found_noise:
            self._found_noise.append(np.zeros(2) if self.exact_tails else self._find_noise())
        return self._found_noise[0]

    @property
    def _pieces(self) -> Pieces:
        if not self._built:
            self._built.append(self._build())
        return self._built[0]

    @property
    def noise(self) -> Array:
        """The same errors, with those of the table."""
        return np.maximum(self._given_noise, self._pieces.noise)

    def tail(self, x: Array, upper: bool) -> tuple[Array, Array]:
        if self.exact_tails:
            return super().tail(x, upper)
        table, (low, high) = self.with_accurate_tails(), self.support()
        value = table.sf(x) if upper else table.cdf(x)
        return value, np.where((low < x) & (x < high), self._error(value, upper), 0.0)

    def _error(self, value: Array, upper: bool) -> Array:
        return 3 * _DROWNED * self.noise[((value < 0.5) == upper).astype(int)]

    def with_accurate_tails(self, threshold: float = SMALL, error_sign: int = 0) -> Variable:
        if self.exact_tails or error_sign == self.error_sign:
            return self
        other = self.affine(0.0)
        other.error_sign = error_sign
        return other

    def flaw(self, x: Array) -> str | None:
        return _ROUGH if not self.exact_tails and self.noise.any() else None

    def lost(self, x: Array) -> str | None:
        (low, high), z = self._ends(), (x - self.loc) / self.scale
        inside = z[(low < z) & (z < high)]
        if not inside.size or np.all(np.abs(self._look_up(inside, False)[0]) < -LOG_DEEP):
            return None
        return (
            "The numerical convolution in standby reaches only to a probability of 1e-280; keep "
            "between ppf(1e-260) and isf(1e-260)"
        )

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
        logs = special.log_expit(-odds if upper else odds)
        if not self.error_sign:
            return logs
        value, sign = np.exp(logs), self.error_sign * (1 if upper else -1)
        return np.log(moved_by_error(value, self._error(value, upper), sign))

    def _logpdf(self, x: Array) -> Array:
        odds, slope = self._look_up(x, with_slope=True)
        logs = special.log_expit(odds) + special.log_expit(-odds)
        return logs + np.log(np.maximum(slope, 0)) - np.log(self.transform.stretch(x))

    def _look_up(self, x: Array, with_slope: bool) -> tuple[Array, Array]:
        pieces, u = self._pieces, self.transform.coordinate(x)
        odds, slope = pieces.odds.continued(u)  # beyond the table, a power law goes on
        if self.exact_tails and pieces.doubt.any():
            self._report(pieces.doubt[pieces.odds.locate(u)[0]].max(initial=0))
        return np.where(np.abs(odds) > _UNDERFLOW - 1, odds * np.inf, odds), slope

    def _report(self, doubt: float) -> None:
        name = "the numerical convolution in standby"
        if self.rtol:
            vouch_estimate(name, 1.0, doubt, self.rtol)
        else:
            vouch(name, 1.0, doubt, 0.0, lambda: TOO_FINE)

    def _first_edges(self) -> Array:
        # Floats come no closer than a relative 1e-16 to an end that is not 0.
        low, high = (29 if 0 < abs(end) < np.inf else np.inf for end in self.transform[:2])
        cuts = [*-_CUTS[low >= _CUTS], *_CUTS[high >= _CUTS]]
        return np.unique([*cuts, *self.transform.coordinate(np.array(self._knots))])

    def _build(self) -> Pieces:
        low, high, _ = Panels.between(self._first_edges()[None])
        done, noise = [], np.zeros(2)
        while low.size:
            width = high - low
            u = low[:, None] + width[:, None] * FRACTIONS
            odds, misfit, errors, allowance = self._examine(u)
            split = (misfit > allowance + errors) & (width > 1e-13 * np.maximum(np.abs(low), 1))
            split &= 3 * split.sum() < _MAX_PIECES
            doubt = np.where(misfit + errors <= 30 * allowance, 0.0, misfit + errors)
            if (doubted := ~split & (doubt != 0)).any() and not self.exact_tails:
                noise = np.maximum(noise, _absolute_errors(odds[doubted], doubt[doubted]))
                # A polynomial through a jump can swing anywhere, but a line stays between its ends.
                wild = doubted & ~(misfit < 0.1)
                odds[wild] = _straightened(odds[wild])
            done.append((low[~split], high[~split], odds[~split], doubt[~split]))
            low, high, _ = Panels.between(u[split, ::8])
        low, high, odds, doubt = map(np.concatenate, zip(*done))
        order = low.argsort()
        curve = Piecewise(np.append(low[order], high.max()), powers(odds[order]))
        return Pieces(curve, doubt[order], noise)

    def _examine(self, u: Array) -> tuple[Array, Array, Array, Array]:
        """The log odds on each piece, their misfit and error, and the error that is allowed."""
        x = self.transform.position(u)
        odds, errors = (values.reshape(u.shape) for values in self._exact_log_odds(x.ravel()))
        odds = np.clip(odds, -_UNDERFLOW, _UNDERFLOW)
        size = np.abs(odds)
        # Nothing can be more accurate than the rounding of x and u lets it be.
        grain = EPS * ((np.abs(x) + self.offset) / self.transform.stretch(x) + np.abs(u)).max(
            axis=1
        )
        rounding = 8 * grain * np.ptp(odds, axis=1) / (u[:, -1] - u[:, 0])
        lost = (size.min(axis=1) > _LOST) & (odds[:, 0] * odds[:, -1] > 0)
        odds[lost] = _straightened(odds[lost])
        # Nor can it be more accurate than the noise, and a tail that drowns in it is taken as 0.
        blur = (self._given_noise[(odds > 0).astype(int)] * np.exp(size.clip(max=700))).min(axis=1)
        drowned = (blur > 1 / _DROWNED) & (odds[:, 0] * odds[:, -1] > 0)
        odds[drowned], errors[drowned] = _UNDERFLOW * np.sign(odds[drowned, :1]), 0.0
        errors = np.where(size < -np.log(FLOOR), errors, 0.0).max(axis=1)
        misfit = np.where(lost | drowned, 0.0, roughness(odds))
        errors[np.isnan(misfit)] = np.inf
        allowance = self.tolerance + np.minimum(np.nan_to_num(rounding), 0.01)
        return odds, misfit, errors, allowance + _DROWNED * blur


def _straightened(odds: Array) -> Array:
    return odds[:, [0, -1]] @ [1 - FRACTIONS, FRACTIONS]


def _absolute_errors(odds: Array, doubt: Array) -> Array:
    """The largest that pieces with these relative errors leave in each tail."""
    errors = special.expit(-np.abs(np.nan_to_num(odds))) * np.fmin(doubt, 1)[:, None]
    return np.array([errors.max(where=~side, initial=0) for side in (odds > 0, odds < 0)])

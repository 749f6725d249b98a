"""Logarithms of a density and its tails, beyond the point at which their formulas underflow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import LOG_SMALLEST, LOG_TINY, Tails
from .composite import Composite
from .far_tails import as_column, has_underflowed, log_far_tail
from .scipy_variable import ScipyVariable
from .variable import Variable

_INWARDS = 2 ** -np.arange(0.25, 14, 0.25)  # shares of a coordinate, at which to look for anchors
_STRAIGHT = 1e-12
_NOTHING = 1e-14  # a tail that may be no more than the rounding of 1 - cdf
_STEP = 1e-4  # a share of the coordinate, over which a slope is measured
_HALVINGS = 16  # of the stretch in which a density is lost
_FAR = 100.0  # the least size of a log-density near which a formula can leave the floats


def with_deep_tails(variable: Variable) -> Variable:
    """The same variable, whose parts from scipy or from a user integrate a tail that underflows.

    That is too slow for a quadrature, which has no use for such tails.
    """
    if variable.rtol or variable.discrete:
        return variable
    if isinstance(variable, Composite):
        return variable.with_parts([with_deep_tails(part) for part in variable.parts])
    return Deep([variable]) if isinstance(variable, ScipyVariable) else variable


class Deep(Composite):
    """One continuous part, whose logarithms go on where its probabilities have left the floats."""

    def _adopt(self, parts: Sequence[Variable]) -> None:
        super()._adopt(parts)
        (self.part,) = parts

    def support(self) -> tuple[Real, Real]:
        return self.part.support()

    def cdf(self, x: Array) -> Array:
        return self.part.cdf(x)

    def sf(self, x: Array) -> Array:
        return self.part.sf(x)

    def logpdf(self, x: Array) -> Array:
        """A density is extrapolated as a power law, if it was one just before its formula failed.

        A formula such as x**-c / (1 + x**-c)**2 can fail at an ordinary x, where c is large.
        """
        logs = self.part.logpdf(x)
        if not self.exact_tails and (lost := _is_lost(self, x, logs)).any():
            line, logs = _fit_line(*as_column(self.part, x, lost)), logs.copy()
            logs[lost] = np.where(line.straight, line.value, logs[lost])
        return logs

    def log_tail(self, x: Array, upper: bool) -> Array:
        logs = self.part.log_tail(x, upper)
        if (lost := _is_lost(self, x, logs)).any():
            return np.where(lost, self.tails(x)[upper].reshape(logs.shape), logs)
        return logs

    def tails(self, x: Array) -> Tails:
        tails = self.part.tails(x := np.atleast_1d(x))
        upper, smaller = tails.upper < tails.lower, np.minimum(*tails)
        if self.part.error_sign:
            # To show what a lost tail could do, it is made as large as it could be.
            smaller = np.maximum(smaller, lost_tail(self.part, x))
        if (lost := has_underflowed(smaller)).any():
            far = log_far_tail(*as_column(self, x, lost), upper[lost][:, None])
            smaller[lost] = np.where(np.isnan(far), smaller[lost], far)
        return Tails(np.where(upper, tails.lower, smaller), np.where(upper, smaller, tails.upper))


def _is_lost(variable: Variable, x: Array, logs: Array) -> np.ndarray:
    low, high = variable.support()
    return has_underflowed(logs) & (low < x) & (x < high)


def lost_tail(variable: Variable, x: Array) -> Array:
    """Where a density has underflowed and is no power law, a bound on the log of the tail beyond.

    It is -inf at the other points, and where the density is truly 0.
    """
    x = np.broadcast_to(x, np.broadcast_shapes(np.shape(x), variable.shape))
    bound = np.full(x.shape, -np.inf)
    if not (lost := _is_lost(variable, x, variable.logpdf(x))).any():
        return bound
    part, points = as_column(variable, x, lost)
    transform, line = part.support_transform(), _fit_line(part, points)
    inner, outer, last = line.start[:, None], transform.coordinate(points), line.height[:, None]
    for _ in range(_HALVINGS):  # find the last sound point
        middle = (inner + outer) / 2
        logs = part.logpdf(transform.position(middle))
        sound = ~has_underflowed(logs)
        inner, outer = np.where(sound, middle, inner), np.where(sound, outer, middle)
        last = np.where(sound, logs, last)
    # A density that fades out is tiny there. One that is still large has met a gap, and one that
    # is beyond the floats had a sound logarithm until that overflowed.
    faded = ((last < -_FAR) & (last > LOG_SMALLEST))[:, 0] & ~line.straight
    if (blind := np.isnan(line.height)).any():  # with no anchor, only the tails can tell
        own = part.take(np.flatnonzero(blind)[:, None])
        faded[blind] = np.minimum(own.cdf(points[blind]), own.sf(points[blind]))[:, 0] < _NOTHING
    # A tail that is lighter than a power law lies under the last tangent.
    slope = (last - part.logpdf(transform.position(inner * (1 - _STEP)))) / (inner * _STEP)
    tangent = last + slope * (transform.coordinate(points) - inner)
    under = np.fmin(tangent + np.log(transform.stretch(points)), LOG_TINY)[:, 0]
    bound[lost] = np.where(faded, under, -np.inf)
    return bound


class _Line(NamedTuple):
    """A log-density against the coordinate, from the last sound anchor to a point beyond it."""

    start: Array
    height: Array
    value: Array
    straight: np.ndarray


def _fit_line(variable: Variable, x: Array) -> _Line:
    """For each of a column of points, the line through the nearest three anchors that are sound."""
    transform = variable.support_transform()
    target = transform.coordinate(x)
    u = target * _INWARDS
    logs = variable.logpdf(transform.position(u))
    logs = np.where(has_underflowed(logs), np.nan, logs)
    first = np.isfinite(logs).argmax(axis=1).clip(max=_INWARDS.size - 3)[:, None] + np.arange(3)
    u, logs = np.take_along_axis(u, first, axis=1), np.take_along_axis(logs, first, axis=1)
    slope = (logs[:, 0] - logs[:, 2]) / (u[:, 0] - u[:, 2])
    bend = logs[:, 1] - logs[:, 0] - slope * (u[:, 1] - u[:, 0])
    line = logs[:, 0] + slope * (target[:, 0] - u[:, 0])
    # A density that is straight while it is still large has met a gap, or an undeclared end.
    in_a_tail = np.abs(logs[:, 0]) > _FAR
    straight = in_a_tail & (np.abs(bend) <= _STRAIGHT * np.abs(logs[:, 0]))
    return _Line(u[:, 0], logs[:, 0], line, straight)

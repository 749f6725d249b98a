"""Telling rounding from error, in a formula that misses the true value.

An error is a smooth function of the inputs. Rounding is not: it jumps about as they move in their
late digits. So the formula is evaluated along a line, and differences of a high order remove all
that is smooth. That needs no more of the
formula than that it can be called, so it may use `math`, branches, loops or any library.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._core.aliases import Array
from .claims import Claim, Outcome
from .truths import Truth

_ORDER = 6  # of the differences
_GAIN = math.sqrt(math.comb(2 * _ORDER, _ORDER))  # by which they magnify noise
_RUN = 19  # differences whose median is taken, so that one branch of an `if` is not noise
_WIDEST = 0.02  # relative step
_MARGIN = 30.0  # the most by which one rounding error exceeds the typical one
_STATIONS = 400  # on the way to a point at which the formula is right
_ONSET = 1e-3  # of a miss: the noise that shows on that way, if the miss is a lost term
_ROUGH = 1e-6  # the same at extreme inputs, where a small power of the term damps its noise


class Trial(NamedTuple):
    """A claim at one set of inputs. They are ``ordinary`` if no shape or point is extreme."""

    inputs: tuple[float, ...]
    outcome: Outcome
    truth: Truth
    ordinary: bool

    @property
    def miss(self) -> float:
        return abs(self.outcome.value - self.truth.value)

    @property
    def agrees(self) -> bool:
        return self.outcome.value == self.truth.value or self.miss <= self.truth.tolerance < np.inf

    @property
    def is_blank(self) -> bool:
        """Whether the formula gave one of the values that an overflow leaves."""
        return not 0 < abs(self.outcome.value) < np.inf

    @property
    def share(self) -> float:
        """The miss, relative to the larger of the two values."""
        larger = max(abs(self.outcome.value), abs(self.truth.value))
        return 1.0 if self.is_blank else self.miss / larger


def is_rounding(claim: Claim, trial: Trial, right: Sequence[Trial]) -> bool:
    """Whether floating point explains a miss. ``right`` has the trials that agreed."""
    excuses = trial.is_blank, trial.outcome.left_the_floats, not trial.ordinary
    if sum(excuses) > 1:  # any one of them alone also happens to a wrong formula
        return True
    if trial.is_blank and _has_the_right_limit(claim, trial):
        return True
    if _is_noisy(claim, trial):
        return True
    # The nearest may be right only because the term that it has lost does not matter there.
    groups = right, [each for each in right if each.ordinary]
    return any(_sets_in_as_noise(claim, trial, group) for group in groups if group)


def _along(claim: Claim, trial: Trial, rows: Array, whole: bool = True) -> Array:
    """The formula at rows of inputs. Unless ``whole`` is false, integers stay as they were."""
    held = [whole and isinstance(value, int) for value in trial.inputs]
    inputs = ([old if h else new for h, old, new in zip(held, trial.inputs, row)] for row in rows)
    return np.array([claim(each).value for each in inputs])


def _direction(trial: Trial) -> Array:
    """The inputs move by unrelated shares, so that no ratio or difference of them stays put."""
    inputs = np.array(trial.inputs, float)
    return np.where(inputs == 0, 1, inputs) / np.sqrt(np.arange(inputs.size) * np.pi + 1.1)


def _noise(values: Array, sizes: Array | float = 1.0) -> float:
    """The typical size of what is not smooth, in the run of values that has most of it."""
    differences = np.nan_to_num(np.abs(np.diff(values, _ORDER)) / sizes, nan=0.0, posinf=0.0)
    return float(np.median(sliding_window_view(differences, _RUN), axis=1).max() / _GAIN)


def _has_the_right_limit(claim: Claim, trial: Trial) -> bool:
    """As where two rates are equal, and the formula is 0 / 0."""
    rows = trial.inputs + np.outer([1e-3, -1e-3, 1e-5, -1e-5], _direction(trial))
    # An order that is whole may be the cause, and a formula for the moments may refuse any other.
    values = _along(claim, trial, rows, whole=claim.name != "moment")
    values = np.append(values, _along(claim, trial, rows))
    room = 0.01 * abs(trial.truth.value) + 1e5 * trial.truth.tolerance
    return bool(np.any(np.abs(values - trial.truth.value) < room))


def _is_noisy(claim: Claim, trial: Trial) -> bool:
    """An input must move by about the relative size of a rounding error to change it."""
    for step in np.minimum(trial.share * np.array([30, 1, 1e-3]), _WIDEST):
        rows = trial.inputs - np.outer(step * np.arange(_RUN + _ORDER), _direction(trial))
        if _MARGIN * _noise(_along(claim, trial, rows)) >= trial.miss:
            return True
    return False


def _sets_in_as_noise(claim: Claim, trial: Trial, right: Sequence[Trial]) -> bool:
    """A term that is lost altogether, as in 1 - exp(-1e-20), leaves a formula smooth.

    But on the way there from the nearest point where it is right, the term loses its digits one
    by one. An error sets in smoothly, or at one jump.
    """
    start, others = np.array(trial.inputs, float), np.array([each.inputs for each in right], float)
    same_sign = start * others > 0
    gaps = np.where(same_sign, np.log(others / start), 2 * (np.arcsinh(others) - np.arcsinh(start)))
    nearest = np.abs(gaps).sum(axis=1).argmin()
    shares = np.linspace(0, 1, _STATIONS)[:, None]
    straight = start + shares * (others[nearest] - start)
    rows = np.where(same_sign[nearest], start * np.exp(shares * gaps[nearest]), straight)
    values = _along(claim, trial, rows)
    sizes = sliding_window_view(np.abs(values), _ORDER + 1).max(axis=1)
    return _noise(values, sizes) >= min(_ONSET * trial.share, np.inf if trial.ordinary else _ROUGH)

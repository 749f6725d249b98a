"""The reliability of a user's system, as a function of the parameters of its fitted parts."""

import math
import reprlib
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from .._intervals.quantity import SATURATED, Quantity
from .._typing import Array, Distribution, Real
from .._variables.reading import is_periodic, read
from ..interference._conditional import Contest
from ..interference._dispatch import probabilities, warn_if_inaccurate
from ..interference._registry import has_user_rule
from ._by_rows import ByRows
from ._sources import Sources

Builder: TypeAlias = Callable[..., tuple[Distribution, Distribution]]


def logit(reliability: Real, failure: Real) -> Real:
    """The log-odds, from both tails so that neither loses digits."""
    with np.errstate(divide="ignore"):
        return np.clip(np.log(reliability) - np.log(failure), -SATURATED, SATURATED)


class Reliability(Quantity):
    """The log-odds of R, as a function of the parameters of all its `Sources`."""

    def __init__(self, parts: Sequence[Any], build: Builder | None, kind: type[Any]) -> None:
        if build is None and len(parts) != 2:
            raise TypeError(
                f"Without system=, pass a strength and a stress, not {len(parts)} argument(s). "
                "system=lambda X: (X, 100.0), for example, gives survival to time 100."
            )
        if not (build is None or callable(build)):
            raise TypeError(
                "system must be a function from the distributions to (strength, stress), such as "
                f"lambda X, Y: (ls.parallel(X, n=3), Y), not {reprlib.repr(build)}."
            )
        self.sources, self.build = Sources(parts, kind), build
        self.joint = self.sources.joint
        self.central = probabilities(self._contest(self.joint.values))
        if np.ndim(self.central[0].value):
            raise ValueError("system must return one strength and one stress, not arrays of them.")
        both = np.array([side.value for side in self.central])
        self.estimate = np.array([logit(*both)])
        self._by_rows = ByRows(self.sources, self._both, both, trusted=build is None)

    def __call__(self, values: Array, which: np.ndarray) -> Array:
        rows = values.reshape(-1, values.shape[-1])
        return logit(*self.probabilities(rows)).reshape(values.shape[:-1])

    @property
    def smaller(self) -> int:
        """Which of R (0) and the failure probability (1) is the smaller, and so has the digits."""
        return int(self.estimate[0] > 0)

    @property
    def slopes(self) -> Array:
        return np.array([self.central[0].value * self.central[1].value])

    def describe_saturation(self) -> str | None:
        saturated = abs(self.estimate[0]) == SATURATED
        return f"the estimate of R is exactly {self.smaller}" if saturated else None

    def wald(self, shifts: Array) -> Array:
        reliability, failure = (side.value for side in self.central)
        shifts = reliability * failure * shifts
        return logit(np.maximum(reliability + shifts, 0), np.maximum(failure - shifts, 0))

    def warn_if_inaccurate(self) -> None:
        """Warn if the smaller probability, at the sources' own values, may be inaccurate."""
        side = self.smaller
        warn_if_inaccurate(self.central[side], ("reliability", "failure probability")[side])

    def probabilities(self, values: Array) -> Array:
        """R and the failure probability, one a row, at each row of values; NaN where undefined."""
        return self._by_rows(values).T

    @cached_property
    @np.errstate(all="ignore")
    def affordable(self) -> int:
        """How many rows it is reasonable to evaluate for one answer."""
        if not self._by_rows.takes_arrays:
            return 2**10
        pair = self._contest(self.joint.values).variables
        # The tails of other distributions are checked by integration, even in a closed form.
        if self.central[0].method != "closed_form" or not all(side.exact_tails for side in pair):
            return 2**13
        terms = math.prod(len(form.weights) for side in pair if (form := side.gamma_form()))
        return 2**18 if terms <= 16 else 2**12

    def _both(self, values: Array) -> Array:
        return np.stack([side.value for side in probabilities(self._contest(values))], -1)

    @cached_property
    def _needs_frozen(self) -> bool:
        """Whether a user's function will see the distributions, or one must be cut to a turn."""
        families = [fit.model.family for fit in self.sources.fits]
        return self.build is not None or any(has_user_rule(f) or is_periodic(f) for f in families)

    def _contest(self, values: Array) -> Contest:
        if not self._needs_frozen:
            pair = dists = self.sources.variables(values)
            strength, stress = pair
        else:
            dists = self.sources.frozen(values)
            pair = dists if self.build is None else self.build(*dists)  # type: ignore[assignment]
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise TypeError(f"system must return (strength, stress), not {reprlib.repr(pair)}.")
            strength, stress = read(pair[0], "the strength X"), read(pair[1], "the stress Y")
        if not self.sources.paired:
            return Contest(strength, stress)
        for first, second in self.sources.paired:
            if pair[0] is dists[first] and pair[1] is dists[second]:
                return Contest(strength, stress, copula=self.sources.copula(values, first, second))
        raise ValueError(
            "Two of the fits are joined by a copula, which says nothing of the systems built from "
            "them. Leave out system=, or state the dependence yourself: ls.estimate(lambda X, Y, "
            "copula: ls.stress_strength(..., copula=copula), *joint)."
        )

"""A user's function for the share of its strength that a part has left at an age."""

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from .._core.aliases import Array
from .._core.numerics.arrays import blocks
from .._core.numerics.quadrature import Panels, integrate
from .._core.numerics.roots import bracketed_root
from .._distributions.named_inputs import ByName
from .._distributions.variables.reading import show
from .._distributions.variables.variable import LAST
from .age_survey import CLEAR, MOST_CUTS, AgeSurvey, Cycle, inside
from .times_at_shares import GROUP, LogChance, TimesAtShares

_AGES = np.append(0, 2.0 ** np.arange(-80, 1000, 0.5))
CHANGED = 0.05  # a relative change of the share that is noticeable
_ROUNDING = 1e-13  # by which a share may fall below 0
MOST_KNOTS = 256  # of its cuts, that a quadrature over the life starts from
_PANELS = 20_000  # at once
_REPEATING = 64  # cuts, from which it pays to see whether the function repeats for ever


class Remaining:
    """It has meaning up to its ``end``, beyond which it is taken as 0.

    The end is where it turns negative or NaN, or where its detail becomes too fine to follow. That
    is known only as far as the ages have been surveyed; see `survey_to`. ``pace`` is about the age
    by which it has changed noticeably.
    """

    @np.errstate(all="ignore")
    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function
        self._by_name = ByName(self._at_age, ["age"], {}, "remaining")
        self._by_name([np.array([0, 1e-9])])
        shares = np.append(self._scan(_AGES), np.nan)
        if not (last := int(np.argmin(shares >= -_ROUNDING))):
            self._refuse_share(0.0)
        self.end = np.inf if last == _AGES.size else self._last_valid(*_AGES[last - 1 : last + 1])
        ages, shares = _AGES[:last], shares[:last]
        changed = np.abs(shares - shares[0]) > CHANGED * shares[0]
        self.pace = ages[max(changed.argmax() - 1, 1)] if changed.any() else min(self.end, 1.0)
        self.least, self._survey, self._too_fine = max(shares.min(), 0), AgeSurvey(), False
        self.cycle: Cycle | None = None
        self._times: dict[bool, TimesAtShares] = {}

    def _at_age(self, age: Any) -> Any:
        return self.function(age)

    def _scan(self, ages: Array) -> Array:
        """At ages far beyond any that is wanted, a function may overflow or leave its table."""
        try:
            return self._by_name([ages])
        except (ArithmeticError, LookupError, ValueError):
            return np.array([self._or_nan(age) for age in ages])

    def _or_nan(self, age: float) -> float:
        try:
            return self._by_name([np.array([age])])[0]
        except (ArithmeticError, LookupError, ValueError):
            return np.nan

    def _last_valid(self, low: float, high: float) -> float:
        while low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if self._or_nan(middle) >= -_ROUNDING else (low, middle)
        return low

    def _surveyed(self, ages: Array) -> Array:
        """The shares. A dip below 0 that the first scan missed brings the end forward."""
        flat = ages.ravel()
        shares = self._scan(flat)
        if not shares.min() >= -_ROUNDING:
            wrong = flat[~(shares >= -_ROUNDING)].min()
            valid = flat[flat < wrong].max(initial=min(self._survey.reached, wrong / 2))
            self.end = min(self.end, self._last_valid(valid, wrong))
            shares = np.fmax(shares, 0)
        return shares.reshape(ages.shape)

    @np.errstate(all="ignore")
    def survey_to(self, age: float) -> None:
        """Make `cuts`, `cycle` and `end` hold up to this age."""
        takes_arrays = bool(self._by_name.takes_arrays)
        while self.cycle is None and self._survey.reached < min(age, end := min(self.end, LAST)):
            survey = self._survey.doubled(self._surveyed, takes_arrays, end)
            if self.end < end:  # that doubling is surveyed again, up to the new end
                continue
            if survey.cuts.size > self.cuts.size:
                self._times = {}
            if survey.horizon or self.cuts.size <= _REPEATING < survey.cuts.size:
                cycle = Cycle.after(survey, self._surveyed, takes_arrays, end)
                stop, end = cycle.stop if cycle else survey.reached, min(self.end, end)
                if stop >= end or survey.horizon:
                    self.cycle = cycle
                if stop < end and survey.horizon:
                    self.end, self._too_fine = stop, True
            self._survey = survey

    @property
    def cuts(self) -> Array:
        """Rising ages between which it is monotone, and mostly smooth."""
        return self._survey.cuts

    @property
    def knots(self) -> Array:
        """The cuts that a quadrature over the life starts from."""
        return self.cuts[:MOST_KNOTS]

    def __call__(self, ages: Array) -> Array:
        flat = np.minimum(ages, self.end).ravel()
        flat = flat if self.cycle is None else self.cycle.folded(flat)[0]
        if self._by_name.takes_arrays:
            shares = self._by_name([flat])
        else:
            distinct, place = np.unique(flat, return_inverse=True)
            shares = self._by_name([distinct])[place]
        if not shares.min(initial=0) >= -_ROUNDING:
            self._refuse_share(flat[~(shares >= -_ROUNDING)].min())
        shares = np.maximum(shares, 0).reshape(np.shape(ages))
        return shares if self.end == np.inf else np.where(ages > self.end, 0, shares)

    def by_pieces(
        self, log_chance: LogChance, since: Array, ages: Array, kinks: Sequence[Array]
    ) -> Array:
        """For each owner, the integral over a range of ages of a chance that the share decides.

        ``kinks`` are shares at which that chance is not smooth, each with one for every owner.
        """
        edges = np.concatenate([[0], self.cuts, [np.inf]])
        first = edges.searchsorted(since, "right") - 1
        counts, totals = edges.searchsorted(ages) - first, np.empty(ages.size)
        for at in blocks(ages.size, _PANELS // max(counts.max(initial=0), 1) + 1):
            own = edges.take(first[at, None] + np.arange(counts[at].max() + 1), mode="clip")
            panels = Panels.between(own.clip(since[at, None], ages[at, None]))
            for shares in kinks:
                panels = self._cut_at(panels, shares[at][panels.owner])
            totals[at] = self._over(panels, log_chance, np.arange(at.start, at.stop), ages[at])
        return totals

    def _cut_at(self, panels: Panels, shares: Array) -> Panels:
        """Cut each panel where it passes its share."""
        low, high, owner = panels
        ends = inside(low, high, np.arange(2.0)).T
        gaps = self(ends) - shares
        at = np.flatnonzero(gaps[0] * gaps[1] < 0)
        cuts = bracketed_root(lambda t, i: self(t) - shares[at[i]], ends[:, at], gaps[:, at]).x
        low, high = np.append(low, cuts), np.append(high, high[at])
        high[at] = cuts
        return Panels(low, high, np.append(owner, owner[at]))

    def _over(
        self, panels: Panels, log_chance: LogChance, owners: np.ndarray, ages: Array
    ) -> Array:
        low, high, owner = panels
        ends = self(inside(low, high, np.arange(2.0)))
        level = ends[:, 0] == ends[:, 1]  # and so is all between, since it is monotone
        chances = np.exp(log_chance(ends[level, :1], owners[owner[level], None]))[:, 0]
        known = np.bincount(owner[level], chances * (high - low)[level], owners.size).astype(float)
        # Panels have geometric nodes, so the ages are measured from a little before 0.
        start = np.minimum(ages, 10 * self.pace)

        def log_integrand(u: Array, owner: Any) -> Array:
            # Rounding must not take an age across the jump at an end of its piece.
            ages = (u - start[owner]).clip(0)
            ages[:, 0] += np.minimum(CLEAR * u[:, 0], ages[:, 1] - ages[:, 0])
            ages[:, -1] -= np.minimum(CLEAR * u[:, -1], ages[:, -1] - ages[:, -2])
            return log_chance(self(ages), owners[owner])

        owner = owner[~level]
        shifted = Panels(start[owner] + low[~level], start[owner] + high[~level], owner)
        return integrate(log_integrand, shifted, known)[0]

    def by_shares(self, log_chance: LogChance, ages: Array, rough: bool) -> tuple[Array, Array]:
        """The same from the age 0, at a cost that does not grow with the number of pieces.

        Each integral stops at a cut a little before its age, and those cuts are returned too.
        """
        if rough not in self._times:
            self._times[rough] = TimesAtShares(self, self.cuts, rough)
        groups = (self.cuts.searchsorted(ages, "right") - 1) // GROUP
        return self._times[rough].integrals(log_chance, groups), self.cuts[GROUP * groups]

    def refuse(self, age: float) -> NoReturn:
        """For an age beyond the end."""
        if not self._too_fine:
            self._refuse_share(age if not self._or_nan(age) >= 0 else np.nextafter(self.end, age))
        raise ValueError(
            f"remaining has too much detail to follow beyond the age {self.end:.4g}: its dips are "
            f"too narrow for that age, or it has over {MOST_CUTS:,} pieces, and it does not repeat "
            "exactly. This answer rests on later ages. Ask about earlier ones, or let the function "
            "settle, as in f(np.minimum(t, last_age))."
        )

    def _refuse_share(self, age: float) -> NoReturn:
        raise ValueError(
            f"remaining gives {self._by_name([np.array([age])])[0]:g} at the age {age:g}, but a "
            "share of the strength must be 0 or more. To stop at 0, use np.maximum(..., 0)."
        )

    @property
    def __name__(self) -> str:
        return show(self.function)

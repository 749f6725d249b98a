"""The model-free estimate of a distribution: Kaplan and Meier's, or Turnbull's."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import total_above
from ..rows.sample import Sample


def watched_after(sample: Sample) -> Array:
    """The age after which each row's failure would have been seen.

    That is its entry. But if a unit failed on entering, so could all that entered at that age.
    """
    entry = sample.window[0]
    at_once = entry[sample.exact & (sample.lower == entry)]
    return np.where(np.isin(entry, at_once), np.nextafter(entry, -np.inf), entry)


def outlived(sample: Sample) -> Array:
    """The greatest age that each row is known to have lasted beyond."""
    return np.where(sample.exact, np.nextafter(sample.lower, -np.inf), sample.lower)


class Steps(ABC):
    """Masses on intervals (left, right] in rising order; equal ends are a point.

    The data say nothing of where a mass lies within its interval. ``survival`` is the probability
    beyond each. With truncation, all are conditional on the widest window.
    """

    name: str
    sample: Sample
    left: Array
    right: Array
    masses: Array
    survival: Array
    effective_size: float  # the number of uncensored units that the sample is worth
    converged = True

    @abstractmethod
    def variance(self, scores: Array) -> float:
        """The variance of the estimated mean of a function, given its value on each interval."""

    @abstractmethod
    def variances(self, index: np.ndarray) -> Array:
        """The variances of some entries of ``survival``."""

    @cached_property
    def counts(self) -> Array | None:
        """The units on each interval, if the data are just those counts, and so are binomial.

        That is so for a complete sample, a test that stopped at one age, and one schedule of
        inspections.
        """
        sample = self.sample
        stops = sample.lower[sample.upper == np.inf]
        if any((ages != ages[:1]).any() for ages in (stops, *sample.window)):
            return None
        place = self.right.searchsorted(sample.upper).clip(max=self.right.size - 1)
        if (self.left[place] != sample.lower).any() or (self.right[place] != sample.upper).any():
            return None
        return np.bincount(place, sample.weights).astype(float)

    def passed(self, t: Array) -> np.ndarray:
        """How many of the intervals have ended by each time."""
        return np.searchsorted(self.right, t, side="right")

    def sf(self, t: Array) -> Array:
        return np.append(1, self.survival)[self.passed(t)]


class KaplanMeier(Steps):
    """For exact and right-censored rows, with entry ages. The variances are Greenwood's."""

    @np.errstate(all="ignore")
    def __init__(self, sample: Sample) -> None:
        self.sample, self.name = sample, "data" if sample.complete else "Kaplan-Meier"
        x, failed, weights = sample.lower, sample.exact, sample.weights
        order = np.argsort(x)
        ages, counts, ended = x[order], weights[order], failed[order]
        # One sort serves for both the failures and the units at risk, in runs of equal ages.
        runs = np.flatnonzero(np.append(True, ages[1:] != ages[:-1]))
        steps = runs[np.logical_or.reduceat(ended, runs)]
        times = ages[steps]
        self.failures: Real = np.add.reduceat(counts * ended, steps)
        self.at_risk: Real = np.cumsum(counts[::-1])[::-1][steps]
        if sample.entry is not None:
            entry = watched_after(sample)
            if sample.counts is None:  # sorting values is far quicker than finding their order
                later: Real = entry.size - np.sort(entry).searchsorted(times)
            else:
                later = total_above(entry, weights, times, inclusive=True)
            self.at_risk -= later
        hazards = self.failures / self.at_risk
        survival: Real = np.cumprod((self.at_risk - self.failures) / self.at_risk)
        masses: Real = np.append(1, survival[:-1])[: times.size] * hazards
        units: Real = self.failures
        self.left, self.right, self.masses, self.survival = times, times, masses, survival
        if (rest := survival[-1] if times.size else 1.0) > 0:
            # What is left lies beyond the last time at which a unit was seen.
            self.left, self.right = np.append(times, x.max()), np.append(times, np.inf)
            self.masses, self.survival = np.append(masses, rest), np.append(survival, 0)
            units = np.append(
                units, max(weights[~failed & (x >= times.max(initial=-np.inf))].sum(), 1)
            )
        self.effective_size = 1 / np.sum(self.masses**2 / units)

    @cached_property
    def _greenwood(self) -> Array:
        survivors = self.at_risk - self.failures
        terms = self.failures / self.at_risk / np.where(survivors > 0, survivors, np.inf)
        return np.append(terms, np.zeros(self.masses.size - terms.size))

    def variance(self, scores: Array) -> float:
        slopes = np.cumsum((self.survival * np.diff(scores, append=0))[::-1])[::-1]
        return float(self._greenwood @ slopes**2)

    def variances(self, index: np.ndarray) -> Array:
        return self.survival[index] ** 2 * np.cumsum(self._greenwood)[index]

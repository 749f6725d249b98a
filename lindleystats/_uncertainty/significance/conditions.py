"""Tests of a regression against a family that has parameters of its own at each condition."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy import stats

from ..._core.aliases import Array
from ..._core.optimize.tolerances import NEGLIGIBLE, PRECISE, ROUGH
from ..._data.rows.divided import Settings
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.regression.by_condition import ByCondition
from ..._fitting.regression.conditional import ConditionalModel
from ..limits.bootstrap import Resampling
from .likelihood_ratio import Ratio, have_enough_failures, is_asymptotic
from .null import Null, simulated_pvalues
from .refits import highest, typical_fit


class Unsupported(ValueError):
    """The data cannot support a test. The message says why."""


class _AmongConditions(ABC):
    """``level`` marks the family's parameter that says how long the lives are."""

    @np.errstate(all="ignore")
    def __init__(self, fit: FittedModel) -> None:
        self.fit, self.model = fit, cast(ConditionalModel, fit.model)
        self.sample, names = cast(Settings, fit.sample), self.model.own.names
        self.varying = np.isin(names, self.model.varying)
        self.placed = self.model.level in self.model.varying
        self.level = np.equal(names, self.model.level if self.placed else self.model.varying[0])

    def _check_replicated(self) -> None:
        if self.sample.lot is not None:
            raise Unsupported(
                "It cannot allow for lots. Test this model against a larger one with "
                "ls.likelihood_ratio_test."
            )
        if getattr(self.model, "timetable", None) is not None:
            raise Unsupported(
                "The units followed histories, so none stayed at one condition. Test this model "
                "against a larger one with ls.likelihood_ratio_test."
            )
        if self.fit.ends.estimated.any():
            raise Unsupported(
                f"An end of the support of {self.model.own.label} is estimated, so a fit at each "
                "condition is not regular."
            )
        if np.bincount(self.sample.setting, self.sample.weights).max() < 2:
            raise Unsupported(
                "No two units were tested at the same condition. Test this model against a larger "
                "one with ls.likelihood_ratio_test."
            )

    @cached_property
    def family(self) -> ByCondition:
        return ByCondition(self.model.own, self.sample, self._middle)

    @property
    def _middle(self) -> Array:
        return self.model.margins[0].report(self.fit.values)

    def _point_of(self, values: Array) -> Array:
        """From rows of the regression's values."""
        columns = self.model.family_at(values[:, None], self.model.matrix + self.model.origin)
        each = np.stack(np.broadcast_arrays(*columns, np.ones(len(self.model.matrix)))[:-1], -1)
        return self.family.point(np.where(np.isnan(each), self._middle, each))

    @abstractmethod
    def _statistics(self, batch: Settings) -> tuple[Array, Array]:
        """Of each resample, with its degrees of freedom; NaN where the test is unsupported."""

    def _ratio(
        self, statistic: float, df: int, counted: np.ndarray, resampling: Resampling
    ) -> Ratio:
        """``counted`` marks the conditions that take part."""
        if np.isnan(statistic):
            raise Unsupported(f"{self.model.own.label} could not be fitted at each condition.")
        if statistic <= 2 * NEGLIGIBLE:
            return Ratio(0.0, df, 1.0, 0)
        parts = (self.sample[self.sample.setting == j] for j in np.flatnonzero(counted))
        if have_enough_failures(parts, df) and self._is_regular(df):
            return Ratio(statistic, df, float(stats.chi2.sf(statistic, df)), 0)
        table = self._null().simulate(self._surprises, resampling)
        pvalue = simulated_pvalues(-stats.chi2.logsf([statistic], df), table)
        return Ratio(statistic, df, pvalue.item(), len(table))

    @abstractmethod
    def _is_regular(self, df: int) -> bool: ...

    @abstractmethod
    def _null(self) -> Null: ...

    def _surprises(self, batch: Any) -> Array:
        """Where failures are few, resamples differ in their degrees of freedom.

        The chi-square's tail area puts their statistics on one scale.
        """
        statistics, df = self._statistics(batch)
        return -stats.chi2.logsf(statistics, df)[:, None]


class CommonShape(_AmongConditions):
    """A separate fit at each condition, against one with the ``shared`` parameters in common.

    Those are the ones that the regression holds constant, or if there are none all but the level.
    Only the conditions with as many different failures as the family has parameters take part.
    """

    @property
    def shared(self) -> np.ndarray:
        return ~self.level if self.varying.all() else ~self.varying

    @np.errstate(all="ignore")
    def test(self, resampling: Resampling) -> Ratio:
        own, size = self.model.own, self.level.size
        if size == 1:
            raise Unsupported(f"{own.label} has no other free parameter than {own.names[0]}.")
        self._check_replicated()
        real = self.sample[None]
        self.counted = self.family.different_failures(real) >= size
        if self.counted.sum() < 2:
            raise Unsupported(f"It needs two conditions with {size} different failures each.")
        starts = self._point_of(self.fit.values[None])
        starts[..., self.shared] = self.family.point(self._middle)[self.shared]
        self.common, statistic, df = self._compare(real, self.counted, starts, PRECISE)
        return self._ratio(statistic.item(), int(df.item()), self.counted[0], resampling)

    def _compare(
        self, batch: Settings, counted: np.ndarray, starts: Array, tolerance: float
    ) -> tuple[Array, Array, Array]:
        """The fits with shared parameters, the statistics, and their degrees of freedom."""
        fitter = self.family.fitter(batch, counted)
        common, low = fitter.highest(starts, self.shared, tolerance)
        _, high = fitter.highest(common, np.zeros_like(self.shared), tolerance)
        return common, 2 * (high - low), (counted.sum(axis=1) - 1) * self.shared.sum()

    def _statistics(self, batch: Settings) -> tuple[Array, Array]:
        counted = self.counted & (self.family.different_failures(batch) >= self.level.size)
        starts = self.common.repeat(len(counted), axis=0)
        _, statistics, df = self._compare(batch, counted, starts, ROUGH)
        return statistics, np.where(df > 0, df, np.nan)

    def _is_regular(self, df: int) -> bool:
        return self.model.own.surface.one_peak or is_asymptotic(self.fit, df)

    def _null(self) -> Null:
        columns = self.family.transform.decode(self.common[0]).T
        return Null.of(self.fit, self.model.own.variable_of(list(columns)))


class LackOfFit(_AmongConditions):
    """The regression, against a fit whose varying parameters are free at each condition.

    A condition with fewer different failures than there are such parameters frees its level alone.
    """

    @np.errstate(all="ignore")
    def test(self, resampling: Resampling) -> Ratio:
        self._check_replicated()
        fit, real = self.fit, self.sample[None]
        statistic, df = self._compare(real, fit.values[None], fit.log_likelihood, PRECISE)
        if np.isnan(df):
            raise Unsupported("No condition has two different failures, to show their scatter.")
        if df <= 0:
            raise Unsupported(
                f"The model is saturated: it has as many parameters as the {self.family.count} "
                "conditions can show."
            )
        everywhere = np.ones(self.family.count, bool)
        return self._ratio(statistic.item(), int(df.item()), everywhere, resampling)

    def _compare(
        self, batch: Settings, values: Array, logs: Any, tolerance: float
    ) -> tuple[Array, Array]:
        """The statistics and their degrees of freedom, given the regression's fits."""
        failures = self.family.different_failures(batch)
        sparse = failures < self.varying.sum()
        # A condition without failures becomes certain as its level runs off, and so adds nothing.
        fitter = self.family.fitter(batch, (failures > 0) | (not self.placed))
        held = sparse[..., None] & self.varying & ~self.level
        _, high = fitter.highest(self._point_of(values), ~self.varying, tolerance, held)
        sizes = np.where(sparse, 1, self.varying.sum()).sum(axis=1) + self._shared(batch, failures)
        return 2 * (high - logs), sizes - self.fit.values.size

    def _shared(self, batch: Settings, failures: Array) -> Array:
        """How many shared parameters each sample determines; NaN if they could collapse the fit."""
        if not (count := np.count_nonzero(~self.varying)):
            return np.zeros(len(failures))
        if self.sample.exact.any() and not self.model.discrete:
            return np.where((failures > self.varying.sum()).any(axis=1), count, np.nan)
        return np.full(len(failures), count * self._has_several_ages)

    @cached_property
    def _has_several_ages(self) -> bool:
        """One inspection at each condition shows a share that has failed, but no shape."""
        ages = np.append(self.sample.lower, self.sample.upper)
        inside = (ages > self.model.own.widest_support[0] - self.model.discrete) & (ages < np.inf)
        seen = np.unique(np.array([np.tile(self.sample.setting, 2), ages])[:, inside], axis=1)
        return seen.shape[1] > np.unique(seen[0]).size

    def _statistics(self, batch: Settings) -> tuple[Array, Array]:
        statistics, df = self._compare(batch, *highest(self.typical, batch), ROUGH)
        return statistics, np.where(df > 0, df, np.nan)

    def _is_regular(self, df: int) -> bool:
        return is_asymptotic(self.fit, df)

    def _null(self) -> Null:
        null = Null.of(self.fit)
        self.typical = typical_fit(self.fit, null.examples())
        return null

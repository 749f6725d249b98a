"""Lives and the conditions at which they were seen, read once for any family."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._data.columns.covariates import Covariate, check_columns, read_covariates
from ..._data.columns.numbers import index_of
from ..._data.observations import read_in_order
from ..._data.rows.divided import Settings
from ..._data.rows.groups import distinct_columns
from ..._data.rows.sample import Sample
from ..._fitting.estimators.refusals import suited
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.separated import fit_to_settings
from ..._fitting.regression.conditional import ConditionalModel
from .boundaries import explain_boundaries
from .relations import Relations
from .step_stress import Steps, expand_histories, fit_to_histories, set_rests_aside


class Conditions(NamedTuple):
    """The ``covariates`` have a value for each distinct setting, and ``setting`` has each row's.

    ``kept`` says which of the user's rows these are. If some conditions followed histories, the
    covariates have a value for each condition that a unit reached, and a row's setting is its
    course among the ``steps``.
    """

    rows: Sample
    setting: np.ndarray
    covariates: tuple[Covariate, ...]
    kept: np.ndarray
    steps: Steps | None = None

    @property
    def codes(self) -> Array:
        return np.array([each.values for each in self.covariates])

    @property
    def units(self) -> Array:
        """How many units ended at each of the `codes`. Any other step counts as one."""
        counts = self._totals(self.rows.weights)
        return np.where(counts > 0, counts, 1.0)

    @property
    def with_failures(self) -> np.ndarray:
        """At which of the `codes` a unit is known to have failed."""
        failed = self.rows.upper < np.inf if self.steps is None else self.rows.exact
        return self._totals(failed) > 0

    def _totals(self, weights: np.ndarray) -> Array:
        """Of the rows that ended at each of the `codes`, and so not of any that ended at a rest."""
        count = self.covariates[0].values.size
        return np.bincount(self._ended, weights, count)[:count].astype(float)

    @property
    def _ended(self) -> np.ndarray:
        if self.steps is None:
            return self.setting
        return self.steps.timetable.condition_at(self.setting, self.rows.points)

    def without_rests(self, relations: Relations) -> "Conditions":
        """With any rests of the histories among the ``steps`` alone, and not among the `codes`."""
        if self.steps is None:
            return self
        covariates, steps = set_rests_aside(self.covariates, self.steps, relations)
        return self._replace(covariates=covariates, steps=steps)

    def fit(self, model: ConditionalModel, relations: Relations) -> FittedModel:
        """Without a warning. The model's settings are those of the `codes`."""
        sample = suited(self.rows, model.own)
        ends = sample.lower, sample.upper, sample.counts, sample.entry, sample.cutoff
        lots: Any = {"lot": sample.lot, "lot_names": sample.lot_names}
        by_setting = Settings(*ends, **lots, name=sample.name, setting=self.setting)
        if self.steps is not None:
            return fit_to_histories(model, relations, self.covariates, self.steps, by_setting)
        fitted, running_off = fit_to_settings(model, by_setting)
        if not fitted.optimum.irregular:
            return fitted
        return replace(fitted, advice=explain_boundaries(fitted, running_off, self.covariates))


def read_conditions(
    data: Any,
    covariates: Any,
    transforms: Any,
    used: Collection[str] | None,
    nan_policy: str,
    **columns: Any,
) -> Conditions:
    """Of the covariates only those that are ``used`` are read, or all if that is None."""
    rows = read_in_order(data, "data", nan_policy, **columns)
    index = index_of(data, "data") or rows.pandas_index
    read = read_covariates(covariates, transforms, used, index, rows.kept.size, nan_policy)
    kept = rows.kept & ~np.isnan([each.values for each in read]).any(axis=0)
    if rows.rows.counts is not None:
        kept[rows.kept] &= rows.rows.counts > 0
    if not kept.any():
        raise ValueError("No row has both a value and all of its covariates.")
    check_columns(read := [each.keep(kept) for each in read])
    codes, setting = distinct_columns(np.array([each.values for each in read]))
    distinct = [each._replace(values=own) for each, own in zip(read, codes)]
    sample = rows.rows if kept.all() else rows.rows[kept[rows.kept]]
    steady, steps = expand_histories(distinct, sample, setting)
    return Conditions(sample, setting, steady, kept, steps)

"""Quantiles of a regression's life along one covariate, and the axes that suit them."""

import contextlib
from typing import Any, NamedTuple

import numpy as np
from scipy import interpolate

from .._analyses.fits.result import FitResult
from .._analyses.regression.result import RegressionFit
from .._core.aliases import Array

_POINTS, _STRIDE = 57, 7  # on a curve; limits are found at every seventh
_PROBES = 9  # points from which the scale of the axis is chosen


class LifeCurves(NamedTuple):
    """``lives`` has a row for each share. Where the model has no life it is NaN, with no source."""

    x: Array
    sources: list[FitResult | None]
    shares: Array
    lives: Array
    log_stress: bool
    log_life: bool
    is_factor: bool

    @classmethod
    def of(cls, model: RegressionFit, place: int, held: list[float], shares: Array) -> "LifeCurves":
        shown = model._covariates[place]
        ends = np.append(shown.values, held[place])
        least, greatest = ends.min(), ends.max()
        low, high = model._model.own.widest_support
        log_life = low >= 0 and high == np.inf and model._rows.points.min() > 0

        def along(x: Array, p: Array) -> tuple[list[FitResult | None], Array]:
            sources = [source_at(model, [*held[:place], each, *held[place + 1 :]]) for each in x]
            each = [own.quantile(p).value if own else np.nan * p for own in sources]
            return sources, np.transpose(each)

        is_factor = shown.levels is not None or _has_only_tested_values(model, place, held)
        if shown.levels is not None:
            x, log_stress = np.arange(len(shown.levels), dtype=float), False
        elif is_factor:
            model._relations.defined_rows(model._covariates, np.array(held)[:, None])
            x, log_stress = np.unique(shown.values), False
        else:
            log_stress = shown.transform == "log"
            if least > 0 and not isinstance(shown.transform, str):
                probes = np.linspace(shown.values.min(), shown.values.max(), _PROBES)
                (middle,) = along(probes, np.median(shares, keepdims=True))[1]
                log_stress = _is_straighter_in_logs(probes, np.log(middle) if log_life else middle)
            x = (np.geomspace if log_stress else np.linspace)(least, greatest, _POINTS)
        sources, lives = along(x, shares)
        if not any(sources):
            model._at(held)  # it refuses, and says why
        log_life = bool(log_life and np.nanmin(lives) > 0)
        return cls(x, sources, shares, lives, log_stress, log_life, is_factor)

    def limits(self, level: float, alternative: str) -> Array:
        """Those of the first curve, in two rows. Between the points they are interpolated."""
        places = np.flatnonzero([own is not None for own in self.sources])
        found = places if self.is_factor else np.union1d(places[::_STRIDE], places[-1])
        limits = np.full((2, self.x.size), np.nan)
        for i in found:
            if source := self.sources[i]:
                estimate = source.quantile(self.shares[0])
                limits[:, i] = estimate.confidence_interval(level, alternative=alternative)
        forward, back = (np.log, np.exp) if self.log_life else (np.positive, np.positive)
        between = np.setdiff1d(places, found)
        for row in limits:
            y = forward(row[found])
            if (known := np.isfinite(y)).sum() > 1:
                spline = interpolate.PchipInterpolator(found[known], y[known], extrapolate=False)
                row[between] = back(spline(between))
        return limits


def source_at(model: RegressionFit, codes: Any) -> FitResult | None:
    """None where the model has no life, as under a fatigue limit."""
    with contextlib.suppress(ValueError):
        return model._at(codes)
    return None


def _has_only_tested_values(model: RegressionFit, place: int, held: list[float]) -> bool:
    """Whether the terms treat a column of numbers as a factor, as C(V) does."""
    tested = np.unique(model._covariates[place].values)
    codes = np.repeat(np.array(held)[:, None], tested.size - 1, axis=1)
    codes[place] = (tested[1:] + tested[:-1]) / 2
    return tested.size > 1 and not np.isfinite(model._relations.rows(codes)).all(axis=1).any()


def _is_straighter_in_logs(x: Array, y: Array) -> bool:
    if (known := np.isfinite(y)).sum() < 3 or not np.ptp(y[known]):
        return False
    plain, logs = (abs(np.corrcoef(each[known], y[known])[0, 1]) for each in (x, np.log(x)))
    return bool(logs > plain)

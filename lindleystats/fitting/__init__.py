"""Estimating distributions from data, and judging the fits."""

from ._compare import compare
from ._fit import fit
from ._jointly import fit_jointly
from ._regression import fit_regression
from ._result import FitResult
from ._zero_failures import zero_failure_bound
from .mixture._fit import fit_mixture

__all__ = [
    "FitResult",
    "compare",
    "fit",
    "fit_jointly",
    "fit_mixture",
    "fit_regression",
    "zero_failure_bound",
]

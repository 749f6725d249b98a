"""Observations, the designs that give rise to them, and their model-free curves."""

from .columns.histories import history
from .curves.survival import survival_curve
from .observations import Observations

__all__ = ["Observations", "history", "survival_curve"]

"""Observations, the designs that give rise to them, and their model-free curves."""

from .curves.survival import survival_curve
from .observations import Observations

__all__ = ["Observations", "survival_curve"]

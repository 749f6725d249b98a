"""Stress-strength reliability. Start at `dispatch`."""

from .bounds import failure_bounds
from .ordering import stochastic_order
from .registry import register_closed_form
from .reliability import failure_probability, stress_strength
from .safety import safety_factor

__all__ = [
    "failure_bounds",
    "failure_probability",
    "register_closed_form",
    "safety_factor",
    "stochastic_order",
    "stress_strength",
]

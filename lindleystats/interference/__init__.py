"""Stress-strength reliability."""

from ._bounds import failure_bounds
from ._dispatch import failure_probability, stress_strength
from ._ordering import stochastic_order
from ._registry import register_closed_form
from ._safety import safety_factor

__all__ = [
    "failure_bounds",
    "failure_probability",
    "register_closed_form",
    "safety_factor",
    "stochastic_order",
    "stress_strength",
]

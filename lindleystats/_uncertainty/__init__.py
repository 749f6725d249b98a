"""Sources, which are distributions known from data, and how sure their estimates are."""

from .._distributions.systems.on_demand import on_demand
from .systems.constructors import (
    cascade,
    k_out_of_n,
    mixture,
    parallel,
    series,
    standby,
    time_to_failure,
    truncated,
)
from .systems.diagram import diagram
from .systems.formula import formula

__all__ = [
    "cascade",
    "diagram",
    "formula",
    "k_out_of_n",
    "mixture",
    "on_demand",
    "parallel",
    "series",
    "standby",
    "time_to_failure",
    "truncated",
]

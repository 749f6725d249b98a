"""Systems whose parts may be sources."""

from .constructors import (
    cascade,
    k_out_of_n,
    mixture,
    parallel,
    series,
    standby,
    time_to_failure,
    truncated,
)
from .diagram import diagram
from .formula import formula

__all__ = [
    "cascade",
    "diagram",
    "formula",
    "k_out_of_n",
    "mixture",
    "parallel",
    "series",
    "standby",
    "time_to_failure",
    "truncated",
]

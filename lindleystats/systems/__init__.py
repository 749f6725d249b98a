"""Systems as distributions."""

from ._cascade import cascade
from ._constructors import k_out_of_n, mixture, parallel, series, standby
from ._diagram import diagram
from ._formula import formula
from ._repeated_loads import time_to_failure
from ._truncated import truncated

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

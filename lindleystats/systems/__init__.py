"""Systems as distributions."""

from ._cascade import cascade
from ._constructors import k_out_of_n, mixture, parallel, series, standby
from ._formula import formula
from ._truncated import truncated

__all__ = [
    "cascade",
    "formula",
    "k_out_of_n",
    "mixture",
    "parallel",
    "series",
    "standby",
    "truncated",
]

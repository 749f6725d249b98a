"""Test designs. Each draws samples with ``sample``, and reads real ones with ``observed``.

The resulting `Observations` remember their design, which the bootstrap and the tests of fit repeat.
"""

from ._constructors import hybrid, inspections, progressive, ranked_sets, records, type_i, type_ii

__all__ = ["hybrid", "inspections", "progressive", "ranked_sets", "records", "type_i", "type_ii"]

"""Which of the profiles in conftest.py is running. Slow searches are left to the long one."""

import pytest
from hypothesis import settings

LONG = settings.get_current_profile_name() == "long"
# For a property whose examples are costly, the seeded profiles draw two fifths as many.
BRIEF = settings(max_examples=settings().max_examples if LONG else settings().max_examples * 2 // 5)
# These make many fits, or thousands of single calls, which is slow if there are several shapes.
_SLOW = (
    *(f"scipy.check_{name}_expect" for name in ("munp", "var", "skew", "kurt")),
    "scipy.check_fit_args",
    "scipy.check_sample_meanvar_",
    "interop.entropy",
    "interop.goodness_of_fit",
    "interop.moment",
    "interop.NumericalInversePolynomial",
)
SLOW_CHECKS = () if LONG else _SLOW


def cases(names, slow):
    """The names as parameters of a test, with some of them marked as slow."""
    assert set(slow) <= set(names)
    return [pytest.param(name, marks=[pytest.mark.slow] * (name in slow)) for name in names]

"""Which of the profiles in conftest.py is running. Slow searches are left to the long one."""

from hypothesis import settings

LONG = settings().max_examples > 100
# These make many fits, or thousands of single calls, which is slow if there are several shapes.
_SLOW = "scipy.check_fit_args", "interop.goodness_of_fit", "interop.NumericalInversePolynomial"
SLOW_CHECKS = () if LONG else _SLOW

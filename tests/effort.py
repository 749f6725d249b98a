"""Which of the profiles in conftest.py is running. Slow searches are left to the long one."""

from hypothesis import settings

LONG = settings().max_examples > 100
# These fit loc and scale together with the shapes, which takes seconds if there are several shapes.
_FREE_FITS = "scipy.check_fit_args", "interop.goodness_of_fit_frees_unknowns"
SLOW_CHECKS = () if LONG else _FREE_FITS

"""Which of the profiles in conftest.py is running. Slow searches are left to the long one."""

from hypothesis import settings

from tests import scipy_conformance

LONG = settings().max_examples > 100
# Fitting loc and scale by moments takes many seconds. The check of the shapes' own fit remains.
SLOW_CHECKS = () if LONG else scipy_conformance.NEED_MOMENTS[:2]

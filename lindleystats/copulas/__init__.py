"""Copulas: the ways in which a strength and a stress can move together.

Call one with its parameters for `stress_strength`, or pass it uncalled to `fit_jointly`.
"""

from ._archimedean import clayton, frank, gumbel
from ._elliptical import gaussian, student
from ._fgm import fgm

__all__ = ["clayton", "fgm", "frank", "gaussian", "gumbel", "student"]

"""Plots. Each takes ``ax=``, returns its axes and never calls ``show``.

They need matplotlib, which is imported at the first call.
"""

from ._distributions import hazard, interference
from ._fits import fit, ttt
from ._forecast import forecast
from ._importance import importance
from ._inference import posterior, profile
from ._probability import probability
from ._regression import life_stress, residuals

__all__ = [
    "fit",
    "forecast",
    "hazard",
    "importance",
    "interference",
    "life_stress",
    "posterior",
    "probability",
    "profile",
    "residuals",
    "ttt",
]

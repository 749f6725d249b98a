"""Vouching for a probability of a contest, and naming the cause of its error."""

from collections.abc import Sequence

import numpy as np

from .._core.aliases import Real
from .._distributions.variables.accuracy import (
    TOO_FINE,
    UNSOUND,
    far_points,
    unaccounted_mass,
    vouch,
    vouch_estimate,
)
from .._distributions.variables.variable import Variable

TOLERANCE = 1e-9
_UNDERFLOW = 1e-305  # an error that is lost among the smallest floats


def is_accurate(value: Real, error: Real, rtol: float = 0.0) -> Real:
    return error <= (rtol or TOLERANCE) * value + _UNDERFLOW


@np.errstate(under="ignore")
def check_probability(
    name: str, value: Real, error: Real, variables: Sequence[Variable], rtol: float = 0.0
) -> None:
    """Apply the rule of `vouch` to a probability that was found from these variables."""
    rtol = rtol or max(variable.rtol for variable in variables)
    met = is_accurate(value, error, rtol)
    if met is True or np.all(met):
        return
    if rtol:
        vouch_estimate(f"The {name}", value, error, rtol)
    else:
        vouch(f"the {name}", value, error, TOLERANCE, lambda: _cause(variables))


@np.errstate(all="ignore")
def _cause(variables: Sequence[Variable]) -> str:
    if any(np.any(mass) for variable in variables for mass in variable.end_masses()):
        return (
            "The units that never fail lie on an end of the support, where they are tied with "
            "another side; compare the limited_failure lives, without inverse or unit"
        )
    if any(map(unaccounted_mass, variables)):
        return UNSOUND
    return next(filter(None, (each.flaw(far_points(each)) for each in variables)), TOO_FINE)

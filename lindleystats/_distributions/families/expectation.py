"""``expect``: scipy's quadrature, a stretch between two quantiles at a time.

scipy integrates each tail out to infinity in the user's unit, and so misses a tail that is far
shorter or far longer than 1.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate

from ..._core.aliases import Distribution, Real
from ..._core.numerics.lattice import DOUBTFUL
from ..formulas.expected import expected_value
from ..variables.on_demand import mass_at_zero
from ..variables.predictive import refuse_if_moved, unchecked
from ..variables.reading import read

_LEVELS = np.array([1e-16, 1e-12, 1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.1, 0.3, 0.5])
_TOLERANCE = 1e-10


def expectation(
    dist: Distribution,
    function: Callable[[Any], Any],
    lb: float | None,
    ub: float | None,
    conditional: bool,
    options: dict[str, Any],
) -> Real:
    """The integral of the function times the density, from ``lb`` to ``ub``."""
    if np.isnan(dist.support()[0]):
        return np.float64(np.nan)
    variable = read(dist, "the distribution")
    if variable.rtol:
        ends = -np.inf if lb is None else lb, np.inf if ub is None else ub
        return np.float64(expected_value(variable, function, *ends, conditional))

    def integral(function: Callable[[Any], Any], pdf: Callable[[float], Real]) -> Real:
        with unchecked():
            return _integral(dist, pdf, function, lb, ub, conditional, dict(options))

    total = integral(function, dist.pdf)
    if (other := variable.reweighted()) is not variable:
        # Positive and negative values may cancel, so the change is set against their sizes.
        with np.errstate(all="ignore"):
            moved = integral(function, lambda x: other.pdf(np.array([x]))[0]) - total
            if abs(moved) > DOUBTFUL * abs(total):
                size = integral(lambda x: abs(function(x)), dist.pdf)
                refuse_if_moved(size, size + moved, "The expected value")
    return total


def _integral(
    dist: Distribution,
    pdf: Callable[[float], Real],
    function: Callable[[Any], Any],
    lb: float | None,
    ub: float | None,
    conditional: bool,
    options: dict[str, Any],
) -> Real:
    start, end = dist.support()
    with np.errstate(all="ignore"):
        variable = read(dist, "the distribution")
        first, last = variable.end_masses()
        last, jump = last + variable.never, mass_at_zero(variable)
    low, high = np.clip([start if lb is None else lb, end if ub is None else ub], start, end)
    sign, (low, high) = 1 if low <= high else -1, sorted((low, high))
    below, above = dist.cdf(low), dist.sf(high)
    # The masses on the ends count where the bounds, as given, take them in.
    bounds = sorted((-np.inf if lb is None else lb, np.inf if ub is None else ub))
    first, last = (m * (bounds[0] <= x <= bounds[1]) for m, x in [(first, start), (last, end)])
    jump = jump * (bounds[0] <= 0 <= bounds[1])
    mass = dist.cdf(high) - below if below < 0.5 else dist.sf(low) - above
    marks = [*dist.ppf(below + mass * _LEVELS), *dist.isf(above + mass * _LEVELS)]
    points = options.pop("points", None)
    marks += [] if points is None else list(points)
    edges = np.unique([low, high, *(x for x in marks if low < x < high)])
    finite = edges[np.isfinite(edges)]
    # A tolerance on the scale of the whole keeps a negligible stretch from being pursued.
    sizes = [abs(function(x)) for x in finite[finite.size // 3 : 2 * finite.size // 3 + 1]]
    typical = max((size for size in sizes if np.isfinite(size)), default=0.0) * mass
    options = {"epsabs": _TOLERANCE * typical, "epsrel": _TOLERANCE, "limit": 100} | options

    def stretch(left: float, right: float) -> Any:
        origin = left if np.isfinite(left) else right
        # An infinite stretch is measured in the width of the finite one beside it.
        beside = finite[-2:] if left > -np.inf else finite[:2]
        unit = right - left if np.isfinite(right - left) else np.ptp(beside) or 1.0

        def integrand(t: float) -> Any:
            density = pdf(x := origin + unit * t)
            return function(x) * density * unit if 0 < density < np.inf else 0.0

        limits = (left - origin) / unit, (right - origin) / unit
        return integrate.quad(integrand, *limits, **options)[0]

    total = sum(itertools.starmap(stretch, itertools.pairwise(edges)), np.float64(0))
    masses = (first, start), (last, end), (jump, 0.0)
    total += sum(share * function(x) for share, x in masses if share)
    return total / (mass + first + jump * (low == 0)) if conditional else sign * total

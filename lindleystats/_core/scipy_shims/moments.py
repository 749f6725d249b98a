"""Moments for those of scipy's standard families whose own are wrong or slow.

Where a moment diverges, scipy's inverse Weibull gives a finite number that may be negative, and its
log-logistic gives NaN. Its Gompertz takes each by adaptive quadrature, a thousand times slower than
the others.
"""

from typing import Any

import numpy as np
from scipy import special, stats

from ..aliases import Real

# Nodes for the logarithm of a standard exponential, and the trapezoid rule's weights for them.
_LOGS = np.arange(-40, 5, 0.25)
_WEIGHTS = special.softmax(_LOGS - np.exp(_LOGS))


@np.errstate(all="ignore")
def _inverse_weibull(order: int, c: Real) -> Real:
    return np.where(c > order, special.gamma(1 - order / c), np.inf)


@np.errstate(all="ignore")
def _log_logistic(order: int, c: Real) -> Real:
    return np.where(c > order, 1 / np.sinc(order / c), np.inf)


@np.errstate(all="ignore")
def _gompertz(order: int, c: Real) -> Real:
    """A Gompertz variable is log(1 + E / c), where E is a standard exponential."""
    return np.logaddexp(0, _LOGS - np.log(c)[..., None]) ** order @ _WEIGHTS


def _from_raw_moments(c: Real) -> tuple[None, ...]:
    return (None,) * 4


# By the type of a generator, the hooks that take the place of its own.
MENDED_MOMENTS: dict[type, dict[str, Any]] = {
    type(stats.invweibull): {"_munp": _inverse_weibull},
    type(stats.fisk): {"_munp": _log_logistic, "_stats": _from_raw_moments},
    type(stats.gompertz): {"_munp": _gompertz},
}

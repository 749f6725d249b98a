"""Stochastic orders, checked on a grid."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .._core.aliases import Array, Distribution
from .._core.display import Result, Table
from .._core.numerics.logarithms import LOG_LARGE, SATURATED
from .._distributions.variables.on_demand import mass_at_zero
from .._distributions.variables.reading import read
from .._distributions.variables.variable import Variable

_LEVELS = np.concatenate([np.geomspace(1e-250, 1e-13, 80), np.geomspace(1e-12, 0.01, 120)])
_LEVELS = np.concatenate([_LEVELS, np.linspace(0.0125, 0.5, 196)])
_NOISE = 1e-10


@dataclass(frozen=True, repr=False)
class StochasticOrder(Result):
    """How X compares with Y in each order: "less", "greater", "equal", or None for neither."""

    likelihood_ratio: str | None
    hazard_rate: str | None
    usual: str | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _tables(self) -> list[Table]:
        rows = [(name, order or "not ordered") for name, order in self.to_dict().items()]
        note = "A numerical check on a grid of quantiles, not a proof."
        return [Table("X compared with Y", rows, notes=[note])]


def stochastic_order(X: Distribution, Y: Distribution) -> StochasticOrder:
    """Check numerically whether X is smaller or larger than Y in three stochastic orders.

    Parameters
    ----------
    X, Y : distribution
        Both continuous or both discrete, with scalar parameters.

    Returns
    -------
    StochasticOrder
        ``likelihood_ratio``, ``hazard_rate`` and ``usual`` are each ``"less"``, ``"greater"``,
        ``"equal"`` or None. X is less than Y in the three orders if the ratio of its density to
        Y's never rises, if the ratio of the survival functions never rises, and if its survival
        function is nowhere above Y's. Each order implies the next.

    Notes
    -----
    This is a numerical check, not a proof. It looks at about 800 quantiles of each distribution,
    out to tail probabilities of 1e-250, and ignores relative differences under 1e-10. Where the
    tails of a distribution are not known to be accurate, it ignores absolute differences under
    1e-14 too.

    References
    ----------
    Shaked, M. and Shanthikumar, J. G. (2007). Stochastic Orders. Springer, New York.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.stochastic_order(ls.lindley(2), ls.lindley(0.5)).likelihood_ratio
    'less'
    """
    pair = [read(X, "X"), read(Y, "Y")]
    if any(variable.shape for variable in pair):
        raise ValueError("X or Y has array parameters; compare one pair at a time.")
    if pair[0].discrete != pair[1].discrete:
        raise ValueError("one of X and Y is discrete and one continuous; pass two of one kind.")
    with np.errstate(all="ignore"):
        x = _grid(pair)
        F, G = (variable.cdf(x) for variable in pair)
        S, T = (variable.sf(x) for variable in pair)
        log_f, log_g = _log_density(pair[0], x, F * S), _log_density(pair[1], x, G * T)
        floor = 1e-290 if all(variable.exact_tails for variable in pair) else 1e-14
        if any(variable.defective for variable in pair):  # infinity is one more value
            log_f, log_g = (
                np.append(logs, np.log(v.never)) for logs, v in zip((log_f, log_g), pair)
            )
        if any(variable.has_demands for variable in pair):  # so is 0
            log_f, log_g = (
                np.insert(logs, x.searchsorted(0), np.log(mass_at_zero(v)))
                for logs, v in zip((log_f, log_g), pair)
            )
        ratio = _trend(log_f, log_g, _NOISE)
        usual = _verdict(
            rises=np.any((_NOISE * S + floor < S - T) | (_NOISE * G + floor < G - F)),
            falls=np.any((_NOISE * T + floor < T - S) | (_NOISE * F + floor < F - G)),
        )
        smallest = np.where(S * T > 0, np.minimum(S, T), np.maximum(S, T))
        hazard = _trend(np.log(S), np.log(T), _NOISE + floor / smallest)
    # The weaker orders are the better conditioned, so they overrule the stronger.
    hazard = usual if ratio == usual or hazard in (usual, "equal") else None
    return StochasticOrder(ratio if ratio == hazard else None, hazard, usual)


def _grid(pair: list[Variable]) -> Array:
    x = np.unique([v.quantile(_LEVELS, upper) for v in pair for upper in (False, True)])
    x = x[np.abs(x) < 1e300]
    if pair[0].discrete:
        return x
    if any(variable.has_demands for variable in pair):  # their quantiles may be only 0 and inf
        x = np.union1d(x, [-1, 0, 1])
    # Midpoints reach into gaps, and stay off the points where a density jumps.
    middle = x[:-1] + np.diff(x) / 2
    return middle[(x[:-1] < middle) & (middle < x[1:]) & (np.abs(middle) > 1e-290)]


def _log_density(variable: Variable, x: Array, spread: Array) -> Array:
    """nan where a density may only have underflowed, far out in a tail."""
    logs, (low, high) = variable.logpdf(x), variable.support()
    lost = (logs < -LOG_LARGE) & ((logs > -SATURATED) | np.isinf(logs)) & (spread < 1e-14)
    return np.where(lost & (low < x) & (x < high), np.nan, logs)


def _trend(log_f: Array, log_g: Array, noise: Any) -> str | None:
    """The order that the course of log f - log g implies."""
    ratio = log_f - log_g
    size = np.nan_to_num(np.abs(log_f) + np.abs(log_g), posinf=0.0)
    seen = ~np.isnan(ratio)
    ratio, slack = ratio[seen], (noise + 1e-13 * size)[seen]
    return _verdict(
        rises=np.any(ratio - slack > np.fmin.accumulate(ratio + slack)),
        falls=np.any(ratio + slack < np.fmax.accumulate(ratio - slack)),
    )


def _verdict(rises: Any, falls: Any) -> str | None:
    if rises:
        return None if falls else "greater"
    return "less" if falls else "equal"

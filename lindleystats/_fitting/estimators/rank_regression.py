"""Rank regression: a straight line on probability paper, by least squares.

Each failure is placed at the exact median rank for its order number, which Johnson's method
adjusts for the units censored before it. "rrx" minimises the distances along the axis of the
values, and "rry" those along the axis of the probabilities.
"""

import numpy as np
from scipy import special, stats

from ..._core.aliases import Array, Real
from ..._core.numerics.beta import beta_quantile
from ..._core.optimize.problem import Optimum
from ..._data.columns.ties import tied
from ..._data.curves.curve import KaplanMeier
from ..._data.rows.sample import Sample
from ..._distributions.variables.reading import member
from ..._distributions.variables.windows import at_tails
from ..likelihood import Likelihood
from ..models.family import FamilyModel
from ..models.location_scale import LOG_SCALES

_LISTED = 20_000  # failures beyond which the middle of a long run of ties is integrated
_ENDS = 64  # failures that are listed even then, at each end of the run
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def rank_regression(method: str, likelihood: Likelihood, guess: Array | None) -> Optimum:
    model, sample = likelihood.model, likelihood.sample
    assert isinstance(model, FamilyModel)
    fixed, shapes = model.fixed, [shape.name for shape in model.shapes]
    power = LOG_SCALES.get(type(model.family)) if "loc" in fixed else None
    if power is None and not fixed.keys() >= set(shapes):
        raise ValueError(
            f"method={method!r} needs a family that is a straight line on probability paper, "
            f"such as weibull_min, lognorm or norm with its usual parameters; {model.label} with "
            f"{', '.join(model.names)} free is not. Hold its shapes, or use method='mle'."
        )
    x, below, above, weights = _positions(sample)
    standard = member(model.family, tuple(1.0 if power else fixed[s] for s in shapes), 0.0, 1.0)
    z = at_tails(standard, below, above)
    if power is None:
        held = fixed.get("loc"), fixed.get("scale")
        named = dict(zip(("loc", "scale"), _line(z, x, weights, *held, method)))
    else:
        (shape,) = shapes
        held = (
            (np.log(fixed["scale"]) if "scale" in fixed else None),
            (fixed[shape] ** power if shape in fixed else None),
        )
        intercept, slope = _line(np.log(z), np.log(x - fixed["loc"]), weights, *held, method)
        named = {shape: slope**power, "scale": np.exp(intercept)}
    values = np.array([named[name] for name in model.names])
    if not model.valid(values) or (values.size > 1 and x.min() == x.max()):
        raise stats.FitError(
            f"No line of {model.label} goes through these failures. Rank regression needs as many "
            "distinct failure times as parameters; hold one with fixed=."
        )
    return Optimum(values)


def _line(
    z: Array, x: Array, weights: Array, intercept: Real, slope: Real, method: str
) -> tuple[float, float]:
    """The intercept and the slope of x against z, of which those that are not None are held."""
    z_mean, x_mean = (np.average(each, weights=weights) for each in (z, x))
    if slope is None:
        dz, dx = (z - z_mean, x - x_mean) if intercept is None else (z, x - intercept)
        lever = weights * (dz if method == "rrx" else dx)
        slope = lever @ dx / (lever @ dz)
    return x_mean - slope * z_mean if intercept is None else intercept, slope


def _positions(sample: Sample) -> tuple[Array, Array, Array, Array]:
    """The failures' values, their median ranks and one less those, and their weights."""
    steps, n = KaplanMeier(*tied(sample)), sample.n
    failures, at_risk = steps.failures, steps.at_risk
    # A run is a set of tied failures, within which the order numbers rise evenly. ``left`` is
    # n + 1 less the order number at the end of each run.
    left = (n + 1) * np.cumprod((at_risk - failures + 1) / (at_risk + 1))
    increments = np.append(n + 1, left[:-1]) / (at_risk + 1)
    run, place, weights = _places(failures)
    order = (np.cumsum(failures * increments) - failures * increments)[run] + place * increments[
        run
    ]
    rest = left[run] + (failures[run] - place) * increments[run]
    # Only the smaller of a rank and its complement has digits to lose.
    smaller = beta_quantile(np.minimum(order, rest), np.maximum(order, rest), 0.5)
    below, above = np.where(order < rest, [smaller, 1 - smaller], [1 - smaller, smaller])
    return steps.right[run], below, above, weights


def _places(failures: Array) -> tuple[np.ndarray, Array, Array]:
    """Each point's run, its place from 1 within the run, and how many failures it stands for."""
    long = (failures > 4 * _ENDS) & (failures.sum() > _LISTED)
    listed = np.where(long, 2 * _ENDS, failures).astype(int)
    run = np.repeat(np.arange(failures.size), listed)
    place = np.arange(1.0, run.size + 1) - (np.cumsum(listed) - listed)[run]
    place += np.where(long[run] & (place > _ENDS), failures[run] - 2 * _ENDS, 0)
    # The middle of a long run is integrated by Gauss's rule. The variable is the log-odds of the
    # place, against which the quantiles are smooth right up to both ends of the sample.
    span = failures[long, None] + 1
    reach = -special.logit((_ENDS + 0.5) / span)
    shares = special.expit(reach * _NODES)
    middle = span * shares * special.expit(-reach * _NODES) * reach * _WEIGHTS
    middle *= (span - 1 - 2 * _ENDS) / middle.sum(axis=1, keepdims=True)
    runs = np.append(run, np.flatnonzero(long).repeat(_NODES.size))
    return runs, np.append(place, span * shares), np.append(np.ones(run.size), middle)

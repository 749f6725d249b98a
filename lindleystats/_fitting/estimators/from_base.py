"""Starts for a family that a generator made: the fits of its base, so that it never fits worse."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy import stats

from ..._core.aliases import Array
from ..._core.optimize.problem import Optimum
from ..._data.rows.sample import Sample
from ..._distributions.families.discretized import Discretized
from ..._distributions.families.makers import INVERSE, LIMITED_FAILURE, UNIT, ZERO_INFLATED
from ..likelihood import Likelihood
from ..models.family import FamilyModel, scipy_model
from ..models.model import Model

Fitter: TypeAlias = Callable[[Likelihood], Optimum]


def starts_from_base(model: Model, sample: Sample, fit: Fitter) -> Array:
    """Rows of values, and none for any other model."""
    if type(model) is not FamilyModel or (base := model.hints._base) is None:
        return np.empty((0, len(model.names)))
    added = [shape.name for shape in model.shapes[base.numargs :]]
    fixed = {name: value for name, value in model.fixed.items() if name not in added}
    # If 1 / X has the scale s, then X has the scale 1 / s.
    power = -1 if model.family._maker is INVERSE else 1
    starts = []
    for rows, values in _for_the_base(model, sample):
        with contextlib.suppress(stats.FitError, ValueError):
            simpler = scipy_model(base, _with_scale_to(power, fixed))
            found = simpler.fixed | simpler.parameters.named(fit(Likelihood(simpler, rows)).values)
            start = _with_scale_to(power, found) | dict(zip(added, values))
            starts.append([start[name] for name in model.names])
    return np.reshape(starts, (-1, len(model.names)))


def _with_scale_to(power: int, named: Mapping[str, float]) -> dict[str, float]:
    return {name: value**power if name == "scale" else value for name, value in named.items()}


def _for_the_base(model: FamilyModel, sample: Sample) -> Iterator[tuple[Sample, tuple[float, ...]]]:
    """The data as the base would have given them, each with values of the generator's shapes."""
    maker, loc, scale = model.family._maker, model.fixed.get("loc"), model.fixed.get("scale")
    if isinstance(model.family, Discretized):
        # A count k says that the base's value lies between k and k + 1.
        up = sample.map(lambda k: k + 1)
        yield Sample(up.lower - sample.exact, up.upper, up.counts, up.entry, up.cutoff), ()
    elif maker is INVERSE:
        if loc == 0 and not sample.truncated:
            lower, upper = (1 / np.maximum(bound, 0) for bound in (sample.upper, sample.lower))
            yield Sample(np.where(lower > 0, lower, -np.inf), upper, sample.counts), ()
    elif maker is UNIT:
        if (loc, scale) == (0, 1) and not sample.truncated:
            yield sample.map(lambda x: np.where(np.isfinite(x), maker.to_base(x), x)), ()
    else:
        yield sample, maker.neutral
    if maker is LIMITED_FAILURE:  # or else only the units that failed ever can
        share = (sample.n_failures + 0.5) / (sample.n + 1)
        yield replace(sample, design=None)[sample.upper < np.inf], (share,)
    if maker is ZERO_INFLATED and (positive := sample.points > 0).any() and not positive.all():
        share = sample.weights[~positive].sum() / sample.weights.sum()  # or else no zero is its own
        yield replace(sample, design=None)[positive], (share,)

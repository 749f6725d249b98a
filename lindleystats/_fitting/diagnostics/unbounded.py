"""Refusing a likelihood that is unbounded because the fit can collapse on the failures.

That takes two things. The rows must show no scatter, so that a point mass could have given them:
a model's `ties` say where that is so. And the family must come arbitrarily near to a point mass.
`check_model` looks for both before a search. `check_optimum` catches, after one, a collapse that
could not be foreseen.

A density that spikes on one observation of many is another matter. Such a likelihood often has a
proper peak too, so the search only keeps away from the spike; see `Model.is_spike`.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np
from scipy import stats

from ..._core.aliases import Array
from ..._core.optimize.problem import Optimum
from ..._core.optimize.tolerances import EDGE
from ..._data.rows.sample import Sample
from ..models.family import FamilyModel
from ..models.linked import LinkedModel
from ..models.model import NO_SCATTER, Model, Tie
from .collapse import TOUCHING, quartiles

_SHRUNK = 0.01  # a family whose spread can fall to this share of the usual one can collapse
# How far to move the coordinates in search of a narrow member. The last is for spreads that shrink
# only as the logarithm of a shape.
_STRIDES = EDGE * np.array([0.5, 1, 25])
# Fitted spreads, relative to the data's, that count as none. A search that is known to be able to
# collapse can take the rounding error of a formula for a peak, and so stop well short.
_ROUNDING, _POINT = 1e-7, 5e-5
_PERFECT = 1 - 1e-5  # a value of Kendall's tau that only a collapsing fit reaches


def check_model(model: Model, sample: Sample) -> list[Tie]:
    """Refuse a model that is sure to collapse on these data. Return the ties on which it may."""
    ties = [tie for tie in model.ties(sample) if _can_collapse(tie.family, tie.rows)]
    for tie in ties:
        if tie.placed or _has_a_free_rate(model):
            raise _unbounded(model, tie.cause)
    return ties


def check_optimum(model: Model, sample: Sample, optimum: Optimum, ties: Sequence[Tie]) -> None:
    """Refuse a fit that has collapsed, or that was collapsing on one of these ties."""
    if ties and not optimum.converged:  # mostly, the range of floats has stopped it on the way
        raise _unbounded(model, ties[0].cause)
    # One sample that has some scatter can collapse only as a spike, which the search has seen.
    if optimum.singular or not (sample.allows_one_value or isinstance(model, LinkedModel)):
        return
    share, cause = (_POINT, ties[0].cause) if ties else (_ROUNDING, NO_SCATTER)
    if ties and optimum.limits and sample.allows_one_value:
        share = _SHRUNK  # a criterion that levels off stops the search long before a point mass
    for number, (margin, rows) in enumerate(model.by_margin(sample)):
        if margin.discrete or not rows.exact.any():
            continue
        first, median, third = quartiles(model.at_failures(sample, optimum.values, number))
        size = np.minimum(np.ptp(rows.points) or np.inf, np.abs(median))
        if (third - first < share * size).any():
            raise _unbounded(model, cause)
    if isinstance(model, LinkedModel):
        _check_copula(model, sample, optimum.values)


def _check_copula(model: LinkedModel, sample: Sample, values: Array) -> None:
    """Pairs can also collapse on a curve, or on a corner of the copula."""
    if (copula := model.copula(values)) is None:
        return
    if model.parameters.places("copula") and abs(copula.tau) > _PERFECT:
        raise _unbounded(
            model,
            "one sample can be made an exact function of the other. Check that the two columns "
            "are different measurements, or add pairs.",
        )
    cornered = np.True_
    for margin, rows in model.by_margin(sample):
        gaps = np.abs(rows.lower[:, None] - margin.variable(values).support()).min(axis=1)
        cornered = cornered & rows.exact & (gaps < TOUCHING * np.ptp(rows.points))
    both_move = model.moving_ends(values).reshape(2, 2).any(axis=1).all()
    if cornered.any() and both_move and not copula._family._bounded:
        raise _unbounded(
            model,
            "the supports can both end on one pair, where the copula's density is infinite. Hold "
            "an end with fixed=, or use Frank's copula.",
        )


def _has_a_free_rate(model: Model) -> bool:
    """A family of the catalogue has a rate among its shapes, which places it as a scale would."""
    if not isinstance(model, FamilyModel):
        return False
    ours = model.hints is model.family and not model.hints._neutral
    return ours and model.parameters == model.shapes and model.widest_support[1] == np.inf


def _can_collapse(family: Model, rows: Sample) -> bool:
    """Whether the family comes arbitrarily near to a point mass, at any value."""
    model = cast(FamilyModel, family)
    # A scale shrinks the spread by taking the whole distribution towards loc. That is a collapse
    # only if loc is on the rows, or can move there. Otherwise the spread is judged by the median.
    located = "loc" in model.names or model.fixed["loc"] == rows.extremes[0]
    if not model.parameters.places("loc", "scale"):  # a rate could overflow in the data's unit
        rows = Sample(*np.full((2, 1), model.fixed["loc"] + model.fixed["scale"]))
    transform, size = model.transform(rows), len(model.names)
    directions = np.vstack([np.eye(size), -np.eye(size), np.sign(transform.candidates())])
    directions = np.unique(directions, axis=0)
    if not model.valid(transform.decode(np.zeros((1, size))))[0]:
        return False

    def collapses(stride: float) -> bool:
        values = transform.decode(np.vstack([np.zeros(size), stride * directions]))
        variable = model.variable(values[model.valid(values)])
        first, median, third = quartiles(variable)
        spreads = (third - first) / (1.0 if located else np.abs(median - model.fixed["loc"]))
        # The density must agree, since at extreme parameters the quantiles may be only rounding.
        dense = variable.pdf(median) * (third - first) > _SHRUNK
        usual = spreads[0] if located else min(spreads[0], 1)
        return bool((dense & (spreads < _SHRUNK * usual)).any())

    return any(map(collapses, _STRIDES))


def _unbounded(model: Model, cause: str) -> stats.FitError:
    return stats.FitError(f"The likelihood of {model.label} is unbounded: {cause}")

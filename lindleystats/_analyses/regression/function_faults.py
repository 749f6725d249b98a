"""Refusing a user's function that would give another model than the one that was meant."""

from typing import cast

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.roots import zoom_to_peaks
from ..._fitting.regression.distributional import DistributionalModel
from ..._fitting.regression.function_terms import FunctionTerms
from .reading import Conditions

_GRID = 257  # points, from 0 to the greatest tested value
_ZOOMS = 10
_POLE = 5.0  # the least rise in the scale's logarithm during those, if it has no bound


@np.errstate(all="ignore")
def check_start(model: DistributionalModel, conditions: Conditions) -> None:
    """Refuse a function that leaves its parameter's range at the start, or reads whole columns."""
    columns = model.family_at(guess := model.first_guess(conditions.rows), model.matrix)
    known = model.own.fixed | model.fixed | model.parameters.named(guess)
    known |= dict(zip(model.own.names, columns))
    for relation, own, _, predictor in model.blocks:
        function = cast(FunctionTerms, relation.terms)
        if predictor is None and not function.is_elementwise(model.matrix[:, own], known):
            raise ValueError(
                f"The function for {relation.parameter} must act on each row by itself, or it "
                "would mean something else at new conditions. Write out a number such as x.mean()."
            )
    functions = [each.parameter for each in model.relations if not each.is_linear]
    for parameter, column in zip(model.own.parameters, columns):
        if parameter.name not in functions:
            continue
        # An infinite scale is a unit that never fails, as under a fatigue limit.
        endless = (column == np.inf) & (parameter.name == "scale") & ~conditions.with_failures
        allowed = parameter.contains(column) | endless
        if not allowed.all():
            at = allowed.argmin()
            where = ", ".join(each.text(each.values[at]) for each in conditions.covariates)
            raise ValueError(
                f"At the start, the function for {parameter.name} gives {column[at]:g} at {where}, "
                f"but {parameter.name} must be in {parameter.range_text} there. Change start."
            )


@np.errstate(all="ignore")
def check_beyond_poles(model: DistributionalModel, values: Array) -> None:
    """Refuse a scale that comes back from infinity, as (S - limit) ** -4 does under the limit."""
    for relation, own, _, predictor in model.blocks:
        if predictor is not None or not relation.parameter == "scale" == model.level:
            continue
        function = cast(FunctionTerms, relation.terms)
        for column, name, levels in zip(range(own.start, own.stop), function.used, function.levels):
            if levels is None and (pole := _two_sided_pole(model, values, column)) is not None:
                raise ValueError(
                    f"The function for scale is infinite at {name}={pole:.6g}, but finite on both "
                    "sides, so units under that limit would fail. Write np.maximum(S - limit, 0) "
                    "for S - limit."
                )


def _two_sided_pole(model: DistributionalModel, values: Array, column: int) -> float | None:
    def heights(x: Array) -> Array:
        rows = np.where(np.arange(model.middle.size) == column, x[..., None], model.middle)
        return np.log(model.as_written(values, rows)[model.own.names.index("scale")])

    tested = model.matrix[:, column]
    grid = np.linspace(min(tested.min(), 0), tested.max(), _GRID)
    before, here, after = np.lib.stride_tricks.sliding_window_view(heights(grid), 3).T
    for i in np.flatnonzero(np.isfinite(before + after) & (here > before) & (here >= after))[:3]:
        peak = zoom_to_peaks(heights, grid[i : i + 3], 1, _ZOOMS)
        if heights(peak) > min(before[i], after[i]) + _POLE:
            return peak.item()
    return None

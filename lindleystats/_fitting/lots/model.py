"""Models in which the units of a lot share a normal effect."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Distribution, Real
from ..._core.arguments import read_fixed
from ..._core.optimize.differentiation import Differences
from ..._core.optimize.search import Strategy
from ..._core.optimize.tolerances import RESTART
from ..._core.optimize.transforms import Link, ParameterTransform
from ..._core.scipy_shims.generators import Parameter, freeze
from ..._data.designs.design import Design
from ..._data.rows.groups import Group
from ..._data.rows.sample import Sample
from ..._distributions.systems.stored import Call, Name
from ..._distributions.systems.system import system
from ..._distributions.variables.variable import Variable
from ..estimators.estimate import proper_estimate
from ..likelihood import Likelihood
from ..models.family import FamilyModel, all_parameters, read_held, textbook_model
from ..models.laws import NORMAL, SMALLEST_EXTREME
from ..models.layout import Layout
from ..models.model import GroupLoss, Tie
from ..models.moving import shifted
from .derivatives import LotDerivatives
from .design import ByLot, Lots
from .effect import Units, form_of, guess_from, is_positive, log_lots, middle_and_spread
from .new_unit import new_unit
from .normal import NormalLots
from .standardised import StandardisedLots

LOT_SD = Parameter("lot_sd", inclusive=(True, False), role="lot_sd")
_AFFORDABLE = 200  # terms that are evaluated at every node of the integrals over the effects
_SUMMED = 20  # units that cost as much as one of those, if they enter only through sums


def family_model(
    family: Distribution,
    sample: Sample,
    fixed: Mapping[str, Any] | None = None,
    free: Iterable[str] | str = (),
    covers: bool = True,
) -> FamilyModel:
    """The `textbook_model`, with an effect for each lot if the sample has lots."""
    if sample.lot is None:
        return textbook_model(family, fixed, free, covers)
    fixed = read_fixed(fixed, [*(p.name for p in all_parameters(family)), LOT_SD.name])
    spread = fixed.pop(LOT_SD.name, None)
    return LotFamily(textbook_model(family, fixed, free), spread)


class LotFamily(FamilyModel):
    """A family's model, and then ``lot_sd`` unless it is held. It gives a unit from a new lot."""

    def __init__(self, unit: FamilyModel, spread: Any = None) -> None:
        positive = unit.widest_support == (0, np.inf) and unit.fixed.get("loc") == 0
        ends = (0 if positive else -np.inf, np.inf)
        if unit.discrete or not unit._constant_ends or (unit.family.a, unit.family.b) != ends:
            raise ValueError(
                f"{unit.label} cannot take lots, since a lot's effect would move an end of its "
                "support. Use a continuous family on the whole line, or on all the positive "
                "numbers with loc held at 0."
            )
        super().__init__(unit.family, unit.fixed)
        self.unit, self.redundancy = unit, None
        if spread is None:
            self.parameters = Layout([*unit.parameters, LOT_SD])
        else:
            self.fixed[LOT_SD.name] = read_held(LOT_SD, spread)

    def lots(self, columns: Sequence[Real]) -> Lots:
        """From one array for each parameter."""
        spread = self.fixed.get(LOT_SD.name, columns[-1])
        return Lots(self.unit.variable_of(list(columns)), spread)

    def variable_of(self, columns: list[Real]) -> Variable:
        return new_unit(*self.lots(columns))

    def variable(self, values: Array) -> Variable:
        return new_unit(*self.population(values))

    def population(self, values: Array) -> Lots:
        return self.lots(values.tolist() if values.ndim == 1 else [*np.moveaxis(values, -1, 0)])

    def freeze(self, values: Array) -> Distribution:
        variable: Any = self.variable(values)
        if variable.family is not None:
            return freeze(self.family, *variable.shapes, loc=variable.loc, scale=variable.scale)
        unit = self.unit.freeze(values[..., : len(self.unit.names)])
        spread = self.population(values).spread
        call = Call(Name("new_unit"), (unit,), {"lot_sd": spread})
        return system(variable, "new_unit", unit, made_by=call, lot_sd=spread)

    def log_terms(self, group: Group, values: Array) -> Array:
        if not group.rows:
            return super().log_terms(group, values)
        return lot_terms(self, self, group, values)

    def derivatives(self, sample: Sample, loss: GroupLoss) -> Differences:
        return lot_derivatives(self, self, loss)

    def at_rows(self, values: Array, rows: Group) -> Lots:
        """The population of some rows, at each row of values."""
        return self.population(values[:, None])

    def standardised(self, group: Group, origin: float, covariates: Array | None = None) -> Any:
        """The lots in the form that has exact derivatives, if they have one."""
        form = form_of(self.family)
        return form and StandardisedLots.of(group, form, origin, covariates)

    def natural_from(self, origin: float, values: Array) -> Array:
        """The parameters of `StandardisedLots`, for data that are measured from this origin."""
        form: Any = form_of(self.family)
        location, log_scale, *shape = form.natural(*self.unit.split(values))
        rate, spread = np.exp(-log_scale), self.fixed.get(LOT_SD.name, values[..., -1])
        natural = np.empty((*values.shape[:-1], 3 + len(shape)))
        for i, column in enumerate([rate, *(-t for t in shape), rate * (origin - location)]):
            natural[..., i] = column
        natural[..., -1] = rate * spread
        return natural

    @cached_property
    def location(self) -> int | None:
        """The place of any free parameter that moves the distribution as an effect does."""
        return next(
            iter(self.parameters.places("scale" if is_positive(self.family) else "loc")), None
        )

    def relocate(self, values: Array, effects: Array) -> None:
        """Add these effects to the rows of values, in place."""
        if is_positive(self.family):
            values[..., self.location] *= np.exp(effects)
        else:
            values[..., self.location] += effects

    def design(self, sample: Sample) -> Design[Any]:
        return ByLot(sample)

    def is_affordable(self, sample: Sample) -> bool:
        form = form_of(self.family)
        summed = form and form.law in (NORMAL, SMALLEST_EXTREME) and sample.exact_or_right_censored
        return (sample.n_lots + sample.n / _SUMMED if summed else sample.n) <= _AFFORDABLE

    def freedom(self, sample: Sample) -> tuple[int, int]:
        return super().freedom(sample) if LOT_SD.name in self.fixed else (sample.n_lots, 1)

    def has_sufficient_statistics(self, sample: Sample) -> bool:
        """Whether these are `NormalLots`, with no parameter held."""
        form, free = form_of(self.family), len(self.names) == 3 and LOT_SD.name in self.names
        return bool(form and form.law is NORMAL and free) and sample.complete

    def closed_form(self, sample: Sample) -> Array | None:
        if sample.lot is None or sample.lot.ndim > 1 or not self.has_sufficient_statistics(sample):
            return None
        y, lot = self._added_to(sample), np.unique(sample.lot, return_inverse=True)[1]
        sizes: Real = np.bincount(lot, sample.weights)
        means = np.bincount(lot, sample.weights * y) / sizes
        squares = sample.weights @ (y - means[lot]) ** 2
        if (found := NormalLots(sizes, means[None], squares[None]).estimate()) is None:
            return None
        location, scale, spread = found
        return np.array([scale, np.exp(location), spread] if is_positive(self.family) else found)

    @property
    def has_other_peaks(self) -> bool:
        return self.unit.has_other_peaks

    def ties(self, sample: Sample) -> list[Tie]:
        """If all the rows of each lot allow one value, the lot's effect can put a point mass on it.

        With one failure in each lot, the effects' own density keeps the likelihood bounded, unless
        their spread can vanish too.
        """
        if (lot := sample.lot) is None:
            return []
        upper, lower = np.full(lot.max() + 1, np.inf), np.full(lot.max() + 1, -np.inf)
        np.minimum.at(upper, lot, sample.upper)
        np.maximum.at(lower, lot, sample.lower)
        repeated = np.bincount(lot, sample.weights * sample.exact).max() > 1
        if repeated and (lower <= upper).all():
            cause = "no lot shows any scatter within it. Fit one value for each lot, without lots=."
            return [Tie(self.unit, sample, placed=True, cause=cause)]
        return [] if self.fixed.get(LOT_SD.name) else self.unit.ties(sample)

    def strategy(self, sample: Sample, by_likelihood: bool) -> Strategy:
        return Strategy(self.starts(sample), depth=0)

    def starts(self, sample: Sample) -> Array:
        """The fit that ignores the lots, and that of the lots moved to one mean.

        The first is tried with next to no spread too, where unequal lots can have a second peak.
        """
        means, transform, starts = self._lot_means(sample), self.transform(sample), []
        origin = 0.0 if is_positive(self.family) else None
        for rows in sample, shifted(sample, means.mean() - means, origin):
            with contextlib.suppress(stats.FitError, ValueError):
                own = Likelihood(self.unit, replace(rows, lot=None))
                found = own.transform.encode_finite(proper_estimate(own).values, RESTART)
                usual = transform.decode(np.zeros(len(self.names)))[-1]
                for spread in [usual, usual / 20] if rows is sample else [max(usual, means.std())]:
                    starts.append([*own.transform.decode(found), spread][: len(self.names)])
        return np.reshape(starts, (-1, len(self.names)))

    def _added_to(self, sample: Sample) -> Array:
        """The rows' points, on the scale to which the effect is added."""
        x = sample.points
        return np.log(x.clip(x[x > 0].min(initial=1e300))) if is_positive(self.family) else x

    def _lot_means(self, sample: Sample) -> Array:
        """For each row, that of its lot."""
        lot, weights = np.asarray(sample.lot), sample.weights
        return (np.bincount(lot, weights * self._added_to(sample)) / np.bincount(lot, weights))[lot]

    def transform(self, sample: Sample) -> ParameterTransform:
        """At the coordinate 0, ``lot_sd`` is a little over the standard error of a lot's mean."""
        own, size = self.unit.transform(sample), len(self.unit.names)
        spread = np.std(self._added_to(sample)) or 1.0
        last = Link(1.3 * spread * np.sqrt(sample.n_lots / max(sample.n_failures, sample.n_lots)))
        return ParameterTransform(
            lambda i, columns: own.link(i, columns[:size]) if i < size else last,
            [*own.order, *range(size, len(self.names))],
            own.shift,
        )

    def check_sample(self, sample: Sample, method: str) -> None:
        if sample.lot is None:
            return
        if method != "mle":
            raise ValueError(f"method={method!r} cannot allow for lots; use method='mle'.")
        if LOT_SD.name not in self.fixed:
            self.check_separable(sample)

    def check_separable(self, sample: Sample) -> None:
        if sample.n_lots == 1:
            raise ValueError(
                "lots has only one label, and one lot cannot show the spread between lots. Add "
                "lots, or hold that spread with fixed={'lot_sd': ...}. Without lots=, the limits "
                "hold for this lot alone."
            )
        spread = {"norm": "scale", "lognorm": "s"}.get(self.label)
        if sample.n == sample.n_lots and spread in self.names:
            raise ValueError(
                f"Every lot has one unit, so {self.label} cannot tell the spread between lots from "
                "that within them. Such units are independent: leave out lots=."
            )


def _origin(family: Distribution, group: Group) -> float:
    """The first sample's bound that is nearest to 0, on the scale to which the effect is added."""
    x = np.concatenate([rows.bounds[:, 0].ravel() for rows in group.rows])
    if not is_positive(family):
        return float(x[np.abs(x).argmin()])
    return float(np.log(x[x > 0].min())) if x.max() > 0 else 0.0


def lot_derivatives(model: Any, own: LotFamily, loss: GroupLoss) -> Differences:
    if loss.groups[0].rows:
        origin = _origin(own.family, loss.groups[0])
        tables = [model.standardised(group, origin) for group in loss.groups]
        if None not in tables:
            return LotDerivatives(loss, tables, partial(model.natural_from, origin))
    return Differences(loss.objective)


def lot_terms(model: Any, own: LotFamily, group: Group, values: Array) -> Array:
    """The lots' terms at rows of values."""
    count, lots, origin = len(values), group.counts.shape[-1], _origin(own.family, group)
    if table := model.standardised(group, origin):
        return table.expand(model.natural_from(origin, values), np.arange(count), 0)[0]

    def by_lot(table: Array) -> Array:
        """From (..., values, rows of all lots) to (..., rows of one lot, values and lots)."""
        front, size = table.shape[:-2], table.shape[-1]
        table = table.reshape(*table.shape[:-1], lots if size > 1 else 1, -1)
        whole = np.broadcast_to(table, (*front, count, lots, table.shape[-1]))
        return np.moveaxis(whole, -1, -3).reshape(*front, -1, count * lots)

    kinds = []
    for rows in group.rows:
        unit, spread = model.at_rows(values, rows)
        bounds, counts = by_lot(rows.bounds), by_lot(rows.counts)
        variable = group.reading(unit.map(by_lot))
        kinds.append(Units(rows.kind, bounds, counts, variable, unit.family))
    spreads = np.broadcast_to(spread, (count, lots)).ravel()
    guess = None  # it takes quantiles, which would be too many if each row had its own
    if model is own and own.unit.surface.smooth and form_of(own.family) is None:
        scales = (np.broadcast_to(each, (count, lots)).ravel() for each in middle_and_spread(unit))
        guess = guess_from(kinds, spreads, *scales)
    return log_lots(kinds, spreads, guess).reshape(count, lots)

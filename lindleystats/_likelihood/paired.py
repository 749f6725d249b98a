"""Two samples whose rows are paired, and joined by a copula."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import special, stats

from .._numerics.logarithms import Tails
from .._scipy.generators import Parameter
from .._typing import Array
from .._variables.variable import LAST, Variable
from ..copulas._base import Copula, CopulaFamily
from ..copulas._rectangles import log_rectangle, log_strip
from ..data._designs import RightCensoring
from ..data._drawing import at_tails
from ..data._linked import Pairs
from ..data._sample import Group, Sample
from .family_model import FamilyModel
from .fluctuations import Fluctuations
from .likelihood import Likelihood
from .linked import LinkedDesign
from .linked_designs import ByUnit
from .model import TOUCHING
from .shared import SharedModel

_SCORES = np.linspace(-5, 5, 31)  # of the grid of pairs on which r* takes its covariances
_PERFECT = 1 - 1e-5  # a value of Kendall's tau that only a collapsing fit reaches


class _ByPair(ByUnit):
    """Simulated pairs leave r* with a noise that a grid does not, as their scores are so skewed."""

    model: Any

    def fluctuations(self, values: Array) -> Fluctuations:
        if not self.from_model:
            return super().fluctuations(values)
        rng, sides = np.random.default_rng(0), []
        masses = special.softmax(-np.add.outer(_SCORES**2, _SCORES**2).ravel() / 2)
        units, nodes = self.one_a_row(), self.model.copula(values)._nodes(_SCORES)
        chosen = rng.integers(units.n, size=masses.size)  # whose censoring each node takes
        for margin, part, tails in zip(self.model.margins, units.parts, nodes):
            x = at_tails(margin.variable(values), *np.exp(tails)).ravel()
            stop = np.minimum(RightCensoring(part).stops(1, rng)[0, chosen], LAST)
            sides.append(
                Sample(np.minimum(x, stop), np.where(x > stop, np.inf, x), units.n * masses)
            )
        return Fluctuations.of_units(self.model, Pairs.of(sides)[None])


def copula_parameters(joins: Any) -> list[Parameter]:
    own = joins._parameters if isinstance(joins, CopulaFamily) else ()
    return [p._replace(name=f"copula_{p.name}") for p in own]


class PairedModel(SharedModel):
    """A family of copulas has its parameters estimated unless ``held``; a copula is known."""

    def __init__(
        self,
        models: Sequence[FamilyModel],
        shared: Sequence[str],
        joins: CopulaFamily | Copula,
        held: Mapping[str, float],
    ) -> None:
        self.held, self._own = held, copula_parameters(joins)
        super().__init__(models, shared, [p for p in self._own if p.name not in held])
        self.joins, self.label = joins, f"{self.label} under {joins}"

    @property
    def has_other_peaks(self) -> bool:
        return True  # a limit may lie at independence, or at infinite degrees of freedom

    def copula(self, values: Array) -> Copula:
        if isinstance(self.joins, Copula):
            return self.joins
        columns = values.tolist() if values.ndim == 1 else np.moveaxis(values, -1, 0)
        named = {**dict(zip(self.names, columns)), **self.held}
        return Copula(self.joins, tuple(named[p.name] for p in self._own))

    def check_data(self, sample: Any) -> None:
        """Refuse an exact value on a fixed end of a support, where the copula has no density."""
        if (self.joins._family if isinstance(self.joins, Copula) else self.joins)._bounded:
            return
        for j, (model, part) in enumerate(zip(self.models, sample.parts), 1):
            if (ends := np.intersect1d(part.lower[part.exact], model.widest_support)).size:
                raise ValueError(
                    f"Sample {j} holds exactly {ends[0]:g}, an end of the support, where the "
                    f"density of {self.joins} is zero or infinite. If the value was rounded, pass "
                    "it as censored at the resolution of the measurement, with "
                    "ls.Observations.between."
                )

    @np.errstate(all="ignore")
    def check_bounded(self, sample: Any, values: Array) -> None:
        super().check_bounded(sample, values)
        copula = self.copula(values)
        if self.extra and abs(copula.tau) > _PERFECT:
            raise stats.FitError(
                "The likelihood is unbounded: one sample can be made an exact function of the "
                "other. Check that the two columns are different measurements, or add pairs."
            )
        cornered = np.True_
        for margin, rows in self.by_margin(sample):
            gaps = np.abs(rows.lower[:, None] - margin.variable(values).support()).min(axis=1)
            cornered = cornered & rows.exact & (gaps < TOUCHING * np.ptp(rows.points))
        both_move = self.moving_ends(values).reshape(2, 2).any(axis=1).all()
        if cornered.any() and both_move and not copula._family._bounded:
            raise stats.FitError(
                "The likelihood is unbounded: the supports can both end on one pair, where the "
                f"density of {self.joins} is infinite. Hold an end with fixed=, or use Frank's "
                "copula."
            )

    def design(self, sample: Any) -> LinkedDesign:
        return _ByPair(self, sample, self._lives, width=2)

    def _lives(self, values: Array, units: Any, count: int, rng: np.random.Generator) -> Array:
        pair = zip(self.margins, self.copula(values)._draw(rng, (count, units.n)))
        return np.hstack([at_tails(m.variable(values), *np.exp(tails)) for m, tails in pair])

    def starts(self, sample: Any) -> Array:
        starts = super().starts(sample)
        if isinstance(self.joins, Copula) or not self.extra:
            return starts
        trials = np.repeat(starts[:, None], len(self.joins._starts), axis=1)
        trials[..., -len(self.extra) :] = np.reshape(self.joins._starts, (-1, len(self._own)))[
            :, [p.name not in self.held for p in self._own]
        ]
        best = np.argsort(-Likelihood(self, sample).sketch.log(trials), axis=1)[:, :2, None]
        return np.take_along_axis(trials, best, axis=1).reshape(-1, starts.shape[1])

    def log_terms(self, group: Group, values: Array, guarded: bool = False) -> Array:
        values = values[..., None, :]
        X, Y = (margin.variable(values) for margin in self.margins)
        X, Y = (X.verified(), Y.verified()) if guarded else (X, Y)
        copula, (x, y) = self.copula(values), np.split(group.bounds, 2)
        match group.kind:
            case "exact exact":
                joined = copula._log_density(X.tails(x[0]), Y.tails(y[0]))
                return X.logpdf(x[0]) + Y.logpdf(y[0]) + joined
            case "censored exact":
                return Y.logpdf(y[0]) + log_strip(copula, _span(X, x), Y.tails(y[0]))
            case "exact censored":
                return X.logpdf(x[0]) + log_strip(copula._transposed(), _span(Y, y), X.tails(x[0]))
        return log_rectangle(copula, _span(X, x), _span(Y, y))


def _span(variable: Variable, bounds: Array) -> tuple[Tails, Tails]:
    return variable.tails(bounds[0]), variable.tails(bounds[1])

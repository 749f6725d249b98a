"""Two samples whose rows are paired, and joined by a copula."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._numerics.logarithms import Tails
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
from .shared import SharedModel

_SCORES = np.linspace(-5, 5, 31)  # of the grid of pairs on which r* takes its covariances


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


class PairedModel(SharedModel):
    """A family of copulas has its parameters estimated, and a copula is taken as known."""

    def __init__(
        self, models: Sequence[FamilyModel], shared: Sequence[str], joins: CopulaFamily | Copula
    ) -> None:
        own = joins._parameters if isinstance(joins, CopulaFamily) else ()
        super().__init__(models, shared, [p._replace(name=f"copula_{p.name}") for p in own])
        self.joins, self.label = joins, f"{self.label} under {joins}"

    @property
    def has_other_peaks(self) -> bool:
        return True  # a limit may lie at independence, or at infinite degrees of freedom

    def copula(self, values: Array) -> Copula:
        if isinstance(self.joins, Copula):
            return self.joins
        own = np.moveaxis(values[..., -len(self.extra) :], -1, 0)
        return Copula(self.joins, tuple(own.tolist() if values.ndim == 1 else own))

    def design(self, sample: Any) -> LinkedDesign:
        return _ByPair(self, sample, self._lives, width=2)

    def _lives(self, values: Array, units: Any, count: int, rng: np.random.Generator) -> Array:
        pair = zip(self.margins, self.copula(values)._draw(rng, (count, units.n)))
        return np.hstack([at_tails(m.variable(values), *np.exp(tails)) for m, tails in pair])

    def starts(self, sample: Any) -> Array:
        starts = super().starts(sample)
        if isinstance(self.joins, Copula):
            return starts
        trials = np.repeat(starts[:, None], len(self.joins._starts), axis=1)
        trials[..., -len(self.extra) :] = self.joins._starts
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

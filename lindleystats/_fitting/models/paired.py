"""Two samples whose rows are paired, and joined by a copula."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.logarithms import Tails
from ..._core.optimize.problem import Optimum
from ..._core.scipy_shims.generators import Parameter
from ..._data.designs.design import Design
from ..._data.designs.linked import ByPair
from ..._data.rows.divided import Pairs, Strata
from ..._data.rows.groups import Group
from ..._data.rows.sample import Sample
from ..._distributions.copula import Copula, CopulaFamily
from ..._distributions.copula_rectangles import log_rectangle, log_strip
from ..._distributions.variables.variable import Variable
from ..likelihood import Likelihood
from .family import FamilyModel
from .shared import SharedModel

_STRENGTHS = np.geomspace(0.01, 10, 16)  # distances from independence at which to try a copula


def copula_parameters(joins: object) -> list[Parameter]:
    own = joins._parameters if isinstance(joins, CopulaFamily) else ()
    return [p._replace(name=f"copula_{p.name}", role="copula") for p in own]


class PairedModel(SharedModel):
    """``joins`` is a known copula, or a family whose parameters are estimated unless ``held``."""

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
        return True  # a confidence limit may lie at independence, or at an infinite df

    @property
    def scatter(self) -> list[int]:
        return []  # two samples have too few levels to bias it much

    def copula(self, values: Array) -> Copula:
        if isinstance(self.joins, Copula):
            return self.joins
        columns = values.tolist() if values.ndim == 1 else np.moveaxis(values, -1, 0)
        named = {**dict(zip(self.names, columns)), **self.held}
        return Copula(self.joins, tuple(named[p.name] for p in self._own))

    def check_data(self, sample: Strata) -> None:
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

    def explain_edge(self, sample: Strata, optimum: Optimum) -> str:
        """What to fit instead, if the copula cannot reach the dependence that the pairs have."""
        joins, values = self.joins, optimum.values
        if isinstance(joins, Copula) or len(self._own) > 1 or self.held:
            return ""
        if self._own[0].name not in optimum.irregular:
            return ""
        if not joins._independent_at_an_edge:
            return (
                f"The pairs are more dependent than {joins} can be; fit a copula with a wider "
                "range, such as ls.copulas.frank."
            )
        # The likelihood gives the direction, since it allows for censoring and for counts.
        trials = np.tile(values, (_STRENGTHS.size, 1))
        trials[:, -1] = self._own[0].endpoints[0] + _STRENGTHS
        turned = joins.rotated(90), joins.rotated(270)
        models = [PairedModel(self.models, self.shared, each, {}) for each in turned]
        best = max(Likelihood(model, sample).log(trials).max() for model in models)
        if (gain := best - Likelihood(self, sample).log(values)) <= 0:
            return ""
        own, theirs = ("negative", "positive") if joins._angle % 180 else ("positive", "negative")
        return (
            f"The pairs' dependence is {theirs}, but that of {joins} can only be {own}. Rotate "
            f"it: fit ls.copulas.{turned[0]} or ls.copulas.{turned[1]}."
            # Akaike's criterion asks a gain of 1 for a parameter.
            + " The dependence is slight, so independence may fit as well."
            * bool(gain < 1)
        )

    def strata(self, parts: Sequence[Sample]) -> Strata:
        return Pairs.of(parts)

    def design(self, sample: Strata) -> Design[Any]:
        return ByPair(sample)

    def starts(self, sample: Strata) -> Array:
        """Each start of the margins, with the two likeliest of the copula's own starts."""
        starts = super().starts(sample)
        if isinstance(self.joins, Copula) or not self.extra:
            return starts
        trials = np.repeat(starts[:, None], len(self.joins._starts), axis=1)
        trials[..., -len(self.extra) :] = np.reshape(self.joins._starts, (-1, len(self._own)))[
            :, [p.name not in self.held for p in self._own]
        ]
        best = np.argsort(-Likelihood(self, sample).sketch.log(trials), axis=1)[:, :2, None]
        return np.take_along_axis(trials, best, axis=1).reshape(-1, starts.shape[1])

    def log_terms(self, group: Group, values: Array) -> Array:
        values = values[..., None, :]
        X, Y = (group.reading(margin.variable(values)) for margin in self.margins)
        copula, (x, y) = self.copula(values), np.split(group.bounds, 2)
        match group.kind:
            case "exact exact":
                u, v = X.tails(x[0]), Y.tails(y[0])
                joined = copula._log_density(u, v)
                if not copula._family._bounded:
                    # A tail that underflowed would pass for a corner, where the density is
                    # infinite, and so draw the search away from the data.
                    lost = _underflowed(X, x[0], u) | _underflowed(Y, y[0], v)
                    joined = np.where(lost, -np.inf, joined)
                return X.logpdf(x[0]) + Y.logpdf(y[0]) + joined
            case "censored exact":
                return Y.logpdf(y[0]) + log_strip(copula, _span(X, x), Y.tails(y[0]))
            case "exact censored":
                return X.logpdf(x[0]) + log_strip(copula._transposed(), _span(Y, y), X.tails(x[0]))
        return log_rectangle(copula, _span(X, x), _span(Y, y))


def _span(variable: Variable, bounds: Array) -> tuple[Tails, Tails]:
    return variable.tails(bounds[0]), variable.tails(bounds[1])


def _underflowed(variable: Variable, x: Array, tails: Tails) -> np.ndarray:
    low, high = variable.support()
    return (np.minimum(*tails) == -np.inf) & (low < x) & (x < high)

"""The result of ``ls.compare``: ranked fits, their weights, and the table that shows them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy import stats

from ..._core.aliases import Seed
from ..._core.arguments import read_count, read_rng
from ..._core.display import Result, Table, data_frame
from ..._core.progress import progress
from ..._data.rows.sample import Sample
from ..._fitting.fits.information import aicc, akaike_weights
from ..._fitting.regression.conditional import ConditionalModel
from ..._uncertainty.significance.distances import distances, starred_distances
from ..._uncertainty.sources.arguments import NO_WEIGHT
from ..fits.result import FitResult, Parametric
from .average import ModelAverage, unit_notes
from .lists import welcome

CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC"}
_SHOWN = 10  # rows
_NAMED = 4  # of the families that could not be fitted


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """Fits of several families to one sample. Iterate or index to get them, best first.

    The first is `best`, whose limits allow for the choice. Each of the others is that family's own
    fit, whose limits take the family as given.
    """

    _fits: tuple[Any, ...]
    _failures: tuple[tuple[str, str], ...]
    _twins: tuple[str | None, ...]
    _guests: tuple[Any, ...]
    _is_standard: bool
    criterion: str
    _instead = "Pass its .average, or one of its fits."

    def __iter__(self) -> Iterator[FitResult]:
        return iter(self[:])

    def __len__(self) -> int:
        return len(self._fits)

    def __getitem__(self, index: Any) -> Any:
        return (self.best, *self._fits[1:])[index]

    @cached_property
    def best(self) -> FitResult:
        """The regular fit with the smallest value of the criterion.

        Its parameters, its `dist` and its estimates are its own. The confidence and prediction
        limits of whatever is computed from it are those of `average`, and so allow for the choice.
        Its parameters mean nothing in another family, so their limits take this one as given.
        """
        fit: FitResult = self._fits[0]
        return replace(fit, _part=replace(fit._part, rivals=self.average._recipe))

    @property
    def failures(self) -> dict[str, str]:
        """Why each family that is not ranked could not be fitted."""
        return dict(self._failures)

    @property
    def weights(self) -> dict[str, float]:
        """Akaike's weights by AICc, for each fit by name, in the order of the ranking.

        A model with several names has its weight under the first. Fits that lie beside a spike
        have none. In the standard list, ``norm`` and ``logistic`` lose theirs by degrees as their
        fits give negative values more probability.
        """
        counted = np.array([twin is None for twin in self._twins])
        regular = counted & [is_regular(fit) for fit in self._fits]
        counted = regular if regular.any() else counted
        logs = np.where(counted, [fit.log_likelihood for fit in self._fits], -np.inf)
        logs += np.log([self._welcome(fit) for fit in self._fits])
        sizes = [fit._fitted.values.size for fit in self._fits]
        weights = akaike_weights(logs, sizes, self._fits[0].n)
        return dict(zip(self._names, weights.tolist()))

    @cached_property
    def average(self) -> ModelAverage:
        """The fits under their `weights`. It stands wherever a fit does."""
        return ModelAverage(self._weighted, self._guests)

    @property
    def _weighted(self) -> tuple[tuple[str, float, Any], ...]:
        """The name, the weight and the fit of each model that has a weight, heaviest first."""
        rows = [(*item, fit) for item, fit in zip(self.weights.items(), self._fits)]
        kept = sorted((row for row in rows if row[1] > NO_WEIGHT), key=lambda row: -row[1])
        total = sum(weight for _, weight, _ in kept)
        return tuple((name, weight / total, fit) for name, weight, fit in kept)

    def _distribution(self, fit: Any) -> FitResult:
        """What the distances and the tests of fit set beside the data."""
        return cast(FitResult, fit)

    def to_dict(self) -> dict[str, Any]:
        """Return the fits, best first, and the failures as plain Python values."""
        fits = [
            fit.to_dict()
            | {name: criterion_value(fit, name) for name in CRITERIA}
            | {"weight": weight, "ks": _ks(self._distribution(fit)), "same_model_as": twin}
            | dict(zip(("w_star", "a_star"), _starred(self._distribution(fit))))
            for fit, twin, weight in zip(self._fits, self._twins, self.weights.values())
        ]
        return {"criterion": self.criterion, "fits": fits, "failures": self.failures}

    def to_frame(self, pvalues: bool = False, n_resamples: int = 999, rng: Seed = None) -> Any:
        """Return a pandas DataFrame with a row for each fit, best first.

        Parameters
        ----------
        pvalues : bool
            Whether to add those of each fit's `FitResult.goodness_of_fit`, as ``ks_pvalue``,
            ``ad_pvalue`` and ``cvm_pvalue``. Where a test is refused they are NaN, and ``remarks``
            says why.
        n_resamples, rng
            As in that test.
        """
        fits = self.to_dict()["fits"]
        names = [
            "log_likelihood",
            *CRITERIA,
            "weight",
            "ks",
            "w_star",
            "a_star",
            "converged",
            "params",
            "standard_errors",
        ]
        columns = {name: [fit[name] for fit in fits] for name in names}
        remarks = list(map(self._remarks, self._fits, self._twins))
        if pvalues:
            tests = self._tests(read_count("n_resamples", n_resamples), rng)
            for name in ("ks", "ad", "cvm"):
                each = (getattr(test, name, None) for test in tests)
                columns[f"{name}_pvalue"] = [own.pvalue if own else math.nan for own in each]
            refusals = (f"no test: {own}" if isinstance(own, Exception) else "" for own in tests)
            remarks = [", ".join(filter(None, both)) for both in zip(remarks, refusals)]
        return data_frame({"family": self._names, **columns, "remarks": remarks})

    def _tests(self, n_resamples: int, rng: Seed) -> list[Any]:
        """Each fit's test, or the error with which that was refused."""
        read_rng(rng)
        tests: list[Any] = []
        with progress("tests", len(self)) as advance:
            for fit in self._fits:
                try:
                    tests.append(self._distribution(fit).goodness_of_fit(n_resamples, rng))
                except (stats.FitError, ValueError) as refusal:
                    tests.append(refusal)
                advance(1)
        return tests

    @property
    def _names(self) -> list[str]:
        return names_of(self._fits)

    def _welcome(self, fit: Parametric) -> float:
        return welcome(fit) if fit in self._guests else 1.0

    def _remarks(self, fit: Parametric, twin: str | None) -> str:
        remarks = {
            "not identified": bool(fit._fitted.optimum.confounded),
            "boundary": bool(fit._fitted.optimum.edges or fit._fitted.optimum.limits),
            "beside a spike": fit._fitted.ends.abrupt,
            "less weight: may be negative": self._welcome(fit) < 1,
            f"same as {twin}": bool(twin),
        }
        return ", ".join(remark for remark, applies in remarks.items() if applies)

    def _tables(self) -> list[Table]:
        sample, criterion = self._fits[0]._fitted.sample, CRITERIA[self.criterion]
        measured = _complete_rows(self._distribution(self._fits[0])) is not None
        header = ["family", "-log L", criterion, "weight", *["KS"] * measured, ""]
        rows: list[list[object]] = []
        shown = zip(self._fits[:_SHOWN], self._twins, self.weights.items())
        for fit, twin, (name, weight) in shown:
            figures = [
                (-fit.log_likelihood, 2),
                (criterion_value(fit, self.criterion), 2),
                (weight, 3),
            ]
            figures += [(_ks(self._distribution(fit)) or 0.0, 4)] if measured else []
            rows.append(
                [name, *(_Decimal(*figure) for figure in figures), self._remarks(fit, twin)]
            )
        more = f"{len(self) - _SHOWN} more fits, and the" if len(self) > _SHOWN else "The"
        notes = [f"The weights are by AICc. {more} estimates are in to_frame()."]
        if len(self._failures) > _NAMED:
            notes.append(f"{len(self._failures)} families were not fitted; failures says why.")
        else:
            notes += [f"{name} was not fitted: {reason}" for name, reason in self._failures]
        if self._is_standard:
            notes.append(
                'These are the standard families. To rank the whole catalogue, pass "continuous", '
                'or "discrete" for counts.'
            )
        notes += unit_notes(self.weights.values(), self._fits)
        title = f"Families by {criterion}, best first, on {sample.describe()}"
        return [Table(title, rows, header, notes)]


def names_of(fits: Sequence[Parametric]) -> list[str]:
    """A regression goes by the name of its family. A name that is taken gets a number."""
    models = (fit._part.model for fit in fits)
    labels = [(own.own if isinstance(own, ConditionalModel) else own).label for own in models]
    repeats = [labels[:i].count(label) for i, label in enumerate(labels)]
    return [f"{label}_{k + 1}" if k else label for label, k in zip(labels, repeats)]


def is_regular(fit: Parametric) -> bool:
    """Whether the fit can be used as it stands. One on a boundary can."""
    return not fit._fitted.ends.abrupt


def criterion_value(fit: Parametric, name: str) -> float:
    k, n = fit._fitted.values.size, fit.n
    if name == "aicc":
        return aicc(fit.log_likelihood, k, n)
    if name == "hqic":  # its penalty would be a reward below three observations
        return 2 * k * math.log(math.log(max(n, 3))) - 2 * fit.log_likelihood
    return float(getattr(fit, name))


@dataclass
class _Decimal:
    """A number that shows a set count of decimals."""

    value: float
    decimals: int

    def __str__(self) -> str:
        return f"{self.value:.{self.decimals}f}"


def _complete_rows(fit: FitResult) -> Sample | None:
    """The data to set beside the distribution, unless some are censored or truncated."""
    try:
        return fit._part.sample if fit._fitted.sample.complete else None
    except ValueError:  # the counts of a regression cannot be moved to one setting
        return None


def _ks(fit: FitResult) -> float | None:
    rows = _complete_rows(fit)
    return None if rows is None else float(distances(fit._part.central, rows)[0])


def _starred(fit: FitResult) -> list[float | None]:
    if (rows := _complete_rows(fit)) is None:
        return [None, None]
    both = starred_distances(fit._part.central, rows)
    return [None if math.isnan(each) else each for each in both]

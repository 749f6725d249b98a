"""``ls.compare``: many families on one sample."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from .._arguments import check_choice
from .._display import Result, Table, data_frame
from .._likelihood.estimators.refusals import suited
from .._likelihood.fits.fitted import FittedModel
from .._likelihood.fits.weights import aicc, akaike_weights
from .._likelihood.likelihood import Likelihood
from .._likelihood.models.family import all_parameters
from .._progress import progress
from .._sources.arguments import NO_WEIGHT
from .._sources.distances import distances, starred_distances
from .._sources.recipes import Part
from .._typing import Distribution
from ..data._observations import read_sample
from ..data._sample import Sample
from ..families._same_model import definition, have_same_members
from ._average import ModelAverage, unit_notes
from ._lists import Held, named_list
from ._lots import family_model
from ._result import FitResult

_CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC"}
_SHOWN = 10  # rows
_NAMED = 4  # of the families that could not be fitted
_TIED = 0.1  # in log-likelihood; searches of one model may stop this far apart on a ridge


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """Fits of several families to one sample. Iterate or index to get them, best first."""

    _fits: tuple[FitResult, ...]
    _failures: tuple[tuple[str, str], ...]
    _twins: tuple[str | None, ...]
    criterion: str
    _instead = "Pass its .average, or one of its fits."

    def __iter__(self) -> Iterator[FitResult]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __getitem__(self, index: Any) -> Any:
        return self._fits[index]

    @property
    def best(self) -> FitResult:
        """The regular fit with the smallest value of the criterion."""
        return self._fits[0]

    @property
    def failures(self) -> dict[str, str]:
        """Why each family that is not ranked could not be fitted."""
        return dict(self._failures)

    @property
    def weights(self) -> dict[str, float]:
        """Akaike's weights by AICc, for each fit by name, in the order of the ranking.

        A model with several names has its weight under the first. Fits that did not converge, or
        that lie beside a spike, have none.
        """
        counted = np.array([twin is None for twin in self._twins])
        regular = counted & [_is_regular(fit) for fit in self._fits]
        counted = regular if regular.any() else counted
        logs = np.where(counted, [fit.log_likelihood for fit in self._fits], -np.inf)
        weights = akaike_weights(logs, [fit._fitted.values.size for fit in self._fits], self.best.n)
        return dict(zip(self._names, weights.tolist()))

    @cached_property
    def average(self) -> ModelAverage:
        """The fits under their `weights`. It stands wherever a fit does."""
        rows = [(*item, fit) for item, fit in zip(self.weights.items(), self._fits)]
        kept = sorted((row for row in rows if row[1] > NO_WEIGHT), key=lambda row: -row[1])
        total = sum(weight for _, weight, _ in kept)
        return ModelAverage(tuple((name, weight / total, fit) for name, weight, fit in kept))

    def to_dict(self) -> dict[str, Any]:
        """Return the fits, best first, and the failures as plain Python values."""
        fits = [
            fit.to_dict()
            | {name: _criterion(fit, name) for name in _CRITERIA}
            | {"weight": weight, "ks": _ks(fit), "same_model_as": twin}
            | dict(zip(("w_star", "a_star"), _starred(fit)))
            for fit, twin, weight in zip(self._fits, self._twins, self.weights.values())
        ]
        return {"criterion": self.criterion, "fits": fits, "failures": self.failures}

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each fit, best first."""
        fits = self.to_dict()["fits"]
        names = [
            "log_likelihood",
            *_CRITERIA,
            "weight",
            "ks",
            "w_star",
            "a_star",
            "converged",
            "params",
            "standard_errors",
        ]
        columns = {name: [fit[name] for fit in fits] for name in names}
        remarks = list(map(_remarks, self._fits, self._twins))
        return data_frame({"family": self._names, **columns, "remarks": remarks})

    @property
    def _names(self) -> list[str]:
        labels = [fit._part.label for fit in self._fits]
        repeats = [labels[:i].count(label) for i, label in enumerate(labels)]
        return [f"{label}_{k + 1}" if k else label for label, k in zip(labels, repeats)]

    def _tables(self) -> list[Table]:
        sample, criterion = self.best._fitted.sample, _CRITERIA[self.criterion]
        header = ["family", "-log L", criterion, "weight", *["KS"] * sample.complete, ""]
        rows: list[list[object]] = []
        for fit, twin, (name, weight) in zip(
            self._fits[:_SHOWN], self._twins, self.weights.items()
        ):
            figures = [(-fit.log_likelihood, 2), (_criterion(fit, self.criterion), 2), (weight, 3)]
            figures += [(_ks(fit) or 0.0, 4)] if sample.complete else []
            rows.append([name, *(_Decimal(*figure) for figure in figures), _remarks(fit, twin)])
        more = f"{len(self) - _SHOWN} more fits, and the" if len(self) > _SHOWN else "The"
        notes = [f"The weights are by AICc. {more} estimates are in to_frame()."]
        if len(self._failures) > _NAMED:
            notes.append(f"{len(self._failures)} families were not fitted; failures says why.")
        else:
            notes += [f"{name} was not fitted: {reason}" for name, reason in self._failures]
        notes += unit_notes(self.weights.values(), self._fits)
        title = f"Families by {criterion}, best first, on {sample.describe()}"
        return [Table(title, rows, header, notes)]


def _is_regular(fit: FitResult) -> bool:
    """Whether the fit can be used as it stands. One on a boundary can."""
    return fit.converged and not fit._fitted.ends.abrupt


def _criterion(fit: FitResult, name: str) -> float:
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


def _ks(fit: FitResult) -> float | None:
    if not fit._fitted.sample.complete:
        return None
    return float(distances(fit._part.central, fit._fitted.sample)[0])


def _starred(fit: FitResult) -> list[float | None]:
    both = starred_distances(fit._part.central, fit._fitted.sample)
    return [None if math.isnan(each) else each for each in both]


def _remarks(fit: FitResult, twin: str | None) -> str:
    remarks = {
        "not identified": bool(fit._fitted.optimum.confounded),
        "boundary": bool(fit._fitted.optimum.edges or fit._fitted.optimum.limits),
        "not converged": not fit.converged,
        "beside a spike": fit.converged and fit._fitted.ends.abrupt,
        "unconfirmed": fit.converged and fit._fitted.optimum.unconfirmed,
        f"same as {twin}": bool(twin),
    }
    return ", ".join(remark for remark, applies in remarks.items() if applies)


def compare(
    data: Any,
    families: Iterable[Distribution] | str | None = None,
    *,
    censored: Any = None,
    failed: Any = None,
    counts: Any = None,
    entry: Any = None,
    lots: Any = None,
    criterion: str = "aic",
    free: Iterable[str] | str = (),
    nan_policy: str = "raise",
) -> Comparison:
    """Fit several families by maximum likelihood, and rank them.

    Parameters
    ----------
    data : array_like, Observations or scipy.stats.CensoredData
        One column of observations.
    families : sequence of families, "standard", "continuous" or "discrete", optional
        "standard" is the list to average over: seven families whose tails differ, each with a
        scale, or four on the whole line if the data are not all positive (see Notes).
        By default, or with "continuous", this library's continuous families and scipy's
        ``expon``, ``gamma``, ``weibull_min`` and ``lognorm``; `unit_lindley` only for data
        between 0 and 1, and never `generalized_gamma`. With "discrete", its families of
        counts and scipy's ``poisson`` and ``nbinom``. The two kinds cannot be mixed, since a
        density is not a probability. An entry may also be a fit to the same data by maximum
        likelihood, such as a mixture or one with a held parameter.
    censored, failed, counts, entry : array_like, optional
        Further columns, as in `Observations`: which values are right-censored, or which are
        failures; the units in each row; and the ages at which they came under observation.
    lots : array_like, optional
        A label for each row's lot, batch or heat. The units of a lot share a normal effect with
        the standard deviation ``lot_sd``, on their logarithms if the family is positive.
    criterion : {"aic", "aicc", "bic", "hqic"}
        What to rank by. The weights are always by AICc.
    free : sequence of str, optional
        "scale", "loc" or both, to estimate in every family that has them. With "scale" the
        result does not depend on the unit of measurement.
    nan_policy : {"raise", "omit"}
        "omit" drops the rows in which anything is NaN, None, ``pd.NA`` or masked.

    Returns
    -------
    Comparison
        It iterates over `FitResult` objects, best first, and has ``best``, ``average``,
        ``weights`` and ``failures``. Limits from ``best`` ignore that it was chosen, and those from
        ``average`` do not. It prints as a table, which marks boundaries instead of warning of them.
        Fits that did not converge, or that lie beside a spike of the likelihood, rank last.

    Notes
    -----
    The standard families are scipy's ``weibull_min``, ``lognorm``, ``gamma``, ``fisk``,
    ``invweibull`` and ``gompertz``, and `power_lindley` with ``theta`` held at 0.1 and a free
    scale. On the whole line they are ``norm``, ``logistic``, ``gumbel_l`` and ``gumbel_r``.

    References
    ----------
    Burnham, K. P. and Anderson, D. R. (2002). Model Selection and Multimodel Inference: A Practical
    Information-Theoretic Approach. Springer-Verlag, New York. As cited by the R package aod.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> families = [ls.lindley, ls.gamma_lindley, stats.lognorm]
    >>> table = ls.compare(ls.datasets.repair_times(), families)
    >>> [fit.dist.dist.name for fit in table]
    ['lognorm', 'gamma_lindley', 'lindley']
    """
    check_choice("criterion", criterion, _CRITERIA)
    free = [free] if isinstance(free, str) else list(free)
    for name in free:
        check_choice("A name in free", name, ("loc", "scale"))
    columns = {"censored": censored, "failed": failed, "counts": counts, "entry": entry}
    sample = read_sample(data, nan_policy=nan_policy, lots=lots, **columns)
    chosen = _read_families(families, sample)
    for given in chosen:
        if isinstance(given, FitResult):
            _check_comparable(given._part, sample)
    fits, errors = [], []
    with progress("compare", len(chosen)) as advance:
        for family in chosen:
            try:
                fits.append(_fit(family, sample, free))
            except Exception as error:  # a family may be anyone's code
                errors.append((family.name, error))
            advance(1)
    if not fits:
        errors[0][1].add_note("None of the families in the comparison could be fitted.")
        raise errors[0][1]
    # Rounding keeps fits that differ only by the search's tolerance in the order given.
    fits.sort(key=lambda fit: (not _is_regular(fit), round(_criterion(fit, criterion), 3)))
    failures = tuple((name, str(error) or repr(error)) for name, error in errors)
    twins = _twins(fits, search=not isinstance(families, str | None))
    return Comparison(tuple(fits), failures, twins, criterion)


def _fit(family: Any, sample: Sample, free: list[str]) -> FitResult:
    if isinstance(family, FitResult):
        whole = replace(family._fitted, compared=True)
        return replace(family, _part=replace(family._part, whole=whole))
    family, fixed, free = (
        (*family, [*free, "scale"]) if isinstance(family, Held) else (family, {}, free)
    )
    own = [p.name for p in all_parameters(family) if p.name in free and not p.integrality]
    model = family_model(family, sample, fixed, own)
    return FitResult(Part(FittedModel.of(model, suited(sample, model), compared=True), model))


def _check_comparable(part: Part[FittedModel], sample: Sample) -> None:
    fit = part.whole
    same = fit.sample.n_lots == sample.n_lots and math.isclose(
        Likelihood(part.model, sample).log(fit.values), fit.log_likelihood
    )
    if fit.method != "mle" or fit.sample.n != sample.n or not same:
        raise ValueError(
            f"families holds a fit of {part.label} that cannot be ranked here. It must be by "
            "maximum likelihood, to the same data and lots, and without labels."
        )


def _read_families(families: Any, sample: Sample) -> list[Distribution]:
    if families is None or isinstance(families, str):
        return named_list("continuous" if families is None else families, sample)
    chosen = list(families) if isinstance(families, Iterable) else [families]
    if not chosen:
        raise ValueError("families is empty; name at least one, or omit it for the default list.")
    counts = []
    for family in chosen:
        if isinstance(family, FitResult):
            counts += [family._part.label] * family._fitted.model.discrete
        else:
            all_parameters(family)  # refuses whatever is not a family
            counts += [family.name] * isinstance(family, stats.rv_discrete)
    if 0 < len(counts) < len(chosen):
        raise ValueError(
            f"families mixes discrete ({', '.join(counts)}) and continuous ones. A probability "
            "cannot be ranked against a density; compare each kind on its own."
        )
    return chosen


def _twins(fits: Sequence[FitResult], search: bool) -> tuple[str | None, ...]:
    """For each fit, an earlier one of the same model, perhaps under another name.

    The twins in a default list are declared. A user's list takes a ``search`` as well.
    """
    firsts: list[FitResult] = []
    twins = []
    for fit in fits:
        twin = next((first for first in firsts if _are_twins(first, fit, search)), None)
        twins.append(None if twin is None else twin._part.label)
        firsts += [fit] * (twin is None)
    return tuple(twins)


def _are_twins(first: FitResult, second: FitResult, search: bool) -> bool:
    models = first._part.model, second._part.model
    if first._fitted.token == second._fitted.token or len(set(map(definition, models))) == 1:
        return True
    tied = abs(first.log_likelihood - second.log_likelihood) < _TIED
    as_large = first._fitted.values.size == second._fitted.values.size
    return search and tied and as_large and have_same_members(*models)

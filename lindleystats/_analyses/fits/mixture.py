"""``ls.fit_mixture``."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Distribution, Seed
from ..._core.arguments import analysis_rng, read_count, read_fixed
from ..._core.display import Table
from ..._core.optimize.problem import Optimum
from ..._core.warnings import AccuracyWarning, warn
from ..._data.columns.labels import read_labels
from ..._data.columns.numbers import check_aligned
from ..._data.columns.table import Rows
from ..._data.designs.inferred import memberships
from ..._data.observations import read_rows
from ..._data.rows.sample import Sample
from ..._distributions.variables.composite import Mixture
from ..._fitting.diagnostics.cautions import announced
from ..._fitting.estimators.refusals import suited
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.likelihood import Likelihood
from ..._fitting.mixture.model import MixtureModel
from ..._fitting.mixture.search import labelled_optimum, optimum_despite_ties, unlabelled_optimum
from ..._fitting.models.family import FamilyModel, all_parameters, textbook_model
from ..._fitting.models.layout import held_in
from ..._uncertainty.sources.recipes import Part
from .result import FitResult

_MOST_COMPONENTS = 50


@dataclass(frozen=True, eq=False)
class FittedMixture(FittedModel):
    @property
    def model(self) -> MixtureModel:
        return cast(MixtureModel, self.likelihood.model)

    @cached_property
    def has_rival_peak(self) -> bool:
        return not self.model.labelled  # the components can change places

    def refit_one(self, likelihood: Likelihood) -> Optimum:
        if self.model.labelled:
            return labelled_optimum(self.model, likelihood.thinned.sample)
        return unlabelled_optimum(self.model, likelihood.thinned.sample, self.values)


@dataclass(frozen=True, eq=False, repr=False)
class MixtureFitResult(FitResult):
    """A fitted mixture. ``dist.components`` and ``dist.weights`` are its parts."""

    _rows: Sample
    _labels: tuple[Any, ...] = ()

    def membership(self) -> Array:
        """Return the probability that each observation came from each component.

        The probabilities are those that its value implies, even if its label is known.

        Returns
        -------
        ndarray
            One row for each row of the data, and one column a component. ``CensoredData`` keeps
            no order, so its rows are the exact values, then the left-, right- and
            interval-censored ones.

        Examples
        --------
        >>> import lindleystats as ls
        >>> fit = ls.fit_mixture(ls.lindley, [0.1, 0.2, 0.4, 50, 70, 120], rng=1)
        >>> fit.membership().argmax(axis=1)
        array([0, 0, 0, 1, 1, 1])
        """
        return memberships(cast(Mixture, self._part.central), self._rows)

    def _tables(self) -> list[Table]:
        (table,) = super()._tables()
        key = ", ".join(f"{number} is {label!r}" for number, label in enumerate(self._labels, 1))
        return [table._replace(notes=[f"Component {key}.", *table.notes]) if key else table]


def fit_mixture(
    family: Distribution,
    data: Any,
    n_components: int = 2,
    *,
    labels: Any = None,
    fixed: Mapping[str, float] | None = None,
    censored: Any = None,
    failed: Any = None,
    counts: Any = None,
    entry: Any = None,
    rng: Seed = None,
    nan_policy: str = "raise",
) -> MixtureFitResult:
    """Fit a mixture of one family by maximum likelihood.

    Parameters
    ----------
    family : rv_continuous or rv_discrete
        The components' family. Each has the parameters that `fit` would estimate.
    data : array_like, Observations or scipy.stats.CensoredData
        One column of observations.
    n_components : int
        At most 50.
    labels : array_like, optional
        The component of each observation, if known. Each component is then fitted to its own
        observations, in sorted order of the labels, and the weights are the proportions. Without
        labels, the mixture's likelihood is maximised from several starts, and the components are
        in order of rising median.
    fixed : dict, optional
        Parameters to hold in every component, such as ``{"alpha": 0.5}``. With labels,
        ``{"alpha_2": 0.5}`` holds one in a single component.
    censored, failed, counts, entry : array_like, optional
        Further columns, as in `Observations`: which values are right-censored, or which are
        failures; the units in each row; and the ages at which they came under observation.
    rng : int or numpy.random.Generator, optional
        Seeds the starts. Without it, every call gives the same answer.
    nan_policy : {"raise", "omit"}
        "omit" drops the rows in which anything is NaN, None, ``pd.NA`` or masked.

    Returns
    -------
    FitResult
        The parameters are named ``theta_1``, ``weight_1``, ``theta_2`` and so on. ``dist`` is a
        `mixture`, and ``membership()`` gives each observation's probabilities.

    Raises
    ------
    scipy.stats.FitError
        If a component collapses on a single value from every start, or the searches cannot agree
        on the highest peak.

    Warns
    -----
    BoundaryWarning
        If a component is on a boundary, or fewer components fit as well.
    AccuracyWarning
        If ties leave no proper maximum, so that the data had to be treated as rounded.

    References
    ----------
    McLachlan, G. and Peel, D. (2000). Finite Mixture Models. Wiley-Interscience. Cited at second
    hand.

    Examples
    --------
    >>> import numpy as np
    >>> import lindleystats as ls
    >>> positive, negative = ls.datasets.leukaemia()
    >>> labels = ["positive"] * 17 + ["negative"] * 16
    >>> fit = ls.fit_mixture(ls.lindley, np.append(positive, negative), labels=labels)
    >>> {name: round(value, 4) for name, value in fit.params.items()}
    {'theta_1': 0.1061, 'weight_1': 0.4848, 'theta_2': 0.0315, 'weight_2': 0.5152}
    """
    count, generator = read_count("n_components", n_components), analysis_rng(rng)
    if count > _MOST_COMPONENTS:
        raise ValueError(f"n_components is {count}, but the limit is {_MOST_COMPONENTS}.")
    model = MixtureModel(_components(family, fixed, count, labels is not None), labels is not None)
    columns = {"censored": censored, "failed": failed, "counts": counts, "entry": entry}
    table, names = read_rows(data, nan_policy=nan_policy, **columns), ()
    if labels is not None:
        if isinstance(data, stats.CensoredData):
            raise ValueError(
                "CensoredData keeps no order to match labels to; use censored= or ls.Observations."
            )
        names, table = _with_labels(table, labels, count, nan_policy)
        check_aligned(data, "data", labels, "labels")
    sample = suited(table.sample, model)
    if labels is None:
        low, high = model.components[0].widest_support
        if model.discrete and high - low < len(model.parameters):
            raise ValueError(
                f"n_components={count} needs {len(model.parameters)} parameters, but {family.name} "
                f"takes only {high - low + 1:g} values, so no data can determine them. Use fewer "
                "components."
            )
        if sample.n < len(model.parameters):
            raise ValueError(
                f"n_components={count} needs {len(model.parameters)} parameters, but data has only "
                f"{sample.n} observations. Use fewer components."
            )
        rows, optimum = optimum_despite_ties(model, sample, generator)
    else:
        rows, optimum = sample, labelled_optimum(model, sample.thinned(sample.thinning))
    fitted = announced(FittedMixture(Likelihood(model, rows), optimum))
    if rows is not sample:
        warn(
            f"A component of the {model.label} collapses on tied values. So this fit, with its "
            "log-likelihood, is to the data as rounded: each value stands for those nearest to it. "
            "To state the rounding, pass its intervals as ls.Observations.between.",
            AccuracyWarning,
        )
    return MixtureFitResult(Part(fitted, model), table.rows, names)


def _components(family: Distribution, fixed: Any, count: int, labelled: bool) -> list[FamilyModel]:
    names = [parameter.name for parameter in all_parameters(family)]
    numbered = {f"{name}_{j}": name for j in range(1, count + 1) for name in names}
    fixed = read_fixed(fixed, [*names, *numbered])
    if not labelled and (single := [key for key in fixed if key in numbered]):
        raise ValueError(
            f"fixed holds {single[0]!r}, but without labels the components have no set order. "
            f"Hold {numbered[single[0]]!r} in all of them."
        )
    # Without labels, no one component has to cover the whole sample.
    held = [held_in(j, names, fixed) for j in range(1, count + 1)]
    return [textbook_model(family, each, covers=labelled) for each in held]


def _with_labels(table: Rows, labels: Any, count: int, nan_policy: str) -> tuple[Any, Rows]:
    """The distinct labels in order, and the rows with each one's position among them."""
    places, distinct = read_labels(labels, "labels")
    missing = np.isnan(places)
    if places.size != table.kept.size:
        raise ValueError(
            f"labels has {places.size} entries, but data has {table.kept.size} values."
        )
    if nan_policy == "raise" and (missing & table.kept).any():
        row = (missing & table.kept).argmax()
        raise ValueError(f"labels is missing at position {row}; label every value.")
    rows, kept = table.rows[~missing[table.kept]], table.kept & ~missing
    real, numbers = rows.weights > 0, np.zeros(rows.lower.size, int)
    used, position = np.unique(places[kept][real].astype(int), return_inverse=True)
    try:
        names, rank = np.unique(np.fromiter(distinct, object)[used], return_inverse=True)
    except TypeError:
        raise TypeError("labels cannot be sorted; use all numbers or all text.") from None
    numbers[real] = rank[position]
    if names.size != count:
        raise ValueError(
            f"labels has {names.size} distinct values, {reprlib.repr(names.tolist())}, but "
            f"n_components is {count}. Pass n_components={names.size}."
        )
    return tuple(names.tolist()), Rows(replace(rows, component=numbers), kept)

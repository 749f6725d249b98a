"""``ls.fit_jointly``."""

import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy import stats

from ..._core.aliases import Distribution, Seed
from ..._core.arguments import check_choice, read_fixed
from ..._core.scipy_shims.generators import Parameter
from ..._data.columns.numbers import check_aligned
from ..._data.observations import read_in_order, read_rows
from ..._data.rows.divided import Strata
from ..._data.rows.sample import Sample
from ..._distributions.copula import Copula, CopulaFamily
from ..._distributions.systems.stored import Call, Name, stored
from ..._fitting.diagnostics.cautions import announced
from ..._fitting.estimators.refusals import check_problem, suited
from ..._fitting.fits.bias import corrected
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.models.family import FamilyModel, all_parameters, read_held, textbook_model
from ..._fitting.models.layout import held_in
from ..._fitting.models.model import Model
from ..._fitting.models.paired import PairedModel, copula_parameters
from ..._fitting.models.shared import SharedModel
from ..._uncertainty.limits.bootstrap import Resampling
from ..._uncertainty.significance.likelihood_ratio import LikelihoodRatioTest, ratio_test
from ..._uncertainty.sources.recipes import Part
from .result import FitResult, Parametric


def fit_jointly(
    family: Distribution | Sequence[Distribution],
    *samples: Any,
    shared: Iterable[str] | str = (),
    copula: CopulaFamily | Copula | None = None,
    fixed: Mapping[str, float] | None = None,
    nan_policy: str = "raise",
) -> "JointFit":
    """Fit samples that share parameters, that are paired, or both, by maximum likelihood.

    With many small samples, a shared shape or scatter is corrected for bias.

    Parameters
    ----------
    family : family, or a sequence with one for each sample
    *samples : array_like, Observations or scipy.stats.CensoredData
        Two or more. For censored values, counts or entry ages, pass `Observations`.
    shared : sequence of str
        The parameters that are the same in every sample, such as ``["c"]``.
    copula : copula, optional
        One of `lindleystats.copulas`, for two samples in which row i of one is paired with row i of
        the other. Pass it uncalled to estimate its parameters, or with them to take them as known.
    fixed : dict, optional
        Parameters to hold: ``{"c": 2}`` in every family that has one, ``{"c_1": 2}`` in the first,
        and ``{"copula_df": 4}`` in the copula.
    nan_policy : {"raise", "omit"}
        "omit" drops missing values, and with a copula their partners too.

    Returns
    -------
    JointFit
        It unpacks to a `FitResult` for each sample. Limits from those allow for what they share.

    Raises
    ------
    scipy.stats.FitError
        If the likelihood is unbounded, or a sample has no failures.

    Warns
    -----
    BoundaryWarning
        If the best fit lies on an edge, as when a copula has the wrong direction.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> joint = ls.fit_jointly(stats.weibull_min, *ls.datasets.leukaemia(), shared=["c"])
    >>> {name: round(value, 3) for name, value in joint.params.items()}
    {'c': 0.905, 'scale_1': 59.984, 'scale_2': 17.041}
    >>> round(ls.estimate_reliability(*joint).value, 4)
    0.7574
    """
    if len(samples) < 2:
        raise TypeError(
            f"Pass two or more samples after the family, not {len(samples)}, as in "
            "fit_jointly(family, x, y); for one, use ls.fit."
        )
    shared = [shared] if isinstance(shared, str) else [] if shared is None else shared
    shared = list(dict.fromkeys(shared))
    models, held = _read_models(family, len(samples), shared, fixed, copula_parameters(copula))
    if copula is None:
        parts = [read_rows(x, f"sample {j}", nan_policy).sample for j, x in enumerate(samples, 1)]
        model = SharedModel(models, shared)
    else:
        _check_copula(copula, models)
        parts = _read_pairs(*samples, nan_policy=nan_policy)
        model = PairedModel(models, shared, copula, held)
        model.check_data(model.strata(parts))
    parts = [suited(part, own) for part, own in zip(parts, models)]
    for j, (own, part) in enumerate(zip(models, parts), 1):
        try:
            if not set(own.names) <= set(shared):
                check_problem(own, part, "mle")
        except (ValueError, stats.FitError) as error:
            raise type(error)(f"In sample {j}: {error}") from None
    fitted = corrected(FittedModel.of(model, strata := model.strata(parts)))
    if isinstance(model, PairedModel):
        fitted = replace(fitted, advice=model.explain_edge(strata, fitted.optimum))
    return JointFit(Part(announced(fitted), model))


def _read_models(
    family: Any, count: int, shared: list[str], fixed: Any, of_copula: list[Parameter]
) -> tuple[list[FamilyModel], dict[str, float]]:
    """Each sample's model, and the values of any of the copula's parameters that are held."""
    families = list(family) if isinstance(family, list | tuple) else [family] * count
    names = [[parameter.name for parameter in all_parameters(each)] for each in families]
    if len(families) != count:
        raise ValueError(
            f"family lists {len(families)} families for {count} samples; give one each."
        )
    known = [key for j, own in enumerate(names, 1) for n in own for key in (n, f"{n}_{j}")]
    fixed = read_fixed(fixed, dict.fromkeys([*known, *(p.name for p in of_copula)]))
    models = []
    for j, (each, own) in enumerate(zip(families, names), 1):
        held = held_in(j, own, fixed)
        for name in shared:
            check_choice(f"A name in shared, as a parameter of {each.name},", name, own)
            if name in held:
                raise ValueError(f"{name!r} is in both shared and fixed; remove it from one.")
        models.append(textbook_model(each, held, free=shared))
        if "scale" in shared and "scale" not in models[-1].names:
            raise ValueError(
                f"shared holds 'scale', but the shapes of {each.name} can imitate any scale, so "
                "sharing it would mean nothing. Share a shape."
            )
    return models, {
        p.name: float(read_held(p, fixed[p.name])) for p in of_copula if p.name in fixed
    }


def _check_copula(copula: Any, models: Sequence[FamilyModel]) -> None:
    if not isinstance(copula, CopulaFamily | Copula) or any(getattr(copula, "shape", [0])):
        raise TypeError(f"copula is {reprlib.repr(copula)}; pass one such as ls.copulas.clayton.")
    if len(models) != 2:
        raise ValueError(f"copula joins two samples, not {len(models)}.")
    if counts := [model.label for model in models if model.discrete]:
        raise ValueError(f"copula needs continuous families, but {counts[0]} is discrete.")


def _read_pairs(*samples: Any, nan_policy: str) -> list[Sample]:
    pair = [read_in_order(x, f"sample {j}", nan_policy) for j, x in enumerate(samples, 1)]
    if (sizes := [rows.kept.size for rows in pair])[0] != sizes[1]:
        raise ValueError(
            f"With a copula the rows are paired, but sample 1 has {sizes[0]} and sample 2 has "
            f"{sizes[1]}. Give the two samples one length."
        )
    check_aligned(samples[0], "sample 1", samples[1], "sample 2")
    kept = pair[0].kept & pair[1].kept
    first, second = (rows.rows[kept[rows.kept]] for rows in pair)
    if (differ := first.weights != second.weights).any():
        raise ValueError(
            f"The pair at position {np.flatnonzero(kept)[differ][0]} has the counts "
            f"{first.weights[differ][0]:g} and {second.weights[differ][0]:g}. Give both samples "
            "the same counts."
        )
    if not (real := first.weights > 0).any():
        raise ValueError("No row has a value in both samples; at least one pair is needed.")
    return [first[real], second[real]]


@dataclass(frozen=True, eq=False, repr=False)
class JointFit(Parametric):
    """Several samples fitted together. Unpack or index it for each one's `FitResult`.

    In `params`, a shared parameter keeps its name, any other has the number of its sample, and a
    copula's begins with ``copula_``. With a copula, `n` counts pairs.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> ls.fit_jointly(stats.weibull_min, *ls.datasets.leukaemia(), shared=["c"])
    weibull_min with common c, by maximum likelihood from 33 observations
      parameter  estimate  standard error
      c          0.904782        0.127218
      scale_1     59.9842         16.4395
      scale_2     17.0411         4.85813
    log-likelihood -149.216, AIC 304.432, BIC 308.921
    """

    _instead = "Unpack it into its distributions, as in X, Y = joint."

    @cached_property
    def _parts(self) -> list[FitResult]:
        return [FitResult(Part(self._fitted, view)) for view in self._model.margins]

    @property
    def _model(self) -> SharedModel:
        return cast(SharedModel, self._fitted.model)

    def __iter__(self) -> Iterator[FitResult]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def __getitem__(self, index: Any) -> Any:
        return self._parts[index]

    @property
    def copula(self) -> Copula | None:
        """The fitted copula, if the samples are paired."""
        return self._model.copula(self._fitted.values)

    def to_dict(self) -> dict[str, Any]:
        """Return the estimates and their summaries, and the calls that make each `dist` again."""
        made = super().to_dict() | {"dists": [stored(part.dist) for part in self]}
        if (copula := self.copula) is None:
            return made
        call = Call(Name(f"lindleystats.copulas.{copula._family._name}"), copula._values)
        if angle := copula._family._angle:
            call = Call(Call(Name("operator.methodcaller"), ("rotated", angle)), (call,))
        return made | {"copula": stored(call)}

    def test(self, n_resamples: int = 1999, rng: Seed = None) -> LikelihoodRatioTest:
        """Test the links between the samples against separate fits, as `likelihood_ratio_test`.

        For shared parameters, a small p-value speaks against sharing them. For a copula, it speaks
        against independence. With both, each is tested while the other stays, and the attributes
        are those of the sharing.

        The p-value comes from samples that are drawn under the hypothesis, censored as the real
        ones were, and refitted. It is the chi-square's only where that is as good: for regular
        fits with at least ``100 * sqrt(df)`` failures in every sample.

        Parameters
        ----------
        n_resamples : int
            How many samples to draw. The smallest p-value is then ``1 / (n_resamples + 1)``.
        rng : int or numpy.random.Generator, optional
            Seeds them. Without it, every call gives the same answer.

        Returns
        -------
        LikelihoodRatioTest
            It has ``statistic``, ``df``, ``pvalue`` and ``n_resamples``, which is 0 if none were
            needed.

        Examples
        --------
        >>> import lindleystats as ls
        >>> from scipy import stats
        >>> joint = ls.fit_jointly(stats.weibull_min, *ls.datasets.leukaemia(), shared=["c"])
        >>> round(joint.test().pvalue, 1)
        0.9
        """
        fit, model, tests = self._fitted, self._model, {}
        resampling = Resampling(n_resamples, rng)
        joins = model.joins if isinstance(model, PairedModel) else None
        if model.shared:
            name, apart = f"common {', '.join(model.shared)}", self._refit((), joins)
            tests[name] = ratio_test([fit.uncorrected], apart, resampling)
        # With a parameter held, independence is no longer one of the copula's cases.
        if isinstance(model, PairedModel) and isinstance(joins, CopulaFamily) and not model.held:
            unpaired, edge = self._refit(model.shared, None), joins._independent_at_an_edge
            tests["independence"] = ratio_test(unpaired, [fit], resampling, edge)
        if not tests:
            raise ValueError(
                "This fit has nothing to test: no shared parameter, and no copula with all of "
                "its parameters fitted."
            )
        return LikelihoodRatioTest._of(tests)

    def _refit(self, shared: Sequence[str], joins: Any) -> list[FittedModel]:
        """The same samples with these links: one fit to them all, or with none a fit to each."""
        models, parts = self._model.models, cast(Strata, self._fitted.sample).parts
        if joins is not None:
            paired = PairedModel(models, shared, joins, getattr(self._model, "held", {}))
            return [_needed("with no shared parameter", paired, paired.strata(parts))]
        if shared:
            linked = SharedModel(models, shared)
            return [_needed("with no copula", linked, linked.strata(parts))]
        each = enumerate(zip(models, parts), 1)
        return [_needed(f"to sample {j} alone", model, part) for j, (model, part) in each]


def _needed(which: str, model: Model, sample: Sample) -> FittedModel:
    """One of the fits that a test compares."""
    try:
        return FittedModel.of(model, sample)
    except stats.FitError as error:
        raise stats.FitError(f"The test needs a fit {which}. {error}") from None

"""``ls.compare``: many families on one sample."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from scipy import stats

from ..._core.aliases import Distribution
from ..._core.arguments import check_choice
from ..._core.progress import progress
from ..._data.observations import read_sample
from ..._fitting.models.family import all_parameters
from ..fits.result import Parametric
from ..regression.reading import read_conditions
from ..regression.terms import used_covariates
from .comparison import CRITERIA, Comparison, criterion_value, is_regular, names_of
from .entries import OfConditions, OfSample, is_at_odds
from .lists import Guest, welcome
from .twins import definition, have_same_members

_TIED = 0.1  # in log-likelihood; searches of one model may stop this far apart on a ridge


def compare(
    data: Any,
    families: Iterable[Distribution] | str | None = None,
    *,
    covariates: Any = None,
    terms: Any = None,
    transforms: Mapping[str, str | Callable[[Any], Any]] | None = None,
    start: Mapping[str, float] | None = None,
    domains: Mapping[str, tuple[float, float]] | None = None,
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
        The default is "standard": a few families whose tails differ, each with a scale, so that
        the results are the same in any unit (see Notes). "continuous" is the whole catalogue:
        this library's continuous families and scipy's ``expon``, ``gamma``, ``weibull_min`` and
        ``lognorm``; `unit_lindley` only for data between 0 and 1, and never
        `generalized_gamma`. "discrete" is its families of counts,
        and scipy's ``poisson`` and ``nbinom``. The two kinds cannot be mixed, since a
        density is not a probability. An entry may also be a fit to the same data by maximum
        likelihood, such as a mixture or one with a held parameter.
    covariates, terms, transforms, start, domains : optional
        As in `fit_regression`. The table then ranks regressions, and ``average.at(...)`` and
        ``best.at(...)`` give the distribution at any conditions. An entry of `families` may be a
        regression on the same covariates, with terms of its own.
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
        It has ``best``, ``average``, ``weights`` and ``failures``. Limits from ``best`` and from
        ``average`` allow for the choice of the family. It iterates over `FitResult` objects:
        ``best``, and then the other families' own fits, whose limits take that family as given.
        It prints as a table, which marks boundaries instead of warning of them.
        Fits that lie beside a spike of the likelihood rank last.

    Notes
    -----
    The standard families are scipy's ``weibull_min``, ``lognorm``, ``gamma``, ``fisk``,
    ``invweibull`` and ``gompertz``, and `power_lindley` with ``theta`` held at 0.1 and a free
    scale. ``norm`` and ``logistic`` join them where their fits give negative values a probability
    under 0.001, at every condition that was tested. If any value is negative, the families are
    instead ``norm``, ``logistic``, ``gumbel_l`` and ``gumbel_r``. A 0 among positive values is
    refused, as it is in a Weibull fit.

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
    check_choice("criterion", criterion, CRITERIA)
    free = [free] if isinstance(free, str) else list(free)
    for name in free:
        check_choice("A name in free", name, ("loc", "scale"))
    columns = {"censored": censored, "failed": failed, "counts": counts, "entry": entry}
    columns["lots"], options = lots, {"terms": terms, "start": start, "domains": domains}
    entries: OfSample | OfConditions
    if covariates is None:
        for name, given in (options | {"transforms": transforms}).items():
            if given is not None:
                raise ValueError(f"{name} needs covariates; pass them as covariates=.")
        entries = OfSample(read_sample(data, nan_policy=nan_policy, **columns), free)
    else:
        if "loc" in free:
            raise ValueError(
                "free='loc' cannot be used with covariates. Leave it out, or name loc in terms."
            )
        used = used_covariates(terms)
        conditions = read_conditions(data, covariates, transforms, used, nan_policy, **columns)
        entries = OfConditions(conditions, options, isinstance(families, str | None))
    families = "standard" if families is None else families
    chosen = entries.named_list(families) if isinstance(families, str) else _read_list(families)
    for given in chosen:
        if isinstance(given, Parametric):
            entries.check(given)
    fits, guests, errors = [], [], []
    standard = isinstance(families, str) and families == "standard"
    with progress("compare", len(chosen)) as advance:
        for entry in chosen:
            try:
                fit = entries.fit(entry)
            except Exception as error:  # a family may be anyone's code
                if standard and covariates is not None and is_at_odds(entry, error):
                    raise
                errors.append((entry.name, error))
            else:
                if not isinstance(entry, Guest):
                    fits.append(fit)
                elif welcome(fit):
                    fits.append(fit)
                    guests.append(fit)
            advance(1)
    if not fits:
        errors[0][1].add_note("None of the families in the comparison could be fitted.")
        raise errors[0][1]
    # Rounding keeps fits that differ only by the search's tolerance in the order given.
    fits.sort(key=lambda fit: (not is_regular(fit), round(criterion_value(fit, criterion), 3)))
    failures = tuple((name, str(error) or repr(error)) for name, error in errors)
    twins = _twins(fits, entries, search=bool(free) or not isinstance(families, str))
    return entries.table(tuple(fits), failures, twins, tuple(guests), standard, criterion)


def _read_list(families: Any) -> list[Distribution]:
    if isinstance(families, Mapping) or hasattr(families, "columns"):
        raise TypeError("families must be a list of families. Pass a table as covariates=.")
    chosen = list(families) if isinstance(families, Iterable) else [families]
    if not chosen:
        raise ValueError("families is empty; name at least one, or omit it for the default list.")
    counts = []
    for family in chosen:
        if isinstance(family, Parametric):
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


def _twins(
    fits: Sequence[Parametric], entries: OfSample | OfConditions, search: bool
) -> tuple[str | None, ...]:
    """For each fit, an earlier one of the same model, perhaps under another name.

    The catalogue declares the twins among its textbook forms. Others cannot all be declared: a
    family may be typed in, may have a shape held or its scale freed, or may be made by generators,
    which give twins such as power(fisk) and marshall_olkin(fisk). So with ``search`` models that
    fit equally well are also tested for having the same distributions.
    """
    firsts: dict[str, Parametric] = {}
    twins = []
    for name, fit in zip(names_of(fits), fits):
        alike = (own for own, first in firsts.items() if _are_twins(first, fit, entries, search))
        twins.append(twin := next(alike, None))
        if twin is None:
            firsts[name] = fit
    return tuple(twins)


def _are_twins(
    first: Parametric, second: Parametric, entries: OfSample | OfConditions, search: bool
) -> bool:
    if first._fitted.token == second._fitted.token:
        return True
    if (models := entries.families_of(first, second)) is None:
        return False
    if len(set(map(definition, models))) == 1:
        return True
    tied = abs(first.log_likelihood - second.log_likelihood) < _TIED
    as_large = first._fitted.values.size == second._fitted.values.size
    return search and tied and as_large and have_same_members(*models)

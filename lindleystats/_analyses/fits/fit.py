"""``ls.fit``."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict, Unpack, overload

from ..._core.aliases import Distribution
from ..._core.arguments import check_choice
from ..._data.columns.grouping import read_groups
from ..._data.observations import read_in_order, read_rows
from ..._fitting.diagnostics.cautions import announced
from ..._fitting.estimators.refusals import check_information, suited
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.lots.model import family_model
from ..._fitting.models.family import all_parameters
from ..._uncertainty.sources.recipes import Part
from .grouped import GroupedFits, fit_groups
from .result import FitResult


class _Options(TypedDict, total=False):
    method: str
    fixed: Mapping[str, float] | None
    free: Iterable[str]
    censored: Any
    failed: Any
    counts: Any
    entry: Any
    lots: Any
    information: str
    nan_policy: str


@overload
def fit(
    family: Distribution, data: Any, *, by: None = None, **options: Unpack[_Options]
) -> FitResult: ...
@overload
def fit(
    family: Distribution, data: Any, *, by: Any, **options: Unpack[_Options]
) -> GroupedFits: ...
def fit(
    family: Distribution,
    data: Any,
    *,
    method: str = "mle",
    fixed: Mapping[str, float] | None = None,
    free: Iterable[str] = (),
    censored: Any = None,
    failed: Any = None,
    counts: Any = None,
    entry: Any = None,
    lots: Any = None,
    by: Any = None,
    information: str = "observed",
    nan_policy: str = "raise",
) -> Any:
    """Estimate a family's parameters from a sample. No starting values are needed.

    The textbook model is fitted. For this library's families that is the shapes alone (for
    `gamma_uniform` and `generalized_gamma` also ``scale``). For scipy's it is the shapes and
    ``scale``, with ``loc`` only where the support is the whole line.

    Parameters
    ----------
    family : rv_continuous or rv_discrete
        One of this library's families or of scipy's, not frozen.
    data : array_like, Observations or scipy.stats.CensoredData
        One column of observations.
    method : {"mle", "ls", "wls", "mps", "ad", "cvm", "percentile", "mm", "rrx", "rry"}
        Maximum likelihood, least squares or weighted least squares on the cdf, maximum product
        of spacings, the least Anderson-Darling or Cramér-von Mises distance, least squares on the
        percentiles, moments, or rank regression on X or on Y. Only "mle" takes any data; "mps" and
        rank regression take right-censored data, and the others need a complete sample.
    fixed : dict, optional
        Parameters to hold, such as ``{"alpha": 0.5}``.
    free : sequence of str
        Parameters to estimate that the textbook model holds, such as ``["loc"]``.
    censored, failed, counts, entry : array_like, optional
        Further columns, as in `Observations`: which values are right-censored, or which are
        failures; the units in each row; and the ages at which they came under observation.
    lots : array_like, optional
        A label for each row's lot, batch or heat. The units of a lot share a normal effect with
        the standard deviation ``lot_sd``, on their logarithms if the family is positive.
        The fitted distribution is then that of a new unit from a new lot.
    by : array_like, optional
        A label for each row's group, such as its part number. Each group gets a fit of its own, to
        which all the other arguments apply. There may be up to 1,000,000 groups.
    information : {"observed", "expected"}
        The Fisher information behind the standard errors. "expected" needs a complete sample.
    nan_policy : {"raise", "omit"}
        "omit" drops the rows in which anything is NaN, None, ``pd.NA`` or masked.

    Returns
    -------
    FitResult
        With `by`, a `GroupedFits`. A group that cannot be fitted is then among its ``failures``.

    Raises
    ------
    scipy.stats.FitError
        If the likelihood has no proper peak, the search does not converge, or every observation is
        censored on the same side.

    Warns
    -----
    BoundaryWarning
        If the best fit lies on an edge of the parameter space or at infinity.
    AccuracyWarning
        If the fitted distribution excludes an observation, or ends just above the largest.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. John Wiley &
    Sons, New York. As cited by the R package SMRD.data.

    Cheng, R. and Amin, N. (1983). Estimating parameters in continuous univariate distributions with
    a shifted origin. Journal of the Royal Statistical Society, Series B, 394-403. As cited by the R
    package BMT.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> times = [1, 2, 3, 4, 5] + [6] * 100
    >>> fit = ls.fit(stats.weibull_min, times, censored=[t == 6 for t in times])
    >>> {name: round(value, 3) for name, value in fit.params.items()}
    {'c': 1.216, 'scale': 71.832}
    """
    all_parameters(family)  # so that arguments in the wrong order get the error that says so
    columns = {"censored": censored, "failed": failed, "counts": counts, "entry": entry}
    read = read_rows if by is None else read_in_order
    rows = read(data, "data", nan_policy, lots=lots, **columns)
    sample = rows.sample
    model = family_model(family, sample, fixed, free, covers=method != "mm")
    check_choice("information", information, ("observed", "expected"))
    if by is not None:
        return fit_groups(model, *read_groups(by, rows, nan_policy), method, information)
    sample = suited(sample, model)
    check_information(sample, information)
    fitted = announced(FittedModel.of(model, sample, method, information=information))
    return FitResult(Part(fitted, model))

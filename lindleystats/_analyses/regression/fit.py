"""``ls.fit_regression``."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..._core.aliases import Distribution
from ..._core.arguments import read_fixed
from ..._data.columns.covariates import Covariate
from ..._data.columns.terms import PlainTerms
from ..._fitting.diagnostics.cautions import announced
from ..._fitting.lots.model import LOT_SD, LotFamily
from ..._fitting.lots.regression import LotDistributional, LotRegression
from ..._fitting.models.family import (
    all_parameters,
)
from ..._fitting.regression.conditional import ConditionalModel
from ..._fitting.regression.distributional import DistributionalModel
from ..._fitting.regression.model import RegressionModel
from ..._fitting.regression.predictor import Predictor
from ..._uncertainty.sources.recipes import Part
from .function_faults import check_beyond_poles, check_start
from .functions import read_by_name, read_number, read_unknowns
from .parameters import by_parameter, model_of
from .reading import Conditions, read_conditions
from .relations import Relations
from .result import RegressionFit
from .terms import read_relations, used_covariates


def fit_regression(
    family: Distribution,
    data: Any,
    covariates: Any,
    *,
    terms: Any = None,
    start: Mapping[str, float] | None = None,
    domains: Mapping[str, tuple[float, float]] | None = None,
    transforms: Mapping[str, str | Callable[[Any], Any]] | None = None,
    acts_on: str | None = None,
    link: str | None = None,
    fixed: Mapping[str, float] | None = None,
    censored: Any = None,
    failed: Any = None,
    counts: Any = None,
    entry: Any = None,
    lots: Any = None,
    nan_policy: str = "raise",
) -> RegressionFit:
    """Fit a family whose scale, or any other parameters, depend on covariates.

    By default this is the accelerated failure time model. Only a function of your own needs
    starting values, and the covariates may have any size. Where the coefficients are so many for
    the failures that the scatter would lie near its own limits, it is corrected for bias.

    Parameters
    ----------
    family : rv_continuous or rv_discrete
    data : array_like or Observations
    covariates : dict or data frame
        A column for each name, with a value for each row of `data`. A column of text, or a
        Categorical, is a factor: each level is compared with the first.
    terms : str, callable or dict, optional
        For each parameter that follows the covariates, a formula or a function. One by itself is
        for `acts_on`. Covariates that no term names are not read.

        - A formula, such as ``"log(S) + I(log(S)**2) + supplier"``, is linear in its coefficients,
          through the parameter's link. It needs the package formulaic, and knows ``eyring`` and
          the three Arrhenius `transforms`.
        - A function gives the parameter itself. Its arguments are covariates, new parameters that
          `start` names, and any parameters of the family that no function gives.
    start : dict, optional
        A starting value for each new parameter of the functions.
    domains : dict, optional
        The least and the greatest value of any of those. By default they have no bounds.
    transforms : dict, optional
        A short form of `terms`, in which every covariate is one term.
        For any covariate, "log", "arrhenius", "arrhenius_kelvin" or a function. "arrhenius" takes
        degrees Celsius to 11604.518 / (°C + 273.15), so that the coefficient is an energy in eV.
        "arrhenius_kelvin" does the same for kelvins. Both refuse values that look to be in the
        other unit; "arrhenius_celsius" says that degrees Celsius are meant, even over 273.
    acts_on : str, optional
        The parameter that is linear in the covariates, through its logarithm if it is positive. By
        default it is ``loc`` for a family on the whole line, the first shape for one with two ends,
        which keeps its support, and otherwise ``scale``.
    link : {"log", "logit"}, optional
        "logit" makes the log-odds linear instead, for a parameter between 0 and 1.
    fixed : dict, optional
        Parameters of the family or of a function, or coefficients, to hold.
    censored, failed, counts, entry : array_like, optional
        Further columns, as in `Observations`.
    lots : array_like, optional
        A label for each row's lot, batch or heat. The units of a lot share a normal effect with
        the standard deviation ``lot_sd``, on their logarithms if the family is positive.
    nan_policy : {"raise", "omit"}
        "omit" drops the rows in which anything is missing.

    Returns
    -------
    RegressionFit
        Its ``at`` method gives the distribution at any conditions.

    Raises
    ------
    ValueError
        If a covariate is missing, constant, or collinear with others; or if the data cannot tell a
        function's parameters apart, or the function is out of range at the start.

    Warns
    -----
    BoundaryWarning
        If a coefficient runs off, as that of a level without failures does; or if the parameter
        that the covariates change reaches an end of its range, as a fraction of 1.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. John Wiley &
    Sons, New York. As cited by the R package SMRD.data.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> hours, volts = [812, 1430, 2011, 187, 260, 494, 41, 58, 97], [20] * 3 + [30] * 3 + [45] * 3
    >>> model = ls.fit_regression(
    ...     stats.weibull_min, hours, {"volts": volts}, transforms={"volts": "log"}
    ... )
    >>> round(model.params["volts"], 3), round(model.at(volts=12).quantile(0.1).value)
    (-3.781, 5118)
    >>> terms = {"scale": "log(volts)", "c": "log(volts)"}
    >>> list(ls.fit_regression(stats.weibull_min, hours, {"volts": volts}, terms=terms).params)
    ['scale: intercept', 'scale: log(volts)', 'c: intercept', 'c: log(volts)']
    """
    all_parameters(family)
    columns = {"censored": censored, "failed": failed, "counts": counts, "entry": entry}
    conditions = read_conditions(
        data, covariates, transforms, used_covariates(terms), nan_policy, lots=lots, **columns
    )
    options: Any = {"start": start, "domains": domains, "acts_on": acts_on, "link": link}
    result = regression_of(family, conditions, terms=terms, fixed=fixed, **options)
    announced(result._fitted)
    return result


def regression_of(
    family: Distribution,
    conditions: Conditions,
    *,
    terms: Any = None,
    start: Any = None,
    domains: Any = None,
    acts_on: str | None = None,
    link: str | None = None,
    fixed: Mapping[str, float] | None = None,
) -> RegressionFit:
    """`fit_regression` of data that have been read, without a warning."""
    start, domains = read_by_name("start", start, -5), read_by_name("domains", domains, (-9, 0))
    in_lots, covariates = conditions.rows.lot is not None, conditions.covariates
    family_names = [p.name for p in all_parameters(family)] + [LOT_SD.name] * in_lots
    fixed = read_fixed(fixed, [*family_names, *(fixed if isinstance(fixed, Mapping) else ())])
    of_family = {k: v for k, v in fixed.items() if k in family_names and k != LOT_SD.name}
    if terms is None:  # a covariate's name is then its coefficient's, and may be a parameter's too
        of_family = {k: v for k, v in of_family.items() if k not in PlainTerms(covariates).names}
    given, of_family = by_parameter(family, terms, acts_on, of_family)
    own = model_of(family, list(given), of_family)
    relations = read_relations(own, given, link, conditions, [*start, *fixed])
    conditions = conditions.without_rests(relations)
    covariates = conditions.covariates
    names = [name for relation in relations for name in relation.names]
    read_fixed(fixed, [*names, *family_names])
    own = LotFamily(own, fixed.get(LOT_SD.name)) if in_lots else own
    _check_names(relations, {name for name in (*own.names, *of_family) if name not in given})
    held = {each.prefix + k: v for each in relations for k, v in each.terms.held.items()}
    held |= {name: read_number(name, fixed[name], "fixed") for name in names if name in fixed}
    unknowns = read_unknowns(relations, start, domains, held, family)
    matrix = relations.defined_rows(covariates, conditions.codes)
    model: ConditionalModel
    if len(relations) == 1 and relations[0].is_linear:
        linear = LotRegression if in_lots else RegressionModel
        model = single = linear(own, relations[0].parameter, matrix, names, held, relations[0].link)
        predictors = [single.linear]
    else:
        general = LotDistributional if in_lots else DistributionalModel
        model = several = general(own, relations, matrix, held, unknowns)
        predictors = [block.predictor for block in several.blocks if block.predictor]
        check_start(several, conditions)
    _check_identified(model, predictors, covariates)
    fitted = conditions.fit(model, relations)
    if isinstance(model, DistributionalModel):
        check_beyond_poles(model, fitted.values)
    return RegressionFit(Part(fitted, fitted.model), covariates, conditions.kept, relations)


def _check_names(relations: Relations, of_the_family: set[str]) -> None:
    names = [name for each in relations if each.is_linear for name in each.names]
    if taken := [name for i, name in enumerate(names) if name in (*names[:i], *of_the_family)]:
        raise ValueError(f"The covariate {taken[0]} has the name of a parameter; rename it.")


def _check_identified(
    model: ConditionalModel, predictors: Sequence[Predictor], covariates: Sequence[Covariate]
) -> None:
    if not model.parameters:
        raise ValueError("All parameters are fixed, so there is nothing to estimate.")
    for each in covariates:
        if not each.column_names:
            raise ValueError(f"The covariate {each.name} is constant: {each.text(0)}. Remove it.")
    for predictor in predictors:
        predictor.check_identified()

"""``ls.fit_regression``."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..._core.aliases import Array, Distribution
from ..._core.arguments import check_choice, read_fixed
from ..._core.optimize.transforms import Link
from ..._data.columns.covariates import Covariate
from ..._data.columns.terms import PlainTerms
from ..._fitting.diagnostics.cautions import announced
from ..._fitting.lots.model import LOT_SD, LotFamily, LotRegression
from ..._fitting.models.family import (
    FamilyModel,
    all_parameters,
    free_imitators,
    held_by_textbook,
    imitating_shapes,
    textbook_model,
)
from ..._fitting.regression.model import RegressionModel
from ..._fitting.regression.separation import check_independent
from ..._uncertainty.sources.recipes import Part
from .reading import Conditions, read_conditions
from .relations import Relation, Relations
from .result import RegressionFit


def fit_regression(
    family: Distribution,
    data: Any,
    covariates: Any,
    *,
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
    """Fit a family whose scale, or another parameter, depends on covariates.

    With the default `acts_on`, this is the accelerated failure time model. No starting values are
    needed, and the covariates may have any size. Where the coefficients are so many for the
    failures that the scatter would lie near its own limits, it is corrected for bias.

    Parameters
    ----------
    family : rv_continuous or rv_discrete
    data : array_like or Observations
    covariates : dict or data frame
        A column for each name, with a value for each row of `data`. A column of text, or a
        Categorical, is a factor: each level is compared with the first.
    transforms : dict, optional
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
        Parameters of the family, or coefficients, to hold.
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
        If a covariate is missing, constant, or collinear with others.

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
    """
    all_parameters(family)
    columns = {"censored": censored, "failed": failed, "counts": counts, "entry": entry}
    conditions = read_conditions(
        data, covariates, transforms, used_covariates(None), nan_policy, lots=lots, **columns
    )
    result = regression_of(family, conditions, acts_on=acts_on, link=link, fixed=fixed)
    announced(result._fitted)
    return result


def used_covariates(terms: Any) -> set[str] | None:
    """The names that the terms may take from the covariates; None if all are used."""
    return None


def regression_of(
    family: Distribution,
    conditions: Conditions,
    *,
    terms: Any = None,
    acts_on: str | None = None,
    link: str | None = None,
    fixed: Mapping[str, float] | None = None,
) -> RegressionFit:
    """`fit_regression` of data that have been read, without a warning."""
    in_lots, read = conditions.rows.lot is not None, conditions.covariates
    family_names = [p.name for p in all_parameters(family)] + [LOT_SD.name] * in_lots
    plain = PlainTerms(read)
    names = plain.names
    fixed = read_fixed(fixed, [*names, *family_names])
    of_family = {k: fixed[k] for k in fixed if k not in (*names, LOT_SD.name)}
    own, acts_on = _read_model(family, acts_on, of_family)
    own = LotFamily(own, fixed.get(LOT_SD.name)) if in_lots else own
    others = {name for name in family_names if name != acts_on and name in (*own.names, *fixed)}
    if taken := [name for i, name in enumerate(names) if name in (*names[:i], *others)]:
        raise ValueError(f"The covariate {taken[0]} has the name of a parameter; rename it.")
    held = {name: _read_coefficient(name, fixed[name]) for name in names if name in fixed}
    relations = Relations([Relation(acts_on, link := _read_link(link, own, acts_on), plain)])
    kind = LotRegression if in_lots else RegressionModel
    matrix = relations.defined_rows(read, conditions.codes)
    model = kind(own, acts_on, matrix, names, held, link)
    _check_identified(model, matrix, read, names)
    fitted = conditions.fit(model)
    return RegressionFit(Part(fitted, fitted.model), read, conditions.kept, relations)


def _read_model(family: Any, acts_on: Any, fixed: dict[str, Any]) -> tuple[FamilyModel, str]:
    names = [parameter.name for parameter in all_parameters(family)]
    if acts_on is None:
        acts_on, fixed = _default_parameter(family, fixed)
    check_choice("acts_on", acts_on, names)
    if acts_on in fixed:
        raise ValueError(f"{acts_on} depends on the covariates, so it cannot be in fixed.")
    model = textbook_model(family, fixed, free=[acts_on])
    if acts_on not in model.names:
        # Its shapes can imitate that parameter. Holding one of them leaves it to the intercept.
        shape = next(p for p in model.shapes if p.name in free_imitators(family, acts_on, fixed))
        held = {shape.name: Link.over(shape).value(0.0)}
        model = textbook_model(family, fixed | held, free=[acts_on])
    return model, acts_on


def _default_parameter(family: Any, fixed: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """The parameter that the covariates change, and all that is then held."""
    names = [parameter.name for parameter in all_parameters(family)]
    shapes = [name for name in names[: family.numargs] if name not in fixed]
    if "scale" not in names:
        # In a zero-inflated family the covariates change the counts, not the added zeros.
        shapes = [name for name in shapes if name not in getattr(family, "_neutral", ())] or shapes
        if len(shapes) != 1:
            raise ValueError(
                f"{family.name} has no scale; name in acts_on the parameter that the covariates "
                f"change, one of {', '.join(shapes)}."
            )
        return shapes[0], fixed
    if shapes and np.isfinite([family.a, family.b]).all():
        # A scale would stretch the support, so that proportions could exceed 1.
        return shapes[0], {"scale": 1} | fixed
    located = "loc" not in held_by_textbook(family) or imitating_shapes(family, "loc")
    return "loc" if located else "scale", fixed


def _read_link(link: Any, own: FamilyModel, acts_on: str) -> str:
    parameter = own.parameters[own.names.index(acts_on)]
    allowed = ["log" if parameter.endpoints[0] >= 0 else "identity"]
    allowed += ["logit"] * (parameter.endpoints == (0, 1))
    if link is not None:
        check_choice(f"link, for {acts_on} in {parameter.range_text},", link, allowed)
    return link or allowed[0]


def _read_coefficient(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be fixed at one finite number, not {value!r}.")
    return float(value)


def _check_identified(
    model: RegressionModel, matrix: Array, covariates: Sequence[Covariate], names: list[str]
) -> None:
    if not model.parameters:
        raise ValueError("All parameters are fixed, so there is nothing to estimate.")
    for each in covariates:
        if not each.column_names:
            raise ValueError(f"The covariate {each.name} is constant: {each.text(0)}. Remove it.")
    if not model.basis.is_plain and (slopes := np.flatnonzero(model.free[1:]) + 1).size:
        check_independent(matrix[:, slopes], [names[j] for j in slopes], model.free[0])

"""``ls.fit_regression``."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from scipy import special

from .._arguments import check_choice, read_fixed
from .._display import Table
from .._likelihood.diagnostics.cautions import announced
from .._likelihood.estimators.refusals import suited
from .._likelihood.fits.separated import SeparatedFit, fit_to_settings
from .._likelihood.models.family import (
    FamilyModel,
    all_parameters,
    free_imitators,
    held_by_textbook,
    imitating_shapes,
    textbook_model,
)
from .._likelihood.models.regression import INTERCEPT, RegressionModel, Setting
from .._likelihood.models.separation import check_independent
from .._optimize.transforms import Link
from .._sources.recipes import Part
from .._typing import Array, Distribution
from .._variables.between import log_between
from ..data._columns import index_of
from ..data._covariates import Covariate, check_columns, design_matrix, read_covariates
from ..data._divided import Settings
from ..data._groups import distinct_columns
from ..data._observations import read_in_order
from ..data._sample import Sample, stacked
from ..systems._stored import stored
from ._lots import LOT_SD, LotFamily, LotRegression
from ._result import FitResult, Parametric

_FEW_VALUES = 10  # of a number, which a warning may then name as it would levels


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
) -> "RegressionFit":
    """Fit a family whose scale, or another parameter, depends on covariates.

    With the default `acts_on`, this is the accelerated failure time model. No starting values are
    needed, and the covariates may have any size.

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
    family_names = [parameter.name for parameter in all_parameters(family)]
    columns = {"censored": censored, "failed": failed, "counts": counts, "entry": entry}
    rows = read_in_order(data, "data", nan_policy, lots=lots, **columns)
    in_lots = rows.rows.lot is not None
    family_names += [LOT_SD.name] * in_lots
    index = index_of(data, "data") or rows.pandas_index
    read = read_covariates(covariates, transforms, index, rows.kept.size, nan_policy)
    kept = rows.kept & ~np.isnan([each.values for each in read]).any(axis=0)
    kept[rows.kept] &= rows.rows.weights > 0
    if not kept.any():
        raise ValueError("No row has both a value and all of its covariates.")
    check_columns(read := [each.keep(kept) for each in read])
    names = [INTERCEPT, *(name for each in read for name in each.column_names)]
    fixed = read_fixed(fixed, [*names, *family_names])
    of_family = {k: fixed[k] for k in fixed if k not in (*names, LOT_SD.name)}
    own, acts_on = _read_model(family, acts_on, of_family)
    own = LotFamily(own, fixed.get(LOT_SD.name)) if in_lots else own
    others = {name for name in family_names if name != acts_on and name in (*own.names, *fixed)}
    if taken := [name for i, name in enumerate(names) if name in (*names[:i], *others)]:
        raise ValueError(f"The covariate {taken[0]} has the name of a parameter; rename it.")
    held = {name: _read_coefficient(name, fixed[name]) for name in names if name in fixed}

    codes, labels = distinct_columns(np.array([each.values for each in read]))
    kind = LotRegression if in_lots else RegressionModel
    model = kind(
        own,
        acts_on,
        matrix := design_matrix(read, codes),
        names,
        held,
        _read_link(link, own, acts_on),
    )
    _check_identified(model, matrix, read, names)
    sample = suited(rows.rows[kept[rows.kept]], own)
    labelled: Any = {"lot": sample.lot, "lot_names": sample.lot_names, "name": sample.name}
    fitted = fit_to_settings(model, Settings(**stacked([sample]) | labelled, setting=labels))
    settings = tuple(each._replace(values=own) for each, own in zip(read, codes))
    if fitted.optimum.irregular:
        reasons = _explain_runaway(fitted, settings), _explain_range_ends(fitted, settings)
        fitted = replace(fitted, advice=" ".join(filter(None, reasons)))
    return RegressionFit(Part(announced(fitted), model), settings, kept)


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
    model: RegressionModel, matrix: Array, covariates: list[Covariate], names: list[str]
) -> None:
    if not model.parameters:
        raise ValueError("All parameters are fixed, so there is nothing to estimate.")
    for each in covariates:
        if not each.column_names:
            raise ValueError(f"The covariate {each.name} is constant: {each.text(0)}. Remove it.")
    if (slopes := np.flatnonzero(model.free[1:]) + 1).size:
        check_independent(matrix[:, slopes], [names[j] for j in slopes], model.free[0])


@np.errstate(all="ignore")
def _explain_runaway(fitted: Any, covariates: Sequence[Covariate]) -> str:
    """Name the levels whose rows are all censored, if that is why a coefficient runs off."""
    model = fitted.model
    if not fitted.optimum.limits:
        return ""
    if (direction := model.runaway(fitted.sample, fitted.values)) is None:
        return ""
    moved, separated = model.moved_by(direction), isinstance(fitted, SeparatedFit)
    return (
        f"Every row with {_named(moved, covariates)} is censored on the same side, so the data "
        "bound the life there on one side only. One-sided limits remain valid."
        + " Whatever the other rows determine is as if those were absent."
        * separated
    )


@np.errstate(all="ignore")
def _explain_range_ends(fitted: Any, covariates: Sequence[Covariate]) -> str:
    """Name the levels at which the acting parameter is on an end of its range."""
    model = fitted.model
    acting = model.columns(fitted.values, model.matrix @ model.coefficients(fitted.values))
    return " ".join(
        f"With {_named(there, covariates)}, {model.acts_on} is {end:g}, the end of its range."
        for end, closed in zip(model.own.parameters[model.acting].endpoints, model.range_ends)
        if np.isfinite(closed) and (there := acting[model.acting] == end).any()
    )


def _named(settings: np.ndarray, covariates: Sequence[Covariate]) -> str:
    """The levels, or the values of a number that has few, all of whose settings are among these."""
    levels = [
        each.text(code)
        for each in covariates
        if (codes := np.unique(each.values)).size
        <= (len(each.levels) if each.levels else _FEW_VALUES)
        for code in codes
        if settings[each.values == code].all()
    ]
    return " or ".join(levels) or "some settings"


def _plain_level(level: Any) -> Any:
    """A level that JSON has no type for, such as a date, is given as its coefficient names it."""
    return level if isinstance(level, str | int | float) else f"{level}"


@dataclass(frozen=True, eq=False, repr=False)
class RegressionFit(Parametric):
    """A fitted regression. `params` has the intercept, the coefficients, then the other parameters.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> ls.fit_regression(stats.norm, [31, 33, 32, 36, 39, 37], {"alloy": list("AAABBB")})
    norm regression, by maximum likelihood from 6 observations
      parameter  estimate  standard error
      intercept        32        0.608581
      alloy[B]    5.33333        0.860663
      scale       1.05409         0.30429
    loc is linear in alloy.
    log-likelihood -8.830, AIC 23.659, BIC 23.035
    """

    _covariates: tuple[Covariate, ...]  # with a value for each distinct setting
    _kept: np.ndarray
    _instead = "It has a distribution for every setting; choose one with model.at(...)."

    @property
    def _model(self) -> RegressionModel:
        return cast(RegressionModel, self._fitted.model)

    @property
    def _rows(self) -> Settings:
        return cast(Settings, self._fitted.sample)

    def at(self, conditions: Mapping[str, Any] | None = None, /, **named: Any) -> FitResult:
        """The distribution at given conditions. It stands wherever a fit does.

        Parameters
        ----------
        conditions, **named
            One value for each covariate, before any transform, as a dictionary or by keyword.

        Returns
        -------
        FitResult
            Two from one model share its parameters, and limits allow for that.

        Examples
        --------
        >>> import lindleystats as ls
        >>> from scipy import stats
        >>> strengths, alloys = [31, 33, 32, 36, 39, 37], list("AAABBB")
        >>> model = ls.fit_regression(stats.norm, strengths, {"alloy": alloys})
        >>> round(ls.estimate_reliability(model.at(alloy="B"), model.at(alloy="A")).reliability, 5)
        0.99983
        """
        if not (conditions is None or hasattr(conditions, "items")):
            raise TypeError(
                f"Name the conditions, as in at({self._covariates[0].name}="
                f"{conditions if np.isscalar(conditions) else 1!r}), or pass a dictionary."
            )
        given = {str(k): v for k, v in ({} if conditions is None else conditions).items()} | named
        names = [each.name for each in self._covariates]
        for name in given:
            check_choice("A name in at", name, names)
        if missing := [name for name in names if name not in given]:
            raise ValueError(
                f"at needs a value for every covariate, but has none for {missing[0]}."
            )
        return self._at([each.code(given[each.name]) for each in self._covariates])

    def _text(self, codes: Iterable[float]) -> str:
        return ", ".join(each.text(code) for each, code in zip(self._covariates, codes))

    @np.errstate(all="ignore")
    def _at(self, codes: Sequence[float]) -> FitResult:
        row, text = design_matrix(self._covariates, np.array(codes)[:, None])[0], self._text(codes)
        view = Setting(self._model, row, text)
        if not view.valid(self._fitted.values):
            value = view.report(self._fitted.values)[self._model.acting]
            raise ValueError(
                f"At {text} the model has {self._model.acts_on} = {value:g}, which "
                f"{view.own.label} does not allow. Stay nearer to the conditions of the data."
            )
        return FitResult(Part(self._fitted, view))

    def residuals(self) -> Array:
        """Cox and Snell's residuals: each row's cumulative hazard, from its entry age on.

        If the model is right they are a sample of the standard exponential distribution, censored
        where the data are. `lindleystats.plot.residuals` checks that.

        Returns
        -------
        ndarray
            One for each row of the data; NaN for a row that was left out. A right-censored row has
            the residual at its time. A left- or interval-censored one has its expected residual.

        References
        ----------
        Cox, D. R. and Snell, E. J. (1968). A general definition of residuals. Journal of the Royal
        Statistical Society, Series B, 30, 248-275. Cited at second hand.

        Examples
        --------
        >>> import lindleystats as ls
        >>> from scipy import stats
        >>> model = ls.fit_regression(stats.expon, [1, 3, 10, 30], {"cooled": [0, 0, 1, 1]})
        >>> model.residuals().round(4)
        array([0.5, 1.5, 0.5, 1.5])
        """
        rows, result = self._residuals(), np.full(self._kept.size, np.nan)
        with np.errstate(all="ignore"):
            low = np.maximum(rows.lower, 0)
            width = rows.upper - low
            result[self._kept] = low + np.where(width < np.inf, 1 - 1 / special.exprel(width), 0)
        return result

    @np.errstate(all="ignore")
    def _residuals(self) -> Sample:
        sample = self._rows
        variable = self._model.at_settings(self._fitted.values, sample.setting)
        entry, cutoff = sample.window

        def spent(x: Array) -> Array:
            if sample.cutoff is None:
                return variable.log_tail(entry, True) - variable.log_tail(x, True) + 0.0
            return log_between(variable, entry, cutoff) - log_between(variable, x, cutoff)

        lower = np.where(sample.exact, sample.lower - self._model.discrete, sample.lower)
        return Sample(spent(np.maximum(lower, entry)), spent(sample.upper), sample.counts)

    def to_dict(self) -> dict[str, Any]:
        """Return the estimates and their summaries, and all else that `at` needs."""
        return super().to_dict() | self._form()

    def _form(self) -> dict[str, Any]:
        """How the covariates and the parameters make a distribution."""
        covariates = {
            each.name: {"transform": stored(each.transform)}
            if each.levels is None
            else {"levels": list(map(_plain_level, each.levels))}
            for each in self._covariates
        }
        return {
            "base_family": stored(self._model.own.family),
            "acts_on": self._model.acts_on,
            "link": self._model.link,
            "covariates": covariates,
        }

    def _tables(self) -> list[Table]:
        (table,), model = super()._tables(), self._model
        terms = [
            f"{getattr(each.transform, '__name__', each.transform)}({each.name})".replace(
                "<lambda>", "f"
            )
            if each.transform
            else each.name
            for each in self._covariates
        ]
        side = model.acts_on if model.link == "identity" else f"{model.link}({model.acts_on})"
        usual = ("loc", 0), ("scale", 1)
        held = {k: v for k, v in model.own.fixed.items() if (k, v) not in usual} | model.fixed
        notes = [f"{side} is linear in {', '.join(terms)}."]
        notes += [f"{name} is held at {value:g}." for name, value in held.items()]
        return [table._replace(notes=[*notes, *table.notes])]

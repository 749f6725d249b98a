"""The result of ``ls.fit_regression``."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from scipy import special

from ..._core.aliases import Array, Seed
from ..._core.display import Table
from ..._data.columns.covariates import Covariate
from ..._data.rows.divided import Settings
from ..._data.rows.sample import Sample
from ..._distributions.systems.stored import stored
from ..._distributions.variables.between import log_between
from ..._fitting.models.linked import View
from ..._fitting.regression.conditional import ConditionalModel
from ..._uncertainty.sources.recipes import Part
from ..fits.result import FitResult, Parametric
from .checks import Checks, check_regression
from .choosing import Chooser, Regression
from .relations import Relations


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
    _relations: Relations
    _instead = "It has a distribution for every setting; choose one with model.at(...)."

    @property
    def _model(self) -> ConditionalModel:
        return cast(ConditionalModel, self._fitted.model)

    @property
    def _rows(self) -> Settings:
        return cast(Settings, self._fitted.sample)

    def at(self, conditions: Any = None, /, **named: Any) -> Any:
        """The distribution at given conditions. It stands wherever a fit does.

        Parameters
        ----------
        conditions, **named
            Each covariate, before any transform: by keyword, or as a dictionary or a data frame.
            A number or a level is one condition. Arrays broadcast, and are several. A distribution
            or a source, for one covariate, differs from unit to unit. A `history` changes during a
            life.

        Returns
        -------
        source or ConditionSet
            A `FitResult` for one condition, and a `ConditionSet` for arrays. Sources from one model
            share its parameters, and limits allow for that, as for those of a fitted condition.

        Notes
        -----
        A distribution may reach where the model has no life, as below a fatigue limit, or at 0
        under a logarithm. On the side of the longer lives such units never fail, and on the other
        they fail at once. What rests on units beyond the knots of a spline is refused.

        Examples
        --------
        >>> import lindleystats as ls
        >>> from scipy import stats
        >>> strengths, alloys = [31, 33, 32, 36, 39, 37], list("AAABBB")
        >>> model = ls.fit_regression(stats.norm, strengths, {"alloy": alloys})
        >>> round(ls.estimate_reliability(model.at(alloy="B"), model.at(alloy="A")).value, 5)
        0.99983
        """
        return self._chooser.at(conditions, named)

    def strength(self, stress: str, conditions: Any = None, /, *, life: Any, **named: Any) -> Any:
        """The distribution of the stress at which a unit lasts for just a given life.

        Its cdf at a stress is the chance of failing by `life` at that stress. So R against a load
        is the survival to `life` of ``model.at`` that load.

        Parameters
        ----------
        stress : str
            The name of a covariate of numbers.
        life : float
            In the unit of the data.
        conditions, **named
            A value for each other covariate, as in `at`.

        Returns
        -------
        FitResult or ConditionSet
            Its ``params`` are the regression's. It is a set if `life` or a condition is an array.

        Raises
        ------
        ValueError
            If the life does not fall as the stress rises over the tested range. Beyond that range
            a fitted curve may turn round, or end; a result that rests on such stresses is refused.

        Examples
        --------
        >>> import lindleystats as ls
        >>> from scipy import stats
        >>> hours = [812, 1430, 2011, 187, 260, 494, 41, 58, 97]
        >>> volts = [20] * 3 + [30] * 3 + [45] * 3
        >>> model = ls.fit_regression(
        ...     stats.weibull_min, hours, {"volts": volts}, transforms={"volts": "log"}
        ... )
        >>> round(model.strength("volts", life=5118).quantile(0.1).value, 2)
        12.0
        """
        return self._chooser.strength(stress, life, conditions, named)

    @property
    def _regression(self) -> Regression:
        return Regression(self._fitted, self._relations, self._covariates, self._form)

    @property
    def _chooser(self) -> Chooser:
        return Chooser([self._regression], self._source)

    def _source(self, views: Sequence[View[Any]]) -> FitResult:
        return FitResult(Part(self._fitted, views[0]))

    def _text(self, codes: Iterable[float]) -> str:
        return self._regression.text(codes)

    def _at(self, codes: Sequence[float]) -> FitResult:
        column, (regressions, source) = np.array(codes, float)[:, None], self._chooser
        return cast(FitResult, source([own.settings(column)[0] for own in regressions]))

    def checks(self, n_resamples: int | None = None, rng: Seed = None) -> Checks:
        """Test each term, the common shape and the lack of fit, by their likelihood ratios.

        "common shape" tests a separate fit at each condition against one whose other parameters
        are shared. "lack of fit" tests the latter against the model. The p-values hold in small
        samples too. A test that the data cannot support says why.

        Parameters
        ----------
        n_resamples, rng
            As in `lindleystats.likelihood_ratio_test`.

        Returns
        -------
        Checks
            A table of tests by name, each with ``statistic``, ``df`` and ``pvalue``.

        Examples
        --------
        >>> import lindleystats as ls
        >>> from scipy import stats
        >>> model = ls.fit_regression(stats.norm, [31, 33, 32, 36, 39, 37], {"alloy": [*"AAABBB"]})
        >>> round(model.checks()["alloy"].pvalue, 2)
        0.01
        """
        terms = self._relations.coefficients
        return check_regression(self._fitted, terms, self._covariates, n_resamples, rng)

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
        # Residuals scatter less than new units do, and just as much as the uncorrected fit says.
        sample = self._rows
        variable = self._model.at_settings(self._fitted.uncorrected.values, sample.setting)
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
            **self._relations.stored(),
            "covariates": covariates,
        }

    def _tables(self) -> list[Table]:
        (table,), model = super()._tables(), self._model
        usual = ("loc", 0), ("scale", 1)
        held = {k: v for k, v in model.own.fixed.items() if (k, v) not in usual} | model.fixed
        notes = list(map(str, self._relations))
        notes += [f"{name} is held at {value:g}." for name, value in held.items()]
        return [table._replace(notes=[*notes, *table.notes])]

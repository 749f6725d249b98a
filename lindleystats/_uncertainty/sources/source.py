"""A source: a distribution that is known from data."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeAlias, TypeVar

from ..._core.aliases import Array, Distribution, Real, Seed
from ..._core.arguments import analysis_rng, check_size, read_points, read_shares
from ..._core.display import Result, refusing
from ..._core.estimate import Estimate, Interval
from ..._data.rows.sample import Sample
from ..._distributions.variables.reading import describe, read
from ..estimates.fit_estimate import FitEstimate
from ..estimates.forecast import Forecast, forecast
from ..estimates.function import Function
from ..estimates.pointwise import Hazard, Pointwise, Quantile, Survival
from ..estimates.posterior_estimate import PosteriorEstimate
from ..estimates.prediction import prediction_interval
from ..limits.averaging import Models
from ..limits.bootstrap import Resampling
from ..significance.goodness import GoodnessOfFit, goodness_of_fit
from .arguments import Arguments, under_each_family
from .recipes import Known, Recipe, describe_sources, leaves, with_rivals
from .same_data import merged

Kind = TypeVar("Kind", bound=Estimate, covariant=True)
Each = TypeVar("Each")

# A distribution's methods, which a source lacks, and what serves in place of each.
_METHODS = {
    name: f"It is an estimate, not a distribution. Use .dist.{name}{with_limits}."
    for names, with_limits in [
        ("sf logsf cdf logcdf", ", or .survival(t) for limits"),
        ("ppf isf median interval", ", or .quantile(p) for limits"),
        (
            "pdf logpdf pmf logpmf mean var std moment stats entropy expect mode cumulative_hazard "
            "reversed_hazard mean_residual_life",
            ", or ls.estimate for limits",
        ),
        ("rvs support", ""),
    ]
    for name in names.split()
}


class HasCdf(Protocol):
    """A distribution, as a type checker can tell it from a source."""

    @property
    def cdf(self) -> Any: ...


KnownPart: TypeAlias = HasCdf | float


class Source(Result, Generic[Kind]):
    """A fit, a part of one, an average, a posterior, or a system that is built from these.

    A subclass gives its `_recipe` and its `dist`. The estimates follow from the recipe, and are of
    the given kind.
    """

    _instead = (
        "For R with limits, pass it to ls.estimate_reliability, and for anything else to "
        "ls.estimate. To take it as known, pass its distribution, `.dist`."
    )

    @property
    @abstractmethod
    def dist(self) -> Distribution:
        """The estimated distribution, frozen."""

    @property
    @abstractmethod
    def _recipe(self) -> Recipe: ...

    @property
    def _sample(self) -> Sample | None:
        """The data that a plot can set beside the distribution."""
        (leaf,) = leaves([self._recipe])
        return leaf.sample

    def quantile(self, p: Real) -> Kind:
        """Estimate the value by which a share `p` of the units has failed.

        ``quantile(0.1)`` is the B10 life. Its 95% lower bound is the B-basis value, and that of
        ``quantile(0.01)`` the A-basis value.

        Parameters
        ----------
        p : float or array_like
            Between 0 and 1.

        Returns
        -------
        FitEstimate or PosteriorEstimate

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.fit(ls.lindley, ls.datasets.repair_times()).quantile([0.1, 0.5]).value.round(3)
        array([0.601, 2.881])
        """
        return self._pointwise(Quantile, read_shares(p))

    def survival(self, t: Real) -> Kind:
        """Estimate the chance of lasting beyond `t`, a number or an array.

        Examples
        --------
        >>> import lindleystats as ls
        >>> round(ls.fit(ls.lindley, ls.datasets.repair_times()).survival(8).value, 4)
        0.085
        """
        return self._pointwise(Survival, read_points(t, "t"))

    def hazard(self, t: Real) -> Kind:
        """Estimate the failure rate of the units that have lasted to `t`, a number or an array.

        Examples
        --------
        >>> import lindleystats as ls
        >>> round(ls.fit(ls.lindley, ls.datasets.repair_times()).hazard(8).value, 4)
        0.3766
        """
        return self._pointwise(Hazard, read_points(t, "t"))

    def prediction_interval(
        self, confidence_level: float = 0.95, alternative: str = "two-sided", age: float = 0
    ) -> Interval:
        """Limits of the life of one new unit, which allow for the unknown parameters.

        For a fit they come from its posterior under the default prior; see
        `lindleystats.posterior`.

        Parameters
        ----------
        confidence_level : float
        alternative : {"two-sided", "greater", "less"}
            "greater" gives a lower bound, and "less" an upper one.
        age : float
            If it is positive, the limits are of the life that remains to a unit of that age.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import lindleystats as ls
        >>> from scipy import stats
        >>> ls.fit(stats.norm, [9, 10, 11, 12, 13]).prediction_interval(0.9)
        Interval(low=7.30..., high=14.69...)
        """
        return prediction_interval(self._recipe, confidence_level, alternative, age)

    def forecast(
        self, horizons: Real, ages: Any = None, counts: Any = None, until: float | None = None
    ) -> Forecast:
        """Forecast how many units of a fleet will fail within each horizon.

        Parameters
        ----------
        horizons : float or array_like
            Times from now; at most 1,000.
        ages : array_like or "survivors"
            The ages now of the units that are still running; it must be given. 0 is a new unit,
            and a negative age is one that starts so much later. "survivors" takes every
            right-censored row of the data for a running unit, or after ``model.at(...)`` every one
            at those conditions.
        counts : array_like, optional
            The number of units of each age.
        until : float, optional
            The age beyond which a failure does not count, as when a warranty ends.

        Returns
        -------
        Forecast
            With ``expected`` and ``prediction_interval``.

        Examples
        --------
        >>> import lindleystats as ls
        >>> fit = ls.fit(ls.lindley, ls.datasets.repair_times())
        >>> fit.forecast(1, ages=[0, 2], counts=100).prediction_interval(0.9)
        Interval(low=29.0, high=56.0)
        """
        return forecast(self._recipe, lambda: self._sample, horizons, ages, counts, until)

    def goodness_of_fit(self, n_resamples: int = 999, rng: Seed = None) -> GoodnessOfFit:
        """Test the fit by the Kolmogorov-Smirnov, Anderson-Darling and Cramér-von Mises statistics.

        The p-values come from a parametric bootstrap that refits every resample, so they allow
        for the estimated parameters. For censored or truncated data the statistics compare the
        failures by each age with those that the fit expects, and the resamples are censored and
        truncated in the same way. Values that are tied on even steps are taken to be rounded; if
        that is coarse for their number, they must be fitted as intervals.
        For an average, each resample comes from one family, and the weights are found again. A
        posterior or a system has no test of its own: test the fits behind it.

        Parameters
        ----------
        n_resamples : int
            The size of the bootstrap. The smallest p-value is ``1 / (n_resamples + 1)``.
        rng : int or numpy.random.Generator, optional
            Seeds the bootstrap. Without it, every call gives the same answer.

        Returns
        -------
        GoodnessOfFit
            ``ks``, ``ad`` and ``cvm``, each a ``(statistic, pvalue)`` named tuple, and
            ``naive_ks_pvalue``, which ignores the estimation as most papers do, and is NaN
            unless the sample is complete. Counts also have ``frequencies``, observed and expected,
            and ``chi2``, with ``statistic``, ``df`` and ``pvalue``. For those two, all rows must
            share any entry and cutoff, and only a last class may be censored.

        Examples
        --------
        >>> import lindleystats as ls
        >>> test = ls.fit(ls.lindley, ls.datasets.repair_times()).goodness_of_fit()
        >>> round(test.ks.statistic, 4), test.ks.pvalue, round(test.naive_ks_pvalue, 4)
        (0.2338, 0.001, 0.0131)
        """
        recipe = getattr(self._recipe, "determined", None) or self._recipe
        return goodness_of_fit(recipe, Resampling(n_resamples, analysis_rng(rng)))

    def _pointwise(self, kind: type[Pointwise], points: Array) -> Kind:
        check_size(points.size, kind.argument)
        (weights, each), flat = under_each_family([self._recipe]), points.ravel()
        title = f"{kind.title}, from {describe_sources([self._recipe])}"
        rivals = rival_models([self._recipe], lambda others: kind.under(others, flat))
        models = Models(weights, kind.under(each, flat))
        models.quantities[0].check_gaps()
        return estimate_of(models, rivals, title, points.shape, (kind.argument, flat))

    if not TYPE_CHECKING:
        __getattr__ = refusing(**_METHODS)


def rival_models(
    recipes: Sequence[Recipe], functions: Callable[[list[Arguments]], Sequence[Each]]
) -> Models[Each] | None:
    """A function under all the families from which any best fits were chosen; None if none was."""
    if (averaged := with_rivals(recipes)) is None:
        return None
    weights, each = under_each_family(averaged)
    return Models(weights, functions(each))


def estimate_of(models: Models[Any], rivals: Models[Any] | None, *layout: Any) -> Any:
    """An estimate of the kind that the sources call for, given its title, shape and points."""
    leader: Function = models.quantities[0]
    if not (posteriors := leader.arguments.posteriors):
        return FitEstimate(models, rivals or models, *layout)
    for posterior in posteriors:
        posterior.check_proper()
    return PosteriorEstimate(leader, *layout)


def recipe_of(given: Any, name: str) -> Recipe:
    """A source's recipe, or that of one known distribution or number. Errors call it ``name``."""
    if isinstance(given, Source):
        return given._recipe
    if read(given, name).shape:
        raise ValueError(
            f"{name}, {describe(given)}, has array parameters; pass one distribution at a time."
        )
    return Known(given, describe(given))


def read_recipes(given: Sequence[Any], first: int = 1) -> list[Recipe]:
    """``first`` is the number of the first argument."""
    return merged([recipe_of(each, f"argument {place}") for place, each in enumerate(given, first)])

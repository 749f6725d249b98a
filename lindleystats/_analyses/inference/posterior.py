"""``ls.posterior``."""

import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ..._core.aliases import Array, Distribution, Seed
from ..._core.arguments import check_choice, read_count, read_rng
from ..._core.display import Table
from ..._core.estimate import Interval, normal_scores
from ..._core.numerics.importance import heaviness_for
from ..._data.observations import read_sample
from ..._distributions.systems.stored import stored
from ..._distributions.systems.system import AnyFrozen
from ..._fitting.estimators.refusals import check_support, suited
from ..._fitting.likelihood import Likelihood
from ..._fitting.lots.model import family_model
from ..._fitting.models.family import all_parameters
from ..._fitting.models.linked import LinkedModel, View
from ..._fitting.models.shared import SharedModel
from ..._uncertainty.estimates.posterior_estimate import PosteriorEstimate
from ..._uncertainty.posteriors.posterior import MOST_POINTS, ParameterPosterior, weighted_rows
from ..._uncertainty.posteriors.summary import Summary
from ..._uncertainty.sources.arguments import rows_to_sum
from ..._uncertainty.sources.recipes import Part, Recipe
from ..._uncertainty.sources.source import Source
from ..._uncertainty.systems.built import Built, distribution_of
from ..choice.average import ModelAverage
from ..fits.result import Parametric, held_parameters
from ..regression.choosing import Chooser
from ..regression.result import RegressionFit

POSTERIOR_METHODS = ("exact", "lindley")
_AT = "choose one with its at(...) method."
_POOL = 2**14  # the fewest points from which random draws are picked
_UNSETTLED = "rests on the least likely parameter values, and cannot be computed"


def posterior(fit: Parametric, priors: Any = None) -> "Posterior":
    """The posterior distribution of a fit's parameters, under independent priors.

    Parameters
    ----------
    fit : FitResult, JointFit or RegressionFit
        Gives the model and the data, censored or not. The posterior of a joint fit unpacks as the
        fit does. That of one of its parts, or of ``model.at(...)``, needs priors for all the
        parameters of the whole.
    priors : dict or prior, optional
        A prior for each estimated parameter, by name, or one prior for all. A prior is a
        continuous scipy distribution or a `power_prior`; it is cut to the parameter's range. A key
        p gives a prior to the p-quantile, in place of that on ``scale``, or on the first parameter
        if there is no scale. The default is the right Haar prior, adjusted for censoring, whose
        credible limits are nearly confidence limits too. It is proper in every shape beyond a
        location and a spread.

    Returns
    -------
    Posterior

    Notes
    -----
    The posterior is summed over one weighted sample of points, which are spread evenly over every
    mode and are the same at every call. In a mixture without labels, the components at each point
    are put in order of rising median.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> fit = ls.fit(ls.lindley, ls.datasets.repair_times())
    >>> post = ls.posterior(fit, {"theta": stats.gamma(2, scale=0.5)})
    >>> round(post.mean()["theta"], 4), round(post.mean(method="lindley")["theta"], 4)
    (0.4722, 0.4723)
    """
    if isinstance(fit, ModelAverage):
        raise TypeError(
            "fit is an average, but a prior belongs to one family; pass one of the fits."
        )
    if isinstance(fit, Built):
        raise TypeError(
            "fit is a system, but a prior belongs to one family. Take the posterior of each part, "
            "and build the system from those."
        )
    if not isinstance(fit, Parametric):
        raise TypeError(
            f"fit must be a result of ls.fit or another fitting function, not {reprlib.repr(fit)}."
        )
    fitted, model = fit._fitted, fit._fitted.model
    if isinstance(model, SharedModel) and isinstance(priors, Mapping):
        priors = model.by_sample(priors)
    # All the posteriors of one fit rest on the same data, whatever kind those are.
    whole = replace(ParameterPosterior.of(fitted.likelihood, priors, fitted), token=fitted.token)
    return Posterior(Part(whole, fit._part.model), fit if isinstance(fit, RegressionFit) else None)


def fit_bayes(
    family: Distribution,
    data: Any,
    priors: Any = None,
    fixed: Mapping[str, float] | None = None,
    free: Iterable[str] = (),
    *,
    censored: Any = None,
    failed: Any = None,
    counts: Any = None,
    entry: Any = None,
    lots: Any = None,
    nan_policy: str = "raise",
) -> "Posterior":
    """The posterior of a family's parameters. It needs no maximum, so it serves with no failures.

    Parameters
    ----------
    family, data, fixed, free, censored, failed, counts, entry, lots, nan_policy
        As in `fit`.
    priors : dict or prior, optional
        As in `posterior`.

    Returns
    -------
    Posterior

    Examples
    --------
    Ten units have lasted 1,000 hours. The priors are on the B10 life and the shape:

    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> priors = {0.1: stats.lognorm(0.85, scale=1200), "c": stats.lognorm(0.2, scale=2)}
    >>> post = ls.fit_bayes(stats.weibull_min, [1000] * 10, priors, failed=[0] * 10)
    >>> round(post.quantile(0.1).credible_interval(alternative="greater").low, -2)
    900.0
    """
    all_parameters(family)  # so that arguments in the wrong order get the error that says so
    columns = {"censored": censored, "failed": failed, "counts": counts, "entry": entry}
    sample = read_sample(data, nan_policy=nan_policy, lots=lots, **columns)
    model = family_model(family, sample, fixed, free)
    with np.errstate(all="ignore"):
        check_support(model, sample := suited(sample, model))
    whole = ParameterPosterior.of(Likelihood(model, sample), priors)
    whole.check_proper()
    return Posterior(Part(whole, model))


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Source[PosteriorEstimate]):
    """The posterior of one fit's parameters, as `posterior` returns it. It stands where a fit does.

    If the posterior is improper, everything but Lindley's approximation raises `ValueError`.

    Examples
    --------
    >>> import lindleystats as ls
    >>> post = ls.posterior(ls.fit(ls.lindley, ls.datasets.repair_times()), ls.power_prior(1))
    >>> low, high = post.credible_interval(0.9)["theta"]
    >>> print(f"{low:.3f} to {high:.3f}")
    0.388 to 0.552
    """

    _part: Part[ParameterPosterior]
    _regression: RegressionFit | None = None

    def at(self, conditions: Any = None, /, **named: Any) -> Any:
        """For the posterior of a regression, what `RegressionFit.at` gives for a fit."""
        return self._chooser.at(conditions, named)

    def strength(self, stress: str, conditions: Any = None, /, *, life: Any, **named: Any) -> Any:
        """For the posterior of a regression, what `RegressionFit.strength` gives for a fit."""
        return self._chooser.strength(stress, life, conditions, named)

    @property
    def _chooser(self) -> Chooser:
        if self._regression is None:
            raise TypeError("Only the posterior of a whole regression has conditions to choose.")
        return Chooser([self._regression._regression], self._source)

    def _source(self, views: Sequence[View[Any]]) -> "Posterior":
        return Posterior(Part(self._part.whole, views[0]))

    @property
    def _recipe(self) -> Recipe:
        if isinstance(model := self._part.model, LinkedModel):
            joint = isinstance(model, SharedModel)
            raise TypeError(
                f"The posterior of the {model.label} has several distributions; "
                + ("unpack it, as in X, Y = posterior." if joint else _AT)
            )
        return self._part

    @cached_property
    def dist(self) -> AnyFrozen:
        """The predictive distribution: that of a new unit, averaged over the posterior."""
        return distribution_of(self._recipe)

    def __iter__(self) -> Iterator["Posterior"]:
        whole, model = self._part.whole, self._part.model
        if not isinstance(model, SharedModel):
            raise TypeError("Only the posterior of a joint fit can be unpacked.")
        return (Posterior(Part(whole, view)) for view in model.margins)

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]

    def mean(self, method: str = "exact") -> dict[str, float]:
        """The posterior means, by parameter.

        A mean is infinite if one of its tails is too heavy, and NaN if both are.

        Parameters
        ----------
        method : {"exact", "lindley"}
            Numerical integration, or Lindley's approximation.

        Raises
        ------
        ValueError
            If a finite mean rests on a far tail of the posterior.

        Warns
        -----
        AccuracyWarning
            If Lindley's approximation is unreliable.
        """
        check_choice("method", method, POSTERIOR_METHODS)
        if method == "lindley":
            model = self._part.model
            return model.reported.named(model.report(self._part.whole.expansion().mean))
        for name, settled in self._named(self._summary.settled).items():
            if not settled:
                raise ValueError(
                    f"The posterior mean of {name} {_UNSETTLED}. Use credible_interval."
                )
        return self._named(self._summary.means)

    @property
    def monte_carlo_error(self) -> dict[str, float]:
        """The numerical errors of the means, as standard errors. They are mostly far smaller."""
        return self._named(self._summary.errors)

    def credible_interval(
        self, credibility: float = 0.95, *, alternative: str = "two-sided", shortest: bool = False
    ) -> dict[str, Interval]:
        """Equal-tailed intervals of the exact posterior, by parameter.

        ``alternative="greater"`` gives lower bounds, and "less" upper ones. With ``shortest``,
        each interval is the shortest of that credibility.
        """
        scores = normal_scores(credibility, alternative, "credibility")
        limits = self._named(self._summary.limits(scores, shortest).T)
        return {name: Interval(low, high, "posterior") for name, (low, high) in limits.items()}

    def rvs(self, size: int = 1, rng: Seed = None) -> dict[str, Array]:
        """Random draws from the exact posterior: an array of length `size` for each parameter.

        They are picked, by weight, from at least 16,384 fresh points, so some may be equal.
        """
        generator, size, whole = read_rng(rng), read_count("size", size), self._part.whole
        shape = min(max(8 * size, _POOL), 2 * MOST_POINTS), len(whole.priors)
        rows, logs = whole.weigh(generator.random(shape), heaviness_for(shape[1]))
        return self._columns(generator.choice(rows, size, p=special.softmax(logs)))

    def to_dict(self) -> dict[str, Any]:
        """Return the priors, the exact means, the 95% intervals and the calls that make `dist`."""
        summaries = {
            "family": self._part.label,
            "priors": self._part.whole.prior_names,
            "mean": self._known_means(),
            "monte_carlo_error": self.monte_carlo_error,
            "credible_interval": {name: tuple(i) for name, i in self.credible_interval().items()},
            "fixed": held_parameters(self._part.model),
        }
        return summaries | self._stored()

    def _stored(self) -> dict[str, Any]:
        if isinstance(self._part.model, SharedModel):
            return {"dists": [stored(each.dist) for each in self]}
        if self._regression is None:
            return {"dist": stored(self.dist)}
        # A regression has a distribution at every setting. Each is a sum over these values.
        rows, weights = weighted_rows([self._part.whole], rows_to_sum(len(self._part.whole.priors)))
        nodes = {name: column.tolist() for name, column in self._columns(rows).items()}
        return self._regression._form() | {"nodes": nodes, "weights": weights.tolist()}

    @cached_property
    def _summary(self) -> Summary:
        (rows, weights), model = self._part.whole.points, self._part.model
        lows, highs = np.transpose([parameter.endpoints for parameter in model.reported])
        return Summary(model.in_order(rows).T.copy(), weights, lows, highs)

    def _known_means(self) -> dict[str, float | None]:
        means = self._named(np.where(self._summary.settled, self._summary.means, np.nan))
        return {name: None if np.isnan(mean) else mean for name, mean in means.items()}

    def _named(self, values: Array) -> dict[str, Any]:
        return dict(zip(self._part.model.reported.names, values.tolist()))

    def _columns(self, values: Array) -> dict[str, Array]:
        """Rows of values, by name."""
        return dict(zip(self._part.model.reported.names, self._part.model.in_order(values).T))

    def _tables(self) -> list[Table]:
        title = f"Posterior of {self._part.label}, from {self._part.n} observations"
        priors = self._part.whole.prior_names
        header = ["parameter", "prior", "mean", "median", "95% low", "95% high"]
        try:
            summary, intervals = self._summary, self.credible_interval()
        except ValueError as error:
            return [Table(title, list(priors.items()), header[:2], [str(error)])]
        means = self._known_means()
        each = zip(intervals, means.values(), summary.medians)
        rows = [[name, priors.get(name), *own, *intervals[name]] for name, *own in each]
        notes = [f"A blank mean does not exist, or {_UNSETTLED}."] * (None in means.values())
        notes += [
            f"The {name} has the prior {own}."
            for name, own in priors.items()
            if name.startswith("quantile ")
        ]
        return [Table(title, rows, header, notes)]


def unpacked(given: Sequence[Any]) -> list[Any]:
    """With the distributions of a joint fit, or of its posterior, in the place of the whole."""
    parts = []
    for each in given:
        model = each._part.model if isinstance(each, Parametric | Posterior) else None
        parts += list(each) if isinstance(model, SharedModel) else [each]
    return parts

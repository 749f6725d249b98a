"""The default prior, whose credible limits are also confidence limits, or nearly.

It is flat in a location and in the logarithm of a spread, both of the logarithms of the values if
those are positive. That is the right Haar prior, under which the limits of a complete or type II
sample from a location-scale family are exact. A test that stops at a fixed time has one more
degree of freedom for the spread, so the prior is also divided by the spread to the power of the
share of units so censored. For a Weibull fleet with few failures, it is then flat in the shape.

A likelihood mostly levels off as any further shape runs to an end of its range, where the family
becomes a simpler one. So each of those has a proper prior. It is on the shape's coordinate in the
fit, which is free of the data's unit.
"""

import itertools
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.inversion import SupportTransform
from ..._core.optimize.transforms import Link
from ..._core.warnings import silenced
from ..._data.designs.inferred import RightCensoring
from ..._data.rows.divided import Settings
from ..._data.rows.sample import Sample
from ..._distributions.variables.between import log_between
from ..._distributions.variables.defective import finite_share
from ..._distributions.variables.distrusted import Distrusted
from ..._fitting.likelihood import Likelihood
from ..._fitting.lots.model import LOT_SD, LotFamily
from ..._fitting.mixture.model import MixtureModel
from ..._fitting.models.family import FamilyModel
from ..._fitting.models.location_scale import LOG_SCALES
from ..._fitting.models.model import Model
from ..._fitting.models.shared import SharedModel
from ..._fitting.regression.distributional import DistributionalModel
from ..._fitting.regression.model import RegressionModel
from ..._fitting.regression.predictor import Predictor
from ..._fitting.regression.stepped import SteppedModel
from .priors import Form, PowerPrior, Prior

_LOG_SD = 1.5  # of the logarithm of a positive shape
_ARCSINH_SD = 1.0  # of the arcsinh of a shape that may have either sign
_CURVED_SD = 3.0  # of the coordinate of a parameter of a user's function
_LOG_UNSEEN = -5.0  # of a share of the population; see `_of_window`
_QUARTILES = np.array([0.25, 0.75])
_STEP = 1e-5
_NOISE = 1e-9  # a slope of the quartiles that may be no more than their rounding

Term = Callable[[Array], Array]  # of a log-prior, at rows of values


def default_priors(likelihood: Likelihood) -> tuple[list[Prior], Form]:
    """A power of each parameter, and as a joint term whatever is not such a power."""
    model, sample = likelihood.model, likelihood.sample
    powers, terms = np.zeros(len(model.parameters)), list[Term]()
    timed, rows = _timed_share(sample), cast(Settings, sample)
    if isinstance(model, SteppedModel):  # histories leave the prior as it is at steady conditions
        rows, model = model.steadied(rows), model.steady
    if isinstance(model, RegressionModel):
        own = FamilyPrior(model.own, model._levelled(rows).rows, timed)
        powers[model.count :] = np.delete(own.powers, model.acting)
        terms += [partial(_of_regression, model, own)] * own.is_joint
        # A location or a scale is open-ended. A shape's likelihood levels off at each setting.
        if [model.acting] != own.placing[:1] and model.acts_on != "scale":
            terms.append(partial(_of_slopes, model.linear, slice(None)))
    elif isinstance(model, DistributionalModel):
        own = FamilyPrior(model.own, model.coordinates(rows).levelled, timed)
        powers[model.constant] = own.powers[~np.isin(model.own.names, model.varying)]
        terms += [
            partial(_at_middle, model, own),
            partial(_of_functions, model, rows),
        ]
        for relation, _, places, predictor in model.blocks:
            if predictor and relation.parameter != model.level:
                terms.append(partial(_of_slopes, predictor, places))
    else:
        left = set(range(powers.size))
        for own, places in _families(model, sample, timed):
            # A parameter that several samples share has its prior once.
            first = np.array([place in left for place in places])
            powers[places[: own.powers.size]], left = own.powers, left - set(places)
            terms += [partial(_of_family, own, places, first)] * own.is_joint
        for i in range(powers.size - len(getattr(model, "extra", ())), powers.size):
            terms.append(partial(_of_copula, Link.over(model.parameters[i]), i))
    if LOT_SD.name in model.names and np.subtract(*likelihood.model.freedom(sample)) < 2:
        usual = likelihood.transform.decode(np.zeros(powers.size))[-1]
        terms.append(partial(_of_two_lots, usual))
    for margin, seen in likelihood.model.by_margin(sample):
        if seen.truncated and len(margin.reported) > 1:
            window = np.min(seen.window[0]), np.max(seen.window[1])
            terms += [partial(_of_window, margin, window)] * (window != (-np.inf, np.inf))
    each = zip(map(PowerPrior, powers.tolist()), model.parameters)
    priors = [Prior(prior, prior, *parameter.endpoints) for prior, parameter in each]
    return priors, Form(terms, is_default=True)


def _families(model: Any, sample: Any, timed: float) -> list[tuple["FamilyPrior", list[int]]]:
    """The prior of each family in a model, and the places of its parameters."""
    places = list(range(len(model.parameters)))
    if isinstance(model, SharedModel):
        each = zip(model.models, sample.parts, model.places)
        return [(FamilyPrior(own, rows, timed), at) for own, rows, at in each]
    if not isinstance(model, MixtureModel):
        return [(FamilyPrior(model, sample, timed), places)]
    # Without labels a component may own no unit at all, so no prior of it can be improper.
    priors = [
        FamilyPrior(own, sample[sample.component == j], timed)
        if model.labelled
        else FamilyPrior(own, sample, timed, proper=True)
        for j, own in enumerate(model.components)
    ]
    return [(prior, places[part]) for prior, part in zip(priors, model.slices)]


def _timed_share(sample: Sample) -> float:
    """The share of the units that were still running at a time which no failure set."""
    if sample.exact_or_right_censored and RightCensoring(sample).stopped_at_a_failure:
        return 0.0
    return round(1 - sample.n_failures / sample.n, 2)


class FamilyPrior:
    """One family's prior, as a factor for each parameter. ``lot_sd`` is flat.

    The parameters in ``placing`` set the location, and then any spread. Their factors are
    ``powers`` where the family is known to have a location and a scale, and otherwise come from
    its quartiles. The other parameters are the further ``shapes``.
    """

    @np.errstate(all="ignore")
    def __init__(self, model: FamilyModel, rows: Sample, timed: float, proper: bool = False):
        self.powers = np.zeros(len(model.parameters))
        unit = model.unit if isinstance(model, LotFamily) else model
        # The prior must not be cut to the rows, which in a regression are only roughly placed.
        self.model = model = FamilyModel(unit.family, unit.fixed, covers=False)
        self.rows, self.timed, names = rows, timed, model.names
        self.by_quartiles = False
        if proper:
            self.placing = []
        elif "scale" in names and ("loc" in names or type(model.family) in LOG_SCALES):
            self.placing = self._location_and_scale()
        elif len(names) == 1 or model.discrete:
            self.placing = self._location_alone()
        else:
            self.placing, self.by_quartiles = self._by_greatest_effect(), True
        self.shapes = [i for i in range(len(names)) if i not in self.placing]

    def _location_and_scale(self) -> list[int]:
        names, scale = self.model.names, self.model.names.index("scale")
        if "loc" in names:
            self.powers[scale] = 1 + self.timed * (self.model.family.a == -np.inf)
            return [names.index("loc"), scale]
        self.powers[: len(names)] = 1
        if len(names) == 1:
            return [scale]
        self.powers[0] += LOG_SCALES[type(self.model.family)] * self.timed
        return [scale, 0]

    def _location_alone(self) -> list[int]:
        """It is flat, and so in its logarithm if it is positive and cannot be 0."""
        model = self.model
        # The parameters that follow the data's size come last, but for any that a generator added.
        order = sorted(model.transform(self.rows).order, key=lambda i: i not in model._added)
        i = model.names.index("scale") if "scale" in model.names else order[-1]
        ends, (closed, _) = model.parameters[i].endpoints, model.parameters[i].inclusive
        self.powers[i] = ends == (0, np.inf) and not closed
        # Only the mean of counts can be 0 and still place a distribution.
        return [] if closed and ends == (0, np.inf) and not model.discrete else [i]

    def _by_greatest_effect(self) -> list[int]:
        """The two parameters that move the quartiles most independently."""
        size = len(self.model.names)
        (moves,), (widenings,), _ = self._slopes(np.zeros((1, size)), range(size))
        # Of two that do so equally, the one that comes first in the family is taken.
        areas = np.abs(np.outer(moves, widenings) - np.outer(widenings, moves)).round(4)
        pair = max(itertools.combinations(range(size), 2), key=areas.__getitem__)
        return sorted(pair, key=lambda i: abs(widenings[i]) / np.hypot(moves[i], widenings[i]))

    def _slopes(self, z: Array, places: Sequence[int]) -> tuple[Array, Array, Array]:
        """Those of the location and of the log-spread by some coordinates, and the log-spread."""
        steps = _STEP * np.eye(z.shape[1])[list(places)]
        points = z[:, None] + np.vstack([np.zeros(z.shape[1]), steps, -steps])
        values, ends = self.model.transform(self.rows).decode(points), self.model.widest_support
        valid = self.model.valid(values).all(axis=1)
        here, near = (self.model.variable(values[valid, at, None]) for at in np.s_[:1, 1:])
        invert = here.unchecked_quantile if isinstance(here, Distrusted) else here.quantile
        with silenced():  # the parameters may be absurd
            x = invert(_QUARTILES * finite_share(here), False)
        # How the cdf moves at the quartiles shows how they move, and saves solving for them again.
        after, before = np.split(near.cdf(x) / finite_share(near) * finite_share(here), 2, axis=1)
        slopes = np.full((len(z), len(steps), 2), np.nan)
        slopes[valid] = (before - after) / (2 * _STEP * here.pdf(x))
        if ends[0] > -np.inf:
            slopes[valid] /= SupportTransform(*ends).stretch(x)
            x = SupportTransform(*ends).coordinate(x)
        spreads = np.full((len(z), 1), np.nan)
        spreads[valid] = x[..., 1] - x[..., 0]
        return slopes.mean(axis=-1), np.diff(slopes)[..., 0] / spreads, np.log(spreads[:, 0])

    @property
    def is_joint(self) -> bool:
        """Whether it is more than its `powers`."""
        return self.by_quartiles or bool(self.shapes)

    def logs(self, values: Array) -> Array:
        """The logarithms of the factors, without the `powers`."""
        logs, own = np.zeros(values.shape), values[:, : len(self.model.names)]
        transform = self.model.transform(self.rows)
        z, links = (
            transform.encode(own),
            [transform.link(i, list(own.T)) for i in range(own.shape[1])],
        )
        for i in self.shapes:
            logs[:, i] = _of_shape(links[i], z[:, i])
        if self.by_quartiles:
            (location, spread), (moves, widenings, width) = (
                self.placing,
                self._slopes(z, self.placing),
            )
            widening = np.abs(widenings[:, 1] - widenings[:, 0] * moves[:, 1] / moves[:, 0])
            logs[:, location] = np.log(np.abs(moves[:, 0]))
            logs[:, spread] = np.log(widening * (widening > _NOISE)) - self.timed * width
            for i in self.placing:
                logs[:, i] -= links[i].log_slope(z[:, i])
        return logs


def _of_shape(link: Link, z: Array) -> Array:
    """Uniform between two ends, and otherwise normal in the coordinate."""
    if link.low is not None and link.high is not None:
        return 0 * z - np.log(link.high - link.low)
    deviation = _ARCSINH_SD if link.low is None and link.high is None else _LOG_SD
    return -((z / deviation) ** 2) / 2 - link.log_slope(z)


def _of_family(prior: FamilyPrior, places: list[int], counted: np.ndarray, values: Array) -> Array:
    return prior.logs(values[:, places])[:, counted].sum(axis=1)


def _of_copula(link: Link, place: int, values: Array) -> Array:
    return _of_shape(link, link.coordinate(values[:, place]))


def _of_regression(model: RegressionModel, prior: FamilyPrior, values: Array) -> Array:
    """The family's prior at the middle setting."""
    own, acting = model.margins[0].report(values), model.acting
    logs, middle = prior.logs(own), own[:, acting]
    if not model.free[0]:
        logs[:, acting] = 0
    elif prior.by_quartiles or acting in prior.shapes:  # the intercept stands for that parameter
        logs[:, acting] += _log_stretch(model.link, middle)
    return logs.sum(axis=1)


def _at_middle(model: DistributionalModel, prior: FamilyPrior, values: Array) -> Array:
    """The family's prior at the middle setting, for the constants and the intercepts."""
    own = model.margins[0].report(values)
    logs = prior.logs(own)
    for relation, _, _, predictor in model.blocks:
        i = model.own.names.index(relation.parameter)
        if predictor and predictor.free[0]:
            logs[:, i] += _log_stretch(relation.link, own[:, i]) - special.xlogy(
                prior.powers[i], own[:, i]
            )
        else:
            logs[:, i] = 0
    return logs.sum(axis=1)


def _log_stretch(link: str, parameter: Array) -> Array:
    """That of the derivative of a parameter in its linear predictor."""
    return np.log({"log": parameter, "logit": parameter * (1 - parameter)}.get(link, 1))


def _of_functions(model: DistributionalModel, sample: Settings, values: Array) -> Array:
    """Flat in the coordinates in which the level is linear, and widely normal in the others."""
    coordinates, total = model.coordinates(sample), np.zeros(len(values))
    flat = {own.place for own in coordinates.linear} - set(model.parameters.places("shape"))
    columns = list(values.T)
    for i in coordinates.curved:
        link = coordinates.transform.link(i, columns)
        z = link.coordinate(values[:, i])
        total -= link.log_slope(z) + (0 if i in flat else (z / _CURVED_SD) ** 2 / 2)
    return total


def _of_slopes(predictor: Predictor, places: Any, values: Array) -> Array:
    """Normal, in the spread of the linear predictor over the settings."""
    centred = predictor.matrix - predictor.centre
    slopes = predictor.coefficients(values[:, places]) * predictor.free
    return -np.vecdot(slopes @ (centred.T @ centred / len(centred)), slopes) / _LOG_SD**2 / 2


def _of_window(model: Model, window: tuple[float, float], values: Array) -> Array:
    """Truncated data cannot rule out that next to none of the population could have been seen.

    So the prior fades out there, and is nearly unchanged wherever that share is a few percent.
    """
    variable = model.variable(values).with_accurate_tails(0.0)
    log_share = log_between(variable, *(np.full(len(values), end) for end in window))
    return -2 * np.log1p((log_share / _LOG_UNSEEN) ** 2)


def _of_two_lots(usual: float, values: Array) -> Array:
    """A flat prior of ``lot_sd`` is proper only from three lots on."""
    return -np.log(np.hypot(values[:, -1], usual))

"""The default prior, whose credible limits are also confidence limits, or nearly.

It is flat in a location and in the logarithm of a spread, both of the logarithms of the values if
those are positive. That is the right Haar prior, under which the limits of a complete or type II
sample from a location-scale family are exact. A test that stops at a fixed time has one more
degree of freedom for the spread, so the prior is also divided by the spread to the power of the
share of units so censored. For a Weibull fleet with few failures, it is then flat in the shape.
"""

from functools import partial

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Real
from ..._core.optimize.transforms import Link, ParameterTransform
from ..._core.scipy_shims.generators import Parameter
from ..._data.designs.inferred import RightCensoring
from ..._data.rows.sample import Sample
from ..._fitting.likelihood import Likelihood
from ..._fitting.models.family import FamilyModel
from ..._fitting.models.model import Model
from .priors import Form, PowerPrior, Prior

# The parameter that sets the spread of a location-scale family, and the power of it that does.
_SPREADS = {
    type(getattr(stats, family)): spread
    for families, spread in {
        "weibull_min fisk invweibull": ("c", -1),
        "lognorm": ("s", 1),
        "norm logistic gumbel_l gumbel_r laplace": ("scale", 1),
    }.items()
    for family in families.split()
}
_QUARTILES = np.array([0.25, 0.75])
_STEP = 1e-5
_WEAK = 2.5  # a standard deviation, in coordinates, where a step of 1 is a large change


def default_priors(likelihood: Likelihood) -> tuple[list[Prior], Form]:
    model, sample = likelihood.model, likelihood.sample
    own, extra = getattr(model, "own", model), _timed_share(sample)
    name, sign = _SPREADS.get(type(getattr(own, "family", None)), ("", 0))
    powers = [_power(p) + sign * extra * (p.name == name) for p in model.parameters]
    form = Form()
    if type(model) is FamilyModel and len(powers) == 2 and not model.discrete:
        if name in model.names and (name == "scale") == ("loc" in model.names):
            form = Form(transform=partial(_pivotal, model.names.index(name), sign))
        elif model.widest_support == (0, np.inf) and "loc" in model.fixed:
            powers, form = [0, 0], Form(partial(_by_quartiles, model, extra), "default")
    each = zip(map(PowerPrior, map(float, powers)), model.parameters)
    return [Prior(prior, prior, *parameter.endpoints) for prior, parameter in each], form


def _power(parameter: Parameter) -> int:
    """1 is flat in the logarithm. A parameter that may be 0, or is bounded, is flat itself."""
    return int(parameter.endpoints == (0, np.inf) and not parameter.inclusive[0])


def _timed_share(sample: Sample) -> float:
    """The share of the units that were still running at a time which no failure set."""
    if sample.exact_or_right_censored and RightCensoring(sample).stopped_at_a_failure:
        return 0.0
    return round(1 - sample.n_failures / sample.n, 2)


def _pivotal(spread: int, sign: int, likelihood: Likelihood) -> ParameterTransform:
    """The location is measured in spreads from the failures, so the posterior is not a funnel."""
    model, sample, inner = likelihood.model, likelihood.sample, likelihood.transform
    failed = sample.upper < np.inf
    middle = (sample[failed] if failed.any() else sample).quantiles(0.5)
    usual = list(inner.decode(np.zeros(2)))

    def link(i: int, columns: list[Real]) -> Link:
        if i == spread:
            return inner.link(i, usual)
        if "loc" in model.names:
            return Link(columns[spread], None, centre=middle, linear=True)
        return Link(middle - getattr(model, "fixed", {})["loc"], pace=columns[spread] ** sign)

    return ParameterTransform(link, [spread, 1 - spread])


def _by_quartiles(model: Model, extra: float, values: Array) -> Array:
    """The log-prior of any two-parameter family. Its log-quartiles give the location and spread."""
    logs = np.full(len(values), -np.inf)
    steps = _STEP * np.where(values == 0, 1, values)
    rows = values[:, None] + steps[:, None] * np.eye(3, 2, -1)
    valid = model.valid(rows).all(axis=1)
    quartiles = np.log(model.variable(rows[valid, :, None]).quantile(_QUARTILES))
    differences = np.nan_to_num(quartiles[:, 1:] - quartiles[:, :1])
    jacobians = np.linalg.det(differences) / steps[valid].prod(axis=1)
    spreads = quartiles[:, 0, 1] - quartiles[:, 0, 0]
    logs[valid] = np.log(np.abs(jacobians)) - (1 + extra) * np.log(spreads)
    return logs


def weak_priors(likelihood: Likelihood, values: Array) -> tuple[list[Prior], Form]:
    """A wide normal distribution of the coordinates around an estimate, which is always proper."""
    centre, flat = likelihood.transform.encode_finite(values).clip(-_WEAK, _WEAK), PowerPrior(0.0)
    priors = [Prior(flat, flat, *parameter.endpoints) for parameter in likelihood.model.parameters]
    return priors, Form(partial(_weak, likelihood, centre), "weak")


def _weak(likelihood: Likelihood, centre: Array, values: Array) -> Array:
    z, columns = likelihood.transform.encode(values), list(values.T)
    slopes = sum(likelihood.transform.link(i, columns).log_slope(own) for i, own in enumerate(z.T))
    return -(((z - centre) / _WEAK) ** 2).sum(axis=1) / 2 - slopes

"""Exact derivatives, against mpmath's of the textbook formulas and differences of the loss."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from lindleystats._core.optimize.differentiation import Differences, ExactRule, Stencil
from lindleystats._core.optimize.transforms import Link, ParameterTransform
from lindleystats._data.rows.divided import Settings
from lindleystats._data.rows.sample import Sample
from lindleystats._fitting.likelihood import Likelihood
from lindleystats._fitting.models.family import textbook_model
from lindleystats._fitting.regression.model import RegressionModel

# Each law gives the density, the cdf and the sf.


def normal(z):
    return mp.npdf(z), mp.ncdf(z), mp.ncdf(-z)


def logistic(z):
    return mp.exp(z) / (1 + mp.exp(z)) ** 2, 1 / (1 + mp.exp(-z)), 1 / (1 + mp.exp(z))


def smallest(z):
    return mp.exp(z - mp.exp(z)), -mp.expm1(-mp.exp(z)), mp.exp(-mp.exp(z))


def largest(z):
    density, below, above = smallest(-z)
    return density, above, below


def placed(law, y, location, scale, stretch=1):
    density, below, above = law((y - location) / scale)
    return density / scale / stretch, below, above


def of_logs(law, x, scale, spread):
    return placed(law, mp.log(x), mp.log(scale), spread, x)


def lindley(x, theta, slope=1, power=1):
    """x to the power has a density proportional to (1 + slope y) exp(-theta y)."""
    y, v = x**power, slope / (theta + slope)
    density = theta**2 / (theta + slope) * (1 + slope * y) * mp.exp(-theta * y)
    above = (1 + v * theta * y) * mp.exp(-theta * y)
    below = -mp.expm1(-theta * y) - v * theta * y * mp.exp(-theta * y)
    return density * abs(power) * y / x, *((below, above) if power > 0 else (above, below))


TEXTBOOK = {
    stats.norm: lambda x, loc, scale: placed(normal, x, loc, scale),
    stats.logistic: lambda x, loc, scale: placed(logistic, x, loc, scale),
    stats.gumbel_l: lambda x, loc, scale: placed(smallest, x, loc, scale),
    stats.gumbel_r: lambda x, loc, scale: placed(largest, x, loc, scale),
    stats.lognorm: lambda x, s, scale: of_logs(normal, x, scale, s),
    stats.fisk: lambda x, c, scale: of_logs(logistic, x, scale, 1 / c),
    stats.weibull_min: lambda x, c, scale: of_logs(smallest, x, scale, 1 / c),
    stats.invweibull: lambda x, c, scale: of_logs(largest, x, scale, 1 / c),
    stats.expon: lambda x, scale: of_logs(smallest, x, scale, 1),
    ls.lindley: lindley,
    ls.inverse_lindley: lambda x, theta: lindley(x, theta, 1, -1),
    ls.power_lindley: lambda x, theta, alpha: lindley(x, theta, 1, alpha),
    ls.inverse_power_lindley: lambda x, theta, alpha: lindley(x, theta, 1, -alpha),
    ls.two_param_lindley: lindley,
    ls.quasi_lindley: lambda x, theta, alpha: lindley(x, theta, theta / alpha),
    ls.shanker: lambda x, theta: lindley(x, theta, 1 / theta),
    ls.extended_power_lindley: lambda x, theta, alpha, beta: lindley(x, theta, beta, alpha),
}
LAWS = list(TEXTBOOK)[:9]
SEEDS = st.integers(0, 2**32 - 1)


def by_name(family):
    return family.name


def log_of_a_row(family, lower, upper, values):
    first, last = (
        TEXTBOOK[family](mp.mpf(x), *values) if np.isfinite(x) else (0, int(x > 0), int(x < 0))
        for x in (lower, upper)
    )
    if lower == upper:
        return mp.log(first[0])
    return mp.log(last[1] - first[1] if first[1] < 0.5 else first[2] - last[2])


@pytest.mark.parametrize("family", TEXTBOOK, ids=by_name)
@given(kind=st.sampled_from(["exact", "left", "right", "interval"]), seed=SEEDS)
@np.errstate(all="ignore")
@mp.workdps(40)
def test_one_row_anywhere_in_the_tails(family, kind, seed):
    rng, model = np.random.default_rng(seed), textbook_model(family)
    unit = 10 ** rng.uniform(-100, 100)
    drawn = {"loc": unit * rng.normal(0, 10), "scale": unit, "theta": 10 ** rng.uniform(-4, 4)}
    values = np.array([drawn.get(name, np.exp(rng.uniform(0, 2))) for name in model.names])
    # A quantile as far out as 1e-100, and then further, where no float holds the tail.
    x = model.variable(values).quantile(np.exp(-np.exp(rng.uniform(-1, 5.4))), rng.random() < 0.5)
    centre, further = values[0] if "loc" in model.names else 0, rng.choice([1, 1, 0.3, 3])
    x = float(centre + (x - centre) * further)
    width = 10 ** rng.uniform(-9, 1) * (unit if "loc" in model.names else x)
    bounds = {
        "exact": (x, x),
        "left": (-np.inf, x),
        "right": (x, np.inf),
        "interval": (x, x + width),
    }
    # Steps of one scale for a location, and of a factor e for the others.
    links = [
        Link(unit, None, centre=value, linear=True) if name == "loc" else Link(value)
        for name, value in zip(model.names, values)
    ]

    def oracle(*z):
        moved = [
            link.centre + link.size * step if link.linear else link.size * mp.exp(step)
            for link, step in zip(links, z)
        ]
        return log_of_a_row(family, *bounds[kind], moved)

    each, origin = np.eye(values.size, dtype=int), [0] * values.size
    level = float(oracle(*origin))
    if level < -1e300:
        return  # no float holds even the logarithm
    slopes = np.array([mp.diff(oracle, origin, i.tolist()) for i in each], float)
    bends = np.array(
        [[mp.diff(oracle, origin, (i + j).tolist()) for i in each] for j in each], float
    )

    likelihood = Likelihood(model, Sample(*np.array(bounds[kind])[:, None]))
    likelihood.transform = ParameterTransform(lambda i, _: links[i], range(values.size))
    found = likelihood.derivatives.expand(np.zeros((1, values.size)), np.zeros(1, int))
    size = 1 + np.abs(slopes).max()
    assert_allclose(-found.values[0], level, rtol=1e-9, atol=1e-9)
    assert_allclose(-found.slopes[0], slopes, rtol=0, atol=1e-7 * size)
    assert_allclose(-found.bends[0], bends, rtol=0, atol=1e-6 * (size + np.abs(bends).max()))
    if kind != "interval":  # the law gives the terms of the other rows too
        assert_allclose(model.log_terms(likelihood.groups[0], values), level, rtol=1e-9, atol=1e-9)


def every_kind_of_row(X, rng, shape):
    """With counts, padding, late entry and cutoffs, and bounds at the start of the support."""
    entry, lower, upper, cutoff = np.sort(X.ppf(rng.uniform(0.01, 0.99, (4, *shape))), axis=0)
    kind, start = rng.integers(0, 6, shape), X.support()[0]
    upper = np.select([kind < 2, kind == 2], [lower, np.inf], upper)
    lower = np.select([kind == 3, kind == 4], [-np.inf, start], lower)
    entry = np.where((lower > entry) & (rng.random(shape) < 0.3), entry, start)
    cutoff = np.where((upper < cutoff) & (rng.random(shape) < 0.3), cutoff, np.inf)
    return lower, upper, rng.integers(0, 4, shape).astype(float), entry, cutoff


@np.errstate(all="ignore")
def check_against_differences(model, batch, rng):
    single = Likelihood(model, batch.sample(0))
    size = len(model.names)
    for likelihood, rows in [
        (single, np.arange(3)),
        (single.on(batch.groups), np.array([2, 0, 2])),
    ]:
        exact, points = likelihood.derivatives, rng.normal(0, 0.2, (3, size))
        assert isinstance(exact, ExactRule) and exact.adaptive() is exact
        # Extrapolation allows steps long enough to hide the rounding of narrow intervals.
        at = Stencil(points, rows, np.eye(size), np.full(size, 1.4e-3), short=True)
        near, far = map(Differences(likelihood.objective), (at, at._replace(widths=2 * at.widths)))
        values, slopes, bends = ((4 * one - other) / 3 for one, other in zip(near, far))
        for found, expected in zip(exact(at), (values, slopes, bends)):
            assert_allclose(found, expected, rtol=0, atol=1e-5 * np.abs(expected).max())
        for found, expected in zip(exact.gradients(points, rows), (values, slopes)):
            assert_allclose(found, expected, rtol=0, atol=1e-8 * np.abs(expected).max())


def model_and_member(family, rng):
    """Any one parameter may be held, and so may a threshold."""
    names = textbook_model(family).names
    named = {name: rng.uniform(0.7, 2) for name in names}
    held = {name: named[name] for name in names[rng.integers(4) :][:1] if len(names) > 1}
    threshold = {} if "loc" in names else {"loc": rng.choice([0, -3])}
    return textbook_model(family, held | threshold), family(**named | threshold)


@pytest.mark.parametrize(
    "family", [*TEXTBOOK, ls.xlindley, ls.extended_inverse_lindley], ids=by_name
)
@given(seed=SEEDS)
def test_a_sample_and_a_batch_in_their_own_coordinates(family, seed):
    rng = np.random.default_rng(seed)
    model, X = model_and_member(family, rng)
    check_against_differences(model, Sample(*every_kind_of_row(X, rng, (3, 25))), rng)


@pytest.mark.parametrize("family", LAWS, ids=by_name)
@given(seed=SEEDS)
def test_a_regression_with_any_coefficients_held(family, seed):
    rng = np.random.default_rng(seed)
    own, X = model_and_member(family, rng)
    acts_on = "loc" if family.a < 0 else "scale"
    own = textbook_model(family, {k: v for k, v in own.fixed.items() if k != acts_on})
    matrix, names = np.column_stack([np.ones(12), rng.normal(0.3, 0.5, (12, 3))]), [*"1uvw"]
    held = dict.fromkeys(names[rng.integers(8) :][:1], 0.1)
    model = RegressionModel(
        own, acts_on, matrix, names, held, "log" if family.a == 0 else "identity"
    )
    setting = np.tile(np.arange(60) % 12, (3, 1))
    check_against_differences(
        model, Settings(*every_kind_of_row(X, rng, (3, 60)), setting=setting), rng
    )


@np.errstate(all="ignore")
def test_the_padding_of_a_batch_may_overflow():
    x = np.array([[1e100, 2e100, 3e100], [1.0, 2, 3]])
    batch = Sample(x, np.where([[0, 0, 1], [0, 0, 0]], np.inf, x))
    alone = Likelihood(textbook_model(stats.weibull_min), batch.sample(1))
    point = alone.transform.encode(np.array([[5.0, 2]]))
    together = alone.on(batch.groups).derivatives.expand(point, np.ones(1, int))
    for found, expected in zip(together, alone.derivatives.expand(point, np.zeros(1, int))):
        assert_allclose(found, expected, rtol=1e-12)


def test_a_failure_at_age_zero_and_a_weight_of_zero():
    """Both are exponential, whose rate has the standard error rate / sqrt(n)."""
    x = np.array([0, 0.5, 1, 2.5])
    assert_allclose(ls.fit(stats.expon, x).standard_errors["scale"], 0.5, rtol=1e-8)
    fit = ls.fit(ls.two_param_lindley, x, fixed={"alpha": 0})
    assert_allclose(fit.standard_errors["theta"], 0.5, rtol=1e-8)

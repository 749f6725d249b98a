"""Fits to random samples, against a many-start search that shares no code with the library's."""

import warnings

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import lindleystats as ls
from tests.effort import LONG

from .helpers import CONTINUOUS, DISCRETE, name

SCIPY = [stats.gamma, stats.weibull_min, stats.lognorm]
STARTS = 2


def in_range(family, z):
    """Shapes from unconstrained numbers; further numbers are positive."""
    ends = [shape.endpoints for shape in family._shape_info()] + [(0, np.inf)]
    maps = {(0, np.inf): np.exp, (-np.inf, 0): lambda z: -np.exp(z), (-1, 1): np.tanh}
    maps[-np.inf, np.inf] = np.sinh
    return [maps[pair](value) for pair, value in zip(ends, z)]


def rival(family, x, flags, names, starts):
    """The log-likelihoods and distributions at which Nelder and Mead's method ends."""

    def loss(z):
        if np.abs(z).max() > 600:  # the fit, too, keeps away from the very ends of the floats
            return 1e300
        params = dict(zip(names, in_range(family, z)))
        density = family.logpdf if hasattr(family, "pdf") else family.logpmf
        total = density(x[~flags], **params).sum()
        if flags.any():
            total += family.logsf(x[flags], **params).sum()
        return -total if np.isfinite(total) else 1e300

    for start in starts:
        # A simplex can collapse early, so it starts afresh from where it stopped.
        for _ in range(2):
            simplex = start + 0.5 * np.eye(len(start) + 1, len(start), -1)
            options = {"fatol": 1e-6, "xatol": 1e-3, "initial_simplex": simplex}
            result = optimize.minimize(loss, start, method="Nelder-Mead", options=options)
            start = result.x
        yield -result.fun, dict(zip(names, in_range(family, result.x)))


def is_spike(family, params, x):
    """Whether the likelihood owes its height to the largest value, as in these two it can."""
    if family is ls.gamma_uniform:
        return params["scale"] < x.max() * 1.01
    return family is ls.extended_lindley and params["beta"] > 10


@pytest.mark.fits
@pytest.mark.parametrize("family", [*CONTINUOUS, *DISCRETE, *SCIPY], ids=name)
@settings(max_examples=125 if LONG else 2)  # each is thousands of likelihoods
@given(
    seed=st.integers(0, 2**32),
    n=st.sampled_from([30, 100, 300]),
    decades=st.integers(-6, 6),
    censoring=st.booleans(),
)
def test_no_start_does_better(family, seed, n, decades, censoring):
    rng = np.random.default_rng(seed)
    truth = rng.uniform(-1.5, 1.5, family.numargs)
    assume(np.isfinite(family.support(*in_range(family, truth))[0]))
    x = family.rvs(*in_range(family, truth), size=n, random_state=rng).astype(float)
    unit = 1 if family in DISCRETE else 10.0**decades
    limits = 2 * rng.permutation(x) if censoring else np.inf
    x, flags = unit * np.minimum(x, limits), x > limits
    assume(np.unique(x[~flags]).size > 3)

    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            fit = ls.fit(family, x, censored=flags)
        except stats.FitError as error:
            fit, reason = None, str(error)
    assert all(issubclass(each.category, ls.LindleyStatsWarning) for each in caught)
    if fit is None and "beyond the range of floats" in reason:
        # Only a family in which a rate is a power of the unit can get there.
        assert family.numargs > 2 or "power" in family.name
        return
    if fit is None:
        # A refusal is right only if the rival, too, finds no peak but the spike.
        assert family in (ls.gamma_uniform, ls.extended_lindley)
        names = [*family.shapes.split(", "), *["scale"] * (family is ls.gamma_uniform)]
        start = np.append(truth, np.log(2 * x.max()))[: len(names)]
        with np.errstate(all="ignore"):
            ((value, params),) = rival(family, x, flags, names, [start])
        assert value == -1e300 or is_spike(family, params, x), params
        return
    # A fit warns if, and only if, it is on a boundary.
    if fit.at_boundary:
        assert caught
    elif family not in (ls.gamma_uniform, ls.extended_lindley):  # these warn of a spike nearby
        assert not caught, caught[0].message

    top = fit.log_likelihood
    size = len(fit.params)
    with np.errstate(all="ignore"):
        found = np.abs(list(fit.params.values()))
        near = np.log(found.clip(1e-3 * found.min(where=found > 0, initial=1)))
        guesses = np.resize(truth, size) + np.log(unit) * rng.integers(-1, 2, (STARTS, size))
        for value, params in rival(family, x, flags, fit.params, [near, *guesses]):
            assert value < top + 1e-3 or is_spike(family, params, x), params


# Each family, and one that it contains or tends to.
NESTED = [
    (ls.two_param_lindley, ls.lindley),
    (ls.two_param_lindley, stats.expon),
    (ls.weighted_lindley, ls.lindley),
    (ls.new_weighted_lindley, ls.lindley),
    (ls.marshall_olkin_lindley, ls.lindley),
    (ls.transmuted_lindley, ls.lindley),
    (ls.generalized_lindley, ls.weighted_lindley),
    (ls.generalized_lindley, stats.gamma),
    (ls.extended_power_lindley, ls.power_lindley),
    (ls.extended_power_lindley, stats.weibull_min),
    (ls.extended_inverse_lindley, ls.inverse_power_lindley),
    (ls.exponentiated_power_lindley, ls.power_lindley),
    (ls.exponentiated_power_lindley, ls.exponentiated_lindley),
    (ls.gamma_modified_weibull, stats.weibull_min),
    (ls.gamma_modified_weibull, stats.gamma),
]


@pytest.mark.fits
@pytest.mark.parametrize(("larger", "smaller"), NESTED, ids=name)
@settings(max_examples=250 if LONG else 5)
@given(seed=st.integers(0, 2**32), n=st.sampled_from([10, 40, 200]), decades=st.integers(-3, 3))
def test_a_family_fits_as_well_as_one_that_it_contains(larger, smaller, seed, n, decades):
    rng = np.random.default_rng(seed)
    x = 10.0**decades * rng.gamma(rng.uniform(0.5, 5), size=n) ** rng.uniform(0.5, 2)
    with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
        least = ls.fit(smaller, x).log_likelihood - 1e-3
        try:
            assert ls.fit(larger, x).log_likelihood > least
        except stats.FitError as error:
            assert "beyond the range of floats" in str(error)
            # The family's own method still gives a curve, and it is held to the same standard.
            assert -larger.nnlf(larger.fit(x, floc=0), x) > least

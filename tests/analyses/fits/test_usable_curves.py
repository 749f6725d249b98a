"""``family.fit(data)``, with no keywords, gives a curve that follows the data."""

import functools

import numpy as np
import pytest
from scipy import optimize, stats

import lindleystats as ls

from .helpers import CONTINUOUS, DISCRETE, REPAIRS, log_likelihood, name, quietly

SAMPLES = {
    "repairs": REPAIRS,
    "ties at the least value": ls.datasets.leukaemia()[0],
    "steep": stats.weibull_min(0.8).rvs(20, random_state=3),
    "few": stats.weibull_min(3).rvs(8, random_state=3),
    "symmetric": stats.norm(140, 6).rvs(25, random_state=2),
    "negative": stats.gamma(2, loc=-50, scale=3).rvs(30, random_state=3),
}
SLOW = [pytest.param(key, marks=[pytest.mark.slow] * (key != "repairs")) for key in SAMPLES]


@functools.cache
def fitted(family, sample, **held):
    return family(*quietly(family.fit, SAMPLES[sample], **held))


def height(family, sample, **held):
    return log_likelihood(fitted(family, sample, **held), SAMPLES[sample])


@pytest.mark.parametrize("sample", SLOW)
@pytest.mark.parametrize("family", [*CONTINUOUS, ls.unit_lindley], ids=name)
def test_the_curve_is_no_spike_and_beats_the_one_from_zero(family, sample):
    dist, x = fitted(family, sample), np.unique(SAMPLES[sample])
    for end, inner in (x[0], x[1]), (x[-1], x[-2]):
        assert dist.pdf(end) < 2 * dist.pdf(end + (inner - end) / 1000)
    levels = [0.01, 0.5, 0.99]
    assert dist.cdf(dist.ppf(levels)) == pytest.approx(levels, abs=1e-4)
    if family is not ls.inverse_lindley:  # its tail is too heavy for most data
        assert stats.kstest(SAMPLES[sample], dist.cdf).pvalue > 0.01
    if x[0] > 0:
        assert height(family, sample) > height(family, sample, floc=0) - 2e-3


@pytest.mark.parametrize("sample", SLOW)
@pytest.mark.parametrize(
    ("larger", "smaller"),
    [
        (ls.weighted_lindley, ls.lindley),
        (ls.power_lindley, ls.lindley),
        (ls.exponentiated_lindley, ls.lindley),
        (ls.marshall_olkin_lindley, ls.lindley),
        (ls.transmuted_lindley, ls.lindley),
        (ls.new_weighted_lindley, ls.lindley),
        (ls.generalized_lindley, ls.weighted_lindley),
        (ls.extended_power_lindley, ls.power_lindley),
        (ls.inverse_power_lindley, ls.inverse_lindley),
        (ls.extended_inverse_lindley, ls.inverse_power_lindley),
        (ls.exponentiated_power_lindley, ls.power_lindley),
        (ls.exponentiated_power_lindley, ls.exponentiated_lindley),
    ],
    ids=name,
)
def test_a_family_fits_as_well_as_one_that_it_contains(larger, smaller, sample):
    assert height(larger, sample) > height(smaller, sample) - 2e-3


def test_without_a_peak_the_values_maximise_the_spacings():
    with pytest.warns(ls.BoundaryWarning) as caught:
        values = ls.weighted_lindley.fit(REPAIRS)
    assert "maximum-spacing estimate" in str(caught[0].message)
    x, counts = np.unique(REPAIRS, return_counts=True)

    def loss(values):
        dist = ls.weighted_lindley(*values)
        with np.errstate(all="ignore"):
            gaps = np.log(np.diff(dist.cdf(x), prepend=0, append=1)).sum()
            total = gaps + (counts - 1) @ dist.logpdf(x)
        return -total if np.isfinite(total) else 1e9

    rival = optimize.minimize(loss, [2, 0.7, 0.1, 9], method="Nelder-Mead", options={"maxfev": 300})
    assert loss(values) < rival.fun + 1e-3


def test_freeing_loc_never_fits_worse():
    family = ls.exponentiated_lindley
    y = family.rvs(1.3, 1.8, size=100, random_state=1)
    assert -family.nnlf(quietly(family.fit, y), y) > -129.49
    with pytest.raises(stats.FitError, match="no proper peak"):
        ls.fit(family, y, free=["loc", "scale"])


def test_censored_data_that_spacings_cannot_use_still_get_a_curve():
    data = stats.CensoredData(REPAIRS[REPAIRS < 8], interval=[(8, 30)] * int(sum(REPAIRS >= 8)))
    dist = ls.power_lindley(*quietly(ls.power_lindley.fit, data))
    assert stats.kstest(REPAIRS, dist.cdf).pvalue > 0.01


def test_a_rate_that_would_overflow_gives_way_to_the_scale():
    x = 1e6 * stats.weibull_min.ppf(np.linspace(0.01, 0.99, 40), 200)
    *_, scale = values = ls.gamma_modified_weibull.fit(x, flam=0, fk=1, floc=0)
    c, _, expected = stats.weibull_min.fit(x / 1e6, floc=0)
    assert (values[1], scale) == pytest.approx((c, 1e6 * expected), rel=1e-4)


@pytest.mark.parametrize("family", DISCRETE, ids=name)
def test_a_family_of_counts_fits_as_stats_fit_does(family):
    counts = ls.poisson_lindley.rvs(0.6, size=80, random_state=1)
    *shapes, loc = family.fit(counts)
    rival = stats.fit(family, counts, [(0.05, 5)] * family.numargs, optimizer=_locally)
    assert loc == 0
    assert shapes == pytest.approx(rival.params[:-1], rel=1e-3)
    assert family.fit(counts + 3, floc=3) == pytest.approx((*shapes, 3))


def _locally(function, bounds, integrality):
    start = [np.clip(1, *each) for each in bounds]
    return optimize.minimize(function, start, method="Nelder-Mead", bounds=bounds)


@pytest.mark.parametrize(
    "family", [ls.extended_lindley, ls.gamma_modified_weibull, ls.generalized_gamma], ids=name
)
def test_a_family_that_holds_the_exponential_fits_as_well(family):
    x = np.repeat([1.0, 2, 3, 4, 5], [30, 10, 5, 3, 2])
    least = stats.expon.logpdf(x, 1, x.mean() - 1).sum()
    assert -family.nnlf(quietly(family.fit, x), x) > least - 1e-3


def test_many_ties_at_the_largest_value_stay_in_the_body_of_the_curve():
    x = np.repeat([1.0, 2, 3, 4, 5], [2, 3, 5, 10, 30])
    dist = ls.gamma_uniform(*quietly(ls.gamma_uniform.fit, x))
    assert dist.mean() == pytest.approx(x.mean(), abs=0.3)

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls

LABELS = np.repeat([0, 1], [30, 50])
X = np.random.default_rng(1).exponential(np.where(LABELS, 20, 1))
TIME = 5.0


def test_the_profile_of_a_mixture():
    fit = ls.fit_mixture(stats.expon, X, rng=1)

    def drop(survival):
        def loss(logs):  # the constraint is linear in the weight
            laws = stats.expon(scale=np.exp(logs)[:, None])
            short, long = laws.sf(TIME)[:, 0]
            weight = (long - survival) / (long - short)
            return -np.log([weight, 1 - weight] @ laws.pdf(X)).sum()

        return fit.log_likelihood + optimize.minimize(loss, [0, 3], method="Nelder-Mead").fun

    limits = ls.estimate_reliability(fit, TIME).confidence_interval(method="profile")
    assert_allclose([drop(limit) for limit in limits], stats.chi2.ppf(0.95, 1) / 2, rtol=1e-4)


def test_a_labelled_mixture_is_conjugate():
    fit = ls.fit_mixture(stats.expon, X, labels=LABELS)
    jeffreys = ls.power_prior(1)
    post = ls.posterior(
        fit, {"scale_1": jeffreys, "weight_1": stats.uniform(), "scale_2": jeffreys}
    )
    sizes, sums = np.bincount(LABELS), np.bincount(LABELS, X)
    scales, weights = sums / (sizes - 1), (sizes + 1) / 82
    assert_allclose(list(post.mean().values()), np.ravel([scales, weights], "F"), rtol=1e-5)
    expected = weights @ (sums / (sums + TIME)) ** sizes
    assert ls.bayes_reliability(post, TIME).reliability == pytest.approx(expected, abs=2e-5)
    estimate = ls.estimate_reliability(fit, TIME)
    resampled = estimate.confidence_interval(method="bootstrap", rng=1)
    assert_allclose(resampled, estimate.confidence_interval(), atol=0.02)


def test_both_orders_of_the_components_count():
    priors = {
        "scale_1": stats.lognorm(2, scale=6),
        "weight_1": stats.beta(2, 3),
        "scale_2": stats.lognorm(1.5, scale=3),
    }
    scales = np.geomspace(0.25, 80, 70)
    a, w, b = np.meshgrid(scales, np.linspace(0.01, 0.99, 50), scales)
    logs = sum(np.log(w / a * np.exp(-x / a) + (1 - w) / b * np.exp(-x / b)) for x in X)
    logs += sum(prior.logpdf(grid) for prior, grid in zip(priors.values(), (a, w, b)))
    weights = special.softmax(logs + np.log(a * b))
    first = np.where(a < b, w, 1 - w)
    expected = [(weights * v).sum() for v in (np.minimum(a, b), first, np.maximum(a, b), 1 - first)]
    means = ls.posterior(ls.fit_mixture(stats.expon, X, rng=1), priors).mean()
    assert_allclose(list(means.values()), expected, rtol=1e-3)


def test_five_parameters_are_sampled():
    x = np.random.default_rng(1).normal(10 * LABELS)
    fit = ls.fit_mixture(stats.norm, x, rng=1)
    kinds = {
        "loc": stats.norm(0, 1e3),
        "scale": stats.loguniform(0.1, 10),
        "weight": stats.uniform(),
    }
    post = ls.posterior(fit, {name: kinds[name[:-2]] for name in list(fit.params)[:-1]})
    # The components do not overlap, so the posterior is that of the labelled sample.
    exact = {"loc_1": x[:30].mean(), "loc_2": x[30:].mean(), "weight_1": 31 / 82}
    for name, mean in exact.items():
        assert post.mean()[name] == pytest.approx(mean, abs=4 * post.monte_carlo_error[name])
    interval = stats.t.interval(0.95, 29, x[:30].mean(), stats.sem(x[:30]))
    assert_allclose(post.credible_interval()["loc_1"], interval, atol=0.02)


def test_the_profile_ignores_the_spikes_of_a_collapsing_component():
    strength = ls.fit_mixture(stats.weibull_min, ls.datasets.air_conditioning(), rng=1)
    estimate = ls.estimate_reliability(strength, ls.fit(stats.lognorm, ls.datasets.repair_times()))
    normal = estimate.confidence_interval(method="logit")  # the samples are large
    assert_allclose(estimate.confidence_interval(method="profile"), normal, atol=2e-3)

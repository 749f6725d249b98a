import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import lindleystats as ls

from .helpers import LEUKAEMIA, exact_odds, exponential_samples, fits

JEFFREYS = ls.power_prior(1)
NORMAL_PRIORS = {"loc": ls.power_prior(0), "scale": JEFFREYS}


def posteriors(family, samples=LEUKAEMIA, priors=JEFFREYS):
    return [ls.posterior(fit, priors) for fit in fits(family, samples)]


@pytest.mark.parametrize("ratio", [1e-20, 4.0, 1e20])
def test_exponentials_have_an_f_posterior(ratio):
    x, y = exponential_samples(7, 9, ratio)
    bayes = ls.bayes_reliability(*posteriors(stats.expon, (x, y)))

    def moment(sign, power):
        def integrand(f):
            return special.expit(sign * np.log(x.mean() / y.mean() / f)) ** power * stats.f.pdf(
                f, 14, 18
            )

        return integrate.quad(integrand, 0, np.inf, epsabs=0, epsrel=1e-11)[0]

    assert_allclose([bayes.reliability, bayes.failure_probability], [moment(1, 1), moment(-1, 1)])
    smaller = -1 if ratio > 1 else 1
    assert_allclose(bayes.standard_deviation**2, moment(smaller, 2) - moment(smaller, 1) ** 2, 1e-6)
    assert_allclose(bayes.credible_interval(), 1 / (1 + 1 / exact_odds(x, y)), rtol=2e-3)
    bound = bayes.credible_interval(0.975, alternative="greater")
    assert_allclose(bound, (bayes.credible_interval().low, 1))
    assert bayes.monte_carlo_error < 1e-5 * bayes.standard_deviation
    assert repr(pickle.loads(pickle.dumps(bayes))) == repr(bayes)


@pytest.mark.parametrize("threshold", [40.0, -500.0])
def test_the_mean_is_the_predictive_probability(threshold):
    x = LEUKAEMIA[0]
    bayes = ls.bayes_reliability(*posteriors(stats.norm, [x], NORMAL_PRIORS), threshold)
    predictive = stats.t(16, x.mean(), x.std(ddof=1) * np.sqrt(1 + 1 / 17))
    assert_allclose(bayes.failure_probability, predictive.cdf(threshold), rtol=1e-4)


def test_a_mean_that_lies_in_the_far_tail():
    bayes = ls.bayes_reliability(*posteriors(stats.norm, LEUKAEMIA[:1], NORMAL_PRIORS), -5000)
    assert bayes.reliability == pytest.approx(1) and "left blank" in repr(bayes)
    with pytest.raises(ValueError, match="least likely parameter values"):
        bayes.failure_probability  # noqa: B018


def test_a_reliability_with_a_kink():
    x = LEUKAEMIA[0]
    bayes = ls.bayes_reliability(*posteriors(stats.uniform, [x]), 160)
    exact = stats.pareto(x.size, scale=x.max()).expect(lambda end: 1 - 160 / end, lb=160)
    assert bayes.reliability == pytest.approx(exact, rel=1e-3)


def test_many_parameters_are_sampled():
    samples = np.random.default_rng(1).normal([[3], [2], [1]], 1, (3, 8))
    parts = posteriors(stats.norm, samples, NORMAL_PRIORS)

    def system(X, Y, T):
        return stats.norm(X.mean() + Y.mean(), np.hypot(X.std(), Y.std())), T

    bayes = ls.bayes_reliability(*parts, system=system)
    x, y, t = (
        stats.t.rvs(7, s.mean(), s.std(ddof=1) * np.sqrt(9 / 8), 10**6, random_state=i)
        for i, s in enumerate(samples)
    )
    assert 0 < bayes.monte_carlo_error < 5e-4
    assert bayes.reliability == pytest.approx(np.mean(x + y > t), abs=6e-4)
    assert ls.bayes_reliability(*parts, system=system).to_dict() == bayes.to_dict()


def test_the_same_posterior_twice():
    (post,) = posteriors(ls.lindley, LEUKAEMIA[:1])
    assert_allclose(ls.bayes_reliability(post, post).credible_interval(), 0.5)


def test_lindleys_approximation_is_close_on_large_samples():
    samples = [ls.inverse_lindley.rvs(theta, size=100, random_state=1) for theta in (2, 0.5)]
    parts = posteriors(ls.inverse_lindley, samples, ls.power_prior(2))
    exact, lindley = (ls.bayes_reliability(*parts, method=m) for m in ("exact", "lindley"))
    assert lindley.reliability == pytest.approx(exact.reliability, abs=3e-5)
    assert lindley.standard_deviation == pytest.approx(exact.standard_deviation, rel=0.02)
    assert lindley.credible_interval() == exact.credible_interval()


def test_lindleys_approximation_warns_and_stays_a_probability():
    (post,) = posteriors(ls.lindley, LEUKAEMIA[:1], stats.gamma(2, scale=1e-4))
    with pytest.warns(ls.AccuracyWarning) as caught:
        bayes = ls.bayes_reliability(post, 30, method="lindley")
    assert "standard errors" in str(caught[0].message) and "[0, 1]" in str(caught[1].message)
    assert bayes.reliability == 1


def test_bad_input():
    (post,) = posteriors(ls.lindley, LEUKAEMIA[:1])
    with pytest.raises(TypeError, match=r"A fit, of lindley, cannot be combined.*ls\.posterior"):
        ls.bayes_reliability(post, ls.fit(ls.lindley, [1, 2]))
    with pytest.raises(TypeError, match="stress_strength"):
        ls.bayes_reliability(ls.lindley(1), 2)
    with pytest.raises(ValueError, match="Did you mean 'lindley'"):
        ls.bayes_reliability(post, 2, method="Lindley")

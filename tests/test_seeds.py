"""Without rng, an analysis repeats its answer, and a draw does not."""

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

W = stats.weibull_min
X = W(2).rvs(15, random_state=1)


def fit():
    return ls.fit(W, X)


def limits(estimate, method):
    return estimate.confidence_interval(0.8, method, n_resamples=49)


ANALYSES = {
    "bootstrap": lambda: limits(fit(), "bootstrap"),
    "calibrated": lambda: limits(fit().quantile(0.1), "calibrated"),
    "another estimator": lambda: limits(ls.fit(W, X, method="rrx").quantile(0.1), "auto"),
    "an average": lambda: limits(ls.compare(X, [W, stats.gamma]).average.survival(1), "bootstrap"),
    "R": lambda: ls.estimate_reliability(fit(), 0.3).failure_interval(0.8, "bootstrap"),
    "goodness": lambda: fit().goodness_of_fit(199).to_dict(),
    "sample size": lambda: ls.sample_size(lambda x: x.mean() > 0, stats.norm(0.1)).to_dict(),
}
DRAWS = {
    "simulate": lambda: ls.simulate(np.mean, W(2), sizes=3, truth=1, n_replications=2).bias,
    "design": lambda: ls.fit(stats.expon, ls.designs.type_ii(5, 3).sample(W(2))).params,
    "copula": lambda: ls.copulas.frank(2).rvs(2).tolist(),
    "posterior": lambda: ls.fit_bayes(stats.expon, X).rvs(9)["scale"].tolist(),
}


@pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)
def test_an_analysis_repeats(analysis):
    assert analysis() == analysis()


@pytest.mark.parametrize("draw", DRAWS.values(), ids=DRAWS)
def test_a_draw_is_random(draw):
    assert draw() != draw()

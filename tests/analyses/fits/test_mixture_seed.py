"""A mixture's random starts are seeded by default."""

import numpy as np
from scipy import stats

import lindleystats as ls


def test_a_mixture_repeats_without_rng():
    x = stats.weibull_min(2).rvs(60, random_state=1) + np.repeat([0, 5], 30)
    first, second = (ls.fit_mixture(stats.weibull_min, x).params for _ in range(2))
    assert first == second

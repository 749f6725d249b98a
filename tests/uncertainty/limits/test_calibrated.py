"""Calibrated limits are steady, and their quasi-random resamples have the right distribution."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lindleystats as ls
from lindleystats._data.designs.quasi_random import QuasiRandom, normal_scores
from lindleystats._uncertainty.limits.screening import screened_roots

X = np.array([102, 98, 105, 100, 111, 108, 114, 107, 96, 99, 93, 98.0])
BATCH = np.arange(3).repeat(4)


def a_basis(x, **options):
    estimate = ls.fit(stats.norm, x, lots=BATCH).quantile(0.01)
    return estimate.value - estimate.confidence_interval(alternative="greater", **options).low


def test_a_small_change_of_one_specimen_barely_moves_an_a_basis_value():
    distances = [a_basis(X + 0.03 * (np.arange(12) == i)) for i in range(0, 12, 2)]
    assert_allclose(distances, a_basis(X), rtol=0.01)


def test_so_does_another_seed():
    distances = [a_basis(X, rng=seed) for seed in range(8)]
    assert 0 < np.std(distances, ddof=1) < 0.02 * np.mean(distances)


def test_workers_do_not_change_the_result():
    assert a_basis(X, n_resamples=8192) == a_basis(X, n_resamples=8192, workers=map)


@pytest.mark.parametrize("level", [0.95, 0.999])
def test_lots_that_differ_greatly_are_a_sample_of_their_means(level):
    means = np.array([100, 130, 85, 112.0])
    lots = np.arange(4).repeat(3)
    fit = ls.fit(stats.norm, means[lots] + np.tile([-0.01, 0, 0.01], 4), lots=lots)
    low = fit.quantile(0.1).confidence_interval(level, alternative="greater").low
    factor = stats.nct.ppf(level, 3, 2 * stats.norm.isf(0.1)) / 2
    assert_allclose((means.mean() - low) / means.std(ddof=1), factor, rtol=0.02)


def test_scores_that_are_built_from_means_are_independent_and_normal():
    rng, group = np.random.default_rng(1), np.array([2, 0, 0, 1, 2, 2, 0])
    shares = stats.qmc.Sobol(6, rng=rng).random(2**14)
    scores = normal_scores(group, 2**14, QuasiRandom(special.ndtri(shares), rng))
    assert_allclose(np.cov(scores.T), np.eye(7), atol=0.03)
    assert stats.kstest(special.ndtr(scores[:, 0]), "uniform").pvalue > 0.01


def test_screening_puts_roots_on_the_right_side_with_few_fits():
    a, b, noise = np.random.default_rng(1).normal(size=(3, 4096))
    roots, asked = a + 0.2 * a * b + 0.05 * noise, []

    def exact(rows):
        asked.extend(rows)
        return roots[rows]

    found = screened_roots(exact, np.column_stack([np.exp(a), b]), 1.0, np.ones(a.size))
    assert np.sum((found > 1) != (roots > 1)) <= 2
    assert len(asked) == len(set(asked)) < 800

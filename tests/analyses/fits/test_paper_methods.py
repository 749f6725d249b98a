"""The estimators, statistics, designs and link that papers on new families report."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls
from tests.analyses.fits.helpers import REPAIRS

W, X = stats.weibull_min, np.sort(REPAIRS)
N, RANKS = X.size, np.arange(1, X.size + 1)


def anderson_darling(F):
    return -N - np.mean((2 * RANKS - 1) * (np.log(F) + np.log1p(-F[::-1])))


def least(loss, start):
    options = {"xatol": 1e-9, "fatol": 1e-13}
    return optimize.minimize(loss, start, method="Nelder-Mead", options=options).x


@pytest.mark.parametrize(
    "method, loss",
    [
        ("cvm", lambda D: stats.cramervonmises(X, D.cdf).statistic),
        ("ad", lambda D: anderson_darling(D.cdf(X))),
        ("percentile", lambda D: np.sum((X - D.ppf(RANKS / (N + 1))) ** 2)),
    ],
)
def test_an_estimator_minimises_its_criterion(method, loss):
    expected = least(lambda p: loss(ls.power_lindley(*p)), [0.6, 0.8])
    assert_allclose(
        list(ls.fit(ls.power_lindley, X, method=method).params.values()), expected, 1e-5
    )


def test_spacings_take_censored_data():
    x = np.sort(W(2).rvs(20, random_state=1))
    running = np.arange(20) % 3 == 1

    def loss(p):
        D = W(p[0], scale=p[1])
        return -np.log(np.diff([0, *D.cdf(x[~running]), 1])).sum() - D.logsf(x[running]).sum()

    fit = ls.fit(W, x, censored=running, method="mps")
    assert_allclose(list(fit.params.values()), least(loss, [2, 1]), rtol=1e-5)


def test_the_starred_statistics():
    table = ls.compare(X, [ls.power_lindley])
    u = special.ndtr(stats.zscore(special.ndtri(table.best.dist.cdf(X)), ddof=1))
    expected = (
        stats.cramervonmises(u, "uniform").statistic * (1 + 0.5 / N),
        anderson_darling(u) * (1 + 0.75 / N + 2.25 / N**2),
    )
    assert_allclose(table.to_frame()[["w_star", "a_star"]].iloc[0], expected)
    assert ls.compare(X, [W], censored=X > 9).to_frame()["w_star"].isna().all()


def test_the_logit_link():
    rng = np.random.default_rng(1)
    z = rng.normal(size=300)
    lives = np.where(rng.random(300) < special.expit(0.5 + 2 * z), rng.weibull(2, 300), np.inf)
    ages, family = lives.clip(max=3), ls.generate.limited_failure(W)
    model = ls.fit_regression(
        family, ages, {"z": z}, censored=lives > 3, acts_on="fraction", link="logit"
    )

    def loss(p):
        share, D = special.expit(p[0] + p[1] * z), W(p[2], scale=p[3])
        return -np.log(np.where(lives > 3, 1 - share * D.cdf(3), share * D.pdf(ages))).sum()

    assert_allclose(list(model.params.values()), least(loss, [0.5, 2, 2, 1]), rtol=1e-4)
    assert "logit(fraction)" in repr(model) and model.at(z=9).params["fraction"] < 1
    with pytest.raises(ValueError, match="link, for scale"):
        ls.fit_regression(W, ages, {"z": z}, link="logit")


REMOVALS, STOP = [2, 0, 3, 1, 2], 0.45


def by_hand(adaptive, rng):
    """The test itself, unit by unit: its failures, and its total time on test."""
    lives, failures, total = sorted(W(2).rvs(13, random_state=rng)), 0, 0.0
    for removal in REMOVALS:
        if lives[0] > STOP and not adaptive:
            return failures, total + STOP * len(lives)
        now, failures = lives.pop(0), failures + 1
        taken = len(lives) if failures == len(REMOVALS) else removal * (now <= STOP)
        total += now * (1 + taken)
        lives = sorted(rng.permutation(lives)[taken:])
    return failures, total


@pytest.mark.parametrize("adaptive", [False, True])
def test_a_timed_progressive_test_is_the_test_run_by_hand(adaptive):
    design, rng = ls.designs.progressive(REMOVALS, STOP, adaptive), np.random.default_rng(1)
    drawn = [design.sample(W(2), rng) for _ in range(600)]
    assert {data.n for data in drawn} == {13}
    ours = [(d.n_failures, np.dot(d.to_dict()["lower"], d.to_dict()["count"])) for d in drawn]
    for found, expected in zip(
        np.transpose(ours), np.transpose([by_hand(adaptive, rng) for _ in drawn])
    ):
        assert abs(found.mean() - expected.mean()) <= 4 * expected.std() * np.sqrt(2 / 600)


def test_a_timed_progressive_test_reads_real_results():
    def running(data):
        return data.to_frame().query("upper > lower")[["lower", "count"]].to_numpy().tolist()

    stopped, adaptive = (ls.designs.progressive(REMOVALS, STOP, each) for each in (False, True))
    assert running(stopped.observed([0.1, 0.3])) == [[0.1, 2], [STOP, 9]]
    data = adaptive.observed([0.1, 0.3, 0.5, 0.6, 0.9])
    assert running(data) == [[0.1, 2], [0.9, 6]]
    low, high = ls.fit(W, data).quantile(0.5).confidence_interval(method="bootstrap", rng=1)
    assert 0 < low < high
    for call in (
        lambda: stopped.observed([0.1, 0.5]),
        lambda: ls.designs.progressive([1], None, True),
    ):
        with pytest.raises(ValueError, match=r"had ended|together with stop"):
            call()

import multiprocessing.pool
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

X, Y = ls.lindley(0.5), ls.lindley(2)
R = 0.874667


def t_interval(x):
    half = stats.t.ppf(0.95, x.size - 1) * stats.sem(x)
    return x.mean(), (x.mean() - half, x.mean() + half)


def test_the_figures_and_their_errors():
    seen = []

    def estimator(x):
        seen.append(t_interval(x))
        return seen[-1]

    study = ls.simulate(estimator, stats.Normal(mu=3, sigma=2), sizes=5, truth=3, rng=1)
    columns = {
        "bias": [mean - 3 for mean, _ in seen],
        "mse": [(mean - 3) ** 2 for mean, _ in seen],
        "coverage": [float(low <= 3 <= high) for _, (low, high) in seen],
        "mean_length": [high - low for _, (low, high) in seen],
    }
    assert len(set(columns["bias"])) == 1000
    for name, column in columns.items():
        assert getattr(study, name) == pytest.approx(np.mean(column))
        assert study.monte_carlo_error[name] == pytest.approx(stats.sem(column))
    assert study.mse == pytest.approx(0.8, abs=3 * study.monte_carlo_error["mse"])
    assert study.coverage == pytest.approx(0.9, abs=3 * study.monte_carlo_error["coverage"])


def test_a_dictionary_of_estimates():
    def estimator(x, y):
        pair = [ls.fit(ls.lindley, sample) for sample in (x, y)]
        return {
            "<n>": x.size - y.size,
            "mle": ls.estimate_reliability(*pair),
            "bayes": ls.bayes_reliability(*(ls.posterior(fit, ls.power_prior(1)) for fit in pair)),
        }

    truth = {"mle": R, "bayes": R, "<n>": 0}
    study = ls.simulate(estimator, X, Y, sizes=(30, 25), truth=truth, n_replications=20, rng=1)
    assert (study.bias["<n>"], study.mse["<n>"], study.n_failed) == (5, 25, 0)
    assert np.isnan(study.coverage["<n>"]) and study.coverage["mle"] > 0.8
    assert_allclose(study.mean_length["bayes"], study.mean_length["mle"], rtol=0.05)
    assert "&lt;n&gt;" in study._repr_html_()
    assert repr(pickle.loads(pickle.dumps(study))) == repr(study)


def test_failures_are_counted():
    def estimator(x):
        if x[0] < 0.2:
            raise stats.FitError("too small")
        return np.nan if x[0] < 0.3 else x[0]

    study = ls.simulate(estimator, stats.uniform(), sizes=1, truth=0.65, rng=1)
    assert study.n_failed == pytest.approx(300, abs=45)
    assert abs(study.bias) < 3 * study.monte_carlo_error["bias"]
    assert f"{study.n_failed} failed" in repr(study)
    with pytest.warns(ls.LindleyStatsWarning, match="All 5 replications failed.*ZeroDivision"):
        study = ls.simulate(lambda x: 1 / 0, X, sizes=1, truth=0, n_replications=5)
    assert study.n_failed == 5 and np.isnan(study.bias)


def run(workers):
    def estimator(x, y):  # often on a boundary, so it warns
        return ls.stress_strength(ls.fit(ls.two_param_lindley, x).dist, y.mean()), (0.5, 0.9)

    options = {"sizes": 10, "truth": R, "n_replications": 12, "rng": 7, "workers": workers}
    return ls.simulate(estimator, X, Y, **options).to_dict()


@pytest.fixture(scope="module")
def serial():
    return run(1)


def test_warnings_are_counted(serial):
    assert serial["n_failed"] == 0 < serial["n_warned"] < 12


def test_processes_threads_and_maps_agree(serial):
    assert run(2) == serial
    with ThreadPoolExecutor(2) as executor:
        assert run(executor) == serial
    with multiprocessing.pool.ThreadPool(2) as pool:
        assert run(pool.map) == serial


def test_the_progress_bar(capsys):
    ls.simulate(np.mean, X, sizes=3, truth=1, n_replications=70)
    assert not capsys.readouterr().err
    ls.simulate(np.mean, X, sizes=3, truth=1, n_replications=70, progress=True)
    assert "70/70" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("changes", "error", "match"),
    [
        ({"dist": ls.lindley}, TypeError, "not frozen"),
        ({"dist": ls.lindley([1, 2])}, ValueError, "scalar parameters"),
        ({"estimator": X}, TypeError, "Pass the estimator"),
        ({"estimator": np.sort}, TypeError, "estimator returned"),
        ({"sizes": (3, 3)}, ValueError, "sizes has 2 entries"),
        ({"sizes": 2.5}, TypeError, "integer"),
        ({"truth": {"mean": 1}}, TypeError, "make them match"),
        ({"truth": np.nan}, ValueError, "finite"),
        ({"n_replications": 0}, ValueError, "n_replications"),
        ({"workers": 0}, ValueError, "workers"),
        ({"rng": "one"}, TypeError, "rng"),
    ],
)
def test_bad_input(changes, error, match):
    options = {"estimator": np.mean, "dist": X, "sizes": 3, "truth": 1} | changes
    with pytest.raises(error, match=match):
        ls.simulate(options.pop("estimator"), options.pop("dist"), **options)

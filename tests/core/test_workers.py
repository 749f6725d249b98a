"""Threads, processes and clusters give what one process gives."""

import multiprocessing
import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy import special, stats

import lindleystats as ls
from lindleystats._core.warnings import collected_warnings, silenced, warn
from lindleystats._core.workers import run_blocks
from lindleystats._stress_strength import registry as _registry

HOURS = ls.datasets.repair_times()


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    # Without a dashboard the scheduler still serves its health check, by default on a fixed port.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(
    params=[
        "processes",
        "threads",
        pytest.param("dask executor", marks=pytest.mark.slow),
        pytest.param("dask map", marks=pytest.mark.slow),
    ]
)
def workers(request):
    if request.param == "processes":
        yield 2
    elif request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    else:
        client = request.getfixturevalue("client")
        yield client.map if request.param == "dask map" else client.get_executor()


def study(estimator, workers, dist=None, sizes=1):
    options = {"sizes": sizes, "truth": 0, "n_replications": 12, "rng": 7, "workers": workers}
    return ls.simulate(estimator, dist or stats.norm(), **options).to_dict()


def assert_same(one, other):
    np.testing.assert_equal(one, other)  # in which NaNs are equal


def test_the_librarys_warnings_are_counted(workers):
    def estimator(x):  # often on a boundary
        return ls.fit(ls.two_param_lindley, x).dist.mean()

    serial = study(estimator, 1, ls.lindley(0.5), 10)
    assert serial["n_failed"] == 0 < serial["n_warned"] < 12
    assert_same(study(estimator, workers, ls.lindley(0.5), 10), serial)


def test_the_librarys_warnings_reach_the_caller(workers):
    def run():
        return list(run_blocks(lambda *_: warn("far", ls.AccuracyWarning), 3, 1, 0, workers, ""))

    with pytest.warns(ls.AccuracyWarning, match="far") as caught:
        run()
    assert [each.filename for each in caught] == [__file__] * 3
    with collected_warnings() as messages:
        run()
    assert messages == ["far"] * 3


@pytest.mark.parametrize(
    ("state", "function"),
    [
        (lambda: np.errstate(invalid="raise"), np.sqrt),
        # pickle would look for a bare ufunc in every module, and one of mpmath's then warns.
        (lambda: special.errstate(domain="raise"), lambda p: special.ndtri(p)),
    ],
    ids=["numpy", "scipy"],
)
def test_floating_point_errors(workers, state, function):
    def estimator(x):
        return np.nan_to_num(function(x[0]))

    with state():
        serial = study(estimator, 1)
        assert 0 < serial["n_failed"] < 12
        assert_same(study(estimator, workers), serial)


def test_warnings_as_errors(workers):
    def careful(x):
        try:
            return np.sqrt(x[0])
        except RuntimeWarning:
            return -1.0

    with warnings.catch_warnings(action="error"):
        with pytest.raises(RuntimeWarning, match="invalid value"):
            study(lambda x: np.sqrt(x[0]), workers)
        serial = study(careful, 1)
        assert serial["n_failed"] == 0
        assert_same(study(careful, workers), serial)


def warning_estimator(x):
    warnings.warn("my own", FutureWarning, stacklevel=1)
    return x[0]


@pytest.mark.parametrize(
    ("action", "module", "count"),
    [("always", "", 12), ("default", "", 1), ("ignore", "", 0), ("ignore", __name__, 0)],
)
def test_a_users_warnings_pass_through_the_callers_filters(workers, action, module, count):
    with warnings.catch_warnings(record=True, action="always") as caught:
        warnings.filterwarnings(action, module=module)
        study(warning_estimator, workers)
    heard = [(each.category, each.filename) for each in caught if str(each.message) == "my own"]
    assert heard == [(FutureWarning, __file__)] * count


def test_closed_forms_reach_the_workers_and_do_not_stay(workers, monkeypatch):
    class Own(stats.rv_continuous):
        def _cdf(self, x):
            return -np.expm1(-x)

    made = ls.generate.transmuted(ls.generate.exponentiated(stats.fisk))
    strengths = [stats.fisk(2), made(2, 3, 0.5), Own(a=0)()]

    def estimator(x):
        return sum(ls.stress_strength(X, stats.expon()) for X in strengths)

    with monkeypatch.context() as patch:
        patch.setattr(_registry, "USER_RULES", {})
        for X in strengths:
            ls.register_closed_form(X.dist, stats.expon)(lambda X, Y: (0.125, 0.875))
        assert study(estimator, workers)["bias"] == 0.375
    del strengths[2]  # which is slow to integrate
    assert study(estimator, workers)["bias"] == study(estimator, 1)["bias"] > 1


@pytest.mark.slow
def test_a_dask_client_is_told_what_to_pass(client):
    with pytest.raises(TypeError, match="get_executor"):
        study(np.mean, client)


def outcome(call, workers):
    """What a call returns or raises, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        try:
            result = repr(call(workers))
        except (Warning, ArithmeticError) as error:
            result = repr(error)
    return result, [(each.category, str(each.message)) for each in caught]


def cautious_mean(X):
    """It has something to say of resamples, but not of the fit itself."""
    if np.any(np.abs(X.mean() / HOURS.mean() - 1) > 0.25):
        warnings.warn("far from the data", stacklevel=1)
    return X.mean()


def resampled(method):
    return lambda workers: method(method="bootstrap", n_resamples=600, workers=workers)


def reliability():
    fit = ls.fit(stats.expon, HOURS)
    return ls.estimate_reliability(fit, 1.0, system=lambda X, _: (X, np.sqrt(cautious_mean(X))))


CALLS = {
    "simulate": lambda: lambda workers: study(lambda x: np.nan_to_num(np.sqrt(x[0])), workers),
    "sample_size": lambda: (
        lambda workers: ls.sample_size(
            lambda x: not np.log(x.mean()) < -1, stats.norm(1), workers=workers
        )
    ),
    "parameters": lambda: resampled(ls.fit(stats.weibull_min, HOURS).confidence_interval),
    "estimate": lambda: resampled(
        ls.estimate(cautious_mean, ls.fit(stats.expon, HOURS)).confidence_interval
    ),
    "reliability": lambda: resampled(reliability().confidence_interval),
    "failure": lambda: resampled(reliability().failure_interval),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("invalid", "action"), [("raise", "always"), ("warn", "error"), ("warn", "always")]
)
@pytest.mark.parametrize("name", CALLS)
def test_every_call_that_takes_workers(name, invalid, action):
    with warnings.catch_warnings(action="ignore"):
        call = CALLS[name]()
        call(1)  # what it computes once, and keeps, would warn only once
    with np.errstate(invalid=invalid), warnings.catch_warnings(action=action):
        assert outcome(call, 2) == outcome(call, 1)


@pytest.mark.slow
def test_a_formula_is_anchored_in_the_workers_too():
    fit = ls.fit(stats.expon, HOURS)
    margin = ls.formula(lambda a, b: a * b + b**2, {"a": fit, "b": stats.lognorm(0.5)})
    options = {"method": "calibrated", "alternative": "greater", "n_resamples": 99}
    limits = [margin.survival(2).confidence_interval(**options, workers=n) for n in (1, 2)]
    assert limits[0] == limits[1]


def test_an_error_leaves_the_pool_running():
    def failing(count, rng):
        raise ZeroDivisionError(os.getpid())

    with pytest.raises(ZeroDivisionError) as caught:
        list(run_blocks(failing, 1000, 1, 0, 2, ""))
    assert "in failing" in str(caught.value.__cause__)
    assert caught.value.args[0] in [child.pid for child in multiprocessing.active_children()]


def test_every_core_means_those_that_are_granted(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {5}, raising=False)
    assert set(run_blocks(lambda *_: os.getpid(), 4, 1, 0, -1, "")) == {os.getpid()}


def test_a_thread_pool_leaves_the_filters_alone():
    def estimator(x):  # the hooks of this family are silenced
        return ls.fit(stats.halflogistic, x).params["scale"]

    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        ls.simulate(estimator, stats.fisk(3), sizes=20, truth=3, n_replications=24, workers=pool)
    assert warnings.filters == before


def test_silence_in_one_thread_does_not_reach_our_warnings_in_another():
    inside, heard = threading.Event(), threading.Event()

    def quiet():
        with silenced():
            warnings.warn("unheard", stacklevel=1)
            inside.set()
            heard.wait(0.2)

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(quiet)
        inside.wait(30)
        with pytest.raises(ls.LindleyStatsWarning):
            warn("heard")
        heard.set()
        future.result()


def test_our_warnings_get_through_silence():
    with pytest.warns(ls.BoundaryWarning) as caught, silenced():
        warnings.warn("unheard", stacklevel=1)
        warn("heard", ls.BoundaryWarning)
    assert [str(each.message) for each in caught] == ["heard"]


def test_a_bare_error_stream(monkeypatch):
    class Stream:
        def write(self, text):
            pass

        def flush(self):
            pass

    monkeypatch.setattr(sys, "stderr", Stream())
    assert len(ls.compare(HOURS, [ls.lindley])) == 1


def run_script(text, folder, *options):
    (script := folder / "script.py").write_text(text)
    environment = os.environ | {"PYTHONPATH": str(Path(ls.__file__).parents[1])}
    command = [sys.executable, *options, str(script)]
    run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)
    assert run.returncode == 0 and "Warning" not in run.stderr, run.stderr


UNGUARDED = """
{setup}
import lindleystats as ls
from scipy import stats

@ls.register_closed_form(stats.fisk, stats.expon)
def rule(X, Y):
    return 0.25, 0.75

def run(workers):
    estimator = lambda x: {mean} + ls.stress_strength(stats.fisk(2), stats.expon())
    options = dict(sizes=2000, truth=1, n_replications=64, rng=1, progress=True)
    return ls.simulate(estimator, stats.expon(), workers=workers, **options).bias

assert run(1) == run(2)
"""


@pytest.mark.slow
@pytest.mark.parametrize("polars", [True, False], ids=["polars", "numpy"])
def test_an_unguarded_script_with_a_lambda(polars, tmp_path):
    setup = "import polars as pl" * polars
    mean = "pl.DataFrame({'x': x}).lazy().sort('x').collect()['x'].mean()" if polars else "x.mean()"
    run_script(
        UNGUARDED.format(setup=setup, mean=mean), tmp_path, "-W", "error::DeprecationWarning"
    )


SPAWNED = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
import numpy as np
import lindleystats as ls
from scipy import stats

class Own(stats.rv_continuous):
    def _cdf(self, x):
        return -np.expm1(-x)

MADE = ls.generate.exponentiated(stats.fisk)

def estimator(x):
    return sum(ls.stress_strength(X, stats.expon()) for X in (MADE(2, 3), Own(a=0)()))

def bias(workers):
    return ls.simulate(
        estimator, stats.expon(), sizes=1, truth=0.5, n_replications=2, workers=workers
    ).bias

if __name__ == "__main__":
    for family in MADE, Own:
        ls.register_closed_form(family, stats.expon)(lambda X, Y: (0.25, 0.75))
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context) as pool:
        assert bias(pool) == bias(pool.map) == 0
    with context.Pool(1) as pool:
        assert bias(pool.map) == 0
"""


@pytest.mark.slow
def test_a_closed_form_reaches_a_spawned_pool(tmp_path):
    run_script(SPAWNED, tmp_path)

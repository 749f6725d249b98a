"""Threads, processes and streams."""

import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from scipy import stats

import lindleystats as ls
from lindleystats._warnings import silenced
from lindleystats._workers import _process_count

SCRIPT = """
import sys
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


def test_a_thread_pool_leaves_the_filters_alone():
    def estimator(x):
        return ls.fit(stats.fisk, x).params["c"]

    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        ls.simulate(estimator, stats.fisk(3), sizes=20, truth=3, n_replications=24, workers=pool)
    assert warnings.filters == before


def test_silence_in_one_thread_does_not_reach_another():
    inside, done = threading.Event(), threading.Event()

    def quiet():
        with silenced():
            warnings.warn("unheard", stacklevel=1)
            inside.set()
            done.wait(30)

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(quiet)
        inside.wait(30)
        with pytest.raises(UserWarning):
            try:
                warnings.warn("heard", stacklevel=1)
            finally:
                done.set()
        future.result()


@pytest.mark.parametrize(
    "joblib", [pytest.param(True, marks=pytest.mark.slow), False], ids=["joblib", "no joblib"]
)
@pytest.mark.parametrize("polars", [True, False], ids=["polars", "numpy"])
def test_an_unguarded_script_with_a_lambda(joblib, polars, tmp_path):
    setup = "import polars as pl\n" * polars + "sys.modules['joblib'] = None" * (not joblib)
    mean = "pl.DataFrame({'x': x}).lazy().sort('x').collect()['x'].mean()" if polars else "x.mean()"
    (script := tmp_path / "script.py").write_text(SCRIPT.format(setup=setup, mean=mean))
    environment = os.environ | {"PYTHONPATH": str(Path(ls.__file__).parents[1])}
    command = [sys.executable, "-W", "error::DeprecationWarning", str(script)]
    run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)
    assert run.returncode == 0 and "Warning" not in run.stderr, run.stderr


def test_a_bare_error_stream(monkeypatch):
    class Stream:
        def write(self, text):
            pass

        def flush(self):
            pass

    monkeypatch.setattr(sys, "stderr", Stream())
    assert len(ls.compare(ls.datasets.repair_times(), [ls.lindley])) == 1


def test_every_core_means_those_that_are_granted(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 5, 7}, raising=False)
    assert _process_count(-1) == 3


SPAWNED = """
import multiprocessing, sys, warnings
from concurrent.futures import ProcessPoolExecutor
import lindleystats as ls
from scipy import stats

MADE = ls.generate.exponentiated(stats.fisk)

def estimator(x):
    return ls.stress_strength(MADE(2, 3), stats.expon())

def bias(workers):
    return ls.simulate(
        estimator, stats.expon(), sizes=1, truth=0.25, n_replications=2, workers=workers
    ).bias

if __name__ == "__main__":
    ls.register_closed_form(MADE, stats.expon)(lambda X, Y: (0.25, 0.75))
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context) as pool:
        joblib, sys.modules["joblib"] = __import__("joblib"), None
        with warnings.catch_warnings(record=True, action="always") as caught:
            assert bias(pool) != 0
        assert len(caught) == 1 and "could not be sent" in str(caught[0].message)
        sys.modules["joblib"] = joblib
        assert bias(pool) == bias(pool.map) == 0
"""


@pytest.mark.slow
def test_a_closed_form_reaches_a_spawned_pool_or_warns(tmp_path):
    (script := tmp_path / "script.py").write_text(SPAWNED)
    environment = os.environ | {"PYTHONPATH": str(Path(ls.__file__).parents[1])}
    command = [sys.executable, str(script)]
    run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)
    assert run.returncode == 0 and "Warning" not in run.stderr, run.stderr

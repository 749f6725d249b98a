"""The five scripts run, and reproduce the printed tables that are right."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import lindleystats as ls
from lindleystats._distributions import families
from tests.effort import cases

ROOT = Path(__file__).parents[1]
FEW = ["--replications", "4"]
SCRIPTS = {
    "two_parameter_lindley_mixtures": ([], ["0.3571*", "0.70888*", "0.03153 "]),
    "m_transformed_exponential_mixtures": ([], ["90.65061", "0.753502", "0.8800*"]),
    "cold_standby_parallel_system": (FEW, ["0.803137", "0.994591", "0.998007", "improper"]),
    "compound_gamma_lindley": (FEW, ["1044.0768", "100.5682", "alpha by wls"]),
    "inverse_lindley_cascade": (FEW, ["0.79689", "0.728395", "Bayes"]),
}


def test_every_script_is_listed():
    assert {path.stem for path in (ROOT / "docs/examples").glob("[a-z]*.py")} == {
        *SCRIPTS,
        "gallery",
        "new_family_paper",
    }


def test_the_gallery_draws_every_family():
    gallery, ax = runpy.run_path(ROOT / "docs/examples/gallery.py"), Figure().subplots()
    assert set(gallery["SHAPES"]) == set(families.__all__)
    for name, shapes in gallery["SHAPES"].items():
        gallery["draw"](ax, getattr(ls, name)(*shapes[0]), "hazard")
    assert all(line.get_ydata().min() >= 0 for line in ax.lines)


@pytest.mark.parametrize(
    "name", cases(SCRIPTS, slow=["cold_standby_parallel_system", "compound_gamma_lindley"])
)
def test_script(name, tmp_path):
    options, expected = SCRIPTS[name]
    command = [sys.executable, ROOT / "docs/examples" / f"{name}.py", *options]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert [text for text in expected if text not in run.stdout] == []
    assert (tmp_path / "figures" / f"{name}.png").stat().st_size > 10_000


@pytest.mark.slow
def test_the_paper_on_a_new_family():
    command = [sys.executable, ROOT / "docs/examples/new_family_paper.py", *FEW]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert all(text in run.stdout for text in ("entropy", "percentile", "linex", "w_star"))
    assert "wrong" not in run.stdout

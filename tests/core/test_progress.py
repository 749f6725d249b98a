import subprocess
import sys
from pathlib import Path

import pytest

from lindleystats._core import progress as _progress


def run(show=None):
    with _progress.progress("work", 3, show) as advance:
        for _ in range(3):
            advance(1)


@pytest.mark.parametrize(
    ("delay", "terminal", "show", "shown"),
    [
        (0, True, None, True),
        (60, True, None, False),
        (0, False, None, False),
        (0, True, False, False),
        (60, False, True, True),
    ],
)
def test_when_the_bar_appears(delay, terminal, show, shown, monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_DELAY", delay)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    run(show)
    assert ("work" in capsys.readouterr().err) == shown


def test_a_bar_leaves_no_thread_and_no_start_method():
    code = """if True:
        import multiprocessing, threading
        from lindleystats._core.progress import progress
        with progress("work", 1, True) as advance:
            advance(1)
        multiprocessing.set_start_method("spawn")
        assert threading.active_count() == 1
    """
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[1], check=True)


def test_without_tqdm(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm", None)
    run()
    with pytest.raises(ImportError, match="pip install tqdm"):
        run(show=True)


def test_a_long_step_shows_a_bar_and_quick_work_does_not(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(_progress, "monotonic", lambda: now[0])
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with _progress.progress("outer", float("inf")):
        now[0] += 60
        run()
    shown = capsys.readouterr().err
    assert "outer" in shown and "work" not in shown

import sys

import pytest

from lindleystats import _progress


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


def test_without_tqdm(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm", None)
    run()
    with pytest.raises(ImportError, match="pip install tqdm"):
        run(show=True)

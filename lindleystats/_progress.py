"""A progress bar for work that turns out to be long."""

import importlib.util
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_DELAY = 2.0  # seconds


@contextmanager
def progress(label: str, total: float, show: bool | None = None) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with each number of steps done.

    By default the bar appears after two seconds, on a terminal or in a notebook, if tqdm is
    installed. ``show=True`` asks for it at once and anywhere, and ``show=False`` never. ``total``
    may be infinite.
    """
    if show and not _has_tqdm():
        raise ImportError("A progress bar needs tqdm, the progress extra: pip install tqdm.")
    wanted = _is_watched() if show is None else show
    due = time.monotonic() + _DELAY
    bar: Any = _open(label, total, 0, leave=True) if show else None
    done = 0

    def advance(steps: int) -> None:
        nonlocal bar, done
        done += steps
        if bar is not None:
            bar.update(steps)
        elif wanted and done < total and time.monotonic() >= due and _has_tqdm():
            bar = _open(label, total, done, leave=False)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()


def _has_tqdm() -> bool:
    return importlib.util.find_spec("tqdm") is not None


def _is_watched() -> bool:
    try:
        return "ipykernel" in sys.modules or sys.stderr.isatty()
    except (AttributeError, ValueError):  # it may be None, closed, or a bare object with `write`
        return False


def _open(label: str, total: float, done: int, leave: bool) -> Any:
    # The text bar works in notebooks too; tqdm.auto warns there unless ipywidgets is installed.
    from tqdm import tqdm

    # tqdm's monitor is a thread, and forking a process that has threads is unsafe.
    bar = type("tqdm", (tqdm,), {"monitor_interval": 0})
    return bar(desc=label, total=total, initial=done, leave=leave)

"""A progress bar for work that turns out to be long."""

import functools
import importlib.util
import sys
import threading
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
    wanted = _is_watched() if show is None else show
    if wanted and importlib.util.find_spec("tqdm"):
        delay = 0 if show else _DELAY
        with _bar_class()(desc=label, total=total, delay=delay, leave=bool(show)) as bar:
            yield bar.update
    elif show:
        raise ImportError("A progress bar needs tqdm, the progress extra: pip install tqdm.")
    else:
        yield lambda steps: None


@functools.cache
def _bar_class() -> Any:
    """tqdm's bar, without its effects on the user's processes: most of ours are never shown."""
    # The text bar works in notebooks too; tqdm.auto warns there unless ipywidgets is installed.
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # the monitor is a thread, which makes a later fork unsafe

    Bar.set_lock(threading.RLock())  # tqdm's own lock would fix multiprocessing's start method
    return Bar


def _is_watched() -> bool:
    try:
        return "ipykernel" in sys.modules or sys.stderr.isatty()
    except (AttributeError, ValueError):  # it may be None, closed, or a bare object with `write`
        return False

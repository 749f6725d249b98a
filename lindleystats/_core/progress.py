"""A progress bar for work that turns out to be long."""

import functools
import importlib.util
import math
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any, TypeVar

_DELAY = 2.0  # seconds

Item = TypeVar("Item")


class _Work:
    """Its bar is made only once it is due, so quick work pays next to nothing for it."""

    def __init__(self, label: str, total: float, show: bool | None) -> None:
        self.label, self.total, self.show, self.done = label, total, show, 0
        self.due = monotonic() + (0 if show else _DELAY if show is None else math.inf)
        self.bar: Any = None

    def advance(self, steps: int) -> None:
        self.done += steps
        pulse()

    def draw(self) -> None:
        if self.bar is not None:
            self.bar.update(self.done - self.bar.n)
        elif self.show or (_is_watched() and importlib.util.find_spec("tqdm")):
            options = {"initial": self.done, "leave": bool(self.show), "miniters": 0}
            self.bar = _bar_class()(desc=self.label, total=self.total, **options)
        else:
            self.due = math.inf


class _Open(threading.local):
    """The work that each thread is in, outermost first."""

    def __init__(self) -> None:
        self.works: list[_Work] = []


_open = _Open()


@contextmanager
def progress(label: str, total: float, show: bool | None = None) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with each number of steps done.

    By default the bar appears after two seconds, on a terminal or in a notebook, if tqdm is
    installed. ``show=True`` asks for it at once and anywhere, and ``show=False`` never. ``total``
    may be infinite, and the bar then shows only the time that has passed.
    """
    if show and not importlib.util.find_spec("tqdm"):
        raise ImportError("A progress bar needs tqdm, the progress extra: pip install tqdm.")
    works = _open.works
    works.append(work := _Work(label, total, show))
    try:
        pulse()
        yield work.advance
    finally:
        works.remove(work)
        if work.bar is not None:
            work.draw()
            work.bar.close()


def counted(label: str, items: Collection[Item]) -> Iterator[Item]:
    """The items, with a bar that counts them. Loop over it at once, so that an error closes it."""
    with progress(label, len(items)) as advance:
        for item in items:
            yield item
            advance(1)


def pulse() -> None:
    """Keep the bars alive. The innermost loops call it, since one step of a bar may be long."""
    now = monotonic()
    for work in _open.works:
        if now >= work.due:
            work.draw()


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

"""The library's warnings."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import NamedTuple

__all__ = ["AccuracyWarning", "BoundaryWarning", "LindleyStatsWarning"]

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class LindleyStatsWarning(RuntimeWarning):
    """The base of every warning that the library issues.

    Examples
    --------
    >>> import warnings
    >>> import lindleystats as ls
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ls.LindleyStatsWarning)
    ...     ls.lindley.sf(0, 1.5).item()
    1.0
    """


class AccuracyWarning(LindleyStatsWarning):
    """A numerical result may have missed its stated accuracy.

    Examples
    --------
    >>> import lindleystats as ls
    >>> issubclass(ls.AccuracyWarning, ls.LindleyStatsWarning)
    True
    """


class BoundaryWarning(LindleyStatsWarning):
    """The best fit lies on an edge of the parameter space, or at infinity.

    Examples
    --------
    >>> import lindleystats as ls
    >>> issubclass(ls.BoundaryWarning, ls.LindleyStatsWarning)
    True
    """


class Caution(NamedTuple):
    """A warning that is yet to be issued, by ``warn(*caution)``."""

    text: str
    category: type[LindleyStatsWarning] = AccuracyWarning


_collector: ContextVar[Callable[[Caution], None] | None] = ContextVar("collector", default=None)
# `catch_warnings` saves and restores the whole process's filters, so two threads that overlap in it
# can leave each other's in place for good. They take turns.
_FILTERS = threading.RLock()


@contextmanager
def collected_by(collector: Callable[[Caution], None]) -> Iterator[None]:
    token = _collector.set(collector)
    try:
        yield
    finally:
        _collector.reset(token)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the library's warnings instead of issuing them. Other threads are not affected."""
    messages: list[str] = []
    with collected_by(lambda caution: messages.append(caution.text)):
        yield messages


@contextmanager
def silenced() -> Iterator[None]:
    """Ignore the warnings of other packages and of users' code. Ours are issued afterwards."""
    ours: list[Caution] = []
    with _FILTERS, warnings.catch_warnings(action="ignore"), collected_by(ours.append):
        yield
    for caution in ours:
        warn(*caution)


def warn(message: str, category: type[LindleyStatsWarning] = LindleyStatsWarning) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    if collector := _collector.get():
        collector(Caution(message, category))
        return
    frame: FrameType | None = sys._getframe()
    level = outermost = 1
    while frame is not None:
        if frame.f_code.co_filename.startswith(_PACKAGE):
            outermost = level
        frame, level = frame.f_back, level + 1
    with _FILTERS:  # or it could fall into another thread's silence
        warnings.warn(message, category, stacklevel=outermost + 1)

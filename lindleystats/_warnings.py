"""The library's warnings."""

import os
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from types import FrameType
from typing import Any, NamedTuple

__all__ = ["AccuracyWarning", "BoundaryWarning", "LindleyStatsWarning"]

_PACKAGE = os.path.dirname(__file__) + os.sep
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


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


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the library's warnings instead of issuing them. Other threads are not affected."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn(message: str, category: type[LindleyStatsWarning] = LindleyStatsWarning) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = outermost = 1
    while frame is not None:
        if frame.f_code.co_filename.startswith(_PACKAGE):
            outermost = level
        frame, level = frame.f_back, level + 1
    with _matching(_NO_TEXT):  # our own warnings get through `silenced`
        warnings.warn(message, category, stacklevel=outermost + 1)


_ANY_TEXT, _NO_TEXT = re.compile("").match, re.compile("(?!)").match


class _ThreadPattern(threading.local):
    """Stands where a filter has its regular expression, and differs from thread to thread."""

    match: Any = _NO_TEXT


_PATTERN = _ThreadPattern()
_FILTER = ("ignore", _PATTERN, Warning, None, 0)


@contextmanager
def _matching(match: Any) -> Iterator[None]:
    before, _PATTERN.match = _PATTERN.match, match
    try:
        yield
    finally:
        _PATTERN.match = before


@contextmanager
def silenced() -> Iterator[None]:
    """Ignore other packages' warnings, in this thread only.

    ``warnings.catch_warnings`` saves and restores the whole process's filters, so two threads can
    leave each other's in place for good. This adds one filter that no other thread matches, and
    then takes just that one out.
    """
    filters: Any = warnings.filters
    filters.insert(0, _FILTER)
    try:
        with _matching(_ANY_TEXT):
            yield
    finally:
        with suppress(ValueError):  # another thread has reset the filters
            filters.remove(_FILTER)

"""A progress bar for work that turns out to be long."""

import importlib.util
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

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
        # The text bar works in notebooks too; tqdm.auto warns there unless ipywidgets is installed.
        from tqdm import tqdm

        with tqdm(desc=label, total=total, delay=0 if show else _DELAY, leave=bool(show)) as bar:
            yield bar.update
    elif show:
        raise ImportError("A progress bar needs tqdm, the progress extra: pip install tqdm.")
    else:
        yield lambda steps: None


def _is_watched() -> bool:
    try:
        return "ipykernel" in sys.modules or sys.stderr.isatty()
    except (AttributeError, ValueError):  # it may be None, closed, or a bare object with `write`
        return False

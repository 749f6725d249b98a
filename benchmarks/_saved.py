"""Rows of a long study, kept in a file as they finish, so that it can be run in pieces."""

from collections.abc import Callable, Iterable
from pathlib import Path

FOLDER = Path("build/studies")


def run_in_pieces(name: str, numbers: Iterable[int], line: Callable[[int], str], again: bool):
    """Print the line of each row. One that an earlier run saved is computed only if ``again``."""
    folder = FOLDER / name
    folder.mkdir(parents=True, exist_ok=True)
    for number in numbers:
        path = folder / f"{number}.txt"
        if again or not path.exists():
            path.write_text(line(number))
        print(path.read_text(), flush=True)

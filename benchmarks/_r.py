"""Racing an R expression, where ``Rscript`` is found."""

import contextlib
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ._measure import Row, Work, speed_row

# Reads one expression a line, and answers each with one number.
_SERVER = (
    'input <- file("stdin", "r"); while (length(line <- readLines(input, 1))) {'
    'writeLines(sprintf("%.17g", as.numeric(eval(parse(text = line))))); flush(stdout()) }'
)
_TURN = 0.04  # seconds, at least, of one side's turn; R's clock counts in milliseconds
_AGREEMENT = 1e-6  # of two log-likelihoods, relative to their size


@contextlib.contextmanager
def _session() -> Iterator[Callable[[str], float]]:
    """A function that gives the number to which a line of R evaluates."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(["Rscript", "-e", _SERVER], **pipes) as process:

        def ask(line: str) -> float:
            print(line, file=process.stdin, flush=True)
            if not (answer := process.stdout.readline()):
                raise RuntimeError(f"R stopped at: {line}")
            return float(answer)

        yield ask


def _seconds(work: Work, calls: int) -> float:
    start = time.process_time()
    for _ in range(calls):
        work()
    return (time.process_time() - start) / calls


def _calls_in_a_turn(seconds: Callable[[int], float]) -> int:
    seconds(1)  # the first call loads and compiles
    calls = 1
    while seconds(calls) * calls < _TURN:
        calls *= 2
    return calls


class R:
    """One R process with a package loaded, as in ``with R("survival") as r``."""

    def __init__(self, package: str) -> None:
        self.package, self._stack = package, contextlib.ExitStack()
        self.missing = "" if shutil.which("Rscript") else "Rscript"

    def __enter__(self) -> "R":
        if not self.missing:
            self.ask = self._stack.enter_context(_session())
            if not self.ask(f"suppressWarnings(require({self.package}, quietly = TRUE))"):
                self.missing = f"R's {self.package}"
        return self

    def __exit__(self, *details: object) -> None:
        self._stack.close()

    def assign(self, columns: Mapping[str, ArrayLike]) -> None:
        """Make each column a numeric vector in R, and all of them the data frame ``frame``."""
        with tempfile.TemporaryDirectory() as folder:
            for name, column in columns.items():
                values, path = np.asarray(column, float), Path(folder, name)
                values.tofile(path)
                self.ask(f'length({name} <- readBin("{path.as_posix()}", "double", {values.size}))')
        self.ask(f"nrow(frame <- data.frame({', '.join(columns)}))")

    def seconds(self, expression: str, calls: int = 1) -> float:
        """The processor time of one evaluation. The last result is kept as ``result``."""
        loop = f"for (call in 1:{calls}) result <- {expression}"
        return self.ask(f"sum(system.time({loop}, gcFirst = FALSE)[1:2])") / calls

    def race(
        self,
        work: str,
        ours: Work,
        name: str,
        expression: str,
        columns: Mapping[str, ArrayLike],
        share: float,
        log_likelihood: float | None = None,
        rounds: int = 9,
    ) -> Row:
        """The two take turns. The target is that ours needs at most this ``share`` of R's time.

        Given our ``log_likelihood``, the row is met only if R's fit has the same.
        """
        if self.missing:
            return Row(work, "", f"{name}: {self.missing} not found, skipped")
        self.assign(columns)
        sides = partial(_seconds, ours), partial(self.seconds, expression)
        counts = [_calls_in_a_turn(side) for side in sides]
        turns = [[side(calls) for side, calls in zip(sides, counts)] for _ in range(rounds)]
        mine, theirs = map(statistics.median, zip(*turns))
        row = speed_row(work, mine, name, theirs, 1 / share)
        if log_likelihood is None:
            return row
        gap = log_likelihood - self.ask("logLik(result)")
        if abs(gap) < _AGREEMENT * abs(log_likelihood):
            return row
        return row._replace(result=f"{row.result}, but our log-likelihood is {gap:+.3g}", met=False)

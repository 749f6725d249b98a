"""Random work in blocks, with the same result wherever the blocks are run."""

import inspect
import itertools
import numbers
import reprlib
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from .aliases import Seed
from .arguments import analysis_rng
from .progress import progress
from .warnings import Caution, collected_by, warn

Work: TypeAlias = Callable[[int, np.random.Generator], Any]
Block: TypeAlias = tuple[int, int]  # its number and its size
Job: TypeAlias = Callable[[Block], Any]
Answer: TypeAlias = tuple[Any, Sequence[Callable[[], None]]]  # a result, and calls that warn
Workers: TypeAlias = int | Callable[..., Iterable[Any]] | Executor
Setting: TypeAlias = Callable[[], AbstractContextManager[Any]]

# The state that a result depends on, beyond the work itself. Each function reads a part of it in
# the caller, and returns a setting that can be pickled and puts a worker in the same state. The
# modules that keep such state add their own.
SETTINGS: list[Callable[[], Setting]] = [
    lambda: partial(np.errstate, call=np.geterrcall(), **np.geterr()),  # type: ignore[arg-type]
    lambda: partial(special.errstate, **special.geterr()),
]
# Warnings are recorded for a whole process, so one with several threads records a block at a time.
_RECORDING = threading.RLock()


def run_blocks(
    work: Work,
    total: int,
    size: int,
    rng: Seed,
    workers: Workers,
    label: str,
    show: bool | None = None,
) -> Iterator[Any]:
    """Yield ``work(count, rng)`` in order, for counts of at most ``size`` that sum to ``total``.

    Each block has a random stream of its own, which depends on ``rng`` and its number alone.
    """
    job = partial(_run_block, work, analysis_rng(rng).integers(2**63, size=2).tolist())
    blocks = list(enumerate(min(size, total - start) for start in range(0, total, size)))
    check_workers(workers)
    results = map(job, blocks) if workers == 1 else _on_workers(job, blocks, workers)
    with progress(label, total, show) as advance:
        for result, (_, count) in zip(results, blocks, strict=True):
            advance(count)
            yield result


def by_value(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function in a form that any pool can pickle, even if it is a lambda."""
    from joblib import wrap_non_picklable_objects

    return wrap_non_picklable_objects(function, keep_wrapper=False)


def _run_block(work: Work, entropy: Sequence[int], block: Block) -> Any:
    number, count = block
    seed = np.random.SeedSequence(entropy, spawn_key=(number,))
    return work(count, np.random.default_rng(seed))


def check_workers(workers: Any) -> None:
    if isinstance(workers, Executor) or callable(workers):
        return
    if isinstance(workers, bool) or not isinstance(workers, numbers.Integral):
        raise TypeError(
            "workers must be an integer, a map-like callable or a concurrent.futures.Executor, "
            f"not {reprlib.repr(workers)}. For a Dask cluster, pass client.get_executor()."
        )
    if int(workers) < 1 and workers != -1:
        raise ValueError(f"workers must be at least 1, or -1 for every core, not {workers}.")


def _on_workers(job: Job, blocks: list[Block], workers: Any) -> Iterator[Any]:
    answers = _map(_Task(job, [read() for read in SETTINGS]), blocks, workers)
    try:
        for (result, to_issue), block in zip(answers, blocks, strict=True):
            try:
                for issue in to_issue:
                    issue()
            except Exception:
                # The caller's filters make a warning an error. The work must meet that error where
                # it arises, since it may catch it, and so the block is run again here.
                result = job(block)
            yield result
    except Exception as error:
        answers.throw(error)  # which cancels the blocks that remain, and raises the error


def _map(task: "_Task", blocks: list[Block], workers: Any) -> Generator[Answer, None, None]:
    if isinstance(workers, Executor):
        yield from workers.map(task, blocks)
    elif callable(workers):
        for answer in workers(task, blocks):
            yield answer.result() if hasattr(answer, "result") else answer  # Dask's gives futures
    else:
        yield from _in_processes(task, blocks, int(workers))


def _in_processes(task: "_Task", blocks: list[Block], count: int) -> Iterator[Answer]:
    """After an error no further block starts, but those under way are left to finish.

    joblib would kill the pool instead, which breaks its thread if a block is being handed over.
    """
    from joblib import Parallel, delayed

    stopped = threading.Event()
    wanted = itertools.takewhile(lambda _: not stopped.is_set(), blocks)
    # Without max_nbytes, large arrays would arrive as memory maps that cannot be written to.
    pool = Parallel(count, backend="loky", return_as="generator", max_nbytes=None)
    answers = pool(delayed(_answer_or_error)(task, block) for block in wanted)
    try:
        for answer, trace in answers:
            if trace:
                raise answer from RuntimeError(f"In a worker:\n{trace}")
            yield answer
    except Exception:
        stopped.set()
        list(answers)
        raise


def _answer_or_error(task: "_Task", block: Block) -> tuple[Any, str]:
    try:
        return task(block), ""
    except Exception as error:
        return error, traceback.format_exc()


@dataclass(frozen=True)
class _Task:
    """A job that runs in its caller's state, and leaves the library's warnings to the caller."""

    job: Job
    settings: list[Setting]

    def __call__(self, block: Block) -> Answer:
        cautions: list[Caution] = []
        with ExitStack() as stack, collected_by(cautions.append):
            for setting in self.settings:
                stack.enter_context(setting())
            return self.job(block), [partial(warn, *caution) for caution in cautions]

    def __reduce__(self) -> tuple[Any, ...]:
        """A thread has the caller's filters. A task that is pickled is going beyond their reach."""
        return _RecordingTask, (self.job, self.settings)


class _RecordingTask(_Task):
    """Leaves every other warning to the caller too."""

    def __call__(self, block: Block) -> Answer:
        with _RECORDING, warnings.catch_warnings(record=True, action="always") as caught:
            result, ours = super().__call__(block)
        others = [
            partial(_warn_at, str(each.message), each.category, each.filename, each.lineno)
            for each in caught
        ]
        return result, [*ours, *others]


def _warn_at(text: str, category: type[Warning], filename: str, line: int) -> None:
    """Issue a warning as if that line had. A filter may name its module, or show it only once."""
    # A lambda or a notebook's function is sent by value, and so has no file in the worker.
    module = inspect.getmodule(None, filename) or sys.modules["__main__"]
    shown = vars(module).setdefault("__warningregistry__", {})
    warnings.warn_explicit(text, category, filename, line, module.__name__, shown)

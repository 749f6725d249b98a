"""Random work in blocks, with the same result wherever the blocks are run."""

import collections
import contextlib
import importlib
import itertools
import multiprocessing
import numbers
import os
import pickle
import reprlib
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ._arguments import read_rng
from ._progress import progress
from ._typing import Seed
from ._warnings import warn

Work: TypeAlias = Callable[[int, np.random.Generator], Any]
Block: TypeAlias = tuple[int, int]  # its number and its size
Workers: TypeAlias = int | Callable[..., Iterable[Any]] | futures.Executor

_SEED = 0  # of an analysis for which the user gives none
_IN_FLIGHT = 256  # blocks that are handed out at once, which bounds the memory of their results
# Packages whose own threads do not survive a fork, so that a forked process would hang on them.
_THREADED = {"polars", "jax", "torch", "tensorflow", "duckdb"}
# The module and name of each dictionary that a fresh process must have as this one has it. Each
# maps a tuple of classes to a list of functions.
REGISTRIES: list[tuple[str, str]] = []
_INTERPRETER = uuid.uuid4()  # with the process id, it tells this process from any other
_installed: Callable[[Block], Any]  # set in each of our own worker processes


def analysis_rng(rng: Seed) -> np.random.Generator:
    """The generator of an analysis, which must give the same answer at every call.

    A function that draws samples for the user calls `read_rng` instead, and stays random.
    """
    return read_rng(_SEED if rng is None else rng)


@dataclass(frozen=True)
class _Job:
    work: Work
    entropy: tuple[int, ...]

    def __call__(self, block: Block) -> Any:
        number, size = block
        seed = np.random.SeedSequence(self.entropy, spawn_key=(number,))
        return self.work(size, np.random.default_rng(seed))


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
    job = _Job(work, tuple(analysis_rng(rng).integers(2**63, size=2).tolist()))
    starts = range(0, total, size)
    blocks = ((number, min(size, total - start)) for number, start in enumerate(starts))
    with progress(label, total, show) as advance:
        for result, start in zip(_map(job, blocks, workers), starts, strict=True):
            advance(min(size, total - start))
            yield result


def _map(job: _Job, blocks: Iterator[Block], workers: Any) -> Iterator[Any]:
    if isinstance(workers, futures.Executor):
        yield from _unpacked(_submit(workers, _Abroad.of(job), blocks))
    elif callable(workers):
        yield from _unpacked(_in_batches(workers, _Abroad.of(job), blocks))
    elif (count := _process_count(workers)) == 1:
        yield from map(job, blocks)
    elif (pickled := _for_joblib(job)) is not None:
        from joblib import Parallel, delayed

        pool = Parallel(count, backend="loky", return_as="generator", max_nbytes=None)
        yield from pool(delayed(_run_pickled)(pickled, block) for block in blocks)
    elif not _THREADED.isdisjoint(sys.modules):
        with futures.ThreadPoolExecutor(count) as pool:
            yield from _submit(pool, job, blocks)
    else:
        # A forked process inherits the job, so lambdas work, though they cannot be pickled.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
        with futures.ProcessPoolExecutor(count, context, _install, (_Abroad.of(job),)) as pool:
            yield from _unpacked(_submit(pool, _run_installed, blocks))


def _in_batches(
    mapper: Callable[..., Iterable[Any]], function: Callable[[Block], Any], blocks: Iterator[Block]
) -> Iterator[Any]:
    while batch := list(itertools.islice(blocks, _IN_FLIGHT)):
        # Dask's Client.map gives futures in place of results.
        yield from (r.result() if hasattr(r, "result") else r for r in mapper(function, batch))


class _Entry(NamedTuple):
    """An entry of a registry. Its key and its functions are pickled, or empty if they cannot be."""

    registry: tuple[str, str]
    key: bytes
    functions: bytes
    names: tuple[str, ...]

    def install(self) -> bool:
        """Whether this process has the entry now. A forked one may have it without a pickle."""
        registry = _registry(self.registry)
        with contextlib.suppress(Exception):  # unpickling runs anyone's code
            registry[pickle.loads(self.key)] = pickle.loads(self.functions)
            return True
        return any(_names(functions) == self.names for functions in registry.values())


@dataclass(frozen=True)
class _Abroad:
    """A job that takes the registries along, to a pool whose pickler is not ours to choose.

    With each result come the names of the functions that did not arrive.
    """

    job: _Job
    home: tuple[uuid.UUID, int]
    entries: tuple[_Entry, ...]

    @classmethod
    def of(cls, job: _Job) -> "_Abroad":
        entries = (
            # A class goes by name, since a copy of it would match no distribution.
            _Entry(name, _pickled(_portable(key)), _pickled(_by_value(rules)), _names(rules))
            for name in REGISTRIES
            for key, rules in _registry(name).items()
        )
        return cls(job, (_INTERPRETER, os.getpid()), tuple(entries))

    def __call__(self, block: Block) -> tuple[Any, list[str]]:
        entries = () if self.home == (_INTERPRETER, os.getpid()) else self.entries
        missing = [name for entry in entries if not entry.install() for name in entry.names]
        return self.job(block), missing


def _unpacked(answers: Iterator[tuple[Any, list[str]]]) -> Iterator[Any]:
    told = False
    for result, missing in answers:
        if missing and not told:
            told = True
            warn(
                f"The registered closed forms {', '.join(missing)} could not be sent to the "
                "workers, so the result may differ from that of workers=1. Define them and their "
                "families at the top level of a module, or pass workers a number."
            )
        yield result


def _registry(name: tuple[str, str]) -> dict[Any, Any]:
    return getattr(importlib.import_module(name[0]), name[1])


def _names(functions: Iterable[Any]) -> tuple[str, ...]:
    return tuple(getattr(each, "__qualname__", type(each).__qualname__) for each in functions)


def _pickled(value: Any) -> bytes:
    try:
        return pickle.dumps(value)
    except Exception:  # a lambda, a local class, or anything that holds such as an open file
        return b""


def _by_value(value: Any) -> Any:
    """Wrapped so that even a lambda can be pickled, if joblib is there to do that."""
    try:
        from joblib import wrap_non_picklable_objects
    except ImportError:
        return value
    return wrap_non_picklable_objects(value, keep_wrapper=False)


@dataclass(eq=False)
class _Call:
    """Unpickles as the result of a call."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


def _portable(key: Any) -> Any:
    """A class that was made while the program ran has no name to go by, so it is made again."""
    if isinstance(key, tuple):
        return tuple(map(_portable, key))
    if isinstance(key, type) and (recipe := vars(key).get("_made_by")):
        return _Call(recipe[0], _portable(recipe[1]))
    return key


def _for_joblib(job: _Job) -> Any:
    """The job and the registries, wrapped for a fresh process; None if that cannot be done."""
    try:
        from joblib import wrap_non_picklable_objects

        registries = {
            name: {_portable(key): rules for key, rules in _registry(name).items()}
            for name in REGISTRIES
        }
        return pickle.dumps(
            wrap_non_picklable_objects(_Parcel(job, registries), keep_wrapper=False)
        )
    except Exception:  # joblib is not installed, or the user's function holds such as an open file
        return None


@dataclass(frozen=True)
class _Parcel:
    job: _Job
    registries: dict[tuple[str, str], dict[Any, Any]]


def _run_pickled(pickled: bytes, block: Block) -> Any:
    parcel = pickle.loads(pickled)
    for name, entries in parcel.registries.items():
        registry = _registry(name)
        registry.clear()
        registry.update(entries)
    return parcel.job(block)


def _process_count(workers: Any) -> int:
    if isinstance(workers, bool) or not isinstance(workers, numbers.Integral):
        raise TypeError(
            "workers must be an integer, a map-like callable or a concurrent.futures.Executor, "
            f"not {reprlib.repr(workers)}. For a Dask cluster, pass client.get_executor()."
        )
    if workers == -1:
        allowed = getattr(os, "sched_getaffinity", None)  # a scheduler may grant only some cores
        return len(allowed(0)) if allowed else os.cpu_count() or 1
    if int(workers) < 1:
        raise ValueError(f"workers must be at least 1, or -1 for every core, not {workers}.")
    return int(workers)


def _submit(
    executor: futures.Executor, function: Callable[[Block], Any], blocks: Iterator[Block]
) -> Iterator[Any]:
    """``executor.map``, which would take up all the blocks at once, a few hundred at a time."""
    pending: collections.deque[futures.Future[Any]] = collections.deque()
    try:
        for block in blocks:
            pending.append(executor.submit(function, block))
            if len(pending) == _IN_FLIGHT:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _install(job: Callable[[Block], Any]) -> None:
    global _installed
    _installed = job


def _run_installed(block: Block) -> Any:
    return _installed(block)

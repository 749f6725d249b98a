"""``ls.simulate``."""

import functools
import math
import numbers
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core.aliases import Array, Distribution, Seed
from ..._core.arguments import read_count, read_level, read_rng
from ..._core.estimate import Estimate
from ..._core.scipy_shims.new_style import NEW_STYLE
from ..._core.warnings import collected_warnings, warn
from ..._core.workers import Workers, run_blocks
from ..._data.designs.plans import Plan
from ..._distributions.copula import Copula, read_copula
from ..._distributions.sharing import refuse_sharing
from ..._distributions.variables.reading import describe, read
from ..._distributions.variables.windows import at_tails
from .study import Study, Tally

_BLOCKS = 64  # at least, so that there is something to share out and to show progress by
_LARGEST_BLOCK = 1000


def simulate(
    estimator: Callable[..., Any],
    *distributions: Distribution,
    sizes: int | Plan | Sequence[int | Plan],
    truth: float | Mapping[str, float],
    copula: Copula | None = None,
    n_replications: int = 1000,
    confidence_level: float = 0.95,
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool | None = None,
) -> Study:
    """Measure an estimator's bias, mean squared error and coverage on simulated samples.

    Parameters
    ----------
    estimator : callable
        Takes one sample for each distribution. It returns a number; an estimate of one number, such
        as R or a quantile, whose default interval is then measured; a pair ``(estimate, (low,
        high))``; or a dictionary of these. A replication fails if it raises an exception or gives
        an estimate that is not finite.
    *distributions : distribution
        Frozen distributions, systems or new-style scipy variables.
    sizes : int, design, or sequence of these
        The size of each sample, or its design from `lindleystats.designs`. A design gives the
        estimator `Observations`.
    truth : float or dict
        The value that is estimated; a dictionary if the estimator returns one.
    copula : copula, optional
        Draws two samples of one size in dependent pairs, row by row.
    n_replications : int
    confidence_level : float
        Of the default intervals.
    rng : int or numpy.random.Generator, optional
        One seed gives one result, whatever `workers` is. Without one, each call draws new samples.
    workers : int, map-like callable or concurrent.futures.Executor
        A number of processes (-1 for every core), a callable such as ``Pool().map``, or an
        executor such as Dask's ``client.get_executor()``.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after two seconds, on a terminal or
        in a notebook, if tqdm is installed.

    Returns
    -------
    Study

    Examples
    --------
    >>> import lindleystats as ls
    >>> X, Y = ls.lindley(0.5), ls.lindley(2)
    >>> study = ls.simulate(
    ...     ls.empirical_reliability, X, Y, sizes=(10, 10), truth=ls.stress_strength(X, Y), rng=1
    ... )
    >>> abs(study.bias) < 3 * study.monte_carlo_error["bias"], study.n_failed
    (True, 0)
    """
    if not callable(estimator) or not distributions:
        raise TypeError(
            "Pass the estimator, a function of the samples, and then one distribution for each "
            f"sample; got {reprlib.repr(estimator)} and {len(distributions)} distribution(s)."
        )
    for position, dist in enumerate(distributions, 1):
        if read(dist, f"distribution {position}").shape or isinstance(dist, numbers.Real):
            raise ValueError(
                f"distribution {position} is {describe(dist)}; pass one distribution with scalar "
                "parameters for each sample."
            )
    refuse_sharing("separate samples", *(read(dist, "a distribution") for dist in distributions))
    total = read_count("n_replications", n_replications)
    replications = _Replications(
        estimator,
        list(zip(distributions, _read_sizes(sizes, len(distributions)))),
        _read_truth(truth),
        read_level(confidence_level),
        read_copula(copula),
    )
    replications.check_pairs()
    size = min(math.ceil(total / _BLOCKS), _LARGEST_BLOCK)
    generator = read_rng(rng)  # unseeded studies must differ, or pooling them would add nothing
    tallies = run_blocks(replications.run, total, size, generator, workers, "simulation", progress)
    tally = functools.reduce(Tally.merge, tallies)
    if tally.failed == total:
        warn(f"All {total} replications failed, the first with {tally.first_failure}")
    return Study(replications.truth, tally)


def _read_sizes(sizes: Any, count: int) -> list[int | Plan]:
    sizes = list(sizes) if np.ndim(sizes) else [sizes] * count
    if len(sizes) != count:
        raise ValueError(
            f"sizes has {len(sizes)} entries for {count} distribution(s); give one each."
        )
    return [size if isinstance(size, Plan) else read_count("Each of sizes", size) for size in sizes]


def _read_truth(truth: Any) -> dict[Any, float]:
    """The true values by name. A lone one has the name None."""
    named = dict(truth) if isinstance(truth, Mapping) else {None: truth}
    if not (named and all(map(_is_number, named.values()))):
        raise TypeError(
            f"truth must be a number or a dictionary of them, not {reprlib.repr(truth)}."
        )
    if not all(map(math.isfinite, named.values())):
        raise ValueError(f"truth must be finite, not {truth}.")
    return {name: float(value) for name, value in named.items()}


def _is_number(value: Any) -> bool:
    return isinstance(
        value[()] if isinstance(value, np.ndarray) else value, numbers.Real | np.bool_
    )


class Misuse(TypeError):
    """The estimator returned the wrong kind of thing, which no other sample would cure."""


@dataclass(frozen=True)
class _Replications:
    estimator: Callable[..., Any]
    samples: list[tuple[Distribution, int | Plan]]
    truth: dict[Any, float]
    level: float
    copula: Copula | None

    def check_pairs(self) -> None:
        if self.copula is None:
            return
        sizes = tuple(size for _, size in self.samples)
        if len(sizes) != 2 or isinstance(sizes[0], Plan) or sizes[0] != sizes[1]:
            raise ValueError(
                f"copula draws pairs, so sizes must be two equal numbers, not {sizes}. To censor "
                "the pairs, do so in the estimator."
            )
        if self.copula.shape:
            raise ValueError(f"copula is {self.copula}; pass one with scalar parameters.")

    @np.errstate(all="ignore")
    def _pairs(self, copula: Copula, rng: np.random.Generator) -> list[Array]:
        dists, sizes = zip(*self.samples)
        return [
            at_tails(read(dist, "a distribution"), *np.exp(tails))
            for dist, tails in zip(dists, copula._draw(rng, sizes[:1]))
        ]

    def run(self, count: int, rng: np.random.Generator) -> Tally:
        outcomes, failures, cautions = [], [], []
        for _ in range(count):
            if self.copula is None:
                samples = [_draw(dist, size, rng) for dist, size in self.samples]
            else:
                samples = self._pairs(self.copula, rng)
            with collected_warnings() as messages:
                try:
                    outcomes.append(self._outcome(self.estimator(*samples)))
                except (Misuse, Warning):  # a warning is raised only where the user asked for that
                    raise
                except Exception as error:
                    failures.append(f"{type(error).__name__}: {error}")
            cautions += messages[:1]
        table = np.reshape(outcomes, (-1, len(self.truth), 3))
        return Tally.of(table, np.array(list(self.truth.values())), failures, cautions)

    def _outcome(self, result: Any) -> Array:
        """A row of (estimate, low, high) for each name; the limits are NaN if there are none."""
        named = result if isinstance(result, Mapping) else {None: result}
        if named.keys() != self.truth.keys():
            ours, theirs = (
                "one value" if None in names else f"the keys {list(names)}"
                for names in (named, self.truth)
            )
            raise Misuse(f"estimator returned {ours}, but truth has {theirs}; make them match.")
        return np.array([self._row(named[name]) for name in self.truth], float)

    def _row(self, value: Any) -> tuple[float, float, float]:
        match value:
            case Estimate() if _is_number(value.value):
                estimate, (low, high) = value.value, value._limits(self.level)
            case (estimate, (low, high)) if all(map(_is_number, (estimate, low, high))):
                if math.isnan(low) or math.isnan(high):
                    raise ValueError("a limit is nan")
            case _ if _is_number(value):
                estimate, low, high = value, math.nan, math.nan
            case _:
                raise Misuse(
                    f"estimator returned {reprlib.repr(value)}; return a number, an "
                    "estimate, a pair (estimate, (low, high)), or a dictionary of these."
                )
        if not math.isfinite(estimate):
            raise ValueError(f"the estimate is {estimate}")
        return estimate, low, high


def _draw(dist: Distribution, size: int | Plan, rng: np.random.Generator) -> Any:
    if isinstance(size, Plan):
        return size.sample(dist, rng)
    if isinstance(dist, NEW_STYLE):
        return dist.sample(size, rng=rng)
    return dist.rvs(size=size, random_state=rng)

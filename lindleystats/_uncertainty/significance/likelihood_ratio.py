"""The likelihood-ratio test of a model against a larger one that contains it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from ..._core.aliases import Array
from ..._core.arguments import read_count
from ..._core.display import Result, Table
from ..._core.optimize.tolerances import NEGLIGIBLE
from ..._data.rows.divided import Settings, Strata
from ..._data.rows.sample import Sample
from ..._fitting.fits.fitted import FittedModel
from ..limits.bootstrap import Resampling
from .forms import Form
from .null import simulated_pvalues
from .refits import highest

# With m failures in a sample, the statistic is too large by a share of about 2 / m. Its standard
# deviation is a share of sqrt(2 / df), so more degrees of freedom need more failures.
_ENOUGH_FAILURES = 100
_FEW_PARAMETERS = 4  # a regression with more needs more failures in proportion
# An end of a parameter's range is five standard errors away if its coordinate has this one.
_VAGUE = 0.2


class Ratio(NamedTuple):
    """One test. ``n_resamples`` is 0 if its p-value is the chi-square's."""

    statistic: float
    df: int
    pvalue: float
    n_resamples: int


def ratio_test(
    smaller: Sequence[FittedModel],
    larger: Sequence[FittedModel],
    resampling: Resampling,
    on_an_edge: bool = False,
    inside: bool = True,
) -> Ratio:
    """Each model is one fit to all the data, or a fit to each sample of a joint fit.

    ``on_an_edge`` says that the smaller holds one parameter at an end of its range. Unless it is
    known to lie ``inside`` the larger model, or on such an edge, the p-value is simulated.
    """
    read_count("n_resamples", resampling.n_resamples)
    df = sum(fit.values.size for fit in larger) - sum(fit.values.size for fit in smaller)
    gain = math.fsum(
        [*(fit.log_likelihood for fit in larger), *(-fit.log_likelihood for fit in smaller)]
    )
    if gain <= NEGLIGIBLE:
        return Ratio(0.0, df, 1.0, 0)
    statistic, regular = 2 * gain, smaller if on_an_edge else [*smaller, *larger]
    if inside and all(is_asymptotic(fit, df) for fit in regular):
        pvalue = stats.chi2.sf(statistic, df)
        if on_an_edge:  # that costs a degree of freedom half of the time
            pvalue = (pvalue + (stats.chi2.sf(statistic, df - 1) if df > 1 else 0)) / 2
        return Ratio(statistic, df, float(pvalue), 0)
    # The resamples have the form of the fit whose rows are divided the more finely.
    finer = smaller[0] if larger[1:] else larger[0]
    small, large = (Form.of(fits, finer.sample) for fits in (smaller, larger))
    null = small.as_null(finer)
    if isinstance(finer.sample, Settings):
        examples = null.examples()
        small, large = small.typical_of(examples), large.typical_of(examples)
    table = null.simulate(partial(_statistics, small, large), resampling)
    return Ratio(statistic, df, simulated_pvalues(np.array([statistic]), table).item(), len(table))


def is_asymptotic(fit: FittedModel, df: int) -> bool:
    """Whether the fit is regular, well determined, and has enough failures in each sample."""
    if fit.frame is None or fit.ends.estimated.any():
        return False
    if not fit.model.surface.one_peak and np.linalg.norm(fit.frame, axis=1).max() > _VAGUE:
        return False
    if not fit.design.independent and fit.sample.n_lots < _ENOUGH_FAILURES * math.sqrt(df):
        return False
    if isinstance(fit.sample, Strata):
        return have_enough_failures(fit.sample.parts, df)
    # Each coefficient of a regression makes the statistic larger by a share of about 1 / m.
    crowding = fit.values.size / _FEW_PARAMETERS if isinstance(fit.sample, Settings) else 1
    return have_enough_failures([fit.sample], df * max(crowding, 1) ** 2)


def have_enough_failures(samples: Iterable[Sample], df: float) -> bool:
    """Units that crowd into one row, such as the first interval, tell as little as survivors do."""
    counts = (min(own.n_failures, own.n - own.distinct().weights.max()) for own in samples)
    return all(count >= _ENOUGH_FAILURES * math.sqrt(df) for count in counts)


def _statistics(smaller: Form, larger: Form, batch: Sample) -> Array:
    high, low = (
        sum((highest(*each)[1] for each in zip(form.fits, form.of_batch(batch))), np.zeros(1))
        for form in (larger, smaller)
    )
    return 2 * (high - low)[:, None]


@dataclass(frozen=True, repr=False)
class LikelihoodRatioTest(Result):
    """What `likelihood_ratio_test` and `JointFit.test` return.

    Like scipy's tests, it unpacks to ``(statistic, pvalue)``. ``n_resamples`` is 0 if the p-value
    is the chi-square's.
    """

    statistic: float
    df: int
    pvalue: float
    n_resamples: int
    _tests: tuple[tuple[str, Ratio], ...]

    @classmethod
    def _of(cls, tests: dict[str, Ratio]) -> "LikelihoodRatioTest":
        """From the tests by the names of their hypotheses. The attributes are the first one's."""
        return cls(*next(iter(tests.values())), tuple(tests.items()))

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes, and the same for each hypothesis by name."""
        each = {hypothesis: test._asdict() for hypothesis, test in self._tests}
        return next(iter(each.values())) | {"hypotheses": each}

    def _tables(self) -> list[Table]:
        rows = [(name, test.statistic, test.df, test.pvalue) for name, test in self._tests]
        notes = [
            f"The p-value of {name} is from {test.n_resamples} refitted resamples."
            for name, test in self._tests
            if test.n_resamples
        ]
        columns = "hypothesis", "statistic", "df", "p-value"
        return [Table("Likelihood-ratio test", rows, columns, notes)]

"""One model, fitted to each of many samples: in batches where it can be, and else one by one.

A batch takes only samples of exact and right-censored values whose likelihood has a clear peak.
Any other sample is fitted as it would be by itself, with every check and every start.
"""

import uuid
from collections.abc import Iterator

import numpy as np
from scipy import stats

from ..._core.aliases import Labels
from ..._core.optimize.problem import Optimum
from ..._core.optimize.transforms import range_transform
from ..._core.progress import progress
from ..._data.rows.sample import Sample
from ..._data.rows.split import SplitSample
from ..batch_likelihood import BatchLikelihood
from ..estimators.batch import maximise_together
from ..estimators.refusals import check_information, suited
from ..likelihood import Likelihood
from ..models.family import FamilyModel
from .fitted import FittedModel
from .fitted_batch import FittedBatch

OVERHEAD = 32  # rows, which take about as much memory as the search for one sample's limit does
_LARGE = 2000  # rows, beyond which a batch saves next to nothing
_MOST_FAILURES = 1e6  # with more, a likelihood needs the care of `Sample.thinning`
_NARROW = 1e-6  # the range of a sample, relative to its values, at which rounding begins to matter


class FittedGroups:
    """``fitted`` numbers the samples that have a fit, and ``failures`` has the others' errors.

    The fit of sample i is in ``alone``, or else in row ``row_of[i]`` of the batch ``batch_of[i]``.
    """

    @np.errstate(all="ignore")
    def __init__(
        self, model: FamilyModel, split: SplitSample, method: str, information: str
    ) -> None:
        self.model, self.split, self.method, self.information = model, split, method, information
        self.token, count = uuid.uuid4(), split.sizes.size
        self.batches: list[FittedBatch] = []
        self.batch_of, self.row_of = np.full((2, count), -1)
        self.alone: dict[int, FittedModel] = {}
        self.failures: dict[int, Exception] = {}
        with progress("groups", count) as advance:
            for samples, batch in self._in_batches():
                self.batch_of[samples] = len(self.batches)
                self.row_of[samples] = np.arange(samples.size)
                self.batches.append(batch)
                advance(samples.size)
            for i in np.flatnonzero(self.batch_of < 0).tolist():
                try:
                    self.alone[i] = self._fit_alone(i)
                except (stats.FitError, ValueError) as error:
                    self.failures[i] = error.with_traceback(None)
                advance(1)
        self.fitted = np.delete(np.arange(count), list(self.failures))

    def fit(self, i: int) -> FittedModel:
        """That of one sample. It has the same token at every call, as copies of a fit do."""
        if self.batch_of[i] < 0:
            return self.alone[i]
        likelihood = Likelihood(self.model, suited(self.split.sample(i), self.model))
        values = self.batches[self.batch_of[i]].values[self.row_of[i]].copy()
        return FittedModel(likelihood, Optimum(values), token=uuid.uuid5(self.token, str(i)))

    def batch(self, samples: Labels) -> FittedBatch:
        """The fits of some samples, which must all be in one batch."""
        return self.batches[self.batch_of[samples[0]]].take(self.row_of[samples])

    def _fit_alone(self, i: int) -> FittedModel:
        if not self.split.sizes[i]:
            raise ValueError("It has no observations: its rows are missing, or have a count of 0.")
        sample = suited(self.split.sample(i), self.model)
        check_information(sample, self.information)
        return FittedModel.of(self.model, sample, self.method, information=self.information)

    def _in_batches(self) -> Iterator[tuple[Labels, FittedBatch]]:
        model, split = self.model, self.split
        if (self.method, self.information) != ("mle", "observed") or not _takes_batches(model):
            return
        (low, high), rows = model.widest_support, split.rows
        entry, cutoff = rows.window
        plain = (rows.exact | (rows.upper == np.inf)) & (low < rows.lower) & (rows.lower < high)
        plain &= (entry <= low) & (cutoff >= high)
        suitable = (
            (split.total(~plain) == 0) & (split.total(rows.exact) > 0) & (split.sizes <= _LARGE)
        )
        for samples in split.of_like_size(np.flatnonzero(suitable), OVERHEAD):
            batch = split.batch(samples)
            if not (ordinary := _is_ordinary(batch)).any():
                continue
            likelihood = BatchLikelihood(model, batch if ordinary.all() else batch[ordinary])
            fits = FittedBatch(likelihood, Optimum(maximise_together(likelihood)))
            if (firm := np.flatnonzero(fits.is_firm)).size:
                yield samples[ordinary][firm], fits.take(firm)


def _takes_batches(model: FamilyModel) -> bool:
    """Whether one climb finds the peak of its likelihood, and its support is known."""
    if type(model) is not FamilyModel or model.discrete or model.freed or model.hints._neutral:
        return False
    ours = model.hints is model.family and model.surface.smooth and len(model.shapes) <= 2
    ours = ours and model.family._follows_kernel  # a user's formulas may have several peaks
    if not (model.surface.one_peak or (ours and (model.hints._few_peaks or len(model.shapes) < 2))):
        return False
    transform = range_transform(model.parameters)
    return not model.moving_ends(transform.decode(transform.candidates())).any()


def _is_ordinary(batch: Sample) -> np.ndarray:
    first, last = batch.extremes
    few = np.vecdot(batch.exact, batch.weights) <= _MOST_FAILURES
    return few & (last - first > _NARROW * np.abs(last))

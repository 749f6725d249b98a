"""An estimate of any quantity, and the methods by which a fit or an average gives one."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._arguments import read_points
from .._display import Result, Table, data_frame
from .._interval import Interval, normal_scores
from .._intervals.averaging import Models
from .._intervals.bootstrap import Resampling
from .._intervals.functions import Hazard, Pointwise, Quantile, Survival
from .._intervals.methods import by_likelihood, method_name
from .._intervals.quantity import Quantity
from .._likelihood.fitted import FittedModel
from .._typing import Array, Distribution, Real, Seed
from .._variables.reading import read
from .._warnings import collected_warnings
from .._workers import Workers

MOST_POINTS = 10_000
_SHOWN = 10  # rows
_PLAUSIBLE = 0.05  # the weight of the models that the printed range of an average leaves out
_METHOD_WORDS = {"rstar": "r*", "profile": "profile likelihood", "widened": "the widened"}


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """A quantity computed from fits, with its uncertainty.

    Attributes
    ----------
    value : float or ndarray
        The quantity at the fitted distributions.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.fit(ls.lindley, ls.datasets.repair_times()).quantile(0.1)
    Quantile, from lindley (n = 46)
        p  estimate  standard error   95% low  95% high
      0.1  0.600941       0.0916894  0.451...  0.821...
    The limits are by r*.
    """

    value: Real
    _models: Models
    _title: str
    _points: tuple[str, Array] | None = None  # the name and the values of its argument

    def __post_init__(self) -> None:
        _read_only(self.value)

    @cached_property
    def standard_error(self) -> Real:
        """The delta method's standard error; NaN if a fit has none."""
        each = np.array([own.value for own in self._models.quantities])
        with np.errstate(invalid="ignore"):
            errors = self._models.standard_errors(each - np.ravel(self.value))
        return _read_only(self._shaped(errors))

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        alternative: str = "two-sided",
        *,
        n_resamples: int = 999,
        rng: Seed = None,
        workers: Workers = 1,
    ) -> Interval:
        """Confidence limits for the quantity. For an array they hold at each point by itself.

        The arguments are those of `ReliabilityEstimate.confidence_interval`. "wald" and "logit"
        are normal on the log scale for a hazard or a positive quantile.

        Returns
        -------
        Interval
            ``(low, high)``, each with the shape of `value`. Its ``method`` says which was used.

        Examples
        --------
        >>> import lindleystats as ls
        >>> b10 = ls.fit(ls.lindley, ls.datasets.repair_times()).quantile(0.1)
        >>> b10.confidence_interval(0.95, alternative="greater")
        Interval(low=0.472..., high=inf)
        """
        scores = normal_scores(confidence_level, alternative)
        limits, methods = self._models.limits(scores, method, Resampling(n_resamples, rng, workers))
        low, high = self._models.quantities[0].natural(limits).T
        return Interval(self._shaped(low), self._shaped(high), method_name(methods))

    def to_dict(self) -> dict[str, Any]:
        """Return the value and the standard error as plain Python values."""
        names = "value", "standard_error"
        return {name: np.asarray(getattr(self, name)).tolist() for name in names}

    def to_frame(self) -> Any:
        """Return the same as a pandas DataFrame, with a row for each point."""
        columns = {name: np.ravel(column) for name, column in self.to_dict().items()}
        return data_frame(dict([self._points] if self._points else []) | columns)

    def _shaped(self, flat: Array) -> Real:
        return flat.reshape(np.shape(self.value)) if np.ndim(self.value) else flat.item()

    def _tables(self) -> list[Table]:
        values = np.ravel(self.value)
        columns = dict([self._points] if self._points else []) | {"estimate": values}
        columns["standard error"] = np.ravel(self.standard_error)
        limits, notes = printed_limits(self._models)
        if limits is not None:
            columns["95% low"], columns["95% high"] = self._models.quantities[0].natural(limits).T
        if len(self._models.quantities) > 1:
            each = [own.value for own in plausible_models(self._models)]
            columns["lowest model"], columns["highest model"] = np.min(each, 0), np.max(each, 0)
            notes.append(f"The lowest and highest are of {describe_plausible(self._models)}.")
        cells = np.column_stack(list(columns.values()))[:_SHOWN].tolist()
        rows = [[None if np.isnan(cell) else cell for cell in row] for row in cells]
        more = [f"{values.size - _SHOWN} more rows are in to_frame()."] * (values.size > _SHOWN)
        return [Table(self._title, rows, list(columns), notes + more)]


def _read_only(values: Real) -> Real:
    if isinstance(values, np.ndarray):
        values.flags.writeable = False
    return values


def plausible_models(models: Models) -> Sequence[Quantity]:
    return models.heaviest(_PLAUSIBLE).quantities


def describe_plausible(models: Models) -> str:
    return f"the {len(plausible_models(models))} model(s) with {1 - _PLAUSIBLE:.0%} of the weight"


def printed_limits(models: Models) -> tuple[Array | None, list[str]]:
    """The default 95% limits if they are quick to find, and what to say beneath a table."""
    leader = models.quantities[0]
    limits, notes = None, ["For limits, call confidence_interval()."]
    if by_likelihood(leader) and leader.estimate.size <= _SHOWN:
        with collected_warnings() as cautions:
            limits, methods = models.limits(normal_scores(0.95, "two-sided"), "auto", Resampling())
        words = " ".join(_METHOD_WORDS.get(word, word) for word in method_name(methods).split())
        notes = [f"The limits are by {words}."] * bool(leader.joint.fits) + cautions
    if len(models.quantities) == 1:
        notes += [text for fit in leader.joint.fits for text, _ in fit.cautions()]
    if any(fit.compared for fit in leader.joint.fits):
        notes.append(
            "The family was chosen from the data, and the limits ignore that choice, so they are "
            "too narrow. Use the comparison's average."
        )
    return limits, list(dict.fromkeys(notes))


class Fitted(Result):
    """A fit or an average of fits."""

    dist: Distribution

    @property
    @abstractmethod
    def _members(self) -> Sequence[tuple[float, FittedModel]]:
        """The models and their weights, heaviest first."""

    @property
    @abstractmethod
    def _label(self) -> str: ...

    @property
    def _source(self) -> str:
        return f"{self._label} (n = {self._members[0][1].n})"

    def quantile(self, p: Real) -> Estimate:
        """Estimate the value by which a share `p` of the units has failed.

        ``quantile(0.1)`` is the B10 life. Its 95% lower bound is the B-basis value, and that of
        ``quantile(0.01)`` the A-basis value.

        Parameters
        ----------
        p : float or array_like
            Between 0 and 1.

        Returns
        -------
        Estimate

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.fit(ls.lindley, ls.datasets.repair_times()).quantile([0.1, 0.5]).value.round(3)
        array([0.601, 2.881])
        """
        points = read_points(p, "p")
        if (outside := (points <= 0) | (points >= 1)).any():
            raise ValueError(
                f"p holds {points[outside][0]:g}, but must lie between 0 and 1; B10 is p=0.1."
            )
        return self._pointwise(Quantile, points)

    def survival(self, t: Real) -> Estimate:
        """Estimate the chance of lasting beyond `t`, a number or an array.

        Examples
        --------
        >>> import lindleystats as ls
        >>> round(ls.fit(ls.lindley, ls.datasets.repair_times()).survival(8).value, 4)
        0.085
        """
        return self._pointwise(Survival, read_points(t, "t"))

    def hazard(self, t: Real) -> Estimate:
        """Estimate the failure rate of the units that have lasted to `t`, a number or an array.

        Examples
        --------
        >>> import lindleystats as ls
        >>> round(ls.fit(ls.lindley, ls.datasets.repair_times()).hazard(8).value, 4)
        0.3766
        """
        return self._pointwise(Hazard, read_points(t, "t"))

    @np.errstate(all="ignore")
    def _pointwise(self, kind: type[Pointwise], points: Array) -> Estimate:
        check_size(points.size, kind.argument)
        flat, (weights, fits) = points.ravel(), zip(*self._members)
        models = Models(np.array(weights), [kind(fit, flat, fits) for fit in fits])
        values = kind.of(read(self.dist, "the fit"), flat).reshape(points.shape)
        title = f"{kind.title}, from {self._source}"
        return Estimate(
            values if points.ndim else float(values), models, title, (kind.argument, flat)
        )


def check_size(size: int, name: str) -> None:
    if not 0 < size <= MOST_POINTS:
        raise ValueError(f"{name} has {size} points, but must have from 1 to {MOST_POINTS:,}.")

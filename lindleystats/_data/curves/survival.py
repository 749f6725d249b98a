"""``ls.survival_curve``."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.arguments import read_points, read_shares
from ..._core.display import Result, Table, data_frame, refusing
from ..._core.estimate import Interval, normal_scores
from ..._core.warnings import warn
from ..columns.ties import tied
from ..observations import read_sample
from ..rows.sample import Sample
from .curve import KaplanMeier, Steps, outlived, watched_after
from .estimates import CurveEstimate, CurveQuantile, CurveSurvival, method_of, survival_limits
from .turnbull import steps_of_tied

_SHOWN = 12  # steps
_NO_MODEL = "A model-free curve is known only at the ages that its data reach."


def survival_curve(
    data: Any,
    *,
    censored: Any = None,
    failed: Any = None,
    counts: Any = None,
    entry: Any = None,
    nan_policy: str = "raise",
) -> "SurvivalCurve":
    """Estimate the survival function without a model.

    It is Kaplan and Meier's estimate for exact and right-censored values, with or without entry
    ages, and Turnbull's for any other data. With entry ages or cutoffs it is conditional on lasting
    until the earliest entry, and on failing by the latest cutoff. Ages that differ only by rounding
    error are tied.

    Parameters
    ----------
    data : array_like, Observations or scipy.stats.CensoredData
    censored, failed, counts, entry, nan_policy
        As in `Observations`.

    Returns
    -------
    SurvivalCurve

    Raises
    ------
    ValueError
        If entries or cutoffs leave a gap: a stretch of ages that no unit is seen to last through.

    References
    ----------
    Kaplan, E. L. and Meier, P. (1958). Nonparametric estimation from incomplete observations.
    Journal of the American Statistical Association, 53, 457-481. Cited at second hand.

    Turnbull, B. W. (1976). The empirical distribution function with arbitrarily grouped, censored
    and truncated data. Journal of the Royal Statistical Society, Series B, 38, 290-295. As cited by
    the R package longevity.

    Examples
    --------
    >>> import lindleystats as ls
    >>> curve = ls.survival_curve([2, 3, 5, 8], failed=[1, 0, 1, 0], counts=[2, 4, 1, 3])
    >>> curve.sf([1, 2, 6])
    array([1. , 0.8, 0.6])
    """
    columns = {"censored": censored, "failed": failed, "counts": counts, "entry": entry}
    return SurvivalCurve(checked_steps(read_sample(data, nan_policy=nan_policy, **columns)))


def checked_steps(sample: Sample, name: str = "data") -> Steps:
    """The estimate, or a refusal where the data do not determine one."""
    (sample,) = tied(sample)
    _refuse_gaps(sample, name)
    if not (steps := steps_of_tied(sample)).converged:
        raise ValueError(
            f"Turnbull's estimate did not converge: the rows of {name} overlap too little to place "
            "a curve without a model. Fit a family with ls.fit."
        )
    return steps


def _refuse_gaps(sample: Sample, name: str) -> None:
    """Only the units that are seen to get through an age show what share of them does.

    Where there are none, the estimate would fall to 0, or else take it that no unit can fail.
    """
    if sample.entry is not None:
        entry = watched_after(sample)
        if gaps := _gaps(entry, np.maximum(outlived(sample), entry)):
            start, end = gaps[-1]
            ages = f"from {start:g} to {end:g}" if np.nextafter(start, end) < end else f"at {end:g}"
            raise ValueError(
                f"The entries of {name} leave a gap {ages}: no unit that entered earlier is seen "
                "to outlast it, so the share that does is not known without a model. ls.fit can "
                f"bridge it with a family. For the units that last to {end:g}, keep only the rows "
                "that enter then or later."
            )
    if (cutoff := sample.cutoff) is not None and (
        gaps := _gaps(np.minimum(sample.upper, cutoff), cutoff)
    ):
        start, end = gaps[0]
        raise ValueError(
            f"The cutoffs of {name} leave a gap from {start:g} to {end:g}: no unit with a later "
            "cutoff is seen to fail before it, so the share that does is not known without a "
            f"model. ls.fit can bridge it with a family. For the units that fail by {start:g}, "
            "keep only the rows whose cutoff is then or earlier."
        )


def describe_window(sample: Sample) -> str:
    """Such as "above 50", if some values could not have been seen in any row; otherwise ""."""
    entry, cutoff = sample.window[0].min(), sample.window[1].max()
    # An entry at 0 is that of a new unit.
    sides = [f"above {entry:g}"] * (entry not in (0, -np.inf))
    return " and ".join(sides + [f"up to {cutoff:g}"] * bool(cutoff < np.inf))


def _gaps(starts: Array, ends: Array) -> list[tuple[float, float]]:
    """The stretches between intervals that none of them covers."""
    # The first k intervals to start stand apart from the rest only if they are the first k to end.
    starts, ends = np.sort(starts)[1:], np.sort(ends)[:-1]
    return list(zip(ends[ends < starts], starts[ends < starts]))


@dataclass(frozen=True, eq=False, repr=False)
class SurvivalCurve(Result):
    """A model-free survival function, as `survival_curve` returns it.

    Where the data place a step only within an interval, the curve takes it at the interval's end,
    and the confidence limits allow for it anywhere.

    Examples
    --------
    >>> import lindleystats as ls
    >>> low, high = ls.survival_curve(ls.datasets.repair_times()).confidence_interval(2.0)
    >>> print(f"{low:.3f} to {high:.3f}")
    0.309 to 0.610
    """

    _steps: Steps
    _instead = f"{_NO_MODEL} For R use ls.empirical_reliability, and otherwise ls.fit."

    if not TYPE_CHECKING:
        __getattr__ = refusing(dist=f"{_NO_MODEL} Use its sf, or ls.fit(family, data).dist.")

    def sf(self, t: Real) -> Real:
        """The estimated chance of lasting beyond `t`, a number or an array."""
        return self._steps.sf(read_points(t, "t"))[()]

    def confidence_interval(
        self, t: Real, confidence_level: float = 0.95, *, alternative: str = "two-sided"
    ) -> Interval:
        """Pointwise limits for ``sf(t)``.

        They are exact binomial limits for a complete sample, a test that stopped at one age, and
        one schedule of inspections. Otherwise they come from a normal approximation to
        ``log(-log(sf))``, except where the estimate is 1 or 0.

        Parameters
        ----------
        t : float or array_like
        confidence_level : float
        alternative : {"two-sided", "greater", "less"}
            "greater" gives a lower bound.

        Returns
        -------
        Interval
            ``(low, high)``, each with the shape of `t`.
        """
        times, scores = read_points(t, "t"), normal_scores(confidence_level, alternative)
        low, high = survival_limits(self._steps, times, scores)
        return Interval(
            low if times.ndim else float(low),
            high if times.ndim else float(high),
            method_of(self._steps),
        )

    def survival(self, t: Real) -> CurveEstimate:
        """Estimate the chance of lasting beyond `t`, with the limits of `confidence_interval`.

        Examples
        --------
        >>> import lindleystats as ls
        >>> round(ls.survival_curve(ls.datasets.repair_times()).survival(2.0).value, 4)
        0.4565
        """
        return CurveSurvival(self._steps, read_points(t, "t"))

    def quantile(self, p: Real) -> CurveEstimate:
        """Estimate the first age at which a share `p` of the units has failed.

        Its limits are the ages at which those of the curve reach ``1 - p``; for a complete sample,
        the values with the exact binomial ranks. Where the data do not bound it, a limit is
        infinite, or is the start of life.

        Warns
        -----
        LindleyStatsWarning
            If the curve never falls that far. The value is then NaN, but the lower limit holds.

        Examples
        --------
        >>> import lindleystats as ls
        >>> median = ls.survival_curve(ls.datasets.repair_times()).quantile(0.5)
        >>> median.value, median.confidence_interval()
        (1.5, Interval(low=1.0, high=3.3))
        """
        estimate = CurveQuantile(self._steps, shares := read_shares(p))
        if (unreached := np.isnan(estimate.value)).any():
            warn(
                f"The curve never reaches p = {shares[unreached][0]:g}, so that quantile has no "
                "estimate, only a lower limit. To go beyond the data, use ls.fit."
            )
        return estimate

    def hazard(self, t: Real) -> NoReturn:
        """Raise TypeError: a curve of steps has no hazard rate."""
        raise TypeError(
            "A model-free curve falls in steps, so it has no hazard rate. Use ls.fit(family, "
            "data).hazard(t), or ls.plot.ttt(data) for the hazard's shape."
        )

    def to_dict(self) -> dict[str, Any]:
        """Return each step's bounds and mass, the survival after it and its standard error."""
        return {name: column.tolist() for name, column in self._columns().items()}

    def to_frame(self) -> Any:
        """Return the same columns as a pandas DataFrame."""
        return data_frame(self._columns())

    def _columns(self, most: int | None = None) -> dict[str, Array]:
        steps = self._steps
        index = np.flatnonzero(steps.right < np.inf)[:most]
        columns = {
            "lower": steps.left,
            "upper": steps.right,
            "mass": steps.masses,
            "survival": steps.survival,
        }
        errors = np.sqrt(steps.variances(index))
        return {name: column[index] for name, column in columns.items()} | {
            "standard_error": errors
        }

    def _tables(self) -> list[Table]:
        steps, columns = self._steps, self._columns(_SHOWN)
        rows = list(zip(*(column.tolist() for column in columns.values())))
        more = np.count_nonzero(steps.right < np.inf) - _SHOWN
        kind = "Kaplan-Meier estimate" if isinstance(steps, KaplanMeier) else "Turnbull's estimate"
        header = [name.replace("_", " ") for name in columns]
        notes = [f"{more} more steps are in to_frame()."] * bool(more > 0)
        if window := describe_window(steps.sample):
            notes.append(f"The curve is that of the units with values {window}.")
        return [Table(f"{kind}, from {steps.sample.describe()}", rows, header, notes)]

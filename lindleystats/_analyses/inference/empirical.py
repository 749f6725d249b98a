"""``ls.empirical_reliability``."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._core.arguments import check_choice
from ..._core.display import Table, data_frame
from ..._core.estimate import Estimate, Interval, normal_scores
from ..._data.columns.ties import rounding_ties, tied
from ..._data.curves.curve import Steps
from ..._data.curves.survival import checked_steps, describe_window
from ..._data.observations import read_sample
from ..._data.rows.sample import Sample

_PRIOR_PAIRS = 0.5  # how far the variance is drawn towards the largest that it can be
# The least and the most that a tie counts towards R.
_CREDITS = {None: (0.0, 1.0), "fail": (0.0, 0.0), "half": (0.5, 0.5)}


def empirical_reliability(
    x: Any, y: Any, *, ties: str | None = None, nan_policy: str = "raise"
) -> "EmpiricalReliability":
    """Estimate R from two independent samples, with no assumption about their distributions.

    The estimate is the share of all pairs in which the strength exceeds the stress: the
    Mann-Whitney statistic. It takes O(n log n) time.

    Some pairs cannot be ordered: those that are tied, and with censoring some of those from the
    two curves of `survival_curve`. ``bounds`` is the range of R that they leave open. The estimate
    is its middle, and the interval covers all of it.

    Parameters
    ----------
    x, y : array_like, Observations or scipy.stats.CensoredData
        The strengths and the stresses.
    ties : {"fail", "half"}, optional
        "fail" is for values that are truly equal, as counts can be: a tie is then a failure, as in
        `stress_strength`. "half" counts each as half a success, as the area under a ROC curve
        does. By default a tie may hide either order, as one between rounded values does.
    nan_policy : {"raise", "omit"}
        "omit" drops missing values.

    Returns
    -------
    EmpiricalReliability

    Raises
    ------
    ValueError
        If truncation hides some values of a sample from all of its rows, or leaves a gap.

    References
    ----------
    DeLong, E. R., DeLong, D. M. and Clarke-Pearson, D. L. (1988). Comparing the areas under two or
    more correlated receiver operating characteristic curves: a nonparametric approach. Biometrics,
    44, 837-845. As cited by the R package Daim.

    Wilson, E. B. (1927). Probable inference, the law of succession, and statistical inference.
    Journal of the American Statistical Association, 22, 209-212. As cited by the R package PropCIs.

    Examples
    --------
    >>> import lindleystats as ls
    >>> data = ls.datasets.leukaemia()
    >>> round(ls.empirical_reliability(data.ag_positive, data.ag_negative).value, 6)
    0.735294
    """
    if ties is not None:
        check_choice("ties", ties, ["fail", "half"])
    pair = read_sample(x, "x", nan_policy), read_sample(y, "y", nan_policy)
    low, high = _CREDITS[ties]
    if pair[0].complete and pair[1].complete:
        least, middle, most = _of_complete_samples(*pair, [low, (low + high) / 2, high])
        wins, losses, error = middle[:3]
    else:
        strength, stress = map(_whole_curve, tied(*pair), "xy")
        least = _surely_above(strength, stress, low)
        most = _surely_above(stress, strength, 1 - high).complement()
        if most.wins <= least.wins + 1e-12:  # only rounding parts them
            most = least
        wins, losses, error = ((one + other) / 2 for one, other in zip(least[:3], most[:3]))
    sizes = pair[0].n, pair[1].n
    return EmpiricalReliability(wins, wins, losses, error, least, most, sizes, ties)


class _Share(NamedTuple):
    """A share of pairs, its complement and its standard error.

    ``size`` is the number of independent pairs that it is worth if the samples do not overlap.
    Complete samples are worth at least that in any case.
    """

    wins: float
    losses: float
    error: float
    size: float
    complete: bool = True

    def complement(self) -> "_Share":
        return self._replace(wins=self.losses, losses=self.wins)

    def limit(self, score: float) -> float:
        """Wilson's limit, for the number of independent pairs that the standard error implies."""
        if math.isinf(score) or not score or math.isinf(self.error):
            return float(score > 0) if score else self.wins
        spread, prior = self.wins * self.losses, _PRIOR_PAIRS / self.size
        pairs = (spread + prior) / (self.error**2 + prior / self.size)
        pull = score**2 / (np.fmax(pairs, self.size) if self.complete else pairs)
        # Of the quadratic's two roots, this form of the nearer one is exact at 0 and at 1.
        near = self.wins if score < 0 else self.losses
        root = float(near**2 / (near + pull / 2 + math.sqrt(pull * spread + pull**2 / 4)))
        return root if score < 0 else 1 - root


def _of_complete_samples(x: Sample, y: Sample, credits: list[float]) -> list[_Share]:
    """The Mann-Whitney statistic and DeLong's standard error, for each credit given to a tie."""
    groups = [each.groups[0] for each in (x, y)]
    # Each sample's distinct values are in order, so a stable sort has only to merge them.
    pooled = np.concatenate([group.bounds[0, 0] for group in groups])
    order = np.argsort(pooled, kind="stable")
    if move := rounding_ties(ordered := pooled[order]):
        ordered = move(ordered)
    ranks = np.zeros(order.size, int)
    ranks[order[1:]] = np.cumsum(ordered[1:] != ordered[:-1])
    sides = list(zip(np.split(ranks, [groups[0].counts.size]), (g.counts[0] for g in groups)))
    standings = []  # for each value, the shares of the other sample below it and level with it
    for (own, counts), others in (sides, sides[::-1]):
        level = np.bincount(*others, minlength=ranks[order[-1]] + 1)
        totals, equal = np.cumsum(level), level[own]
        standings.append((counts, (totals[own] - equal) / totals[-1], equal / totals[-1]))

    def share(credit: float) -> _Share:
        means, variance = [], 0.0
        for (counts, below, equal), own in zip(standings, (credit, 1 - credit)):
            beaten, n = below + own * equal, counts.sum()
            means.append(min(float(counts @ beaten / n), 1.0))
            variance += counts @ (beaten - means[-1]) ** 2 / (n * (n - 1)) if n > 1 else math.nan
        return _Share(means[0], means[1], math.sqrt(variance), min(x.n, y.n))

    return [*map(share, credits)] if equal.any() else [share(0)] * len(credits)


def _whole_curve(sample: Sample, name: str) -> Steps:
    """The curve of all the units, and not only of those that truncation let through."""
    if window := describe_window(sample):
        raise ValueError(
            f"{name} is truncated to values {window}, so nothing shows how many lie outside, and R "
            "cannot be estimated without a model. Fit a family with ls.fit, and use "
            "ls.estimate_reliability. If no value can lie outside, give the rows that reach "
            "furthest an entry of -inf, or a cutoff of inf."
        )
    return checked_steps(sample, name)


def _surely_above(first: Steps, second: Steps, credit: float) -> _Share:
    """The share of pairs in which the first is surely the larger, with a credit for a tie."""
    below, above = np.append(0, np.cumsum(second.masses)), np.append(1, first.survival)
    _, mine, theirs = np.intersect1d(first.right, second.right, return_indices=True)
    # An exact value may be tied with an interval that ends on it, too.
    level = (first.left == first.right)[mine]
    mine, theirs = mine[level], theirs[level]
    beaten, beating = below[second.passed(first.left)], above[first.left.searchsorted(second.right)]
    beaten[mine] -= (1 - credit) * second.masses[theirs]
    beating[theirs] -= (1 - credit) * first.masses[mine]
    wins = float(np.clip(first.masses @ beaten, 0, 1))
    error = math.sqrt(first.variance(beaten) + second.variance(beating))
    return _Share(wins, 1 - wins, error, min(first.effective_size, second.effective_size), False)


@dataclass(frozen=True, repr=False)
class EmpiricalReliability(Estimate):
    """The model-free estimate of R, as `empirical_reliability` returns it.

    Attributes
    ----------
    value, reliability : float
        The middle of `bounds`.
    failure_probability : float
        1 less that.
    standard_error : float
        DeLong's, or with censoring the mean of those of the two bounds. It is 0 if the samples do
        not overlap, and NaN if a complete one has a single value.

    Examples
    --------
    >>> import lindleystats as ls
    >>> low, high = ls.empirical_reliability(range(10, 20), range(10)).confidence_interval()
    >>> round(low, 3), high
    (0.722, 1.0)
    """

    value: float
    reliability: float
    failure_probability: float
    standard_error: float
    _least: _Share
    _most: _Share
    _sizes: tuple[int, int]
    _ties: str | None

    @property
    def bounds(self) -> Interval:
        """The range of R that ties and censoring leave open. Without them it has no width."""
        return Interval(self._least.wins, self._most.wins)

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: str = "two-sided"
    ) -> Interval:
        """Wilson's score interval, for the number of independent pairs that the data are worth.

        That number follows from the standard error. As the overlap of the samples vanishes it
        falls to the size of the smaller one, which is right for the least favourable
        distributions. The interval runs from the lower limit of the lower of `bounds` to the
        upper limit of the upper one.

        Parameters
        ----------
        confidence_level : float
        alternative : {"two-sided", "greater", "less"}
            "greater" gives a lower bound.
        """
        low, high = normal_scores(confidence_level, alternative).tolist()
        return Interval(self._least.limit(low), self._most.limit(high), "wilson")

    def to_dict(self) -> dict[str, Any]:
        """Return the estimates and the standard error as plain Python values."""
        names = ["value", "reliability", "failure_probability", "standard_error"]
        return {name: getattr(self, name) for name in names} | {"bounds": tuple(self.bounds)}

    def to_frame(self) -> Any:
        """Return the same as a pandas DataFrame of one row."""
        return data_frame({name: [value] for name, value in self.to_dict().items()})

    def _limits(self, level: float) -> Interval:
        return self.confidence_interval(level)

    def _tables(self) -> list[Table]:
        error = None if math.isnan(self.standard_error) else self.standard_error
        title = "R, model-free, from {} strengths and {} stresses".format(*self._sizes)
        row = ("reliability", self.reliability, error, *self.confidence_interval())
        low, high = self.bounds
        causes = ["censoring"] * (not self._least.complete) + ["a tie"] * (not self._ties)
        note = (
            f"{' or '.join(causes).capitalize()} leaves R open from {low:.6g} to {high:.6g}. The "
            "estimate is the middle of that range, and the interval covers all of it."
        )
        note += ' ties="fail" or "half" settles the ties.' * (not self._ties)
        header = "", "estimate", "standard error", "95% low", "95% high"
        return [Table(title, [row], header, [note] * (low < high))]

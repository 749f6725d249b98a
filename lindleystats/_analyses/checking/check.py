"""`check_formulas`: each claim is tried at many shapes, and its simplest failure is reported."""

import contextlib
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..._core.aliases import Distribution, Seed
from ..._core.arguments import analysis_rng, check_choice
from ..._core.scipy_shims.generators import GENERATORS, Frozen, freeze
from ..._core.warnings import collected_warnings, silenced
from ..._distributions.variables.reading import describe, family_name
from .claims import ARGUMENTS, Claim
from .report import Failure, FormulaCheck, Verdict
from .rounding import Trial, is_rounding
from .shapes import Space, Values, read_ranges, rounded
from .truths import Member, Truth


def check_formulas(
    family: Distribution,
    *,
    domains: Mapping[str, Any] | None = None,
    rng: Seed = None,
    **claims: Callable[..., Any],
) -> FormulaCheck:
    """Hold formulas, typed as a paper prints them, against integration of the family's density.

    Each is tried at about 50 sets of shapes throughout their domains, and must agree to a relative
    1e-8. A miss that comes from rounding or overflow is not held against it, nor is its value where
    the true one is infinite.

    Parameters
    ----------
    family : family
        Ours, scipy's or your own; continuous, or of counts. Not frozen.
    domains : dict, optional
        For any shape, the ``(low, high)`` within which the claims are made, or its one value.
    rng : int or Generator, optional
        For other shapes than the usual ones.
    **claims : callable
        Each takes the shapes by their names, and `loc` or `scale` if it names them. It is given
        numbers, so it may use `math` and ``if``.

        - ``mean``, ``var`` and ``entropy`` take nothing else.
        - ``pdf`` (or ``pmf``), ``cdf``, ``sf``, ``hazard`` and ``mean_residual_life`` take x first.
        - ``ppf`` takes a probability first, ``moment`` an order, and ``mgf`` t.
        - ``stress_strength`` takes two tuples of shapes, the strength's first.

    Returns
    -------
    FormulaCheck
        It has ``passed``, and in ``failures`` an entry for each claim that is wrong.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.check_formulas(
    ...     ls.lindley,
    ...     mean=lambda theta: (theta + 2) / (theta * (theta + 1)),
    ...     hazard=lambda x, theta: theta * (1 + x) / (1 + theta + theta * x),
    ... ).failures["hazard"]
    hazard is wrong
      at            claimed  actual
      x=1, theta=2  0.8      1.6
    """
    if not isinstance(family, GENERATORS):
        remedy = "its dist" if isinstance(family, Frozen) else "one such as ls.lindley"
        raise TypeError(
            f"family is {describe(family)}, but must be a family without its parameters; pass "
            f"{remedy}. To hold a shape at one value, give that in domains."
        )
    if not claims:
        raise ValueError(
            f"There is no claim to check; pass a function as any of {', '.join(ARGUMENTS)}."
        )
    for name in claims:
        check_choice("A claim", name, ARGUMENTS)
    if "pmf" in claims and hasattr(family, "pdf"):
        raise ValueError(f"{family_name(family)} is continuous, so it has no pmf; pass pdf.")
    read = [Claim(name, function, family) for name, function in claims.items()]
    ranges = read_ranges(family, sorted({name for claim in read for name in claim.placed}), domains)
    # Every claim draws the same shapes, so that they share the members, and none affects another.
    seed, members = analysis_rng(rng).integers(2**63), functools.cache(_member)
    with np.errstate(all="ignore"), silenced(), collected_warnings():
        verdicts = [
            _Hearing(claim, Space(family, [ranges[n] for n in claim.names]), members).verdict(seed)
            for claim in read
        ]
    return FormulaCheck(family_name(family), tuple(verdicts))


def _member(
    family: Distribution, names: tuple[str, ...], values: Values, ordinary: bool
) -> Member | None:
    """None if its density cannot be integrated, as at absurd shapes."""
    count = family.numargs
    placement = dict(zip(names[count:], values[count:]))
    member = Member(freeze(family, *values[:count], **placement))
    return member if member.is_sound(ordinary) else None


class _Hearing:
    """The trials of one claim."""

    def __init__(self, claim: Claim, space: Space, members: Callable[..., Member | None]) -> None:
        self.claim, self.space, self.members = claim, space, members

    def verdict(self, seed: Any) -> Verdict:
        claim, rng = self.claim, np.random.default_rng(seed)
        sets = self.space.pairs(rng) if claim.paired else self.space.sets(rng)
        trials = [trial for values in sets for trial in self._trials(values)]
        if not trials:
            raise ValueError(
                f"{claim.name} cannot be checked, since it could not be found from the density of "
                f"{family_name(self.space.family)} at any of {len(sets)} sets of valid shapes. "
                "Check the family's own formulas, or give other shapes in domains."
            )
        if all(errors := [trial.outcome.error for trial in trials]) and errors[0]:
            errors[0].add_note(f"The claim {claim.name} raised an error for all its arguments.")
            raise errors[0]
        trials = [trial for trial in trials if not self._declines(trial)] or trials
        right = [trial for trial in trials if trial.agrees]
        misses = [trial for trial in trials if self._is_miss(trial)]
        wrong = self._first_wrong(misses, right)
        # No excuse holds for a formula that is right nowhere, as a mean is that never exists.
        if wrong is None and not any(np.isfinite(trial.truth.value) for trial in right):
            wrong = next((trial for trial in misses or trials if not trial.agrees), None)
        failure = wrong and self._failure(self._simplified(wrong, right))
        infinite = len(trials) - len(right) - len(misses)
        return Verdict(claim.name, failure, len(right), len(misses), infinite)

    def _trials(self, values: Values) -> list[Trial]:
        trials, ordinary = [], self.space.is_ordinary(values)
        for truth in self._truths(values):
            inputs = values if truth.point is None else (truth.point, *values)
            trials.append(Trial(inputs, self.claim(inputs), truth, ordinary and truth.ordinary))
        return trials

    def _truths(self, values: Values) -> list[Truth]:
        space, name = self.space, self.claim.name.replace("pmf", "pdf")
        members = [
            self.members(space.family, space.names, own, space.is_ordinary(own))
            for own in self._sets(values)
        ]
        # A value that the library refuses, or has doubts of, is no truth to hold a claim against.
        with collected_warnings() as doubts, contextlib.suppress(ValueError):
            truths = getattr(members[0], name)(*members[1:]) if all(members) else []
            return [] if doubts else truths
        return []

    def _sets(self, values: Values) -> list[Values]:
        count = len(self.space.axes)
        return [values[:count], values[count:]] if self.claim.paired else [values]

    def _declines(self, trial: Trial) -> bool:
        return trial.is_blank and not trial.agrees and self.claim.may_decline(trial.inputs)

    def _is_miss(self, trial: Trial) -> bool:
        return bool(np.isfinite(trial.truth.value)) and not (trial.agrees or self._declines(trial))

    def _first_wrong(self, misses: Sequence[Trial], right: Sequence[Trial]) -> Trial | None:
        return next((trial for trial in misses if not is_rounding(self.claim, trial, right)), None)

    def _simplified(self, wrong: Trial, right: Sequence[Trial]) -> Trial:
        """Make one shape after another simpler, for as long as the claim stays wrong."""
        first, axes = int(wrong.truth.point is not None), self.space.axes
        for i, axis in enumerate(axes * (1 + self.claim.paired)):
            values = wrong.inputs[first:]
            shorter = type(values[i])(rounded(values[i], abs(values[i]) / 2))
            for value in [*axis.simple(), shorter]:
                if value == values[i]:
                    break
                tried = (*values[:i], value, *values[i + 1 :])
                if all(map(self.space.is_valid, self._sets(tried))):
                    misses = [trial for trial in self._trials(tried) if self._is_miss(trial)]
                    if simpler := self._first_wrong(misses, right):
                        wrong = simpler
                        break
        return wrong

    def _failure(self, trial: Trial) -> Failure:
        point = trial.truth.point
        values = trial.inputs[point is not None :]
        shapes: Any = (
            zip(("strength", "stress"), self._sets(values))
            if self.claim.paired
            else zip(self.space.names, values)
        )
        return Failure(
            self.claim.name, tuple(shapes), point, trial.outcome.value, trial.truth.value
        )

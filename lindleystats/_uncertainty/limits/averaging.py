"""Limits with no family named: the most cautious of the plausible families' own.

A family's *ratio* is its Akaike weight over the greatest, raised to `POWER`. Its limit is taken at
the tail area alpha / ratio, so the less plausible it is, the less cautious it need be. As its ratio
falls to alpha, its limit moves to the far end of the range, and so it drops out without a jump.
"""

from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.progress import counted, progress
from ..._core.warnings import Caution, collected_by, warn
from .bootstrap import Resampling
from .methods import Bounds, Request, confidence_limits, warn_if_certain
from .quantity import Quantity, standard_errors
from .refusal import NoLimit
from .ruling_out import Screen

# The study in docs/coverage.md chose it. With a higher power, bounds miss too often where the truth
# has the heaviest tail of the list. With a lower one they are looser, and miss hardly less there.
POWER = 0.8
_NEGLECTED = 0.0015  # the weight of the lightest models, which a standard error leaves out
# An estimate is kept within the limits of the first tail area. Normal approximations to those of
# the second are quick, and lie well inside any that hold 95% if they reach no further than so many
# standard errors.
_OUTER, _INNER, _REACH = 0.1, 0.15, 0.5
_SIDES = np.array([-1, 1])

Each = TypeVar("Each")


def _refusal(name: str, cause: Exception) -> NoLimit:
    return NoLimit(
        f"The limits allow for every plausible family, but {name} has none. {cause} You may also "
        "give ls.compare a list without that family, or fit one family by name."
    )


class OnDemand(Sequence[Each]):
    """The quantity under each rival of a best fit. It is made only once a limit needs it."""

    def __init__(self, make: Callable[[Any], Each], items: Sequence[Any]) -> None:
        self._make, self._items = make, items
        self._made: dict[int, Each] = {}

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        if index not in self._made:
            item = self._items[index]
            try:
                self._made[index] = self._make(item)
            except ValueError as error:
                raise _refusal("one of them", error) from error
        return self._made[index]


class Models(NamedTuple, Generic[Each]):
    """One quantity under each model (often just one), on one working scale, heaviest first.

    With several averages a model has one family from each, and the product of their weights.
    """

    weights: Array
    quantities: Sequence[Each]

    def heaviest(self, neglected: float) -> "Models[Each]":
        """Drop the lightest models, up to a total weight of ``neglected``, and renormalise."""
        count = max(int(np.sum(np.cumsum(self.weights[::-1]) > neglected)), 1)
        return Models(self.weights[:count] / self.weights[:count].sum(), self.quantities[:count])

    @property
    def ratios(self) -> Array:
        return (self.weights / self.weights[0]) ** POWER

    @property
    def rough(self: "Models[Any]") -> "Models[Any]":
        if self.quantities[0].rough is self.quantities[0]:
            return self
        return Models(self.weights, [own.rough for own in self.quantities])

    def limits(self: "Models[Any]", scores: Array, method: str, resampling: Resampling) -> Bounds:
        """The limits of an interval whose two ends have these normal scores, in either order."""
        if len(self.quantities) == 1:
            return confidence_limits(self.quantities[0], scores, method, resampling)
        # At a low level a lower limit has a positive score, so the sign does not give the side.
        sides = np.where(scores < scores[::-1], -1, 1)
        # A search moves the anchor to its limit, so it may start from a rough estimate.
        models = self.rough if method == "auto" else self
        each = np.tile(scores, (models.quantities[0].estimate.size, 1))
        return _most_cautious(models, each, sides, method, resampling)

    @np.errstate(all="ignore")
    def reined_in(self: "Models[Any]", estimates: Array) -> Array:
        """The same estimates, on the working scale, but well inside the limits.

        A model of next to no weight can dominate a weighted mean, but has no say in a limit. An
        estimate that passes its 80% limit is put as far inside it, but no further than the centre
        of the heaviest models. So it never jumps, and an extreme one ends at that centre.
        """
        # Limits are slow to find, so they are sought only where standard errors leave a doubt.
        low, high = np.full(estimates.size, np.inf), np.full(estimates.size, -np.inf)
        ratios = self.ratios[self.ratios > _INNER]
        for ratio, own in zip(ratios, self.quantities):
            errors = np.nan_to_num(standard_errors(own, own.product.frame))
            reach = min(-special.ndtri(_INNER / ratio), _REACH) * errors
            low, high = np.fmin(low, own.estimate - reach), np.fmax(high, own.estimate + reach)
            doubtful = np.column_stack([estimates < low, estimates > high])
            if not doubtful.any():
                return estimates
        scores = np.where(doubtful, -_SIDES * special.ndtri(_OUTER), np.nan)
        with collected_by(lambda _: None):  # warnings are issued when limits are asked for
            lower, upper = _most_cautious(self, scores, _SIDES, "auto", Resampling()).limits.T
        edge = estimates.clip(np.fmin(low, lower), np.fmax(high, upper))
        heaviest = [own.estimate.clip(low, high) for own in self.quantities[: ratios.size]]
        centre = np.average(heaviest, axis=0, weights=ratios - _INNER)
        return np.median([centre, estimates, 2 * edge - estimates], axis=0)

    @np.errstate(all="ignore")
    def standard_errors(self: "Models[Any]", gaps: Array) -> Array:
        """On the quantity's own scale. ``gaps`` are the models' estimates less their average."""
        weights, quantities = self.heaviest(_NEGLECTED)
        if len(self.quantities) == 1:
            return standard_errors(quantities[0]) * quantities[0].slopes
        squares = []
        for quantity, gap in zip(counted("models", quantities), gaps):
            errors = standard_errors(quantity, quantity.product.frame) * quantity.slopes
            squares.append(np.nan_to_num(errors) ** 2 + gap**2)
        return np.sqrt(weights @ squares)


def _own_scores(scores: Array, sides: np.ndarray, ratio: float) -> Array:
    """Those of the tail areas over the ratio; NaN for an open end, or where the model drops out."""
    own = -sides * special.ndtri_exp(special.log_ndtr(-sides * scores) - np.log(ratio))
    return np.where(np.isfinite(own), own, np.nan)


@np.errstate(all="ignore")
def _most_cautious(
    models: Models[Quantity], scores: Array, sides: np.ndarray, method: str, resampling: Resampling
) -> Bounds:
    """``scores`` has a row for each function, and ``sides`` is -1 for a column of lower limits.

    Only the models that give a limit have their warnings issued.
    """
    count = min(int(np.isfinite(scores).sum(axis=1).max()), 2)
    screen = Screen(models.quantities, sides, method)
    warnings: dict[int, list[Caution]] = {}
    searched: dict[int, Quantity] = {}

    def search(j: int, own: Array) -> Bounds:
        quantity = searched[j] = models.quantities[j].sharpened()
        with collected_by(warnings.setdefault(j, []).append):
            try:
                bounds = Request.of(quantity, method, resampling, count).bounds(quantity, own)
            except NoLimit as error:
                raise _refusal(
                    " with ".join(f.model.label for f in quantity.product.fits), error
                ) from error
        screen.learn(j, own, bounds.limits)
        return bounds

    (limits, methods), givers = search(0, scores), np.zeros(scores.shape, int)
    each = {j: _own_scores(scores, sides, ratio) for j, ratio in enumerate(models.ratios) if j}
    each = {j: own for j, own in each.items() if not np.isnan(own).all()}
    # The likeliest to be more cautious go first, since their limits may rule out the rest.
    gaps = {j: screen.shortfall(j, each[j], limits) for j in counted("models", each)}
    order = sorted(each, key=lambda j: np.nanmin(gaps[j]))
    with progress("models", len(order)) as advance:
        for j in order:
            if (wanted := screen.may_pass(j, each[j], limits)).any():
                found = search(j, np.where(wanted, each[j], np.nan))
                further = sides * found.limits > sides * limits
                limits[further], methods[further] = found.limits[further], found.methods[further]
                givers[further] = j
            advance(1)
    deciding = np.unique(givers[np.isfinite(scores)]).tolist()
    for j in deciding:
        with collected_by(warnings[j].append):
            own = np.where(givers == j, scores, np.nan)
            warn_if_certain(searched[j], own, limits)
    for caution in dict.fromkeys(caution for j in deciding for caution in warnings[j]):
        warn(*caution)
    return Bounds(limits, methods)

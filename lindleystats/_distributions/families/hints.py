"""What a family may tell the fitter: plain data and formulas, which need nothing of the fitter."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._core.aliases import Array, Distribution, Real
from ..._core.optimize.transforms import Link

Fixed: TypeAlias = Mapping[str, float]


class Lifetimes(NamedTuple):
    """Rows that are exact where ``failed``, and otherwise right-censored, along the last axis."""

    x: Array
    failed: np.ndarray
    counts: Array

    def total(self, values: Any) -> Array:
        """The sum over all the units."""
        return np.vecdot(self.counts, values)


class FittingHints:
    """Optional help with fitting. A family that gives none is still fitted, from more starts."""

    #: Whether ``scale`` is a parameter of the textbook model, which ``ls.fit`` estimates.
    _textbook_scale: bool = False
    #: The family that a generator made this from. It decides whether loc and scale are estimated.
    _base: Distribution = None
    #: Whether the scale of that base stretches this family too.
    _keeps_scale = True
    #: Whether the shapes are valid together whenever each is in its own range.
    _ranges_suffice = False
    #: Whether the density is known to have no kinks.
    _smooth = True
    #: For shapes that a generator added to a base family, the values that give back that base.
    _neutral: Fixed = MappingProxyType({})
    #: Values of some shapes at which the family becomes a simpler one with a name of its own.
    _special_cases: tuple[Fixed, ...] = ()
    #: Shapes that, when all are free, can imitate any change of ``scale``.
    _absorb_scale: tuple[str, ...] = ()
    #: The name of a family that is the same set of distributions, with other parameters.
    _same_model_as: str | None = None
    #: Whether the density can collapse on the largest value, though the support is fixed.
    _may_spike: bool = False
    #: Whether one round of starts is known to find the highest peak of the textbook model. Set it
    #: only if a second round finds no other in hundreds of samples, narrow ones and outliers too.
    _few_peaks: bool = False
    #: Whether that likelihood has one peak and falls away on every side, as a Weibull's does. No
    #: simpler family may then lie on an edge of the shapes, or at infinity.
    _one_peak: bool = False

    def _estimate(self, lives: Lifetimes, fixed: Fixed) -> dict[str, Real] | None:
        """The maximum likelihood estimates of the shapes that are not fixed, or None.

        ``lives`` may be a batch, and have ``loc`` and ``scale`` taken out.
        """
        return None

    def _far_limit(self, lives: Lifetimes) -> tuple[float, Sequence[float]] | None:
        """A limiting distribution that the search may miss: its log-likelihood, and shapes near it.

        It is called with one sample, given as for ``_estimate``, when all the shapes are free.
        """
        return None

    def _starts(self, x: Array, counts: Array) -> Sequence[Sequence[float]]:
        """Rows of shapes near peaks that the usual starts may miss.

        ``x`` has one positive value for each row of a sample, in rising order.
        """
        return []

    def _check_held(self, fixed: Fixed) -> None:
        """Refuse held shapes at which the family is no distribution, whatever the others are."""

    def _magnification(self, *shapes: Real) -> Real:
        """The factor by which the shapes that a generator added can magnify rounding error."""
        return 1.0

    def _links(self, unit: Real, fixed: Fixed, *shapes: Real) -> dict[str, Link]:
        """Coordinates for the shapes whose plausible values depend on the data's ``unit``.

        A rate, for example, has ``Link(1 / unit)``. A link may use the shapes that are not in
        the dictionary, and those before it. ``fixed`` holds the parameters that are held.
        """
        return {}


# The hints that hold only for a family's own formulas. A subclass that changes those loses them.
FORMULA_HINTS = {
    "_absorb_scale",
    "_same_model_as",
    "_estimate",
    "_far_limit",
    "_starts",
    "_links",
    "_few_peaks",
    "_one_peak",
}

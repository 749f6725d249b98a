"""A table of one variable whose tails are too slow to find again in every integral or search."""

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.inversion import log_odds
from ..variables.accuracy import check_mass, far_points
from ..variables.variable import Variable
from .tabulated import Tabulated

TOLERANCE = 3e-11
_LAST_CHANCES = np.array([1e-13, 1e-30, 1e-300])


def finite_knots(variable: Variable) -> set[float]:
    return {float(knot) for knot in variable.knots() if np.isfinite(knot)}


def noise_of(part: Variable) -> Array:
    """The absolute errors of a part's lower and upper tail, which show where they fall to 0."""
    if isinstance(part, Tabulated):
        return part.noise
    if part.flaw(far_points(part)) is None:
        return np.zeros(2)
    errors = []
    for upper in False, True:
        value, error = part.tail(part.quantile(_LAST_CHANCES, upper), upper)
        errors.append(error.max(where=error > 1e-6 * value, initial=0))
    return np.array(errors)


class Copy(Tabulated):
    """One part, over its scale."""

    @classmethod
    def of(cls, part: Variable, rtol: float = 0.0, tolerance: float = TOLERANCE) -> Variable:
        return cls(part, rtol, tolerance).affine(0.0, part.scale)

    def __init__(self, part: Variable, rtol: float, tolerance: float):
        self.part = part.affine(0.0, 1 / part.scale)
        # Beside a formula, it reports each doubt where it is met.
        self.rtol, self.exact_tails = rtol, bool(rtol)
        low, high = map(float, self.part.support())
        super().__init__(low, high, finite_knots(self.part), tolerance)
        self.defective = part.defective
        # An end that was moved to 0 is still rounded as it was before.
        self.offset = max((abs(v.loc) for v in self.part.leaves() if 0 in v.support()), default=0)

    def _find_noise(self) -> Array:
        return noise_of(self.part)

    def _first_edges(self) -> Array:
        """The table stops, and a power law takes over, where the part runs out of digits."""
        check_mass(self.part)
        edges = super()._first_edges()
        for sign, end in zip((-1, 1), self.transform[:2]):
            u = sign * np.arange(2.0, 600, 2)
            x = self.transform.position(u)
            if np.isfinite(end):
                sound = np.abs(x) > 1e-8 * self.offset
            else:  # a heavy tail is checked against a density that underflows sooner
                sound = self.part.logpdf(x) > -440
                sound |= not sound[10]
            if not sound.all():
                last = u[sound.argmin()]
                edges = np.union1d(edges[sign * edges < sign * last], [last])
        return edges

    def _exact_log_odds(self, x: Array) -> tuple[Array, Array]:
        lower, upper = self.part.log_tail(x, False), self.part.log_tail(x, True)
        return np.where(lower < upper, log_odds(lower), -log_odds(upper)), np.zeros(x.size)

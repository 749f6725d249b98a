"""A contest between a strength and a stress, and the probability that it comes to."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core.aliases import Numbers, Real
from .._core.display import Result, Table
from .._distributions.copula import Copula, read_copula
from .._distributions.formulas.joining import RTOL
from .._distributions.sharing import Makeup, is_joint, opened
from .._distributions.systems.pairing import refuse_paired
from .._distributions.variables.reading import read
from .._distributions.variables.variable import SMALL, Variable, common_shape

_ROUNDING = 1e-14  # relative, in any probability


class Contest(NamedTuple):
    """A strength X that must exceed a stress Y, and stay below any upper stress Z."""

    X: Variable
    Y: Variable
    Z: Variable | None = None
    copula: Copula | None = None

    @property
    def variables(self) -> list[Variable]:
        return [part for part in self[:3] if part is not None]

    @property
    def rtol(self) -> float:
        """It is positive if the contest needs the methods of formulas."""
        return max(part.rtol for part in self.variables) or (RTOL if self.is_joint else 0.0)

    @property
    def is_joint(self) -> bool:
        """Whether its sides share an input."""
        makeup = Makeup.of("contest", None, self.variables)
        return makeup is not None and is_joint(opened(makeup))

    def with_ties_lost(self) -> "Contest":
        """Where parts that fail on demand may tie, the strength's mass moves to where it fails."""
        X, Y, Z, copula = self
        if not any(part.has_demands for part in self.variables):
            return self
        return Contest(X.losing_ties(True), Y.losing_ties(False), Z and Z.losing_ties(True), copula)

    def flatten(self, shape: tuple[int, ...]) -> "Contest":
        return Contest(*(part and part.flatten(shape) for part in self))  # type: ignore[arg-type]

    def take(self, index: Any) -> "Contest":
        return Contest(*(part and part.take(index) for part in self))  # type: ignore[arg-type]

    def with_accurate_tails(self, threshold: float = SMALL, error_sign: int = 0) -> "Contest":
        """The stress's errors take the other sign, so that they add to those of the strength."""
        signs = error_sign, -error_sign, error_sign
        X, Y, Z = (v and v.with_accurate_tails(threshold, s) for v, s in zip(self[:3], signs))
        return Contest(X, Y, Z, self.copula)  # type: ignore[arg-type]


def read_contest(X: Any, Y: Any, upper: Any = None, copula: Any = None) -> Contest:
    strength, stress = read(X, "the strength X"), read(Y, "the stress Y")
    for independent in [(X, Y, upper)] if copula is None else [(X, upper), (Y, upper)]:
        refuse_paired(*independent)
    return Contest(
        strength, stress, None if upper is None else read(upper, "upper"), read_copula(copula)
    )


def contest_shape(contest: Contest) -> tuple[int, ...]:
    try:
        return common_shape(*filter(None, contest))
    except ValueError:
        present = [pair for pair in zip(("X", "Y", "upper", "copula"), contest) if pair[1]]
        names = " and ".join(name for name, _ in present)
        shapes = " and ".join(str(part.shape) for _, part in present if part)
        raise ValueError(
            f"the parameters of {names} have shapes {shapes}, which do not broadcast; give them "
            "one length, or add an axis to one for a table."
        ) from None


@dataclass(frozen=True, repr=False)
class Probability(Result):
    """A probability, its estimated absolute error, and the route that gave it."""

    value: Numbers
    error: Numbers
    method: str

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _tables(self) -> list[Table]:
        return [Table("", list(self.to_dict().items()))]


def as_probability(value: Real, error: Real, route: str, shape: tuple[int, ...]) -> Probability:
    if shape:
        value = np.broadcast_to(value, shape).clip(0.0, 1.0)
    else:
        value, error = min(max(float(value), 0.0), 1.0), float(error)
    return Probability(value, error + _ROUNDING * value, route)

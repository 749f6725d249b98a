"""The fits or posteriors among a function's arguments, and their parameters as one vector."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._display import Result
from .._likelihood.joint import JointLikelihood
from .._likelihood.linked import FittedPart, LinkedFit
from .._likelihood.paired import PairedModel
from .._likelihood.shared import SharedModel
from .._typing import Array
from .._variables.reading import describe, read
from .._variables.variable import Variable
from ..copulas._base import Copula


class Sources:
    """A source is an argument of the given ``kind``; any other is known.

    Sources have one set of parameters if they are one object, or are parts of one linked fit.
    ``leaders`` has one source for each set. ``first`` is the first argument's number, for errors.
    """

    def __init__(self, parts: Sequence[Any], kind: type[Any], first: int = 1) -> None:
        self.parts = tuple(parts)
        self.known = [
            None if isinstance(part, kind) else _read_known(part, f"argument {position}")
            for position, part in enumerate(parts, first)
        ]
        keys = [None if known else _key(part) for part, known in zip(parts, self.known)]
        leaders = {key: parts[keys.index(key)] for key in keys if key is not None}
        self.leaders = list(leaders.values())
        self.sets = [None if key is None else list(leaders).index(key) for key in keys]
        self.joint = JointLikelihood([leader._fitted.whole for leader in self.leaders])

    @property
    def fits(self) -> list[Any]:
        return [part._fitted for part, known in zip(self.parts, self.known) if not known]

    def valid(self, values: Array) -> np.ndarray:
        own = self.joint.split(values)
        pairs = {
            (part._fitted.model, at) for part, at in zip(self.parts, self.sets) if at is not None
        }
        return np.logical_and.reduce([model.valid(own[at]) for model, at in pairs])

    def variables(self, values: Array) -> list[Variable]:
        own = self.joint.split(values)
        return [
            known or part._fitted.model.variable(own[at])  # type: ignore[index]
            for part, known, at in zip(self.parts, self.known, self.sets)
        ]

    def frozen(self, values: Array) -> list[Any]:
        own = self.joint.split(values)
        return [
            part if at is None else part._fitted.model.freeze(own[at])
            for part, at in zip(self.parts, self.sets)
        ]

    @cached_property
    def paired(self) -> list[tuple[int, int]]:
        """The places of any two arguments that are the two sides of one paired fit."""
        sides = {
            i: (at, part._fitted.model.number)
            for i, (part, at) in enumerate(zip(self.parts, self.sets))
            if at is not None and isinstance(part._fitted.whole.model, PairedModel)
        }
        return [(i, j) for i, (at, k) in sides.items() for j in sides if sides[j] == (at, 1 - k)]

    def copula(self, values: Array, first: int, second: int) -> Copula | None:
        """What joins the arguments in these places, in this order."""
        if (first, second) not in self.paired:
            return None
        fit, own = self.parts[first]._fitted, self.joint.split(values)[self.sets[first]]  # type: ignore[index]
        copula = fit.whole.model.copula(own)
        return copula._transposed() if fit.model.number else copula


def _key(source: Any) -> object:
    fitted = source._fitted
    return fitted.parent.token if isinstance(fitted, FittedPart) else source


def _read_known(part: Any, name: str) -> Variable:
    if isinstance(part, Result):
        raise TypeError(
            f"{name} is a {type(part).__name__}. estimate_reliability takes fits, and "
            "bayes_reliability takes results of ls.posterior(fit, priors); either takes a "
            "distribution, such as fit.dist, as known."
        )
    if (variable := read(part, name)).shape:
        raise ValueError(
            f"{name}, {describe(part)}, has array parameters; pass one distribution at a time."
        )
    return variable


def unpacked(parts: Sequence[Any]) -> list[Any]:
    """With the distributions of a joint fit, or of its posterior, in the place of the whole."""
    result = []
    for part in parts:
        if not isinstance(whole := getattr(part, "_fitted", None), LinkedFit):
            result.append(part)
        elif isinstance(whole.model, SharedModel):
            result.extend(part)
        else:
            raise TypeError(
                f"The {whole.model.label} has a distribution for every setting; choose one with "
                "model.at(...), and pass that or its posterior."
            )
    return result

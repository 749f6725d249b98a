"""A parameter that is a user's own function of the covariates and of new parameters."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.workers import by_value
from ..._data.columns.covariates import Covariate
from ..._data.columns.terms import Terms
from ..._distributions.named_inputs import ByName
from ..._distributions.systems.stored import stored

_ROUNDS, _SECTIONS = 6, 16  # of the search for the edge of a function's domain
_NEARBY = 1000  # widths of the last section; a function with no pole hardly changes over so few


def arguments_of(function: Callable[..., Any]) -> dict[str, bool]:
    """The names by which a function can be called, and whether each must be given."""
    try:
        every = inspect.signature(function).parameters.values()
    except ValueError:  # some built-in functions have no signature
        return {}
    named = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
    return {each.name: each.default is each.empty for each in every if each.kind in named}


class _NaNOutsideItsDomain:
    """``math.log`` raises an error where ``np.log`` gives NaN. To a search both mean "not here"."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def __call__(self, **arguments: Any) -> Any:
        try:
            return self.function(**arguments)
        except (ArithmeticError, ValueError):
            if np.ndim(next(iter(arguments.values()))):  # it may only be unable to take arrays
                raise
            return np.nan

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (by_value(self.function),)


class FunctionTerms(Terms):
    """Its columns are the covariates themselves, and its ``names`` those of the new parameters.

    The function is also given the family's own parameters that it ``reads``.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        covariates: Sequence[Covariate],
        names: Sequence[str],
        reads: Sequence[str],
        parameter: str,
    ) -> None:
        arguments = arguments_of(function)
        self.places = [i for i, each in enumerate(covariates) if each.name in arguments]
        self.levels = [covariates[i].levels for i in self.places]
        self.used = tuple(covariates[i].name for i in self.places)
        self.names, self.reads, self.coefficients = list(names), list(reads), {}
        self.guarded = _NaNOutsideItsDomain(function)
        label = f"The function for {parameter}"
        self.call = ByName(self.guarded, [*self.used, *names, *reads], {}, label)

    def matrix(self, codes: Array) -> Array:
        return codes[self.places].T

    @np.errstate(all="ignore")
    def evaluate(self, rows: Array, parameters: Mapping[str, Real]) -> Array:
        """The parameters broadcast against all but the last axis of the rows."""
        inputs, shape = self._inputs(rows, parameters)
        return self.call(inputs).reshape(shape)

    def _inputs(self, rows: Array, parameters: Mapping[str, Real]) -> tuple[list[Array], Any]:
        """The function's arguments as flat arrays, and the shape that they had."""
        columns = [
            column if levels is None else np.array(levels, object)[column.astype(int)]
            for column, levels in zip(np.moveaxis(rows, -1, 0), self.levels)
        ]
        inputs = [*columns, *(parameters[name] for name in (*self.names, *self.reads))]
        shape = np.broadcast_shapes(rows.shape[:-1], *map(np.shape, inputs))
        return [np.broadcast_to(each, shape).flatten() for each in inputs], shape

    def is_elementwise(self, rows: Array, parameters: Mapping[str, Real]) -> bool:
        """Whether the first and the last row give the same alone as among the others."""
        # A start such as b = 0 would hide whatever b multiplies.
        moved = {name: parameters[name] or 0.1 for name in self.names}
        named = dict(zip(self.call.names, self._inputs(rows, {**parameters, **moved})[0]))
        try:
            together = np.asarray(self.guarded(**named), float)
            alone = [self.guarded(**{k: v[[i, i]] for k, v in named.items()})[0] for i in (0, -1)]
        except Exception:  # it is written for one number at a time
            return True
        return np.allclose(together[[0, -1]], alone, 1e-9, 0, equal_nan=True)

    @np.errstate(all="ignore")
    def evaluate_life(self, rows: Array, parameters: Mapping[str, Real], usual: Array) -> Array:
        """For a scale. It is infinite beyond a pole, as under the limit in (S - limit) ** b.

        The function itself is not defined there. So it is followed from the ``usual`` row towards
        each such row, to see whether it grows without bound at the edge of its domain.
        """
        scales = self.evaluate(rows, parameters)
        if not (undefined := ~(scales >= 0)).any():
            return scales
        named = {name: parameters[name] for name in (*self.names, *self.reads)}
        named = {k: np.broadcast_to(v, scales.shape)[undefined, None] for k, v in named.items()}
        ends = np.broadcast_to(rows, (*scales.shape, rows.shape[-1]))[undefined][:, None]
        starts = np.where([each is None for each in self.levels], usual, ends)

        def along(shares: Array) -> Array:
            return self.evaluate(starts + shares[..., None] * (ends - starts), named)

        edge, width = np.zeros((len(ends), 1)), 1.0
        for _ in range(_ROUNDS):
            width /= _SECTIONS
            defined = along(edge + width * np.arange(1, _SECTIONS)) > 0
            edge += width * np.cumprod(defined, axis=1).sum(axis=1, keepdims=True)
        at_edge, nearby = along(edge - [0, _NEARBY * width]).T
        pole = (nearby > 0) & (at_edge >= 2 * nearby)
        scales[undefined] = np.where(pole, np.inf, scales[undefined])
        return scales

    def stored(self) -> dict[str, Any]:
        return {"function": stored(self.guarded.function)}

    def __str__(self) -> str:
        return ", ".join(self.call.names)

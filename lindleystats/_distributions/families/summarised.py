"""scipy's hooks for moments and other summaries, by adaptive quadrature on a variable."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import in_blocks
from ..._core.progress import progress
from ..._core.scipy_shims.generators import parse_arguments
from ..variables import summaries
from ..variables.accuracy import check_mass
from ..variables.variable import Variable

_BLOCK = 4_000  # a summary takes hundreds of nodes for each point


class Summarised:
    """A subclass gives `_select`: its variable in standard form, from its shapes."""

    _select: Callable[[Sequence[Real]], Variable]
    _map: Callable[..., Real]

    def _munp(self, order: int, *shapes: Real, **named: Real) -> Real:
        def moment(variable: Variable, order: float) -> float:
            centre, moments = summaries.central_moments(variable, max(int(order), 1))
            return summaries.shifted(moments, centre)[int(order)]

        return self._each(moment, shapes, named, order)

    def _stats(self, *shapes: Real, moments: str = "mvsk", **named: Real) -> tuple[Real, ...]:
        order = max(("mvsk".index(letter) + 1 for letter in moments), default=1)

        def four(variable: Variable) -> list[float]:
            centre, central = summaries.central_moments(variable, order)
            m = np.append(central, [np.nan] * 3)
            mean = centre if np.isfinite(m[1]) else m[1]
            return [mean, m[2], m[3] / m[2] ** 1.5, m[4] / m[2] ** 2 - 3]

        return tuple(np.moveaxis(self._each(four, shapes, named, size=4), -1, 0))

    def _entropy(self, *shapes: Real, **named: Real) -> Real:
        return self._each(summaries.entropy, shapes, named)

    def entropy(self, *args: Real, **kwds: Real) -> Real:
        """The entropy, which for a continuous distribution is the differential one."""

        # scipy's method would call the hook of the generator that this one was copied from.
        def block(loc: Real, scale: Real, *shapes: Real) -> Real:
            scale = np.where(scale > 0, scale, np.nan)
            return self._each(lambda v, s: summaries.entropy(v.affine(0.0, s)), shapes, {}, scale)

        return self._map(block, (), args, kwds)

    def _mode(self, *shapes: Real) -> Real:
        return self._each(summaries.mode, shapes, {})

    def _mean_residual_life(self, x: Real, *shapes: Real) -> Real:
        if any(np.ndim(shape) for shape in shapes):
            return self._each(
                lambda v, x: summaries.mean_residual_life(v, x[None])[0], shapes, {}, x
            )

        def lives(variable: Variable) -> Array:
            def block(x: Real) -> Array:
                return summaries.mean_residual_life(variable, np.atleast_1d(x))

            return in_blocks(block, x, size=_BLOCK).ravel()

        return self._each(lives, shapes, {}, size=np.size(x)).reshape(np.shape(x))

    @np.errstate(all="ignore")
    def _each(
        self,
        summary: Callable[..., Any],
        shapes: Sequence[Real],
        named: dict[str, Real],
        *points: Real,
        size: int | None = None,
    ) -> Real:
        """A summary, of one number or of ``size``, for one set of parameters at a time."""
        shapes = parse_arguments(self, shapes, named)[0] if named else shapes
        sets = np.broadcast(0, *shapes, *points)
        results = np.full((sets.size, size or 1), np.nan)
        for result, (_, *values) in zip(results, sets if shapes or points else [(0,)]):
            if not np.isnan(values).any():
                variable = self._select([float(shape) for shape in values[: len(shapes)]])
                with progress("integrals", np.inf):
                    check_mass(variable)
                    result[:] = summary(variable, *values[len(shapes) :])
        return results.reshape(sets.shape + (size,) * bool(size))

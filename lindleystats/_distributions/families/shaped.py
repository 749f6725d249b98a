"""What continuous and discrete families share: scipy's hooks, answered by a kernel."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from ..._core.aliases import Real
from ..._core.numerics.arrays import in_blocks
from ..._core.scipy_shims.generators import Parameter, parse_arguments
from ..variables.variable import GammaMixture, Variable
from .hints import FORMULA_HINTS, FittingHints
from .kernels.kernel import Kernel
from .variable import KernelVariable

Shapes = tuple[Real, ...]
Named = dict[str, Real]

# A numerical summary holds about a thousand nodes for each element.
_SUMMARY_BLOCK = 64
_FORMULAS = {
    f"{private}{log}{name}"
    for private in ("", "_")
    for log in ("", "log")
    for name in ("pdf", "pmf", "cdf", "sf")
}
_STATS: dict[str, Callable[[Any], Real]] = {
    "m": lambda kernel: np.exp(kernel.log_moment(1)),
    "v": lambda kernel: kernel.variance(),
    "s": lambda kernel: kernel.standardized_moment(3),
    "k": lambda kernel: kernel.standardized_moment(4) - 3,
}


class Shaped(FittingHints):
    """A generator whose shapes are declared in `_shapes`, and bound to a kernel by `_kernel`.

    The hooks broadcast their arguments, and raise no floating-point warning.
    """

    _shapes: tuple[Parameter, ...]
    _kernel: Callable[..., Kernel]
    _discrete: ClassVar[bool] = False
    _follows_kernel: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        """A subclass with formulas of its own inherits nothing that describes its parent's."""
        own = vars(cls).keys()
        cls._ranges_suffice = cls._argcheck is Shaped._argcheck
        replaced = bool(own & _FORMULAS) and hasattr(cls, "_shapes")
        if replaced:
            cls._follows_kernel = False
        if replaced or "_kernel" in own:
            for name in FORMULA_HINTS - own:
                setattr(cls, name, getattr(FittingHints, name))
        if "_kernel" in own and "_gamma_mixture" not in own:
            cls._gamma_mixture = Shaped._gamma_mixture  # type: ignore[method-assign]

    def __init__(self, *args: Any, **kwds: Any) -> None:
        names = ", ".join(shape.name for shape in self._shapes)
        super().__init__(*args, **{"a": 0, "shapes": names, **kwds})

    def _shape_info(self) -> list[Parameter]:
        return list(self._shapes)

    def _argcheck(self, *shapes: Real, **named: Real) -> Real:
        valid = True
        for shape, value in zip(self._shapes, self._ordered(shapes, named)):
            valid = valid & shape.contains(value)
        return valid

    def _ordered(self, shapes: Shapes, named: Named) -> Shapes:
        """``make_distribution`` passes the shapes to the hooks by keyword."""
        return parse_arguments(self, shapes, named)[0] if named else shapes

    def _bound(self, *shapes: Real) -> Kernel:
        """The kernel of the distribution itself; for counts, `_kernel` is what is rounded down."""
        return self._kernel(*shapes)

    def _variable(self, shapes: Shapes, loc: Real, scale: Real) -> Variable | None:
        return KernelVariable(self, shapes, loc, scale) if self._follows_kernel else None

    def _gamma_mixture(self, *shapes: Real) -> GammaMixture | None:
        return self._kernel(*shapes).gamma_mixture()

    def _cdf(self, x: Real, *shapes: Real, **named: Real) -> Real:
        return self._evaluate("cdf", x, shapes, named)

    def _sf(self, x: Real, *shapes: Real, **named: Real) -> Real:
        return self._evaluate("sf", x, shapes, named)

    def _logcdf(self, x: Real, *shapes: Real, **named: Real) -> Real:
        return self._evaluate("logcdf", x, shapes, named)

    def _logsf(self, x: Real, *shapes: Real, **named: Real) -> Real:
        return self._evaluate("logsf", x, shapes, named)

    def _ppf(self, q: Real, /, *shapes: Real, **named: Real) -> Real:
        return self._apply(lambda kernel, q: kernel.inverse(q, False), shapes, named, q)

    def _isf(self, q: Real, /, *shapes: Real, **named: Real) -> Real:
        return self._apply(lambda kernel, q: kernel.inverse(q, True), shapes, named, q)

    def _mode(self, *shapes: Real) -> Real:
        return self._summary(lambda kernel: kernel.mode(), shapes, {})

    @np.errstate(all="ignore")
    def _evaluate(self, name: str, x: Real, shapes: Shapes, named: Named) -> Real:
        x, *floats = (np.asarray(v, dtype=float)[()] for v in (x, *self._ordered(shapes, named)))
        return self._bound(*floats).evaluate(name, x)

    def _rvs(self, *shapes: Real, size: Any, random_state: Any, **named: Real) -> Real:
        def draw(kernel: Any, slots: Real) -> Real:
            return kernel.sample(random_state, np.shape(slots)).value

        return self._apply(draw, shapes, named, np.empty(size))

    def _munp(self, order: Real, *shapes: Real, **named: Real) -> Real:
        return self._summary(lambda kernel, k: np.exp(kernel.log_moment(k)), shapes, named, order)

    def _stats(self, *shapes: Real, moments: str = "mvsk", **named: Real) -> tuple[Real, ...]:
        return tuple(
            self._summary(summary, shapes, named) if letter in moments else None
            for letter, summary in _STATS.items()
        )

    def _entropy(self, *shapes: Real, **named: Real) -> Real:
        return self._summary(lambda kernel: kernel.entropy(), shapes, named)

    def _summary(
        self, summary: Callable[..., Real], shapes: Shapes, named: Named, *points: Real
    ) -> Real:
        return self._apply(summary, shapes, named, *points, size=_SUMMARY_BLOCK)

    @np.errstate(all="ignore")
    def _apply(
        self,
        function: Callable[..., Real],
        shapes: Shapes,
        named: Named,
        *points: Real,
        **size: int,
    ) -> Real:
        """``function(kernel, *points)``, in blocks."""

        def block(*operands: Real) -> Real:
            return function(self._bound(*operands[len(points) :]), *operands[: len(points)])

        return in_blocks(block, *points, *self._ordered(shapes, named), **size)

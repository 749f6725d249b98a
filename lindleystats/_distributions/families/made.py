"""The families that `lindleystats.generate` makes from a base, which may be anyone's."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from operator import methodcaller
from typing import Any, Self

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Distribution, Real
from ..._core.optimize.transforms import Link
from ..._core.scipy_shims.generators import (
    Parameter,
    has_constant_support,
    parse_arguments,
    shape_ranges,
    standard_support,
    valid_shapes,
)
from ..._core.scipy_shims.hooks import Hooks
from ..._core.warnings import collected_warnings
from ..variables import known_families as known
from ..variables import summaries
from ..variables.accuracy import check_mass, check_values
from ..variables.defective import failing
from ..variables.reading import family_name, floats, member
from ..variables.supports import widest_support
from ..variables.variable import SMALL, Variable
from .base import Family, Rebuilt, own_class
from .hints import FittingHints, Fixed
from .kernels.foreign import Foreign
from .kernels.kernel import Kernel
from .kernels.transformed import InversePower, Power
from .kernels.two_gammas import Lindley, TwoGammas
from .makers import Maker
from .shaped import Named, Shapes
from .summarised import Summarised
from .variable import KernelVariable

# How to read a base whose tails are not known to be exact: as it is, accurately or verified.
Reading = Callable[[Variable], Variable]
_QUICKLY: Reading = methodcaller("affine", 0.0)
_RELIABLY: Reading = methodcaller("with_accurate_tails")


def _has_kernel(family: Distribution) -> bool:
    # gengamma's power may have either sign, which one kernel cannot serve.
    as_gamma = type(family) in known.GAMMAS and type(family) is not type(stats.gengamma)
    return as_gamma or (isinstance(family, Family) and family._follows_kernel)


def _kernel_of(family: Distribution, shapes: Shapes, reading: Reading) -> Kernel:
    if not _has_kernel(family):
        return Foreign(reading(member(family, shapes, 0.0, 1.0)))
    if isinstance(family, Made):
        return family._build(shapes, reading)
    if isinstance(family, Family):
        return family._kernel(*shapes)
    a, rate, power = known.GAMMAS[type(family)](*shapes)
    gamma = Lindley(rate) if type(a) is float and a == 1 else TwoGammas(rate, a=a)
    if type(power) is float and power == 1:
        return gamma
    return InversePower(gamma, -power) if np.any(power < 0) else Power(gamma, power)


class MadeVariable(KernelVariable):
    """A member of a made family. Its tails are as good as those of the first base."""

    def __init__(self, family: Distribution, shapes: Shapes, loc: Real, scale: Real):
        super().__init__(family, shapes, loc, scale)
        self.reading, self.defective = _QUICKLY, family._defective
        self.exact_tails = _has_kernel(family._root) or self._root().exact_tails

    def _root(self) -> Variable:
        return member(self.family._root, self.shapes[: self.family._root.numargs], 0.0, 1.0)

    @property
    def kernel(self) -> Kernel:
        return self.family._build(self._floats, self.reading)

    def _read(self, reading: Reading) -> Self:
        if self.exact_tails:
            return self
        other = self.affine(0.0)
        other.reading, other.source = reading, self.source
        return other

    def with_accurate_tails(self, threshold: float = SMALL, error_sign: int = 0) -> Variable:
        return self._read(methodcaller("with_accurate_tails", threshold, error_sign))

    def verified(self) -> Variable:
        return self._read(methodcaller("verified"))

    def flaw(self, x: Array) -> str | None:
        if self.exact_tails:
            return None
        root, z = self._root(), self._in_root(x)
        # A small power can raise a tail that underflows in the base to one that shows.
        magnified = np.any(self.family._magnification(*self._floats[: self.family.numargs]) > 1)
        return root.flaw(z) or (root.lost(z) if magnified else None)

    def lost(self, x: Array) -> str | None:
        return None if self.exact_tails else self._root().lost(self._in_root(x))

    def _in_root(self, x: Array) -> Array:
        """The values of the first base that these points stand for."""
        family, z = self.family, (x - self.loc) / self.scale
        if self.discrete:  # a count stands for the end of its cell
            _, loc, scale = family._split(self.shapes)
            family, z = family._base, (np.floor(z) + 1 - loc) / scale
        while isinstance(family, Made):
            own = self._floats[family._base.numargs : family.numargs]
            inside = z > 0 if family._maker.moves_values else True
            family, z = family._base, np.where(inside, family._maker.to_base(z, *own), np.nan)
        return z

    def leaves(self) -> list[Variable]:
        return [self if self.exact_tails else self._root()]

    def knots(self) -> list[Real]:
        inner = self.family._knots(self._floats)
        return [*self.support(), *(self.loc + self.scale * knot for knot in inner)]

    def moments(self, count: int) -> Array:
        # A search visits absurd parameters, at which the moments may be refused.
        with collected_warnings(), contextlib.suppress(ValueError):
            centre, moments = summaries.central_moments(self, count)
            return summaries.shifted(moments, centre)[1:]
        return np.full(count, np.nan)

    def proper(self) -> Variable | None:
        family = self.family
        if self.discrete or not family._maker.adds_infinity:
            return None
        return failing(self.reading(member(family._base, self.shapes[:-1], self.loc, self.scale)))

    def end_masses(self) -> tuple[Real, Real]:
        return (0.0, 0.0) if self.discrete else self.family._end_masses(self._floats)

    def _ends(self) -> tuple[Real, Real]:
        return self.family._get_support(*self._floats)


def without_clash(method: Callable[..., Real], first: str) -> Any:
    """One of scipy's methods, for a family that may have a shape named as its first argument."""

    @functools.wraps(method)
    def by_position(self: Any, /, *args: Real, **kwds: Real) -> Real:
        if not args or first not in kwds:
            return method(self, *args, **kwds)
        shapes, loc, scale = parse_arguments(self, args[1:], kwds)
        return method(self, args[0], *shapes, *[] if self._discrete else [loc, scale])

    return by_position


class Derived(Rebuilt, Summarised):
    """What the continuous and the discrete made families share. They take their base's hints."""

    _base: Any
    _maker: Any = None
    # Whether the units that never fail, here or in a base, lie on each end of the support.
    _piled = (False, False)
    _shapes: Any
    _neutral: Fixed
    _build: Callable[[Shapes, Reading], Kernel]
    _ordered: Callable[[Shapes, Named], Shapes]

    def _inherit(self, base: Distribution, own: Sequence[Parameter] = ()) -> None:
        shapes = list(shape_ranges(base))
        for shape in own:
            taken = {each.name for each in shapes}
            names = (shape.name, *(f"{shape.name}_{k}" for k in range(2, len(taken) + 3)))
            shapes.append(shape._replace(name=next(n for n in names if n not in taken)))
        self._base, self._shapes = base, tuple(shapes)
        self._root, self._depth = getattr(base, "_root", base), getattr(base, "_depth", 0) + 1
        self._defective = getattr(base, "_defective", False)
        self._hints = hints = base if isinstance(base, FittingHints) else FittingHints()
        self._may_spike = hints._may_spike
        self._neutral = hints._neutral
        self._smooth = _has_kernel(self._root) or type(self._root) in known.SINGLE_PEAK

    def _check_held(self, fixed: Fixed) -> None:
        self._hints._check_held(fixed)

    def _kernel(self, *shapes: Real) -> Kernel:
        return self._build(shapes, _RELIABLY)

    def _gamma_mixture(self, *shapes: Real) -> Any:
        return self._build(tuple(map(np.asarray, shapes)), _QUICKLY).gamma_mixture()

    def _select(self, shapes: Sequence[Real]) -> Variable:
        return self._variable(tuple(shapes), 0.0, 1.0).with_accurate_tails()

    def _variable(self, shapes: Shapes, loc: Real, scale: Real) -> Variable:
        return MadeVariable(self, shapes, loc, scale)

    def _ppf(self, q: Real, /, *shapes: Real, **named: Real) -> Real:
        x = super()._ppf(q, *shapes, **named)  # type: ignore[misc]
        self._vouch("quantile", x, self._ordered(shapes, named), q)
        return x

    def _isf(self, q: Real, /, *shapes: Real, **named: Real) -> Real:
        x = super()._isf(q, *shapes, **named)  # type: ignore[misc]
        self._vouch("quantile", x, self._ordered(shapes, named), q)
        return x

    def _rvs(self, *shapes: Real, size: Any, random_state: Any, **named: Real) -> Real:
        x = super()._rvs(*shapes, size=size, random_state=random_state, **named)  # type: ignore[misc]
        self._vouch("rvs", x, self._ordered(shapes, named))
        return x

    @np.errstate(all="ignore")
    def _vouch(self, method: str, x: Real, shapes: Shapes, values: Real = None) -> None:
        """Warn of, or refuse, values that the formulas of the first base cannot support."""
        if _has_kernel(self._root):
            return
        variable = self._variable(tuple(map(floats, shapes)), 0.0, 1.0)
        if variable.exact_tails:
            return
        # With a cdf of its own, a base's ordinary probabilities do not rest on its density.
        if "pdf" not in method and not Hooks(self._root).defines("cdf"):
            check_mass(variable)
        check_values(variable, x, method, values)


class DerivedFamily(Derived, Family):
    """A continuous family whose values may rest on formulas that are not known to be exact."""

    ppf, isf = without_clash(Family.ppf, "q"), without_clash(Family.isf, "q")

    def _at(self, hook: Callable[..., Real], x: Real, args: Any, kwds: Any, *rest: Any) -> Real:
        """Only these public methods vouch for their values: a fit calls the hooks at any shapes."""

        def vouched(z: Real, *shapes: Real) -> Real:
            values = hook(z, *shapes)
            self._vouch(hook.__name__.lstrip("_"), z, shapes, values)
            return values

        edges, *others = rest
        if self._piled[0]:  # the cdf counts a mass on the lower end, so there the kernel answers
            edges = (edges[0], None, *edges[2:])
        return super()._at(vouched, x, args, kwds, edges, *others)

    def _evaluate(self, name: str, x: Real, shapes: Shapes, named: Named) -> Real:
        """Where the kernel has only 0 times infinity, the variable finds the limit."""
        values = super()._evaluate(name, x, shapes, named)
        if name.endswith(("cdf", "sf")) or not (np.isnan(values) & (x == x)).any():
            return values
        with np.errstate(all="ignore"):
            variable = self._select([np.asarray(s, float) for s in self._ordered(shapes, named)])
            x = np.broadcast_to(np.asarray(x, float), np.shape(values) or 1)
            if name.endswith("hazard"):
                logs = summaries.log_rate(variable, x, upper=name == "log_hazard")
            else:
                logs = summaries.log_density(variable, x)
            limits = (np.exp(logs) if name == "pdf" else logs).reshape(np.shape(values))
        return np.where(np.isnan(values), limits, values)


class Made(DerivedFamily):
    """A continuous family made from another. See `lindleystats.generate`."""

    def __init__(self, maker: Maker, base: Distribution) -> None:
        self._maker, self._recipe = maker, (made, (maker, base))
        self._inherit(base, maker.shapes)
        own = self._shapes[base.numargs :]
        self._neutral = {**self._neutral, **{s.name: v for s, v in zip(own, maker.neutral)}}
        self._few_peaks = maker.adds_infinity and type(base) in known.SINGLE_PEAK
        self._keeps_scale = maker.keeps_scale
        low, high = maker.support(widest_support(base), maker.neutral)
        piled = getattr(base, "_piled", self._piled)[:: -1 if maker.reverses else 1]
        self._piled = piled[0], piled[1] or maker.adds_infinity
        self._defective = bool(self._piled[1] and high == np.inf)
        super().__init__(a=float(low), b=float(high), name=f"{maker.name}({family_name(base)})")

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {"maker": self._maker, "base": self._base}

    def _split(self, shapes: Sequence[Real]) -> tuple[Shapes, Shapes]:
        return tuple(shapes[: self._base.numargs]), tuple(shapes[self._base.numargs :])

    def _build(self, shapes: Shapes, reading: Reading) -> Kernel:
        inner, own = self._split(shapes)
        if self._maker.adds_infinity and self._base.b < np.inf:
            # A kernel is not defined beyond its support, which this one's exceeds.
            return self._maker.kernel(Foreign(reading(member(self._base, inner, 0.0, 1.0))), *own)
        return self._maker.kernel(_kernel_of(self._base, inner, reading), *own)

    def _argcheck(self, *shapes: Real, **named: Real) -> Real:
        inner, own = self._split(self._ordered(shapes, named))
        valid = valid_shapes(self._base, [*map(np.asarray, inner)])
        for shape, value in zip(self._maker.shapes, own):
            valid = valid & shape.contains(value)
        for value in inner if _has_kernel(self._base) else ():  # scipy lets infinite ones through
            valid = valid & (value < np.inf)
        return valid

    def _knots(self, shapes: Shapes) -> list[Real]:
        inner, own = self._split(shapes)
        return [self._maker.from_base(k, *own) for k in member(self._base, inner, 0.0, 1.0).knots()]

    @np.errstate(all="ignore")
    def _end_masses(self, shapes: Shapes) -> tuple[Real, Real]:
        if not self._piled[0] and self._piled[1] == self._defective:
            return 0.0, 0.0
        kernel, (low, high) = self._kernel(*shapes), self._get_support(*shapes)
        return (
            kernel.evaluate("cdf", np.float64(low)) if self._piled[0] else 0.0,
            kernel.evaluate("sf", np.float64(high)) if self._piled[1] > self._defective else 0.0,
        )

    def _links(self, unit: Real, fixed: Fixed, *shapes: Real) -> dict[str, Link]:
        inner, own = self._split(shapes)
        return self._hints._links(self._maker.to_base(unit, *own), fixed, *inner)

    def _magnification(self, *shapes: Real) -> Real:
        inner, own = self._split(shapes)
        return self._hints._magnification(*inner) * self._maker.magnification(*own)


class _MadeWithMovingEnds(Made):
    """The same, where the shapes set the support."""

    def _get_support(self, *shapes: Real, **named: Real) -> tuple[Real, Real]:
        inner, own = self._split(self._ordered(shapes, named))
        return self._maker.support(standard_support(self._base, [*map(np.asarray, inner)]), own)


def made(maker: Maker, base: Distribution) -> Distribution:
    usual, other = (maker.support((base.a, base.b), [k] * len(maker.shapes)) for k in (1.0, 0.5))
    fixed_ends = has_constant_support(base) and usual == other
    parent = Made if fixed_ends else _MadeWithMovingEnds
    return own_class(parent, maker.name, base.__class__)(maker, base)

"""A user's formulas, and the density and the tails that follow from them without an integral."""

import contextlib
import inspect
import reprlib
import uuid
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple, Self

import numpy as np

from ...._core.aliases import Array, Real
from ...._core.numerics.inversion import SupportTransform
from ...._core.workers import by_value
from .sloped import Sloped
from .split import Split
from .watched import Guarded, Watched
from .wide import Wide

Formula = Callable[..., Any]

SOUND = 1e-11  # the relative error up to which a formula's value is kept
# The methods of a family take these beside the shapes.
_TAKEN = {"loc", "scale", "x", "size", "random_state", "moments", "order", "confidence", "self"}
_SMALLEST = 1e-250  # a value that a part of the formula may have left the floats to give
_SUBTRACTED = 1e-4  # a tail that has lost digits, if it comes from a subtraction that is not seen
_IMAGINARY = 1e-14  # a step, relative to the distance from an end, whose square is negligible
_COORDINATES = np.sinh(np.linspace(-3.5, 3.5, 57) + 0.01)  # off the round numbers, where kinks lie
_COUNTS = np.array([*range(20), 25, 30, 40, 60, 100])
_NUDGES = 1e-25, 1e-50  # of the shapes, from which a formula takes its limit
_AGREED = 1e-4  # with a difference; a derivative that is wrong at all is grossly so


class Values(NamedTuple):
    """A formula's values, the logarithms of their sizes, and their relative errors.

    Beyond the range of floats only a logarithm is of use, so there the error is relative to that.
    """

    value: Array
    log: Array
    error: Array


class Formulas:
    """``given`` has the formulas by their names, with a pmf as "pdf".

    Each function comes in two forms. `quickly` works in floats, and is for a search. `carefully`
    works in `Wide` numbers if the formulas take them, which is ten to thirty times slower.
    """

    def __init__(self, given: Mapping[str, Formula], support: tuple[float, float]) -> None:
        self.discrete, self.support = "pmf" in given, support
        self.given = {name.replace("pmf", "pdf"): formula for name, formula in given.items()}
        self.arguments = {name: _shape_names(self.label(name), f) for name, f in self.given.items()}
        (first, self.shapes), *others = self.arguments.items()
        for name, shapes in others:
            if set(shapes) != set(self.shapes):
                raise ValueError(
                    f"{self.label(first)} has the shapes ({', '.join(self.shapes)}), but {name} "
                    f"has ({', '.join(shapes)}). Give every formula the same shapes."
                )
        self.tail = next((name for name in ("sf", "cdf") if name in given), None)
        self.hazard_alone = self.given.keys() == {"hazard"}
        self.wide: set[str] = set()  # the functions that can be had in `Wide` numbers
        self.lossy: set[str] = set()  # those of them that lose digits in floats
        self.derivative: str | None = None  # of a tail: "sloped" or "complex"
        self.checked: set[tuple[float, ...]] = set()  # shapes at which no fault was found
        self.key = uuid.uuid4().hex  # it tells a worker process that two copies are one family

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"given": {name: by_value(f) for name, f in self.given.items()}}

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def label(self, name: str) -> str:
        return "pmf" if self.discrete and name == "pdf" else name

    @property
    def has_density(self) -> bool:
        return bool(self.given.keys() & {"pdf", "hazard"} or self.derivative)

    def quickly(self, name: str, x: Real, shapes: Sequence[Real]) -> Array:
        """The "pdf", "cdf", "sf" or "hazard", at points inside the support."""
        return _filled(self._derived(name, x, shapes), x, shapes)

    def watching(self, name: str, x: Real, shapes: Sequence[Real]) -> tuple[Array, np.ndarray]:
        """The same, and where floats have lost digits that `carefully` may keep."""
        cancels = np.zeros(np.broadcast(x, *shapes).shape, bool)
        point = Watched(x, cancels) if name in self.lossy else x
        values = _filled(self._derived(name, point, shapes), x, shapes)
        floor = _SMALLEST if name in self.wide or name in ("pdf", "hazard") else _SUBTRACTED
        return values, cancels | ~((values > floor) & (values < np.inf))

    def carefully(self, name: str, x: Real, shapes: Sequence[Real], exponent: Real = 0.0) -> Values:
        """At ``x * exp(exponent)``, which need be no float. An exponent is an array, or else 0."""
        if name not in self.wide:
            value = self.quickly(name, x := x * np.exp(exponent), shapes)
            error = _filled(self._error_in_floats(name, x, shapes, value), x, shapes)
            return Values(value, np.log(np.abs(value)), error)
        if name in ("cdf", "sf") or np.ndim(exponent):  # floats would serve for few points
            return self._mended(name, x, exponent, shapes)
        doubtful = np.zeros(np.broadcast(x, *shapes).shape, bool)
        point, *others = (Guarded(each, doubtful) for each in (x, *shapes))
        value = np.array(_filled(self._derived(name, point, others), x, shapes))
        values = Values(value, np.asarray(np.log(np.abs(value))), np.zeros(value.shape))
        if doubtful.any():
            x, *shapes = (np.broadcast_to(each, value.shape)[doubtful] for each in (x, *shapes))
            for old, new in zip(values, self._mended(name, x, 0.0, shapes)):
                old[doubtful] = new
        return values

    def _mended(self, name: str, x: Real, exponent: Real, shapes: Sequence[Real]) -> Values:
        """In wide numbers, with a second way for the points that are lost even so."""
        values = self._widely(name, x, exponent, shapes)

        def mend(where: np.ndarray, attempt: Callable[..., Values]) -> None:
            if where.any():
                own = [np.broadcast_to(each, where.shape)[where] for each in (x, exponent, *shapes)]
                again = attempt(name, own[0], own[1], own[2:])
                better = again.error < np.where(values.log < np.inf, values.error, np.inf)[where]
                for old, new in zip(values, again):
                    old[where] = np.where(better, new, old[where])

        with contextlib.suppress(TypeError):  # it calls a function that has no slope here
            mend(values.error > SOUND, partial(self._widely, split=True))
        low, high = self.support
        mend(~(values.log < np.inf) & (self.discrete | (low < x) & (x < high)), self._in_the_limit)
        return values

    def _in_the_limit(self, name: str, x: Array, exponent: Array, shapes: list[Array]) -> Values:
        """Where a formula is 0 / 0, as at two equal rates, its limit as the shapes come there."""
        near, nearer = (self._widely(name, x, exponent, shapes, nudge=each) for each in _NUDGES)
        settled = np.abs(near.log - nearer.log) < SOUND * (1 + np.abs(near.log))
        return nearer._replace(error=np.where(settled, nearer.error, np.inf))

    def _widely(
        self,
        name: str,
        x: Real,
        exponent: Real,
        shapes: Sequence[Real],
        split: bool = False,
        nudge: float = 0.0,
    ) -> Values:
        point = Wide(np.asarray(x), exponent, exact=True)
        others = [Wide(np.asarray(each), exact=True) for each in shapes]
        if nudge:  # by unrelated shares, so that no two shapes stay equal
            steps = nudge * np.sqrt(np.arange(len(shapes)) * np.pi + 1)
            others = [Wide(np.where(v == 0, s, v), s, exact=True) for v, s in zip(shapes, steps)]
        result = self._derived(name, Split.of(point) if split else point, others)
        result = Wide.of(Split.of(result).value)
        log = result.log
        error = np.where(np.isinf(log), 0.0, result.error / (1 + np.abs(log) / 100))
        return Values(*(_filled(each, x + exponent, shapes) for each in (result.value, log, error)))

    def _error_in_floats(self, name: str, x: Real, shapes: Sequence[Real], value: Array) -> Real:
        if name in ("cdf", "sf"):  # it may come from a subtraction
            return np.finfo(float).eps / np.abs(value)
        if name == "pdf" and self.derivative == "complex":
            # Once a part of the formula has rounded to 0, the result depends on the step.
            change = np.abs(self._by_complex_step(x, shapes, _IMAGINARY / 1024) - value)
            return np.where(change > 1e-290, change / np.abs(value), 0.0)
        return 0.0

    def _call(self, name: str, x: Any, shapes: Sequence[Any]) -> Any:
        named = dict(zip(self.shapes, shapes))
        result = self.given[name](x, *(named[shape] for shape in self.arguments[name]))
        return Wide.of(result) if isinstance(x, Wide) else result

    def _derived(self, name: str, x: Any, shapes: Sequence[Any]) -> Any:
        if name in self.given:
            return self._call(name, x, shapes)
        assert self.tail
        if name != "pdf":
            return 1 - self._call(self.tail, x, shapes)
        if self.derivative == "complex":
            return self._by_complex_step(x, shapes, _IMAGINARY)
        if self.derivative is None:
            return self._call("hazard", x, shapes) * self._derived("sf", x, shapes)
        slope = self._call(self.tail, Sloped(x, 1), shapes).slope
        return slope if self.tail == "cdf" else -slope

    def _by_complex_step(self, x: Real, shapes: Sequence[Real], share: float) -> Array:
        """For a formula that calls what `Sloped` cannot follow, such as ``stats.norm.cdf``."""
        assert self.tail
        step = share * self._room(x)
        slope = np.imag(self._call(self.tail, x + 1j * step, shapes)) / step
        return slope if self.tail == "cdf" else -slope

    def _room(self, x: Real) -> Array:
        low, high = self.support
        return np.minimum(np.minimum(x - low, high - x), 1 + np.abs(x))

    def probe_points(self) -> Array:
        """Points throughout the support."""
        low, high = self.support
        if not self.discrete:
            return SupportTransform(low, high).position(_COORDINATES)
        counts = np.unique([-_COUNTS, _COUNTS]) + np.clip(0, low, high)
        return counts[(low <= counts) & (counts <= high)]

    def try_out(self, shapes: Sequence[Array]) -> None:
        """Find what the formulas can take, on a column of each shape."""
        x = self.probe_points()
        for name in self.given:
            self._check_broadcasting(name, x, shapes)
        if self.tail and "pdf" not in self.given:
            step = 1e-5 * self._room(x)
            below, above = (self.quickly(self.tail, x + each, shapes) for each in (-step, step))
            slope = np.where(np.abs(above - below) > 1e-8, (above - below) / (2 * step), np.nan)
            slope *= 1 if self.tail == "cdf" else -1
            for self.derivative in "sloped", "complex", None:
                if self.derivative and _agrees(lambda: self.quickly("pdf", x, shapes), slope):
                    break
        names = {*self.given, *(["cdf", "sf"] if self.tail else [])}
        if self.tail and self.has_density and self.derivative != "complex":
            names.add("pdf")
        for name in names:
            plain = self.quickly(name, x, shapes)
            sound = np.where(np.abs(plain) > 1e-6, plain, np.nan)
            widely = cache(partial(self._mended, name, x, 0.0, shapes))
            if _agrees(lambda widely=widely: widely().value, sound):  # type: ignore[misc]
                self.wide.add(name)
                if not np.allclose(plain, widely().value, SOUND, _SMALLEST):
                    self.lossy.add(name)

    def _check_broadcasting(self, name: str, x: Array, shapes: Sequence[Array]) -> None:
        advice = (
            f"{self.label(name)} must work element by element on arrays of x and of the shapes: "
            "use numpy's and scipy.special's functions, not math's, and np.where, not if"
        )
        try:
            result = np.asarray(self._call(name, x, shapes))
            real = result.dtype.kind in "iuf"
            whole = np.atleast_2d(_filled(result, x, shapes)) if real else result
            middle = slice(len(x) // 2, len(x) // 2 + 2)
            part = self._call(name, x[middle], [shape[0, 0] for shape in shapes])
        except (TypeError, ValueError, IndexError, AttributeError) as error:
            raise TypeError(f"{advice}. It raised {type(error).__name__}: {error}") from error
        if not real:
            raise TypeError(f"{self.label(name)} gave {reprlib.repr(part)}, not real numbers.")
        if not np.allclose(part, whole[0, middle], rtol=1e-6, atol=1e-12, equal_nan=True):
            raise TypeError(f"{advice}. Its value at one point depends on the others.")


def _filled(values: Any, x: Real, shapes: Sequence[Real]) -> Array:
    """A formula need not use all of its arguments."""
    values, shape = np.asarray(values, float), np.broadcast(x, *shapes).shape
    return values if values.shape == shape else np.broadcast_to(values, shape).copy()


def _agrees(attempt: Callable[[], Array], known: Array) -> bool:
    """Whether it runs, and gives the known values. A few of those may lie on a kink."""
    try:
        with warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning):
            found = attempt()
    except Exception:  # a formula can fail in any way on numbers that it was not written for
        return False
    usable = np.isfinite(known)
    misses = ~(np.abs(found - known) <= _AGREED * np.abs(known))
    return bool(usable.any() and misses[usable].mean() < 0.05)


def _shape_names(name: str, formula: Any) -> tuple[str, ...]:
    example = "as in lambda x, theta: np.exp(-theta * x)"
    if not callable(formula):
        raise TypeError(f"{name} is {reprlib.repr(formula)}; pass a function, {example}.")
    try:
        arguments = list(inspect.signature(formula).parameters.values())
    except ValueError:
        arguments = []
    if not arguments or any(each.kind > each.POSITIONAL_OR_KEYWORD for each in arguments):
        raise TypeError(f"{name} must take x and then each shape by name, {example}.")
    shapes = tuple(each.name for each in arguments[1:])
    for shape in _TAKEN.intersection(shapes):
        raise ValueError(
            f"{name} has a shape named {shape}, which every family's methods use for an argument "
            "of their own. Rename it."
        )
    return shapes

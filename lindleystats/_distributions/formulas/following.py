"""A formula of sources, at any values of their parameters."""

import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import LOG_ROOT_TWO_PI
from ..._core.numerics.rare_events.estimate import Chance
from ..._core.numerics.rare_events.fixed_lines import FixedLines
from ..variables.normal_scores import roughly_by_score
from ..variables.variable import Variable
from .expression import Expression
from .formula import FEW, Formula
from .row_tables import RowTables
from .rows import Rows

Kept = TypeVar("Kept")

_POINTS = 256  # the least number on the grid of some lines
# The same for moments, and that of all the rows together. Each step of a formula adds noise, which
# a sum over many rows can bear, and the differences between a few cannot.
_MOMENT_POINTS, _ALL_POINTS = (2**11, 2**16), 2**19
_ROUGH_RTOL = 0.05  # of an estimate that only shows where the lines should go
_CHECKED = np.array([-7.5, -6, -4.5, -3, -1.5, 0, 1.5, 3, 4.5, 6, 7.5])  # scores, for a table
_CHECK_RTOL, _CHECK_EFFORT = 2e-3, 0.1
_WIDE, _NARROW = 0.1, 1e-3  # the steps of the differences that give a density, in scores
_DENSER = 8  # times the lines, for a density: it jumps where a probability has only a kink
_STRAIGHT = 0.03  # the most by which two wide ones may differ


class Anchor:
    """A formula that is estimated in full. Others like it take their lines from its estimates.

    Those few lines are smooth but not exact. What they miss of this formula, they are taken to miss
    of the others too. A ``guide`` is a similar anchor, which shows about where a quantile lies.
    """

    is_rough = False

    def __init__(self, formula: Formula, guide: "Anchor | None" = None) -> None:
        self.formula, self.expression, self.guide = formula, formula.expression, guide
        self._kept: dict[Hashable, Any] = {}

    @cached_property
    def rough(self) -> "Anchor":
        """The same with lines that are quicker to follow, and less exact."""
        other = Anchor(self.formula)
        other.is_rough = True
        return other

    def kept(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    def score(self, t: float, *accuracy: float) -> float:
        """The normal score of the cdf; NaN if it is 0 or 1, or is only roughly known."""
        chance, upper = self._estimate(t, *accuracy)
        known = chance.error < _ROUGH_RTOL * chance.value
        return special.ndtri(chance.value) * (-1 if upper else 1) if known else np.nan

    def _estimate(self, t: float, *accuracy: float) -> tuple[Chance, bool]:
        make = functools.partial(self.expression.smaller_tail, t, *accuracy or [self.formula.rtol])
        return self.kept((t, *accuracy), make)

    def lines_near(self, t: float, times: int = 1) -> list[FixedLines]:
        """Those that suit one value. It may give that tail no probability, while others do."""
        if not (chance := self._estimate(t)[0]).plan:
            return self.lines
        return self.kept(("lines", t, times), lambda: [self._lines_like(chance, times)])

    def matching(self, centre: float, about: Array) -> tuple[float, float]:
        """The shift and the stretch that take rough moments, up to the second, to its own."""
        if not np.isfinite(about).all():
            return 0.0, 1.0
        order = about.size - 1
        own, true = self.kept(("moments", order), lambda: self.formula.own_moments(order))
        shift = own + true[1] - centre - about[1]
        ratio = (true[-1] - true[1] ** 2) / (about[-1] - about[1] ** 2) if order > 1 else 1.0
        return (shift, np.sqrt(ratio)) if np.isfinite(shift * ratio) else (0.0, 1.0)

    @cached_property
    def lines(self) -> list[FixedLines]:
        """Lines for any value: a set through each tail, or one set if that serves for both."""
        bulk = self.expression.bulk
        # The upper value is moved down, so that a point mass on it lies in its tail.
        tails = bulk[2], np.nextafter(bulk[-3], -np.inf)
        chances = (self.expression.smaller_tail(float(t), _ROUGH_RTOL)[0] for t in tails)
        lower, upper = map(self._lines_like, chances)
        return [upper] if upper.resemble(lower) else [lower, upper]

    def _lines_like(self, chance: Chance, times: int = 1) -> FixedLines:
        bulk = self.expression.bulk
        masses = np.unique(bulk[1:][bulk[1:] == bulk[:-1]])
        lines = FixedLines.like(chance, self.expression.size, times).with_points(_POINTS)
        return replace(lines, for_stairs=masses.size > 2, rough=self.is_rough)


class Followed:
    """The rows of an expression, in standard form. They are corrected to agree with an anchor.

    The methods take two vectors: values or scores, and the row of each.
    """

    def __init__(self, expression: Expression, shape: tuple[int, ...], anchor: Anchor) -> None:
        self.anchor, self.count = anchor, int(np.prod(shape))
        self._given, self._shape = expression, shape
        self._varying = tuple(bool(own.variable.shape) or not shape for own in expression.inputs)
        self._rows: dict[int, Rows] = {}
        self._moments: dict[int, tuple[Array, Array]] = {}
        self._latest: tuple[bytes, Array] = b"", np.empty(0)

    @cached_property
    def expression(self) -> Expression:
        """With maps that take a row. A formula that is only joined to another never needs them."""
        variables = [own.variable.flatten(self._shape) for own in self._given.inputs]
        return self._mapped(self._given, variables)

    def _mapped(self, expression: Expression, variables: Sequence[Variable]) -> Expression:
        """An input that no parameter moves has the anchor's map, which is made only once."""
        mapped = Expression(
            expression.function, expression.inputs, expression.correlation, expression.rtol
        )
        each = zip(variables, self._varying, self.anchor.expression.maps)
        mapped.maps = [roughly_by_score(own) if varies else known for own, varies, known in each]
        return mapped

    def _along(self, lines: Sequence[FixedLines]) -> Rows:
        if (key := id(lines[0])) not in self._rows:
            self._rows[key] = Rows(self.expression, self.count, lines)
        return self._rows[key]

    def _of_anchor(self, key: Hashable, lines: Sequence[FixedLines], find: Any) -> Any:
        """What a function finds from the anchor's one row, when that is followed as these are."""
        own = self.anchor.expression

        def mapped() -> Expression:
            return self._mapped(own, [each.variable for each in own.inputs])

        def make() -> Any:
            return find(Rows(self.anchor.kept(self._varying, mapped), 1, lines))

        return self.anchor.kept((key, self._varying), make)

    def _near(self, t: float) -> tuple[Rows, float]:
        """Along the lines that suit one value, with the correction of the score there."""
        lines = self.anchor.lines_near(t)
        (followed,) = self._of_anchor(("score", t), lines, functools.partial(_scores, [t]))
        correction = self.anchor.score(t) - followed
        return self._along(lines), correction if np.isfinite(correction) else 0.0

    def _quantile_of_anchor(self, z: float) -> float:
        def find(rows: Rows) -> float:
            return rows.each(lambda block: [block.quantiles(z)])[0].item()

        lines = (self.anchor.guide.rough if self.anchor.guide else self.anchor).lines
        return self._of_anchor(("quantile", z), lines, find)

    def scores(self, t: Array, rows: np.ndarray) -> Array:
        """One value at a time. Both tails are mostly asked for in turn, so the latest are kept."""
        if self._latest[0] != (key := t.tobytes() + rows.tobytes()):
            z = t.copy()
            for each in np.unique(t[np.isfinite(t)]).tolist():
                along, correction = self._near(each)
                z[t == each] = along.scores(t[t == each], rows[t == each]) + correction
            self._latest = key, z
        return self._latest[1]

    def slopes(self, t: Array, rows: np.ndarray) -> Array:
        """Those of the scores."""
        slopes = np.zeros(t.size)
        for each in np.unique(t[np.isfinite(t)]).tolist():
            z = np.nan_to_num(self.anchor.score(each)).clip(-6, 6)
            width = self._of_anchor(("width", z), self.anchor.lines, functools.partial(_width, z))
            at, along = t == each, self._along(self.anchor.lines_near(each, _DENSER))
            slopes[at] = _slopes(along.scores, t[at], rows[at], width)
        return slopes

    def quantiles(self, z: Array, rows: np.ndarray) -> Array:
        """One score at a time."""
        t = z.copy()
        for each in np.unique(z[np.isfinite(z)]).tolist():
            along, correction = self._near(self._quantile_of_anchor(each))
            (found,) = along.each(lambda block, z=each - correction: [block.quantiles(z)])  # type: ignore[misc]
            t[z == each] = found[rows[z == each]]
        return t

    def moments(self, order: int) -> tuple[Array, Array]:
        """Each row's centre, and a row of its moments about that from order 0 up.

        All are shifted and stretched by as much as gives the anchor its own mean and variance.
        """
        if order not in self._moments:
            points = int(np.clip(2 * _ALL_POINTS >> self.count.bit_length(), *_MOMENT_POINTS))
            lines = self.anchor.kept(
                ("points", points), lambda: [own.with_points(points) for own in self.anchor.lines]
            )
            centres, about = _moments(order, Rows(self.expression, self.count, lines))
            key = "moments", min(order, 2), points
            followed = self._of_anchor(key, lines, functools.partial(_moments, min(order, 2)))
            shift, stretch = self.anchor.matching(followed[0][0], followed[1][0])
            centres = (
                centres + shift + (1 - stretch) * np.nan_to_num(about[:, 1], posinf=0, neginf=0)
            )
            self._moments[order] = centres, about * stretch ** np.arange(order + 1)
        return self._moments[order]

    @cached_property
    def tables(self) -> RowTables:
        followed, corrections = self._of_anchor("table", self.anchor.lines, self._corrections)
        corrected = functools.partial(_corrected, followed, corrections)
        return RowTables(self._along(self.anchor.lines), corrected)

    def _corrections(self, rows: Rows) -> tuple[Array, Array]:
        """Some scores of the anchor along its lines, and what each lacks."""
        values = np.unique(rows.each(lambda block: block.rough_quantiles(_CHECKED))[0]).tolist()
        followed, rtol = _scores(values, rows), max(self.expression.rtol, _CHECK_RTOL)
        lacking = [self.anchor.score(t, rtol, _CHECK_EFFORT) for t in values] - followed
        known = np.isfinite(lacking)
        return (followed[known], lacking[known]) if known.any() else (np.zeros(1), np.zeros(1))


def _scores(values: Sequence[float], rows: Rows) -> Array:
    return rows.scores(np.array(values), np.zeros(len(values), int))


def _moments(order: int, rows: Rows) -> list[Array]:
    return rows.each(lambda block: block.moments(order))


def _width(z: float, rows: Rows) -> float:
    return np.ptp(rows.each(lambda block: block.rough_quantiles(z + np.array([-0.5, 0.5])))[0])


def _corrected(followed: Array, corrections: Array, z: Array) -> Array:
    return z + np.interp(z, followed, corrections)


def _slopes(
    scores: Callable[[Array, np.ndarray], Array], t: Array, rows: np.ndarray, widths: Real
) -> Array:
    """A wide difference spans many lines' kinks. A narrow one serves beside an end or a mass."""

    def secants(step: float, at: Any) -> Array:
        steps = np.maximum(step * widths, 1e-13 * np.abs(t))[at]
        both = scores(np.append(t[at] - steps, t[at] + steps), np.tile(rows[at], 2))
        return (both[steps.size :] - both[: steps.size]) / (2 * steps)

    near, far = secants(_WIDE, ...), secants(2 * _WIDE, ...)
    slopes = (4 * near - far) / 3
    if (bent := ~(np.abs(far - near) < _STRAIGHT * near)).any():
        slopes[bent] = secants(_NARROW, bent)
    return np.nan_to_num(slopes, posinf=0).clip(0)


class Following(Formula):
    """Formulas that differ from an anchor only in their inputs' parameters.

    The search for a limit takes differences between them, and a posterior sums over thousands. So
    all are followed along the same few lines, which makes them smooth and quick. The one shape is
    each formula's row. ``ends`` hold the support of them all.
    """

    smaller_tail = Variable.smaller_tail

    def __init__(
        self,
        expression: Expression,
        shape: tuple[int, ...],
        anchor: Anchor,
        ends: tuple[float, float] = (-np.inf, np.inf),
    ) -> None:
        rows = np.arange(np.prod(shape, dtype=int)).reshape(shape)
        super().__init__(expression, (rows if shape else 0.0,))
        self.anchor, self.ends = anchor, ends
        self._followed = Followed(expression, shape, anchor)

    def _ends(self) -> tuple[Real, Real]:
        return self.ends

    def _flat(self, t: Real) -> tuple[Array, np.ndarray, tuple[int, ...]]:
        rows, t = np.broadcast_arrays(self.shapes[0], t)
        return t.ravel().astype(float), rows.ravel().astype(int), t.shape

    def _takes_table(self, t: Array) -> bool:
        return self.tabulated or np.unique(t).size > FEW

    def _score(self, values: Array) -> Array:
        """The normal score of the cdf."""
        (t, rows, shape), followed = self._flat(values), self._followed
        return (
            (followed.tables if self._takes_table(t) else followed).scores(t, rows).reshape(shape)
        )

    def _slope(self, values: Array) -> Array:
        (t, rows, shape), followed = self._flat(values), self._followed
        if not self._takes_table(t):
            return followed.slopes(t, rows).reshape(shape)
        tables = followed.tables
        return _slopes(tables.scores, t, rows, tables.widths(t, rows)).reshape(shape)

    def _formula(self, name: str, t: Array) -> Array:
        z = self._score(t)
        if name.endswith("pdf"):
            logs = np.log(self._slope(t)) - z * z / 2 - LOG_ROOT_TWO_PI
            return logs if name == "logpdf" else np.exp(logs)
        tail = special.log_ndtr if name.startswith("log") else special.ndtr
        return tail(-z if name.endswith("sf") else z)

    def _formula_where(self, name: str, z: Array, inside: Real) -> Array:
        return self._formula(name, np.where(inside, z, np.inf))

    def tail(self, x: Array, upper: bool) -> tuple[Array, Array]:
        """What is made from these has an uncertainty of its own, far above their error."""
        values = self.sf(x) if upper else self.cdf(x)
        return values, np.zeros(values.shape)

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        z, rows, shape = self._flat(special.ndtri(chance) * (-1 if upper else 1))
        if self._takes_table(z):
            return Variable.quantile(self.with_accurate_tails(), chance, upper)
        return self.loc + self.scale * self._followed.quantiles(z, rows).reshape(shape)

    def knots(self) -> list[Real]:
        nodes = self._followed.tables.nodes.T[:, np.asarray(self.shapes[0], int)]
        return [self.loc + self.scale * own for own in nodes]

    def jumps(self) -> list[Real]:
        return [self.loc + self.scale * t for t in self.anchor.formula.jumps()]

    def own_moments(self, order: int) -> tuple[float, Array]:
        centre, about = (own[int(self.shapes[0])] for own in self._followed.moments(order))
        return self.loc + self.scale * centre, about * self.scale ** np.arange(order + 1)

    def sample(self, rng: Any, count: int) -> Array:
        u = rng.standard_normal((self.expression.size, count))
        rows = np.asarray(self.shapes[0], int)
        return self.loc + self.scale * self._followed.expression(u, rows)

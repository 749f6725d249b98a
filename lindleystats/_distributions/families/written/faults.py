"""What keeps formulas from being one distribution, and the shapes at which that happens."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...._core.aliases import Array
from ...._core.numerics.quadrature import FRACTIONS, roughness
from ...._core.scipy_shims.generators import Parameter
from ...variables.tails import gap_masses
from .variable import Written

_TOLERANCE = 1e-7  # in a probability
_MARGIN = 100  # for the error of an integral, which is only an estimate
_CHANCES = np.log([1e-9, 1e-5, 0.01, 0.2, 0.55, 0.9, 0.999, 1 - 1e-6, 1 - 1e-10])
_PANELS = np.array([0.002, 0.01, 0.04, 0.11, 0.23, 0.41, 0.62, 0.79, 0.91, 0.97, 0.993, 0.999])
_OVERFLOWED = np.array([[171.0]])  # the first count whose factorial no float holds
_FACTORIAL = ". If a factorial overflows in it, write special.gamma(k + 1)"
# Shapes that are easy to check by hand. Many formulas are 0 / 0 at 1, and many errors vanish there.
_DISTANCES = np.array([2, 0.5, 3, 1.5, 0.2, 5, 0.8, 10])  # from the one end of a domain
_SHARES = np.array([0.75, 0.25, 0.6, 0.4, 0.1, 0.9, 0.02, 0.98])  # of a bounded domain
_REALS = np.array([0.5, -0.5, 2, -2, 1.5, -1.5, 4, -4])

Fault = tuple[int, str]  # a row of shapes, and what is wrong there


def probe_shapes(shapes: Sequence[Parameter], count: int) -> Array:
    """Rows of simple shapes from throughout their domains, the simplest first."""
    rng, columns = np.random.default_rng(0), []
    for place, shape in enumerate(shapes):
        low, high = shape.endpoints
        if np.isfinite([low, high]).all():
            values = np.round(low + (high - low) * _SHARES, 12)
        elif np.isfinite([low, high]).any():
            values = low + _DISTANCES if np.isfinite(low) else high - _DISTANCES
        else:
            values = _REALS
        first = np.roll(values[:4], -place)
        columns.append(np.append(first, rng.permutation(np.resize(values, count - 4))))
    return np.transpose(columns) if columns else np.empty((1, 0))


def refuse_faults(variable: Written) -> None:
    """Raise the first fault of a variable in standard form, whose shapes are columns."""
    for row, text in faults(variable):
        pairs = zip(variable.formulas.shapes, variable.shapes)
        shapes = ", ".join(f"{name}={column[row, 0]:g}" for name, column in pairs)
        advice = "the support, and the shapes' domains" if shapes else "and the support"
        raise ValueError(
            f"{variable.family.name} is no distribution{' at ' * bool(shapes)}{shapes}: {text}. "
            f"Check the formulas, {advice}."
        )


def faults(variable: Written) -> Iterator[Fault]:
    """Every fault that is beyond doubt, which an uncertain integral cannot show."""
    formulas, rows = variable.formulas, max(variable.shape, default=1)
    x = np.tile(formulas.probe_points(), (rows, 1))
    if formulas.tail and formulas.has_density and not formulas.discrete:
        guides = variable.rough_quantile(np.tile(_CHANCES, (rows, 1)), upper=False)
        inside = (formulas.support[0] < guides) & (guides < formulas.support[1])
        x = np.sort(np.hstack([x, np.where(inside, guides, x[:, :1])]))
    values = {name: formulas.carefully(name, x, variable.shapes) for name in formulas.given}

    def where(wrong: np.ndarray, text: str, *numbers: Array) -> Iterator[Fault]:
        for row in np.flatnonzero(wrong.any(axis=1)).tolist():
            columns = np.flatnonzero(wrong[row])
            at = row, columns[np.abs(columns - wrong.shape[1] // 2).argmin()]
            yield row, text.format(*(each[at] for each in numbers), x=f"x={x[at]:.4g}")

    for name, (value, log, error) in values.items():
        label, is_tail = formulas.label(name), name in ("cdf", "sf")
        # A density that is too small for a float still has its sign.
        negative = np.signbit(value) & np.isfinite(log)
        wrong = (value < -_TOLERANCE) | (value > 1 + _TOLERANCE) if is_tail else negative
        kind = "" if is_tail else "negative, "
        yield from where(wrong & (error < 1e-3), f"its {label} is {kind}{{:.6g}} at {{x}}", value)
        undefined = np.isnan(log) & (np.isnan(log).mean(axis=1, keepdims=True) > 0.9)
        yield from where(undefined, f"its {label} is NaN at {{x}}")

    if formulas.tail:
        cdf, _, error = formulas.carefully("cdf", x, variable.shapes)
        falls = np.diff(np.where(error < _TOLERANCE / 10, cdf, np.nan), prepend=0) < -_TOLERANCE
        turn = "sf rises" if formulas.tail == "sf" else "cdf falls"
        yield from where(falls, f"its {turn} just before {{x}}")
    if values.keys() >= {"cdf", "sf"}:
        below, above = values["cdf"], values["sf"]
        errors = below.error * below.value + above.error * above.value
        wrong = np.abs(below.value + above.value - 1) > _TOLERANCE + _MARGIN * errors
        text = "its cdf is {:.9g} at {x}, but its sf gives {:.9g}"
        yield from where(wrong, text, below.value, 1 - above.value)
    if formulas.hazard_alone or not formulas.has_density:
        yield from _unfinished(variable, rows)
        return

    masses, errors = gap_masses(variable._own.flatten((rows, 1)), x)
    total, doubt = masses.sum(axis=1), _TOLERANCE + _MARGIN * errors.sum(axis=1)
    least = np.maximum(masses - errors, 0)[:, 1:-1].sum(axis=1)
    for row in np.flatnonzero((np.abs(total - 1) > doubt) | (least > 1.001)).tolist():
        amount = f"{total[row]:.9g}" if doubt[row] < 1 else f"more than {min(least[row], 1e6):.3g}"
        if "pdf" in formulas.given:
            stops = formulas.discrete and variable.logpdf(_OVERFLOWED)[row, 0] == -np.inf
            hint = _FACTORIAL if stops and formulas.support[1] == np.inf else ""
            verb = "pmf sums" if formulas.discrete else "pdf integrates"
            yield (
                row,
                f"its {verb} to {amount}, not 1{hint}",
            )
        else:
            yield row, f"its {formulas.tail} changes smoothly by {amount} over the support, not 1"

    source = (
        f"its {formulas.label('pdf')} gives" if "pdf" in values else f"its {formulas.tail} gives"
    )
    tails = {"cdf": masses[:, :-1].cumsum(axis=1), "sf": masses[:, :0:-1].cumsum(axis=1)[:, ::-1]}
    for name in tails.keys() & values.keys():
        value, _, error = values[name]
        wrong = np.abs(value - tails[name]) > doubt[:, None] + _MARGIN * error * np.abs(value)
        text = f"its {name} is {{:.9g}} at {{x}}, but {source} {{:.9g}}"
        yield from where(wrong, text, value, tails[name])
    if "hazard" in values:
        density, (value, _, error) = variable._own.pdf(x), values["hazard"]
        left = tails["sf"] + formulas.discrete * density
        gap = np.abs(value * left / density - 1)
        wrong = (gap > _MARGIN * error + doubt[:, None] / left) & (left > 1e-6) & (density > 1e-99)
        text = f"its hazard is {{:.9g}} at {{x}}, but {source} {{:.9g}}"
        yield from where(wrong, text, value, density / left)


def _unfinished(variable: Written, rows: int) -> Iterator[Fault]:
    """A tail that has come to rest above 0, at an end of the support."""
    for upper, end in enumerate(variable.formulas.support):
        reach = (600.0 if np.isinf(end) or end == 0 else 30.0) * (1 if upper else -1)
        x = np.tile(variable.support_transform().position(reach * np.array([0.5, 1])), (rows, 1))
        near, far = np.exp(variable._own.log_tail(x, bool(upper))).T
        for row in np.flatnonzero((far > 1e-6) & (far > 0.999 * near)).tolist():
            name = "sf" if upper else "cdf"
            yield row, f"its {name} tends to {far[row]:.6g}, not 0, as x goes to {end:g}"


def is_smooth(variable: Written) -> bool:
    """Whether the density shows no kink, at any of the rows of shapes."""
    if variable.discrete or not variable.has_density:
        return False
    transform, rows = variable.support_transform(), max(variable.shape, default=1)
    edges = transform.coordinate(
        variable.rough_quantile(np.tile(np.log(_PANELS), (rows, 1)), False)
    )
    u = edges[:, :-1, None] + np.diff(edges)[..., None] * FRACTIONS
    name = "hazard" if variable.formulas.hazard_alone else "pdf"
    logs = variable.logs(name, transform.position(u).reshape(rows, -1)).reshape(u.shape)
    return bool(np.all(roughness(logs) < 1e-6))

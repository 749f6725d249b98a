"""One family, ours or scipy's, with some of its parameters held."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Distribution, Real
from ..._core.arguments import check_choice, read_fixed
from ..._core.optimize.differentiation import Differences
from ..._core.optimize.problem import Optimum, Problem
from ..._core.optimize.ridges import along_ridges
from ..._core.optimize.search import Refinement, Strategy
from ..._core.optimize.tolerances import DISTINCT, LARGEST
from ..._core.optimize.transforms import BatchTransform, Link, ParameterTransform
from ..._core.scipy_shims.generators import (
    GENERATORS,
    Parameter,
    PlacedCounts,
    freeze,
    has_constant_support,
    shape_ranges,
    standard_support,
    valid_shapes,
)
from ..._data.rows.groups import Group
from ..._data.rows.sample import Sample
from ..._distributions.families.hints import FittingHints, Lifetimes
from ..._distributions.variables.known_families import SINGLE_PEAK
from ..._distributions.variables.reading import is_periodic, member
from ..._distributions.variables.variable import Variable
from .exact import OfFamily
from .identifiability import confounded
from .layout import Layout
from .model import GroupLoss, Model, Surface
from .placement import Placement
from .recognised import Recognised, recognise
from .refinements import towards_limit
from .scipy_estimates import scipy_errors, scipy_estimate, truncated_estimate
from .standard_form import StandardForm

_LOC = Parameter("loc", (-np.inf, np.inf), role="loc")
_SCALE = Parameter("scale", role="scale")
_NEUTRAL = {"loc": 0.0, "scale": 1.0}
# A search could mistake rounding error magnified by more than this for a better fit.
_MAGNIFIED = 1e7


def all_parameters(family: Distribution) -> tuple[Parameter, ...]:
    """The family's parameters, in the order in which it takes them."""
    if isinstance(family, GENERATORS):
        return _parameters(family)
    if hasattr(family, "dist") and hasattr(family, "args"):
        raise TypeError(
            f"family is a frozen {family.dist.name} distribution. Pass the family itself, without "
            "parentheses, and hold parameters with fixed=."
        )
    raise TypeError(
        "family must be a family of distributions, such as ls.lindley or scipy.stats.weibull_min, "
        f"not {type(family).__name__}. The family comes first, then the data."
    )


@lru_cache(maxsize=256)
def _parameters(family: Distribution) -> tuple[Parameter, ...]:
    if isinstance(family, stats.rv_continuous | PlacedCounts):
        return (*shape_ranges(family), _LOC, _SCALE)
    return (*shape_ranges(family), _LOC._replace(integrality=True))


def textbook_model(
    family: Distribution,
    fixed: Mapping[str, Any] | None = None,
    free: Iterable[str] | str = (),
    covers: bool = True,
) -> "FamilyModel":
    """The family in its textbook form, changed by the user's ``fixed`` and ``free``."""
    names = {parameter.name: parameter for parameter in all_parameters(family)}
    fixed, free = read_fixed(fixed, names), [free] if isinstance(free, str) else list(free)
    for name in free:
        check_choice("A name in free", name, names)
    if both := [name for name in free if name in fixed]:
        raise ValueError(f"{both[0]!r} is in both fixed and free; remove it from one.")
    held = tuple((name, read_held(names[name], value)) for name, value in fixed.items())
    return _textbook_model(family, held, tuple(free), covers)


@lru_cache(maxsize=256)
def _textbook_model(
    family: Distribution, given: tuple[tuple[str, Real], ...], freed: tuple[str, ...], covers: bool
) -> "FamilyModel":
    """A model knows nothing of the data, so fits share it, and all that it has worked out."""
    fixed = dict(given)
    # Freeing what the free shapes already do would only leave the parameters unidentified.
    free = [name for name in freed if not free_imitators(family, name, fixed)]
    held = {name: value for name, value in held_by_textbook(family).items() if name not in free}
    model = FamilyModel(family, held | fixed, covers)
    model.hints._check_held(fixed)
    return model


def scipy_model(
    family: Distribution, fixed: Mapping[str, Any], covers: bool = True
) -> "FamilyModel":
    """The family with ``loc`` and ``scale`` free, unless fixed or imitated by its shapes."""
    names = [parameter.name for parameter in all_parameters(family)[family.numargs :]]
    return textbook_model(family, fixed, [name for name in names if name not in fixed], covers)


def free_imitators(family: Distribution, name: str, fixed: Mapping[str, Any]) -> list[str]:
    """The `imitating_shapes` that are free, if they can still do all that the parameter does."""
    shapes = imitating_shapes(family, name) if name in _NEUTRAL else ()
    held = [fixed[shape] for shape in shapes if shape in fixed]
    # A rate of 0 is 0 in every unit, so holding it there takes nothing from the others.
    harmless = not held or (name == "scale" and not any(map(np.any, held)))
    return [shape for shape in shapes if shape not in fixed] if harmless else []


@lru_cache(maxsize=256)
def held_by_textbook(family: Distribution) -> Mapping[str, float]:
    """Whichever of ``loc`` and ``scale`` the textbook form lacks, with the value to hold it at."""
    hinted, scaled = isinstance(family, FittingHints), _SCALE in all_parameters(family)
    if hinted and family._base is not None:
        return held_by_textbook(family._base)
    ended = np.isfinite([family.a, family.b]).any()
    located = scaled and not (hinted or ended or _is_bounded(family))
    # A periodic density integrates to 1 over one turn, which a scale would stretch.
    unscaled = scaled and ((hinted and not family._textbook_scale) or is_periodic(family))
    held = ({} if located else {"loc": 0.0}) | ({"scale": 1.0} if unscaled else {})
    return held | {
        name: value for name, value in _NEUTRAL.items() if imitating_shapes(family, name)
    }


@lru_cache(maxsize=256)
def imitating_shapes(family: Distribution, name: str) -> tuple[str, ...]:
    """The shapes that can together do all that ``loc``, or ``scale``, does.

    Our families declare them. One that is typed in from a paper often has a location or a rate
    among its shapes, so any other family is tested numerically.
    """
    if isinstance(family, FittingHints):
        if name != "scale" or not family._keeps_scale:
            return ()
        base = family._base
        return family._absorb_scale if base is None else imitating_shapes(base, name)
    known = type(family) in SINGLE_PEAK or isinstance(family, stats.rv_discrete)
    if known or not family.numargs or any(shape.integrality for shape in shape_ranges(family)):
        return ()
    names = confounded(FamilyModel(family, {k: v for k, v in _NEUTRAL.items() if k != name}))
    return tuple(each for each in names if each != name) if name in names else ()


def _is_bounded(family: Distribution) -> bool:
    """Whether the shapes set an end of the support, as they do in ``stats.loguniform``."""
    if has_constant_support(family):
        return False
    links = [Link.over(shape) for shape in shape_ranges(family)]
    with np.errstate(all="ignore"):
        ends = standard_support(family, [link.value(np.zeros(1)) for link in links])
    return any(np.isfinite(end).any() for end in ends)


class FamilyModel(Model[Sample]):
    """With ``covers``, the transform keeps the whole sample inside the support."""

    def __init__(self, family: Distribution, fixed: Mapping[str, Any], covers: bool = True) -> None:
        everything = all_parameters(family)
        self.family, self.covers, self.label = family, covers, family.name
        self.discrete = isinstance(family, stats.rv_discrete)
        self.hints = family if isinstance(family, FittingHints) else FittingHints()
        self.shapes = everything[: family.numargs]
        self.fixed = {p.name: read_held(p, fixed[p.name]) for p in everything if p.name in fixed}
        self.parameters = Layout(p for p in everything if p.name not in self.fixed)
        every_name = [*(shape.name for shape in self.shapes), "loc", "scale"]
        self._held: list[Real] = [self.fixed.get(name, 1.0) for name in every_name]
        self._places = [every_name.index(name) for name in self.names]
        one_peak = type(family) in SINGLE_PEAK and ("loc" in self.fixed or family.a == -np.inf)
        one_peak |= self.hints._one_peak and {"loc", "scale"} <= self.fixed.keys()
        one_peak |= self.recognised is not None
        smooth = one_peak or (self.hints is family and self.hints._smooth)
        self.surface = Surface(one_peak, smooth, self.hints._may_spike)
        self._added = [i for i, name in enumerate(self.names) if name in self.hints._neutral]
        self._constant_ends = not self.discrete and has_constant_support(family)
        self._box_suffices = type(family) in SINGLE_PEAK or self.hints._ranges_suffice
        if not self.parameters:
            raise ValueError("All parameters are fixed, so there is nothing to estimate.")
        if whole := [p.name for p in self.parameters if p.integrality]:
            raise ValueError(
                f"{self.label}'s {whole[0]} is an integer, which cannot be estimated; "
                f"hold it with fixed={{{whole[0]!r}: ...}}."
            )

    @cached_property
    def recognised(self) -> Recognised | None:
        """The family as a standard law, if it is one that was typed in and both shapes are free."""
        unmoved = self.fixed == _NEUTRAL
        return recognise(self.family) if unmoved and type(self) is FamilyModel else None

    @cached_property
    def freed(self) -> dict[str, float]:
        """The free parameters that the textbook form holds, with the values at which it does."""
        return {k: v for k, v in held_by_textbook(self.family).items() if k in self.names}

    @property
    def special_cases(self) -> list[dict[str, float]]:
        """The ways to hold some more of the shapes, so that the family is a simpler one."""
        cases = *self.hints._special_cases, *({k: v} for k, v in self.hints._neutral.items())
        allowed = [
            each for each in cases if all(self.fixed.get(k, v) == v for k, v in each.items())
        ]
        return list(
            filter(None, ({k: each[k] for k in each if k in self.names} for each in allowed))
        )

    def split(self, values: Array) -> tuple[list[Real], Real, Real]:
        """The shapes, loc and scale, held or not."""
        return self._split([values[..., i] for i in range(len(self.parameters))])

    def _split(self, columns: list[Real]) -> tuple[list[Real], Real, Real]:
        known = self._held.copy()
        for place, column in zip(self._places, columns):
            known[place] = column
        return known[:-2], known[-2], known[-1]

    def _arguments(self, values: Array) -> tuple[list[Real], Real, Real]:
        return self._split(values.tolist()) if values.ndim == 1 else self.split(values)

    def variable(self, values: Array) -> Variable:
        shapes, loc, scale = self._arguments(values)
        return member(self.family, tuple(shapes), loc, scale)

    def variable_of(self, columns: list[Real]) -> Variable:
        """The same from one array for each parameter; they need only broadcast."""
        shapes, loc, scale = self._split(columns)
        return member(self.family, tuple(shapes), loc, scale)

    @cached_property
    def form(self) -> StandardForm | None:
        """The family as a standard law, if it is one and the rows are independent."""
        own = type(self) is FamilyModel
        return StandardForm.of(self.family, self.fixed.get("loc")) if own else None

    def natural(self, values: Array) -> Array:
        """The natural parameters of its `form`, along a new first axis."""
        assert self.form is not None
        columns = self.form.natural(*self.split(values))
        natural = np.empty((len(columns), *values.shape[:-1]))
        for i, column in enumerate(columns):
            natural[i] = column
        return natural

    def log_terms(self, group: Group, values: Array) -> Array:
        return self.log_terms_of(group, [values[..., None, i] for i in range(len(self.parameters))])

    def log_terms_of(self, group: Group, columns: list[Real]) -> Array:
        """The same from one array for each parameter, which may differ from row to row."""
        if self.form is None or group.guarded or group.kind == "interval":
            return group.log_probability(self.variable_of(columns))
        natural = self.form.natural(*self._split(columns))
        return self.form.logs(self.form.straightened(group), *natural)

    def derivatives(self, sample: Sample, loss: GroupLoss) -> Differences:
        if self.form is None:
            return super().derivatives(sample, loss)
        return OfFamily(self.form, loss, self.natural, self.valid)

    def freeze(self, values: Array) -> Distribution:
        shapes, loc, scale = self._arguments(values)
        placement = {"loc": loc, "scale": scale}
        for name, default in [("loc", 0), ("scale", 1)]:
            if name not in self.names and placement[name] == default:
                del placement[name]
        return freeze(self.family, *shapes, **placement)

    @cached_property
    def _box(self) -> Array:
        """The least and the greatest value of each parameter that floats can work with."""
        box = np.array([parameter.domain for parameter in self.parameters]).T.clip(
            -LARGEST, LARGEST
        )
        return np.where((box != 0) & (np.abs(box) < 1 / LARGEST), np.sign(box) / LARGEST, box)

    def valid(self, values: Array) -> np.ndarray:
        lowest, highest = self._box
        valid = ((lowest <= values) & (values <= highest)).all(axis=-1)
        if self._box_suffices:
            return valid
        shapes = self.split(values)[0]
        if self._added:
            valid &= self.hints._magnification(*shapes) < _MAGNIFIED
        return np.logical_and(valid, valid_shapes(self.family, shapes))

    @cached_property
    def widest_support(self) -> tuple[float, float]:
        if self._on_a_half_line:
            return float(self.fixed["loc"]), np.inf
        return super().widest_support

    def moving_ends(self, values: Array) -> np.ndarray:
        return np.zeros(2, bool) if self._on_a_half_line else super().moving_ends(values)

    @property
    def _on_a_half_line(self) -> bool:
        """Whether the support runs from a held loc to infinity, as for most lifetimes."""
        ends = self.family.a, self.family.b
        return self._constant_ends and "loc" in self.fixed and ends == (0, np.inf)

    @property
    def has_a_threshold(self) -> bool:
        """Whether the support has one finite end, which a free loc moves."""
        one_end = math.isinf(self.family.a) != math.isinf(self.family.b)
        return self._constant_ends and self.covers and one_end and "loc" in self.names

    @property
    def depends_on_unit(self) -> bool:
        absorbed = free_imitators(self.family, "scale", self.fixed)
        lifetimes = self._on_a_half_line and self.hints is self.family
        unscaled = "scale" in self.fixed and "scale" in held_by_textbook(self.family)
        return lifetimes and unscaled and not absorbed

    def _standardised(self, sample: Sample) -> Lifetimes | None:
        """The lifetimes with the held loc and scale taken out."""
        if (lives := sample.lifetimes()) is None:
            return None
        x = lives.x
        if x.ndim > 1:
            # A NaN takes a sample that has no maximum out of any iteration at once. The padding
            # becomes a copy of a real value, which can neither overflow nor be an extreme.
            first, last = (extreme[:, None] for extreme in sample.extremes)
            hopeless = (first == np.inf) | ((last <= first) & (len(self.names) > 1))
            x = np.where(lives.counts > 0, x, last) + np.where(hopeless, np.nan, 0)
        loc, scale = self.fixed.get("loc", 0.0), self.fixed.get("scale", 1.0)
        return Lifetimes((x - loc) / scale, *lives[1:])

    @cached_property
    def redundancy(self) -> "tuple[tuple[str, ...], FamilyModel] | None":
        """Any parameters that no data could tell apart, and the model that holds one of them."""
        added = [self.names[i] for i in self._added[::-1]]
        # Test a discretised family through its continuous base: the counts may take too few values
        # to identify every parameter.
        if base := getattr(self.family, "_unrounded", None):
            added = [name for name in added if name in Layout(all_parameters(base)).names]
        if not added or not (names := confounded(FamilyModel(base, self.fixed) if base else self)):
            return None
        held = next((name for name in added if name in names), None)
        if held is None or len(self.names) == 1:
            return None
        return names, FamilyModel(
            self.family, self.fixed | {held: self.hints._neutral[held]}, self.covers
        )

    def starts(self, sample: Sample) -> Array:
        if self.parameters != self.shapes or type(self.hints)._starts is FittingHints._starts:
            return super().starts(sample)
        x = (sample.points - self.fixed["loc"]) / self.fixed.get("scale", 1.0)
        order = np.argsort(x)[np.count_nonzero(x <= 0) :]
        rows = self.hints._starts(x[order], sample.weights[order])
        return np.reshape(rows, (-1, len(self.parameters)))

    def strategy(self, sample: Sample, by_likelihood: bool) -> Strategy:
        starts, depth, _, refinements = super().strategy(sample, by_likelihood)
        textbook = "loc" in self.fixed and "scale" not in self.freed
        few_peaks = self.hints._few_peaks and textbook and by_likelihood and not sample.truncated
        steps = [*self._far_limit(sample), *refinements] if by_likelihood else []
        if self._added and few_peaks:
            depth = 0  # the fits of the base family suffice as starts
        elif self._added and by_likelihood and len(self.names) > 1:
            steps.append(partial(along_ridges, self._added))
        return Strategy(
            starts, depth, not few_peaks, [*steps, partial(self._unless_stalled, sample)]
        )

    def _far_limit(self, sample: Sample) -> list[Refinement]:
        if self.parameters != self.shapes or (lives := self._standardised(sample)) is None:
            return []
        if (limit := self.hints._far_limit(lives)) is None:
            return []
        jacobian = lives.total(lives.failed) * np.log(self.fixed.get("scale", 1.0))
        return [partial(towards_limit, self.label, float(limit[0] - jacobian), np.array(limit[1]))]

    def _unless_stalled(self, sample: Sample, problem: Problem, optimum: Optimum) -> Optimum:
        """Mark as unconverged a search that stopped at a constraint which it cannot move along."""
        stalled, values = False, optimum.values
        if self._added and not optimum.limits:
            stalled = self.hints._magnification(*self.split(values)[0]) > _MAGNIFIED / 2
        # The transform ignores a support that depends on the shapes, so the search can stall there.
        on_a_boundary = (optimum.limits or optimum.edges) and not optimum.singular
        if on_a_boundary and values.size > 1 and not (self._constant_ends or self.discrete):
            gaps = np.abs(self.ends(values) - sample.extremes)
            touching = gaps < DISTINCT * np.ptp(sample.extremes)
            stalled |= (self.moving_ends(values) & touching).any()
        return replace(optimum, converged=False) if stalled else optimum

    @np.errstate(all="ignore")
    def closed_form(self, sample: Sample) -> Array | None:
        if sample.entry is not None and sample.cutoff is None:
            return self._closed_form_with_entries(sample)
        if (lives := self._standardised(sample)) is None:
            return None
        estimates = scipy_estimate(self.family, self.names, lives)
        if not self.parameters.places("loc", "scale") and (
            named := self.hints._estimate(lives, self.fixed)
        ):
            estimates = [named[name] for name in self.names]
        return None if estimates is None else np.array(estimates).T

    def _closed_form_with_entries(self, sample: Sample) -> Array | None:
        lives = self._standardised(replace(sample, entry=None))
        if lives is None or "scale" in self.fixed:
            return None
        entry = sample.window[0] - self.fixed.get("loc", 0.0)
        estimates = truncated_estimate(self.family, self.names, lives, entry)
        return None if estimates is None else np.array(estimates).T

    def error_steps(self, sample: Sample, values: Array) -> Array | None:
        if self.form is None or (lives := self._standardised(sample)) is None:
            return None
        return scipy_errors(self.family, self.names, lives, values)

    def transform(self, sample: Sample) -> ParameterTransform:
        """The order is loc and scale, unit-free shapes, then shapes that depend on the unit."""
        return self._placed(Placement(self.family, self.fixed, self.covers, sample))

    def _placed(self, placement: Placement) -> ParameterTransform:
        stand_ins = np.ones(len(self.shapes))
        hinted = list(self.hints._links(np.float64(1), self.fixed, *stand_ins))
        order = [*placement.order, *(s.name for s in self.shapes if s.name not in hinted), *hinted]
        by_range = [Link.over(parameter) for parameter in self.parameters]
        names = self.names

        def link(i: int, columns: list[Real]) -> Link:
            shapes, loc, scale = self._split(columns)
            if names[i] == "loc":
                return placement.loc_link(scale)
            if names[i] == "scale":
                return placement.scale_link(loc)
            if names[i] in hinted:
                return self.hints._links(placement.unit(loc) / scale, self.fixed, *shapes)[names[i]]
            return by_range[i]

        places = [names.index(name) for name in order if name in names]
        if np.ndim(placement.size):
            return BatchTransform(link, places, of_some=lambda i: self._placed(placement.take(i)))
        # If the sample spans many decades, also try starts whose unit is its largest value.
        shift = placement.reach if placement.reach > 3 else 0.0
        if not hinted and "scale" not in self.names:
            # Nothing says which shapes are rates and which are scales, so try each as either.
            shift = np.log(placement.size / self.fixed.get("scale", 1.0))
        return ParameterTransform(link, places, shift)


def read_held(parameter: Parameter, value: Any) -> np.float64:
    if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf":
        raise TypeError(f"{parameter.name} must be fixed at one number, not {value!r}.")
    number = np.float64(value)
    if not parameter.contains(number) or (parameter.integrality and number % 1):
        raise ValueError(
            f"{parameter.name} cannot be fixed at {value}; it must be "
            f"{'an integer ' if parameter.integrality else ''}in {parameter.range_text}."
        )
    return number

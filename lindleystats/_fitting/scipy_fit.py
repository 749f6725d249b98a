"""A family's own ``fit`` method: scipy's arguments and results, on the library's optimiser."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, stats

from .._core.aliases import Array, Distribution
from .._core.arguments import check_choice
from .._core.containers import refuse_units
from .._core.optimize.problem import Optimum
from .._core.warnings import AccuracyWarning, BoundaryWarning, warn
from .._data.observations import Observations, read_sample
from .._data.rows.sample import Sample
from .diagnostics.ends import Ends
from .diagnostics.failures import describe_cliff, describe_confounding
from .estimators.contained import Candidate, ContainedFits, highest
from .estimators.estimate import estimate
from .estimators.refusals import check_problem, suited
from .estimators.table import ESTIMATORS
from .likelihood import Likelihood
from .models.family import FamilyModel, all_parameters, free_imitators, scipy_model, textbook_model

_PLACING = "loc", "scale"


def fit_family(
    family: Distribution, data: Any, args: tuple[float, ...], kwds: dict[str, Any]
) -> tuple[float, ...]:
    names = [parameter.name for parameter in all_parameters(family)]
    shapes = [name for name in names if name not in _PLACING]
    for name, given in [("data", data), *zip(names, args), *kwds.items()]:
        refuse_units(given, name)
    if len(args) > len(shapes):
        raise TypeError(f"Too many guesses: the shapes are {', '.join(shapes)}.")
    method = str(kwds.pop("method", "mle")).lower()
    check_choice("method", method, ("mle", "mm"))
    optimizer, nan_policy = kwds.pop("optimizer", None), kwds.pop("nan_policy", "raise")
    guesses = dict(zip(names, args)) | {n: kwds.pop(n) for n in _PLACING if n in kwds}
    fixed = _pop_fixed(names, kwds)
    if kwds:
        raise TypeError(f"Unknown arguments: {kwds}. To hold a parameter, use fix_<name>=.")

    form = textbook_model if isinstance(family, stats.rv_discrete) else scipy_model
    model = form(family, fixed, covers=method != "mm")
    likelihood = Likelihood(model, suited(_read(data, nan_policy), model))
    start = _start(likelihood, guesses) if guesses else None
    if optimizer is not None:
        optimum = _optimise_with(optimizer, likelihood, method, start, data)
    elif method == "mm":
        optimum = _closest_moments(likelihood, start)
    else:
        best = _best_curve(model, fixed, likelihood.sample, start)
        model, optimum = best.model, best.optimum
    _warn_of_ridges(model, optimum)
    named = model.fixed | model.parameters.named(optimum.values)
    return tuple(float(named[name]) for name in names)


def start_of(family: Distribution, data: Any) -> tuple[float, ...]:
    """Plausible shapes, loc and scale, found without a search."""
    model = textbook_model(family, free=["loc"])
    shapes, loc, scale = model.split(_start(Likelihood(model, _read(data)), {}))
    return tuple(float(value) for value in (*shapes, loc, scale))


def _read(data: Any, nan_policy: str = "raise") -> Sample:
    """As in scipy, an array of any shape is one sample."""
    if isinstance(data, list | tuple) and data and isinstance(data[0], list | tuple | np.ndarray):
        with contextlib.suppress(ValueError):  # rows of unequal lengths get a better message below
            data = np.array(data)
    elif getattr(data, "ndim", 1) > 1:
        data = np.asanyarray(data)
    return read_sample(
        data.ravel() if isinstance(data, np.ndarray) else data, nan_policy=nan_policy
    )


def _pop_fixed(names: list[str], kwds: dict[str, Any]) -> dict[str, Any]:
    fixed = {}
    for i, name in enumerate(names):
        keys = [f"f{name}", f"fix_{name}"] + [f"f{i}"] * (name not in _PLACING)
        values = [value for key in keys if (value := kwds.pop(key, None)) is not None]
        if len(values) > 1:
            raise ValueError(f"{name} is fixed more than once; give one of {', '.join(keys)}.")
        if values:
            fixed[name] = values[0]
    return fixed


def _start(likelihood: Likelihood, guesses: dict[str, float]) -> Array:
    """The user's guesses, with plausible values for the other free parameters."""
    transform = likelihood.transform
    with np.errstate(all="ignore"):
        candidates = transform.decode(transform.candidates())
    for i, name in enumerate(likelihood.model.names):
        candidates[:, i] = guesses.get(name, candidates[:, i])
    return candidates[likelihood.log(candidates).argmax()]


def _optimise_with(
    optimizer: str | Callable[..., Any], likelihood: Likelihood, method: str, start: Any, data: Any
) -> Optimum:
    if isinstance(optimizer, str):
        name = optimizer.removeprefix("fmin").strip("_")
        known = [
            each.removeprefix("fmin").strip("_") for each in dir(optimize) if each[:4] == "fmin"
        ]
        check_choice("optimizer", name, known)
        optimizer = getattr(optimize, f"fmin_{name}".strip("_"))
    check_problem(likelihood.model, likelihood.sample, method)
    if start is None:
        start = estimate(likelihood, method).values
    criterion = ESTIMATORS[method].criterion
    loss = criterion(likelihood) if criterion else likelihood.loss
    with np.errstate(all="ignore"):
        # The cap keeps line searches finite outside the parameter space.
        values = optimizer(
            lambda v, *_: np.fmin(loss(np.array([v], float))[0], 1e100),
            start,
            args=(
                data
                if isinstance(data, stats.CensoredData | Observations)
                else likelihood.sample.lower,
            ),
            disp=0,
        )
        values = np.array(values, float, ndmin=1)
        if not np.isfinite(loss(values[None])[0]):
            raise stats.FitError("The optimizer ended at parameters that do not fit the data.")
    return Optimum(values)


def _closest_moments(likelihood: Likelihood, start: Array | None) -> Optimum:
    """scipy defines its method of moments as the least error in them, which need not be 0."""
    optimum = estimate(likelihood, "mm", start)
    if not optimum.converged:
        warn(
            f"No {likelihood.model.label} has the sample's moments. As in scipy, the values "
            "returned are those that come closest.",
            AccuracyWarning,
        )
    return optimum


def _best_curve(
    model: FamilyModel, fixed: dict[str, Any], sample: Sample, start: Array | None
) -> Candidate:
    """Maximum likelihood or, with a warning, the best estimate that can stand in for it."""
    fits = ContainedFits(model, sample, or_spacings=True)
    best, forms = fits.best(model, start), [model]
    rates = free_imitators(model.family, "scale", fixed)
    if fits.overflowed and rates and "scale" not in fixed:
        # A rate that imitates the scale is a power of it. The same model with the rate held, and
        # the scale free, stays within the range of floats.
        forms.append(scaled := scipy_model(model.family, fixed | {rates[0]: 1}))
        best = highest(best, ContainedFits(scaled, sample, or_spacings=True).best(scaled))
    if best is None:
        raise stats.FitError(
            f"The likelihood of {model.label} has no proper peak for these data, and no other "
            "estimate could stand in for it. Hold a parameter, or use a family with fewer."
        )
    if best.method != "mle" or best.model not in forms:
        held = best.describe_held(model)
        warn(
            f"The likelihood of {model.label} has no proper peak that fits as well as these "
            f"values. They are the {ESTIMATORS[best.method].title.replace(' ', '-')} estimate"
            f"{' with ' * bool(held)}{held}.",
            BoundaryWarning,
        )
    if best.method == "mle" and Ends(best.model, sample, best.optimum).abrupt:
        warn(describe_cliff(model), BoundaryWarning)
    return best


def _warn_of_ridges(model: FamilyModel, optimum: Optimum) -> None:
    """An optimum on an edge is still the optimum, so only one that is not reached is reported."""
    if optimum.confounded:
        warn(describe_confounding(model, optimum), BoundaryWarning)
    if optimum.limits:
        where = optimum.describe_boundary(model.parameters.named(optimum.values))
        holds = " and ".join(f"f{name}={value:g}" for name, value in model.freed.items())
        warn(
            f"The best fit of {model.label} is a limit ({where}). The values returned are one "
            f"point on the way.{f' For the published form, add {holds}.' * bool(holds)}",
            BoundaryWarning,
        )

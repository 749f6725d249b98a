"""scipy's ``fit`` method, on the library's optimiser."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, stats

from .._arguments import check_choice
from .._likelihood.estimators.estimate import describe_confounding, describe_failure, estimate
from .._likelihood.estimators.refusals import check_problem, suited
from .._likelihood.estimators.table import ESTIMATORS
from .._likelihood.likelihood import Likelihood
from .._likelihood.models.family import FamilyModel, all_parameters, textbook_model
from .._optimize.problem import Optimum
from .._typing import Array
from .._warnings import AccuracyWarning, BoundaryWarning, warn
from ..data._observations import Observations, read_sample
from ..data._sample import Sample


class Fittable:
    """Gives a continuous family its ``fit``."""

    def fit(self, data: Any, *args: float, **kwds: Any) -> tuple[float, ...]:
        """Return estimates of the shapes, ``loc`` and ``scale``, as scipy's families do.

        ``loc`` and ``scale`` are estimated unless they are fixed. For the textbook model, with
        standard errors, use `lindleystats.fit`.

        Parameters
        ----------
        data : array_like, Observations or scipy.stats.CensoredData
            One column of observations.
        *args : float
            Guesses for the shapes. None are needed; they are tried beside the usual starts.
        **kwds
            ``floc``, ``fscale``, and for a shape ``f0``, ``ftheta`` or ``fix_theta``, hold a
            parameter. ``loc`` and ``scale`` are only guesses. ``method`` is "MLE" or "MM".
            ``optimizer`` is as in `scipy.stats.rv_continuous.fit`; it starts from the guesses,
            or else from the built-in estimate.

        Returns
        -------
        tuple of float
            The shapes, ``loc`` and ``scale``. Where free shapes can imitate any scale, it is 1.

        Warns
        -----
        BoundaryWarning
            If the optimum is only approached, so that the values are one point on the way.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.lindley.fit(ls.datasets.repair_times(), floc=0, fscale=1)
        (0.46636..., 0.0, 1.0)
        """
        names = [parameter.name for parameter in all_parameters(self)]
        if len(args) > len(names) - 2:
            raise TypeError(f"Too many guesses: the shapes are {', '.join(names[:-2])}.")
        method = str(kwds.pop("method", "mle")).lower()
        check_choice("method", method, ("mle", "mm"))
        optimizer = kwds.pop("optimizer", None)
        guesses = dict(zip(names, args)) | {n: kwds.pop(n) for n in names[-2:] if n in kwds}
        fixed = _pop_fixed(names, kwds)
        if kwds:
            raise TypeError(f"Unknown arguments: {kwds}. To hold a parameter, use fix_<name>=.")

        model = FamilyModel(self, fixed, covers=method != "mm")
        likelihood = Likelihood(model, suited(_read(data), model))
        start = _start(likelihood, guesses) if guesses else None
        if optimizer is None:
            optimum = estimate(likelihood, method, start)
        else:
            optimum = _optimise_with(optimizer, likelihood, method, start, data)
        _warn(model, optimum)
        shapes, loc, scale = model.split(optimum.values)
        return tuple(float(value) for value in (*shapes, loc, scale))

    def _fitstart(self, data: Any, args: Any = None) -> tuple[float, ...]:
        """Serves ``rv_continuous.fit``, whose own start integrates moments that may not exist."""
        model = textbook_model(self, free=["loc"])
        shapes, loc, scale = model.split(_start(Likelihood(model, _read(data)), {}))
        return tuple(float(value) for value in (*shapes, loc, scale))


def _read(data: Any) -> Sample:
    """As in scipy, an array of any shape is one sample."""
    if isinstance(data, list | tuple) and data and isinstance(data[0], list | tuple | np.ndarray):
        with contextlib.suppress(ValueError):  # rows of unequal lengths get a better message below
            data = np.array(data)
    elif getattr(data, "ndim", 1) > 1:
        data = np.asanyarray(data)
    return read_sample(data.ravel() if isinstance(data, np.ndarray) else data)


def _pop_fixed(names: list[str], kwds: dict[str, Any]) -> dict[str, Any]:
    fixed = {}
    for i, name in enumerate(names):
        keys = [f"f{name}", f"fix_{name}"] + [f"f{i}"] * (i < len(names) - 2)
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


def _warn(model: FamilyModel, optimum: Optimum) -> None:
    """An optimum on an edge is still the optimum, so only one that is not reached is reported."""
    if optimum.confounded:
        warn(describe_confounding(model, optimum), BoundaryWarning)
    if optimum.limits:
        where = optimum.describe_boundary(model.parameters.named(optimum.values))
        warn(
            f"The best fit of {model.label} is a limit ({where}). The values returned are one "
            "point on the way.",
            BoundaryWarning,
        )
    if optimum.singular or not optimum.converged:
        category = BoundaryWarning if optimum.singular else AccuracyWarning
        warn(describe_failure(model, optimum), category)

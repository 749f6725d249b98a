"""scipy's new-style variables, such as ``stats.Normal``, which have no public base class."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats import _distribution_infrastructure as infrastructure

from ..aliases import Array, Real
from .hooks import Hooks

# scipy 1.15 has continuous new-style variables only.
_DISCRETE = getattr(infrastructure, "DiscreteDistribution", ())
_STANDARD_NORMAL = type(stats.Normal())
NEW_STYLE = (infrastructure.ContinuousDistribution, _DISCRETE, stats.Mixture)
NORMALS = (stats.Normal, _STANDARD_NORMAL)
_METHODS = {"pdf": "pdf", "logpdf": "logpdf", "cdf": "cdf", "sf": "ccdf"}


def parameters(given: Any) -> dict[str, Any]:
    return given._parameters


def normal_parameters(given: Any) -> tuple[Any, Any]:
    """The mean and the standard deviation."""
    return (0.0, 1.0) if type(given) is _STANDARD_NORMAL else (given.mu, given.sigma)


def unshifted(given: Any) -> Any:
    """Z, if the variable is ``loc + scale * Z`` with a positive scale; otherwise None."""
    shifted = type(given) is infrastructure.ShiftedScaledDistribution
    return given._dist if shifted and np.all(given.scale > 0) else None


class NewStyleHooks(Hooks):
    """The variable's parameters stand for the shapes, so that they can be indexed."""

    def __init__(self, given: Any) -> None:
        self.given, self.generator = given, None
        self.discrete = isinstance(given, _DISCRETE)
        self._methods = {
            name: f"_{method.replace('pdf', 'pmf') if self.discrete else method}_dispatch"
            for name, method in _METHODS.items()
        }

    def formula(self, name: str) -> Callable[..., Array]:
        method = getattr(self.given, self._methods[name])
        return lambda z, *shapes: method(z, **self._named(shapes))

    def support(self, shapes: Sequence[Real]) -> tuple[Real, Real]:
        low, high = self.given._support(**self._named(shapes))
        return np.asarray(low, float)[()], np.asarray(high, float)[()]

    def has_density_at(self, z: Array, shapes: Sequence[Real]) -> Real:
        low, high = self.support(shapes)
        return (low <= z) & (z <= high)

    def _named(self, shapes: Sequence[Real]) -> dict[str, Any]:
        return {
            key: np.asarray(value, dtype=bool if np.result_type(old) == np.bool_ else float)
            for (key, old), value in zip(parameters(self.given).items(), shapes)
        }

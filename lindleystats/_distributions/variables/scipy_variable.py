"""A member of one of scipy's families or of a user's, evaluated through its hooks."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import LOG_TINY
from ..._core.scipy_shims.hooks import Hooks
from ..._core.warnings import silenced
from . import known_families as known
from .known_families import is_scipys
from .loc_scale import LocScale
from .variable import GammaMixture

_NEAR_ONE = 0.9  # above it, the logarithm of a probability is taken from the other tail


class ScipyVariable(LocScale):
    """Its formulas are taken as exact. `Distrusted` is for a family whose formulas may not be."""

    def __init__(self, hooks: Hooks, shapes: tuple[Real, ...], loc: Real, scale: Real) -> None:
        super().__init__(shapes, loc, scale)
        self.hooks, self.family, self.discrete = hooks, hooks.generator, hooks.discrete

    @property
    def kind(self) -> type:
        """It is not stored, since a class that was made at run time cannot be pickled."""
        return type(self.hooks.generator)

    def log_tail(self, x: Array, upper: bool) -> Array:
        if self.kind in (known.EXACT_LOG_SF if upper else known.EXACT_LOG_TAILS):
            return super().log_tail(x, upper)
        near = self.sf(x) if upper else self.cdf(x)
        logs = np.log(near)
        if (large := near > _NEAR_ONE).any():
            logs = np.where(large, np.log1p(-(self.cdf(x) if upper else self.sf(x))), logs)
        if self.hooks.defines("logsf" if upper else "logcdf") and (deep := logs < LOG_TINY).any():
            return np.where(deep, np.fmin(super().log_tail(x, upper), LOG_TINY), logs)
        return logs

    def pdf(self, x: Array) -> Array:
        if self.discrete or not self.hooks.defines("pdf"):
            return np.exp(self.logpdf(x))
        values = super().pdf(x)
        if self.hooks.defines("logpdf") and (failed := np.isnan(values)).any():
            return np.where(failed, np.exp(self.logpdf(x)), values)  # beta, near a singular end
        return values

    def logpdf(self, x: Array) -> Array:
        if self.discrete:
            return self._log_probability(x)
        if self.hooks.defines("logpdf") or self.kind in known.STABLE_LOGPDFS:
            return super().logpdf(x)
        return np.log(self.pdf(x))

    def _log_probability(self, x: Array) -> Array:
        # The geometric's pmf rounds 1 - p, and the Poisson's logarithm is a stable one.
        if self.kind in (type(stats.geom), type(stats.poisson)) or not self.hooks.defines("pdf"):
            return self._evaluate("logpdf", x)
        # scipy's logarithms are differences of log-gammas, which cancel at large counts.
        logs = np.log(self._evaluate("pdf", x))
        if self.hooks.defines("logpdf") and (deep := ~(logs > LOG_TINY)).any():
            return np.where(deep, np.minimum(self._evaluate("logpdf", x), LOG_TINY), logs)
        return logs

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        if self.kind in known.EXACT_QUANTILES:
            z = self._hook("isf" if upper else "ppf")(np.asarray(chance), *self.shapes)
            return self.loc + self.scale * z
        return super().quantile(chance, upper)

    def sample(self, rng: Any, count: int) -> Array:
        # Without either, scipy would invert the cdf one value at a time.
        if self.hooks.defines("rvs") or self.hooks.defines("ppf"):
            return self.loc + self.scale * self.hooks.sample(self.shapes, rng, count)
        return super().sample(rng, count)

    def moments(self, count: int) -> Array:
        placement = {"loc": self.loc} | ({} if self.discrete else {"scale": self.scale})
        orders = range(1, count + 1)
        return np.array([self.family.moment(k, *self.shapes, **placement) for k in orders])

    def knots(self) -> list[Real]:
        return [*self.support(), *(self.loc + self.scale * knot for knot in self.hooks.knots())]

    def peak_hints(self) -> list[Real] | None:
        # scipy's standard forms lie near 0. A user's may take its location as a shape.
        return None if self.discrete or is_scipys(self.family) else list(self.shapes)

    def gamma_form(self) -> GammaMixture | None:
        if (as_gamma := known.GAMMAS.get(self.kind)) is None:
            return None
        shape, rate, power = as_gamma(*self.shapes)
        return GammaMixture((1.0,), (shape,), (rate,), power)

    def _ends(self) -> tuple[Real, Real]:
        return self.hooks.support(self.shapes)

    def _has_density_at(self, z: Array) -> Real:
        return self.hooks.has_density_at(z, self.shapes)

    def _hook(self, name: str) -> Callable[..., Array]:
        if self.kind in known.REPLACED:
            return known.REPLACED[self.kind][name]
        if name == "logpdf" and (self.discrete or not self.hooks.defines(name)):
            return known.STABLE_LOGPDFS.get(self.kind) or self.hooks.formula(name)
        return self.hooks.formula(name)

    def _formula(self, name: str, z: Array) -> Array:
        if self.kind in known.BROADCASTING and self.hooks.defines(name):
            return self._hook(name)(z, *self.shapes)
        return self._formula_where(name, z, True)

    def _formula_where(self, name: str, z: Array, inside: Real) -> Array:
        if name == "sf" and not self.hooks.defines("sf"):
            return 1 - self._formula_where("cdf", z, inside)
        if name == "cdf" and not self.hooks.defines("cdf"):
            return 1 - self._formula_where("sf", z, inside)
        if self.kind in known.BROADCASTING:
            return self._hook(name)(np.where(inside, z, 0.5), *self.shapes)
        # Other hooks get flat arrays of one length, as scipy gives them.
        inside, *arguments = np.broadcast_arrays(inside, z, *self.shapes)
        result = np.full(inside.shape, np.nan)
        with silenced():  # a search visits absurd points, of which some hooks complain
            _fill(result, self._hook(name), inside, arguments)
        return result


def _fill(result: Array, hook: Callable[..., Array], where: Any, arguments: list[Array]) -> None:
    """Store the hook's values. A row in which it overflows, as Boost can, is left as it is."""
    try:
        if where.any():
            result[where] = np.ravel(hook(*(argument[where] for argument in arguments)))
    except OverflowError:
        for row in range(len(where) if where.ndim > 1 else 0):
            _fill(result[row], hook, where[row], [argument[row] for argument in arguments])

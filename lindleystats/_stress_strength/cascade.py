"""Cascade systems, in which each stage meets a weakened stress."""

import math
import numbers
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._core.aliases import Array, Distribution
from .._core.numerics.quadrature import Panels, refine, roughness, sorted_edges, stieltjes
from .._distributions.diagrams.logic import Vote
from .._distributions.sharing import Makeup, refuse_sharing
from .._distributions.systems.constructors import order_statistic
from .._distributions.systems.pairing import refuse_paired
from .._distributions.systems.parts import MAX_DIFFERENT, copies, read_parts, whole_number
from .._distributions.systems.system import FrozenSystem, system
from .._distributions.variables.accuracy import far_points
from .._distributions.variables.composite import finest
from .._distributions.variables.defective import failing, finite_share
from .._distributions.variables.reading import read
from .._distributions.variables.variable import Variable, common_shape
from .accuracy import check_probability
from .contest import Contest
from .quadrature.discrete import atoms, masses
from .quadrature.routes import integrate_contest


class FrozenCascade(FrozenSystem):
    """The strength of a cascade, in units of the stress on its first stage."""

    def marginal_reliabilities(self, Y: Distribution) -> Array:
        """For each stage, the chance that it is the first to hold.

        Parameters
        ----------
        Y : distribution or float
            The stress on the first stage.

        Returns
        -------
        ndarray
            One value a stage, along the first axis. They sum to ``stress_strength(self, Y)``.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.cascade(ls.lindley(1), 3).marginal_reliabilities(ls.lindley(1)).round(6)
        array([0.5     , 0.166667, 0.083333])
        """
        (X, n), stress = self._arguments, read(Y, "the stress Y")
        refuse_paired(X, Y)
        refuse_sharing("marginal_reliabilities", read(self, "the cascade"), stress)
        stages = _stages(X, n, **self._keywords)
        shape = common_shape(stages[0], stress)
        stages, stress = [stage.flatten(shape) for stage in stages], stress.flatten(shape)
        results = np.empty((2, n, math.prod(shape)))
        with np.errstate(all="ignore"):
            for i in range(math.prod(shape)):
                results[..., i] = _marginals([stage.take(i) for stage in stages], stress.take(i))
        values, errors = results.reshape(2, n, *shape)
        check_probability("marginal reliability", values, errors, [stages[0], stress])
        return values.clip(0, 1)


def cascade(
    X: Distribution, n: int, *, stress_factor: float = 1, strength_factor: float = 1
) -> FrozenCascade:
    """The largest first stress that the chain withstands. See `lindleystats.cascade`."""
    factors = {"stress_factor": stress_factor, "strength_factor": strength_factor}
    for name, factor in factors.items():
        if isinstance(factor, bool) or not isinstance(factor, numbers.Real):
            raise TypeError(f"{name} is {factor!r}; pass one positive number.")
        if not 0 < factor < np.inf:
            raise ValueError(f"{name} is {factor}; pass a positive, finite number.")
    if stress_factor == strength_factor:
        variable = order_statistic(1, read_parts([X], "cascade"), copies(n))
    else:
        variable = order_statistic(1, _stages(X, n, **factors), 1)
    return system(
        variable,
        "cascade",
        X,
        int(n),
        kind=FrozenCascade,
        made_by=None,
        independent=True,
        makeup=Makeup.of("cascade", Vote(1), read_parts([X], "cascade"), int(n)),
        **factors,
    )


def _stages(
    X: Distribution, n: int, stress_factor: float, strength_factor: float
) -> list[Variable]:
    n = whole_number(n, "n", MAX_DIFFERENT, "the limit for different stages")
    ratio = float(strength_factor) / float(stress_factor)
    if not abs(np.log10(ratio)) * (n - 1) < 302:
        raise ValueError(
            f"strength_factor / stress_factor is {ratio:g}, and its power {n - 1} is beyond the "
            "range of floats; pass a smaller n."
        )
    (first,) = read_parts([X], "cascade")
    return [first.affine(0.0, ratio**i) for i in range(n)]


def _marginals(stages: Sequence[Variable], stress: Variable) -> tuple[Array, Array]:
    """Integrate, over the stress, the chance that the earlier stages fail and this one holds."""
    n = len(stages)
    if any(each.has_demands or each.flaw(far_points(each)) for each in (stages[0], stress)):
        return _differences(stages, stress)  # only they settle ties, and carry the tails' errors
    if stress.defective:  # no stage holds an infinite stress
        values, errors = _marginals(stages, failing(stress))
        return values * finite_share(stress), errors * finite_share(stress)
    if stress.discrete:
        try:
            x = atoms(stress, "the stress Y")
        except ValueError:  # there are too many to list
            return _differences(stages, stress)
        weights = masses(stress, x)
        return np.array([(F * S) @ weights for F, S in _factors(stages, x)]), np.zeros(n)
    origin, scale = finest([stages[0], stress])
    stages = [stage.affine(-origin) for stage in stages]
    stress = stress.affine(-origin)
    knots = list({knot for variable in (*stages, stress) for knot in variable.knots()})
    edges = sorted_edges(knots, scale, *stress.support(), 1).repeat(n, axis=0)

    def rule(x: Array, growth: Array, stage: Any) -> tuple[Array, Array, Array]:
        # The stages share most of their panels, and each stage's cdf serves all the later ones.
        shared, row = np.unique(x, axis=0, return_inverse=True)
        row, (F, S) = row.ravel(), np.empty((2, *x.shape))
        for i, (failed, holds) in enumerate(_factors(stages[: stage.max() + 1], shared)):
            at = (stage == i).nonzero()[0]
            F[at], S[at] = failed[row[at]], holds[row[at]]
        below, above = stress.cdf(shared), stress.sf(shared)
        v = np.where(below[:, :1] < 0.5, below - below[:, :1], above[:, :1] - above)[row]
        mass, least, most = v[:, -1], F[:, 0] * S[:, -1], F[:, -1] * S[:, 0]
        rough = roughness(F * S) + roughness(F) * S[:, 0] + roughness(S) * F[:, -1]
        error = np.minimum(rough * mass + roughness(v) * (most - least), (most - least) * mass)
        value = np.clip(stieltjes(F * S, v), least * mass, most * mass)
        return value, np.abs(error), least * mass

    return refine(rule, Panels.between(edges), np.zeros(n))


def _factors(stages: Sequence[Variable], x: Array) -> Iterator[tuple[Array, Array]]:
    """For each stage, the chance that all before it fail under x, and that it holds."""
    failed = np.zeros(x.shape)
    for stage in stages:
        log = stage.log_tail(x, upper=False)
        yield np.exp(failed), -np.expm1(log)
        failed = failed + log


def _differences(stages: Sequence[Variable], stress: Variable) -> tuple[Array, Array]:
    """What each stage adds to the reliability of those before it."""
    totals = [(0.0, 1.0, 0.0)] + [
        integrate_contest(Contest(order_statistic(1, stages[:i], 1), stress), ())
        for i in range(1, len(stages) + 1)
    ]
    reliability, failure, error = np.array(totals).T
    gains = np.where(reliability[1:] < 0.5, np.diff(reliability), -np.diff(failure))
    return gains, error[1:] + error[:-1] + 1e-15 * np.minimum(reliability[1:], failure[:-1])

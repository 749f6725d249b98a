"""A formula's moments, as weighted sums over its inputs.

Inputs beyond a probability of 1e-15 are left out. Otherwise a load over a normal area would have no
mean, because of an area of 0 that no sample will ever hold. Only where a moment still grows at that
edge, as it does in a heavy tail, are the inputs followed further.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.rare_events.estimate import COVERAGE
from ..._core.numerics.rare_events.extremes import pole_powers, polished
from ..._core.numerics.rare_events.regions import LARGEST
from ..._core.numerics.rare_events.sampling import NormalMixture
from ..variables.accuracy import vouch_estimate
from .expression import Expression
from .survey import Survey

_REACH = 8  # the normal score of 6e-16
_NEGLECTED = 0.01  # the share of the tolerance that may lie at the edge of the reach
_STRONG = 0.75  # a pole's power. At 1 its integral diverges, and near 1 no sample can find it
_LEVEL = 0.25  # a fall in the log of a far tail's term that is only the search's roughness
_PILOTS, _PILOT_ROUNDS = 2, 8
_FIRST_ROUNDS = 64
_BUDGET = 4e7  # coordinates evaluated, after which no more rounds are added


class _Tails(NamedTuple):
    """A survey's extreme points, in rows, with each one's side and the radius of its search.

    ``terms`` has a column for each order: the logarithm of the distance from the centre to that
    power, times the probability of being so far out. That is roughly what the point stands for.
    """

    points: Array
    sides: Array
    radii: Array
    terms: Array

    @classmethod
    def of(cls, survey: Survey, centre: float, orders: Array) -> "_Tails":
        rows = [
            (point, side, own.radius, value)
            for side, each in survey.extremes.items()
            for own in each[1:]
            for point, value in zip(own.points, own.values)
        ]
        points, sides, radii, values = map(np.array, zip(*rows))
        distances = np.where(values > -LARGEST, (-values - sides * centre).clip(0), np.inf)
        terms = np.outer(np.log(distances), orders) + special.log_ndtr(-radii)[:, None]
        return cls(points, sides, radii, terms)

    def at(self, radius: float, side: int = 0) -> Array:
        """The greatest term of each order, on one side or on both."""
        return self.terms[(self.radii == radius) & (self.sides != -side)].max(axis=0)


class Plan(NamedTuple):
    """Where to draw points for moments about the ``centre``, and how far out to count them.

    ``sizes`` are rough logarithms of the absolute moments, for the orders that are finite.
    ``infinite`` are the moments of the higher orders.
    """

    expression: Expression
    proposal: NormalMixture
    reach: float
    centre: float
    sizes: Array
    infinite: Array

    @classmethod
    def of(cls, survey: Survey, order: int) -> "Plan":
        expression, orders = survey.expression, np.arange(1.0, order + 1)
        centre = float(np.median(expression.bulk.clip(-LARGEST, LARGEST)))
        logs = np.outer(np.log(np.abs(expression.bulk - centre)), orders)
        typical = special.logsumexp(logs, axis=0) - np.log(expression.bulk.size)
        negligible = np.log(_NEGLECTED * expression.rtol)
        plan = None
        for reach in range(_REACH, survey.deeper.depth + 1, 2):
            own = survey if reach <= survey.depth else survey.deeper
            _refuse_pole(own, reach, centre, order)
            tails = _Tails.of(own, centre, orders)
            near = tails.radii <= reach
            sizes = np.maximum(typical, tails.terms[near].max(axis=0))
            settled = (tails.at(reach) <= sizes + negligible) & (sizes < np.inf)
            count = int(settled.cumprod().sum())
            if plan is None or count > plan.sizes.size:
                sizes = np.nan_to_num(sizes[:count], neginf=0)
                shares = np.exp(tails.terms[:, :count] - sizes).max(axis=1, initial=0)
                useful = near & (shares > np.exp(negligible))
                proposal = survey.proposal(tails.points[useful], shares[useful])
                plan = cls(expression, proposal, reach, centre, sizes, np.empty(0))
            if count == order:
                return plan
        assert plan is not None
        return plan._replace(infinite=_divergent(tails, reach, orders, plan.sizes.size))

    def terms(self, u: Array, log_weights: Array) -> tuple[Array, Array]:
        """The points' signs, and their absolute terms of each order from 0, over the sizes."""
        distances = self.expression(u) - self.centre
        if (undefined := np.isnan(distances)).any():
            self.expression.undefined  # noqa: B018, it refuses a function that is often NaN
        counted = ~undefined & (np.abs(self.expression.scores(u)).max(axis=0) <= self.reach)
        logs = np.multiply.outer(np.arange(1, self.sizes.size + 1), np.log(np.abs(distances)))
        logs = np.concatenate([[0 * log_weights], logs - self.sizes[:, None, None]])
        signs = np.where(distances < 0, -1, 1)
        return signs, np.where(counted, np.exp(logs + log_weights), 0)

    def sums(self, start: int, stop: int) -> Array:
        """Of the signed and of the absolute terms in these rounds, by order and by repeat."""
        sums = np.zeros((2, self.sizes.size + 1, self.proposal.repeats))
        for drawn in self.proposal.draw(start, stop):
            signs, terms = self.terms(*drawn)
            sums[1] += terms.sum(axis=-1)
            terms[1::2] *= signs
            sums[0] += terms.sum(axis=-1)
        return sums

    def adapt(self) -> None:
        """The survey's points are rough, so move the proposal to where the terms are found."""
        for _ in range(_PILOTS):
            u, log_weights = (
                np.concatenate(own, axis=-1) for own in zip(*self.proposal.draw(0, _PILOT_ROUNDS))
            )
            terms = self.terms(u, log_weights)[1][1:].sum(axis=0)
            self.proposal.recentre(u.reshape(len(u), -1), terms.ravel())


def _divergent(tails: _Tails, reach: int, orders: Array, finite: int) -> Array:
    """The moments after the finite ones. Each is infinite if its terms do not fall outwards."""
    total = np.zeros(orders.size)
    for side in (-1, 1):
        edge, earlier = tails.at(reach, side), tails.at(reach - 4, side)
        total += np.where((edge > -np.inf) & (edge >= earlier - _LEVEL), side**orders * np.inf, 0)
    if total[finite] == 0:
        raise ValueError(
            f"The moment of order {finite + 1} cannot be told from infinity: it rests on "
            "probabilities under 1e-280. Ask for a lower order, or use quantiles."
        )
    return total[finite:]


def _refuse_pole(survey: Survey, reach: int, centre: float, order: int) -> None:
    expression = survey.expression
    for side, each in survey.extremes.items():
        (own,) = (own for own in each[1:] if own.radius == reach)
        points = polished(partial(survey.signed, side), own).points
        strong = order * pole_powers(lambda u: expression(u) - centre, points) > _STRONG
        if strong.any():
            scores = expression.scores(min(points[strong], key=np.linalg.norm))
            i = int(np.abs(scores).argmax())
            name, value = expression.inputs[i].name, expression.maps[i](scores[i : i + 1])[0]
            where = f", as where {name} is {value:.3g}" if name else ""
            raise ValueError(
                f"The formula has no moment of order {order}, because its inputs can reach a "
                f"pole{where}. Keep them away from it with ls.truncated, or use quantiles."
            )


def moments(survey: Survey, order: int) -> tuple[float, Array]:
    """A centre, and the moments about it from order 0 up."""
    plan, rtol = Plan.of(survey, order), survey.expression.rtol
    if not plan.sizes.size:
        return plan.centre, np.append(1.0, plan.infinite)
    plan.adapt()
    repeats, units = plan.proposal.repeats, np.exp(plan.sizes)
    cost = plan.proposal.counts.sum() * repeats * (survey.expression.size + 2)
    sums, rounds = plan.sums(0, _FIRST_ROUNDS), _FIRST_ROUNDS
    while True:
        signed, absolute = sums[:, 1:] / sums[:, :1]
        found, sizes = signed.mean(axis=1), absolute.mean(axis=1)
        errors = COVERAGE * signed.std(axis=1, ddof=1) / np.sqrt(repeats)
        # A mean is judged against itself, unless it is close to 0 for the spread.
        sizes[0] = max(abs(plan.centre / units[0] + found[0]), sizes[0] / 10)
        # If the formula has seemed constant so far, the sample goes on in search of other values.
        met = (errors <= rtol * sizes).all() and absolute.any()
        if met or rounds * cost > _BUDGET * max(1e-3 / rtol, 1) ** 0.2:
            break
        sums, rounds = sums + plan.sums(rounds, 2 * rounds), 2 * rounds
    worst = np.nan_to_num(errors / sizes).argmax()
    size, error = units[worst] * sizes[worst], units[worst] * errors[worst]
    vouch_estimate(f"The moment of order {worst + 1}", size, error, rtol, 0.0)
    return plan.centre, np.concatenate([[1.0], found * units, plan.infinite])

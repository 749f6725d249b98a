"""Bases and makers in mpmath, a strategy that stacks them, and a rule to integrate them."""

from collections.abc import Callable
from typing import NamedTuple

import mpmath as mp
import numpy as np
from hypothesis import strategies as st
from scipy import stats

import lindleystats as ls
from tests.distributions.families import table
from tests.distributions.families.table import SIGNED, exponentiated, from_hazard, log_uniform

SHAPE = log_uniform(0.3, 6)


class Case(NamedTuple):
    """A family, its shapes, and its (cdf, sf) at an mpmath number."""

    family: object
    shapes: tuple
    tails: Callable
    moves: tuple = ()  # what its makers do to a value of the base, in order

    @property
    def frozen(self):
        return self.family(*self.shapes)

    def exact_support(self):
        """For a positive base, whose ends the makers may move to where there is no float."""
        ends = [mp.mpf(0), mp.inf]
        for move, own in self.moves:
            ends = [move(end, *map(mp.mpf, own)) for end in ends]
        return sorted(ends)

    def functions(self, x, unit):
        """The cdf, sf and pdf. The last is a difference over a tiny share of ``unit``."""
        step = unit * mp.mpf(10) ** -40
        (cdf, sf), later = self.tails(x), self.tails(x + step)
        return cdf, sf, (later[0] - cdf if cdf < sf else sf - later[1]) / step

    def __repr__(self):
        return f"{self.family.name}{self.shapes}"


def _normal(z):
    with mp.workdps(70):  # these need no guard digits, and are slow with hundreds
        return mp.ncdf(z), mp.ncdf(-z)


def _base(family, tails, *shapes):
    return st.tuples(*shapes).map(lambda s: Case(family, s, lambda x: tails(x, *map(mp.mpf, s))))


EXACT_BASES = st.one_of(
    _base(ls.lindley, table.lindley, SHAPE),
    _base(ls.akash, table.CONTINUOUS["akash"].tails, SHAPE),
    _base(ls.gamma_lindley, table.gamma_lindley, SHAPE, SHAPE),
    _base(stats.weibull_min, lambda x, c: from_hazard(x**c), SHAPE),
    _base(stats.invgamma, lambda x, a: table.gamma(a, 1 / x)[::-1], SHAPE),
    _base(stats.lognorm, lambda x, s: _normal(mp.log(x) / s), log_uniform(0.2, 1.5)),
    _base(stats.lomax, lambda x, c: from_hazard(c * mp.log1p(x)), SHAPE),
    _base(stats.norm, _normal),
    _base(stats.gumbel_r, lambda x: from_hazard(mp.exp(-x))[::-1]),
)
# scipy computes this one's sf as 1 - cdf.
FISK = _base(stats.fisk, lambda x, c: (1 / (1 + x**-c), 1 / (1 + x**c)), SHAPE)


def _beta(F, S, p, q):
    if F > S:
        return _beta(S, F, q, p)[::-1]
    with mp.workdps(70):
        cdf = mp.betainc(p, q, 0, F, regularized=True)
    return cdf, 1 - cdf


def _of_tails(function):
    return lambda tails, x, *own: function(*tails(x), *own)


MAKERS = {
    "exponentiated": (_of_tails(lambda F, S, a: exponentiated((F, S), a)), SHAPE),
    "marshall_olkin": (
        _of_tails(lambda F, S, t: (F / (F + t * S), t * S / (F + t * S))),
        log_uniform(0.02, 50),
    ),
    "transmuted": (
        _of_tails(lambda F, S, a: (F * (F + (1 + a) * S), S * (S + (1 - a) * F))),
        SIGNED,
    ),
    "kumaraswamy": (
        _of_tails(lambda F, S, p, q: exponentiated(exponentiated((F, S), p)[::-1], q)[::-1]),
        SHAPE,
        SHAPE,
    ),
    "beta": (_of_tails(_beta), SHAPE, SHAPE),
    "limited_failure": (_of_tails(lambda F, S, p: (p * F, 1 - p + p * S)), st.floats(0.01, 1)),
    "power": (lambda tails, x, a: tails(x**a), SHAPE),
    "inverse": (lambda tails, x: tails(1 / x)[::-1],),
    "unit": (lambda tails, x: tails(x / (1 - x)),),
}
MOVING = {
    "power": lambda x, a: x ** (1 / a),
    "inverse": lambda x: 1 / x if x else mp.inf,
    "unit": lambda x: x / (1 + x) if x < mp.inf else mp.mpf(1),
}


def make(name, case, own):
    def tails(x):
        return MAKERS[name][0](case.tails, x, *map(mp.mpf, own))

    moves = (*case.moves, (MOVING[name], own)) if name in MOVING else case.moves
    return Case(getattr(ls.generate, name)(case.family), (*case.shapes, *own), tails, moves)


@st.composite
def stacks(draw, last, bases=EXACT_BASES):
    """A base under up to three makers, of which this is the last."""
    case = draw(bases.filter(lambda case: case.family.a == 0 or last not in MOVING))
    inner = [name for name in MAKERS if name != "limited_failure"]
    inner = [name for name in inner if case.family.a == 0 or name not in MOVING]
    for name in [*draw(st.lists(st.sampled_from(inner), max_size=2)), last]:
        case = make(name, case, draw(st.tuples(*MAKERS[name][1:])))
    return case


POINTS, WEIGHTS = np.polynomial.legendre.leggauss(20)
LEVELS = np.r_[
    np.logspace(-200, -62, 70), np.logspace(-60, -1, 178), np.linspace(0.11, 0.5, 20), 0.3
]


def gauss_rule(case):
    """Points, their masses and their log-densities, over the whole support.

    The density is the library's wherever floats can follow it, and mpmath's beyond.
    """
    X = case.frozen
    (low, high), (first, last) = X.support(), within_floats(X)
    quantiles = np.clip([X.ppf(LEVELS), X.isf(LEVELS)], first, last)
    # Neighbouring quantiles can be many decades apart, which is too far for one panel.
    steps = np.exp(np.arange(-670, 670.0))
    rungs = np.clip([low + steps, high - steps], quantiles.min(), quantiles.max())
    edges = np.union1d(quantiles, rungs)
    half = np.diff(edges)[:, None] / 2
    x = (edges[:-1, None] + half * (1 + POINTS)).ravel()
    logs = X.logpdf(x)
    nodes = [np.transpose([x, np.exp(logs + np.log(half * WEIGHTS).ravel()), logs])]
    if X.cdf(first) > 1e-15:
        nodes += _beyond(case, first, upper=False)
    if X.sf(last) > 1e-15:
        nodes += _beyond(case, last, upper=True)
    nodes = np.vstack(nodes)
    return nodes[nodes[:, 1] != 0].T


def within_floats(X):
    """Nearer than these to the ends of the support, a point or its distance loses digits."""
    return [
        side * 1e290 if np.isinf(end) else end - side * max(1e-4 * abs(end), 1e-290)
        for side, end in zip((-1, 1), X.support())
    ]


def _beyond(case, start, upper):
    """Nodes from ``start`` to an end, in the logarithm of the distance, until nothing is left."""
    nodes, depth, width, left = [], 0, 4, 1
    while left > 1e-15:
        with mp.workdps(80 + (depth + width) // 2):
            end = case.exact_support()[upper]
            for point, weight in zip(depth + width * (1 + POINTS) / 2, width * WEIGHTS / 2):
                x = start * mp.exp(point) if end == mp.inf else end + (start - end) / mp.exp(point)
                distance = x if end == mp.inf else abs(x - end)
                *tails, pdf = case.functions(x, distance)
                nodes.append([float(x), float(weight * distance * pdf), float(mp.log(pdf))])
        left, depth, width = tails[upper], depth + width, 2 * width
    return nodes

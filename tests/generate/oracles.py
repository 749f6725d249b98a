"""Bases and makers in mpmath, and a strategy that stacks them."""

from collections.abc import Callable
from typing import NamedTuple

import mpmath as mp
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

    @property
    def frozen(self):
        return self.family(*self.shapes)

    def __repr__(self):
        return f"{self.family.name}{self.shapes}"


def _normal(z):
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
MOVING = ("power", "inverse", "unit")


def make(name, case, own):
    def tails(x):
        return MAKERS[name][0](case.tails, x, *map(mp.mpf, own))

    return Case(getattr(ls.generate, name)(case.family), (*case.shapes, *own), tails)


@st.composite
def stacks(draw, last, bases=EXACT_BASES):
    """A base under up to three makers, of which this is the last."""
    case = draw(bases.filter(lambda case: case.family.a == 0 or last not in MOVING))
    inner = [name for name in MAKERS if name != "limited_failure"]
    inner = [name for name in inner if case.family.a == 0 or name not in MOVING]
    for name in [*draw(st.lists(st.sampled_from(inner), max_size=2)), last]:
        case = make(name, case, draw(st.tuples(*MAKERS[name][1:])))
    return case

"""Arguments of few bits give what the same numbers give in 64, with no floating-point warning."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lindleystats as ls
from tests.distributions.families.table import CONTINUOUS, DISCRETE

G, W = ls.generate, stats.weibull_min
TYPES = [np.float32, np.float16, np.int8, np.uint8]


def member(family, shapes):
    def build(cast):
        whole = cast(0.5) == 0
        scale = {} if isinstance(family, stats.rv_discrete) else {"scale": cast(101)}
        own = np.abs(np.ceil(shapes)) if whole else shapes
        return family(*map(cast, own), loc=cast(101), **scale)

    return build


BUILDERS = {
    **{name: member(getattr(ls, name), row.example) for name, row in CONTINUOUS.items()},
    **{name: member(getattr(ls, name), row.example) for name, row in DISCRETE.items()},
    "exponentiated": member(G.exponentiated(stats.lognorm), (0.7, 2.1)),
    "unit": member(G.unit(W), (1.3,)),
    "discretized": member(G.discretized(W), (0.7,)),
    "series": lambda c: ls.series(W(c(2), scale=c(101)), ls.lindley(c(1)), n=c(100)),
    "k out of n": lambda c: ls.k_out_of_n(c(100), W(c(2)), W(c(1)), n=c(100)),
    "standby": lambda c: ls.standby(ls.lindley(c(3)), n=c(100)),
    "cascade": lambda c: ls.cascade(W(c(2)), c(5), stress_factor=c(3), strength_factor=c(7)),
    "truncated": lambda c: ls.truncated(stats.norm(c(101), c(3)), c(1), c(120)),
}


def answers(build, cast):
    X, x = build(cast), cast([0, 3, 102, 127])
    chance = cast(0.3) or 0.3
    density = X.logpmf if hasattr(X, "pmf") else X.logpdf
    parts = [density(x), X.cdf(x), X.logsf(x), X.hazard(x), X.isf(chance), X.interval(chance)]
    parts += [X.stats(), X.entropy(), X.support(), X.rvs(2, random_state=1)]
    return np.hstack([*parts, ls.stress_strength(X, stats.gamma(cast(2), scale=cast(101)))])


@pytest.mark.parametrize("name", BUILDERS)
def test_every_distribution(name):
    for kind in TYPES:

        def narrow(value, kind=kind):
            return np.asarray(value).astype(kind)[()]

        with np.errstate(all="raise"):
            found = answers(BUILDERS[name], narrow)
        expected = answers(BUILDERS[name], lambda value: narrow(value).astype(float))
        assert_allclose(found, expected, rtol=1e-13, err_msg=kind.__name__)


def test_a_count_less_its_loc_does_not_wrap_around():
    assert ls.poisson_lindley.cdf(np.uint8(0), 1, loc=np.uint8(127)) == 0
    found = ls.discrete_lindley.sf(np.int8(100), 0.01, loc=np.int8(-100))
    assert_allclose(found, (1 + 2.01 / 1.01) * np.exp(-2.01))


def test_an_underflow_is_no_error():
    distances = np.array([37, 53, 54, 60])
    with np.errstate(all="raise"):
        found = ls.failure_probability(stats.norm(distances), stats.norm())
        assert ls.lindley.var(1, scale=1e-300) == 0
    assert_allclose(found, special.ndtr(-distances / np.sqrt(2)), rtol=1e-9)

"""Stochastic orders that are known in theory."""

import pickle

import pytest
from scipy import stats

import lindleystats as ls

LESS, NONE = ("less",) * 3, (None,) * 3
MIRROR = {"less": "greater", "equal": "equal", None: None}


def steps(*masses):
    return stats.rv_histogram((masses, range(len(masses) + 1)), density=False)


@pytest.mark.parametrize(
    ("X", "Y", "orders"),
    [
        (ls.lindley(2), ls.lindley(0.5), LESS),
        (ls.lindley(1 + 1e-6), ls.lindley(1), LESS),
        (ls.lindley(2e6), ls.lindley(1e6), LESS),
        (ls.inverse_lindley(1), ls.inverse_lindley(2), LESS),
        (ls.gamma_lindley(1, 2), ls.gamma_lindley(3, 2), LESS),
        (ls.gamma_lindley(2, 1), ls.gamma_lindley(2, 3), LESS),
        (stats.norm(), stats.Normal(mu=1), LESS),
        (stats.norm(), stats.norm(1000), LESS),
        (stats.uniform(), stats.uniform(0.5), LESS),
        (stats.uniform(), stats.uniform(3), LESS),
        (stats.rice(0), stats.rice(1), LESS),
        (stats.fisk(2), stats.fisk(2, scale=2), LESS),
        (ls.lindley(2), ls.two_param_lindley(2, 1), ("equal",) * 3),
        (stats.rice(0), stats.rayleigh(), ("equal",) * 3),
        (steps(4, 2, 3, 1), steps(1, 2, 2, 5), (None, "less", "less")),
        (ls.poisson_lindley(2), ls.poisson_lindley(1), LESS),
        (stats.zipf(3), stats.zipf(2), LESS),
        (stats.binom(10, 0.5), stats.poisson(5), NONE),
        (stats.cauchy(), stats.cauchy(1), (None, None, "less")),
        (stats.norm(), stats.norm(1, 2), NONE),
        (stats.norm(), stats.norm(2, 1.1), NONE),  # the cdfs cross at 1e-89
        (stats.weibull_min(2), stats.weibull_min(3), NONE),
    ],
)
def test_known_orders(X, Y, orders):
    assert tuple(ls.stochastic_order(X, Y).to_dict().values()) == orders
    assert [*ls.stochastic_order(Y, X).to_dict().values()] == [MIRROR[order] for order in orders]


def test_the_result_says_that_it_is_numerical():
    result = ls.stochastic_order(ls.lindley(2), ls.lindley(1))
    assert "numerical check" in repr(result)
    assert pickle.loads(pickle.dumps(result)) == result


def test_bad_input():
    with pytest.raises(ValueError, match="one pair at a time"):
        ls.stochastic_order(ls.lindley([1, 2]), ls.lindley(1))
    with pytest.raises(ValueError, match="discrete"):
        ls.stochastic_order(stats.poisson(1), ls.lindley(1))
    with pytest.raises(TypeError, match="not frozen"):
        ls.stochastic_order(ls.lindley, ls.lindley(1))

"""A family prints as its name."""

import pytest
from scipy import stats

import lindleystats as ls

from .table import CONTINUOUS, DISCRETE


@pytest.mark.parametrize("name", [*CONTINUOUS, *DISCRETE])
def test_the_catalogue(name):
    assert repr(getattr(ls, name)) == name


def test_generated_families():
    made = ls.generate.discretized(ls.generate.power(stats.expon))
    assert repr([made, ls.generate.beta(ls.akash)]) == "[discretized(power(expon)), beta(akash)]"


@pytest.mark.parametrize("parent", [ls.lindley, ls.poisson_lindley])
def test_a_users_subclass(parent):
    class Mine(type(parent)):
        pass

    assert repr([Mine(), Mine(name="mine"), Mine()(2)]) == "[Mine, mine, Mine(2)]"

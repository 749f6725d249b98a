"""Random formulas with kinks, steps, point masses and bounds. The tests use them too."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

import lindleystats as ls


class Rough(NamedTuple):
    function: Callable
    inputs: list
    unit: float
    label: str

    def formula(self, **options):
        named = {f"x{i}": X for i, X in enumerate(self.inputs)}
        return ls.formula(lambda **x: self.function(np.array([*x.values()])), named, **options)


def _input(rng):
    """Its values are of the order of 1."""
    kinds = [
        stats.norm(rng.normal(), rng.uniform(0.3, 2)),
        stats.lognorm(rng.uniform(0.1, 0.5)),
        stats.weibull_min(rng.uniform(0.9, 5), scale=2),
        stats.uniform(rng.uniform(-2, 0), rng.uniform(1, 4)),
        stats.gumbel_r(0, rng.uniform(0.3, 1)),
    ]
    return kinds[rng.integers(len(kinds))]


def _bend(rng):
    """A function of one value, and its name."""
    level, step = rng.uniform(0, 1.5), rng.choice([0.25, 0.5, 1])
    knots, heights = np.sort(rng.uniform(-3, 4, 6)), rng.normal(size=7).cumsum()
    kinds = {
        "max": lambda x: np.maximum(x, level),
        "min": lambda x: np.minimum(x, level),
        "abs": lambda x: np.abs(x - level),
        "ceil": lambda x: step * np.ceil(x / step),
        "interp": lambda x: np.interp(x, knots, heights[:-1]),
        "classes": lambda x: heights[knots.searchsorted(x)],
        "jump": lambda x: x + (x > level),
        "dead band": lambda x: np.where(np.abs(x) < level, 0, x),
        "plain": lambda x: x,
    }
    name = rng.choice(list(kinds))
    return kinds[name], name


def random_rough(seed, sizes=(1, 1, 2, 2, 3)):
    """Each input is bent, the results are joined, and that is bent again and given a unit."""
    rng = np.random.default_rng(seed)
    inputs = [_input(rng) for _ in range(rng.choice(sizes))]
    (*bends, last), (*names, outer) = zip(*(_bend(rng) for _ in range(len(inputs) + 1)))
    join, unit = [np.sum, np.sum, np.max, np.min][rng.integers(4)], 10.0 ** rng.integers(-6, 7)

    def function(x):
        return unit * last(join([bend(own) for bend, own in zip(bends, x)], axis=0))

    return Rough(function, inputs, unit, f"{outer}({join.__name__}({', '.join(names)}))")

"""Random formulas whose probabilities are known exactly. The tests use them too."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import integrate, special, stats

import lindleystats as ls


class Problem(NamedTuple):
    """``margin`` takes an array with a row for each input, and is at most 0 with the ``chance``."""

    margin: Callable
    inputs: list
    chance: float

    def formula(self, **options):
        named = {f"x{i}": X for i, X in enumerate(self.inputs)}
        return ls.formula(lambda **x: self.margin(np.array([*x.values()])), named, **options)


def _beyond(function, inputs, X, chance, rng):
    """A tail of a function that has the distribution X."""
    if rng.random() < 0.5:
        return Problem(lambda x, t=X.ppf(chance): function(x) - t, inputs, chance)  # noqa: B008
    return Problem(lambda x, t=X.isf(chance): t - function(x), inputs, chance)  # noqa: B008


def product_of_lognormals(size, chance, rng):
    s, powers = rng.uniform(0.05, 0.6, size), rng.choice([-2, -1, 0.5, 1, 3], size)

    def product(x):
        return np.prod(x.T**powers, axis=-1)

    X = stats.lognorm(np.linalg.norm(s * powers))
    return _beyond(product, [stats.lognorm(each) for each in s], X, chance, rng)


def sum_of_gammas(size, chance, rng):
    shapes, scale = rng.uniform(0.7, 8, size), 10 ** rng.uniform(-6, 6)
    inputs = [stats.gamma(a, scale=scale) for a in shapes]
    X = stats.gamma(shapes.sum(), scale=scale)
    return _beyond(lambda x: x.sum(axis=0), inputs, X, chance, rng)


def squared_distance(size, chance, rng):
    means = rng.normal(size=size) * rng.choice([0, 0.3, 1])
    X = stats.ncx2(size, means @ means) if means.any() else stats.chi2(size)
    return _beyond(lambda x: (x**2).sum(axis=0), [*map(stats.norm, means)], X, chance, rng)


def paraboloid(size, chance, rng):
    bend, reach = rng.uniform(-0.08, 0.3) / np.sqrt(size), -special.ndtri(chance)

    def given(radius):
        return stats.chi.pdf(radius, size - 1) * special.ndtr(-reach - bend * radius**2)

    exact = integrate.quad(given, 0, 30, points=range(1, 15), epsabs=0)[0] if size > 1 else chance
    inputs = [stats.norm()] * size
    return Problem(lambda x: reach + bend * (x[1:] ** 2).sum(axis=0) - x[0], inputs, exact)


def distant_regions(size, chance, rng):
    """Half-spaces at right angles, whose margins are in very different units."""
    count = rng.integers(1, min(size, 5) + 1)
    chances = chance * np.append(1, 10 ** rng.uniform(-3, 0, count - 1))
    axes, units = np.linalg.qr(rng.normal(size=(size, count)))[0], 10 ** rng.uniform(-4, 4, count)

    def least(x):
        return (units * (-special.ndtri(chances) - x.T @ axes)).min(axis=-1)

    return Problem(least, [stats.norm()] * size, -np.expm1(np.log1p(-chances).sum()))


def corner(size, chance, rng):
    """Up to three inputs must all be small."""
    count, X = min(size, rng.integers(2, 4)), stats.weibull_min(rng.uniform(1, 5))
    limit = X.ppf(chance ** (1 / count))
    return Problem(lambda x: x[:count].max(axis=0) - limit, [X] * size, chance)


KINDS = product_of_lognormals, sum_of_gammas, squared_distance, paraboloid, distant_regions, corner


def random_problem(seed, sizes=(1, 2, 3, 4, 5, 6, 8, 12, 20), least=1e-12):
    rng = np.random.default_rng(seed)
    size, chance = int(rng.choice(sizes)), np.exp(rng.uniform(np.log(least), np.log(0.3)))
    return KINDS[seed % len(KINDS)](size, chance, rng)

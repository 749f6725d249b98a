"""Formulas, diagrams and repeated loads, with OpenTURNS's methods if it is installed.

B is scipy's Weibull fit to 1,000 values, 30% censored. The formulas are in `_limit_states.py`.
"""

import importlib.util
import time
import warnings
from functools import partial

import numpy as np
from scipy import special, stats

import lindleystats as ls

from ._limit_states import random_problem
from ._measure import Row, baseline, duration, median_times, spread_row
from ._rough_formulas import random_rough

W, PROBLEMS = stats.weibull_min, 300
COMPARED = 36  # of them, since the peer's methods are slow


def ours(problem):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = ls.failure_probability(problem.formula(), 0, full_output=True)
    return found.value, found.error, bool(caught)


def by_openturns(problem, method):
    """In the space of normal scores, so that only the method is timed and judged."""
    import openturns as ot

    deadline = time.process_time() + 3

    def margin(rows):
        if time.process_time() > deadline:  # subset sampling can go on for ever
            raise TimeoutError
        u = np.transpose(rows).clip(-37, 37)
        x = [
            np.where(z < 0, X.ppf(special.ndtr(z)), X.isf(special.ndtr(-z)))
            for X, z in zip(problem.inputs, u)
        ]
        return problem.margin(np.array(x))[:, None]

    size = len(problem.inputs)
    output = ot.CompositeRandomVector(
        ot.PythonFunction(size, 1, func_sample=margin), ot.RandomVector(ot.Normal(size))
    )
    event = ot.ThresholdEvent(output, ot.LessOrEqual(), 0.0)
    ot.RandomGenerator.SetSeed(0)
    ot.Log.Show(ot.Log.NONE)
    if method == "subset sampling":
        algorithm = ot.SubsetSampling(event)
        algorithm.setBlockSize(10_000)
        algorithm.setMaximumOuterSampling(1)
    else:
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint([0.1] * size)
        algorithm = getattr(ot, method)(solver, event)
    try:
        algorithm.run()
        answers = {"FORM": "getEventProbability", "SORM": "getEventProbabilityBreitung"}
        return getattr(algorithm.getResult(), answers.get(method, "getProbabilityEstimate"))()
    except Exception:  # a refusal, or no answer in time, counts as a miss
        return np.nan


def timed(work, problems):
    results, times = [], []
    for problem in problems:
        start = time.perf_counter()
        results.append(work(problem))
        times.append(time.perf_counter() - start)
    return np.array(results), np.array(times)


def accuracy_rows():
    (B,) = median_times(baseline)
    problems = [random_problem(seed) for seed in range(PROBLEMS)]
    exact, (results, times) = np.array([p.chance for p in problems]), timed(ours, problems)
    values, stated, warned = results.T
    errors = np.abs(values - exact)
    yield Row(
        f"{PROBLEMS} random formulas",
        f"median {np.median(times) / B:.2g} B, worst {times.max() / B:.0f} B",
        result=f"within 1e-3: {np.mean(errors < 1e-3 * exact):.1%}; warned: {warned.mean():.1%}; "
        f"within the stated error: {np.mean(errors <= stated):.1%}, "
        f"at worst {max(errors / stated):.2g} times it",
    )
    each = {"lindleystats": (values[:COMPARED], times[:COMPARED])}
    for method in (
        ("FORM", "SORM", "subset sampling") if importlib.util.find_spec("openturns") else ()
    ):
        each[f"OpenTURNS, {method}"] = timed(
            lambda p, m=method: by_openturns(p, m), problems[:COMPARED]
        )
    for name, (found, spent) in each.items():
        misses = np.nan_to_num(np.abs(found / exact[:COMPARED] - 1), nan=np.inf)
        result = f"within 10%: {np.sum(misses < 0.1)}; median error {np.median(misses):.1g}"
        yield Row(f"the first {COMPARED}, by {name}", duration(np.median(spent)), result=result)


def random_inputs(rng, count):
    kinds = [
        stats.lognorm(0.15),
        W(8),
        stats.norm(1, 0.05),
        stats.gumbel_r(1, 0.1),
        stats.gamma(30, scale=1 / 30),
    ]
    return [kinds[i] for i in rng.permutation(5)[:count]]


def curve(seed, points=200):
    inputs = dict(zip("abcde", random_inputs(np.random.default_rng(seed), 5)))
    return ls.formula(lambda a, b, c, d, e: 3 * a * b - c - d * e, inputs).cdf(
        np.linspace(-1, 3, points)
    )


def fitted(parts, rng):
    return [ls.fit(X.dist, X.rvs(rng.integers(10, 40), random_state=rng)) for X in parts]


def limits(seed):
    a, b, load = fitted(random_inputs(rng := np.random.default_rng(seed), 3), rng)
    strength = ls.formula(lambda a, b: 2.5 * a * b, {"a": a, "b": b})
    return ls.estimate_reliability(strength, load).confidence_interval()


def life(seed, remaining=None, ages=100):
    rng = np.random.default_rng(seed)
    sides = W(rng.uniform(5, 20), scale=100), stats.gumbel_r(rng.uniform(30, 60), rng.uniform(2, 6))
    return ls.time_to_failure(*sides, 10, remaining).cdf(np.linspace(0.5, 50, ages))


def weakening(age):
    return 1 - age / 250


def b10(seed):
    fits = fitted([W(12, scale=100), stats.gumbel_r(55, 4)], np.random.default_rng(seed))
    return ls.time_to_failure(*fits, rate=10).quantile(0.1).confidence_interval()


def random_life(rng, remaining):
    sides = W(rng.uniform(8, 20), scale=100), stats.gumbel_r(rng.uniform(45, 60), rng.uniform(3, 6))
    return ls.time_to_failure(*sides, 10, remaining)


def life_inside(seed):
    """Odd seeds put it in a formula, and even ones in a standby."""
    life = random_life(np.random.default_rng(seed), [None, weakening][seed // 2 % 2])
    if seed % 2:
        return ls.formula(lambda a, b: a * b, {"a": life, "b": stats.norm(1, 0.1)}).cdf(1)
    return ls.standby(life, W(2, scale=10)).cdf(10)


def mean_under_dips(seed):
    rng = np.random.default_rng(seed)
    share, length = rng.uniform(0.6, 0.9), rng.uniform(2, 30)
    return random_life(rng, lambda t: np.where(t % 365 > 365 - length, share, 1)).mean()


def mean_of_a_fit(seed):
    (a,) = fitted(random_inputs(rng := np.random.default_rng(seed), 1), rng)
    product = ls.formula(lambda a, b: a * b, {"a": a, "b": stats.norm(1, 0.1)})
    return ls.estimate(lambda X: X.mean(), product).confidence_interval()


def bridge(seed, points=1000):
    parts = {name: W(c) for name, c in zip("abcde", np.random.default_rng(seed).uniform(1, 4, 5))}
    system = ls.diagram(lambda a, b, c, d, e: a & d | b & e | a & c & e | b & c & d, parts)
    return system.cdf(np.linspace(0, 2, points))


def rough(seed, method, *arguments):
    with warnings.catch_warnings(action="ignore", category=ls.AccuracyWarning):
        return getattr(random_rough(seed).formula(), method)(*arguments)


def rows():
    yield spread_row("a bridge's cdf at 1,000 points", bridge, 0.1)
    yield spread_row("a life's cdf at 100 ages", life, 1)
    yield spread_row("the same as it weakens", partial(life, remaining=weakening), 1)
    yield spread_row("its B10 with limits, from two fits", b10, 15, inputs=20)
    yield spread_row("a life in a formula or a `standby`", life_inside, 150, inputs=8)
    yield spread_row("its mean under a dip in every year", mean_under_dips, 150, inputs=3)
    yield spread_row("limits of the mean of a formula of a fit", mean_of_a_fit, 150, inputs=8)
    yield spread_row("a formula's cdf at 200 points, 5 inputs", curve, 40, inputs=20)
    yield spread_row("the mean of one with steps and kinks", lambda s: rough(s, "mean"), 5)
    yield spread_row("its 95% point", lambda s: rough(s, "ppf", 0.95), 30)
    yield spread_row("both limits of R, from three fits", limits, 20, inputs=20)
    yield from accuracy_rows()

"""The rule for what is shared, against enumeration, quadrature over the common input, and draws."""

import functools
import itertools
import json
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import lindleystats as ls
from tests.uncertainty.sources.test_stored import make

E, N, W = stats.expon, stats.norm, stats.weibull_min
LOAD = N(100, 20)


def F(function, **inputs):
    return ls.formula(function, inputs)


def _margin(unit, S, **resistance):
    return unit * (sum(resistance.values()) - S)


def member(name, mean=170, load=LOAD, unit=1.0):
    return F(functools.partial(_margin, unit), **{name: N(mean, 10), "S": load})


def both(**parts):
    return functools.reduce(lambda a, b: a & b, parts.values())


def either(**parts):
    return functools.reduce(lambda a, b: a | b, parts.values())


def over_the_load(given_load, load=LOAD):
    """The mean over the load of a smooth function, by the trapezoid rule in its normal score."""
    z = np.linspace(-12, 12, 2401)
    return integrate.trapezoid(given_load(load.mean() + load.std() * z) * N.pdf(z), z)


def at_least(count, means):
    """The chance that at least so many members fail."""

    def given_load(s):
        exactly = np.zeros((len(means) + 1, s.size))
        exactly[0] = 1
        for mean in means:
            z = (s - mean) / 10
            exactly = exactly * special.ndtr(-z) + np.roll(exactly, 1, axis=0) * special.ndtr(z)
        return exactly[count:].sum(axis=0)

    return over_the_load(given_load)


A, B, C = member("R1"), member("R2"), member("R3")
ONE = N.cdf(-70 / 500**0.5)


@pytest.mark.parametrize(
    "system, failed",
    [
        (lambda: ls.parallel(A, B), (2, 2)),
        (lambda: ls.series(A, B), (1, 2)),
        (lambda: ls.k_out_of_n(2, A, B, C), (2, 3)),
        (lambda: ls.diagram(either, {"a": A, "b": B}), (2, 2)),
        (lambda: ls.diagram(lambda a, b, c: 2 * a + b + c >= 1, {"a": A, "b": B, "c": C}), (3, 3)),
        (lambda: ls.parallel(ls.parallel(A, B), ls.series(C)), (3, 3)),
        (lambda: F(lambda p, q: np.maximum(p, q), p=ls.parallel(A, B), q=C), (3, 3)),
        (lambda: ls.parallel(ls.mixture([A, B], [0.3, 0.7]), C), (2, 2)),
        (lambda: ls.parallel(*pickle.loads(pickle.dumps((A, B)))), (2, 2)),
        (lambda: pickle.loads(pickle.dumps(ls.parallel(A, B))), (2, 2)),
        (
            lambda: ls.parallel(ls.diagram(both, {"a": A, "b": B}), ls.diagram(both, {"a": A})),
            (1, 1),
        ),
    ],
)
def test_members_under_one_load(system, failed):
    exact = at_least(failed[0], [170] * failed[1])
    assert_allclose(ls.failure_probability(system(), 0), exact, rtol=1e-3)


@pytest.mark.parametrize(
    "count, failed, mean", [(3, 1, 255), (3, 3, 235), (6, 2, 220), (20, 20, 220)]
)
def test_members_whose_units_differ(count, failed, mean):
    rng = np.random.default_rng(count + failed)
    means, units = mean + rng.uniform(-5, 5, count), 10 ** rng.uniform(-6, 6, count)
    members = [member(f"R{i}", means[i], unit=units[i]) for i in range(count)]
    system = ls.k_out_of_n(count - failed + 1, *members)
    assert_allclose(system.cdf(0), at_least(failed, means), rtol=1e-3)


def test_many_members_with_several_inputs_of_their_own():
    """Each resistance is a product of lognormals, and so is lognormal."""

    def margin(S, **own):
        return math.prod(own.values()) - S

    factors = [stats.lognorm(0.08, scale=40), stats.lognorm(0.06, scale=6)]
    members = [F(margin, S=LOAD, **dict(zip([f"f{i}", f"A{i}"], factors))) for i in range(10)]
    resistance = stats.lognorm(0.1, scale=240)
    exact = over_the_load(lambda s: resistance.cdf(s) ** 10)
    assert_allclose(ls.parallel(*members).cdf(0), exact, rtol=1e-3)
    exact = over_the_load(lambda s: -np.expm1(10 * resistance.logsf(s)), N(100, 25))
    assert_allclose(ls.failure_probability(ls.series(*members), N(0, 15)), exact, rtol=1e-3)


def test_many_members_in_the_upper_tail_and_with_correlations():
    system = ls.k_out_of_n(3, *(member(f"R{i}") for i in range(12)))
    assert_allclose(system.sf(190), at_least(3, [220] * 12), rtol=1e-3)

    def correlated(name):
        inputs = {name: N(220, 12.5), "S": LOAD}
        return ls.formula(functools.partial(_margin, 1), inputs, {(name, "S"): 0.6})

    # Given the load's score z, a margin is normal with the mean 120 - 12.5 z and the deviation 10.
    exact = over_the_load(lambda z: -np.expm1(12 * N.logcdf((120 - 12.5 * z) / 10)), N())
    assert_allclose(ls.series(*(correlated(f"R{i}") for i in range(12))).cdf(0), exact, rtol=1e-3)


def test_members_that_share_all_their_inputs():
    """Turning the inputs of members under one load changes no probability."""
    turn, inputs = stats.ortho_group.rvs(4, random_state=1), {name: N() for name in "abcd"}

    def margin(i, **x):
        return 10.0**i * (130 + (10 * turn[i] - 20 * turn[3]) @ np.array([*x.values()]))

    members = [F(functools.partial(margin, i), **inputs) for i in range(3)]
    for failed in 1, 3:
        system = ls.k_out_of_n(4 - failed, *members)
        assert_allclose(system.cdf(0), at_least(failed, [230] * 3), rtol=1e-3)


def test_sums_contests_and_mixtures():
    assert_allclose(ls.standby(A, B).cdf(0), N.cdf(-140 / 1800**0.5), rtol=1e-3)
    weak = member("R3", 130)
    exact = integrate.quad(lambda r: N.pdf(r, 130, 10) * N.cdf(r, 170, 10) ** 2, 50, 250)[0]
    assert_allclose(ls.failure_probability(ls.parallel(A, B), weak), exact, rtol=1e-3)
    mixed = ls.mixture([A, member("R2", 120)], [1 - 1e-3, 1e-3])
    exact = (1 - 1e-3) * at_least(2, [170, 170]) + 1e-3 * at_least(2, [120, 170])
    assert_allclose(ls.parallel(mixed, C).cdf(0), exact, rtol=1e-3)


def test_correlations_carry_over():
    first = ls.formula(lambda G, S: G + S, {"G": (g := N()), "S": (s := N())}, {("G", "S"): 0.5})
    second = ls.formula(lambda Q, S: Q + S, {"Q": N(), "S": s}, {("Q", "S"): -0.4})
    # G and Q are independent given S, so their correlation is -0.2.
    variance = 1 + 1 + 4 + 2 * (-0.2 + 2 * 0.5 - 2 * 0.4)
    assert_allclose(ls.standby(first, second).cdf(-8), N.cdf(-8 / variance**0.5), rtol=1e-3)
    with pytest.raises(ValueError, match="G, S, but give them different correlations"):
        ls.series(first, F(lambda G, S: G - S, G=g, S=s))


def test_a_function_that_changes_its_arguments_does_no_harm_to_others():
    def doubled(S):
        S *= 2
        return S

    total = ls.standby(F(doubled, S=LOAD), F(lambda S: -S, S=LOAD))
    assert_allclose(total.cdf(50), LOAD.cdf(50), rtol=1e-3)


def test_one_formula_twice_is_two_copies():
    for total in F(lambda p, q: p + q, p=A, q=A), F(lambda p, q: p + q, p=A, q=ls.series(A)):
        assert_allclose(total.cdf(0), N.cdf(-140 / 1000**0.5), rtol=1e-3)
    assert_allclose(ls.failure_probability(A, A), 0.5, rtol=1e-3)
    pair = ls.parallel(A, B)
    for twice in ls.parallel(pair, pair), ls.parallel(pair, n=2):
        drawn = np.mean(twice.rvs(4000, random_state=1) <= 75)
        assert_allclose(drawn, at_least(2, [95, 95]) ** 2, atol=0.02)
    # Under one name in both places it is one variable.
    total = ls.standby(F(lambda p: p, p=A), F(lambda p: 2 * p, p=A))
    assert_allclose(total.cdf(0), ONE, rtol=1e-3)


POWER, LIFE = E(scale=1000), E(scale=500)
LEFT, RIGHT = (ls.diagram(both, {"power": POWER, name: LIFE}) for name in "ab")


def test_nested_diagrams_are_one():
    q, r = POWER.cdf(1), LIFE.cdf(1)
    for unit in ls.diagram(either, {"left": LEFT, "right": RIGHT}), ls.parallel(LEFT, RIGHT):
        assert_allclose(unit.cdf(1), q + (1 - q) * r * r, rtol=1e-12)
        assert_allclose(unit.mean(), 2 / 0.003 - 1 / 0.005)
        wanted = {"power": 1 - r * r, "a": (1 - q) * r, "b": (1 - q) * r}
        assert unit.importance(1).birnbaum == pytest.approx(wanted)
    assert repr(unit) == f"parallel({LEFT}, {RIGHT})"
    assert_allclose(ls.parallel(LEFT, LEFT).cdf(1), LEFT.cdf(1) ** 2)
    scales = np.array([100.0, 200.0])
    third = ls.diagram(both, {"power": POWER, "c": E(scale=scales)})
    assert_allclose(ls.parallel(LEFT, third).cdf(1), q + (1 - q) * r * E.cdf(1 / scales))


def test_two_systems_that_die_with_their_common_part_are_tied():
    # The right outlives the left only if a fails first, at the rate 2 in 5.
    assert_allclose(ls.stress_strength(RIGHT, LEFT), 0.4, rtol=1e-3)
    assert_allclose(ls.failure_probability(RIGHT, LEFT), 0.6, rtol=1e-3)
    power = ls.on_demand(0.3)
    left, right = (ls.diagram(both, {"power": power, name: LIFE}) for name in "ab")
    assert_allclose(ls.stress_strength(left, right), 0.35, rtol=1e-3)


def random_system(rng, events, depth, made):
    """A distribution, and a function that says from the events' states whether it works."""
    if not depth:
        names = rng.choice(list(events), rng.integers(1, 4), replace=False).tolist()
        parts = {name: (events[name], lambda up, name=name: up[name]) for name in names}
    else:
        own = [random_system(rng, events, rng.integers(depth), made) for _ in range(3)]
        if rng.random() < 0.5:
            k = rng.integers(1, 4)
            system = ls.k_out_of_n(k, *(dist for dist, _ in own))
            return system, lambda up: sum(works(up) for _, works in own) >= k
        parts = {f"s{len(made) + i}": each for i, each in enumerate(own)}
        earlier = list(made.items())
        made.update(parts)
        parts.update([earlier[rng.integers(len(earlier))]] if earlier else [])
    weights = dict(zip(parts, rng.integers(1, 3, len(parts)).tolist()))
    need = rng.integers(1, sum(weights.values()) + 1)

    def vote(**up):
        return sum(weights[name] * up[name] for name in up) >= need

    system = ls.diagram(vote, {name: dist for name, (dist, _) in parts.items()})
    return system, lambda up: vote(**{name: works(up) for name, (_, works) in parts.items()})


@pytest.mark.parametrize("seed", range(40))
def test_random_nested_diagrams_equal_the_enumeration(seed):
    rng = np.random.default_rng(seed)
    chances = dict(zip("abcdefg", 10 ** rng.uniform(-8 if seed % 2 else -1, -0.1, 7)))
    events = {
        name: ls.on_demand(q) if rng.random() < seed % 3 / 2 else E(scale=-1 / np.log1p(-q))
        for name, q in chances.items()
    }
    system, works = random_system(rng, events, 3, {})

    def exact(chances):
        each = (dict(zip(chances, up)) for up in itertools.product([0, 1], repeat=len(chances)))
        failing = (up for up in each if not works(up))
        return sum(math.prod(1 - q if up[k] else q for k, q in chances.items()) for up in failing)

    assert_allclose(pickle.loads(pickle.dumps(system)).cdf(1), total := exact(chances), rtol=1e-12)
    assert abs(np.mean(system.rvs(4000, random_state=seed) <= 1) - total) < 0.03
    for name, worth in system.importance(1).achievement_worth.items():
        if name in chances:
            assert_allclose(worth, exact(chances | {name: 1}) / total, rtol=1e-10)


@pytest.mark.parametrize(
    "system, points",
    [
        (lambda: ls.k_out_of_n(2, A, B, C), [40, 70, 100]),
        (lambda: ls.standby(LEFT, RIGHT), [200, 600, 1500]),
        (lambda: ls.series(ls.mixture([A, N(50, 5)], [0.5, 0.5]), B), [50]),
    ],
)
def test_drawn(system, points):
    X = system()
    draws = X.rvs(20_000, random_state=3)
    assert_allclose(np.mean(draws[:, None] <= points, axis=0), X.cdf(points), atol=0.012)


@pytest.mark.parametrize(
    "use",
    [
        lambda: ls.parallel(A, A, B),
        lambda: ls.parallel(A, B, n=2),
        lambda: ls.series(ls.parallel(A, n=2), B),
        lambda: ls.series(ls.parallel(A, B), ls.parallel(A, C)),
        lambda: F(lambda p, q, S: p + q + S, p=A, q=A, S=LOAD),
        lambda: ls.failure_probability(ls.cascade(A, 3), B),
        lambda: ls.failure_probability(A, B, upper=A),
    ],
)
def test_sharing_with_copies_is_refused(use):
    with pytest.raises(ValueError, match=r"independent copies.*share the input S"):
        use()


@pytest.mark.parametrize(
    "use, where",
    [
        (lambda a, b: ls.series(ls.truncated(a, low=1), b), "truncated"),
        (lambda a, b: ls.safety_factor(a, b), "safety_factor"),
        (lambda a, b: ls.time_to_failure(a, b), "time_to_failure"),
        (lambda a, b: ls.series(ls.time_to_failure(a, 1), b), "time_to_failure"),
        (lambda a, b: ls.cascade(a, 1).marginal_reliabilities(b), "marginal_reliabilities"),
        (lambda a, b: ls.stress_strength(a, b, copula=ls.copulas.frank(2)), "a copula"),
        (lambda a, b: ls.stress_strength(a, b, upper=stats.poisson(9)), "discrete"),
        (lambda a, b: ls.formula(lambda x, y: x, {"x": a, "y": b}, {("x", "y"): 0.5}), "correl"),
        (lambda a, b: ls.simulate(lambda x, y: 0, a, b, sizes=(5, 5), truth=0), "samples"),
        (lambda a, b: ls.sample_size(lambda x, y: True, a, b), "samples"),
    ],
)
def test_what_cannot_be_joined_is_refused(use, where):
    with pytest.raises(ValueError, match=f"share the input power.*{where}"):
        use(LEFT, RIGHT)


def test_a_joined_formula_takes_no_arrays_and_has_no_closed_form():
    with pytest.raises(ValueError, match="no array parameters"):
        ls.series(A, B, W([1, 2]))
    with pytest.raises(ValueError, match="no array parameters"):
        ls.stress_strength(ls.series(LEFT, W([1, 2])), RIGHT)
    with pytest.raises(ValueError, match="no closed form"):
        ls.stress_strength(LEFT, RIGHT, method="closed_form")


@pytest.mark.parametrize(
    "first, second",
    [
        (LOAD, N(loc=100.0, scale=20)),
        (LOAD, stats.Normal(mu=100, sigma=20)),
        (ls.on_demand(0.1), ls.on_demand(0.1)),
        (ls.series(LIFE, n=2), ls.series(LIFE, n=2)),
        (ls.truncated(LEFT, low=1), ls.truncated(LEFT, low=1)),
    ],
)
def test_one_name_for_equal_distributions_is_refused(first, second):
    with pytest.raises(ValueError, match="The name S stands for two separate but equal"):
        ls.series(ls.diagram(both, {"S": first}), ls.diagram(both, {"S": second}))
    renamed = ls.series(ls.diagram(both, {"S": first}), ls.diagram(both, {"T": second}))
    assert_allclose(renamed.sf(90), first.sf(90) ** 2)


def test_one_name_for_different_distributions_is_two_variables():
    pairs = [(ls.on_demand(0.1), ls.on_demand(0.2)), (ls.series(LIFE, n=2), ls.series(LIFE, n=3))]
    for pair in pairs:
        system = ls.series(*(ls.diagram(both, {"S": own}) for own in pair))
        assert_allclose(system.sf(90), pair[0].sf(90) * pair[1].sf(90))
    ls.mixture([member("R"), member("R")], [0.5, 0.5])  # a unit is of one component only


DATA = LOAD.rvs(20, random_state=1)
SOURCES = {
    "fit": lambda: ls.fit(N, DATA),
    "average": lambda: ls.compare(DATA, [N, stats.gamma]).average,
    "posterior": lambda: ls.fit_bayes(N, DATA),
    "system": lambda: ls.series(ls.fit(N, DATA), n=2),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_a_source_in_nested_diagrams(kind):
    source, other = SOURCES[kind](), N(110, 20)
    left, right = (ls.diagram(both, {"S": source, name: other}) for name in "ab")
    nested = ls.diagram(either, {"left": left, "right": pickle.loads(pickle.dumps(right))})
    flat = ls.diagram(lambda S, a, b: S & (a | b), {"S": source, "a": other, "b": other})
    interval = "credible_interval" if kind == "posterior" else "confidence_interval"
    found, wanted = (getattr(own.survival(80), interval)() for own in (nested, flat))
    assert_allclose(found, wanted, rtol=1e-6)
    assert nested.importance(80).birnbaum == pytest.approx(flat.importance(80).birnbaum)
    for lookalike in ls.diagram(both, {"S": source.dist}), right.dist:
        with pytest.raises(ValueError, match="a source and its own dist"):
            ls.parallel(left, lookalike)
    with pytest.raises(ValueError, match="separate but equal"):
        ls.parallel(left, ls.diagram(both, {"S": SOURCES[kind]()}))
    if kind in ("average", "posterior"):
        with pytest.raises(ValueError, match="take its dist last"):
            ls.parallel(left.dist, right.dist)
    else:
        assert_allclose(ls.parallel(left.dist, right.dist).cdf(80), flat.dist.cdf(80))


def test_members_under_a_fitted_load_have_limits():
    fit = SOURCES["fit"]()
    a, b = member("R1", load=fit), member("R2", load=fit)
    system = pickle.loads(pickle.dumps(ls.parallel(a, b)))
    # The same contest, without a formula.
    wanted = ls.estimate_reliability(ls.parallel(N(170, 10), n=2), fit)
    bound = wanted.failure_interval(alternative="less").high
    found = ls.estimate_reliability(system, 0)
    assert_allclose(1 - found.value, 1 - wanted.value, rtol=1e-3)
    assert_allclose(found.failure_interval(alternative="less").high, bound, rtol=0.05)
    lower = system.survival(0).confidence_interval(alternative="greater").low
    assert_allclose(1 - lower, bound, rtol=0.05)
    assert system.importance(0).share.keys() == {"R1", "R2", "S"}
    assert repr(system).startswith("parallel(formula(")
    by_function = ls.estimate(lambda a, b: ls.parallel(a, b).cdf(0), a, b)
    assert_allclose(by_function.value, 1 - wanted.value, rtol=1e-3)


def test_a_vote_of_members_under_a_posterior():
    load = SOURCES["posterior"]()
    system = ls.k_out_of_n(2, *(member(f"R{i}", load=load) for i in range(3)))
    wanted = ls.estimate_reliability(ls.k_out_of_n(2, N(170, 10), n=3), load).credible_interval()
    assert_allclose(1 - system.survival(0).credible_interval().low, 1 - wanted.low, rtol=0.05)


@pytest.mark.slow
def test_a_contest_of_diagrams_of_a_fit_has_limits():
    fit = ls.fit(E, POWER.rvs(20, random_state=1))
    left, right = (ls.diagram(both, {"power": fit, name: LIFE}) for name in "ab")
    exact = ls.estimate(lambda X: 0.002 / (0.004 + 1 / X.mean()), fit)
    found = ls.estimate_reliability(left, right)
    assert_allclose(found.value, exact.value, rtol=1e-3)
    assert_allclose(found.confidence_interval(), exact.confidence_interval(), rtol=0.01)


def test_two_formulas_of_one_fit_under_one_name_are_two():
    fit = SOURCES["fit"]()
    once, twice = F(lambda x: x, x=fit), F(lambda x: 2 * x, x=fit)
    total = ls.standby(F(lambda y: y, y=once), F(lambda y: y, y=twice))
    assert_allclose(total.dist.cdf(200), fit.dist.cdf(200 / 3), rtol=1e-3)


def test_storing_keeps_what_is_shared_and_what_is_copied():
    fit = ls.fit(E, POWER.rvs(20, random_state=1))
    left, right = (ls.diagram(both, {"power": fit, name: LIFE}) for name in "ab")
    for system in ls.parallel(left, right), ls.parallel(left, left):
        again = make(json.loads(json.dumps(system.to_dict()))["dist"], {}, {})
        assert_allclose(again.cdf(1), system.dist.cdf(1))

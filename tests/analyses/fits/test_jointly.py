"""``ls.fit_jointly``, against exact theory for normal samples and likelihoods written out."""

import pickle

import numpy as np
import pytest
from scipy import optimize, special, stats

import lindleystats as ls
from tests.copulas.oracles import CDFS, PARAMETERS

W, COPULAS = stats.weibull_min, ls.copulas


def normal_pairs(n=15, rho=0.6, seed=1):
    return np.random.default_rng(seed).multivariate_normal([3, 1], [[1, rho], [rho, 1]], n).T


def exact_limits(t, df, size):
    """For R = ndtr(delta), where t is noncentral with the parameter delta * size."""
    roots = [
        optimize.brentq(lambda d, p=p: stats.nct.sf(t, df, d * size) - p, 0, 2 * t / size)
        for p in (0.025, 0.975)
    ]
    return special.ndtr(roots)


def test_a_common_spread_gives_the_noncentral_t_limits():
    x, y = normal_pairs(rho=0)
    y = y[:6]  # unequal sizes, so that each sample must weigh as it should
    joint = ls.fit_jointly(stats.norm, x, y, shared=["scale"])
    spread = np.sqrt((15 * x.var() + 6 * y.var()) / 21)
    assert joint.params == pytest.approx({"scale": spread, "loc_1": x.mean(), "loc_2": y.mean()})
    exact = exact_limits(stats.ttest_ind(x, y).statistic, 19, np.sqrt(2 / (1 / 15 + 1 / 6)))
    R = ls.estimate_reliability(*joint)
    assert special.ndtri(R.confidence_interval()) == pytest.approx(special.ndtri(exact), abs=0.01)
    calibrated = R.confidence_interval(method="calibrated", n_resamples=499, rng=1)
    assert special.ndtri(calibrated) == pytest.approx(special.ndtri(exact), abs=0.15)
    statistic = 21 * np.log(spread**2) - 15 * np.log(x.var()) - 6 * np.log(y.var())
    assert joint.test(9).statistic == pytest.approx(statistic)


def test_normal_pairs_give_the_limits_of_their_differences():
    x, y = normal_pairs()
    joint = ls.fit_jointly(stats.norm, x, y, copula=COPULAS.gaussian)
    rho = np.corrcoef(x, y)[0, 1]
    assert (joint.params["copula_rho"], joint.n) == (pytest.approx(rho), 15)
    assert joint.test(9).statistic == pytest.approx(-15 * np.log(1 - rho**2))
    R = ls.estimate_reliability(*pickle.loads(pickle.dumps(joint)))
    assert R.reliability == pytest.approx(special.ndtr((x - y).mean() / (x - y).std()))
    exact = special.ndtri(exact_limits(stats.ttest_rel(x, y).statistic, 14, np.sqrt(15)))
    assert special.ndtri(R.confidence_interval()) == pytest.approx(exact, abs=0.04)
    resampled = R.confidence_interval(method="bootstrap", n_resamples=299, rng=1)
    assert special.ndtri(resampled) == pytest.approx(exact, abs=0.4)


@pytest.mark.parametrize("name", CDFS)
def test_censored_pairs_have_the_textbook_likelihood(name):
    family = getattr(COPULAS, name)
    u, v = family({"fgm": 0.5}.get(name, 2)).rotated(90).rvs(60, rng=3).T
    x, y = W.ppf(u, 3, scale=2), W.ppf(v, 2)
    lower = np.array([np.where(x < 1.2, -np.inf, x.clip(max=2.2)), y.clip(max=1.1)])
    upper = np.array([np.where(x > 2.2, np.inf, x.clip(min=1.2)), np.where(y > 1.1, np.inf, y)])
    lower[1, :9], upper[1, :9] = 0.8 * y[:9], 1.3 * y[:9]
    data = map(ls.Observations.between, lower, upper)
    joint = ls.fit_jointly(W, *data, copula=family.rotated(90))

    def log_likelihood(c, scale, d, other, theta):
        def cdf(a, b):
            u, v = W.cdf(a, c, scale=scale), W.cdf(b, d, scale=other)
            return v - (float(CDFS[name](1 - u, v, theta)) if u < 1 and v > 0 else 0)

        total = 0
        for low, high in zip(lower.T, upper.T):
            pad = 1e-4 * (low == high)  # a density is a narrow cell's probability over its size
            (a, b), (A, B) = low - pad, high + pad
            cell = cdf(A, B) - cdf(a, B) - cdf(A, b) + cdf(a, b)
            total += np.log(cell / np.prod(2 * pad[pad > 0]))
        return total

    values = np.array(list(joint.params.values()))
    # The differences above are good to about 1e-7 a term.
    assert joint.log_likelihood == pytest.approx(log_likelihood(*values), abs=2e-5)
    for z in np.vstack([np.eye(5), -np.eye(5)]) / 30:
        moved = values + np.linalg.cholesky(joint.covariance) @ z
        assert joint.log_likelihood - log_likelihood(*moved) == pytest.approx(z @ z / 2, rel=0.25)


@pytest.mark.parametrize("name", PARAMETERS)
def test_each_copula_is_recovered(name):
    values = {"student": (-0.5, 3), "gaussian": (0.7,), "fgm": (-0.4,)}.get(name, (3,))
    u, v = getattr(COPULAS, name)(*values).rvs(400, rng=1).T
    x, y = ls.lindley.ppf(u, 0.5), W.ppf(v, 2)
    joint = ls.fit_jointly([ls.lindley, W], x, y, copula=getattr(COPULAS, name))
    gaps = np.subtract(list(joint.params.values()), [0.5, 2, 1, *values])
    assert np.all(np.abs(gaps) < 3.5 * np.array(list(joint.standard_errors.values())))
    assert joint.test(19).pvalue < 0.2


def test_the_order_and_the_systems_of_a_paired_fit():
    u, v = COPULAS.clayton(3).rotated(90).rvs(40, rng=1).T
    joint = ls.fit_jointly(W, 2 * u, v, shared="c", copula=COPULAS.clayton.rotated(90))
    x, y = joint
    R = ls.stress_strength(x.dist, y.dist, copula=joint.copula)
    assert ls.estimate_reliability(joint).reliability == pytest.approx(R)
    assert ls.estimate_reliability(y, x).failure_probability == pytest.approx(R)
    swapped = ls.estimate_reliability(x, y, system=lambda X, Y: (Y, X))
    assert swapped.failure_probability == pytest.approx(R)
    assert ls.estimate_reliability(x, 1.0).reliability == pytest.approx(x.dist.sf(1))
    assert ls.plot.interference(x, y).get_title().startswith(f"R = {R:.4g}")
    assert list(joint.test(9).to_dict()["hypotheses"]) == ["common c", "independence"]
    with pytest.raises(ValueError, match="joined by a copula"):
        ls.estimate_reliability(x, y, system=lambda X, Y: (ls.parallel(X, n=2), Y))


def test_the_shaded_area_is_the_dependent_failure_probability():
    X, Y, C = stats.norm(4), stats.norm(1), COPULAS.gumbel(2).rotated(90)
    x, y = ls.plot.interference(X, Y, copula=C).collections[0].get_paths()[0].vertices.T
    exact = ls.failure_probability(X, Y, copula=C)
    assert abs(np.trapezoid(y, x)) == pytest.approx(exact, rel=0.02)


def test_a_copula_of_the_wrong_direction_is_on_its_edge():
    x, y = normal_pairs(30, rho=-0.6)
    with pytest.warns(ls.BoundaryWarning, match="copula_theta = 0"):
        joint = ls.fit_jointly(stats.norm, x, y, copula=COPULAS.clayton)
    assert joint[0].params == pytest.approx(ls.fit(stats.norm, x).params, rel=1e-6)
    assert joint.test().pvalue == 1
    R = ls.estimate_reliability(*joint)
    low, high = R.confidence_interval()
    assert low < R.reliability < high


def test_truncated_pairs_divide_by_the_chance_of_both_windows():
    x, y = normal_pairs(60)
    x, y = x[seen := (x > 2) & (y > 0)], y[seen]
    data = ls.Observations(x, entry=2), ls.Observations(y, entry=0)
    joint = ls.fit_jointly(stats.norm, *data, copula=COPULAS.gaussian(0.6))
    a, s, b, t = joint.params.values()
    both = stats.multivariate_normal([a, b], [[s * s, 0.6 * s * t], [0.6 * s * t, t * t]])
    seen = stats.norm(b, t).expect(
        lambda y: stats.norm.sf(2, a + 0.6 * s * (y - b) / t, 0.8 * s), lb=0
    )
    exact = both.logpdf(np.column_stack([x, y])).sum() - x.size * np.log(seen)
    assert joint.log_likelihood == pytest.approx(exact, abs=1e-6)


def test_a_shared_shape_carries_a_sample_with_one_failure():
    x = W.rvs(2, size=20, random_state=1)
    y = ls.designs.type_i(10, 1.0).observed([0.7])
    x_fit, y_fit = joint = ls.fit_jointly(W, x, y, shared=["c"])
    c = joint.params["c"]
    assert y_fit.params == pytest.approx({"c": c, "scale": (0.7**c + 9) ** (1 / c)})
    assert (x_fit.n, y_fit.n, joint.n) == (20, 10, 30)
    assert y_fit.standard_errors["c"] == pytest.approx(joint.standard_errors["c"])
    assert x_fit.goodness_of_fit(39, rng=1).ks.pvalue > 0.05


@pytest.mark.parametrize("count", [3, 8])
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_sample_with_no_spread_takes_its_unit_from_the_common_scale(count, unit):
    samples = [[0.3], [0.7, 0.7], *np.random.default_rng(1).normal(size=(count - 2, 3))]
    plain, other = (
        ls.fit_jointly(stats.gumbel_r, *(u * np.array(x) for x in samples), shared="scale")[0]
        for u in (1, unit)
    )
    assert other.params["loc"] == pytest.approx(0.3 * unit)  # a Gumbel's mode is its loc
    limits = [fit.quantile(0.1).confidence_interval() for fit in (plain, other)]
    # The two calibrations may stop a pass apart.
    np.testing.assert_allclose(np.divide(limits[1], unit), limits[0], atol=0.02)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("gap", [0, 1e-7])
def test_values_with_no_spread_take_their_unit_from_a_held_scale(unit, gap):
    x, held = unit * np.array([0.3, 0.3 + gap]), {"fixed": {"scale": unit}}
    # At its mode, the log-density of the standard logistic has the curvature -1/2.
    for fit in ls.fit(stats.logistic, x, **held), ls.fit_jointly(stats.logistic, x, x, **held)[1]:
        assert fit.standard_errors["loc"] == pytest.approx(unit, rel=1e-3)
    line = ls.fit_regression(stats.norm, x.repeat(2), {"z": [1, 2, 2, 1]}, **held)
    limits = line.at(z=1).quantile(0.5).confidence_interval()
    np.testing.assert_allclose(limits, stats.norm.interval(0.95, x[0], unit / 2**0.5), rtol=1e-3)


def test_the_posterior_respects_what_is_shared():
    x, y = normal_pairs(6, rho=0)
    joint = ls.fit_jointly(stats.norm, x, y, shared="scale")
    priors = {"loc": ls.power_prior(0), "scale": ls.power_prior(1)}
    # Under these priors, a new difference has a t distribution.
    spread = np.sqrt(6 * (x.var() + y.var()) / 10 * 2 * (1 + 1 / 6))
    exact = stats.t.cdf((x.mean() - y.mean()) / spread, 10)
    together = ls.bayes_reliability(*ls.posterior(joint, priors))
    assert together.reliability == pytest.approx(exact, abs=1e-4)
    with pytest.raises(ValueError, match="different priors"):
        ls.bayes_reliability(
            ls.posterior(joint[0], priors), ls.posterior(joint[1], ls.power_prior(0))
        )


def test_simulate_draws_dependent_pairs():
    X, Y, C = ls.lindley(0.7), ls.parallel(stats.expon(), n=2), COPULAS.frank(8)
    study = ls.simulate(
        lambda x, y: {"R": np.mean(x > y), "tau": stats.kendalltau(x, y).statistic},
        *(X, Y),
        sizes=100,
        copula=C,
        truth={"R": ls.stress_strength(X, Y, copula=C), "tau": C.tau},
        n_replications=40,
        rng=1,
    )
    assert all(abs(study.bias[k]) < 4 * study.monte_carlo_error["bias"][k] for k in ("R", "tau"))
    with pytest.raises(ValueError, match="two equal numbers"):
        ls.simulate(np.mean, X, Y, sizes=(5, 6), truth=1, copula=C)


def test_missing_values_take_their_partners_with_them():
    x, y = normal_pairs()
    holed = np.append([np.nan, 1], x), np.append([1, np.nan], y)
    options = {"copula": COPULAS.frank, "nan_policy": "omit"}
    ours, same = (ls.fit_jointly(stats.norm, *pair, **options) for pair in (holed, (x, y)))
    assert ours.params == pytest.approx(same.params)


A, B = [1.0, 2, 4, 7], [2.0, 1, 5, 3]


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ((W, A), {}, "two or more samples"),
        (([W] * 3, A, B), {}, "3 families for 2 samples"),
        (([W, stats.gamma], A, B), {"shared": ["c"]}, "parameter of gamma.*not 'c'"),
        ((W, A, B), {"shared": ["c"], "fixed": {"c_2": 1}}, "both shared and fixed"),
        ((ls.hypoexpon, A, B), {"shared": "scale"}, "imitate any scale"),
        ((W, A, B[1:]), {"copula": COPULAS.fgm}, "sample 1 has 4 and sample 2 has 3"),
        ((W, A, ls.Observations(B, counts=A)), {"copula": COPULAS.fgm}, "counts 1 and 2"),
        ((W, A, stats.CensoredData(B[1:], right=[2])), {"copula": COPULAS.fgm}, "are sorted"),
        ((W, A, B, B), {"copula": COPULAS.fgm}, "two samples, not 3"),
        ((W, A, B), {"copula": "clayton"}, "copula is 'clayton'"),
        ((stats.poisson, A, B), {"copula": COPULAS.fgm}, "poisson is discrete"),
        ((W, A, [-1, 2]), {"shared": "c"}, "In sample 2: data holds -1"),
        ((W, A, [2, 2]), {}, "unbounded"),
    ],
)
def test_bad_input_is_named(arguments, options, words):
    with pytest.raises((ValueError, TypeError, stats.FitError), match=words):
        ls.fit_jointly(*arguments, **options)


@pytest.mark.parametrize(
    ("copula", "rho", "advice"),
    [
        (ls.copulas.clayton, -0.7, r"is negative.*clayton.rotated\(90\) or .*\(270\)\.$"),
        (
            ls.copulas.gumbel.rotated(90),
            0.7,
            r"is positive.*rotated\(180\) or ls.copulas.gumbel\.$",
        ),
        (ls.copulas.fgm, 0.9, "more dependent than fgm can be"),
    ],
)
def test_a_copula_that_cannot_reach_the_pairs_says_what_can(copula, rho, advice):
    x, y = np.random.default_rng(0).multivariate_normal([0, 0], [[1, rho], [rho, 1]], 40).T
    with pytest.warns(ls.BoundaryWarning, match=advice):
        ls.fit_jointly(stats.norm, x, y, copula=copula)

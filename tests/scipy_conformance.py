"""Run scipy's shipped distribution checks, and interop calls, on an rv_continuous.

``run(dist, shapes)`` maps each check's name to None (passed) or failure text.
``scipy.*`` checks call helpers imported from ``scipy.stats.tests`` (pytest must be
installed); ``interop.*`` checks use only public scipy API. Checks that do not apply
are left out. A helper that scipy has renamed fails under its own name.
Needs scipy >= 1.15. For a family without four finite moments pass ``skip=NEED_MOMENTS``.
The sampling checks are seeded, but about 1 in 100 correct samplers trips one of them.
Do not run under ``python -O``.
"""

import copy
import functools
import inspect
import pickle
import warnings

import numpy as np
from numpy.testing import assert_allclose, assert_equal
from scipy import integrate, stats
from scipy.stats import sampling
from scipy.stats.tests import common_tests as common
from scipy.stats.tests import test_continuous_basic as basic

PROBS = np.array([0.01, 0.1, 0.5, 0.9, 0.99])
ALPHA = 1e-4
# scipy's own invgamma(1) or betaprime(2.5, 1) fails each of these.
NEED_MOMENTS = (
    "scipy.check_fit_args[MM]",
    "scipy.check_fit_args_fix[MM]",
    "interop.fit_moments",
    "interop.probplot",
    "interop.monte_carlo_test",
    "interop.make_distribution",
    "interop.moment",
)


def run(dist, shapes, *, skip=()):
    """Return {check name: None or failure text}; `skip` holds name prefixes."""
    shapes = tuple(shapes)
    dist = copy.deepcopy(dist)  # the helpers reseed the instance ...
    global_state = np.random.get_state()  # ... and numpy's global generator
    results = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for prefix, build in [("scipy", _shipped), ("interop", _interop)]:
                try:
                    checks = build(dist, shapes)
                except Exception as error:
                    results[f"{prefix}.setup"] = _describe(error)
                    continue
                for name, check in checks.items():
                    name = f"{prefix}.{name}"
                    if not name.startswith(tuple(skip)):
                        results[name] = _attempt(check)
    finally:
        np.random.set_state(global_state)
    return results


def _attempt(check):
    try:
        check()
    except Exception as error:
        return _describe(error)
    except BaseException as error:
        if type(error).__name__ != "Failed":  # pytest.raises did not see an exception
            raise
        return _describe(error)
    return None


def _describe(error):
    return f"{type(error).__name__}: {' '.join(str(error).split())}"[:400]


def _takes_complex(dist, shapes):
    """Complex x is optional: scipy exempts gamma and others from that check."""
    z = dist.median(*shapes) + 1e-10j
    try:
        return all(
            np.imag(getattr(dist, name)(z, *shapes)) != 0
            for name in ("cdf", "sf", "logcdf", "logsf", "logpdf")
        )
    except TypeError:
        return False


def _shipped(dist, shapes):
    name = dist.name
    rng = np.random.default_rng(1)
    sample = dist.rvs(*shapes, size=500, random_state=rng)
    m, v, s, k = dist.stats(*shapes, moments="mvsk")
    methods = [dist.pdf, dist.logpdf, dist.cdf, dist.logcdf, dist.logsf]
    checks = {}

    def add(module, helper, *args, tag=""):
        checks[helper + tag] = lambda: getattr(module, helper)(*args)

    for helper in [
        "cdf_ppf",
        "sf_isf",
        "cdf_sf",
        "ppf_isf",
        "pdf",
        "pdf_logpdf",
        "pdf_logpdf_at_endpoints",
        "cdf_logcdf",
        "sf_logsf",
        "ppf_broadcast",
        "ppf_private",
    ]:
        add(basic, f"check_{helper}", dist, shapes, name)
    add(basic, "check_retrieving_support", dist, shapes)
    add(basic, "check_loc_scale", dist, shapes, m, v, name)
    seeded = "rng" in inspect.signature(basic.check_sample_meanvar_).parameters  # >= 1.16
    add(basic, "check_sample_meanvar_", m, v, sample, *([rng] if seeded else []))
    # Its retry branch accepts only names inside scipy.stats, so a failed KS test
    # surfaces as a TypeError.
    add(basic, "check_distribution_rvs", dist.cdf, shapes, ALPHA, sample)
    for method in ("MLE", "MM"):
        for helper in ("check_fit_args", "check_fit_args_fix"):
            add(basic, helper, dist, shapes, sample[:200], method, tag=f"[{method}]")
    if not shapes:
        add(basic, "check_vecentropy", dist, shapes)

    for helper in [
        "entropy_vect_scale",
        "edge_support",
        "random_state_property",
        "ppf_dtype",
        "pickling",
        "freezing",
    ]:
        add(common, f"check_{helper}", dist, shapes)
    if _takes_complex(dist, shapes):
        add(common, "check_cmplx_deriv", dist, shapes)
    for helper in ("normalization", "munp_expect", "entropy"):
        add(common, f"check_{helper}", dist, shapes, name)
    add(common, "check_moment", dist, shapes, m, v, name)
    add(common, "check_mean_expect", dist, shapes, m, name)
    add(common, "check_var_expect", dist, shapes, m, v, name)
    add(common, "check_skew_expect", dist, shapes, m, v, s, name)
    add(common, "check_kurt_expect", dist, shapes, m, v, k, name)
    add(common, "check_named_args", dist, dist.median(*shapes), shapes, (0, 1), methods)
    add(common, "check_meth_dtype", dist, shapes, methods)
    if type(dist)._entropy is not stats.rv_continuous._entropy:
        add(common, "check_private_entropy", dist, shapes, stats.rv_continuous)
    arrays = [np.full((2,) + (1,) * (i + 2), value) for i, value in enumerate(shapes)]
    arrays += [np.zeros(2), np.ones((3, 1))]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    add(common, "check_rvs_broadcast", dist, name, arrays, shape, True, "d")
    return checks


def _interop(dist, shapes):
    names = dist.shapes.replace(",", " ").split() if shapes else []
    named = dict(zip(names, shapes))
    frozen = dist(*shapes)
    x = frozen.ppf(PROBS)
    data = frozen.rvs(size=200, random_state=np.random.default_rng(2))
    # With no shapes, scale is the only thing left to estimate.
    pin = {"floc": 0, "fscale": 1} if shapes else {"floc": 0}
    checks = {}

    def check(function):
        checks[function.__name__] = function

    @functools.cache
    def modern():
        return stats.make_distribution(dist)(**named)

    def beats_truth(params):
        assert len(params) == len(shapes) + 2, params
        assert dist.nnlf(params, data) <= dist.nnlf((*shapes, 0, 1), data) + 1e-4, params

    @check
    def frozen_use():
        shifted = dist(**named, loc=1, scale=2)
        assert_allclose(shifted.cdf(1 + 2 * x), PROBS, rtol=1e-8)
        assert_allclose(2 * shifted.pdf(1 + 2 * x), dist.pdf(x, *shapes))

    @check
    def broadcasting():
        arrays = [np.full((2, 1), value) for value in shapes]
        for name in ["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf"]:
            method = getattr(dist, name)
            got = method(PROBS, *arrays, scale=np.ones((3, 1, 1)))
            assert got.shape == (3, 2 if shapes else 1, 5), name
            assert_allclose(got, np.broadcast_to(method(PROBS, *shapes), got.shape))
        assert_allclose(dist.mean(*arrays), frozen.mean())

    @check
    def pickle_and_copy():
        for clone in (copy.copy, copy.deepcopy, lambda o: pickle.loads(pickle.dumps(o))):
            assert_equal(clone(dist).cdf(x, *shapes), frozen.cdf(x))
            assert_equal(clone(frozen).cdf(x), frozen.cdf(x))

    @check
    def cdf_integrates_pdf():
        low = frozen.support()[0]
        areas = [integrate.quad(frozen.pdf, low, b, epsrel=1e-10)[0] for b in x]
        assert_allclose(frozen.cdf(x), areas, rtol=1e-7)

    @check
    def fit_floc_fscale():
        beats_truth(dist.fit(data, **pin))

    if shapes:

        @check
        def fit_fixed_shape():
            for key in ("f0", f"f{names[0]}", f"fix_{names[0]}"):
                params = dist.fit(data, floc=0, **{key: shapes[0]})
                assert params[0] == shapes[0], key
                beats_truth(params)

    @check
    def fit_moments():
        params = dist.fit(data, *shapes, method="MM", **pin)
        assert_allclose(dist.mean(*params), data.mean(), rtol=1e-2)

    @check
    def fit_censored():
        a, b, c = frozen.ppf([0.1, 0.3, 0.8])
        censored = stats.CensoredData(
            data[(b < data) & (data <= c)],
            left=np.full(np.sum(data <= a), a),
            interval=np.tile([a, b], (np.sum((a < data) & (data <= b)), 1)),
            right=np.full(np.sum(data > c), c),
        )
        params = dist.fit(censored, **pin)
        assert_allclose(dist.cdf(x, *params), PROBS, atol=0.1)

    @check
    def stats_fit():
        bounds = {n: sorted((s / 3, s * 3)) for n, s in named.items()} or {"scale": (0.1, 9)}
        result = stats.fit(dist, data, bounds, guess=named or None)
        assert result.success, result.message
        beats_truth(result.params)

    @check
    def goodness_of_fit():
        known = {key[1:]: value for key, value in pin.items()}
        result = stats.goodness_of_fit(dist, data, known_params=known, n_mc_samples=9, rng=3)
        assert np.isfinite(result.null_distribution).all()
        beats_truth(result.fit_result.params)

    @check
    def goodness_of_fit_frees_unknowns():
        result = stats.goodness_of_fit(
            dist, 5 + 2 * data, known_params=named, n_mc_samples=2, rng=3
        )
        params = result.fit_result.params
        assert params.loc != 0 and params.scale != 1, params

    @check
    def kstest():
        assert stats.kstest(data, dist.cdf, args=shapes).pvalue > ALPHA

    @check
    def cramervonmises():
        assert stats.cramervonmises(data, frozen.cdf).pvalue > ALPHA

    @check
    def probplot():
        for kwargs in ({"dist": dist, "sparams": shapes}, {"dist": frozen}):
            assert stats.probplot(data, **kwargs)[1][2] > 0.9

    @check
    def monte_carlo_test():
        rng = np.random.default_rng(4)
        result = stats.monte_carlo_test(
            data, lambda size: frozen.rvs(size=size, random_state=rng), np.mean, n_resamples=99
        )
        assert_allclose(result.null_distribution.mean(), frozen.mean(), atol=0.05 * frozen.std())

    @check
    def make_distribution():
        X = modern()
        for new, old in {
            "pdf": "pdf",
            "logpdf": "logpdf",
            "cdf": "cdf",
            "logcdf": "logcdf",
            "ccdf": "sf",
            "logccdf": "logsf",
            "icdf": "ppf",
            "iccdf": "isf",
        }.items():
            assert_allclose(
                getattr(X, new)(PROBS), getattr(frozen, old)(PROBS), rtol=1e-6, err_msg=new
            )
        assert_allclose(
            [X.mean(), X.variance(), X.entropy()],
            [frozen.mean(), frozen.var(), frozen.entropy()],
            rtol=1e-6,
        )
        assert X.sample((2, 3), rng=np.random.default_rng(5)).shape == (2, 3)

    @check
    def Mixture():
        X = modern()
        mixture = stats.Mixture([X, 2 * X], weights=[0.3, 0.7])
        assert_allclose(mixture.ccdf(x), 0.3 * frozen.sf(x) + 0.7 * frozen.sf(x / 2))
        assert_allclose(mixture.cdf(mixture.icdf(PROBS)), PROBS)
        assert_allclose(mixture.mean(), 1.7 * frozen.mean())

    @check
    def order_statistic():
        smallest = stats.order_statistic(modern(), r=1, n=3)
        assert_allclose(smallest.ccdf(x), frozen.sf(x) ** 3, rtol=1e-6)
        assert smallest.mean() < frozen.mean()

    @check
    def truncate():
        middle = stats.truncate(modern(), lb=x[1], ub=x[3])
        assert_allclose(middle.cdf(x[2]), 0.5, rtol=1e-6)

    @check
    def NumericalInversePolynomial():
        sampler = sampling.NumericalInversePolynomial(frozen, center=x[2], random_state=6)
        assert_allclose(frozen.cdf(sampler.ppf(PROBS)), PROBS, atol=1e-8)

    @check
    def expect():
        assert_allclose(frozen.expect(lambda t: 1, lb=x[1], ub=x[3]), 0.8, rtol=1e-7)

    @check
    def entropy():
        assert_allclose(frozen.entropy(), -frozen.expect(frozen.logpdf), rtol=1e-6)

    @check
    def moment():
        for n in range(1, 5):
            assert_allclose(frozen.moment(n), frozen.expect(lambda t, n=n: t**n), rtol=1e-6)

    @check
    def interval():
        assert_allclose(frozen.cdf(frozen.interval(0.8)), [0.1, 0.9], rtol=1e-8)

    return checks

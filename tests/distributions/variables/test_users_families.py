"""Subclasses of ``rv_continuous``, as users write them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import lindleystats as ls
from lindleystats._core.scipy_shims.generators import Parameter, shape_ranges
from lindleystats._distributions.families.base import Family
from lindleystats._distributions.families.kernels.transformed import InversePower
from lindleystats._distributions.families.kernels.two_gammas import TwoGammas
from lindleystats._distributions.variables.reading import read

X = ls.datasets.repair_times()


class DensityOnly(stats.rv_continuous):
    def _pdf(self, x, mu, s):
        return np.exp(-(((x - mu) / s) ** 2) / 2) / s / np.sqrt(2 * np.pi)


class CdfOnly(stats.rv_continuous):
    def _cdf(self, x, c):
        return -np.expm1(-(x**c))


class LogNormal(stats.rv_continuous):
    def _argcheck(self, mu, s):
        return np.isfinite(mu) & (s > 0)

    def _pdf(self, x, mu, s):
        return stats.norm.pdf(np.log(x), mu, s) / x


class Stateful(stats.rv_continuous):
    def __init__(self, mean=1.0, **kwds):
        super().__init__(**{"a": 0, **kwds})
        self.average = mean

    def _pdf(self, x):
        return np.exp(-x / self.average) / self.average


class Public(stats.rv_continuous):
    def pdf(self, x, *args, **kwds):
        return stats.gamma.pdf(x, 2, *args, **kwds)

    def cdf(self, x, *args, **kwds):
        return stats.gamma.cdf(x, 2, *args, **kwds)

    def sf(self, x, *args, **kwds):
        return stats.gamma.sf(x, 2, *args, **kwds)


class NotLindley(type(ls.lindley)):
    def _pdf(self, x, theta):
        return theta * np.exp(-theta * x)


@pytest.mark.parametrize(("mu", "s"), [(500, 1), (2e4, 1), (3e-5, 1e-7)])
def test_a_narrow_density_far_from_zero(mu, s):
    part, stress = DensityOnly()(mu, s), stats.norm(mu - 3 * s, s)
    expected = integrate.quad(
        lambda z: (1 - special.ndtr(3 - z) ** 2) * stats.norm.pdf(z), -9, 9, epsabs=0, epsrel=1e-12
    )
    assert ls.failure_probability(ls.series(part, n=2), stress) == pytest.approx(expected[0], 1e-9)
    assert ls.failure_probability(part, stress) == pytest.approx(special.ndtr(-3 / 2**0.5), 1e-9)


class Subtracted(stats.rv_continuous):
    """The exponential, with tails that both come from a subtraction."""

    def _pdf(self, x):
        return np.exp(-x)

    def _cdf(self, x):
        return 1 - np.exp(-x)


@pytest.mark.parametrize("upper", [False, True])
def test_whatever_is_read_has_accurate_tails(upper):
    chances = np.array([1e-200, 1e-30, 1e-13, 1e-5, 0.3])
    x = -3 * (np.log(chances) if upper else np.log1p(-chances))
    variable = read(Subtracted(a=0)(scale=3), "X")
    with np.errstate(all="ignore"):
        assert_allclose(variable.sf(x) if upper else variable.cdf(x), chances, rtol=1e-9)
        assert_allclose(variable.quantile(chances, upper), x, rtol=1e-9)


def test_a_fit_has_accurate_tails():
    fit = ls.fit(Subtracted(a=0), X)
    scale, ages = fit.params["scale"], np.array([1.0, 100.0, 1000.0])
    assert_allclose(fit.survival(ages).value, np.exp(-ages / scale), rtol=1e-9)
    assert_allclose(fit.quantile([1e-20, 1e-14]).value, [1e-20 * scale, 1e-14 * scale], rtol=1e-9)


def test_a_system_passes_on_the_error_of_its_part():
    class Half(stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-x) / 2

    part = Half(a=0)()
    for system in ls.series(part, n=2), ls.mixture([part, stats.expon()], [0.5, 0.5]):
        with pytest.raises(ValueError, match="integrate to 1"):
            ls.failure_probability(system, stats.expon())
        with pytest.raises(ValueError, match="integrate to 1"):
            system.cdf(1)
    spare, made = ls.standby(part, stats.weibull_min(2)), ls.generate.exponentiated(Half(a=0))(2)
    for call in lambda: spare.cdf(1), spare.mean, lambda: made.cdf(1):
        with pytest.raises(ValueError, match="integrate to 1"):
            call()


@pytest.mark.parametrize("censored", [None, X > 8], ids=["complete", "censored"])
def test_a_cdf_alone(censored):
    ours, theirs = (ls.fit(f, X, censored=censored) for f in (CdfOnly(a=0), stats.weibull_min))
    assert ours.params == pytest.approx(theirs.params, rel=1e-6)
    assert ours.standard_errors == pytest.approx(theirs.standard_errors, rel=1e-3)


@pytest.mark.parametrize("censored", [False, True])
def test_a_shape_of_either_sign(censored):
    x = np.random.default_rng(1).lognormal(-2, 0.5, 40)
    flags = censored & (x > 0.2)
    fit = ls.fit(LogNormal(a=0), x, fixed={"scale": 1}, censored=flags)
    s, scale = ls.fit(stats.lognorm, x, censored=flags).params.values()
    assert_allclose(list(fit.params.values()), [np.log(scale), s], rtol=1e-5)


def test_ranges_are_read_from_the_argument_check():
    class Ranges(stats.rv_continuous):
        def _argcheck(self, p, k, low, high):
            return (p >= 0) & (p < 1) & (k > -0.5) & (low < high)

        def _pdf(self, x, p, k, low, high):
            raise AssertionError

    assert [(p.endpoints, p.inclusive) for p in shape_ranges(Ranges())] == [
        ((0, 1), (True, False)),
        ((-0.5, np.inf), (False, False)),
        *[((-np.inf, np.inf), (False, False))] * 2,
    ]


def test_state_from_the_constructor():
    assert ls.stress_strength(Stateful(50), stats.expon()) == pytest.approx(50 / 51, rel=1e-9)
    assert ls.series(Stateful(50), n=2).mean() == pytest.approx(25)
    assert ls.fit(Stateful(50), X).dist.pdf(0) == pytest.approx(1 / X.mean())
    with pytest.raises(TypeError, match="not frozen"):
        ls.stress_strength(stats.expon, 1)


def test_a_subclass_of_ours_with_another_density():
    family = NotLindley(name="not_lindley")
    for censored in np.zeros(X.size, bool), X > 8:
        fit = ls.fit(family, X, censored=censored)
        assert fit.params["theta"] == pytest.approx((~censored).sum() / X.sum(), rel=1e-6)
    assert ls.stress_strength(family(1), stats.expon(scale=3)) == pytest.approx(0.25, rel=1e-9)


def test_public_methods_are_used():
    assert ls.stress_strength(Public(a=0)(), stats.expon()) == pytest.approx(0.75, rel=1e-9)
    assert ls.fit(Public(a=0), X).params["scale"] == pytest.approx(X.mean() / 2, rel=1e-6)


def test_a_family_made_outside_the_package_keeps_its_closed_forms():
    class InverseWeighted(Family):
        _shapes = (Parameter("theta"), Parameter("alpha"))

        def _kernel(self, theta, alpha):
            return InversePower(TwoGammas.with_odds(theta, theta, alpha, a=alpha))

    ours, stress = InverseWeighted(name="inverse_weighted")(2, 1), ls.inverse_lindley(1)
    expected = ls.stress_strength(ls.inverse_lindley(2), stress, method="quadrature")
    assert ls.stress_strength(ours, stress, method="closed_form") == pytest.approx(expected, 1e-9)


def test_the_von_mises_on_a_line_has_a_scale():
    x = stats.vonmises_line(0.5, scale=4).ppf(np.linspace(0.005, 0.995, 60))
    with pytest.warns(ls.BoundaryWarning):  # its density jumps at the ends
        fit = ls.fit(stats.vonmises_line, x)
    assert fit.params["scale"] == pytest.approx(4, rel=0.05)

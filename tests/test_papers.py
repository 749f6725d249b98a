"""Each difference that docs/papers.md lists: the printed version fails a check that ours passes."""

import math

import mpmath as mp
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats

import lindleystats as ls

AIR, REPAIRS = ls.datasets.air_conditioning(), ls.datasets.repair_times()
POSITIVE, NEGATIVE = ls.datasets.leukaemia()
FLUID = ls.datasets.insulating_fluid()


def integral(function, low=0, high=np.inf):
    return integrate.quad(function, low, high, epsabs=0, epsrel=1e-11, limit=200)[0]


def by_definition(X, Y):
    return integral(lambda y: X.sf(y) * Y.pdf(y))


def leukaemia_mixture(family, **options):
    labels = np.repeat([1, 2], [POSITIVE.size, NEGATIVE.size])
    return ls.fit_mixture(family, np.r_[POSITIVE, NEGATIVE], labels=labels, **options).dist


class TestTwoParameterLindley:
    def test_a_negative_alpha_gives_a_negative_density(self):
        rate, alpha, x = 1, -0.5, 3
        assert rate**2 / (rate + alpha) * (1 + alpha * x) * math.exp(-rate * x) < 0
        assert np.isnan(ls.two_param_lindley.pdf(x, rate, alpha))

    def test_the_survival_function_of_tables_9_and_10(self):
        X = leukaemia_mixture(ls.two_param_lindley, fixed={"alpha": 1})
        rates = np.array([0.03152, 0.10614])
        printed = (2 * rates + 1) / (rates + 1) * np.exp(-15 * rates) @ [0.515, 0.485]
        assert (printed, X.pdf(15) / printed) == approx((0.4390, 0.0479), abs=1e-4)
        assert X.sf(15) == approx(integral(X.pdf, 15)) == approx(0.70888, abs=5e-6)
        assert X.hazard(15) == approx(0.0297, abs=5e-5)

    def test_table_5(self):
        X, Y = ls.two_param_lindley(0.3, 0.5), ls.two_param_lindley(0.2, 0.5)
        assert ls.stress_strength(X, Y) == approx(by_definition(X, Y)) == approx(0.35714, abs=5e-6)

    def test_mixture_sums_run_over_all_pairs(self):
        part = ls.lindley(1)
        printed = sum(0.25 * 0.5 for i in (1, 2) for _ in range(i + 2, 5))
        both = ls.mixture([part, part], [0.5, 0.5])
        assert (printed, ls.stress_strength(both, both)) == approx((0.375, 0.5))

    def test_the_estimator_of_section_5_has_a_spare_factor(self):
        rate, alpha, stress = 0.4, 0.5, 0.6
        bracket = 1 + alpha * (1 / rate + 1 / (stress + rate))
        printed = rate**2 * stress / ((rate + alpha) * (stress + rate)) * bracket
        R = ls.stress_strength(ls.two_param_lindley(rate, alpha), stats.expon(scale=1 / stress))
        assert R == approx(printed / rate) == approx(0.7333, abs=5e-5)


class TestMTransformed:
    def test_two_m_transformed_variables(self):
        X, Y = ls.m_transformed_expon(2), ls.m_transformed_expon(1)
        assert ls.stress_strength(X, Y) == approx(by_definition(X, Y)) == approx(0.646943, abs=1e-6)

    @pytest.mark.parametrize(
        ("theta", "printed", "ours"), [(1, 0.9409, 0.9409), (0.5, 0.9317, 0.88)]
    )
    def test_table_2(self, theta, printed, ours):
        X, Y = leukaemia_mixture(ls.m_transformed_expon), ls.two_param_lindley(theta, 0.5)
        assert ls.stress_strength(X, Y) == approx(by_definition(X, Y)) == approx(ours, abs=1e-4)
        assert (abs(ls.stress_strength(X, Y) - printed) < 1e-4) == (theta == 1)

    @pytest.mark.parametrize(("theta", "printed"), [(1, 0.9680), (2, 0.9784), (10, 0.9860)])
    def test_table_3(self, theta, printed):
        X = leukaemia_mixture(ls.m_transformed_expon)
        parts = [ls.two_param_lindley(theta, 1), ls.two_param_lindley(5.5, 6.5)]
        Y = ls.mixture(parts, [0.35, 0.65])
        assert ls.stress_strength(X, Y) == approx(by_definition(X, Y))
        assert (abs(ls.stress_strength(X, Y) - printed) < 1e-4) == (theta == 1)

    def test_r_on_the_leukaemia_data(self):
        X, Y = leukaemia_mixture(ls.m_transformed_expon).components
        assert ls.stress_strength(X, Y) == approx(by_definition(X, Y)) == approx(0.753502, abs=1e-6)


class TestColdStandby:
    @pytest.fixture
    def fits(self):
        stress = ls.fit(ls.two_param_lindley, FLUID.stress, fixed={"alpha": 0})
        return ls.fit(ls.hypoexpon, FLUID.active + FLUID.standby), stress

    @staticmethod
    def system(Z, T):
        return ls.parallel(Z, n=3), T

    def bayes(self, fits, prior, method):
        # The paper's three gamma priors on the three rates, as (shape, rate).
        second = [(0.5084, 0.0123), (0.5539, 0.0377), (0.5677, 0.0810)]
        priors = {1: [(2, 2)] * 3, 2: second, 3: [(0, 0)] * 3}[prior]
        alpha, beta, theta = (
            stats.gamma(a, scale=1 / b) if a else ls.power_prior(1) for a, b in priors
        )
        totals = ls.posterior(fits[0], {"alpha": alpha, "beta": beta})
        stress = ls.posterior(fits[1], {"theta": theta})
        return ls.bayes_reliability(totals, stress, system=self.system, method=method).reliability

    def test_the_alternating_sum(self):
        def printed(a, b, t, n=30):
            return 1 - sum(
                math.comb(n, k) * math.comb(k, j) * (-1) ** j * a ** (k - j) * b**j * t
                / ((b - a) ** k * (a * j + b * (k - j) + t))
                for k in range(n + 1)
                for j in range(k + 1)
            )  # fmt: skip

        with mp.workdps(60):
            exact = float(printed(*map(mp.mpf, (12, 7, 3))))
        R = ls.stress_strength(ls.parallel(ls.hypoexpon(12, 7), n=30), stats.expon(scale=1 / 3))
        assert R == approx(exact, rel=1e-9) == approx(0.857622, abs=1e-6)
        assert abs(printed(12.0, 7.0, 3.0) - exact) > 0.1

    def test_the_wald_limit(self, fits):
        estimate = ls.estimate_reliability(*fits, system=self.system)
        assert estimate.reliability == approx(0.994591, abs=5e-7)
        assert estimate.standard_error == approx(0.007143, abs=1e-6)
        assert estimate.confidence_interval(method="wald").low == approx(0.98059, abs=1e-5)

    def test_the_wald_limit_of_the_second_estimate(self):
        def reliability(log_rates):
            a, b, t = np.exp(log_rates)
            cdf = lambda z: 1 + (a * np.exp(-b * z) - b * np.exp(-a * z)) / (b - a)  # noqa: E731
            return 1 - integral(lambda z: cdf(z) ** 3 * t * np.exp(-t * z))

        # The logarithm of an estimated exponential rate has the variance 1 / n.
        centre, sizes = -np.log([x.mean() for x in FLUID]), [x.size for x in FLUID]
        slopes = [
            (reliability(centre + h) - reliability(centre - h)) / 2e-4 for h in np.eye(3) / 1e4
        ]
        expected = reliability(centre) - special.ndtri(0.975) * np.sqrt(
            np.sum(np.square(slopes) / sizes)
        )
        estimate = ls.estimate_reliability(
            *(ls.fit(stats.expon, x) for x in FLUID),
            system=lambda X, Y, T: self.system(ls.standby(X, Y), T),
        )
        assert estimate.confidence_interval(method="wald").low == approx(expected, abs=1e-6)
        assert abs(expected - 0.98721) > 1e-3
        assert estimate.reliability == approx(0.998007, abs=5e-7)

    @pytest.mark.parametrize(("prior", "mean"), [(1, 0.992872), (2, 0.988911)])
    def test_exact_posterior_means(self, fits, prior, mean):
        assert self.bayes(fits, prior, "exact") == approx(mean, abs=5e-7)

    def test_a_prior_on_the_scale_is_the_same_prior(self, fits):
        totals = ls.posterior(fits[0], dict.fromkeys(["alpha", "beta"], stats.gamma(2, scale=0.5)))
        stress = ls.posterior(ls.fit(stats.expon, FLUID.stress), stats.invgamma(2, scale=2))
        bayes = ls.bayes_reliability(totals, stress, system=self.system)
        assert bayes.reliability == approx(0.992872, abs=5e-7)

    @pytest.mark.parametrize(("prior", "mean"), [(1, 0.99160), (2, 0.98938), (3, 0.98892)])
    def test_lindleys_approximation(self, fits, prior, mean):
        with pytest.warns(ls.AccuracyWarning, match="unreliable"):  # five stresses are few
            assert self.bayes(fits, prior, "lindley") == approx(mean, abs=5e-6)

    def test_prior_3_is_improper(self, fits):
        totals = FLUID.active + FLUID.standby
        far = [ls.hypoexpon.logpdf(totals, 0.018, beta).sum() for beta in (1e6, 1e12)]
        assert far[0] == approx(far[1])
        with pytest.raises(ValueError, match="hypoexpon is improper"):
            self.bayes(fits, 3, "exact")

    def test_the_p_values_of_table_3_ignore_the_estimation(self):
        test = ls.fit(stats.expon, FLUID.active).goodness_of_fit(rng=1)
        naive = stats.kstest(FLUID.active, stats.expon(scale=FLUID.active.mean()).cdf)
        assert naive.pvalue == approx(0.09, abs=1e-3)
        assert test.ks.pvalue < 0.03


class TestGammaLindley:
    def test_negative_moments(self):
        a, b = 3.0, 2.0
        moment = integral(lambda x: ls.gamma_lindley.pdf(x, a, b) / x)
        assert moment == approx((b + 2) / (b * (a - 1) * (b + 1)))
        assert moment == approx(2 * (b + 2) / (b * (a - 1) * special.factorial(b + 1)))

    def test_the_information_needs_no_series(self):
        # The printed series sum negative moments of every order, which exist only below alpha.
        fit = ls.fit(ls.gamma_lindley, REPAIRS, information="expected")
        a, b = fit.params.values()
        inverse_square = integral(lambda x: fit.dist.pdf(x) / (1 + a + b + x) ** 2)
        assert np.linalg.inv(fit.covariance)[0, 0] == approx(
            46 * (1 / a**2 + inverse_square), rel=1e-5
        )
        assert integral(lambda x: fit.dist.pdf(x) * x**-6.0, 1e-6, 1e-5) > 1e6

    def test_the_weighted_lindley_density(self):
        t, c = 1.2, 2.3
        constant = t ** (c + 1) / ((t + c) * special.gamma(c))
        assert integral(lambda x: constant * x ** (c - 1) * np.exp(-t * x)) == approx(t / (t + c))
        assert integral(ls.weighted_lindley(t, c).pdf) == approx(1)

    def test_the_gamma_uniform_density(self):
        a, b = 2.5, 0.7

        def printed(x):
            odds = x / (b * (1 - x))
            return np.exp(-odds) * odds ** (a - 1) / ((1 - x) ** 2 * b**a * special.gamma(a))

        assert integral(printed, 0, 1) == approx(b ** (1 - a))
        assert integral(ls.gamma_uniform(a, b).pdf, 0, 1) == approx(1)

    def test_the_row_labels_of_table_1(self):
        # In this block the fourth pair's MSE is 0.0738, and the second pair's 0.0035.
        def beta(x):
            return ls.fit(ls.gamma_lindley, x).params["beta"]

        X = ls.gamma_lindley(0.5, 1.5)
        study = ls.simulate(beta, X, sizes=200, truth=1.5, n_replications=150, rng=1)
        assert study.mse == approx(0.0738, abs=3.5 * study.monte_carlo_error["mse"])
        assert study.mse > 10 * 0.0035

    @pytest.mark.filterwarnings("ignore::lindleystats.BoundaryWarning")
    @pytest.mark.parametrize(
        ("family", "printed", "gain"),
        [
            (ls.zeghdoudi_lindley, 1082.240, 43.99),
            (ls.marshall_olkin_lindley, 1046.253, 0.03),
            (ls.new_weighted_lindley, 1082.659, 0.015),
            (ls.gamma_modified_weibull, 1260.141, 228.1),
            (ls.gamma_uniform, 1049.767, 12.15),
        ],
        ids=lambda value: getattr(value, "name", None),
    )
    def test_fits_of_table_2_that_stopped_early(self, family, printed, gain):
        assert -ls.fit(family, AIR).dist.logpdf(AIR).sum() < printed - gain

    @pytest.mark.parametrize("data", [AIR, REPAIRS], ids=["air", "repairs"])
    def test_a_lognormal_fits_better(self, data):
        assert ls.fit(stats.lognorm, data).aic < ls.fit(ls.gamma_lindley, data).aic

    def test_the_gamma_uniform_row_of_table_2_disagrees_with_its_aic(self):
        loss = -ls.gamma_uniform.logpdf(AIR, 0.8381, 0.0489, -0.319, 2483.805 + 0.319).sum()
        assert 2 * loss + 8 == approx(2089.535, abs=0.01)
        assert loss == approx(1040.767, abs=0.005)

    def test_table_3_has_a_negative_lam(self):
        # With it, the density's factor beta + lam x is negative beyond 147 hours.
        assert np.isnan(ls.gamma_modified_weibull.pdf(1, 44.5445, 0.1324, -0.0009, 48.9365))


class TestInverseLindley:
    def test_the_cdf_and_the_hazard(self):
        a, x = 2.0, 1.5
        X = ls.inverse_lindley(a)
        assert X.cdf(x) == approx(integral(X.pdf, 0, x))
        assert X.cdf(x) == approx((1 + a / (1 + a) / x) * math.exp(-a / x))
        assert (1 + 1 / (x + a * x)) * math.exp(-a / x) != approx(X.cdf(x), rel=0.01)
        printed = a**2 * (1 + x) / (x**2 * (a + x * (1 + a) * math.exp(-a / x - 1)))
        assert X.hazard(x) == approx(X.pdf(x) / integral(X.pdf, x))
        assert printed != approx(X.hazard(x), rel=0.01)

    def test_the_estimator(self):
        n, total = REPAIRS.size, np.sum(1 / REPAIRS)

        def score(a):
            return 2 * n / a - n / (1 + a) - total

        printed = (n - total) * math.sqrt(n**2 + 6 * n * total + total**2) / total
        assert abs(score(printed)) > 1
        assert score(ls.fit(ls.inverse_lindley, REPAIRS).params["theta"]) == approx(0, abs=1e-9)

    @pytest.mark.parametrize(
        ("a", "b", "true"),
        [(0.5, 0.2, 0.796890), (1, 0.5, 0.728395), (2, 1, 0.716049), (2, 2, 0.5)],
    )
    def test_tables_3_to_6(self, a, b, true):
        equation_11 = 1 - b**2 / (1 + b) / (a + b) ** 2 * (
            1 + a + b + a * (2 + a + b) / ((a + b) * (1 + a))
        )
        R = ls.stress_strength(ls.inverse_lindley(a), ls.inverse_lindley(b))
        assert R == approx(equation_11) == approx(true, abs=1e-6)

"""The usual tables of a paper on a new family: the Marshall-Olkin Akash distribution."""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import lindleystats as ls

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--replications", type=int, default=200)
replications = parser.parse_args().replications
warnings.simplefilter("ignore", ls.BoundaryWarning)


def akash_sf(x, theta):
    return (1 + theta * x * (theta * x + 2) / (theta**2 + 2)) * np.exp(-theta * x)


def sf(x, theta, tilt):
    return tilt * akash_sf(x, theta) / (1 - (1 - tilt) * akash_sf(x, theta))


def pdf(x, theta, tilt):
    akash_pdf = theta**3 / (theta**2 + 2) * (1 + x**2) * np.exp(-theta * x)
    return tilt * akash_pdf / (1 - (1 - tilt) * akash_sf(x, theta)) ** 2


def hazard(x, theta, tilt):
    akash_hazard = theta**3 * (1 + x**2) / (theta**2 + 2 + theta * x * (theta * x + 2))
    return akash_hazard / (1 - (1 - tilt) * akash_sf(x, theta))


family = ls.generate.from_formulas("marshall_olkin_akash", sf=sf)
print(ls.check_formulas(family, pdf=pdf, hazard=hazard))

print("\nMoments, the generating function, Rényi's entropy and the Lorenz curve")
truth = {"theta": 1, "tilt": 2}
X = family(**truth)
print("moments of the orders -0.5, 1 and 2:", X.moment([-0.5, 1, 2]).round(4))
print("mgf at 0.5 and at 1:", X.mgf([0.5, 1]).round(4))
print(f"entropy of order 2: {X.renyi_entropy(2):.4f}")
print("Lorenz curve at the quartiles:", X.lorenz([0.25, 0.5, 0.75]).round(4))

print("\nThe estimators")
studies = {
    (method, n): ls.simulate(
        lambda x, method=method: ls.fit(family, x, method=method).params,
        X,
        sizes=n,
        truth=truth,
        n_replications=replications,
        rng=1,
    ).to_frame()
    for method in ("mle", "mps", "ls", "wls", "ad", "cvm", "percentile")
    for n in (50, 200)
}
print(pd.concat(studies, names=["method", "n"]).droplevel(-1)[["name", "bias", "mse"]].round(3))

print("\nThe coverage of 95% intervals of theta, n = 200")
sample = np.arange(replications).repeat(200)
fits = ls.fit(family, X.rvs(sample.size, random_state=1), by=sample)
for method in ("auto", "asymptotic"):
    low, high = fits.confidence_interval(method=method)["theta"]
    print(method, np.mean((low < truth["theta"]) & (truth["theta"] < high)))

print("\nR of a 2-out-of-4 system, under adaptive progressive censoring")
design = ls.designs.progressive([1] * 10 + [0] * 20, stop=2, adaptive=True)
samples = [design.sample(each, rng=seed) for seed, each in enumerate([X, family(2, 2)])]
strength, stress = (ls.fit(family, sample, fixed={"tilt": 2}) for sample in samples)
print(ls.estimate_reliability(ls.k_out_of_n(2, strength, n=4), stress))
strength, stress = (ls.posterior(fit, stats.gamma(2)) for fit in (strength, stress))
bayes = ls.estimate_reliability(ls.k_out_of_n(2, strength, n=4), stress)
print("shortest credible interval", np.round(bayes.credible_interval(shortest=True), 4))
for loss in ("squared", ("linex", 2), ("entropy", 2)):
    print(loss, round(bayes.bayes_estimate(loss), 4))

print("\nThe repair times")
hours = ls.datasets.repair_times()
rivals = [family, ls.akash, ls.lindley, ls.power_lindley, stats.weibull_min, stats.gamma]
table = ls.compare(hours, rivals).to_frame(pvalues=True, n_resamples=5 * replications)
columns = ["family", "log_likelihood", "aic", "bic", "ks", "ks_pvalue", "w_star", "a_star"]
print(table[columns].round(3).to_string())
fit = ls.fit(family, hours)
print(ls.likelihood_ratio_test(ls.fit(ls.akash, hours), fit, n_resamples=5 * replications))
for method in ("auto", "asymptotic", "percentile"):
    print(method, np.round(fit.confidence_interval(method=method)["theta"], 4))

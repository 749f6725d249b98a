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

family = ls.generate.marshall_olkin(ls.akash)
X, names = family(1, 2), family.shapes.split(", ")

print("Moments, Rényi entropy of order 2, and the Lorenz curve")
print(
    dict(zip(["mean", "variance", "skewness", "kurtosis"], np.round(X.stats("mvsk"), 4).tolist()))
)
print(f"entropy {-np.log(X.expect(X.pdf)):.4f}")
print({p: round(float(X.expect(ub=X.ppf(p)) / X.mean()), 4) for p in (0.25, 0.5, 0.75)})

print("\nThe estimators")
studies = {
    (method, n): ls.simulate(
        lambda x, method=method: ls.fit(family, x, method=method).params,
        X,
        sizes=n,
        truth=dict(zip(names, X.args)),
        n_replications=replications,
        rng=1,
    ).to_frame()
    for method in ("mle", "mps", "ls", "wls", "ad", "cvm", "percentile")
    for n in (50, 200)
}
print(pd.concat(studies, names=["method", "n"]).droplevel(-1)[["name", "bias", "mse"]].round(3))

print("\nR of a 2-out-of-4 system, under adaptive progressive censoring")
design = ls.designs.progressive([1] * 10 + [0] * 20, stop=2, adaptive=True)
samples = [design.sample(each, rng=seed) for seed, each in enumerate([X, family(2, 2)])]
fits = [ls.fit(family, sample, fixed={names[1]: 2}) for sample in samples]
print(ls.estimate_reliability(ls.k_out_of_n(2, fits[0], n=4), fits[1]))
strength, stress = (ls.posterior(fit, stats.gamma(2)) for fit in fits)
bayes = ls.estimate_reliability(ls.k_out_of_n(2, strength, n=4), stress)
print("shortest credible interval", np.round(bayes.credible_interval(shortest=True), 4))
for loss in ("squared", ("linex", 2), ("entropy", 2)):
    print(loss, round(bayes.bayes_estimate(loss), 4))

print("\nThe repair times")
rivals = [family, ls.akash, ls.lindley, ls.power_lindley, stats.weibull_min, stats.gamma]
table = ls.compare(ls.datasets.repair_times(), rivals).to_frame()
print(table[["family", "log_likelihood", "aic", "bic", "ks", "w_star", "a_star"]].round(3))

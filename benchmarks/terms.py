"""Regressions with `terms`: a fit with a bound, and fits beside surpyval's and lifelines'.

B is scipy's Weibull fit to 1,000 values, 30% censored. The peers get their columns ready made,
while our time includes reading the formulas.
"""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import lindleystats as ls

from ._condition_cells import MODELS, STRESSES, alloy, fatigue_test
from ._measure import spread_row
from .peers import fit_row


def bound(name, seed):
    model = fatigue_test(name, 25, np.random.default_rng(seed))
    return model.at(S=300).quantile(0.05).confidence_interval(alternative="greater")


def table(n):
    """Stresses that are all different, and a test that stops when 70% have failed."""
    rng = np.random.default_rng(n)
    S = rng.uniform(STRESSES.min(), STRESSES.max(), n)
    lives, x = alloy(S).rvs(random_state=rng), np.log(S / 300)
    stop = np.quantile(lives, 0.7)
    columns = {"life": lives.clip(max=stop), "failed": lives < stop}
    return pd.DataFrame(columns | {"S": S, "x": x, "square": x**2})


def ours(rows, varying):
    terms = {"scale": "log(S) + I(log(S)**2)", "c": "log(S)" if varying else "1"}
    return ls.fit_regression(stats.weibull_min, rows.life, rows, failed=rows.failed, terms=terms)


def by_surpyval(rows, varying):
    import surpyval
    from surpyval.univariate.regression import DistributionalFitter

    columns = {"alpha": [0, 1], "beta": [0]}
    fitter = DistributionalFitter(surpyval.Weibull, columns) if varying else surpyval.WeibullAFT
    Z, censored = rows[["x", "square"]].to_numpy(), 1 - rows.failed.to_numpy()
    return -fitter.fit(rows.life.to_numpy(), Z, censored).neg_ll()


def by_lifelines(rows, varying):
    from lifelines import WeibullAFTFitter

    shape = rows[["x"]] if varying else False
    fit = WeibullAFTFitter().fit(rows.drop(columns="S"), "life", "failed", ancillary=shape)
    return fit.log_likelihood_


def rows(inputs=40):
    for name in MODELS:
        yield spread_row(f"{name}, 125 rows, with a bound", partial(bound, name), 3, inputs=inputs)
    for n in 25, 125, 10_000:
        for varying in False, True:
            job, own = f"a parabola{', varying `c`' * varying}, n = {n:,}", (table(n), varying)
            for name, peer in ("surpyval", by_surpyval), ("lifelines", by_lifelines):
                yield fit_row(job, partial(ours, *own), name, partial(peer, *own))

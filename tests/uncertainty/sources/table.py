"""Every kind of source. A new kind needs one row in ``SOURCES``, and then gets all the tests."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

import lindleystats as ls
from tests.effort import LONG

W, FLAT = stats.weibull_min, ls.power_prior(1)
_rng = np.random.default_rng(3)
LIVES, OTHERS, SPARES = (W(c, scale=10).rvs(30, random_state=_rng) for c in (2, 3, 1))
STOPPED = ls.Observations(LIVES.clip(max=12), censored=LIVES > 12)
COUNTS, VOLTS = _rng.negative_binomial(4, 0.3, 60), np.tile([1.0, 2, 3], 10)
TWO_KINDS = np.append(_rng.normal(6, 2, 30), _rng.normal(11, 2, 30))
WORN = OTHERS < LIVES


class Row(NamedTuple):
    make: Callable
    bayesian: bool = False
    testable: bool = True  # whether it has a test of fit
    continuous: bool = True


def fit(family=W, data=STOPPED):
    return ls.fit(family, data)


def average():
    return ls.compare(STOPPED, [W, stats.lognorm, stats.fisk]).average


def posterior(family=ls.lindley, data=STOPPED):
    return ls.posterior(ls.fit(family, data), FLAT)


def joint(**options):
    return ls.fit_jointly(W, LIVES, OTHERS, **options)


def setting():
    return ls.fit_regression(stats.expon, LIVES / VOLTS, {"volts": VOLTS}).at(volts=1)


def power_law(volts, level, slope):
    return level * volts**slope


def curved_setting():
    terms, start = {"scale": power_law, "c": "volts"}, {"level": 1, "slope": 0}
    return ls.fit_regression(W, LIVES / VOLTS, {"volts": VOLTS}, terms=terms, start=start).at(
        volts=1
    )


def accelerated():
    return ls.fit_regression(W, LIVES / VOLTS, {"volts": VOLTS}, transforms={"volts": "log"})


def modes():
    ages = np.minimum(LIVES, OTHERS)
    return ls.series(ls.fit(W, ages, failed=WORN), ls.fit(W, ages, censored=WORN))


def scaled(life, factor):
    return life * factor


def built(make, bayesian=False):
    return Row(make, bayesian, testable=False)


def built_of_counts(make, bayesian=False):
    return Row(make, bayesian, testable=False, continuous=False)


SOURCES = {
    "fit": Row(fit),
    "fit by ranks": Row(lambda: ls.fit(W, STOPPED, method="rrx")),
    "counts": Row(lambda: fit(ls.poisson_lindley, COUNTS), continuous=False),
    "mixture fit": Row(lambda: ls.fit_mixture(stats.norm, TWO_KINDS, labels=np.arange(60) > 29)),
    "part of a joint fit": Row(lambda: joint(shared="c")[1]),
    "part of a paired fit": Row(lambda: joint(copula=ls.copulas.frank)[0]),
    "setting": Row(setting),
    "setting of terms": Row(curved_setting),
    "strength": Row(lambda: accelerated().strength("volts", life=1)),
    "population": built(lambda: accelerated().at(volts=stats.lognorm(0.2))),
    "fit with lots": Row(
        lambda: ls.fit(
            stats.lognorm, LIVES * np.geomspace(0.3, 3, 10).repeat(3), lots=np.arange(30) // 3
        )
    ),
    "average": Row(average),
    "best fit": Row(lambda: ls.compare(STOPPED, [W, stats.lognorm]).best),
    "average of counts": Row(
        lambda: ls.compare(COUNTS, [stats.nbinom, ls.discrete_power_lindley]).average,
        continuous=False,
    ),
    "posterior": built(lambda: posterior(W), True),
    "posterior of counts": Row(lambda: posterior(ls.poisson_lindley, COUNTS), True, False, False),
    "part of a posterior": built(lambda: ls.posterior(joint(shared="c"), FLAT)[0], True),
    "posterior of a setting": built(lambda: ls.posterior(setting(), ls.power_prior(0)), True),
    "failure modes": built(modes),
    "parallel": built(lambda: ls.parallel(fit(), stats.expon(scale=3), n=2)),
    "k out of n": built(lambda: ls.k_out_of_n(2, fit(), n=3)),
    "standby": built(lambda: ls.standby(fit(stats.expon), fit(stats.expon, SPARES))),
    "mixture": built(lambda: ls.mixture([fit(), ls.lindley(0.2)], [0.7, 0.3])),
    "cascade": built(lambda: ls.cascade(fit(), 2, stress_factor=0.8)),
    "truncated": built(lambda: ls.truncated(fit(), low=2)),
    "formula": built(
        lambda: ls.formula(scaled, {"life": fit(), "factor": stats.lognorm(0.2)}, rtol=0.01)
    ),
    "diagram": built(
        lambda: ls.diagram(
            lambda a, b, c: a & (b | c), {"a": W(2, scale=20), "b": fit(), "c": setting()}
        )
    ),
    "repeated loads": built(lambda: ls.time_to_failure(fit(), stats.expon(scale=6), rate=0.5)),
    "nested": built(lambda: ls.series(ls.parallel(*joint(shared="c")), setting())),
    "system of an average": built(lambda: ls.series(average(), n=2)),
    "system of posteriors": built(lambda: ls.parallel(posterior(), posterior(data=SPARES)), True),
    "zero-inflated": Row(
        lambda: fit(ls.generate.zero_inflated(stats.nbinom), np.append(COUNTS, [0] * 8)),
        continuous=False,
    ),
    "zero-truncated": Row(
        lambda: fit(ls.generate.zero_truncated(ls.poisson_lindley), COUNTS[COUNTS > 0]),
        continuous=False,
    ),
    "mixture fit of counts": Row(lambda: ls.fit_mixture(stats.poisson, COUNTS), continuous=False),
    "mixture of counts": built_of_counts(
        lambda: ls.mixture([fit(stats.nbinom, COUNTS), stats.poisson(3)], [0.9, 0.1])
    ),
    "truncated counts": built_of_counts(lambda: ls.truncated(fit(stats.nbinom, COUNTS), low=2)),
    "truncated posterior of counts": built_of_counts(
        lambda: ls.truncated(posterior(ls.poisson_lindley, COUNTS), low=0), True
    ),
}
CONVOLUTION = built(lambda: ls.standby(fit(), fit(ls.lindley, SPARES)))
if LONG:  # each of its intervals takes seconds
    SOURCES["convolution"] = CONVOLUTION


@functools.cache
def source(name):
    return SOURCES[name].make()

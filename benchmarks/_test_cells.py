"""The data on which the tests of fit and the likelihood-ratio tests are studied.

Each function gives the words for a row, and a function from a distribution and a generator to data.
"""

import numpy as np

import lindleystats as ls


def _found(x, times):
    """Lives as the intervals between their own rows of inspection times."""
    edges = np.pad(times, [(0, 0), (1, 1)], constant_values=(0, np.inf))
    after, rows = (edges < x[:, None]).sum(axis=1), np.arange(x.size)
    return edges[rows, after - 1], edges[rows, after]


def withdrawn(n, share):
    """Each unit is withdrawn at a uniform age, up to the quantile at ``share``."""

    def draw(X, rng):
        x, stop = X.rvs(n, random_state=rng), rng.uniform(0, X.ppf(share), n)
        return ls.Observations(np.minimum(x, stop), censored=x > stop)

    return f"{n} withdrawn at uniform ages up to B{100 * share:g}", draw


def detection_limits(n):
    def draw(X, rng):
        x, limit = X.rvs(n, random_state=rng), rng.choice(X.ppf([0.2, 0.6]), n)
        return ls.Observations.between(np.where(x < limit, 0, x), np.maximum(x, limit))

    return f"{n} with two detection limits", draw


def own_steps(n, step):
    """Each unit is inspected at even steps from a start of its own, so the intervals overlap."""

    def draw(X, rng):
        return _inspected(X.rvs(n, random_state=rng), step, rng)

    return f"{n}, each inspected every {step} from its own start", draw


def visits(n, count, timed=0.0):
    def draw(X, rng):
        x = X.rvs(n, random_state=rng)
        times = rng.exponential(2 * X.median() / (count + 1), (n, count)).cumsum(axis=1)
        return ls.Observations.between(*np.where(rng.random(n) < timed, x, _found(x, times)))

    words = f"{n}, each inspected at {count} random age{'s' * (count > 1)}"
    return words + f", or {timed:.0%} timed" * bool(timed), draw


def _table(X, rng, schedules, size):
    edges = [np.r_[0, times, np.inf] for times in schedules]
    counts = np.concatenate([rng.multinomial(size, np.diff(X.cdf(own))) for own in edges])
    lower, upper = (
        np.concatenate([own[part] for own in edges]) for part in (np.s_[:-1], np.s_[1:])
    )
    return ls.Observations.between(lower, upper, counts=counts)


def cohorts(months, size, share, calendar=False):
    """A warranty table, in which ``share`` of the oldest cohort has failed.

    By the ``calendar`` the months differ in length, so the cohorts' intervals overlap.
    """
    days = np.resize([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31] if calendar else 1, months)

    def draw(X, rng):
        unit = X.ppf(share) / days.sum()
        return _table(X, rng, [unit * days[first:].cumsum() for first in range(months)], size)

    kind = "calendar" if calendar else "equal"
    return f"{months} cohorts of {size:,}, {kind} months, up to {share:.1%} failed", draw


def grouped(n, step):
    def draw(X, rng):
        return _table(X, rng, [np.arange(step, X.isf(1e-9), step)], n)

    return f"{n:,} grouped in steps of {step}", draw


def rounded(n, step):
    def draw(X, rng):
        return step * np.rint(X.rvs(n, random_state=rng) / step).clip(1)

    return f"{n:,} rounded to steps of {step}", draw


def in_months(n, share, up):
    """A warranty table of one year, typed as exact ages, by which ``share`` have failed."""

    def draw(X, rng):
        x = 12 * X.rvs(n, random_state=rng) / X.ppf(share)
        months = np.ceil(x) if up else np.rint(x).clip(1)
        return ls.Observations(np.minimum(months, 12), censored=x > 12)

    how = "up" if up else "to the nearest"
    return f"about {n * share:.0f} of {n:,} in 12 months, rounded {how}", draw


def counted(n):
    def draw(X, rng):
        values, counts = np.unique(X.rvs(n, random_state=rng), return_counts=True)
        return ls.Observations(values, counts=counts)

    return f"{n:,} in a table of frequencies", draw


def in_lots(lots, size, step=None):
    """A ``step`` has each unit inspected as in `own_steps`."""

    def draw(X, rng):
        lot = np.arange(lots).repeat(size)
        x = X.rvs(lot.size, random_state=rng) * np.exp(rng.normal(0, 0.3, lots))[lot]
        return _inspected(x, step, rng, lots=lot)

    return f"{lots} lots of {size}" + f", inspected every {step}" * bool(step), draw


def on_a_line(n, settings, step=None, stop=np.inf):
    """The data, and a covariate that acts on the scale."""

    def draw(X, rng):
        z = np.linspace(-1, 1, settings).repeat(n // settings)
        x = X.rvs(n, random_state=rng) * np.exp(z / 2)
        return _inspected(x, step, rng, stop), {"z": z}

    how = f", inspected every {step}" if step else ", type I" * (stop < np.inf)
    return f"regression, {n} at {settings} settings{how}", draw


def _inspected(x, step, rng, stop=np.inf, lots=None):
    if step is None:
        return ls.Observations(np.minimum(x, stop), censored=x > stop, lots=lots)
    start = rng.uniform(0, step, x.size)
    lower = start + step * np.floor((x - start) / step)
    return ls.Observations.between(lower.clip(0), lower + step, lots=lots)

"""Stress-strength reliability of a parallel system with a cold spare for each exponential part."""

import warnings
from functools import partial

import numpy as np
from _report import curves, numbers, options, panels, save, table, with_error
from scipy import stats

import lindleystats as ls

# The three rates, n and m; then R, and the Wald interval's mean length and coverage.
TABLE_2 = numbers("""
8 2 1.5 5 25 0.80314 0.22488 0.92200
8 2 1.5 5 50 0.80314 0.16184 0.93560
8 2 1.5 5 75 0.80314 0.13273 0.94360
8 2 1.5 5 100 0.80314 0.11477 0.93840
8 2 1.5 10 25 0.87624 0.18283 0.91240
8 2 1.5 10 50 0.87624 0.13070 0.93320
8 2 1.5 10 75 0.87624 0.10691 0.93600
8 2 1.5 10 100 0.87624 0.09266 0.93520
8 2 1.5 15 25 0.90685 0.15545 0.90200
8 2 1.5 15 50 0.90685 0.11211 0.93240
8 2 1.5 15 75 0.90685 0.09208 0.94520
8 2 1.5 15 100 0.90685 0.07921 0.94120
12 7 3 12 10 0.78933 0.35302 0.87320
12 7 3 12 20 0.78933 0.26235 0.91960
12 7 3 12 40 0.78933 0.19079 0.93040
12 7 3 12 60 0.78933 0.15704 0.93680
12 7 3 16 10 0.81363 0.33748 0.86760
12 7 3 16 20 0.81363 0.25054 0.90360
12 7 3 16 40 0.81363 0.18285 0.92520
12 7 3 16 60 0.81363 0.14982 0.93240
12 7 3 20 10 0.83059 0.32468 0.87360
12 7 3 20 20 0.83059 0.24059 0.90520
12 7 3 20 40 0.83059 0.17522 0.93720
12 7 3 20 60 0.83059 0.14416 0.93400
""")
# The rate, then each of KS, AD and CvM with its p-value.
TABLE_3 = numbers("""
0.0243 0.3094 0.0900 3.7203 0.0123 0.4030 0.0697
0.0680 0.3030 0.1020 1.5471 0.1659 0.2900 0.1439
0.1427 0.3658 0.4134 0.7282 0.5276 0.1336 0.4562
""")
# Table 4's Bayes estimate, and the gamma priors (shape, rate) of the three rates.
PRIORS = {
    "prior 1": (0.93044, [(2, 2)] * 3),
    "prior 2": (0.91603, [(0.5084, 0.0123), (0.5539, 0.0377), (0.5677, 0.0810)]),
    "prior 3": (0.94869, [(0, 0)] * 3),
}


def exponential(rate):
    return stats.expon(scale=1 / rate)


def fit_rate(sample):
    """An exponential fit in terms of its rate, on which the paper puts its priors."""
    return ls.fit(ls.two_param_lindley, sample, fixed={"alpha": 0})


def from_parts(X, Y, T, n):
    return ls.parallel(ls.standby(X, Y), n=n), T


def bayes(totals, stress, priors, n, method):
    alpha, beta, theta = (
        stats.gamma(a, scale=1 / b) if a else ls.power_prior(1) for a, b in priors
    )
    system = ls.parallel(ls.posterior(totals, {"alpha": alpha, "beta": beta}), n=n)
    return ls.bayes_reliability(system, ls.posterior(stress, {"theta": theta}), method=method)


def estimate(x, y, t, *, kind, n, rates):
    if kind == "MLE2":
        return ls.stress_strength(*from_parts(*(fit_rate(s).dist for s in (x, y, t)), n=n))
    totals, stress = ls.fit(ls.hypoexpon, x + y), fit_rate(t)
    if kind.startswith("Bayes"):
        # A fit of hypoexpon reports the slower rate first.
        centres = [*sorted(rates[:2]), rates[2]]
        priors = [(2 * rate, 2) if kind == "Bayes, informative" else (0, 0) for rate in centres]
        return bayes(totals, stress, priors, n, "lindley").value
    if totals.at_boundary:
        # The estimated rates are equal, and only their common value moves R.
        totals = ls.fit(stats.gamma, x + y, fixed={"a": 2})
    result = ls.estimate_reliability(ls.parallel(totals, n=n), stress)
    return result.value, result.confidence_interval(method="wald")


def simulation(cell, replications, workers):
    *rates, n, m, _, length, coverage = TABLE_2[cell - 1]
    n, m, parts = int(n), int(m), [exponential(rate) for rate in rates]
    truth = ls.stress_strength(*from_parts(*parts, n=n))
    rows = [["MLE, printed", "", "", length, coverage, ""]]
    for kind in ["MLE", "MLE2", "Bayes, informative", "Bayes, vague"]:
        study = ls.simulate(
            partial(estimate, kind=kind, n=n, rates=rates),
            *parts,
            sizes=(n * m, n * m, m),
            truth=truth,
            n_replications=replications,
            rng=cell,
            workers=workers,
        )
        figures = [with_error(study, name) for name in ("bias", "mse", "mean_length", "coverage")]
        rows.append([kind, *("" if "nan" in text else text for text in figures), study.n_failed])
    title = f"Rates {', '.join(f'{rate:g}' for rate in rates)}, n = {n}, m = {m}"
    header = ["", "bias", "MSE", "length", "coverage", "failed"]
    table(f"Tables 1 and 2. {title}: {replications} replications", header, rows)


def insulating_fluid():
    data = ls.datasets.insulating_fluid()
    fits = [fit_rate(sample) for sample in data]
    rows = []
    for name, fit, printed in zip("XYT", fits, TABLE_3):
        test = fit.goodness_of_fit(rng=1)
        ours = [fit.params["theta"], *test.ks, *test.ad, *test.cvm]
        rows += [[name, "printed", *printed], ["", "ours", *(round(value, 4) for value in ours)]]
    title = "Table 3: exponential fits. Our p-values allow for the estimated rate"
    table(title, ["", "", "rate", "KS", "p", "AD", "p", "CvM", "p"], rows)

    totals = ls.fit(ls.hypoexpon, data.active + data.standby)
    first = ls.estimate_reliability(ls.parallel(totals, n=3), fits[2])
    second = ls.estimate_reliability(*from_parts(*fits, n=3))
    rows, notes = [], []
    for name, result, printed in [
        ("MLE", first, (0.99459, 0.9877)),
        ("MLE2", second, (0.99801, 0.98721)),
    ]:
        rows.append([name, printed[0], result.value, ""])
        rows.append(
            ["lower Wald limit", printed[1], result.confidence_interval(method="wald").low, ""]
        )
    for name, (printed, priors) in PRIORS.items():
        try:
            exact = bayes(totals, fits[2], priors, 3, "exact").value
        except ValueError:
            exact = "improper"
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ls.AccuracyWarning)
            rows.append([name, printed, bayes(totals, fits[2], priors, 3, "lindley").value, exact])
        notes += [f"{name}: {warning.message}" for warning in caught]
    table("Table 4: estimates of R", ["", "printed", "ours", "exact posterior mean"], rows)
    print(*notes, sep="\n")
    return first, bayes(totals, fits[2], PRIORS["prior 1"][1], 3, "exact")


def main():
    chosen = options(__doc__, paper_replications=2500, cells=len(TABLE_2))
    rows = [
        [
            a,
            b,
            t,
            n,
            R,
            ls.stress_strength(ls.parallel(ls.hypoexpon(a, b), n=int(n)), exponential(t)),
        ]
        for a, b, t, n, _, R, *_ in TABLE_2[::4]
    ]
    table("Table 2: R", ["alpha", "beta", "theta", "n", "printed", "ours"], rows)
    for cell in chosen.cells:
        simulation(cell, chosen.replications, chosen.workers)
    likelihood, posterior = insulating_fluid()

    figure, (left, middle, right) = panels(1, 3)
    theta, X, Y = np.linspace(0.1, 5, 50), exponential(8), exponential(2)
    systems = {
        "spares in cold standby": ls.parallel(ls.standby(X, Y), n=5),
        "spares in parallel": ls.parallel(X, Y, n=5),
    }
    lines = {
        name: ls.stress_strength(system, exponential(theta)) for name, system in systems.items()
    }
    curves(left, theta, lines, "rate of the stress", "R", "alpha = 8, beta = 2, n = 5")
    ls.plot.profile(likelihood, ax=middle)
    ls.plot.posterior(posterior, ax=right)
    save(figure, chosen.figures, "cold_standby_parallel_system")


if __name__ == "__main__":
    main()

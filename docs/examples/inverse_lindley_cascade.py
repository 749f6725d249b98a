"""Hssein: reliability of inverse Lindley cascades, by maximum likelihood and by Bayes."""

import numpy as np
from _report import curves, numbers, options, panels, save, table, with_error

import lindleystats as ls

# alpha, beta and n; the mean R by maximum likelihood and by Bayes; their MSEs.
TABLES_3_TO_6 = numbers("""
0.5 0.2 10 0.44761 0.44803 0.05919 0.05719
0.5 0.2 25 0.41902 0.41932 0.04583 0.04582
0.5 0.2 50 0.41578 0.41588 0.0443 0.04432
0.5 0.2 75 0.41295 0.41297 0.04311 0.04312
0.5 0.2 100 0.41154 0.41155 0.04253 0.04253
1 0.5 10 0.463415 0.433623 0.199848 0.194643
1 0.5 25 0.439208 0.431017 0.199680 0.196835
1 0.5 50 0.436570 0.430790 0.191959 0.197032
1 0.5 75 0.434180 0.430527 0.194041 0.197263
1 0.5 100 0.433357 0.430416 0.194761 0.197360
2 1 10 0.405117 0.381148 0.197212 0.112258
2 1 25 0.384049 0.377698 0.120266 0.114640
2 1 50 0.381639 0.377224 0.111850 0.114807
2 1 75 0.379722 0.376733 0.113125 0.115137
2 1 100 0.378717 0.376535 0.113611 0.115228
2 2 10 0.321763 0.305741 0.042067 0.037801
2 2 25 0.305156 0.300899 0.039999 0.039647
2 2 50 0.303149 0.300162 0.038761 0.039938
2 2 75 0.301736 0.299732 0.039314 0.040109
2 2 100 0.301077 0.299442 0.039573 0.040224
""")


def estimates(x, y):
    fits = [ls.fit(ls.inverse_lindley, sample) for sample in (x, y)]
    # The paper leaves the power of its prior open, and derives its formulas for 1.
    posteriors = [ls.posterior(fit, {"theta": ls.power_prior(1)}) for fit in fits]
    return {
        "maximum likelihood": ls.stress_strength(*(fit.dist for fit in fits)),
        "Bayes": ls.bayes_reliability(*posteriors, method="lindley").value,
    }


def simulation(cell, replications, workers):
    alpha, beta, n, *printed = TABLES_3_TO_6[cell - 1]
    X, Y = ls.inverse_lindley(alpha), ls.inverse_lindley(beta)
    truth = dict.fromkeys(["maximum likelihood", "Bayes"], ls.stress_strength(X, Y))
    study = ls.simulate(
        estimates,
        X,
        Y,
        sizes=int(n),
        truth=truth,
        n_replications=replications,
        rng=cell,
        workers=workers,
    )
    rows = []
    for name, mean, mse in zip(truth, printed[:2], printed[2:]):
        ours = (
            f"{truth[name] + study.bias[name]:.5f} +- {study.monte_carlo_error['bias'][name]:.5f}"
        )
        rows.append([name, mean, ours, mse, with_error(study, "mse", name)])
    title = f"alpha = {alpha:g}, beta = {beta:g}, n = {n:g}"
    header = ["", "printed mean", "ours", "printed MSE", "ours"]
    table(f"{title}: {replications} replications, {study.n_failed} failed", header, rows)


def main():
    chosen = options(__doc__, paper_replications=1000, cells=len(TABLES_3_TO_6))
    rows = [
        [f"Table {i}", a, b, mean, ls.stress_strength(ls.inverse_lindley(a), ls.inverse_lindley(b))]
        for i, (a, b, _, mean, *_) in enumerate(TABLES_3_TO_6[4::5], 3)
    ]
    table("What the estimates tend to", ["", "alpha", "beta", "printed at n = 100", "true R"], rows)
    for cell in chosen.cells:
        simulation(cell, chosen.replications, chosen.workers)

    figure, (left, right) = panels(1, 2)
    alpha, stress = np.linspace(0.1, 4, 40), ls.inverse_lindley(1)
    systems = {n: ls.cascade(ls.inverse_lindley(alpha), n, stress_factor=0.5) for n in (1, 2, 3)}
    lines = {f"n = {n}": ls.stress_strength(system, stress) for n, system in systems.items()}
    curves(left, alpha, lines, "alpha", "R", "Cascades: beta = 1, k = 0.5")
    ls.plot.hazard(*(ls.inverse_lindley(theta) for theta in (0.5, 1, 2)), ax=right)
    save(figure, chosen.figures, "inverse_lindley_cascade")


if __name__ == "__main__":
    main()

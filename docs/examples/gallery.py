"""Draw the densities and the hazards of every family, for the catalogue."""

import math

import matplotlib.pyplot as plt
import numpy as np

import lindleystats as ls

RATES = [(0.2,), (1,), (4,)]
TWO = [(1, 0.5), (1, 1.2), (0.5, 3)]
THREE = [(1, 0.6, 1), (1, 1.2, 0.5), (0.5, 3, 2)]
SHAPES = {
    **dict.fromkeys(["lindley", "inverse_lindley", "unit_lindley", "akash", "ishita"], RATES),
    **dict.fromkeys(["shanker", "sujatha", "xgamma", "xlindley", "m_transformed_expon"], RATES),
    **dict.fromkeys(["weighted_lindley", "power_lindley", "inverse_power_lindley"], TWO),
    **dict.fromkeys(["exponentiated_lindley", "gamma_uniform"], TWO),
    **dict.fromkeys(["generalized_lindley", "extended_power_lindley"], THREE),
    **dict.fromkeys(["extended_inverse_lindley", "exponentiated_power_lindley"], THREE),
    "two_param_lindley": [(1, 0.1), (1, 1), (1, 10)],
    "quasi_lindley": [(1, 0.1), (1, 1), (1, 10)],
    "zeghdoudi_lindley": [(1, 0.55), (1, 1), (1, 10)],
    "new_weighted_lindley": [(1, 0.1), (1, 3), (1, 30)],
    "marshall_olkin_lindley": [(1, 0.1), (1, 1), (1, 20)],
    "transmuted_lindley": [(1, -1), (1, 0), (1, 0.9)],
    "lindley_expon": [(0.6, 1), (1.8, 1), (5, 1)],
    "extended_lindley": [(1, -2, 0.6), (3, -3, 2), (1, -0.2, 3)],
    "gamma_lindley": [(0.5, 1), (2, 1), (10, 1)],
    "generalized_gamma": [(0.6, -1), (0.6, 0), (0.6, 2)],
    "hypoexpon": [(1, 1), (1, 5), (1, 30)],
    "gamma_modified_weibull": [(1, 0.5, 1, 1), (1, 0.5, 0, 4), (1, 2, 0.5, 2)],
    "discrete_lindley": [(0.2,), (0.5,), (1,)],
    "poisson_lindley": [(0.2,), (0.5,), (1,)],
    "discrete_power_lindley": [(1, 0.6), (0.4, 1), (0.05, 2)],
    "discrete_weighted_lindley": [(0.4, 0.3), (0.5, 1.5), (1, 6)],
}


def draw(ax, X, method):
    if hasattr(X, "pmf"):
        k = np.arange(13)
        ax.plot(k, X.pmf(k) if method == "pdf" else X.hazard(k), ".-", linewidth=0.6)
        return
    bounded = X.support()[1] == 1
    unit, x = (
        (1, np.linspace(0.005, 0.9, 200)) if bounded else (X.median(), np.linspace(0.03, 3, 200))
    )
    ax.plot(x, unit * getattr(X, method)(unit * x))
    ax.set_ylim(0, (4 if bounded else 1.6) * (1 if method == "pdf" else 2))


def main():
    for method, file in [("pdf", "densities.png"), ("hazard", "hazards.png")]:
        figure, axes = plt.subplots(math.ceil(len(SHAPES) / 5), 5, figsize=(11, 11))
        for ax, name in zip(axes.flat, sorted(SHAPES)):
            for shapes in SHAPES[name]:
                draw(ax, getattr(ls, name)(*shapes), method)
            ax.set_title(name, fontsize=9)
            ax.tick_params(labelsize=7)
        for ax in axes.flat[len(SHAPES) :]:
            ax.set_axis_off()
        figure.subplots_adjust(0.04, 0.03, 0.99, 0.97, 0.22, 0.5)
        figure.savefig(file, dpi=80)


if __name__ == "__main__":
    main()

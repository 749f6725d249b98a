"""Lindley-family lifetime distributions and stress-strength reliability."""

import importlib as _importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import copulas, datasets, designs, generate, plot
    from ._analyses import *
    from ._core.warnings import *
    from ._data import *
    from ._distributions.families import *
    from ._stress_strength import *
    from ._uncertainty import *

__version__ = "0.3.0"
__all__ = [
    "AccuracyWarning",
    "BoundaryWarning",
    "FitResult",
    "LindleyStatsWarning",
    "Observations",
    "akash",
    "bayes_reliability",
    "cascade",
    "check_formulas",
    "compare",
    "copulas",
    "datasets",
    "demonstration_plan",
    "designs",
    "diagram",
    "discrete_lindley",
    "discrete_power_lindley",
    "discrete_weighted_lindley",
    "empirical_reliability",
    "estimate",
    "estimate_reliability",
    "exponentiated_lindley",
    "exponentiated_power_lindley",
    "extended_inverse_lindley",
    "extended_lindley",
    "extended_power_lindley",
    "failure_bounds",
    "failure_probability",
    "fit",
    "fit_bayes",
    "fit_jointly",
    "fit_mixture",
    "fit_regression",
    "formula",
    "gamma_lindley",
    "gamma_modified_weibull",
    "gamma_uniform",
    "generalized_gamma",
    "generalized_lindley",
    "generate",
    "history",
    "hypoexpon",
    "inverse_lindley",
    "inverse_power_lindley",
    "ishita",
    "k_out_of_n",
    "likelihood_ratio_test",
    "lindley",
    "lindley_expon",
    "m_transformed_expon",
    "marshall_olkin_lindley",
    "mixture",
    "new_weighted_lindley",
    "on_demand",
    "parallel",
    "plot",
    "poisson_lindley",
    "posterior",
    "power_lindley",
    "power_prior",
    "quasi_lindley",
    "register_closed_form",
    "safety_factor",
    "sample_size",
    "series",
    "shanker",
    "simulate",
    "standby",
    "stochastic_order",
    "stress_strength",
    "sujatha",
    "survival_curve",
    "time_to_failure",
    "transmuted_lindley",
    "truncated",
    "two_param_lindley",
    "unit_lindley",
    "weighted_lindley",
    "xgamma",
    "xlindley",
    "zeghdoudi_lindley",
    "zero_failure_bound",
]
# Where the names above are defined. A layer is loaded only if those before it lack the name.
_LAYERS = (
    "_core.warnings",
    "_distributions.families",
    "_stress_strength",
    "_data",
    "_uncertainty",
    "_analyses",
)


# Type checkers must not see this, or they would accept any name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Load each layer at its first use, as scipy does, so that the import stays quick."""
        if name in ("copulas", "datasets", "designs", "generate", "plot"):
            return _importlib.import_module(f".{name}", __name__)
        for layer in _LAYERS if name in __all__ else ():
            module = _importlib.import_module(f".{layer}", __name__)
            if name in module.__all__:
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


del TYPE_CHECKING  # type checkers know it by this name alone, so it cannot be imported privately

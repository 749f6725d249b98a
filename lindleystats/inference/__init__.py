"""How sure R is: intervals, posteriors, the model-free estimate, and simulation studies."""

from .._bayes.priors import power_prior
from ._bayes_reliability import bayes_reliability
from ._empirical import empirical_reliability
from ._function import estimate
from ._posterior import fit_bayes, posterior
from ._reliability import estimate_reliability
from .simulation._simulate import simulate

__all__ = [
    "bayes_reliability",
    "empirical_reliability",
    "estimate",
    "estimate_reliability",
    "fit_bayes",
    "posterior",
    "power_prior",
    "simulate",
]

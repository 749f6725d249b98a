"""How sure R is: intervals, posteriors, the model-free estimate, and simulation studies."""

from .._bayes.priors import power_prior
from ._bayes_reliability import bayes_reliability
from ._demonstration import demonstration_plan
from ._empirical import empirical_reliability
from ._function import estimate
from ._posterior import fit_bayes, posterior
from ._reliability import estimate_reliability
from .simulation._sample_size import sample_size
from .simulation._simulate import simulate

__all__ = [
    "bayes_reliability",
    "demonstration_plan",
    "empirical_reliability",
    "estimate",
    "estimate_reliability",
    "fit_bayes",
    "posterior",
    "power_prior",
    "sample_size",
    "simulate",
]

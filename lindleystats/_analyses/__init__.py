"""What users call on data, and the results that they get back."""

from .._uncertainty.posteriors.priors import power_prior
from .checking.check import check_formulas
from .choice.compare import compare
from .choice.likelihood_ratio import likelihood_ratio_test
from .fits.fit import fit
from .fits.jointly import fit_jointly
from .fits.mixture import fit_mixture
from .fits.result import FitResult
from .fits.zero_failures import zero_failure_bound
from .inference.bayes_reliability import bayes_reliability
from .inference.empirical import empirical_reliability
from .inference.function import estimate
from .inference.posterior import fit_bayes, posterior
from .inference.reliability import estimate_reliability
from .planning.demonstration import demonstration_plan
from .planning.sample_size import sample_size
from .planning.simulate import simulate
from .regression.fit import fit_regression

__all__ = [
    "FitResult",
    "bayes_reliability",
    "check_formulas",
    "compare",
    "demonstration_plan",
    "empirical_reliability",
    "estimate",
    "estimate_reliability",
    "fit",
    "fit_bayes",
    "fit_jointly",
    "fit_mixture",
    "fit_regression",
    "likelihood_ratio_test",
    "posterior",
    "power_prior",
    "sample_size",
    "simulate",
    "zero_failure_bound",
]

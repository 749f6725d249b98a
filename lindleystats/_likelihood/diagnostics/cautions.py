"""What a user must be told before trusting a fit."""

from collections.abc import Iterator

import numpy as np

from ..._warnings import AccuracyWarning, BoundaryWarning, Caution, warn
from ..estimators.estimate import describe_confounding, describe_failure
from ..fits.fitted import FittedModel

_RESOLVED = 1e9  # above this log-likelihood, rounding error hides the curvature


def cautions(fit: FittedModel) -> Iterator[Caution]:
    model, optimum, label = fit.model, fit.optimum, fit.model.label
    if optimum.confounded:
        yield Caution(describe_confounding(model, optimum), BoundaryWarning)
    if (optimum.edges or optimum.limits) and not fit.has_alike_lots:
        loose = " The values reported are one point on the way." if optimum.limits else ""
        where = optimum.describe_boundary(model.reported.named(model.report(optimum.values)))
        yield Caution(
            f"The best fit of {label} is on a boundary ({where}), "
            f"so it has no standard errors.{loose} "
            f"{fit.advice or 'A simpler model may fit as well.'}",
            BoundaryWarning,
        )
    if not optimum.converged:
        yield Caution(describe_failure(model, optimum))
    elif optimum.unconfirmed:
        yield Caution(
            f"The likelihood of {label} has many peaks, and the search could not confirm that it "
            "found the highest. A simpler model would be surer."
        )
    # Test the log-likelihood last, so that it is seldom computed: a simple fit is a third quicker
    # without it.
    if fit.method != "mle" and fit.log_likelihood == -np.inf:
        yield Caution(
            f"This fit of {label} leaves an observation outside its support, and so calls it "
            "impossible. Prefer method='mle' or 'mps'."
        )
    thinned = fit.method == "mle" and fit.sample.thinning > 1
    if thinned and abs(fit.log_likelihood) > _RESOLVED * fit.zoom**2:
        yield Caution(
            f"The log-likelihood of {label} is so large that rounding hides what the smallest "
            "counts say. A parameter that rests on those, and its limits, may be wrong. Divide the "
            "largest counts by a common factor."
        )
    # Skip this warning when the user chose a family whose upper endpoint is a parameter.
    if (
        optimum.converged
        and fit.ends.abrupt
        and (fit.compared or not fit.ends.estimated[1::2].any())
    ):
        yield Caution(
            f"The fit of {label} drops to nothing just above the largest value. It is a peak "
            "beside a spike of the likelihood, and makes larger values seem impossible. Prefer a "
            "family with fewer parameters."
        )


def announced(fit: FittedModel) -> FittedModel:
    """The fit, once its cautions have been issued."""
    for caution in cautions(fit):
        warn(*caution)
    return fit


def remind(fit: FittedModel) -> None:
    """For an interval, repeat the accuracy warnings, and issue any that `compare` withheld."""
    for caution in cautions(fit):
        if fit.compared or caution.category is AccuracyWarning:
            warn(*caution)

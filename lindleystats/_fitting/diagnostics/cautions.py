"""What a user should know about a fit. One that has no optimum is refused, in `failures`."""

from collections.abc import Iterator

import numpy as np

from ..._core.warnings import AccuracyWarning, BoundaryWarning, Caution, warn
from ..fits.fitted import FittedModel
from .failures import describe_cliff, describe_confounding


def cautions(fit: FittedModel) -> Iterator[Caution]:
    model, optimum, label = fit.model, fit.optimum, fit.model.label
    if optimum.confounded:
        yield Caution(describe_confounding(model, optimum), BoundaryWarning)
    if (optimum.edges or optimum.limits) and not fit.has_alike_lots:
        loose = " The values reported are one point on the way." if optimum.limits else ""
        where = optimum.describe_boundary(model.reported.named(model.report(optimum.values)))
        lacking = "those have" if fit.determined(model) else "it has"
        yield Caution(
            f"The best fit of {label} is on a boundary ({where}), so {lacking} no standard "
            f"errors.{loose} "
            f"{fit.advice or 'A simpler model may fit as well.'}",
            BoundaryWarning,
        )
    # Test the log-likelihood last, so that it is seldom computed: a simple fit is a third quicker
    # without it.
    if fit.method != "mle" and fit.log_likelihood == -np.inf:
        yield Caution(
            f"This fit of {label} leaves an observation outside its support, and so calls it "
            "impossible. Prefer method='mle' or 'mps'."
        )
    # Skip this warning when the user chose a family whose upper endpoint is a parameter.
    if fit.ends.abrupt and (fit.compared or not fit.ends.estimated[1::2].any()):
        yield Caution(describe_cliff(model))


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

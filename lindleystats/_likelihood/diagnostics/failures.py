"""What users are told of a search that gave no ordinary estimate, and what would serve instead."""

from scipy import stats

from ..._optimize.problem import Optimum, overflowing
from ..likelihood import Likelihood
from ..models.family import FamilyModel
from ..models.model import Model


def refuse_failure(likelihood: Likelihood, optimum: Optimum) -> None:
    """Raise unless the search reached a proper peak, an edge, or a limit."""
    if optimum.singular or not optimum.converged:
        raise stats.FitError(_describe(likelihood, optimum))


def _describe(likelihood: Likelihood, optimum: Optimum) -> str:
    model = likelihood.model
    if optimum.singular:
        held = "loc" if "loc" in model.names else "a parameter"
        spaced = type(model) is FamilyModel and likelihood.sample.lifetimes() is not None
        return (
            f"The likelihood of {model.label} is unbounded and has no proper peak: the density at "
            f"an observation can grow without limit. Hold {held} with fixed="
            + (", or use method='mps'." if spaced else ".")
        )
    if optimum.failure:
        return f"{optimum.failure} {_remedy(model)}"
    if optimum.guarded:
        cause = "the search stopped where its formulas underflow or cancel"
    elif overflowing(optimum.values).any():
        where = optimum.describe_boundary(model.parameters.named(optimum.values))
        cause = f"it needs parameters beyond the range of floats ({where})"
        cause += ", at least in this unit of measurement" * ("scale" not in model.names)
    else:
        cause = "the search stopped short of an optimum"
    return f"The fit of {model.label} did not converge: {cause}. {_remedy(model)}"


def _remedy(model: Model) -> str:
    """What to fit in the place of a model that is too flexible for its data."""
    own = getattr(model, "own", model)
    if isinstance(own, FamilyModel):
        if type(own.family) is type(stats.gengamma):
            return "Use ls.generalized_gamma: the same family, in a form that passes the lognormal."
        if cases := [f"fixed={case}" for case in own.special_cases]:
            return f"Fit a special case, with {' or '.join(cases)}."
    return "Hold a parameter with fixed=, or use a family with fewer."


def describe_confounding(model: Model, optimum: Optimum) -> str:
    return (
        f"The parameters {', '.join(optimum.confounded)} of {model.label} are not identified: they "
        "can change together and leave the distribution as it is, so there are no standard errors. "
        "The fitted distribution is right. Use the simpler family, or hold one with fixed=."
    )


def describe_cliff(model: Model) -> str:
    return (
        f"The fit of {model.label} drops to nothing just above the largest value. It is a peak "
        "beside a spike of the likelihood, and makes larger values seem impossible. Prefer a "
        "family with fewer parameters."
    )

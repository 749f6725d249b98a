"""What users are told of a search that gave no ordinary estimate, and what would serve instead."""

from scipy import stats

from ..._core.optimize.problem import Optimum, overflowing
from ..likelihood import Likelihood
from ..models.family import FamilyModel
from ..models.model import Model

_NEARLY_LOGNORMAL = 1e3  # a gengamma's shape a


def refuse_failure(likelihood: Likelihood, optimum: Optimum) -> None:
    """Raise unless the search reached a proper peak, an edge, or a limit."""
    model = likelihood.model
    if optimum.singular or not optimum.converged or _is_between_halves(model, optimum):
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


def _is_between_halves(model: Model, optimum: Optimum) -> bool:
    """scipy's gengamma has two halves, c > 0 and c < 0, which meet only at the lognormal.

    There a is infinite and the scale runs off, so a search that heads that way cannot tell whether
    the peak lies before or beyond.
    """
    if not (_is_gengamma(model) and {"a", "c"} <= {*model.names}):
        return False
    named = model.parameters.named(optimum.values)
    return bool("scale" in optimum.limits or named["a"] > _NEARLY_LOGNORMAL)


def _is_gengamma(model: Model) -> bool:
    return isinstance(model, FamilyModel) and type(model.family) is type(stats.gengamma)


def _remedy(model: Model) -> str:
    """What to fit in the place of a model that is too flexible for its data."""
    own = getattr(model, "own", model)
    if _is_gengamma(own):
        return "Use ls.generalized_gamma: the same family, in a form that passes the lognormal."
    if isinstance(own, FamilyModel) and (cases := [f"fixed={case}" for case in own.special_cases]):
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

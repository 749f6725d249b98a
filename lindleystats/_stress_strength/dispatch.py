"""The choice of a route to R: a formula's margin, a registered closed form, or quadrature."""

import numpy as np

from .._core.aliases import Real
from .._core.progress import progress
from .._distributions.variables.reading import describe
from .closed_forms import dependent_closed_form
from .contest import Contest, Probability, as_probability, contest_shape
from .margin import with_a_formula
from .quadrature.discrete import is_number
from .quadrature.routes import integrate_contest
from .registry import Pair, closed_form


def probabilities(contest: Contest, method: str = "auto") -> tuple[Probability, Probability]:
    """The reliability and the failure probability for the price of one, with no warning."""
    shape, (X, Y, Z, copula) = contest_shape(contest), contest
    if copula is not None and (is_number(X) or is_number(Y)):  # a constant depends on nothing
        contest, copula = Contest(X, Y, Z), None
    elif copula is not None and (X.discrete or Y.discrete):
        raise ValueError(
            f"copula needs continuous distributions, but {'X' if X.discrete else 'Y'} is discrete; "
            "ls.failure_bounds gives limits for any pair."
        )
    if method != "closed_form" and contest.rtol:
        with progress("formula", np.inf):
            return with_a_formula(contest, shape)
    pair: Pair | None = None
    error: Real = 0.0
    with np.errstate(all="ignore"):
        if method != "quadrature" and Z is None and not contest.rtol:
            pair = closed_form(X, Y) if copula is None else dependent_closed_form(X, Y, copula)
        route = "quadrature" if pair is None else "closed_form"
        if pair is None and method == "closed_form":
            terms = f" under {copula}" * bool(copula) + " with upper" * bool(Z)
            remedy = "" if terms else ", or add one with ls.register_closed_form"
            raise ValueError(
                f"no closed form applies to {describe(X.source)} against {describe(Y.source)}"
                f'{terms}; use method="auto"{remedy}.'
            )
        if pair is None:
            with progress("quadrature", np.inf):
                reliability, failure, error = integrate_contest(contest, shape)
            pair = reliability, failure
        return as_probability(pair[0], error, route, shape), as_probability(
            pair[1], error, route, shape
        )

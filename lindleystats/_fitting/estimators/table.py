"""The estimators by name, and the data that each can use."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..._core.aliases import Array
from ..._core.optimize.problem import Loss, Optimum
from ..likelihood import Likelihood
from .criteria import (
    anderson_darling,
    cramer_von_mises,
    least_squares,
    moments,
    percentiles,
    spacings,
)
from .moments import match_moments
from .rank_regression import rank_regression


class Estimator(NamedTuple):
    """An estimator has a ``criterion`` for the search to minimise, or ``solves`` by itself.

    With neither, it is maximum likelihood. With both, the criterion serves a user's own optimiser.
    An ``efficient`` one has the same asymptotic standard errors as maximum likelihood.
    """

    title: str
    criterion: Callable[[Likelihood], Loss] | None = None
    solves: Callable[[Likelihood, Array | None], Optimum] | None = None
    censoring: str = "none"  # that it can use: "none", "right" or "any", which includes truncation
    takes_discrete: bool = False
    efficient: bool = False


ESTIMATORS = {
    "mle": Estimator("maximum likelihood", censoring="any", takes_discrete=True, efficient=True),
    "ls": Estimator("least squares", least_squares),
    "wls": Estimator("weighted least squares", partial(least_squares, weighted=True)),
    "mps": Estimator("maximum spacing", spacings, censoring="right", efficient=True),
    "cvm": Estimator("minimum Cramér-von Mises distance", cramer_von_mises),
    "ad": Estimator("minimum Anderson-Darling distance", anderson_darling),
    "percentile": Estimator("least squares on the percentiles", percentiles),
    "mm": Estimator("moments", moments, match_moments, takes_discrete=True),
    "rrx": Estimator("rank regression on X", None, partial(rank_regression, "rrx"), "right"),
    "rry": Estimator("rank regression on Y", None, partial(rank_regression, "rry"), "right"),
}

"""``ls.estimate``: any function of fitted distributions."""

import reprlib
from collections.abc import Callable
from functools import partial
from typing import Any, overload

from ..._core.progress import counted
from ..._uncertainty.estimates.grouped_estimate import GroupedEstimate
from ..._uncertainty.estimates.grouped_posterior import GroupedPosteriorEstimate
from ..._uncertainty.estimates.user_function import UserFunction
from ..._uncertainty.limits.averaging import Models, OnDemand
from ..._uncertainty.sources.arguments import under_each_family
from ..._uncertainty.sources.recipes import describe_sources, leaves
from ..._uncertainty.sources.source import (
    Kind,
    KnownPart,
    Source,
    estimate_of,
    read_recipes,
    rival_models,
)
from ..fits.grouped import for_each_group, has_groups
from ..regression.sets import for_each_condition, has_conditions
from .posterior import unpacked


@overload
def estimate(function: Callable[..., Any], *fits: Source[Kind] | KnownPart) -> Kind: ...
@overload
def estimate(function: Callable[..., Any], *fits: Any) -> Any: ...
def estimate(function: Callable[..., Any], *fits: Any) -> Any:
    """Estimate any function of distributions that are known from data, with its uncertainty.

    Parameters
    ----------
    function : callable
        Maps one frozen distribution for each of `fits` to a number or an array. It should vary
        smoothly with their parameters. It is given array parameters if it can take them, which is
        much faster. If two of `fits` are paired and it has an argument named ``copula``, as
        `failure_probability` has, it is given their copula too. Taking the two as independent, in
        R or in a system, is refused.
    *fits : source, distribution or float
        Fits, averages or posteriors, or systems built from them. A distribution or a number is
        taken as known. Different fits must come from independent samples, or be parts of one joint
        fit or regression. With an average, `function` is evaluated under each family, and the
        results are weighted.

    Returns
    -------
    FitEstimate or PosteriorEstimate
        It has ``value``, ``standard_error`` and ``confidence_interval``; from posteriors,
        ``credible_interval`` in place of the last. From fits with ``by=`` it is a
        `GroupedEstimate`, with a result for each group.

    See Also
    --------
    estimate_reliability : The same for R, which keeps the digits of a small failure probability.

    Examples
    --------
    >>> import lindleystats as ls
    >>> fits = [ls.fit(ls.m_transformed_expon, x) for x in ls.datasets.leukaemia()]
    >>> ls.estimate(lambda X, Y: X.median() / Y.median(), *fits)
    Estimate, from m_transformed_expon (n = 17), m_transformed_expon (n = 16)
      estimate  standard error  95% low  95% high
       3.56322         1.48547  1.56...   8.14...
    The limits are by r*.
    """
    if not callable(function):
        raise TypeError(
            "function must map the distributions to a number, as lambda X: X.mean() does, not be "
            f"{reprlib.repr(function)}. It comes first, then the fits."
        )
    if has_conditions(*fits):
        kinds = GroupedEstimate, GroupedPosteriorEstimate
        return for_each_condition(kinds, estimate, function, *fits)
    if has_groups(*fits):
        return for_each_group(GroupedEstimate, estimate, function, *fits)
    recipes = read_recipes(unpacked(fits), first=2)
    if not leaves(recipes):
        raise TypeError("Pass at least one fit after the function, such as ls.fit(family, data).")
    weights, each = under_each_family(recipes)
    leader = UserFunction(function, each[0])
    others = [UserFunction(function, own, leader) for own in counted("models", each[1:])]
    title = f"Estimate, from {describe_sources(recipes)}"
    rivals = rival_models(
        recipes, partial(OnDemand, partial(UserFunction, function, leader=leader))
    )
    return estimate_of(Models(weights, [leader, *others]), rivals, title, leader.central.shape)

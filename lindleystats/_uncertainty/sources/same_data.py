"""Sources that were made separately from the same data, and so are not independent.

Exact values of a continuous variable do not come twice by chance. So one model on the same values
is one source, and two models on them are refused. Two samples of counts, or of inspected units, may
well be equal, so there only the copies of one fit count as the same.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias, cast

import numpy as np

from ..._core.aliases import Array
from ..._data.rows.divided import Strata
from ..._data.rows.sample import Sample
from ..._fitting.fits.fitted import FittedModel
from .recipes import Average, Node, Part, Recipe, Unknowns, leaves

_ROUNDING = 1e-11  # of a log-likelihood, relative to its size

Leaf: TypeAlias = Part[Any] | Average


def merged(recipes: Sequence[Node]) -> list[Node]:
    """The same recipes, in which all the fits of one model to the same values are the first one."""
    found = list(dict.fromkeys(leaves(recipes)))
    firsts = _firsts(list({_tokens(leaf): leaf for leaf in reversed(found)}.values())[::-1])
    chosen: dict[Hashable, Recipe] = {}
    for leaf in found:
        if (first := firsts.get(_tokens(leaf))) is None:
            continue
        _refuse_other_model(first, leaf)
        parts = [_moved(own, its.whole) for own, its in zip(_parts(leaf), _parts(first))]
        if isinstance(leaf, Average):
            chosen[leaf.token] = replace(leaf, members=tuple(parts))
        else:
            chosen[leaf] = parts[0]
    return [cast(Node, recipe.choose(chosen)) for recipe in recipes]


def _moved(part: Part[Any], whole: Unknowns) -> Part[Any]:
    """The same distribution, as a part of another whole that has the same parameters."""
    model = whole.model if part.model is part.whole.model else part.model
    return replace(part, whole=whole, model=model)


def _parts(leaf: Leaf) -> Sequence[Part[Any]]:
    return leaf.members if isinstance(leaf, Average) else [leaf]


def _tokens(leaf: Leaf) -> tuple[Hashable, ...]:
    """A fit and its posterior are kept apart, for `Arguments` to refuse in words of its own."""
    return tuple((_is_fit(part.whole), part.whole.token) for part in _parts(leaf))


def _is_fit(whole: Unknowns) -> bool:
    return isinstance(whole, FittedModel)


def _firsts(different: Sequence[Leaf]) -> dict[Hashable, Leaf]:
    """By its tokens, for each leaf that repeats an earlier one, that one."""
    firsts: dict[Hashable, Leaf] = {}
    seen: dict[Hashable, list[tuple[Leaf, Sample | None]]] = {}
    for leaf in different if different[1:] else ():
        clues = list(_clues(leaf))
        earlier = (
            other
            for key, rows in clues
            for other, its in seen.get(key, ())
            if rows is None or its is None or _same_units(rows, its)
        )
        if (first := next(earlier, None)) is None:
            for key, rows in clues:
                seen.setdefault(key, []).append((leaf, rows))
        else:
            firsts[_tokens(leaf)] = first
    return firsts


def _clues(leaf: Leaf) -> Iterator[tuple[Hashable, Sample | None]]:
    """Keys that leaves of the same data share, each with any rows that must then be compared.

    They cost next to nothing, so that the rows of different samples are hardly ever compared.
    """
    yield from ((token, None) for token in _tokens(leaf))
    whole = _parts(leaf)[0].whole
    if not whole.model.discrete:
        sample = whole.sample
        for rows in [sample, *(sample.parts if isinstance(sample, Strata) else ())]:
            yield (_is_fit(whole), rows.n, *rows.extremes), rows


def _same_units(one: Sample, other: Sample) -> bool:
    """Whether they have the same exact values, in any order, and not as two modes of failure."""
    if np.array_equal(one.lower, other.lower) and not (one.exact & other.exact).any():
        return False
    ours, theirs = _exact_values(one), _exact_values(other)
    return ours.size > 0 and np.array_equal(ours, theirs)


def _exact_values(sample: Sample) -> Array:
    """The distinct ones, above the number of units at each."""
    exact = sample.exact & (sample.weights > 0)
    values, place = np.unique(sample.lower[exact], return_inverse=True)
    return np.array([values, np.bincount(place, sample.weights[exact])])


def _refuse_other_model(first: Leaf, second: Leaf) -> None:
    ours, theirs = ([part.whole for part in _parts(leaf)] for leaf in (first, second))
    if len(ours) != len(theirs) or not all(map(_same_model, ours, theirs)):
        raise ValueError(
            f"Two sources, {first.label} and {second.label}, rest on the same data but differ in "
            "their model, their estimator or their priors. Their errors go together, so no limits "
            "hold for the two. Use one source in both places, such as ls.compare(...).average for "
            "several families, or pass a source's .dist to take it as known."
        )


@np.errstate(all="ignore")
def _same_model(one: Unknowns, other: Unknowns) -> bool:
    """Whether the likelihoods are one function, and the estimator or the priors are the same.

    Comparing their values covers held parameters, covariates, lots and censoring all at once.
    """
    if _description(one) != _description(other):
        return False
    moves = np.outer([0, 0.3], np.cos(np.arange(one.values.size)))
    probes = np.vstack([one.values, one.likelihood.transform.decode(moves)])
    logs = one.likelihood.log(probes), other.likelihood.log(probes)
    return np.allclose(*logs, rtol=_ROUNDING, atol=_ROUNDING * one.sample.n)


def _description(whole: Unknowns) -> tuple[Any, ...]:
    how = whole.method if isinstance(whole, FittedModel) else whole.prior_names
    return whole.model.label, whole.model.names, how

"""The conditions at which a regression is drawn, and the covariates that cannot be set apart.

A user who wants a curved model passes a column and its square, or two columns and their product.
The model does not know that one was made from the others, so that is read from their values.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._analyses.regression.result import RegressionFit
from .._core.aliases import Array
from .._core.arguments import check_choice
from .._data.columns.covariates import Covariate
from .._data.rows.divided import Settings
from .._fitting.regression.stepped import SteppedModel

_ROUNDED = 1e-3  # the share of its spread by which a column may miss the formula that made it
_SCREENED = 500  # settings, on which every possible product is tried first


class Dependency(NamedTuple):
    """The name of a covariate, and those of the one or two that determine it."""

    made: str
    sources: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return *self.sources, self.made

    def __str__(self) -> str:
        return f"In these data {self.made} is a function of {' and '.join(self.sources)}"


def conditions_of_use(
    model: RegressionFit, at: Mapping[str, Any], varied: str | None = None
) -> list[float]:
    """Each covariate's code: the given one, or else its median or its commonest level."""
    if isinstance(model._model, SteppedModel):
        raise ValueError(
            "These units followed histories, so they have no one condition at which to be drawn. "
            "ls.plot.probability(model.at(...)) moves them all to the conditions that you give, "
            "and ls.plot.residuals(model) checks the model."
        )
    covariates, rows = {each.name: each for each in model._covariates}, model._rows
    for name in at:
        check_choice("A name in at", name, list(covariates))
    ties = list(_ties(model))
    if tie := next((tie for tie in ties if varied in tie.names), None):
        raise ValueError(
            f"{tie}, so {varied} cannot be varied by itself. ls.plot.probability(model) shows the "
            "data against the fit, and model.at(...).quantile(p) gives the life at any values "
            "that go together."
        )
    codes = {name: _typical(each, rows) for name, each in covariates.items()}
    if ties:
        # Their separate medians need not go together, so they are taken from one tested setting.
        first = covariates[ties[0].sources[0]]
        setting = np.argmax(first.values == codes[first.name])
        codes |= {name: covariates[name].values[setting] for tie in ties for name in tie.names}
    for tie in ties:
        if 0 < len(missing := [name for name in tie.names if name not in at]) < len(tie.names):
            raise ValueError(f"{tie}, so at must give the value of {missing[0]} too.")
    return list((codes | {name: covariates[name].code(at[name]) for name in at}).values())


def _typical(covariate: Covariate, sample: Settings) -> float:
    values = covariate.values[sample.setting]
    if covariate.levels is None:
        return float(np.quantile(values, 0.5, method="inverted_cdf", weights=sample.counts))
    return float(np.bincount(values.astype(int), sample.counts).argmax())


def _ties(model: RegressionFit) -> Iterator[Dependency]:
    yield from _products(model._covariates)
    for source in model._covariates:
        x, first, places = np.unique(source.values, return_index=True, return_inverse=True)
        for made in model._covariates:
            y = made.values[first]
            determined = made is not source and np.ptp(y) > 0 and (y[places] == made.values).all()
            if determined and _is_curve(source, x, made, y, model._rows.n):
                yield Dependency(made.name, (source.name,))


def _is_curve(source: Covariate, x: Array, made: Covariate, y: Array, units: int) -> bool:
    """One y for each of the rising x is not enough, since any two measured columns have that.

    So has a test in which each condition has a temperature of its own. The values must also lie on
    a curve that turns far less often than unrelated ones would, or on an exact parabola.
    """
    if source.levels is not None:
        return True
    if made.levels is not None:  # such as bands of the source, each of which is one run
        return bool(np.count_nonzero(np.diff(y)) < len(made.levels))
    steps = np.sign(np.diff(y)[np.diff(y) != 0])
    turns = np.count_nonzero(np.diff(steps))
    # Unrelated values turn at two steps in three. Planned conditions, which several units share,
    # are chosen to be unrelated, but a few measured values may line up by chance.
    if turns <= steps.size // (4 if units >= 2 * x.size else 8):
        return True
    scales = [x, source.columns(x)[:, 0], *([np.log(x)] if x[0] > 0 else [])]
    return any(_is_parabola(each, y) for each in scales)


def _is_parabola(x: Array, y: Array) -> bool:
    """Any three points lie on one, so then it must be a square: its turning value is 0."""
    powers = np.vander((x - x.mean()) / x.std(), 3)
    a, b, c = coefficients = np.linalg.lstsq(powers, y)[0]
    miss = np.abs(powers @ coefficients - y).max() if x.size > 3 else abs(c - b * b / (4 * a))
    return bool(miss < _ROUNDED * np.ptp(y))


def _products(covariates: tuple[Covariate, ...]) -> Iterator[Dependency]:
    """The covariates that are a multiple of the product of two others."""
    numeric = [each for each in covariates if each.levels is None]
    if len(covariates) < 3 or not numeric:
        return
    targets = np.transpose([each.values for each in numeric])
    some = slice(None, None, len(targets) // _SCREENED + 1)
    forms, screened = {each.name: _forms(each) for each in covariates}, _unit(targets[some])
    for a, b in itertools.combinations(forms, 2):
        products = (forms[a][some, :, None] * forms[b][some, None, :]).reshape(len(screened), -1)
        for at, j in np.argwhere(np.abs(_unit(products).T @ screened) > 1 - _ROUNDED):
            i, k = divmod(at, forms[b].shape[1])
            made, product = numeric[j], forms[a][:, i] * forms[b][:, k]
            miss = made.values - product * (product @ made.values) / (product @ product)
            if made.name not in (a, b) and np.abs(miss).max() < _ROUNDED * np.ptp(made.values):
                yield Dependency(made.name, (a, b))


def _forms(covariate: Covariate) -> Array:
    """The columns that a user might multiply: as given or transformed, and centred or not."""
    values = covariate.values[:, None]
    if covariate.levels is not None:
        return 1.0 * (values == np.arange(len(covariate.levels)))
    columns = np.hstack([values, covariate.columns(covariate.values)])
    return np.hstack([columns, columns - columns.mean(axis=0)])


def _unit(columns: Array) -> Array:
    """Centred and of length 1, so that their products are correlations; NaN if constant."""
    centred = columns - columns.mean(axis=0)
    with np.errstate(invalid="ignore"):
        return centred / np.linalg.norm(centred, axis=0)

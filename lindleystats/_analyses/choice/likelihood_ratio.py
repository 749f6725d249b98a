"""``ls.likelihood_ratio_test``."""

import reprlib
from collections.abc import Sequence
from typing import Any

from ..._core.aliases import Seed
from ..._core.optimize.tolerances import DISTINCT
from ..._core.workers import Workers
from ..._data.rows.divided import Strata
from ..._fitting.fits.fitted import FittedModel
from ..._uncertainty.limits.bootstrap import Resampling
from ..._uncertainty.significance.likelihood_ratio import LikelihoodRatioTest, ratio_test
from ..._uncertainty.significance.nesting import Nesting, check_same_data, nesting
from ..fits.result import Parametric, held_parameters

_MANY_LOTS = 200  # with fewer, a spread of 0 between lots is estimated too often for the theory


def likelihood_ratio_test(
    smaller: Parametric | Sequence[Parametric],
    larger: Parametric | Sequence[Parametric],
    *,
    n_resamples: int = 1999,
    rng: Seed = None,
    workers: Workers = 1,
) -> LikelihoodRatioTest:
    """Test a model against a larger one that contains it. A small p-value speaks for the larger.

    The p-value comes from samples that are drawn from the smaller fit, censored as the real ones
    were, and refitted. So it holds in small samples, and where the smaller model lies on a boundary
    of the larger. It is the chi-square's only where that is as good: for regular fits with at least
    ``100 * sqrt(df)`` failures.

    Parameters
    ----------
    smaller, larger : fit
        Two fits to the same data by maximum likelihood, from `fit`, `fit_mixture`, `fit_regression`
        or `fit_jointly`. Beside a joint fit, the other may be a list with a fit to each sample.
    n_resamples : int
        How many samples to draw. The smallest p-value is then ``1 / (n_resamples + 1)``.
    rng : int or numpy.random.Generator, optional
        Seeds them. Without it, every call gives the same answer.
    workers : int, callable or Executor
        As in `simulate`. It does not affect the result.

    Returns
    -------
    LikelihoodRatioTest
        It has ``statistic``, ``df``, ``pvalue`` and ``n_resamples``, which is 0 if none were drawn.

    Raises
    ------
    ValueError
        If the fits are to different data, or the larger model does not contain the smaller.

    Examples
    --------
    >>> import lindleystats as ls
    >>> hours = ls.datasets.repair_times()
    >>> test = ls.likelihood_ratio_test(ls.fit(ls.lindley, hours), ls.fit(ls.power_lindley, hours))
    >>> round(test.statistic, 2), test.df, test.pvalue < 0.01
    (9.94, 1, True)
    """
    small, large = _read_fits(smaller, "smaller"), _read_fits(larger, "larger")
    check_same_data(small, large)
    names = [" and ".join(fit.model.label for fit in fits) for fits in (small, large)]
    sizes = [sum(fit.values.size for fit in fits) for fits in (small, large)]
    if sizes[0] >= sizes[1]:
        raise ValueError(
            f"smaller, {names[0]}, has {sizes[0]} parameter(s), and larger, {names[1]}, has "
            f"{sizes[1]}. Pass the model with fewer first, or rank the two with ls.compare."
        )
    place, (ours, theirs) = nesting(small, large), (small[0].sample, large[0].sample)
    shortfall = sum(f.log_likelihood for f in small) - sum(f.log_likelihood for f in large)
    if place is Nesting.OUTSIDE or shortfall > DISTINCT * ours.thinning:
        raise ValueError(
            f"The model of larger, {names[1]}, does not contain that of smaller, {names[0]}, so a "
            "likelihood-ratio test does not apply. Compare their aic, or use ls.compare."
        )
    if large[1:] and not (len(small) == 1 and isinstance(ours, Strata)):
        raise ValueError("A list of fits is tested against a fit from ls.fit_jointly; pass one.")
    adds_lots = _has_lot_effects(large[0]) and not _has_lot_effects(small[0])
    test = ratio_test(
        small,
        large,
        Resampling(n_resamples, rng, workers),
        on_an_edge=adds_lots,
        inside=place is Nesting.INSIDE and (not adds_lots or theirs.n_lots >= _MANY_LOTS),
    )
    return LikelihoodRatioTest._of({" within ".join(names): test})


def _has_lot_effects(fit: FittedModel) -> bool:
    return fit.sample.lot is not None and held_parameters(fit.model).get("lot_sd") != 0


def _read_fits(given: Any, name: str) -> list[FittedModel]:
    fits = list(given) if isinstance(given, list | tuple) else [given]
    for fit in fits or [given]:
        if not (isinstance(fit, Parametric) and isinstance(fit._fitted, FittedModel)):
            raise TypeError(
                f"{name} must be a fit, such as ls.fit(family, data), not {reprlib.repr(fit)}."
            )
        if fit._part.model is not fit._fitted.model:
            raise TypeError(f"{name} is one distribution of a larger fit; pass that whole fit.")
        if fit._fitted.method != "mle":
            raise ValueError(
                f"{name} was fitted with method={fit._fitted.method!r}, but the test compares "
                "maxima of the likelihood. Fit it with method='mle'."
            )
    return [fit._fitted.uncorrected for fit in fits]

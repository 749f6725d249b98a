"""A level without failures leaves the other levels as if it were absent."""

import pickle

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

from .helpers import quietly

W = stats.weibull_min
RNG = np.random.default_rng(0)
LIVES = np.append(W(2, scale=100).rvs(60, RNG), W(2, scale=150).rvs(60, RNG))
LEVELS, LOAD = np.repeat(["A", "B"], 60), RNG.normal(size=120)


def with_and_without(family=W, extra=("C",), **options):
    """The fit with one survivor in each extra level, and the fit without them."""
    count = len(extra)
    columns = {"g": np.append(LEVELS, extra), "load": np.append(LOAD, [0.3] * count)}
    failed = np.arange(120 + count) < 120
    longer = {k: np.append(v, [99] * count) if k == "lots" else v for k, v in options.items()}
    lives = np.append(LIVES, [80] * count)
    with pytest.warns(ls.BoundaryWarning, match="as if those were absent"):
        model = ls.fit_regression(family, lives, columns, failed=failed, **longer)
    return model, quietly(ls.fit_regression, family, LIVES, {"g": LEVELS, "load": LOAD}, **options)


@pytest.mark.parametrize(
    ("family", "extra", "options"),
    [
        (W, ["C"], {}),
        (W, ["0"], {}),  # the level that runs off is the baseline
        (W, ["0", "C"], {}),
        (stats.norm, ["C"], {}),
        (ls.lindley, ["C"], {"acts_on": "theta"}),
    ],
)
def test_the_other_levels_keep_their_limits(family, extra, options):
    def answers(model):
        a, b = (model.at(g=level, load=1) for level in "AB")
        b10 = b.quantile(0.1)
        return [
            *(b10.value, b10.standard_error, *b10.confidence_interval()),
            *ls.estimate_reliability(b, a).confidence_interval(),
            *ls.series(a, b).survival(50).confidence_interval(),
            *a.standard_errors.values(),
            *model.confidence_interval()["load"],
            model.standard_errors["load"],
            model.log_likelihood,
        ]

    model, alone = with_and_without(family, extra, **options)
    assert answers(pickle.loads(pickle.dumps(model))) == pytest.approx(answers(alone), rel=1e-4)


def test_a_lot_that_is_wholly_in_that_level_is_absent_too():
    model, alone = with_and_without(stats.norm, lots=np.argsort(np.argsort(LIVES)) // 20)
    errors = model.standard_errors
    assert np.isnan(errors.pop("g[C]"))
    assert errors == pytest.approx(alone.standard_errors, rel=1e-4)


def test_the_level_itself_has_a_lower_bound_only():
    model, _ = with_and_without()
    there, other = model.at(g="C", load=0.3), model.at(g="A", load=0.3)
    assert model.at_boundary == ("g[C]",)
    assert np.isnan(there.standard_errors["scale"])
    # One survivor excludes, by the likelihood ratio, any survival below exp(-z**2 / 2).
    low, high = there.survival(80).confidence_interval(0.95, "profile")
    assert (low, high) == pytest.approx((np.exp(-(1.959964**2) / 2), 1), rel=1e-3)
    assert 0 < ls.estimate_reliability(there, other).confidence_interval().low < 0.5


def test_a_rate_runs_off_towards_zero_however_early_its_survivors():
    lives, levels = np.append(LIVES[:60], 1e-7), np.append(LEVELS[:60], "C")
    with pytest.warns(ls.BoundaryWarning, match=r"g\[C\] -> -inf"):
        ls.fit_regression(ls.lindley, lives, {"g": levels}, failed=lives > 1e-6, acts_on="theta")


def test_predictions_and_tests_of_fit_leave_that_level_out():
    model, alone = with_and_without()
    with pytest.raises(ValueError, match="all censored on one side"):
        model.at(g="C", load=0).prediction_interval()
    here, expected = (each.at(g="A", load=0) for each in (model, alone))
    # A posterior of four parameters is summed to a hundredth of a standard deviation.
    limits = pytest.approx([*expected.prediction_interval()], abs=here.dist.std() / 100)
    assert [*here.prediction_interval()] == limits
    assert here.goodness_of_fit(19).ad == pytest.approx(expected.goodness_of_fit(19).ad, rel=1e-4)


def test_no_line_is_drawn_where_the_life_runs_off():
    columns, failed = {"g": np.append(LEVELS, "C")}, np.arange(121) < 120
    model = quietly(ls.fit_regression, W, np.append(LIVES, 80), columns, failed=failed)
    ax = ls.plot.probability(model)
    assert ax.get_xlim()[1] < 10 * LIVES.max()
    assert "g='C': no failures" in [text.get_text() for text in ax.get_legend().get_texts()]

"""``ls.fit(..., by=)``. Each group's answers must be those of a fit to it alone."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lindleystats as ls
from lindleystats._uncertainty.estimates import groups
from tests.analyses.fits.helpers import name, quietly
from tests.uncertainty.sources.cases import DATA

W, N = stats.weibull_min, stats.norm
# The two routes stop their searches at slightly different points.
CLOSE = 1e-3  # of a limit's distance from the estimate


def stopped_at_a_failure(x, rng):
    stop = np.sort(x)[int(0.7 * x.size)]
    return {"lower": x.clip(max=stop), "upper": np.where(x > stop, np.inf, x)}


def rounded(x, rng):
    return DATA["stopped"](np.ceil(8 * x / x.mean()) * x.mean() / 8, rng)


KINDS = DATA | {"type II": stopped_at_a_failure, "rounded": rounded}


class Table:
    """Shuffled rows of groups that differ in size, shape, unit and censoring."""

    def __init__(self, seed, kinds=tuple(KINDS), sizes=(8, 40), decades=4, count=None):
        rng, self.parts = np.random.default_rng(seed), {}
        for i in range(count or len(kinds)):
            n, unit = rng.integers(*sizes), 10 ** rng.uniform(-decades, decades)
            x = unit * rng.weibull(rng.uniform(1, 4), n)
            plain = {"counts": np.ones(n, int), "entry": np.zeros(n)}
            self.parts[f"part {i:02}"] = plain | KINDS[kinds[i % len(kinds)]](x, rng)
        frames = [pd.DataFrame(own).assign(part=label) for label, own in self.parts.items()]
        self.frame = pd.concat(frames).sample(frac=1, random_state=1)
        self.frame["entry"] = self.frame.entry.replace(0, -np.inf)

    @staticmethod
    def rows(frame):
        return ls.Observations.between(
            frame.lower, frame.upper, counts=frame.counts, entry=frame.entry
        )

    def fit(self, family, **options):
        return quietly(ls.fit, family, self.rows(self.frame), by=self.frame.part, **options)

    def alone(self, family, **options):
        each = self.frame.groupby("part")
        return [quietly(ls.fit, family, self.rows(own), **options) for _, own in each]


def assert_same(together, each, **options):
    """An estimate for all the groups, and a list of each one's own."""
    values = np.array([own.value for own in each])
    np.testing.assert_allclose(together.value, values, rtol=1e-6)
    errors = [own.standard_error for own in each]
    np.testing.assert_allclose(together.standard_error, errors, rtol=1e-4)
    intervals = [own.confidence_interval(**options) for own in each]
    assert_same_limits(together.confidence_interval(**options), intervals, values)


def assert_same_limits(together, intervals, values):
    for found, wanted in zip(together, np.moveaxis(intervals, 1, 0)):
        finite = np.isfinite(wanted)
        np.testing.assert_array_equal(found[~finite], wanted[~finite])
        found, wanted, own = found[finite], wanted[finite], np.asarray(values)[finite]
        assert np.all(np.abs(found - wanted) <= CLOSE * np.abs(wanted - own))
    names = {method for own in intervals for method in own.method.split(" and ")}
    assert set(together.method.split(" and ")) <= names


@pytest.fixture
def taken_alone(monkeypatch):
    """The samples whose results were not found in a batch."""
    numbers, gather = [], groups.Groups.gather

    def spy(self, shape, together, alone):
        return gather(self, shape, together, lambda i: numbers.append(i) or alone(i))

    monkeypatch.setattr(groups.Groups, "gather", spy)
    return numbers


SCALED = [W, stats.lognorm, N, stats.gamma, stats.fisk, stats.gumbel_r, stats.expon]
UNSCALED = [ls.lindley, ls.inverse_lindley, ls.power_lindley, ls.weighted_lindley]


@pytest.mark.parametrize("family", [*SCALED, *UNSCALED], ids=name)
def test_each_group_has_the_answers_of_its_own_fit(family):
    table = Table(family.numargs, decades=6 if family in SCALED else 1)
    fits, each = table.fit(family), table.alone(family)
    assert fits.labels == tuple(table.parts)
    assert not fits.failures
    for key, rtol in [("params", 1e-6), ("standard_errors", 1e-4)]:
        for parameter, found in getattr(fits, key).items():
            np.testing.assert_allclose(found, [getattr(own, key)[parameter] for own in each], rtol)
    for key in ("log_likelihood", "aic", "bic", "n"):
        np.testing.assert_allclose(getattr(fits, key), [getattr(own, key) for own in each], 1e-10)
    assert_same(fits.quantile([0.1, 0.9]), [own.quantile([0.1, 0.9]) for own in each])
    limits = [own.confidence_interval() for own in each]
    for parameter, together in fits.confidence_interval().items():
        values = fits.params[parameter]
        assert_same_limits(together, [own[parameter] for own in limits], values)
    assert fits["part 01"].params == pytest.approx(each[1].params)


PLAIN = "complete", "stopped", "censored_at_random", "counts", "type II", "rounded"


@pytest.mark.parametrize("family", [W, stats.lognorm, N, stats.gamma, *UNSCALED], ids=name)
def test_ordinary_groups_are_taken_together(family, taken_alone):
    fits = Table(1, PLAIN, (25, 60), decades=0.5).fit(family)
    for estimate in (fits.quantile(0.1), fits.survival(0.3), ls.estimate_reliability(fits, 0.3)):
        assert np.isfinite([estimate.standard_error, *estimate.confidence_interval()]).all()
    assert np.isfinite([*fits.confidence_interval().values()]).all()
    assert not taken_alone


@pytest.mark.fits
@given(
    st.integers(0, 2**32),
    st.sampled_from([W, stats.lognorm, stats.logistic, stats.gamma, ls.lindley]),
    st.sampled_from([0.001, 0.1, 0.5, 0.99]),
    st.sampled_from([0.6, 0.95, 0.999]),
    st.sampled_from(["two-sided", "greater", "less"]),
)
def test_any_quantile_at_any_level(seed, family, p, level, alternative):
    table = Table(seed, PLAIN[seed % 2 :: 2], (6, 30), decades=1)
    each = [own.quantile(p) for own in table.alone(family)]
    with warnings.catch_warnings(action="ignore", category=ls.AccuracyWarning):
        options = {"confidence_level": level, "alternative": alternative}
        assert_same(table.fit(family).quantile(p), each, **options)


@pytest.mark.parametrize(
    "method", ["auto", "rstar", "profile", "wald", "logit", "asymptotic", "bootstrap"]
)
@pytest.mark.parametrize("family", [W, N, ls.power_lindley], ids=name)
def test_every_method(family, method):
    table = Table(2, PLAIN[:3], (20, 40), decades=0.1)
    fits, each, options = table.fit(family), table.alone(family), {"method": method, "rng": 1}
    for kind in ("quantile", "survival", "hazard"):
        if method != "bootstrap" or kind == "quantile":
            together = getattr(fits, kind)(0.5)
            assert_same(together, [getattr(own, kind)(0.5) for own in each], **options)
    limits = [own.confidence_interval(**options) for own in each]
    for parameter, together in fits.confidence_interval(**options).items():
        assert_same_limits(together, [own[parameter] for own in limits], fits.params[parameter])


@pytest.mark.parametrize(
    ("family", "options"),
    [
        (W, {"fixed": {"c": 2}}),
        (N, {"fixed": {"scale": 0.4}}),
        (W, {"fixed": {"loc": -1}}),
        (W, {"method": "rrx"}),
        (W, {"information": "expected"}),
        (ls.lindley, {"free": ["scale"]}),
        (ls.two_param_lindley, {}),
        (stats.rayleigh, {}),
    ],
    ids=name,
)
def test_the_other_arguments_apply_to_each_group(family, options):
    table = Table(3, ["complete"], (20, 30), decades=0.2, count=2)
    table.rows = lambda frame: frame.lower
    each = [own.quantile(0.1) for own in table.alone(family, **options)]
    assert_same(table.fit(family, **options).quantile(0.1), each)


def test_counts_of_events():
    x, by = stats.poisson(3).rvs(60, random_state=1), np.arange(60) % 2
    fits = ls.fit(stats.poisson, x, by=by)
    np.testing.assert_allclose(fits.params["mu"], [x[::2].mean(), x[1::2].mean()])
    assert_same(fits.survival(4), [ls.fit(stats.poisson, x[i::2]).survival(4) for i in (0, 1)])


def test_lots_within_groups():
    rng, lots, by = np.random.default_rng(1), np.arange(48) // 4, np.arange(48) // 4 % 2
    x = rng.normal(50, 1, 48) + rng.normal(0, 3, 12)[lots]
    fits = ls.fit(N, x, lots=lots, by=by)
    each = [ls.fit(N, x[by == i], lots=lots[by == i]) for i in (0, 1)]
    assert [fits[i].to_dict() for i in (0, 1)] == [own.to_dict() for own in each]
    assert_same(fits.quantile(0.1), [own.quantile(0.1) for own in each], alternative="greater")


def test_normal_basis_values_are_those_of_the_noncentral_t():
    sizes = np.arange(2, 60)
    by = np.arange(sizes.size).repeat(sizes)
    x = pd.Series(N(100, 7).rvs(by.size, random_state=1))
    factors = stats.nct.ppf(0.95, sizes - 1, N.ppf(0.9) * np.sqrt(sizes)) / np.sqrt(sizes)
    bounds = ls.fit(N, x, by=by).quantile(0.1).confidence_interval(alternative="greater")
    each = x.groupby(by)
    np.testing.assert_allclose((each.mean() - bounds.low) / each.std(), factors, rtol=1e-3)
    assert np.all(bounds.high == np.inf)


@pytest.mark.parametrize("family", [W(1.5), stats.gamma(3), ls.lindley(0.7)], ids=["W", "G", "L"])
@pytest.mark.parametrize("kind", ["stopped", "random", "type II"])
def test_the_bounds_miss_as_often_as_they_say(family, kind):
    rng = np.random.default_rng(1)
    x = family.rvs((3000, 15), random_state=rng)
    stops = {
        "stopped": family.ppf(0.6),
        "random": family.ppf(np.sqrt(rng.random(x.shape))),
        "type II": np.sort(x)[:, 7:8],
    }[kind]
    columns = {"failed": (x <= stops).ravel(), "by": np.arange(3000).repeat(15)}
    b10 = ls.fit(family.dist, np.minimum(x, stops).ravel(), **columns).quantile(0.1)
    low, high = b10.confidence_interval(0.9)
    assert 0.035 < np.mean(low > family.ppf(0.1)) < 0.065
    assert 0.035 < np.mean(high < family.ppf(0.1)) < 0.065


STRESS = ls.fit(stats.gumbel_r, stats.gumbel_r(0.2, 0.05).rvs(25, random_state=1))
TWO = ls.compare(W(5, scale=0.3).rvs(20, random_state=1), [W, stats.lognorm])


@pytest.mark.parametrize(
    "reliability",
    [
        lambda X: ls.estimate_reliability(X, 0.3),
        lambda X: ls.estimate_reliability(N(2, 0.3), X),
        lambda X: ls.estimate_reliability(X, STRESS),
        lambda X: ls.estimate_reliability(X, TWO.best),
        lambda X: ls.estimate_reliability(X, 0.3, upper=2.0),
        lambda X: ls.estimate_reliability(0.5, 0.3, upper=X),
        lambda X: ls.estimate_reliability(X, N(0.3, 0.05), copula=ls.copulas.frank(2)),
        lambda X: ls.estimate_reliability(X, system=lambda X: (ls.parallel(X, n=3), 0.3)),
    ],
)
def test_reliability(reliability):
    table = Table(4, PLAIN[:3], (20, 40), decades=0.1)
    together, each = reliability(table.fit(W)), list(map(reliability, table.alone(W)))
    assert_same(together, each)
    chances = [own.failure_probability for own in each]
    np.testing.assert_allclose(together.failure_probability, chances, rtol=1e-6)
    for options in ({"alternative": "less"}, {"method": "asymptotic"}):
        bounds = [own.failure_interval(**options) for own in each]
        assert_same_limits(together.failure_interval(**options), bounds, chances)


def test_two_sets_of_fits_are_paired_by_label(taken_alone):
    one, other = (Table(seed, PLAIN, (20, 40), decades=0.2) for seed in (5, 6))
    together = ls.estimate_reliability(one.fit(W), other.fit(ls.lindley))
    assert_same(together, list(map(ls.estimate_reliability, one.alone(W), other.alone(ls.lindley))))
    assert not taken_alone
    with pytest.raises(ValueError, match="only one has the groups"):
        ls.estimate_reliability(one.fit(W), Table(5, PLAIN[:2]).fit(W))


@pytest.mark.parametrize("label", ["part 00", "part 01"])
def test_a_group_is_not_independent_of_its_own_fit(label):
    table = Table(7, PLAIN[:3], (20, 40), decades=0.1)
    fits = table.fit(W)
    together = ls.estimate(lambda X, Y: X.median() - Y.median(), fits, fits[label])
    assert together.standard_error[fits.labels.index(label)] == 0
    R = ls.estimate_reliability(fits, fits[label])
    each = [ls.estimate_reliability(own, fits[label]) for own in table.alone(W)]
    np.testing.assert_allclose(R.value, [own.value for own in each], rtol=1e-6)
    errors = [own.standard_error for own in each]
    np.testing.assert_allclose(R.standard_error, errors, rtol=1e-4, atol=1e-9)


def test_any_function():
    table = Table(8, PLAIN[:2])
    each = [ls.estimate(lambda X: X.mean(), own) for own in table.alone(W)]
    assert_same(ls.estimate(lambda X: X.mean(), table.fit(W)), each)


AWKWARD = {
    "good": ([3, 5, 9, 12, 20], [1, 1, 1, 1, 0]),
    "none failed": ([3, 5], [0, 0]),
    "negative": ([-1, 4, 6], [1, 1, 1]),
    "no scatter": ([4, 4, 4], [1, 1, 1]),
    "one failed": ([3, 5, 5, 5, 5], [1, 0, 0, 0, 0]),
    "new unit": ([0, 2, 3, 7, 9], [0, 1, 1, 1, 0]),
    "zero": ([0, 2, 3], [1, 1, 1]),
}


def awkward():
    x, failed = (np.concatenate(column) for column in zip(*AWKWARD.values()))
    by = [label for label, (own, _) in AWKWARD.items() for _ in own]
    return ls.fit(W, x, failed=failed, by=by)


def test_a_group_that_cannot_be_fitted_does_not_stop_the_rest():
    fits = awkward()
    assert fits.labels == tuple(fits) == ("good", "new unit", "one failed")
    assert set(fits.failures) == set(AWKWARD) - set(fits.labels)
    for label, reason in fits.failures.items():
        with pytest.raises((stats.FitError, ValueError)) as raised:
            ls.fit(W, AWKWARD[label][0], failed=AWKWARD[label][1])
        assert str(raised.value) == reason
        assert label not in fits
        with pytest.raises(KeyError, match="has no fit"):
            fits[label]
    each = [ls.fit(W, AWKWARD[label][0], failed=AWKWARD[label][1]) for label in fits]
    assert_same(fits.quantile(0.1), [own.quantile(0.1) for own in each])
    assert "no fit for the groups 'negative'" in repr(fits)


def test_it_is_an_error_if_no_group_can_be_fitted():
    with pytest.raises(stats.FitError, match=r"No group could be fitted\. In 'A': Every"):
        ls.fit(W, [1, 2, 3, 4], censored=[1] * 4, by=list("ABAB"))


def test_warnings_name_their_groups():
    hours = ls.datasets.repair_times()
    with pytest.warns(ls.BoundaryWarning, match="the groups 'A', 'B'. In 'A': .*alpha = 0") as seen:
        fits = ls.fit(ls.two_param_lindley, np.r_[hours, 2 * hours], by=np.repeat(["A", "B"], 46))
    assert len(seen) == 1
    assert fits.at_boundary == {"A": ("alpha",), "B": ("alpha",)}
    assert np.isnan(fits.standard_errors["theta"]).all()


def test_a_refused_limit_is_nan_and_is_named():
    x = np.r_[3, 5, 9, 12, 1 + 1e-10 * np.arange(4)]
    b10 = ls.fit(stats.lognorm, x, by=np.repeat(["A", "B"], 4)).quantile(0.1)
    with pytest.warns(ls.AccuracyWarning, match="NaN, for the group 'B'. The data agree to eight"):
        low, high = b10.confidence_interval()
    assert np.isnan([low, high]).tolist() == [[False, True]] * 2


def test_ages_outside_the_support_need_no_search():
    survival = Table(9, PLAIN[:2], decades=0).fit(W).survival([-1, 0, np.inf])
    for table in (survival.value, *survival.confidence_interval()):
        np.testing.assert_array_equal(table, [[1, 1, 0]] * 2)


def test_one_large_group_pads_no_small_ones():
    by = np.r_[np.zeros(1900, int), np.arange(1, 2001).repeat(5), np.full(50_000, 2001)]
    x = W(2).rvs(by.size, random_state=1)
    fits = ls.fit(W, x, by=by)
    assert sum(batch.sample.lower.size for batch in fits._fits.batches) < 50_000
    for label in (0, 7, 2001):
        assert fits.params["c"][label] == pytest.approx(ls.fit(W, x[by == label]).params["c"])


X = [3.0, 40, 5, 52, 9, 55, 12, 71]


@pytest.mark.parametrize(
    ("by", "labels"),
    [
        (list("BABABABA"), ("A", "B")),
        ([10, 9] * 4, (9, 10)),
        ([True, False] * 4, (False, True)),
        (pd.Series(["x", 2] * 4), (2, "x")),
        (pd.Categorical(list("BABABABA"), categories=list("CBA")), ("A", "B")),
        (pd.Categorical(["high", "low"] * 4, ["low", "high"], ordered=True), ("low", "high")),
        (pd.Series([("p", 2), ("p", 1)] * 4), (("p", 1), ("p", 2))),
        (pd.to_datetime(["2026-02-01", "2026-01-01"] * 4), None),
    ],
)
def test_labels_of_any_kind_are_sorted(by, labels):
    fits = ls.fit(stats.expon, X, by=by)
    assert fits.labels == (labels or (by[1], by[0]))
    np.testing.assert_allclose(fits.params["scale"], [54.5, 7.25])
    assert fits[by[0]].params == {"scale": 7.25}


def test_missing_rows():
    by = ["A", "B", "A", "B", None, "C", "A", "D"]
    with pytest.raises(ValueError, match=r"by has 1 missing .* position 4"):
        ls.fit(stats.expon, X, by=by)
    x, counts = [*X[:5], np.nan, *X[6:]], [1] * 7 + [0]
    fits = ls.fit(stats.expon, x, counts=counts, by=by, nan_policy="omit")
    np.testing.assert_allclose(fits.params["scale"], [20 / 3, 46])
    assert list(fits.failures) == ["C", "D"]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (X, {"by": ["A", "B"]}, "by has 2 labels, but data has 8"),
        (X, {"by": [(1, 2)] * 8}, "join them"),
        (X, {"by": "part"}, "by must be a list"),
        (X, {"by": ["A", "a"] * 4}, "two spellings"),
        (X, {"by": [1, 2] * 4, "method": "best"}, "^method"),
        (pd.Series(X), {"by": pd.Series([1, 2] * 4)[::-1]}, "different indexes"),
        (stats.CensoredData(X[:6], right=X[6:]), {"by": [1, 2] * 4}, "cannot be matched"),
        (np.ones(1_000_001), {"by": np.arange(1_000_001)}, "the limit is 1,000,000"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ls.fit(W, data, **options)


def test_bad_use():
    fits = awkward()
    for call, error, message in [
        (lambda: fits["other"], KeyError, "not among the groups"),
        (lambda: fits.dist, AttributeError, r"fits\[label\]"),
        (lambda: fits.quantile(2), ValueError, "^p "),
        (lambda: fits.quantile(0.1).confidence_interval(method="x"), ValueError, "^method"),
        (lambda: fits.confidence_interval(n_resamples=-5), ValueError, "^n_resamples"),
        (lambda: fits.quantile(0.1).confidence_interval(workers=0), ValueError, "^workers"),
        (lambda: ls.fit(W, fits), TypeError, "not a column of data"),
        (lambda: ls.series(fits, fits), TypeError, "a fit for each group"),
        (lambda: ls.stress_strength(fits, 3), TypeError, "a fit for each group"),
        (lambda: ls.estimate_reliability(fits), TypeError, "a strength and a stress"),
    ]:
        with pytest.raises(error, match=message):
            call()


@pytest.mark.parametrize(
    ("family", "columns"),
    [
        (stats.gumbel_r, {"x": [9, 1.3, 16, 12], "f": [1, 0, 0, 0], "n": [3, 9e4, 1e7, 1e8]}),
        (N, {"x": 1e160 * np.array([3, 5, 9, 12]), "f": [1] * 4, "n": [1] * 4}),
        (stats.logistic, {"x": 1e-200 * np.array([3, 5, 9, 12]), "f": [1] * 4, "n": [1] * 4}),
        (stats.gamma, {"x": [100, 100.1, 99.9, 100.05], "f": [1] * 4, "n": [1] * 4}),
    ],
    ids=name,
)
def test_a_group_that_defeats_the_batch_is_fitted_alone(family, columns):
    ordinary = {"x": [3, 5, 9, 12, 20], "f": [1] * 5, "n": [1] * 5}
    x, f, n = (np.r_[columns[key], ordinary[key]] for key in "xfn")
    fits = ls.fit(family, x, failed=f, counts=n, by=[0] * 4 + [1] * 5)
    alone = ls.fit(family, columns["x"], failed=columns["f"], counts=columns["n"])
    assert {key: own[0] for key, own in fits.params.items()} == pytest.approx(alone.params)
    assert 1 not in fits._fits.alone


def test_the_points_are_copied():
    p = np.array([0.1])
    b10 = ls.fit(stats.rayleigh, X, by=[1, 2] * 4).quantile(p)
    p[:] = 0.9
    assert b10.value[0, 0] == pytest.approx(ls.fit(stats.rayleigh, X[::2]).dist.ppf(0.1))


def test_a_group_without_a_fit_in_one_of_two_sets():
    x, by = np.tile([3.0, 5, 9, 12], 14), np.arange(14).repeat(4)
    sets = ls.fit(stats.rayleigh, x, by=by), ls.fit(W, x / 2, failed=by >= 12, by=by)
    for pair in (sets, sets[::-1]):
        R = ls.estimate_reliability(*pair)
        with pytest.warns(ls.AccuracyWarning, match="the groups 0, 1, 2 and 9 more"):
            assert np.isnan(R.value).tolist() == [True] * 12 + [False] * 2
        assert R.labels == tuple(range(14))
        assert R.value[-1] == pytest.approx(ls.stress_strength(*(own[13].dist for own in pair)))


def test_a_day_is_found_in_any_form():
    days = np.array(["2026-02-01", "2026-01-01"] * 4, "M8[D]")
    fits = ls.fit(stats.expon, X, by=days)
    for day in (days[0], days[0].item(), pd.Timestamp(days[0])):
        assert fits[day].params == {"scale": 7.25}
    assert list(dict(fits)) == list(fits.labels)


def test_results_are_immutable_and_pickle():
    fits = Table(10, PLAIN, decades=0).fit(W)
    for result in (fits, fits.quantile([0.1, 0.5]), ls.estimate_reliability(fits, 0.2)):
        copy = pickle.loads(pickle.dumps(result))
        assert copy.to_dict() == result.to_dict()
        assert repr(copy) == repr(result)
        assert result.to_frame().group.unique().tolist() == list(fits.labels)
        with pytest.raises(AttributeError):
            result.labels = ()
    for array in (fits.params["c"], fits.log_likelihood, fits.quantile(0.1).value):
        assert not array.flags.writeable
    frame = fits.quantile([0.1, 0.5]).to_frame().set_index(["group", "p"])
    assert frame.value["part 02", 0.5] == pytest.approx(fits["part 02"].dist.median())

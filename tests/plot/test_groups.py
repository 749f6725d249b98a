"""Probability plots of fits by group."""

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls


def grouped(count, size=10):
    by = np.arange(count).repeat(size)
    x = (1 + by) * stats.weibull_min(2).rvs(by.size, random_state=1)
    return ls.fit(stats.weibull_min, x, by=np.char.add("_$", by.astype(str))), x


def test_each_group_has_its_line_its_points_and_its_label():
    fits, x = grouped(3)
    ax = ls.plot.probability(fits)
    for i, (line, points) in enumerate(zip(ax.lines[::2], ax.lines[1::2], strict=True)):
        ages, levels = line.get_data()
        np.testing.assert_allclose(fits[f"_${i}"].dist.cdf(ages), levels)
        np.testing.assert_allclose(points.get_xdata(), np.sort(x[10 * i : 10 * i + 10]))
    assert {text.get_text() for text in ax.get_legend().get_texts()} == {*fits, "95% band"}
    assert len(ax.collections) == 3
    ax.figure.canvas.draw()


def test_many_groups_share_one_colour():
    fits, x = grouped(30)
    lines, points = ls.plot.probability(fits).lines
    assert np.isnan(lines.get_xdata()).sum() == 30
    np.testing.assert_allclose(np.sort(points.get_xdata()), np.sort(x))


def test_what_is_refused():
    with pytest.raises(ValueError, match="1,001 groups"):
        ls.plot.probability(grouped(1001, 4)[0])
    with pytest.raises(TypeError, match="a set of fits by group"):
        ls.plot.fit(grouped(2)[0])


def test_a_group_whose_limits_are_refused_has_no_band():
    x = np.r_[3, 5, 9, 12, 1 + 1e-10 * np.arange(4)]
    fits = ls.fit(stats.weibull_min, x, by=list("AAAABBBB"))
    with pytest.warns(ls.AccuracyWarning, match="The group 'B' has no band"):
        assert len(ls.plot.probability(fits).collections) == 1

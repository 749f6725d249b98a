"""Axes that can be read."""

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

W = stats.weibull_min


@pytest.mark.parametrize("last", [30, 46, 90, 700])
def test_the_labels_of_a_probability_plot_do_not_collide(last):
    times = np.geomspace(4, last, 7)
    data = stats.CensoredData(interval=np.column_stack([times[:-1] / 2, times[1:]]), left=[3] * 2)
    ax = ls.plot.probability(ls.fit(W, data))
    ax.figure.canvas.draw()
    low, high = ax.get_xlim()
    shown = [t for t in ax.get_xticklabels(which="both") if low < t.get_position()[0] < high]
    boxes = sorted((t.get_window_extent() for t in shown if t.get_text()), key=lambda box: box.x0)
    assert len(boxes) > 1 and all(a.x1 < b.x0 for a, b in zip(boxes, boxes[1:]))  # noqa: RUF007


@pytest.mark.parametrize(
    "data",
    [
        ls.Observations(
            [1, 2, 3, 5, 6], failed=[1, 1, 0, 1, 1], counts=[2, 1, 9, 3, 1], entry=[0, 0, 1, 1, 2]
        ),
        ls.Observations([1, 2, 3, 5, 6], counts=[2, 1, 9, 3, 10**9]),
        ls.designs.inspections(30, [1, 2, 4]).observed([3, 8, 12]),
        ls.designs.ranked_sets(3, 3).sample(W(2), rng=1),
    ],
    ids=["truncated", "counted", "inspected", "ranked"],
)
def test_plots_show_the_model_free_curve(data):
    import matplotlib.pyplot as plt

    fit, curve = ls.fit(ls.lindley, data), ls.survival_curve(data)
    lines = ls.plot.fit(fit, kind="survival", ax=plt.figure().gca()).lines
    steps = curve.to_dict()["survival"]
    assert any(np.isclose(line.get_ydata()[:, None], steps).any(axis=0).all() for line in lines)
    assert ls.plot.probability(fit, ax=plt.figure().gca()).lines

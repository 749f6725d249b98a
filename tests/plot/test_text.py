"""Users' text is shown as it is written."""

import html
import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import RendererAgg
from scipy import stats

import lindleystats as ls

W, LIVES = stats.weibull_min, stats.weibull_min(2).rvs(12, random_state=1)
NAMES = ["$5_$10", "_temp", "$1 to $2", r"_a\$^"]
BARE = {"confidence_level": None}


def column(name):
    return ls.fit(W, pd.Series(LIVES, name=name))


def family(name):
    return ls.fit(type(ls.lindley)(name=name), LIVES)


def covariate(name):
    return ls.fit_regression(W, LIVES, {name: [1, 2] * 6})


def level(name):
    return ls.fit_regression(W, LIVES, {"kind": [name, "!"] * 6})


def part(name):
    return ls.diagram(lambda **parts: parts[name], {name: W(2)}).importance(1)


def shared():
    return pyplot.subplots(1, 2, sharey=True)[1][1]


PLOTS = {
    "column": lambda n: ls.plot.fit(column(n), **BARE),
    "column on paper": lambda n: ls.plot.probability(column(n), **BARE),
    "column of a hazard": lambda n: ls.plot.hazard(column(n)),
    "family": lambda n: ls.plot.fit(family(n), **BARE),
    "family on paper": lambda n: ls.plot.probability(family(n), **BARE),
    "family's hazard": lambda n: ls.plot.hazard(family(n)),
    "family against a stress": lambda n: ls.plot.interference(family(n), 1),
    "family in a title": lambda n: ls.plot.profile(family(n).quantile(0.5)),
    "lot": lambda n: ls.plot.probability(
        ls.fit(stats.lognorm, LIVES * np.tile([1, 9, 99], 4), lots=[n, "y", "z"] * 4), **BARE
    ),
    "covariate": lambda n: ls.plot.life_stress(covariate(n), at={n: 3}, **BARE),
    "covariate on paper": lambda n: ls.plot.probability(covariate(n), at={n: 3}, **BARE),
    "level": lambda n: ls.plot.life_stress(level(n), **BARE),
    "part": lambda n: ls.plot.importance(part(n)),
    "part on shared axes": lambda n: ls.plot.importance(part(n), ax=shared()),
}


def drawn(figure, monkeypatch):
    """The text that reaches the renderer as plain text, and that which does as mathematics."""
    texts = {False: [], True: []}

    def record(self, gc, x, y, text, prop, angle, ismath=False, mtext=None):
        texts[ismath].append(text)

    monkeypatch.setattr(RendererAgg, "draw_text", record)
    figure.savefig(io.BytesIO(), format="raw", dpi=30)
    return texts[False], texts[True]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("plot", PLOTS)
def test_a_plot_shows_the_text(plot, name, monkeypatch):
    before = dict(matplotlib.rcParams)
    plain, mathematics = drawn(PLOTS[plot](name).figure, monkeypatch)
    assert any(name in text for text in plain)
    assert not any(name in text for text in mathematics)
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize("name", NAMES)
def test_a_legend_that_the_user_makes_again(name, monkeypatch):
    ax = PLOTS["covariate on paper"](name)
    ax.legend(loc="lower right")
    assert sum(name in text for text in drawn(ax.figure, monkeypatch)[0]) == 3


def test_the_users_own_mathematics_is_left_alone(monkeypatch):
    ax = pyplot.subplots()[1]
    ax.plot([1], [1], label=r"$\theta$")
    ls.plot.hazard(family("$5_$10"), ax=ax).set_xlabel("$t_0$")
    assert {r"$\theta$", "$t_0$"} <= set(drawn(ax.figure, monkeypatch)[1])


@pytest.mark.parametrize("result", [covariate, level, part, family])
def test_a_table_in_a_notebook(result):
    page = result(name := "$5_<b>$10")._repr_html_()
    assert html.escape(name) in page and "<b>" not in page
    assert page.startswith('<div class="tex2jax_ignore mathjax_ignore">')

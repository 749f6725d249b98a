"""Does a program that follows the released manual still work? Run it from the project's root.

Each JSON file beside this one is named after a release's commit. It records the documented names,
their signatures, and the estimates that `results` gave. Default limits and random draws may change,
so they are not recorded.
With --manual, the examples in that release's README and manual are run too; they must not raise.
"""

import contextlib
import doctest
import importlib
import inspect
import io
import json
import os
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import lindleystats as ls

os.environ.setdefault("MPLBACKEND", "Agg")
warnings.simplefilter("ignore")
MEANT = ".forecast(", "plot.forecast("  # calls that the changelog breaks on purpose


def results():
    x, y = ls.datasets.leukaemia()
    hours, fluid = ls.datasets.repair_times(), ls.datasets.insulating_fluid()
    f, g = ls.fit(ls.m_transformed_expon, x), ls.fit(ls.m_transformed_expon, y)
    censored = ls.fit(stats.weibull_min, np.minimum(hours, 5), censored=hours > 5)
    inspected = stats.CensoredData(left=[1, 1], interval=[(1, 10)] * 5, right=[10, 10, 10])
    post = ls.posterior(f, {"alpha": stats.lognorm(1, scale=50)})
    X, Y = ls.lindley(0.5), stats.weibull_min(2, scale=3)
    spares = ls.estimate_reliability(
        *(ls.fit(stats.expon, part) for part in (fluid.active, fluid.standby, fluid.stress)),
        system=lambda A, B, T: (ls.parallel(ls.standby(A, B), n=3), T),
    )
    objects = {
        "fit": censored,
        "comparison": ls.compare(hours, [ls.lindley, stats.lognorm]),
        "mixture_fit": ls.fit_mixture(ls.lindley, np.r_[x, y], labels=[0] * 17 + [1] * 16),
        "goodness": f.goodness_of_fit(19, 0),
        "estimate": ls.estimate_reliability(f, g),
        "posterior": post,
        "bayes": ls.bayes_reliability(post, g.dist),
        "empirical": ls.empirical_reliability(x, y),
        "order": ls.stochastic_order(X, Y),
        "probability": ls.stress_strength(X, Y, full_output=True),
        "study": ls.simulate(np.mean, X, sizes=5, truth=1, n_replications=5, rng=0),
        "frozen": X,
        "family": ls.lindley,
        "counts": ls.poisson_lindley(1),
        "series": ls.series(X, Y),
        "mixture": ls.mixture([X, Y], [0.5, 0.5]),
        "cascade": ls.cascade(X, 3, stress_factor=0.5),
        "leukaemia": ls.datasets.leukaemia(),
        "fluid": fluid,
    }
    estimate, bayes = objects["estimate"], objects["bayes"]
    numbers = {
        f"interval {m}": estimate.confidence_interval(0.9, m, "greater")
        for m in ("profile", "wald", "logit", "rstar")
    }
    numbers |= {
        f"parameters {m}": list(censored.confidence_interval(0.95, m).values())
        for m in ("profile", "wald")
    }
    numbers |= {
        f"fit {m}": list(ls.fit(ls.gamma_lindley, hours, method=m).params.values())
        for m in ("mle", "ls", "wls", "mps")
    }
    systems = [
        ls.series(X, Y),
        ls.parallel(X, n=4),
        ls.k_out_of_n(2, X, Y, X),
        ls.standby(X, Y),
        objects["mixture"],
    ]
    numbers |= {
        f"system {i}": [ls.failure_probability(S, Y), S.mean(), S.ppf(0.1), S.hazard(2)]
        for i, S in enumerate(systems)
    }
    for name in ls.__all__:
        if isinstance(family := getattr(ls, name), stats.rv_continuous | stats.rv_discrete):
            shapes = [
                -0.5 if name == "extended_lindley" and i == 1 else 0.9 - 0.1 * i
                for i in range(family.numargs)
            ]
            numbers[name] = [
                *family.ppf([0.3, 0.95], *shapes),
                family.hazard(family.median(*shapes), *shapes),
            ]
    numbers |= {
        "censored": [*censored.standard_errors.values(), censored.aic, censored.bic, censored.n],
        "inspected": ls.fit(ls.lindley, inspected).params["theta"],
        "own fit": ls.lindley.fit(hours, floc=0, fscale=1),
        "ranking": [fit.aic for fit in objects["comparison"]],
        "labelled": list(objects["mixture_fit"].params.values()),
        "spares": spares.failure_interval(method="profile"),
        "stages": objects["cascade"].marginal_reliabilities(Y),
        "bayes": [bayes.reliability, post.mean()["alpha"], post.mean("lindley")["alpha"]],
        "empirical": [objects["empirical"].reliability, objects["empirical"].standard_error],
        "statistics": [
            getattr(objects["goodness"], test).statistic for test in ("ks", "ad", "cvm")
        ],
        "data": [hours.sum(), ls.datasets.air_conditioning().sum()],
        "defaults run": [
            len(estimate.confidence_interval()),
            len(censored.confidence_interval()["c"]),
            len(estimate.confidence_interval(0.95, "bootstrap", n_resamples=99, rng=0, workers=1)),
        ],
    }
    return objects, {
        label: np.ravel(value).astype(float).tolist() for label, value in numbers.items()
    }


def later_results():
    """Tables, joint fits, regressions, copulas and generators."""
    x, y = ls.datasets.leukaemia()
    hours, W = ls.datasets.repair_times(), stats.weibull_min
    fleet = ls.Observations(
        [12, 25, 31, 38, 40, 44, 55],
        failed=[1, 1, 1, 1, 0, 1, 0],
        counts=[1, 2, 4, 3, 900, 5, 120],
        entry=[0, 0, 10, 10, 0, 30, 30],
    )
    cracks = ls.Observations.between([None, 1, 2, 4], [1, 2, 4, None], counts=[4, 9, 21, 66])
    design, C = ls.designs.progressive([0, 3, 0, 5]), ls.copulas.clayton(2)
    fit, X, Y = ls.fit(W, hours), stats.weibull_min(5, scale=9), stats.lognorm(0.3, scale=3)
    table = ls.compare(hours, [ls.gamma_lindley, stats.lognorm, stats.fisk])
    joint = ls.fit_jointly(W, x, y, shared=["c"])
    paired = ls.fit_jointly([W, stats.lognorm], x[:16], y, copula=ls.copulas.frank)
    model = ls.fit_regression(
        W,
        np.r_[x, y],
        {"group": ["a"] * 17 + ["b"] * 16, "v": np.arange(1, 34)},
        transforms={"v": "log"},
    )
    use, curve = model.at(group="a", v=5), ls.survival_curve(fleet)
    objects = {
        "observations": fleet,
        "design": design,
        "curve": curve,
        "quantile": fit.quantile(0.1),
        "average": table.average,
        "joint": joint,
        "part": next(iter(joint)),
        "paired": paired,
        "test": joint.test(),
        "regression": model,
        "use": use,
        "copula": C,
        "interval": fit.quantile(0.1).confidence_interval(),
        "truncated": ls.truncated(X, low=5),
        "ratio": ls.estimate(lambda A, B: A.median() / B.median(), *joint),
    }
    numbers = {
        f"{label} limits": objects[label].confidence_interval(0.9, "profile")
        for label in ("quantile", "ratio")
    }
    numbers |= {
        f"params {i}": list(f.params.values())
        for i, f in enumerate(
            [
                ls.fit(W, fleet),
                ls.fit(ls.lindley, cracks),
                ls.fit(W, design.observed([0.8, 1.9, 2.6, 4.1])),
                ls.fit(W, hours, method="rrx"),
                joint,
                paired,
                model,
            ]
        )
    }
    for name in [
        "exponentiated",
        "marshall_olkin",
        "transmuted",
        "kumaraswamy",
        "beta",
        "power",
        "inverse",
        "unit",
        "limited_failure",
    ]:
        family = getattr(ls.generate, name)(ls.lindley)
        numbers[f"generate {name}"] = family.cdf(0.6, *[0.7] * family.numargs)
    for name, shapes in {
        "gaussian": [-0.5],
        "student": [0.3, 4],
        "clayton": [2],
        "gumbel": [1.5],
        "frank": [-3],
        "fgm": [0.5],
    }.items():
        numbers[f"copula {name}"] = ls.failure_probability(
            X, Y, copula=getattr(ls.copulas, name)(*shapes).rotated(90)
        )
    numbers |= {
        "curve": [*curve.sf([30, 50]), *curve.confidence_interval(50)],
        "weights": sorted(table.weights.values()),
        "quantities": [
            use.quantile(0.1).value,
            fit.survival(2).value,
            fit.hazard(2).value,
            table.average.quantile(0.9).value,
        ],
        "design values": [
            *ls.failure_bounds(X, Y),
            ls.safety_factor(X, Y, 1e-6),
            ls.failure_probability(X, Y, upper=14),
        ],
        "no failures": ls.zero_failure_bound(
            W, ls.Observations([1000], censored=[True], counts=[10]), fixed={"c": 2}
        ).median(),
        "residuals": np.sort(model.residuals())[-3:],
    }
    return objects, {
        label: np.ravel(value).astype(float).tolist() for label, value in numbers.items()
    }


def built_results():
    """Formulas, diagrams, lots, forecasts and plans."""
    W, N = stats.weibull_min, stats.norm
    margin = ls.formula(
        lambda R, F, a: R - F / a, {"R": N(30, 2), "F": stats.gumbel_r(40, 3), "a": N(2, 0.05)}
    )
    voter = ls.diagram(lambda a, b, c: a + b + c >= 2, dict.fromkeys("abc", W(2, scale=9)))
    lots = ls.fit(
        N, [102, 98, 105, 100, 111, 108, 114, 107, 96, 99, 93, 98], lots=np.repeat(list("ABC"), 4)
    )
    fit = ls.fit(W, ls.datasets.repair_times())
    plan = ls.demonstration_plan(W, 0.9, at=100, fixed={"c": 3}, duration=200)
    forecast, post = (
        fit.forecast(2, ages=[0, 3], counts=[50, 20]),
        ls.fit_bayes(W, ls.datasets.repair_times()),
    )
    objects = {
        "formula": margin,
        "importance": margin.importance(0),
        "diagram": voter,
        "parts": voter.importance(3),
        "plan": plan,
        "forecast": forecast,
        "built": ls.series(fit, n=2),
        "believed": post.quantile(0.1),
    }
    life = ls.time_to_failure(W(12, scale=100), stats.gumbel_r(40, 3), rate=10)
    numbers = {
        "built": [
            margin.cdf(4),
            voter.cdf(3),
            life.cdf(50),
            plan.n,
            forecast.expected,
            *lots.params.values(),
            post.survival(2).value,
        ]
    }
    return objects, {
        label: np.ravel(value).astype(float).tolist() for label, value in numbers.items()
    }


def git(*arguments):
    return subprocess.run(["git", *arguments], capture_output=True, text=True, check=True).stdout


def manual(commit):
    """The pages for users, by name."""
    names = git("ls-tree", "-r", "--name-only", commit, "README.md", "docs").split()
    return {
        name: git("show", f"{commit}:{name}")
        for name in names
        if name.endswith(".md") and not re.search("contributing|architecture", name)
    }


def broken_examples(commit):
    for name, text in manual(commit).items():
        names = {}
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for kind, block in re.findall(r"^```(pycon|python)\n(.*?)^```", text, re.M | re.S):
                examples = (
                    doctest.DocTestParser().get_examples(block)
                    if kind == "pycon"
                    else [doctest.Example(block, "")]
                )
                for example in examples:
                    try:
                        with contextlib.redirect_stdout(io.StringIO()):
                            exec(example.source, names)
                    except Exception as error:
                        if not example.exc_msg and not any(
                            call in example.source for call in MEANT
                        ):
                            yield f"{name}: {example.source.strip()[:80]} raises {error!r}"[:240]


def snapshot():
    objects, numbers = (a | b | c for a, b, c in zip(results(), later_results(), built_results()))
    modules = ["datasets", "plot", "designs", "copulas", "generate"]
    names = {"ls": {name: getattr(ls, name) for name in ls.__all__}}
    for module in (importlib.import_module(f"lindleystats.{name}") for name in modules):
        names[module.__name__] = {name: getattr(module, name) for name in module.__all__}
    names |= {
        label: {a: getattr(o, a) for a in dir(o) if a[0] != "_"} for label, o in objects.items()
    }

    def ours(o):
        return (inspect.isfunction(o) or inspect.ismethod(o)) and o.__module__.startswith(
            "lindleystats"
        )

    calls = {
        f"{owner}.{name}": [
            [p.name, p.kind.name, p.default is p.empty]
            for p in inspect.signature(o).parameters.values()
        ]
        for owner, members in names.items()
        for name, o in members.items()
        if ours(o)
    }
    listed = {owner: sorted(members) for owner, members in names.items()}
    listed |= {
        f"{label}.to_dict()": sorted(o.to_dict())
        for label, o in objects.items()
        if hasattr(o, "to_dict")
    }
    listed["shapes"] = [
        f"{name}({o.shapes})" for name, o in names["ls"].items() if hasattr(o, "shapes")
    ]
    return {"names": listed, "calls": calls, "numbers": numbers}


def accepts(new, old):
    """Whether every call that suited the old parameters suits the new ones."""

    def positional(ps):
        return [name for name, kind, _ in ps if kind == "POSITIONAL_OR_KEYWORD"]

    def required(ps):
        return {name for name, kind, needed in ps if needed and not kind.startswith("VAR")}

    def named(ps):
        return {kind if kind.startswith("VAR") else name for name, kind, _ in ps}

    return (
        positional(new)[: len(positional(old))] == positional(old)
        and named(old) <= named(new)
        and required(new) <= required(old)
    )


def breaks(old, new):
    for owner, names in old["names"].items():
        yield from (
            f"{owner} lost {name}" for name in names if name not in new["names"].get(owner, ())
        )
    for call, parameters in old["calls"].items():
        if call in new["calls"] and not accepts(new["calls"][call], parameters):
            yield f"{call} no longer takes its old arguments"
    for label, values in old["numbers"].items():
        if not np.allclose(new["numbers"].get(label, np.nan), values, rtol=1e-3, atol=0):
            yield f"{label} was {values}, and is {new['numbers'].get(label)}"


if __name__ == "__main__":
    now = snapshot()
    if sys.argv[1:2] == ["--record"]:
        Path(sys.argv[2]).write_text(json.dumps(now) + "\n")
    releases = sorted(Path(__file__).parent.glob("*.json"))
    found = [
        f"{path.stem}: {text}"
        for path in releases
        for text in breaks(json.loads(path.read_text()), now)
    ]
    if "--manual" in sys.argv:
        found += [
            f"{path.stem}: {text}" for path in releases for text in broken_examples(path.stem)
        ]
    print(*found, f"{len(found)} breaks against {len(releases)} release(s)", sep="\n")
    sys.exit(bool(found) or not releases)

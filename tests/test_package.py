"""The package's shape: its public names, and the direction of its imports."""

import ast
import graphlib
import re
import subprocess
import sys
import types
from pathlib import Path

import pytest

import lindleystats as ls
from tests.families.table import CONTINUOUS, DISCRETE

PACKAGE = Path(ls.__file__).parent
LAYERS = """_typing _warnings _containers _arguments _interval _display _progress _workers
    _numerics _scipy _estimate _variables copulas _optimize data designs _likelihood families
    generate interference _intervals _bayes _sources systems fitting inference datasets
    plot""".split()  # noqa: SIM905
FUNCTIONS = """stochastic_order stress_strength failure_probability register_closed_form mixture
    series parallel k_out_of_n standby cascade fit fit_mixture compare estimate_reliability
    posterior power_prior bayes_reliability empirical_reliability simulate survival_curve
    zero_failure_bound estimate failure_bounds safety_factor truncated fit_jointly
    fit_regression formula diagram time_to_failure fit_bayes
    demonstration_plan sample_size""".split()  # noqa: SIM905
CLASSES = ["FitResult", "Observations", "LindleyStatsWarning", "AccuracyWarning", "BoundaryWarning"]


def test_only_the_designed_names_are_public():
    assert set(ls.__all__) == {
        *CONTINUOUS,
        *DISCRETE,
        *FUNCTIONS,
        *CLASSES,
        "copulas",
        "datasets",
        "designs",
        "generate",
        "plot",
    }
    assert set(dir(ls)) == {*ls.__all__, "__version__"}
    assert not hasattr(ls, "np")


def public_objects():
    for module in ls, ls.plot, ls.datasets, ls.designs, ls.copulas, ls.generate:
        for name in module.__all__:
            if not isinstance(getattr(module, name), types.ModuleType):
                yield pytest.param(module, name, id=f"{module.__name__}.{name}")


@pytest.mark.parametrize(("module", "name"), list(public_objects()))
def test_public_names_have_an_example_and_a_place_in_the_reference(module, name):
    assert ">>>" in getattr(module, name).__doc__
    reference = "".join(page.read_text() for page in PACKAGE.parent.glob("docs/api/*.md"))
    assert re.search(rf" {module.__name__}\.{name}\b", reference)


def imports(path):
    """The absolute names of all that a file imports."""
    package = path.relative_to(PACKAGE.parent).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    files = [*(PACKAGE / layer).rglob("*.py"), *PACKAGE.glob(f"{layer}.py")]
    allowed = {"numpy", "scipy", *sys.stdlib_module_names}
    allowed |= {
        "plot": {"matplotlib"},
        "_progress": {"tqdm"},
        "_containers": {"narwhals"},
        "_display": {"pandas"},
        "_workers": {"joblib"},
    }.get(layer, set())
    assert files
    for path in files:
        for top, *rest in imports(path):
            if top == "lindleystats":
                assert LAYERS.index(rest[0]) <= LAYERS.index(layer), (path, rest)
            else:
                assert top in allowed, (path, top)
            if top == "scipy" and layer != "_scipy":
                assert not any(part.startswith("_") for part in rest), (path, rest)


def test_no_import_runs_in_a_circle():
    """Imports for type checkers count too. The top level only hands out the layers' names."""
    paths = {
        path.relative_to(PACKAGE.parent).with_suffix("").parts: path
        for path in PACKAGE.rglob("*.py")
    }
    modules = {tuple(p for p in parts if p != "__init__"): path for parts, path in paths.items()}
    graph = {
        module: {tuple(name if tuple(name) in modules else name[:-1]) for name in imports(path)}
        for module, path in modules.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(modules)


def test_importing_loads_no_extra():
    extras = {"joblib", "matplotlib", "narwhals", "pandas", "tqdm"}
    code = f"import sys; from lindleystats import *; print(*{extras} & set(sys.modules))"
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=PACKAGE.parent, capture_output=True, text=True, check=True
    )
    assert run.stdout.strip() == ""


def test_the_tests_mirror_the_packages():
    def folders(root):
        return {path.parent.name.lstrip("_") for path in root.glob("*/__init__.py")}

    # A folder named scipy would hide scipy itself from a test that is run as a script.
    tested = {name.removesuffix("_shims") for name in folders(Path(__file__).parent)}
    assert tested == folders(PACKAGE) | {"generate", "reference", "released"}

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
from tests.distributions.families.table import CONTINUOUS, DISCRETE

PACKAGE = Path(ls.__file__).parent
PRIVATE = "_core _distributions _stress_strength _data _fitting _uncertainty _analyses"
LAYERS = [*PRIVATE.split(), "copulas", "datasets", "designs", "generate", "plot"]
# The only file that may import each library, beside numpy, scipy and the standard one.
IMPORTERS = {
    "formulaic": "_data/columns/formula_",
    "joblib": "_core/workers.py",
    "matplotlib": "plot/",
    "narwhals": "_core/containers.py",
    "pandas": ("_core/display.py", "_data/columns/formula_terms.py"),
    "tqdm": "_core/progress.py",
}
# A family's own fit method loads the fitter when it is called.
AT_THE_CALL = PACKAGE / "_distributions/families/fit.py", ["lindleystats", "_fitting", "scipy_fit"]
FUNCTIONS = """check_formulas
    stochastic_order stress_strength failure_probability register_closed_form mixture
    series parallel k_out_of_n standby cascade fit fit_mixture compare estimate_reliability
    posterior power_prior bayes_reliability empirical_reliability simulate survival_curve
    zero_failure_bound estimate failure_bounds safety_factor truncated fit_jointly
    fit_regression formula diagram time_to_failure fit_bayes likelihood_ratio_test
    demonstration_plan sample_size on_demand history""".split()  # noqa: SIM905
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
    return [name for name in all_imports(path) if (path, name) != AT_THE_CALL]


def all_imports(path):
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
    assert files
    for path in files:
        place = path.relative_to(PACKAGE).as_posix()
        for top, *rest in imports(path):
            if top == "lindleystats":
                assert LAYERS.index(rest[0]) <= LAYERS.index(layer), (place, rest)
            elif top not in {"numpy", "scipy", *sys.stdlib_module_names}:
                assert place.startswith(IMPORTERS[top]), (place, top)
            if top == "scipy" and not place.startswith("_core/scipy_shims/"):
                assert not any(part.startswith("_") for part in rest), (place, rest)


def test_every_file_is_in_a_layer():
    names = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {name.removesuffix(".py") for name in names} == {"__init__", *LAYERS}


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


def loaded_by(statement):
    """The names of the modules that a fresh interpreter holds after it."""
    code = f"import sys; {statement}; print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=PACKAGE.parent, capture_output=True, text=True, check=True
    )
    return run.stdout.split()


def test_importing_loads_no_extra():
    assert not {*IMPORTERS} & {*loaded_by("from lindleystats import *")}


def test_reliability_loads_only_the_first_three_layers():
    call = "import lindleystats as ls; ls.stress_strength(ls.lindley(1), ls.power_lindley(2, 3))"
    ours = [name.split(".") for name in loaded_by(call) if name.startswith("lindleystats.")]
    assert {parts[1] for parts in ours} == set(LAYERS[:3])


def test_the_tests_mirror_the_packages():
    def folders(root):
        places = (path.parent.relative_to(root).as_posix() for path in root.rglob("__init__.py"))
        return {place.lstrip("_") for place in places}

    tested = folders(Path(__file__).parent) - {"generate", "reference", "released"}
    assert tested <= folders(PACKAGE)
    assert {layer.lstrip("_") for layer in LAYERS} - {"generate"} <= tested

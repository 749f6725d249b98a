"""What type checkers are told is true when the program runs."""

import ast
import inspect

import pytest
from scipy import stats

import lindleystats as ls
from lindleystats._core.scipy_shims import bases
from tests import typed_program


@pytest.mark.parametrize(
    "name", ["distributions", "families", "systems_and_sources", "reliabilities"]
)
def test_the_program_that_mypy_accepts_runs(name):
    getattr(typed_program, name)()


def declared(*classes):
    nodes = ast.walk(ast.parse(inspect.getsource(bases)))
    bodies = [n.body for n in nodes if isinstance(n, ast.ClassDef) and n.name in classes]
    names = {n.name for body in bodies for n in body if isinstance(n, ast.FunctionDef)}
    names |= {n.target.id for body in bodies for n in body if isinstance(n, ast.AnnAssign)}
    return names - {"__getattr__"}


@pytest.mark.parametrize(
    ("ours", "scipys", "classes"),
    [
        (ls.lindley(1), stats.expon(), ["FrozenEither", "FrozenContinuous"]),
        (ls.poisson_lindley(1), stats.poisson(1), ["FrozenEither", "FrozenDiscrete"]),
        (ls.lindley, stats.expon, ["_Generator", "Continuous"]),
        (ls.poisson_lindley, stats.poisson, ["_Generator", "Discrete"]),
    ],
)
def test_every_method_of_scipys_is_declared_and_nothing_else(ours, scipys, classes):
    names = declared(*classes)
    assert all(hasattr(ours, name) for name in names)
    own = [cls for cls in type(ours).__mro__ if cls.__module__.startswith("lindleystats")]
    inherited = next(cls for cls in type(ours).__mro__ if cls.__module__.startswith("scipy"))
    assert isinstance(scipys, inherited)
    methods = {name for name in dir(inherited) if not name.startswith("_")}
    assert methods <= names.union(*map(vars, own))

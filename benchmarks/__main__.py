"""Print the benchmarks as Markdown tables. Each module has a ``rows()`` generator."""

import argparse
import importlib
import os
import pkgutil
import platform
from pathlib import Path

import numpy as np
import scipy

STUDIES = "counts", "coverage", "fatigue", "goodness", "steadiness"


def main() -> None:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    known = [module.name for module in modules if not module.name.startswith("_")]
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument(
        "names", nargs="*", help=f"any of {', '.join(known)}; by default all but the long studies"
    )
    names = parser.parse_args().names or [name for name in known if name not in STUDIES]
    if unknown := set(names) - set(known):
        parser.error(f"no benchmark named {', '.join(sorted(unknown))}")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"numpy {np.__version__}, scipy {scipy.__version__}"
    )
    for name in names:
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"\n### {module.__doc__.splitlines()[0].rstrip('.')}\n")
        print("| work | lindleystats | baseline | result | target | met |\n" + "| --- " * 6 + "|")
        for *cells, met in module.rows():
            verdict = "" if met is None else "yes" if met else "**no**"
            print("| " + " | ".join([*cells, verdict]) + " |", flush=True)


if __name__ == "__main__":
    main()

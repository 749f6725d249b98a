"""A program written against any recorded release still works.

``python -m tests.released.check --record tests/released/NAME.json`` records another.
"""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def test_no_release_is_broken():
    command = [sys.executable, "-m", "tests.released.check"]
    run = subprocess.run(command, cwd=HERE.parents[1], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert run.stdout.startswith("0 breaks against 1 release")

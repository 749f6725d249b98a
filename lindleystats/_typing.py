"""Type aliases."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Labels: TypeAlias = NDArray[np.intp]  # numbers from 0 that sort rows into classes
# A float or an array of floats. Formulas take either, and numpy's stubs cannot follow a union
# through a ufunc.
Real: TypeAlias = Any
# scipy's distribution objects share no base class and ship no annotations.
Distribution: TypeAlias = Any
Seed: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"

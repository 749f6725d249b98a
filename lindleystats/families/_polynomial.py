"""The base class of the families whose density is a polynomial times exp(-theta x)."""

import reprlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._likelihood.hints import Fixed
from .._optimize.transforms import Link
from .._scipy.generators import Parameter
from .._typing import Array, Real
from ._base import Family
from ._rebuilt import Rebuilt, own_class
from .kernels.kernel import Kernel
from .kernels.polynomial import polynomial_kernel


class PolynomialExponential(Family):
    """A subclass gives the `_coefficients` at each theta, from the constant on."""

    _shapes = (Parameter("theta"),)
    _coefficients: Callable[..., Sequence[Real]]

    def _kernel(self, theta: Real) -> Kernel:
        return polynomial_kernel(theta, self._coefficients(theta))

    def _links(self, unit: Real, fixed: Fixed, theta: Real) -> dict[str, Link]:
        return {"theta": Link(1.5 / unit)}


_MOST_COEFFICIENTS = 100
_PROBES = np.append(1.0, np.geomspace(1e-6, 1e6, 24))  # of theta


class UsersPolynomial(Rebuilt, PolynomialExponential):
    """A polynomial-exponential family. See `lindleystats.generate.polynomial_exponential`."""

    def __init__(self, given: Any) -> None:
        self._given, self._recipe = given, (from_coefficients, (given,))
        table = np.array([self._at_one_theta(theta) for theta in _PROBES.tolist()])
        for theta, row in zip(_PROBES, table):
            if (wrong := ~((row >= 0) & (row < np.inf))).any():
                raise ValueError(
                    f"The coefficient of x**{wrong.argmax()} is {row[wrong][0]:g} at theta = "
                    f"{theta:g}. Each must be finite and not negative, whatever theta is."
                )
            if not row.any():
                raise ValueError(
                    f"The coefficients are all 0 at theta = {theta:g}; make one positive."
                )
        self._takes_arrays = True
        try:
            together = np.transpose(np.broadcast_arrays(*self._coefficients(_PROBES), _PROBES)[:-1])
            self._takes_arrays = np.allclose(together, table, rtol=1e-12, atol=0)
        except (TypeError, ValueError):  # it is written for one number at a time
            self._takes_arrays = False
        label = getattr(given, "__name__", "")
        super().__init__(name="polynomial_exponential" + f"({label})" * label.isidentifier())

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {"given": self._given}

    def _at_one_theta(self, theta: float) -> Array:
        result = self._given(theta) if callable(self._given) else self._given
        row = np.asarray(result)
        if row.ndim != 1 or row.dtype.kind not in "iuf" or not 0 < row.size <= _MOST_COEFFICIENTS:
            raise TypeError(
                f"coefficients gave {reprlib.repr(result)}; it must give a list of 1 to "
                f"{_MOST_COEFFICIENTS} numbers, as lambda theta: [1, theta] does."
            )
        return row.astype(float)

    def _coefficients(self, theta: Real) -> Sequence[Real]:
        if self._takes_arrays:
            given = self._given(theta) if callable(self._given) else self._given
            return [np.asarray(c, float) for c in given]
        rows = [self._at_one_theta(t if 0 < t < np.inf else 1.0) for t in np.ravel(theta).tolist()]
        return list(np.transpose(rows).reshape(-1, *np.shape(theta)))


def from_coefficients(given: Any) -> UsersPolynomial:
    given = given if callable(given) or not np.ndim(given) else tuple(given)
    return own_class(UsersPolynomial, given if callable(given) else repr(given))(given)

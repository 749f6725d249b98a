"""The base class of the families whose density is a polynomial times exp(-theta x)."""

import reprlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.optimize.transforms import Link
from ..._core.scipy_shims.generators import Parameter
from .base import Family, Rebuilt, own_class
from .hints import Fixed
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
        with np.errstate(over="ignore"):
            rows = [self._at_one_theta(theta) for theta in _PROBES.tolist()]
        # Far from theta = 1 a coefficient may overflow, which is no fault of the formula.
        probes = _PROBES[[not i or not np.isposinf(row).any() for i, row in enumerate(rows)]]
        rows = [row for theta, row in zip(_PROBES, rows) if theta in probes]
        if len({row.size for row in rows}) > 1:
            raise ValueError("coefficients must give a list of one length, whatever theta is.")
        for theta, row in zip(probes, rows):
            _refuse(~((row >= 0) & (row < np.inf))[:, None], row[:, None], np.array([theta]))
            if not row.any():
                raise ValueError(
                    f"The coefficients are all 0 at theta = {theta:g}; make one positive."
                )
        self._takes_arrays = True
        try:
            together = np.transpose(np.broadcast_arrays(*self._coefficients(probes), probes)[:-1])
            self._takes_arrays = np.allclose(together, rows, rtol=1e-12, atol=0)
        except (TypeError, ValueError):  # it is written for one number at a time
            self._takes_arrays = False
        label = getattr(given, "__name__", "")
        super().__init__(name="polynomial_exponential" + f"({label})" * label.isidentifier())

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {"given": self._given}

    def _at_one_theta(self, theta: float) -> Array:
        try:
            result = self._given(theta) if callable(self._given) else self._given
        except OverflowError:
            return np.array([np.inf])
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
            coefficients = [np.asarray(c, float) for c in given]
        else:
            each = (t if 0 < t < np.inf else 1.0 for t in np.ravel(theta).tolist())
            rows = np.broadcast_arrays(*map(self._at_one_theta, each))
            coefficients = list(np.transpose(rows).reshape(-1, *np.shape(theta)))
        if any(np.any(c < 0) for c in coefficients):  # between the probes
            *table, thetas = map(np.ravel, np.broadcast_arrays(*coefficients, theta))
            _refuse(np.less(table, 0) & (thetas > 0), np.array(table), thetas)
        return coefficients


def _refuse(wrong: np.ndarray, table: Array, thetas: Array) -> None:
    """The table has a row for each power, and a column for each theta."""
    for power, i in np.argwhere(wrong):
        raise ValueError(
            f"The coefficient of x**{power} is {table[power, i]:g} at theta = {thetas[i]:g}. Each "
            "must be finite and not negative, whatever theta is."
        )


def from_coefficients(given: Any) -> UsersPolynomial:
    if isinstance(given, np.polynomial.Polynomial):
        given = given.convert().coef.tolist()
    given = given if callable(given) or not np.ndim(given) else tuple(given)
    return own_class(UsersPolynomial, given if callable(given) else repr(given))(given)

"""Terms from a formula, which formulaic evaluates."""

import re
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.warnings import silenced
from .arrhenius import ARRHENIUS, EYRING, check_tested_unit, check_unit_of_use
from .covariates import MOST_COLUMNS, Covariate
from .formula_text import arithmetic_error, parse
from .terms import INTERCEPT, Terms

_MOST_REPEATS = 1e6  # units from which a spline's knots are found; more are thinned to as many
_EYRING_TERM = re.compile(rf"({'|'.join(EYRING)})\(.*\)")


@cache
def _functions() -> dict[str, Any]:
    """Those that a formula knows beside formulaic's own."""
    from formulaic.transforms import basis_spline, stateful_transform

    @stateful_transform
    def bs(x: Any, *arguments: Any, _state: Any = None, **options: Any) -> Any:
        """formulaic's spline, which beyond its ends is NaN for those rows instead of an error."""
        return basis_spline(x, *arguments, _state=_state, **{"extrapolation": "na"} | options)

    return {**ARRHENIUS, **EYRING, "bs": bs, "sqrt": np.sqrt}


class FormulaTerms(Terms):
    """The ``covariates`` have a value for each setting, at which there were so many ``units``.

    The first column is always the intercept's. If the formula has none, it is held at 0.
    """

    def __init__(self, text: str, covariates: Sequence[Covariate], units: np.ndarray) -> None:
        self.text, parsed = text, parse(text)
        self.covariates = {i: c for i, c in enumerate(covariates) if c.name in parsed.variables}
        self.used = tuple(each.name for each in self.covariates.values())
        if any(each.name in parsed.divided and not each.levels for each in covariates):
            raise arithmetic_error(text, "/")
        if hiding := [name for name in self.used if re.search(rf"\b{re.escape(name)}\(", text)]:
            raise ValueError(
                f"The covariate {hiding[0]} has the name of a function in the formula {text!r}. "
                "Rename the column."
            )
        codes = np.array([each.values for each in covariates])
        self.spec = self._learnt(parsed.formula, codes)
        if self.spec.transform_state:
            # A spline's knots are quantiles of the units, and not of the distinct settings.
            repeats = np.ceil(units * min(_MOST_REPEATS / units.sum(), 1)).astype(int)
            self.spec = self._learnt(parsed.formula, codes.repeat(repeats, axis=1))
        self._name_columns()
        self.temperatures = [
            (i, function)
            for function, name in parsed.calls
            for i, each in self.covariates.items()
            if each.name == name and function in ARRHENIUS | EYRING
        ]
        for i, transform in self.temperatures:
            check_tested_unit(self.covariates[i].name, transform, codes[i])
        self._check_elementwise(codes, matrix := self.matrix(codes))
        self._hold_baselines(matrix)

    def _learnt(self, formula: Any, codes: Array) -> Any:
        """formulaic's record of the columns, with the levels and knots that it has found."""
        from formulaic.errors import FormulaicError

        options = {"context": _functions(), "output": "numpy", "na_action": "ignore"}
        try:
            with silenced(), np.errstate(all="ignore"):
                return formula.get_model_matrix(self._frame(codes), **options).model_spec
        except (FormulaicError, TypeError, ValueError) as error:
            raise ValueError(
                f"terms has the formula {self.text!r}, which does not suit the covariates: {error} "
                "A formula knows the covariates' names, np, and formulaic's transforms. Text is "
                "a factor, so convert any that stands for numbers."
            ) from None

    def _frame(self, codes: Array) -> Any:
        import pandas  # formulaic requires it

        columns = {
            each.name: codes[i]
            if each.levels is None
            else pandas.Categorical.from_codes(codes[i].astype(int), list(each.levels))
            for i, each in self.covariates.items()
        }
        return pandas.DataFrame(columns, index=range(codes.shape[1]))

    def _name_columns(self) -> None:
        # A level's coefficient is named as it is without a formula, as in "supplier[B]".
        names = [name.replace("[T.", "[") for name in self.spec.column_names]
        terms = {str(term): places for term, places in self.spec.term_indices.items()}
        self.first = len(terms.pop("1", []))  # of formulaic's columns, after any intercept
        held = self.held = {} if self.first else {INTERCEPT: 0.0}
        for label, places in terms.items():
            if not places:
                raise ValueError(f"The term {label} is constant in these data. Remove it.")
            if _EYRING_TERM.fullmatch(label) and len(places) == 2:
                names[places[0]], held[names[places[1]]] = label, -1.0
            elif re.search(rf"\b{_EYRING_TERM.pattern}", label):
                raise ValueError(
                    f"terms has {label}, but eyring must be a term by itself. For an interaction "
                    "with the temperature, use arrhenius."
                )
        if len(names) - self.first > MOST_COLUMNS:
            raise ValueError(
                f"The formula {self.text!r} makes {len(names) - self.first:,} columns, but the "
                f"limit is {MOST_COLUMNS}."
            )
        self.names = [INTERCEPT, *names[self.first :]]
        self.coefficients = {label: [names[j] for j in places] for label, places in terms.items()}

    @property
    def has_eyring(self) -> bool:
        return any(function in EYRING for function, _ in parse(self.text).calls)

    def _check_elementwise(self, codes: Array, whole: Array) -> None:
        """A term that reads the whole column would mean something else at new conditions."""
        for i in {0, len(whole) - 1}:
            tolerance = 1e-9 * np.abs(np.nan_to_num(whole, posinf=0, neginf=0)).max(axis=0)
            alone = self.matrix(codes[:, [i]])[0]
            if not np.isclose(alone, whole[i], 0, tolerance, equal_nan=True).all():
                raise ValueError(
                    f"terms has the formula {self.text!r}, whose terms must act on each row by "
                    "itself. To centre or scale a column, use center(x) or scale(x)."
                )

    def _hold_baselines(self, matrix: Array) -> None:
        """A natural spline's columns add up to the intercept's. Like a factor's, one must go."""
        for names in self.coefficients.values():
            total = matrix[:, [self.names.index(name) for name in names]].sum(axis=1)
            if self.first and names[1:] and np.allclose(total, 1, 1e-10, 0):
                self.held = {**self.held, names[0]: 0.0}

    def matrix(self, codes: Array) -> Array:
        from formulaic.errors import DataMismatchWarning, FormulaicError

        matrix = np.ones((codes.shape[1], len(self.names)), order="F")
        try:
            with silenced(), np.errstate(all="ignore"):
                # formulaic would give a level that it has not seen the columns of the baseline.
                warnings.simplefilter("error", DataMismatchWarning)
                made = self.spec.get_model_matrix(self._frame(codes), context=_functions())
        except (DataMismatchWarning, FormulaicError):
            return matrix * np.nan
        matrix[:, 1:] = np.asarray(made)[:, self.first :]
        return matrix

    def check_conditions(self, codes: Array) -> None:
        for i, transform in self.temperatures:
            for value in codes[i].min(), codes[i].max():
                check_unit_of_use(
                    self.covariates[i].name, transform, value, self.covariates[i].values
                )

    def stored(self) -> dict[str, Any]:
        """``state`` has what formulaic's transforms took from the data, such as knots."""
        return {"formula": self.text, "state": _plain(self.spec.transform_state)}

    def __str__(self) -> str:
        return ", ".join(self.coefficients)


def _plain(state: Any) -> Any:
    if isinstance(state, dict):
        return {str(key): _plain(value) for key, value in state.items()}
    return np.asarray(state).tolist()

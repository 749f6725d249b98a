"""How one of a family's parameters follows the covariates."""

from typing import NamedTuple

from ..._core.aliases import Real
from ..._data.columns.terms import Terms
from .basis import LINKS
from .function_terms import FunctionTerms


class Relation(NamedTuple):
    """The parameter is linear in its terms through the link, or else is given by a function.

    A function's link is the scale on which the search looks at it. ``prefix`` tells the linear
    coefficients of several parameters apart, as in "c: intercept".
    """

    parameter: str
    link: str
    terms: Terms
    prefix: str = ""

    @property
    def is_linear(self) -> bool:
        return not isinstance(self.terms, FunctionTerms)

    @property
    def names(self) -> list[str]:
        """Of its coefficients, or of its function's new parameters."""
        return [self.prefix + name for name in self.terms.names]

    @property
    def width(self) -> int:
        """How many columns its terms make."""
        return len(self.terms.names if self.is_linear else self.terms.used)

    def forward(self, parameter: Real) -> Real:
        return LINKS[self.link][0](parameter)

    def inverse(self, predictor: Real) -> Real:
        return LINKS[self.link][1](predictor)

    def __str__(self) -> str:
        if not self.is_linear:
            return f"{self.parameter} is a function of {self.terms}."
        side = self.parameter if self.link == "identity" else f"{self.link}({self.parameter})"
        return f"{side} is linear in {self.terms}."

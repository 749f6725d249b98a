"""The tests of a regression's own assumptions."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, cast

import numpy as np
from scipy import stats

from ..._core.aliases import Seed
from ..._core.arguments import read_count, read_rng
from ..._core.display import Result, Table, data_frame
from ..._data.columns.covariates import Covariate
from ..._data.rows.divided import Settings
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.separated import fit_to_settings
from ..._fitting.lots.model import LOT_SD
from ..._fitting.regression.conditional import ConditionalModel
from ..._uncertainty.limits.bootstrap import Resampling
from ..._uncertainty.significance.conditions import CommonShape, LackOfFit, Unsupported
from ..._uncertainty.significance.likelihood_ratio import Ratio, ratio_test

COMMON_SHAPE, LACK_OF_FIT = "common shape", "lack of fit"
_USUAL = 1999  # resamples


@dataclass(frozen=True, repr=False)
class Check(Result):
    """One test. A small ``pvalue`` speaks against its ``hypothesis``.

    If the data cannot support it, ``reason`` says why, and ``statistic`` and ``pvalue`` are NaN.
    ``n_resamples`` is 0 if none were needed. Like scipy's tests, it unpacks to
    ``(statistic, pvalue)``.
    """

    hypothesis: str
    statistic: float = math.nan
    df: int = 0
    pvalue: float = math.nan
    n_resamples: int = 0
    reason: str | None = None

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes."""
        return asdict(self)

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with one row."""
        return data_frame({name: [value] for name, value in self.to_dict().items()})

    @property
    def _cells(self) -> list[object]:
        figures = [None] * 3 if self.reason else [self.statistic, self.df, self.pvalue]
        return [self.hypothesis, *figures]

    def _tables(self) -> list[Table]:
        notes = [f"Not tested. {self.reason}"] if self.reason else []
        notes += [f"The p-value is from {self.n_resamples} resamples."] * bool(self.n_resamples)
        header = "hypothesis", "statistic", "df", "p-value"
        return [Table("Likelihood-ratio test", [self._cells], header, notes)]


@dataclass(frozen=True, repr=False)
class Checks(Result, Mapping[str, Check]):
    """A regression's tests by name: each term, "common shape" and "lack of fit".

    Each has ``statistic``, ``df`` and ``pvalue``. If the data cannot support it, those are NaN, 0
    and NaN, and its ``reason`` says why.
    """

    _label: str
    _tests: tuple[tuple[str, Check], ...]
    _remarks: tuple[str, ...]

    def __getitem__(self, name: str) -> Check:
        if name not in (tests := dict(self._tests)):
            raise KeyError(f"There is no test named {name!r}; the tests are {list(tests)}.")
        return tests[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name, _ in self._tests)

    def __len__(self) -> int:
        return len(self._tests)

    def to_dict(self) -> dict[str, Any]:
        """Return each test's attributes, by its name."""
        return {name: test.to_dict() for name, test in self._tests}

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each test."""
        rows = [{"test": name} | test.to_dict() for name, test in self._tests]
        return data_frame({column: [row[column] for row in rows] for column in rows[0]})

    def _tables(self) -> list[Table]:
        rows = [[name, *test._cells] for name, test in self._tests]
        notes = ["A small p-value speaks against the hypothesis."]
        if counts := [test.n_resamples for _, test in self._tests if test.n_resamples]:
            notes[0] += f" The least that resamples can give is 1 in {max(counts) + 1}."
        notes += [f"{name} is not tested. {own.reason}" for name, own in self._tests if own.reason]
        header = "test", "hypothesis", "statistic", "df", "p-value"
        return [Table(f"Checks of the {self._label}", rows, header, [*notes, *self._remarks])]


def check_regression(
    fitted: FittedModel,
    terms: Mapping[str, list[str]],
    covariates: Sequence[Covariate],
    n_resamples: int | None,
    rng: Seed,
) -> Checks:
    """``terms`` has the names of each term's coefficients."""
    read_rng(rng)
    total = _USUAL if n_resamples is None else read_count("n_resamples", n_resamples)
    fit, resampling, tests = fitted.uncorrected, Resampling(total, rng), {}
    model = cast(ConditionalModel, fit.model)
    for term, coefficients in terms.items():
        if free := [name for name in coefficients if name not in model.fixed]:
            name = term
            while name in (COMMON_SHAPE, LACK_OF_FIT) or (name != term and name in terms):
                name += " (term)"
            tests[name] = _check("no effect", partial(_test_term, fit, free, resampling))
    shape, lack = CommonShape(fit), LackOfFit(fit)
    shared = np.array(model.own.names)[shape.shared]
    constant = "constant " + (", ".join(shared[shared != LOT_SD.name]) or "shape")
    tests[COMMON_SHAPE] = _check(constant, partial(shape.test, resampling))
    modelled = f"{', '.join(model.varying)} as modelled"
    tests[LACK_OF_FIT] = _check(modelled, partial(lack.test, resampling))
    remarks = () if tests[COMMON_SHAPE].reason else _left_out(~shape.counted[0], covariates)
    return Checks(model.label, tuple(tests.items()), remarks)


def _left_out(settings: np.ndarray, covariates: Sequence[Covariate]) -> tuple[str, ...]:
    if not (count := settings.sum()):
        return ()
    first = ", ".join(each.text(each.values[settings.argmax()]) for each in covariates)
    others = f" and {count - 1} more" * int(count > 1)
    return (f"{COMMON_SHAPE} leaves out {first}{others}, with too few failures to show a shape.",)


def _check(hypothesis: str, test: Callable[[], Ratio]) -> Check:
    try:
        return Check(hypothesis, *test())
    except (ValueError, stats.FitError) as refusal:
        return Check(hypothesis, reason=str(refusal))


def _test_term(fit: FittedModel, coefficients: list[str], resampling: Resampling) -> Ratio:
    if len(coefficients) == fit.values.size:
        raise Unsupported("Without it, the model has nothing to estimate.")
    model = cast(ConditionalModel, fit.model).holding(dict.fromkeys(coefficients, 0.0))
    try:
        smaller, _ = fit_to_settings(model, cast(Settings, fit.sample))
    except (ValueError, stats.FitError) as error:
        raise Unsupported(f"The model has no fit without it. {error}") from None
    return ratio_test([smaller.uncorrected], [fit], resampling)

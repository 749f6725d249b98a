"""The tests of a regression's own assumptions."""

from collections.abc import Mapping, Sequence

from ..._core.aliases import Seed
from ..._data.columns.covariates import Covariate
from ..._fitting.fits.fitted import FittedModel


class Checks:
    """Tests by name."""


def check_regression(
    fitted: FittedModel,
    terms: Mapping[str, list[str]],
    covariates: Sequence[Covariate],
    n_resamples: int | None,
    rng: Seed,
) -> Checks:
    """``terms`` has the names of each term's coefficients."""
    raise NotImplementedError

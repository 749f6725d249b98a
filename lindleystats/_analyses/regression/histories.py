"""The life of a unit whose conditions follow a history."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..._data.columns.covariates import Covariate
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.models.linked import View
from .relations import Relations


def along_history(
    fitted: FittedModel,
    relations: Relations,
    covariates: Sequence[Covariate],
    given: Mapping[str, Any],
) -> View[Any]:
    """``given`` has a history or one value for each covariate, as the user gave them."""
    raise NotImplementedError

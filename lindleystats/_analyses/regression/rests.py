"""Steps that add no exposure, though the model's terms have no value there, as log(V) at V = 0."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._data.columns.covariates import Covariate
from ..._fitting.regression.conditional import ConditionalModel
from .relations import Relations

# Shares of the way back from such a step to the tested values. Each is nearer by the same factor.
_SHARES = 2.0 ** np.array([-20, -28, -36])
_UNDIMINISHED = 0.99  # a gain over the one before it, which is 1 for a power but for rounding


class Rests(NamedTuple):
    """``at`` marks the conditions at which the terms are not finite, but are so right beside.

    They have the ``codes``. ``approach`` has the model's columns ever nearer to each, along its
    first axis, and ``rows`` has finite columns that stand in for its own.
    """

    at: np.ndarray
    codes: Array
    approach: Array
    rows: Array

    @classmethod
    @np.errstate(all="ignore")
    def among(cls, relations: Relations, codes: Array, tested: Array) -> "Rests":
        """``codes`` and ``tested`` have a row of values for each covariate."""
        rows = relations.rows(codes)
        at = np.asarray(~np.isfinite(rows).all(axis=1))
        approach = np.empty((_SHARES.size, 0, rows.shape[1]))
        if at.any():
            own = codes[:, at]
            inside = own.clip(tested.min(axis=1)[:, None], tested.max(axis=1)[:, None])
            nearer = np.hstack([own + share * (inside - own) for share in _SHARES])
            approach = relations.rows(nearer).reshape(_SHARES.size, -1, rows.shape[1])
            beside = np.isfinite(approach).all(axis=(0, 2))
            at[at], approach = beside.copy(), approach[:, beside]
        standing_in = np.where(np.isfinite(rows[at]), rows[at], approach[-1])
        return cls(at, codes[:, at], approach, standing_in)

    def text(self, covariates: Sequence[Covariate], place: int) -> str:
        return ", ".join(each.text(code) for each, code in zip(covariates, self.codes[:, place]))

    @np.errstate(all="ignore")
    def check(
        self, model: ConditionalModel, values: Array, covariates: Sequence[Covariate]
    ) -> None:
        """Refuse any towards which the scale does not grow without bound."""
        if not self.at.any():
            return
        scales = model.family_at(values, self.approach)[model.own.names.index("scale")]
        far, near, nearest = np.log(np.broadcast_to(scales, self.approach.shape[:2]))
        growing = (near > far) & (nearest - near > _UNDIMINISHED * (near - far))
        if not (endless := growing | (nearest == np.inf)).all():
            raise ValueError(
                "The model's terms are not finite at the step with "
                f"{self.text(covariates, int(endless.argmin()))}. It would count as a rest if the "
                "fitted life grew without bound towards there, but it does not. If the step does "
                "no harm, leave it out of the history, and count only the time at the others."
            )

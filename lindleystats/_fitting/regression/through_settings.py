"""Quick gradients for resamples of any regression whose family has a standard form.

The rows' derivatives in the natural parameters come from formulas. Only the map from the
coordinates to those parameters is differenced, and that once for each setting, not for each row.
"""

import numpy as np

from ..._core.aliases import Array, Labels
from ..._core.optimize.transforms import ParameterTransform
from ..._data.rows.groups import Group, has_lost_digits, pieces
from ..models.locality import at_parts, by_part
from ..models.standard_form import StandardForm
from .conditional import ConditionalModel

_STEP = 1e-6  # of a one-sided difference, in coordinates
_TERMS = 2**13  # in one call, so that temporaries stay in the cache


def gradients_through_settings(
    model: ConditionalModel,
    form: StandardForm,
    transform: ParameterTransform,
    straightened: list[Group],
    z: Array,
    samples: Labels,
) -> tuple[Array, Array]:
    """The losses and their gradients, at one point for each of these samples of a batch."""
    size, count = z.shape[-1], len(model.matrix)
    values = transform.decode(z[:, None] + _STEP * np.eye(size + 1, size, -1))
    columns = np.stack(np.broadcast_arrays(*model.in_rows(values, np.arange(count))), axis=-1)
    natural = model.own.natural(columns)
    here, rises = natural[:, :, 0], natural[:, :, 1:] - natural[:, :, :1]
    rises[0] *= np.exp(-here[1, :, None])  # the jets take the location in units of the scale
    logs, pulls = np.zeros(len(z)), np.zeros(here.shape)
    for block, rows in pieces(straightened, samples, _TERMS):
        settings = np.asarray(rows.settings)
        jets = form.jets(rows, *(at_parts(each[block], settings) for each in here), order=1)
        jets[0][(rows.counts < 0) & has_lost_digits(jets[0])] = np.nan
        jets = np.where(rows.counts != 0, jets * rows.counts, 0)
        logs[block] += jets[0].sum(axis=-1)
        pulls[:, block] += [by_part(own, settings, count) for own in jets[1 : len(here) + 1]]
    valid = model.own.valid(columns[:, 0]).all(axis=-1) & np.isfinite(logs)
    slopes = np.vecdot(rises, pulls[:, :, None]).sum(axis=0) / _STEP
    return np.where(valid, -logs, np.inf), slopes

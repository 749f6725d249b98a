"""The parameters that a fit did not estimate."""

from .._likelihood.models.family import FamilyModel
from .._likelihood.models.linked import View
from .._likelihood.models.model import Model
from .._likelihood.models.paired import PairedModel
from .._likelihood.models.regression import RegressionModel
from .._likelihood.models.shared import SharedModel
from .mixture._model import MixtureModel


def held_parameters(model: Model) -> dict[str, float]:
    """By name, whether the user held them or the textbook model does."""
    if isinstance(model, View):
        return held_parameters(model.own)
    if isinstance(model, RegressionModel):
        return model.fixed | held_parameters(model.own)
    if isinstance(model, MixtureModel | SharedModel):
        parts = model.components if isinstance(model, MixtureModel) else model.models
        each = enumerate(map(held_parameters, parts), 1)
        own = {f"{name}_{j}": value for j, held in each for name, value in held.items()}
        return own | dict(model.held) if isinstance(model, PairedModel) else own
    assert isinstance(model, FamilyModel)
    return {name: float(value) for name, value in model.fixed.items()}

"""The Arrhenius transforms, and the signs that a temperature is in the other unit."""

import numpy as np

from ..._core.aliases import Array

_KELVIN_PER_EV = 11604.518  # the reciprocal of Boltzmann's constant
_ZERO_CELSIUS = 273.15
_FREEZING = 273  # in kelvins; few tests run above as many degrees Celsius
_COLDEST = 200  # in kelvins; the usual ratings of parts stop at -65 °C, which is 208 K
_WIDEST_STEP = 200  # degrees between neighbouring temperatures of one test

_SAY_CELSIUS = 'If degrees Celsius are meant, say so with the transform "arrhenius_celsius".'
_SAY_COLD = 'If kelvins are meant, subtract 273.15 and use the transform "arrhenius_celsius".'


def _of_kelvins(kelvins: Array) -> Array:
    return np.where(kelvins > 0, _KELVIN_PER_EV / kelvins, np.nan)


def _of_celsius(celsius: Array) -> Array:
    return _of_kelvins(celsius + _ZERO_CELSIUS)


ARRHENIUS = {
    "arrhenius": _of_celsius,
    "arrhenius_celsius": _of_celsius,
    "arrhenius_kelvin": _of_kelvins,
}


def check_tested_unit(name: str, transform: object, values: Array) -> None:
    """Refuse a column that is likely to be in the other unit, wholly or in part."""
    if transform is None or not (values := values[np.isfinite(values)]).size:
        return
    least, greatest = values.min(), values.max()
    if transform == "arrhenius" and greatest > _FREEZING:
        hot = values[values > _FREEZING].min()
        if least > _COLDEST or hot - values[values <= _FREEZING].max() > _WIDEST_STEP:
            raise ValueError(
                f'{name} holds {hot:g}, which looks like kelvins, but "arrhenius" takes degrees '
                f'Celsius. For a column that is all in kelvins, use "arrhenius_kelvin". '
                f"{_SAY_CELSIUS}"
            )
    if transform == "arrhenius_kelvin" and (least < _COLDEST or greatest < _FREEZING):
        raise ValueError(
            f'{name} holds {least:g}, which looks like degrees Celsius, but "arrhenius_kelvin" '
            'takes kelvins. For a column that is all in degrees Celsius, use "arrhenius_celsius". '
            f"{_SAY_COLD}"
        )


def check_unit_of_use(name: str, transform: object, value: float, tested: Array) -> None:
    """The same for a condition at which a model is used. Any that was tested is taken as it is."""
    if transform == "arrhenius" and value > max(_FREEZING, tested.max()):
        raise ValueError(
            f"{name}={value:g} looks like kelvins, but the model was fitted in degrees Celsius, "
            f"from {tested.min():g} to {tested.max():g}. For {value:g} K, pass "
            f"{name}={value - _ZERO_CELSIUS:g}. {_SAY_CELSIUS}"
        )
    # Use is milder than the test, so Celsius is likely if it would be no hotter than that.
    could_be_celsius = value < _COLDEST or value + _ZERO_CELSIUS <= tested.max()
    below_the_test = value < min(_FREEZING, tested.min())
    if transform == "arrhenius_kelvin" and below_the_test and could_be_celsius:
        raise ValueError(
            f"{name}={value:g} looks like degrees Celsius, but the model was fitted in kelvins, "
            f"from {tested.min():g} to {tested.max():g}. For {value:g} °C, pass "
            f"{name}={value + _ZERO_CELSIUS:g}. {_SAY_COLD}"
        )

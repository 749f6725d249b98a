"""The transforms of Arrhenius and Eyring, and the signs that a temperature is in the other unit."""

import numpy as np

from ..._core.aliases import Array

_KELVIN_PER_EV = 11604.518  # the reciprocal of Boltzmann's constant
_ZERO_CELSIUS = 273.15
_FREEZING = 273  # in kelvins; few tests run above as many degrees Celsius
_COLDEST = 200  # in kelvins; the usual ratings of parts stop at -65 °C, which is 208 K
_WIDEST_STEP = 200  # degrees between neighbouring temperatures of one test

_CELSIUS, _KELVIN = ("arrhenius", "eyring"), ("arrhenius_kelvin", "eyring_kelvin")
_SAY_CELSIUS = 'If degrees Celsius are meant, say so with the transform "{}_celsius".'
_SAY_COLD = 'If kelvins are meant, subtract 273.15 and use the transform "{}_celsius".'


def _of_kelvins(kelvins: Array) -> Array:
    return np.where(kelvins > 0, _KELVIN_PER_EV / kelvins, np.nan)


def _of_celsius(celsius: Array) -> Array:
    return _of_kelvins(celsius + _ZERO_CELSIUS)


ARRHENIUS = {
    "arrhenius": _of_celsius,
    "arrhenius_celsius": _of_celsius,
    "arrhenius_kelvin": _of_kelvins,
}


def _eyring_of_kelvins(kelvins: Array) -> dict[str, Array]:
    """Eyring's life is Arrhenius's divided by the temperature, which the second column does."""
    return {"energy": _of_kelvins(kelvins), "power": np.log(kelvins)}


def _eyring_of_celsius(celsius: Array) -> dict[str, Array]:
    return _eyring_of_kelvins(celsius + _ZERO_CELSIUS)


EYRING = {
    "eyring": _eyring_of_celsius,
    "eyring_celsius": _eyring_of_celsius,
    "eyring_kelvin": _eyring_of_kelvins,
}


def check_tested_unit(name: str, transform: object, values: Array) -> None:
    """Refuse a column that is likely to be in the other unit, wholly or in part."""
    if transform is None or not (values := values[np.isfinite(values)]).size:
        return
    law = str(transform).partition("_")[0]
    least, greatest = values.min(), values.max()
    if transform in _CELSIUS and greatest > _FREEZING:
        hot = values[values > _FREEZING].min()
        if least > _COLDEST or hot - values[values <= _FREEZING].max() > _WIDEST_STEP:
            raise ValueError(
                f'{name} holds {hot:g}, which looks like kelvins, but "{law}" takes degrees '
                f'Celsius. For a column that is all in kelvins, use "{law}_kelvin". '
                f"{_SAY_CELSIUS.format(law)}"
            )
    if transform in _KELVIN and (least < _COLDEST or greatest < _FREEZING):
        raise ValueError(
            f'{name} holds {least:g}, which looks like degrees Celsius, but "{law}_kelvin" '
            f'takes kelvins. For a column that is all in degrees Celsius, use "{law}_celsius". '
            f"{_SAY_COLD.format(law)}"
        )


def check_unit_of_use(name: str, transform: object, value: float, tested: Array) -> None:
    """The same for a condition at which a model is used. Any that was tested is taken as it is."""
    law = str(transform).partition("_")[0]
    if transform in _CELSIUS and value > max(_FREEZING, tested.max()):
        raise ValueError(
            f"{name}={value:g} looks like kelvins, but the model was fitted in degrees Celsius, "
            f"from {tested.min():g} to {tested.max():g}. For {value:g} K, pass "
            f"{name}={value - _ZERO_CELSIUS:g}. {_SAY_CELSIUS.format(law)}"
        )
    # Use is milder than the test, so Celsius is likely if it would be no hotter than that.
    could_be_celsius = value < _COLDEST or value + _ZERO_CELSIUS <= tested.max()
    below_the_test = value < min(_FREEZING, tested.min())
    if transform in _KELVIN and below_the_test and could_be_celsius:
        raise ValueError(
            f"{name}={value:g} looks like degrees Celsius, but the model was fitted in kelvins, "
            f"from {tested.min():g} to {tested.max():g}. For {value:g} °C, pass "
            f"{name}={value + _ZERO_CELSIUS:g}. {_SAY_COLD.format(law)}"
        )

"""Each call reads its data file afresh, so a caller may change what it gets."""

from importlib import resources
from typing import NamedTuple

import numpy as np

from .._core.aliases import Array


class Leukaemia(NamedTuple):
    ag_positive: Array
    ag_negative: Array


class InsulatingFluid(NamedTuple):
    active: Array
    standby: Array
    stress: Array


def _read(name: str) -> Array:
    text = (resources.files("lindleystats.datasets") / "data" / f"{name}.txt").read_text("ascii")
    return np.array(text.split(), dtype=float)


def air_conditioning() -> Array:
    """Hours between failures of the air conditioning in a fleet of Boeing 720 aircraft.

    Returns
    -------
    ndarray
        188 times, in operating hours.

    Notes
    -----
    The data are from Proschan (1963), as reprinted in the paper that introduced the compound
    gamma-Lindley distribution.

    Examples
    --------
    >>> import lindleystats as ls
    >>> hours = ls.datasets.air_conditioning()
    >>> hours.size, float(hours.sum())
    (188, 17310.0)
    """
    return _read("air_conditioning")


def repair_times() -> Array:
    """Hours spent on repairs of an airborne communications receiver.

    Returns
    -------
    ndarray
        46 times, in hours.

    Notes
    -----
    The data are from Chhikara and Folks (1977), as reprinted in the paper that introduced the
    compound gamma-Lindley distribution.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.datasets.repair_times()[:4]
    array([0.2, 0.3, 0.5, 0.5])
    """
    return _read("repair_times")


def leukaemia() -> Leukaemia:
    """Weeks that 33 leukaemia patients survived, in two groups.

    Returns
    -------
    ag_positive : ndarray
        17 patients whose leukaemic cells showed Auer rods or marked granulation.
    ag_negative : ndarray
        16 patients whose cells showed neither.

    Notes
    -----
    The data are from Feigl and Zelen, as reprinted in Khan and Jan's papers on stress-strength
    reliability with finite mixtures. No time is censored.

    Examples
    --------
    >>> import lindleystats as ls
    >>> weeks = ls.datasets.leukaemia()
    >>> weeks.ag_positive.size, weeks.ag_negative.size
    (17, 16)
    """
    return Leukaemia(*(_read(f"leukaemia_{group}") for group in Leukaemia._fields))


def insulating_fluid() -> InsulatingFluid:
    """Minutes until an insulating fluid broke down, at three voltages.

    Returns
    -------
    active : ndarray
        15 times at 32 kV.
    standby : ndarray
        15 times at 34 kV. Each is the spare of the active part at the same position.
    stress : ndarray
        5 times at 36 kV.

    Notes
    -----
    The data are from Nelson's accelerated life tests. The selection and the pairing are those of
    the paper on parallel systems with cold standby, which reads them as five systems of three
    parts: ``active.reshape(5, 3)`` has one system a row.

    Examples
    --------
    >>> import lindleystats as ls
    >>> fluid = ls.datasets.insulating_fluid()
    >>> (fluid.active + fluid.standby)[:3]
    array([ 4.42, 37.82, 61.51])
    """
    return InsulatingFluid(*(_read(f"insulating_fluid_{part}") for part in InsulatingFluid._fields))

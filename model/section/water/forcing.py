"""What acts on the section through time, and the snow and frost between the weather and the soil."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....common.arrays import Floats
from ...kernels import kernel
from ...water.winter import freeze, frozen_fraction, melt, snow_cover, snow_fraction


class Forcing(NamedTuple):
    rain: Floats  # cm by hour
    irrigation: Floats  # cm by hour
    evaporation: Floats  # this and the rest by day; potential, and steady through the day
    transpiration: Floats
    root_depth: Floats
    outlet_depth: Floats
    pumping: NDArray[np.bool_]
    side_depth: Floats  # of the water table beyond the far side; infinite if that is closed
    thawed: Floats
    snow: Floats  # at each midnight


def bare_forcing(rain: Floats, evaporation: Floats, outlet_depth: float = np.inf) -> Forcing:
    """With no roots, winter, pump or open side."""
    days = len(evaporation)
    none, outlet, closed = np.zeros(days), np.full(days, outlet_depth), np.full(days, np.inf)
    return Forcing(
        rain,
        0.0 * rain,
        evaporation,
        none,
        none + 1.0,
        outlet,
        none > 0.0,
        closed,
        none + 1.0,
        np.zeros(days + 1),
    )


def with_winter(
    forcing: Forcing, air: Floats, snow_temperature: float, melt_rate: float, frost_threshold: float
) -> Forcing:
    """Rain then means what reaches the soil: the rain that is not snow, and the melt."""
    changed = ("rain", "evaporation", "transpiration", "thawed", "snow")
    forcing = forcing._replace(**{name: getattr(forcing, name).copy() for name in changed})
    _pass_winter(forcing, air, snow_temperature, melt_rate, frost_threshold)
    return forcing


@kernel
def _pass_winter(
    forcing: Forcing, air: Floats, snow_temperature: float, melt_rate: float, frost_threshold: float
) -> None:
    snow = frost_index = 0.0
    for day in range(len(air)):
        snowing = snow_fraction(air[day], snow_temperature)
        frost_index = freeze(frost_index, air[day], snow)
        forcing.thawed[day] = 1.0 - frozen_fraction(frost_index, frost_threshold)
        exposed = forcing.thawed[day] * (1.0 - snow_cover(snow))
        forcing.evaporation[day] *= exposed
        forcing.transpiration[day] *= exposed
        melting = melt(snow, air[day], snow_temperature, melt_rate)
        snow -= melting
        for hour in range(24 * day, 24 * day + 24):
            snow += snowing * forcing.rain[hour]
            forcing.rain[hour] = (1.0 - snowing) * forcing.rain[hour] + melting * (1.0 / 24.0)
        forcing.snow[day + 1] = snow

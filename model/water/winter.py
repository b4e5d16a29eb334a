"""Snow and frozen soil, by the day, from air temperature. Water is in cm."""

import math

from ..kernels import part, ramp

# A day's mean hides its warm and cold hours, so rain turns to snow over this range on either side.
_MIXED_DEGREES = 2.0
# The frost index forgets 3% a day. Snow shields the soil from cold air, and far more from warm air,
# whose heat goes into melting. Both are for each cm of water in the pack.
_FROST_MEMORY = 0.97
_SHIELD_FROM_COLD, _SHIELD_FROM_WARMTH = 0.16, 1.0
_SNOW_THAT_COVERS = 0.5


@part
def snow_fraction(temperature: float, snow_temperature: float) -> float:
    return 1.0 - ramp(temperature, snow_temperature - _MIXED_DEGREES, snow_temperature + _MIXED_DEGREES)


@part
def melt(snow: float, temperature: float, snow_temperature: float, melt_rate: float) -> float:
    """Degree-day melt; `melt_rate` is in mm for each degree and day."""
    return min(snow, 0.1 * melt_rate * max(temperature - snow_temperature, 0.0))


@part
def freeze(frost_index: float, temperature: float, snow: float) -> float:
    """The soil's store of freezing degree-days, a day later."""
    shield = _SHIELD_FROM_COLD if temperature < 0.0 else _SHIELD_FROM_WARMTH
    return max(_FROST_MEMORY * frost_index - temperature * (math.exp(-shield * snow) if snow else 1.0), 0.0)


@part
def frozen_fraction(frost_index: float, threshold: float) -> float:
    return ramp(frost_index, 0.5 * threshold, threshold)


@part
def snow_cover(snow: float) -> float:
    return ramp(snow, 0.0, _SNOW_THAT_COVERS)

"""The rate laws of DRAINMOD-N. Equation numbers are those of the Plymouth report (Chescheir et al.)."""

import math

import numpy as np

from .kernels import Floats, kernel, ramp

_DISSOLUTION_THRESHOLD = 0.25
_DISSOLUTION_RAMP = 0.05


@kernel
def dissolved_fraction(wetness: float) -> float:
    """Equation 6: the part of the fertilizer that dissolves in a day.

    `wetness` runs from 0 at the wilting point to 1 at saturation.
    """
    return ramp(wetness, _DISSOLUTION_THRESHOLD - _DISSOLUTION_RAMP, _DISSOLUTION_THRESHOLD)


@kernel
def runoff_concentration(
    soil: float, rain: float, infiltration: float, runoff: float, k1: float, k2: float
) -> float:
    """Equation 11, from the concentrations in the top cell and in rain, and the day's water in cm."""
    surface_excess = (soil - rain) * math.exp(-k1 * infiltration)
    flushed = k2 * runoff
    return rain + surface_excess * (-math.expm1(-flushed) / flushed if flushed > 0.0 else 1.0)


@kernel
def denitrification_water_factor(saturation: float, threshold: float, exponent: float) -> float:
    """Equation 13, with water contents as fractions of saturation."""
    if saturation <= threshold:
        return 0.0
    excess = min((saturation - threshold) / (1.0 - threshold), 1.0)
    return excess * excess if exponent == 2.0 else math.pow(excess, exponent)


@kernel
def mineralization_water_factor(wetness: float, low: float, high: float) -> float:
    """Equation 14. `wetness`, `low` and `high` run from 0 at the wilting point to 1 at saturation."""
    if wetness >= high:
        return 0.6 + 0.4 * ((1.0 - wetness) / (1.0 - high)) ** 2
    return min(max(wetness, 0.0) / low, 1.0) ** 2


def temperature_factor(temperature: Floats, q10: float, base: float) -> Floats:
    """Equation 15."""
    return np.exp((temperature - base) * (math.log(q10) / 10.0))


def soil_temperature(
    day_of_year: Floats, depth: Floats, mean: float, amplitude: float, damping_depth: float, phase: float
) -> Floats:
    """Equation 16, by day and depth. `phase` is the coldest day of the year at the surface."""
    lag = depth / damping_depth
    angle = 2.0 * np.pi / 365.0 * (day_of_year[:, None] - phase) - lag
    wave: Floats = amplitude * np.exp(-lag) * np.cos(angle)
    return mean - wave

"""Soil temperature by day and depth, in degC."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...common.arrays import Floats

_YEAR = 365.25
_SPIN_UP_DAYS = 1096
_SNOW_SHIELD = 0.5  # for each cm of water in the pack


def yearly_wave(
    day_of_year: Floats, depth: Floats, mean: float, amplitude: float, damping_depth: float, phase: float
) -> Floats:
    """Equation 16 of the Plymouth report. `phase` is the coldest day of the year at the surface."""
    lag = depth / damping_depth
    angle = 2.0 * np.pi / 365.0 * (day_of_year[:, None] - phase) - lag
    wave: Floats = amplitude * np.exp(-lag) * np.cos(angle)
    return mean - wave


def conducted(air: Floats, snow: Floats, depth: Floats, damping_depth: float) -> Floats:
    """Conduction into a deep soil whose surface follows the air, and stays near zero under snow.

    Each frequency is damped and delayed as equation 16 does the yearly one. The years before the record are
    taken to follow its own yearly wave, or its mean if it is shorter than a year.
    """
    surface = air * np.exp(-_SNOW_SHIELD * snow)
    length = fft.next_fast_len(len(air) + _SPIN_UP_DAYS + 180, real=True)
    angle = 2.0 * np.pi / _YEAR * np.arange(len(air) - length, len(air))
    basis = np.column_stack([np.ones(length), np.cos(angle), np.sin(angle)])[:, : 3 if len(air) >= 365 else 1]
    extended = basis @ np.linalg.lstsq(basis[-len(air) :], surface)[0]
    extended[-len(air) :] = surface
    spectrum = fft.rfft(extended)[:, None] * _damping(length, tuple(depth / damping_depth))
    return np.ascontiguousarray(fft.irfft(spectrum, length, axis=0)[-len(air) :])


@lru_cache(maxsize=4)
def _damping(days: int, damping_depths: tuple[float, ...]) -> NDArray[np.complex128]:
    """By frequency and depth."""
    lag = np.sqrt(fft.rfftfreq(days) * _YEAR)[:, None] * np.array(damping_depths)
    return np.asarray(np.exp(-(1.0 + 1.0j) * lag))

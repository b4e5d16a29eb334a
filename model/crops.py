"""What a crop asks of the soil through its season."""

from typing import NamedTuple

import numpy as np

from .kernels import Floats

FALLOW_ROOT_DEPTH = 3.0
_TENTHS = np.linspace(0.0, 1.0, 11)
# The cumulative fraction at each tenth of the season, from DRAINMOD's input file in Brooks's thesis.
_UPTAKE = (0.0, 0.014, 0.071, 0.200, 0.336, 0.471, 0.650, 0.800, 0.929, 0.993, 1.0)


class CropTraits(NamedTuple):
    root_depth: float  # cm: the deepest that the effective root zone gets
    nitrogen_content: float  # of the yield, by weight
    legume: bool


# Nitrogen contents are from tables 14 and 18 of the Plymouth report. The rest are drainfit's choices.
CROPS = {
    "corn": CropTraits(45.0, 0.0155, False),
    "soybean": CropTraits(35.0, 0.05, True),
    "wheat": CropTraits(35.0, 0.02, False),
    "grass": CropTraits(30.0, 0.02, False),
}


def uptake_fractions(days: int) -> Floats:
    """Each day's part of the season's nitrogen demand."""
    return np.diff(np.interp(np.linspace(0.0, 1.0, days + 1), _TENTHS, _UPTAKE))


def root_depths(days: int, deepest: float) -> Floats:
    """Roots deepen steadily from a tenth of the way through the season to its middle."""
    return np.interp(np.linspace(0.0, 1.0, days), [0.1, 0.5], [FALLOW_ROOT_DEPTH, deepest])

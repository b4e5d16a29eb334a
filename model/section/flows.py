"""What the water did, in periods of a day or less: all that the solutes need of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Floats

MOST_PERIODS_A_DAY = 48
Singles = NDArray[np.float32]


class Flows(NamedTuple):
    """A row a period, for some whole days. Row 0 only holds the water that they start with."""

    water: Singles  # by cell, at the period's end
    across: Singles  # by cell
    down: Singles
    to_roots: Singles
    seeped: Singles  # out through the side, the floor or to a ditch; negative if it came in
    entered: Singles  # by column; negative where water came up, and without evaporation
    day: NDArray[np.int64]
    days: Floats  # its length
    rain: Floats
    irrigation: Floats
    runoff: Floats
    pond: Floats  # at its end
    drained: Floats
    pumped: Floats


def empty_flows(periods: int, rows: int, columns: int) -> Flows:
    by_cell = [np.zeros((periods, rows * columns), np.float32) for _ in range(5)]
    return Flows._make(
        [
            *by_cell,
            np.zeros((periods, columns), np.float32),
            np.zeros(periods, np.int64),
            *np.zeros((7, periods)),
        ]
    )

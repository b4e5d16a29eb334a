"""Uptake of water by roots, after Feddes."""

from typing import NamedTuple

from ....common.arrays import Floats
from ...kernels import part
from ..grid import Geometry, share_above
from .state import State

_MOST_FROM_A_CELL = 0.5  # of the water that roots could take


class Plants(NamedTuple):
    """Feddes's four suctions, and the water that roots must leave in each cell."""

    anoxic: float
    aerated: float
    stress: float
    wilting: float
    left: Floats


@part
def feddes(suction: float, plants: Plants) -> float:
    """The share of the potential uptake that roots achieve."""
    wet = (suction - plants.anoxic) / (plants.aerated - plants.anoxic)
    dry = (plants.wilting - suction) / (plants.wilting - plants.stress)
    return max(min(wet, dry, 1.0), 0.0)


@part
def take_up(geometry: Geometry, plants: Plants, state: State, root_depth: float, potential: float) -> float:
    """Evenly over the root depth, by the heads that the step starts with. Return what drought holds back."""
    columns, thirst = len(geometry.shares), 0.0
    for row in range(len(geometry.depths)):
        in_row = potential * share_above(geometry, row, root_depth) * geometry.thickness[row] / root_depth
        for column in range(columns):
            cell, wanted = row * columns + column, in_row * geometry.shares[column]
            taken = min(
                wanted * feddes(-state.head[cell], plants) if wanted > 0.0 else 0.0,
                _MOST_FROM_A_CELL * max(state.water[cell] - plants.left[cell], 0.0),
            )
            state.to_roots[cell] = taken
            thirst += (wanted - taken) * (-state.head[cell] > plants.aerated)
    return thirst

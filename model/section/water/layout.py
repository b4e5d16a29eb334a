"""A section as it is given, and the conductances between its cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....common.arrays import Floats
from ...soil.layers import Soil
from ..grid import Grid
from .forcing import Forcing
from .materials import Materials
from .pipe import pipe_conductance
from .richards import Ground


class Parameters(NamedTuple):
    """Names and units are those of the parameter table. The defaults change nothing and limit nothing."""

    conductivity_factor: float = 1.0
    vertical_conductivity_factor: float = 1.0
    deep_conductivity_factor: float = 1.0
    drainable_porosity_factor: float = 1.0
    surface_storage: float = 0.0
    kirkham_fraction: float = 1.0
    drainage_coefficient: float = np.inf
    pump_capacity: float = np.inf
    drain_radius: float = 1.0
    deep_seepage_rate: float = 0.0
    aquifer_depth: float = 0.0
    ditch_distance: float = np.inf
    ditch_depth: float = 0.0
    anoxic_suction: float = 10.0
    aerated_suction: float = 25.0
    stress_suction: float = 400.0
    wilting_suction: float = 15_000.0
    compensation_threshold: float = 1.0


class Layout(NamedTuple):
    soil: Soil
    grid: Grid
    drain_depth: float
    initial_heads: Floats  # by row
    deep_soil: float  # where deep_conductivity_factor starts
    refinement: float = 1.0
    distances: Sequence[float] = ()  # of water tables that are wanted beside the midplane's
    picture_days: Sequence[int] = ()


def ground_of(layout: Layout, materials: Materials, forcing: Forcing, p: Parameters) -> Ground:
    grid, (rows, columns) = layout.grid, layout.grid.shape
    thickness, deep = grid.thickness, 1.0 - grid.above(layout.deep_soil) / grid.thickness
    factor = p.conductivity_factor * (1.0 + deep * (p.deep_conductivity_factor - 1.0))
    lateral, vertical = (
        factor * materials.lateral,
        factor * p.vertical_conductivity_factor * materials.vertical,
    )
    across, down = np.zeros((2, rows, columns))
    across[:, :-1] = np.outer(lateral * thickness / grid.width, 1.0 / np.diff(grid.distances))
    resistance = 0.5 * thickness / vertical
    down[:-1] = np.outer(1.0 / (resistance[1:] + resistance[:-1]), grid.shares)
    to_side = lateral * thickness / grid.width / (grid.width - grid.distances[-1])
    row, to_pipe = grid.drain_row, 0.0
    if row >= 0:
        to_pipe = pipe_conductance(grid, layout.drain_depth, p.drain_radius, lateral[row], vertical[row])
    return Ground(
        materials.pieces,
        materials.of_row,
        across.ravel(),
        down.ravel(),
        to_side * np.isfinite(forcing.side_depth[0]),
        grid.by_cell(lateral * thickness) / (100.0 * p.ditch_distance) ** 2,  # adds up to Dupuit's flow
        p.deep_seepage_rate,
        float(1.0 / resistance[0]),
        to_pipe,
        float(layout.drain_depth - grid.depths[row]),
        p.drainage_coefficient,
        p.ditch_depth,
        p.aquifer_depth,
        min(p.kirkham_fraction, 1.0) * p.surface_storage,
        p.surface_storage,
    )

"""From a day of the water balance to the water held in each cell and the flows between cells (cm, days)."""

from typing import NamedTuple

from ...common.arrays import Floats
from ..kernels import part
from ..soil.tables import SoilTables
from ..water.balance import WaterSeries


class Flows(NamedTuple):
    """One day of water movement through the cells."""

    start: Floats  # water held at the start of the day
    end: Floats
    down: Floats  # across each boundary, from the surface to the bottom
    saturated_share: Floats  # each cell's part of the saturated zone, and so of the lateral flow
    out: Floats  # sideways, carrying nitrate


@part
def share_above(depth: float, cell: int, thickness: float) -> float:
    """The fraction of a cell that lies above a depth."""
    return min(max(depth * (1.0 / thickness) - cell, 0.0), 1.0)


@part
def fill_cells(
    soil: SoilTables, water_table: float, dry_zone: float, root_depth: float, water: Floats
) -> None:
    """Equilibrium with the water table, less what the roots have taken."""
    position = water_table / soil.row_step
    row = min(int(position), len(soil.drained_volume) - 2)
    fraction = position - row
    upper, lower = soil.water[row], soil.water[row + 1]
    for cell in range(len(water)):
        water[cell] = upper[cell] + fraction * (lower[cell] - upper[cell])
    if dry_zone > 0.0:
        _dry_out(soil, dry_zone, root_depth, water)


@part
def _dry_out(soil: SoilTables, deficit: float, root_depth: float, water: Floats) -> None:
    rooted = min(int(root_depth / soil.cell_thickness) + 1, len(water))
    available = 0.0
    for cell in range(rooted):
        available += share_above(root_depth, cell, soil.cell_thickness) * max(
            water[cell] - soil.wilting[cell], 0.0
        )
    taken = min(deficit, available)
    if taken > 0.0:
        for cell in range(rooted):
            share = share_above(root_depth, cell, soil.cell_thickness) * (taken / available)
            water[cell] -= share * max(water[cell] - soil.wilting[cell], 0.0)
    deficit -= taken
    # After harvest, the dry zone still reaches as deep as the roots once did.
    for cell in range(rooted - 1, len(water)):
        if deficit <= 0.0:
            return
        taken = min(deficit, max(water[cell] - soil.wilting[cell], 0.0))
        water[cell] -= taken
        deficit -= taken
    # Only in a soil rooted to its bottom, which drained on after the roots had dried it.
    left = max(1.0 - deficit / water.sum(), 0.01)
    for cell in range(len(water)):
        water[cell] *= left


@part
def route(soil: SoilTables, daily: WaterSeries, day: int, root_depth: float, flows: Flows) -> None:
    """Balance each cell in turn. Lateral flow is spread evenly over the saturated zone, ET over the roots."""
    thickness = soil.cell_thickness
    water_table = min(daily.water_table_depth[day], soil.depth - thickness)
    per_saturated_cell = thickness / (soil.depth - water_table)
    et_per_cell = daily.evapotranspiration[day] * thickness / root_depth
    drained, fed = daily.drain_flow[day] + daily.lateral_seepage[day], daily.subirrigation[day]
    down, cells = flows.down, len(flows.out)
    for cell in range(cells):
        share = (1.0 - share_above(water_table, cell, thickness)) * per_saturated_cell
        flows.saturated_share[cell] = share
        flows.out[cell] = share * drained
    for cell in range(cells):
        lost = et_per_cell * share_above(root_depth, cell, thickness) + flows.saturated_share[cell] * (
            drained - fed
        )
        down[cell + 1] = lost + flows.end[cell] - flows.start[cell]
    passing = down[0] = daily.infiltration[day]
    for cell in range(cells):
        passing = down[cell + 1] = passing - down[cell + 1]
    flows.down[-1] = daily.deep_seepage[day]

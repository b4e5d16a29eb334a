"""Nitrate under one crop strip, as a solute of the section with the rates of `nitrogen.cycle`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....common.arrays import Floats
from ...kernels import kernel
from ...nitrogen import cell_flows
from ...nitrogen.cycle import (
    KG_HA,
    Cells,
    NitrogenParameters,
    Pools,
    denitrify,
    mineralize,
    prepare_cells,
    release,
)
from ...nitrogen.nitrate import Additions, add_row
from ..flows import Flows
from ..grid import Geometry
from ..water.running import Water
from .chains import Properties, Solute, Spreading
from .day import Chain, Species, day_after, mass_above, run_day, take_above


class Crop(NamedTuple):
    root_depth: Floats  # this and the next two by day
    demand: Floats
    legume: NDArray[np.bool_]
    additions: Additions  # by the section's cells, and all of strip 0
    warmth: Floats  # the temperature factor, by day and row


class Turnover(NamedTuple):
    """By day."""

    mineralization: Floats
    fixation: Floats
    fertilizer: Floats
    residue: Floats
    waiting: Floats  # what fertilizer and residue still hold at the day's end


class _Soil(NamedTuple):
    cells: Cells
    pools: Pools
    water: cell_flows.Flows  # only as the day starts and ends
    wilting: Floats
    warmth: Floats
    in_crop: Floats


class Nitrate(Solute):
    def __init__(
        self,
        water: Water,
        spreading: Spreading,
        parameters: NitrogenParameters,
        crop: Crop,
        michaelis_menten: bool,
    ) -> None:
        p, grid, materials = parameters, water.layout.grid, water.materials
        super().__init__(
            water,
            spreading,
            Properties(
                initial_concentration=p.initial_nitrate,
                rain_concentration=p.rain_nitrate,
                irrigation_concentration=p.irrigation_nitrate,
            ),
        )
        half_saturation = KG_HA * p.denitrification_half_saturation * michaelis_menten
        self.species = self.species._replace(
            waters=self.species.waters._replace(pumped=KG_HA * p.subirrigation_nitrate),
            reactions=self.species.reactions._replace(half_saturation=half_saturation),
        )
        volumes = self.geometry.volumes
        depth, density, saturated, wilting = (
            np.repeat(by_row, grid.shape[1])
            for by_row in (grid.depths, materials.bulk_density, materials.saturated, materials.wilting)
        )
        self.parameters, self.crop = p, crop
        self.turnover = Turnover(*np.zeros((len(Turnover._fields), len(crop.demand))))
        self._soil = _Soil(
            prepare_cells(
                depth, volumes, density, saturated * volumes, wilting * volumes, p, michaelis_menten
            ),
            Pools(*np.zeros((len(Pools._fields), 1, len(volumes)))),
            cell_flows.Flows(*np.zeros((len(cell_flows.Flows._fields), len(volumes)))),
            wilting * volumes,
            np.zeros(len(volumes)),
            np.zeros(1),
        )

    def _advance(self, flows: Flows, chain: Chain) -> None:
        _run_days(
            self.geometry, flows, self.species, chain, self.parameters, self.crop, self._soil, self.turnover
        )

    def added(self) -> float:
        turnover = self.turnover
        return float(
            (turnover.mineralization + turnover.fertilizer + turnover.residue).sum() - turnover.waiting[-1]
        )


@kernel
def _run_days(
    geometry: Geometry,
    flows: Flows,
    species: Species,
    chain: Chain,
    parameters: NitrogenParameters,
    crop: Crop,
    soil: _Soil,
    turnover: Turnover,
) -> None:
    period, count, columns = 1, len(species.mass), len(geometry.shares)
    threshold, exponent = parameters.denitrification_threshold, parameters.denitrification_exponent
    cells, reactions = soil.cells, species.reactions
    while period < len(flows.day):
        day, end = flows.day[period], day_after(flows, period)
        for cell in range(count):
            soil.water.start[cell], soil.water.end[cell] = (
                flows.water[period - 1, cell],
                flows.water[end - 1, cell],
            )
            soil.warmth[cell] = crop.warmth[day, cell // columns]
        mineralize(soil.wilting, parameters, soil.water, soil.warmth, cells)
        denitrify(
            threshold,
            exponent,
            soil.water,
            cells.per_saturated,
            cells.best_denitrification,
            soil.warmth,
            reactions.rate,
        )
        for cell in range(count):
            reactions.source[cell] = cells.mineralized[cell]
            turnover.mineralization[day] += cells.mineralized[cell]
        for row in range(len(crop.additions.day)):
            if crop.additions.day[row] == day:
                fertilizer, residue = add_row(crop.additions, row, count, soil.pools, soil.in_crop)
                turnover.fertilizer[day] += fertilizer
                turnover.residue[day] += residue
        turnover.waiting[day] = release(parameters, cells, soil.pools, 0, count, reactions.source)
        run_day(geometry, flows, period, species, chain)

        demand, roots = parameters.uptake_factor * crop.demand[day], crop.root_depth[day]
        if demand > 0.0:
            available = mass_above(geometry, species.mass, roots)
            taken = min(demand, available)
            if taken > 0.0:
                take_above(geometry, species.mass, roots, taken / available)
            turnover.fixation[day] = demand - taken if crop.legume[day] else 0.0
            species.ledger.uptake[day] += taken
            species.ledger.stored[day] -= taken
            soil.in_crop[0] += taken + turnover.fixation[day]
        period = end

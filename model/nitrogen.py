"""The daily nitrate balance of the soil profile, on top of a water run. Mass is in kg N/ha."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .kernels import Floats, check_balance, kernel
from .profile import Flows, fill_cells, route, share_above
from .soil_tables import SoilTables
from .transformations import (
    denitrification_water_factor,
    dissolved_fraction,
    mineralization_water_factor,
    runoff_concentration,
)
from .transport import Matrix, Reactions, Solute, Tally, transport_day
from .water import WaterRun, WaterSeries, WaterStates

# One cm of water at 1 mg/L holds 0.1 kg/ha. So does one cm of soil of 1 g/cm3 at 1 mg/kg.
KG_HA = 0.1


class NitrogenParameters(NamedTuple):
    """Names and units are those of the parameter table."""

    denitrification_rate: float
    denitrification_max_rate: float
    denitrification_half_saturation: float
    denitrification_threshold: float
    denitrification_exponent: float
    denitrification_depth_decay: float
    mineralization_rate: float
    organic_nitrogen: float
    organic_nitrogen_depth_decay: float
    mineralization_dry_limit: float
    mineralization_wet_limit: float
    dispersivity: float
    diffusion_coefficient: float
    rain_nitrate: float
    subirrigation_nitrate: float
    initial_nitrate: float
    uptake_factor: float
    infiltration_extraction: float
    runoff_extraction: float


class NitrogenForcing(NamedTuple):
    """By day."""

    root_depth: Floats
    demand: Floats
    legume: NDArray[np.bool_]  # whether fixation meets the demand that the soil cannot
    fertilizer: Floats  # by day and cell
    temperature_factor: Floats  # by day and cell


class NitrogenSeries(NamedTuple):
    """Daily totals, but for the two named otherwise."""

    drain_nitrate: Floats  # mg/L: the mean of the saturated zone, which the drains draw on
    stored: Floats  # at each midnight, the first included; undissolved fertilizer counts
    drain_nitrate_load: Floats
    runoff_nitrate_load: Floats
    denitrification: Floats
    mineralization: Floats
    nitrogen_uptake: Floats  # fixation included
    nitrogen_fixation: Floats
    nitrogen_deposition: Floats  # in rain and subirrigation water


class Profiles(NamedTuple):
    """By day and cell."""

    nitrate: Floats  # the day's mean
    water: Floats  # the day's mean, cm
    denitrification: Floats


class NitrogenRun(NamedTuple):
    daily: NitrogenSeries
    profiles: Profiles  # empty unless asked for


class _Cells(NamedTuple):
    nitrate: Floats
    starting_nitrate: Floats  # as the day began
    fertilizer: Floats
    best_mineralization: Floats  # a day, at the base temperature and the best water content
    best_denitrification: Floats


def cell_depths(soil: SoilTables) -> Floats:
    return (np.arange(len(soil.saturated), dtype=np.float64) + 0.5) * soil.cell_thickness


def run_nitrogen(
    soil: SoilTables,
    water: WaterRun,
    forcing: NitrogenForcing,
    parameters: NitrogenParameters,
    michaelis_menten: bool = False,
    profiles: bool = False,
) -> NitrogenRun:
    days, count = len(forcing.demand), len(soil.saturated)
    run = NitrogenRun(
        NitrogenSeries(*(np.zeros(days + (name == "stored")) for name in NitrogenSeries._fields)),
        Profiles(*np.zeros((len(Profiles._fields), days if profiles else 0, count))),
    )
    half_saturation = KG_HA * parameters.denitrification_half_saturation if michaelis_menten else 0.0
    _run_days(
        soil,
        water.daily,
        water.states,
        forcing,
        parameters,
        Solute(parameters.dispersivity, parameters.diffusion_coefficient, half_saturation),
        _prepare_cells(soil, parameters, michaelis_menten),
        Flows(*(np.zeros(count + (name == "down")) for name in Flows._fields)),
        Reactions(*np.zeros((len(Reactions._fields), count))),
        Matrix(*np.zeros((len(Matrix._fields), count + 1))),
        Tally(*np.zeros((len(Tally._fields), count))),
        run,
    )
    daily = run.daily
    gains = daily.mineralization + daily.nitrogen_fixation + daily.nitrogen_deposition
    losses = daily.drain_nitrate_load + daily.runoff_nitrate_load + daily.denitrification
    check_balance(
        "nitrogen",
        inputs=gains.sum() + forcing.fertilizer.sum(),
        outputs=losses.sum() + daily.nitrogen_uptake.sum(),
        stored=daily.stored[-1] - daily.stored[0],
        initial=daily.stored[0],
    )
    return run


def _prepare_cells(soil: SoilTables, parameters: NitrogenParameters, michaelis_menten: bool) -> _Cells:
    depth = cell_depths(soil)
    organic = parameters.organic_nitrogen * np.exp(-parameters.organic_nitrogen_depth_decay * depth)  # eq. 8
    if michaelis_menten:
        denitrification = KG_HA * soil.cell_thickness * parameters.denitrification_max_rate
    else:
        denitrification = parameters.denitrification_rate
    return _Cells(
        nitrate=np.zeros_like(depth),
        starting_nitrate=np.zeros_like(depth),
        fertilizer=np.zeros_like(depth),
        best_mineralization=parameters.mineralization_rate
        * (KG_HA * soil.cell_thickness * soil.bulk_density * organic),
        best_denitrification=denitrification * np.exp(-parameters.denitrification_depth_decay * depth),
    )


@kernel
def transform(
    soil: SoilTables,
    parameters: NitrogenParameters,
    flows: Flows,
    warmth: Floats,
    cells: _Cells,
    reactions: Reactions,
) -> float:
    """Set the day's dissolution, mineralization and denitrification rates; return the mineralization."""
    total = 0.0
    for cell in range(len(warmth)):
        water = 0.5 * (flows.start[cell] + flows.end[cell])
        wetness = (water - soil.wilting[cell]) / (soil.saturated[cell] - soil.wilting[cell])
        moist = mineralization_water_factor(
            wetness, parameters.mineralization_dry_limit, parameters.mineralization_wet_limit
        )
        mineralized = cells.best_mineralization[cell] * moist * warmth[cell]  # eq. 7
        total += mineralized
        dissolved = cells.fertilizer[cell] * dissolved_fraction(wetness) if cells.fertilizer[cell] else 0.0
        cells.fertilizer[cell] -= dissolved
        reactions.source[cell] = mineralized + dissolved
        airless = denitrification_water_factor(
            water / soil.saturated[cell],
            parameters.denitrification_threshold,
            parameters.denitrification_exponent,
        )
        reactions.decay[cell] = cells.best_denitrification[cell] * airless * warmth[cell]  # eq. 9
    return total


@kernel
def wash_off(
    soil: SoilTables, parameters: NitrogenParameters, flows: Flows, runoff: float, nitrate: Floats
) -> float:
    """Return the load in runoff. The rain brings its own share; the top cell gives the rest."""
    if runoff <= 0.0:
        return 0.0
    porosity = soil.saturated[0] / soil.cell_thickness
    in_rain = KG_HA * parameters.rain_nitrate
    concentration = runoff_concentration(
        nitrate[0] / flows.start[0],
        in_rain,
        flows.down[0],
        runoff,
        parameters.infiltration_extraction / porosity,
        parameters.runoff_extraction / porosity,
    )
    from_soil = min(runoff * (concentration - in_rain), float(nitrate[0]))
    nitrate[0] -= from_soil
    return runoff * in_rain + from_soil


@kernel
def take_up(nitrate: Floats, demand: float, root_depth: float, thickness: float) -> float:
    """Equation 10: meet the demand from the root zone as far as it can, and return the amount."""
    rooted = min(int(root_depth / thickness) + 1, len(nitrate))
    available = 0.0
    for cell in range(rooted):
        available += nitrate[cell] * share_above(root_depth, cell, thickness)
    taken = min(demand, available)
    if taken > 0.0:
        for cell in range(rooted):
            nitrate[cell] *= 1.0 - share_above(root_depth, cell, thickness) * (taken / available)
    return taken


@kernel
def _run_days(
    soil: SoilTables,
    water: WaterSeries,
    states: WaterStates,
    forcing: NitrogenForcing,
    parameters: NitrogenParameters,
    solute: Solute,
    cells: _Cells,
    flows: Flows,
    reactions: Reactions,
    matrix: Matrix,
    tally: Tally,
    run: NitrogenRun,
) -> None:
    daily, nitrate, count = run.daily, cells.nitrate, len(cells.nitrate)
    fill_cells(soil, states.water_table_depth[0], states.dry_zone[0], forcing.root_depth[0], flows.end)
    for cell in range(count):
        nitrate[cell] = KG_HA * parameters.initial_nitrate * flows.end[cell]
        daily.stored[0] += nitrate[cell]

    for day in range(len(forcing.demand)):
        root_depth = forcing.root_depth[day]
        for cell in range(count):
            flows.start[cell] = flows.end[cell]
            cells.starting_nitrate[cell] = nitrate[cell]
            cells.fertilizer[cell] += forcing.fertilizer[day, cell]
        fill_cells(soil, states.water_table_depth[day + 1], states.dry_zone[day + 1], root_depth, flows.end)
        route(soil, water, day, root_depth, flows)

        warmth = forcing.temperature_factor[day]
        daily.mineralization[day] = transform(soil, parameters, flows, warmth, cells, reactions)
        in_rain = KG_HA * parameters.rain_nitrate
        pumped_in = KG_HA * parameters.subirrigation_nitrate * water.subirrigation[day]
        reactions.source[0] += in_rain * water.infiltration[day]  # eq. 12
        for cell in range(count):
            reactions.source[cell] += pumped_in * flows.saturated_share[cell]
        daily.nitrogen_deposition[day] = in_rain * (water.infiltration[day] + water.runoff[day]) + pumped_in
        daily.runoff_nitrate_load[day] = wash_off(soil, parameters, flows, water.runoff[day], nitrate)

        transport_day(nitrate, flows, reactions, solute, soil.cell_thickness, matrix, tally)

        demand = parameters.uptake_factor * forcing.demand[day]
        if demand > 0.0:
            taken = take_up(nitrate, demand, root_depth, soil.cell_thickness)
            daily.nitrogen_fixation[day] = demand - taken if forcing.legume[day] else 0.0
            daily.nitrogen_uptake[day] = taken + daily.nitrogen_fixation[day]
        _record(run, day, water.drain_flow[day], cells, flows, tally)


@kernel
def _record(run: NitrogenRun, day: int, drain_flow: float, cells: _Cells, flows: Flows, tally: Tally) -> None:
    concentration = denitrified = stored = 0.0
    for cell in range(len(cells.nitrate)):
        concentration += flows.saturated_share[cell] * tally.concentration[cell]
        denitrified += tally.decayed[cell]
        stored += cells.nitrate[cell] + cells.fertilizer[cell]
    run.daily.drain_nitrate[day] = concentration / KG_HA
    run.daily.drain_nitrate_load[day] = concentration * drain_flow
    run.daily.denitrification[day] = denitrified
    run.daily.stored[day + 1] = stored
    if len(run.profiles.water):
        for cell in range(len(cells.nitrate)):
            run.profiles.water[day, cell] = 0.5 * (flows.start[cell] + flows.end[cell])
            run.profiles.nitrate[day, cell] = 0.5 * (cells.starting_nitrate[cell] + cells.nitrate[cell])
            run.profiles.denitrification[day, cell] = tally.decayed[cell]

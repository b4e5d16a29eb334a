"""The daily nitrate balance of the soil profile, on top of a water run. Mass is in kg N/ha."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .kernels import Floats, check_balance, kernel
from .profile import Flows, fill_cells, route, share_above
from .soil_tables import SoilTables
from .transformations import (
    airlessness,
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
    nitrification_rate: float
    residue_decay_rate: float


class Additions(NamedTuple):
    """Fertilizer and residue, a row each time, in order of `day`. The other fields are by row and cell."""

    day: NDArray[np.int64]
    nitrate: Floats
    ammonium: Floats  # urea too, which becomes ammonium within days
    residue: Floats  # the share of the standing crop's nitrogen; any share marks a harvest


class NitrogenForcing(NamedTuple):
    root_depth: Floats  # by day
    demand: Floats  # by day
    legume: NDArray[np.bool_]  # whether fixation meets the demand that the soil cannot
    additions: Additions
    temperature_factor: Floats  # by day and cell


class NitrogenSeries(NamedTuple):
    """Daily totals, but for the two named otherwise."""

    drain_nitrate: Floats  # mg/L: the mean of the saturated zone, which the drains draw on
    stored: Floats  # at each midnight, the first included; fertilizer and residue count
    drain_nitrate_load: Floats
    runoff_nitrate_load: Floats
    seepage_nitrate_load: Floats
    denitrification: Floats
    mineralization: Floats
    nitrogen_uptake: Floats  # fixation included
    nitrogen_fixation: Floats
    residue_nitrogen: Floats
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
    fertilizer: Floats  # undissolved
    ammonium: Floats
    residue: Floats
    best_mineralization: Floats  # a day, at the base temperature and the best water content
    best_denitrification: Floats
    wetness: Floats  # today, from 0 at the wilting point to 1 at saturation
    activity: Floats  # today: the water factor of mineralization times the temperature factor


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
        _deepest_cell(forcing.additions),
        Solute(parameters.dispersivity, parameters.diffusion_coefficient, half_saturation),
        _prepare_cells(soil, parameters, michaelis_menten),
        Flows(*(np.zeros(count + (name == "down")) for name in Flows._fields)),
        Reactions(*np.zeros((len(Reactions._fields), count))),
        Matrix(*np.zeros((len(Matrix._fields), count + 1))),
        Tally(*np.zeros((len(Tally._fields), count))),
        run,
    )
    daily = run.daily
    gains = (
        daily.mineralization + daily.nitrogen_fixation + daily.nitrogen_deposition + daily.residue_nitrogen
    )
    losses = daily.drain_nitrate_load + daily.runoff_nitrate_load + daily.seepage_nitrate_load
    added = forcing.additions
    check_balance(
        "nitrogen",
        inputs=gains.sum() + added.nitrate.sum() + added.ammonium.sum(),
        outputs=losses.sum() + daily.denitrification.sum() + daily.nitrogen_uptake.sum(),
        stored=daily.stored[-1] - daily.stored[0],
        initial=daily.stored[0],
    )
    return run


def _deepest_cell(added: Additions) -> int:
    return int(np.nonzero(added.nitrate + added.ammonium + added.residue)[1].max(initial=-1)) + 1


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
        ammonium=np.zeros_like(depth),
        residue=np.zeros_like(depth),
        wetness=np.zeros_like(depth),
        activity=np.zeros_like(depth),
        best_mineralization=parameters.mineralization_rate
        * (KG_HA * soil.cell_thickness * soil.bulk_density * organic),
        best_denitrification=denitrification * np.exp(-parameters.denitrification_depth_decay * depth),
    )


@kernel
def _first_order(mass: float, rate: float) -> float:
    """What a day takes of a pool. The last trace goes at once, so that spent pools cost no time."""
    return -mass * math.expm1(-rate) if mass > 1e-6 else mass


@kernel
def mineralize(
    soil: SoilTables,
    parameters: NitrogenParameters,
    flows: Flows,
    warmth: Floats,
    cells: _Cells,
    source: Floats,
) -> float:
    """Equation 7: start the day's source of nitrate, and return its total."""
    low, high, total = parameters.mineralization_dry_limit, parameters.mineralization_wet_limit, 0.0
    for cell in range(len(warmth)):
        water = 0.5 * (flows.start[cell] + flows.end[cell])
        cells.wetness[cell] = (water - soil.wilting[cell]) / (soil.saturated[cell] - soil.wilting[cell])
    for cell in range(len(warmth)):
        cells.activity[cell] = mineralization_water_factor(cells.wetness[cell], low, high) * warmth[cell]
    for cell in range(len(warmth)):
        source[cell] = cells.best_mineralization[cell] * cells.activity[cell]
        total += source[cell]
    return total


@kernel
def release(parameters: NitrogenParameters, cells: _Cells, deepest: int, source: Floats) -> float:
    """Add what fertilizer and residue give up today to the source, and return what they still hold."""
    held = 0.0
    for cell in range(deepest):
        dissolved = cells.fertilizer[cell] * dissolved_fraction(cells.wetness[cell])
        nitrified = _first_order(cells.ammonium[cell], parameters.nitrification_rate * cells.activity[cell])
        rotted = _first_order(cells.residue[cell], parameters.residue_decay_rate * cells.activity[cell])
        cells.fertilizer[cell] -= dissolved
        cells.ammonium[cell] -= nitrified
        cells.residue[cell] -= rotted
        source[cell] += dissolved + nitrified + rotted
        held += cells.fertilizer[cell] + cells.ammonium[cell] + cells.residue[cell]
    return held


@kernel
def denitrify(
    soil: SoilTables,
    parameters: NitrogenParameters,
    flows: Flows,
    warmth: Floats,
    cells: _Cells,
    rate: Floats,
) -> None:
    """Equation 9: set the day's rate in each cell."""
    threshold, exponent = parameters.denitrification_threshold, parameters.denitrification_exponent
    for cell in range(len(rate)):
        rate[cell] = airlessness(
            0.5 * (flows.start[cell] + flows.end[cell]) / soil.saturated[cell], threshold
        )
    if exponent != 2.0:
        for cell in range(len(rate)):
            if 0.0 < rate[cell] < 1.0:
                rate[cell] = math.pow(rate[cell], 0.5 * exponent)
    for cell in range(len(rate)):
        rate[cell] *= rate[cell] * cells.best_denitrification[cell] * warmth[cell]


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
            nitrate[cell] *= max(1.0 - share_above(root_depth, cell, thickness) * (taken / available), 0.0)
    return taken


@kernel
def _add(added: Additions, row: int, in_crop: float, cells: _Cells) -> float:
    """Put a dressing or a crop's residue into the soil, and return the residue."""
    left = 0.0
    for cell in range(len(cells.nitrate)):
        cells.fertilizer[cell] += added.nitrate[row, cell]
        cells.ammonium[cell] += added.ammonium[row, cell]
        cells.residue[cell] += added.residue[row, cell] * in_crop
        left += added.residue[row, cell] * in_crop
    return left


@kernel
def _run_days(
    soil: SoilTables,
    water: WaterSeries,
    states: WaterStates,
    forcing: NitrogenForcing,
    parameters: NitrogenParameters,
    deepest: int,
    solute: Solute,
    cells: _Cells,
    flows: Flows,
    reactions: Reactions,
    matrix: Matrix,
    tally: Tally,
    run: NitrogenRun,
) -> None:
    daily, nitrate, count = run.daily, cells.nitrate, len(cells.nitrate)
    added, addition, in_crop = forcing.additions, 0, 0.0
    fill_cells(soil, states.water_table_depth[0], states.dry_zone[0], forcing.root_depth[0], flows.end)
    for cell in range(count):
        nitrate[cell] = KG_HA * parameters.initial_nitrate * flows.end[cell]
        daily.stored[0] += nitrate[cell]

    for day in range(len(forcing.demand)):
        root_depth = forcing.root_depth[day]
        for cell in range(count):
            flows.start[cell] = flows.end[cell]
        for cell in range(count if len(run.profiles.water) else 0):
            cells.starting_nitrate[cell] = nitrate[cell]
        while addition < len(added.day) and added.day[addition] == day:
            left = _add(added, addition, in_crop, cells)
            if left > 0.0:
                daily.residue_nitrogen[day] += left
                in_crop = 0.0
            addition += 1
        fill_cells(soil, states.water_table_depth[day + 1], states.dry_zone[day + 1], root_depth, flows.end)
        route(soil, water, day, root_depth, flows)

        warmth = forcing.temperature_factor[day]
        daily.mineralization[day] = mineralize(soil, parameters, flows, warmth, cells, reactions.source)
        daily.stored[day + 1] = release(parameters, cells, deepest, reactions.source)
        denitrify(soil, parameters, flows, warmth, cells, reactions.decay)
        in_rain = KG_HA * parameters.rain_nitrate
        pumped_in = KG_HA * parameters.subirrigation_nitrate * water.subirrigation[day]
        reactions.source[0] += in_rain * water.infiltration[day]  # eq. 12
        for cell in range(count if pumped_in else 0):
            reactions.source[cell] += pumped_in * flows.saturated_share[cell]
        daily.nitrogen_deposition[day] = in_rain * (water.infiltration[day] + water.runoff[day]) + pumped_in
        daily.runoff_nitrate_load[day] = wash_off(soil, parameters, flows, water.runoff[day], nitrate)

        transport_day(nitrate, flows, reactions, solute, soil.cell_thickness, matrix, tally)

        demand = parameters.uptake_factor * forcing.demand[day]
        if demand > 0.0:
            taken = take_up(nitrate, demand, root_depth, soil.cell_thickness)
            daily.nitrogen_fixation[day] = demand - taken if forcing.legume[day] else 0.0
            daily.nitrogen_uptake[day] = taken + daily.nitrogen_fixation[day]
            in_crop += daily.nitrogen_uptake[day]
        _record(run, day, water, cells, flows, tally)


@kernel
def _record(
    run: NitrogenRun, day: int, water: WaterSeries, cells: _Cells, flows: Flows, tally: Tally
) -> None:
    concentration = denitrified = stored = 0.0
    for cell in range(len(cells.nitrate)):
        concentration += flows.saturated_share[cell] * tally.concentration[cell]
        denitrified += tally.decayed[cell]
        stored += cells.nitrate[cell]
    run.daily.drain_nitrate[day] = concentration / KG_HA
    run.daily.drain_nitrate_load[day] = concentration * water.drain_flow[day]
    leaked = tally.concentration[-1] * max(water.deep_seepage[day], 0.0)
    run.daily.seepage_nitrate_load[day] = leaked + concentration * water.lateral_seepage[day]
    run.daily.denitrification[day] = denitrified
    run.daily.stored[day + 1] += stored
    if len(run.profiles.water):
        for cell in range(len(cells.nitrate)):
            run.profiles.water[day, cell] = 0.5 * (flows.start[cell] + flows.end[cell])
            run.profiles.nitrate[day, cell] = 0.5 * (cells.starting_nitrate[cell] + cells.nitrate[cell])
            run.profiles.denitrification[day, cell] = tally.decayed[cell]

"""The hourly water balance of the soil midway between two drains, in cm and hours."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Floats
from ..kernels import at, between_rows, check_balance, kernel, look_up, part
from ..soil.tables import SoilTables
from .drainage import Drains, drain_rate, dupuit, equivalent_depth, kirkham_factor
from .winter import freeze, frozen_fraction, melt, snow_cover, snow_fraction

DRY_HOURS_BETWEEN_STORMS = 6


class WaterParameters(NamedTuple):
    """Names and units are those of the parameter table."""

    conductivity_factor: float
    deep_conductivity_factor: float
    surface_storage: float
    kirkham_fraction: float
    drainage_coefficient: float
    pump_capacity: float
    drain_radius: float
    pet_factor: float
    bare_soil_coefficient: float
    infiltration_factor: float
    upward_flux_factor: float
    bypass_fraction: float
    bypass_deficit: float
    deep_seepage_rate: float
    aquifer_depth: float
    ditch_distance: float
    ditch_depth: float
    snow_temperature: float
    melt_rate: float
    frost_threshold: float


class WaterForcing(NamedTuple):
    rain: Floats  # by hour
    pet: Floats  # by hour
    root_depth: Floats  # this and the rest by day
    outlet_depth: Floats
    pumping: NDArray[np.bool_]
    canopy_coefficient: Floats  # the crops' part of the factor on PET
    bare_share: Floats  # the part that bare_soil_coefficient applies to
    air_temperature: Floats  # empty for no snow or frost


class Field(NamedTuple):
    drain_depth: float
    drain_spacing: float  # infinite for an undrained plot
    initial_water_table: float
    deep_soil: float | None = None  # where deep_conductivity_factor starts, if not at the drains


class WaterSeries(NamedTuple):
    """Totals over each step, and the step's mean water table."""

    water_table_depth: Floats
    evapotranspiration: Floats
    drain_flow: Floats
    subirrigation: Floats
    runoff: Floats
    infiltration: Floats
    deep_seepage: Floats  # negative when the aquifer feeds the field
    lateral_seepage: Floats
    demand: Floats  # the ET of a soil that lacks no water


class WaterStates(NamedTuple):
    """At each midnight, the first and the last included."""

    water_table_depth: Floats
    air: Floats  # drained from the profile in equilibrium with the water table
    dry_zone: Floats  # taken from the root zone beyond that
    ponded: Floats
    snow: Floats


class WaterRun(NamedTuple):
    daily: WaterSeries
    hourly: WaterSeries  # empty unless asked for
    states: WaterStates


class _Rows(NamedTuple):
    """What depends on the parameters, by row of the soil's tables."""

    conductivity: Floats  # the mean over the saturated layers, by thickness
    to_ditch: Floats
    rows_per_air: Floats


class _Totals(NamedTuple):
    """The fields of `WaterSeries`, for one step."""

    water_table_depth: float
    evapotranspiration: float
    drain_flow: float
    subirrigation: float
    runoff: float
    infiltration: float
    deep_seepage: float
    lateral_seepage: float
    demand: float


def run_water(
    soil: SoilTables, field: Field, forcing: WaterForcing, parameters: WaterParameters, hourly: bool = False
) -> WaterRun:
    days = len(forcing.root_depth)
    run = WaterRun(
        WaterSeries(*np.empty((len(WaterSeries._fields), days))),
        WaterSeries(*np.empty((len(WaterSeries._fields), 24 * days if hourly else 0))),
        WaterStates(*np.zeros((len(WaterStates._fields), days + 1))),
    )
    run.states.water_table_depth[0] = field.initial_water_table
    drains = lay_drains(field, soil.depth, parameters)
    _run_hours(soil, _tabulate(soil, field, parameters), drains, forcing, parameters, run)
    daily, seepage = run.daily, run.daily.deep_seepage.sum() + run.daily.lateral_seepage.sum()
    check_balance(
        "water",
        inputs=forcing.rain.sum() + daily.subirrigation.sum(),
        outputs=daily.evapotranspiration.sum() + daily.drain_flow.sum() + daily.runoff.sum() + seepage,
        stored=storage_change(run.states).sum(),
        initial=soil.saturated.sum(),
    )
    return run


def storage_change(states: WaterStates) -> Floats:
    return np.diff(states.snow + states.ponded - states.air - states.dry_zone)


def lay_drains(field: Field, impermeable_depth: float, parameters: WaterParameters) -> Drains:
    depth, spacing, radius = field.drain_depth, field.drain_spacing, parameters.drain_radius
    height = impermeable_depth - depth
    return Drains(
        depth=depth,
        spacing=spacing,
        radius=radius,
        height=height,
        equivalent_depth=equivalent_depth(height, spacing, radius),
        kirkham_factor=kirkham_factor(depth, spacing, radius, impermeable_depth),
        kirkham_depth=max(parameters.kirkham_fraction * parameters.surface_storage, 1e-6),
        capacity=parameters.drainage_coefficient / 24.0,
        pump_capacity=parameters.pump_capacity / 24.0,
    )


def _tabulate(soil: SoilTables, field: Field, parameters: WaterParameters) -> _Rows:
    depth = np.linspace(0.0, soil.depth, len(soil.transmissivity))
    deep_row = (field.deep_soil or field.drain_depth) / soil.row_step
    below_drains = np.minimum(soil.transmissivity, look_up(soil.transmissivity, deep_row))
    scaled = soil.transmissivity + (parameters.deep_conductivity_factor - 1.0) * below_drains
    conductivity = np.empty_like(scaled)
    conductivity[:-1] = parameters.conductivity_factor * scaled[:-1] / (soil.depth - depth[:-1])
    conductivity[-1] = conductivity[-2]
    to_ditch = dupuit(conductivity, depth, parameters.ditch_depth, parameters.ditch_distance, soil.depth)
    return _Rows(conductivity, to_ditch, 1.0 / np.diff(soil.drained_volume))


@part
def infiltrate(supply: float, so_far: float, a: float, b: float) -> float:
    """What soaks in during an hour, after `so_far` in this storm: f = A/F + B, integrated."""
    if supply <= b:
        return supply
    if a <= 1e-12 * b:
        return b
    # The midpoint rule gives a close first guess for Newton's method on the exact integral.
    amount = b / 2.0 - so_far + math.sqrt((so_far + b / 2.0) ** 2 + 2.0 * a)
    if amount < supply:
        s = a / b
        for _ in range(2):
            excess = amount - s * math.log1p(amount / (s + so_far)) - b
            amount -= excess * (s + so_far + amount) / (so_far + amount)
    return min(amount, supply)


@part
def retained(dry_zone: float, bypass_fraction: float, bypass_deficit: float) -> float:
    """The part of the infiltration that a dry root zone takes. Wet patches of a field let theirs through."""
    patchy = 1.0 - math.exp(dry_zone * (-1.0 / bypass_deficit)) if bypass_deficit > 0.0 else 1.0
    return (1.0 - bypass_fraction) * patchy


@part
def evapotranspire(
    pet: float, upward_flux: float, left: float, dry_zone: float, in_reach: float
) -> tuple[float, float]:
    """Return the hour's ET and the water that rises from the water table, to meet it or rewet the roots."""
    rise = min(left, pet + dry_zone, upward_flux)  # last, as it is the last to be known
    return min(pet, rise + max(in_reach, 0.0)), rise


@part
def drain(rate: float, room: float) -> float:
    """An hour's flow, which stops once it has brought the water table to the outlet level."""
    if rate == 0.0 or 0.0 < rate < room:
        return rate
    return min(rate, max(room, 0.0)) if rate >= 0.0 else max(rate, min(room, 0.0))


@part
def look_near(table: Floats, position: float, row: int) -> tuple[float, int]:
    """As `look_up`, searching from the last row, which a processor foresees and need not wait for."""
    if position <= 0.0:
        return at(table, 0), 0
    while position < row:
        row -= 1
    while row < len(table) - 2 and position >= row + 1:
        row += 1
    return between_rows(table, row, min(position - row, 1.0)), row


@part
def locate_water_table(volume: Floats, rows_per_air: Floats, air: float, row: int) -> tuple[int, float]:
    """Invert the drained volume, searching from the last row: return the row and the fraction past it."""
    while row > 0 and air < at(volume, row):
        row -= 1
    while row < len(volume) - 2 and air > at(volume, row + 1):
        row += 1
    return row, (air - at(volume, row)) * at(rows_per_air, row)


@part
def root_zone_capacity(soil: SoilTables, row: int, fraction: float, root_depth: float) -> float:
    boundary = root_depth / soil.cell_thickness
    upper = look_up(soil.available_water[row], boundary)
    return upper + fraction * (look_up(soil.available_water[row + 1], boundary) - upper)


@kernel
def _run_hours(
    soil: SoilTables,
    rows: _Rows,
    drains: Drains,
    forcing: WaterForcing,
    parameters: WaterParameters,
    run: WaterRun,
) -> None:
    volume, states, p = soil.drained_volume, run.states, parameters
    air = look_up(volume, states.water_table_depth[0] / soil.row_step)
    states.air[0] = air
    row, fraction = locate_water_table(volume, rows.rows_per_air, air, len(volume) // 2)
    air_at_aquifer = look_up(volume, p.aquifer_depth / soil.row_step)
    air_at_ditch = look_up(volume, p.ditch_depth / soil.row_step)
    deepest_roots = 0.0
    for root_depth in forcing.root_depth:
        deepest_roots = max(deepest_roots, root_depth)
    # `dried` is the part of the dry zone that today's roots can reach. Rain fills that first, so that bare
    # soil can evaporate again while the deep deficit that a crop left is still there.
    dry_zone = dried = ponded = snow = frost_index = storm_total = 0.0
    a, b = 0.0, p.infiltration_factor * soil.green_ampt_b[0]
    dry_hours, flux_row = DRY_HOURS_BETWEEN_STORMS, 0

    for day in range(len(forcing.root_depth)):
        outlet, pumping = forcing.outlet_depth[day], forcing.pumping[day]
        air_at_outlet = look_up(volume, outlet / soil.row_step)
        root_rows = forcing.root_depth[day] / soil.row_step
        capacity = root_zone_capacity(soil, row, fraction, forcing.root_depth[day])
        most_dry = root_zone_capacity(soil, row, fraction, deepest_roots)
        dried = min(dried, capacity)
        pet_factor = p.pet_factor * (
            forcing.canopy_coefficient[day] + p.bare_soil_coefficient * forcing.bare_share[day]
        )
        snowing = melting = 0.0
        thawed = 1.0
        if len(forcing.air_temperature):
            temperature = forcing.air_temperature[day]
            snowing = snow_fraction(temperature, p.snow_temperature)
            frost_index = freeze(frost_index, temperature, snow)
            thawed -= frozen_fraction(frost_index, p.frost_threshold)
            pet_factor *= thawed * (1.0 - snow_cover(snow))
            melting = melt(snow, temperature, p.snow_temperature, p.melt_rate)
            snow -= melting
        totals = _Totals(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

        for hour in range(24 * day, 24 * day + 24):
            position = row + fraction
            water_table = position * soil.row_step
            conductivity = between_rows(rows.conductivity, row, fraction)
            rate = drain_rate(drains, conductivity, water_table, ponded, outlet, pumping)

            rain = at(forcing.rain, hour)
            if rain > 0.0 and dry_hours >= DRY_HOURS_BETWEEN_STORMS:
                a = p.infiltration_factor * look_up(soil.green_ampt_a, position)
                b = p.infiltration_factor * look_up(soil.green_ampt_b, position)
                storm_total = 0.0
            dry_hours = 0 if rain > 0.0 else dry_hours + 1
            infiltration = runoff = lateral = deep = 0.0
            wet = ponded + rain + melting > 0.0
            if wet:
                snow += snowing * rain
                ponded += (1.0 - snowing) * rain + melting * (1.0 / 24.0)
                rewetting = 0.0
                if thawed > 0.0 and ponded > 0.0:
                    infiltration = thawed * infiltrate(ponded, storm_total, a, b)
                    if dry_zone > 0.0:
                        kept = retained(dry_zone, p.bypass_fraction, p.bypass_deficit)
                        rewetting = min(kept * infiltration, dry_zone)
                dry_zone -= rewetting
                dried = max(dried - rewetting, 0.0)
                air -= infiltration - rewetting

            pet = pet_factor * at(forcing.pet, hour)
            upward_flux, flux_row = look_near(soil.upward_flux, position - root_rows, flux_row)
            upward_flux *= p.upward_flux_factor
            in_reach = min(capacity - dried, most_dry - dry_zone)
            et, rise = evapotranspire(pet, upward_flux, max(volume[-1] - air, 0.0), dry_zone, in_reach)
            dry_zone = max(dry_zone + et - rise, 0.0)
            dried = min(dried + max(et - rise, 0.0), dry_zone)
            air += rise

            flow = drain(rate, air_at_outlet - air)
            air += flow
            if at(rows.to_ditch, row) > 0.0:
                lateral = drain(between_rows(rows.to_ditch, row, fraction), air_at_ditch - air)
                air += lateral
            if p.deep_seepage_rate > 0.0:
                leak = p.deep_seepage_rate * (1.0 / 24.0) * (p.aquifer_depth - water_table)
                deep = drain(leak, air_at_aquifer - air)
                air += deep

            if wet:
                if air < 0.0:  # a full profile turns the rest away
                    infiltration = max(infiltration + air, 0.0)
                    air = 0.0
                storm_total += infiltration
                ponded = max(ponded - infiltration, 0.0)
                runoff = max(ponded - p.surface_storage, 0.0)
                ponded -= runoff

            row, fraction = locate_water_table(volume, rows.rows_per_air, air, row)
            depth = 0.5 * (position + row + fraction) * soil.row_step
            step = _Totals(
                depth, et, max(flow, 0.0), max(-flow, 0.0), runoff, infiltration, deep, lateral, pet
            )
            totals = _add(totals, step)
            if len(run.hourly.runoff):
                _record(run.hourly, hour, step, 1.0)

        _record(run.daily, day, totals, 24.0)
        states.water_table_depth[day + 1] = (row + fraction) * soil.row_step
        states.air[day + 1] = max(air, 0.0)
        states.dry_zone[day + 1] = dry_zone
        states.ponded[day + 1] = ponded
        states.snow[day + 1] = snow


@part
def _add(a: _Totals, b: _Totals) -> _Totals:
    return _Totals(
        a[0] + b[0],
        a[1] + b[1],
        a[2] + b[2],
        a[3] + b[3],
        a[4] + b[4],
        a[5] + b[5],
        a[6] + b[6],
        a[7] + b[7],
        a[8] + b[8],
    )


@part
def _record(series: WaterSeries, step: int, totals: _Totals, hours: float) -> None:
    series.water_table_depth[step] = totals.water_table_depth / hours
    series.evapotranspiration[step] = totals.evapotranspiration
    series.drain_flow[step] = totals.drain_flow
    series.subirrigation[step] = totals.subirrigation
    series.runoff[step] = totals.runoff
    series.infiltration[step] = totals.infiltration
    series.deep_seepage[step] = totals.deep_seepage
    series.lateral_seepage[step] = totals.lateral_seepage
    series.demand[step] = totals.demand

"""The hourly water balance of the soil midway between two drains, in cm and hours."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .drainage import Drains, drain_rate, equivalent_depth, kirkham_factor
from .kernels import Floats, check_balance, kernel, look_up
from .soil_tables import SoilTables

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
    infiltration_factor: float


class WaterForcing(NamedTuple):
    rain: Floats  # by hour
    pet: Floats  # by hour
    root_depth: Floats  # by day
    outlet_depth: Floats  # by day
    pumping: NDArray[np.bool_]  # by day


class Field(NamedTuple):
    drain_depth: float
    drain_spacing: float  # infinite for an undrained plot
    initial_water_table: float


class WaterSeries(NamedTuple):
    """Totals over each step, and the step's mean water table."""

    water_table_depth: Floats
    evapotranspiration: Floats
    drain_flow: Floats
    subirrigation: Floats
    runoff: Floats
    infiltration: Floats


class WaterStates(NamedTuple):
    """At each midnight, the first and the last included."""

    water_table_depth: Floats
    air: Floats  # drained from the profile in equilibrium with the water table
    dry_zone: Floats  # taken from the root zone beyond that
    ponded: Floats


class WaterRun(NamedTuple):
    daily: WaterSeries
    hourly: WaterSeries  # empty unless asked for
    states: WaterStates


def run_water(
    soil: SoilTables, field: Field, forcing: WaterForcing, parameters: WaterParameters, hourly: bool = False
) -> WaterRun:
    days = len(forcing.root_depth)
    run = WaterRun(
        WaterSeries(*np.zeros((len(WaterSeries._fields), days))),
        WaterSeries(*np.zeros((len(WaterSeries._fields), 24 * days if hourly else 0))),
        WaterStates(*np.zeros((len(WaterStates._fields), days + 1))),
    )
    run.states.water_table_depth[0] = field.initial_water_table
    _run_hours(soil, lay_drains(field, soil.depth, parameters), forcing, parameters, run)
    daily = run.daily
    check_balance(
        "water",
        inputs=forcing.rain.sum() + daily.subirrigation.sum(),
        outputs=daily.evapotranspiration.sum() + daily.drain_flow.sum() + daily.runoff.sum(),
        stored=storage_change(run.states).sum(),
        initial=soil.saturated.sum(),
    )
    return run


def storage_change(states: WaterStates) -> Floats:
    return np.diff(states.ponded - states.air - states.dry_zone)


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


@kernel
def mean_conductivity(
    soil: SoilTables, position: float, below_drains: float, parameters: WaterParameters
) -> float:
    """Over the saturated layers, by thickness. `below_drains` is the transmissivity under the drains."""
    position = min(position, len(soil.transmissivity) - 2.0)
    whole = look_up(soil.transmissivity, position)
    scaled = whole + (parameters.deep_conductivity_factor - 1.0) * min(whole, below_drains)
    return parameters.conductivity_factor * scaled / (soil.depth - position * soil.row_step)


@kernel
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


@kernel
def evapotranspire(pet: float, upward_flux: float, dry_zone: float, capacity: float) -> tuple[float, float]:
    """Return the hour's ET and the water that rises from the water table, to meet it or rewet the roots."""
    rise = min(upward_flux, pet + dry_zone)
    return min(pet, rise + max(capacity - dry_zone, 0.0)), rise


@kernel
def drain(rate: float, room: float) -> float:
    """An hour's flow, which stops once it has brought the water table to the outlet level."""
    return min(rate, max(room, 0.0)) if rate >= 0.0 else max(rate, min(room, 0.0))


@kernel
def locate_water_table(volume: Floats, air: float, row: int) -> tuple[int, float]:
    """Invert the drained volume, searching from the last row: return the row and the fraction past it."""
    while row > 0 and air < volume[row]:
        row -= 1
    while row < len(volume) - 2 and air > volume[row + 1]:
        row += 1
    return row, (air - volume[row]) / (volume[row + 1] - volume[row])


@kernel
def root_zone_capacity(soil: SoilTables, row: int, fraction: float, root_depth: float) -> float:
    boundary = root_depth / soil.cell_thickness
    upper = look_up(soil.available_water[row], boundary)
    return upper + fraction * (look_up(soil.available_water[row + 1], boundary) - upper)


@kernel
def _run_hours(
    soil: SoilTables, drains: Drains, forcing: WaterForcing, parameters: WaterParameters, run: WaterRun
) -> None:
    volume, states = soil.drained_volume, run.states
    air = look_up(volume, states.water_table_depth[0] / soil.row_step)
    states.air[0] = air
    row, fraction = locate_water_table(volume, air, len(volume) // 2)
    below_drains = look_up(soil.transmissivity, drains.depth / soil.row_step)
    dry_zone = ponded = storm_total = a = b = 0.0
    dry_hours = DRY_HOURS_BETWEEN_STORMS

    for day in range(len(forcing.root_depth)):
        outlet, pumping = forcing.outlet_depth[day], forcing.pumping[day]
        air_at_outlet = look_up(volume, outlet / soil.row_step)
        root_rows = forcing.root_depth[day] / soil.row_step
        capacity = root_zone_capacity(soil, row, fraction, forcing.root_depth[day])

        for hour in range(24 * day, 24 * day + 24):
            position = row + fraction
            water_table = position * soil.row_step
            conductivity = mean_conductivity(soil, position, below_drains, parameters)
            rate = drain_rate(drains, conductivity, water_table, ponded, outlet, pumping)

            rain = forcing.rain[hour]
            if rain > 0.0 and dry_hours >= DRY_HOURS_BETWEEN_STORMS:
                a = parameters.infiltration_factor * look_up(soil.green_ampt_a, position)
                b = parameters.infiltration_factor * look_up(soil.green_ampt_b, position)
                storm_total = 0.0
            dry_hours = 0 if rain > 0.0 else dry_hours + 1
            infiltration = infiltrate(ponded + rain, storm_total, a, b)
            rewetting = min(infiltration, dry_zone)
            dry_zone -= rewetting
            air -= infiltration - rewetting

            pet = 0.0 if rain > 0.0 else parameters.pet_factor * forcing.pet[hour]
            upward_flux = min(look_up(soil.upward_flux, position - root_rows), max(volume[-1] - air, 0.0))
            et, rise = evapotranspire(pet, upward_flux, dry_zone, capacity)
            dry_zone = max(dry_zone + et - rise, 0.0)
            air += rise

            flow = drain(rate, air_at_outlet - air)
            air += flow

            if air < 0.0:  # a full profile turns the rest away
                infiltration = max(infiltration + air, 0.0)
                air = 0.0
            storm_total += infiltration
            ponded = max(ponded + rain - infiltration, 0.0)
            runoff = max(ponded - parameters.surface_storage, 0.0)
            ponded -= runoff

            row, fraction = locate_water_table(volume, air, row)
            mean_depth = 0.5 * (position + row + fraction) * soil.row_step
            _record(run.daily, day, mean_depth / 24.0, et, flow, runoff, infiltration)
            if len(run.hourly.runoff):
                _record(run.hourly, hour, mean_depth, et, flow, runoff, infiltration)

        states.water_table_depth[day + 1] = (row + fraction) * soil.row_step
        states.air[day + 1] = air
        states.dry_zone[day + 1] = dry_zone
        states.ponded[day + 1] = ponded


@kernel
def _record(
    series: WaterSeries, step: int, depth: float, et: float, flow: float, runoff: float, infiltration: float
) -> None:
    series.water_table_depth[step] += depth
    series.evapotranspiration[step] += et
    series.drain_flow[step] += max(flow, 0.0)
    series.subirrigation[step] += max(-flow, 0.0)
    series.runoff[step] += runoff
    series.infiltration[step] += infiltration

"""A plot made ready to run: tables and arrays, worked out once."""

import datetime as dt
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.crops import FALLOW_ROOT_DEPTH, root_depths, uptake_fractions
from ..model.kernels import Floats
from ..model.soil import Soil
from ..model.soil_tables import SoilTables, tabulate
from ..model.water import Field, WaterForcing
from .calendar import Calendar
from .plot_section import PlotSection

_UNDRAINED_WATER_TABLE = 100.0
_tabulate = lru_cache(maxsize=32)(tabulate)


class Weather(NamedTuple):
    rain: Floats  # mm by hour
    pet: Floats  # mm by hour
    irrigation: Floats  # mm by hour
    root_depth: Floats | None  # cm by day, where a source gives it


class Strip(NamedTuple):
    """A part of the plot with crops of its own. Strips share one water table and one outlet."""

    share: float
    root_depth: Floats
    demand: Floats
    legume: NDArray[np.bool_]
    fertilizer: Floats


@dataclass(frozen=True, eq=False)
class Plot:
    name: str
    treatment: str
    calendar: Calendar
    soil: SoilTables
    field: Field
    weather: Weather
    forcing: WaterForcing
    strips: tuple[Strip, ...]
    michaelis_menten: bool

    @property
    def drained(self) -> bool:
        return math.isfinite(self.field.drain_spacing)


def prepare_plot(
    name: str, section: PlotSection, soil: Soil, weather: Weather, calendar: Calendar, michaelis_menten: bool
) -> Plot:
    roots = {strip: _root_depths(section, strip, weather, calendar, soil.depth) for strip in section.shares}
    root_depth = np.sum([share * roots[strip] for strip, share in section.shares.items()], axis=0)
    tables = _tabulate(soil, float(root_depth.mean()))
    if section.drained and section.drain_depth and section.drain_spacing:
        field = Field(section.drain_depth, section.drain_spacing, section.drain_depth)
    else:
        field = Field(soil.depth, math.inf, min(_UNDRAINED_WATER_TABLE, soil.depth / 2))
    if section.initial_water_table_depth is not None:
        field = field._replace(initial_water_table=section.initial_water_table_depth)
    outlet, pumping = _outlet(section, field.drain_depth, calendar)
    strips = tuple(
        Strip(
            share,
            roots[strip],
            *_demand(section, strip, calendar),
            _fertilizer(section, strip, tables, calendar),
        )
        for strip, share in section.shares.items()
    )
    forcing = WaterForcing(
        (weather.rain + weather.irrigation) / 10.0, weather.pet / 10.0, root_depth, outlet, pumping
    )
    return Plot(name, section.treatment, calendar, tables, field, weather, forcing, strips, michaelis_menten)


def _outlet(section: PlotSection, drain_depth: float, calendar: Calendar) -> tuple[Floats, NDArray[np.bool_]]:
    """A setting without an end lasts until the next one starts. Days without a setting drain freely."""
    depth, pumping = np.full(calendar.days, drain_depth), np.zeros(calendar.days, dtype=bool)
    settings = sorted(section.outlet, key=lambda setting: setting.start) if section.drained else []
    last_days = [*(setting.start - dt.timedelta(1) for setting in settings[1:]), calendar.last]
    for setting, last_day in zip(settings, last_days, strict=False):
        days = calendar.between(setting.start, setting.end or last_day)
        depth[days] = drain_depth if setting.depth is None else min(setting.depth, drain_depth)
        pumping[days] = setting.mode == "subirrigation"
    return depth, pumping


def _lay_season(series: NDArray[np.generic], season: NDArray[np.generic], first_day: int) -> None:
    """Copy in the part of a season that falls inside the study."""
    days = np.arange(len(season)) + first_day
    inside = (days >= 0) & (days < len(series))
    series[days[inside]] = season[inside]


def _root_depths(
    section: PlotSection, strip: str, weather: Weather, calendar: Calendar, floor: float
) -> Floats:
    if weather.root_depth is not None:
        return np.clip(weather.root_depth, 1.0, floor)
    depths = np.full(calendar.days, FALLOW_ROOT_DEPTH)
    for crop in section.crops_on(strip):
        season = root_depths((crop.harvested - crop.planted).days, crop.traits.root_depth)
        _lay_season(depths, season, calendar.day(crop.planted))
    return depths.clip(max=floor)


def _demand(section: PlotSection, strip: str, calendar: Calendar) -> tuple[Floats, NDArray[np.bool_]]:
    demand, legume = np.zeros(calendar.days), np.zeros(calendar.days, dtype=bool)
    for crop in section.crops_on(strip):
        days, first_day = (crop.harvested - crop.planted).days, calendar.day(crop.planted)
        _lay_season(
            demand, (crop.harvest or 0.0) * crop.traits.nitrogen_content * uptake_fractions(days), first_day
        )
        _lay_season(legume, np.full(days, crop.traits.legume), first_day)
    return demand, legume


def _fertilizer(section: PlotSection, strip: str, soil: SoilTables, calendar: Calendar) -> Floats:
    """By day and cell: each dressing is mixed evenly down to its depth."""
    cells = np.arange(len(soil.saturated))
    applied = np.zeros((calendar.days, len(cells)))
    for dressing in section.fertilizer:
        if dressing.strip in (None, strip) and calendar.first <= dressing.date <= calendar.last:
            reached = np.clip(max(dressing.depth / soil.cell_thickness, 1.0) - cells, 0.0, 1.0)
            applied[calendar.day(dressing.date)] += dressing.nitrogen * reached / reached.sum()
    return applied

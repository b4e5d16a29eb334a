"""A plot made ready to run: tables and arrays, worked out once."""

import datetime as dt
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.crops import FALLOW_ROOT_DEPTH, canopy, root_depths, uptake_fractions
from ..model.kernels import Floats
from ..model.nitrogen import Additions
from ..model.soil import Soil
from ..model.soil_tables import SoilTables, tabulate
from ..model.water import Field, WaterForcing
from .calendar import Calendar
from .plot_section import PlotSection
from .schema import ModelSection

_UNDRAINED_WATER_TABLE = 100.0
_RESIDUE_DEPTH = 15.0
_NITRATE_SHARE = {"nitrate": 1.0, "ammonium_nitrate": 0.5, "uan": 0.25}
_tabulate = lru_cache(maxsize=32)(tabulate)


class Weather(NamedTuple):
    rain: Floats  # mm by hour
    pet: Floats  # mm by hour
    irrigation: Floats  # mm by hour
    root_depth: Floats | None  # cm by day, where a source gives it
    air_temperature: Floats | None  # by day, where the model needs it


class Strips(NamedTuple):
    """The parts of a plot with crops of their own, as in `NitrogenForcing`. They share a water table."""

    shares: Floats
    root_depth: Floats
    demand: Floats
    legume: NDArray[np.bool_]
    additions: Additions


@dataclass(frozen=True, eq=False)
class Plot:
    name: str
    treatment: str
    calendar: Calendar
    soil: SoilTables
    field: Field
    weather: Weather
    forcing: WaterForcing
    strips: Strips
    model: ModelSection

    @property
    def drained(self) -> bool:
        return math.isfinite(self.field.drain_spacing)


def prepare_plot(
    name: str, section: PlotSection, soil: Soil, weather: Weather, calendar: Calendar, model: ModelSection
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
    demands = [_demand(section, strip, calendar, model.residue) for strip in section.shares]
    strips = Strips(
        np.array(list(section.shares.values())),
        np.array(list(roots.values())),
        np.array([demand for demand, _ in demands]),
        np.array([legume for _, legume in demands]),
        _additions(section, tables, calendar, model.residue),
    )
    cover = (
        _cover(section, calendar)
        if model.crop_coefficients
        else (np.ones(calendar.days), np.zeros(calendar.days))
    )
    winter = weather.air_temperature if model.snow and weather.air_temperature is not None else np.empty(0)
    water = (weather.rain + weather.irrigation) / 10.0, weather.pet / 10.0
    forcing = WaterForcing(*water, root_depth, outlet, pumping, *cover, winter)
    return Plot(name, section.treatment, calendar, tables, field, weather, forcing, strips, model)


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
        season = root_depths((crop.harvested - crop.planted).days, crop.traits)
        _lay_season(depths, season, calendar.day(crop.planted))
    return depths.clip(max=floor)


def _cover(section: PlotSection, calendar: Calendar) -> tuple[Floats, Floats]:
    """The canopies' part of the crop coefficient, and the share of the plot that is bare."""
    coefficient, bare = np.zeros(calendar.days), np.ones(calendar.days)
    for strip, share in section.shares.items():
        for crop in section.crops_on(strip):
            covered = np.zeros(calendar.days)
            _lay_season(
                covered, canopy((crop.harvested - crop.planted).days, crop.traits), calendar.day(crop.planted)
            )
            coefficient += share * covered * crop.traits.crop_coefficient
            bare -= share * covered
    return coefficient, bare


def _demand(
    section: PlotSection, strip: str, calendar: Calendar, residue: bool
) -> tuple[Floats, NDArray[np.bool_]]:
    demand, legume = np.zeros(calendar.days), np.zeros(calendar.days, dtype=bool)
    for crop in section.crops_on(strip):
        days, first_day = (crop.harvested - crop.planted).days, calendar.day(crop.planted)
        total = (
            (crop.harvest or 0.0) * crop.traits.nitrogen_content * (1.0 + residue * crop.traits.residue_ratio)
        )
        _lay_season(demand, total * uptake_fractions(days), first_day)
        _lay_season(legume, np.full(days, crop.traits.legume), first_day)
    return demand, legume


def _additions(section: PlotSection, soil: SoilTables, calendar: Calendar, residue: bool) -> Additions:
    """Each is mixed evenly down to its depth."""
    events = []  # day, strip, depth, and (nitrate, ammonium, the share of uptake left as residue)
    for number, strip in enumerate(section.shares):
        for dressing in section.fertilizer:
            if dressing.strip in (None, strip):
                nitrate = dressing.nitrogen * _NITRATE_SHARE.get(dressing.form, 0.0)
                events.append(
                    (
                        calendar.day(dressing.date),
                        number,
                        dressing.depth,
                        (nitrate, dressing.nitrogen - nitrate, 0.0),
                    )
                )
        for crop in section.crops_on(strip) if residue else ():
            ratio = max(crop.traits.residue_ratio, 1e-12)  # never nothing, since it marks the harvest
            events.append(
                (calendar.day(crop.harvested), number, _RESIDUE_DEPTH, (0.0, 0.0, ratio / (1.0 + ratio)))
            )
    events = sorted(event for event in events if 0 <= event[0] < calendar.days)
    cells = np.arange(len(soil.saturated))
    amounts = np.zeros((3, len(events), len(cells)))
    for row, (_, _, depth, added) in enumerate(events):
        reached = np.clip(max(depth / soil.cell_thickness, 1.0) - cells, 0.0, 1.0)
        amounts[:, row] = np.outer(added, reached / reached.sum())
    days, strips = (np.array([event[field] for event in events], dtype=np.int64) for field in (0, 1))
    return Additions(days, strips, *amounts)

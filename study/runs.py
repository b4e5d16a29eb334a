"""Run one plot with one set of parameter values, and give its output in the glossary's units."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..ingest.variables import VARIABLES
from ..model.crops import FALLOW_ROOT_DEPTH
from ..model.heat import conducted, yearly_wave
from ..model.kernels import Floats
from ..model.nitrogen import (
    KG_HA,
    NitrogenForcing,
    NitrogenParameters,
    NitrogenRun,
    cell_depths,
    run_nitrogen,
)
from ..model.soil_tables import SoilTables, scale_porosity
from ..model.transformations import temperature_factor
from ..model.water import WaterParameters, WaterRun, run_water, storage_change
from .plots import Plot

Values = Mapping[str, float]
_TEMPERATURE_PARAMETERS = (
    *("q10", "base_temperature", "soil_temperature_mean"),
    *("soil_temperature_amplitude", "damping_depth", "soil_temperature_phase"),
)


class Detail(NamedTuple):
    """Output that costs time, and is kept only when something is compared with it."""

    hourly: bool = False
    profiles: bool = False


@dataclass(frozen=True)
class Run:
    plot: Plot
    detail: Detail
    values: Values  # those of the water run
    soil: SoilTables
    water: WaterRun
    nitrogen: tuple[NitrogenRun, ...] = ()  # by strip
    _warmth: dict[tuple[float, ...], Floats] = field(default_factory=dict)

    def series(self, variable: str, hourly: bool = False) -> Floats:
        """By day, or by hour: totals of a flux, and means of anything else."""
        if variable in ("rain", "pet", "irrigation"):
            by_hour: Floats = getattr(self.plot.weather, variable)
            return by_hour if hourly else by_hour.reshape(-1, 24).sum(axis=1)
        if variable in VARIABLES and VARIABLES[variable].role == "water":
            values: Floats = getattr(self.water.hourly if hourly else self.water.daily, variable)
            if VARIABLES[variable].kind == "flux":
                return 10.0 * values
            return values + self.values["well_offset"]
        return self._mix([getattr(run.daily, variable) for run in self.nitrogen])

    def profile(self, variable: str) -> tuple[Floats, Floats | None]:
        """By day and cell: an amount, and what it is divided by once both are summed over a sample."""
        if variable == "denitrification":
            return self._mix([run.profiles.denitrification for run in self.nitrogen]), None
        nitrate, soil = self._mix([run.profiles.nitrate for run in self.nitrogen]), self.plot.soil
        if variable == "soil_nitrate":
            return nitrate, KG_HA * self._mix([run.profiles.water for run in self.nitrogen])
        return nitrate, np.broadcast_to(KG_HA * soil.cell_thickness * soil.bulk_density, nitrate.shape)

    def budget(self) -> dict[str, Floats]:
        """The daily terms that close the balances, beyond the variables of the glossary."""
        terms = {"water_storage_change": 10.0 * storage_change(self.water.states)}
        if self.nitrogen:
            added, days = [strip.additions for strip in self.plot.strips], self.plot.calendar.days
            by_strip = [
                np.bincount(a.day, (a.nitrate + a.ammonium).sum(axis=1), days).astype(float) for a in added
            ]
            terms["fertilizer"] = self._mix(by_strip)
            terms["residue_nitrogen"] = self.series("residue_nitrogen")
            terms["nitrogen_deposition"] = self.series("nitrogen_deposition")
            terms["nitrogen_storage_change"] = np.diff(self.series("stored"))
        return terms

    def _mix(self, by_strip: list[Floats]) -> Floats:
        if len(by_strip) == 1:
            return by_strip[0]
        mixed = self.plot.strips[0].share * by_strip[0]
        for strip, values in zip(self.plot.strips[1:], by_strip[1:], strict=True):
            mixed += strip.share * values
        return mixed


def water_run(plot: Plot, values: Values, detail: Detail) -> Run:
    parameters = WaterParameters(*(values[name] for name in WaterParameters._fields))
    soil = scale_porosity(plot.soil, values["drainable_porosity_factor"])
    drying = _roots(plot.forcing.root_depth, values, soil).clip(
        min=min(values["evaporation_depth"], soil.depth)
    )
    forcing = plot.forcing._replace(root_depth=drying)
    return Run(plot, detail, values, soil, run_water(soil, plot.field, forcing, parameters, detail.hourly))


def _roots(depths: Floats, values: Values, soil: SoilTables) -> Floats:
    growth = np.maximum(depths - FALLOW_ROOT_DEPTH, 0.0)
    return np.minimum(depths + (values["root_depth_factor"] - 1.0) * growth, soil.depth)


def add_nitrogen(run: Run, values: Values) -> Run:
    """Nitrogen does not change the water, so one water run serves any number of these."""
    parameters = NitrogenParameters(*(values[name] for name in NitrogenParameters._fields))
    key = tuple(values[name] for name in _TEMPERATURE_PARAMETERS)
    if (warmth := run._warmth.get(key)) is None:
        run._warmth.clear()
        warmth = run._warmth[key] = _temperature_factors(run, *key)
    by_strip = tuple(
        run_nitrogen(
            run.soil,
            run.water,
            NitrogenForcing(
                _roots(s.root_depth, run.values, run.soil), s.demand, s.legume, s.additions, warmth
            ),
            parameters,
            run.plot.model.denitrification == "michaelis_menten",
            run.detail.profiles,
        )
        for s in run.plot.strips
    )
    return replace(run, nitrogen=by_strip)


def _temperature_factors(
    run: Run, q10: float, base: float, mean: float, amplitude: float, damping_depth: float, phase: float
) -> Floats:
    plot, depth = run.plot, cell_depths(run.soil)
    if plot.model.soil_temperature == "from_air" and (air := plot.weather.air_temperature) is not None:
        return temperature_factor(conducted(air, run.water.states.snow[1:], depth, damping_depth), q10, base)
    one_year = yearly_wave(np.arange(1.0, 367.0), depth, mean, amplitude, damping_depth, phase)
    return temperature_factor(one_year, q10, base).take(plot.calendar.dates.day_of_year - 1, axis=0)

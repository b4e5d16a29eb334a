"""Run one plot with one set of parameter values, and give its output in the glossary's units."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..ingest.variables import VARIABLES
from ..model.kernels import Floats
from ..model.nitrogen import (
    KG_HA,
    NitrogenForcing,
    NitrogenParameters,
    NitrogenRun,
    cell_depths,
    run_nitrogen,
)
from ..model.transformations import soil_temperature, temperature_factor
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
    water: WaterRun
    nitrogen: tuple[NitrogenRun, ...] = ()  # by strip

    def series(self, variable: str, hourly: bool = False) -> Floats:
        """By day, or by hour: totals of a flux, and means of anything else."""
        if variable in ("rain", "pet", "irrigation"):
            by_hour: Floats = getattr(self.plot.weather, variable)
            return by_hour if hourly else by_hour.reshape(-1, 24).sum(axis=1)
        if variable in VARIABLES and VARIABLES[variable].role == "water":
            values: Floats = getattr(self.water.hourly if hourly else self.water.daily, variable)
            return 10.0 * values if VARIABLES[variable].kind == "flux" else values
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
            terms["fertilizer"] = self._mix([strip.fertilizer.sum(axis=1) for strip in self.plot.strips])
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
    return Run(plot, detail, run_water(plot.soil, plot.field, plot.forcing, parameters, detail.hourly))


def add_nitrogen(run: Run, values: Values) -> Run:
    """Nitrogen does not change the water, so one water run serves any number of these."""
    plot = run.plot
    parameters = NitrogenParameters(*(values[name] for name in NitrogenParameters._fields))
    warmth = _temperature_factors(plot, *(values[name] for name in _TEMPERATURE_PARAMETERS))
    by_strip = tuple(
        run_nitrogen(
            plot.soil,
            run.water,
            NitrogenForcing(strip.root_depth, strip.demand, strip.legume, strip.fertilizer, warmth),
            parameters,
            plot.michaelis_menten,
            run.detail.profiles,
        )
        for strip in plot.strips
    )
    return replace(run, nitrogen=by_strip)


@lru_cache(maxsize=16)
def _temperature_factors(plot: Plot, q10: float, base: float, *wave: float) -> Floats:
    one_year = soil_temperature(np.arange(1.0, 367.0), cell_depths(plot.soil), *wave)
    return temperature_factor(one_year, q10, base).take(plot.calendar.dates.day_of_year - 1, axis=0)

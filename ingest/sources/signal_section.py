"""How a study file describes a raw signal."""

import datetime as dt
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...common.errors import quote, suggest
from ...common.settings import (
    ANY_CASE,
    Hours,
    Length,
    Moment,
    Name,
    Section,
    SettingError,
    each,
    keyword,
    quantities,
    quantity,
    to_unit,
)
from ...common.units import UnitError, converts, split_quantity

Positive = Annotated[Length, Field(gt=0)]
LitresADay = Annotated[float, quantity("L/d"), Field(gt=0)]


def _twelve(values: object) -> tuple[float, ...]:
    factors = tuple(to_unit(value, "") for value in (values if isinstance(values, list) else [values] * 12))
    if len(factors) != 12 or min(factors) < 0:
        raise SettingError("these are not monthly factors", "Give one number, or twelve from January on.")
    return factors


Monthly = Annotated[tuple[float, ...], BeforeValidator(_twelve)]


class Counter(Section):
    """A running total. `jitter` and `rollover` are numbers as the file writes them."""

    kind: Literal["counter"]
    jitter: Annotated[float, Field(ge=0)] | None = None
    rollover: Annotated[float, Field(gt=0)] | None = None


class Tips(Section):
    kind: Literal["tips"]
    size: str
    logged: Annotated[Literal["per_interval", "cumulative", "each_tip"], ANY_CASE] = "per_interval"

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            number, unit = split_quantity(self.size)
        except UnitError:
            number, unit = 0.0, ""
        if number <= 0 or not (converts(unit, "mm") or converts(unit, "L")):
            raise SettingError(
                f"{quote(self.size)} is not a depth or a volume", 'Write "0.2 mm" or "2 L".', "size"
            )
        return self


class PumpTime(Section):
    kind: Literal["pump_time"]
    pump_rate: LitresADay
    logged: Annotated[Literal["per_interval", "cumulative"], ANY_CASE] = "per_interval"


class _Sampled(Section):
    """Readings further apart than `longest_gap` leave a gap. By default, three usual steps."""

    longest_gap: Annotated[Hours, Field(gt=0)] | None = None


class Meter(_Sampled):
    kind: Literal["meter"]


class VNotch(_Sampled):
    kind: Literal["v_notch"]
    angle: Annotated[float, Field(ge=10, le=150)]
    crest: Length = 0.0
    discharge_coefficient: Annotated[float, Field(gt=0.3, le=1)] | None = None


class Rating(_Sampled):
    kind: Literal["rating"]
    level: Annotated[tuple[float, ...], quantities("cm")]
    flow: Annotated[tuple[float, ...], quantities("L/d")]

    @model_validator(mode="after")
    def _check(self) -> Self:
        rising = all(b > a for a, b in pairwise(self.level)) and all(b >= a for a, b in pairwise(self.flow))
        if len(self.level) != len(self.flow) or len(self.level) < 2 or not rising or self.flow[0] != 0:
            raise SettingError(
                "this is not a rating table", "Give a flow for each level, both rising, from no flow."
            )
        return self


class Sump(_Sampled):
    kind: Literal["sump"]
    diameter: Positive | None = None
    tank_area: Annotated[float, quantity("m2"), Field(gt=0)] | None = None
    pump_rate: LitresADay | None = None
    least_drawdown: Positive = 5.0
    measured: Annotated[Literal["up_from_bottom", "down_from_top"], ANY_CASE] = "up_from_bottom"

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_at_most("diameter", "tank_area")
        if self.diameter is None and self.tank_area is None:
            raise SettingError("the size of the tank is missing", "Add diameter or tank_area.")
        return self


class Deployment(Section):
    start: Moment = dt.datetime(1700, 1, 1)
    sensor_depth: Positive | None = None


class Pressure(Section):
    kind: Literal["pressure"]
    barometer: Name | None = None
    vented: bool = False
    barometer_height: Length = 0.0
    deployments: Annotated[tuple[Deployment, ...], each(lambda entry: entry)] = (Deployment(),)
    manual: Name | None = None
    dry_below: Annotated[Length, Field(ge=0)] = 2.0
    water_density: Annotated[float, quantity("kg/m3"), Field(ge=950, le=1100)] = 999.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.vented == (self.barometer is not None):
            cure = "Name the barometer of a sealed sensor, or set vented = true for one that needs none."
            raise SettingError("a sensor is either vented or compensated", cure)
        if not self.deployments or (
            self.manual is None and not all(d.sensor_depth for d in self.deployments)
        ):
            cure = 'Add deployments = [{ sensor_depth = "150 cm" }], or name a source of manual readings.'
            raise SettingError("nothing says how deep the sensor hangs", cure)
        if any(b.start <= a.start for a, b in pairwise(self.deployments)):
            raise SettingError("the deployments are out of order", "Give each a later start.", "deployments")
        return self


class Pan(Section):
    kind: Literal["pan"]
    pan_factor: Monthly
    crop_factor: Monthly = (1.0,) * 12


FLOWS = ("drain_flow", "runoff", "subirrigation", "irrigation")
SERVES = {
    "counter": ("rain", "pet", *FLOWS),
    "tips": ("rain", *FLOWS),
    **dict.fromkeys(("pump_time", "meter", "v_notch", "rating", "sump"), FLOWS),
    "pressure": ("water_table_depth", "side_water_table_depth"),
    "pan": ("pet",),
}


def _with_kind(value: object) -> object:
    table = dict(value) if isinstance(value, dict) else {"kind": value}
    table["kind"] = keyword(table.get("kind", ""))
    if not isinstance(table["kind"], str) or table["kind"] not in SERVES:
        raise SettingError(
            f"{quote(table['kind'])} is not a kind of signal", suggest(str(table["kind"]), SERVES)
        )
    return table


Signal = Annotated[
    Counter | Tips | PumpTime | Meter | VNotch | Rating | Sump | Pressure | Pan,
    Field(discriminator="kind"),
    BeforeValidator(_with_kind),
]

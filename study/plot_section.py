"""A plot in the study file: its drains, outlet, crops and fertilizer."""

import datetime as dt
import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..ingest.errors import quote, suggest
from ..ingest.settings import ANY_CASE, Area, Date, Length, Name, Section, SettingError, quantity
from ..model.crops import CROPS, CropTraits
from .parameter_section import Parameters

Positive = Annotated[Length, Field(gt=0)]


class OutletSection(Section):
    start: Date
    end: Date | None = None
    mode: Annotated[Literal["free", "controlled", "subirrigation"], ANY_CASE]
    depth: Annotated[Length, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end and self.end < self.start:
            raise SettingError(f"the end, {self.end}, is before the start", "Correct the dates.", "end")
        if self.mode == "free" and self.depth is not None:
            raise SettingError(
                "a free outlet has no weir", 'Remove depth, or set mode = "controlled".', "depth"
            )
        if self.mode != "free" and self.depth is None:
            raise SettingError(
                "the weir has no depth", 'Add its depth below the surface, like depth = "50 cm".'
            )
        return self


class CropSection(Section):
    name: Annotated[str, ANY_CASE]
    planted: Date
    harvested: Date
    harvest: Annotated[float, quantity("kg/ha"), Field(ge=0)] | None = Field(None, alias="yield")
    strip: Name | None = None
    root_depth: Positive | None = None
    nitrogen_content: Annotated[float, quantity(""), Field(ge=0)] | None = None
    legume: bool | None = None
    crop_coefficient: Annotated[float, Field(gt=0, le=2)] | None = None
    residue_ratio: Annotated[float, Field(ge=0, le=20)] | None = None
    perennial: bool | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.harvested <= self.planted:
            raise SettingError("the harvest is not after the planting", "Correct the dates.", "harvested")
        if (self.nitrogen_content or 0) > 0.15:
            cause = "the crop would be over 15% nitrogen"
            raise SettingError(cause, 'Write a percentage with its sign, like "2 %".', "nitrogen_content")
        if self.name not in CROPS and (self.root_depth is None or self.nitrogen_content is None):
            cure = f"{suggest(self.name, CROPS)} For any other crop, give root_depth and nitrogen_content."
            raise SettingError(f"{quote(self.name)} is not a built-in crop", cure, "name")
        return self

    @property
    def traits(self) -> CropTraits:
        given = self.model_dump(include=set(CropTraits._fields), exclude_none=True)
        return CROPS.get(self.name, CropTraits(0.0, 0.0, False, 1.1, 0.3))._replace(**given)


class FertilizerSection(Section):
    date: Date
    nitrogen: Annotated[float, quantity("kg N/ha"), Field(ge=0, le=2000)]
    form: Annotated[
        Literal["nitrate", "ammonia", "ammonium", "urea", "uan", "ammonium_nitrate"], ANY_CASE
    ] = "nitrate"
    depth: Annotated[Length, Field(ge=0)] = 10.0
    strip: Name | None = None


class PlotSection(Section):
    like: Name | None = None
    soil: Name | None = None
    treatment: str = ""
    area: Area | None = None
    drained: bool = True
    drain_depth: Positive | None = None
    drain_spacing: Positive | None = None
    initial_water_table_depth: Annotated[Length, Field(ge=0)] | None = None
    outlet: tuple[OutletSection, ...] = ()
    strips: dict[str, Annotated[float, quantity(""), Field(gt=0, le=1)]] = Field(default_factory=dict)
    crops: tuple[CropSection, ...] = ()
    fertilizer: tuple[FertilizerSection, ...] = ()
    parameters: Parameters = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_drains()
        self._check_outlet()
        self._check_strips()
        return self

    def _check_drains(self) -> None:
        if not self.drained:
            return
        if self.drain_depth is None or self.drain_spacing is None:
            missing = "drain_depth" if self.drain_depth is None else "drain_spacing"
            raise SettingError(f"{missing} is missing", "Add it, or set drained = false.")
        if self.drain_depth < 25:
            raise SettingError(
                f"the drains lie only {self.drain_depth:g} cm deep", "Check the unit.", "drain_depth"
            )
        if self.drain_spacing < 100:
            cause = f"the drains lie only {self.drain_spacing:g} cm apart"
            raise SettingError(cause, "Check the unit.", "drain_spacing")

    def _check_outlet(self) -> None:
        for (_, earlier), (number, later) in pairwise(
            sorted(enumerate(self.outlet, 1), key=lambda o: o[1].start)
        ):
            if later.start <= (earlier.end or earlier.start):
                cause = f"the setting from {later.start} overlaps the one from {earlier.start}"
                cause += f" to {earlier.end}" if earlier.end else ""
                cure = (
                    f"End the earlier one by {later.start - dt.timedelta(1)}: both first and last day count."
                )
                raise SettingError(cause, cure, f"outlet[{number}]")

    def _check_strips(self) -> None:
        if self.strips and not math.isclose(total := sum(self.strips.values()), 1.0, abs_tol=0.011):
            raise SettingError(
                f"the strips add up to {total:g} of the plot", "Make them add up to 1.", "strips"
            )
        for key in ("crops", "fertilizer"):
            for number, entry in enumerate(getattr(self, key), 1):
                if entry.strip is not None and entry.strip not in self.strips:
                    cure = (
                        suggest(entry.strip, self.strips) if self.strips else "Add strips = { name = share }."
                    )
                    raise SettingError(
                        f"there is no strip {quote(entry.strip)}", cure, f"{key}[{number}].strip"
                    )
        for strip in self.shares:
            for earlier, later in pairwise(self.crops_on(strip)):
                if later.planted < earlier.harvested:
                    cause = (
                        f"{later.name} is planted on {later.planted}, before the {earlier.name} is harvested"
                    )
                    raise SettingError(
                        cause, "Correct the dates, or put the crops on separate strips.", "crops"
                    )

    @property
    def shares(self) -> dict[str, float]:
        total = sum(self.strips.values())
        return {name: share / total for name, share in self.strips.items()} or {"": 1.0}

    def crops_on(self, strip: str) -> list[CropSection]:
        return sorted(
            (crop for crop in self.crops if crop.strip in (None, strip)), key=lambda crop: crop.planted
        )

"""A plot's inputs for the section, worked out once."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.settings import SettingError
from ...model.soil.layers import Soil
from ..calendar import Calendar
from ..file.dates import starts
from ..file.plot_section import PlotSection
from ..file.schema import StudyFile
from ..file.solute_section import GridSection
from .chemistry import Chemistry, Solute, chemistry_of

_SPELL, _AFTER_DOSE = 3, (10, 60)  # days


class Dose(NamedTuple):
    """It is mixed evenly down to its depth as its day starts."""

    day: int
    solute: str
    amount: float  # kg/ha
    depth: float  # cm


class SectionInputs(NamedTuple):
    soil: Soil
    refinement: float
    solutes: tuple[Solute, ...]  # parents before children, and no sums
    sums: Mapping[str, tuple[str, ...]]
    doses: tuple[Dose, ...]  # in order of day
    side: Floats  # by day: cm down to the head at the far side; empty for a closed side
    distances: tuple[float, ...]  # cm from the drain, at which something was observed
    picture_days: tuple[int, ...]
    nitrate: bool

    @property
    def chemistry(self) -> Chemistry:
        return Chemistry(self.solutes, tuple(self.sums.items()), self.nitrate)


def section_inputs(
    file: StudyFile, name: str, calendar: Calendar, wetting: Floats, side: Floats
) -> SectionInputs:
    """`wetting` is by hour. The observations settle the distances and the need for nitrate later."""
    plot, soil, grid = file.plots[name], file.soil_of(name).build(), file.section or GridSection()
    chemistry, doses = chemistry_of(file), _doses(plot, calendar, soil.depth, f"plots.{name}")
    for date in grid.pictures or ():
        if not calendar.first <= date <= calendar.last:
            cause = f"{date} is outside the study, {calendar.first} to {calendar.last}"
            raise SettingError(cause, "Correct the date, or the site's start and end.", "section.pictures")
    days = (
        _telling_days(plot, doses, calendar, wetting)
        if grid.pictures is None
        else set(map(calendar.day, grid.pictures))
    )
    return SectionInputs(
        soil=soil,
        refinement=grid.refinement,
        solutes=chemistry.solutes,
        sums=dict(chemistry.sums),
        doses=doses,
        side=side,
        distances=(),
        picture_days=tuple(sorted(days)),
        nitrate=False,
    )


def _doses(plot: PlotSection, calendar: Calendar, floor: float, key: str) -> tuple[Dose, ...]:
    for number, dose in enumerate(plot.doses, 1):
        if dose.depth > floor:
            cause = f"{dose.depth:g} cm is below the impermeable layer, at {floor:g} cm"
            raise SettingError(cause, "Check the depth and its unit.", f"{key}.doses[{number}].depth")
    doses = (
        Dose(calendar.day(date), dose.solute, dose.amount, dose.depth)
        for dose in plot.doses
        for date in starts(dose.date, calendar.years, dose.years)
    )
    return tuple(sorted(dose for dose in doses if 0 <= dose.day < calendar.days))


def _telling_days(
    plot: PlotSection, doses: tuple[Dose, ...], calendar: Calendar, wetting: Floats
) -> set[int]:
    """After the wettest spell, twice after the first dose or fertilizer, and at the end."""
    spells = np.convolve(wetting.reshape(-1, 24).sum(axis=1), np.ones(_SPELL))[: calendar.days]
    dressed = (
        calendar.day(d) for one in plot.fertilizer for d in starts(one.date, calendar.years, one.years)
    )
    given = [dose.day for dose in doses] or sorted(day for day in dressed if 0 <= day < calendar.days)
    days = [int(spells.argmax()) + 1, *(first + wait for first in given[:1] for wait in _AFTER_DOSE)]
    return {min(day, calendar.days - 1) for day in (*days, calendar.days)}

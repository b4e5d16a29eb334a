"""The study file as a whole."""

import datetime as dt
from itertools import combinations
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, PlainValidator, model_validator

from ..ingest.errors import quote, suggest
from ..ingest.settings import ANY_CASE, Date, Hours, Names, Section, SettingError, UtcOffset, to_date
from ..ingest.source import Source
from ..ingest.variables import VARIABLES
from .parameter_section import Parameters, find_parameter
from .plot_section import PlotSection
from .soil_section import SoilSection

FORMAT = 1
ALL_PLOTS = "all"
_LONGEST_STUDY = dt.timedelta(days=200 * 366)


class Span(NamedTuple):
    first: dt.date
    last: dt.date


def _read_span(value: object) -> Span:
    ends = value if isinstance(value, list) else str(value).split(" to ")
    years = [int(str(end)) for end in ends if str(end).strip().isdigit() and 1700 < int(str(end)) < 2200]
    if len(years) == len(ends) in (1, 2):
        span = Span(dt.date(years[0], 1, 1), dt.date(years[-1], 12, 31))
    elif len(ends) == 2:
        span = Span(to_date(ends[0]), to_date(ends[1]))
    else:
        raise SettingError(f"{quote(value)} is not a period", 'Write a year, or "2008-04-01 to 2008-10-31".')
    if span.last < span.first:
        raise SettingError(f"the period from {span.first} ends before it starts", "Correct the dates.")
    return span


def _read_spans(value: object) -> tuple[Span, ...]:
    pair_of_dates = isinstance(value, list) and len(value) == 2 and all(isinstance(v, dt.date) for v in value)
    return tuple(map(_read_span, value if isinstance(value, list) and not pair_of_dates else [value]))


Spans = Annotated[tuple[Span, ...], PlainValidator(_read_spans)]


class SiteSection(Section):
    name: str = ""
    description: str = ""
    start: Date | None = None
    end: Date | None = None
    utc_offset: UtcOffset | None = None
    rain_start_hour: Annotated[int, Field(ge=0, le=23)] = 17
    rain_duration: Annotated[Hours, Field(ge=1, le=24)] = 4.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start and self.end and not dt.timedelta() <= self.end - self.start <= _LONGEST_STUDY:
            raise SettingError(
                "the end must follow the start, by at most 200 years", "Correct the dates.", "end"
            )
        return self


class ModelSection(Section):
    nitrogen: bool | None = None
    denitrification: Annotated[Literal["first_order", "michaelis_menten"], ANY_CASE] = "first_order"


class CalibrationSection(Section):
    warm_up: Spans = ()
    periods: Spans = ()
    validation: Spans = ()
    plots: Names = ()
    fit: Names = ()
    fit_per_plot: Names = ()
    weights: dict[str, Annotated[float, Field(ge=0)]] = Field(default_factory=dict)
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 1
    effort: Annotated[float, Field(ge=0.1, le=100)] = 1.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("fit", "fit_per_plot"):
            for name in getattr(self, key):
                find_parameter(name, key)
                if (self.fit + self.fit_per_plot).count(name) > 1:
                    raise SettingError(
                        f"{name} is listed twice", "List it once, in fit or in fit_per_plot.", key
                    )
        observable = [name for name, variable in VARIABLES.items() if variable.role != "weather"]
        for name in self.weights.keys() - set(observable):
            raise SettingError(
                f"{quote(name)} is not an observed variable", suggest(name, observable), "weights"
            )
        for one, other in combinations(("warm_up", "periods", "validation"), 2):
            for a in getattr(self, one):
                for b in getattr(self, other):
                    if a.first <= b.last and b.first <= a.last:
                        cause = f"{max(a.first, b.first)} is in both {one} and {other}"
                        raise SettingError(cause, "A day can serve only one purpose.", other)
        return self


class StudyFile(Section):
    format: Literal[1]
    site: SiteSection = SiteSection()
    model: ModelSection = ModelSection()
    sources: Annotated[tuple[Source, ...], Field(min_length=1)]
    soils: Annotated[dict[str, SoilSection], Field(min_length=1)]
    plots: Annotated[dict[str, PlotSection], Field(min_length=1)]
    parameters: Parameters = Field(default_factory=dict)
    calibration: CalibrationSection = CalibrationSection()

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in self.plots:
            self._check_plot(name)
        self._require_plots(self.calibration.plots, "calibration.plots")
        for number, source in enumerate(self.sources, 1):
            self._require_plots(source.plot, f"sources[{number}].plot")
            self._require_plots(tuple(source.columns), f"sources[{number}].columns")
            for_site = "" in source.columns_by_plot(tuple(self.plots)) and source.plot_column is None
            if for_site and len(self.plots) > 1 and VARIABLES[source.variable].role != "weather":
                cure = 'Add plot = "...", plot_column = "...", or {plot} in the name of the column.'
                raise SettingError(
                    "the source does not say which plot it measures", cure, f"sources[{number}]"
                )
        for needed in ("rain", "pet"):
            if all(source.variable != needed for source in self.sources):
                raise SettingError(
                    f"no source gives {needed}", f'Add one with variable = "{needed}".', "sources"
                )
        return self

    def soil_of(self, plot: str) -> SoilSection:
        return self.soils[self.plots[plot].soil or next(iter(self.soils))]

    def _require_plots(self, names: tuple[str, ...], key: str) -> None:
        for name in names:
            if name not in self.plots:
                raise SettingError(f"there is no plot {quote(name)}", suggest(name, self.plots), key)

    def _check_plot(self, name: str) -> None:
        plot, key = self.plots[name], f"plots.{name}"
        folded = [other.strip().casefold() for other in self.plots]
        if name.strip().casefold() in ("", ALL_PLOTS) or folded.count(name.strip().casefold()) > 1:
            cure = f"Names must differ in more than letter case, and {ALL_PLOTS!r} stands for every plot."
            raise SettingError(f"a plot cannot be called {quote(name)}", cure, key)
        if plot.soil is None and len(self.soils) > 1:
            raise SettingError("the plot names no soil", f'Add soil = "...". {suggest("", self.soils)}', key)
        if plot.soil is not None and plot.soil not in self.soils:
            raise SettingError(
                f"there is no soil {quote(plot.soil)}", suggest(plot.soil, self.soils), f"{key}.soil"
            )
        floor = self.soil_of(name).depth
        depths = {"initial_water_table_depth": plot.initial_water_table_depth}
        depths["drain_depth"] = plot.drain_depth if plot.drained else None
        for what, depth in depths.items():
            if depth is not None and depth > floor:
                cause = f"{depth:g} cm is below the impermeable layer, at {floor:g} cm"
                raise SettingError(cause, "Correct it, or the soil's impermeable_depth.", f"{key}.{what}")

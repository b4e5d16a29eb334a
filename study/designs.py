"""A plot under another design, and a study set up for trying designs."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..ingest.settings import SettingError
from ..ingest.source import Source
from ..ingest.text import read_bytes
from ..ingest.variables import VARIABLES
from .loading import Study, _assemble
from .outlet_section import Outlet
from .plots import Plot, outlet_by_day
from .runs import Detail, Values, water_run
from .schema import CalibrationSection, StudyFile
from .seasons import Season


class Design(NamedTuple):
    """Lengths are in cm. The spacing of an undrained plot is infinite."""

    plot: str
    management: str
    outlet: Outlet
    surface_storage: float | None  # None leaves it a parameter, with its uncertainty
    drain_depth: float
    drain_spacing: float
    fertilizer_rate: float | None  # None for the plot's own


def redesign(plot: Plot, design: Design) -> Plot:
    """The soil stays as it was fitted, wherever the drains go."""
    built, depth = plot.field, design.drain_depth
    field = built._replace(drain_depth=depth, drain_spacing=design.drain_spacing, deep_soil=built.drain_depth)
    if built.initial_water_table == built.drain_depth:
        field = field._replace(initial_water_table=depth)
    outlet, pumping = outlet_by_day(design.outlet, depth, plot.calendar)
    return replace(plot, field=field, forcing=plot.forcing._replace(outlet_depth=outlet, pumping=pumping))


def fertilizer_rate(plot: Plot) -> float:
    """The mean for each crop that is not a legume; without such crops, for each year."""
    added, shares = plot.strips.additions, plot.strips.shares
    total = float(shares[added.strip] @ (added.nitrate + added.ammonium).sum(axis=1))
    fed = [s for s in plot.cropping.seasons if not s.traits.legume and s.planted >= 0]
    years = max(round(plot.calendar.days / 365.25), 1)
    return float(f"{total / (sum(shares[season.strip] for season in fed) or years):.10g}")


def with_fertilizer_rate(plot: Plot, rate: float) -> Plot:
    """Every dressing changes in the same proportion."""
    added, factor = plot.strips.additions, rate / fertilizer_rate(plot)
    added = added._replace(nitrate=factor * added.nitrate, ammonium=factor * added.ammonium)
    return replace(plot, strips=plot.strips._replace(additions=added))


def for_designs(study: Study, values: Mapping[str, Values], plots: tuple[str, ...]) -> Study:
    """These plots, with the weather and crops of [scenarios], and with every yield simulated."""
    section, trial = study._file.scenarios, study
    if section.start or section.end or section.sources or (section.crops, section.fertilizer) != (None, None):
        trial = _reload(study)
    prepared = {}
    for name in plots:
        plot, potentials = trial._plots[name], _potential_yields(study._plots[name], values[name])
        if section.crops is not None:
            potentials |= _potential_yields(plot, values[name])
        seasons = []
        for season in plot.cropping.seasons:
            potential = season.stated_potential or potentials.get(season.crop, season.traits.potential_yield)
            seasons.append(
                season._replace(measured=None, traits=season.traits._replace(potential_yield=potential))
            )
        prepared[name] = _with_seasons(plot, seasons)
    nitrogen = study._nitrogen or trial._nitrogen
    return replace(
        trial, _plots=prepared, _observations=(), _unknowns=(), _nitrogen=nitrogen, _variant="designs"
    )


def _with_seasons(plot: Plot, seasons: list[Season]) -> Plot:
    return replace(plot, cropping=plot.cropping._replace(seasons=tuple(seasons)))


def _potential_yields(plot: Plot, values: Values) -> dict[str, float]:
    """By crop: the potential with which the plot as built gives its measured yields, on average."""
    seasons = plot.cropping.seasons
    if all(season.measured is None for season in seasons):
        return {}
    simulated = _with_seasons(plot, [season._replace(measured=None) for season in seasons])
    by_crop: dict[str, list[tuple[float, float]]] = {}
    for season, harvest in zip(seasons, water_run(simulated, values, Detail()).harvests(), strict=True):
        if season.measured is not None:
            by_crop.setdefault(season.crop, []).append((season.measured, harvest.relative_yield))
    sums = {crop: np.sum(pairs, axis=0) for crop, pairs in by_crop.items()}
    return {crop: float(grown / relative) for crop, (grown, relative) in sums.items() if relative > 0}


def _reload(study: Study) -> Study:
    file, section = study._file, study._file.scenarios
    sources = _weather_sources(file)
    site = file.site
    if section.start or section.end or section.sources:
        site = site.model_copy(update={"start": section.start, "end": section.end})
    cropping = {
        key: getattr(section, key) for key in ("crops", "fertilizer") if getattr(section, key) is not None
    }
    changed = file.model_copy(
        update={
            "site": site,
            "sources": tuple(sources.values()),
            "pet": None if any(source.variable == "pet" for source in section.sources) else file.pet,
            "plots": {name: plot.model_copy(update=cropping) for name, plot in file.plots.items()},
            "calibration": CalibrationSection(),
        }
    )
    try:
        changed.check_sources(study.plots)
        trial = _assemble(changed, study.path, read_bytes(study.path))
    except SettingError as error:
        key = re.sub(r"^sources\[(\d+)\]", lambda found: list(sources)[int(found[1]) - 1], error.key)
        raise SettingError(error.cause, error.cure, "scenarios" if key == "site" else key) from None
    return replace(trial, _hashes={**trial._hashes, **study._hashes})


def _weather_sources(file: StudyFile) -> dict[str, Source]:
    """By key. A source of [scenarios] replaces all of the study's for its variable."""
    section = file.scenarios
    replaced = {source.variable for source in section.sources}
    if any(name.startswith("air_temperature") for name in replaced):
        replaced |= {name for name in VARIABLES if name.startswith("air_temperature")}
    if section.crops is not None:
        replaced.add("root_depth")
    kept = {
        f"sources[{number}]": source.model_copy(update={"use": file.is_used(source)})
        for number, source in enumerate(file.sources, 1)
        if VARIABLES[source.variable].role == "weather" and source.variable not in replaced
    }
    return kept | {f"scenarios.sources[{number}]": source for number, source in enumerate(section.sources, 1)}


def is_drained(design: Design) -> bool:
    return math.isfinite(design.drain_spacing)

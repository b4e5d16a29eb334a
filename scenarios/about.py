"""What scenarios.json says of a comparison: its settings, its units, and what to beware of."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from typing import Any

import pandas as pd

from ..ingest.variables import VARIABLES
from ..study.fitted import Fitted, is_fit_of
from ..study.loading import Study
from . import grid
from .results import DESIGN_COLUMNS
from .trials import Trials

_FEW_YEARS, _LOW_RELATIVE_YIELD = 10, 50.0
_UNITS = {
    **dict.fromkeys(("growing_season_rain", "water_storage_change"), "mm"),
    **dict.fromkeys(("fertilizer", "residue_nitrogen", "nitrogen_deposition"), "kg N/ha"),
    **dict.fromkeys(("nitrogen_storage_change", "nitrate_loss"), "kg N/ha"),
    **{name: variable.unit for name, variable in VARIABLES.items()},
    "planting_delay": "d",
    "relative_yield": "%",
    "relative_yield_change": "points",
    "crop_yield": "kg/ha",
}


def trade_off(compared: Sequence[str]) -> tuple[str, str]:
    """What to have little of, and what to have much of, as far as the study allows."""
    gain = next((name for name in ("profit", "relative_yield") if name in compared), "water_table_depth")
    return "nitrate_loss" if "nitrate_loss" in compared else "drain_flow", gain


def describe(
    study: Study,
    task: Trials,
    fit: Fitted | None,
    means: pd.DataFrame,
    years: Sequence[int],
    draws: int,
    warnings: list[str],
) -> dict[str, Any]:
    trial, prices = task.study, study._file.economics
    units = _UNITS | dict.fromkeys(
        ("income", "cost", "profit"), f"{prices.tubing.currency}/ha" if prices else ""
    )
    columns = [
        name for name in map(str, means) if name not in (*DESIGN_COLUMNS, "baseline", "best_trade_off")
    ]
    notes = [grid.USUAL_GRID] * (not grid.is_stated(study))
    if prices is None:
        notes.append("There is no profit, since the study has no [economics].")
    return {
        "name": study.name,
        "description": study._file.site.description,
        "version": version("drainfit"),
        "inputs": dict(trial._hashes),
        "start": trial._calendar.first.isoformat(),
        "end": trial._calendar.last.isoformat(),
        "years": list(years),
        "fitted": [] if fit is None else list(dict.fromkeys(fit.parameters["name"])),
        "draws": draws,
        "baseline": study._file.scenarios.baseline.model_dump(exclude_none=True),
        "managements": {
            design.management: [
                {
                    key: str(value) if key in ("start", "end") else value
                    for key, value in s
                    if value is not None
                }
                for s in design.outlet
            ]
            for design in task.designs
            if design.management != grid.AS_BUILT
        },
        "potential_yields": {
            name: {season.crop: season.traits.potential_yield for season in plot.cropping.seasons}
            for name, plot in trial._plots.items()
        },
        "finance": prices
        and {"interest": prices.interest, "lifetime": prices.lifetime, "upkeep": prices.upkeep},
        "trade_off": list(trade_off(task.compared)),
        "units": {name: _unit(name, units) for name in columns},
        "notes": [*notes, *(note for note in trial.notes if note not in study.notes)],
        "warnings": [*_about_the_fit(study, trial, fit), *_about_the_years(trial, means, years), *warnings],
    }


def _unit(column: str, units: dict[str, str]) -> str:
    name = column.removesuffix("_low").removesuffix("_high")
    return (
        "%" if name.endswith("_reduction") else units.get(name, units.get(name.removesuffix("_change"), ""))
    )


def _about_the_fit(study: Study, trial: Study, fit: Fitted | None) -> Iterator[str]:
    if fit is None:
        yield "There is no fit, so the parameters are as the study gives them, and there are no intervals."
        return
    if not is_fit_of(study, fit):
        yield (
            "The fit was made with other records or settings than this "
            "study's. Its values are used all the same."
        )
    own = fit.parameters[fit.parameters["plot"] != ""]
    for plot in trial.plots:
        if lacking := sorted(set(own["name"]) - set(own["name"][own["plot"] == plot])):
            yield f"The fit has no {', '.join(lacking)} for plot {plot}, which keeps what the study gives."
    if held := list(dict.fromkeys(fit.parameters["name"][fit.parameters["ci_low"].isna()])):
        yield f"The intervals leave out what the fit could not determine: {', '.join(held)}."


def _about_the_years(trial: Study, means: pd.DataFrame, years: Sequence[int]) -> Iterator[str]:
    if len(years) < _FEW_YEARS:
        span = "one year" if len(years) == 1 else f"{len(years)} years"
        yield f"The means are of only {span}, and other weather may rank the designs differently."
    for name, plot in trial._plots.items():
        seasons, first = plot.cropping.seasons, plot.calendar.first.toordinal()
        harvested = {plot.calendar.first.fromordinal(first + season.harvested).year for season in seasons}
        if seasons and (bare := set(years) - harvested):
            yield (
                f"Plot {name} has no harvest in {len(bare)} of the {len(years)} years. "
                'Crops with dates like "05-01" repeat each year.'
            )
        for crop in {season.crop for season in seasons if not season.traits.potential_yield}:
            yield f"On plot {name}, {crop} has neither a yield nor a potential_yield, and yields nothing."
        if seasons and (best := means["relative_yield"][means["plot"] == name].max()) < _LOW_RELATIVE_YIELD:
            yield (
                f"No design gives plot {name} over {best:.0f}% of its "
                "potential yield. Check its roots and PET."
            )

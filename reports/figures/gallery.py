"""Draw every figure once: as files for a journal, and as pictures for the page."""

from concurrent.futures import Future
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from ...calibrate.results import Fit
from ...common.unlisted_results import file_name
from ..companions import Companions
from ..conductivity import flow_height_figure
from ..sensitivity import ranking_figure
from ..tables.budget_rows import of_solute, of_unit, solutes_of
from . import diagnostics
from .pools import pools_figure
from .press import open_press
from .section import section_figure
from .series import series_figure, year_views

FOLDER = "report_figures"
_MOST_YEAR_VIEWS = 60


class Gallery(NamedTuple):
    """Pictures as base64. Each plot has its whole period first, and then its years."""

    pictures: dict[str, str]
    plots: dict[str, dict[str, str]]


def draw(fit: Fit, companions: Companions, folder: Path) -> Gallery:
    pairs, years, plots = diagnostics.scored_pairs(fit), _years(fit), {}
    with open_press(folder / FOLDER) as press:
        figures = {
            "correlations": diagnostics.correlations(fit),
            "profiles": diagnostics.profiles(fit),
            "sensitivity": None if companions.ranking is None else ranking_figure(companions.ranking),
            "conductivity": companions.conductivity and flow_height_figure(companions.conductivity),
            "one_to_one": diagnostics.one_to_one(pairs),
            "flow_duration": diagnostics.flow_duration(pairs),
            "residuals": diagnostics.residuals_by_season(pairs),
            "water_budget": diagnostics.budgets(of_unit(fit, "mm")),
            "nitrogen_budget": diagnostics.budgets(of_unit(fit, "kg N/ha")),
            "pools": pools_figure(fit),
            **{f"budget_of_{name}": diagnostics.budgets(of_solute(fit, name)) for name in solutes_of(fit)},
        }
        pictures = {
            name: press.publish(figure, name)
            for name, figure in figures.items()
            if isinstance(figure, Figure)
        }
        for number, plot in enumerate(fit.about["plots"], 1):
            figure = series_figure(fit, plot)
            plots[plot] = {"All": press.publish(figure, file_name(f"series {number} {plot}"))}
            plots[plot] |= {str(year): press.show(image) for year, image in year_views(figure, years)}
            if section := section_figure(fit, plot):
                pictures[f"section {plot}"] = press.publish(section, file_name(f"section {number} {plot}"))
    return Gallery(_finished(pictures), {plot: _finished(views) for plot, views in plots.items()})


def _finished(pictures: "dict[str, Future[str]]") -> dict[str, str]:
    return {name: picture.result() for name, picture in pictures.items()}


def _years(fit: Fit) -> list[int]:
    """Years with observations come first if there are too many to show."""
    first, last = (pd.Timestamp(fit.about[key]) for key in ("start", "end"))
    if (last - first).days < 550:
        return []
    observed = set(pd.to_datetime(fit.pairs["start"]).dt.year)
    years = sorted(range(first.year, last.year + 1), key=lambda year: (year not in observed, -year))
    return sorted(years[: max(_MOST_YEAR_VIEWS // len(fit.about["plots"]), 3)])

"""Draw every figure once: as files for a journal, and as pictures for the page."""

import base64
import io
import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..calibrate.results import Fit
from . import diagnostics
from .companions import Companions
from .conductivity import flow_height_figure
from .figures import style, to_png
from .sensitivity import ranking_figure
from .series_figure import series_figure

FOLDER = "report_figures"
_MOST_YEAR_VIEWS = 60


class Gallery(NamedTuple):
    """Pictures as base64. Each plot has its whole period first, and then its years."""

    pictures: dict[str, str]
    plots: dict[str, dict[str, str]]


def embed(picture: bytes) -> str:
    return base64.b64encode(picture).decode("ascii")


def file_name(text: str) -> str:
    """Safe on any system, whatever a plot is called."""
    return re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:60]


def draw(fit: Fit, companions: Companions, folder: Path) -> Gallery:
    (folder / FOLDER).mkdir()
    pairs, gallery = diagnostics.scored_pairs(fit), Gallery({}, {})
    with style():
        figures = {
            "correlations": diagnostics.correlations(fit),
            "profiles": diagnostics.profiles(fit),
            "sensitivity": None if companions.ranking is None else ranking_figure(companions.ranking),
            "conductivity": companions.conductivity and flow_height_figure(companions.conductivity),
            "one_to_one": diagnostics.one_to_one(pairs),
            "flow_duration": diagnostics.flow_duration(pairs),
            "residuals": diagnostics.residuals_by_season(pairs),
            "water_budget": diagnostics.budgets(fit, "mm"),
            "nitrogen_budget": diagnostics.budgets(fit, "kg N/ha"),
        }
        for name, figure in figures.items():
            if isinstance(figure, Figure):
                gallery.pictures[name] = _publish(figure, folder / FOLDER / name)
        for number, plot in enumerate(fit.about["plots"], 1):
            figure = series_figure(fit, plot)
            views = {"All": _publish(figure, folder / FOLDER / file_name(f"series {number} {plot}"))}
            for year in _years(fit):
                figure.axes[0].set_xlim(pd.Timestamp(year, 1, 1), pd.Timestamp(year, 12, 31))  # type: ignore[arg-type]
                figure.axes[-1].set_xlabel(f"Date in {year}")
                views[str(year)] = embed(to_png(figure, 115))
            gallery.plots[plot] = views
    return gallery


def _publish(figure: Figure, path: Path) -> str:
    """One drawing at 300 dpi serves the journal's PNG and, at half the size, the page."""
    figure.set_dpi(300)
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    image, picture = Image.frombytes("RGBA", size, pixels).convert("RGB"), io.BytesIO()
    image.save(path.with_suffix(".png"), dpi=(300, 300), compress_level=3)
    image.reduce(2).save(picture, format="png")
    figure.set_layout_engine("none")  # the layout is found, and finding it is most of the work
    figure.savefig(path.with_suffix(".pdf"), dpi=300, metadata={"CreationDate": None})
    return embed(picture.getvalue())


def _years(fit: Fit) -> list[int]:
    """Years with observations come first if there are too many to show."""
    first, last = (pd.Timestamp(fit.about[key]) for key in ("start", "end"))
    if (last - first).days < 550:
        return []
    observed = set(pd.to_datetime(fit.pairs["start"]).dt.year)
    years = sorted(range(first.year, last.year + 1), key=lambda year: (year not in observed, -year))
    return sorted(years[: max(_MOST_YEAR_VIEWS // len(fit.about["plots"]), 3)])

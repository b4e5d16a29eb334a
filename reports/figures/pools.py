"""The pools of carbon and mineral nitrogen through time."""

from itertools import cycle

import pandas as pd
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from ...calibrate.results import Fit
from ...common.glossary import CARBON_POOLS, VARIABLES
from .canvas import colours_for
from .layout import Grid
from .series import date_ticks

_MINERAL = ("soil_ammonium_content", "soil_nitrate_content")
_KG_IN_A_TONNE = 1000.0


def pools_figure(fit: Fit) -> Figure | None:
    """A panel a pool, and a line a plot."""
    rows = fit.simulated[fit.simulated["variable"].isin([*CARBON_POOLS, *_MINERAL, "soil_organic_carbon"])]
    if not rows["variable"].isin(list(CARBON_POOLS)).any():
        return None
    names = [*CARBON_POOLS, "soil_organic_carbon", *_MINERAL]
    grid, plots = Grid(len(names), 2), list(fit.about["plots"])
    looks = dict(zip(plots, zip(colours_for(len(plots)), cycle(("-", "--", ":", "-."))), strict=True))
    for axes, name in zip(grid.axes, names, strict=True):
        scale, unit = (_KG_IN_A_TONNE, "t C/ha") if name in CARBON_POOLS else (1.0, VARIABLES[name].unit)
        for plot, own in rows[rows["variable"] == name].groupby("plot", sort=False):
            (colour, dashes), days = looks[plot], date2num(own["time"].to_numpy())  # type: ignore[no-untyped-call]
            axes.plot(days, own["value"] / scale, dashes, color=colour, linewidth=0.8, label=f"Plot {plot}")
        axes.set(title=VARIABLES[name].label + ", 0-30 cm" * (name not in CARBON_POOLS), ylabel=unit)
        ticks, labels = date_ticks(axes, *(pd.Timestamp(fit.about[key]) for key in ("start", "end")))
        step = 1 + len(ticks) // 6
        axes.set_xticks(ticks[::step], labels[::step])
    return grid.finish(0.85)

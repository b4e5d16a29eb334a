"""Observed and simulated series. Built without pyplot, so a user's own settings stay as they are."""

import io
import math

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..calibrate.results import Fit
from ..calibrate.statistics import by_step
from ..ingest.variables import VARIABLES

# From the Okabe-Ito palette, which readers with any common colour blindness can tell apart.
SIMULATED, OBSERVED, RAIN, SHADE = "#0072B2", "#D55E00", "#56B4E9", "#EDEDED"
STYLE = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "text.parse_math": False,
    "figure.constrained_layout.use": True,
}
_ALWAYS_DRAWN = ("rain", "water_table_depth", "drain_flow", "drain_nitrate_load")
_DAY = pd.Timedelta(days=1)


def to_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130)
    return buffer.getvalue()


def is_long_total(pairs: pd.DataFrame) -> "pd.Series[bool]":
    flux = pairs["variable"].map(lambda name: VARIABLES[name].kind == "flux").astype(bool)
    return flux & (pairs["end"] - pairs["start"] > 1.5 * _DAY)


def series_figure(fit: Fit, plot: str) -> Figure:
    daily = fit.simulated[fit.simulated["plot"] == plot].pivot(
        index="time", columns="variable", values="value"
    )
    pairs = fit.pairs[fit.pairs["plot"] == plot]
    pairs = pairs[~is_long_total(pairs)] if len(pairs) else pairs
    seen = set(pairs["variable"])
    names = [n for n in VARIABLES if n in seen or (n in _ALWAYS_DRAWN and n in daily and daily[n].any())]
    figure = Figure(figsize=(10, 0.6 + 1.6 * len(names)))
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        _draw_series(axes, name, daily[name], pairs[pairs["variable"] == name])
        for first, last in fit.about["validation"]:
            span = mdates.date2num([pd.Timestamp(first), pd.Timestamp(last) + _DAY])  # type: ignore[no-untyped-call]
            axes.axvspan(span[0], span[1], color=SHADE, zorder=0, label="validation")
    panels[-1].set_xlim(daily.index[0], daily.index[-1] + _DAY)
    add_legend(figure)
    return figure


def _draw_series(axes: Axes, name: str, simulated: "pd.Series[float]", pairs: pd.DataFrame) -> None:
    variable = VARIABLES[name]
    axes.set_ylabel(f"{variable.label}\n({variable.unit}{'/d' if variable.kind == 'flux' else ''})")
    if name == "rain":
        axes.vlines(simulated.index, 0, simulated, color=RAIN, linewidth=0.8)
        return
    if pairs["bottom"].notna().any():  # the daily series is for other depths than the samples
        axes.plot(pairs["start"], pairs["simulated"], "x", color=SIMULATED, label="simulated at the samples")
    else:
        axes.plot(
            pd.DatetimeIndex(simulated.index) + _DAY / 2,
            simulated,
            color=SIMULATED,
            linewidth=0.9,
            label="simulated",
            zorder=3,
        )
    if len(pairs):
        pairs = dict(by_step(pairs, variable.kind == "flux")).get("day", pairs)
        middle = pairs["start"] + (pairs["end"] - pairs["start"]) / 2
        axes.plot(
            middle,
            pairs["observed"],
            ".",
            color=OBSERVED,
            markersize=2.5 if len(pairs) > 300 else 6,
            label="observed",
        )
    if name == "water_table_depth":
        axes.invert_yaxis()


def totals_figure(totals: pd.DataFrame) -> Figure:
    """Simulated against observed, a panel for each variable."""
    groups = list(totals.groupby("variable", sort=False))
    across = min(len(groups), 3)
    figure = Figure(figsize=(3.3 * across, 3.2 * math.ceil(len(groups) / across)))
    for index, (name, rows) in enumerate(groups, 1):
        variable = VARIABLES[str(name)]
        axes = figure.add_subplot(math.ceil(len(groups) / across), across, index)
        top = 1.1 * np.max(rows[["observed", "simulated"]].to_numpy()) or 1.0
        axes.plot([0, top], [0, top], color="0.6", linewidth=0.8)
        for plot, own in rows.groupby("plot", sort=False):
            marker = "os^vD<>P"[list(totals["plot"].unique()).index(plot) % 8]
            axes.plot(
                own["observed"],
                own["simulated"],
                marker,
                color=SIMULATED,
                fillstyle="none",
                label=f"plot {plot}",
            )
        axes.set(title=variable.label, xlim=(0, top), ylim=(0, top), aspect="equal")
        axes.set(xlabel=f"Observed ({variable.unit})", ylabel=f"Simulated ({variable.unit})")
    add_legend(figure)
    return figure


def add_legend(figure: Figure) -> None:
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(
        list(entries.values()), list(entries), loc="outside upper center", ncols=min(len(entries), 8)
    )

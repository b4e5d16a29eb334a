"""Figures of compared designs."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ...scenarios.results import Comparison
from ..charts.parts import PALETTE
from ..tables.designs import AXES, heading
from .canvas import TWO_COLUMNS, add_legend, panels
from .layout import wrapped

_COLOURS = (*PALETTE[:6], "#666666")
_MARKERS, _LINES = "os^vDP<>", ("-", "--", ":", "-.")
_EFFECTS = ("drain_flow", "runoff", "nitrate_loss", "relative_yield", "profit")
_WIDE_RANGE = 6  # from the least loss to the most, for a log scale
_LABEL_ROOM = np.array([0.09, 0.055])  # of a panel's width and height


def _looks(comparison: Comparison) -> dict[str, dict[str, Any]]:
    return {
        name: {"color": _COLOURS[n % len(_COLOURS)], "marker": _MARKERS[n % len(_MARKERS)]}
        for n, name in enumerate(comparison.means["management"].unique())
    }


def _legible(name: object) -> str:
    """A legend leaves out a label that starts with an underscore."""
    return f" {name}" if str(name).startswith("_") else str(name)


def trade_offs(comparison: Comparison) -> Figure:
    (loss, gain), looks = comparison.about["trade_off"], _looks(comparison)
    plots = list(comparison.means.groupby("plot", sort=False))
    figure, grid = panels(len(plots), 2, 3.2)
    for axes, (plot, rows) in zip(grid, plots, strict=True):
        for name, own in rows.groupby("management", sort=False):
            axes.plot(
                own[loss], own[gain], linestyle="", markersize=3.5, label=_legible(name), **looks[str(name)]
            )
        best = rows[rows["best_trade_off"]].sort_values(loss)
        ring: dict[str, Any] = {"color": "black", "fillstyle": "none", "markeredgewidth": 0.6}
        axes.plot(best[loss], best[gain], "o-", linewidth=0.6, markersize=7, label="best trade-off", **ring)
        if rows["baseline_design"].nunique() == 1:
            base = rows[rows["design"] == rows["baseline_design"]]
            axes.plot(base[loss], base[gain], "s", markersize=10, label="baseline", **ring)
        if rows[loss].max() > _WIDE_RANGE * rows[loss].min() > 0:
            axes.set_xscale("log")
            axes.xaxis.set(
                major_locator=LogLocator(subs=(1, 2, 5)),
                major_formatter="{x:g}",
                minor_formatter=NullFormatter(),
            )
        axes.margins(0.12, 0.08)
        axes.set(
            title=wrapped(f"Plot {plot}", 2.9, 3),
            xlabel=heading(comparison, loss),
            ylabel=heading(comparison, gain),
        )
        _number(axes, best[["design", loss, gain]].dropna().to_numpy()[::-1])
    add_legend(figure)
    return figure


def _number(axes: Axes, designs: np.ndarray) -> None:
    """Up and to the left of a best trade-off there is no other design. Crowded ones go without."""
    axes.autoscale_view()
    to_panel, placed = axes.transScale + axes.transLimits, list[np.ndarray]()
    for number, x, y in designs:
        place = to_panel.transform((x, y))
        if all((np.abs(place - other) > _LABEL_ROOM).any() for other in placed):
            axes.annotate(
                f"{number:.0f}", (x, y), (-5, 4), textcoords="offset points", ha="right", fontsize=7
            )
            placed.append(place)


def effects(comparison: Comparison, plot: str) -> tuple[Figure, pd.DataFrame] | None:
    """A row of panels for each thing that varies, around the design with most gain; which is returned too."""
    rows = comparison.means[comparison.means["plot"] == plot].dropna(subset="drain_spacing_m")
    centre = rows.sort_values(comparison.about["trade_off"][1], ascending=False, kind="stable").iloc[:1]
    names, slices = [name for name in _EFFECTS if name in rows], {}
    for axis in AXES:
        others = [other for other in AXES if other != axis]
        along = rows[(rows[others] == centre[others].iloc[0]).all(axis=1)]
        if along[axis].nunique() > 1:
            slices[axis] = along.sort_values(axis)
    if not slices:
        return None
    figure, looks = Figure(figsize=(TWO_COLUMNS, 0.4 + 1.55 * len(slices))), _looks(comparison)
    grid = figure.subplots(len(slices), len(names), squeeze=False)
    for row, (axis, along) in zip(grid, slices.items(), strict=True):
        for axes, name in zip(row, names, strict=True):
            for management, own in along.groupby("management", sort=False):
                line = _LINES[list(looks).index(str(management)) % len(_LINES)]
                axes.plot(
                    own[axis],
                    own[name],
                    linestyle=line,
                    linewidth=0.8,
                    markersize=2.5,
                    label=_legible(management),
                    **looks[str(management)],
                )
            axes.set_xlabel(heading(comparison, axis), fontsize=7)
            axes.set_ylabel(heading(comparison, name), fontsize=7)
            axes.tick_params(labelsize=7)
            axes.locator_params(nbins=4)
    add_legend(figure)
    return figure, centre

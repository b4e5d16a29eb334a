"""One plot through time: rain, water table, flow and solutes."""

import math
import textwrap
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from ...calibrate.results import Fit
from ...calibrate.scores import in_days
from ...common.glossary import VARIABLES, in_glossary_order
from ...ingest.sources.tidy_rows import by_distance, length_in_days
from ..tables.budget_rows import solutes_of
from .canvas import OBSERVED, RAIN, SHADE, SIMULATED, TWO_COLUMNS, add_legend, pixels, snapshot

_DAY = pd.Timedelta(days=1)
_YEAR, _YEAR_DPI = pd.date_range("2001-01-01", periods=12, freq="MS"), 130
_ALWAYS_DRAWN = ("water_table_depth", "drain_flow", "drain_nitrate")
_SHORT_NAMES = {
    "water_table_depth": "Water table",
    "drain_nitrate_load": "Drain load",
    "runoff_nitrate_load": "Runoff load",
    "nitrogen_uptake": "Uptake",
    "evapotranspiration": "ET",
}


def _short_name(name: str) -> str:
    """A solute's name may be longer than its panel is high."""
    label = _SHORT_NAMES.get(name, VARIABLES[name].label)
    return label if name in VARIABLES else textwrap.fill(label, 16)


def _is_long_total(pairs: pd.DataFrame) -> "pd.Series[bool]":
    flux = pairs["variable"].map(lambda name: VARIABLES[name].kind == "flux").astype(bool)
    return flux & (length_in_days(pairs) > 1.5) if len(pairs) else flux


def series_figure(fit: Fit, plot: str) -> Figure:
    daily = fit.simulated[fit.simulated["plot"] == plot].pivot(
        index="time", columns="variable", values="value"
    )
    pairs, about = fit.pairs[fit.pairs["plot"] == plot], fit.about["plots"][plot]
    bands = fit.tables.get("bands", pd.DataFrame(columns=["plot", "variable"]))
    drawers: list[Callable[[Axes], None]] = [partial(_rain, daily=daily)]
    always = (*_ALWAYS_DRAWN, *(f"drain_{solute}" for solute in solutes_of(fit)))
    if "drain_flow" not in daily or not daily["drain_flow"].any():
        always += tuple(f"soil_{solute}_mass" for solute in solutes_of(fit))
    loads = [f"drain_{solute}_load" for solute in ("nitrate", *solutes_of(fit))]
    for name in in_glossary_order(map(str, daily)):
        variable, own = VARIABLES[name], pairs[pairs["variable"] == name]
        if not (len(own) or (name in (*always, *loads) and daily[name].any())):
            continue
        short = own[~_is_long_total(own)]
        places = by_distance(short) if len(short) else []
        if name in always and not any(math.isnan(distance) for distance, _ in places):
            places.append((math.nan, short.iloc[:0]))
        for distance, there in places:
            band = bands[(bands["plot"] == plot) & (bands["variable"] == name) & math.isnan(distance)]
            drawers.append(
                partial(
                    _by_day,
                    name=name,
                    simulated=daily[name],
                    pairs=there,
                    band=band,
                    about=about,
                    distance=distance,
                )
            )
        if variable.kind == "flux" and (not variable.by_depth or len(own) > len(short)):
            drawers.append(partial(_cumulative, name=name, simulated=daily[name], pairs=own))
    figure = Figure(figsize=(TWO_COLUMNS, 0.2 + 1.1 * len(drawers)))
    ratios = [0.6] + [1.0] * (len(drawers) - 1)
    stack = figure.subplots(len(drawers), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
    for axes, draw in zip(stack, drawers, strict=True):
        draw(axes)
        for first, last in about["validation"]:
            axes.axvspan(
                pd.Timestamp(first), pd.Timestamp(last) + _DAY, color=SHADE, zorder=0, label="validation"
            )
    stack[-1].set(xlim=(daily.index[0], daily.index[-1] + 3 * _DAY), xlabel="Date")
    figure.align_ylabels()
    add_legend(figure)
    return figure


def year_views(figure: Figure, years: list[int]) -> Iterator[tuple[int, Image.Image]]:
    """Each year of a series figure, which is used up. Its frame is drawn once, and its data once a year."""
    if not years:
        return
    stack = list(figure.axes)
    layers = [[*axes.patches, *axes.collections, *axes.lines, *axes.spines.values()] for axes in stack]
    data = [artist for layer in layers for artist in sorted(layer, key=Artist.get_zorder)]
    for axes in stack:
        axes.xaxis.set_visible(False)
    # One row of months serves every year: a leap day moves them by two pixels at most.
    months, days = figure.add_axes(stack[-1].get_position().bounds, frameon=False), _YEAR.day_of_year - 1
    months.set(xlim=(0, 365), yticks=[])
    months.set_xticks(days, [name[:3] for name in _YEAR.month_name()], ha="left")
    caption = stack[-1].annotate(
        "", (0.5, 0), (0, -20), "axes fraction", "offset points", ha="center", va="top"
    )
    for artist in (*data, caption):
        artist.set_animated(True)
    for line in (line for axes in stack for line in axes.lines):
        line.set_markersize(max(line.get_markersize(), 2.0))
    pixels(figure, _YEAR_DPI)
    canvas: Any = figure.canvas
    frame = canvas.copy_from_bbox(figure.bbox)
    for year in years:
        canvas.restore_region(frame)
        stack[0].set_xlim(pd.Timestamp(year, 1, 1), pd.Timestamp(year + 1, 1, 1))  # type: ignore[arg-type]
        caption.set_text(f"Date in {year}")
        for artist in (*data, caption):
            figure.draw_artist(artist)
        yield year, snapshot(canvas)


def _rain(axes: Axes, daily: pd.DataFrame) -> None:
    wet = daily["rain"][daily["rain"] > 0]
    axes.vlines(pd.DatetimeIndex(wet.index) + _DAY / 2, 0, wet, color=RAIN, linewidth=0.8)
    axes.set(ylabel="Rain\n(mm/d)", ylim=(max(1.05 * daily["rain"].max(), 1.0), 0))


def _by_day(
    axes: Axes,
    name: str,
    simulated: "pd.Series[float]",
    pairs: pd.DataFrame,
    band: pd.DataFrame,
    about: dict[str, Any],
    distance: float,
) -> None:
    variable, noon = VARIABLES[name], pd.DatetimeIndex(simulated.index) + _DAY / 2
    axes.set_ylabel(f"{_short_name(name)}\n({variable.unit}{'/d' * (variable.kind == 'flux')})")
    if placed := not math.isnan(distance):
        axes.set_title(f"{distance / 100:.3g} m from the drain", loc="left", fontsize=7, pad=2)
    if placed or pairs["bottom"].notna().any():  # the daily series is for another place than the samples
        axes.plot(
            pairs["start"] + _DAY / 2, pairs["simulated"], "_", color=SIMULATED, label="simulated sample"
        )
    else:
        axes.plot(noon, simulated, color=SIMULATED, linewidth=0.7, label="simulated", zorder=3)
    if len(band):
        kind = "95% band" if band["kind"].iloc[0] == "prediction" else "95% band, parameters only"
        axes.fill_between(
            noon, band["low"], band["high"], color=SIMULATED, alpha=0.2, linewidth=0, label=kind
        )
    shown = in_days(pairs) if len(pairs) > 400 or variable.kind == "flux" else pairs
    for flag, days in shown.groupby(shown["flag"].where(shown["flag"].isin(["above", "below"]), "")):
        middle, size = days["start"] + (days["end"] - days["start"]) / 2, 1.6 if len(pairs) > 300 else 4
        marker, text = "o", "observed"
        if flag:  # the triangle points to where the true value lies
            marker, text = (
                "v" if (flag == "below") != (name == "water_table_depth") else "^",
                "observed bound",
            )
        axes.plot(
            middle,
            days["observed"],
            marker,
            color="0.35" if flag else OBSERVED,
            markersize=size * (1.3 if flag else 0.8),
            markeredgewidth=0,
            label=text,
            zorder=4,
        )
    if name == "water_table_depth":
        _levels(axes, about, simulated.index[-1])


def _levels(axes: Axes, about: dict[str, Any], last: pd.Timestamp) -> None:
    """The drains and the weir, as the well would read them."""
    offset = about["values"].get("well_offset", 0.0)
    if about["drain_depth"] is not None:
        axes.axhline(
            about["drain_depth"] + offset, color="black", linewidth=0.7, linestyle="--", label="drains"
        )
        starts, depths = zip(*about["outlet"], strict=True)
        if min(depths) < about["drain_depth"]:
            edges = pd.to_datetime([*starts, (last + _DAY).date().isoformat()])
            axes.stairs(
                [depth + offset for depth in depths], edges, baseline=None, color="#009E73", label="weir"
            )
    axes.set_ylim(axes.get_ylim()[1], min(axes.get_ylim()[0], 0.0))


def _cumulative(axes: Axes, name: str, simulated: "pd.Series[float]", pairs: pd.DataFrame) -> None:
    """Over the observed days of each year, with gaps left open; or over each long total."""
    variable, long = VARIABLES[name], _is_long_total(pairs)
    axes.set_ylabel(f"{_short_name(name)},\nsum ({variable.unit})")
    if long.any() and len(pairs) <= 24:
        for start, end, observed in pairs[long][["start", "end", "observed"]].itertuples(index=False):
            days = simulated[start : end - _DAY]
            axes.plot(pd.DatetimeIndex(days.index) + _DAY, days.cumsum(), color=SIMULATED, linewidth=0.9)
            axes.plot(end, observed, "D", color=OBSERVED, markersize=4, clip_on=False, label="observed total")
    else:
        table = simulated.to_frame("simulated")
        if len(pairs):
            table = pairs.groupby((pairs["end"] - pd.Timedelta(seconds=1)).dt.floor("D"))[
                ["simulated", "observed"]
            ].sum()
        for _, year in table.groupby(pd.DatetimeIndex(table.index).year):
            sums = year.cumsum() if long.any() else year.cumsum().asfreq("D")
            for column, colour in zip(sums, (SIMULATED, OBSERVED), strict=False):
                axes.plot(pd.DatetimeIndex(sums.index) + _DAY, sums[column], color=colour, linewidth=0.9)
    axes.set_ylim(bottom=min(axes.dataLim.y0, 0.0))

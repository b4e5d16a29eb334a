"""Figures that show where a fit fails. Each is None where the study has nothing to put in it."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from ...calibrate.results import Fit
from ...calibrate.scores import comparable, in_days
from ...common.glossary import VARIABLES
from ..tables.budget_rows import BudgetRows
from ..tables.formatting import in_order, label, significant
from .canvas import OBSERVED, ONE_COLUMN, PALETTE, SIMULATED, TWO_COLUMNS, add_legend, panels

_PERIODS = {"calibration": (SIMULATED, "o"), "validation": (OBSERVED, "^")}
_LEAST_DAYS, _LEAST_FLOW = 60, 0.01
_NUMBER = FuncFormatter(lambda value, _: f"{value:g}")


def scored_pairs(fit: Fit) -> dict[str, pd.DataFrame]:
    """By variable: the pairs as they are scored, with readings gathered into days."""
    pairs = comparable(fit.pairs[fit.pairs["period"].isin(list(_PERIODS))])
    return {name: in_days(pairs[pairs["variable"] == name]) for name in in_order(pairs["variable"])}


def one_to_one(pairs: dict[str, pd.DataFrame]) -> Figure | None:
    if not pairs:
        return None
    figure, grid = panels(len(pairs), 4 if len(pairs) == 4 else 3, 1.95 if len(pairs) == 4 else 2.45)
    plots = list(dict.fromkeys(plot for rows in pairs.values() for plot in rows["plot"]))
    few = max(map(len, pairs.values())) <= 3 * len(plots) and len(plots) <= 8
    for axes, (name, rows) in zip(grid, pairs.items(), strict=True):
        values, unit = rows[["observed", "simulated"]].to_numpy(dtype=float), VARIABLES[name].unit
        ends = min(values.min(), 0.0), 1.08 * values.max() or 1.0
        axes.plot(ends, ends, color="0.6", linewidth=0.7)
        for key, own in rows.groupby("plot" if few else "period", sort=False):
            colour, marker = (
                (PALETTE[plots.index(key) % 6], "os^vD<>P"[plots.index(key)]) if few else _PERIODS[str(key)]
            )
            dense = len(rows) > 300
            look = {
                "markersize": 2 if dense else 4,
                "alpha": 0.4 if dense else 1.0,
                "markeredgewidth": 0,
                "rasterized": dense,
            }
            axes.plot(own["observed"], own["simulated"], marker, color=colour, **look)  # type: ignore[arg-type]
            axes.plot([], [], marker, color=colour, markersize=4, label=f"plot {key}" if few else key)
        axes.set(
            title=label(name), xlim=ends, ylim=ends, xlabel=f"Observed ({unit})", ylabel=f"Simulated ({unit})"
        )
        axes.set_box_aspect(1)
    add_legend(figure)
    return figure


def _daily(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["end"] - rows["start"] <= pd.Timedelta(days=1)]


def flow_duration(pairs: dict[str, pd.DataFrame]) -> Figure | None:
    groups = _daily(pairs["drain_flow"]).groupby("plot", sort=False) if "drain_flow" in pairs else ()
    plots = [
        (plot, rows)
        for plot, rows in groups
        if len(rows) >= _LEAST_DAYS and rows["observed"].max() > _LEAST_FLOW
    ]
    if not plots:
        return None
    figure, grid = panels(len(plots), 4, 2.0)
    for axes, (plot, rows) in zip(grid, plots, strict=True):
        exceeded = 100 * np.arange(1, len(rows) + 1) / (len(rows) + 1)
        for column, colour, line in (("simulated", SIMULATED, "-"), ("observed", OBSERVED, "--")):
            flow = np.sort(rows[column].to_numpy())[::-1]
            axes.semilogy(
                exceeded[flow >= _LEAST_FLOW], flow[flow >= _LEAST_FLOW], line, color=colour, label=column
            )
        axes.set(title=f"Plot {plot}", xlabel="Days exceeded (%)", ylabel="Drain flow (mm/d)", xlim=(0, None))
        axes.yaxis.set(major_formatter=_NUMBER, minor_formatter=NullFormatter())
    add_legend(figure)
    return figure


def residuals_by_season(pairs: dict[str, pd.DataFrame]) -> Figure | None:
    shown = {
        name: rows
        for name, rows in pairs.items()
        if len(rows) >= 24 and (rows["end"] - rows["start"]).max().days <= 31
    }
    if not shown:
        return None
    figure, grid = panels(len(shown), 2, 1.8)
    for axes, (name, rows) in zip(grid, shown.items(), strict=True):
        axes.axhline(0, color="0.6", linewidth=0.7)
        for period, own in rows.groupby("period"):
            months = (own["simulated"] - own["observed"]).groupby(own["start"].dt.month)
            colour, marker = _PERIODS[str(period)]
            x = months.mean().index.to_numpy() + (0.15 if period == "validation" else -0.15)
            axes.vlines(x, months.quantile(0.1), months.quantile(0.9), color=colour, linewidth=0.8)
            axes.plot(x, months.mean(), marker, color=colour, markersize=3.5, label=period)
        axes.set(
            title=label(name),
            xlabel="Month",
            ylabel=f"Sim. - obs. ({VARIABLES[name].unit})",
            xlim=(0.4, 12.6),
        )
        axes.set_xticks(range(1, 13), list("JFMAMJJASOND"))
    add_legend(figure)
    return figure


def budgets(budget: BudgetRows) -> Figure | None:
    """Gains above the line and losses below, a panel a plot."""
    rows, unit, gains, losses, least = budget
    sizes = rows["value"].abs().groupby(rows["term"]).sum()
    terms = [term for term in (*gains, *losses) if sizes.get(term, 0.0) > least]
    if not terms:
        return None
    plots = list(rows.groupby("plot", sort=False))
    figure, grid = panels(len(plots), 3 if rows["year"].nunique() < 5 else 2, 2.2 if len(plots) == 1 else 1.8)
    for axes, (plot, own) in zip(grid, plots, strict=True):
        table = own.pivot(index="year", columns="term", values="value").reindex(columns=terms, fill_value=0.0)
        days, edges = (
            own.groupby("year")["days"].first(),
            {True: 0 * table[terms[0]], False: 0 * table[terms[0]]},
        )
        for term in terms:
            gain = term in gains
            values = table[term] if gain else -table[term]
            base = edges[True].where(values >= 0, edges[False])
            colour = PALETTE[(gains if gain else losses).index(term)]
            axes.bar(
                table.index,
                values,
                bottom=base,
                color=colour,
                hatch=None if gain else "////",
                edgecolor="white",
                linewidth=0,
                label=label(term),
            )
            edges = {True: edges[True] + values.clip(lower=0), False: edges[False] + values.clip(upper=0)}
        shown = table.index[:: -(-len(table) // 9)]
        axes.set_xticks(shown, [f"{year}{'*' * int(days[year] < 365)}" for year in shown], fontsize=7)
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set(title=f"Plot {plot}", xlabel="Year", ylabel=f"Loss and gain ({unit})")
        axes.use_sticky_edges = False
    add_legend(figure)
    return figure


def correlations(fit: Fit) -> Figure | None:
    rows = fit.tables.get("correlations")
    if rows is None or len(rows) < 4:
        return None
    names = list(dict.fromkeys(rows["parameter"]))
    matrix = rows.pivot(index="parameter", columns="other", values="correlation").loc[names, names].to_numpy()
    figure = Figure(figsize=(TWO_COLUMNS, min(1.2 + 0.3 * len(names), 5.6)))
    axes = figure.add_subplot()
    lower = np.where(np.tri(len(names), k=-1, dtype=bool), matrix, np.nan)
    figure.colorbar(axes.imshow(lower, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto"), label="Correlation")
    for row, column in np.argwhere(np.abs(np.nan_to_num(lower)) >= (0.6 if len(names) > 12 else 1e-9)):
        value = lower[row, column]
        text = f"{value:z.1f}" if len(names) > 12 else f"{value:z.2f}"
        axes.text(
            column,
            row,
            text,
            ha="center",
            va="center",
            fontsize=5 if len(names) > 12 else 7,
            color="white" if abs(value) > 0.7 else "black",
        )
    numbers = range(1, len(names) + 1)
    axes.set_yticks(
        range(len(names)), [f"{name}  {n}" for n, name in zip(numbers, names, strict=True)], fontsize=7
    )
    axes.set_xticks(range(len(names)), map(str, numbers), fontsize=7)
    axes.set(xlabel="Parameter, by its number", ylabel="Parameter")
    axes.set(xlim=(-0.5, len(names) - 1.5), ylim=(len(names) - 0.5, -0.5))
    return figure


def profiles(fit: Fit) -> Figure | None:
    if not len(rows := fit.tables.get("profiles", pd.DataFrame())):
        return None
    groups, units = (
        list(rows.groupby("parameter", sort=False)),
        fit.tables["profile_intervals"].set_index("parameter")["unit"],
    )
    figure, grid = panels(len(groups), 2 if len(groups) == 4 else 3, 0.45 * ONE_COLUMN)
    for axes, (name, own) in zip(grid, groups, strict=True):
        axes.plot(own["value"], own["deviance"], ".-", color=SIMULATED, label="profile")
        axes.axhline(3.841, color="0.5", linestyle="--", linewidth=0.7, label="95% limit")
        axes.set(
            xlabel=f"{name} ({units[str(name)] or '-'})",
            ylabel="Deviance",
            ylim=(min(own["deviance"].min(), 0) - 0.3, 8),
        )
        axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: significant(value)))
    add_legend(figure)
    return figure

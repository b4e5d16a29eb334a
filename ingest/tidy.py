"""From a source to rows of the tidy table: read, check the times, convert the signal, check the values."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from . import quality
from .gauges import fill_from
from .readings import Setting, read_rows
from .records import USABLE, totals_over
from .samples import average_duplicates
from .signals.conversion import convert
from .source import Source
from .variables import VARIABLES


def read_source(
    source: Source, setting: Setting, named: Mapping[str, pd.DataFrame] | None = None
) -> pd.DataFrame:
    """One row a value, in the variable's own unit and on the site's clock. Missing values get no row.

    `named` holds the rows of the sources that this one refers to.
    """
    rows = read_rows(source, setting)
    dated = rows["end"].notna()
    parts = [rows[~dated]]
    for plot, readings in rows[dated].groupby("plot", sort=True):
        others = {name: _of_plot(table, str(plot), setting) for name, table in (named or {}).items()}
        parts.append(_refine(readings, source, setting, others))
    return pd.concat(parts, ignore_index=True)


def _of_plot(rows: pd.DataFrame, plot: str, setting: Setting) -> pd.DataFrame:
    own = rows[rows["plot"] == (plot or setting.plots[0])]
    return own if len(own) else rows[rows["plot"] == ""]


def _refine(
    readings: pd.DataFrame, source: Source, setting: Setting, others: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    plot, variable = readings["plot"].iloc[0], VARIABLES[source.variable]
    note = partial(setting.note, source.label + (f", plot {plot}" if plot else ""))
    sampled = variable.role == "nitrogen" and (variable.kind != "flux" or variable.by_depth)
    readings = quality.check_times(readings, single_valued=not sampled and not source.counts_rows)
    rows = convert(readings, source, setting.area(source, plot), others, note)
    rows = rows.sort_values("end", kind="stable", ignore_index=True)
    quality.exclude(rows, source)
    if source.minus:
        upstream = totals_over(others[source.minus], rows["start"], rows["end"])
        rows.loc[np.isnan(upstream) & rows["flag"].isin(USABLE), "flag"] = "no_upstream"
        rows["value"] -= upstream
    quality.check_values(rows, source)
    if sampled:
        rows = average_duplicates(rows, note)
    if source.fill_from and len(others[source.fill_from]):
        rows = pd.concat([rows, fill_from(rows, others[source.fill_from]).assign(plot=plot)])
    return rows.sort_values("start", kind="stable")

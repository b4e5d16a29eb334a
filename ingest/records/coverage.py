"""How much of each record there is, and how much of it is flagged."""

import numpy as np
import pandas as pd

from ...common.glossary import VARIABLES
from ..sources.tidy_rows import DROPPED_FLAGS, KEPT_FLAGS, USABLE, distance_key, length_in_days
from .daily import is_composite

_SERIES = ["source", "plot", "variable"]


def each_series(table: pd.DataFrame) -> list[tuple[tuple[str, ...], pd.DataFrame]]:
    groups = table[table["start"].notna()].groupby(_SERIES, sort=False)
    return [(tuple(map(str, key)), rows.sort_values("start")) for key, rows in groups]


def coverage(table: pd.DataFrame) -> pd.DataFrame:
    """For each series, the share of its span that totals cover, or of its days that have a reading."""
    summary = []
    for key, rows in each_series(table):
        kept, variable = rows[rows["flag"].isin(USABLE)], VARIABLES[key[2]]
        first, last = rows["start"].min(), rows["end"].max()
        span = (last - first) / pd.Timedelta(days=1)
        if variable.kind == "flux":
            share, total = length_in_days(kept).sum() / (span or 1.0), kept["value"].sum(min_count=1)
        else:
            days = rows["start"].dt.floor("D")
            share, total = days[kept.index].nunique() / ((days.max() - days.min()).days + 1), np.nan
            if len(kept) and is_composite(kept).all():
                share = length_in_days(kept).sum() / span
        counts = len(kept), int((kept["flag"] != "").sum()), len(rows) - len(kept)
        summary.append((*key, first, last, *counts, min(share, 1.0), total, variable.unit))
    names = ["first", "last", "kept", "flagged", "set_aside", "coverage", "total", "unit"]
    return pd.DataFrame(summary, columns=[*_SERIES, *names])


def flagged_readings(table: pd.DataFrame) -> pd.DataFrame:
    """Each flagged value of the sources in use that has a time, and where it came from."""
    rows = table[(table["flag"] != "") & table["used"] & table["start"].notna()]
    names = ["plot", "variable", "start", "end", "value", "unit", "flag", *distance_key(rows)]
    return rows[[*names, "file", "sheet", "line"]].reset_index(drop=True)


def flag_counts(table: pd.DataFrame) -> pd.DataFrame:
    counts = (
        table[table["flag"] != ""].groupby(["file", "variable", "flag"])["line"].agg(n="size", line="first")
    )
    rows = counts.reset_index()
    return rows.assign(meaning=rows["flag"].map(KEPT_FLAGS | DROPPED_FLAGS))

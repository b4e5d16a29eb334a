"""Daily values from readings, and daily nitrate loads from flow and samples."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .stamps import DAY
from .variables import VARIABLES

_WHOLE_DAY = 0.999


def length_in_days(rows: pd.DataFrame) -> NDArray[np.float64]:
    return np.asarray((rows["end"] - rows["start"]).to_numpy() / DAY)


def by_day(rows: pd.DataFrame) -> pd.DataFrame:
    """One series' readings as daily means, or as totals of the days that they cover in full.

    A day with a bound among its readings is a bound. Rows that reach past midnight stay as they are.
    """
    day = rows["start"].dt.floor("D")
    inside = rows["end"] <= day + DAY
    total = VARIABLES[rows["variable"].iloc[0]].kind == "flux"
    readings = rows.assign(
        start=day,
        covered=length_in_days(rows),
        above=rows["flag"] == "above",
        below=rows["flag"] == "below",
    )[inside]
    groups = readings.groupby(["start", "top", "bottom"], dropna=False, sort=False)
    days = groups.first()
    days["value"] = groups["value"].sum() if total else groups["value"].mean()
    days["flag"] = np.select([groups["above"].any(), groups["below"].any()], ["above", "below"], "")
    if total:
        days = days[groups["covered"].sum() >= _WHOLE_DAY]
    whole: pd.DataFrame = days.reset_index()
    whole["end"] = whole["start"] + DAY
    return pd.concat([whole[list(rows.columns)], rows[~inside]]).sort_values("start", ignore_index=True)


def daily_loads(flow: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    """Daily flow (mm) times concentration (mg N/L), in kg N/ha, from the first sample to the last.

    A composite sample holds for its own interval. Between grab samples the concentration is interpolated
    linearly in time. A non-detect counts as half its limit.
    """
    days = by_day(flow)
    days = days[(days["end"] - days["start"] == DAY) & ~days["flag"].isin(["above", "below"])]
    samples = samples.assign(value=samples["value"].where(samples["flag"] != "below", samples["value"] / 2))
    composite = samples["end"] - samples["start"] > DAY
    concentration = np.full(len(days), np.nan)
    if not composite.all():
        grabs = samples[~composite].groupby(samples["start"].dt.floor("D"))["value"].mean()
        x, known = (
            np.asarray(times, "datetime64[D]").astype(float) for times in (days["start"], grabs.index)
        )
        concentration = np.interp(x, known, grabs.to_numpy(), left=np.nan, right=np.nan)
    noon = days["start"] + np.timedelta64(12, "h")
    for (start, end), values in samples[composite].groupby(["start", "end"])["value"]:
        concentration[(noon >= start) & (noon < end)] = values.mean()
    loads = days.assign(
        variable="drain_nitrate_load", unit="kg N/ha", value=days["value"] * concentration / 100
    )
    return loads.dropna(subset="value")

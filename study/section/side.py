"""The measured head that the section's far side follows."""

import numpy as np
import pandas as pd

from ...common.arrays import Floats
from ...common.settings import SettingError
from ...ingest.sources.tidy_rows import USABLE
from ..calendar import Calendar

SIDE = "side_water_table_depth"


def side_by_day(parts: list[pd.DataFrame], plot: str, calendar: Calendar, notes: list[str]) -> Floats:
    """Each day's mean, from the plot's own readings or else the site's. Empty if there are none."""
    rows = pd.concat(parts) if parts else pd.DataFrame(columns=["plot"])
    rows = rows[rows["plot"] == (plot if (rows["plot"] == plot).any() else "")]
    if rows.empty:
        return np.empty(0)
    if (rows := rows[rows["flag"].isin(USABLE)].dropna(subset="value")).empty:
        raise SettingError(
            f"no reading of {SIDE} is usable for plot {plot}", "Check its unit and checks.", "sources"
        )
    hours = (calendar.hours(rows["start"]) + calendar.hours(rows["end"])) / 2
    readings = rows["value"].groupby(hours).mean()
    if hours.min() >= 24 or hours.max() < 24 * (calendar.days - 1):
        first, last = (f"{calendar.time(hour):%Y-%m-%d}" for hour in (hours.min(), hours.max()))
        notes.append(
            f"Plot {plot}: {SIDE} was read from {first} to {last}, "
            "and is held at the nearest reading beyond them."
        )
    by_hour = np.interp(np.arange(24 * calendar.days) + 0.5, readings.index, readings.to_numpy())
    return np.asarray(by_hour.reshape(-1, 24).mean(axis=1))

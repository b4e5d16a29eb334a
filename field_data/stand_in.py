"""Twenty years of SYNTHETIC weather for the design example, shuffled from Plymouth's 1992."""

from importlib.resources import files

import numpy as np
import pandas as pd

_DAYS = pd.date_range("2001-01-01", "2020-12-31")
_YEARLY_RAIN_MM = 1321.0  # of the report's own twenty years
_RUN, _REACH = 7, 45  # days: copied together, and how far from their date they may come
_MM_IN_A_PRINTED_UNIT = 2.54


def design_files() -> dict[str, bytes]:
    with (files("drainfit.field_data") / "plymouth" / "weather.csv").open(encoding="utf-8") as file:
        year = pd.read_csv(file).query("date >= '1992'")
    # RandomState's stream is frozen, so every version of numpy makes the same weather.
    shifts = np.random.RandomState(1992).randint(-_REACH, _REACH + 1, len(_DAYS) // _RUN + 1)
    day = _DAYS.day_of_year.to_numpy() - 1
    rain = year["rain_cm"].to_numpy()[(day + shifts.repeat(_RUN)[: len(day)]) % len(year)]
    table = pd.DataFrame(
        {
            "date": _DAYS,
            "rain (mm)": rain * _YEARLY_RAIN_MM * _DAYS.year.nunique() / rain.sum(),
            "pet (mm)": _MM_IN_A_PRINTED_UNIT * year["pet_as_printed"].to_numpy()[day],
        }
    )
    return {
        "synthetic_weather.csv": table.to_csv(index=False, float_format="%.2f", lineterminator="\n").encode()
    }

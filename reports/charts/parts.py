"""What a chart is made of, and how each kind of trace looks."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.arrays import Floats

# The Okabe-Ito palette, which readers with any common colour blindness can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442", "#000000")
SIMULATED, OBSERVED = PALETTE[:2]
Times = NDArray[np.datetime64]


class Look(NamedTuple):
    label: str
    colour: str
    shape: Literal[
        "line", "dashes", "steps", "stems", "band", "shade",
        "dot", "bar", "diamond", "up", "down", "ring", "cross",
    ]  # fmt: skip


LOOKS = {
    "simulated": Look("simulated", SIMULATED, "line"),
    "sample": Look("simulated sample", SIMULATED, "bar"),
    "observed": Look("observed", OBSERVED, "dot"),
    "observed_sum": Look("observed sum", OBSERVED, "line"),
    "total": Look("observed total", OBSERVED, "diamond"),
    "bound_up": Look("observed bound", "#595959", "up"),
    "bound_down": Look("observed bound", "#595959", "down"),
    "prediction": Look("95% band", "#B9D8EA", "band"),
    "parameters": Look("95% band, parameters only", "#EBC3D9", "band"),
    "drains": Look("drains", "#000000", "dashes"),
    "weir": Look("weir", PALETTE[2], "steps"),
    "rain": Look("rain", PALETTE[5], "stems"),
    "irrigation": Look("irrigation", PALETTE[3], "stems"),
    "record": Look("reading", SIMULATED, "line"),
    "reading": Look("reading", SIMULATED, "dot"),
    "flagged": Look("flagged, kept", "#B8790A", "ring"),
    "set_aside": Look("set aside", "#000000", "cross"),
    "validation": Look("validation", "#ECECEC", "shade"),
    "warm_up": Look("warm-up", "#FBF3CF", "shade"),
}


class Trace(NamedTuple):
    """In order of time. A missing value breaks a line."""

    look: str
    times: Times
    values: Floats
    upper: Floats | None = None  # of a band
    origins: pd.DataFrame | None = None  # each value's flag, file, sheet and line


class Panel(NamedTuple):
    variable: str
    title: str
    unit: str
    traces: list[Trace]
    place: str = ""
    summed: bool = False
    leading: bool = True  # whether it is shown before the reader asks for all

    @property
    def downward(self) -> bool:
        return self.variable == "rain" or self.variable.endswith("water_table_depth")


class Shade(NamedTuple):
    look: str
    start: pd.Timestamp
    end: pd.Timestamp


class Chart(NamedTuple):
    """Panels over one axis of time."""

    name: str
    start: pd.Timestamp
    end: pd.Timestamp
    panels: list[Panel]
    shades: list[Shade]


def trace(look: str, times: object, values: object, origins: pd.DataFrame | None = None) -> Trace:
    when, numbers = np.asarray(times, dtype="datetime64[s]"), np.asarray(values, dtype=float)
    order = np.argsort(when, kind="stable")
    return Trace(look, when[order], numbers[order], None, None if origins is None else origins.iloc[order])


def middles(rows: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    return rows["start"] + (rows["end"] - rows["start"]) / 2

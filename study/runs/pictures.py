"""A run's pictures of the section, as a long table."""

import numpy as np
import pandas as pd

from ...common.glossary import VARIABLES
from .plot_run import Run

_UNITS = {"pressure_head": "cm", "flow_across": "cm/d", "flow_down": "cm/d"}


def picture_tables(run: Run) -> list[pd.DataFrame]:
    """A table a variable, with a row for each day and cell. The edges of a cell are in cm."""
    pictures, section = run.pictures(), run.plot.section
    if section is None or not section.picture_days or not pictures:
        return []
    across, down = pictures.pop("distance_edges"), pictures.pop("depth_edges")
    day, row, column = np.indices((len(section.picture_days), len(down) - 1, len(across) - 1)).reshape(3, -1)
    times = run.plot.calendar.dates[np.array(section.picture_days)[day]]
    cells = {"left": across[column], "right": across[column + 1], "top": down[row], "bottom": down[row + 1]}
    return [
        pd.DataFrame(
            {"plot": run.plot.name, "time": times, "variable": name, **cells, "value": values.ravel()}
        ).assign(unit=_UNITS.get(name) or VARIABLES[name].unit)
        for name, values in pictures.items()
    ]

"""The lines in a picture of the section, traced once a date on a regular grid. Lengths are in m."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.interpolate import RegularGridInterpolator, make_interp_spline

from ...common.arrays import Floats

SLOWEST = 0.01  # cm/d
_ACROSS, _DOWN = 400, 240
_LINE_GAP, _SHORTEST_LINE, _ARROW = 0.14, 0.15, 0.06  # inches


class View:
    """The part of a section that is drawn, and a regular grid on it."""

    def __init__(self, rows: pd.DataFrame, depth_in_cm: float) -> None:
        self.width, self.floor = float(rows["right"].max()) / 100, float(rows["bottom"].max()) / 100
        self.depth = depth_in_cm / 100
        self.x, self.z = np.linspace(0, self.width, _ACROSS), np.linspace(0, self.depth, _DOWN)

    def regular(self, variable: str, cells: pd.DataFrame) -> Floats:
        """Linear between the cells' middles. Beyond them a flow keeps its trend, to die out at a wall."""
        z, row = np.unique((cells["top"] + cells["bottom"]) / 200, return_inverse=True)
        x, column = np.unique((cells["left"] + cells["right"]) / 200, return_inverse=True)
        values = np.zeros((len(z), len(x)))
        values[row, column] = cells["value"]
        by_column = _resample(self.z, z, values, variable in ("flow_down", "pressure_head"))
        return _resample(self.x, x, by_column.T, variable == "flow_across").T


def _resample(wanted: Floats, known: Floats, values: Floats, extend: bool) -> Floats:
    if len(known) == 1:
        return np.repeat(values, len(wanted), axis=0)
    places = wanted if extend else wanted.clip(known[0], known[-1])
    return np.asarray(make_interp_spline(known, values, k=1, check_finite=False)(places))


class Lines(NamedTuple):
    water_table: list[Floats]
    flow: list[Floats]
    widths: list[float]  # of each piece of flow line, in points
    arrows: list[Floats]


def line_width(speed: Floats) -> Floats:
    return np.asarray(np.interp(np.log10(np.maximum(speed, SLOWEST)), (np.log10(SLOWEST), 1), (0.15, 1.2)))


def lines_of(view: View, fields: Mapping[str, Floats], inches: tuple[float, float]) -> Lines:
    """`inches` is the size of a panel, which spaces the lines and shapes the arrows."""
    scratch = Figure().add_subplot()
    lines = Lines(_water_table(scratch, view, fields["pressure_head"]), [], [], [])
    across, down = fields["flow_across"], fields["flow_down"]
    speed = np.hypot(across, down)
    if not (speed >= SLOWEST).any():
        return lines
    across, down = (np.ma.masked_where(speed < SLOWEST, flow) for flow in (across, down))
    wide, high = (max(side / _LINE_GAP, 7) / 30 for side in (min(inches[0], 3.0), inches[1]))
    traced = scratch.streamplot(view.x, view.z, across, down, density=(wide, high), minlength=0.03)
    speed_at = RegularGridInterpolator((view.x, view.z), speed.T, bounds_error=False, fill_value=None)
    scale = np.array(inches) / (view.width, view.depth)
    for path in map(np.asarray, traced.lines.get_segments()):
        along = np.append(0.0, np.cumsum(np.hypot(*(np.diff(path, axis=0) * scale).T)))
        arrow = _arrow(path * scale, along)
        if along[-1] < _SHORTEST_LINE or (arrow < 0).any() or (arrow > inches).any():  # or it hugs the frame
            continue
        # Pieces of one width each: a piece for every step would make the PDF slow.
        widths = line_width(speed_at((path[1:] + path[:-1]) / 2)).round(1)
        starts = np.flatnonzero(np.diff(widths, prepend=-1.0))
        for first, last in zip(starts, [*starts[1:], len(widths)], strict=True):
            lines.flow.append(path[first : last + 1])
            lines.widths.append(float(widths[first]))
        lines.arrows.append(arrow / scale)
    return lines


def _water_table(scratch: Axes, view: View, head: Floats) -> list[Floats]:
    """Air lies over the first row, so that a flooded soil has its water table at the surface."""
    if head.max() <= 0:
        return []
    depths, heads = np.append(-1e-6, view.z), np.vstack([np.full(len(view.x), -1.0), head])
    return [np.asarray(line) for line in scratch.contour(view.x, depths, heads, levels=[0.0]).allsegs[0]]


def _arrow(path: Floats, along: Floats) -> Floats:
    """A triangle halfway along."""
    ends = (along[-1] + np.array([-_ARROW, _ARROW])) / 2
    tail, tip = np.transpose([np.interp(ends, along, one) for one in path.T])
    side = 0.36 * (tip - tail)[::-1] * (1, -1)
    return np.array([tip, tail + side, tail - side])

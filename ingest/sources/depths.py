"""The depths that each row of a soil sample stands for, and its distance from the drain."""

import re
from contextlib import suppress

import numpy as np

from ...common.errors import quote
from ...common.settings import SettingError, to_unit
from ..cells.table import Column, Table, distinct
from .section import Source


def sampled_depths(table: Table, source: Source) -> tuple[object, object]:
    if source.depth_column is None:
        return (np.nan, np.nan) if source.bottom is None else (source.top or 0.0, source.bottom)
    column = table.column(source.depth_column)
    codes, labels = distinct(column.text())
    ranges = [
        _depth_range(table, column, label, int(np.argmax(codes == i))) for i, label in enumerate(labels)
    ]
    return tuple(np.array(ranges)[codes].T)


def sampled_distances(table: Table, source: Source) -> np.ndarray:
    """An empty cell gives none."""
    if source.distance_column is None:
        return np.full(len(table.lines), source.distance, dtype=float)
    column = table.column(source.distance_column)
    codes, labels = distinct(column.text())
    found = [_distance(table, column, label, int(np.argmax(codes == i))) for i, label in enumerate(labels)]
    return np.array(found)[codes]


def _distance(table: Table, column: Column, label: str, row: int) -> float:
    if not label:
        return np.nan
    if found := re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*(\D*)", label):
        with suppress(SettingError):
            return to_unit(f"{found[1].replace(',', '.')} {found[2] or column.unit}", "cm")
    cause = f"{quote(label)} in column {quote(column.name)} is not a distance with a unit"
    raise table.error(row, cause, "Write it like 2.5 m, without a sign, or put the unit in the heading.")


def _depth_range(table: Table, column: Column, label: str, row: int) -> tuple[float, float]:
    number = r"(\d+(?:[.,]\d+)?)"
    found = re.fullmatch(rf"{number}(?:\s*(?:-|\u2013|to)\s*{number})?\s*(\D*)", label)
    try:
        if found:
            unit = found[3] or column.unit
            ends = [
                to_unit(f"{end.replace(',', '.')} {unit}", "cm") for end in (found[1], found[2] or found[1])
            ]
            return min(ends), max(ends)
    except SettingError:
        pass
    cause = f"{quote(label)} in column {quote(column.name)} is not a depth with a unit"
    raise table.error(row, cause, "Write it like 0-30 cm, or put the unit in the heading.")

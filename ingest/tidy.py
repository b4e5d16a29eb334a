"""From a source to rows of the tidy table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .dates import is_date
from .errors import InputError, quote, suggest
from .files import Files
from .intervals import spans
from .numbers import BOUND_NAMES, require_numbers
from .settings import SettingError, to_unit
from .source import Source
from .source_units import settle_unit
from .stamps import DAY, mostly, seconds
from .table import Column, Stamps, Table, distinct, fold, place
from .variables import VARIABLES

COLUMNS = (
    *("plot", "variable", "start", "end", "value", "unit", "flag"),
    *("top", "bottom", "raw", "file", "sheet", "line"),
)
# Any other flag names the rule that set the value aside.
USABLE = ("", "below", "above", "filled")


@dataclass(frozen=True)
class Setting:
    """What the study knows that bears on every source."""

    folder: Path
    plots: tuple[str, ...]
    utc_offset: float | None
    files: Files
    notes: list[str]

    def path(self, source: Source) -> Path:
        return self.folder / source.file.replace("\\", "/")

    def note(self, source: Source, text: str) -> None:
        if (note := f"{source.file}: {text}.") not in self.notes:
            self.notes.append(note)


def read_source(source: Source, setting: Setting) -> pd.DataFrame:
    """One row a value, in the variable's own unit and on the site's clock. Missing values get no row."""
    path = setting.path(source)
    wanted = source.columns_by_plot(setting.plots)
    tables = setting.files.tables(path, source, wanted.values())
    for name in wanted.values():
        if not any(table.find(name) for table in tables):
            tables[0].column(name)
    parts = [
        _read_series(series, plot, name, source, setting)
        for table in _select(tables, source)
        for given_plot, name in wanted.items()
        if table.find(name)
        for plot, series in _split_by_plot(table, given_plot, source, setting)
    ]
    for table in tables:
        for note in table.notes:
            setting.note(source, note)
    if not any(len(part) for part in parts):
        raise _nothing_found(path, tables, source, setting)
    rows = pd.concat(parts, ignore_index=True).sort_values(
        ["plot", "start"], kind="stable", ignore_index=True
    )
    return _flag_repeats(rows, path)


def _select(tables: list[Table], source: Source) -> list[Table]:
    for name, values in source.where.items():
        texts = [table.column(name).text() for table in tables]
        present = pd.unique(np.concatenate(texts)).tolist()
        for value in values:
            if fold(value) not in map(fold, present):
                raise tables[0].error(
                    None, f"no row has {quote(value)} in column {quote(name)}", suggest(value, present)
                )
        keep = [text for text in present if fold(text) in map(fold, values)]
        tables = [
            table.rows(pd.Series(text).isin(keep).to_numpy())
            for table, text in zip(tables, texts, strict=True)
        ]
    return [table for table in tables if len(table.lines)]


def _split_by_plot(table: Table, plot: str, source: Source, setting: Setting) -> Iterator[tuple[str, Table]]:
    if source.plot_column is None:
        yield plot, table
        return
    codes, labels = distinct(table.column(source.plot_column).text())
    known = {fold(name): name for name in setting.plots}
    plots = np.array([known.get(fold(label), "") for label in labels], dtype=object)[codes]
    for name in setting.plots:
        if (plots == name).any():
            yield name, table.rows(plots == name)
    if others := sorted(label or "(empty)" for label in labels if fold(label) not in known):
        setting.note(
            source, f"rows of plots that are not in the study were passed over: {', '.join(others[:20])}"
        )


def _nothing_found(path: Path, tables: list[Table], source: Source, setting: Setting) -> InputError:
    cause = f"it holds no {source.variable} for the plots of the study ({', '.join(setting.plots)})"
    if source.plot_column:
        names = tables[0].column(source.plot_column).text()
        return InputError(path, "", cause, f"Name the plots as the file does. {suggest('', names)}")
    return InputError(path, "", cause, "Check the column, or remove the source.")


def _read_series(table: Table, plot: str, name: str, source: Source, setting: Setting) -> pd.DataFrame:
    variable = VARIABLES[source.variable]
    table = _dated_rows(table, name, source)
    column = table.column(name)
    assert table.stamps is not None
    raw, marks = require_numbers(table, column, source.missing)
    if np.isnan(raw).all():
        return pd.DataFrame()
    stated = table.column(source.unit_column).text() if source.unit_column else np.full(len(raw), column.unit)
    values, per_day = raw.copy(), np.zeros(len(raw), dtype=bool)
    for unit in pd.unique(stated[~np.isnan(raw)]):
        settled, rows = settle_unit(table, column, str(unit), source, variable), stated == unit
        values[rows], per_day[rows] = settled.convert(raw[rows]), settled.per_day

    start, end = spans(table, table.stamps, source, variable.kind == "flux", bool(per_day.any()))
    days = (end - start) / DAY
    values[per_day] *= days[per_day]
    scale = np.maximum(days, 1.0) if variable.kind == "flux" else 1.0
    flags = np.array(BOUND_NAMES, dtype=object)[marks]
    flags[(values < variable.lowest * scale) | (values > variable.highest * scale)] = "range"
    flags[np.isnat(start)] = "no_start"
    shift = seconds(3600 * (source.shift + _clock_difference(table, table.stamps, source, setting)))
    top, bottom = _depths(table, source)
    start = np.where(np.isnat(start), end, start)
    fields = (plot, variable.name, start + shift, end + shift, values, variable.unit, flags, top, bottom, raw)
    frame = pd.DataFrame(dict(zip(COLUMNS, (*fields, source.file, table.sheet, table.lines), strict=True)))
    return frame[~np.isnan(raw)]


def _dated_rows(table: Table, name: str, source: Source) -> Table:
    if table.stamps is None:
        raise table.error(None, "no column holds dates", 'Name it in the source, like time = "Date".')
    used = [table.column(name) for name in (*table.stamps.columns, *source.end_time)]
    others = [c for c in table.columns if not any(c is u for u in used) and mostly(c, is_date)]
    if others and not source.time:
        cause = f"both {quote(table.stamps.columns[0])} and {quote(others[0].name)} hold dates"
        raise table.error(
            None, cause, f'Say which is the time of the values, like time = "{others[0].name}".'
        )
    undated = np.isnat(table.stamps.times)
    if not undated.any():
        return table
    rest = table.rows(undated)
    for row in np.flatnonzero(~np.isnan(require_numbers(rest, rest.column(name), source.missing).values))[:1]:
        raise rest.error(
            row, f"the value in column {quote(name)} has no date", "Add the date, or remove the row."
        )
    return table.rows(~undated)


def _clock_difference(table: Table, stamps: Stamps, source: Source, setting: Setting) -> float:
    """Hours from the file's clock to the site's. A date alone is the same day on any clock."""
    own = source.utc_offset if source.utc_offset is not None else stamps.utc_offset
    if own is None or stamps.dates_only:
        return 0.0
    if setting.utc_offset is None:
        cause = f"its times are at UTC{own:+g} h, but the study does not say which clock the site keeps"
        raise table.error(None, cause, 'Add the site\'s standard time to [site], like utc_offset = "-06:00".')
    return setting.utc_offset - own


def _depths(table: Table, source: Source) -> tuple[object, object]:
    if source.depth_column is None:
        return (np.nan, np.nan) if source.bottom is None else (source.top or 0.0, source.bottom)
    column = table.column(source.depth_column)
    codes, labels = distinct(column.text())
    ranges = [
        _depth_range(table, column, label, int(np.argmax(codes == i))) for i, label in enumerate(labels)
    ]
    return tuple(np.array(ranges)[codes].T)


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


def _flag_repeats(rows: pd.DataFrame, path: Path) -> pd.DataFrame:
    """A total given twice counts once. Two different totals for one time cannot both be right."""
    if VARIABLES[rows["variable"].iloc[0]].kind != "flux" or rows["bottom"].notna().any():
        return rows
    rows.loc[rows.duplicated(["plot", "start", "end", "value"]), "flag"] = "repeat"
    usable = rows[rows["flag"].isin(USABLE)]
    clashes = usable[usable.duplicated(["plot", "start", "end"])]
    if len(clashes):
        row = clashes.iloc[0]
        cause = f"there is already another value of {row['variable']} for {row['start']:%Y-%m-%d %H:%M}"
        cure = "Remove one of them. If the rows belong to different plots, add plot_column or where."
        raise InputError(path, row_place(row), cause, cure)
    return rows


def row_place(row: "pd.Series[Any]") -> str:
    return place(str(row["sheet"]), int(str(row["line"])))

"""Find a table's time columns and read them, never guessing between day and month."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import dates
from .errors import quote
from .numbers import is_missing, parse_numbers
from .table import TIME_TYPE, Cells, Column, Stamps, Table, Times, cell_text, distinct, fold

DAY = np.timedelta64(1, "D")
_ORDER_NAMES = {"ymd": "year-month-day", "dmy": "day-month-year", "mdy": "month-day-year"}
_PART_NAMES = {
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mo", "mon", "mm"),
    "day": ("day", "dy", "dd"),
    "day of year": ("doy", "yday", "day of year", "dayofyear", "jday", "julian day", "julian"),
    "hour": ("hour", "hr", "hh", "hhmm"),
    "minute": ("minute", "mi"),
}
_PART = {name: part for part, names in _PART_NAMES.items() for name in names}
_TIME_NAME = re.compile(r"(?i)date|time|datum|fecha|\bday\b")


def seconds(values: Any) -> NDArray[np.timedelta64]:
    return np.round(np.asarray(values, dtype=np.float64) * 1e6).astype("timedelta64[us]")


def mostly(column: Column, test: Callable[[object], bool]) -> bool:
    stride = max(len(column.cells) // 40, 1)
    cells = [cell for cell in column.cells[::stride].tolist() if not is_missing(cell)]
    return sum(map(test, cells)) > len(cells) / 2


def find_time_columns(table: Table) -> list[Column]:
    """A date or a stamp, with its time of day if that stands apart; or else year, month and day."""
    dated = [column for column in table.columns if mostly(column, dates.is_date)]
    dated.sort(key=lambda column: not _TIME_NAME.search(column.name))
    if dated:
        first = dated[0]
        if mostly(first, lambda cell: dates.split_stamp(cell)[1] not in ("", dt.time())):
            return [first]
        clocks = [c for c in table.columns if mostly(c, dates.is_clock) or _PART.get(fold(c.name)) == "hour"]
        return [first, *clocks[:1]]
    parts = {_PART[fold(c.name)]: c for c in reversed(table.columns) if fold(c.name) in _PART}
    if "year" in parts and ("day" in parts or "day of year" in parts):
        return list(parts.values())
    return [c for c in table.columns if _TIME_NAME.search(c.name) and _serial_days(table, c) is not None][:1]


def read_stamps(table: Table, columns: list[Column], order: str | None = None) -> Stamps:
    names = tuple(column.name for column in columns)
    parts = {_PART[fold(column.name)]: column for column in columns if fold(column.name) in _PART}
    if "year" in parts and len(parts) > 1:
        return Stamps(_from_parts(table, parts), "hour" not in parts, None, names)
    first = columns[0]
    if (serial := _serial_days(table, first)) is not None:
        table.notes.append(
            f"column {quote(first.name)} is read as spreadsheet day numbers, counted from 1900"
        )
        first = Column(
            first.name, np.array(["" if np.isnan(d) else dates.from_serial(d) for d in serial], object)
        )
    codes, cells = distinct(first.cells)
    split = [("", "") if is_missing(cell) else dates.split_stamp(cell) for cell in cells]
    days, clocks = (np.array([pair[i] for pair in split], dtype=object)[codes] for i in (0, 1))
    if len(columns) > 1 and "hour" in parts:
        clock, utc_offset = _hours(table, parts), None
    else:
        clock, utc_offset = _read_clocks(table, columns[-1], columns[1].cells if columns[1:] else clocks)
    times = _read_days(table, first, days, clock, order) + clock
    return Stamps(times, not clock[days != ""].any(), utc_offset, names)


def _serial_days(table: Table, column: Column) -> NDArray[np.float64] | None:
    if not mostly(column, lambda cell: bool(re.fullmatch(r"[2-6]\d{4}([.,]\d*)?", cell_text(cell)))):
        return None
    values, marks = parse_numbers(column, table.decimal)
    return None if marks.any() or (values < 10_000).any() or (values > 80_000).any() else values


def _read_clocks(table: Table, column: Column, cells: Cells) -> tuple[NDArray[np.timedelta64], float | None]:
    """Stamps in several zones, as across a change to summer time, are all put on the most westerly clock."""
    codes, spellings = distinct(cells)
    clocks = []
    for index, spelling in enumerate(spellings):
        clock = dates.parse_clock("" if is_missing(spelling) else spelling)
        if clock is None:
            row = int(np.argmax(codes == index))
            cause = f"{quote(column.cells[row])} in column {quote(column.name)} has no readable time of day"
            raise table.error(row, cause, "Write it like 14:30 or 2:30 PM.")
        clocks.append(clock)
    zone = min((clock.utc_offset for clock in clocks if clock.utc_offset is not None), default=None)
    shifted = [
        c.seconds - (0 if c.utc_offset is None or zone is None else c.utc_offset - zone) * 3600
        for c in clocks
    ]
    return seconds(shifted)[codes], zone


def _read_days(
    table: Table, column: Column, cells: Cells, clock: NDArray[np.timedelta64], order: str | None
) -> Times:
    codes, spellings = distinct(cells)
    readings = [dates.read_date(spelling) for spelling in spellings]
    written = [index for index, spelling in enumerate(spellings) if spelling != ""]
    failures = {
        candidate: [index for index in written if candidate not in readings[index]]
        for candidate in ([order] if order else dates.ORDERS)
    }
    fitting = {
        candidate: np.array([reading.get(candidate) for reading in readings], dtype=TIME_TYPE)[codes]
        for candidate, failed in failures.items()
        if not failed
    }
    if not fitting:
        best = min(failures, key=lambda candidate: len(failures[candidate]))
        row = int(np.argmax(codes == failures[best][0]))
        kind = f"{_ORDER_NAMES[best]} date like the others" if readings[codes[row]] else "date"
        cause = f"{quote(column.cells[row])} in column {quote(column.name)} is not a {kind}"
        raise table.error(row, cause, "Correct the cell; 2012-04-25 is always understood.")
    return _choose_order(table, column, fitting, clock)


def _choose_order(table: Table, column: Column, fitting: dict[str, Times], clock: Any) -> Times:
    first = next(iter(fitting.values()))
    differing = np.flatnonzero(
        np.any([days.view("i8") != first.view("i8") for days in fitting.values()], axis=0)
    )
    if not len(differing):
        return first
    pattern = re.search(r"(?i)\b([ymd])\1*[-/.]([ymd])\2*[-/.]([ymd])\3*\b", f"{column.name} {column.unit}")
    if pattern and (stated := "".join(pattern.groups()).lower()) in fitting:
        return fitting[stated]
    steady = [order for order, days in fitting.items() if _runs_through_midnight(days, clock)]
    if len(steady) == 1:
        table.notes.append(f"dates are read as {_ORDER_NAMES[steady[0]]}: no other order gives a steady step")
        return fitting[steady[0]]
    row = int(differing[0])
    readings = " or ".join(
        f"{days[row].astype('datetime64[D]')} ({order})" for order, days in fitting.items()
    )
    cure = "Say which: " + " or ".join(f'date_order = "{order}"' for order in fitting) + "."
    raise table.error(row, f"{quote(column.cells[row])} could be {readings}", cure)


def _runs_through_midnight(days: Times, clock: NDArray[np.timedelta64]) -> bool:
    """Whether the record, under this order, mostly passes from one date to the next in well under a day."""
    known = ~np.isnat(days)
    steps = np.abs(np.diff((days + clock)[known]))[np.diff(days[known]) != np.timedelta64(0)]
    return bool((steps < np.timedelta64(18, "h")).sum() > len(steps) / 2)


def _whole_numbers(table: Table, column: Column, lowest: int, highest: int) -> NDArray[np.float64]:
    values, marks = parse_numbers(column, table.decimal)
    wrong = (marks != 0) | (values < lowest) | (values > highest) | (values % 1 > 0)
    for row in np.flatnonzero(wrong)[:1]:
        cause = f"{quote(column.cells[row])} in column {quote(column.name)} is not from {lowest} to {highest}"
        raise table.error(row, cause, "Correct the cell, or name the time columns with time = [...].")
    return values


def _hours(table: Table, parts: dict[str, Column]) -> NDArray[np.timedelta64]:
    if mostly(parts["hour"], dates.is_clock):
        return _read_clocks(table, parts["hour"], parts["hour"].cells)[0]
    hours = _whole_numbers(table, parts["hour"], 0, 2400)
    if (hours > 24).any():  # written as 1430
        return seconds(hours // 100 * 3600 + hours % 100 * 60)
    return seconds(
        hours * 3600 + (_whole_numbers(table, parts["minute"], 0, 59) * 60 if "minute" in parts else 0)
    )


def _from_parts(table: Table, parts: dict[str, Column]) -> Times:
    years = _whole_numbers(table, parts["year"], 0, 2200)
    by_month = "month" in parts and ("day" in parts or "day of year" not in parts)
    day_column = parts.get("day") if by_month else parts.get("day of year") or parts.get("day")
    if day_column is None and not by_month:
        raise table.error(None, "the time columns give no day", "Name the date columns with time = [...].")
    months = _whole_numbers(table, parts["month"], 1, 12) if by_month else np.ones_like(years)
    days = _whole_numbers(table, day_column, 1, 366) if day_column else np.ones_like(years)
    times, real = calendar_days(years, months, days, by_month)
    for row in np.flatnonzero(~real)[:1]:
        span = f"month {months[row]:.0f} of " if by_month else ""
        raise table.error(row, f"{span}{years[row]:.0f} has no day {days[row]:.0f}", "Correct the date.")
    return times + _hours(table, parts) if "hour" in parts else times


def calendar_days(
    years: Any, months: Any, days: Any, by_month: bool = True
) -> tuple[Times, NDArray[np.bool_]]:
    """Dates from their parts (NaT where one is missing), and whether each day exists in its month or year."""
    known = ~np.isnan(years + months + days)
    years, months, days = (np.where(known, part, 1).astype(np.int64) for part in (years, months, days))
    years = np.where(years > 99, years, years + np.where(years <= dates.LAST_SHORT_YEAR, 2000, 1900))
    first = ((years - 1970) * 12 + months - 1).astype("datetime64[M]")
    times = first.astype(TIME_TYPE) + (days - 1) * DAY
    span = "datetime64[M]" if by_month else "datetime64[Y]"
    return np.where(known, times, np.datetime64("NaT", "us")), times.astype(span) == first.astype(span)

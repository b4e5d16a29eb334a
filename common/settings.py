"""Building blocks for the tables of a study file: quantities with units, and strict sections."""

import datetime as dt
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from .errors import quote
from .units import UnitError, as_weighed, conversion, split_quantity


class SettingError(ValueError):
    """Raised while checking a section. The loader adds the file and the path to `key`."""

    def __init__(self, cause: str, cure: str, key: str = "") -> None:
        super().__init__(cause)
        self.cause, self.cure, self.key = cause, cure, key


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def require_one_at_most(self, *keys: str) -> None:
        given = [key for key in keys if getattr(self, key) not in (None, (), {})]
        if len(given) > 1:
            raise SettingError(f"{given[0]} and {given[1]} are both given", "Keep one of them.", given[1])


def to_unit(value: object, unit: str) -> float:
    """Read a quantity such as '60 ft' in `unit`. With no unit, read a plain number."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        example = f'"1 {unit}"' if unit else "1.0"
        raise SettingError(f"{quote(value)} is not a quantity", f"Write it like {example}.")
    try:
        number, written = split_quantity(str(value))
        if not unit:
            if written not in ("", "%"):
                raise SettingError(f"{quote(value)} has a unit, but this value has none", "Remove the unit.")
            return number / 100.0 if written else number
        if not written:
            raise SettingError(
                f"{number:g} has no unit", f'Write the unit with it, like "{number:g} {unit}".'
            )
        return float(f"{conversion(as_weighed(written, unit), unit)(number):.12g}")
    except UnitError as error:
        raise SettingError(
            str(error), f'Write it like "1.5 {unit}".' if unit else "Write a number."
        ) from None


def quantity(unit: str) -> BeforeValidator:
    return BeforeValidator(lambda value: to_unit(value, unit))


def to_units(value: object, unit: str) -> tuple[float, ...]:
    """Several numbers and then their unit, in one string: '0 10 30 cm'. Or a list of quantities."""
    if isinstance(value, list):
        return tuple(to_unit(item, unit) for item in value)
    words = re.split(r",?\s+", str(value).strip())
    count = next((i for i, word in enumerate(words) if not re.fullmatch(r"[-+\d.,eE]+", word)), len(words))
    if count in (0, len(words)):
        raise SettingError("this needs numbers and a unit", f'Write it like "0 10 30 {unit}".')
    return tuple(to_unit(f"{word} {' '.join(words[count:])}", unit) for word in words[:count])


def quantities(unit: str) -> BeforeValidator:
    return BeforeValidator(lambda value: to_units(value, unit))


def _as_tuple(value: object) -> object:
    return value if isinstance(value, list | tuple) else (value,)


def _name(value: object) -> object:
    return str(value).strip() if isinstance(value, str | int) and not isinstance(value, bool) else value


def to_date(value: object) -> dt.date:
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        return value.date()
    if isinstance(value, dt.date) and not isinstance(value, dt.datetime):
        return value
    found = re.fullmatch(r"\s*(\d{4})[-/.](\d\d?)[-/.](\d\d?)\s*", value) if isinstance(value, str) else None
    try:
        return dt.date(*map(int, found.groups() if found else (0, 0, 0)))
    except ValueError:
        raise SettingError(
            f"{quote(value)} is not a date", "Write year-month-day, like 2012-04-25."
        ) from None


def to_moment(value: object) -> dt.date:
    """A date, or a date and a time of day on the site's clock."""
    if isinstance(value, str) and ":" in value:
        with suppress(ValueError):
            value = dt.datetime.fromisoformat(value.strip())
    if isinstance(value, dt.datetime) and value.tzinfo:
        raise SettingError(f"{value} has a time zone", "Write the time on the site's clock, without one.")
    return value if isinstance(value, dt.datetime) else to_date(value)


class Span(NamedTuple):
    first: dt.date
    last: dt.date


def to_spans(written: object, read_end: Callable[[object], dt.date]) -> tuple[Span, ...]:
    """A year, two dates, 'this to that', or a list of those."""

    def one(value: object) -> Span:
        ends = value if isinstance(value, list) else str(value).split(" to ")
        years = [int(str(end)) for end in ends if re.fullmatch(r"\s*(1[7-9]|2[01])\d\d\s*", str(end))]
        if len(years) == len(ends) in (1, 2):
            span = Span(dt.date(years[0], 1, 1), dt.date(years[-1], 12, 31))
        elif len(ends) == 2 or isinstance(value, dt.date) or re.fullmatch(r"\d{4}-\d\d?-\d\d?", str(value)):
            span = Span(read_end(ends[0]), read_end(ends[-1]))
        else:
            cure = 'Write a year, or "2008-04-01 to 2008-10-31".'
            raise SettingError(f"{quote(value)} is not a period", cure)
        if span.last.isoformat().ljust(11, "Z") < span.first.isoformat():
            raise SettingError(f"the period from {span.first} ends before it starts", "Correct the dates.")
        return span

    if not isinstance(written, list) or (len(written) == 2 and all(isinstance(v, dt.date) for v in written)):
        return (one(written),)
    return tuple(map(one, written))


def spans(read_end: Callable[[object], dt.date]) -> PlainValidator:
    return PlainValidator(lambda value: to_spans(value, read_end))


def _utc_offset(value: object) -> float:
    found = re.fullmatch(r"(?i)(?:UTC|GMT)?\s*(?:([-+])(\d\d?)(?::?(\d\d))?)?", str(value).strip())
    if not found or int(found[2] or 0) > 14:
        raise SettingError(f"{quote(value)} is not an offset from UTC", 'Write it like "-06:00".')
    return (-1 if found[1] == "-" else 1) * (int(found[2] or 0) + int(found[3] or 0) / 60)


def keyword(value: object) -> object:
    return re.sub(r"[\s-]+", "_", value.strip().lower()) if isinstance(value, str) else value


def each(read: Callable[[Any], Any]) -> BeforeValidator:
    """One value or a list of them."""
    return BeforeValidator(
        lambda value: tuple(map(read, value if isinstance(value, list | tuple) else [value]))
    )


ONE_OR_MORE = BeforeValidator(_as_tuple)
ANY_CASE = BeforeValidator(keyword)
Name = Annotated[str, BeforeValidator(_name)]
Names = Annotated[tuple[Name, ...], ONE_OR_MORE]
Date = Annotated[dt.date, BeforeValidator(to_date)]
UtcOffset = Annotated[float, BeforeValidator(_utc_offset)]
Moment = Annotated[dt.datetime, BeforeValidator(to_moment)]
Area = Annotated[float, quantity("m2"), Field(gt=0)]
Length = Annotated[float, quantity("cm")]
Hours = Annotated[float, quantity("h")]


class ReadOptions(Section):
    """What a file may leave in doubt. Each is worked out from the content unless it is given."""

    sheet: Names = ()
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    header_line: int | None = None
    time: Names = ()
    date_order: Annotated[Literal["ymd", "dmy", "mdy"], ANY_CASE] | None = None
    missing: Annotated[tuple[str, ...], each(str)] = ()

"""Settle the unit of a source from what the file and the study each say."""

import re
from typing import NamedTuple

from .errors import quote
from .source import Source
from .table import Column, Table
from .units import Conversion, UnitError, conversion, converts, nitrogen_basis
from .variables import Variable

_NAMED_AS_NITROGEN = re.compile(
    r"(?i)(?:nitrate|nitrite|no3|nox|no2)[-_ ]?(?:n|nitrogen)(?![a-z0-9])|\bas n\b"
)
_NAMED_AS_NITRATE = re.compile(r"(?i)\bas (?:no3|nitrate)\b(?![-_ ]?n\b)")


class SettledUnit(NamedTuple):
    convert: Conversion
    per_day: bool  # a rate, still to be multiplied by the length of its interval


def settle_unit(table: Table, column: Column, stated: str, source: Source, variable: Variable) -> SettledUnit:
    """`stated` is the file's unit. Disagreement with the study is an error, as is silence from both."""
    name = f"column {quote(column.name)}"
    stated = "" if source.override_unit else stated
    if not stated and not source.unit:
        raise table.error(
            None, f"{name} has no unit", f'Add its unit to the source, like unit = "{variable.unit}".'
        )
    bases = [nitrogen_basis(stated), nitrogen_basis(source.unit or "")]
    if not source.override_unit:
        bases.append("N" if _NAMED_AS_NITROGEN.search(column.name) else None)
        bases.append("NO3" if _NAMED_AS_NITRATE.search(column.name) else None)
    basis = next(filter(None, bases), "")
    if "nitrate" in variable.name and not basis:
        as_n, as_nitrate = variable.unit, variable.unit.replace("N/", "NO3/")
        cause = f"{name} does not say if it weighs nitrate as N or as NO3, which differ 4.43-fold"
        raise table.error(None, cause, f'Say which, like unit = "{as_n}" or unit = "{as_nitrate}".')

    def settle(unit: str) -> SettledUnit:
        full = unit if nitrogen_basis(unit) or not basis else f"{unit} as {basis}"
        per_day = variable.kind == "flux" and converts(full, f"{variable.unit}/d")
        return SettledUnit(conversion(full, f"{variable.unit}/d" if per_day else variable.unit), per_day)

    override = "add the right unit and override_unit = true to the source"
    try:
        settled = [settle(unit) for unit in (stated, source.unit) if unit]
    except UnitError as error:
        cure = f"{variable.name} needs a unit like {variable.unit}. If the file is wrong, {override}."
        raise table.error(None, f"in {name}, {error}", cure) from None
    if len(set(filter(None, bases))) > 1 or not settled[0].convert.matches(settled[-1].convert):
        cause = f"{name} is in {quote(stated or column.name)}, but the study says {quote(source.unit)}"
        raise table.error(None, cause, f"Remove unit to follow the file, or {override}.")
    return settled[0]

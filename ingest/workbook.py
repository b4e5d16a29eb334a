"""The sheets of an .xlsx, .xls, .xlsb or .ods workbook."""

import io
from collections.abc import Iterator
from pathlib import Path

from .errors import InputError, quote, suggest
from .grid import Grid
from .table import fold

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_sheets(data: bytes, path: Path, wanted: tuple[str, ...] = ()) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = {fold(name): name for name in book.sheet_names}
        for name in wanted:
            if fold(name) not in names:
                raise InputError(path, "", f"there is no sheet {quote(name)}", suggest(name, names.values()))
        for name in [names[fold(name)] for name in wanted] or book.sheet_names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            lines = [line for line, row in enumerate(rows, 1) if row.count("") < len(row)]
            yield Grid(path, [rows[line - 1] for line in lines], lines, sheet=name)
    except CalamineError as error:
        cure = "Open it in a spreadsheet program and save it again, without a password."
        raise InputError(path, "", f"the workbook cannot be read ({error})", cure) from None

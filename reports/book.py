"""A workbook that writes long tables quickly.

openpyxl makes the file, with its styles, headings and charts. Its object for every cell would take a quarter
of a report's time, so the rows under a heading are written here as XML, and put in on saving.
"""

import io
import math
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter

_DAY_ZERO, _LONGEST_TEXT = pd.Timestamp("1899-12-30"), 32_767
_END_OF_ROWS = b"</sheetData>"


class Book:
    def __init__(self) -> None:
        self._book = Workbook(write_only=True)
        self._rows: list[tuple[Any, bytes]] = []

    def new_sheet(self, title: str) -> Any:
        return self._book.create_sheet(title[:31])

    def add_rows(
        self, sheet: Any, table: pd.DataFrame, styles: Sequence[int], heights: Mapping[int, float]
    ) -> None:
        """From the second row down. `styles` has each column's `style_id`, and `heights` is by row number."""
        columns = [
            _cells(get_column_letter(number), column, style)
            for number, ((_, column), style) in enumerate(zip(table.items(), styles, strict=True), 1)
        ]
        tall = {row: f' ht="{height}" customHeight="1"' for row, height in heights.items()}
        rows = (
            f'<row r="{row}"{tall.get(row, "")}>{"".join(cells)}</row>'
            for row, cells in enumerate(zip(*columns, strict=True), 2)
        )
        self._rows.append((sheet, "".join(rows).encode(errors="replace")))

    def save(self, path: Path) -> None:
        self._book.save(frame := io.BytesIO())
        rows = {sheet.path.lstrip("/"): own for sheet, own in self._rows}
        with zipfile.ZipFile(frame) as parts, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as whole:
            for name in parts.namelist():
                part = parts.read(name)
                if name in rows:
                    before, after = part.split(_END_OF_ROWS)
                    part = b"".join([before, rows[name], _END_OF_ROWS, after])
                whole.writestr(name, part, compresslevel=3)


def legal(text: str) -> str:
    return ILLEGAL_CHARACTERS_RE.sub(" ", text)[:_LONGEST_TEXT]


def _cells(letter: str, column: "pd.Series[Any]", style: int) -> list[str]:
    if pd.api.types.is_datetime64_any_dtype(column):
        column = (column - _DAY_ZERO) / pd.Timedelta(days=1)
    codes, values = pd.factorize(column)
    contents = [*map(_content, values.tolist()), ""]  # a missing value has the code -1
    return [
        f'<c r="{letter}{row}" s="{style}"{contents[code]}</c>' if contents[code] else ""
        for row, code in enumerate(codes.tolist(), 2)
    ]


def _content(value: object) -> str:
    """A cell from its type on. Text is always inline, so "=1+1" is no formula."""
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v>'
    if isinstance(value, int | float):
        return f"><v>{value:.16g}</v>" if math.isfinite(value) else ""
    text = escape(legal(str(value)))
    return text and f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'

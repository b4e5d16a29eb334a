"""report.xlsx: the result's tables as real numbers and dates."""

import math
from pathlib import Path

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ..calibrate.results import Fit

_MOST_ROWS = 1_048_575


def write_workbook(fit: Fit, path: Path) -> None:
    book = Workbook(write_only=True)
    sheets = {
        "Parameters": fit.parameters,
        "Statistics": fit.metrics,
        "Pairs": fit.pairs,
        "Budgets": fit.budgets,
    }
    for title, table in sheets.items():
        for first in range(0, max(len(table), 1), _MOST_ROWS):
            _add_sheet(book, title, table.iloc[first : first + _MOST_ROWS])
    book.save(path)


def _add_sheet(book: Workbook, title: str, table: pd.DataFrame) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for number, (name, column) in enumerate(table.items(), 1):
        longest = (
            10
            if pd.api.types.is_numeric_dtype(column)
            else max((len(str(v)) for v in column.unique()), default=0)
        )
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest, len(str(name))) + 2, 50)

    def text(value: str, bold: bool = False) -> Cell:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s"  # or else "=1+1" would be a formula
        if bold:
            cell.font = Font(bold=True)
        return cell

    sheet.append([text(name, bold=True) for name in table.columns])
    for row in table.itertuples(index=False):
        cells = (None if isinstance(value, float) and not math.isfinite(value) else value for value in row)
        sheet.append([text(value) if isinstance(value, str) else value for value in cells])

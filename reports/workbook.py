"""report.xlsx: the results as real numbers and dates, with units in the headers."""

import math
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from ..calibrate.results import Fit
from ..ingest.variables import VARIABLES
from . import methods, summaries
from .formatting import label

_MOST_ROWS = 1_048_575
_HEADINGS = {
    "nse": "NSE", "kge": "KGE", "pbias": "PBIAS (%)", "rmse": "RMSE", "mae": "MAE", "rsr": "RSR", "r2": "R2",
    "ci_low": "95% low", "ci_high": "95% high", "n": "n", "error_percent": "Error (%)",
}  # fmt: skip
_NOT_SHEETS = ("ratings", "bands", "posterior_samples", "flag_counts", "record_coverage")


def write_workbook(fit: Fit, path: Path) -> None:
    book = Workbook(write_only=True)
    about = [("Study", fit.about["name"]), ("Methods", methods.paragraph(fit))]
    about += [("Warning", text) for text in fit.about["warnings"]] + [
        ("Note", text) for text in fit.about["notes"]
    ]
    _add_sheet(book, "Summary", fit.tables["ratings"])
    _add_sheet(book, "About", pd.DataFrame(about, columns=["what", "text"]))
    tables = {"Parameters": fit.parameters, "Statistics": fit.metrics, "Totals": summaries.totals(fit)}
    tables |= {
        "Water budget": summaries.budget(fit, "mm"),
        "Nitrogen budget": summaries.budget(fit, "kg N/ha"),
    }
    for title, table in tables.items():
        if len(table):
            _add_sheet(book, title, table)
    for name in (name for name in VARIABLES if name in set(fit.pairs["variable"])):
        _add_pairs(book, name, fit.pairs[fit.pairs["variable"] == name])
    _add_sheet(book, "Coverage", fit.tables["record_coverage"])
    _add_sheet(book, "Flags", fit.tables["flag_counts"])
    for name, table in fit.tables.items():
        if name not in _NOT_SHEETS and len(table):
            _add_sheet(book, _heading(name), table)
    book.save(path)


def _heading(name: str) -> str:
    return _HEADINGS.get(name) or name[0].upper() + name[1:].replace("_", " ")


def _add_pairs(book: Workbook, name: str, pairs: pd.DataFrame) -> None:
    unit = VARIABLES[name].unit
    headings = {"observed": f"Observed ({unit})", "simulated": f"Simulated ({unit})"}
    headings |= {"top": "Top (cm)", "bottom": "Bottom (cm)"} if pairs["bottom"].notna().any() else {}
    table = pairs[["plot", "period", "start", "end", *headings, "flag"]].rename(columns=headings)
    for first in range(0, len(table), _MOST_ROWS):
        part = table.iloc[first : first + _MOST_ROWS]
        sheet = _add_sheet(book, label(name), part)
        chart = ScatterChart()
        chart.title, chart.legend, chart.height = f"{label(name)}: simulated against observed", None, 10
        observed, simulated = (
            Reference(sheet, column, 2, column, min(len(part), 32_000) + 1) for column in (5, 6)
        )
        points = Series(simulated, observed)
        points.marker.symbol, points.marker.size, points.graphicalProperties.line.noFill = "circle", 4, True
        points.marker.graphicalProperties.solidFill = points.marker.graphicalProperties.line.solidFill = (
            "0072B2"
        )
        chart.series.append(points)
        for axis, title in zip((chart.x_axis, chart.y_axis), headings.values(), strict=False):
            axis.title, axis.delete, axis.number_format = title, False, "General"
        sheet.add_chart(chart, f"{get_column_letter(len(table.columns) + 2)}2")


def _number_format(column: "pd.Series[Any]") -> str | None:
    if pd.api.types.is_datetime64_any_dtype(column):
        return (
            "yyyy-mm-dd" if (column.dropna() == column.dropna().dt.floor("D")).all() else "yyyy-mm-dd hh:mm"
        )
    if not pd.api.types.is_float_dtype(column):
        return None
    typical = column.abs()[column != 0].median()
    if column.name in ("lower", "upper", "estimate", "ci_low", "ci_high", "median", "value"):
        return "[<0.001]0.00E+00;0.000" if column.min() >= 0 else "General"
    return "0.0" if typical >= 10 else "0.00" if typical >= 0.1 else "0.000"


def _add_sheet(book: Workbook, title: str, table: pd.DataFrame) -> Any:
    sheet = book.create_sheet(title[:31])
    sheet.freeze_panes = "A2"
    formats, wrapped = [_number_format(column) for _, column in table.items()], []
    for number, ((name, column), shape) in enumerate(zip(table.items(), formats, strict=True), 1):
        longest = (
            min(len(shape), 16) if shape else max((len(str(value)) for value in column.unique()), default=0)
        )
        words = max(map(len, _heading(str(name)).split()))
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest, words, 8) + 3, 100)
        wrapped.append(longest > 97)

    def cell(value: Any, shape: str | None = None, wrap: bool = False, bold: bool = False) -> Any:
        if value is pd.NaT or value == "" or (isinstance(value, float) and not math.isfinite(value)):
            return None
        if isinstance(value, str) and value.isalnum() and not bold:
            return value
        made = WriteOnlyCell(
            sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value) if isinstance(value, str) else value
        )
        if isinstance(value, str):
            made.data_type = "s"  # or else "=1+1" would be a formula
        if shape:
            made.number_format = shape
        if wrap:
            made.alignment = Alignment(wrap_text=True, vertical="top")
        if bold:
            made.font = Font(bold=True)
        return made

    sheet.append([cell(_heading(name), wrap=True, bold=True) for name in table.columns])
    for row in table.itertuples(index=False):
        sheet.append([cell(*entry) for entry in zip(row, formats, wrapped, strict=True)])
    return sheet

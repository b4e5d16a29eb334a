"""Figures, the HTML report and the workbook."""

from .records import write_records
from .writing import write

__all__ = ["write", "write_records"]

"""Figures, the HTML report and the workbook."""

from .conductivity import write_conductivity
from .records import write_records
from .writing import write

__all__ = ["write", "write_conductivity", "write_records"]

"""Figures, the HTML report and the workbook."""

from .writing import write

__all__ = ["write"]

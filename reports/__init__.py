"""Figures, the HTML report and the workbook."""

from .comparison import write_comparison
from .conductivity import write_conductivity
from .records import write_records
from .sensitivity import write_ranking
from .writing import write

__all__ = ["write", "write_comparison", "write_conductivity", "write_ranking", "write_records"]

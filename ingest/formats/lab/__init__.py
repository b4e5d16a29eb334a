"""Readers of lab files."""

from ...raw import Format
from . import aa3, sheets

FORMATS: tuple[Format, ...] = (aa3.FORMAT, *sheets.FORMATS)

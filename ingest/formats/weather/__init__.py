"""Readers of weather files."""

from ...raw import Format

FORMATS: tuple[Format, ...] = ()

"""Readers of logger files."""

from ...raw import Format

FORMATS: tuple[Format, ...] = ()

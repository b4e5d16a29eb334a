"""Readers of lab files."""

from ...raw import Format

FORMATS: tuple[Format, ...] = ()

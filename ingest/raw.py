"""A file as every reader is handed it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from .grid import Grid, split_text
from .settings import ReadOptions
from .table import Table
from .text import decode
from .workbook import is_workbook, read_sheets

_HEAD_BYTES = 65_536


@dataclass(frozen=True, eq=False)
class RawFile:
    """Each view is worked out when it is first asked for."""

    path: Path
    data: bytes
    options: ReadOptions

    @cached_property
    def is_workbook(self) -> bool:
        return is_workbook(self.data)

    @cached_property
    def head(self) -> str:
        """The start of the text, for recognising a format. Empty for a workbook."""
        return "" if self.is_workbook else self.text[:_HEAD_BYTES]

    @cached_property
    def text(self) -> str:
        return decode(self.data, self.path, self.options.encoding)

    @cached_property
    def grids(self) -> list[Grid]:
        """The sheets of a workbook, or the text split into cells."""
        if self.is_workbook:
            return list(read_sheets(self.data, self.path, self.options.sheet))
        return [split_text(self.text, self.path, self.options.delimiter)]


class Format(NamedTuple):
    """`recognises` looks at content alone, is quick, and never raises for a file of another format."""

    name: str
    recognises: Callable[[RawFile], bool]
    read: Callable[[RawFile], list[Table]]

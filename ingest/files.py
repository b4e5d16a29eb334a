"""Open a file by its content, and hand back its tables."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from .errors import InputError
from .grid import Grid, split_text
from .layout import mentions, read_table
from .settings import ReadOptions
from .table import Table, fold
from .text import decode, read_bytes
from .workbook import is_workbook, read_sheets


class Files:
    """Reads each file of a study once, however many sources draw on it, and remembers its hash."""

    def __init__(self) -> None:
        self.hashes: dict[Path, str] = {}
        self._grids: dict[tuple[object, ...], list[Grid]] = {}

    def tables(self, path: Path, options: ReadOptions, columns: Iterable[str] = ()) -> list[Table]:
        """The file's tables. In a workbook, sheets with none of `columns` are passed over."""
        key = (path, options.sheet, options.encoding, options.delimiter)
        if key not in self._grids:
            self._grids[key] = self._read_grids(path, options)
        grids = [grid for grid in self._grids[key] if grid.rows]
        if not grids:
            raise InputError(path, "", "there is nothing in it", "Check that it is the right file.")
        expected = frozenset(map(fold, columns))
        useful = [grid for grid in grids if options.sheet or mentions(grid, set(expected))] or grids[:1]
        tables = [read_table(grid, options, expected) for grid in useful]
        if passed_over := [grid.sheet for grid in grids if not any(grid is other for other in useful)]:
            tables[0].notes.append(
                f"sheets without the wanted columns were passed over: {', '.join(passed_over)}"
            )
        return tables

    def _read_grids(self, path: Path, options: ReadOptions) -> list[Grid]:
        data = read_bytes(path)
        self.hashes[path] = hashlib.sha256(data).hexdigest()
        if is_workbook(data):
            return list(read_sheets(data, path, options.sheet))
        return [split_text(decode(data, path, options.encoding), path, options.delimiter)]

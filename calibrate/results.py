"""The result of a calibration, as a value that saves and loads."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ..ingest.errors import InputError
from ..ingest.saving import read_csv, staged, write_csv
from ..ingest.text import decode, read_bytes

FORMAT = 1
PARAMETER_COLUMNS = ("name", "plot", "unit", "lower", "upper", "estimate", "ci_low", "ci_high", "status")
WEIGHT_COLUMNS = ("stage", "plot", "variable", "step", "n", "weight_share", "misfit_share")
_TABLES = ("parameters", "metrics", "simulated", "pairs", "budgets", "weights")
_TEXTS = (
    "name",
    "plot",
    "unit",
    "status",
    "variable",
    "period",
    "step",
    "flag",
    "term",
    "stage",
    "parameter",
    "other",
    "kind",
    "held_out",
    "law",
    "fitted",
    "verdict",
    "measurement",
    "converged",
    "which",
)
_TIMES = ("time", "start", "end")
_DIGITS = 10


@dataclass(frozen=True, eq=False)
class Fit:
    """Each table is saved as the CSV file of its name, and `about` as fit.json.

    `tables` holds the further ones by name: correlations, bands, and those of the analyses.
    """

    parameters: pd.DataFrame
    metrics: pd.DataFrame = field(repr=False)
    simulated: pd.DataFrame = field(repr=False)
    pairs: pd.DataFrame = field(repr=False)
    budgets: pd.DataFrame = field(repr=False)
    weights: pd.DataFrame = field(repr=False)
    tables: Mapping[str, pd.DataFrame] = field(repr=False)
    about: Mapping[str, Any] = field(repr=False)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the tables and fit.json. `reports.write` does this too, and adds the report."""
        with staged(Path(folder)) as scratch:
            write_files(self, scratch)


def write_files(fit: Fit, folder: Path) -> None:
    tables = {name: getattr(fit, name) for name in _TABLES} | dict(fit.tables)
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv", _DIGITS)
    document = {"format": FORMAT, **fit.about, "tables": {name: f"{name}.csv" for name in tables}}
    (folder / "fit.json").write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")


def load(folder: str | os.PathLike[str]) -> Fit:
    """Open the results that a calibration saved in a folder."""
    path = Path(folder) / "fit.json"
    try:
        about = json.loads(decode(read_bytes(path), path))
        if (version := about.pop("format")) > FORMAT:
            raise InputError(
                path, "format", f"format {version} is newer than this drainfit", "Upgrade drainfit."
            )
        files, tables = about.pop("tables"), {}
        for name in dict.fromkeys([*_TABLES, *files]):
            path = Path(folder) / Path(files[name]).name
            tables[name] = read_csv(path, _TEXTS, _TIMES)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"the file is missing, or is not as drainfit saved it ({error})"
        raise InputError(path, "", cause, "Restore it, or calibrate again.") from None
    return Fit(**{name: tables.pop(name) for name in _TABLES}, tables=tables, about=about)

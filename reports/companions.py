"""A ranking and a direct conductivity that were saved beside a fit, for its report."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..calibrate.direct_method import Conductivity
from ..ingest.errors import InputError
from ..ingest.saving import read_csv

_TEXTS = ("output", "parameter", "method", "plot", "status")


class Companions(NamedTuple):
    ranking: pd.DataFrame | None
    conductivity: Conductivity | None
    notes: dict[str, list[str]]


def save_about(path: Path, inputs: Mapping[str, str], notes: tuple[str, ...]) -> None:
    path.write_text(
        json.dumps({"format": 1, "inputs": dict(inputs), "notes": notes}, indent=2) + "\n", encoding="utf-8"
    )


def find(folder: Path, inputs: Mapping[str, str]) -> Companions:
    tables, notes = {}, {}
    for name, suffixes in (("sensitivity", [""]), ("conductivity", ["", "_plots", "_days"])):
        if not (path := folder / f"{name}.json").is_file():
            continue
        try:
            about = json.loads(path.read_text(encoding="utf-8"))
            stale = ["This was run on other inputs than the fit, or before the study file was changed."]
            notes[name] = about["notes"] + stale * (about["inputs"] != inputs)
            tables[name] = [
                read_csv(folder / f"{name}{suffix}.csv", _TEXTS, ("time",)) for suffix in suffixes
            ]
        except (OSError, ValueError, KeyError, TypeError) as error:
            notes.pop(name, None)
            cause = f"these results cannot be read ({error})"
            notes["unreadable"] = [str(InputError(path, "", cause, f"Run drainfit {name} again."))]
    direct = tables.get("conductivity")
    conductivity = Conductivity(direct[0], direct[1], direct[2], (), inputs) if direct else None
    return Companions(tables["sensitivity"][0] if "sensitivity" in tables else None, conductivity, notes)

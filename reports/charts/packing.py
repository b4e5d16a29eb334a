"""Charts as the page's script reads them: JSON for their structure, and one deflated block of numbers."""

import base64
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...ingest.sources.tidy_rows import DROPPED_FLAGS, KEPT_FLAGS
from .parts import LOOKS, Chart, Panel, Trace

_MEANINGS = {"": ""} | KEPT_FLAGS | DROPPED_FLAGS


class _Block:
    """An array that several traces share, as the days of a study do, is stored once."""

    def __init__(self) -> None:
        self.offsets: dict[bytes, int] = {}
        self.size = 0
        self.files: dict[tuple[str, str], int] = {}

    def values(self, values: ArrayLike) -> dict[str, Any]:
        with np.errstate(over="ignore"):  # a logger's code for no value may be beyond single precision
            return self._add(np.asarray(values, dtype="<f4"), steps=False)

    def whole(self, numbers: ArrayLike) -> dict[str, Any]:
        """As steps from one to the next, which for times and line numbers deflate to next to nothing."""
        return self._add(np.diff(np.asarray(numbers, dtype="<f8"), prepend=0.0), steps=True)

    def _add(self, array: np.ndarray, steps: bool) -> dict[str, Any]:
        data = array.tobytes() + bytes(-array.nbytes % 8)
        if data not in self.offsets:
            self.offsets[data] = self.size
            self.size += len(data)
        return {"offset": self.offsets[data], "count": len(array), "steps": steps}


def pack(charts: Sequence[Chart], remarks: Mapping[tuple[str, str], str] | None = None) -> dict[str, Any]:
    """`remarks` go beside the titles of panels, by chart and variable. Times are in seconds since 1970."""
    block = _Block()
    packed = [
        {
            "name": chart.name,
            "span": [chart.start.timestamp(), chart.end.timestamp()],
            "shades": [
                {"look": shade.look, "span": [shade.start.timestamp(), shade.end.timestamp()]}
                for shade in chart.shades
            ],
            "panels": [
                _panel(panel, (remarks or {}).get((chart.name, panel.variable), ""), block)
                for panel in chart.panels
            ],
        }
        for chart in charts
    ]
    return {
        "charts": packed,
        "looks": {name: look._asdict() for name, look in LOOKS.items()},
        "flags": list(_MEANINGS.items()),
        "files": list(block.files),
        "numbers": base64.b64encode(zlib.compress(b"".join(block.offsets), 1)).decode("ascii"),
    }


def _panel(panel: Panel, remark: str, block: _Block) -> dict[str, Any]:
    described = panel._asdict() | {"downward": panel.downward, "remark": remark}
    return described | {"traces": [_trace(one, block) for one in panel.traces if len(one.times)]}


def _trace(one: Trace, block: _Block) -> dict[str, Any]:
    arrays = {"times": block.whole(one.times.astype("int64")), "values": block.values(one.values)}
    if one.upper is not None:
        arrays["upper"] = block.values(one.upper)
    if (origins := one.origins) is not None:
        codes, files = pd.MultiIndex.from_frame(origins[["file", "sheet"]].fillna("")).factorize()
        numbers = np.array([block.files.setdefault(file, len(block.files)) for file in files])
        arrays["files"] = block.whole(numbers[codes])
        arrays["lines"] = block.whole(origins["line"].fillna(0))
        arrays["flags"] = block.whole(
            pd.Index(list(_MEANINGS)).get_indexer(pd.Index(origins["flag"])).clip(0)
        )
    return {"look": one.look, "arrays": arrays}

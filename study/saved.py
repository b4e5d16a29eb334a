"""The JSON file that heads a set of saved results, and the tables beside it."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from ..ingest.errors import InputError
from ..ingest.saving import read_csv, recover
from ..ingest.text import decode, read_bytes

Reader = Callable[[str, tuple[str, ...], tuple[str, ...]], pd.DataFrame]


def write_about(path: Path, version: int, about: Mapping[str, Any]) -> None:
    path.write_text(json.dumps({"format": version, **about}, indent=2) + "\n", encoding="utf-8")


@contextmanager
def opening(path: Path, newest: int, remedy: str) -> Iterator[tuple[dict[str, Any], Reader]]:
    """Yield the JSON and a reader of tables. Whatever is wrong with either becomes one message."""
    opened = [path]

    def read(file: str, texts: tuple[str, ...], times: tuple[str, ...]) -> pd.DataFrame:
        opened.append(path.with_name(Path(file).name))
        return read_csv(opened[-1], texts, times)

    try:
        recover(path.parent)
        about = json.loads(decode(read_bytes(path), path))
        if (version := about.pop("format")) > newest:
            raise InputError(
                path, "format", f"format {version} is newer than this drainfit", "Upgrade drainfit."
            )
        yield about, read
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"the file is missing, or is not as drainfit saved it ({error})"
        raise InputError(opened[-1], "", cause, f"Restore it, or {remedy}.") from None

"""Write a result and its report."""

import os
from pathlib import Path

from ..calibrate.results import Fit, write_files
from ..ingest.saving import staged
from .page import render
from .workbook import write_workbook


def write(fit: Fit, folder: str | os.PathLike[str]) -> Path:
    """Write the result's tables, report.html and report.xlsx, and return the path of the page.

    Earlier results in the folder are replaced only once all of the new files are complete.
    """
    with staged(Path(folder)) as scratch:
        write_files(fit, scratch)
        (scratch / "report.html").write_text(render(fit), encoding="utf-8")
        write_workbook(fit, scratch / "report.xlsx")
    return Path(folder) / "report.html"

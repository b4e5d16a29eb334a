"""Rewrite docs/report.png: the first screen of the tutorial's report.

Needs the `test` extra, and Chromium on the PATH or the path of Chrome or Edge in DRAINFIT_BROWSER.
"""

import io
import os
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from drainfit import calibrate, reports, study
from drainfit.cli.examples import copy_example

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "report.png"
MOST_BYTES = 250_000
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def first_screen(report: Path, program: str) -> bytes:
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=[*QUIET, "--disable-lcd-text"])
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(report.as_uri())
        page.wait_for_selector("#chart[data-ready]")
        screen = Image.open(io.BytesIO(page.screenshot()))
    screen.convert("RGB").save(packed := io.BytesIO(), format="png", optimize=True)
    return packed.getvalue()


def main() -> None:
    program = os.environ.get("DRAINFIT_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if not program:
        sys.exit("No browser was found. Put the path of Chrome or Edge in DRAINFIT_BROWSER.")
    with tempfile.TemporaryDirectory() as folder:
        fit = calibrate.fit(study.load(copy_example("loggers", Path(folder))))
        picture = first_screen(reports.write(fit, Path(folder) / "results"), program)
    if len(picture) > MOST_BYTES:
        sys.exit(f"The picture has {len(picture)} bytes, which is too many for the README.")
    PICTURE.write_bytes(picture)


if __name__ == "__main__":
    main()

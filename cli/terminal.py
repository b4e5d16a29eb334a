"""What the commands print. Results go to standard output; progress and notes go to standard error."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, TimeElapsedColumn

from .. import calibrate, reports, study
from ..ingest.errors import InputError
from ..reports import formatting

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_NUMERIC = re.compile(rf"-?[\d.]+(e-?\d+)?|{formatting.MISSING}|")


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def say(text: str = "", stderr: bool = False) -> None:
    _console(stderr).print(_CONTROL.sub(" ", text))


def print_table(table: pd.DataFrame) -> None:
    """Never cut or wrapped, so that it can be copied from the terminal."""
    columns = []
    for name, cells in table.items():
        texts = [str(name), *map(str, cells)]
        justify = str.rjust if all(map(_NUMERIC.fullmatch, texts[1:])) else str.ljust
        columns.append([justify(text, max(map(len, texts))) for text in texts])
    say("\n" + "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True)))


@contextmanager
def working(activity: str) -> Iterator[None]:
    with _console(stderr=True).status(activity):
        yield


@contextmanager
def progress() -> Iterator[Callable[[str, float], None]]:
    """Bars in a terminal; in a log, a line at the start, the middle and the end."""
    console = _console(stderr=True)
    columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    tasks: dict[str, TaskID] = {}
    logged: set[tuple[str, int]] = set()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bars:

        def report(step: str, done: float) -> None:
            if step not in tasks:
                tasks[step] = bars.add_task(step, total=1.0)
            bars.update(tasks[step], completed=done)
            if not console.is_terminal and (step, int(2 * done)) not in logged:
                logged.add((step, int(2 * done)))
                console.print(f"{step}: {done:.0%}")

        yield report


def load_study(path: Path) -> study.Study:
    with working("Reading the records"):
        site = study.load(path)
    for note in site.notes:
        say(f"Note: {note}", stderr=True)
    return site


def refuse_to_replace_a_fit(folder: Path) -> None:
    fitted = False
    with suppress(InputError):
        fitted = len(calibrate.load(folder).parameters) > 0
    if fitted:
        cause = "this folder holds a calibration, which a plain simulation would replace"
        raise InputError(folder, "", cause, "Choose another folder with --output.")


def write_fit(fit: calibrate.Fit, folder: Path) -> None:
    with working("Writing the report"):
        page = reports.write(fit, folder)
    say(fit.about["name"])
    if len(fit.parameters):
        print_table(formatting.parameter_table(fit).drop(columns="Bounds"))
    if len(fit.metrics):
        print_table(
            formatting.metric_table(formatting.headline_metrics(fit)).drop(columns=["KGE", "RSR", "R2"])
        )
    for warning in fit.about["warnings"]:
        say(f"\nWarning: {warning}")
    say(f"\nReport: {page}")

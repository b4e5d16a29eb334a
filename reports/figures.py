"""What all figures share. They are built without pyplot, so a user's own settings stay as they are."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# The Okabe-Ito palette, which readers with any common colour blindness can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442", "#000000")
SIMULATED, OBSERVED, RAIN, SHADE = PALETTE[0], PALETTE[1], PALETTE[5], "#ECECEC"
ONE_COLUMN, TWO_COLUMNS = 90 / 25.4, 190 / 25.4  # a journal's widths, in inches
_STYLE = {
    "font.size": 8,
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "date.converter": "concise",
    "legend.frameon": False,
    "text.parse_math": False,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,
}


@contextmanager
def style() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page names the plot in any script
        yield


def to_png(figure: Figure, dpi: int = 140) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


def panels(count: int, across: int, height: float) -> tuple[Figure, list[Axes]]:
    """One panel is a column wide; more share two columns."""
    across = min(count, across)
    down = math.ceil(count / across)
    figure = Figure(figsize=(ONE_COLUMN if count == 1 else TWO_COLUMNS, height * down + 0.35))
    return figure, [figure.add_subplot(down, across, number + 1) for number in range(count)]


def add_legend(figure: Figure) -> None:
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        across = max(int(figure.get_figwidth() / (0.5 + 0.062 * max(map(len, entries)))), 1)
        figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=across)

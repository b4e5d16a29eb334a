"""Fill in a page. Each is one file, and may run only the scripts that it carries."""

import base64
import hashlib
import re
from functools import cache
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from .tables.formatting import MISSING

_NUMBER = re.compile(rf"[-+]?[\d.]+(e-?\d+)?|{MISSING}|")
_OWN_SCRIPTS = ("chart_data.js", "chart_drawing.js", "chart_readings.js", "chart.js")


class Script(NamedTuple):
    text: Markup
    digest: str


def fill(name: str, chart: dict[str, Any] | None = None, **values: Any) -> str:
    """`chart` is what `charts.packing.pack` gives. A page without one has no script."""
    return (
        _environment().get_template(name).render(chart=chart, scripts=_scripts() if chart else (), **values)
    )


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.tests["numbers"] = lambda column: all(_NUMBER.fullmatch(str(cell)) for cell in column)
    return environment


@cache
def _scripts() -> tuple[Script, ...]:
    """Plotly's file is read without importing its package, and carries its own notice."""
    plotly = distribution("plotly")
    library = Path(str(plotly.locate_file("plotly/package_data/plotly.min.js"))).read_text(encoding="utf-8")
    licence = plotly.read_text("licenses/LICENSE.txt") or plotly.read_text("LICENSE.txt") or ""
    own = ((files(__package__) / "templates" / name).read_text(encoding="utf-8") for name in _OWN_SCRIPTS)
    return _script(f"/*\n{licence}*/\n{library}"), _script("\n".join(['"use strict";', *own]))


def _script(text: str) -> Script:
    text = text.replace("</script", r"<\/script")
    return Script(Markup(text), base64.b64encode(hashlib.sha256(text.encode()).digest()).decode("ascii"))

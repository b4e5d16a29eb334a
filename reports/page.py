"""report.html: one file that needs nothing else."""

import base64

import jinja2
import matplotlib as mpl
from matplotlib.figure import Figure

from ..calibrate.results import Fit
from . import analyses, figures, formatting


def template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader(__package__)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template(name)


def embed(picture: bytes) -> str:
    return base64.b64encode(picture).decode("ascii")


def render(fit: Fit) -> str:
    totals = fit.pairs[figures.is_long_total(fit.pairs)] if len(fit.pairs) else fit.pairs
    with mpl.rc_context(figures.STYLE):  # type: ignore[arg-type]
        plots = [
            {
                "name": name,
                "treatment": plot["treatment"],
                "figure": _embed(figures.series_figure(fit, name)),
                "metrics": formatting.metric_table(fit.metrics[fit.metrics["plot"] == name]).drop(
                    columns="Plot"
                ),
            }
            for name, plot in fit.about["plots"].items()
        ]
        totals_figure = _embed(figures.totals_figure(totals)) if len(totals) else None
    return template("report.html").render(
        about=fit.about,
        headline=formatting.metric_table(formatting.headline_metrics(fit)),
        parameters=formatting.parameter_table(fit),
        totals=totals_figure,
        plots=plots,
        analyses=list(analyses.shown(fit)),
        weights=formatting.weight_table(fit),
    )


def _embed(figure: Figure) -> str:
    return embed(figures.to_png(figure))

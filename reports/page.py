"""report.html: one file that needs nothing else, not even a script."""

import re

import jinja2

from ..calibrate.results import Fit
from ..study.section.chemistry import saved_chemistry
from . import methods
from .companions import Companions
from .conductivity import layer_table, plot_table
from .figures.gallery import Gallery
from .sensitivity import ranking_table
from .tables import analyses, answers, budget_rows, formatting, summaries

_NUMBER = re.compile(rf"[-+]?[\d.]+(e-?\d+)?|{formatting.MISSING}|")


def template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader(__package__)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.tests["numbers"] = lambda column: all(_NUMBER.fullmatch(str(cell)) for cell in column)
    return environment.get_template(name)


def render(fit: Fit, companions: Companions, gallery: Gallery) -> str:
    direct, ranking = companions.conductivity, companions.ranking
    solutes = {name: budget_rows.of_solute(fit, name) for name in budget_rows.solutes_of(fit)}
    return template("report.html").render(
        about=fit.about,
        verdict=summaries.verdict(fit),
        periods=list(dict.fromkeys(fit.tables["ratings"]["period"].sort_values())),
        headline=formatting.metric_table(formatting.headline_metrics(fit)),
        parameters=formatting.parameter_table(fit),
        answers=answers.answer_table(fit),
        layers=answers.layer_table(fit),
        mean_budgets=answers.budget_table(fit),
        analyses={section.name: section for section in analyses.shown(fit)},
        ranking=None if ranking is None else ranking_table(ranking, most=3),
        conductivity=direct and [plot_table(direct), layer_table(direct)],
        companion_notes=companions.notes,
        pictures=gallery.pictures,
        views=gallery.plots,
        metrics={
            plot: formatting.metric_table(fit.metrics[fit.metrics["plot"] == plot]).drop(columns="Plot")
            for plot in gallery.plots
        },
        totals=summaries.totals_table(fit),
        budgets={
            unit: summaries.budget_table(budget_rows.of_unit(fit, unit))
            for unit in ("mm", "kg N/ha", "kg C/ha")
        },
        solutes={name: (summaries.budget_table(own), own.unit) for name, own in solutes.items()},
        nitrate=saved_chemistry(fit.about).nitrate,
        yields=summaries.yield_table(fit),
        coverage=formatting.coverage_table(fit.tables["record_coverage"]),
        flags=summaries.flag_table(fit),
        weights=formatting.weight_table(fit),
        values=formatting.value_table(fit),
        methods=methods.paragraph(fit),
    )

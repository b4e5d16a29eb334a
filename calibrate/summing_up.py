"""The verdict on a whole fit, in a few plain sentences that follow from its scores."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import pandas as pd

from ..common.glossary import VARIABLES, in_glossary_order
from ..study.calendar import CALIBRATION, VALIDATION
from .results import Fit
from .uncertainty import AT_A_BOUND, FROM_PRIOR, NO_EFFECT, WEAKLY, WELL
from .verdict import RATINGS

Tone = Literal["good", "mixed", "poor", "untested"]
UNDETERMINED = (FROM_PRIOR, AT_A_BOUND, NO_EFFECT)
MOSTLY = 0.8
_MOST_NAMED = 3
_ASKED_FOR = ("conductivity", "mineralization", "denitrification")


class Verdict(NamedTuple):
    tone: Tone
    headline: str
    sentences: list[str]


def sum_up(fit: Fit) -> Verdict:
    ratings, fitted = fit.tables["ratings"], len(fit.parameters) > 0
    if fit.pairs.empty:
        sentences = [
            "Nothing was observed, so nothing here shows whether the model is right.",
            "The values follow from the study's parameters as they are given, and have no intervals.",
        ]
        return Verdict("untested", "Simulation only", sentences)
    rated = _deciding(fit)
    validated = fitted and VALIDATION in set(rated["period"])
    if not fitted:
        opening = "Nothing was fitted, and with the parameters as given the model is"
    elif validated:
        opening = "On data that it was not fitted to, the model is"
    else:
        opening = "No data test its predictions: on those that it was fitted to, the model is"
    if len(rated):
        sentences = [f"{opening} {_grades(rated)}.", _evidence(rated, ratings, validated)]
    else:
        sentences = [
            "The observations cover too few months for a rating, or lie outside the periods that are scored.",
            "Judge the run by the pictures, and do not take it as a test of the model.",
        ]
    if fitted:
        sentences.append(_determination(fit.parameters))
    return Verdict(*_headline(rated, fitted, validated), sentences)


def about_poor_fits(fit: Fit) -> list[str]:
    """The verdict's worst news as a warning, so that it comes with something to do."""
    rated = _deciding(fit)
    poor = rated[rated["rating"] == RATINGS[0]]
    if poor.empty:
        return []
    parts = []
    for name in in_glossary_order(poor["variable"]):
        plots = poor["plot"][poor["variable"] == name].tolist()
        short = len(", ".join(plots)) <= 20
        where = f"plot{'s' * (len(plots) > 1)}"
        where = f"{where} {_listed(plots, 6)}" if short else f"{len(plots)} {where}"
        parts.append(f"{_label(name)} ({where})" if len(fit.about["plots"]) > 1 else _label(name))
    cure = "Zoom in where it misses, and check the records and dates there. Do not predict with it yet."
    if fit.parameters.empty:
        cure = "Check the soil and the drains, and then run drainfit calibrate."
    return [f"The fit is unsatisfactory for {_listed(parts, len(parts))}. {cure}"]


def standing(parameter: Any) -> str:
    """A row's status. A narrow interval that the prior made narrow is not the records' doing."""
    by_prior = parameter["status"] not in UNDETERMINED and parameter.get("from_prior", 0.0) > MOSTLY
    return FROM_PRIOR if by_prior else str(parameter["status"])


def _deciding(fit: Fit) -> pd.DataFrame:
    """For each variable its validation ratings, or those of the calibration where it has none."""
    rated = fit.tables["ratings"][fit.tables["ratings"]["rating"].isin(RATINGS)]
    tested = rated["variable"].isin(rated["variable"][rated["period"] == VALIDATION])
    return rated[~tested | (rated["period"] == VALIDATION)]


def _typical(rated: pd.DataFrame) -> dict[str, int]:
    """By variable, the grade of the middle plot: of two, the worse."""
    grades = rated["rating"].map(RATINGS.index).groupby(rated["variable"])
    middle = grades.quantile(0.5, interpolation="lower")
    return {name: int(middle[name]) for name in in_glossary_order(rated["variable"])}


def _headline(rated: pd.DataFrame, fitted: bool, validated: bool) -> tuple[Tone, str]:
    if rated.empty:
        return "untested", "Not rated" if fitted else "Not calibrated"
    grades = list(_typical(rated).values())
    poor = 2 * grades.count(0) > len(grades)
    if not validated:
        lack = "validated" if fitted else "calibrated"
        return ("poor", f"Poor, and not {lack}") if poor else ("untested", f"Not {lack}")
    if poor:
        return "poor", "Poor in validation"
    if RATINGS[0] in set(rated["rating"]):
        return "mixed", "Mixed in validation"
    if CALIBRATION in set(rated["period"]):
        return "mixed", "Partly validated"
    return "good", f"{RATINGS[min(grades)].capitalize()} in validation"


def _grades(rated: pd.DataFrame) -> str:
    if VALIDATION in set(rated["period"]):
        rated = rated[rated["period"] == VALIDATION]
    names: dict[int, list[str]] = {}
    for name, grade in _typical(rated).items():
        own = rated["rating"][rated["variable"] == name]
        failed = int((own == RATINGS[0]).sum())
        but = f" (unsatisfactory on {failed} of {len(own)} plots)" * bool(grade and failed)
        names.setdefault(grade, []).append(_label(name) + but)
    parts = [f"{RATINGS[grade]} for {_listed(names[grade], 4)}" for grade in sorted(names, reverse=True)]
    return ", ".join([*parts[:-1], f"{'but' if 0 in names else 'and'} {parts[-1]}"]) if parts[1:] else parts[0]


def _evidence(rated: pd.DataFrame, ratings: pd.DataFrame, validated: bool) -> str:
    """The figures of one leading variable, and what the ratings leave untested."""
    tested = rated[rated["period"] == VALIDATION] if validated else rated
    names = in_glossary_order(tested["variable"])
    name = "drain_flow" if "drain_flow" in names else names[0]
    own, figures = tested[tested["variable"] == name], []
    if own["nse"].notna().any():
        figures.append(f"a monthly NSE of {_span(own['nse'], '{:z.2f}')}")
    if VARIABLES[name].kind == "flux" and own["pbias"].notna().any():
        figures.append(f"{'totals' if len(own) > 1 else 'a total'} off by {_span(own['pbias'], '{:+z.0f}%')}")
    where = f" on the {len(own)} plots" * (len(own) > 1)
    clauses = [f"{VARIABLES[name].label} has {' and '.join(figures)}{where}"]
    if totals := [n for n in names if (tested["basis"][tested["variable"] == n] == "total").all()]:
        which = "every rating" if totals == names else f"the rating of {_listed(map(_label, totals))}"
        clauses.append(f"{which} rests on totals alone")
    if untested := [n for n in in_glossary_order(rated["variable"]) if n not in names]:
        clauses.append(f"nothing validates {_listed(map(_label, untested))}")
    if unrated := [n for n in in_glossary_order(ratings["variable"]) if n not in set(rated["variable"])]:
        clauses.append(f"there are too few months to rate {_listed(map(_label, unrated))}")
    return "; ".join(clauses) + "."


def _determination(parameters: pd.DataFrame) -> str:
    statuses = pd.Series([standing(row) for row in parameters.to_dict("records")], parameters.index)
    well, count = int((statuses == WELL).sum()), len(statuses)
    if count == 1:
        words = {WELL: "determine {} well", WEAKLY: "only loosely determine {}"}
        name = f"{parameters['name'].iloc[0]}, the one fitted value,"
        return f"The records {words.get(statuses.iloc[0], 'do not determine {}').format(name).rstrip(',')}."
    if well == count:
        return f"The records determine {'both' if count == 2 else f'all {count}'} fitted values well."
    unknown = statuses.isin(UNDETERMINED)
    rows, verb = (unknown, "do not") if unknown.any() else (statuses != WELL, "only loosely")
    names = sorted(
        dict.fromkeys(parameters["name"][rows]), key=lambda name: not any(key in name for key in _ASKED_FOR)
    )
    partly = set(parameters["name"][~rows])
    named = _listed(name + " on some plots" * (name in partly) for name in names)
    return f"The records determine {well or 'none'} of the {count} fitted values well, and {verb} determine {named}."


def _label(variable: str) -> str:
    return VARIABLES[variable].label.lower()


def _span(values: "pd.Series[float]", shape: str) -> str:
    ends = dict.fromkeys(shape.format(end).replace("-", "\u2212") for end in (values.min(), values.max()))
    return " to ".join(ends)


def _listed(items: Iterable[str], most: int = _MOST_NAMED) -> str:
    words = list(items)
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))

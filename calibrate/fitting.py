"""Calibrate a study: water first, then nitrogen on the fitted water."""

import os
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pandas as pd

from ..ingest.errors import InputError
from ..study.loading import Study
from ..study.parameters import PARAMETERS, Stage
from ..study.runs import Values
from ..study.simulation import simulate_plots
from .direct_method import conductivity
from .groups import Floats, make_groups
from .intervals import Interval, intervals
from .objective import Objective
from .results import PARAMETER_COLUMNS, WEIGHT_COLUMNS, Fit
from .search import Progress, jacobian, search
from .statistics import metrics

_STAGES: tuple[Stage, ...] = ("water", "nitrogen")


def fit(
    study: Study, *, seed: int | None = None, workers: int | None = None, progress: Progress | None = None
) -> Fit:
    """Fit the study's parameters to its calibration observations, and score the result.

    `seed` replaces the study's own. `workers` is the number of threads, by default one a core; it does not
    change the result. `progress` is called with the name of a step and the fraction of it that is done.
    """
    section = study._file.calibration
    seed = section.seed if seed is None else seed
    values: Mapping[str, Values] = study._values
    parameters: list[tuple[object, ...]] = []
    weights: list[tuple[object, ...]] = []
    notes: list[str] = []
    if section.direct_method:
        study = _guided(study, notes)
    pool = ThreadPoolExecutor(workers or os.cpu_count())
    try:
        for stage in _stages_to_fit(study):
            objective = Objective(study, stage, values)
            best = search(objective, seed, section.effort, pool, progress or (lambda *_: None))
            values = objective.values_at(best)
            if (count := len(objective.residuals(best))) <= len(best):
                notes.append(
                    f"{len(best)} {stage} parameters were fitted to only {count} observations: "
                    "very different values would fit as well. Fit fewer."
                )
            parameters += _parameter_rows(
                objective, best, intervals(objective, best, jacobian(objective, best, pool))
            )
            weights += _weight_rows(study, objective, best)
    finally:
        pool.shutdown(cancel_futures=True)
    return _result(study, values, seed, parameters, weights, notes)


def evaluate(study: Study) -> Fit:
    """Score the study with its parameters as written, fitting nothing."""
    return _result(study, study._values, study._file.calibration.seed, [], [], [])


def _guided(study: Study, notes: list[str]) -> Study:
    """Start conductivity_factor, and perhaps bound it, by the direct method."""
    if all(unknown.parameter.name != "conductivity_factor" for unknown in study._unknowns):
        cause = "the direct method guides conductivity_factor, which is not being fitted"
        raise InputError(study.path, "calibration.direct_method", cause, "Add it to fit, or remove this key.")
    offsets = any(unknown.parameter.name == "well_offset" for unknown in study._unknowns)
    direct = conductivity(study, fit_offset=offsets)
    notes += direct.notes
    unknowns = []
    for unknown in study._unknowns:
        found = direct.plots[direct.plots["plot"] == unknown.plot] if unknown.plot else direct.plots
        found = found.filter(like="conductivity_factor").query("conductivity_factor > 0")
        if unknown.parameter.name != "conductivity_factor" or found.empty:
            unknowns.append(unknown)
            continue
        start = float(np.exp(np.log(found["conductivity_factor"]).mean()))
        lower, upper = unknown.lower, unknown.upper
        if study._file.calibration.direct_method == "bound":
            # Resampling sees the scatter of the days, but not how far the field is from Hooghoudt's.
            values = found.to_numpy()[found.to_numpy() > 0]
            lower, upper = values.min() / 2, values.max() * 2
        unknowns.append(unknown._replace(start=min(max(start, lower), upper), lower=lower, upper=upper))
    return replace(study, _unknowns=tuple(unknowns))


def _stages_to_fit(study: Study) -> list[Stage]:
    if not study._unknowns:
        cause = "there is nothing to fit: no observation lies in a calibration period"
        raise InputError(study.path, "calibration", cause, "Add observations, or run drainfit simulate.")
    stages = [stage for stage in _STAGES if any(u.parameter.stage == stage for u in study._unknowns)]
    for stage in stages:
        if not make_groups(study, stage):
            name = next(u.parameter.name for u in study._unknowns if u.parameter.stage == stage)
            cause = f"{name} is to be fitted, but no {stage} observation lies wholly in a calibration period"
            raise InputError(
                study.path, "calibration.fit", cause, "Add observations, or fit other parameters."
            )
    return stages


def _parameter_rows(
    objective: Objective, best: Floats, found: list[Interval]
) -> Iterator[tuple[object, ...]]:
    for unknown, position, interval in zip(objective.unknowns, best, found, strict=True):
        estimates = map(unknown.value, (position, interval.low, interval.high))
        name, unit = unknown.parameter.name, unknown.parameter.unit
        yield name, unknown.plot, unit, unknown.lower, unknown.upper, *estimates, interval.status


def _weight_rows(study: Study, objective: Objective, best: Floats) -> Iterator[tuple[object, ...]]:
    costs = [float(np.sum(part**2)) for part in objective.split(objective.residuals(best))]
    stated = [study._file.calibration.weights.get(group.variable, 1.0) for group in objective.groups]
    for group, weight, cost in zip(objective.groups, stated, costs, strict=True):
        shares = weight / sum(stated), cost / (sum(costs) or 1.0)
        yield objective.stage, group.plot, group.variable, group.step, len(group.observed), *shares


def _result(
    study: Study,
    values: Mapping[str, Values],
    seed: int,
    parameters: list[tuple[object, ...]],
    weights: list[tuple[object, ...]],
    notes: list[str],
) -> Fit:
    simulation = simulate_plots(study, values)
    in_use = [name for name, parameter in PARAMETERS.items() if study._nitrogen or parameter.stage == "water"]
    about = {
        "name": study.name,
        "description": study._file.site.description,
        "version": version("drainfit"),
        "seed": seed,
        "inputs": dict(study._hashes),
        "start": study._calendar.first.isoformat(),
        "end": study._calendar.last.isoformat(),
        "validation": [[day.isoformat() for day in span] for span in study._file.calibration.validation],
        "denitrification": study._file.model.denitrification if study._nitrogen else None,
        "plots": {
            name: {
                "treatment": plot.treatment,
                "drain_depth": plot.field.drain_depth if plot.drained else None,
                "values": {
                    parameter: values[name][parameter]
                    for parameter in in_use
                    if np.isfinite(values[name][parameter])
                },
            }
            for name, plot in study._plots.items()
        },
        "notes": list(study.notes),
        "warnings": notes,
    }
    return Fit(
        parameters=pd.DataFrame(parameters, columns=list(PARAMETER_COLUMNS)),
        metrics=metrics(simulation.pairs),
        simulated=simulation.daily,
        pairs=simulation.pairs,
        budgets=simulation.budgets,
        weights=pd.DataFrame(weights, columns=list(WEIGHT_COLUMNS)),
        about=about,
    )

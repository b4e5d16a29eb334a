"""What a fit minimises: weighted residuals of the calibration observations of one stage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..ingest.records import length_in_days
from ..ingest.variables import VARIABLES
from ..study.calendar import CALIBRATION
from ..study.loading import Study
from ..study.observations import Observations
from ..study.parameters import Stage, Unknown
from ..study.runs import Detail, Run, Values, add_nitrogen, water_run
from ..study.support import Support
from .statistics import limits

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Group:
    """The calibration observations of one variable on one plot."""

    plot: str
    variable: str
    days: Floats  # the middle of each observation
    observed: Floats
    limits: tuple[Floats, Floats]
    weights: Floats  # on each residual
    support: Support

    def residuals(self, run: Run) -> Floats:
        return (np.clip(self.support(run), *self.limits) - self.observed) * self.weights


def make_groups(study: Study, stage: Stage) -> list[Group]:
    """Each group counts the same, however many observations it has. Validation rows get no further."""
    stated = study._file.calibration.weights
    wanted = [
        o for o in study._observations if VARIABLES[o.variable].role == stage and stated.get(o.variable, 1)
    ]
    series = [part for whole in wanted if len((part := whole.during(CALIBRATION)).rows)]
    groups = []
    for observed, scales in zip(series, _scales(series), strict=True):
        rows, plot = observed.rows, study._plots[observed.plot]
        weights = np.sqrt(stated.get(observed.variable, 1.0) / len(rows)) / scales
        days = (plot.calendar.hours(rows["start"]) + plot.calendar.hours(rows["end"])) / 48.0
        support = Support(plot, observed.variable, rows)
        values = rows["value"].to_numpy()
        groups.append(
            Group(plot.name, observed.variable, days, values, limits(rows, "value"), weights, support)
        )
    return groups


def _scales(series: list[Observations]) -> list[Floats]:
    """The spread of each observation's kind: its variable, over all plots, at a like length of interval.

    The mean is added as if one more value were zero, or two totals that happen to agree would rule the fit.
    """
    if not series:
        return []
    rows = pd.concat([observed.rows for observed in series], ignore_index=True)
    days = length_in_days(rows)
    is_total = rows["variable"].map(lambda name: VARIABLES[name].kind == "flux")
    length = np.where(is_total, np.digitize(days, [0.5, 3.0, 100.0]), 0)
    kinds = rows["value"].groupby([rows["variable"], pd.Series(length)])
    spread = np.sqrt(kinds.transform("var", ddof=0) + kinds.transform("mean") ** 2 / kinds.transform("size"))
    return np.split(np.where(spread > 0, spread, 1.0), np.cumsum([len(o.rows) for o in series])[:-1])


class Objective:
    """Residuals as a function of the unknowns' positions between their bounds. Safe to call from threads."""

    def __init__(self, study: Study, stage: Stage, values: Mapping[str, Values]) -> None:
        self.stage = stage
        self.groups = make_groups(study, stage)
        self.unknowns: list[Unknown] = [u for u in study._unknowns if u.parameter.stage == stage]
        self._study, self._values = study, values
        self._groups = {g.plot: [h for h in self.groups if h.plot == g.plot] for g in self.groups}
        self._own = {
            plot: [index for index, unknown in enumerate(self.unknowns) if unknown.plot in ("", plot)]
            for plot in values
        }
        self._details = {
            plot: Detail(*map(any, zip(*(group.support.detail for group in groups), strict=True)))
            for plot, groups in self._groups.items()
        }
        self._water = {
            plot: self._run_water(plot, values[plot]) for plot in self._groups if stage == "nitrogen"
        }
        # Moving one plot's own parameter leaves the other plots' residuals as they were.
        self._of_plot = lru_cache(maxsize=len(values) * (2 * len(self.unknowns) + 8))(self._compute)

    def values_at(self, position: Sequence[float] | Floats) -> dict[str, Values]:
        return {plot: self._with(plot, tuple(position[i] for i in own)) for plot, own in self._own.items()}

    def residuals(self, position: Floats) -> Floats:
        parts = [self._of_plot(plot, tuple(position[self._own[plot]].tolist())) for plot in self._groups]
        return np.concatenate(parts)

    def cost(self, position: Floats) -> float:
        return float(np.sum(self.residuals(position) ** 2))

    def split(self, rows: Floats) -> list[Floats]:
        """Residuals, or rows of their Jacobian, by group."""
        return np.split(rows, np.cumsum([len(group.observed) for group in self.groups])[:-1])

    def _with(self, plot: str, own: tuple[float, ...]) -> Values:
        unknowns = (self.unknowns[index] for index in self._own[plot])
        fitted = {u.parameter.name: u.value(float(x)) for u, x in zip(unknowns, own, strict=True)}
        return {**self._values[plot], **fitted}

    def _run_water(self, plot: str, values: Values) -> Run:
        return water_run(self._study._plots[plot], values, self._details[plot])

    def _compute(self, plot: str, own: tuple[float, ...]) -> Floats:
        values = self._with(plot, own)
        run = (
            self._run_water(plot, values)
            if self.stage == "water"
            else add_nitrogen(self._water[plot], values)
        )
        return np.concatenate([group.residuals(run) for group in self._groups[plot]])

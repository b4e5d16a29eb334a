"""What a fit minimises: weighted residuals of the calibration observations of one stage."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from ..study.loading import Study
from ..study.parameters import Stage, Unknown
from ..study.runs import Detail, Run, Values, add_nitrogen, water_run
from .groups import Floats, make_groups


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

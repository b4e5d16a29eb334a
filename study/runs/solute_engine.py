"""A stand-in for the section's solutes: each is one stirred tank."""

import math
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.glossary import solute_of
from ..parameters import Values
from ..plots import Plot
from .engine import Detail, NitrogenOutput
from .nitrate_engine import NITRATE


class _Tanks:
    def __init__(self, plot: Plot, water: Any, values: Values, detail: Detail) -> None:
        assert plot.section is not None
        self.nitrate, self.names = NITRATE.run(plot, water, values, detail), plot.solutes
        self.edges, days = self.nitrate.edges, plot.calendar.days
        flow, zero = water.series("drain_flow", False) / 500, np.zeros(days)
        formed = {name: zero.copy() for name in ("", "nitrate", *plot.solutes)}
        found: dict[str, dict[str, Floats]] = {}
        for name, child in plot.section.solutes:
            applied, held, left = zero.copy(), zero.copy(), 0.0
            for dose in plot.section.doses:
                applied[dose.day] += dose.amount * (dose.solute == name)
            decay, conversion = values[f"{name}_decay_rate"], values[f"{name}_conversion_rate"]
            for day in range(days):
                held[day] = left = (left + applied[day] + formed[name][day]) / (
                    1 + decay + conversion + flow[day]
                )
            formed[child] += conversion * held
            found[name] = {
                "{}_applied": applied, "{}_formed": formed[name], "{}_decayed": decay * held,
                "{}_converted": conversion * held, "{}_uptake": zero, "drain_{}_load": flow * held,
                "runoff_{}_load": zero, "seepage_{}_load": zero, "soil_{}_mass": held, "drain_{}": held / 5,
                "{}_storage_change": np.diff(held, prepend=0.0),
            }  # fmt: skip
        for name, parts in plot.section.sums.items():
            found[name] = {
                key: np.sum([found[part][key] for part in parts], axis=0) for key in found[parts[0]]
            }
        self.daily = {key.format(name): x for name, own in found.items() for key, x in own.items()}
        self.daily["nitrate_formed"] = formed["nitrate"]

    def series(self, name: str) -> Floats:
        return self.daily[name] if name in self.daily else self.nitrate.series(name)

    def profile(self, variable: str, distance: float = math.nan) -> tuple[Floats, Floats | None]:
        if solute_of(variable) not in self.names:
            return self.nitrate.profile(variable)
        amount = np.outer(self.daily[f"drain_{solute_of(variable)}"], np.diff(self.edges))
        return amount, np.broadcast_to(np.diff(self.edges), amount.shape)

    def pictures(self) -> dict[str, Floats]:
        return {}


def run_solutes(plot: Plot, water: Any, values: Values, detail: Detail) -> NitrogenOutput:
    return _Tanks(plot, water, values, detail)

"""A stand-in for the water engine "section", on top of the balance."""

from dataclasses import replace
from typing import Any

from ..parameters import SUCTIONS
from .balance_engine import BALANCE
from .engine import WaterEngine

_UNUSED = (
    "infiltration_factor",
    "upward_flux_factor",
    "evaporation_depth",
    "bypass_fraction",
    "bypass_deficit",
)
SECTION: WaterEngine[Any] = replace(
    BALANCE,
    parameters={
        **{name: needs for name, needs in BALANCE.parameters.items() if name not in _UNUSED},
        **dict.fromkeys(("vertical_conductivity_factor", *SUCTIONS)),
    },
    describe=lambda _: "a stand-in for the section",
)

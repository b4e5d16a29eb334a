"""What the study at Las Nutrias (Mohanty et al. 1998) can hold the section to, from the bundled example.

Its chain in steady flow is held to the exact solution in tests/model/section/test_peers.py.
"""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

from drainfit import study
from drainfit.cli.examples import copy_example

FLOOD = 61.22  # mm
FLOOD_STARTS = pd.Timestamp("1994-06-08 09:00")
SETS = ("bimodal", "unimodal_high", "unimodal_low")
LAYER = """
[[soils.alluvium.layers]]
bottom = "{0.bottom_cm} cm"
conductivity = "{0.k_cm_per_d} cm/d"
van_genuchten.residual = {0.theta_r}
van_genuchten.saturated = {0.theta_s}
van_genuchten.alpha = "{0.alpha_per_cm} 1/cm"
van_genuchten.n = {0.n}
"""
# The hours are observed, as zeros, only to be told the simulated flow in each.
EVENT = """
[[sources]]
file = "hours.csv"
variable = "drain_flow"
column = "flow"
unit = "mm"
time = "start"
end_time = "end"

[plots.Centre]
drain_depth = "120 cm"
drain_spacing = "76 m"
doses = [{ solute = "ammonium", date = 1994-06-08, amount = "50 kg N/ha" }]
fertilizer = [{ date = 1994-06-08, nitrogen = "100 kg/ha", depth = "30 cm" }]
"""


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return copy_example("las_nutrias", tmp_path_factory.mktemp("las_nutrias"))


@pytest.fixture(scope="module")
def flood(example):
    """Five days from 8 June 1994, between closed sides as in the paper, from rest at the drain's level."""
    hours = pd.date_range("1994-06-08", periods=49, freq="h")
    table = pd.DataFrame({"start": hours[:-1], "end": hours[1:], "flow": 0.0})
    table.to_csv(example.with_name("hours.csv"), index=False)
    layers = pd.read_csv(example.with_name("hydraulic.csv"))

    @cache
    def run(name):
        changes = [
            ("start = 1994-03-01\nend = 1995-02-28", "start = 1994-06-08\nend = 1994-06-12"),
            (r"pictures = [^\n]*", ""),
            (r'\[\[sources\]\]\nfile = "synthetic_side_levels.*?(?=\[\[soils)', ""),
            (r"\[plots.Centre\].*", EVENT),
        ]
        if name != "bimodal":
            soil = "".join(map(LAYER.format, layers[layers["set"] == name].itertuples()))
            changes.insert(3, (r"\[\[soils.*?(?=\[plots)", soil))
        text = example.read_text(encoding="utf-8")
        for pattern, new in changes:
            text, count = re.subn(pattern, new, text, flags=re.DOTALL)
            assert count == 1, pattern
        example.with_name("flood.toml").write_text(text, encoding="utf-8")
        return study.simulate(study.load(example.with_name("flood.toml")))

    return run


@pytest.mark.parametrize(("number", "saturated", "at_the_break"), [(0, 757.6, 47.95), (1, 293.5, 35.94)])
def test_the_bimodal_functions(example, number, saturated, at_the_break):
    layer = study.load(example).settings.soils["alluvium"].build().layers[number]

    def conductivity(suction):
        return 24 * layer.lateral_conductivity * layer.retention.relative_conductivity(np.asarray(suction))

    assert conductivity([0.0, 3.0]) == pytest.approx([saturated, at_the_break], rel=0.001)
    for function in (conductivity, layer.retention.water_content):
        wetter, drier = function(np.array([3 - 1e-6, 3 + 1e-6]))
        assert wetter == pytest.approx(drier, rel=0.001)
        assert (np.diff(function(np.append(0.0, np.geomspace(0.01, 15_000, 2000)))) <= 0).all()


@pytest.mark.parametrize("name", SETS)
def test_a_flood_balances(flood, name):
    total = flood(name).budgets.set_index("term")["value"]
    assert total["irrigation"] == pytest.approx(FLOOD)
    water = total[["evapotranspiration", "drain_flow", "runoff", "water_storage_change"]].sum()
    assert water == pytest.approx(FLOOD + total["rain"], rel=1e-4)

    # Conversions are left out, so that what one species loses and the next does not get would show.
    gains = total[["ammonium_applied", "fertilizer", "nitrogen_deposition", "mineralization"]].sum()
    ends = total.filter(regex="_load$|_decayed$|_uptake$|(?<!water)_storage_change$|^denitrification$")
    assert total["nitrate_formed"] > 1
    assert gains > 150
    assert ends.sum() == pytest.approx(gains, rel=1e-4)


def hours_to_respond(simulation):
    """From the start of the flood to the end of the first hour with 0.01 mm of drain flow."""
    flowing = simulation.pairs.query("variable == 'drain_flow' and simulated > 0.01")
    return (flowing["end"].min() - FLOOD_STARTS) / pd.Timedelta(hours=1)


@pytest.mark.parametrize("name", SETS)
def test_the_drain_responds_within_a_day(flood, name):
    assert 0 < hours_to_respond(flood(name)) <= 24


def test_macropores_make_it_respond_no_later(flood):
    assert hours_to_respond(flood("bimodal")) <= hours_to_respond(flood("unimodal_low"))


def test_the_example_runs_its_year(example):
    simulation = study.simulate(study.load(example))
    total = simulation.budgets.groupby("term")["value"].sum()
    assert total["irrigation"] == pytest.approx(61.22 + 67.43 + 75.41 + 86.93)
    assert set(simulation.pairs["variable"]) == {"soil_nitrate", "drain_nitrate"}
    assert simulation.sections["bottom"].max() == 700

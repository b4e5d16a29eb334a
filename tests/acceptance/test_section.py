"""Case B against VS2DT, as an ordinary study; and a fit to a synthetic truth."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from builders import daily, source, write_study
from drainfit import calibrate, study
from sections import PEERS

CASE_B = Path(__file__).with_name("section_b.toml")
EXPECTED = pd.read_csv(PEERS / "b_daily.csv")


def case_b(folder, extra="", days=90, **files):
    shutil.copytree(PEERS, folder / "vs2dt", dirs_exist_ok=True)
    last = pd.Timestamp("2001-01-01") + pd.Timedelta(days=days - 1)
    text = CASE_B.read_text(encoding="utf-8").replace("[site]", f"[site]\nend = {last.date()}")
    return study.load(write_study(folder, extra, text, days=2, **files))


def test_case_b_holds_vs2dts_flow_and_solute():
    found = daily(study.simulate(study.load(CASE_B)), "B")
    flow = found["drain_flow"].to_numpy()
    assert flow == pytest.approx(EXPECTED["drain_mm"].to_numpy(), abs=0.4)
    assert flow.cumsum() == pytest.approx(EXPECTED["drain_cumulative_mm"].to_numpy(), abs=1.0)
    drained = 100 * found["drain_tracer_load"].cumsum().to_numpy()
    assert drained == pytest.approx(EXPECTED["solute_drained_pct"].to_numpy(), abs=0.2)
    left = 100 * found["soil_tracer_mass"].to_numpy()
    assert left == pytest.approx(EXPECTED["solute_left_pct"].to_numpy(), rel=0.01)


def test_case_b_holds_vs2dts_water_table_at_each_midnight(tmp_path):
    times = pd.date_range("2001-01-01 23:59", periods=90).strftime("%Y-%m-%d %H:%M")
    well = pd.DataFrame({"time": times, "depth (cm)": EXPECTED["midplane_water_table_depth_cm"]})
    checks = "checks = { spike = false, jump = false }"
    pairs = study.simulate(
        case_b(tmp_path, source("well.csv", "water_table_depth", "depth (cm)", checks), well=well)
    ).pairs
    assert len(pairs) == 90
    assert pairs["simulated"].to_numpy() == pytest.approx(pairs["observed"].to_numpy(), abs=2.5)


def test_a_fit_recovers_conductivity_and_decay_from_noisy_wells_and_cores(tmp_path):
    truth, rng = {"conductivity_factor": 2.2, "tracer_decay_rate": 0.055}, np.random.default_rng(3)
    dates = pd.date_range("2001-01-02 12:00", periods=19)
    wells = pd.DataFrame([(t, x) for x in (150, 1100) for t in dates], columns=["time", "distance (cm)"])
    cores = pd.DataFrame(
        [(t, d) for t in dates[3::5] for d in ("0-15 cm", "15-40 cm")], columns=["time", "depths"]
    )
    sources = source("wells.csv", "water_table_depth", "depth (cm)", 'distance_column = "distance (cm)"')
    sources += source(
        "cores.csv", "soil_tracer_content", "tracer (ng/g)", 'depth_column = "depths"\ndistance = "3 m"'
    )

    def with_values(depths, contents, more=""):
        files = {
            "wells": wells.assign(**{"depth (cm)": depths}),
            "cores": cores.assign(**{"tracer (ng/g)": contents}),
        }
        return case_b(tmp_path, sources + more, days=20, **files)

    pairs = study.simulate(with_values(rng.uniform(60, 70, len(wells)), 1.0), truth).pairs
    depths = pairs.query("variable == 'water_table_depth'").sort_values(["distance", "start"])["simulated"]
    contents = pairs.query("variable == 'soil_tracer_content'").sort_values(["start", "top"])["simulated"]
    noisy = (
        depths.to_numpy() + rng.normal(0, 2.0, len(wells)),
        1e3 * contents.to_numpy() * rng.normal(1, 0.04, len(cores)),
    )
    fit = calibrate.fit(with_values(*noisy, f"\n[calibration]\nfit = {list(truth)}\neffort = 0.2\n"))
    assert fit.parameters.set_index("name")["estimate"].to_dict() == pytest.approx(truth, rel=0.1)

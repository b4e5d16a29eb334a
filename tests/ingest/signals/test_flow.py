import numpy as np
import pytest

from builders import records, series, source
from drainfit.ingest import InputError


def flow(tmp_path, signal, table, variable="drain_flow", **keys):
    """On 1000 m2, a cubic metre is a millimetre."""
    return records(tmp_path, source("f.csv", variable, "v", signal), f=table, **keys).table


def tank(step, pump=150.0, noise=0.0):
    """Level (cm) in a 61 cm tank over four days of two storms, and the litres that came in."""
    minutes = np.arange(0, 4 * 1440, 1 / 6)
    inflow = sum(
        np.maximum(minutes - t, 0) / 90 * np.exp(-np.maximum(minutes - t, 0) / 300) * 6 for t in (400, 3000)
    )
    level, running, levels = 30.0, False, []
    for rate in inflow:
        levels.append(level)
        running = level > 30 if running else level > 120
        level += (rate - pump * running) / 6 / (np.pi * 30.5**2 / 1000)
    sampled = np.array(levels[:: round(6 * step)])
    return (sampled + np.random.default_rng(0).normal(0, noise, len(sampled))).round(1), inflow.sum() / 6


@pytest.mark.parametrize(("minutes", "noise"), [(1 / 6, 0.2), (1, 0.0), (1, 0.2), (5, 0.0), (5, 0.2)])
def test_a_sump_returns_its_inflow_within_one_percent(tmp_path, minutes, noise):
    level, litres = tank(minutes, noise=noise)
    rows = flow(
        tmp_path,
        'signal = { kind = "sump", diameter = "61 cm" }',
        series(level, "v (cm)", f"{minutes * 60:.0f}s"),
    )
    assert rows["value"].sum(skipna=False) == pytest.approx(litres / 1000, rel=0.01)
    assert rows["value"].min() >= 0


def test_a_pump_that_barely_keeps_up_needs_its_rate(tmp_path):
    level, litres = tank(1, pump=9.0)
    table, signal = series(level, "v (cm)", "1min"), 'signal = { kind = "sump", diameter = "61 cm"%s }'
    assert "pump_unresolved" in set(flow(tmp_path, signal % "", table)["flag"])
    rows = flow(tmp_path, signal % ', pump_rate = "9 L/min"', table)
    assert rows["value"].sum(skipna=False) == pytest.approx(litres / 1000, rel=0.01)


def test_a_subirrigation_tank_is_the_mirror_image(tmp_path):
    level, litres = tank(1)
    table = series(150 - level, "v (cm)", "1min")
    rows = flow(tmp_path, 'signal = { kind = "sump", tank_area = "0.2922 m2" }', table, "subirrigation")
    assert rows["value"].sum() == pytest.approx(litres / 1000, rel=0.01)


def test_a_v_notch_agrees_with_the_cone_formula(tmp_path):
    """For 90 degrees, Q = 2.49 H^2.48 in feet and seconds."""
    rows = flow(
        tmp_path,
        'signal = { kind = "v_notch", angle = 90, crest = "0.2 ft" }',
        series([1.2, 1.2, 0.1, 0.1], "v (ft)"),
    )
    hour = 2.49 * 0.3048**3 * 3600
    assert rows["value"].tolist() == pytest.approx([hour, hour / 2, 0], rel=0.01)


def test_a_rating_table_is_not_extrapolated(tmp_path):
    signal = 'signal = { kind = "rating", level = "0 10 20 cm", flow = "0 1 4 m3/h" }'
    rows = flow(tmp_path, signal, series([50, 150, 250], "v (mm)"))
    assert (rows["value"][0], rows["flag"][1]) == (pytest.approx(1.5), "beyond_rating")


def test_a_meter_is_integrated_but_not_across_a_gap(tmp_path):
    rows = flow(tmp_path, 'signal = "meter"', series([1, 3, 3] + [None] * 5 + [2, 2], "v (L/s)"))
    assert rows["value"].tolist() == pytest.approx([7.2, 10.8, 7.2])


@pytest.mark.parametrize(("logged", "values"), [("per_interval", [10, 0]), ("cumulative", [500, 510, 510])])
def test_pump_run_time(tmp_path, logged, values):
    signal = f'signal = {{ kind = "pump_time", pump_rate = "40 gal/min", logged = "{logged}" }}'
    assert flow(tmp_path, signal, series(values, "v (min)"))["value"].tolist() == pytest.approx([1.514165, 0])


def test_a_tipping_bucket_for_drain_water(tmp_path):
    signal = 'signal = { kind = "tips", size = "2 L", logged = "cumulative" }'
    assert flow(tmp_path, signal, series([0, 500, 520], "v"))["value"].tolist() == pytest.approx([1, 0.04])


def test_downstream_minus_upstream(tmp_path):
    sources = source("down.csv", "drain_flow", "v", 'minus = "up"') + source(
        "up.csv", "drain_flow", "v", 'name = "up"'
    )
    files = {
        "down": series([9, 1, 5], "v (m3)"),
        "up": series([1, 1, 1, 1], "v (m3)", "30min", "2021-04-30 23:30"),
    }
    rows = records(tmp_path, sources, **files).table.query("used")
    assert rows["value"].tolist()[:2] == pytest.approx([7, -1])
    assert rows["flag"].tolist() == ["", "", "no_upstream"]


def test_a_volume_needs_an_area(tmp_path):
    with pytest.raises(InputError, match=r"needs an area.*area ="):
        flow(tmp_path, "", series([1, 2], "v (gal)"), plot="")


def test_a_misspelt_key_of_a_signal(tmp_path):
    with pytest.raises(InputError, match=r"sources\[1\]\.signal\.diametre: .*Did you mean 'diameter'"):
        flow(tmp_path, 'signal = { kind = "sump", diametre = "1 m" }', series([1, 2], "v (cm)"))

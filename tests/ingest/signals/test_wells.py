import numpy as np
import pandas as pd
import pytest

from builders import records, series, source
from drainfit.ingest import InputError

KPA_PER_CM = 0.999 * 0.0980665
HUNG = 'deployments = [{ sensor_depth = "150 cm" }]'


def well(tmp_path, head, keys=HUNG, air=100.0, tape=None, **files):
    sources = source(
        "w.csv", "water_table_depth", "p", f'signal = {{ kind = "pressure", barometer = "air", {keys} }}'
    )
    sources += source("air.csv", "air_pressure", "p", 'name = "air"')
    if tape:
        sources += source("tape.csv", "water_table_depth", "d", 'name = "tape"')
        files["tape"] = "time,d (cm)\n" + tape
    files = {
        "w": series(air + KPA_PER_CM * np.array(head), "p (kPa)"),
        "air": series([1000.0] * 9, "p (hPa)"),
    } | files
    return records(tmp_path, sources, **files).table.query("used")


def test_a_dry_well_is_a_bound(tmp_path):
    rows = well(tmp_path, [20, 10, 0.3, -0.2])
    assert rows["value"].tolist() == pytest.approx([130, 140, 148, 148])
    assert rows["flag"].tolist() == ["", "", "above", "above"]


def test_the_barometer_is_interpolated_but_not_stretched(tmp_path):
    air = series([14.5, 14.7], "p (psi)", start="2021-04-30 23:30")
    sensor = series([14.6 * 6.894757 + 50 * KPA_PER_CM] * 6, "p (kPa)")
    sources = source(
        "w.csv", "water_table_depth", "p", f'signal = {{ kind = "pressure", barometer = "air", {HUNG} }}'
    )
    rows = records(
        tmp_path, sources + source("air.csv", "air_pressure", "p", 'name = "air"'), w=sensor, air=air
    ).table
    assert (rows["value"][0], rows["flag"][5]) == (pytest.approx(100, abs=0.01), "no_barometer")


def test_a_barometer_up_a_hill_reads_less_than_the_air_at_the_well(tmp_path):
    rows = well(tmp_path, [50, 50], HUNG + ', barometer_height = "100 m"', air=101.18)
    assert rows["value"].tolist() == pytest.approx([100, 100], abs=0.1)


def test_each_deployment_has_its_own_depth_and_its_own_drift(tmp_path):
    keys = 'manual = "tape", deployments = [{ sensor_depth = "150 cm" }, { start = 2021-05-01 03:00:00 }]'
    tape = "2021-05-01 04:00,100\n2021-05-01 08:00,100\n"
    assert well(tmp_path, [50, 50, 50, 80, 80, 81, 82, 83, 84], keys, tape=tape)[
        "value"
    ].tolist() == pytest.approx([100] * 9)


def test_compensating_twice_or_not_at_all_is_refused(tmp_path):
    with pytest.raises(InputError, match="already compensated"):
        well(tmp_path, [50, 50], air=0.0)
    sources = source(
        "w.csv", "water_table_depth", "p", f'signal = {{ kind = "pressure", vented = true, {HUNG} }}'
    )
    with pytest.raises(InputError, match="name a barometer"):
        records(tmp_path, sources, w=series([105.0, 105.0], "p (kPa)"))


@pytest.mark.parametrize(
    ("name", "clock", "cm"), [("u20_charlies_aw", "-04:00", 30.48), ("u20_hakai_703", "-08:00", 100)]
)
def test_depths_follow_hobowares_own_within_5_mm(tmp_path, shared, name, clock, cm):
    path = shared / "exports" / "hoboware" / f"{name}.csv"
    export = pd.read_csv(path, skiprows=1)
    vendor = 200 - cm * export.filter(like="Sensor Depth").iloc[:, 0]
    start = pd.to_datetime(export.filter(like="Date").iloc[0, 0])
    signal = 'signal = { kind = "pressure", barometer = "air", manual = "tape", dry_below = "0 cm" }'
    sources = source(path.as_posix(), "water_table_depth", "Abs Pres", signal)
    sources += source(path.as_posix(), "air_pressure", "Abs Pres Barom.", 'name = "air"')
    sources += source("tape.csv", "water_table_depth", "d", 'name = "tape"')
    rows = records(
        tmp_path, sources, f'utc_offset = "{clock}"', tape=f"time,d (cm)\n{start},{vendor[0]}\n"
    ).table
    assert rows.query("used")["value"].to_numpy() == pytest.approx(vendor.to_numpy(), abs=0.5)

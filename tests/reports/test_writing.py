import json

import openpyxl
import pandas as pd
import pytest

from builders import STUDY, run_command, source, write_study
from drainfit import calibrate, reports, study

NAMES = ["<script>alert(1)</script>", "=1+1", "$x_{1$", "../x", "[red]"]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    extra = "".join(f'\n[plots."{name}"]\nlike = "A"\n' for name in NAMES)
    extra += source("flow.csv", "drain_flow", "flow", 'plot_column = "plot"\ninterval = "month"')
    flow = "plot,date,flow (mm)\n" + "".join(
        f"{name},2020-0{m}-01,{20 * m}\n" for name in NAMES for m in (1, 2)
    )
    text = STUDY.replace("Synthetic", "<b>Site</b>")
    fit = calibrate.fit(study.load(write_study(folder, extra, text, days=91, flow=flow)))
    reports.write(fit, folder / "results")
    return fit, folder / "results"


def test_names_stay_text(written):
    _, folder = written
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<script>alert" not in page
    assert "<b>Site" not in page
    assert "&lt;script&gt;alert(1)" in page
    cells = [
        cell for sheet in openpyxl.load_workbook(folder / "report.xlsx") for row in sheet for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert "\n'=1+1," in (folder / "metrics.csv").read_text(encoding="utf-8")
    assert {path.name for path in folder.parent.iterdir()} == {
        "study.toml",
        "weather.csv",
        "flow.csv",
        "results",
    }


def test_results_load_as_they_were_saved(written):
    fit, folder = written
    loaded = calibrate.load(folder)
    assert loaded.about == fit.about
    pd.testing.assert_frame_equal(loaded.tables["bands"], fit.tables["bands"], check_dtype=False)
    for name in ("parameters", "metrics", "simulated", "pairs", "budgets", "weights"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(fit, name), check_dtype=False)


def test_the_report_is_rebuilt_without_the_study(written, tmp_path, capsys):
    written[0].save(tmp_path)
    assert run_command(capsys, "report", tmp_path)[0] == 0
    assert "&lt;b&gt;Site" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_newer_or_damaged_results_are_refused(written, tmp_path):
    written[0].save(tmp_path)
    (tmp_path / "metrics.csv").unlink()
    with pytest.raises(study.InputError, match=r"metrics\.csv"):
        calibrate.load(tmp_path)
    (tmp_path / "fit.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(study.InputError, match="Upgrade"):
        calibrate.load(tmp_path)

"""What users stored with a release opens whole in every later one."""

import json
import shutil

import pandas as pd
import pytest

from builders import ROOT, run_command
from drainfit import calibrate, scenarios, study


@pytest.fixture
def format_1(tmp_path):
    return shutil.copytree(ROOT / "tests" / "saved" / "format_1", tmp_path / "copy")


def test_results_of_format_1_open_whole(format_1):
    fit = calibrate.load(format_1 / "results")
    saved = json.loads((format_1 / "results" / "fit.json").read_text(encoding="utf-8"))
    for name, file in saved["tables"].items():
        table, plain = (
            fit.tables.get(name, getattr(fit, name, None)),
            pd.read_csv(format_1 / "results" / file),
        )
        assert set(plain) <= set(table)
        assert len(table) == len(plain)
        for column, numbers in plain.select_dtypes("number").dropna(axis=1, how="all").items():
            assert table[column].tolist() == pytest.approx(numbers.tolist(), nan_ok=True)
    assert set(fit.metrics["plot"]) == {"=North"}
    assert fit.about["plots"] == saved["plots"]


def test_results_of_format_1_give_a_report(format_1, capsys):
    assert run_command(capsys, "report", format_1 / "results")[0] == 0
    page = (format_1 / "results" / "report.html").read_text(encoding="utf-8")
    for text in ("Synthetic, format 1", "0.982", "<h3>Sensitivity", "Conductivity by the direct method"):
        assert text in page
    assert (format_1 / "results" / "scenarios.html").is_file()


def test_a_damaged_ranking_is_left_out_and_named(format_1, capsys):
    (format_1 / "results" / "sensitivity.csv").unlink()
    status, printed, _ = run_command(capsys, "report", format_1 / "results")
    assert (status, "Left out of the report" in printed, "sensitivity.csv" in printed) == (0, True, True)


def test_scenarios_of_format_1_open_whole(format_1):
    comparison = scenarios.load(format_1 / "results")
    for table, file in ((comparison.means, "scenarios.csv"), (comparison.years, "scenario_years.csv")):
        plain = pd.read_csv(format_1 / "results" / file).drop(columns="plot")
        pd.testing.assert_frame_equal(table[list(plain)], plain, check_dtype=False)


def test_a_fit_of_format_1_serves_new_scenarios(format_1):
    now = scenarios.compare(study.load(format_1 / "study.toml"), fit=calibrate.load(format_1 / "results"))
    earlier = scenarios.load(format_1 / "results").means
    assert now.means["cost"].tolist() == pytest.approx(earlier["cost"].tolist())
    assert now.means["drain_flow_reduction_low"].notna().all()


def test_a_study_of_format_1_fits_as_it_did(format_1):
    earlier = calibrate.load(format_1 / "results").parameters
    now = calibrate.fit(study.load(format_1 / "study.toml")).parameters
    assert now["name"].tolist() == earlier["name"].tolist()
    assert now["estimate"].between(earlier["ci_low"], earlier["ci_high"]).all()


def test_an_equation_of_format_1_still_predicts(format_1):
    """It was fitted to synthetic runs of 0.5 x rain - 4 x spacing, less 60 with the weir."""
    fields = pd.DataFrame({"rain": 900, "drain_spacing_m": 20, "management": ["free", "winter"]})
    flows = scenarios.Equation.load(format_1 / "equation.json").predict(fields)
    assert list(flows) == pytest.approx([370, 310], abs=2)

import pandas as pd
import pytest

from builders import ROOT, daily
from drainfit import calibrate, study


@pytest.fixture(scope="module")
def fit(shared):
    return calibrate.fit(study.load(ROOT / "tests" / "acceptance" / "serf.toml"))


def scores(fit, variable, step):
    rows = fit.metrics.query("period == 'validation' and variable == @variable and step == @step")
    return rows[rows["plot"] != "all"].set_index("plot")


def validation(series):
    return series[series.index.year.isin([2009, 2011, 2013, 2015])].dropna()


def test_scores_agree_with_the_benchmark_worked_out_from_the_raw_files(shared, fit):
    folder, simulated = shared / "sites" / "serf", daily(fit, "S5")
    sheets = pd.read_excel(folder / "SERF_IA Water Table Depth.xlsx", None, engine="calamine", index_col=0)
    wells = [
        pd.to_numeric(sheet.iloc[1:, 4], errors="coerce") / (10 if int(year) >= 2011 else 1)
        for year, sheet in sheets.items()
    ]
    well = pd.concat(wells).rename(pd.Timestamp).resample("D").mean()
    error = validation(well.clip(upper=150) - simulated["water_table_depth"].clip(upper=150))
    assert scores(fit, "water_table_depth", "day")["mae"]["S5"] == pytest.approx(error.abs().mean())

    flow = pd.read_csv(folder / "tile_flow_with_rain_STEP1.csv", parse_dates=["date"], index_col="date")
    samples = pd.read_csv(folder / "SERF.csv", skiprows=[1, 2]).query("plotid == 'S5'")
    samples = samples.iloc[:, 3].groupby(pd.to_datetime(samples["timestamp"]).dt.floor("D")).mean()
    load = validation(flow.query("plotid == 'S5'")["flow"] * samples.resample("D").interpolate() / 100)
    months = (
        pd.DataFrame({"o": load, "s": simulated["drain_nitrate_load"]})
        .dropna()
        .resample("MS")
        .sum(min_count=1)
        .dropna()
    )
    nse = 1 - ((months["o"] - months["s"]) ** 2).mean() / months["o"].var(ddof=0)
    assert scores(fit, "drain_nitrate_load", "month")["nse"]["S5"] == pytest.approx(nse)


def test_the_fit_predicts_better_than_the_observed_mean(fit):
    for variable in ("water_table_depth", "drain_flow", "drain_nitrate_load"):
        assert scores(fit, variable, "day")["nse"]["S5"] > 0

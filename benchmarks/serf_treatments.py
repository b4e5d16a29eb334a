"""Predict SERF's treatments from a fit to its free plot alone: python benchmarks/serf_treatments.py"""

import re
import tempfile
from pathlib import Path

import pandas as pd

from drainfit import calibrate, scenarios, study

STUDY = Path(__file__).resolve().parents[1] / "tests" / "acceptance" / "serf.toml"
GRID = """
[scenarios]
plots = "S5"
drain_depth = "2.5 4 ft"
drain_spacing = "40 60 ft"
management.free = []
management.controlled = {outlet}
"""
CONTROLLED = "management == 'controlled' and drain_depth_m > 1 and drain_spacing_m > 15"
SHALLOW = "management == 'free' and drain_depth_m < 1 and drain_spacing_m < 15"
TREATMENTS = {"S3": CONTROLLED, "S4": CONTROLLED, "S6": SHALLOW}


def load() -> study.Study:
    text = STUDY.read_text(encoding="utf-8").replace('file = "', f'file = "{STUDY.parent.as_posix()}/')
    text = text.replace("[calibration]", '[calibration]\nplots = "S5"')
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "serf.toml")
        path.write_text(
            text + GRID.format(outlet=re.findall(r"(?s)outlet = (\[.*?\])", text)[0]), encoding="utf-8"
        )
        return study.load(path)


def observed_reduction(pairs: pd.DataFrame, variable: str, plot: str) -> str:
    """Over the days on which both plots were measured, with the range of the years that drained much."""
    rows = pairs[(pairs["variable"] == variable) & (pairs["period"] != "warm_up")]
    days = rows.pivot_table("observed", "start", "plot")[["S5", plot]].dropna()
    years = days.groupby(days.index.year).sum()
    years = years[years["S5"] > 0.25 * years["S5"].mean()]
    total, yearly = 100 * (1 - days[plot].sum() / days["S5"].sum()), 100 * (1 - years[plot] / years["S5"])
    return f"{total:.0f}% on {len(days)} days (years {yearly.min():.0f} to {yearly.max():.0f})"


if __name__ == "__main__":
    site = load()
    fit = calibrate.fit(site)
    means = scenarios.compare(site, fit=fit).means
    for variable in ("drain_flow", "drain_nitrate_load", "nitrate_loss"):
        for plot, design in TREATMENTS.items():
            value, low, high = (
                means.query(design)[f"{variable}_reduction{end}"].item() for end in ("", "_low", "_high")
            )
            observed = observed_reduction(fit.pairs, variable, plot) if variable != "nitrate_loss" else "not"
            print(
                f"{variable:20} {plot}: predicted {value:.0f}% ({low:.0f} to {high:.0f}), observed {observed}"
            )

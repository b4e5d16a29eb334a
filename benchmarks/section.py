"""The section's speed, as ratios within one run: python benchmarks/section.py SWAP_PROGRAM

`python benchmarks/section.py engines` sets the two water engines side by side. Both need ../shared.
"""

import statistics
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg.lapack import dgbsv
from speed import ROOT, seconds, swap_year

from drainfit import calibrate, study
from drainfit.model.section import banded
from drainfit.model.section.grid import make_grid

CASE_B = ROOT / "tests" / "acceptance" / "section_b.toml"


def repeated(folder: Path, times: int) -> study.Study:
    """Case B with its weather over and over."""
    days = pd.concat([pd.read_csv(CASE_B.parent / "vs2dt" / "b_weather_synthetic.csv")] * times)
    days.assign(date=pd.date_range("2001-01-01", periods=len(days))).to_csv(folder / "days.csv", index=False)
    text = CASE_B.read_text(encoding="utf-8").replace("vs2dt/b_weather_synthetic.csv", "days.csv")
    (folder / "b.toml").write_text(text, encoding="utf-8")
    return study.load(folder / "b.toml")


def peak_memory(site: study.Study) -> float:
    tracemalloc.start()
    study.simulate(site)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 1e6


def against_lapack() -> float:
    """On a system of case B's shape. Each is given a fresh copy, as it is in a run."""
    rows, columns = make_grid([0, 30, 80, 240], 102.5, 2280, 2.2).shape
    (matrix, values), count = banded.system_for(rows, columns), rows * columns
    matrix[:count, [0, columns - 1, columns + 1, -1]], matrix[:count, columns], values[:count] = -1, 4.1, 1
    packed = np.asfortranarray(np.vstack([np.zeros((columns, count)), matrix[:count].T]))
    own = seconds(lambda: banded.solve(matrix.copy(), values.copy()), 2000)
    return seconds(lambda: dgbsv(columns, columns, packed, values[:count]), 2000) / own


def speed(program: str, folder: Path) -> None:
    site = study.load(CASE_B)
    study.simulate(site)
    turns = [(seconds(lambda: study.simulate(site), 3), swap_year(program, folder)) for _ in range(7)]
    own, swap = map(statistics.median, zip(*turns, strict=True))
    print(f"Case B: {own:.3f} s, or {own / swap:.2f} SWAP plot-years of {swap:.2f} s (0.6)")
    short, long = repeated(folder, 4), repeated(folder, 40)
    ratio = seconds(lambda: study.simulate(long), 3) / seconds(lambda: study.simulate(short), 3)
    print(f"3,600 days against 360: {ratio:.1f} times the time")
    print(f"Memory that they allocate: {peak_memory(long):.1f} against {peak_memory(short):.1f} MB")
    print(f"LAPACK's dgbsv takes {against_lapack():.1f} times as long as the plain banded solver")


def engines(folder: Path) -> None:
    """SERF's freely drained plot S5, with nothing fitted."""
    original = ROOT.parent / "shared" / "sites" / "first" / "serf.toml"
    text = original.read_text(encoding="utf-8").replace('file = "', f'file = "{original.parent.as_posix()}/')
    columns, series = {}, {}
    for water in ("balance", "section"):
        (folder / "serf.toml").write_text(f'{text}\n[model]\nwater = "{water}"\n', encoding="utf-8")
        site = study.load(folder / "serf.toml")
        result = calibrate.evaluate(site)
        sums = result.budgets.query("plot == 'S5'").groupby("term")[["value", "days"]].sum()
        scores = result.metrics.query("plot == 'S5' and period == 'calibration' and step == 'day'")
        columns[water] = pd.concat(
            [365.25 * sums["value"] / sums["days"], scores.set_index("variable")["nse"].add_prefix("NSE of ")]
        )
        years = len(site.plots) * site.setup.calendar.days / 365.25
        columns[water]["seconds a plot-year"] = seconds(lambda site=site: study.simulate(site)) / years
        series[water] = result.simulated.query("plot == 'S5'").pivot(index="time", columns="variable")[
            "value"
        ]
    print(pd.DataFrame(columns).round(3).to_string())
    print(
        "Correlation of their daily values:", series["balance"].corrwith(series["section"]).round(2), sep="\n"
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        engines(Path(scratch)) if sys.argv[1] == "engines" else speed(sys.argv[1], Path(scratch))

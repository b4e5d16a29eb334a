"""The 288 designs against one run each, and their rank correlations: python benchmarks/designs.py"""

import tempfile
import time
from pathlib import Path

import pandas as pd

from drainfit import scenarios, study
from drainfit.cli.examples import copy_example

PUBLISHED = Path(__file__).resolve().parents[2] / "shared" / "reference" / "design_study" / "results.csv"
NAMES = {
    "drain_flow": "drainage_cm",
    "runoff": "runoff_cm",
    "evapotranspiration": "et_cm",
    "drain_nitrate_load": "drain_loss_kg_ha",
    "denitrification": "denitrification_kg_ha",
    "relative_yield": "relative_yield_pct",
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = copy_example("design", Path(folder))
        study.simulate(study.load(path))  # compiles the kernels
        seconds = {}
        for workers in (1, None):
            began = time.perf_counter()
            means = scenarios.compare(study.load(path), workers=workers).means
            seconds[workers] = time.perf_counter() - began
    print(
        f"{len(means)} designs: {seconds[None]:.1f} s, and "
        f"{seconds[1] / seconds[None]:.1f} times that on one core"
    )
    published = pd.read_csv(PUBLISHED)
    both = means.merge(published, on=list(published)[:5])
    for ours, theirs in NAMES.items():
        correlation = both[ours].corr(both[theirs], method="spearman")
        print(
            f"{ours:20} Spearman {correlation:.3f}; mean {both[ours].mean():.1f}, "
            f"published {both[theirs].mean():.1f} ({theirs})"
        )

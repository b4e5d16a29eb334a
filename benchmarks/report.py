"""The time and size of SERF's report, against its calibration: python benchmarks/report.py"""

import tempfile
import time
from pathlib import Path

from drainfit import calibrate, reports, study

STUDY = Path(__file__).resolve().parents[1] / "tests" / "acceptance" / "serf.toml"

if __name__ == "__main__":
    began = time.perf_counter()
    fit = calibrate.fit(study.load(STUDY))
    fitted = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        size = reports.write(fit, folder).stat().st_size
    writing, fitting = time.perf_counter() - fitted, fitted - began
    print(
        f"Calibration {fitting:.1f} s; report {writing:.1f} s, or {writing / fitting:.2f} "
        f"of that; page {size / 1e6:.1f} MB"
    )

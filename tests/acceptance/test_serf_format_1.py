"""A stored study of the first release, on real records."""

import pytest

from builders import ROOT
from drainfit import calibrate, study


def test_the_study_of_format_1_fits_as_it_did(shared):
    """The figures are those that the first release's code gives, midway between two processors."""
    fit = calibrate.fit(study.load(ROOT / "tests" / "saved" / "serf_format_1.toml"))
    rows = fit.metrics.query("period == 'validation' and step == 'day' and plot != 'all'").sort_values("plot")
    wells, flow = (rows[rows["variable"] == name] for name in ("water_table_depth", "drain_flow"))
    assert wells["mae"].tolist() == pytest.approx([9.25, 6.55, 6.08, 15.07], abs=0.05)
    assert flow["nse"].tolist() == pytest.approx([0.547, 0.623, 0.678, 0.452], abs=0.005)
    assert flow["pbias"].tolist() == pytest.approx([11.5, -8.8, -13.8, -4.3], abs=0.5)

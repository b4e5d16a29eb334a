"""Goodness of fit. Pairs are made once, so every statistic of a row rests on the same n values."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..ingest.variables import VARIABLES
from ..study.calendar import CALIBRATION, VALIDATION
from ..study.schema import ALL_PLOTS

STATISTICS = ("nse", "kge", "pbias", "rmse", "mae", "rsr", "r2")
COLUMNS = ("plot", "variable", "period", "step", "n", *STATISTICS, "observed_mean", "simulated_mean", "unit")
STEPS = {"day": "datetime64[D]", "month": "datetime64[M]", "year": "datetime64[Y]"}


def goodness_of_fit(*, observed: ArrayLike, simulated: ArrayLike) -> dict[str, float]:
    """NSE, KGE (2009), PBIAS, RMSE, MAE, RSR and R2, with n, over the values that were observed.

    PBIAS is 100 (simulated - observed) / observed: positive when the model gives too much.
    A statistic that the data do not define is NaN. A missing simulated value is an error.
    """
    o, s = np.asarray(observed, dtype=np.float64), np.asarray(simulated, dtype=np.float64)
    if o.shape != s.shape:
        raise ValueError(f"there are {o.size} observed values, but {s.size} simulated ones")
    o, s = o[~np.isnan(o)], s[~np.isnan(o)]
    if not np.isfinite(s).all():
        raise ValueError("a simulated value is missing where there is an observation")
    result = {"n": float(len(o))} | dict.fromkeys(STATISTICS, np.nan)
    if not len(o):
        return result
    rmse = np.sqrt(np.mean((s - o) ** 2))
    result |= {"rmse": rmse, "mae": float(np.mean(np.abs(s - o)))}
    if o.sum():
        result["pbias"] = 100.0 * (s - o).sum() / o.sum()
    if np.ptp(o):
        result |= {"nse": 1.0 - (rmse / o.std()) ** 2, "rsr": rmse / o.std()}
    if np.ptp(o) and s.std() > 1e-12 * o.std() and len(o) > 2:  # two points always correlate perfectly
        r = np.corrcoef(o, s)[0, 1]
        result["r2"] = r**2
        if o.sum():
            result["kge"] = 1.0 - np.sqrt(
                (r - 1) ** 2 + (s.std() / o.std() - 1) ** 2 + (s.sum() / o.sum() - 1) ** 2
            )
    return {name: float(value) for name, value in result.items()}


def limits(rows: pd.DataFrame, column: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Where to clip simulated values, so that one on the right side of a bound counts as no error."""
    return (
        np.where(rows["flag"] == "below", rows[column], -np.inf),
        np.where(rows["flag"] == "above", rows[column], np.inf),
    )


def comparable(pairs: pd.DataFrame) -> pd.DataFrame:
    """The pairs as they are scored: simulated values clipped at bounds, and at the source's cap."""
    return pairs.assign(
        simulated=np.minimum(np.clip(pairs["simulated"], *limits(pairs, "observed")), pairs["cap"])
    )


def metrics(pairs: pd.DataFrame) -> pd.DataFrame:
    """A row for each plot, variable, period and step; with several plots, also for all of them together."""
    rows = []
    for (variable, period), group in comparable(pairs).groupby(["variable", "period"], sort=False):
        if period not in (CALIBRATION, VALIDATION):
            continue
        for step, values in by_step(group, total=VARIABLES[str(variable)].kind == "flux"):
            by_plot = list(values.groupby("plot", sort=False))
            for plot, part in by_plot + [(ALL_PLOTS, values)] * (len(by_plot) > 1):
                scores = goodness_of_fit(observed=part["observed"], simulated=part["simulated"])
                means = (part["observed"].mean(), part["simulated"].mean())
                rows.append(
                    (plot, variable, period, step, *scores.values(), *means, VARIABLES[str(variable)].unit)
                )
    order = {
        "plot": [*pairs["plot"].unique(), ALL_PLOTS],
        "variable": list(VARIABLES),
        "period": [CALIBRATION, VALIDATION],
        "step": ["observation", *STEPS],
    }
    table = pd.DataFrame(rows, columns=list(COLUMNS)).astype({"n": int})
    return table.sort_values(list(order), key=lambda c: c.map(order[str(c.name)].index), ignore_index=True)


def by_step(pairs: pd.DataFrame, total: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    """The pairs as observed, and then summed or averaged by day, month and year.

    A pair counts towards a step only if it lies wholly inside it, and each step is built from the one before.
    """
    if not (pairs["end"] - pairs["start"] == pd.Timedelta(days=1)).all():
        yield "observation", pairs
    pairs = pairs[["plot", "top", "bottom", "start", "end", "observed", "simulated"]]
    for step, kind in STEPS.items():
        period = pairs["start"].to_numpy().astype(kind)
        start, end = period.astype("datetime64[us]"), (period + 1).astype("datetime64[us]")
        inside = pairs["end"] <= end
        groups = pairs.assign(start=start, end=end)[inside].groupby(
            list(pairs.columns[:5]), dropna=False, sort=False
        )
        merged = (groups.sum() if total else groups.mean()).reset_index()
        if len(merged):
            yield step, merged
        pairs = pd.concat([merged, pairs[~inside]], ignore_index=True)

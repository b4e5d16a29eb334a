"""Approximate 95% intervals from the slope of the residuals at the best fit."""

from typing import NamedTuple

import numpy as np
from scipy import signal, stats

from .groups import Floats
from .objective import Objective

_AT_BOUND = 0.005
_NO_EFFECT = 1e-7
_WIDE = 0.25  # of the range between the bounds
_MOST_CORRELATION = 0.98


class Interval(NamedTuple):
    """As positions between the bounds. NaN where none can be given."""

    low: float
    high: float
    status: str


def intervals(objective: Objective, position: Floats, slopes: Floats) -> list[Interval]:
    """A parameter with no effect or on a bound is held fixed, so that the others keep their intervals."""
    effective = np.linalg.norm(slopes, axis=0) > _NO_EFFECT
    free = effective & (position > _AT_BOUND) & (position < 1.0 - _AT_BOUND)
    half_widths = np.full(len(position), np.nan)
    if free.any():
        half_widths[free] = _half_widths(objective, objective.residuals(position), slopes[:, free])
    found = []
    for x, half_width, has_effect, is_free in zip(position, half_widths, effective, free, strict=True):
        if not is_free:
            found.append(Interval(np.nan, np.nan, "at a bound" if has_effect else "no effect"))
        else:
            status = "well determined" if 2 * half_width < _WIDE else "weakly determined"
            found.append(Interval(max(x - half_width, 0.0), min(x + half_width, 1.0), status))
    return found


def _half_widths(objective: Objective, residuals: Floats, slopes: Floats) -> Floats:
    """The sandwich estimate, with each group's errors taken as a first-order autoregression."""
    count = slopes.shape[1]
    spread, independent = np.zeros((count, count)), 0.0
    parts = list(zip(objective.groups, objective.split(residuals), objective.split(slopes), strict=True))
    for group, errors, rows in parts:
        alike = np.concatenate(
            [e for g, e, _ in parts if g.variable == group.variable and len(e) < 10] or [errors]
        )
        variance = np.mean((alike if len(errors) < 10 else errors) ** 2)
        rho = min(max(float(errors[1:] @ errors[:-1] / (errors @ errors + 1e-300)), 0.0), _MOST_CORRELATION)
        earlier = rows.T @ signal.lfilter([1.0], [1.0, -rho], rows, axis=0)
        spread += variance * (earlier + earlier.T - rows.T @ rows)
        independent += max(len(errors) * (1 - rho) / (1 + rho), 1.0)
    if independent < count + 1:
        return np.full(count, np.inf)
    curvature = slopes.T @ slopes
    size = np.sqrt(np.diag(curvature))
    values, directions = np.linalg.eigh(curvature / np.outer(size, size))
    inverse = (directions / np.maximum(values, 1e-10)) @ directions.T / np.outer(size, size)
    variances = np.abs(np.diag(inverse @ spread @ inverse)) * independent / (independent - count)
    # Along a direction that leaves the residuals unchanged, the data say nothing at all.
    variances[(np.abs(directions[:, values < 1e-6]) > 0.05).any(axis=1)] = np.inf
    return np.asarray(stats.t.ppf(0.975, independent - count) * np.sqrt(variances))

"""What every compiled kernel shares: the decorator, table look-up and the balance check."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.extending import register_jitable

from ..common.arrays import Floats

_Function = TypeVar("_Function", bound=Callable[..., Any])

BALANCE_TOLERANCE = 1e-6
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a function that allocates nothing.

    Without numba's runtime, handing a tuple of arrays to a small function costs no reference counting.
    Arithmetic is never reordered (no fastmath), or the last digits would differ from process to process.
    """
    try:
        return cast(_Function, njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder for the cache can be written, as in some containers
        return cast(_Function, njit(nogil=True, **_OPTIONS)(function))


def part(function: _Function) -> _Function:
    """A function that kernels call. It gets no wrapper for Python, which is most of the time to compile it.

    Called from Python, it runs uncompiled.
    """
    return cast(_Function, register_jitable(forceinline=True, **_OPTIONS)(function))


@part
def at(table: Floats, index: int) -> float:
    """Unsigned, so that numba need not allow for an index that counts from the end."""
    return float(table[np.uint64(index)])


@part
def between_rows(table: Floats, row: int, fraction: float) -> float:
    here = at(table, row)
    return here + fraction * (at(table, row + 1) - here)


@part
def look_up(table: Floats, position: float) -> float:
    """Interpolate at a fractional index, holding the end values beyond the table."""
    position = min(max(position, 0.0), len(table) - 1.0)
    row = min(int(position), len(table) - 2)
    return between_rows(table, row, position - row)


@part
def ramp(value: float, start: float, end: float) -> float:
    """A switch that an optimiser can differentiate: 0 up to `start`, 1 from `end`, smooth between."""
    x = min(max((value - start) * (1.0 / (end - start)), 0.0), 1.0)
    return x * x * (3.0 - 2.0 * x)


def check_balance(name: str, inputs: float, outputs: float, stored: float, initial: float) -> None:
    """Stop a run that lost or made mass: that is a fault in drainfit, never in the user's files."""
    error = inputs - outputs - stored
    rounding = 1e-9 * (1.0 + initial)
    if not abs(error) <= BALANCE_TOLERANCE * inputs + rounding:
        raise ArithmeticError(f"the {name} balance is off by {error:.3g}, with inputs of {inputs:.6g}")

"""Advection, dispersion and decay of nitrate through the cells (equations 1-4 of the Plymouth report).

Finite volumes, implicit in time. What leaves a cell enters its neighbour, so mass is conserved, and the
matrix is diagonally dominant with no positive entry off the diagonal, so no mass turns negative.
Mass is in kg/ha, water in cm and time in days.
"""

from typing import NamedTuple

from .kernels import Floats, kernel
from .profile import Flows

MAX_COURANT = 0.25
SHORTEST_STEP = 0.01


class Reactions(NamedTuple):
    """A day's rates by cell. Decay is `decay * mass`, or `decay * c / (c + half_saturation)`."""

    source: Floats
    decay: Floats


class Solute(NamedTuple):
    dispersivity: float
    diffusion: float
    half_saturation: float  # kg/ha per cm of water; 0 for first-order decay


class Tally(NamedTuple):
    """A day's results by cell."""

    concentration: Floats  # the mean, in kg/ha per cm: times an outflow, it is the mass carried away
    decayed: Floats


class Matrix(NamedTuple):
    """Room to work in, all zero at first, with one entry more than there are cells."""

    water: Floats
    downward: Floats  # carried across each boundary, per unit of concentration in the cell above
    upward: Floats  # likewise from the cell below
    implicit_decay: Floats
    diagonal: Floats
    known: Floats


@kernel
def transport_day(
    mass: Floats,
    flows: Flows,
    reactions: Reactions,
    solute: Solute,
    thickness: float,
    matrix: Matrix,
    tally: Tally,
) -> None:
    """Advance `mass` by a day. The last step takes what time is left, so results vary without jumps."""
    courant = MAX_COURANT
    for cell in range(len(mass)):
        tally.concentration[cell] = tally.decayed[cell] = 0.0
        if abs(flows.down[cell]) > courant * flows.end[cell]:
            courant = abs(flows.down[cell]) / flows.end[cell]
    longest = max(MAX_COURANT / courant, SHORTEST_STEP)
    left = 1.0
    while left > 0.0:
        step = min(longest, left)
        left -= step
        for cell in range(len(mass)):
            matrix.water[cell] = flows.end[cell] + left * (flows.start[cell] - flows.end[cell])
        _couple_cells(flows, solute, thickness, step, matrix)
        _react(mass, flows, reactions, solute, step, matrix, tally)
        _solve(matrix, len(mass))
        for cell in range(len(mass)):
            concentration = matrix.known[cell]
            mass[cell] = concentration * matrix.water[cell]
            tally.concentration[cell] += step * concentration
            tally.decayed[cell] += matrix.implicit_decay[cell] * concentration


@kernel
def _couple_cells(flows: Flows, solute: Solute, thickness: float, step: float, matrix: Matrix) -> None:
    cells = len(flows.out)
    for boundary in range(1, cells):
        q = flows.down[boundary]
        theta = 0.5 * (matrix.water[boundary - 1] + matrix.water[boundary]) / thickness
        physical = solute.dispersivity * abs(q) + theta * solute.diffusion
        # Upstream weighting and an implicit step spread a front by this much on their own.
        numerical = 0.5 * abs(q) * (thickness + abs(q) * step / theta)
        mixing = max(physical - numerical, 0.0) / thickness
        matrix.downward[boundary] = step * (max(q, 0.0) + mixing)
        matrix.upward[boundary] = step * (max(-q, 0.0) + mixing)
    matrix.downward[cells] = step * max(flows.down[cells], 0.0)


@kernel
def _react(
    mass: Floats,
    flows: Flows,
    reactions: Reactions,
    solute: Solute,
    step: float,
    matrix: Matrix,
    tally: Tally,
) -> None:
    for cell in range(len(mass)):
        water = matrix.water[cell]
        x = step * reactions.decay[cell]
        if solute.half_saturation > 0.0:
            x /= mass[cell] + solute.half_saturation * water
        # Decay is split between the old and the new mass so that a steady state is exact and pure decay
        # follows exp(-x). `kept` stands for x / (exp(x) - 1), and is positive for any x.
        kept = 1.0 / (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0))))
        matrix.implicit_decay[cell] = max(x - 1.0 + kept, 0.0) * water
        tally.decayed[cell] += (1.0 - kept) * mass[cell]
        matrix.known[cell] = kept * mass[cell] + step * reactions.source[cell]
        leaving = step * flows.out[cell] + matrix.upward[cell] + matrix.downward[cell + 1]
        matrix.diagonal[cell] = water + matrix.implicit_decay[cell] + leaving


@kernel
def _solve(matrix: Matrix, cells: int) -> None:
    """The Thomas algorithm. Concentrations replace `known`."""
    inverse = value = 0.0
    for cell in range(cells):
        carried = matrix.downward[cell] * inverse
        value = matrix.known[cell] + carried * value
        inverse = 1.0 / (matrix.diagonal[cell] - carried * matrix.upward[cell])
        matrix.known[cell], matrix.diagonal[cell] = value, inverse
    below = 0.0
    for cell in range(cells - 1, -1, -1):
        below = (matrix.known[cell] + matrix.upward[cell + 1] * below) * matrix.diagonal[cell]
        matrix.known[cell] = below

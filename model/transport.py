"""Advection, dispersion and decay of nitrate through the cells (equations 1-4 of the Plymouth report).

Finite volumes, implicit in time. What leaves a cell enters its neighbour, so mass is conserved, and the
matrix is diagonally dominant with no positive entry off the diagonal, so no mass turns negative.
Mass is in kg/ha, water in cm and time in days. Loops touch few arrays each, or they are not vectorised.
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
    inverse: Floats  # of each pivot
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
    for cell in range(len(mass)):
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
            mass[cell] = matrix.known[cell] * matrix.water[cell]
            tally.concentration[cell] += step * matrix.known[cell]
        for cell in range(len(mass)):
            tally.decayed[cell] += matrix.implicit_decay[cell] * matrix.known[cell]


@kernel
def _couple_cells(flows: Flows, solute: Solute, thickness: float, step: float, matrix: Matrix) -> None:
    cells = len(flows.out)
    for above in range(cells - 1):
        boundary = above + 1
        q = flows.down[boundary]
        theta = 0.5 * (matrix.water[above] + matrix.water[boundary]) / thickness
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
    cells, decay, kept = len(mass), matrix.implicit_decay, matrix.inverse
    for cell in range(cells):
        decay[cell] = step * reactions.decay[cell]
    if solute.half_saturation > 0.0:
        for cell in range(cells):
            decay[cell] /= mass[cell] + solute.half_saturation * matrix.water[cell]
    # Decay x is split between the old and the new mass, so that a steady state is exact and pure decay
    # follows exp(-x). `kept` stands for x / (exp(x) - 1), and is positive for any x.
    for cell in range(cells):
        x = decay[cell]
        kept[cell] = 1.0 / (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0))))
        decay[cell] = max(x - 1.0 + kept[cell], 0.0) * matrix.water[cell]
    for cell in range(cells):
        tally.decayed[cell] += (1.0 - kept[cell]) * mass[cell]
    for cell in range(cells):
        matrix.known[cell] = kept[cell] * mass[cell] + step * reactions.source[cell]
    for cell in range(cells):
        leaving = step * flows.out[cell] + matrix.upward[cell] + matrix.downward[cell + 1]
        matrix.diagonal[cell] = matrix.water[cell] + decay[cell] + leaving


@kernel
def _solve(matrix: Matrix, cells: int) -> None:
    """The Thomas algorithm. Concentrations replace `known`.

    Each pivot is taken as a ratio of two leading minors, so that no division waits for the one before it.
    """
    inverse, known, minor = matrix.inverse, matrix.known, matrix.diagonal
    for cell in range(cells):
        inverse[cell] = 1.0 / matrix.diagonal[cell]
    before = latest = minor[0] = 1.0
    for cell in range(cells - 1):
        coupling = matrix.downward[cell + 1] * matrix.upward[cell + 1] * inverse[cell] * inverse[cell + 1]
        before, latest = latest, latest - coupling * before
        minor[cell + 1] = latest
    for cell in range(cells - 1):
        inverse[cell + 1] *= minor[cell] / minor[cell + 1]
    value = known[0]
    for cell in range(cells - 1):
        value = known[cell + 1] = known[cell + 1] + matrix.downward[cell + 1] * inverse[cell] * value
    for cell in range(cells):
        known[cell] *= inverse[cell]
        inverse[cell] *= matrix.upward[cell + 1]
    value = 0.0
    for cell in range(cells - 1, -1, -1):
        value = known[cell] = known[cell] + inverse[cell] * value

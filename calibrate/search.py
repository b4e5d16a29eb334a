"""A seeded global search and then local ones, through lmfit, with model runs shared among threads.

Every unknown is searched as its position from 0 to 1 between its bounds, on its own linear or log scale.
"""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any

import lmfit
import numpy as np
from scipy.stats import qmc

from .groups import Floats
from .objective import Objective

Progress = Callable[[str, float], None]

_GENERATIONS = 12
_STARTS = 8
# Local searches race: after each number of steps, only the better part goes on.
_ROUNDS = ((4, 3), (8, 1), (40, 1))
# Wide enough to step over the small kinks that thresholds in the model leave.
_DIFFERENCE_STEP = 1e-3


def search(objective: Objective, seed: int, effort: float, pool: Executor, progress: Progress) -> Floats:
    """The best position found. The result does not depend on the number of threads."""
    name, scale = objective.stage.capitalize(), math.sqrt(effort)
    progress(f"{name}: global search", 0.0)
    population = _evolve(objective, seed, effort, pool, lambda done: progress(f"{name}: global search", done))
    runners = _spread_out(population, max(round(_STARTS * scale), 1))
    for number, (steps, survivors) in enumerate(_ROUNDS):
        ends = []
        for index, start in enumerate(runners):
            progress(f"{name}: local search", (number + index / len(runners)) / len(_ROUNDS))
            ends.append(descend(objective, start, pool, steps))
        runners = sorted(ends, key=objective.cost)[: max(round(survivors * scale), 1)]
    progress(f"{name}: local search", 1.0)
    return runners[0]


def jacobian(
    objective: Objective, position: Floats, pool: Executor, step: float = _DIFFERENCE_STEP
) -> Floats:
    """Forward differences, turned round at the upper bound."""
    steps = np.where(position + step > 1.0, -step, step)
    here = objective.residuals(position)
    moved = np.array(list(pool.map(objective.residuals, position + np.diag(steps))))
    return np.asarray((moved - here).T / steps)


def _parameters(position: Floats) -> lmfit.Parameters:
    parameters = lmfit.Parameters()
    for index, value in enumerate(position):
        parameters.add(f"x{index}", value=float(value), min=0.0, max=1.0)
    return parameters


def _position(parameters: lmfit.Parameters) -> Floats:
    return np.array([parameter.value for parameter in parameters.values()])


def _evolve(
    objective: Objective, seed: int, effort: float, pool: Executor, report: Callable[[float], None]
) -> list[Floats]:
    """Differential evolution. Returns every position tried, best first."""
    # Plots move together here, so that the search does not grow with their number.
    _, leaders, tied = np.unique(
        [u.parameter.name for u in objective.unknowns], return_index=True, return_inverse=True
    )
    count = len(leaders)
    given = np.array([unknown.position(unknown.start) for unknown in objective.unknowns]).clip(0.0, 1.0)
    start = given[leaders]
    parameters = _parameters(start)
    first = qmc.LatinHypercube(count, rng=seed).random(max(round((12 + 4 * count) * math.sqrt(effort)), 8))
    first[0] = start
    generations = max(round(_GENERATIONS * math.sqrt(effort)), 2)
    costs: dict[tuple[float, ...], float] = {}
    finished = 0

    def cost(trial: lmfit.Parameters) -> Floats:
        key = tuple(_position(trial))
        return np.array([math.sqrt(costs[key] if key in costs else objective.cost(np.array(key)[tied]))])

    def generation(score: Callable[[Any], float], members: Iterable[Floats]) -> list[float]:
        # lmfit's scoring changes shared state, so threads run the model first and it then finds the costs.
        nonlocal finished
        members = list(members)
        positions = np.array(
            [[p.from_internal(x) for p, x in zip(parameters.values(), m, strict=True)] for m in members]
        )
        costs.update(zip(map(tuple, positions), pool.map(objective.cost, positions[:, tied]), strict=True))
        finished += 1
        report(finished / (generations + 1))
        return [score(member) for member in members]

    lmfit.minimize(
        cost,
        parameters,
        method="differential_evolution",
        init=np.arcsin(2.0 * first - 1.0),  # lmfit searches the angle whose sine spans the bounds
        seed=seed,
        strategy="randtobest1bin",
        callback=lambda intermediate_result: finished > generations,
        tol=0.0,
        polish=False,
        updating="deferred",
        workers=generation,
        calc_covar=False,
        max_nfev=10**9,
    )
    report(1.0)
    tried = [(cost, np.array(position)[tied]) for position, cost in costs.items()] + [
        (objective.cost(given), given)
    ]
    return [position for _, position in sorted(tried, key=lambda pair: pair[0])]


def _spread_out(ranked: list[Floats], count: int) -> list[Floats]:
    """The best positions that lie well apart, so that local searches can end in different valleys."""
    chosen = ranked[:1]
    for position in ranked[1:]:
        if len(chosen) < count and all(np.sqrt(np.mean((position - other) ** 2)) > 0.25 for other in chosen):
            chosen.append(position)
    return chosen


def descend(objective: Objective, start: Floats, pool: Executor, most_steps: int) -> Floats:
    steps = 0
    best = start

    def slopes(parameters: lmfit.Parameters) -> Floats:
        nonlocal steps, best
        steps, best = steps + 1, _position(parameters)  # asked for only where a step has been accepted
        if steps > most_steps:
            raise StopIteration
        return jacobian(objective, best, pool)

    # The floating-point errors are those of lmfit's own standard errors, which are not used.
    with suppress(StopIteration), np.errstate(invalid="ignore", divide="ignore"):
        lmfit.minimize(
            lambda parameters: objective.residuals(_position(parameters)),
            _parameters(np.clip(start, 1e-6, 1.0 - 1e-6)),
            method="least_squares",
            jac=slopes,
            ftol=1e-5,
            xtol=1e-5,
        )
    return best

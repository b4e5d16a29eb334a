"""How well each parameter is known: a jackknife over blocks of time, on the model linearised at the best fit.

Leaving out whole blocks, across all plots and variables at once, allows for errors that are autocorrelated,
unequal, or shared between plots. Water and nitrogen are treated as the two fits in a row that they are, so a
block that moves the water parameters moves the nitrogen parameters with them. Priors stay in when a block is
left out, and add their own spread.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from ..common.arrays import Floats
from ..study.runs.evaluator import Evaluator
from ..study.runs.runner import Runner
from .misfit.objective import Objective

WELL, WEAKLY, AT_A_BOUND, NO_EFFECT = "well determined", "weakly determined", "at a bound", "no effect"
FROM_PRIOR = "mostly from the prior"
_STEP = 2e-3
_NEAR_A_BOUND = 0.005
_LEAST_EFFECT = 1e-7
_BLOCKS, _SHORTEST_BLOCK, _FEWEST_BLOCKS = 16, 30.0, 6
_FLAT = 1e-6  # an eigenvalue of the scaled curvature below which the data say nothing
_WIDE_RATIO, _WIDE_SHARE = 3.0, 0.25  # from end to end of an interval: on a log scale; of the bounds
_TIED, _LEANING = 0.98, 0.8
MOSTLY = 0.8
_TRUST_IN_SCALES = 4.0  # the blocks that the fitted error scales are worth, beside the jackknife


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """In positions between the bounds, by unknown. One that is not `free` is held fixed for the others."""

    position: Floats
    free: NDArray[np.bool_]
    deviation: Floats  # infinite where the data set no limit
    quantile: Floats  # half the 95% interval, in deviations
    correlation: Floats
    curvature: Floats  # J'J, each row for the observations of its own unknown's stage
    statuses: tuple[str, ...]
    variances: Floats  # two covariances on one scale: the priors' part, and the whole. Zero without priors.
    unfenced: Floats  # how far each would move if no budget were held within its range

    @property
    def intervals(self) -> Floats:
        half = np.where(self.free, self.quantile * self.deviation, np.nan)
        ends = np.array([np.minimum(self.unfenced, 0.0) - half, np.maximum(self.unfenced, 0.0) + half])
        return np.asarray((self.position + ends).T.clip(0.0, 1.0))

    @property
    def covariance(self) -> Floats:
        """Of a normal distribution with the same 95% intervals, but no wider than the bounds allow."""
        spread = np.where(self.free, np.minimum(self.deviation * self.quantile / 1.96, 0.3), 0.0)
        return np.asarray(self.correlation * np.outer(spread, spread))

    def from_priors(self, slopes: Floats) -> Floats:
        """The priors' share in what is known of each quantity with these slopes."""
        part, whole = (np.sum((slopes @ matrix) * slopes, axis=1) for matrix in self.variances)
        shares: Floats = np.divide(part, whole, out=np.full(len(slopes), np.nan), where=whole > 0)
        return shares.clip(0.0, 1.0)

    def pull(self, later: NDArray[np.intp], earlier: NDArray[np.intp]) -> Floats:
        """How a later stage's best fit moves with each unknown of an earlier one."""
        free, moves = later[self.free[later]], np.zeros((len(later), len(earlier)))
        inverse = np.linalg.pinv(self.curvature[np.ix_(free, free)], 1e-8)
        moves[self.free[later]] = -inverse @ self.curvature[np.ix_(free, earlier)]
        return moves

    def draw(self, count: int, seed: int) -> Floats:
        normal = np.random.default_rng(seed).multivariate_normal(
            self.position, self.covariance, count, method="eigh", check_valid="ignore"
        )
        return np.asarray(normal.clip(0.0, 1.0))


def slopes_of(task: Evaluator, method: str, position: Floats, runner: Runner) -> Floats:
    """Central differences, by result and unknown."""
    steps = np.diag([unknown.step(_STEP) for unknown in task.unknowns])
    up, down = (np.clip(position + sign * steps, 0.0, 1.0) for sign in (1, -1))
    ends = np.concatenate([up, down])
    results = runner.map(task, method, ends)
    if (failed := task.failed(results)).any():  # the difference is then taken on one side, or is none
        results = np.where(failed[:, None], runner.map(task, method, position[None]), results)
        ends[failed] = position
    widths = np.diag(ends[: len(up)] - ends[len(up) :])
    return np.asarray((results[: len(up)] - results[len(up) :]).T / np.where(widths == 0, 1.0, widths))


def assess(objective: Objective, position: Floats, runner: Runner) -> Uncertainty:
    """`objective` holds the unknowns and observations of every stage."""
    slopes, count = slopes_of(objective, "residuals", position, runner), len(position)
    curvatures, scores = _by_block(objective, position, objective.split(slopes))
    stages = np.array([unknown.parameter.stage for unknown in objective.unknowns])
    of_priors = objective.of_priors(slopes)
    by_stage = of_priors * (np.array(objective.prior_stages, dtype=str)[:, None] == stages)
    priors, budgets = (by_stage[:rows].T @ of_priors[:rows] for rows in (None, objective.budget_rows))
    curvature = curvatures.sum(axis=0) + priors
    effective = np.sqrt(np.diag(curvature)) > _LEAST_EFFECT
    free = effective & (position > _NEAR_A_BOUND) & (position < 1.0 - _NEAR_A_BOUND)
    deviation, quantile, correlation = np.zeros(count), np.full(count, 1.96), np.eye(count)
    variances, block = np.zeros((2, count, count)), np.ix_(free, free)
    if free.any():
        records = curvatures[:, free][:, :, free], scores[:, free], (stages[:, None] == stages)[block]
        if objective.scales:
            *found, variances[0][block], variances[1][block] = _with_priors(
                *records, priors[block], budgets[block]
            )
        else:
            found = list(_jackknife(*records))
        deviation[free], quantile[free], correlation[block] = found
    fences, unfenced = np.array(objective.prior_stages, dtype=str) == "", np.zeros(count)
    if fences.any() and free.any():
        # A budget's two rows are neighbours, and the first has its stage.
        own = np.array(objective.prior_stages)[np.flatnonzero(fences) - 1, None] == stages
        push = objective.of_priors(objective.residuals(position))[fences] @ (of_priors[fences] * own)
        unfenced[free] = np.linalg.pinv((curvature * (stages[:, None] == stages))[block], 1e-10) @ push[free]
    from_priors = np.diag(variances[0]) / (np.diag(variances[1]) + 1e-300)
    # Where the records have pushed an estimate right off its prior, they have had their say.
    medians = np.array([u.position(u.prior.median) if u.prior else np.nan for u in objective.unknowns])
    from_priors[np.abs(position - medians) > quantile * deviation] = 0.0
    statuses = [
        _status(objective, index, quantile[index] * deviation[index], correlation[index], from_priors[index])
        if free[index]
        else (AT_A_BOUND if effective[index] else NO_EFFECT)
        for index in range(count)
    ]
    return Uncertainty(
        position, free, deviation, quantile, correlation, curvature, tuple(statuses), variances, unfenced
    )


def blocks(objective: Objective) -> list[NDArray[np.intp]]:
    """For each group, the block of each observation. Totals too few to fill blocks are one each."""
    days = np.concatenate([group.days for group in objective.groups])
    months, month_of = np.unique((days - days.min()) // _SHORTEST_BLOCK, return_inverse=True)
    labels = month_of * min(_BLOCKS, len(months)) // len(months)
    if len(months) < _FEWEST_BLOCKS:  # a short record, cut finer; or only a few long totals
        times, time_of = np.unique(days, return_inverse=True)
        labels = (
            time_of * _FEWEST_BLOCKS // len(times)
            if len(times) >= 3 * _FEWEST_BLOCKS
            else np.arange(len(days))
        )
    return np.split(labels, np.cumsum([len(group.days) for group in objective.groups])[:-1])


def _by_block(objective: Objective, position: Floats, slopes: list[Floats]) -> tuple[Floats, Floats]:
    """Each block's part of the curvature, and its pull on the unknowns."""
    labels, count = blocks(objective), len(position)
    curvatures = np.zeros((max(own.max() for own in labels) + 1, count, count))
    scores = np.zeros((len(curvatures), count))
    runs = {
        plot: objective.run_for(plot, objective.own(plot, position))
        for plot in {g.plot for g in objective.groups}
    }
    for group, rows, label in zip(objective.groups, slopes, labels, strict=True):
        value_of, shares, pieces = group.pieces(runs[group.plot])
        fitted_here = np.array([unknown.parameter.stage == group.stage for unknown in objective.unknowns])
        for block in np.unique(label):
            inside = label == block
            own = rows[value_of[inside]]
            curvatures[block] += (own * fitted_here * shares[inside, None]).T @ own
            scores[block] += pieces[inside] @ (own * fitted_here)
    return curvatures, scores


def _jackknife(
    curvatures: Floats, scores: Floats, same_stage: NDArray[np.bool_]
) -> tuple[Floats, Floats, Floats]:
    size = np.sqrt(np.diag(curvatures.sum(axis=0)))
    curvatures, scores = curvatures / np.outer(size, size), scores / size
    whole = curvatures.sum(axis=0)
    values, directions = np.linalg.eigh(whole * same_stage)
    flat = directions[:, values < _FLAT]
    # Pinning the flat directions keeps one hopeless pair from taking away the others' intervals.
    pinned = whole + flat @ flat.T
    moves = np.linalg.solve(pinned - curvatures + 1e-9 * np.eye(len(whole)), scores[:, :, None])[:, :, 0]
    inverse = np.linalg.inv(pinned)
    effective = _effective_blocks(inverse, curvatures * same_stage)
    deviation = np.sqrt(np.sum(moves**2, axis=0)) / size
    quantile = stats.t.ppf(0.975, np.maximum(effective, 2.0))
    # An unknown that one block alone decides is fitted exactly there, and shows no error to measure.
    remaining = np.linalg.svd(pinned - curvatures, compute_uv=True)
    alone = ((np.abs(remaining.Vh) > 0.05) & (remaining.S < _FLAT / 10)[:, :, None]).any(axis=(0, 1))
    deviation[(np.abs(flat) > 0.05).any(axis=1) | alone] = np.inf

    # Correlations come from the curvature, which a few blocks cannot make noisy.
    inverse = np.linalg.inv(whole + _FLAT * np.eye(len(whole)))
    noise = np.sqrt(same_stage @ np.sum(scores**2, axis=0) / same_stage.sum(axis=1)) + 1e-30
    covariance = (
        inverse @ ((whole * same_stage + _FLAT * np.eye(len(whole))) * np.outer(noise, noise)) @ inverse.T
    )
    spread = np.sqrt(np.diag(covariance))
    return deviation, quantile, (covariance / np.outer(spread, spread)).clip(-1.0, 1.0)


def _effective_blocks(inverse: Floats, curvatures: Floats) -> Floats:
    """Where few blocks bear on an unknown, its variance is itself uncertain (Satterthwaite)."""
    leverage = np.abs(np.einsum("ij,bjk,ik->bi", inverse, curvatures, inverse, optimize=True))
    return np.asarray(leverage.sum(axis=0) ** 2 / (np.sum(leverage**2, axis=0) + 1e-300))


def _with_priors(
    curvatures: Floats, scores: Floats, same_stage: NDArray[np.bool_], priors: Floats, budgets: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """As `_jackknife`, and the `variances`. Each is the records' part plus the priors' part.

    Residuals on the scale of their errors give the records' part a second estimate, which steadies that of
    the jackknife where blocks are few. The priors on `budgets` rest on the same evidence as those on the
    rates, and err with them, so their part counts twice.
    """
    whole = curvatures.sum(axis=0) + priors
    ridge = _FLAT * np.diag(np.diag(whole))  # for a pair without priors that the records cannot part
    inverse = np.linalg.inv(whole + ridge)
    by_priors, by_scales, unknowable = (
        inverse @ (part * same_stage) @ inverse.T for part in (priors + budgets, whole - priors, ridge)
    )
    moves = np.linalg.solve(whole + ridge - curvatures, scores[:, :, None])[:, :, 0]
    blocks = np.maximum(_effective_blocks(inverse, curvatures * same_stage) - 1.0, 0.0)
    freedom = blocks + _TRUST_IN_SCALES
    by_records = (blocks * np.sum(moves**2, axis=0) + _TRUST_IN_SCALES * np.diag(by_scales)) / freedom
    variance = by_records + np.diag(by_priors + unknowable)
    quantile = stats.t.ppf(0.975, freedom * np.minimum(variance / (by_records + 1e-300), 100.0) ** 2)
    covariance = by_priors + by_scales + unknowable
    spread = np.sqrt(np.diag(covariance))
    correlation = (covariance / np.outer(spread, spread)).clip(-1.0, 1.0)
    return np.sqrt(variance), quantile, correlation, by_priors, covariance


def _status(
    objective: Objective, index: int, half_width: float, correlations: Floats, from_priors: float
) -> str:
    if from_priors > MOSTLY:
        return FROM_PRIOR
    unknown = objective.unknowns[index]
    if unknown.parameter.scale == "log":
        wide = (
            2 * half_width * np.log(unknown.upper / unknown.lower) > np.log(_WIDE_RATIO) or half_width > 0.25
        )
    else:
        wide = 2 * half_width > _WIDE_SHARE
    rivals = [
        other is not unknown and other.parameter.stage == unknown.parameter.stage
        for other in objective.unknowns
    ]
    strengths = np.abs(correlations) * rivals
    if strengths.max() > (_LEANING if wide else _TIED) and (wide or half_width > 0.01):
        other = objective.unknowns[int(strengths.argmax())]
        return f"trades off with {other.label}"
    return WEAKLY if wide else WELL

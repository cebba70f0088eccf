"""What goes into a kernel and what comes out, as plain arrays."""

from typing import NamedTuple

import numpy as np

from fptd_core.model import Scenario, corridors_of, twinned

from .compiling import Flags, Floats, Ints, Outcomes, inline, kernel

NEGLIGIBLE_PIVOT = 1e-12  # of the diagonal entry: what is left of a zero after rounding


class Jumps(NamedTuple):
    """The Poisson clocks and the jump laws of m processes.

    Each law is a quantile table: it gives the jump's size for each value of a standard normal draw. Those
    values are the table's normal scores.
    """

    shared_rate: float
    own_rate: Floats  # (m,)
    total_own_rate: float
    knots: Ints  # (m,) how much of each row below is in use; 0 for a process that never jumps
    scores: Floats  # (m, most knots)
    sizes: Floats  # (m, most knots), as changes of the distance to the barrier
    correlated: bool  # the sizes at a shared jump are correlated
    alike: bool  # every pair of them has the same correlation
    factor: Floats  # (m, m) Cholesky factor of the correlation of the normal draws at a shared jump
    shift: Floats  # (m,) the means of those draws, which are 0 except under importance sampling
    # The processes that have two barriers. Each has a twin among the last rows, which is its distance to the
    # second barrier, and so jumps by the opposite amount.
    originals: Ints

    @property
    def total_rate(self) -> float:
        """The rate of jumps on all clocks together. Kernels cannot read a property, so they add it up."""
        return self.shared_rate + self.total_own_rate


class Model(NamedTuple):
    """A scenario as kernels see it: m processes, each measured by its distance to its barrier.

    So every barrier lies at 0, and a barrier's slope becomes part of the drift.
    """

    horizon: float
    start: Floats  # (m,)
    live: Flags  # (m,) has a barrier, and starts short of it
    past: Flags  # (m,) has a barrier, and starts on or past it
    ends: Floats  # (s,) when each stretch of constant drift ends; the last is the horizon
    drift: Floats  # (m, s)
    volatility: Floats  # (m,)
    correlated: bool  # some pair of diffusions is correlated
    alike: bool  # every pair has the same correlation
    correlation: Floats  # (m, m), zero off the diagonal for a process that does not diffuse
    factor: Floats  # (m, m) its Cholesky factor
    jumps: Jumps


def bytes_held(model: Model) -> int:
    """Estimate the memory that the jump laws and barriers take, in a model and its scenario together."""
    return 2 * model.jumps.scores.nbytes + 16 * model.drift.nbytes


class Phase(NamedTuple):
    """A part of the horizon that paths go through with one set of parameters, in one call of a kernel.

    It spans the model's stretches from `first` up to `last`. `distances`, (stretches, m, n), receives each
    distance at the end of each stretch, crossed or not, and a later phase goes on from there. If `distances`
    is empty, a path ends with its last crossing.
    """

    number: int  # phases with different numbers have independent random numbers
    first: int
    last: int
    distances: Floats
    jumped: Floats  # shaped like `distances`, or empty: each stretch's jumps are added to it

    @classmethod
    def whole(cls, model: Model) -> "Phase":
        """Make the phase that runs from time 0 to the horizon, and keeps only the crossings."""
        return cls(0, 0, len(model.ends), np.empty((0, 0, 0)), np.empty((0, 0, 0)))


SURVIVED, DIFFUSED_ACROSS, JUMPED_ACROSS = range(3)


class Crossings(NamedTuple):
    """The first crossings of n paths; all (m, n). Where a path has survived, only its outcome is set."""

    outcome: Outcomes
    time: Floats
    weight: Floats  # UNIF's weight for the time; 1 if the time is exact
    proposal: Floats  # the paper's uniform draw of the time, which its bandwidth rule is fed with

    @classmethod
    def none(cls, processes: int, paths: int) -> "Crossings":
        """Allocate the arrays for a kernel to fill. Every path starts as a survivor."""
        return cls(np.zeros((processes, paths), np.uint8), *np.empty((3, processes, paths)))

    @classmethod
    def started(cls, model: Model, paths: int) -> "Crossings":
        """Allocate the arrays, with a crossing at time 0 for each process that starts past its barrier."""
        crossings = cls.none(len(model.start), paths)
        for process in model.past.nonzero()[0]:
            crossings.time[process] = crossings.proposal[process] = 0.0
            crossings.outcome[process] = DIFFUSED_ACROSS
            crossings.weight[process] = 1.0
        return crossings


@inline
def record(crossings: Crossings, process: int, path: int, time: float, by_jump: bool) -> None:
    """Note a crossing whose time needs no weight."""
    crossings.time[process, path] = crossings.proposal[process, path] = time
    crossings.weight[process, path] = 1.0
    crossings.outcome[process, path] = JUMPED_ACROSS if by_jump else DIFFUSED_ACROSS


@inline
def factorise(matrix: Floats, members: Ints, size: int, factor: Floats) -> None:
    """Fill `factor` with the Cholesky factor of the rows and columns `members[:size]` of a matrix.

    The matrix may be singular.
    """
    for row in range(size):
        diagonal = rest = matrix[members[row], members[row]]
        for column in range(row):
            entry = matrix[members[row], members[column]]
            for k in range(column):
                entry -= factor[row, k] * factor[column, k]
            pivot = factor[column, column]
            factor[row, column] = entry / pivot if pivot > 0 else 0.0
            rest -= factor[row, column] ** 2
        factor[row, row] = np.sqrt(rest) if rest > NEGLIGIBLE_PIVOT * abs(diagonal) else 0.0


@kernel
def cholesky(matrix: Floats) -> Floats:
    """Return the lower-triangular L with LLᵀ = `matrix`, which may be singular.

    Shapes: (m, m) to (m, m). Cost: m³/6. Reference: the Cholesky–Banachiewicz algorithm.
    """
    factor = np.zeros(matrix.shape)
    factorise(matrix, np.arange(len(matrix)), len(matrix), factor)
    return factor


def signs(scenario: Scenario) -> Floats:
    """Return, for each process, +1 if its distance grows as it rises, and -1 if its barrier is above it."""
    return np.array([float(p.barrier.sign) if p.barrier else 1.0 for p in scenario.process])


def barrier_levels(scenario: Scenario, times: Floats) -> Floats:
    """Return each barrier's level at the given times, (m, times). 0 stands in where there is no barrier."""
    return np.array([p.barrier.level_at(times) if p.barrier else 0.0 * times for p in scenario.process])


def kernel_model(scenario: Scenario) -> Model:
    """Turn a scenario into the kernels' arrays. Each second barrier is a further row, after the processes."""
    originals = np.array(corridors_of(scenario), np.int64)
    scenario = twinned(scenario)
    processes = scenario.process
    sign = signs(scenario)
    kinks = [t for p in processes if p.barrier for t in p.barrier.kinks if t < scenario.horizon]
    times = np.unique([0.0, *kinks, scenario.horizon])
    levels = barrier_levels(scenario, times)
    start = sign * (np.array([p.start for p in processes]) - levels[:, 0])
    drift = np.array([[p.drift] for p in processes]) - np.diff(levels) / np.diff(times)
    volatility = np.array(scenario.volatilities(), dtype=float)
    correlation = _signed_correlation(scenario.correlation_matrix(), sign * (volatility > 0))
    has_barrier = np.array([p.barrier is not None for p in processes])
    twins = slice(len(start) - len(originals), None)
    live = has_barrier & (start > 0)
    live[originals] = live[twins] = live[originals] & live[twins]
    return Model(
        horizon=float(scenario.horizon),
        start=start,
        live=live,
        past=has_barrier & (start <= 0),
        ends=times[1:],
        drift=sign[:, None] * drift,
        volatility=volatility,
        correlated=_correlates_any_pair(correlation),
        alike=_has_one_correlation(correlation),
        correlation=correlation,
        factor=cholesky(correlation) if _correlates_any_pair(correlation) else correlation,
        jumps=_jumps_of(scenario, sign, originals),
    )


def _jumps_of(scenario: Scenario, sign: Floats, originals: Ints) -> Jumps:
    tables = [p.jump.table() if p.jump else (np.empty(0), np.empty(0)) for p in scenario.process]
    knots = np.array([len(scores) for scores, _ in tables], np.int64)
    scores, sizes = np.zeros((2, len(tables), max(knots.max(), 2)))
    for i, (law_scores, law_sizes) in enumerate(tables):
        scores[i, : knots[i]] = law_scores
        sizes[i, : knots[i]] = sign[i] * law_sizes
    jumping = (knots > 0).astype(float)
    shared_rate = float(scenario.jump_rate * jumping.max())
    own_rate = jumping * [p.own_jump_rate for p in scenario.process]
    correlation = _signed_correlation(scenario.jump_correlation_matrix(), jumping)
    return Jumps(
        shared_rate=shared_rate,
        own_rate=own_rate,
        total_own_rate=float(own_rate.sum()),
        knots=knots,
        scores=scores,
        sizes=sizes,
        correlated=_correlates_any_pair(correlation),
        alike=_has_one_correlation(correlation),
        factor=cholesky(correlation) if _correlates_any_pair(correlation) else correlation,
        shift=np.zeros(len(knots)),
        originals=originals,
    )


def _signed_correlation(correlation: Floats, sign: Floats) -> Floats:
    """Return the correlation matrix after each variable is multiplied by +1, -1 or, to leave it out, 0."""
    signed = correlation * np.outer(sign, sign)
    np.fill_diagonal(signed, 1.0)
    return signed


def _correlates_any_pair(correlation: Floats) -> bool:
    return bool(np.count_nonzero(correlation) > len(correlation))


def _has_one_correlation(correlation: Floats) -> bool:
    return len(np.unique(correlation[np.triu_indices(len(correlation), 1)])) == 1

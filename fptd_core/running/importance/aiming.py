"""Choosing the Esscher tilts under which a rare event becomes typical.

An exponent, here, is the I of `saddle_points`: the event has a chance of about exp(−I).
"""

import math
import zlib
from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from fptd_core.engines import Flags, Floats, Jumps, Model, cholesky

from .esscher import can_be_tilted, segment_chances, size_spreads, tilted
from .mixture import Tilt, TiltMixture, correlated_kernel, trend
from .saddle_point import PairCumulant, saddle_points

# The crossing times that are tried, as shares of the horizon.
_SHARES_OF_TIME = np.array([1, 0.85, 0.7, 0.55, 0.4, 0.28, 0.18, 0.1, 0.04])
_FINE_SHARES = np.geomspace(0.002, 1, 36)  # for a negatively correlated pair, whose crossings lie far apart
_SPREAD_OF_TIME = np.array(
    [0.55, 0.75, 1, 1.35, 1.8]
)  # multiples of the time of a barrier's nearest approach
_ALSO_LIKELY = 6.0  # an order of crossing gets a tilt if its exponent is within this of the best
_NEARLY_AS_LIKELY = 3.0  # a neighbouring time gets a tilt if its exponent is within this of the best
_APART = 2.0  # a tilt also serves crossing times within this factor of its own
_MOST_APART = 8
_WELL_BEFORE = 0.75  # a crossing before this share of the horizon counts as early
_UNTILTED = 0.03  # the share of the paths that are drawn from the model itself
_OWN_PATHS = 2**36  # each problem's paths are numbered from its own multiple of this
# What a tilt acts on: (the diffusion, the jumps).
_DIFFUSION_ONLY = (True, False)
_JUMPS_ONLY = (False, True)
_BOTH = (True, True)
_NORMAL_GRID = np.linspace(-7, 7, 281)
_BINS = 80  # a jump law that is not normal is reduced to at most this many sizes


def rare_event_sampler(
    model: Model, members: Sequence[int], horizon: float, *, independent_bridges: bool = False
) -> TiltMixture | None:
    """Make the importance sampler for one process, or both of a pair, crossing by a horizon.

    It simulates only the `members`. Returns None if they cannot be tilted, or no tilt makes them cross.
    """
    part = _part_of(model, members, horizon)
    if not can_be_tilted(part):
        return None
    tilts = aimed_at(part, range(len(members)), horizon)
    if not tilts:
        return None
    if len(members) == 1:
        # If crossings are likeliest early, a tenth of them may still come after every tilt has ended.
        latest = max(tilts, key=lambda tilt: tilt.until[0])
        if latest.until[0] < horizon:
            tilts.append(latest._replace(until=np.array([horizon])))
        # These tilts serve the early part of its curves.
        tilts += [tilt for share in (0.6, 0.3) for tilt in aimed_at(part, [0], share * horizon)[:2]]
    # Each problem has paths of its own, so that its error is independent of the others'.
    label = repr((*map(int, members), float(horizon)))
    problem_number = zlib.crc32(label.encode()) >> 13  # a path's number has only 56 bits
    kernel = correlated_kernel(part, independent_bridges=independent_bridges)
    return TiltMixture(part, tilts, _UNTILTED, kernel, _OWN_PATHS * (1 + problem_number))


def _part_of(model: Model, members: Sequence[int], horizon: float) -> Model:
    """Return the model of the `members` alone, up to a horizon that may be shorter."""
    rows = list(members)
    jumps = model.jumps
    stretches = int(np.searchsorted(model.ends, horizon)) + 1
    correlation = model.correlation[np.ix_(rows, rows)]
    jump_correlation = jumps.factor[rows] @ jumps.factor[rows].T
    own_rate = jumps.own_rate[rows]
    return Model(
        horizon=float(horizon),
        start=model.start[rows],
        live=model.live[rows],
        past=model.past[rows],
        ends=np.append(model.ends[: stretches - 1], horizon),
        drift=np.ascontiguousarray(model.drift[rows, :stretches]),
        volatility=model.volatility[rows],
        correlated=bool(np.count_nonzero(correlation) > len(rows)),
        alike=len(rows) == 2,
        correlation=correlation,
        factor=cholesky(correlation),
        jumps=Jumps(
            shared_rate=jumps.shared_rate,
            own_rate=own_rate,
            total_own_rate=float(own_rate.sum()),
            knots=jumps.knots[rows],
            scores=jumps.scores[rows],
            sizes=jumps.sizes[rows],
            correlated=bool(np.count_nonzero(jump_correlation) > len(rows)),
            alike=len(rows) == 2,
            factor=cholesky(jump_correlation),
            shift=jumps.shift[rows],
            originals=np.empty(0, np.int64),
        ),
    )


def aimed_at(model: Model, members: Sequence[int], horizon: float) -> list[Tilt]:
    """Return the tilts that make one process, or both of two, cross by a horizon; none if out of reach.

    Two may cross in either order or together, and each of those ways gets its own tilt if it matters.
    """
    pair = [members[0], members[-1]]  # a lone process is paired with itself
    opposed = model.correlation[pair[0], pair[1]] < 0
    times, clearances = _trial_times(model, members, horizon, _FINE_SHARES if opposed else _SHARES_OF_TIME)
    fatal_sizes = _fatal_jump_sizes(model, members, trend(model, np.array([horizon]))[:, 0])
    choices = [(_DIFFUSION_ONLY, _JUMPS_ONLY) if fatal_sizes[i] else (_BOTH,) for i in members]
    candidates = []
    for choice in product(*choices):
        tilts_diffusion, tilts_jumps = np.array([choice[0], choice[-1]]).T
        heights = np.where(tilts_diffusion, clearances, np.maximum(clearances, fatal_sizes[pair]))
        heights *= model.live[pair]
        heights[:, len(members) :] = -1e100  # a lone process's partner has nothing to cross
        cumulant = _cumulant(model, pair, tilts_diffusion, tilts_jumps)
        saddles = saddle_points(cumulant, times, np.ascontiguousarray(heights))
        ranks = saddles[:, 2] - 1e-9 * times.sum(axis=1)  # a tie goes to the later times
        if not tilts_diffusion.all():
            rows = [int(np.argmin(ranks))]  # a fatal jump is as likely at one time as at another
        elif fatal_sizes.any() and not opposed:
            rows = _far_apart(ranks, times)  # the jumps get tilts too, so these must be few
        else:
            early = horizon if opposed else horizon * _WELL_BEFORE
            rows = _likeliest(ranks, times, early, len(members))
        for row in rows:
            theta = -saddles[row, :2]
            fields = np.array([theta * tilts_diffusion, theta * tilts_jumps, times[row]])
            for_all_processes = np.zeros((3, len(model.start)))
            for_all_processes[:, list(members)] = fields[:, : len(members)]
            candidates.append((saddles[row, 2], Tilt(*for_all_processes)))
    least = min((exponent for exponent, _ in candidates), default=0.0)
    return [tilt for exponent, tilt in candidates if len(tilt.ends) and exponent < least + 1.5 * _ALSO_LIKELY]


def _trial_times(
    model: Model, members: Sequence[int], horizon: float, shares: Floats
) -> tuple[Floats, Floats]:
    """Return the pairs of crossing times to try, (n, 2), and the members' `trend` at those times."""
    moments = np.union1d(horizon * shares, _nearest_approaches(model, members, horizon))
    combinations = np.indices((len(moments),) * len(members)).reshape(len(members), -1)
    indices = combinations[[0, -1]].T
    clearances = trend(model, moments)[[members[0], members[-1]], indices]
    return np.ascontiguousarray(moments[indices]), clearances


def _likeliest(exponents: Floats, times: Floats, early: float, members: int) -> list[int]:
    """Choose the rows of `times` to aim at: the best for each order of crossing, and their close rivals."""
    order = np.sign(times[:, 0] - times[:, 1])
    bests = [int(np.argmin(np.where(order == way, exponents, np.inf))) for way in np.unique(order)]
    chosen = [best for best in bests if exponents[best] < exponents.min() + _ALSO_LIKELY]
    nearly_as_likely = exponents < exponents.min() + _NEARLY_AS_LIKELY
    # A crossing that is likeliest before the horizon is nearly as likely later; an early one, sooner too.
    for best, member in product(list(chosen), range(members)):
        wanted = nearly_as_likely.copy()
        if members > 1:
            other = 1 - member
            wanted &= times[:, other] == times[best, other]
        if times[best, member] >= early:
            wanted &= times[:, member] > times[best, member]
        chosen += np.flatnonzero(wanted).tolist()
    return list(dict.fromkeys(chosen))


def _far_apart(exponents: Floats, times: Floats) -> list[int]:
    """Choose the likeliest rows of `times` to aim at, but none that is close to one already chosen."""
    chosen: list[int] = []
    wanted = exponents <= exponents.min() + _NEARLY_AS_LIKELY
    while wanted.any() and len(chosen) < _MOST_APART:
        chosen.append(int(np.flatnonzero(wanted)[np.argmin(exponents[wanted])]))
        wanted &= np.abs(np.log(times / times[chosen[-1]])).max(axis=1) > math.log(_APART)
    return chosen


def _fatal_jump_sizes(model: Model, members: Iterable[int], clearance: Floats) -> Floats:
    """Return each process's typical size of a jump that crosses by itself, or 0 unless it far overshoots.

    With such jumps one θ for both would be too weak for the diffusion, so the two are tilted separately.
    """
    fatal_sizes = np.zeros(len(clearance))
    jumps = model.jumps
    for i in members:
        knots = jumps.knots[i]
        if not (knots and jumps.shared_rate + jumps.own_rate[i] and model.live[i]):
            continue
        sizes = np.interp(_NORMAL_GRID, jumps.scores[i, :knots], jumps.sizes[i, :knots])
        needed = max(clearance[i], model.start[i] / 2)
        across = sizes < -needed
        if across.any():
            typical = -np.average(sizes[across], weights=np.exp(-(_NORMAL_GRID[across] ** 2) / 2))
            if typical > 1.5 * needed:
                fatal_sizes[i] = typical
    return fatal_sizes


def aimed_at_many(model: Model, horizon: float, exponents: Sequence[float]) -> list[Tilt]:
    """Return tilts of all processes towards their barriers, to events of a chance of about exp(−exponent).

    What many processes share, the factors and the shared clock, then moves most.
    """
    clearance = np.maximum(trend(model, np.array([horizon]))[:, 0], model.start / 2)
    fatal_sizes = _fatal_jump_sizes(model, range(len(clearance)), clearance)
    near, far = (
        -np.divide(1, distance, out=np.zeros_like(distance), where=model.live)
        for distance in (clearance, np.maximum(clearance, fatal_sizes))
    )
    near_unless_fatal = np.where(fatal_sizes == 0, near, 0.0)
    directions = [(near, near_unless_fatal)]  # each is (θ of the diffusions, θ of the jumps), up to a factor
    if fatal_sizes.any():
        directions.append((near_unless_fatal, far))
    tilts = []
    for direction, wanted in product(np.array(directions), exponents):
        log_strength = -12.0
        for step in 2.0 ** np.arange(4, -7, -1):  # a bisection that overflow does not upset
            stronger = log_strength + step
            if stronger < 8 and _exponent_along(model, horizon, direction, stronger) < wanted:
                log_strength = stronger
        if _exponent_along(model, horizon, direction, log_strength) > wanted / 2:
            diffusion, jumps = math.exp(log_strength) * direction
            tilts.append(Tilt(diffusion, jumps, np.full(len(clearance), horizon)))
    return tilts


def _exponent_along(model: Model, horizon: float, direction: Floats, log_strength: float) -> float:
    """Return T(θψ′(θ) − ψ(θ)), the exponent of what is typical under the tilt exp(log_strength)·direction."""
    low, high = (tilted(model, *math.exp(log_strength + step) * direction)[1] for step in (0, 1e-4))
    return horizon * ((high - low) / 1e-4 - low) if high < 1e100 else math.inf


def _nearest_approaches(model: Model, members: Sequence[int], horizon: float) -> Floats:
    """Return times around that at which each member's barrier is nearest to it, in standard deviations."""
    times = np.append(model.ends[model.ends < horizon], horizon * np.geomspace(1e-6, 1, 40))
    nearest = times[np.argmin(trend(model, times)[list(members)] / np.sqrt(times), axis=1)]
    return np.outer(nearest[nearest < horizon], _SPREAD_OF_TIME).clip(max=horizon).ravel()


def _cumulant(model: Model, pair: list[int], tilts_diffusion: Flags, tilts_jumps: Flags) -> PairCumulant:
    """Return the cumulant of a pair, counting only the diffusions and the jumps that are to be tilted."""
    jumps = model.jumps
    volatility = np.where(tilts_diffusion, model.volatility[pair], 0.0)
    spreads = np.where(tilts_jumps, size_spreads(jumps)[pair], 0.0)
    covariance = model.correlation[np.ix_(pair, pair)] * np.outer(volatility, volatility)
    jump_covariance = float(jumps.factor[pair[0]] @ jumps.factor[pair[1]] * spreads.prod())
    no_jump = np.eye(3, 1)  # all the weight on the size 0
    first, second = (_as_normals(jumps, pair[k], spreads[k]) if tilts_jumps[k] else no_jump for k in (0, 1))
    return PairCumulant(covariance, jumps.shared_rate, jumps.own_rate[pair], jump_covariance, first, second)


def _as_normals(jumps: Jumps, process: int, spread: float) -> Floats:
    """Return a process's jump law as a mixture of normals, in rows of weights, means and variances."""
    knots = max(jumps.knots[process], 2)
    scores, sizes = jumps.scores[process, :knots], jumps.sizes[process, :knots]
    if knots == 2:
        return np.array([[1.0], [sizes.mean()], [spread**2]])
    chances = segment_chances(scores)
    middles = (sizes[1:] + sizes[:-1]) / 2
    bin_starts = np.arange(0, len(chances), math.ceil(len(chances) / _BINS))
    weights = np.add.reduceat(chances, bin_starts)
    means = np.add.reduceat(chances * middles, bin_starts) / np.maximum(weights, 1e-300)
    return np.array([weights, means, np.zeros_like(weights)])[:, weights > 0].copy()

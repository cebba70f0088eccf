"""Which tilts make a rare event typical."""

import math
import zlib
from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from fptd_core.engines import Flags, Floats, Jumps, Model, cholesky

from .esscher import can_be_tilted, segment_chances, size_spreads, tilted
from .mixture import Tilt, TiltMixture, correlated_kernel, trend
from .saddle_point import PairCumulant, saddle_points

_SHARES_OF_TIME = np.array([1, 0.85, 0.7, 0.55, 0.4, 0.28, 0.18, 0.1, 0.04])  # at which to aim
_FINE_SHARES = np.geomspace(0.002, 1, 36)  # two that move against each other cross well apart
_SPREAD_OF_TIME = np.array([0.55, 0.75, 1, 1.35, 1.8])
_ALSO_LIKELY = 6.0  # by this much in the exponent, a way is too much less likely than the best to be aimed at
_NEARLY_AS_LIKELY = 3.0
_WELL_BEFORE = 0.75
_UNTILTED = 0.03
_OWN_PATHS = 2**36  # a problem's paths are numbered from a multiple of this
_DIFFUSING, _JUMPING, _BOTH = (True, False), (False, True), (True, True)
_SCORES = np.linspace(-7, 7, 281)
_BINS = 80  # of a law that is not normal


def alone(
    model: Model, members: Sequence[int], horizon: float, *, independent_bridges: bool = False
) -> TiltMixture | None:
    """A process or a pair by itself, tilted to cross by a horizon; None if no tilt reaches that."""
    part = _part_of(model, members, horizon)
    if not (can_be_tilted(part) and (tilts := aimed_at(part, range(len(members)), horizon))):
        return None
    if len(members) == 1:  # for the early part of its curves
        tilts += [tilt for share in (0.6, 0.3) for tilt in aimed_at(part, [0], share * horizon)[:2]]
    # Each problem has paths of its own, so that its error is independent of the others'.
    name = (
        zlib.crc32(repr((*map(int, members), float(horizon))).encode()) >> 13
    )  # a path's number has 56 bits
    kernel = correlated_kernel(part, independent_bridges=independent_bridges)
    return TiltMixture(part, tilts, _UNTILTED, kernel, _OWN_PATHS * (1 + name))


def _part_of(model: Model, members: Sequence[int], horizon: float) -> Model:
    rows, jumps, stretches = list(members), model.jumps, int(np.searchsorted(model.ends, horizon)) + 1
    correlation, scores = model.correlation[np.ix_(rows, rows)], jumps.factor[rows] @ jumps.factor[rows].T
    chosen = {key: getattr(jumps, key)[rows] for key in ("own_rate", "knots", "scores", "sizes", "shift")}
    return model._replace(
        **{key: getattr(model, key)[rows] for key in ("start", "live", "past", "volatility")},
        horizon=float(horizon),
        ends=np.append(model.ends[: stretches - 1], horizon),
        drift=np.ascontiguousarray(model.drift[rows, :stretches]),
        correlated=bool(np.count_nonzero(correlation) > len(rows)),
        alike=len(rows) == 2,
        correlation=correlation,
        factor=cholesky(correlation),
        jumps=jumps._replace(
            **chosen,
            originals=np.empty(0, np.int64),
            total_own_rate=float(chosen["own_rate"].sum()),
            factor=cholesky(scores),
            correlated=bool(np.count_nonzero(scores) > len(rows)),
        ),
    )


def aimed_at(model: Model, members: Sequence[int], horizon: float) -> list[Tilt]:
    """The tilts for one process, or both of two, to cross by a horizon; none if that is out of reach.

    Two may cross in either order or together, and each of those ways gets its own tilt if it matters.
    """
    pair = [members[0], members[-1]]
    opposed = model.correlation[pair[0], pair[1]] < 0
    moments = horizon * (_FINE_SHARES if opposed else _SHARES_OF_TIME)
    moments = np.union1d(moments, _nearest_approaches(model, members, horizon))
    places = np.indices((len(moments),) * len(members)).reshape(len(members), -1)[[0, -1]].T
    times, clearances = np.ascontiguousarray(moments[places]), trend(model, moments)[pair, places]
    leaps = _leaps(model, members, trend(model, np.array([horizon]))[:, 0])
    aims = []
    for means in product(*((_DIFFUSING, _JUMPING) if leaps[i] else (_BOTH,) for i in members)):
        diffuses, jumps = np.array([means[0], means[-1]]).T
        heights = np.where(diffuses, clearances, np.maximum(clearances, leaps[pair])) * model.live[pair]
        heights[:, len(members) :] = -1e100
        found = saddle_points(_cumulant(model, pair, diffuses, jumps), times, np.ascontiguousarray(heights))
        rows = _likeliest(found[:, 2], times, horizon * (1 if opposed else _WELL_BEFORE), len(members))
        if not diffuses.all() or (leaps.any() and not opposed):
            rows = [int(np.argmin(found[:, 2] - 1e-9 * times.sum(axis=1)))]  # the means make tilts enough
        for row in rows:
            parts = np.zeros((3, len(model.start)))
            parts[:, list(members)] = np.array(
                [-found[row, :2] * diffuses, -found[row, :2] * jumps, times[row]]
            )[:, : len(members)]
            aims.append((found[row, 2], Tilt(*parts)))
    least = min((exponent for exponent, _ in aims), default=0.0)
    return [tilt for exponent, tilt in aims if len(tilt.ends) and exponent < least + 1.5 * _ALSO_LIKELY]


def _likeliest(exponents: Floats, times: Floats, early: float, members: int) -> list[int]:
    order, exponents = np.sign(times[:, 0] - times[:, 1]), exponents - 1e-9 * times.sum(axis=1)
    bests = [int(np.argmin(np.where(order == way, exponents, np.inf))) for way in np.unique(order)]
    chosen = [best for best in bests if exponents[best] < exponents.min() + _ALSO_LIKELY]
    # A crossing that is likeliest before the horizon is nearly as likely later; an early one, sooner too.
    for best, member in product(list(chosen), range(members)):
        along = (times[:, 1 - member] == times[best, 1 - member]) | (members == 1)
        along &= (times[best, member] < early) | (times[:, member] > times[best, member])
        chosen += np.flatnonzero(along & (exponents < exponents.min() + _NEARLY_AS_LIKELY)).tolist()
    return list(dict.fromkeys(chosen))


def _leaps(model: Model, members: Iterable[int], clearance: Floats) -> Floats:
    """The typical size of a jump that crosses by itself, if that goes far past the barrier; else 0.

    One θ for both would then be too weak for the diffusion, so the two are tilted apart.
    """
    leaps, jumps = np.zeros(len(clearance)), model.jumps
    for i in members:
        if jumps.knots[i] and jumps.shared_rate + jumps.own_rate[i] and model.live[i]:
            sizes = np.interp(_SCORES, jumps.scores[i, : jumps.knots[i]], jumps.sizes[i, : jumps.knots[i]])
            if (across := sizes < -(needed := max(clearance[i], model.start[i] / 2))).any():
                typical = -np.average(sizes[across], weights=np.exp(-(_SCORES[across] ** 2) / 2))
                leaps[i] = typical * (typical > 1.5 * needed)
    return leaps


def aimed_at_many(model: Model, horizon: float, exponents: Sequence[float]) -> list[Tilt]:
    """Tilts of all processes towards their barriers, to events that have a chance of about exp(−exponent).

    What many share, the factors and the shared clock, then moves most.
    """
    clearance = np.maximum(trend(model, np.array([horizon]))[:, 0], model.start / 2)
    leaps = _leaps(model, range(len(clearance)), clearance)
    near, far = (
        -np.divide(1, y, out=0 * y, where=model.live) for y in (clearance, np.maximum(clearance, leaps))
    )
    directions = [(near, near * (leaps == 0)), (near * (leaps == 0), far)][: 1 + bool(leaps.any())]

    def exponent(log_strength: float, direction: Floats) -> float:
        low, high = (tilted(model, *math.exp(log_strength + step) * direction)[1] for step in (0, 1e-4))
        return horizon * ((high - low) / 1e-4 - low) if high < 1e100 else math.inf  # θψ'(θ) − ψ(θ)

    tilts = []
    for direction, wanted in product(np.array(directions), exponents):
        strength = -12.0
        for step in 2.0 ** np.arange(4, -7, -1):  # a bisection that overflow does not upset
            strength += step if strength + step < 8 and exponent(strength + step, direction) < wanted else 0
        if exponent(strength, direction) > wanted / 2:
            diffusion, jumps = math.exp(strength) * direction
            tilts.append(Tilt(diffusion, jumps, np.full(len(clearance), horizon)))
    return tilts


def _nearest_approaches(model: Model, members: Sequence[int], horizon: float) -> Floats:
    """For each, about when its barrier comes nearest in standard deviations."""
    times = np.append(model.ends[model.ends < horizon], horizon * np.geomspace(1e-6, 1, 40))
    nearest = times[np.argmin(trend(model, times)[list(members)] / np.sqrt(times), axis=1)]
    return np.outer(nearest[nearest < horizon], _SPREAD_OF_TIME).clip(max=horizon).ravel()


def _cumulant(model: Model, pair: list[int], diffuses: Flags, jumping: Flags) -> PairCumulant:
    """Of the parts that are tilted."""
    jumps, volatility = model.jumps, model.volatility[pair] * diffuses
    spreads = size_spreads(jumps)[pair] * jumping
    covariance = model.correlation[np.ix_(pair, pair)] * np.outer(volatility, volatility)
    together = float(jumps.factor[pair[0]] @ jumps.factor[pair[1]] * spreads.prod())
    first, second = (_as_normals(jumps, pair[k], spreads[k]) if jumping[k] else np.eye(3, 1) for k in (0, 1))
    return PairCumulant(covariance, jumps.shared_rate, jumps.own_rate[pair], together, first, second)


def _as_normals(jumps: Jumps, process: int, spread: float) -> Floats:
    scores, sizes = (table[process, : max(jumps.knots[process], 2)] for table in (jumps.scores, jumps.sizes))
    if len(scores) == 2:
        return np.array([[1.0], [sizes.mean()], [spread**2]])
    chances, middles = segment_chances(scores), (sizes[1:] + sizes[:-1]) / 2
    firsts = np.arange(0, len(chances), -(-len(chances) // _BINS))
    weights, sums = (np.add.reduceat(term, firsts) for term in (chances, chances * middles))
    return np.array([weights, sums / np.maximum(weights, 1e-300), 0 * weights])[:, weights > 0].copy()

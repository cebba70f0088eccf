"""The kernel that values several contracts on the same paths.

No path is killed. Each carries its chance of having survived so far, which makes its value smooth in the
inputs, so that differences between contracts give the greeks. A path's last stretch is a closed form.

If the barriers are watched at all times, a path goes from jump to jump, and has at least one: paths without
any need no simulation. If they are watched on dates, it goes from date to date, and each step is drawn so
as to survive (Glasserman and Staum).
"""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats, jump_size
from fptd_core.engines.bridge import exact_fractions, within_reach
from fptd_core.engines.compiling import inline, kernel, routine
from fptd_core.engines.random import Stream, begin_path, next_exponential, next_normal, next_uniform
from fptd_core.finance.options.valuation import (
    HIT,
    LEAST_VARIANCE,
    SURE_EXIT,
    SURVIVING,
    VANILLA,
    Contracts,
    discounted_hit,
    image_count,
    inverse_tail,
    shifted,
    surviving,
    tail,
    vanilla,
)

_SAFE = 6.0  # standard deviations from a barrier on a date, beyond which a step surely survives
_GONE = 1e-12  # a chance of survival below this counts as 0
_LEAST_SPREAD = math.sqrt(LEAST_VARIANCE)
_NEGLIGIBLE_EXPONENT = 40.0


class PathState(NamedTuple):
    """The state of each contract on the path that is being simulated."""

    distance: Floats
    free_distance: Floats  # on dates: the distance if the steps had not been drawn to survive
    survival: Floats  # the chance of no hit so far
    hit: Floats  # today's worth of 1 paid at a hit so far


@kernel
def survival_kernel(
    contracts: Contracts, stream: Stream, first_path: int, values: Floats, by_date: Floats
) -> None:
    """Value contracts as E[payoff · ∏(1 − q)], with q each interval's chance of a crossing.

    Shapes: fills `values`, (3, contracts, n), with the paths from `first_path` on. `by_date`, (2, dates),
    sums the first contract's chance of a first hit on each date, and its square.
    Cost: one interval per contract and jump, or per contract and date.
    Reference: Metwally and Atiya (2002); on dates, Glasserman and Staum (2001).
    """
    workspace = np.empty((4, len(contracts.start)))
    state = PathState(workspace[0], workspace[1], workspace[2], workspace[3])
    for column in range(values.shape[2]):
        begin_path(stream, first_path + column)
        _start(contracts, state)
        if contracts.dates:
            _date_to_date(contracts, stream, state, values, column, by_date)
        else:
            last_jump = _jump_to_jump(contracts, stream, state)
            _finish(contracts, last_jump, state, values, column)


@inline
def _start(contracts: Contracts, state: PathState) -> None:
    for i, start in enumerate(contracts.start):
        alive = contracts.dates > 0 or 0 < start < contracts.width[i]
        state.distance[i] = start
        state.free_distance[i] = start
        state.survival[i] = 1.0 if alive else 0.0
        state.hit[i] = 1 - state.survival[i]


@inline
def _jump_to_jump(contracts: Contracts, stream: Stream, state: PathState) -> float:
    """Walk a path that has at least one jump up to its last, and return the time of that."""
    jump_rate = contracts.jumps.shared_rate
    jump_chance = -math.expm1(-jump_rate * contracts.maturity)
    now = 0.0
    next_jump = -math.log1p(-next_uniform(stream) * jump_chance) / jump_rate
    while next_jump < contracts.maturity:
        length = next_jump - now
        brownian_step = next_normal(stream) * math.sqrt(length)
        size = jump_size(contracts.jumps, 0, next_normal(stream))
        timing_draw = next_normal(stream)
        for i in range(len(contracts.start)):
            start = state.distance[i]
            width = contracts.width[i]
            move = contracts.drift[i] * length
            end = start + move + contracts.volatility[i] * brownian_step
            state.distance[i] = end + size
            if state.survival[i] == 0:
                continue
            variance = max(contracts.volatility[i] ** 2 * length, LEAST_VARIANCE)
            if within_reach(start, end, variance) or within_reach(width - start, width - end, variance):
                interest = contracts.rate * length
                chance, worth = _bridge_exit(start, end, width, move, variance, interest, timing_draw)
                if contracts.pays_at_hit:
                    state.hit[i] += state.survival[i] * math.exp(-contracts.rate * now) * worth
                state.survival[i] *= 1 - chance
            if not 0 < state.distance[i] < width:
                state.hit[i] += state.survival[i] * math.exp(-contracts.rate * next_jump)
                state.survival[i] = 0.0
        now = next_jump
        next_jump += next_exponential(stream) / jump_rate
    return now


@routine
def _bridge_exit(
    start: float, end: float, width: float, move: float, variance: float, interest: float, timing_draw: float
) -> tuple[float, float]:
    """The chance that a Brownian bridge meets a barrier, and the worth at its start of 1 paid then."""
    if variance > SURE_EXIT * width * width:  # the exit is certain, so where the bridge ends is of no use
        return 1.0, discounted_hit(start, width, move, variance, interest)
    chance, worth = _exit_at_zero(start, end, width, variance, interest, timing_draw)
    if width < math.inf:
        by_other = _exit_at_zero(width - start, width - end, width, variance, interest, timing_draw)
        chance += by_other[0]
        worth += by_other[1]
    return (min(chance, 1.0) if 0 < end < width else 1.0), worth


@inline
def _exit_at_zero(
    start: float, end: float, width: float, variance: float, interest: float, timing_draw: float
) -> tuple[float, float]:
    """The chance that a bridge meets the barrier at 0 before that at `width`, and the worth of 1 paid then.

    Each image of the start adds or takes away a bridge that has one barrier. The time at which such a bridge
    crosses is one of two that `timing_draw` picks, and the discount is averaged over both.
    """
    chance = 0.0
    worth = 0.0
    count = image_count(variance, width)
    for repeats in range(-count, count + 1):
        image = shifted(start, repeats, width)
        # The way from the image by the barrier to the end, squared, less the direct way squared.
        detour = (image - start) * (image + start) + 2 * (abs(image * end) + start * end)
        if detour > 2 * _NEGLIGIBLE_EXPONENT * variance:
            continue
        term = math.copysign(math.exp(-detour / (2 * variance)), image)
        discount = 1.0
        if interest:
            early_chance, early, late = exact_fractions(abs(image), end, variance, timing_draw)
            discount = early_chance * math.exp(-interest * early)
            discount += (1 - early_chance) * math.exp(-interest * late)
        chance += term
        worth += term * discount
    return chance, worth


@routine
def _finish(contracts: Contracts, now: float, state: PathState, values: Floats, column: int) -> None:
    """Fill in a path's values, with the closed form for the time from its last jump to maturity."""
    length = contracts.maturity - now
    direction = contracts.direction
    for i in range(len(contracts.start)):
        distance = state.distance[i]
        width = contracts.width[i]
        survival = state.survival[i]
        move = contracts.drift[i] * length
        variance = max(contracts.volatility[i] ** 2 * length, LEAST_VARIANCE)
        if contracts.pays_at_hit:
            later = (
                discounted_hit(distance, width, move, variance, contracts.rate * length) if survival else 0.0
            )
            values[HIT, i, column] = state.hit[i] + survival * math.exp(-contracts.rate * now) * later
        else:
            moneyness = contracts.moneyness[i]
            payoff = (
                surviving(distance, width, move, variance, moneyness, direction, True) if survival else 0.0
            )
            values[SURVIVING, i, column] = survival * payoff
            values[VANILLA, i, column] = vanilla(moneyness + direction * (distance + move), variance)


@inline
def _date_to_date(
    contracts: Contracts, stream: Stream, state: PathState, values: Floats, column: int, by_date: Floats
) -> None:
    """Walk a path over the monitoring dates, and fill in its values."""
    jump_rate = contracts.jumps.shared_rate
    length = contracts.maturity / contracts.dates
    next_jump = next_exponential(stream) / jump_rate if jump_rate > 0 else math.inf
    for date in range(1, contracts.dates + 1):
        normal_draw = next_normal(stream)
        jumps = 0.0
        while next_jump < date * length:
            jumps += jump_size(contracts.jumps, 0, next_normal(stream))
            next_jump += next_exponential(stream) / jump_rate
        if date == contracts.dates and not contracts.pays_at_hit:
            _pay_on_last_date(contracts, length, jumps, state, values, column)
            return
        before = state.survival[0]
        _step_to_survive(contracts, date * length, length, jumps, normal_draw, state)
        lost = before - state.survival[0]
        by_date[0, date - 1] += lost
        by_date[1, date - 1] += lost * lost
    for i in range(len(contracts.start)):
        values[HIT, i, column] = state.hit[i]


@inline
def _step_to_survive(
    contracts: Contracts, time: float, length: float, jumps: float, normal_draw: float, state: PathState
) -> None:
    """Move each contract to the date at `time`, by a step that is conditioned to end inside the barriers."""
    root_length = math.sqrt(length)
    uniform_draw = -1.0  # the normal draw's rank, which is worked out only if it is needed
    for i in range(len(contracts.start)):
        move = contracts.drift[i] * length + jumps
        spread = max(contracts.volatility[i] * root_length, _LEAST_SPREAD)
        state.free_distance[i] += move + spread * normal_draw
        if state.survival[i] == 0:
            continue
        centre = state.distance[i] + move
        headroom = contracts.width[i] - centre
        if min(centre, headroom) >= _SAFE * spread:
            state.distance[i] = centre + spread * normal_draw
            continue
        if uniform_draw < 0:
            uniform_draw = tail(normal_draw)
        beyond = tail(headroom / spread) if headroom < math.inf else 0.0
        chance = tail(-centre / spread) - beyond
        if chance * state.survival[i] <= _GONE or _is_surely_hit(contracts, i, centre):
            chance = 0.0
        if contracts.pays_at_hit:
            state.hit[i] += state.survival[i] * (1 - chance) * math.exp(-contracts.rate * time)
        state.survival[i] *= chance
        state.distance[i] = centre + spread * inverse_tail(beyond + uniform_draw * chance)


@inline
def _is_surely_hit(contracts: Contracts, i: int, distance: float) -> bool:
    """Whether a contract has no volatility and is on or past a barrier, so that no path survives."""
    return contracts.volatility[i] == 0 and not 0 < distance < contracts.width[i]


@inline
def _pay_on_last_date(
    contracts: Contracts, length: float, jumps: float, state: PathState, values: Floats, column: int
) -> None:
    """Fill in a path's payoffs, with the closed form for the step to the last date."""
    direction = contracts.direction
    for i in range(len(contracts.start)):
        move = contracts.drift[i] * length + jumps
        variance = max(contracts.volatility[i] ** 2 * length, LEAST_VARIANCE)
        moneyness = contracts.moneyness[i]
        payoff = surviving(state.distance[i], contracts.width[i], move, variance, moneyness, direction, False)
        if _is_surely_hit(contracts, i, state.distance[i] + move):
            payoff = 0.0
        values[SURVIVING, i, column] = state.survival[i] * payoff
        values[VANILLA, i, column] = vanilla(
            moneyness + direction * (state.free_distance[i] + move), variance
        )

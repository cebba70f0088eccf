"""A leg's values without noise, from the backward equation.

In the distance to the barrier one propagator serves every spot and every barrier: the spot only picks
where it is read, and the barrier only moves the strike. So sweeps, delta and gamma cost next to nothing.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import accumulate
from typing import Protocol, TypeVar

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import one_blas_thread
from fptd_core.model import QuantileTable
from fptd_core.reference import (
    DIFFUSED,
    JUMPED,
    LADDER,
    Elements,
    JumpScales,
    Resolution,
    Zone,
    boundary_layer,
    propagator,
    rising,
    table_error,
)

from .survival_weighting import HIT, SURVIVING, VANILLA, Contracts

MOST_UNKNOWNS = 400
_SURELY_JUMPS = 40  # expected jumps


class _Sized(Protocol):
    size: int


Solver = TypeVar("Solver", bound=_Sized)


def up_the_ladder(
    solver_for: Callable[[Resolution], Solver],
    figures_by: Callable[[Solver], Floats],
    tolerance: Callable[[Floats], Floats],
    most: int = MOST_UNKNOWNS,
) -> tuple[Floats, Floats]:
    """Some figures and their errors, from finer elements until those meet a tolerance or grow too many."""
    answers: list[Floats] = []
    with one_blas_thread():
        for solver in map(solver_for, LADDER):
            if len(answers) >= 2 and solver.size > most:
                break
            answers.append(figures_by(solver))
            error = 2 * np.abs(answers[-1] - answers[max(len(answers) - 2, 0)])
            if len(answers) >= 2 and (error <= tolerance(answers[-1])).all():
                break
    return answers[-1], error


def refined(
    contracts: Contracts,
    figures_by: Callable[["LegSolver"], Floats],
    tolerance: Callable[[Floats], Floats],
    most: int = MOST_UNKNOWNS,
) -> tuple[Floats, Floats]:
    """The same for a leg, with the error of its jump law's table."""
    values, errors = up_the_ladder(partial(LegSolver, contracts), figures_by, tolerance, most)
    return values, errors + np.abs(values) * table_error(_table(contracts), _expected_jumps(contracts))


class LegSolver:
    """Elements that suit some contracts, and above all the first of them."""

    def __init__(self, contracts: Contracts, resolution: Resolution) -> None:
        self._start, self.line = float(contracts.start[0]), _elements(contracts, resolution)
        self.size = self.line.size
        self._halvings = 4 + round(math.log2(resolution.order**2 * resolution.fineness))

    def values(self, contracts: Contracts) -> Floats:
        """What `survival_kernel` gives on average, times the chance of its paths: (3, contracts)."""
        values, expected = np.zeros((3, len(contracts.start))), _expected_jumps(contracts)
        if not (contracts.dates or expected):
            return values
        motions = _Motions(self.line, contracts, self._halvings)
        for drift, volatility in set(
            zip(contracts.drift.tolist(), contracts.volatility.tolist(), strict=True)
        ):
            alike = (contracts.drift == drift) & (contracts.volatility == volatility)
            rows = self._rows(contracts.start[alike])
            payoffs = _payoffs(self.line, contracts, contracts.moneyness[alike])
            value = partial(
                motions.on_dates if contracts.dates else motions.at_all_times,
                rows,
                payoffs,
                drift,
                volatility,
            )
            values[:, alike] = value(motions.rate)
            if not contracts.dates and expected < _SURELY_JUMPS:  # the paths without one have a closed form
                values[:, alike] -= math.exp(-expected) * value(0.0)
        if not contracts.dates:
            values[SURVIVING, contracts.start <= 0], values[HIT, contracts.start <= 0] = (
                0,
                -math.expm1(-expected),
            )
        return values

    def hits_by_date(self, contracts: Contracts) -> Floats:
        """The first contract's chance of a first hit on each date, and then on any."""
        motions = _Motions(self.line, contracts, self._halvings)
        step = motions.to_next_date(contracts.drift[0], contracts.volatility[0], motions.rate)
        rows = accumulate(
            range(contracts.dates), lambda row, _: row @ step, initial=self._rows(contracts.start)[0]
        )
        hit = np.array([row[JUMPED] for row in rows])
        return np.append(np.diff(hit), hit[-1])

    def _rows(self, starts: Floats) -> Floats:
        """Neighbours of the spot are read from one polynomial, or its seams would show in gamma."""
        edges = self.line.edges
        width = np.diff(edges)[np.searchsorted(edges, self._start) - 1]
        near = (np.abs(starts - self._start) < width / 20) & ((starts > 0) == (self._start > 0))
        return self.line.values_at(starts, np.where(near, self._start, starts))


class _Motions:
    """The generators of one jump law: on the whole line, and short of an absorbing barrier."""

    def __init__(self, line: Elements, contracts: Contracts, halvings: int) -> None:
        self._line, self._contracts, self._halvings = line, contracts, halvings
        self._alive = Elements(line.edges[line.edges >= 0], line.order)
        self._past = line.size - self._alive.size  # so many unknowns are past the barrier
        self.rate = contracts.jumps.shared_rate

    def at_all_times(
        self, rows: Floats, payoffs: Floats, drift: float, volatility: float, rate: float
    ) -> Floats:
        contracts, past, values = self._contracts, self._past, np.zeros((3, len(rows)))
        watched = (
            self._generator(self._alive, drift, volatility, rate) - contracts.rate * self._alive.identity
        )
        moved = rows[:, past:] + rows[:, past:] @ propagator(watched, contracts.maturity, self._halvings)
        if contracts.pays_at_hit:
            values[HIT] = moved[:, DIFFUSED:].sum(axis=1)
        else:
            free = self._generator(self._line, drift, volatility, rate)
            values[SURVIVING] = (moved * payoffs[past:].T).sum(axis=1)
            values[VANILLA] = (
                (rows + rows @ propagator(free, contracts.maturity, self._halvings)) * payoffs.T
            ).sum(axis=1)
        return values

    def on_dates(self, rows: Floats, payoffs: Floats, drift: float, volatility: float, rate: float) -> Floats:
        contracts, values = self._contracts, np.zeros((3, len(rows)))
        free = self._between_dates(drift, volatility, rate)
        moved = rows @ np.linalg.matrix_power(self._watched(free), contracts.dates)
        values[SURVIVING], values[HIT] = (moved * payoffs.T).sum(axis=1), moved[:, JUMPED]
        if not contracts.pays_at_hit:
            values[VANILLA] = (rows @ np.linalg.matrix_power(free, contracts.dates) * payoffs.T).sum(axis=1)
        return values

    def to_next_date(self, drift: float, volatility: float, rate: float) -> Floats:
        return self._watched(self._between_dates(drift, volatility, rate))

    def _between_dates(self, drift: float, volatility: float, rate: float) -> Floats:
        contracts, line = self._contracts, self._line
        generator = self._generator(line, drift, volatility, rate) - contracts.rate * line.identity
        halvings = self._halvings - min(int(math.log2(contracts.dates)), 3)
        return np.eye(line.size) + propagator(generator, contracts.maturity / contracts.dates, halvings)

    def _watched(self, moves: Floats) -> Floats:
        """The same moves, with those that end past the barrier counted as hits."""
        watched = moves.copy()
        watched[:, JUMPED] += moves[:, : self._past : self._line.order].sum(axis=1)
        watched[:, : self._past] = 0
        return watched

    def _generator(self, elements: Elements, drift: float, volatility: float, rate: float) -> Floats:
        absorbing = elements is self._alive
        generator = elements.diffusion(
            lambda y: drift + 0 * y, lambda y: volatility**2 + 0 * y, absorbing=absorbing
        )
        if rate:
            landings = (
                self._watched(self._landings)[self._past :, self._past :] if absorbing else self._landings
            )
            generator += rate * (landings - elements.identity)
        return generator

    @cached_property
    def _landings(self) -> Floats:
        landings = self._line.landings(_table(self._contracts))
        landings[:, 0] += landings[:, JUMPED]  # the line's lower end is no barrier
        landings[:, JUMPED] = 0
        return landings


def _elements(contracts: Contracts, resolution: Resolution) -> Elements:
    start, drift, volatility = (float(part[0]) for part in contracts[:3])
    rate, maturity = contracts.jumps.shared_rate, contracts.maturity
    jumps, strike = (
        JumpScales.of(_table(contracts)) if rate else JumpScales(),
        -contracts.direction * contracts.moneyness[0],
    )
    diffusion, travel = volatility * math.sqrt(maturity), (drift + rate * jumps.mean) * maturity
    spread = max(math.sqrt(diffusion**2 + rate * jumps.square * maturity), 1e-3 * abs(travel), 1e-6)
    layer = volatility * math.sqrt(maturity / contracts.dates) if contracts.dates else math.inf
    layer = layer if contracts.dates else boundary_layer(drift, volatility**2, rate, jumps)
    low, high = min(start, start + travel) - 2 * spread, max(start, start + travel) + 2 * spread
    first, last = min(contracts.start.min(), 0), max(contracts.start.max(), 0)
    kink = sorted([strike, strike - drift * maturity])
    zones = [
        Zone(0, 0, np.clip(2 * layer, 1e-5 * spread, spread)),
        Zone(low, high, max(2 * spread, (high - low) / 5)),
        Zone(first, last, max(2 * spread, (last - first) / 6)),
        Zone(kink[0], kink[1], max(3 * diffusion, (kink[1] - kink[0]) / 2, spread / 20)),
    ]
    reach = abs(travel) + abs(drift) * maturity + 8 * spread + 3 * jumps.largest
    # Gamma is far better in the middle of an element than at its ends.
    half = min(abs(start) / 3, min(zone.width for zone in zones[1:]) / 2) / resolution.fineness
    around = [start - half, start + half] if half > 1e-5 * spread else []
    return resolution.elements([first - reach, 0, *around, last + reach], zones)


def _payoffs(line: Elements, contracts: Contracts, moneyness: Floats) -> Floats:
    def payoff(y: Floats) -> Floats:
        return -np.expm1(-np.maximum(moneyness[:, None, None, None] + contracts.direction * y, 0))

    return line.project(payoff, -contracts.direction * moneyness)


def _table(contracts: Contracts) -> QuantileTable:
    return rising(contracts.jumps.scores[0], contracts.jumps.sizes[0])


def _expected_jumps(contracts: Contracts) -> float:
    return contracts.jumps.shared_rate * contracts.maturity

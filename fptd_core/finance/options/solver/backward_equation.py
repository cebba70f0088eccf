"""The values of some contracts on one set of elements, from the backward equation.

The equation is solved in the distance to the barrier, so one propagator serves every spot and every level of
a single barrier: the spot only picks where the solution is read, and the barrier only moves the strike.
Sweeps, delta and gamma therefore cost next to nothing. Each volatility, and each width between two
barriers, needs a propagator of its own.

The paths that have not yet jumped hold all that is sharp in the solution: with little volatility, a
near-step. Where they have a closed form, it takes the place of what the elements make of them.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Flags, Floats, Ints
from fptd_core.finance.options.valuation import (
    HIT,
    SURVIVING,
    VANILLA,
    Contracts,
    first_date_hit,
    has_closed_form,
    value_without_jumps,
)
from fptd_core.model import QuantileTable
from fptd_core.reference import DIFFUSED, JUMPED, Elements, Resolution, propagator

from .mesh import Mesh

_SURELY_JUMPS = 40  # with this many expected jumps, the paths without any no longer matter
_NORMAL_RANGE = np.array([-8.0, 8.0])  # standard deviations: the two points of a normal law's table
_ROWS_FOR_FREE = 8  # a product of this many rows with a matrix takes about as long as that of one

# A vector holds a function's coefficients on the elements, and then two values past the barrier. Here a
# hit by diffusion is worth the same as a hit by a jump, so the last of the two serves for both.
_PAST_BARRIER = JUMPED


class _Motion(NamedTuple):
    """The coefficients of one generator."""

    drift: float
    volatility: float
    jump_rate: float
    rate: float  # of discount


class BackwardEquation:
    """The equation of some contracts at one resolution. No matrix is built until a value is asked for."""

    def __init__(self, contracts: Contracts, mesh: Mesh, resolution: Resolution) -> None:
        self._contracts = contracts
        self._line = mesh.elements(resolution)
        self._halvings = 4 + round(math.log2(resolution.order**2 * max(resolution.fineness, 1)))
        self._has_fronts = mesh.has_fronts
        self.unknowns = self._line.size

    def values(self) -> Floats:
        """The contracts' values, (3, contracts)."""
        contracts = self._contracts
        values = self._solve(contracts.jump_rate, contracts.rate)
        if self._uses_closed_form:
            # Dropping each path at its first jump is the same as discounting at the jump rate.
            rate = contracts.rate + contracts.jump_rate
            values += value_without_jumps(contracts._replace(rate=rate)) - self._solve(0.0, rate)
        values[SURVIVING, contracts.hit_today] = 0
        values[HIT, contracts.hit_today] = 1
        return values

    def hits_by_date(self) -> Floats:
        """The first contract's chance of a first hit on each of its dates."""
        contracts = self._contracts
        chances = self._solve_by_date(contracts.jump_rate, 0.0)
        if self._uses_closed_form:
            dates = np.arange(1, contracts.dates + 1)
            no_jump_yet = np.exp(-contracts.expected_jumps * dates / contracts.dates)
            chances += np.where(dates == first_date_hit(contracts)[0], no_jump_yet, 0.0)
            chances -= self._solve_by_date(0.0, contracts.jump_rate)
        return chances

    @property
    def _uses_closed_form(self) -> bool:
        return has_closed_form(self._contracts) and self._contracts.expected_jumps < _SURELY_JUMPS

    def _solve(self, jump_rate: float, rate: float) -> Floats:
        """The values, (3, contracts), that the elements give at this jump rate and this discount rate."""
        contracts = self._contracts
        values = np.zeros((3, len(contracts.start)))
        for volatility in np.unique(contracts.volatility):
            alike = contracts.volatility == volatility
            motion = _Motion(contracts.drift[alike][0], volatility, jump_rate, rate)
            if contracts.dates or not contracts.pays_at_hit:  # a hit at any time needs no free paths
                free_step = self._free_step(motion)
            if not contracts.pays_at_hit:
                values[VANILLA, alike] = self._payoff_after(self._at_maturity(free_step, alike), alike)
            for width in np.unique(contracts.width[alike]):
                chosen = alike & (contracts.width == width)
                if contracts.dates:
                    step = self._watched_on_date(free_step, width)
                else:
                    step = self._watched_at_all_times(motion, width)
                rows = self._at_maturity(step, chosen)
                if contracts.pays_at_hit:
                    values[HIT, chosen] = rows[:, _PAST_BARRIER]
                else:
                    values[SURVIVING, chosen] = self._payoff_after(rows, chosen)
        return values

    def _solve_by_date(self, jump_rate: float, rate: float) -> Floats:
        """The first contract's worth of 1 paid at a first hit on each date, as the elements give it."""
        contracts = self._contracts
        motion = _Motion(contracts.drift[0], contracts.volatility[0], jump_rate, rate)
        step = self._watched_on_date(self._free_step(motion), contracts.width[0])
        row = self._rows[0]
        hit_so_far = np.empty(contracts.dates)
        for date in range(contracts.dates):
            row = row @ step
            hit_so_far[date] = row[_PAST_BARRIER]
        return np.diff(hit_so_far, prepend=0)

    def _at_maturity(self, step: Floats, chosen: Flags) -> Floats:
        """Rows that give the chosen contracts' values today from any function at maturity."""
        rows = self._rows[chosen]
        steps = max(self._contracts.dates, 1)
        # Squaring the propagator halves the steps, which pays for as long as they would cost more than that.
        while steps > 1 and steps * max(len(rows), _ROWS_FOR_FREE) > 2 * len(step):
            if steps % 2:
                rows = rows @ step
            step = step @ step
            steps //= 2
        for _ in range(steps):
            rows = rows @ step
        return np.asarray(rows)

    def _payoff_after(self, rows: Floats, chosen: Flags) -> Floats:
        return np.asarray((rows * self._payoffs[chosen]).sum(axis=1))

    def _free_step(self, motion: _Motion) -> Floats:
        """The propagator to the next date, or to maturity if there are no dates, without any barrier."""
        step = self._step_on_elements(motion)
        if self._has_fronts:
            # The elements would smear a step as they carry it. Without a jump the move is normal, and the
            # matrix of a normal move is known exactly.
            interval = self._contracts.interval
            rate = motion.rate + motion.jump_rate
            sizes = motion.drift * interval + motion.volatility * math.sqrt(interval) * _NORMAL_RANGE
            step += math.exp(-rate * interval) * self._mean_after((_NORMAL_RANGE, sizes))
            step -= self._step_on_elements(motion._replace(jump_rate=0.0, rate=rate)) @ self._line.identity
        return step

    def _step_on_elements(self, motion: _Motion) -> Floats:
        halvings = self._halvings - min(int(math.log2(max(self._contracts.dates, 1))), 3)
        return np.eye(self._line.size) + propagator(
            self._generator(motion), self._contracts.interval, halvings
        )

    def _watched_on_date(self, free_step: Floats, width: float) -> Floats:
        """The propagator to the next date, on which whatever lies on or past a barrier counts as a hit."""
        outside = np.ones(self._line.size, dtype=bool)
        outside[self._inside(width)] = False
        step = free_step.copy()
        step[:, _PAST_BARRIER] = free_step[:, outside] @ self._line.one[outside]
        outside[_PAST_BARRIER] = False
        step[:, outside] = 0
        return step

    def _watched_at_all_times(self, motion: _Motion, width: float) -> Floats:
        """The propagator to maturity between absorbing barriers."""
        places = np.append(self._inside(width), [DIFFUSED, JUMPED])
        change = propagator(self._generator(motion, width), self._contracts.maturity, self._halvings)
        step = np.zeros((self._line.size, self._line.size))
        step[np.ix_(places, places)] = np.eye(len(places)) + change
        return step

    def _generator(self, motion: _Motion, width: float | None = None) -> Floats:
        """The generator on the whole line or, given a width, between barriers that absorb."""
        elements = self._line
        places = np.arange(elements.size)
        if width is not None:
            edges = elements.edges
            elements = Elements(edges[(edges >= 0) & (edges <= width)], elements.order)
            places = np.append(self._inside(width), [DIFFUSED, JUMPED])
        generator = elements.diffusion(
            lambda y: np.full_like(y, motion.drift),
            lambda y: np.full_like(y, motion.volatility**2),
            absorbing=width is not None,
            closed=width is not None and math.isfinite(width),
        )
        if motion.jump_rate:
            generator += motion.jump_rate * (self._landings[np.ix_(places, places)] - elements.identity)
        if width is not None:  # whatever a constant loses has hit a barrier
            generator[:, [DIFFUSED, JUMPED]] = 0
            generator[:, _PAST_BARRIER] = -generator @ elements.one
        return generator - motion.rate * elements.identity

    def _inside(self, width: float) -> Ints:
        """The places, in a vector, of the coefficients that lie between the barriers."""
        edges = self._line.edges
        elements_inside = (edges[:-1] >= 0) & (edges[1:] <= width)
        return np.flatnonzero(np.repeat(elements_inside, self._line.order))

    @cached_property
    def _landings(self) -> Floats:
        return self._mean_after(self._contracts.jump_table)

    def _mean_after(self, move: QuantileTable) -> Floats:
        """The matrix that gives a function's mean after a random move of this law, on the whole line."""
        landings = self._line.landings(move)
        landings[:, 0] += landings[:, JUMPED]  # the line's lower end is no barrier
        landings[:, JUMPED] = 0
        return landings

    @cached_property
    def _rows(self) -> Floats:
        """Rows that read a function at each contract's start.

        Close neighbours of the first start are read from its polynomial, or the seams would show in gamma.
        """
        contracts, edges = self._contracts, self._line.edges
        spot = contracts.start[0]
        element_width = np.diff(edges)[np.searchsorted(edges, spot) - 1]
        inside = (contracts.start > 0) & (contracts.start < contracts.width)
        near = (np.abs(contracts.start - spot) < element_width / 20) & (inside == inside[0])
        return self._line.values_at(contracts.start, np.where(near, spot, contracts.start))

    @cached_property
    def _payoffs(self) -> Floats:
        """Each contract's payoff on the elements, (contracts, unknowns)."""
        direction = self._contracts.direction
        moneyness, of_contract = np.unique(self._contracts.moneyness, return_inverse=True)

        def payoff(distance: Floats) -> Floats:
            return -np.expm1(-np.maximum(moneyness[:, None, None, None] + direction * distance, 0))

        return self._line.project(payoff, -direction * moneyness).T[of_contract]

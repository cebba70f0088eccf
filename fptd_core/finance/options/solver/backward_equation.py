"""The values of some contracts on one set of elements, from the backward equation.

The equation is solved in the distance to the barrier, so one propagator serves every spot and every level of
a single barrier: the spot only picks where the solution is read, and the barrier only moves the strike.
Sweeps, delta and gamma therefore cost next to nothing. Each volatility, and each width between two
barriers, needs a propagator of its own.

The paths that have not yet jumped hold all that is sharp in the solution: with little volatility, a
near-step. Where they have a closed form, it takes the place of what the elements make of them.
"""

from functools import cached_property

import numpy as np

from fptd_core.engines import Flags, Floats
from fptd_core.finance.options.valuation import (
    HIT,
    SURVIVING,
    VANILLA,
    Contracts,
    has_closed_form,
    value_without_jumps,
    walk_without_jumps,
)
from fptd_core.reference import Resolution

from .mesh import Mesh
from .propagators import PAST_BARRIER, Motion, Propagators

_SURELY_JUMPS = 40  # with this many expected jumps, the paths without any no longer matter
_ROWS_FOR_FREE = 8  # a product of this many rows with a matrix takes about as long as that of one


class BackwardEquation:
    """The equation of some contracts at one resolution. No matrix is built until a value is asked for."""

    def __init__(self, contracts: Contracts, mesh: Mesh, resolution: Resolution) -> None:
        self._contracts = contracts
        self._propagators = Propagators(contracts, mesh, resolution)
        self._uses_closed_form = has_closed_form(contracts) and contracts.expected_jumps < _SURELY_JUMPS
        self.unknowns = self._propagators.line.size

    def values(self) -> Floats:
        """The contracts' values, (3, contracts)."""
        contracts = self._contracts
        values = np.zeros((3, len(contracts.start)))
        for volatility in np.unique(contracts.volatility):
            alike = contracts.volatility == volatility
            motion = Motion(contracts.drift[alike][0], volatility, contracts.jump_rate, contracts.rate)
            values += self._solve(motion, alike)
            if self._uses_closed_form:
                values -= self._solve(motion.until_first_jump(), alike)
        if self._uses_closed_form:
            values += value_without_jumps(contracts._replace(rate=contracts.rate + contracts.jump_rate))
        values[SURVIVING, contracts.hit_today] = 0
        values[HIT, contracts.hit_today] = 1
        return values

    def hits_by_date(self) -> Floats:
        """The first contract's chance of a first hit on each of its dates."""
        contracts = self._contracts
        motion = Motion(contracts.drift[0], contracts.volatility[0], contracts.jump_rate, 0.0)
        chances = self._solve_by_date(motion)
        if self._uses_closed_form:
            chances -= self._solve_by_date(motion.until_first_jump())
            dates = np.arange(1, contracts.dates + 1)
            no_jump_yet = np.exp(-contracts.jump_rate * contracts.interval * dates)
            chances += no_jump_yet * walk_without_jumps(contracts, 0).hits
        return chances

    def _solve(self, motion: Motion, alike: Flags) -> Floats:
        """The values, (3, contracts), of the contracts that move alike. Those of the others are left at 0."""
        contracts = self._contracts
        values = np.zeros((3, len(contracts.start)))
        if not contracts.pays_at_hit:
            rows = self._at_maturity(self._propagators.free(motion), alike)
            values[VANILLA, alike] = self._payoff_after(rows, alike)
        for width in np.unique(contracts.width[alike]):
            chosen = alike & (contracts.width == width)
            rows = self._at_maturity(self._propagators.watched(motion, width), chosen)
            if contracts.pays_at_hit:
                values[HIT, chosen] = rows[:, PAST_BARRIER]
            else:
                values[SURVIVING, chosen] = self._payoff_after(rows, chosen)
        return values

    def _solve_by_date(self, motion: Motion) -> Floats:
        """The first contract's worth of 1 paid at a first hit on each date."""
        step = self._propagators.watched(motion, self._contracts.width[0])
        row = self._rows[0]
        hit_so_far = np.empty(self._contracts.dates)
        for date in range(self._contracts.dates):
            row = row @ step
            hit_so_far[date] = row[PAST_BARRIER]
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

    @cached_property
    def _rows(self) -> Floats:
        """Rows that read a function at each contract's start.

        Close neighbours of the first start are read from its polynomial, or the seams would show in gamma.
        """
        contracts = self._contracts
        edges = self._propagators.line.edges
        spot = contracts.start[0]
        element_width = np.diff(edges)[np.searchsorted(edges, spot) - 1]
        inside = (contracts.start > 0) & (contracts.start < contracts.width)
        near = (np.abs(contracts.start - spot) < element_width / 20) & (inside == inside[0])
        return self._propagators.line.values_at(contracts.start, np.where(near, spot, contracts.start))

    @cached_property
    def _payoffs(self) -> Floats:
        """Each contract's payoff on the elements, (contracts, unknowns)."""
        direction = self._contracts.direction
        moneyness, of_contract = np.unique(self._contracts.moneyness, return_inverse=True)

        def payoff(distance: Floats) -> Floats:
            return -np.expm1(-np.maximum(moneyness[:, None, None, None] + direction * distance, 0))

        return self._propagators.line.project(payoff, -direction * moneyness).T[of_contract]

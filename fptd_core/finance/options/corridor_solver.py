"""Double barriers and cash payoffs, from the backward equation in the log price.

One march gives what is left of the payoff, the chance of no hit and the worth of 1 at the hit.
Every contract is a sum of those and the vanilla.
A single barrier is a corridor whose other side is out of reach.
"""

import math

import numpy as np

from fptd_core.engines import Floats
from fptd_core.model import SMALLEST
from fptd_core.reference import JUMPED, Elements, JumpScales, Resolution, Zone, boundary_layer, propagator

from .option import Option


class CorridorSolver:
    """Elements that suit an option, and spots as far off as `reach` in logs."""

    def __init__(self, option: Option, resolution: Resolution, reach: float = 0.0) -> None:
        self._option, level = option, math.log(option.level / option.spot)
        other = math.log(option.upper / option.spot) if option.upper else option.side * math.inf
        self._low, self._high = sorted((level, other))
        self._line = self._elements(resolution, reach)
        self._halvings = 4 + round(math.log2(resolution.order**2 * resolution.fineness))
        self.size, self._jumps = self._line.size, 0 * self._line.identity
        if option.jump and option.jump_rate:
            landings = self._line.landings(option.jump.table(), closed=True)
            self._jumps = option.jump_rate * (landings - self._line.identity)

    def parts(self, spots: Floats, volatility: float) -> Floats:
        """The worth of the payoff without a hit, of 1 without one, and of 1 at the hit: (3, spots)."""
        option, logs = self._option, np.log(spots / self._option.spot)
        inside = (logs > self._low) & (logs < self._high)
        if option.maturity < SMALLEST:
            return np.array([self._payoff(logs) * inside, inside, ~inside])
        edges = self._line.edges
        near = np.abs(logs) < np.diff(edges)[np.searchsorted(edges, 0).clip(1, len(edges) - 1) - 1] / 20
        rows = self._line.values_at(logs.clip(edges[0], edges[-1]), np.where(near, 0, logs))
        rows = rows @ np.linalg.matrix_power(self._step(volatility, option.rate), max(option.dates, 1))
        corner = np.array([math.log(option.strike_price / option.spot)])
        paid = self._line.project(lambda y: self._payoff(y.clip(self._low, self._high)), corner)[:, 0]
        found = np.array([rows @ paid, rows @ self._alive, rows[:, JUMPED]])
        return np.where(inside | bool(option.dates), found, [[0], [0], [1]])

    def hits_by_date(self) -> Floats:
        """The chance of a first hit on each date, and then on any."""
        step, rows = self._step(self._option.volatility, 0.0), [self._line.values_at(np.zeros(1))[0]]
        for _ in range(self._option.dates):
            rows.append(rows[-1] @ step)
        hit = np.array(rows)[:, JUMPED]
        return np.append(np.diff(hit), hit[-1])

    @property
    def _alive(self) -> Floats:
        return np.asarray(self._line.identity @ self._line.one)

    def _payoff(self, logs: Floats) -> Floats:
        option = self._option
        if option.payoff == "cash":
            return np.full(logs.shape, option.cash)
        return np.maximum(option.payoff_sign * (option.spot * np.exp(logs) - option.strike_price), 0)

    def _step(self, volatility: float, rate: float) -> Floats:
        """To the next date, or to maturity. All that is lost on the way is gathered as the hit."""
        option, line = self._option, self._line
        drift = option.drift + (option.volatility**2 - volatility**2) / 2
        generator = self._jumps + line.diffusion(
            lambda y: drift + 0 * y, lambda y: volatility**2 + 0 * y, absorbing=True, closed=True
        )
        generator[:, -2:] = 0
        if not option.dates:
            generator[:, JUMPED] = -generator @ self._alive
            return np.eye(line.size) + propagator(
                generator - rate * line.identity, option.maturity, self._halvings
            )
        length, middles = option.maturity / option.dates, (line.edges[1:] + line.edges[:-1]) / 2
        kept = np.append(np.repeat((middles > self._low) & (middles < self._high), line.order), [0, 0])
        step = (line.identity + propagator(generator, length, self._halvings - 2)) * kept
        step[:, JUMPED] = self._alive - step @ self._alive
        step *= math.exp(-rate * length)
        step[JUMPED, JUMPED] = 1
        return np.asarray(step)

    def _elements(self, resolution: Resolution, reach: float) -> Elements:
        option, barriers = self._option, [level for level in (self._low, self._high) if math.isfinite(level)]
        jumps = JumpScales.of(option.jump.table()) if option.jump and option.jump_rate else JumpScales()
        variance, maturity, rate = option.volatility**2, option.maturity, option.jump_rate
        travel = (option.drift + rate * jumps.mean) * maturity
        spread = max(math.sqrt((variance + rate * jumps.square) * maturity), 1e-3 * abs(travel), 1e-6)
        layer = (
            math.sqrt(variance * maturity / option.dates)
            if option.dates
            else boundary_layer(option.drift, variance, rate, jumps)
        )
        far = reach + abs(travel) + abs(option.drift) * maturity + 8 * spread + 3 * jumps.largest
        low, high = min(*barriers, 0) - far, max(*barriers, 0) + far
        low, high = (low, high) if option.dates else (max(low, self._low), min(high, self._high))
        smallest, strike = (
            min(spread, (self._high - self._low) / 3),
            math.log(option.strike_price / option.spot),
        )
        diffusion = max(min(2 * math.sqrt(variance * maturity), 2 * smallest), smallest / 10)
        zones = [
            Zone(level, level, float(np.clip(2 * layer, 1e-5 * smallest, smallest))) for level in barriers
        ]
        zones += [
            Zone(min(travel, 0) - 2 * spread, max(travel, 0) + 2 * spread, 2 * spread),
            Zone(strike, strike, diffusion),
        ]
        zones.append(Zone(-reach, reach, max(2 * spread, reach / 3)))
        # Gamma is far better in the middle of an element than at its ends.
        half = min(abs(option.distance) / 3, diffusion / 2) / resolution.fineness
        around = [edge for edge in (-half, half) if half > 1e-5 * spread and low < edge < high]
        return resolution.elements([low, high, *barriers, *around], zones)

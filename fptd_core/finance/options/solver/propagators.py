"""The matrices that carry a function on some elements back through time, all from one generator."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats, Ints
from fptd_core.finance.options.valuation import Contracts
from fptd_core.model import QuantileTable
from fptd_core.reference import DIFFUSED, JUMPED, Elements, Resolution, propagator

from .mesh import Mesh

# A vector holds a function's coefficients on the elements, and then two values past the barrier. Here a
# hit by diffusion is worth the same as a hit by a jump, so the last of the two serves for both.
PAST_BARRIER = JUMPED

_NORMAL_RANGE = np.array([-8.0, 8.0])  # standard deviations: the two points of a normal law's table


class Motion(NamedTuple):
    """The coefficients of one generator."""

    drift: float
    volatility: float
    jump_rate: float
    rate: float  # of discount

    def until_first_jump(self) -> "Motion":
        """The motion of the paths that have not jumped. To drop the rest is to discount at the jump rate."""
        return self._replace(jump_rate=0.0, rate=self.rate + self.jump_rate)


class Propagators:
    """Propagators over one interval: to the next monitoring date, or to maturity if there are no dates."""

    def __init__(self, contracts: Contracts, mesh: Mesh, resolution: Resolution) -> None:
        self.line = mesh.elements(resolution)
        self._contracts = contracts
        self._has_fronts = mesh.has_fronts
        # The interval is halved this often for the first short step, and less often if dates have cut it up.
        self._halvings = 4 + round(math.log2(resolution.order**2 * max(resolution.fineness, 1)))
        self._halvings -= min(int(math.log2(max(contracts.dates, 1))), 3)
        # Most of these matrices are needed twice: with the jumps and without them.
        self._diffusions: dict[tuple[float, float, float | None], Floats] = {}
        self._last_free: tuple[Motion, Floats] | None = None  # on dates, every width needs it

    def free(self, motion: Motion) -> Floats:
        """The propagator without any barrier."""
        if self._last_free is None or self._last_free[0] != motion:
            step = self._exponential(self._generator(motion))
            if self._has_fronts:
                step += self._sharpening(motion.until_first_jump())
            self._last_free = motion, step
        return self._last_free[1]

    def watched(self, motion: Motion, width: float) -> Floats:
        """The propagator with barriers at 0 and at `width`. What hits one is gathered at `PAST_BARRIER`."""
        inside = self._inside(width)
        step = np.zeros((self.line.size, self.line.size))
        if self._contracts.dates:
            free = self.free(motion)
            one_outside = self.line.one.copy()
            one_outside[inside] = 0
            step[:, inside] = free[:, inside]
            step[:, PAST_BARRIER] = free @ one_outside
        else:
            places = np.append(inside, [DIFFUSED, JUMPED])
            step[np.ix_(places, places)] = self._exponential(self._generator(motion, width))
        return step

    def _exponential(self, generator: Floats) -> Floats:
        return np.eye(len(generator)) + propagator(generator, self._contracts.interval, self._halvings)

    def _sharpening(self, motion: Motion) -> Floats:
        """The exact propagator of a motion without jumps, less the one that its generator gives.

        The generator smears a front as it carries it along. But without a jump the move is normal, and the
        matrix of a normal move is known exactly.
        """
        interval = self._contracts.interval
        moves = motion.drift * interval + motion.volatility * math.sqrt(interval) * _NORMAL_RANGE
        exact = math.exp(-motion.rate * interval) * self._mean_after((_NORMAL_RANGE, moves))
        smeared = self._exponential(self._generator(motion)) @ self.line.identity
        return np.asarray(exact - smeared)

    def _generator(self, motion: Motion, width: float | None = None) -> Floats:
        """The generator on the whole line or, given a width, between barriers that absorb."""
        elements = self.line
        places = np.arange(elements.size)
        if width is not None:
            edges = elements.edges
            elements = Elements(edges[(edges >= 0) & (edges <= width)], elements.order)
            places = np.append(self._inside(width), [DIFFUSED, JUMPED])
        generator = self._diffusion(elements, motion, width).copy()
        if motion.jump_rate:
            generator += motion.jump_rate * (self._after_a_jump[np.ix_(places, places)] - elements.identity)
        if width is not None:  # whatever a constant loses has hit a barrier
            generator[:, [DIFFUSED, JUMPED]] = 0
            generator[:, PAST_BARRIER] = -generator @ elements.one
        return generator - motion.rate * elements.identity

    def _diffusion(self, elements: Elements, motion: Motion, width: float | None) -> Floats:
        """The part of the generator that the drift and the volatility make."""
        key = (motion.drift, motion.volatility, width)
        if key not in self._diffusions:
            self._diffusions[key] = elements.diffusion(
                lambda distance: np.full_like(distance, motion.drift),
                lambda distance: np.full_like(distance, motion.volatility**2),
                absorbing=width is not None,
                closed=width is not None and math.isfinite(width),
            )
        return self._diffusions[key]

    def _inside(self, width: float) -> Ints:
        """The places, in a vector, of the coefficients that lie between the barriers."""
        edges = self.line.edges
        elements_inside = (edges[:-1] >= 0) & (edges[1:] <= width)
        return np.flatnonzero(np.repeat(elements_inside, self.line.order))

    @cached_property
    def _after_a_jump(self) -> Floats:
        return self._mean_after(self._contracts.jump_table)

    def _mean_after(self, move: QuantileTable) -> Floats:
        """The matrix that gives a function's mean after a random move of this law, on the whole line."""
        landings = self.line.landings(move)
        landings[:, 0] += landings[:, JUMPED]  # the line's lower end is no barrier
        landings[:, JUMPED] = 0
        return landings

"""The backward equation's generator on an even lattice of distances, and its march through time.

    du/dt = drift u' + σ²/2 u'' + λ (E u(y + Z) - u),    u = 1 at and past the barrier

Only u at the start is wanted, but at every time and with a drift that may change. So the march applies
the generator's transpose to a unit mass at the start, which gives all those values in one pass.
"""

import math

import numpy as np
from scipy import fft
from scipy.linalg.lapack import dgtsv

from fptd_core.engines import Floats

from .jump_moments import sharing_variance, shortfall
from .passage import PassageProblem

# The second-order scheme (2, 2, 2) of Ascher, Ruuth and Spiteri: implicit in the diffusion, which is stiff,
# and explicit in the jumps, which are a convolution.
_GAMMA = 1 - math.sqrt(0.5)
_DELTA = 1 - 1 / (2 * _GAMMA)


class Lattice:
    """Probability mass on the nodes 1 to n, `spacing` apart. What passes node n has escaped."""

    def __init__(self, passage: PassageProblem, nodes_to_start: int, nodes: int) -> None:
        self._spacing = spacing = passage.start / nodes_to_start
        self._variance = passage.volatility**2
        self._jump_rate = passage.jump_rate
        self._mass = np.zeros(nodes)
        self._mass[nodes_to_start - 1] = 1.0
        self._absorbing = self._fatal = np.zeros(nodes)
        self.crossed = self.crossed_by_jump = 0.0
        if passage.jump_rate:
            # A jump's chance is shared between the two nodes around its landing, which keeps its mean.
            landings = spacing * np.arange(-nodes, nodes + 1.0)
            at_most = np.diff(shortfall(passage.table, landings)) / spacing
            self._length = fft.next_fast_len(2 * nodes, real=True)
            self._spectrum = fft.rfft(np.diff(at_most), self._length)
            self._absorbing = passage.jump_rate * at_most[nodes - 1 :: -1]
            around_nodes = shortfall(passage.table, landings[nodes::-1] - spacing / 2)
            self._fatal = passage.jump_rate * -np.diff(around_nodes) / spacing
            # That sharing adds variance, which is taken back out of the diffusion.
            added = passage.jump_rate * spacing**2 * sharing_variance(passage.table, spacing)
            self._variance -= min(added, self._variance / 2)

    def march(self, drift: float, times: Floats) -> tuple[Floats, Floats]:
        """Go on through `times`, the first being now; returns the cdf and the density at each."""
        # Where the drift outruns the diffusion this is upwinding: only first order, but never negative.
        spread = max(self._variance / self._spacing, abs(drift)) / (2 * self._spacing)
        down, up = spread - drift / (2 * self._spacing), spread + drift / (2 * self._spacing)
        cdf, density = np.empty((2, len(times)))
        for k, length in enumerate(np.diff(times, prepend=times[0])):
            if k:
                self._step(length, down, up)
            cdf[k], density[k] = self.crossed, down * self._mass[0] + self._absorbing @ self._mass
        return cdf, density

    def _step(self, length: float, down: float, up: float) -> None:
        old, lean = self._mass, _GAMMA * length
        ones = np.ones(len(old))
        bands = -lean * up * ones[1:], (1 + lean * (up + down)) * ones, -lean * down * ones[1:]
        old_jumps = self._jumps(old)
        pushed = old + lean * old_jumps
        middle = dgtsv(*bands, pushed)[3]
        jumps = _DELTA * old_jumps + (1 - _DELTA) * self._jumps(middle)
        self._mass = dgtsv(*bands, old + length * jumps + (1 - _GAMMA) / _GAMMA * (middle - pushed))[3]
        exposed = length * (_DELTA * old + (1 - _DELTA) * middle)
        at_the_edge = length * ((1 - _GAMMA) * middle[0] + _GAMMA * self._mass[0])
        self.crossed += down * at_the_edge + self._absorbing @ exposed
        self.crossed_by_jump += self._fatal @ exposed

    def _jumps(self, mass: Floats) -> Floats:
        if not self._jump_rate:
            return 0 * mass
        landed = fft.irfft(fft.rfft(mass, self._length) * self._spectrum, self._length)
        change: Floats = self._jump_rate * (landed[len(mass) - 1 : 2 * len(mass) - 1] - mass)
        return change

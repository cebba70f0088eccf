"""The error of smoothing across a barrier's kink.

A time s after the drift has changed by Δμ, the density has moved by the share (Δμ/σ)·√(8s/π). That cusp is
narrower than any window, so the data cannot show how far the smoother has rounded it. The model can.
"""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats, Model

from .adaptive_smoother import Smooth

# At the cusp, a local quadratic of bandwidth h misses √s by 0.31·√h.
_ROUNDING = 0.31 * np.sqrt(8 / np.pi)
_REACH = 0.8  # bandwidths: the standard deviation of the bell by which that miss fades on either side
# Where one barrier bends, rounding gives the straight ones a kink too. It stays below this share of the
# distance to the barrier.
_NO_KINK = 1e-9


class Cusps(NamedTuple):
    """The cusps in one process's density: when they come, and how sharp they are."""

    times: Floats
    sharpness: Floats  # |Δμ|/σ

    def bias(self, fit: Smooth, nodes: Floats) -> Floats:
        """Estimate how far a fit is off at each of its nodes, because it has rounded the cusps."""
        if not len(self.times):
            return np.zeros(len(nodes))
        widths = np.interp(self.times, nodes, np.hypot(fit.bandwidth, np.gradient(nodes)))
        shares = np.minimum(_ROUNDING * self.sharpness * np.sqrt(widths), 1)
        nearness = np.exp(-0.5 * ((nodes[:, None] - self.times) / (_REACH * widths)) ** 2)
        bias_at_cusps = shares * np.interp(self.times, nodes, fit.density)
        return np.asarray((bias_at_cusps * nearness).max(axis=1))


def cusps_of(model: Model) -> tuple[Cusps, ...]:
    """Find each process's cusps, which lie at the kinks of either of its barriers."""
    changes = np.abs(np.diff(model.drift))
    # The model's last rows stand for second barriers, and `originals` has the process of each.
    originals = model.jumps.originals
    processes = len(changes) - len(originals)
    changes[changes * model.horizon < _NO_KINK * np.abs(model.start[:, None])] = 0
    changes[originals] = np.maximum(changes[originals], changes[processes:])
    with np.errstate(divide="ignore", over="ignore"):
        return tuple(
            Cusps(model.ends[:-1][change > 0], change[change > 0] / volatility)
            for change, volatility in zip(changes[:processes], model.volatility, strict=False)
        )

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
_NO_KINK = 1e-9  # of the distance: what rounding leaves of a straight barrier at another's kink


class Cusps(NamedTuple):
    """Those of one process."""

    times: Floats
    sharpness: Floats  # |Δμ|/σ

    def bias(self, fit: Smooth, nodes: Floats) -> Floats:
        """About how far a fit is off at its nodes."""
        if not len(self.times):
            return np.zeros(len(nodes))
        widths = np.interp(self.times, nodes, np.hypot(fit.bandwidth, np.gradient(nodes)))
        shares = np.minimum(_ROUNDING * self.sharpness * np.sqrt(widths), 1)
        nearness = np.exp(-0.5 * ((nodes[:, None] - self.times) / widths) ** 2)
        return np.asarray((shares * np.interp(self.times, nodes, fit.density) * nearness).max(axis=1))


def cusps_of(model: Model) -> tuple[Cusps, ...]:
    """For each process, at the kinks of either of its barriers."""
    changes, originals = np.abs(np.diff(model.drift)), model.jumps.originals
    count = len(changes) - len(originals)
    changes[changes * model.horizon < _NO_KINK * np.abs(model.start[:, None])] = 0
    changes[originals] = np.maximum(changes[originals], changes[count:])
    with np.errstate(divide="ignore", over="ignore"):
        return tuple(
            Cusps(model.ends[:-1][change > 0], change[change > 0] / volatility)
            for change, volatility in zip(changes[:count], model.volatility, strict=False)
        )

"""Brownian motion to a straight barrier: the inverse Gaussian law."""

import numpy as np
from scipy.special import erfcx, ndtr

from fptd_core.engines import Floats
from fptd_core.estimation import Estimate

from .passage import PassageLaw, PassageProblem

SOURCE = "the inverse Gaussian law"


def brownian_law(passage: PassageProblem, times: Floats) -> PassageLaw:
    """Exact for any volatility, 0 included."""
    start, drift = passage.start, float(passage.drift[0])
    cdf, density = (start + drift * times <= 0).astype(float), np.zeros(len(times))
    spread = passage.volatility * np.sqrt(times)
    random = spread > 1e-100 * start
    t, spread = times[random], spread[random]
    direct, mirrored = (start + drift * t) / spread, (start - drift * t) / spread
    bell = np.exp(-(direct**2) / 2)
    if drift < 0:  # the usual exp(-2 drift start / σ²) would overflow
        reflected = bell * erfcx(mirrored / np.sqrt(2)) / 2
    else:
        reflected = np.exp((mirrored**2 - direct**2) / 2) * ndtr(-mirrored)
    cdf[random] = np.minimum(ndtr(-direct) + reflected, 1)
    density[random] = start * bell / (t * spread * np.sqrt(2 * np.pi))
    return PassageLaw(SOURCE, cdf, density, np.zeros(len(times)), Estimate.exact(0.0))

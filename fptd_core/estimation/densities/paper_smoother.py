"""The paper's smoothers: a Gaussian kernel of one width, chosen by a rule of thumb.

They spill mass over both ends of the time axis and blur an early spike. They are here to reproduce the
paper, and to show that.
"""

import math

import numpy as np
from scipy.special import ndtr

from fptd_core.engines import Floats

_LEAST_SHAPE = 3.0
_LARGEST_SHAPE = 1e12  # identical times would make it infinite
_FINEST = 1e-3  # of the horizon: the bins are no finer, so a kernel may not be


def gamma_bandwidth(count: float, total: float, total_of_squares: float) -> float | None:
    """The paper's bandwidth h_opt, for a gamma law that has the moments of `count` unweighted times.

    It is None if no time is after 0.
    """
    if not total > 0:
        return None
    mean = total / count
    relative_variance = total_of_squares / count / mean**2 - 1
    shape = max(1 / max(relative_variance, 1 / _LARGEST_SHAPE), _LEAST_SHAPE)
    return float(mean / shape * (2 * count * math.sqrt(math.pi) * gamma_roughness(shape)) ** -0.2)


def gamma_roughness(shape: float) -> float:
    """The integral of f''² for the gamma density of rate 1.

    The paper's five terms cancel badly for a large shape. Their sum is the product used here.
    """
    is_large = shape > 1e6
    log_ratio = -0.5 * math.log(shape) if is_large else math.lgamma(shape - 0.5) - math.lgamma(shape)
    return 3 * math.exp(log_ratio) / (2 * math.sqrt(math.pi) * (2 * shape - 3) * (2 * shape - 5))


def kernel_density(
    times: Floats, centres: Floats, mass: Floats, variance: Floats, bandwidth: float, horizon: float
) -> tuple[Floats, Floats]:
    """Return the kernel density estimate at `times` of the masses at `centres`, and its variance."""
    spread = max(bandwidth / 2, _FINEST * horizon)  # the paper's exp(-2x²/h²) has this deviation
    kernel = np.exp(-0.5 * ((times[:, None] - centres) / spread) ** 2) / (spread * math.sqrt(2 * math.pi))
    return np.einsum("tc,c", kernel, mass), np.einsum("tc,tc,c->t", kernel, kernel, variance)


def joint_kernel_density(times: Floats, edges: Floats, mass: Floats, count: float) -> Floats:
    """The bivariate kernel estimate from `count` pairs of times, binned between `edges`."""
    if not mass.any():
        return np.zeros((len(times), len(times)))
    unit_bandwidth = (4 / (5 * count)) ** (1 / 6)
    first, second = (_cell_kernel(times, edges, mass.sum(axis), unit_bandwidth) for axis in (1, 0))
    return first @ mass @ second.T


def _cell_kernel(times: Floats, edges: Floats, margin: Floats, unit_bandwidth: float) -> Floats:
    """Return the kernel around each of `times`, averaged over each cell.

    The rule of thumb assumes unit variance, so its bandwidth is scaled by the standard deviation of `margin`.
    """
    centres = (edges[1:] + edges[:-1]) / 2
    durations = np.diff(edges)
    mean = np.average(centres, weights=margin)
    spread = math.sqrt(np.average((centres - mean) ** 2 + durations**2 / 12, weights=margin))
    kernel: Floats = np.diff(ndtr((edges - times[:, None]) / (unit_bandwidth * spread))) / durations
    return kernel

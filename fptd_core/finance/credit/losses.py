"""Value at risk and expected shortfall, from the counted losses."""

import math

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, Estimate

_DIGITS = 10  # so that one loss, summed in two orders, is one number


def tail_losses(binned: Floats, confidence: float, possible: Floats) -> tuple[Estimate, Estimate]:
    """VaR and expected shortfall. From `DefaultCounts.losses`, and what each firm can lose."""
    counts, sums = binned[:, binned[0] > 0]
    ranks, paths, worst = np.cumsum(counts), counts.sum(), round(float(possible.sum()), _DIGITS)
    levels = np.minimum((sums / counts).round(_DIGITS), worst)

    def ranked(rank: float) -> float:
        return float(levels[np.searchsorted(ranks, rank)]) if rank <= paths else worst

    value = ranked(math.ceil(confidence * paths - 1e-9))
    reach = Z95 * math.sqrt(paths * confidence * (1 - confidence))  # how far the true quantile's rank strays
    low = ranked(math.floor(confidence * paths - reach))
    high = ranked(math.ceil(confidence * paths + reach) + 1)
    at_risk = Estimate(value, (high - low) / (2 * Z95), low, high)

    # As VaR plus the mean excess, which is right also where many paths lose exactly the VaR.
    excess = np.maximum(levels - value, 0)
    mean = float(counts @ excess) / paths
    unseen = min(float(possible.max()), max(worst - value, 0))  # one more path, with one more default
    variance = (float(counts @ (excess - mean) ** 2) + unseen**2) / paths**2
    stderr = math.sqrt(variance) / (1 - confidence)
    return at_risk, Estimate.bounded(value + mean / (1 - confidence), Z95 * stderr, worst)

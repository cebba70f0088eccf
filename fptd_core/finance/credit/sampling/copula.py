"""Default times from a Gaussian copula on the same curves and asset correlations."""

import numpy as np
from scipy.special import ndtri

from fptd_core.engines import DIFFUSED_ACROSS, Crossings, Floats, cholesky
from fptd_core.finance.credit.portfolio import Portfolio

# For the tail, the common factors come from a mixture of normal laws that are shifted towards defaults.
_SHIFTS = np.array([0.0, 1.5, 3.0])
_SHARES = np.array([0.6, 0.2, 0.2])
_STREAM = 1  # keeps these draws apart from others of the same seed


class GaussianCopula:
    """The market's usual model: a firm has defaulted once its normal draw is below its chance's quantile.

    `chances`, (firms, times), are the default probabilities.
    """

    untilted = float(_SHARES[0])

    def __init__(self, portfolio: Portfolio, times: Floats, chances: Floats) -> None:
        loadings = portfolio.loadings()
        self._loadings = cholesky(portfolio.correlation_matrix()) if loadings is None else loadings
        self._own_loadings = np.sqrt(np.maximum(1 - (self._loadings**2).sum(axis=1), 0))
        common = self._loadings.sum(axis=0)
        self._towards_defaults = -common / (np.linalg.norm(common) or np.inf)
        self._times = times
        self._thresholds = ndtri(np.maximum.accumulate(chances, axis=1))

    def draw(self, seed: int, first: int, paths: int) -> tuple[Crossings, Floats]:
        """A batch of paths, and their weights. A default is dated at the next reported time."""
        random = np.random.default_rng([seed, first, _STREAM])
        direction = self._towards_defaults
        factors = random.standard_normal((len(direction), paths))
        factors += np.outer(direction, random.choice(_SHIFTS, paths, p=_SHARES))
        common = self._loadings @ factors
        crossings = Crossings.none(len(self._thresholds), paths)
        for firm, thresholds in enumerate(self._thresholds):
            draws = common[firm] + self._own_loadings[firm] * random.standard_normal(paths)
            defaulted = np.flatnonzero(draws <= thresholds[-1])
            crossings.outcome[firm, defaulted] = DIFFUSED_ACROSS
            crossings.time[firm, defaulted] = self._times[np.searchsorted(thresholds, draws[defaulted])]
        log_ratios = np.outer(direction @ factors, _SHIFTS) - (direction @ direction) * _SHIFTS**2 / 2
        return crossings, 1 / (np.exp(log_ratios) * _SHARES).sum(axis=1)

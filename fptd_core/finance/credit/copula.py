"""Default times from a Gaussian copula on the same curves and asset correlations."""

import numpy as np
from scipy.special import ndtri

from fptd_core.engines import DIFFUSED_ACROSS, Crossings, Floats, cholesky
from fptd_core.estimation import one_blas_thread

from .portfolio import Portfolio

_SHIFTS, _SHARES = np.array([0.0, 1.5, 3.0]), np.array([0.6, 0.2, 0.2])  # of the common factors, for the tail
_STREAM = 1


class GaussianCopula:
    """A firm has defaulted once its normal score is below that of its chance. `chances` is (firms, times)."""

    untilted = float(_SHARES[0])

    def __init__(self, portfolio: Portfolio, times: Floats, chances: Floats) -> None:
        loadings = portfolio.loadings()
        self._loadings = cholesky(portfolio.correlation_matrix()) if loadings is None else loadings
        self._rest = np.sqrt(np.maximum(1 - (self._loadings**2).sum(axis=1), 0))
        common = self._loadings.sum(axis=0)
        self._down = -common / (np.linalg.norm(common) or np.inf)
        self._times, self._scores = times, ndtri(np.maximum.accumulate(chances, axis=1))

    def draw(self, seed: int, first: int, paths: int) -> tuple[Crossings, Floats]:
        """So many paths, and their weights. A default is dated at the next reported time."""
        random, crossings = (
            np.random.default_rng([seed, first, _STREAM]),
            Crossings.none(len(self._rest), paths),
        )
        factors = random.standard_normal((len(self._down), paths))
        factors += np.outer(self._down, random.choice(_SHIFTS, paths, p=_SHARES))
        with one_blas_thread():
            common, along, length = self._loadings @ factors, self._down @ factors, self._down @ self._down
        for firm, thresholds in enumerate(self._scores):
            scores = common[firm] + self._rest[firm] * random.standard_normal(paths)
            defaulted = np.flatnonzero(scores <= thresholds[-1])
            crossings.outcome[firm, defaulted] = DIFFUSED_ACROSS
            crossings.time[firm, defaulted] = self._times[np.searchsorted(thresholds, scores[defaulted])]
        return crossings, 1 / (np.exp(np.outer(along, _SHIFTS) - length * _SHIFTS**2 / 2) * _SHARES).sum(
            axis=1
        )

"""Default times from a Gaussian copula on the same curves and asset correlations."""

import numpy as np
from scipy.special import ndtri

from fptd_core.engines import DIFFUSED_ACROSS, Crossings, Floats, cholesky, count_up_to
from fptd_core.engines.compiling import kernel
from fptd_core.finance.credit.portfolio import Portfolio

# For the tail, the common factors come from a mixture of normal laws that are shifted towards defaults.
_SHIFTS = np.array([0.0, 1.5, 3.0])
_SHARES = np.array([0.6, 0.2, 0.2])
_FARTHEST = 40.0  # no normal draw reaches this
_STREAM = 1  # keeps these draws apart from others of the same seed


class GaussianCopula:
    """The market's usual model: a firm has defaulted once its normal draw is below its chance's quantile.

    `chances`, (firms, times), are the default probabilities. Their quantiles are interpolated, so the
    times must be close together.
    """

    def __init__(self, portfolio: Portfolio, times: Floats, chances: Floats) -> None:
        loadings = portfolio.loadings()
        self._loadings = cholesky(portfolio.correlation_matrix()) if loadings is None else loadings
        self._own_loadings = np.sqrt(np.maximum(1 - (self._loadings**2).sum(axis=1), 0))
        common = self._loadings.sum(axis=0)
        self._towards_defaults = -common / (np.linalg.norm(common) or np.inf)
        self.untilted = float(_SHARES[0]) if common.any() else 1.0  # the share of the paths
        self._times = times
        self._thresholds = ndtri(chances).clip(-_FARTHEST, _FARTHEST)

    def draw(self, seed: int, first: int, paths: int) -> tuple[Crossings, Floats]:
        """A batch of paths, and their weights."""
        random = np.random.default_rng([seed, first, _STREAM])
        direction = self._towards_defaults
        factors = random.standard_normal((len(direction), paths))
        factors += np.outer(direction, random.choice(_SHIFTS, paths, p=_SHARES))
        draws = random.standard_normal((len(self._thresholds), paths))
        draws *= self._own_loadings[:, None]
        draws += self._loadings @ factors
        crossings = Crossings.none(*draws.shape)
        _date_defaults(draws, self._thresholds, self._times, crossings)
        log_ratios = np.outer(direction @ factors, _SHIFTS) - (direction @ direction) * _SHIFTS**2 / 2
        return crossings, 1 / (np.exp(log_ratios) * _SHARES).sum(axis=1)


@kernel
def _date_defaults(draws: Floats, thresholds: Floats, times: Floats, crossings: Crossings) -> None:
    """Set each default time τ to where the firm's threshold Φ⁻¹(F(τ)) rises past its draw, if it does.

    Shapes: `draws` and `crossings` are (m, n), and `thresholds` is (m, times).
    Cost: a binary search for each default.
    Reference: Li (2000).
    """
    for firm in range(len(draws)):
        rising = thresholds[firm]
        for path, draw in enumerate(draws[firm]):
            if draw >= rising[-1]:
                continue
            passed = count_up_to(rising, draw)
            time = 0.0
            if passed:
                share = (rising[passed] - draw) / (rising[passed] - rising[passed - 1])
                time = times[passed] - share * (times[passed] - times[passed - 1])
            crossings.outcome[firm, path] = DIFFUSED_ACROSS
            crossings.time[firm, path] = time

"""How fast a model changes, which is what a time step has to resolve."""

import numpy as np
from scipy.special import ndtri

from fptd_core.engines.arrays import Model, signs
from fptd_core.engines.compiling import Floats
from fptd_core.model import Scenario

from .dynamics import Coefficients, mean_exponential

_SCORES = ndtri((np.arange(64) + 0.5) / 64)  # equally likely, and ample for a scale


def fastest_rate(scenario: Scenario, model: Model) -> float:
    """Of reversion, variance feedback, jumps, their feedback and barrier kinks, per unit of time.

    Rates that move with the state are taken at its mean over the horizon; variances, which may die away,
    halfway between that and the start.
    """
    k0, k1, h0, h1, l0, l1 = Coefficients.of(scenario)
    sizes, own_rate = _jump_sizes(scenario, model), model.jumps.own_rate
    mean, square = sizes.mean(axis=1), (sizes**2).mean(axis=1)
    pull = k1 + np.outer(mean, l1)
    start = np.array([process.start for process in scenario.process])
    with np.errstate(all="ignore"):
        state = _mean_state(start, k0 + mean * (l0 + own_rate), pull, model.horizon)
        shared_rate = max(l0 + float(l1 @ state), 0.0)
        covariance = h0 + h1 @ (start + state) / 2 if h1.size else h0
        rates = [
            np.abs(np.linalg.eigvals([k1, pull])).max(),
            (shared_rate + own_rate[model.live].max(initial=0.0)) * square.any(),
            np.abs(l1) @ np.sqrt(square),  # what one jump adds to the rate
            np.cbrt(l1 @ covariance @ l1),
            1 / np.diff([0.0, *model.ends[:-1]]).min(initial=np.inf),
        ]
        if h1.size:  # a variance moves by its own size in the time variance² / its own variance rate
            loading, variance = h1.diagonal().T, covariance.diagonal()
            unrest = ((loading @ covariance) * loading).sum(axis=1) + shared_rate * loading**2 @ square
            rates += [*np.where(variance > 0, unrest / variance**2, 0.0)]
    return float(max(rate for rate in rates if np.isfinite(rate)))


def _jump_sizes(scenario: Scenario, model: Model) -> Floats:
    """Equally likely jumps of each process, (m, scores)."""
    jumps = model.jumps
    rows = zip(signs(scenario), jumps.knots, jumps.scores, jumps.sizes, strict=True)
    return np.array(
        [sign * np.interp(_SCORES, at[:n], sizes[:n]) if n else 0 * _SCORES for sign, n, at, sizes in rows]
    )


def _mean_state(start: Floats, drift: Floats, pull: Floats, horizon: float) -> Floats:
    """The mean over the horizon of x, where x′ = drift + pull·x; the start, if that overflows."""
    generator = np.vstack([np.column_stack([pull, drift]), np.zeros(len(start) + 1)])
    state = (mean_exponential(generator * horizon) @ np.append(start, 1.0))[:-1]
    return state if np.isfinite(state).all() else start

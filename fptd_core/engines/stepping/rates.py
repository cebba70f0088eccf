"""How fast a model changes, which is what a time step has to resolve."""

import numpy as np
from scipy.special import ndtri

from fptd_core.engines.arrays import Model, signs
from fptd_core.engines.compiling import Floats
from fptd_core.model import Scenario

from .dynamics import Coefficients, mean_exponential

_NORMAL_QUANTILES = ndtri((np.arange(64) + 0.5) / 64)  # equally likely, and ample for a scale


def fastest_rate(scenario: Scenario, model: Model) -> float:
    """Return the fastest rate, per unit of time, at which anything in an affine model changes.

    The candidates are mean reversion, the feedback on variances, jumps, their feedback, and barrier kinks.
    Rates that move with the state are taken at its mean over the horizon; variances, which may die away,
    halfway between that and the start.
    """
    k0, k1, h0, h1, l0, l1 = Coefficients.of(scenario)
    sizes = _jump_sizes(scenario, model)
    own_rate = model.jumps.own_rate
    mean, square = sizes.mean(axis=1), (sizes**2).mean(axis=1)
    feedback = k1 + np.outer(mean, l1)
    start = np.array([process.start for process in scenario.process])
    with np.errstate(all="ignore"):
        state = _mean_state(start, k0 + mean * (l0 + own_rate), feedback, model.horizon)
        shared_rate = max(l0 + float(l1 @ state), 0.0)
        covariance = h0 + h1 @ (start + state) / 2 if h1.size else h0
        reversion = np.abs(np.linalg.eigvals([k1, feedback])).max()
        jump_rate = shared_rate + own_rate[model.live].max(initial=0.0) if square.any() else 0.0
        rate_gain_per_jump = np.abs(l1) @ np.sqrt(square)
        rate_diffusion = np.cbrt(l1 @ covariance @ l1)
        kink_rate = 1 / np.diff([0.0, *model.ends[:-1]]).min(initial=np.inf)
        rates = [reversion, jump_rate, rate_gain_per_jump, rate_diffusion, kink_rate]
        if h1.size:  # a variance moves by its own size in the time variance² / its own variance rate
            loading = h1.diagonal().T
            variance = covariance.diagonal()
            by_diffusion = ((loading @ covariance) * loading).sum(axis=1)
            variance_of_variance = by_diffusion + shared_rate * loading**2 @ square
            rates += [*np.where(variance > 0, variance_of_variance / variance**2, 0.0)]
    return float(max(rate for rate in rates if np.isfinite(rate)))


def _jump_sizes(scenario: Scenario, model: Model) -> Floats:
    """Return equally likely jump sizes of each process, (m, quantiles); zeros for one that never jumps."""
    jumps = model.jumps
    sizes = np.zeros((len(jumps.knots), len(_NORMAL_QUANTILES)))
    for i, (sign, knots) in enumerate(zip(signs(scenario), jumps.knots, strict=True)):
        if knots:
            sizes[i] = sign * np.interp(_NORMAL_QUANTILES, jumps.scores[i, :knots], jumps.sizes[i, :knots])
    return sizes


def _mean_state(start: Floats, drift: Floats, feedback: Floats, horizon: float) -> Floats:
    """Return the mean of x over the horizon, where x′ = drift + feedback·x; or the start, on overflow."""
    generator = np.vstack([np.column_stack([feedback, drift]), np.zeros(len(start) + 1)])
    state = (mean_exponential(generator * horizon) @ np.append(start, 1.0))[:-1]
    return state if np.isfinite(state).all() else start

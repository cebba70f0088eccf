"""Probabilities that are estimated by counting paths."""

from typing import Any

import numpy as np
from scipy.special import betaincinv

from fptd_core.engines import Floats

from .estimate import Estimate
from .unseen import unseen_variance

_POISSON = 1e9  # trials for each event, beyond which a count's interval no longer depends on the trials


def proportion(events: float, trials: float, effect: float = 1.0) -> Estimate:
    """The share of the trials that are events. `effect` is the design effect of Sobol points."""
    _, stderr, low, high = proportions(np.float64(events / effect), np.float64(trials / effect)).tolist()
    return Estimate(float(events / trials), stderr, low, high)


def proportions(events: Any, trials: Any) -> Floats:
    """Counted shares, as rows of values, standard errors, lows and highs.

    The interval is that of Clopper and Pearson, which holds at any count.
    """
    # With more trials the beta function fails, and the Poisson limit has been reached.
    capped = np.minimum(trials, _POISSON * (events + 1))
    scale = capped / trials
    low = betaincinv(events, capped - events + 1, 0.025) * scale
    high = betaincinv(events + 1, capped - events, 0.975) * scale
    return np.array(
        [
            events / trials,
            counting_error(events, trials),
            np.where(events > 0, low, 0),
            np.where(events < trials, high, 1),
        ]
    )


def counting_error(events: Any, trials: Any) -> Floats:
    """The standard errors of counted shares.

    They are binomial, at the share that unseen paths of both outcomes would leave. At a count of 0 that gives
    exactly the allowance, and at even odds, where the variance can be no larger, it adds nothing.
    """
    unseen = unseen_variance(1.0)
    share = (events + unseen) / (trials + 2 * unseen)
    return np.asarray(np.sqrt(trials * share * (1 - share)) / trials)

"""How much less a figure varies under Sobol points than it would with independent paths.

That ratio of variances is the figure's design effect. It is read off the spread of the replicates, which are
independent randomisations of the points, and it scales the variance that independent paths would give.
"""

from typing import Any

import numpy as np

from fptd_core.engines import REPLICATES, Floats, Ints
from fptd_core.engines.compiling import inline

from .unseen import unseen_variance

# Student's t asks for 1.08. The rest makes up for capping the effect at 1, and for stopping at a target.
CAUTION = 1.15
FEW_EVENTS, _MANY_EVENTS = 30, 100  # between these, the replicates take over from counting
_UNSEEN_EVENTS = unseen_variance(1.0)  # the replicates may all agree by chance
_SURELY_WORSE = 2.5  # the points hardly ever do harm, so an effect from 1 up to this is taken for noise
_DRAWS_PRECISION = 5e-7  # as a share of one path's standard deviation; no number of paths gets below it


def design_effect(spread: Any, independent: Any, events: Any, paths: float, caution: float = CAUTION) -> Any:
    """A figure's design effect, in units in which one path changes the figure by 1.

    `spread` is the sum of the squares of the replicates' parts in its error, and `independent` its variance
    with independent paths. `events` is how many paths it rests on: with few, the effect tends to 1.
    """
    variance = caution * spread * REPLICATES / (REPLICATES - 1) + _UNSEEN_EVENTS
    effect = variance / np.maximum(independent, 1.0) + paths * _DRAWS_PRECISION**2
    cap = 1 + effect * (effect >= _SURELY_WORSE)  # no `where`, so that kernels can call this on numbers
    trust = np.minimum(np.maximum(events - FEW_EVENTS, 0.0) / (_MANY_EVENTS - FEW_EVENTS), 1.0)
    return np.minimum(effect, cap) ** trust


effect_in_kernel = inline(design_effect)


def effect_on_share(events: Floats, trials: Floats, paths: int) -> Floats:
    """The design effect on a counted share. Both counts end in an axis of replicates."""
    all_events = events.sum(axis=-1)
    all_trials = trials.sum(axis=-1)
    independent = all_events * (1 - all_events / np.maximum(all_trials, 1))
    rarer_outcome = np.minimum(all_events, all_trials - all_events)
    return np.asarray(design_effect(_spread(events, trials), independent, rarer_outcome, paths))


def effect_on_mean(sums: Floats, sizes: Floats, independent: Any, events: Any) -> Floats:
    """The design effect on a mean, from each replicate's sum of values and its number of paths.

    `independent` is the variance of the whole sum with independent paths, and `events` is how many paths
    the mean rests on. Under importance sampling, `sizes` are the sums of the weights.
    """
    ratio = np.where(independent > 0, _spread(sums, sizes) / np.maximum(independent, 1e-300), 1.0)
    return np.asarray(design_effect(events * ratio, events, events, int(sizes.sum())))


def _spread(sums: Floats, sizes: Floats) -> Floats:
    """The sum of the squares of what each replicate has beyond its share of the whole."""
    mean = sums.sum(axis=-1, keepdims=True) / np.maximum(sizes.sum(axis=-1, keepdims=True), 1)
    return np.asarray(np.square(sums - mean * sizes).sum(axis=-1))


def replicates_of(first: int, paths: int) -> Ints:
    """The replicate of each of `paths` paths, from the one numbered `first` on."""
    return (first + np.arange(paths)) % REPLICATES


def replicate_sizes(paths: int) -> Floats:
    """How many paths each replicate has, in a run of this length."""
    whole_rounds, rest = divmod(paths, REPLICATES)
    return np.asarray(float(whole_rounds) + (np.arange(REPLICATES) < rest))


def by_replicate(values: Floats, replicates: Ints) -> Floats:
    """The sums of values over each replicate's paths: (..., paths) to (..., replicates)."""
    sums = np.zeros((*values.shape[:-1], REPLICATES))
    for row in np.ndindex(values.shape[:-1]):
        sums[row] = np.bincount(replicates, values[row], REPLICATES)
    return sums

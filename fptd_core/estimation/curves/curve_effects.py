"""The design effect of Sobol points along a cumulative curve.

Each replicate's crossings are tallied apart in a few spans of time, which are coarser than the bins.
"""

import numpy as np

from fptd_core.engines import REPLICATES, SQUARE, Floats, count_up_to
from fptd_core.engines.compiling import clamp, kernel, routine, total
from fptd_core.estimation.errors import CAUTION, effect_in_kernel, unseen_variance_in_kernel


@kernel
def replicate_deviations(spans: Floats, events: Floats, sizes: Floats) -> Floats:
    """Each replicate's part in the error of the number of paths that cross in each span of time.

    Shapes: `spans`, the sums of the weights, and the result are (spans, replicates). `events` and `sizes`,
    (replicates,), count the paths that crossed and all the paths.
    Cost: two passes. Reference: the delta method for a count times a ratio of weights.
    """
    weights = np.zeros(REPLICATES)
    for span in range(len(spans)):
        for k in range(REPLICATES):
            weights[k] += spans[span, k]
    all_weight = total(weights)
    all_events = total(events)
    chance = all_events / total(sizes)
    deviations = np.zeros(spans.shape)
    for span in range(len(spans)):
        share = total(spans[span]) / all_weight
        for k in range(REPLICATES):  # counts say whether a path crossed, and weights only when
            counting = share * (events[k] - chance * sizes[k])
            timing = (spans[span, k] - share * weights[k]) * (all_events / all_weight)
            deviations[span, k] = counting + timing
    return deviations


@kernel
def effects_on_curve(
    binned: Floats, spans: Floats, deviations: Floats, paths: float, crossed: Floats, stderr: Floats
) -> Floats:
    """The design effect at each point of a cumulative curve.

    `crossed` is the curve and `stderr` its error with independent paths, both as numbers of paths. The
    replicates give the error of a straight line between a span's ends. They say nothing of how the paths
    fall within the span, so for the curve's departure from that line those count as independent.

    Shapes: `binned` is (bins, columns), `spans` and `deviations` (spans, replicates), the rest (bins,).
    Cost: a pass over each. Reference: docs/sampling.md.
    """
    paths_per_weight = crossed[-1] / total(spans.reshape(-1))
    squares = np.zeros(len(crossed))  # the sum of the squared weights up to each point
    square = 0.0
    for k in range(len(crossed)):
        square += binned[k, SQUARE] * paths_per_weight * paths_per_weight
        squares[k] = square
    effects = np.zeros(len(crossed))
    deviations_so_far = np.zeros(REPLICATES)
    k = 0
    end = end_square = end_spread = 0.0
    for span in range(len(spans)):
        begin, begin_square, begin_spread = end, end_square, end_spread
        end = begin + paths_per_weight * total(spans[span]) if span + 1 < len(spans) else crossed[-1]
        end_square = _square_at(end, crossed, squares)
        end_spread = own_spread = 0.0
        for replicate in range(REPLICATES):
            deviations_so_far[replicate] += deviations[span, replicate]
            end_spread += deviations_so_far[replicate] ** 2
            own_spread += deviations[span, replicate] ** 2
        own_paths = max(end - begin, 1e-100)
        own_square = end_square - begin_square
        unseen = unseen_variance_in_kernel(own_square / own_paths)
        while k < len(crossed) and crossed[k] <= end:
            inside = clamp((crossed[k] - begin) / own_paths, 0.0, 1.0)  # rounding, in an empty span
            line = begin_spread + inside * (end_spread - begin_spread) - inside * (1 - inside) * own_spread
            before = squares[k] - begin_square
            after = end_square - squares[k]
            departure = before * (1 - inside) ** 2 + after * inside**2
            departure += min(unseen, 4 * inside * (1 - inside) * own_square)  # none at the span's ends
            events = min(crossed[k], paths - crossed[k])
            effects[k] = effect_in_kernel(max(line + departure, 0.0), stderr[k] ** 2, events, paths, CAUTION)
            k += 1
    return effects


@routine
def _square_at(count: float, crossed: Floats, squares: Floats) -> float:
    """The sum of the squared weights of the first `count` crossings, by interpolation."""
    if count >= crossed[-1]:
        return float(squares[-1])
    k = count_up_to(crossed, count)
    before, square = (crossed[k - 1], squares[k - 1]) if k else (0.0, 0.0)
    return float(square + (squares[k] - square) * (count - before) / (crossed[k] - before))

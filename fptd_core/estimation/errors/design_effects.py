"""A figure's variance under Sobol points, over the one that independent paths would give it."""

from typing import Any

import numpy as np

from fptd_core.engines import SQUARE, Floats, count_up_to
from fptd_core.engines.compiling import clamp, inline, kernel, routine, total
from fptd_core.engines.random import REPLICATES

# Student's t asks for 1.08. The rest makes up for capping the effect at 1, and for stopping at a target.
_CAUTION = 1.15
FEW_EVENTS, _MANY_EVENTS = 30, 100  # between these, the replicates take over from counting
_UNSEEN_EVENTS = 2  # replicates may all agree by chance; with 1, an interval could then miss 13% of the time
_SURELY_WORSE = 2.5  # the points hardly ever do harm, so an effect from 1 up to this is taken for noise
_DRAWS_PRECISION = 5e-7  # as a share of one path's standard deviation; no number of paths gets below it


def design_effect(spread: Any, independent: Any, events: Any, paths: float, caution: float = _CAUTION) -> Any:
    """From the sum of the replicates' squared parts in a figure's error, and its variance under counting.

    The unit is one path. `events` is how many paths the figure rests on: with few, the effect tends to 1.
    """
    variance = caution * spread * REPLICATES / (REPLICATES - 1) + _UNSEEN_EVENTS
    effect = variance / np.maximum(independent, 1.0) + paths * _DRAWS_PRECISION**2
    effect = np.minimum(effect, 1 + effect * (effect >= _SURELY_WORSE))
    return effect ** np.minimum(np.maximum(events - FEW_EVENTS, 0.0) / (_MANY_EVENTS - FEW_EVENTS), 1.0)


effect_in_kernel = inline(design_effect)


@kernel
def replicate_deviations(spans: Floats, events: Floats, sizes: Floats) -> Floats:
    """Each replicate's part in the error of the paths that cross in each span of time.

    Shapes: `spans`, the weights, and the result are (spans, replicates); the rest is by replicate.
    Cost: two passes. Reference: the delta method for a count times a ratio of weights.
    """
    deviations, weights = np.zeros(spans.shape), np.zeros(REPLICATES)
    for span in range(len(spans)):
        for k in range(REPLICATES):
            weights[k] += spans[span, k]
    weight, count, paths = total(weights), total(events), total(sizes)
    for span in range(len(spans)):
        share = total(spans[span]) / weight
        for k in range(REPLICATES):  # counts say whether a path crossed, and weights only when
            timing = (spans[span, k] - share * weights[k]) * (count / weight)
            deviations[span, k] = share * (events[k] - count / paths * sizes[k]) + timing
    return deviations


@kernel
def effects_on_curve(
    binned: Floats, spans: Floats, deviations: Floats, paths: float, crossed: Floats, stderr: Floats
) -> Floats:
    """On a cumulative curve, given in paths with the errors that independent ones would have.

    The replicates give the error of a straight line between a span's ends. They say nothing of how the
    paths fall within it, so for the curve's departure from that line those count as independent.

    Shapes: `binned` is (bins, columns), `spans` and `deviations` (spans, replicates), the rest (bins,).
    Cost: a pass over each. Reference: docs/sampling.md.
    """
    effects, squares, so_far = np.zeros(len(crossed)), np.zeros(len(crossed)), np.zeros(REPLICATES)
    unit, square = crossed[-1] / total(spans.reshape(-1)), 0.0
    for k in range(len(crossed)):
        square = squares[k] = square + binned[k, SQUARE] * unit * unit
    k, end, end_square, end_spread = 0, 0.0, 0.0, 0.0
    for span in range(len(spans)):
        begin, begin_square, begin_spread = end, end_square, end_spread
        end = begin + unit * total(spans[span]) if span + 1 < len(spans) else crossed[-1]
        end_square, end_spread, own_spread = _square_at(end, crossed, squares), 0.0, 0.0
        for replicate in range(REPLICATES):
            so_far[replicate] += deviations[span, replicate]
            end_spread += so_far[replicate] ** 2
            own_spread += deviations[span, replicate] ** 2
        size, own_square = max(end - begin, 1e-100), end_square - begin_square
        while k < len(crossed) and crossed[k] <= end:
            inside = clamp((crossed[k] - begin) / size, 0.0, 1.0)  # rounding, in an empty span
            line = begin_spread + inside * (end_spread - begin_spread) - inside * (1 - inside) * own_spread
            before, after = squares[k] - begin_square, end_square - squares[k]
            departure = before * (1 - inside) ** 2 + after * inside**2
            # UNIF's weights are heavy-tailed, so one more path is allowed for, as heavy as the span's usual.
            departure += min((own_square / size) ** 2, 4 * inside * (1 - inside) * own_square)
            events = min(crossed[k], paths - crossed[k])
            effects[k] = effect_in_kernel(max(line + departure, 0.0), stderr[k] ** 2, events, paths, _CAUTION)
            k += 1
    return effects


@routine
def _square_at(count: float, crossed: Floats, squares: Floats) -> float:
    """The squared weights of the first so many crossings."""
    if count >= crossed[-1]:
        return float(squares[-1])
    k = count_up_to(crossed, count)
    before, square = (crossed[k - 1], squares[k - 1]) if k else (0.0, 0.0)
    return float(square + (squares[k] - square) * (count - before) / (crossed[k] - before))

"""The variance of a local fit under Sobol points, judged by how far the replicates' fits differ.

The replicates are tallied in spans of several cells. So a fit's design effect is found on the spans, and
then interpolated to the cells.
"""

import math
from typing import NamedTuple

from fptd_core.engines import Floats
from fptd_core.engines.compiling import routine, total
from fptd_core.estimation.errors import effect_in_kernel

from .ladder import REACH, quadratic_at

_POOLED = 2.0  # bandwidths on either side, over which the replicates' spread is averaged
_NO_CAUTION = 1.0  # the band's allowance for bias already errs on the wide side


class SpanWorkspace(NamedTuple):
    """Scratch arrays for the design effects of one rung. All but the first have an entry for each span."""

    replicate_errors: Floats  # each replicate's part in the error of one span's fit
    variance: Floats  # of a span's own mass
    window: Floats  # the Gaussian window, by the distance in spans
    spread: Floats  # a fit's variance according to the replicates
    independent: Floats  # a fit's variance with independent paths
    effects: Floats  # has one entry more, to interpolate in the last span


@routine
def scale_to_sobol(
    width: float,
    quadratics: Floats,
    deviations: Floats,
    variance: Floats,
    unseen: float,
    work: SpanWorkspace,
    noise: Floats,
) -> None:
    """Multiply `noise`, the variance of one rung's fit at each cell, by its design effects.

    `width` and `quadratics` are that rung's on the spans. The other inputs are those of `smooth_cells`.
    """
    _find_variances(width, quadratics, deviations, variance, work)
    _find_effects(width, unseen, work)
    spans, effects = len(deviations), work.effects
    for cell in range(len(noise)):
        place = max((cell + 0.5) * spans / len(noise) - 0.5, 0.0)
        span = int(place)
        noise[cell] *= effects[span] + (place - span) * (effects[span + 1] - effects[span])


@routine
def _find_variances(
    width: float, quadratics: Floats, deviations: Floats, variance: Floats, work: SpanWorkspace
) -> None:
    """Find the variance of each span's fit, according to the replicates and with independent paths."""
    spans = len(deviations)
    cells_per_span = len(variance) // spans
    reach = int(REACH * width)
    errors = work.replicate_errors
    for i in range(spans):
        work.variance[i] = total(variance[i * cells_per_span : (i + 1) * cells_per_span])
        work.window[i] = math.exp(-((i / width) ** 2) / 2)
    for i in range(spans):
        spread = independent = 0.0
        for k in range(len(errors)):
            errors[k] = 0.0
        for j in range(max(i - reach, 0), min(i + reach + 1, spans)):
            weight = work.window[abs(j - i)] * quadratic_at(quadratics, i, (j - i) / width)
            independent += weight * weight * work.variance[j]
            by_replicate = deviations[j]
            for k in range(len(errors)):
                errors[k] += weight * by_replicate[k]
        for k in range(len(errors)):
            spread += errors[k] ** 2
        work.spread[i] = spread
        work.independent[i] = independent


@routine
def _find_effects(width: float, unseen: float, work: SpanWorkspace) -> None:
    """Find each span's design effect from the two variances, both averaged over nearby spans.

    Sobol points gain far less at an end of the axis, where a fit's weights break off. So the average narrows
    towards each end, and stays centred: reaching inwards alone would understate the variance there.
    """
    spans = len(work.spread)
    to_paths = (2 * width) ** 2  # a fit is of one span, and rests on the paths of about twice its width
    for i in range(spans):
        half = min(round(_POOLED * width), i, spans - 1 - i)
        pooled = 2 * half + 1
        spread = to_paths * total(work.spread[i - half : i + half + 1]) / pooled
        events = to_paths * total(work.independent[i - half : i + half + 1]) / pooled / unseen**2
        work.effects[i] = effect_in_kernel(spread, events, events, 1 / unseen, _NO_CAUTION)
    work.effects[spans] = work.effects[spans - 1]

"""The choice among local quadratic fits of different bandwidths, and the error of the result.

A rung's detail is what its fit adds to the next wider one. Starting from the widest fit, each detail is let
in only where it stands clear of its own noise. A smooth tail thus gets a wide window, and a spike a narrow
one, down to the bare cell.

The detail that is left out is the result's bias, which may be as large as its noise without showing. So the
error has three allowances where a detail is first left out:

1. That detail itself, less some of what noise alone would put there.
2. The bias that the last detail let in foretells. A local quadratic's bias goes with the fourth power of the
   bandwidth, so halving that takes away 15 parts in 16 and leaves one. This needs no significant detail, and
   so sees a bias that noise hides.
3. In a hollow, such as the foot of a steep rise, the variance of the narrower fit. The window there reaches
   far more mass than its centre has, and the fourth-power law understates the bias.
"""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.engines.compiling import inline, kernel, routine, total
from fptd_core.engines.random import REPLICATES
from fptd_core.estimation.errors import unseen_variance_in_kernel

from .ladder import Ladder, fit_rung
from .sobol_noise import SpanWorkspace, scale_to_sobol

_BARE_CELL = 12**-0.5  # a cell's own standard deviation
_WINDOW = 12.0  # bandwidths over which a detail is weighed against noise, and a hollow is looked for
_POOLED = 4.0  # bandwidths over which a detail's square is averaged, to bridge its changes of sign
_NOISE_DISCOUNT = 0.15  # of the narrower fit's variance: half of what noise alone gives a detail's square
_BIAS_LEFT = 1 / 15  # of the last detail that was let in


class Workspace(NamedTuple):
    """Scratch arrays for weighing one rung's detail, each with an entry for every cell."""

    detail: Floats
    chance: Floats  # the variance that the detail is weighed against
    to_average: Floats  # what is about to be averaged over nearby cells
    evidence: Floats  # the mean nearby of the detail's square over `chance`
    detail_over_noise: Floats  # the same mean, over a shorter stretch
    level: Floats  # the mean nearby of the wider fit
    kept: Floats  # the share of the detail that is let in
    wider_kept: Floats  # the share of the previous, wider rung's detail that was let in
    wider_squares: Floats  # the mean nearby of that detail's square


@kernel
def smooth_cells(
    mass: Floats, variance: Floats, unseen: float, ladder: Ladder, deviations: Floats, by_span: Ladder
) -> Floats:
    """Return the smoothed probability in each cell, its mean square error, and the bandwidth in cells.

    `mass` is the probability that was seen in each cell, `variance` its variance with independent paths, and
    `unseen` the probability of one path.

    Shapes: (cells,) to (3, cells). `deviations`, (spans, replicates), has each replicate's part in the error
    of each span of cells, in paths; under plain sampling it has no rows. `by_span` is the spans' ladder.
    Cost: about 1.4 cells² multiplications. Reference: Lepski's method, with soft thresholds.
    """
    cells, spans = len(mass), len(deviations)
    rungs = len(ladder.widths)
    fits = np.zeros((rungs + 1, cells))  # the bare cells, then each rung
    noises = np.zeros((rungs + 1, cells))
    for i in range(cells):
        fits[0, i] = mass[i]
        noises[0, i] = variance[i]
    for rung in range(rungs):
        width = ladder.widths[rung]
        fit_rung(width, ladder.quadratics[rung], mass, variance, fits[rung + 1], noises[rung + 1])

    if spans:
        span_work = SpanWorkspace(
            replicate_errors=np.zeros(REPLICATES),
            variance=np.zeros(spans),
            window=np.zeros(spans),
            spread=np.zeros(spans),
            independent=np.zeros(spans),
            effects=np.zeros(spans + 1),
        )
        # Fits narrower than a span are taken to gain nothing from Sobol points.
        wide_noises = noises[rungs + 1 - len(by_span.widths) :]
        for rung in range(len(by_span.widths)):
            width, quadratics = by_span.widths[rung], by_span.quadratics[rung]
            scale_to_sobol(width, quadratics, deviations, variance, unseen, span_work, wide_noises[rung])

    work = Workspace(
        detail=np.zeros(cells),
        chance=np.zeros(cells),
        to_average=np.zeros(cells),
        evidence=np.zeros(cells),
        detail_over_noise=np.zeros(cells),
        level=np.zeros(cells),
        kept=np.zeros(cells),
        wider_kept=np.zeros(cells),
        wider_squares=np.zeros(cells),
    )
    smoothed = np.zeros((3, cells))
    _descend(ladder.widths, fits, noises, unseen, work, smoothed)
    return smoothed


@routine
def _descend(
    widths: Floats, fits: Floats, noises: Floats, unseen: float, work: Workspace, smoothed: Floats
) -> None:
    """Go from the widest fit down to the bare cells, and take in the detail that is more than noise."""
    fit, square_error, width = smoothed[0], smoothed[1], smoothed[2]
    for i in range(len(fit)):
        fit[i] = fits[-1, i]
        square_error[i] = noises[-1, i]
        width[i] = widths[-1]
        work.wider_kept[i] = 1.0
    for rung in range(len(widths) - 1, -1, -1):
        narrow, wide = fits[rung], fits[rung + 1]
        narrow_noise, wide_noise = noises[rung], noises[rung + 1]
        narrow_width = widths[rung - 1] if rung else _BARE_CELL
        _weigh_detail(narrow, wide, narrow_noise, wide_noise, narrow_width, unseen, work)
        _add_error(wide, narrow_noise, wide_noise, narrow_width, work, square_error)
        for i in range(len(fit)):
            fit[i] += work.kept[i] * work.detail[i]
            width[i] -= work.kept[i] * (widths[rung] - narrow_width)
            work.wider_kept[i] = work.kept[i]
            work.to_average[i] = work.detail[i] ** 2
        _running_mean(work.to_average, _POOLED * narrow_width, work.wider_squares)
    for i in range(len(fit)):
        fit[i] = max(fit[i], 0.0)
        square_error[i] += unseen_variance_in_kernel(_one_path(unseen, width[i]))


@routine
def _weigh_detail(
    narrow: Floats,
    wide: Floats,
    narrow_noise: Floats,
    wide_noise: Floats,
    narrow_width: float,
    unseen: float,
    work: Workspace,
) -> None:
    """Find a rung's detail, and the share of it that is kept at each cell."""
    least_variance = _one_path(unseen, narrow_width) ** 2  # for windows that hold no path
    for i in range(len(narrow)):
        work.detail[i] = narrow[i] - wide[i]
        work.chance[i] = max(narrow_noise[i], wide_noise[i]) + least_variance
        work.to_average[i] = work.detail[i] ** 2 / work.chance[i]
    _running_mean(work.to_average, _WINDOW * narrow_width, work.evidence)
    threshold = _threshold(narrow_width)
    for i in range(len(narrow)):
        work.kept[i] = 1 - 1 / max(work.evidence[i] / threshold, 1.0) ** 2


@routine
def _add_error(
    wide: Floats,
    narrow_noise: Floats,
    wide_noise: Floats,
    narrow_width: float,
    work: Workspace,
    square_error: Floats,
) -> None:
    """Add the noise of the detail that a rung keeps, and the allowances for what it is first to leave out."""
    for i in range(len(wide)):
        work.to_average[i] = max(wide[i], 0.0)
    _running_mean(work.to_average, _WINDOW * narrow_width, work.level)
    # The detail swings through zero between its peaks, and a band that followed it would look beaded.
    for i in range(len(wide)):
        work.to_average[i] = work.detail[i] ** 2 / work.chance[i]
    _running_mean(work.to_average, _POOLED * narrow_width, work.detail_over_noise)
    for i in range(len(wide)):
        added_noise = max(narrow_noise[i] - wide_noise[i], 0.0)
        seen_bias = max(work.detail_over_noise[i] - _NOISE_DISCOUNT, 0.0) * work.chance[i]
        foretold_bias = _BIAS_LEFT**2 * max(work.wider_squares[i], 0.0)
        hidden_bias = _hollowness(max(wide[i], 0.0), work.level[i]) * added_noise
        first_left_out = work.wider_kept[i] * (1 - work.kept[i]) ** 2
        square_error[i] += work.kept[i] * added_noise
        square_error[i] += first_left_out * (seen_bias + foretold_bias + hidden_bias)


@routine
def _running_mean(values: Floats, window: float, means: Floats) -> None:
    """Set `means` to moving averages of `values`, which are mirrored at their ends.

    Each average is over the odd number of values that is nearest to `window`.
    """
    half = round(window / 2)
    last = len(values) - 1
    running = total(values[:half]) + total(values[: half + 1])
    for i in range(len(values)):
        means[i] = running / (2 * half + 1)
        entering, leaving = i + half + 1, i - half
        running += values[min(entering, 2 * last + 1 - entering)] - values[max(leaving, -1 - leaving)]


@inline
def _hollowness(fit: float, level: float) -> float:
    """The share by which a fit lies below its mean level nearby, from 0 to 1."""
    return 1 - fit / level if fit < level else 0.0


@inline
def _threshold(width: float) -> float:
    """The multiple of the narrower fit's variance that a detail's mean square must pass to be let in.

    A narrow window averages few cells and is tried in many places, so it has more to prove.
    """
    return 1 + 3 / (1 + width**2)


@inline
def _one_path(unseen: float, width: float) -> float:
    """About how much a single path adds to a fit of this width, at the path's own cell."""
    return unseen / (2 * width)

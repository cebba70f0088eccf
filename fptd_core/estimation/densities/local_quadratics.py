"""Local quadratics at a ladder of bandwidths, and the choice among them.

A local fit needs no data beyond the edge, so it is right at time 0 and at the horizon. Starting from the
widest fit, each narrower one's extra detail is let in only where it stands clear of its own noise. A smooth
tail thus gets a wide window, and a spike a narrow one, down to the bare cell.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.engines.compiling import inline, kernel, routine, total
from fptd_core.engines.random import REPLICATES
from fptd_core.estimation.errors import effect_in_kernel

_NARROWEST = 0.8  # cells; each rung is twice as wide as the one before
_WIDEST = 0.1  # of the axis
_REACH = 4.0  # bandwidths
_BARE_CELL = 12**-0.5  # a cell's own standard deviation
_WINDOW = 12.0  # bandwidths over which detail is weighed against noise
_POOLED = 4.0  # bandwidths over which the replicates' spread, or a detail's square, is averaged
_NOISE_ALONE = 0.4  # a detail's mean square, over the narrower fit's variance
_DOUBT = 1.5  # what the first detail left out has beyond that is bias, and counts so many times as error


class Ladder(NamedTuple):
    """A fit weighs the cell x bandwidths away by a Gaussian window times a quadratic in x."""

    widths: Floats  # (rungs,) in cells, from the narrowest
    quadratics: Floats  # (rungs, 3, cells): those that give each cell's least-squares fit


class Room(NamedTuple):
    """To work in."""

    parts: Floats  # (replicates,): each one's in the error of a fit
    # By span:
    variance: Floats
    window: Floats
    spread: Floats  # a fit's variance by the replicates
    independent: Floats  # and by counting
    pooled_spread: Floats
    pooled_independent: Floats
    effects: Floats
    # By cell:
    chance: Floats  # the variance that a rung's detail is weighed against
    scores: Floats  # the squared detail over that
    evidence: Floats  # their mean nearby
    pooled_scores: Floats  # and closer by
    kept: Floats  # the share of the detail that is let in


@cache
def ladder_for(cells: int) -> Ladder:
    """The ladder for a line of so many cells."""
    rungs = 1 + math.floor(math.log2(_WIDEST * cells * 1.01 / _NARROWEST))
    widths = np.array([_NARROWEST * 2**rung for rung in range(rungs)])
    offsets, quadratics = np.arange(1 - cells, cells), []
    for x in offsets / widths[:, None]:
        terms = np.exp(-x * x / 2) * (np.abs(x) <= _REACH) * x ** np.arange(5)[:, None]
        moments = np.lib.stride_tricks.sliding_window_view(terms, cells, axis=1).sum(axis=2).T[::-1]
        quadratics.append(np.linalg.inv(moments[:, np.add.outer(range(3), range(3))])[:, 0].T)
    return Ladder(widths, np.array(quadratics, order="C"))


@kernel
def smooth_cells(
    mass: Floats, variance: Floats, unseen: float, ladder: Ladder, deviations: Floats, by_span: Ladder
) -> Floats:
    """The smoothed probability in each cell, its variance, and the bandwidth in cells.

    `unseen` is the probability of one path: where none was seen, the error is that of missing one.

    Shapes: (cells,) to (3, cells). `deviations`, (spans, replicates), has each replicate's part in the error
    of each span of cells, in paths; under plain sampling it has no rows. `by_span` is the spans' ladder.
    Cost: about 1.4 cells² multiplications. Reference: Lepski's method, with soft thresholds.
    """
    cells, rungs = len(mass), len(ladder.widths)
    fits, noises = np.zeros((rungs + 1, cells)), np.zeros((rungs + 1, cells))  # first the bare cells
    found, x = np.zeros((3, cells)), np.zeros((12, cells))
    room = Room(
        np.zeros(REPLICATES), x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], x[8], x[9], x[10], x[11]
    )
    for i in range(cells):
        fits[0, i], noises[0, i] = mass[i], variance[i]
    for rung in range(rungs):
        _fit(ladder.widths[rung], ladder.quadratics[rung], mass, variance, fits[rung + 1], noises[rung + 1])
    # Fits narrower than a span are taken to gain nothing from the points.
    for rung in range(len(by_span.widths) if len(deviations) else 0):
        width, noise = by_span.widths[rung], noises[rungs + 1 - len(by_span.widths) + rung]
        _spreads(width, by_span.quadratics[rung], deviations, variance, room)
        _scale_by_effects(width, len(deviations), unseen, room, noise)
    _descend(ladder.widths, fits, noises, unseen, room, found)
    return found


@inline
def _weight(quadratics: Floats, cell: int | np.uint64, x: float) -> float:
    return float(quadratics[0, cell] + x * (quadratics[1, cell] + x * quadratics[2, cell]))


@routine
def _fit(
    width: float, quadratics: Floats, mass: Floats, variance: Floats, fit: Floats, noise: Floats
) -> None:
    """An offset at a time, since the loop over the cells then vectorises."""
    reach = int(_REACH * width)
    for offset in range(-reach, reach + 1):
        x, first = offset / width, max(-offset, 0)
        window = math.exp(-x * x / 2)
        for k in range(len(mass) - abs(offset)):
            i, j = np.uint64(first + k), np.uint64(first + k + offset)
            weight = window * _weight(quadratics, i, x)
            fit[i] += weight * mass[j]
            noise[i] += weight * weight * variance[j]


@routine
def _spreads(width: float, quadratics: Floats, deviations: Floats, variance: Floats, room: Room) -> None:
    """Find the variance of each span's fit, by the replicates and by counting."""
    spans, reach, parts = len(deviations), int(_REACH * width), room.parts
    size = len(variance) // spans
    for i in range(spans):
        room.variance[i] = total(variance[i * size : (i + 1) * size])
        room.window[i] = math.exp(-((i / width) ** 2) / 2)
    for i in range(spans):
        spread = independent = 0.0
        for k in range(len(parts)):
            parts[k] = 0.0
        for j in range(max(i - reach, 0), min(i + reach + 1, spans)):
            weight, row = room.window[abs(j - i)] * _weight(quadratics, i, (j - i) / width), deviations[j]
            independent += weight * weight * room.variance[j]
            for k in range(len(parts)):
                parts[k] += weight * row[k]
        for k in range(len(parts)):
            spread += parts[k] ** 2
        room.spread[i], room.independent[i] = spread, independent


@routine
def _scale_by_effects(width: float, spans: int, unseen: float, room: Room, noise: Floats) -> None:
    """Multiply a fit's variance by the design effects that `_spreads` has found."""
    spread, independent, effects = room.pooled_spread, room.pooled_independent, room.effects
    _running_mean(room.spread[:spans], _POOLED * width, spread)
    _running_mean(room.independent[:spans], _POOLED * width, independent)
    in_paths = (2 * width) ** 2  # a fit is of one span, and rests on the paths of about twice its width
    for i in range(spans):
        events = in_paths * independent[i] / unseen**2
        # Without caution, since the bands allow for doubt already.
        effects[i] = effect_in_kernel(in_paths * spread[i], events, events, 1 / unseen, 1.0)
    effects[spans] = effects[spans - 1]
    for i in range(len(noise)):
        place = max((i + 0.5) * spans / len(noise) - 0.5, 0.0)
        span = int(place)
        noise[i] *= effects[span] + (place - span) * (effects[span + 1] - effects[span])


@routine
def _descend(widths: Floats, fits: Floats, noises: Floats, unseen: float, room: Room, found: Floats) -> None:
    """From the widest fit down to the bare cells, take in the detail that is more than noise."""
    fit, noise, width = found[0], found[1], found[2]
    chance, scores, evidence, kept = room.chance, room.scores, room.evidence, room.kept
    for i in range(len(fit)):
        fit[i], noise[i], width[i], kept[i] = fits[-1, i], noises[-1, i], widths[-1], 1.0
    for rung in range(len(widths) - 1, -1, -1):
        narrow, wide, narrow_noise, wide_noise = fits[rung], fits[rung + 1], noises[rung], noises[rung + 1]
        narrow_width = widths[rung - 1] if rung else _BARE_CELL
        for i in range(len(fit)):
            chance[i] = max(narrow_noise[i], wide_noise[i]) + _one_path(unseen, narrow_width)
            scores[i] = (narrow[i] - wide[i]) ** 2 / chance[i]
        _running_mean(scores, _WINDOW * narrow_width, evidence)
        _running_mean(scores, _POOLED * narrow_width, room.pooled_scores)
        for i in range(len(fit)):
            in_doubt = _DOUBT * kept[i]  # by the wider rung's share
            kept[i] = 1 - 1 / max(evidence[i] / _threshold(narrow_width), 1.0) ** 2
            left_out = (1 - kept[i]) ** 2 * max(room.pooled_scores[i] - _NOISE_ALONE, 0.0) * chance[i]
            fit[i] += kept[i] * (narrow[i] - wide[i])
            noise[i] += kept[i] * max(narrow_noise[i] - wide_noise[i], 0.0) + in_doubt * left_out
            width[i] -= kept[i] * (widths[rung] - narrow_width)
    for i in range(len(fit)):
        fit[i], noise[i] = max(fit[i], 0.0), noise[i] + _one_path(unseen, width[i])


@routine
def _running_mean(values: Floats, window: float, means: Floats) -> None:
    """Over the odd number of values nearest to `window`, with the line mirrored at its ends."""
    half, last = round(window / 2), len(values) - 1
    running = total(values[:half]) + total(values[: half + 1])
    for i in range(len(values)):
        means[i] = running / (2 * half + 1)
        entering, leaving = i + half + 1, i - half
        running += values[min(entering, 2 * last + 1 - entering)] - values[max(leaving, -1 - leaving)]


@inline
def _threshold(width: float) -> float:
    """How many times the narrower fit's variance the detail's mean square must be.

    A narrow window averages few cells and is tried in many places, so it has more to prove.
    """
    return 1 + 3 / (1 + width**2)


@inline
def _one_path(unseen: float, width: float) -> float:
    """The variance that a single path adds to a fit of this width."""
    return (unseen / (2 * width)) ** 2

"""The backward equation between two barriers.

The corridor is scaled to keep its first width. Where its width changes, the scale is held still in
short spans.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.interpolate import make_interp_spline

from fptd_core.engines import Floats

from .elements import Elements, Zone
from .passage import PassageProblem
from .propagators import march
from .scales import PassageScales, Resolution

_EXITS = 4  # by diffusion and by a jump, at the first barrier and then at the second


class Corridor:
    """A passage with a twin."""

    def __init__(self, passage: PassageProblem, twin: PassageProblem) -> None:
        self._passage, self._first = passage, passage.start + twin.start
        self._scales = PassageScales(passage), PassageScales(twin._replace(feedback=None))
        self._knots, self._widening = np.append(0, passage.ends), passage.drift + twin.drift
        self._widths = self._first + np.append(0, np.cumsum(self._widening * np.diff(self._knots)))

    def elements(self, resolution: Resolution) -> Elements:
        """Those that either barrier would ask for by itself."""
        width, (near, far) = self._first, self._scales
        shrunk = width / self._widths.max()
        zones = [*near.zones, *(Zone(width - high, width - low, size) for low, high, size in far.zones)]
        zones = [Zone(0, width, width / 2), *(zone._replace(width=shrunk * zone.width) for zone in zones)]
        corners = [*near.anchors[3:], *(width - corner for corner in far.anchors[3:])]
        inside = [corner for corner in corners if 0.01 < corner / width < 0.99]
        return resolution.elements([0, self._passage.start, width, *inside], zones)

    def spans(self, resolution: Resolution) -> Iterator[tuple[float, float]]:
        """Up to where the barriers meet."""
        passage = self._passage
        for k, (begin, end) in enumerate(pairwise(self._knots.tolist())):
            before, after = self._widths[k : k + 2]
            last = end if after > 0 else begin - before / self._widening[k]
            change = abs(math.log(max(after, before / 8) / before))
            moving = passage.feedback and np.ptp(passage.feedback.barrier.level_at([begin, end])) > 0
            count = 2 * (resolution.order * resolution.fineness) ** 1.5 * math.sqrt(change + bool(moving))
            yield from pairwise(np.linspace(begin, last, max(math.ceil(count - 1e-3), 1) + 1).tolist())
            if after <= 0:
                return

    def sweep(
        self, elements: Elements, resolution: Resolution, spans: list[tuple[float, float]], times: Floats
    ) -> Floats:
        """Rows of the cdf, the density and the part made by a jump; then the second barrier's first two."""
        answer, row = (
            np.zeros((5, len(times))),
            np.append(elements.values_at(np.array([self._passage.start]))[0], [0, 0]),
        )
        for begin, end in spans:
            steps = math.ceil(10 * resolution.fineness * math.sqrt(max((end - begin) / self._knots[-1], 0.1)))
            quickest = max(
                1 / min(scales.transient for scales in self._scales),
                *np.abs(self._passage.drift) / self._first,
            )
            octaves = max(math.ceil(math.log2((end - begin) * quickest * resolution.order / 4)), 0)
            since, marched = march(
                row, self._generator(elements, (begin + end) / 2), end - begin, steps, octaves + 4
            )
            curves, row = make_interp_spline(since, marched[:, -_EXITS:], k=5), marched[-1]
            inside = (times >= begin) & ((times > begin) | (begin == 0))
            value, slope = (curves(np.minimum(times[inside], end) - begin, order).T for order in (0, 1))
            slope *= times[inside] <= end
            answer[:, inside] = [
                value.sum(axis=0),
                slope.sum(axis=0),
                value[1] + value[3],
                value[2] + value[3],
                slope[2] + slope[3],
            ]
        answer[0, times > spans[-1][1]] = 1
        return answer

    def _generator(self, elements: Elements, time: float) -> Floats:
        passage, width = self._passage, float(np.interp(time, self._knots, self._widths))
        scale, widening = self._first / width, self._widening[np.searchsorted(passage.ends, time)]

        def drift(y: Floats) -> Floats:
            return np.asarray(scale * passage.coefficients(time, y / scale)[0] - y * widening / width)

        moves = elements.diffusion(
            drift, lambda y: scale**2 * passage.coefficients(time, y / scale)[1], absorbing=True, closed=True
        )
        jumps = 0 * moves
        if passage.jumps:
            landings = (
                elements.landings((passage.scores, scale * passage.sizes), closed=True) - elements.identity
            )
            jumps = elements.times(lambda y: passage.coefficients(time, y / scale)[2], landings)
        # What either loses of a constant has left by the second barrier.
        lost = -np.array([moves, jumps]) @ elements.one
        return np.pad(np.hstack([moves + jumps, lost.T]), ((0, 2), (0, 0)))

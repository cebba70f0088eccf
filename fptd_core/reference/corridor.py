"""The backward equation between two barriers, solved on given elements.

Distances are rescaled so that the corridor keeps the width that it has at time 0, and one set of elements
serves throughout. Where the true width changes, time is cut into short spans with a constant scale in each.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.interpolate import make_interp_spline

from fptd_core.engines import Floats

from .elements import Elements, Zone
from .passage import PassageProblem, Solution, Span
from .propagators import march
from .scales import PassageScales, Resolution

_EXITS = 4  # the last entries of a row: by diffusion and by a jump, at the first barrier and at the second
_NONE_LEFT = 1e-12  # the chance of being inside, from which later spans change nothing
_SMALLEST_SCALE = 1e-6
_NARROWEST = 1e-12  # of the corridor: beside the second barrier, a narrower element would have no digits


class Corridor:
    """The backward equation of a process between two barriers, whose law is wanted at `times`.

    `passage` is the distance to the first barrier, and `twin` the distance to the second.
    """

    closed_form_error = 0.0  # no part of this law comes from a closed form

    def __init__(self, passage: PassageProblem, twin: PassageProblem, times: Floats) -> None:
        self.times = times
        self.scales = PassageScales(passage)
        self._twin_scales = PassageScales(twin._replace(feedback=None))
        self._passage = passage
        self._knots = np.append(0, passage.ends)
        self._widening = passage.drift + twin.drift  # per unit of time, from each knot to the next
        self._initial_width = passage.start + twin.start
        self._widths = self._initial_width + np.append(0, np.cumsum(self._widening * np.diff(self._knots)))

    def elements(self, resolution: Resolution) -> Elements:
        """Elements across the corridor, as narrow as either barrier would need by itself.

        They serve the corridor as it starts, and as it is at its widest, when each zone has shrunk most.
        """
        width = self._initial_width
        zones = [Zone(0, width, width / 2)]
        for scale in (1.0, max(width / self._widths.max(), _SMALLEST_SCALE)):
            zones += [Zone(*(scale * length for length in zone)) for zone in self.scales.zones]
            for low, high, size in self._twin_scales.zones:
                zones.append(Zone(width - scale * high, width - scale * low, scale * size))
        zones = [zone._replace(width=max(zone.width, _NARROWEST * width)) for zone in zones]
        corners = [*self.scales.corners, *(width - corner for corner in self._twin_scales.corners)]
        inner_corners = [corner for corner in corners if 0.01 < corner / width < 0.99]
        return resolution.elements([0, self._passage.start, width, *inner_corners], zones)

    def spans(self, resolution: Resolution) -> Iterator[Span]:
        """Cut time into spans of constant scale and coefficients, up to the horizon or the barriers' meeting.

        A stretch gets the more spans, the more the corridor's width changes in it.
        """
        for k, (begin, end) in enumerate(pairwise(self._knots.tolist())):
            width_before, width_after = self._widths[k : k + 2]
            barriers_meet = width_after <= 0
            last = begin - width_before / self._widening[k] if barriers_meet else end
            change = abs(math.log(max(width_after, width_before / 8) / width_before))
            if self._passage.coefficients_move(begin, end):
                change += 1
            count = max(math.ceil(2 * resolution.span_density * math.sqrt(change) - 1e-3), 1)
            yield from pairwise(np.unique(np.linspace(begin, last, count + 1)).tolist())
            if barriers_meet:
                return

    def solve(self, elements: Elements, resolution: Resolution, spans: list[Span]) -> Solution:
        """March through the spans, and return the law of the first exit at `times`."""
        passage = self._passage
        times = self.times
        solution = Solution(*np.zeros((5, len(times))))
        at_start = elements.values_at(np.array([passage.start]))[0]
        row = np.append(at_start, [0, 0])  # with entries for the exits at the second barrier
        shortest_time = min(self.scales.shortest_time, self._twin_scales.shortest_time)
        fastest_rate = max(1 / shortest_time, *np.abs(passage.drift) / self._initial_width)
        for begin, end in spans:
            length = end - begin
            steps = resolution.steps_per_octave(length / passage.horizon)
            octaves = max(resolution.octaves(length, fastest_rate), 0) + 4
            generator = self._generator(elements, (begin + end) / 2)
            step_times, rows = march(row, generator, length, steps, octaves)
            row = rows[-1]
            exited = make_interp_spline(step_times, rows[:, -_EXITS:], k=5)

            # Times past this span get the values at its end, which stand if no span follows.
            later = times >= begin if begin == 0 else times > begin
            elapsed = np.minimum(times[later], end) - begin
            cdfs = exited(elapsed).T
            densities = np.where(times[later] <= end, exited(elapsed, 1).T, 0.0)
            _, jumped_first, diffused_second, jumped_second = cdfs
            solution.cdf[later] = cdfs.sum(axis=0)
            solution.density[later] = densities.sum(axis=0)
            solution.cdf_by_jump[later] = jumped_first + jumped_second
            solution.second_cdf[later] = diffused_second + jumped_second
            solution.second_density[later] = densities[2:].sum(axis=0)
            if np.abs(row[:-_EXITS]).sum() < _NONE_LEFT:
                break
        _, last_time = spans[-1]
        solution.cdf[times > last_time] = 1  # the barriers have met
        return solution

    def _generator(self, elements: Elements, time: float) -> Floats:
        """The generator of the rescaled distance, with two more states for exits at the second barrier."""
        passage = self._passage
        width = float(np.interp(time, self._knots, self._widths))
        widening = self._widening[np.searchsorted(passage.ends, time)]
        scale = self._initial_width / width

        def drift(y: Floats) -> Floats:
            return np.asarray(scale * passage.coefficients(time, y / scale).drift - y * widening / width)

        def variance(y: Floats) -> Floats:
            return scale**2 * passage.coefficients(time, y / scale).variance

        def jump_rate(y: Floats) -> Floats:
            return passage.coefficients(time, y / scale).jump_rate

        diffusion = elements.diffusion(drift, variance, absorbing=True, closed=True)
        jumps = 0 * diffusion
        if passage.jumps:
            landings = elements.landings((passage.scores, scale * passage.sizes), closed=True)
            jumps = elements.times(jump_rate, landings - elements.identity)
        # Both terms would conserve probability but for what leaves by the second barrier.
        second_exits = -np.array([diffusion, jumps]) @ elements.one
        return np.pad(np.hstack([diffusion + jumps, second_exits.T]), ((0, 2), (0, 0)))

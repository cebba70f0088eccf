"""The backward equation with one barrier, solved on given elements.

The paths that never jump hold all that is sharp in the law: with little volatility, a near-step. Where they
have a closed form, it serves as a control. The elements solve for all paths and for those paths alone, and
the second solution is swapped for the closed form.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from fptd_core.engines import Floats

from .brownian import brownian_law
from .elements import DIFFUSED, JUMPED, Elements
from .jump_moments import chance_up_to
from .passage import ACCURACY, PassageProblem, Solution, Span
from .propagators import march
from .scales import PassageScales, Resolution

_MOST_CLOSED_FORM_STRETCHES = 40
# From this Péclet number (drift × distance / variance) on, the paths reach the barrier as a sharp front.
_FRONT_PECLET = 30


class _ClosedFormPart(NamedTuple):
    """The part of a first-passage law that has a closed form: mainly the crossings before any jump."""

    curves: Floats  # (3, times): the cdf, the density, and the cdf of the crossings by a jump
    error: Floats  # of the cdf
    fatal_share: float  # the share of first jumps that this part counts as crossings too


def has_closed_form_part(passage: PassageProblem) -> bool:
    """Whether `brownian_law` can give the crossings that come before any jump."""
    return not (passage.feedback or passage.twin) and len(passage.ends) <= _MOST_CLOSED_FORM_STRETCHES


class OneBarrier:
    """The backward equation of a process with one barrier, whose law is wanted at `times`."""

    def __init__(self, passage: PassageProblem, times: Floats) -> None:
        self.times = times
        self.scales = PassageScales(passage)
        self._passage = passage
        self._closed_form = _closed_form_part(passage, times) if has_closed_form_part(passage) else None
        self.closed_form_error = self._closed_form.error if self._closed_form else 0.0

    def elements(self, resolution: Resolution) -> Elements:
        """The elements on which to solve at a resolution."""
        return self.scales.elements(resolution)

    def spans(self, resolution: Resolution) -> Iterator[Span]:
        """Cut the time up to the horizon into spans, in each of which the coefficients are held constant.

        A stretch of constant drift is one span, unless feedback makes its coefficients move with the barrier.
        """
        passage = self._passage
        for begin, end in pairwise([0.0, *passage.ends]):
            count = 1
            if passage.coefficients_move(begin, end):
                count = math.ceil(1.5 * resolution.span_density * (end - begin) / passage.horizon)
            yield from pairwise(np.linspace(begin, end, count + 1).tolist())

    def solve(self, elements: Elements, resolution: Resolution, spans: list[Span]) -> Solution:
        """March through the spans, and return the law at `times`."""
        passage = self._passage
        curves = np.zeros((3, len(self.times)))
        row = control_row = elements.values_at(np.array([passage.start]))[0]
        landings = elements.landings(passage.table) if passage.jumps else 0 * elements.identity
        for span in spans:
            begin, end = span
            inside = self._times_after(begin) & (self.times <= end)
            elapsed = self.times[inside] - begin
            before_jump, jumps = self._generator_parts(elements, landings, (begin + end) / 2)
            row, all_paths = self._march(row, before_jump + jumps, resolution, span, elapsed)
            curves[:, inside] += all_paths
            if self._closed_form:
                # In the control a first jump ends the path, and counts as a crossing if it is fatal.
                fatal_rate = self._closed_form.fatal_share * passage.jump_rate
                before_jump[: DIFFUSED : elements.order, JUMPED] = fatal_rate
                control_row, control = self._march(control_row, before_jump, resolution, span, elapsed)
                curves[:, inside] -= control
        if self._closed_form:
            curves += self._closed_form.curves
        cdf, density, cdf_by_jump = curves
        return Solution(cdf, density, cdf_by_jump, second_cdf=0 * cdf, second_density=0 * cdf)

    def _times_after(self, begin: float) -> np.ndarray:
        """Which of `times` come after a span begins. Time 0 belongs to the first span."""
        return self.times >= begin if begin == 0 else self.times > begin

    def _generator_parts(self, elements: Elements, landings: Floats, time: float) -> tuple[Floats, Floats]:
        """The generator at a time, as two terms: drift u' + variance/2 u'' − λ u, and λ E u(y + Z)."""
        passage = self._passage

        def jump_rate(distances: Floats) -> Floats:
            return passage.coefficients(time, distances).jump_rate

        before_jump = elements.diffusion(
            lambda distances: passage.coefficients(time, distances).drift,
            lambda distances: passage.coefficients(time, distances).variance,
            absorbing=_is_attainable(passage, time),
        )
        before_jump -= elements.times(jump_rate, elements.identity)
        return before_jump, elements.times(jump_rate, landings)

    def _march(
        self, row: Floats, generator: Floats, resolution: Resolution, span: Span, elapsed: Floats
    ) -> tuple[Floats, Floats]:
        """Carry a row through a span.

        Returns the row at the span's end, and three curves at the times `elapsed` since it began: the cdf,
        the density, and the cdf of the crossings by a jump.
        """
        passage = self._passage
        begin, end = span
        length = end - begin
        drift_at_barrier = passage.coefficients((begin + end) / 2, np.zeros(1)).drift[0]
        fastest_rate = max(1 / self.scales.shortest_time, abs(drift_at_barrier) / passage.start)
        steps = resolution.steps_per_octave(length / passage.horizon)
        octaves = max(resolution.octaves(length, fastest_rate), 2) + 2
        step_times, rows = march(row, generator, length, steps, octaves)
        crossed = make_interp_spline(step_times, rows[:, DIFFUSED:], k=5)
        cdfs = crossed(elapsed)  # a column for the crossings by diffusion, and one for those by a jump
        densities = crossed(elapsed, 1)
        return rows[-1], np.array([cdfs.sum(axis=1), densities.sum(axis=1), cdfs[:, JUMPED]])


def _closed_form_part(passage: PassageProblem, times: Floats) -> _ClosedFormPart:
    """The law of the crossings that come before any jump.

    Where those paths arrive as a front, the last ones to jump put a corner in the law. The closed form then
    also counts a share of all first jumps as crossings: the share that is fatal at the barrier itself.
    """
    before_jump = brownian_law(passage, times)
    approach = -passage.drift.min() * passage.start
    if before_jump.cdf[-1] < ACCURACY or approach < _FRONT_PECLET * passage.volatility**2:
        curves = np.array([before_jump.cdf, before_jump.density, 0 * times])
        return _ClosedFormPart(curves, before_jump.error, fatal_share=0.0)
    fatal_share = chance_up_to(passage.table, 0.0)
    without_jumps = brownian_law(passage._replace(jump_rate=0), times)
    waiting = np.exp(-passage.jump_rate * times) * (1 - without_jumps.cdf)  # neither jumped nor crossed yet
    cdf_by_jump = fatal_share * (1 - before_jump.cdf - waiting)
    density_by_jump = fatal_share * passage.jump_rate * waiting
    curves = np.array([before_jump.cdf + cdf_by_jump, before_jump.density + density_by_jump, cdf_by_jump])
    return _ClosedFormPart(curves, before_jump.error + without_jumps.error, fatal_share)


def _is_attainable(passage: PassageProblem, time: float) -> bool:
    """Whether the diffusion can reach the barrier at a time.

    By Feller's condition it cannot if its variance vanishes at the barrier, and the drift away from there is
    at least half the slope of the variance.
    """
    drift, variance, _ = passage.coefficients(time, np.array([0, passage.start]))
    at_barrier, at_start = variance
    if not passage.feedback or at_barrier > 1e-12 * at_start:
        return True
    half_slope = (1 - 1e-12) * at_start / passage.start / 2  # a little less, so that equality counts
    return not drift[0] >= half_slope > 0

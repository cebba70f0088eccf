"""The inverse problem: the start and the drifts that give a process its chances of crossing.

The law is carried forward from one time to the next, so each drift is found from a single stretch.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from fptd_core.engines import Floats
from fptd_core.estimation import one_blas_thread

from .brownian import Survivors
from .elements import DIFFUSED, Elements
from .passage import PassageProblem
from .propagators import propagator
from .scales import LADDER, PassageScales

_POINTS = 32
_HALVINGS = 9
_STEEPEST = 12.0  # standard deviations in a stretch


@dataclass(frozen=True)
class _OnElements:
    """`Survivors` for a process that jumps."""

    elements: Elements
    variance: float
    jumps: Floats  # their part of the generator
    row: Floats

    def crossed_after(self, drift: float, length: float) -> float:
        return float(self.after(drift, length).row[DIFFUSED:].sum())

    def after(self, drift: float, length: float) -> "_OnElements":
        moves = self.elements.diffusion(
            lambda y: drift + 0 * y, lambda y: self.variance + 0 * y, absorbing=True
        )
        return replace(self, row=self.row + self.row @ propagator(moves + self.jumps, length, _HALVINGS))


def implied_passage(guess: PassageProblem, chances: Floats) -> PassageProblem:
    """The problem that has crossed with these chances by its `ends`, or as nearly as any drift allows.

    The first drift is kept. The guess's start and other drifts say only where the elements should be.
    """
    starting: Callable[[float], Survivors | _OnElements] = partial(Survivors, guess, _POINTS)
    with one_blas_thread():
        if guess.jumps:
            elements = PassageScales(guess).elements(LADDER[1])
            jumps = guess.jump_rate * (elements.landings(guess.table) - elements.identity)

            def starting(start: float) -> _OnElements:
                return _OnElements(
                    elements, guess.volatility**2, jumps, elements.values_at(np.array([start]))[0]
                )

        drifts, first = [float(guess.drift[0])], float(guess.ends[0])
        scaled = _root(
            lambda x: starting(guess.start * math.exp(x)).crossed_after(drifts[0], first), chances[0], 0
        )
        state = starting(start := guess.start * math.exp(scaled)).after(drifts[0], first)
        for (begin, end), chance, near in zip(
            pairwise(guess.ends), chances[1:], guess.drift[1:], strict=True
        ):
            unit = guess.volatility / math.sqrt(end - begin)
            crossed = partial(state.crossed_after, length=end - begin)
            drifts.append(unit * _root(lambda x: crossed(unit * x), chance, near / unit))  # noqa: B023
            state = state.after(drifts[-1], end - begin)
    return guess._replace(start=start, drift=np.array(drifts))


def _root(falling: Callable[[float], float], chance: float, near: float) -> float:
    """On the probit scale, where the function is nearly straight."""
    miss = cache(lambda x: float(ndtri(np.clip(falling(x), 1e-30, 1 - 1e-15)) - ndtri(chance)))
    step = math.copysign(0.3, miss(near))
    while miss(near + step) * step > 0:
        near, step = near + step, 1.5 * step
        if abs(near) > _STEEPEST:
            return math.copysign(_STEEPEST, near)
    return float(brentq(miss, near, near + step, xtol=1e-5))

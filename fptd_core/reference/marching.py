"""The inverse first-passage problem: the start and the drifts that give a process its chances of crossing.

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

_QUADRATURE_POINTS = 32
_HALVINGS = 9  # of a stretch, for the propagator's first step
_SEARCH_LIMIT = 12.0  # on a drift in standard deviations per stretch, and on the log of the start's change


@dataclass(frozen=True)
class _JumpingSurvivors:
    """The law at one time of a process that jumps, held on elements. It has the methods of `Survivors`."""

    elements: Elements
    variance: float
    jump_generator: Floats  # the jumps' term of the generator
    row: Floats  # gives the expectation of a function of the distance at this time

    def crossed_after(self, drift: float, length: float) -> float:
        """The chance of having crossed by the end of a further stretch with this drift and length."""
        return float(self.after(drift, length).row[DIFFUSED:].sum())

    def after(self, drift: float, length: float) -> "_JumpingSurvivors":
        """The law at the end of a further stretch with this drift and length."""
        diffusion = self.elements.diffusion(
            lambda y: drift + 0 * y, lambda y: self.variance + 0 * y, absorbing=True
        )
        change = propagator(diffusion + self.jump_generator, length, _HALVINGS)
        return replace(self, row=self.row + self.row @ change)


_AnySurvivors = Survivors | _JumpingSurvivors


def implied_passage(guess: PassageProblem, chances: Floats) -> PassageProblem:
    """Find the start and drifts with which a process has crossed with these chances by its stretches' ends.

    The first chance decides the start, and the guess's first drift is kept. Each later chance decides the
    drift of its stretch, and is met as nearly as any drift allows. The guess's start and other drifts only
    say where to begin the search and where to put the elements.
    """
    first_drift = float(guess.drift[0])
    first_length = float(guess.ends[0])
    with one_blas_thread():
        starting_at = _survivors_by_start(guess)

        def crossed_first(log_factor: float) -> float:
            return starting_at(guess.start * math.exp(log_factor)).crossed_after(first_drift, first_length)

        start = guess.start * math.exp(_solve_for_chance(crossed_first, chances[0], 0))
        survivors = starting_at(start).after(first_drift, first_length)
        drifts = [first_drift]
        later_stretches = zip(pairwise(guess.ends), chances[1:], guess.drift[1:], strict=True)
        for (begin, end), chance, guessed_drift in later_stretches:
            drift = _implied_drift(survivors, end - begin, guess.volatility, chance, guessed_drift)
            drifts.append(drift)
            survivors = survivors.after(drift, end - begin)
    return guess._replace(start=start, drift=np.array(drifts))


def _survivors_by_start(passage: PassageProblem) -> Callable[[float], _AnySurvivors]:
    """A function that gives the process's law at time 0 for any start."""
    if not passage.jumps:
        return partial(Survivors, passage, _QUADRATURE_POINTS)
    elements = PassageScales(passage).elements(LADDER[1])
    jump_generator = passage.jump_rate * (elements.landings(passage.table) - elements.identity)

    def starting_at(start: float) -> _JumpingSurvivors:
        row = elements.values_at(np.array([start]))[0]
        return _JumpingSurvivors(elements, passage.volatility**2, jump_generator, row)

    return starting_at


def _implied_drift(
    survivors: _AnySurvivors, length: float, volatility: float, chance: float, guess: float
) -> float:
    """The drift over the next stretch with which the process has crossed with `chance` by its end."""
    unit = volatility / math.sqrt(length)  # this drift moves the mean by one standard deviation

    def crossed(scaled_drift: float) -> float:
        return survivors.crossed_after(unit * scaled_drift, length)

    return unit * _solve_for_chance(crossed, chance, guess / unit)


def _solve_for_chance(chance_at: Callable[[float], float], chance: float, guess: float) -> float:
    """The x at which a falling function `chance_at(x)` equals `chance`, or the search's limit if none is.

    The search is on the probit scale, where the function is nearly straight.
    """

    @cache
    def miss(x: float) -> float:
        return float(ndtri(np.clip(chance_at(x), 1e-30, 1 - 1e-15)) - ndtri(chance))

    x = guess
    step = math.copysign(0.3, miss(x))
    while miss(x + step) * step > 0:  # until the root is between x and x + step
        x += step
        step *= 1.5
        if abs(x) > _SEARCH_LIMIT:
            return math.copysign(_SEARCH_LIMIT, x)
    return float(brentq(miss, x, x + step, xtol=1e-5))
